//! The numeric factorisation, front by front.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use faer::MatMut;
use faer::reborrow::ReborrowMut;
use rayon::prelude::*;

use super::front::Front;
use super::{FactorError, Matrix, Pattern, Scalar, dense, join_if, written_zeros, zeros};

/// A subtree with fewer flops than this stays on one thread, and reports only when it is done.
const TASK_FLOPS: f64 = 2e6;

/// The lower triangle L of A = L·Lᵀ.
pub struct Factor<T> {
    pub(super) pattern: Arc<Pattern>,
    /// Each front's columns, in elimination order.
    pub(super) values: Vec<T>,
}

impl<T: Scalar> Factor<T> {
    /// Factors a matrix that the pattern assembled. `proceed` is often told the fraction done,
    /// from any thread, and cancels by returning false.
    pub fn new(
        pattern: Arc<Pattern>,
        matrix: &Matrix<T>,
        proceed: &(dyn Fn(f64) -> bool + Sync),
    ) -> Result<Self, FactorError> {
        let elimination = Elimination {
            matrix,
            proceed,
            total: pattern.flops(),
            done: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        };
        let mut values = zeros(pattern.root().entries);
        elimination.task(pattern.root(), &mut values)?;
        Ok(Self { pattern, values })
    }
}

struct Elimination<'a, T> {
    matrix: &'a Matrix<T>,
    proceed: &'a (dyn Fn(f64) -> bool + Sync),
    total: f64,
    done: AtomicU64,
    /// Set by the first task to fail, so that the others give up.
    stopped: AtomicBool,
}

impl<T: Scalar> Elimination<'_, T> {
    fn advance(&self, flops: f64) -> Result<(), FactorError> {
        let done = self.done.fetch_add(flops as u64, Relaxed) as f64 + flops;
        if self.stopped.load(Relaxed) || !(self.proceed)((done / self.total).min(1.0)) {
            return Err(FactorError::Cancelled);
        }
        Ok(())
    }

    /// As [`Self::subtree`], and answerable for its progress.
    fn task(&self, front: &Front, values: &mut [T]) -> Result<Vec<T>, FactorError> {
        let unreported = if front.flops > TASK_FLOPS {
            0.0
        } else {
            front.flops
        };
        self.advance(0.0)
            .and_then(|()| self.subtree(front, values))
            .and_then(|update| self.advance(unreported).map(|()| update))
            .inspect_err(|_| self.stopped.store(true, Relaxed))
    }

    /// Fills in a subtree's columns of the factor, and returns the update of its border.
    fn subtree(&self, front: &Front, values: &mut [T]) -> Result<Vec<T>, FactorError> {
        let large = front.flops > TASK_FLOPS;
        let (below, columns) = values.split_at_mut(front.entries - front.columns().entries());
        let mut updates = [Vec::new(), Vec::new()];
        if let Some([left, right]) = front.children.as_deref() {
            let (first, second) = below.split_at_mut(left.entries);
            let run = if large { Self::task } else { Self::subtree };
            updates = match join_if(
                large,
                || run(self, left, first),
                || run(self, right, second),
            ) {
                // A cancellation may be the mere echo of the other half's failure.
                (Err(FactorError::Cancelled), Err(cause)) => return Err(cause),
                (first, second) => [first?, second?],
            };
        }
        let mut update = written_zeros(front.update().entries());
        self.load(front, columns);
        let children = front.children.iter().flat_map(|pair| pair.iter());
        for (child, source) in children.zip(updates) {
            extend_add(front, columns, &mut update, child, &source);
        }
        self.eliminate(front, columns, &mut update)?;
        Ok(update)
    }

    /// Copies the matrix's own entries into the pivot columns.
    fn load(&self, front: &Front, columns: &mut [T]) {
        // They are zero already, but see `zeros`.
        columns.fill(T::default());
        for (column, unknown) in front.pivots.clone().enumerate() {
            let (target, mut rows) = (&mut columns[front.columns().column(column)], front.rows());
            let (unknowns, values) = self.matrix.row_from_diagonal(unknown);
            for (&unknown, &value) in unknowns.iter().zip(values) {
                target[rows.of(unknown) - column] = value;
            }
        }
    }

    /// Factors the pivot columns panel by panel, and subtracts each from all that follows it.
    fn eliminate(
        &self,
        front: &Front,
        columns: &mut [T],
        update: &mut [T],
    ) -> Result<(), FactorError> {
        let (pivots, large) = (front.pivots.len(), front.flops > TASK_FLOPS);
        let border = front
            .update()
            .panels_mut(update)
            .map(|(first, panel)| (pivots + first, panel));
        let mut panels: Vec<_> = front.columns().panels_mut(columns).chain(border).collect();
        let mut rest = &mut panels[..];
        while let Some(((first, panel), later)) = rest.split_first_mut()
            && *first < pivots
        {
            dense::cholesky(panel.rb_mut())?;
            let (first, panel) = (*first, panel.as_ref());
            let subtract = |(start, target): &mut (usize, MatMut<T>)| {
                let (height, width) = target.shape();
                dense::subtract_gram(target.rb_mut(), panel.subrows(*start - first, height));
                let flops = (width * (2 * height - width) * panel.ncols()) as f64;
                if large { self.advance(flops) } else { Ok(()) }
            };
            if later.len() > 1 {
                later
                    .par_iter_mut()
                    .with_max_len(1)
                    .try_for_each(subtract)?;
            } else {
                later.iter_mut().try_for_each(subtract)?;
            }
            if large {
                let (height, width) = (panel.nrows() as f64, panel.ncols() as f64);
                self.advance(width * width * (height - width * 2.0 / 3.0))?;
            }
            rest = later;
        }
        Ok(())
    }
}

/// Adds a child's update to its parent's front.
fn extend_add<T: Scalar>(
    front: &Front,
    columns: &mut [T],
    update: &mut [T],
    child: &Front,
    source: &[T],
) {
    let (pivots, runs) = (front.pivots.len(), &child.runs);
    // Short runs are quicker entry by entry.
    let scattered = child.border < 8 * runs.len();
    let mut rows = Vec::with_capacity(if scattered { child.border } else { 0 });
    if scattered {
        runs.iter().for_each(|run| rows.extend(run.in_parent()));
    }
    let mut source_column = 0;
    for (index, run) in runs.iter().enumerate() {
        for column in run.in_parent() {
            let target = match column.checked_sub(pivots) {
                None => &mut columns[front.columns().column(column)],
                Some(column) => &mut update[front.update().column(column)],
            };
            let mut source = &source[child.update().column(source_column)];
            if scattered {
                for (row, &term) in rows[source_column..].iter().zip(source) {
                    target[row - column] += term;
                }
            } else {
                for rows in runs[index..].iter().map(|run| run.in_parent()) {
                    let place = rows.start.saturating_sub(column)..rows.end - column;
                    dense::add_next(&mut target[place], &mut source);
                }
            }
            source_column += 1;
        }
    }
}
