//! Gives the cells that share a vertex, an edge or a face the same unknowns on it.

use std::sync::Arc;

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::element::{LagrangeElement, shape};
use crate::dense::{self, rows};
use crate::geometry::Point;
use crate::geometry::vector::mean;
use crate::linear::{Matrix, Pattern, Scalar, Transfer, zeros};
use crate::mesh::{Jagged, Mesh};
use crate::space::lattice::lattice;
use crate::space::{Loads, Space};

/// The unknowns of one degree on one mesh, in the order of their elimination.
pub struct NodeNumbering {
    pub space: Arc<Space>,
    pub pattern: Arc<Pattern>,
    /// If these unknowns are not to be factored: those of a lower degree, and the way between them.
    pub coarse: Option<(Arc<NodeNumbering>, Arc<Transfer>)>,
    /// Each cell's blocks: its vertices, edges, faces and interior, as far as they have unknowns.
    blocks: Jagged,
    /// For each lattice point of each cell, its place among the unknowns of the cell's blocks.
    places: Vec<u8>,
}

impl NodeNumbering {
    pub fn new(mesh: Arc<Mesh>, degree: usize) -> Self {
        number(mesh, degree, Pattern::new)
    }

    /// A higher degree on the same mesh, for a two-level solver.
    pub fn above(coarse: Arc<Self>, degree: usize) -> Self {
        let mut fine = number(coarse.space.mesh.clone(), degree, Pattern::unfactored);
        let transfer = Arc::new(fine.transfer_from(&coarse));
        fine.coarse = Some((coarse, transfer));
        fine
    }

    fn transfer_from(&self, coarse: &Self) -> Transfer {
        let (space, dimension) = (&self.space, self.space.mesh.dimension());
        // The coarse shape functions that are not 0 at each of the fine lattice's points.
        let shapes = |step: &[usize; 4]| {
            let at = step.map(|part| part as f64 / space.degree as f64);
            let steps = lattice(dimension, coarse.space.degree).steps.iter();
            let values = steps
                .map(|step| shape(step, coarse.space.degree, at)[0])
                .enumerate();
            values
                .filter(|(_, value)| value.abs() > 1e-12)
                .collect::<Vec<_>>()
        };
        let shapes: Vec<_> = lattice(dimension, space.degree)
            .steps
            .iter()
            .map(shapes)
            .collect();
        let mut homes = vec![(0, 0); space.rows()];
        for cell in 0..space.mesh.cell_count() {
            for (point, &unknown) in self.unknowns(cell).iter().enumerate() {
                homes[unknown as usize] = (cell, point);
            }
        }
        let row = |(cell, point): (usize, usize)| {
            let entry =
                |&(place, value): &(usize, f64)| (coarse.unknowns(cell)[place] as usize, value);
            let mut row: Vec<_> = shapes[point].iter().map(entry).collect();
            row.sort_unstable_by_key(|entry| entry.0);
            row
        };
        Transfer::new(coarse.space.rows(), homes.into_iter().map(row))
    }

    pub fn bytes(&self) -> usize {
        let transfer = self.coarse.as_ref().map_or(0, |coarse| coarse.1.bytes());
        transfer + self.pattern.bytes() + self.blocks.bytes() + 5 * self.places.len()
    }

