//! A list of sources or receivers of any kinds, and the loads that they give.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::fill::Fill;
use super::footprint::{Footprint, Landing};
use super::illumination::Column;
use crate::dense::add_scaled;
use crate::geometry::Point;
use crate::geometry::vector::mean;
use crate::space::{CellLoad, Loads, Space, Weight};
use crate::spec::Pattern;

/// One optode on a mesh. A `view` is a place among the footprints.
pub enum Placed {
    Spot(Weight),
    Pixel {
        view: u32,
        pixels: [u32; 2],
        index: u32,
        /// If no ray lands, its point is the pixel's middle on the plane.
        landing: Landing,
    },
    Pattern {
        view: u32,
        pattern: Arc<Pattern>,
        power: f64,
        /// The mean of the points where it lands, weighted by its size.
        center: Point,
        is_signed: bool,
    },
    Fill {
        fill: Box<Fill>,
        power: f64,
    },
    /// Its power is already in its members.
    Group(Vec<Placed>),
}

impl Placed {
    pub fn members(&self) -> &[Self] {
        match self {
            Self::Group(members) => members,
            _ => std::slice::from_ref(self),
        }
    }

    fn center(&self) -> Point {
        match self {
            Self::Spot(weight) => weight.center,
            Self::Pixel { landing, .. } => landing.point,
            Self::Pattern { center, .. } => *center,
            Self::Fill { fill, .. } => fill.centroid,
            Self::Group(members) => mean(members.iter().map(Self::center)),
        }
    }

    fn weight(&self) -> Option<&Weight> {
        match self {
            Self::Spot(weight) => Some(weight),
            _ => None,
        }
    }
}

pub struct Optodes {
    pub(super) placed: Vec<Placed>,
    /// One for each of the scanner's views that is in use.
    pub(super) footprints: Arc<[Option<Footprint>]>,
}

impl Optodes {
    /// Points and Gaussians alone.
    pub fn of_weights(weights: impl IntoIterator<Item = Weight>) -> Self {
        Self {
            placed: weights.into_iter().map(Placed::Spot).collect(),
            footprints: Arc::new([]),
        }
    }

    pub fn len(&self) -> usize {
        self.placed.len()
    }

    /// Where an optode is, or the middle of what it covers.
    pub fn center(&self, index: usize) -> Point {
        self.placed[index].center()
    }

    /// The optode, if it is one point or Gaussian.
    pub fn weight(&self, index: usize) -> Option<&Weight> {
        self.placed[index].weight()
    }

    /// The optodes, if each is one point or Gaussian.
    pub fn weights(&self) -> Option<Vec<Weight>> {
        (0..self.len())
            .map(|index| self.weight(index).copied())
            .collect()
    }

    /// Every point and Gaussian, those in groups too, with the optode that has it.
    pub fn spots(&self) -> impl Iterator<Item = (usize, &Weight)> {
        self.placed.iter().enumerate().flat_map(|(index, placed)| {
            let weights = placed.members().iter().filter_map(Placed::weight);
            weights.map(move |weight| (index, weight))
        })
    }

    /// The share of a pixel that sees tissue; 1 for any other optode.
    pub fn coverage(&self, index: usize) -> f64 {
        match self.placed[index] {
            Placed::Pixel { landing, .. } => landing.coverage,
            _ => 1.0,
        }
    }

    /// Whether it is a pixel that sees no tissue, and so reads 0.
    pub fn is_blind(&self, index: usize) -> bool {
        self.coverage(index) == 0.0
    }

    /// Whether no power and no pattern is negative anywhere.
    pub fn is_nonnegative(&self) -> bool {
        let mut members = self.placed.iter().flat_map(Placed::members);
        members.all(|member| match member {
            Placed::Spot(weight) => weight.total >= 0.0,
            Placed::Pattern { is_signed, .. } => !is_signed,
            Placed::Fill { power, .. } => *power >= 0.0,
            Placed::Pixel { .. } | Placed::Group(_) => true,
        })
    }

