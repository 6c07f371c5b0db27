//! Axis-aligned bounding boxes.

use super::Point;
use super::vector::{distance, lerp, sub};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub min: Point,
    pub max: Point,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let (mut min, mut max) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for point in points {
            for axis in 0..3 {
                min[axis] = min[axis].min(point[axis]);
                max[axis] = max[axis].max(point[axis]);
            }
        }
        Self { min, max }
    }

    pub fn extent(&self) -> Point {
        sub(self.max, self.min)
    }

    pub fn center(&self) -> Point {
        lerp(self.min, self.max, 0.5)
    }

    pub fn diagonal(&self) -> f64 {
        distance(self.min, self.max)
    }

    /// The box with `margin` added on every side.
    pub fn widened(&self, margin: f64) -> Self {
        Self {
            min: self.min.map(|low| low - margin),
            max: self.max.map(|high| high + margin),
        }
    }
}
