//! Writes a quantity on a grid, as an array, as JSON or as a picture.

use num_complex::Complex64;
use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::grid::Grid;
use super::npy::npy;
use super::picture::{Caption, picture};
use super::quantity::Quantity;
use super::query::{Format, Part, View};
use super::sample::sample;
use super::{ExportError, File};
use crate::solve::{Layout, Setup};

/// Which of a job's values are shown.
pub struct Subject<'a> {
    pub layout: &'a Layout,
    pub setup: &'a Setup,
    pub solution: usize,
    /// For a sensitivity, the detector whose reading it belongs to.
    pub detector: Option<usize>,
    /// The file's name, without its extension.
    pub stem: String,
}

#[derive(Serialize)]
struct Sampled<'a> {
    field: &'a str,
    solution: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    detector: Option<usize>,
    unit: &'a str,
    shape: &'a [usize],
    x: &'a [f64],
    y: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    z: Option<&'a [f64]>,
    values: Nested<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    phase_deg: Option<Nested<'a>>,
}

/// One part of the values, as lists in lists. NaN becomes null.
struct Nested<'a> {
    shape: &'a [usize],
    values: &'a [Complex64],
    part: Part,
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (shape, part) = (&self.shape[1..], self.part);
        if shape.is_empty() {
            return serializer.collect_seq(self.values.iter().map(|&value| part.of(value)));
        }
        let rows = self.values.chunks(shape.iter().product());
        serializer.collect_seq(rows.map(|values| Nested {
            shape,
            values,
            part,
        }))
    }
}

pub fn on_grid(subject: &Subject, quantity: &Quantity, view: &View) -> Result<File, ExportError> {
    let mesh = subject.layout.mesh();
    let grid = Grid::new(mesh, view)?;
    let (values, shape) = (sample(mesh, &grid, quantity), grid.shape());
    let whole = view.part.is_none() && quantity.complex;
    let part = match view.part {
        Some(part) => part,
        None if whole => Part::Amplitude,
        None => Part::Real,
    };
    let unit = if part == Part::Phase {
        "degrees"
    } else {
        quantity.unit
    };
    let stem = match view.part {
        Some(part) => format!("{}-{}", subject.stem, part.key()),
        None => subject.stem.clone(),
    };

    if view.format == Format::Npy {
        let bytes = npy(&shape, values.into_iter(), (!whole).then_some(part));
        return Ok(File::new(&stem, "npy", bytes));
    }
    if view.format == Format::Png {
        let values: Vec<_> = values.par_iter().map(|&value| part.of(value)).collect();
        let caption = subject.caption(label(quantity, part), unit);
        let bytes = picture(subject.layout, &grid, &values, &caption, view)?;
        return Ok(File::new(&stem, "png", bytes));
    }
    let (shape, values, [x, y, z]) = (&shape, &values, &grid.coordinates);
    let nested = |part| Nested {
        shape,
        values,
        part,
    };
    let sampled = Sampled {
        field: &quantity.name,
        solution: subject.solution,
        detector: subject.detector,
        unit,
        shape,
        x,
        y,
        z: (mesh.dimension() == 3).then_some(z),
        values: nested(part),
        phase_deg: whole.then(|| nested(Part::Phase)),
    };
    Ok(File::json(&stem, &sampled))
}

fn label(quantity: &Quantity, part: Part) -> String {
    let label = &quantity.label;
    match part {
        Part::Real if !quantity.complex => label.clone(),
        Part::Real => format!("{label}, real part"),
        Part::Imaginary => format!("{label}, imaginary part"),
        Part::Amplitude => format!("{label}, amplitude"),
        Part::Phase => format!("{label}, phase lag"),
    }
}

impl<'a> Subject<'a> {
    fn caption(&self, quantity: String, unit: &'a str) -> Caption<'a> {
        let Setup {
            name,
            frequency_mhz,
            sources,
            detectors,
            ..
        } = self.setup;
        let mut details = Vec::new();
        if !sources.is_empty() {
            details.push(format!("source {}", self.solution));
        }
        details.extend(self.detector.map(|number| format!("detector {number}")));
        if self.layout.is_complex {
            details.push(format!("{frequency_mhz} MHz"));
        }
        let detectors = match self.detector {
            Some(number) => detectors.get(number..=number).unwrap_or_default(),
            None => detectors,
        };
        let title = if name.trim().is_empty() {
            &quantity
        } else {
            name
        };
        Caption {
            title: title.clone(),
            details,
            quantity,
            unit,
            sources: sources
                .get(self.solution..=self.solution)
                .unwrap_or_default(),
            detectors,
        }
    }
}
