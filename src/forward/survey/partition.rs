//! Divides a view's plane into rectangles on each of which a formula is smooth, so that a jump or
//! a narrow spot is integrated as well as a gentle wave.

use std::collections::VecDeque;

use super::polygon::{Corner, span, split};
use crate::formula::Program;

/// A rectangle is smooth if quartics follow the formula to this share of its mean size.
const TOLERANCE: f64 = 1e-3;
/// Below this share of its mean size, the formula counts as 0.
const DARK: f64 = 1e-15;
/// In 2-D and 3-D: the intervals along the whole side at which the formula is looked at, and how
/// often a side may be halved. A jump is then placed to about 1e-4 of the frame, or better.
const INTERVALS: [usize; 2] = [16_384, 256];
const HALVINGS: [u32; 2] = [24, 11];
const MOST_NODES: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Node {
    Dark,
    Smooth,
    /// The halves are nodes `low` and `low + 1`.
    Halved {
        axis: usize,
        at: f64,
        low: usize,
    },
}

pub struct SmoothPatches(Vec<Node>);

#[derive(Clone, Copy)]
struct Rectangle {
    spans: [[f64; 2]; 2],
    halvings: [u32; 2],
}

/// Evaluates the formula on lattices.
struct Sampler<'a> {
    program: &'a Program,
    dimension: usize,
    counts: [usize; 2],
    points: Vec<[f64; 3]>,
    values: Vec<f64>,
    scratch: Vec<f64>,
}

impl SmoothPatches {
    /// `spans` are the ranges of u and v that matter.
    pub fn new(program: &Program, spans: [[f64; 2]; 2], dimension: usize) -> Self {
        let mut probe = Sampler {
            program,
            dimension,
            counts: [0; 2],
            points: Vec::new(),
            values: Vec::new(),
            scratch: Vec::new(),
        };
        let halvings = [0; 2];
        let whole = Rectangle { spans, halvings };
        probe.look(&whole, INTERVALS[dimension - 2]);
        let sizes = probe.values.iter().map(|value| value.abs());
        let mut mean = sizes.filter(|size| size.is_finite()).sum::<f64>();
        mean /= probe.values.len() as f64;

        let (mut nodes, mut pending) = (vec![Node::Smooth], VecDeque::from([(0, whole)]));
        while let Some((node, rectangle)) = pending.pop_front() {
            // Most rectangles that must be halved show it at a glance.
            let rough = [0, INTERVALS[dimension - 2]]
                .into_iter()
                .find_map(|intervals| {
                    probe.look(&rectangle, intervals);
                    probe.roughest_axis(&rectangle, TOLERANCE * mean)
                });
            let Some(axis) = rough else {
                if probe.values.iter().all(|value| value.abs() <= DARK * mean) {
                    nodes[node] = Node::Dark;
                }
                continue;
            };
            if nodes.len() < MOST_NODES {
                let ([from, to], low) = (rectangle.spans[axis], nodes.len());
                let at = from.midpoint(to);
                nodes[node] = Node::Halved { axis, at, low };
                for span in [[from, at], [at, to]] {
                    let mut half = rectangle;
                    half.spans[axis] = span;
                    half.halvings[axis] += 1;
                    pending.push_back((nodes.len(), half));
                    nodes.push(Node::Smooth);
                }
            }
        }
        Self(nodes)
    }

    /// Visits the part of a polygon in each rectangle that is not dark.
    pub fn cut(&self, polygon: &[Corner], visit: &mut impl FnMut(&[Corner])) {
        self.descend(0, polygon, visit);
    }

    fn descend(&self, node: usize, polygon: &[Corner], visit: &mut impl FnMut(&[Corner])) {
        match self.0[node] {
            Node::Dark => {}
            Node::Smooth => visit(polygon),
            Node::Halved { axis, at, low } => match span(polygon, axis) {
                [_, last] if last <= at => self.descend(low, polygon, visit),
                [first, _] if first >= at => self.descend(low + 1, polygon, visit),
                _ => {
                    let (mut below, mut above) = (Vec::new(), Vec::new());
                    split(polygon, |corner| corner[axis] - at, &mut below, &mut above);
                    self.descend(low, &below, visit);
                    self.descend(low + 1, &above, visit);
                }
            },
        }
    }
}

impl Sampler<'_> {
    /// Samples the rectangle as densely as `intervals` along the whole side, and at least 9 times.
    fn look(&mut self, rectangle: &Rectangle, intervals: usize) {
        let dense = |axis: usize| (intervals >> rectangle.halvings[axis]).max(8) + 1;
        self.counts = [dense(0), if self.dimension == 3 { dense(1) } else { 1 }];
        // Unevenly short of the ends, so as to miss the round numbers where formulas divide by 0.
        let along = |axis: usize, step: usize| {
            let [from, to] = rectangle.spans[axis];
            let share = match self.counts[axis] {
                1 => 0.5,
                count => 1e-6 + (1.0 - 3.3e-6) * step as f64 / (count - 1) as f64,
            };
            from + (to - from) * share
        };
        self.points.clear();
        for v in (0..self.counts[1]).map(|row| along(1, row)) {
            let row = (0..self.counts[0]).map(|column| [along(0, column), v, 0.0]);
            self.points.extend(row);
        }
        self.values.resize(self.points.len(), 0.0);
        (self.program).evaluate(&self.points, [0.0; 3], &mut self.scratch, &mut self.values);
    }

    /// Of the axes that may still be halved, the one along which the latest values stray farthest
    /// from a quartic, if that is by more than `allowed`.
    fn roughest_axis(&self, rectangle: &Rectangle, allowed: f64) -> Option<usize> {
        let is_open = |&axis: &usize| rectangle.halvings[axis] < HALVINGS[self.dimension - 2];
        let axes = (0..self.dimension - 1).filter(is_open);
        let strays = axes.map(|axis| (axis, self.stray(axis)));
        // A slanted jump strays alike along both, and is best followed by squares.
        let weighted =
            |&(axis, stray): &(usize, f64)| stray / f64::from(1 << rectangle.halvings[axis]);
        let rough = strays.filter(|&(_, stray)| stray > allowed);
        let roughest = rough.max_by(|a, b| weighted(a).total_cmp(&weighted(b)));
        roughest.map(|(axis, _)| axis)
    }

    fn stray(&self, axis: usize) -> f64 {
        let strides = [1, self.counts[0]];
        let (along, across) = (strides[axis], strides[1 - axis]);
        let quarter = (self.counts[axis] - 1) / 4;
        let mut worst = 0.0_f64;
        for step in 0..self.counts[axis] {
            let place = step as f64 / quarter as f64;
            let weights = [0, 1, 2, 3, 4].map(|knot| {
                let others = (0..5).filter(|&other| other != knot);
                let factor = |other| (place - f64::from(other)) / f64::from(knot - other);
                others.map(factor).product::<f64>()
            });
            for line in 0..self.counts[1 - axis] {
                let value = |step: usize| self.values[line * across + step * along];
                let quartic: f64 = (0..5)
                    .map(|knot| weights[knot] * value(knot * quarter))
                    .sum();
                worst = worst.max((quartic - value(step)).abs());
            }
        }
        worst
    }
}
