//! The normals of the surface that a boundary of voxels samples.
//!
//! A staircase has 1.5 times the area of a smooth surface, however small its steps. A face with
//! normal e stands for |n·e| of its own area, where n is the mean normal of the faces around it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Frame;
use crate::geometry::Point;
use crate::geometry::vector::{add, dot, scale, sub, unit};
use crate::mesh::Mesh;

/// The standard deviation of the mean's weights, and how far they reach, in voxels.
const WIDTH: f64 = 2.2;
const REACH: i32 = 5;
/// Where two flats meet that both run on for this many voxels, the body has a true edge.
const LONG_FLAT: i32 = 4;

/// The side of a voxel.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct VoxelSide {
    voxel: [i32; 3],
    axis: usize,
    /// 1 if it faces along the axis, and −1 if against it.
    sign: i32,
}

/// The smooth outward normal for each boundary face of a mesh whose cells are pieces of voxels, or
/// of blocks of `coarsen` voxels along each axis.
pub fn smooth_normals(mesh: &Mesh, frame: &Frame, coarsen: usize) -> FxHashMap<u32, Point> {
    let gradients = frame.gradients();
    let step_of = |face: usize| {
        let center = sub(mesh.cell_centroid(mesh.face_cells(face).0), frame.corner);
        let along = frame
            .edges
            .map(|edge| dot(unit(edge), mesh.face_normal(face)));
        let axis = (0..3).fold(0, |a, b| {
            if along[b].abs() > along[a].abs() {
                b
            } else {
                a
            }
        });
        VoxelSide {
            voxel: gradients.map(|gradient| (dot(gradient, center) / coarsen as f64) as i32),
            axis,
            sign: along[axis].signum() as i32,
        }
    };
    let (mut steps, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |step: VoxelSide| {
        *numbers.entry(step).or_insert_with(|| {
            steps.push(step);
            steps.len() - 1
        })
    };
    let faces = mesh.boundary_faces();
    let faces: Vec<_> = faces.map(|face| (face, number(step_of(face)))).collect();

    // Whether each step's flat is long, along each axis.
    let is_long = |step: &VoxelSide| {
        [0, 1, 2].map(|axis| {
            let has = |shift: i32| {
                let mut other = *step;
                other.voxel[axis] += shift;
                numbers.contains_key(&other)
            };
            let run = |sign: i32| (1..LONG_FLAT).take_while(|&by| has(sign * by)).count() as i32;
            axis != step.axis && 1 + run(1) + run(-1) >= LONG_FLAT
        })
    };
    let is_long: Vec<[bool; 3]> = steps.par_iter().map(is_long).collect();
    let mut buckets: FxHashMap<[i32; 3], Vec<usize>> = FxHashMap::default();
    for (index, step) in steps.iter().enumerate() {
        let bucket = step.voxel.map(|at| at / REACH);
        buckets.entry(bucket).or_default().push(index);
    }
    // By the squared distance in half voxels.
    let weight = |squared: i32| (-f64::from(squared) / (8.0 * WIDTH * WIDTH)).exp();
    let weights: Vec<f64> = (0..=4 * REACH * REACH).map(weight).collect();
    let middles: Vec<[i32; 3]> = steps.iter().map(VoxelSide::middle).collect();

    let normal = |(index, step): (usize, &VoxelSide)| {
        let (mut sums, [x, y, z]) = ([0.0; 3], middles[index]);
        let [i, j, k] = step.voxel.map(|at| at / REACH);
        let near =
            (0..27).filter_map(|n| buckets.get(&[i + n % 3 - 1, j + n / 3 % 3 - 1, k + n / 9 - 1]));
        for &other in near.flatten() {
            let (VoxelSide { axis, sign, .. }, [u, v, w]) = (steps[other], middles[other]);
            let squared = (u - x) * (u - x) + (v - y) * (v - y) + (w - z) * (w - z);
            let is_behind = axis == step.axis && sign != step.sign;
            let is_past_an_edge = is_long[index][axis] && is_long[other][step.axis];
            if let Some(weight) = weights.get(squared as usize)
                && !is_behind
                && !is_past_an_edge
            {
                sums[axis] += weight * f64::from(sign);
            }
        }
        let parts = (0..3).map(|axis| scale(gradients[axis], sums[axis]));
        unit(parts.fold([0.0; 3], add))
    };
    let normals: Vec<Point> = steps.par_iter().enumerate().map(normal).collect();
    let of_face = |(face, step): (usize, usize)| (face as u32, normals[step]);
    faces.into_iter().map(of_face).collect()
}

impl VoxelSide {
    /// Its centre, in half voxels.
    fn middle(&self) -> [i32; 3] {
        let mut middle = self.voxel.map(|at| 2 * at);
        middle[self.axis] += self.sign;
        middle
    }
}

/// How many voxels along each axis the blocks have that a mesh's cells were cut from.
pub fn coarsening(mesh: &Mesh, frame: &Frame) -> usize {
    // A block at the far side of the volume may be thinner, but the first lies lowest.
    let spans = frame.gradients().map(|gradient| {
        mesh.with_points(mesh.cell_nodes(0), |corners| {
            let steps = corners
                .iter()
                .map(|&corner| dot(gradient, sub(corner, corners[0])));
            steps.map(f64::abs).fold(0.0, f64::max)
        })
    });
    spans.into_iter().fold(1.0, f64::max).round() as usize
}
