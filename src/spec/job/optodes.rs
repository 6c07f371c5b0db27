//! Sources, detectors and probes as a job gives them.

mod views;

use serde::{Deserialize, Serialize};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};
pub use views::*;

use super::{Coordinates, Count, Index, Label, Shape};
use crate::spec::Placement;

/// One source at `position`, or one at each point of a `ring`, `line` or `raster`; one for each
/// pattern of a `projector`; or one that fills a `shape` or a `label`, or is a `group`.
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
    /// The integral over all space. It multiplies the members of a `group`. Default 1.
    pub power: Option<f64>,
    /// The Gaussian's peak, in place of `power`.
    pub amplitude: Option<f64>,
    /// Default `exact`.
    pub placement: Option<Placement>,
    pub projector: Option<Box<Projector>>,
    /// The projector's power for each mm² of its plane. Default 1.
    pub pattern: Option<Box<ViewPattern>>,
    pub turn: Option<Box<Turn>>,
    /// Spreads `power` evenly over the tissue in this shape.
    pub shape: Option<Box<Shape>>,
    /// Spreads `power` evenly over the cells of your own mesh that have this label.
    pub label: Option<Label>,
    /// Sources that shine together, and give one solution.
    #[schema(value_type = Option<Vec<GroupMember>>, min_items = 1, max_items = 1000000)]
    pub group: Option<Vec<Source>>,
    pub number: Option<OptodeNumber>,
}

/// The schema of a source in a group, which has no `group` and no `number` of its own.
struct GroupMember;

impl PartialSchema for GroupMember {
    fn schema() -> RefOr<Schema> {
        let mut schema = Source::schema();
        if let RefOr::T(Schema::Object(object)) = &mut schema {
            object.description = Some("All the sources that it expands to join the group.".into());
            (object.properties).retain(|key, _| key != "group" && key != "number");
        }
        schema
    }
}

impl ToSchema for GroupMember {}

/// The number by which data files know an optode. Default: its place in its list, counted from 1.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[schema(value_type = u32, minimum = 1, maximum = 2147483647)]
pub struct OptodeNumber(pub Index);

/// One detector at `position`, or one at each point of a `ring`, `line` or `raster`; or one for
/// each pixel or each pattern of a `camera`.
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
    pub camera: Option<Box<Camera>>,
    /// In place of the camera's pixels, read the integral over its plane of this times the fluence.
    pub pattern: Option<Box<ViewPattern>>,
    pub turn: Option<Box<Turn>>,
    pub number: Option<OptodeNumber>,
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

/// One of several even shares of the sources.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Part {
    /// Which share, counted from 0.
    pub index: Index,
    pub count: Count,
}
