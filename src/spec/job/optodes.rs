//! Sources, detectors and probes as a job gives them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Coordinates, Count};
use crate::spec::Placement;

/// One source at `position`, or one at each point of a `ring`, `line` or `raster`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Source {
    pub position: Option<Coordinates>,
    pub ring: Option<Box<Ring>>,
    pub line: Option<Box<Line>>,
    pub raster: Option<Box<Raster>>,
    /// The Gaussian's standard deviation. Absent or 0: a point.
    #[schema(minimum = 0)]
    pub sigma: Option<f64>,
    /// The integral over all space. Default 1.
    pub power: Option<f64>,
    /// The Gaussian's peak, in place of `power`.
    pub amplitude: Option<f64>,
    /// Default `exact`.
    pub placement: Option<Placement>,
}

/// One detector at `position`, or one at each point of a `ring`, `line` or `raster`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Detector {
    pub position: Option<Coordinates>,
    pub ring: Option<Box<Ring>>,
    pub line: Option<Box<Line>>,
    pub raster: Option<Box<Raster>>,
    /// The standard deviation of its Gaussian weight. Absent or 0: a point.
    #[schema(minimum = 0)]
    pub sigma: Option<f64>,
    /// Default `exact`.
    pub placement: Option<Placement>,
}

/// A point, or a pattern of them.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Probe {
    Point(Coordinates),
    Pattern(Pattern),
}

/// Exactly one of these.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    pub ring: Option<Box<Ring>>,
    pub line: Option<Box<Line>>,
    pub raster: Option<Box<Raster>>,
}

/// Evenly spaced points on a circle, anticlockwise.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Ring {
    pub center: Coordinates,
    #[schema(exclusive_minimum = 0)]
    pub radius: f64,
    pub count: Count,
    /// The first point's angle in degrees. Default 0: along x, for a ring around z.
    pub start_deg: Option<f64>,
    /// In 3-D, the axis that the ring goes around. Default `z`.
    pub axis: Option<Axis>,
}

/// Angles start from x for a ring around `z`, from y around `x`, and from z around `y`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = RingAxis)]
pub enum Axis {
    X,
    Y,
    Z,
}

/// Evenly spaced points on a segment, both ends included. A single one is in the middle.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Line {
    pub from: Coordinates,
    pub to: Coordinates,
    pub count: Count,
}

/// A grid of points, corners included, with x running fastest.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Raster {
    /// The first point.
    pub min: Coordinates,
    /// The last point.
    pub max: Coordinates,
    /// The number of points along each axis. A single one is in the middle.
    #[schema(min_items = 2, max_items = 3)]
    pub counts: Vec<Count>,
}