    /// A column for each of some different optodes, in a space of any degree on their mesh.
    pub fn loads(&self, space: &Space, indices: impl IntoIterator<Item = usize>) -> Loads {
        let (mut weights, mut weight_columns) = (Vec::new(), Vec::new());
        let (mut pixels, mut mosaics) = (BTreeMap::new(), BTreeMap::new());
        let (mut formulas, mut cells, mut width) = (Vec::new(), Vec::new(), 0);
        for (index, optode) in (0..).zip(indices) {
            width += 1;
            for member in self.placed[optode].members() {
                match member {
                    Placed::Spot(weight) => {
                        weights.push(*weight);
                        weight_columns.push(index);
                    }
                    Placed::Pixel { landing, .. } if landing.coverage == 0.0 => {}
                    &Placed::Pixel {
                        view,
                        pixels: counts,
                        index: pixel,
                        ..
                    } => {
                        let wanted: &mut Vec<_> = pixels.entry((view, counts)).or_default();
                        wanted.push((pixel as usize, index));
                    }
                    &Placed::Pattern {
                        view,
                        ref pattern,
                        power,
                        ..
                    } => match &**pattern {
                        Pattern::Formula(formula) => {
                            formulas.push((view, Column { index, power }, formula));
                        }
                        Pattern::Mosaic(mosaic) => {
                            let alike: &mut Vec<_> =
                                mosaics.entry((view, mosaic.counts)).or_default();
                            alike.push((Column { index, power }, mosaic));
                        }
                    },
                    Placed::Fill { fill, power } => cells.extend(fill.loads(space, index, *power)),
                    Placed::Group(_) => unreachable!("no group holds a group"),
                }
            }
        }
        for mut load in space.loads(&weights).cells {
            (load.columns.iter_mut()).for_each(|column| *column = weight_columns[*column as usize]);
            cells.push(load);
        }
        for ((view, counts), wanted) in pixels {
            let counts = counts.map(|count| count as usize);
            cells.extend(self.footprint(view).pixel_loads(space, counts, &wanted));
        }
        for ((view, _), alike) in mosaics {
            cells.extend(self.footprint(view).mosaic_loads(space, &alike));
        }
        cells.par_extend(
            formulas
                .into_par_iter()
                .flat_map_iter(|(view, column, formula)| {
                    self.footprint(view).formula_loads(space, column, formula)
                }),
        );
        cells.sort_by_key(|load| load.cell);
        let cells = joined(cells, space.modes());
        Loads { width, cells }
    }

    pub(super) fn footprint(&self, view: u32) -> &Footprint {
        let footprint = self.footprints[view as usize].as_ref();
        footprint.expect("a view in use has a footprint")
    }
}

/// Gives each cell one load, whose columns ascend and differ.
fn joined(mut loads: Vec<CellLoad>, modes: usize) -> Vec<CellLoad> {
    let join = |same: &mut [CellLoad]| {
        let mut sum = CellLoad {
            cell: same[0].cell,
            columns: Vec::new(),
            moments: Vec::new(),
        };
        if let [only] = same
            && only.columns.is_sorted_by(|a, b| a < b)
        {
            return std::mem::replace(only, sum);
        }
        let mut rows: Vec<_> = (same.iter())
            .flat_map(|load| load.columns.iter().zip(load.moments.chunks_exact(modes)))
            .collect();
        rows.sort_by_key(|row| row.0);
        for (&column, row) in rows {
            let start = sum.moments.len();
            if sum.columns.last() == Some(&column) {
                add_scaled(&mut sum.moments[start - modes..], 1.0, row);
            } else {
                sum.columns.push(column);
                sum.moments.extend_from_slice(row);
            }
        }
        sum
    };
    loads
        .chunk_by_mut(|a, b| a.cell == b.cell)
        .map(join)
        .collect()
}
