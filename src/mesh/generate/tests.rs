use std::f64::consts::TAU;

use fastrand::Rng;

use super::*;
use crate::geometry::vector::{distance, dot, scale};
use crate::geometry::{Point, Shape, polygon};
use crate::mesh::Mesh;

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

pub fn region_measure(fitted: &Fitted, region: usize) -> f64 {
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

fn surface(dimension: usize, shape: &Shape) -> f64 {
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

    pub fn mesh(&self) -> Fitted {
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
    pub fn checked(&self) -> Fitted {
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

    fn scaled(&self, factor: f64) -> Self {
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

#[test]
fn random_plane_shapes_are_followed() {
    for seed in 0..100 {
        let mesh = Case::random(2, seed).checked().mesh;
        let poor = (0..mesh.cell_count()).filter(|&cell| smallest_angle(&mesh, cell) < 25.0);
        assert!(poor.count() * 15 < mesh.cell_count(), "seed {seed}");
    }
}

#[test]
fn random_solid_shapes_are_followed_without_slivers() {
    for seed in 0..16 {
        assert!(
            worst_angle(&Case::random(3, seed).checked().mesh) > 8.0,
            "seed {seed}"
        );
    }
}

#[test]
fn shapes_that_nearly_coincide_are_followed() {
    for seed in (1000..1040).step_by(2) {
        Case::random(2 + usize::from(seed < 1012), seed).checked();
    }
}

fn in_both_dimensions(
    case: impl Fn(&dyn Fn(Point) -> Point) -> (Shape, Vec<Shape>),
) -> [Fitted; 2] {
    [(2, 0.15), (3, 0.6)].map(|(dimension, arc)| {
        let (domain, regions) = case(&|[x, y, z]| [x, y, z * (dimension as f64 - 2.0)]);
        Case {
            dimension,
            domain,
            regions,
            sizing: sizing(5.0, arc),
        }
        .checked()
    })
}

#[test]
fn tiny_huge_and_repeated_regions_keep_their_measure() {
    let meshes = in_both_dimensions(|at| {
        let regions = vec![
            ball(at([3.0, 4.0, 5.0]), 1e-4),
            cuboid(at([7.0; 3]), at([7.001; 3])),
            ball(at([0.0; 3]), 1e12),
            ball(at([0.0, -1e5, 0.0]), 1e5 + 2.0),
            ball(at([50.0; 3]), 1.0),
            cuboid(at([-1e30; 3]), at([1e30, 6.0, 1e30])),
            ball(at([3.0, 4.0, 5.0]), 1e-4),
        ];
        (cuboid(at([0.0; 3]), at([10.0; 3])), regions)
    });
    for fitted in meshes {
        let share = |region| region_measure(&fitted, region) / measure(&fitted.mesh);
        assert_close(share(2), 1.0, 1e-12);
        assert_close(share(3), 0.2, 1e-3);
        assert_eq!(share(4), 0.0);
        assert_close(share(5), 0.6, 1e-12);
        assert!(worst_angle(&fitted.mesh) > 12.0);
    }
}

#[test]
fn thin_layers_and_touching_balls_keep_their_measure() {
    let shells = in_both_dimensions(|_| {
        (
            ball([0.0; 3], 10.0),
            [10.0, 9.5, 9.0]
                .map(|radius| ball([0.0; 3], radius))
                .to_vec(),
        )
    });
    let touching = in_both_dimensions(|at| {
        let regions = vec![
            ball(at([2.5, 5.0, 5.0]), 2.5),
            ball(at([7.5, 5.0, 5.0]), 2.5),
            cuboid(at([0.0; 3]), at([10.0, 0.01, 10.0])),
        ];
        (cuboid(at([0.0; 3]), at([10.0; 3])), regions)
    });
    for fitted in shells {
        assert_eq!(fitted.zones.len(), 3);
        let ball = |radius| ball([0.0; 3], radius).measure(fitted.mesh.dimension());
        assert_close(
            region_measure(&fitted, 1) - region_measure(&fitted, 2),
            ball(9.5) - ball(9.0),
            1e-7,
        );
    }
    for fitted in touching {
        assert_close(
            region_measure(&fitted, 0),
            ball([0.0; 3], 2.5).measure(fitted.mesh.dimension()),
            1e-7,
        );
        assert_close(
            region_measure(&fitted, 2) / measure(&fitted.mesh),
            1e-3,
            1e-9,
        );
    }
}

#[test]
fn a_ball_that_leaves_the_domain_keeps_the_volume_of_its_part() {
    for depth in [-1.5, 0.0, 1.6, 2.5] {
        let case = Case {
            dimension: 3,
            domain: cuboid([0.0; 3], [10.0; 3]),
            regions: vec![ball([4.7, 5.2, depth], 3.0)],
            sizing: sizing(4.0, 0.5),
        };
        let height: f64 = 3.0 + depth;
        assert_close(
            region_measure(&case.checked(), 0),
            TAU / 6.0 * height.powi(2) * (9.0 - height),
            3e-3,
        );
    }
}

#[test]
fn a_disc_that_leaves_a_disc_keeps_the_area_of_their_lens() {
    let case = Case {
        dimension: 2,
        domain: ball([0.0; 3], 1.0),
        regions: vec![ball([0.6, 0.8, 0.0], 1.0)],
        sizing: sizing(0.5, 0.2),
    };
    assert_close(
        region_measure(&case.checked(), 0),
        TAU / 3.0 - 0.75_f64.sqrt(),
        1e-7,
    );
}

#[test]
fn balls_that_are_glued_all_round_keep_their_volume() {
    for (offset, radius) in [(0.001, 0.999), (0.0, 0.99999), (0.01, 1.0)] {
        let (domain, region) = (ball([0.0; 3], 1.0), ball([offset, 0.0, 0.0], radius));
        let fitted = fitted(
            3,
            &domain,
            std::slice::from_ref(&region),
            &sizing(0.4, 0.5),
            10_000,
        )
        .unwrap();
        assert_close(measure(&fitted.mesh), domain.measure(3), 1e-7);
        assert_close(region_measure(&fitted, 0), region.measure(3), 0.01);
    }
}

#[test]
fn cells_have_the_size_asked_for_and_are_counted_in_advance() {
    for (dimension, depth) in [(2, 0.0), (3, 30.0)] {
        let (min, max) = ([0.1, 0.3, 0.0], [60.7, 60.9, depth]);
        let mut sizing = sizing(6.0, 0.5);
        let centers = (0..25).map(|index| {
            [
                10.0 + 9.0 * f64::from(index % 5),
                10.0 + 9.0 * f64::from(index / 5),
                0.0,
            ]
        });
        sizing.spots.extend(centers.map(|center| Spot {
            center,
            radius: 0.5,
            size: 1.0,
        }));
        let domain = cuboid(min, max);
        let mesh = fitted(dimension, &domain, &[], &sizing, 100_000)
            .unwrap()
            .mesh;

        assert_eq!((mesh.bounds().min, mesh.bounds().max), (min, max));
        assert_close(
            estimated_cells(dimension, &domain, &[], &sizing),
            mesh.cell_count() as f64,
            0.3,
        );
        for spot in &sizing.spots {
            assert!(mesh.cell_diameter(mesh.locate(spot.center).unwrap()) < 2.0 * spot.size);
        }
        assert!((0..mesh.cell_count()).all(|cell| mesh.cell_diameter(cell) < 2.0 * sizing.size));
    }
}

#[test]
fn what_cannot_be_meshed_is_refused_with_its_cause() {
    for dimension in [2, 3] {
        let domain = ball([0.0; 3], 1.0);
        for (size, radius, cause) in [
            (1e-300, 0.5, "limit is 1000"),
            (f64::NAN, 0.5, "above 0"),
            (1.0, 1e-9, "region 0"),
        ] {
            let error = fitted(
                dimension,
                &domain,
                &[ball([0.0; 3], radius)],
                &sizing(size, 0.5),
                1000,
            )
            .unwrap_err();
            assert!(error.detail.contains(cause), "{error}");
        }
    }
}

#[test]
fn the_unit_of_length_does_not_change_the_mesh() {
    for (dimension, seed) in (0..18).map(|seed| (2 + usize::from(seed < 6), seed)) {
        let case = Case::random(dimension, seed);
        let mesh = case.mesh().mesh;
        for factor in [1e-3, 1e3] {
            let other = case.scaled(factor).mesh().mesh;
            assert_eq!(mesh.labels(), other.labels());
            for (&node, &twin) in mesh.nodes().iter().zip(other.nodes()) {
                assert!(distance(node, scale(twin, 1.0 / factor)) < 1e-12);
            }
        }
    }
}

#[test]
fn voronoi_cells_fill_any_domain() {
    for seed in 0..60 {
        let (domain, count) = (
            Case::random(2, seed).domain,
            [1, 2, 4, 30, 200][seed as usize % 5],
        );
        let mesh = voronoi(&domain, count, seed).unwrap();
        assert_close(measure(&mesh), domain.measure(2), 1e-9);
        let slack = if domain.is_curved() { 1e-3 } else { 1e-9 };
        assert_close(boundary_measure(&mesh), surface(2, &domain), slack);
        assert!(
            (count..count + 3).contains(&mesh.cell_count()),
            "seed {seed}"
        );
        let width = (domain.measure(2) / count as f64).sqrt();
        for face in (0..mesh.face_count()).filter(|&face| !mesh.is_boundary(face)) {
            assert!(mesh.face_measure(face) > 0.05 * width, "seed {seed}");
        }
        assert_eq!(mesh.nodes(), voronoi(&domain, count, seed).unwrap().nodes());
    }
}
