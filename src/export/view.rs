//! How a query asks for values to be shown.

use super::file::Format;
use super::picture::Colouring;
use super::query::{Axis, Outlines, Part, Scale};
use super::{ExportError, invalid};

/// The keys that all values in space take.
#[derive(Clone, Copy)]
pub struct View {
    pub format: Format,
    pub resolution: Option<usize>,
    pub axis: Option<Axis>,
    pub at: Option<f64>,
    pub part: Option<Part>,
    pub scale: Option<Scale>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub outlines: Option<Outlines>,
    pub split: Option<bool>,
}

impl View {
    pub fn is_sliced(&self) -> bool {
        self.axis.is_some() || self.at.is_some()
    }

    pub fn colouring(&self) -> Colouring {
        Colouring {
            scale: self.scale,
            min: self.min,
            max: self.max,
            part: self.part,
        }
    }

    /// Refuses a key that the format would ignore.
    pub fn check(&self) -> Result<(), ExportError> {
        if self.format == Format::Vtu {
            refuse(&self.grid_keys(), "a grid, which VTU is not")?;
        } else {
            refuse(&[("split", self.split.is_some())], "format=vtu")?;
        }
        if self.format != Format::Png {
            refuse(&[("outlines", self.outlines.is_some())], "format=png")?;
        }
        self.colouring().check_applies(self.format)
    }

    pub fn grid_keys(&self) -> [(&'static str, bool); 3] {
        [
            ("resolution", self.resolution.is_some()),
            ("axis", self.axis.is_some()),
            ("at", self.at.is_some()),
        ]
    }
}

impl Colouring {
    pub fn check_applies(&self, format: Format) -> Result<(), ExportError> {
        let keys = [
            ("scale", self.scale.is_some()),
            ("min", self.min.is_some()),
            ("max", self.max.is_some()),
        ];
        match format {
            Format::Png => Ok(()),
            _ => refuse(&keys, "format=png"),
        }
    }
}

/// Refuses the first of the keys that was given, and says where it would apply.
pub fn refuse(keys: &[(&'static str, bool)], place: &str) -> Result<(), ExportError> {
    match keys.iter().find(|(_, is_given)| *is_given) {
        Some((key, _)) => Err(invalid(
            key,
            format!("`{key}` applies only to {place}; remove it"),
        )),
        None => Ok(()),
    }
}
