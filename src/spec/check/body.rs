//! Where the domain is, whether a shape or a mesh gives it.

use std::collections::VecDeque;

use super::outline::Outline;
use crate::geometry::vector::distance;
use crate::geometry::{Bounds, Point, Shape};
use crate::mesh::read::MeshFile;
use crate::mesh::voxels::LabelVolume;
use crate::spec::Geometry;
use crate::spec::invalid::shown;

/// The share of the domain's size by which a point may miss it, as for a mesh.
const ROUNDING: f64 = 1e-5;
/// A search that has looked at this many boxes gives the shape the benefit of the doubt.
const SEARCH_STEPS: usize = 400;

pub struct Body<'a> {
    dimension: usize,
    pub bounds: Bounds,
    form: BodyForm<'a>,
}

enum BodyForm<'a> {
    Simple(&'a Shape),
    Polygon(Outline),
    Mesh(&'a MeshFile),
    Scan(&'a MeshFile, &'a LabelVolume),
}

impl<'a> Body<'a> {
    pub fn new(dimension: usize, geometry: &'a Geometry) -> Self {
        let (bounds, form) = match geometry {
            Geometry::Given(file) | Geometry::Anatomy { file, .. } => {
                let scan = geometry
                    .remeshed()
                    .map(|volume| BodyForm::Scan(file, volume));
                (
                    geometry.bounds(dimension),
                    scan.unwrap_or(BodyForm::Mesh(file)),
                )
            }
            Geometry::Shaped { domain, .. } => match domain {
                Shape::Polygon { points } => {
                    (domain.bounds(2), BodyForm::Polygon(Outline::new(points)))
                }
                _ => (domain.bounds(dimension), BodyForm::Simple(domain)),
            },
        };
        Self {
            dimension,
            bounds,
            form,
        }
    }

    pub fn file(&self) -> Option<&'a MeshFile> {
        match self.form {
            BodyForm::Mesh(file) | BodyForm::Scan(file, _) => Some(file),
            _ => None,
        }
    }

    /// Whether the job is solved on other nodes than the file's.
    pub fn is_remeshed(&self) -> bool {
        matches!(self.form, BodyForm::Scan(..))
    }

    /// 0 unless the domain is a polygon.
    pub fn corners(&self) -> usize {
        match &self.form {
            BodyForm::Polygon(outline) => outline.corners(),
            _ => 0,
        }
    }

    /// The longest side of the bounds.
    pub fn size(&self) -> f64 {
        self.bounds.extent().into_iter().fold(0.0, f64::max)
    }

    /// Whether the point is inside, or misses by rounding alone.
    pub fn contains(&self, point: Point) -> bool {
        let margin = ROUNDING * self.bounds.diagonal();
        match &self.form {
            BodyForm::Simple(shape) => shape.distance(self.dimension, point) <= margin,
            BodyForm::Polygon(outline) => outline.contains(point) || outline.gap(point) <= margin,
            BodyForm::Mesh(file) => file.mesh.locate(point).is_some(),
            BodyForm::Scan(_, volume) => {
                let anatomy = volume.anatomy();
                anatomy.skin.contains(point)
                    || anatomy.tissues.place_at(point) != 0
                    || self.gap(point) <= anatomy.voxel_edge / 2.0
            }
        }
    }

    /// The distance to the boundary, from either side.
    pub fn gap(&self, point: Point) -> f64 {
        match &self.form {
            BodyForm::Simple(shape) => shape.distance(self.dimension, point).abs(),
            BodyForm::Polygon(outline) => outline.gap(point),
            BodyForm::Mesh(file) => file.mesh.nearest_boundary(point).distance,
            BodyForm::Scan(file, volume) => match volume.anatomy().skin.nearest(point) {
                Some((nearest, _)) => distance(nearest, point),
                None => file.mesh.nearest_boundary(point).distance,
            },
        }
    }

    /// Whether the shape certainly has no area or volume in the domain.
    pub fn misses(&self, shape: &Shape) -> bool {
        let Some(common) = self.common_bounds(shape, 0.0) else {
            return true;
        };
        let is_flat = common.extent()[..self.dimension].contains(&0.0);
        is_flat
            || self.proves_apart(common, |point| {
                let gap = if self.contains(point) {
                    0.0
                } else {
                    self.gap(point)
                };
                let depth = shape.distance(self.dimension, point);
                (gap == 0.0 && depth < 0.0, gap.max(depth))
            })
    }

    /// Whether the shape certainly holds no point of the boundary.
    pub fn boundary_misses(&self, shape: &Shape) -> bool {
        let margin = ROUNDING * self.bounds.diagonal();
        self.common_bounds(shape, margin).is_none_or(|common| {
            self.proves_apart(common, |point| {
                let (gap, depth) = (self.gap(point), shape.distance(self.dimension, point));
                (gap + depth <= margin, gap.max(depth) - margin)
            })
        })
    }

    fn common_bounds(&self, shape: &Shape, margin: f64) -> Option<Bounds> {
        let (own, mut common) = (self.bounds.widened(margin), shape.bounds(self.dimension));
        for axis in 0..self.dimension {
            common.min[axis] = common.min[axis].max(own.min[axis]);
            common.max[axis] = common.max[axis].min(own.max[axis]);
        }
        let is_empty = common.extent().iter().any(|&side| side < 0.0);
        (!is_empty).then_some(common)
    }

    /// Halves boxes until none is left in which two sets could meet. At a point, `probe` says
    /// whether it has found them to meet, and gives a distance within which they do not.
    fn proves_apart(&self, start: Bounds, probe: impl Fn(Point) -> (bool, f64)) -> bool {
        let mut boxes = VecDeque::from([start]);
        for _ in 0..SEARCH_STEPS {
            let Some(bounds) = boxes.pop_front() else {
                return true;
            };
            let (meet, clearance) = probe(bounds.center());
            if meet {
                break;
            }
            if clearance <= bounds.diagonal() / 2.0 {
                let sides = bounds.extent();
                let longest = (0..self.dimension).max_by(|&a, &b| sides[a].total_cmp(&sides[b]));
                let (axis, mut low, mut high) = (longest.unwrap_or(0), bounds, bounds);
                low.max[axis] = bounds.center()[axis];
                high.min[axis] = low.max[axis];
                boxes.extend([low, high]);
            }
        }
        false
    }

    pub fn show(&self, point: Point) -> String {
        format!("[{}]", point.map(shown)[..self.dimension].join(", "))
    }

    /// The bounds, in words that follow "the domain".
    pub fn span(&self) -> String {
        let Bounds { min, max } = self.bounds;
        format!("spans {} to {}", self.show(min), self.show(max))
    }
}