    pub fn element(&self, cell: usize) -> LagrangeElement<'_> {
        LagrangeElement::new(&self.space.mesh, self.space.degree, cell)
    }

    /// The unknowns at a cell's lattice points.
    pub fn unknowns(&self, cell: usize) -> &[u32] {
        let numbering = self.space.numbering().expect("the space is continuous");
        &numbering[cell * self.space.modes()..][..self.space.modes()]
    }

    /// Sums the cells' matrices. `form` adds to the real and the imaginary part of one.
    pub fn assemble<T: Scalar>(
        &self,
        form: impl Fn(&LagrangeElement, &mut [f64], &mut [f64]) + Sync,
    ) -> Matrix<T> {
        let n = self.space.modes();
        let element = |cell: usize, scratch: &mut Vec<f64>, out: &mut [T]| {
            let (real, imaginary) = dense::zeroed(scratch, 2 * n * n).split_at_mut(n * n);
            form(&self.element(cell), real, imaginary);
            let places = &self.places[cell * n..][..n];
            for ((&i, real), imaginary) in
                places.iter().zip(real.chunks(n)).zip(imaginary.chunks(n))
            {
                let row = &mut out[usize::from(i) * n..][..n];
                for ((&j, &re), &im) in places.iter().zip(real).zip(imaginary) {
                    row[usize::from(j)] = T::from_complex(Complex64::new(re, im));
                }
            }
        };
        self.pattern.assemble(&self.blocks, element)
    }

    /// The loads on the unknowns, by unknown and then by load. An entry is `parts` numbers.
    pub fn right_hand_sides(&self, loads: &Loads, parts: usize) -> Vec<f64> {
        let (space, n) = (&self.space, self.space.modes());
        let to_modes = &lattice(space.mesh.dimension(), space.degree).to_modes;
        let (mut rhs, mut nodal) = (zeros(space.rows() * loads.width * parts), Vec::new());
        for load in &loads.cells {
            let nodal = dense::zeroed(&mut nodal, load.moments.len());
            dense::add_product(nodal, 1.0, rows(&load.moments, n), rows(to_modes, n));
            for (&column, values) in load.columns.iter().zip(nodal.chunks_exact(n)) {
                for (&unknown, value) in self.unknowns(load.cell).iter().zip(values) {
                    rhs[(unknown as usize * loads.width + column as usize) * parts] += value;
                }
            }
        }
        rhs
    }
}

/// The corners that span one block, and the lattice points inside it.
struct Span {
    corners: Vec<usize>,
    points: Vec<usize>,
}

fn number(
    mesh: Arc<Mesh>,
    degree: usize,
    order: fn(&[u32], &[Point], &Jagged) -> Pattern,
) -> NodeNumbering {
    let steps = &lattice(mesh.dimension(), degree).steps;
    let spans = spans(steps);
    // A node's block has the node's number, and no unknown if no cell uses it.
    let (mut sizes, mut centers): (_, Vec<Point>) =
        (vec![0; mesh.nodes().len()], mesh.nodes().into());
    let mut known: FxHashMap<[u32; 4], u32> = FxHashMap::default();
    let (mut blocks, mut own) = (Jagged::new(), Vec::new());
    let mut places = vec![0; mesh.cell_count() * steps.len()];
    for (cell, places) in places.chunks_mut(steps.len()).enumerate() {
        let (nodes, mut offset) = (mesh.cell_nodes(cell), 0);
        for Span { corners, points } in &spans {
            // Ordered by the mesh's own node numbers, a span looks the same from every cell.
            let mut ordered = [(u32::MAX, 0); 4];
            for (slot, &corner) in ordered.iter_mut().zip(corners) {
                *slot = (nodes[corner], corner);
            }
            ordered.sort_unstable();
            let key = ordered.map(|(node, _)| node);
            let block = match corners.len() {
                1 => key[0],
                count => *known.entry(key).or_insert_with(|| {
                    centers.push(mesh.with_points(&key[..count], |all| mean(all.iter().copied())));
                    sizes.push(0);
                    sizes.len() as u32 - 1
                }),
            };
            sizes[block as usize] = points.len() as u32;
            own.push(block);
            let seen = |point: usize| {
                ordered[..corners.len()]
                    .iter()
                    .map(move |at| steps[point][at.1])
            };
            for &point in points {
                let rank = points
                    .iter()
                    .filter(|&&other| seen(other).lt(seen(point)))
                    .count();
                places[point] = (offset + rank) as u8;
            }
            offset += points.len();
        }
        blocks.push(own.drain(..));
    }

    let pattern = order(&sizes, &centers, &blocks);
    let mut unknowns = Vec::with_capacity(places.len());
    for (blocks, places) in blocks.iter().zip(places.chunks(steps.len())) {
        own.clear();
        for &block in blocks {
            let first = pattern.first(block as usize) as u32;
            own.extend(first..first + sizes[block as usize]);
        }
        unknowns.extend(places.iter().map(|&place| own[usize::from(place)]));
    }
    NodeNumbering {
        space: Arc::new(Space::new(mesh, degree, Some(unknowns))),
        pattern: Arc::new(pattern),
        coarse: None,
        blocks,
        places,
    }
}

fn spans(steps: &[[usize; 4]]) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for (point, step) in steps.iter().enumerate() {
        let corners: Vec<_> = (0..4).filter(|&corner| step[corner] > 0).collect();
        match spans.iter_mut().find(|span| span.corners == corners) {
            Some(span) => span.points.push(point),
            None => spans.push(Span {
                corners,
                points: vec![point],
            }),
        }
    }
    spans
}
