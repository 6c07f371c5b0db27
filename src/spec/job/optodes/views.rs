//! Projectors, cameras and their patterns as a job gives them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Axis;
use crate::spec::Projection;
use crate::spec::job::{Coordinates, Count, Formula};

/// Shines a `pattern` on the body. Its frame lies on the plane through `look_at`, at right angles
/// to the line of sight. There u runs to the right and v upward, in mm from `look_at`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Projector {
    /// Where the rays start, outside the body.
    pub position: Coordinates,
    /// The middle of the frame.
    pub look_at: Coordinates,
    /// In 3-D, a direction that points upward in the frame.
    pub up: Option<Coordinates>,
    pub size: FrameSize,
    /// Default `parallel`.
    pub projection: Option<Projection>,
}

/// Reads the fluence where its rays land. Its frame is given as a projector's is.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Camera {
    /// Where the rays start, outside the body.
    pub position: Coordinates,
    /// The middle of the frame.
    pub look_at: Coordinates,
    /// In 3-D, a direction that points upward in the image.
    pub up: Option<Coordinates>,
    pub size: FrameSize,
    /// Default `parallel`.
    pub projection: Option<Projection>,
    /// Each pixel is a detector, with u fastest and v ascending. Absent with a `pattern`.
    pub pixels: Option<FrameCounts>,
}

/// `[width, height]` in mm. In 2-D, the width alone.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum FrameSize {
    Width(f64),
    Sides(Numbers),
}

/// How many along u and along v. In 2-D, along u alone.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum FrameCounts {
    Across(Count),
    Each(Vec<Count>),
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = NumberList, min_items = 1, max_items = 16384)]
pub struct Numbers(pub Vec<f64>);

/// A number; a formula in u and v; the rows of an image that fills the frame, with v ascending (in
/// 2-D, one row); or a family, which is expanded in place.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum ViewPattern {
    Formula(Formula),
    Row(Numbers),
    Rows(PatternRows),
    Family(PatternFamily),
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 1, max_items = 16384)]
pub struct PatternRows(pub Vec<Numbers>);

/// Exactly one of these.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PatternFamily {
    pub hadamard: Option<Hadamard>,
    pub stripes: Option<Stripes>,
    pub spots: Option<Spots>,
}

/// As many patterns as tiles, ordered by their number of changes along u, and then along v.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Hadamard {
    /// The tiles along u and v, each a power of two.
    pub counts: FrameCounts,
    /// `true` for the values 1 and −1. Default: 1 and 0.
    pub signed: Option<bool>,
}

/// (1 + cos(2π·frequency·(u·cos angle + v·sin angle) + phase))/2, for every angle, frequency and
/// phase, with the phase running fastest.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Stripes {
    /// In cycles per mm.
    pub frequencies: Numbers,
    /// Default 0 alone.
    pub phases_deg: Option<Numbers>,
    /// In 3-D. Default 0 alone, which varies along u.
    pub angles_deg: Option<Numbers>,
}

/// A scanned laser: a Gaussian of unit power in the middle of each tile in turn, with u fastest.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Spots {
    /// The tiles along u and v.
    pub counts: FrameCounts,
    /// The standard deviation on the plane, in mm.
    #[schema(exclusive_minimum = 0)]
    pub sigma: f64,
}

/// Copies of a view, turned about an axis by the right-hand rule. The first is the view itself.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Turn {
    pub count: Count,
    /// Default `z`.
    pub axis: Option<TurnAxis>,
    /// A point of the axis. Default: the view's `look_at`.
    pub center: Option<Coordinates>,
    /// The angle from one copy to the next. Default 360/`count`.
    pub step_deg: Option<f64>,
}

/// A coordinate axis, or any direction.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum TurnAxis {
    Named(Axis),
    Direction(Coordinates),
}
