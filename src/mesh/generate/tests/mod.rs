pub mod support;

use std::f64::consts::TAU;

use super::*;
use crate::geometry::vector::{distance, scale};
use crate::geometry::{Point, Shape};
use support::*;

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
) -> [FittedMesh; 2] {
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
