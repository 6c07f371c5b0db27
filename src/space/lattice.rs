//! The equally spaced points of a simplex, at which a continuous field has its values.

use std::sync::OnceLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use crate::geometry::basis::{Basis, unit_simplex};
use crate::geometry::simplex::point_at;

/// One above the highest degree that a job can ask for, because an estimate needs it.
pub const MOST_DEGREE: usize = 6;

pub struct Lattice {
    /// Each point's barycentric coordinates, times the degree. Stored fields rely on their order.
    pub steps: Vec<[usize; 4]>,
    /// The matrix that takes the values at the points to modes, by rows.
    pub to_modes: Vec<f64>,
}

pub fn lattice(dimension: usize, degree: usize) -> &'static Lattice {
    static LATTICES: [[OnceLock<Lattice>; MOST_DEGREE]; 2] =
        [const { [const { OnceLock::new() }; MOST_DEGREE] }; 2];
    LATTICES[dimension - 2][degree - 1].get_or_init(|| {
        let mut steps = Vec::new();
        for z in 0..=if dimension == 3 { degree } else { 0 } {
            for y in 0..=degree - z {
                steps.extend((0..=degree - z - y).map(|x| [degree - x - y - z, x, y, z]));
            }
        }
        let (corners, size) = (unit_simplex(dimension), steps.len());
        let (basis, mut values) = (Basis::of_simplex(corners, degree), vec![0.0; size * size]);
        for (step, row) in steps.iter().zip(values.chunks_mut(size)) {
            let point = point_at(corners, &step.map(|part| part as f64 / degree as f64));
            basis.values(point, row);
        }
        let values = Mat::from_fn(size, size, |point, mode| values[point * size + mode]);
        let inverse = values.partial_piv_lu().inverse();
        let entry = |index: usize| inverse[(index / size, index % size)];
        let to_modes = (0..size * size).map(entry).collect();
        Lattice { steps, to_modes }
    })
}
