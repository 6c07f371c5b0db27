//! Separators from planes.
//!
//! A plane puts each cell on the side of its centre, and the blocks with cells on both sides
//! separate the rest. So a block need only know the span of its cells' centres along each normal,
//! and one histogram of the spans prices every plane with that normal.

use rayon::prelude::*;

use super::split::{Side, Split};
use crate::geometry::vector::{dot, mean, sub};
use crate::geometry::{Bounds, Point};
use crate::mesh::Jagged;

/// The axes and their diagonals, which hold the faces of simplex grids. The first four serve 2-D.
const NORMALS: [Point; 9] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [1.0, 1.0, 0.0],
    [1.0, -1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 0.0, 1.0],
    [1.0, 0.0, -1.0],
    [0.0, 1.0, 1.0],
    [0.0, 1.0, -1.0],
];

const MOST_BINS: usize = 2048;

/// The number of blocks that stand for a large set when the planes' range is chosen.
const SAMPLE: usize = 64;

#[derive(Clone, Copy)]
struct Span {
    low: f32,
    high: f32,
}

pub struct Planes<'a> {
    sizes: &'a [u32],
    normals: usize,
    /// By block, then by normal.
    spans: Vec<Span>,
}

/// Equal bins along one normal. The first and the last reach to infinity.
#[derive(Clone, Copy, Default)]
struct Bins {
    origin: f32,
    scale: f32,
    last: f32,
}

impl Bins {
    #[inline]
    fn of(self, coordinate: f32) -> usize {
        ((coordinate - self.origin) * self.scale).min(self.last) as u32 as usize
    }
}

impl<'a> Planes<'a> {
    pub fn new(sizes: &'a [u32], points: &[Point], cells: &Jagged, cells_of: &Jagged) -> Self {
        let bounds = Bounds::of(points.iter().copied());
        let normals = if bounds.extent()[2] > 0.0 { 9 } else { 4 };
        // Single precision suffices once the origin and the unit of length are taken out.
        let (origin, unit) = (bounds.center(), bounds.diagonal());
        let centre = |cell: usize| mean(cells[cell].iter().map(|&block| points[block as usize]));
        let centres: Vec<Point> = (0..cells.len())
            .into_par_iter()
            .with_min_len(4096)
            .map(|cell| sub(centre(cell), origin).map(|coordinate| coordinate / unit))
            .map(|centre| centre.map(|x| if x.is_finite() { x } else { 0.0 }))
            .collect();
        let mut spans = vec![
            Span {
                low: 0.0,
                high: 0.0
            };
            sizes.len() * normals
        ];
        let rows = spans.par_chunks_mut(normals).with_min_len(2048);
        rows.enumerate().for_each(|(block, spans)| {
            for (index, &cell) in cells_of[block].iter().enumerate() {
                for (span, normal) in spans.iter_mut().zip(NORMALS) {
                    let along = dot(centres[cell as usize], normal) as f32;
                    span.low = if index == 0 {
                        along
                    } else {
                        span.low.min(along)
                    };
                    span.high = if index == 0 {
                        along
                    } else {
                        span.high.max(along)
                    };
                }
            }
        });
        Self {
            sizes,
            normals,
            spans,
        }
    }

    #[inline]
    fn spans(&self, block: u32) -> &[Span] {
        &self.spans[block as usize * self.normals..][..self.normals]
    }

    /// The cheapest split of the blocks by a plane, if any plane splits them.
    pub fn split(&self, blocks: &[u32]) -> Option<Split> {
        let count = (blocks.len() + 4).min(MOST_BINS);
        let bins = self.bins(blocks, count);
        // By normal, then by bin: the unknowns whose spans start there, and those that end there.
        let mut histogram = vec![[0_u32; 2]; self.normals * count];
        let mut total = 0;
        for &block in blocks {
            let size = self.sizes[block as usize];
            total += size;
            for (normal, (span, bins)) in self.spans(block).iter().zip(&bins).enumerate() {
                histogram[normal * count + bins.of(span.low)][0] += size;
                histogram[normal * count + bins.of(span.high)][1] += size;
            }
        }
        let (mut best, mut lowest) = (None, f64::INFINITY);
        for (normal, histogram) in histogram.chunks_exact(count).enumerate() {
            let (mut started, mut ended) = (0, 0);
            for (bin, [starts, ends]) in histogram.iter().enumerate() {
                (started, ended) = (started + starts, ended + ends);
                let weights = [ended, total - started, started - ended];
                let cost = Split::cost(weights);
                if cost < lowest {
                    (best, lowest) = (Some((normal, bin, weights)), cost);
                }
            }
        }
        let (normal, bin, weights) = best?;
        let side = |&block: &u32| match self.spans(block)[normal] {
            span if bins[normal].of(span.high) <= bin => Side::Left,
            span if bins[normal].of(span.low) > bin => Side::Right,
            _ => Side::Separator,
        };
        Some(Split {
            sides: blocks.iter().map(side).collect(),
            weights,
        })
    }

    /// Bins over the middle of the blocks, so that a graded mesh is resolved where its blocks are.
    fn bins(&self, blocks: &[u32], count: usize) -> [Bins; NORMALS.len()] {
        let mut bins = [Bins::default(); NORMALS.len()];
        for (normal, bins) in bins[..self.normals].iter_mut().enumerate() {
            let (low, high) = if blocks.len() < 4 * SAMPLE {
                let spans = blocks.iter().map(|&block| self.spans(block)[normal]);
                spans.fold((f32::MAX, f32::MIN), |(low, high), span| {
                    (low.min(span.low), high.max(span.high))
                })
            } else {
                // The golden ratio keeps the sample out of step with a grid's rows.
                let mut sample: [f32; SAMPLE] = std::array::from_fn(|index| {
                    let place = (index as f64 * 0.618_033_988_749_895).fract();
                    self.spans(blocks[(place * blocks.len() as f64) as usize])[normal].low
                });
                sample.sort_unstable_by(f32::total_cmp);
                (sample[SAMPLE / 16], sample[SAMPLE - 1 - SAMPLE / 16])
            };
            *bins = Bins {
                origin: low,
                scale: count as f32 / (high - low).max(1e-20),
                last: (count - 1) as f32,
            };
        }
        bins
    }
}
