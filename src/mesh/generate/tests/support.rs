//! Random shapes, and the measures by which meshes are judged.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::geometry::vector::{distance, dot, scale};
use crate::geometry::{Point, Shape, polygon};
use crate::mesh::Mesh;
pub use crate::mesh::generate::fitted::FittedMesh;
use crate::mesh::generate::{Sizing, Spot, fitted};

pub fn cuboid(min: Point, max: Point) -> Shape {
    Shape::Box { min, max }
}

pub fn ball(center: Point, radius: f64) -> Shape {
    Shape::Ball { center, radius }
}

pub fn cylinder(center: Point, radius: f64, height: f64) -> Shape {
    Shape::Cylinder {
        center,
        radius,
        height,
    }
}

pub fn outline(corners: &[(f64, f64)]) -> Shape {
    let points = corners.iter().map(|&(x, y)| [x, y, 0.0]).collect();
    Shape::Polygon { points }
}

pub fn sizing(size: f64, arc: f64) -> Sizing {
    Sizing {
        size,
        spots: Vec::new(),
        growth: 0.5,
        arc,
    }
}

/// The smallest angle between two faces of a simplex, in degrees.
pub fn smallest_angle(mesh: &Mesh, cell: usize) -> f64 {
    let outwards = |&face: &u32| {
        scale(
            mesh.face_normal(face as usize),
            mesh.face_sign(cell, face as usize),
        )
    };
    let normals: Vec<_> = mesh.cell_faces(cell).iter().map(outwards).collect();
    let pairs = (0..normals.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let cosine = pairs
        .map(|(one, other)| -dot(normals[one], normals[other]))
        .fold(-1.0, f64::max);
    cosine.min(1.0).acos().to_degrees()
}

pub fn worst_angle(mesh: &Mesh) -> f64 {
    (0..mesh.cell_count())
        .map(|cell| smallest_angle(mesh, cell))
        .fold(90.0, f64::min)
}

pub fn measure(mesh: &Mesh) -> f64 {
    (0..mesh.cell_count())
        .map(|cell| mesh.cell_measure(cell))
        .sum()
}

pub fn boundary_measure(mesh: &Mesh) -> f64 {
    mesh.boundary_faces()
        .map(|face| mesh.face_measure(face))
        .sum()
}

pub fn region_measure(fitted: &FittedMesh, region: usize) -> f64 {
    let mesh = &fitted.mesh;
    let inside = |&cell: &usize| fitted.zones[mesh.labels()[cell] as usize].contains(&region);
    (0..mesh.cell_count())
        .filter(inside)
        .map(|cell| mesh.cell_measure(cell))
        .sum()
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value / expected - 1.0).abs() <= tolerance,
        "{value} is not {expected}"
    );
}

pub fn surface(dimension: usize, shape: &Shape) -> f64 {
    let [x, y, z] = shape.bounds(dimension).extent();
    match shape {
        Shape::Box { .. } if dimension == 2 => 2.0 * (x + y),
        Shape::Box { .. } => 2.0 * (x * y + y * z + z * x),
        Shape::Ball { radius, .. } => dimension as f64 * shape.measure(dimension) / radius,
        Shape::Cylinder { radius, height, .. } => TAU * radius * (radius + height),
        Shape::Polygon { points } => polygon::sides(points).map(|(a, b)| distance(a, b)).sum(),
    }
}

fn scaled(shape: &Shape, factor: f64) -> Shape {
    match *shape {
        Shape::Box { min, max } => cuboid(scale(min, factor), scale(max, factor)),
        Shape::Ball { center, radius } => ball(scale(center, factor), radius * factor),
        Shape::Cylinder {
            center,
            radius,
            height,
        } => cylinder(scale(center, factor), radius * factor, height * factor),
        Shape::Polygon { ref points } => Shape::Polygon {
            points: points.iter().map(|&point| scale(point, factor)).collect(),
        },
    }
}

#[derive(Debug)]
pub struct Case {
    pub dimension: usize,
    pub domain: Shape,
    pub regions: Vec<Shape>,
    pub sizing: Sizing,
}

