//! How the cells of a mesh and the boxes of a grid overlap.

use std::ops::Range;

use rayon::prelude::*;

use super::clip::{Inertia, add_square, cut};
use super::grid::{Steps, VoxelGrid};
use crate::geometry::Point;
use crate::geometry::vector::{add, dot, scale, sub};
use crate::mesh::Mesh;

/// The portions that one task works on.
pub(super) const BATCH: usize = 1024;

/// The tissue of one zone in one voxel.
#[derive(Debug, Clone)]
pub struct Portion {
    pub voxel: usize,
    pub zone: usize,
    /// The bits of the voxel's steps, interleaved. Those of an aligned block share the high ones.
    pub code: u64,
    pub measure: f64,
    /// The centre of its box, and its own centroid.
    pub center: Point,
    pub centroid: Point,
    /// The gradients of linear functions that have mean 0 and variance 1, and are uncorrelated.
    pub(super) slopes: [Point; 3],
}

/// The part of one cell in one voxel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Piece {
    pub cell: u32,
    pub portion: u32,
    pub measure: f64,
    /// From the centre of the box, in its edges: a rule that is exact for quadratics.
    pub offsets: [[f32; 3]; 4],
}

/// A mesh cut along the planes of a grid.
pub struct Voxels {
    pub grid: VoxelGrid,
    /// By ascending code, so that neighbours in the list lie close together.
    pub portions: Vec<Portion>,
    /// By batch of portions, then by cell.
    pub(super) pieces: Vec<Piece>,
}

impl Voxels {
    /// `zones` has a number for each cell. Cells with different ones share no portion.
    pub fn new(mesh: &Mesh, zones: &[u32], size: f64) -> Self {
        let mut grid = VoxelGrid::over(mesh.dimension(), &mesh.bounds(), size);
        let cells = (0..mesh.cell_count()).into_par_iter().with_min_len(64);
        let mut pieces: Vec<Piece> = cells
            .flat_map_iter(|cell| cut_cell(mesh, &grid, cell))
            .collect();
        // Until it is known, a piece's portion holds the number of its box.
        let key = |(index, piece): (usize, &Piece)| {
            let code = interleaved(grid.steps_of_box(piece.portion));
            (code, zones[piece.cell as usize], index as u32)
        };
        let mut keys: Vec<_> = pieces.par_iter().enumerate().map(key).collect();
        keys.par_sort_unstable();
        let groups: Vec<_> = keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
        let box_of = |group: &&[(u64, u32, u32)]| pieces[group[0].2 as usize].portion;
        grid.boxes = groups.iter().map(box_of).collect();
        grid.boxes.sort_unstable();
        grid.boxes.dedup();

        let portion = |group: &&[(u64, u32, u32)]| {
            let own = group.iter().map(|key| &pieces[key.2 as usize]);
            Portion::new(&grid, group[0].0, group[0].1 as usize, own)
        };
        let portions = groups.par_iter().map(portion).collect();
        for (portion, group) in (0..).zip(&groups) {
            for key in *group {
                pieces[key.2 as usize].portion = portion;
            }
        }
        pieces.par_sort_unstable_by_key(|piece| {
            (piece.portion as usize / BATCH, piece.cell, piece.portion)
        });
        Self {
            grid,
            portions,
            pieces,
        }
    }

    /// The portions of a body of this `measure` and this many cells, and the bytes that cutting it
    /// takes. Both are generous for bodies that are not much thinner than a voxel.
    pub fn forecast(dimension: usize, measure: f64, cells: usize, size: f64) -> (usize, usize) {
        let root = |count: f64| count.powf(1.0 / dimension as f64);
        let across = root(measure) / size;
        let portions = 1.2 * (across + 3.0).powi(dimension as i32);
        let pieces = 1.3 * (across + 1.2 * root(cells as f64)).powi(dimension as i32);
        let bytes =
            size_of::<Portion>() as f64 * portions + (2 * size_of::<Piece>() + 16) as f64 * pieces;
        (portions as usize, bytes as usize)
    }

    /// The pieces of a batch of portions.
    pub(super) fn pieces_of(&self, batch: usize) -> &[Piece] {
        let start =
            |batch| (self.pieces).partition_point(|piece| piece.portion as usize / BATCH < batch);
        &self.pieces[start(batch)..start(batch + 1)]
    }

