//! A set of blocks, cut in two by a separator.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
    Separator,
}

/// A side for each block of a set, such that no cell has blocks on both the left and the right.
pub struct Split {
    pub sides: Vec<Side>,
    /// The unknowns on each side.
    pub weights: [u32; 3],
}

impl Split {
    /// Lower for a smaller separator and for more equal halves. It is infinite for very unequal
    /// halves, which bounds the depth of the tree.
    #[inline]
    pub fn cost(weights: [u32; 3]) -> f64 {
        let [left, right, separator] = weights.map(f64::from);
        if 8.0 * left.min(right) <= left.max(right) {
            return f64::INFINITY;
        }
        (separator + 0.5) / (left * right)
    }
}
