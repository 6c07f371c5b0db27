//! Runs one problem in this process, with a progress bar.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::output::Output;
use super::{Budget, Fault, terminal};
use crate::solve::{Engine, Observer, Progress, Report};
use crate::spec::Problem;
use crate::sync::locked;

const BAR_STEPS: u64 = 1000;
const BAR: &str = "{elapsed:>4} [{bar:30}] {percent:>3}% {wide_msg}";

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Reporting {
    #[default]
    Bar,
    Json,
    None,
}

/// Must come before any parallel work, which reading a mesh may already do.
pub fn start_threads(budget: &Budget) -> Result<(), String> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(budget.threads());
    (pool.build_global()).map_err(|error| format!("cannot start threads: {error}; lower --threads"))
}

/// Also prints the result's warnings.
pub fn solve(problem: &Problem, budget: &Budget, output: Option<&Output>) -> Result<Report, Fault> {
    solve_showing(problem, budget, output, Reporting::Bar)
}

pub fn solve_showing(
    problem: &Problem,
    budget: &Budget,
    output: Option<&Output>,
    reporting: Reporting,
) -> Result<Report, Fault> {
    let watcher = Watcher {
        bar: match reporting {
            Reporting::Bar => bar(),
            _ => ProgressBar::hidden(),
        },
        last_line: (reporting == Reporting::Json).then(Mutex::default),
        output,
    };
    let outcome = Engine::new(budget.memory()).run(problem, &watcher);
    watcher.bar.finish_and_clear();
    // The job's own warnings may well explain a failure.
    let warnings = (outcome.as_ref()).map_or(&problem.warnings, |report| &report.warnings);
    for warning in warnings {
        terminal::say("warning", &warning.message);
    }
    outcome.map_err(|failure| Fault::Failed(failure.to_string()))
}

/// It draws on standard error, and only if that is a terminal.
fn bar() -> ProgressBar {
    let style = ProgressStyle::with_template(BAR).expect("the template is fixed");
    let bar = ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("=> "));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

struct Watcher<'a> {
    bar: ProgressBar,
    /// With lines of JSON, the stage and the percentage of the last.
    last_line: Option<Mutex<(&'static str, u8)>>,
    output: Option<&'a Output>,
}

impl Observer for Watcher<'_> {
    fn progress(&self, progress: Progress) {
        let (stage, done, sources) = (progress.stage, progress.sources_done, progress.sources);
        if let Some(last) = &self.last_line {
            let (mut last, now) = (locked(last), (stage, (100.0 * progress.fraction) as u8));
            if now != *last && now.1 >= last.1 {
                *last = now;
                let fraction = progress.fraction;
                let line = json!({"stage": stage, "fraction": fraction, "sources_done": done, "sources": sources});
                let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
            }
        }
        if self.bar.is_hidden() {
            return;
        }
        self.bar
            .set_position((progress.fraction * BAR_STEPS as f64) as u64);
        self.bar.set_message(match stage {
            "solve" if sources > 1 => format!("{stage}: {done} of {sources} sources"),
            _ => stage.into(),
        });
    }

    fn wants_fields(&self) -> bool {
        self.output.is_some()
    }

    fn store(&self, name: &str, bytes: Arc<Vec<u8>>) -> Result<(), String> {
        let stored = self.output.map(|output| output.store(name, bytes));
        if let Some(warning) = stored.transpose()?.flatten() {
            self.bar.suspend(|| terminal::say("warning", &warning));
        }
        Ok(())
    }
}
