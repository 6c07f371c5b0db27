//! Runs one problem in this process, with a progress bar.

use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::output::Output;
use super::{Budget, Fault, terminal};
use crate::solve::{Engine, Observer, Progress, Report};
use crate::spec::Problem;

const BAR_STEPS: u64 = 1000;
const BAR: &str = "{elapsed:>4} [{bar:30}] {percent:>3}% {wide_msg}";

/// Must come before any parallel work, which reading a mesh may already do.
pub fn start_threads(budget: &Budget) -> Result<(), String> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(budget.threads());
    (pool.build_global()).map_err(|error| format!("cannot start threads: {error}; lower --threads"))
}

/// Also prints the result's warnings.
pub fn solve(problem: &Problem, budget: &Budget, output: Option<&Output>) -> Result<Report, Fault> {
    let watcher = Watcher { bar: bar(), output };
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
    output: Option<&'a Output>,
}

impl Observer for Watcher<'_> {
    fn progress(&self, progress: Progress) {
        if self.bar.is_hidden() {
            return;
        }
        let (stage, done, sources) = (progress.stage, progress.sources_done, progress.sources);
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
        self.output
            .map_or(Ok(()), |output| output.store(name, &bytes))
    }
}
