//! Voxels as cells: blocks of them, each cut into triangles or tetrahedra.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{LabelVolume, Voxel, VoxelLayout};
use crate::mesh::{Cells, GridCells, Mesh, MeshError, pieces};

/// A block's position along each axis.
type BlockIndex = [u32; 3];

/// The labels in each block of voxels.
pub struct Blocks {
    layout: VoxelLayout,
    /// A block's edge, in voxels.
    coarsen: usize,
    /// The voxels of each label in each block, in the order of the cells.
    counts: Vec<((BlockIndex, i32), u32)>,
}

impl Blocks {
    /// None if the blocks, with each counted once for every label in it, are over `limit`.
    pub fn of(volume: &LabelVolume, coarsen: usize, limit: usize) -> Option<Self> {
        let layout = volume.layout;
        let block_voxels = coarsen.saturating_pow(layout.dimension as u32);
        if volume.filled() / block_voxels > limit {
            return None;
        }
        let axis = layout.fastest_axis();
        let mut counts: FxHashMap<(BlockIndex, i32), u32> = FxHashMap::default();
        for strip in volume.strips() {
            let (mut voxel, end) = (strip.first, strip.first[axis] + strip.length);
            while voxel[axis] < end {
                let count = (coarsen - voxel[axis] % coarsen).min(end - voxel[axis]);
                let block = voxel.map(|position| (position / coarsen) as u32);
                *counts.entry((block, strip.label)).or_default() += count as u32;
                voxel[axis] += count;
            }
            if counts.len() > limit {
                return None;
            }
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_unstable_by_key(|&(([x, y, z], label), _)| (z, y, x, label));
        Some(Self {
            layout,
            coarsen,
            counts,
        })
    }

    /// The blocks of which at least this share is filled, in order, each with its commonest label.
    pub fn filled_to(&self, share: f64) -> Vec<(BlockIndex, i32)> {
        let blocks = self.counts.chunk_by(|((a, _), _), ((b, _), _)| a == b);
        let winner = |votes: &[((BlockIndex, i32), u32)]| {
            let filled: f64 = votes.iter().map(|&(_, count)| f64::from(count)).sum();
            let &((block, label), _) = votes.iter().max_by_key(|&&(_, count)| count)?;
            (filled >= share * self.size(block) as f64).then_some((block, label))
        };
        blocks.filter_map(winner).collect()
    }

    /// The labels that none of the `kept` blocks has.
    pub fn lost(&self, kept: &[(BlockIndex, i32)]) -> BTreeSet<i32> {
        let mut lost: BTreeSet<i32> = self.counts.iter().map(|&((_, label), _)| label).collect();
        for (_, label) in kept {
            lost.remove(label);
        }
        lost
    }

    pub fn mesh(&self, kept: &[(BlockIndex, i32)]) -> Result<Mesh, MeshError> {
        let VoxelLayout {
            dimension, frame, ..
        } = self.layout;
        let (mut nodes, mut numbers) = (Vec::new(), FxHashMap::default());
        let (mut cells, mut labels, mut cell) = (Cells::new(), Vec::new(), Vec::new());
        for &(block, label) in kept {
            let mut corners = [0; 8];
            for (bits, corner) in corners[..1 << dimension].iter_mut().enumerate() {
                let index: BlockIndex =
                    [0, 1, 2].map(|axis| block[axis] + (bits >> axis & 1) as u32);
                *corner = *numbers.entry(index).or_insert_with(|| {
                    nodes.push(frame.point(self.start(index).map(|steps| steps as f64)));
                    nodes.len() as u32 - 1
                });
            }
            for piece in pieces(dimension, GridCells::Simplex) {
                cell.clear();
                cell.extend(piece.iter().map(|&bits| corners[bits]));
                cells.push(&cell);
                labels.push(label);
            }
        }
        Mesh::new(dimension, nodes, &cells, labels)
    }

    /// The voxel at which a block starts. The last block along an axis may be thinner.
    fn start(&self, block: BlockIndex) -> Voxel {
        [0, 1, 2].map(|axis| (block[axis] as usize * self.coarsen).min(self.layout.shape[axis]))
    }

    fn size(&self, block: BlockIndex) -> usize {
        let start = self.start(block);
        let end = self.start(block.map(|position| position + 1));
        (0..3).map(|axis| end[axis] - start[axis]).product()
    }
}
