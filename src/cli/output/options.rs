//! The flags that choose the files of a result.

use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::spec::Problem;

#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
#[group(id = "files")]
pub struct Options {
    /// A folder for result.json, the fields, the readings and the sensitivities
    #[arg(long, env = "WGFT_OUT", value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The formats of each field, with commas between them
    #[arg(long, env = "WGFT_FORMATS", value_name = "LIST", default_value = "png,vtu",
        value_delimiter = ',', value_parser = ["png", "vtu", "npy", "json", "none"])]
    formats: Vec<String>,
    /// Points along the longest side in png, npy and json
    #[arg(long, env = "WGFT_RESOLUTION", value_name = "COUNT",
        value_parser = clap::value_parser!(u16).range(2..=4096))]
    resolution: Option<u16>,
    /// The pictures' colour scale [default: log for the fields of the light models, else linear]
    #[arg(long, env = "WGFT_SCALE", value_parser = ["linear", "log"])]
    scale: Option<String>,
    /// In 3-D, slice png, npy and json across this axis [default: z for png, else the volume]
    #[arg(long, env = "WGFT_AXIS", value_parser = ["x", "y", "z"])]
    axis: Option<String>,
    /// The slice's coordinate [default: the middle]
    #[arg(long, env = "WGFT_AT", value_name = "NUMBER", allow_negative_numbers = true,
        value_parser = parse_finite)]
    at: Option<f64>,
}

impl Options {
    pub fn formats(&self) -> impl Iterator<Item = &str> {
        (self.formats.iter().map(String::as_str)).filter(|&format| format != "none")
    }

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

    /// The query that the HTTP API would be sent: `keys`, and the flags that apply to the format.
    pub fn query<Q: DeserializeOwned>(&self, format: &str, mut keys: Value) -> Q {
        keys["format"] = json!(format);
        if format != "vtu" {
            keys["resolution"] = json!(self.resolution);
            keys["axis"] = json!(self.axis);
            keys["at"] = json!(self.at);
        }
        if format == "png" && self.scale.is_some() {
            keys["scale"] = json!(self.scale);
        }
        serde_json::from_value(keys).expect("the flags take only what queries take")
    }
}

fn parse_finite(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("give a number like 12.5")
}
