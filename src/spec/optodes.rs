//! Where light enters and is read, in the terms that the solver needs.

mod pattern;
mod view;

use std::sync::Arc;

pub use pattern::{Mosaic, Pattern};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
pub use view::{Projection, View};

use super::Selector;
use crate::geometry::Point;

/// What holds for a job's sources and detectors as a whole.
#[derive(Debug, Clone, Default)]
pub struct Scanner {
    /// The different views of the whole job, with turns expanded.
    pub views: Vec<View>,
    /// With `part`, which of the whole job's sources the problem has. The problem's own sources
    /// and links count from the first of them.
    pub part: Option<Share>,
    /// The numbers by which data files know the problem's sources and detectors. A list is empty
    /// if they are 1, 2, 3 and so on.
    pub source_numbers: Vec<u32>,
    pub detector_numbers: Vec<u32>,
    /// Whether rays act where they meet a curved surface, and not on the flat face beneath. That
    /// suits a system that is corrected for its facets.
    pub acts_on_surface: bool,
}

/// A run of a job's sources.
#[derive(Debug, Clone)]
pub struct Share {
    pub first: usize,
    /// All of the job's sources.
    pub whole: Arc<[Optode]>,
}

/// A source or a detector: whatever gives one solution, or one reading of each.
#[derive(Debug, Clone)]
pub struct Optode {
    /// Only a [spot](Extent::Spot) has a use for this, `sigma` and `placement`.
    pub position: Point,
    /// 0 for a point.
    pub sigma: f64,
    /// 1 for a detector. It multiplies a pattern, or the members of a group.
    pub power: f64,
    pub placement: Placement,
    pub extent: Extent,
    /// The job's entry that gave it.
    pub pointer: Arc<str>,
}

/// What an optode covers. A `view` is a place in [`Scanner::views`].
#[derive(Debug, Clone)]
pub enum Extent {
    /// A point or a Gaussian.
    Spot,
    /// One of a camera's `pixels`, counted with u fastest.
    Pixel {
        view: u32,
        pixels: [u32; 2],
        index: u32,
    },
    Pattern {
        view: u32,
        pattern: Arc<Pattern>,
    },
    /// The tissue in a shape, or with a label.
    Fill(Arc<Selector>),
    /// Sources that shine together. None is a group itself.
    Group(Arc<[Optode]>),
}

impl Optode {
    /// The members of a group, or else the optode itself.
    pub fn members(&self) -> &[Self] {
        match &self.extent {
            Extent::Group(members) => members,
            _ => std::slice::from_ref(self),
        }
    }

    /// Those of its members that are points or Gaussians.
    pub fn spots(&self) -> impl Iterator<Item = &Self> {
        let members = self.members().iter();
        members.filter(|member| matches!(member.extent, Extent::Spot))
    }

    pub fn is_pixel(&self) -> bool {
        matches!(self.extent, Extent::Pixel { .. })
    }
}

/// `exact` leaves an optode where it is. `surface` moves it to the nearest point of the boundary,
/// and a source then 1/musp inward. `beam` is a Gaussian on the boundary, for the light models.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Placement {
    #[default]
    Exact,
    Surface,
    Beam,
}
