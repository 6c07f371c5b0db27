//! How large the cells of a fitted mesh should be, and where.

use std::ops::Range;

use crate::geometry::vector::norm;
use crate::geometry::{Bounds, Point, Shape};
use crate::mesh::MeshError;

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

impl Sizing {
    pub(super) fn check(&self) -> Result<(), MeshError> {
        let sizes = self.spots.iter().map(|spot| spot.size);
        let mut settings = sizes.chain([self.size, self.growth, self.arc]);
        match settings.all(|setting| setting > 0.0) {
            true => Ok(()),
            false => Err(MeshError::new("the size of cells must be above 0")),
        }
    }
}

/// A shape with small cells inside it, or along its boundary.
#[derive(Debug, Clone)]
pub struct Feature {
    pub shape: Shape,
    pub filled: bool,
    pub size: f64,
}

impl Feature {
    pub fn ball(center: Point, radius: f64, size: f64) -> Self {
        Self {
            shape: Shape::Ball { center, radius },
            filled: true,
            size,
        }
    }
}

/// The size wanted at every point.
pub struct SizeField {
    dimension: usize,
    pub largest: f64,
    growth: f64,
    features: Vec<Feature>,
    /// A binary tree over `features`, in heap order. Each node halves its parent's range.
    groups: Vec<Group>,
}

#[derive(Clone, Copy)]
struct Group {
    bounds: Bounds,
    least: f64,
}

const LEAF: usize = 4;

impl SizeField {
    pub fn new(dimension: usize, largest: f64, growth: f64, mut features: Vec<Feature>) -> Self {
        features.retain(|feature| feature.size < largest);
        let empty = Group {
            bounds: Bounds::of([]),
            least: largest,
        };
        let mut field = Self {
            dimension,
            largest,
            growth,
            groups: vec![empty; 2 * features.len().next_power_of_two()],
            features,
        };
        field.group(1, 0..field.features.len());
        field
    }

    fn group(&mut self, node: usize, range: Range<usize>) {
        let features = &mut self.features[range.clone()];
        let around = |feature: &Feature| feature.shape.bounds(self.dimension);
        let bounds = Bounds::of(features.iter().map(around).flat_map(|b| [b.min, b.max]));
        let sizes = features.iter().map(|feature| feature.size);
        let least = sizes.fold(self.largest, f64::min);
        self.groups[node] = Group { bounds, least };
        if range.len() > LEAF {
            let extent = bounds.extent();
            let axis = (0..3).fold(0, |a, b| if extent[b] > extent[a] { b } else { a });
            let place = |feature: &Feature| around(feature).center()[axis];
            features.select_nth_unstable_by(range.len() / 2, |a, b| place(a).total_cmp(&place(b)));
            let middle = range.start + range.len() / 2;
            self.group(2 * node, range.start..middle);
            self.group(2 * node + 1, middle..range.end);
        }
    }

    pub fn at(&self, point: Point) -> f64 {
        self.least_within(point, 0.0)
    }

    /// The smallest size within `reach` of `point`.
    pub fn least_within(&self, point: Point, reach: f64) -> f64 {
        let mut least = self.largest;
        self.search(1, 0..self.features.len(), (point, reach), &mut least);
        least
    }

    fn search(&self, node: usize, range: Range<usize>, ball: (Point, f64), least: &mut f64) {
        let (point, reach) = ball;
        let grown = |size: f64, gap: f64| size + self.growth * (gap - reach).max(0.0);
        if range.len() <= LEAF {
            for feature in &self.features[range] {
                let gap = feature.shape.distance(self.dimension, point);
                let gap = if feature.filled { gap } else { gap.abs() };
                *least = least.min(grown(feature.size, gap));
            }
            return;
        }
        let middle = range.start + range.len() / 2;
        let halves = [
            (2 * node, range.start..middle),
            (2 * node + 1, middle..range.end),
        ];
        let mut halves = halves.map(|(node, range)| {
            let Group { bounds, least } = self.groups[node];
            (grown(least, gap_to(&bounds, point)), node, range)
        });
        if halves[1].0 < halves[0].0 {
            halves.swap(0, 1);
        }
        for (bound, node, range) in halves {
            if bound < *least {
                self.search(node, range, ball, least);
            }
        }
    }
}

/// The distance from `point` to the box, or 0 inside it.
pub fn gap_to(bounds: &Bounds, point: Point) -> f64 {
    let gap = |axis: usize| (bounds.min[axis] - point[axis]).max(point[axis] - bounds.max[axis]);
    norm([0, 1, 2].map(|axis| gap(axis).max(0.0)))
}