    /// For each portion, the mean of a quantity that `on_cell` gives as a linear function.
    pub(super) fn means<Linear: Fn(Point) -> f64>(
        &self,
        on_cell: impl Fn(usize) -> Linear,
    ) -> Vec<f64> {
        let mut means = vec![0.0; self.portions.len()];
        for pieces in self.pieces.chunk_by(|a, b| a.cell == b.cell) {
            let value = on_cell(pieces[0].cell as usize);
            for piece in pieces {
                let portion = &self.portions[piece.portion as usize];
                let sum = piece.points().into_iter().fold([0.0; 3], add);
                let centroid = add(portion.center, scale(sum, self.grid.size / 4.0));
                means[piece.portion as usize] += piece.measure / portion.measure * value(centroid);
            }
        }
        means
    }

    /// For each voxel, the portions that it holds.
    pub fn portions_by_voxel(&self) -> Vec<Range<usize>> {
        let (mut ranges, mut start) = (vec![0..0; self.grid.voxel_count()], 0);
        for same in self.portions.chunk_by(|a, b| a.voxel == b.voxel) {
            ranges[same[0].voxel] = start..start + same.len();
            start += same.len();
        }
        ranges
    }
}

impl Piece {
    pub fn points(&self) -> [Point; 4] {
        self.offsets.map(|offset| offset.map(f64::from))
    }
}

impl Portion {
    fn new<'a>(
        grid: &VoxelGrid,
        code: u64,
        zone: usize,
        pieces: impl Iterator<Item = &'a Piece>,
    ) -> Self {
        let (mut measure, mut first, mut second) = (0.0, [0.0; 3], [[0.0; 3]; 3]);
        let mut steps = [0; 3];
        for piece in pieces {
            steps = grid.steps_of_box(piece.portion);
            measure += piece.measure;
            for point in piece.points() {
                first = add(first, scale(point, piece.measure / 4.0));
                add_square(&mut second, piece.measure / 4.0, point);
            }
        }
        let inertia = Inertia::from_integrals(measure, first, second);
        // The rows of the inverse of the covariance's factor.
        let (spread, mut slopes) = (inertia.spread(grid.dimension), [[0.0; 3]; 3]);
        for axis in (0..grid.dimension).filter(|&axis| spread[axis][axis] > 0.0) {
            let entry = |column: usize| {
                let known = dot(spread[axis], slopes.map(|row: Point| row[column]));
                (f64::from(column == axis) - known) / spread[axis][axis]
            };
            slopes[axis] = [0, 1, 2].map(entry);
        }
        let center = grid.center(steps);
        Self {
            voxel: grid.voxel_at(steps).expect("a box with a piece is a voxel"),
            zone,
            code,
            measure,
            center,
            centroid: add(center, scale(inertia.mean, grid.size)),
            slopes: slopes.map(|slope| scale(slope, 1.0 / grid.size)),
        }
    }
}

fn cut_cell(mesh: &Mesh, grid: &VoxelGrid, cell: usize) -> Vec<Piece> {
    let (mut corners, mut pieces) = ([[0.0; 3]; 4], Vec::new());
    for (corner, &node) in corners.iter_mut().zip(mesh.cell_nodes(cell)) {
        *corner = scale(
            sub(mesh.nodes()[node as usize], grid.corner),
            1.0 / grid.size,
        );
    }
    let volume = grid.size.powi(grid.dimension as i32);
    // Where a face lies in a plane of the grid, rounding leaves slivers beyond it.
    let least = 1e-10 * mesh.cell_measure(cell).min(volume);
    cut(
        &corners[..=grid.dimension],
        grid.counts,
        &mut |steps, inertia| {
            if inertia.measure * volume > least {
                pieces.push(Piece {
                    cell: cell as u32,
                    portion: grid.number(steps),
                    measure: inertia.measure * volume,
                    offsets: (inertia.rule(grid.dimension))
                        .map(|point| point.map(|part| part as f32)),
                });
            }
        },
    );
    pieces
}

fn interleaved(steps: Steps) -> u64 {
    let spaced = |step: usize| {
        let masks = [
            (32, 0x001f_0000_0000_ffff),
            (16, 0x001f_0000_ff00_00ff),
            (8, 0x100f_00f0_0f00_f00f),
            (4, 0x10c3_0c30_c30c_30c3),
            (2, 0x1249_2492_4924_9249),
        ];
        (masks.into_iter()).fold(step as u64, |bits, (shift, mask)| {
            (bits | bits << shift) & mask
        })
    };
    spaced(steps[0]) | spaced(steps[1]) << 1 | spaced(steps[2]) << 2
}
