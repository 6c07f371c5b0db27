//! `wgft study`: the table of errors and orders over a sequence of meshes.

use std::io::{self, Write};

use super::input::Input;
use super::{Budget, Fault, engine, terminal};
use crate::solve::{Errors, Level};

const DEFAULT_LEVELS: u8 = 4;

type Norm = (&'static str, fn(&Errors) -> Option<f64>);

const NORMS: [Norm; 5] = [
    ("l2", |errors| Some(errors.l2)),
    ("l2_projected", |errors| Some(errors.l2_projected)),
    ("energy", |errors| errors.energy),
    ("trace", |errors| errors.trace),
    ("flux", |errors| errors.flux),
];

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The number of meshes: the job's own, then each of half the size [default: the job's, or 4]
    #[arg(long, env = "WGFT_LEVELS", value_name = "COUNT",
        value_parser = clap::value_parser!(u8).range(2..=12))]
    levels: Option<u8>,
    #[command(flatten)]
    budget: Budget,
}

pub fn run(arguments: Arguments) -> Result<(), Fault> {
    engine::start_threads(&arguments.budget)?;
    let mut job = arguments.input.read()?;
    let default = job.study.is_none().then_some(DEFAULT_LEVELS);
    if let Some(levels) = arguments.levels.or(default) {
        job.set_study(levels.into())?;
    }
    let report = engine::solve(&arguments.input.problem(&job)?, &arguments.budget, None)?;
    Ok(terminal::print(|out| {
        write_table(out, &columns(&report.study))
    })?)
}

/// Each column is its heading, then one entry for each level.
fn columns(levels: &[Level]) -> Vec<Vec<String>> {
    let column = |heading: &str, entry: &dyn Fn(&Level) -> Option<String>| {
        let entries = levels
            .iter()
            .map(|level| entry(level).unwrap_or_else(|| "-".into()));
        std::iter::once(heading.into())
            .chain(entries)
            .collect::<Vec<_>>()
    };
    let mut columns = vec![
        column("h", &|level| Some(format!("{:.3e}", level.h))),
        column("cells", &|level| Some(level.cells.to_string())),
        column("unknowns", &|level| Some(level.unknowns.to_string())),
    ];
    let mut add = |heading, pair: &dyn Fn(&Level) -> [Option<f64>; 2]| {
        if levels.iter().any(|level| pair(level)[0].is_some()) {
            let error = |level: &Level| pair(level)[0].map(|error| format!("{error:.3e}"));
            let order = |level: &Level| pair(level)[1].map(|order| format!("{order:.2}"));
            columns.extend([column(heading, &error), column("order", &order)]);
        }
    };
    for (heading, norm) in NORMS {
        add(heading, &|level| {
            [level.errors, level.orders].map(|errors| norm(&errors?))
        });
    }
    add("estimated_error", &|level| {
        [level.estimated_error, level.estimated_order]
    });
    columns
}

fn write_table(out: &mut dyn Write, columns: &[Vec<String>]) -> io::Result<()> {
    for row in 0..columns[0].len() {
        let entry = |column: &Vec<String>| {
            let width = column.iter().map(String::len).max().unwrap_or(0);
            format!("{:>width$}", column[row])
        };
        let entries: Vec<_> = columns.iter().map(entry).collect();
        writeln!(out, "{}", entries.join("  "))?;
    }
    Ok(())
}
