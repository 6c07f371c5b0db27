//! Storage for the lower part of a dense matrix.

use std::ops::Range;

use faer::{MatMut, MatRef};

/// Wide enough for matrix products at full speed, and narrow enough to waste little above the
/// diagonal.
const PANEL: usize = 192;

/// The first `columns` columns of a lower triangle. They are stored in panels, each a
/// column-major rectangle that starts at its own first diagonal entry.
#[derive(Clone, Copy)]
pub struct Trapezoid {
    pub rows: usize,
    pub columns: usize,
}

impl Trapezoid {
    /// Where a column begins, with the unused entries above its diagonal.
    #[inline]
    fn start(self, column: usize) -> usize {
        let (panel, within) = (column / PANEL, column % PANEL);
        let skipped =
            PANEL * PANEL * (panel * panel.saturating_sub(1) / 2) + within * panel * PANEL;
        column * self.rows - skipped
    }

    #[inline]
    pub fn entries(self) -> usize {
        self.start(self.columns)
    }

    /// Where a column lies, from the diagonal down.
    #[inline]
    pub fn column(self, column: usize) -> Range<usize> {
        let diagonal = self.start(column) + column % PANEL;
        diagonal..diagonal + self.rows - column
    }

    /// Each panel with its first column, which is also its first row.
    #[inline]
    pub fn panels<T>(self, data: &[T]) -> impl DoubleEndedIterator<Item = (usize, MatRef<'_, T>)> {
        (0..self.columns.div_ceil(PANEL)).map(move |panel| {
            let first = panel * PANEL;
            let (height, width) = (self.rows - first, PANEL.min(self.columns - first));
            let data = &data[self.start(first)..][..height * width];
            (first, MatRef::from_column_major_slice(data, height, width))
        })
    }

    #[inline]
    pub fn panels_mut<T>(self, mut data: &mut [T]) -> impl Iterator<Item = (usize, MatMut<'_, T>)> {
        (0..self.columns).step_by(PANEL).map(move |first| {
            let (height, width) = (self.rows - first, PANEL.min(self.columns - first));
            let (panel, rest) = std::mem::take(&mut data).split_at_mut(height * width);
            data = rest;
            (
                first,
                MatMut::from_column_major_slice_mut(panel, height, width),
            )
        })
    }
}
