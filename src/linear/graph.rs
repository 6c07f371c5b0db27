//! Which blocks of unknowns are coupled.

use crate::mesh::Jagged;

/// The rank of a block without unknowns.
pub(super) const EMPTY: u32 = u32::MAX;

/// The blocks as the caller numbers them. Two are coupled if they share a cell.
pub(super) struct Graph<'a> {
    pub sizes: &'a [u32],
    cells: &'a Jagged,
    pub cells_of: Jagged,
    /// The mean number of [`Self::neighbours`].
    pub degree: f64,
}

impl<'a> Graph<'a> {
    pub fn new(sizes: &'a [u32], cells: &'a Jagged) -> Self {
        let pairs: usize = cells.iter().map(|blocks| blocks.len().pow(2)).sum();
        Self {
            sizes,
            cells,
            cells_of: cells.transposed(sizes.len()),
            degree: pairs as f64 / sizes.len() as f64,
        }
    }

    /// By block, the least rank of its neighbours.
    pub fn first_contacts(&self, ranks: &[u32]) -> Vec<u32> {
        let mut contacts = vec![EMPTY; ranks.len()];
        for blocks in self.cells.iter() {
            let first = blocks
                .iter()
                .fold(EMPTY, |first, &block| first.min(ranks[block as usize]));
            for &block in blocks {
                contacts[block as usize] = first.min(contacts[block as usize]);
            }
        }
        contacts
    }

    /// The blocks that share a cell with this one: itself, empty ones and repeats included.
    pub fn neighbours(&self, block: u32) -> impl Iterator<Item = u32> {
        let cells = self.cells_of[block as usize].iter();
        cells.flat_map(|&cell| &self.cells[cell as usize]).copied()
    }
}
