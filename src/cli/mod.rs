//! The `wgft` command.

mod budget;
mod engine;
mod fault;
mod health;
mod import;
mod input;
mod licences;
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

use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};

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
    /// Print the licences of wgft and of the libraries and the font in it
    #[command(alias = "licenses")]
    Licences,
}

/// Runs the command with the process's arguments.
pub fn run() -> ExitCode {
    let parser = Arguments::command().mut_subcommands(|command| command.mut_args(without_empty));
    let arguments = Arguments::from_arg_matches(&parser.get_matches());
    let arguments = arguments.unwrap_or_else(|error| error.exit());
    dispatch(arguments.command).map_or_else(Fault::report, |()| ExitCode::SUCCESS)
}

/// An empty variable counts as unset, since Compose files and templates give one for no value.
fn without_empty(argument: Arg) -> Arg {
    match argument.get_env().and_then(std::env::var_os) {
        Some(value) if value.as_encoded_bytes().trim_ascii().is_empty() => argument.env(None),
        _ => argument,
    }
}

fn dispatch(command: Command) -> Result<(), Fault> {
    match command {
        Command::Serve(arguments) => serve::run(arguments)?,
        Command::Solve(arguments) => solve::run(arguments)?,
        Command::Study(arguments) => study::run(arguments)?,
        Command::Import(arguments) => import::run(arguments)?,
        Command::Worker(arguments) => worker::run(arguments)?,
        Command::Health(arguments) => health::run(arguments)?,
        Command::Licences => licences::run()?,
    }
    Ok(())
}

#[cfg(test)]
mod tests {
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
