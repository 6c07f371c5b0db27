//! Coordinates in which the domain is centred and has length 1.
//!
//! Input is rounded as it enters, so that a change of unit gives the generators the very same
//! numbers, and thus the same mesh.

use std::collections::BTreeMap;

use crate::geometry::vector::{add, distance, scale, sub};
use crate::geometry::{Point, Shape, polygon};
use crate::mesh::MeshError;

const STEP: f64 = 1.0 / (1u64 << 34) as f64;
/// Parallel faces nearer to each other than this are one face: the film between them would
/// spoil the cells, and is most likely the rounding of a typed number ...
const SAME_FACE: f64 = 1e-4;
/// ... but a face moves by no more than this share of its own shape.
const SHIFT: f64 = 1e-3;

pub struct UnitFrame {
    dimension: usize,
    origin: Point,
    length: f64,
    /// For each axis the faces across it: their place here, in steps, and their place as given.
    faces: [BTreeMap<i64, f64>; 3],
    /// The centre and radius of each ball so far, and of each cylinder's cross-section.
    rounds: Vec<(Point, f64)>,
}

impl UnitFrame {
    pub fn around(dimension: usize, domain: &Shape) -> Result<Self, MeshError> {
        let bounds = domain.bounds(dimension);
        let length = bounds.extent().into_iter().fold(0.0, f64::max);
        let far = bounds
            .center()
            .map(f64::abs)
            .into_iter()
            .fold(0.0, f64::max);
        if !(length > 1e-40 && length < 1e40 && far < 1e8 * length) {
            return Err(MeshError::new(
                "the domain is too small, too large or too far from the origin to mesh; change its unit or move it",
            ));
        }
        Ok(Self {
            dimension,
            origin: bounds.center(),
            length,
            faces: Default::default(),
            rounds: Vec::new(),
        })
    }

    pub fn point(&self, point: Point) -> Point {
        sub(point, self.origin).map(|offset| (offset / self.length / STEP).round() * STEP)
    }

    /// A length, with its last 18 bits rounded away.
    pub fn length(&self, length: f64) -> f64 {
        let bits = (length / self.length).clamp(0.0, 1e100).to_bits();
        f64::from_bits((bits + (1 << 17)) >> 18 << 18)
    }

    /// The shape in this frame. Its flat faces are remembered for [`Self::restore`].
    pub fn shape(&mut self, shape: &Shape) -> Shape {
        match *shape {
            Shape::Box { min, max } => {
                let [min, max] = [min, max].map(|corner| {
                    let mut inside = [0.0; 3];
                    (0..self.dimension).for_each(|axis| {
                        inside[axis] = self.face(axis, corner[axis], max[axis] - min[axis])
                    });
                    inside
                });
                Shape::Box { min, max }
            }
            Shape::Ball { center, radius } => {
                let (center, radius) = self.round(self.point(center), radius);
                Shape::Ball { center, radius }
            }
            Shape::Polygon { ref points } => self.polygon(points),
            Shape::Cylinder {
                center,
                radius,
                height,
            } => {
                let [low, high] =
                    [-0.5, 0.5].map(|end| self.face(2, center[2] + end * height, height));
                let [x, y, _] = self.point(center);
                let ([x, y, _], radius) = self.round([x, y, 0.0], radius);
                Shape::Cylinder {
                    center: [x, y, (low + high) / 2.0],
                    radius,
                    height: high - low,
                }
            }
        }
    }

    /// An earlier centre and radius if they are all but the same, as for flat faces.
    fn round(&mut self, center: Point, radius: f64) -> (Point, f64) {
        let radius = self.length(radius);
        let margin = SAME_FACE.min(SHIFT * radius);
        let is_same =
            |known: &&(Point, f64)| distance(known.0, center) + (known.1 - radius).abs() < margin;
        self.rounds
            .iter()
            .find(is_same)
            .copied()
            .unwrap_or_else(|| {
                self.rounds.push((center, radius));
                (center, radius)
            })
    }

    fn polygon(&mut self, corners: &[Point]) -> Shape {
        let mut points: Vec<_> = corners.iter().map(|&corner| self.point(corner)).collect();
        let perimeter: f64 = polygon::sides(corners)
            .map(|(from, to)| distance(from, to))
            .sum();
        let thickness = polygon::area_vector(corners)[2].abs() / perimeter;
        for (side, (from, to)) in polygon::sides(corners).enumerate() {
            for axis in (0..2).filter(|&axis| from[axis] == to[axis] && from != to) {
                let place = self.face(axis, from[axis], thickness);
                points[side][axis] = place;
                points[(side + 1) % corners.len()][axis] = place;
            }
        }
        Shape::Polygon { points }
    }

    fn face(&mut self, axis: usize, given: f64, thickness: f64) -> f64 {
        let place = self.point([given; 3])[axis];
        if place.abs() > 2.0 {
            // Boxes and cylinders may reach any distance beyond the domain.
            return if self.dimension == 3 {
                place.clamp(-2.0, 2.0)
            } else {
                place
            };
        }
        let margin = SAME_FACE.min(SHIFT * self.length(thickness));
        let (steps, _) = self.face_near(axis, place, margin).unwrap_or_else(|| {
            let steps = (place / STEP) as i64;
            self.faces[axis].insert(steps, given);
            (steps, given)
        });
        steps as f64 * STEP
    }

    fn face_near(&self, axis: usize, place: f64, margin: f64) -> Option<(i64, f64)> {
        let [low, high] = [place - margin, place + margin].map(|end| (end / STEP) as i64);
        let near = self.faces[axis]
            .range(low..=high)
            .map(|(&steps, &given)| (steps, given));
        near.min_by_key(|&(steps, _)| (2 * steps - low - high).abs())
    }

    /// The point in the user's coordinates, exactly on the flat faces that it lies on.
    pub fn restore(&self, point: Point) -> Point {
        let mut restored = add(self.origin, scale(point, self.length));
        for axis in 0..self.dimension {
            if let Some((_, given)) = self.face_near(axis, point[axis], 4.0 * STEP) {
                restored[axis] = given;
            }
        }
        restored
    }
}
