//! The `wgft` command.

mod budget;
mod engine;
mod fault;
mod health;
mod import;
mod input;
mod logging;
mod output;
mod process;
mod serve;
mod solve;
mod study;
mod terminal;
mod values;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use budget::Budget;
use fault::Fault;

/// Forward solver for fluorescence tomography
#[derive(Parser)]
#[command(name = "wgft", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the HTTP API and the workbench, and run their jobs
    Serve(serve::Arguments),
    /// Solve a job, and print its result as JSON
    Solve(solve::Arguments),
    /// Solve a job on ever finer meshes, and print its errors and their orders
    Study(study::Arguments),
    /// Print the job that a NIRFAST set, Toast++ files or another mesh describe
    Import(import::Arguments),
    /// Run the jobs of a cluster, with no API
    Worker(worker::Arguments),
    /// Check that a server or worker answers
    Health(health::Arguments),
}

/// Runs the command with the process's arguments.
pub fn run() -> ExitCode {
    dispatch(Arguments::parse().command).map_or_else(Fault::report, |()| ExitCode::SUCCESS)
}

fn dispatch(command: Command) -> Result<(), Fault> {
    match command {
        Command::Serve(arguments) => serve::run(arguments)?,
        Command::Solve(arguments) => solve::run(arguments)?,
        Command::Study(arguments) => study::run(arguments)?,
        Command::Import(arguments) => import::run(arguments)?,
        Command::Worker(arguments) => worker::run(arguments)?,
        Command::Health(arguments) => health::run(arguments)?,
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_flag_is_also_a_variable() {
        Arguments::command().debug_assert();
        for command in Arguments::command().get_subcommands() {
            for argument in command.get_arguments() {
                let (Some(flag), variable) = (argument.get_long(), argument.get_env()) else {
                    continue;
                };
                let expected = format!("WGFT_{}", flag.to_uppercase().replace('-', "_"));
                let is_setting = argument.get_action().takes_values() || variable.is_some();
                assert!(
                    !is_setting || variable == Some(expected.as_ref()),
                    "--{flag}"
                );
            }
        }
    }
}
