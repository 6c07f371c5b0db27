use std::f64::consts::PI;

use super::super::sizing::Spot;
use super::*;
use crate::geometry::vector::distance;
use crate::mesh::conform::Pieces;
use crate::mesh::read::MeshFile;
use crate::mesh::voxels::{Frame, LabelVolume, Surface, VoxelLayout};

/// The labels of a box of side 20.
fn volume(
    dimension: usize,
    frame: Frame,
    count: usize,
    mut label: impl FnMut(Point) -> i32,
) -> LabelVolume {
    let layers = if dimension == 3 { count } else { 1 };
    let layout = VoxelLayout {
        dimension,
        shape: [count, count, layers],
        first_axis_fastest: true,
        frame,
    };
    let mut volume = LabelVolume::new(layout);
    for offset in 0..layout.voxel_count() {
        let mut point = layout
            .voxel(offset)
            .map(|at| (at as f64 + 0.5) * 20.0 / count as f64);
        point[2] = if dimension == 3 { point[2] } else { 10.0 };
        volume.push(offset, 1, label(point));
    }
    volume
}

fn aligned(dimension: usize, count: usize, label: impl FnMut(Point) -> i32) -> LabelVolume {
    volume(
        dimension,
        Frame::aligned([20.0 / count as f64; 3]),
        count,
        label,
    )
}

fn sizing(size: f64) -> Sizing {
    Sizing {
        size,
        spots: Vec::new(),
        growth: 0.6,
        arc: 0.6,
    }
}

/// The volume of a label: in the cells that bear it, and in all by their shares.
fn label_measures(made: &SmoothMesh, label: i32) -> (f64, f64) {
    let (mesh, mut sums) = (&made.mesh, (0.0, 0.0));
    for cell in 0..mesh.cell_count() {
        let share = made.shares.of(mesh, cell).find(|part| part.0 == label);
        sums.0 += f64::from(mesh.labels()[cell] == label) * mesh.cell_measure(cell);
        sums.1 += share.map_or(0.0, |part| part.1) * mesh.cell_measure(cell);
    }
    sums
}

/// Meshes the volume, and checks its measure and the cells' shapes.
#[track_caller]
fn checked(volume: &LabelVolume, sizing: &Sizing) -> SmoothMesh {
    let made = smooth(volume.anatomy(), sizing, 1_000_000).unwrap();
    let again = smooth(volume.anatomy(), sizing, 1_000_000).unwrap();
    assert_eq!(made.mesh.nodes(), again.mesh.nodes());
    let summary = MeshFile::bare(again.mesh).summary();
    assert!(
        (summary.measure / volume.measure() - 1.0).abs() < 0.005,
        "{summary:?}"
    );
    assert!(
        summary.quality.min > 0.03 && summary.quality.median > 0.45,
        "{summary:?}"
    );
    let ratio = estimated_smooth_cells(volume.anatomy(), sizing) / summary.cells as f64;
    assert!((0.4..2.5).contains(&ratio), "{ratio}");
    made
}

#[test]
fn organs_keep_their_volumes_in_a_skewed_and_mirrored_frame() {
    for dimension in [2, 3] {
        let frame = Frame {
            corner: [-300.0, 40.0, 0.0],
            edges: [[0.0, 0.3, 0.0], [0.35, 0.1, 0.0], [0.0, 0.0, 0.4]],
        };
        let volume = volume(dimension, frame, 60, |point| {
            let within = |center, radius| distance(point, center) < radius;
            match () {
                _ if !within([10.0; 3], 9.5) => 0,
                _ if within([10.2, 4.2, 10.1], 0.3) => 9,
                _ if within([6.5, 10.0, 10.0], 4.0) => -2,
                _ if within([13.0, 11.0, 10.0], 4.5) => 300,
                _ => 1,
            }
        });
        let made = checked(&volume, &sizing(1.8));
        assert_eq!(made.shares.mixed, [9]);
        for (label, count) in volume.counts() {
            let wanted = count as f64 * frame.measure(dimension);
            let (whole, shared) = label_measures(&made, label);
            assert!(
                (shared / wanted - 1.0).abs() < 0.02,
                "{label}: {shared} {wanted}"
            );
            assert!(label == 9 || (whole / wanted - 1.0).abs() < 0.02, "{label}");
        }
    }
}

