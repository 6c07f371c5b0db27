//! Values that live on the mesh, whatever they stand for.

use num_complex::Complex64;

use super::query::Part;
use crate::geometry::Point;
use crate::solve::{Layout, lag_degrees};
use crate::spec::Model;

/// Writes the values at points of one cell.
pub type Evaluate<'a> = Box<dyn Fn(usize, &[Point], &mut [Complex64]) + Sync + 'a>;

/// What some values stand for.
#[derive(Clone)]
pub struct Meaning {
    /// Their name in a file.
    pub name: String,
    /// Their name in a picture.
    pub label: String,
    pub unit: String,
    pub complex: bool,
}

pub struct Quantity<'a> {
    pub meaning: Meaning,
    pub continuous: bool,
    /// Of its polynomial on each cell.
    pub degree: usize,
    pub evaluate: Evaluate<'a>,
}

impl Meaning {
    /// The part that goes into a file that can hold complex numbers. None is all of the value.
    pub fn kept(&self, asked: Option<Part>) -> Option<Part> {
        asked.or((!self.complex).then_some(Part::Real))
    }

    /// The part that goes into a file of real numbers.
    pub fn shown(&self, asked: Option<Part>) -> Part {
        self.kept(asked).unwrap_or(Part::Amplitude)
    }

    pub fn unit_of(&self, asked: Option<Part>) -> &str {
        match asked {
            Some(Part::Phase) => "degrees",
            _ => &self.unit,
        }
    }

    pub fn label_of(&self, asked: Option<Part>) -> String {
        let label = &self.label;
        match self.shown(asked) {
            Part::Real if !self.complex => label.clone(),
            Part::Real => format!("{label}, real part"),
            Part::Imaginary => format!("{label}, imaginary part"),
            Part::Amplitude => format!("{label}, amplitude"),
            Part::Phase => format!("{label}, phase lag"),
        }
    }
}

impl Part {
    pub fn of(self, value: Complex64) -> f64 {
        match self {
            Self::Amplitude => value.norm(),
            Self::Real => value.re,
            Self::Imaginary => value.im,
            Self::Phase if value.is_nan() => f64::NAN,
            Self::Phase => lag_degrees(value),
        }
    }

    pub fn key(self) -> &'static str {
        match self {
            Self::Amplitude => "amplitude",
            Self::Phase => "phase_deg",
            Self::Real => "real",
            Self::Imaginary => "imaginary",
        }
    }
}

/// The unit of the job's fields. Fluence is per unit of the source's power.
pub fn field_unit(layout: &Layout) -> &'static str {
    match layout.model {
        Model::FourthOrder => "a.u.",
        _ => per_millimetre(layout.mesh().dimension() - 1),
    }
}

pub fn per_millimetre(power: usize) -> &'static str {
    ["", "1/mm", "1/mm²", "1/mm³", "1/mm⁴", "1/mm⁵", "1/mm⁶"][power]
}

/// The unit of a fluence's share in each nanosecond.
pub fn per_nanosecond(unit: &str) -> String {
    format!("{unit} per ns")
}

/// The name of a band's light in a picture.
pub fn fluence_label(layout: &Layout, band: &str) -> String {
    match layout.model {
        Model::Fluorescence => format!("{band} fluence"),
        _ => "fluence".into(),
    }
}
