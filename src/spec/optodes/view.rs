//! The geometry of a projector or a camera.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::geometry::Point;
use crate::geometry::vector::{add, cross, distance, dot, scale, sub, unit};

/// `parallel` rays run along the line of sight. `perspective` rays fan out from `position`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Projection {
    #[default]
    Parallel,
    Perspective,
}

/// A frame on the plane through `look_at`, with one ray through each of its points.
///
/// In 2-D `up` is z and the height is 1, so that an area on the plane is a length on the line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct View {
    pub position: Point,
    pub look_at: Point,
    /// The unit vectors along u and v.
    pub right: Point,
    pub up: Point,
    /// The frame's width and height.
    pub size: [f64; 2],
    pub projection: Projection,
}

impl View {
    /// The unit vector along the line of sight.
    pub fn sight(&self) -> Point {
        cross(self.up, self.right)
    }

    /// The point of the plane with these coordinates.
    pub fn on_plane(&self, [u, v]: [f64; 2]) -> Point {
        add(self.look_at, add(scale(self.right, u), scale(self.up, v)))
    }

    /// How far a point lies to the right of `look_at`, above it, and beyond it.
    pub fn local(&self, point: Point) -> Point {
        let offset = sub(point, self.look_at);
        [self.right, self.up, self.sight()].map(|axis| dot(axis, offset))
    }

    /// From `position` to the plane.
    pub fn range(&self) -> f64 {
        distance(self.position, self.look_at)
    }

    /// How much wider than on the plane a bundle of rays is, this far beyond the plane.
    pub fn spread(&self, beyond: f64) -> f64 {
        match self.projection {
            Projection::Parallel => 1.0,
            Projection::Perspective => 1.0 + beyond / self.range(),
        }
    }

    /// Five linear functions of a [local](Self::local) point, none of which is negative where the
    /// rays go: one for their start, and one for each side of the frame.
    pub fn margins(&self, [x, y, beyond]: Point) -> [f64; 5] {
        let [across, upward] = self.size.map(|side| side / 2.0 * self.spread(beyond));
        let ahead = beyond + self.range();
        [ahead, across - x, across + x, upward - y, upward + y]
    }

    /// The view turned about an axis, by the right-hand rule.
    pub fn turned(&self, center: Point, axis: Point, degrees: f64) -> Self {
        let axis = unit(axis);
        let (sine, cosine) = degrees.rem_euclid(360.0).to_radians().sin_cos();
        let turn = |vector: Point| {
            let along = scale(axis, dot(axis, vector));
            let across = scale(sub(vector, along), cosine);
            add(add(along, across), scale(cross(axis, vector), sine))
        };
        Self {
            position: add(center, turn(sub(self.position, center))),
            look_at: add(center, turn(sub(self.look_at, center))),
            right: turn(self.right),
            up: turn(self.up),
            ..*self
        }
    }

    /// The middle of one of the equal tiles that fill the frame, counted with u fastest.
    pub fn tile_center(&self, counts: [usize; 2], tile: usize) -> [f64; 2] {
        let steps = [tile % counts[0], tile / counts[0]];
        [0, 1]
            .map(|axis| ((steps[axis] as f64 + 0.5) / counts[axis] as f64 - 0.5) * self.size[axis])
    }
}
