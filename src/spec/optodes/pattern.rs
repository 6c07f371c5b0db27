//! What a projector shows, or what a camera weights its image by.

use crate::formula::Formula;

/// A function on a view's frame.
#[derive(Debug, Clone)]
pub enum Pattern {
    /// Its x is u, and its y is v.
    Formula(Formula),
    Mosaic(Mosaic),
}

/// A value for each of the equal tiles that fill the frame.
#[derive(Debug, Clone)]
pub struct Mosaic {
    /// Along u and along v.
    pub counts: [usize; 2],
    values: Values,
}

#[derive(Debug, Clone)]
enum Values {
    Listed(Vec<f64>),
    /// 1 or `low`, by the parity of the tile's bits under a mask.
    Walsh {
        mask: usize,
        low: f64,
    },
}

impl Mosaic {
    /// The values come with u fastest.
    pub fn new(counts: [usize; 2], values: Vec<f64>) -> Self {
        let values = Values::Listed(values);
        Self { counts, values }
    }

    /// The Hadamard pattern that changes between 1 and `low` so many times along u and along v.
    /// The counts are powers of two.
    pub fn hadamard(counts: [usize; 2], changes: [usize; 2], low: f64) -> Self {
        let mask = |axis: usize| {
            let gray = changes[axis] ^ (changes[axis] >> 1);
            let unused = usize::BITS - counts[axis].ilog2();
            gray.reverse_bits().checked_shr(unused).unwrap_or(0)
        };
        let mask = mask(0) + counts[0] * mask(1);
        let values = Values::Walsh { mask, low };
        Self { counts, values }
    }

    /// Tiles are counted with u fastest.
    #[inline]
    pub fn at(&self, tile: usize) -> f64 {
        match self.values {
            Values::Listed(ref values) => values[tile],
            Values::Walsh { mask, low } if (tile & mask).count_ones() % 2 == 1 => low,
            Values::Walsh { .. } => 1.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hadamard_patterns_are_orthogonal_and_ordered_by_their_changes() {
        let pattern = |index: usize| Mosaic::hadamard([8, 2], [index % 8, index / 8], -1.0);
        for index in 0..16 {
            let own = pattern(index);
            let changes = (1..8).filter(|&tile| own.at(tile) != own.at(tile - 1));
            assert_eq!(changes.count(), index % 8);
            assert_eq!(own.at(0) != own.at(8), index >= 8);
            for other in (0..index).map(pattern) {
                let products = (0..16).map(|tile| own.at(tile) * other.at(tile));
                assert_eq!(products.sum::<f64>(), 0.0);
            }
        }
    }
}
