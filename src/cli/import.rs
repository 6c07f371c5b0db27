//! `wgft import`: prints the job that a mesh's files describe.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};

use super::{Fault, terminal};
use crate::mesh::read::{self, MeshFile, ReadError, ReadOptions};
use crate::spec::import;

#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh or label volume, any file of a set, or a Toast++ mesh and its .qm
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A label volume's voxel in mm: one number, or three as in 0.5,0.5,1
    #[arg(long, env = "WGFT_VOXEL_SIZE", value_name = "MM", value_parser = read::parse_voxel_size)]
    voxel_size: Option<[f64; 3]>,
    /// Merge this many of a label volume's voxels along each axis into one
    #[arg(long, env = "WGFT_COARSEN", value_name = "N")]
    coarsen: Option<usize>,
    /// Print the mesh's size, bounds, labels and quality instead
    #[arg(long)]
    summary: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Fault> {
    let options = ReadOptions {
        voxel_size: arguments.voxel_size,
        coarsen: arguments.coarsen,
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
    if let Some(lacking) = lacking(&file) {
        terminal::say(
            "note",
            &format!("the files give no {lacking}; add that to the job"),
        );
    }
    print(&import::job(&file, reference(&found.main, &options)?))
}

/// The job's `mesh`, which holds wherever the job is saved.
fn reference(path: &Path, options: &ReadOptions) -> Result<Value, String> {
    // Links are not followed: the other files of a set lie beside the link.
    let absolute =
        std::path::absolute(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let not_text = || {
        format!(
            "{}: JSON cannot hold this path; rename it in UTF-8",
            absolute.display()
        )
    };
    let mut mesh = json!({"file": absolute.to_str().ok_or_else(not_text)?});
    if let Some(size) = options.voxel_size {
        mesh["voxel_size"] = json!(size);
    }
    if let Some(coarsen) = options.coarsen {
        mesh["coarsen"] = coarsen.into();
    }
    Ok(mesh)
}

fn lacking(file: &MeshFile) -> Option<&'static str> {
    match (
        file.properties.mua.is_empty(),
        file.instrument.sources.is_empty(),
    ) {
        (true, true) => Some("\"medium\" and no \"sources\""),
        (true, false) => Some("\"medium\""),
        (false, true) => Some("\"sources\""),
        (false, false) => None,
    }
}

fn print(value: &impl Serialize) -> Result<(), Fault> {
    Ok(terminal::print(|out| terminal::write_json(out, value))?)
}
