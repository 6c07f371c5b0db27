//! Forward and back substitution, for a block of right-hand sides.
//!
//! An unknown's values are adjacent in memory, so a stretch of the block is a column-major matrix
//! with one row for each right-hand side, and all work is done by dense kernels.

use std::ops::Range;

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};

use super::front::Front;
use super::{Factor, Scalar, dense, join_if, written_zeros};

/// A subtree with fewer multiplications than this stays on one thread.
const TASK_PRODUCTS: usize = 200_000;

impl<T: Scalar> Factor<T> {
    /// Solves in place for `width` right-hand sides, stored as `rhs[unknown * width + column]`.
    /// Those that are zero outside a small part of the mesh take about half the time.
    pub fn solve(&self, rhs: &mut [T], width: usize) {
        assert_eq!(rhs.len(), self.pattern.unknowns() * width);
        let root = Subtree {
            front: self.pattern.root(),
            values: &self.values,
            rhs,
        };
        Substitution { width }.solve(root);
    }
}

/// A front with its subtree's share of the factor and of the right-hand sides.
struct Subtree<'a, T> {
    front: &'a Front,
    values: &'a [T],
    rhs: &'a mut [T],
}

impl<'a, T> Subtree<'a, T> {
    /// The children, the front's own columns of the factor, and its pivots' right-hand sides.
    fn split(self, width: usize) -> (Option<[Self; 2]>, &'a [T], &'a mut [T]) {
        let Some([left, right]) = self.front.children.as_deref() else {
            return (None, self.values, self.rhs);
        };
        let (mut values, mut rhs) = (self.values, self.rhs);
        let children = [left, right].map(|front| {
            let own =
                std::mem::take(&mut rhs).split_at_mut((front.pivots.end - front.first) * width);
            let columns = values.split_at(front.entries);
            (values, rhs) = (columns.1, own.1);
            Self {
                front,
                values: columns.0,
                rhs: own.0,
            }
        });
        (Some(children), values, rhs)
    }
}

#[derive(Clone, Copy)]
struct Substitution {
    width: usize,
}

impl Substitution {
    fn solve<T: Scalar>(self, root: Subtree<T>) {
        if self
            .forward(Subtree {
                rhs: &mut *root.rhs,
                ..root
            })
            .is_some()
        {
            self.backward(root, &[], &[]);
        }
    }

    fn is_large(self, front: &Front) -> bool {
        front.entries * self.width.max(4) > TASK_PRODUCTS
    }

    /// Where rows of a front lie, in the values of its pivots or else in those of its border.
    fn place(self, rows: Range<usize>, pivot_values: usize) -> (bool, Range<usize>) {
        let (start, end) = (rows.start * self.width, rows.end * self.width);
        match start.checked_sub(pivot_values) {
            None => (true, start..end),
            Some(start) => (false, start..end - pivot_values),
        }
    }

    fn matrix<T>(self, values: &mut [T]) -> MatMut<'_, T> {
        MatMut::from_column_major_slice_mut(values, self.width, values.len() / self.width)
    }

    /// Solves L·y = b on a subtree, and returns what is to be added to its border, unless b is 0.
    fn forward<T: Scalar>(self, subtree: Subtree<T>) -> Option<Vec<T>> {
        let front = subtree.front;
        let (children, columns, own) = subtree.split(self.width);
        let sums: [_; 2] = children.map_or([None, None], |[left, right]| {
            join_if(
                self.is_large(front),
                || self.forward(left),
                || self.forward(right),
            )
            .into()
        });
        if sums.iter().all(Option::is_none) && is_zero(own) {
            return None;
        }
        let mut border = written_zeros(front.border * self.width);
        for (child, sum) in front.children.iter().flat_map(|pair| pair.iter()).zip(sums) {
            let Some(mut terms) = sum.as_deref() else {
                continue;
            };
            for run in &child.runs {
                let (is_pivot, place) = self.place(run.in_parent(), own.len());
                let target = if is_pivot {
                    &mut own[place]
                } else {
                    &mut border[place]
                };
                dense::add_next(target, &mut terms);
            }
        }
        for (first, panel) in front.columns().panels(columns) {
            let [diagonal, inner, outer] = parts(panel, front.border);
            let (mut y, later) = self
                .matrix(&mut own[first * self.width..])
                .split_at_col_mut(panel.ncols());
            dense::divide_transposed(y.rb_mut(), diagonal);
            dense::subtract_product(later, y.rb(), inner.transpose());
            dense::subtract_product(self.matrix(&mut border), y.rb(), outer.transpose());
        }
        Some(border)
    }

    /// Solves Lᵀ·x = y on a subtree, given x on the parent's pivots and on the parent's border.
    fn backward<T: Scalar>(self, subtree: Subtree<T>, parent_own: &[T], parent_border: &[T]) {
        let front = subtree.front;
        let (children, columns, own) = subtree.split(self.width);
        let mut border = Vec::with_capacity(front.border * self.width);
        for run in &front.runs {
            let (is_pivot, place) = self.place(run.in_parent(), parent_own.len());
            border.extend_from_slice(if is_pivot {
                &parent_own[place]
            } else {
                &parent_border[place]
            });
        }
        for (first, panel) in front.columns().panels(columns).rev() {
            let [diagonal, inner, outer] = parts(panel, front.border);
            let (mut x, later) = self
                .matrix(&mut own[first * self.width..])
                .split_at_col_mut(panel.ncols());
            dense::subtract_product(x.rb_mut(), self.matrix(&mut border).rb(), outer);
            dense::subtract_product(x.rb_mut(), later.rb(), inner);
            dense::divide(x, diagonal);
        }
        if let Some([left, right]) = children {
            join_if(
                self.is_large(front),
                || self.backward(left, own, &border),
                || self.backward(right, own, &border),
            );
        }
    }
}

/// A panel's rows: its diagonal block, the later pivots and the border.
fn parts<T>(panel: MatRef<'_, T>, border: usize) -> [MatRef<'_, T>; 3] {
    let (pivots, outer) = panel.split_at_row(panel.nrows() - border);
    let (diagonal, inner) = pivots.split_at_row(panel.ncols());
    [diagonal, inner, outer]
}

fn is_zero<T: Scalar>(values: &[T]) -> bool {
    // Whole chunks are tested without a branch, which vectorises. The shift drops the sign.
    let words: &[u64] = bytemuck::cast_slice(values);
    words
        .chunks(64)
        .all(|chunk| chunk.iter().fold(0, |bits, word| bits | word) << 1 == 0)
}
