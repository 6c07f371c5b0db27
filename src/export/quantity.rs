//! Values that live on the mesh, whatever they stand for.

use num_complex::Complex64;

use super::query::Part;
use crate::geometry::Point;
use crate::solve::{Layout, lag_degrees};
use crate::spec::Model;

/// Writes the values at points of one cell.
pub type Evaluate<'a> = Box<dyn Fn(usize, &[Point], &mut [Complex64]) + Sync + 'a>;

pub struct Quantity<'a> {
    /// Its name in a file.
    pub name: String,
    /// Its name in a picture.
    pub label: String,
    pub unit: &'static str,
    pub complex: bool,
    pub continuous: bool,
    /// Of its polynomial on each cell.
    pub degree: usize,
    pub evaluate: Evaluate<'a>,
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
