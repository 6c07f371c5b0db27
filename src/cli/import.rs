//! `wgft import`: prints the job that a mesh's files describe.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};

use super::{Fault, terminal};
use crate::mesh::read::{self, Format, MeshFile, ReadError, ReadOptions};
use crate::spec::import;

#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh or label volume, STL surfaces, any file of a set, or a Toast++ mesh and its .qm
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A label volume's voxel in mm: one number, or three as in 0.5,0.5,1
    #[arg(long, env = "WGFT_VOXEL_SIZE", value_name = "MM", value_parser = read::parse_voxel_size)]
    voxel_size: Option<[f64; 3]>,
    /// Merge this many of a label volume's voxels along each axis into one
    #[arg(long, env = "WGFT_COARSEN", value_name = "N")]
    coarsen: Option<usize>,
    /// Which array of a MATLAB or VTK file to read, if several could be meant
    #[arg(long, env = "WGFT_VARIABLE", value_name = "NAME")]
    variable: Option<String>,
    /// Print the mesh's size, bounds, labels and quality instead
    #[arg(long)]
    summary: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Fault> {
    let options = ReadOptions {
        voxel_size: arguments.voxel_size,
        coarsen: arguments.coarsen,
        variable: arguments.variable,
        smooth: arguments.coarsen.is_none() && !arguments.summary,
    };
    let refused = |error: ReadError| Fault::refused(error.to_string());
    let found = read::find(&arguments.files).map_err(refused)?;
    let file = read::read(&found.files, &options).map_err(refused)?;
    for warning in &file.warnings {
        terminal::say("warning", warning);
    }
    if arguments.summary {
        return print(&file.summary());
    }
    let job = import::job(&file, reference(&found.main, &options)?);
    for note in notes(&file) {
        terminal::say("note", &note);
    }
    print(&job)
}

/// The job's `mesh`, which holds wherever the job is saved.
fn reference(paths: &[PathBuf], options: &ReadOptions) -> Result<Value, String> {
    let paths: Vec<_> = paths
        .iter()
        .map(|path| absolute(path))
        .collect::<Result<_, _>>()?;
    let mut mesh = match &paths[..] {
        [only] => json!({"file": only}),
        several => json!({"file": several}),
    };
    if let Some(variable) = &options.variable {
        mesh["variable"] = json!(variable);
    }
    if let Some(size) = options.voxel_size {
        mesh["voxel_size"] = json!(size);
    }
    if let Some(coarsen) = options.coarsen {
        mesh["coarsen"] = coarsen.into();
    }
    Ok(mesh)
}

/// Links are not followed: the other files of a set lie beside the link.
fn absolute(path: &Path) -> Result<String, String> {
    let name = path.display();
    let absolute = std::path::absolute(path).map_err(|error| format!("{name}: {error}"))?;
    let text = absolute.into_os_string().into_string();
    text.map_err(|_| format!("{name}: JSON cannot hold this path; rename it in UTF-8"))
}

/// What the job lacks, and where its numbers differ on purpose from those of the files' own tool.
fn notes(file: &MeshFile) -> Vec<String> {
    let has_sources = !file.instrument.sources.is_empty();
    let lacking = match (
        file.properties.mua.is_empty() && file.media.is_empty(),
        has_sources,
    ) {
        (true, false) => Some("\"medium\" and no \"sources\""),
        (true, true) => Some("\"medium\""),
        (false, false) => Some("\"sources\""),
        (false, true) => None,
    };
    let difference = match file.format {
        Some(Format::Nirfast) if has_sources => Some(
            "for NIRFAST's own numbers, add \"scheme\": {\"degree\": 1}; at a frequency its phases \
             are 8.59° higher, since its sources have a phase of 0.15 rad",
        ),
        Some(Format::Toast) if has_sources => Some(
            "for Toast++'s own numbers with isotropic point sources, add \"scheme\": {\"degree\": 1}; \
             a reading here is the fluence, and Toast++ gives the exitance, which is the fluence ÷ 2A",
        ),
        Some(Format::Mcx) => Some("MCX's own sources and detectors are not read"),
        _ => None,
    };
    let lacking =
        lacking.map(|lacking| format!("the files give no {lacking}; add that to the job"));
    lacking
        .into_iter()
        .chain(difference.map(String::from))
        .collect()
}

fn print(value: &impl Serialize) -> Result<(), Fault> {
    Ok(terminal::print(|out| terminal::write_json(out, value))?)
}