#[test]
fn holes_thin_parts_and_pieces_are_kept() {
    let volume = aligned(3, 80, |point @ [x, y, z]| {
        let radius = distance(point, [7.0; 3]);
        let is_tail = (y - 7.0).hypot(z - 7.0) < 0.8 && (12.0..19.0).contains(&x);
        i32::from((2.0..6.5).contains(&radius) || is_tail || distance(point, [16.0; 3]) < 2.0)
    });
    let mesh = checked(&volume, &sizing(2.0)).mesh;
    assert!(mesh.locate([7.0; 3]).is_none());
    assert!(mesh.locate([17.5, 7.0, 7.0]).is_some() && mesh.locate([16.0; 3]).is_some());
    assert!(Pieces::of(&mesh).warning().unwrap().contains("2 pieces"));
}

#[test]
fn a_spot_brings_the_facets_nearer_to_the_true_sphere() {
    let volume = aligned(3, 80, |point| i32::from(distance(point, [10.0; 3]) < 9.0));
    let center = [10.0 + 5.4, 10.0 + 7.2, 10.0];
    let spots = vec![Spot {
        center,
        radius: 1.5,
        size: 0.5,
    }];
    let mesh = checked(
        &volume,
        &Sizing {
            spots,
            ..sizing(3.0)
        },
    )
    .mesh;
    for face in mesh.boundary_faces() {
        let middle = mesh.face_center(face);
        let most = if distance(middle, center) < 1.0 {
            0.04
        } else {
            0.3
        };
        assert!(
            (distance(middle, [10.0; 3]) - 9.0).abs() < most,
            "{middle:?}"
        );
    }
    let area: f64 = mesh
        .boundary_faces()
        .map(|face| mesh.face_measure(face))
        .sum();
    assert!((area / (4.0 * PI * 81.0) - 1.0).abs() < 0.015, "{area}");
}

#[test]
fn noise_gives_a_mesh_or_a_message() {
    let mut random = fastrand::Rng::with_seed(3);
    for round in 0..24 {
        let (count, filled) = (random.usize(1..9), random.f64());
        let mut volume = aligned(2 + round % 2, count, |_| {
            i32::from(random.f64() < filled) * random.i32(1..4)
        });
        if volume.run_count() == 0 {
            volume.push(0, 1, 1);
        }
        match smooth(volume.anatomy(), &sizing(3.0 + 20.0 * random.f64()), 20_000) {
            Ok(made) => {
                for &label in volume.counts().keys() {
                    assert!(label_measures(&made, label).1 > 0.0, "round {round}");
                }
            }
            Err(error) => assert!(error.detail.contains("; "), "{error}"),
        }
    }
}

/// An octahedron around the origin.
fn octahedron(label: i32, radius: f64) -> Surface {
    let face = |bits: u32| {
        [0, 1, 2].map(|axis| {
            let mut corner = [0.0; 3];
            corner[axis] = if bits >> axis & 1 == 1 {
                radius
            } else {
                -radius
            };
            corner
        })
    };
    let triangles = (0..8).map(face).collect();
    Surface { label, triangles }
}

#[test]
fn nested_surfaces_keep_their_volumes_and_open_ones_are_refused() {
    let volume = LabelVolume::enclosed(&[octahedron(2, 6.0), octahedron(1, 10.0)]).unwrap();
    let made = checked(&volume, &sizing(1.5));
    let [inner, outer] = [2, 1].map(|label| label_measures(&made, label).1);
    assert!((inner / 288.0 - 1.0).abs() < 0.02, "{inner}");
    assert!(((inner + outer) * 0.75e-3 - 1.0).abs() < 0.005, "{outer}");

    let mut open = octahedron(1, 1.0);
    open.triangles.pop();
    let error = LabelVolume::enclosed(&[open]).unwrap_err();
    assert!(error.contains("3 edges border a hole"), "{error}");
}
