//! Counts the labels in each block of voxels as they stream past, and picks each block's label.

use std::collections::{BTreeSet, HashMap};
use std::io::Read;

use super::{Header, fill};
use crate::mesh::read::MAX_CELLS;

/// By how much a label may miss a whole number. Scaled integers are a little off.
const WHOLE: f64 = 1e-3;
const CHUNK_VOXELS: usize = 1 << 14;

/// A voxel's, or a block's, position along each axis.
pub type Index = [u32; 3];

pub struct Tally {
    shape: [usize; 3],
    /// A block's edge, in voxels.
    coarsen: usize,
    /// The voxels of each label in each block. Label 0 is left out, so that empty space is free.
    counts: HashMap<(Index, i32), u32>,
    /// The voxels whose label is not 0.
    pub filled: usize,
    /// Whether `counts` stopped growing, because the mesh would be far over the limit.
    pub overflowed: bool,
}

impl Tally {
    pub fn read(stream: &mut dyn Read, header: &Header, coarsen: usize) -> Result<Self, String> {
        let mut tally = Self {
            shape: header.shape,
            coarsen,
            counts: HashMap::new(),
            filled: 0,
            overflowed: false,
        };
        let bytes = header.sample.bytes;
        let total: usize = header.shape.iter().product();
        let mut buffer = vec![0; CHUNK_VOXELS * bytes];
        for start in (0..total).step_by(CHUNK_VOXELS) {
            let chunk = &mut buffer[..CHUNK_VOXELS.min(total - start) * bytes];
            fill(stream, chunk)?;
            let mut first = 0;
            while first < chunk.len() / bytes {
                let value = &chunk[first * bytes..][..bytes];
                let same = |other: &&[u8]| other.iter().eq(value);
                let run = chunk[first * bytes..]
                    .chunks_exact(bytes)
                    .take_while(same)
                    .count();
                tally.add_run(header, start + first, run, header.sample.value(value))?;
                first += run;
            }
        }
        Ok(tally)
    }

    /// Counts `run` equal voxels, from the one at `offset` in the file.
    fn add_run(
        &mut self,
        header: &Header,
        mut offset: usize,
        run: usize,
        value: f64,
    ) -> Result<(), String> {
        let value = value * header.scaling.0 + header.scaling.1;
        let label = value.round() as i32;
        if value.is_nan() || (value - f64::from(label)).abs() > WHOLE {
            return Err(format!(
                "voxel {:?} holds {value}, which is no label; give a segmentation in whole \
                 numbers, with 0 outside, and resample it only by nearest neighbour",
                &header.voxel(offset)[..header.dimension]
            ));
        }
        if label == 0 {
            return Ok(());
        }
        self.filled += run;
        let (end, axis) = (offset + run, header.fastest_axis());
        while offset < end && !self.overflowed {
            let voxel = header.voxel(offset);
            let in_block = self.coarsen - voxel[axis] % self.coarsen;
            let count = in_block
                .min(self.shape[axis] - voxel[axis])
                .min(end - offset);
            let block = voxel.map(|position| (position / self.coarsen) as u32);
            *self.counts.entry((block, label)).or_default() += count as u32;
            self.overflowed = self.counts.len() > MAX_CELLS;
            offset += count;
        }
        Ok(())
    }

    /// The blocks that are at least half filled, in order, each with its commonest label; and the
    /// labels that win no block.
    pub fn blocks(&self) -> (Vec<(Index, i32)>, BTreeSet<i32>) {
        let mut counts: Vec<_> = self
            .counts
            .iter()
            .map(|(&key, &count)| (key, count))
            .collect();
        counts.sort_unstable_by_key(|&(([x, y, z], label), _)| (z, y, x, label));
        let mut blocks = Vec::new();
        for votes in counts.chunk_by(|((a, _), _), ((b, _), _)| a == b) {
            let filled: usize = votes.iter().map(|&(_, count)| count as usize).sum();
            let winner = votes.iter().max_by_key(|&&(_, count)| count);
            blocks.extend(
                winner
                    .map(|&(key, _)| key)
                    .filter(|&(block, _)| 2 * filled >= self.size(block)),
            );
        }
        let mut lost: BTreeSet<i32> = counts.iter().map(|&((_, label), _)| label).collect();
        for (_, label) in &blocks {
            lost.remove(label);
        }
        (blocks, lost)
    }

    /// The voxel at which a block starts. The last block along an axis may be thinner.
    pub fn start(&self, block: Index) -> [usize; 3] {
        [0, 1, 2].map(|axis| (block[axis] as usize * self.coarsen).min(self.shape[axis]))
    }

    fn size(&self, block: Index) -> usize {
        let (start, end) = (
            self.start(block),
            self.start(block.map(|position| position + 1)),
        );
        (0..3).map(|axis| end[axis] - start[axis]).product()
    }
}
