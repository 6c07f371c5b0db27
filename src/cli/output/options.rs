//! The flags that choose the files of a result.

use std::path::PathBuf;

use serde_json::json;

use crate::export::catalogue::Selection;
use crate::spec::Problem;

#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
#[group(id = "files")]
pub struct Options {
    /// A folder for result.json and every export. A terminal then gets a summary, not the JSON
    #[arg(long, env = "WGFT_OUT", value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The formats of the fields and of other optional files, with commas [default: png,vtu]
    #[arg(long, env = "WGFT_FORMATS", value_name = "LIST", value_delimiter = ',',
        value_parser = ["png", "vtu", "npy", "json", "mat", "nii", "none"])]
    formats: Vec<String>,
    /// Points along the longest side, in every format but vtu
    #[arg(long, env = "WGFT_RESOLUTION", value_name = "COUNT",
        value_parser = clap::value_parser!(u16).range(2..=4096))]
    resolution: Option<u16>,
    /// The pictures' colour scale [default: log for the fields of the light models, else linear]
    #[arg(long, env = "WGFT_SCALE", value_parser = ["linear", "log"])]
    scale: Option<String>,
    /// In 3-D, slice the grids across this axis [default: z for png, else the volume]
    #[arg(long, env = "WGFT_AXIS", value_parser = ["x", "y", "z"])]
    axis: Option<String>,
    /// The slice's coordinate [default: the middle]
    #[arg(long, env = "WGFT_AT", value_name = "NUMBER", allow_negative_numbers = true,
        value_parser = parse_finite)]
    at: Option<f64>,
}

impl Options {
    pub fn check(&self, problem: &Problem) -> Result<(), String> {
        if self.axis.is_none() && self.at.is_none() {
            return Ok(());
        }
        if problem.dimension == 2 {
            return Err("--axis and --at choose a slice, but this job is 2-D".into());
        }
        let axis = (self.axis.as_ref()).and_then(|name| "xyz".find(name));
        let (axis, bounds) = (axis.unwrap_or(2), problem.bounds());
        let (min, max) = (bounds.min[axis], bounds.max[axis]);
        match self.at {
            Some(at) if !(min..=max).contains(&at) => {
                Err(format!("--at {at} misses the domain; give {min} to {max}"))
            }
            _ => Ok(()),
        }
    }

    /// The same as a query of the HTTP API.
    pub fn selection(&self) -> Selection {
        let keys = json!({
            "formats": (!self.formats.is_empty()).then(|| self.formats.join(",")),
            "resolution": self.resolution,
            "axis": self.axis,
            "at": self.at,
            "scale": self.scale,
        });
        serde_json::from_value(keys).expect("the flags take only what queries take")
    }
}

fn parse_finite(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("give a number like 12.5")
}