impl Case {
    /// With an even seed all lengths are whole numbers, so that shapes often touch or share faces.
    /// From seed 1000 on they are a hair off, so that shapes nearly do.
    pub fn random(dimension: usize, seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let (kinds, count) = ([(); 5].map(|()| random.u8(0..3)), random.usize(1..5));
        let mut number = |low: f64, high: f64| {
            let value = low + (high - low) * random.f64();
            let hair = if seed < 1000 {
                0.0
            } else {
                0.1_f64.powi(random.i32(2..16))
            };
            if seed.is_multiple_of(2) {
                value.round() + hair * (random.f64() - 0.5)
            } else {
                value
            }
        };
        let mut shape = |kind: u8, spread: f64, low: f64, high: f64| {
            let depth = dimension as f64 - 2.0;
            let center = [1.0, 1.0, depth].map(|used| used * number(-spread, spread));
            let half = [1.0, 1.0, depth].map(|used| used * number(low, high));
            let corner = |sign: f64| [0, 1, 2].map(|axis| center[axis] + sign * half[axis]);
            match kind {
                0 => cuboid(corner(-1.0), corner(1.0)),
                1 => ball(center, half[0]),
                _ if dimension == 3 => cylinder(center, half[0], 2.0 * half[2]),
                _ => outline(
                    &[(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (1, -1)].map(|(x, y)| {
                        let reach = number(1.0, high);
                        (
                            center[0] + reach * f64::from(x),
                            center[1] + reach * f64::from(y),
                        )
                    }),
                ),
            }
        };
        let domain = shape(kinds[0], 0.0, 5.0, 8.0);
        let regions = kinds[1..=count]
            .iter()
            .map(|&kind| shape(kind, 5.0, 1.0, 4.0))
            .collect();
        let mut sizing = if dimension == 2 {
            sizing(number(1.0, 4.0), 0.15)
        } else {
            sizing(number(3.0, 6.0), 0.6)
        };
        sizing.spots.push(Spot {
            center: [number(-5.0, 5.0), number(-5.0, 5.0), 0.0],
            radius: 0.5,
            size: sizing.size / 5.0,
        });
        Self {
            dimension,
            domain,
            regions,
            sizing,
        }
    }

    pub fn mesh(&self) -> FittedMesh {
        fitted(
            self.dimension,
            &self.domain,
            &self.regions,
            &self.sizing,
            1_000_000,
        )
        .unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// Checks all that holds for any shapes, however they meet.
    pub fn checked(&self) -> FittedMesh {
        let (fitted, dimension) = (self.mesh(), self.dimension);
        let mesh = &fitted.mesh;
        assert_close(measure(mesh), self.domain.measure(dimension), 1e-7);
        let slack = if self.domain.is_curved() { 0.04 } else { 1e-7 };
        assert_close(
            boundary_measure(mesh),
            surface(dimension, &self.domain),
            slack,
        );
        let sag = if self.domain.is_curved() && dimension == 3 {
            0.5
        } else {
            0.0
        };
        for (index, region) in self.regions.iter().enumerate() {
            let bounds = region.bounds(dimension);
            let half = bounds.diagonal() / 2.0;
            if self.domain.distance(dimension, bounds.center()) < -1.05 * half {
                assert_close(
                    region_measure(&fitted, index),
                    region.measure(dimension),
                    if region.is_curved() { 1e-7 } else { 1e-3 },
                );
            }
            let slack = half
                * if region.is_curved() {
                    self.sizing.arc.powi(2) / 2.0
                } else {
                    1e-3
                };
            for cell in 0..mesh.cell_count() {
                let inside = fitted.zones[mesh.labels()[cell] as usize].contains(&index);
                for &node in mesh.cell_nodes(cell) {
                    let point = mesh.nodes()[node as usize];
                    let gap = region.distance(dimension, point);
                    let slack = slack
                        + if self.domain.distance(dimension, point) > -sag {
                            sag
                        } else {
                            0.0
                        };
                    assert!(
                        if inside { gap < slack } else { gap > -slack },
                        "{point:?} is {gap} off region {index}"
                    );
                }
            }
        }
        fitted
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let mut sizing = self.sizing.clone();
        sizing.size *= factor;
        for spot in &mut sizing.spots {
            (spot.center, spot.radius) = (scale(spot.center, factor), spot.radius * factor);
            spot.size *= factor;
        }
        Self {
            dimension: self.dimension,
            domain: scaled(&self.domain, factor),
            regions: self
                .regions
                .iter()
                .map(|region| scaled(region, factor))
                .collect(),
            sizing,
        }
    }
}
