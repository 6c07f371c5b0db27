//! Quadrature points and polynomial bases on a mesh's cells and faces.

use rustc_hash::FxHashMap;

use super::Mesh;
use crate::geometry::Point;
use crate::geometry::basis::{Basis, unit_simplex};
use crate::geometry::quadrature::Samples;
use crate::geometry::vector::{cross, sub};

/// Cells sorted into classes whose members are translates of each other, faces and all.
#[derive(Debug)]
pub struct Classes {
    pub of_cell: Vec<u32>,
    /// The first cell of each class.
    pub representatives: Vec<u32>,
}

impl Mesh {
    /// Replaces `samples` by a rule on the cell that is exact to `degree`.
    pub fn sample_cell(&self, cell: usize, degree: usize, samples: &mut Samples) {
        samples.clear();
        self.cell_simplices(cell, |corners, part| samples.add(corners, part, degree));
    }

    /// Replaces `samples` by a rule on the face that is exact to `degree`.
    pub fn sample_face(&self, face: usize, degree: usize, samples: &mut Samples) {
        samples.clear();
        self.face_simplices(face, |corners, part| samples.add(corners, part, degree));
    }

    pub fn is_simplex(&self, cell: usize) -> bool {
        self.cell_nodes(cell).len() == self.dimension + 1
    }

    pub fn cell_basis(&self, cell: usize, degree: usize) -> Basis<'static> {
        if self.is_simplex(cell) {
            let basis = |corners: &[Point]| Basis::of_simplex(corners, degree);
            return self.with_points(self.cell_nodes(cell), basis);
        }
        let mut samples = Samples::default();
        self.sample_cell(cell, 2 * degree, &mut samples);
        Basis::of_samples(&unit_simplex(self.dimension)[1..], &samples, degree)
    }

    /// It depends on the face alone, so both of its cells see the same functions.
    pub fn face_basis(&self, face: usize, degree: usize) -> Basis<'static> {
        self.with_points(self.face_nodes(face), |corners| {
            if corners.len() <= 3 {
                return Basis::of_simplex(corners, degree);
            }
            let (side, mut samples) = (sub(corners[1], corners[0]), Samples::default());
            self.sample_face(face, 2 * degree.max(1), &mut samples);
            let directions = [side, cross(self.face_normal(face), side)];
            Basis::of_samples(&directions, &samples, degree)
        })
    }

    /// Groups the cells that are equal to twelve digits of their size, and have the same `kind`.
    pub fn classes(&self, kind: impl Fn(usize) -> u64) -> Classes {
        let mut known: FxHashMap<Box<[i64]>, u32> = FxHashMap::default();
        let (mut key, mut representatives) = (Vec::new(), Vec::new());
        let class = |cell: usize| {
            key.clear();
            key.push(kind(cell) as i64);
            self.describe(cell, &mut key);
            if let Some(&class) = known.get(&key[..]) {
                return class;
            }
            let class = representatives.len() as u32;
            representatives.push(cell as u32);
            // Beyond this the mesh is unstructured, and looking for more twins wastes memory.
            if known.len() < 1 << 16 {
                known.insert(key[..].into(), class);
            }
            class
        };
        Classes {
            of_cell: (0..self.cell_count()).map(class).collect(),
            representatives,
        }
    }

    fn describe(&self, cell: usize, key: &mut Vec<i64>) {
        let nodes = self.cell_nodes(cell);
        let offset = |&node: &u32| sub(self.nodes[node as usize], self.nodes[nodes[0] as usize]);
        let offsets = || nodes[1..].iter().flat_map(offset);
        let reach = offsets().fold(0.0, |most, part| part.abs().max(most));
        // A power of two. The odd factor keeps the usual spacings away from where it changes.
        let unit = f64::from_bits((1.37 * reach).to_bits() & 0x7ff << 52);
        let steps = (1u64 << 40) as f64 / unit;
        key.extend([unit.to_bits() as i64, nodes.len() as i64]);
        key.extend(offsets().map(|part| (part * steps + 0.5f64.copysign(part)) as i64));
        for &face in self.cell_faces(cell) {
            key.push(self.face_sign(cell, face as usize) as i64 - 2);
            for node in self.face_nodes(face as usize) {
                // A node that hangs on a side may be none of the cell's own.
                match nodes.iter().position(|own| own == node) {
                    Some(place) => key.push(place as i64),
                    None => key.push(-4 - i64::from(*node)),
                }
            }
        }
    }
}
