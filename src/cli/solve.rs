//! `wgft solve`: one job, with no server.

use std::io::{self, IsTerminal};

use super::engine::Reporting;
use super::input::Input;
use super::output::{self, Output};
use super::{Budget, Fault, engine, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    budget: Budget,
    /// How to show progress on standard error: a bar on a terminal, lines of JSON, or not at all
    #[arg(long, env = "WGFT_PROGRESS", value_enum, default_value_t)]
    progress: Reporting,
    #[command(flatten)]
    output: output::Options,
}

pub fn run(arguments: Arguments) -> Result<(), Fault> {
    let Arguments {
        input,
        budget,
        progress,
        output,
    } = arguments;
    engine::start_threads(&budget)?;
    let problem = input.problem(&input.read()?)?;
    let output = Output::open(output, &problem)?;
    let report = engine::solve_showing(&problem, &budget, output.as_ref(), progress)?;
    // Each of the two is tried even if the other fails, so that the result is not lost.
    let saved = output
        .as_ref()
        .map_or(Ok(()), |output| output.finish(&report));
    let summarised = output.filter(|_| saved.is_ok() && io::stdout().is_terminal());
    let printed = terminal::print(|out| match summarised {
        Some(output) => output::summary(out, &problem, &report, &output.written()),
        None => terminal::write_json(out, &report),
    });
    Ok(saved.and(printed)?)
}
