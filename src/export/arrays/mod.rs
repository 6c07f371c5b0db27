//! Named arrays, and the files that hold them. Every export builds its arrays once, and any of
//! these formats then writes them.

mod json;
mod mat;
mod nifti;
mod npy;
mod tiff;

use std::borrow::Cow;

use num_complex::Complex64;

pub use json::json;
pub use mat::mat;
pub use nifti::nifti;
pub use npy::{npy, npz};
pub use tiff::tiff;

use super::ExportError;
use super::query::Part;
use crate::geometry::Point;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Real,
    /// Each value is two numbers.
    Complex,
    /// Whole numbers that are the same in every language.
    Count,
    /// Places in a list, which count from 0 except in MATLAB's files.
    Index,
    /// 1 for true and 0 for false.
    Mask,
}

/// Takes an array's numbers in C order, in runs of whole values.
pub type Sink<'a> = &'a mut dyn FnMut(&[f64]);
type Stream<'a> = Box<dyn Fn(Sink) -> Result<(), ExportError> + 'a>;

enum Numbers<'a> {
    Held(Cow<'a, [f64]>),
    /// Produced while the file is written, so that a large array is never in memory twice.
    Streamed(Stream<'a>),
}

pub struct Array<'a> {
    /// Slowest axis first. A single number has no axes.
    pub shape: Vec<usize>,
    pub kind: Kind,
    /// Whether the numbers have only 32 bits, so that more would waste room.
    pub is_single: bool,
    numbers: Numbers<'a>,
}

impl<'a> Array<'a> {
    pub fn new(kind: Kind, shape: &[usize], numbers: impl Into<Cow<'a, [f64]>>) -> Self {
        Self {
            shape: shape.to_vec(),
            kind,
            is_single: false,
            numbers: Numbers::Held(numbers.into()),
        }
    }

    pub fn streamed(
        kind: Kind,
        shape: &[usize],
        stream: impl Fn(Sink) -> Result<(), ExportError> + 'a,
    ) -> Self {
        Self {
            shape: shape.to_vec(),
            kind,
            is_single: false,
            numbers: Numbers::Streamed(Box::new(stream)),
        }
    }

    pub fn number(kind: Kind, number: f64) -> Self {
        Self::new(kind, &[], vec![number])
    }

    pub fn list(kind: Kind, numbers: impl IntoIterator<Item = f64>) -> Self {
        let numbers: Vec<_> = numbers.into_iter().collect();
        Self::new(kind, &[numbers.len()], numbers)
    }

    pub fn reals(numbers: &'a [f64]) -> Self {
        Self::new(Kind::Real, &[numbers.len()], numbers)
    }

    pub fn indices(places: impl IntoIterator<Item = usize>) -> Self {
        let numbers = places.into_iter().map(|place| place as f64);
        Self::list(Kind::Index, numbers)
    }

    /// A row for each pair of a source and a detector.
    pub fn pairs(pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut array = Self::indices(pairs.into_iter().flatten());
        array.shape = vec![array.shape[0] / 2, 2];
        array
    }

    /// A row for each point, with as many coordinates as there are dimensions.
    pub fn points(points: impl IntoIterator<Item = Point>, dimension: usize) -> Self {
        let coordinates = |point: Point| point.into_iter().take(dimension);
        let mut array = Self::list(Kind::Real, points.into_iter().flat_map(coordinates));
        array.shape = vec![array.shape[0] / dimension, dimension];
        array
    }

    /// One part of the values, or else the complex values themselves.
    pub fn of_part(shape: &[usize], values: &'a [Complex64], part: Option<Part>) -> Self {
        match part {
            None => Self::new(Kind::Complex, shape, bytemuck::cast_slice(values)),
            Some(part) => {
                let numbers: Vec<_> = values.iter().map(|&value| part.of(value)).collect();
                Self::new(Kind::Real, shape, numbers)
            }
        }
    }

    /// The number of values.
    fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// The `f64`s in one value.
    fn parts(&self) -> usize {
        1 + usize::from(self.kind == Kind::Complex)
    }

    /// What a binary file takes for one number.
    fn width(&self) -> usize {
        match self.kind {
            Kind::Mask => 1,
            _ if self.is_single => 4,
            _ => 8,
        }
    }

    pub fn bytes(&self) -> usize {
        self.count() * self.parts() * self.width()
    }

    fn pour(&self, sink: Sink) -> Result<(), ExportError> {
        match &self.numbers {
            Numbers::Held(numbers) => sink(numbers),
            Numbers::Streamed(stream) => stream(sink)?,
        }
        Ok(())
    }

    fn gathered(&self) -> Result<Cow<'_, [f64]>, ExportError> {
        if let Numbers::Held(numbers) = &self.numbers {
            return Ok(Cow::Borrowed(numbers));
        }
        let mut all = Vec::with_capacity(self.count() * self.parts());
        self.pour(&mut |numbers| all.extend_from_slice(numbers))?;
        Ok(all.into())
    }
}

enum Variable<'a> {
    Array(Array<'a>),
    Text(&'a str),
}

/// The variables of one file, in order.
#[derive(Default)]
pub struct Bundle<'a>(Vec<(String, Variable<'a>)>);

impl<'a> Bundle<'a> {
    pub fn add(&mut self, name: impl Into<String>, array: Array<'a>) {
        self.0.push((name.into(), Variable::Array(array)));
    }

    pub fn add_text(&mut self, name: &str, text: &'a str) {
        self.0.push((name.into(), Variable::Text(text)));
    }

    fn arrays(&self) -> impl Iterator<Item = (&str, &Array<'a>)> {
        self.0.iter().filter_map(|(name, variable)| match variable {
            Variable::Array(array) => Some((name.as_str(), array)),
            Variable::Text(_) => None,
        })
    }

    pub fn array(&self, name: &str) -> &Array<'a> {
        let found = self.arrays().find(|(other, _)| *other == name);
        found.expect("the array was added").1
    }

    pub fn bytes(&self) -> usize {
        self.arrays().map(|(_, array)| array.bytes()).sum()
    }
}
