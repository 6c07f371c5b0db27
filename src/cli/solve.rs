//! `wgft solve`: one job, with no server.

use super::input::Input;
use super::output::{self, Output};
use super::{Budget, Fault, engine, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    output: output::Options,
}

pub fn run(arguments: Arguments) -> Result<(), Fault> {
    let Arguments {
        input,
        budget,
        output,
    } = arguments;
    engine::start_threads(&budget)?;
    let problem = input.problem(&input.read()?)?;
    let output = Output::open(output, &problem)?;
    let report = engine::solve(&problem, &budget, output.as_ref())?;
    // Each of the two is tried even if the other fails, so that the result is not lost.
    let saved = output.map_or(Ok(()), |output| output.finish(&report));
    let printed = terminal::print(|out| terminal::write_json(out, &report));
    Ok(saved.and(printed)?)
}
