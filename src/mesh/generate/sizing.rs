//! How large the cells of a fitted mesh should be, and where.

use crate::geometry::Point;

/// Cells of `size` within `radius` of `center`, growing beyond it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spot {
    pub center: Point,
    pub radius: f64,
    pub size: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Sizing {
    /// The typical edge, away from spots and curved shapes.
    pub size: f64,
    pub spots: Vec<Spot>,
    /// The size gained for each unit of distance from a spot or a curved shape.
    pub growth: f64,
    /// The most radians of a curved boundary that one edge spans.
    pub arc: f64,
}
