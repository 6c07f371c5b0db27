//! What an instrument makes of a curve: samples and gates, convolved with its response.
//!
//! A curve is known at the Gauss points of panels that at most double the time. It is so smooth
//! there that every sample and gate is a fixed weighted sum of those values.

use rayon::prelude::*;

use super::series::Window;
use crate::dense::dot;
use crate::geometry::quadrature::rule;
use crate::spec::{InstrumentResponse, Time};

/// The points of one panel. They follow a decay of e⁻¹⁰ across it to 2e-6 of its start.
const POINTS: usize = 12;
/// Light before this many ns is taken as one flash.
const INSTANT: f64 = 1e-6;
/// The same as a share of the response's standard deviation.
const FLASH: f64 = 0.003;

/// The first time and the last at which the light itself must be known, if there are any.
pub fn span(time: &Time) -> Option<[f64; 2]> {
    let (first, last, flash) = match &time.response {
        None => (0.0, 0.0, 0.0),
        Some(response) => {
            let times = &response.at_ns;
            let flash = FLASH * response.variance().sqrt();
            (times[0], times[times.len() - 1], flash)
        }
    };
    let edges = time.at_ns.iter().chain(time.gates_ns.as_flattened());
    let lit = edges.filter(|&&edge| edge - first >= INSTANT);
    let spans = lit.map(|edge| [(edge - last).max(flash).max(INSTANT), edge - first]);
    spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// The times at which a window's curves are known.
pub struct Grid {
    edges: Vec<f64>,
    /// Ascending.
    pub times: Vec<f64>,
    /// On the unit interval, ascending, each with its weight.
    points: Vec<(f64, f64)>,
}

/// A linear function of a curve: its weights on each panel's Legendre polynomials, and on the light
/// before the window.
struct Functional<'a> {
    grid: &'a Grid,
    panels: Vec<[f64; POINTS]>,
    flash: f64,
}

impl Grid {
    pub fn new(window: &Window) -> Self {
        let ratio = window.end / window.start;
        let panels = ratio.log2().ceil().max(1.0);
        let edge = |index| window.start * ratio.powf(index as f64 / panels);
        let inner = (0..panels as usize).map(edge);
        let edges: Vec<_> = inner.chain([window.end]).collect();
        let gauss = rule(1, 2 * POINTS - 1).iter();
        let mut points: Vec<_> = gauss.map(|(at, weight)| (at[1], *weight)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let time = |ends: &[f64], at: f64| ends[0] + at * (ends[1] - ends[0]);
        let times = (edges.windows(2))
            .flat_map(|ends| points.iter().map(move |point| time(ends, point.0)))
            .collect();
        Self {
            edges,
            times,
            points,
        }
    }

    /// For each sample and then each gate, this window's part of it: weights on the curve at
    /// [`Self::times`], and last on all the light before the window, taken as one flash.
    pub fn weights(&self, time: &Time) -> Vec<f64> {
        let row = |output: usize| {
            let mut functional = Functional {
                grid: self,
                panels: vec![[0.0; POINTS]; self.edges.len() - 1],
                flash: 0.0,
            };
            match output.checked_sub(time.at_ns.len()) {
                None => functional.add_sample(time.at_ns[output], time.response.as_ref()),
                Some(gate) => functional.add_gate(time.gates_ns[gate], time.response.as_ref()),
            }
            functional.on_points()
        };
        let outputs = 0..time.outputs();
        outputs.into_par_iter().flat_map_iter(row).collect()
    }
}

impl Functional<'_> {
    fn add_sample(&mut self, time: f64, response: Option<&InstrumentResponse>) {
        let Some(response) = response else {
            let edges = &self.grid.edges;
            // A time on the edge between two windows belongs to the later one.
            if (edges[0]..edges[edges.len() - 1]).contains(&time) {
                self.add_value(edges.partition_point(|&edge| edge <= time) - 1, time, 1.0);
            }
            return;
        };
        for (delays, values) in response.at_ns.windows(2).zip(response.values.windows(2)) {
            let slope = (values[1] - values[0]) / (delays[1] - delays[0]);
            let weight = |at: f64| values[0] + slope * (time - at - delays[0]);
            self.add_integral([time - delays[1], time - delays[0]], weight);
        }
    }

    fn add_gate(&mut self, gate: [f64; 2], response: Option<&InstrumentResponse>) {
        let Some(response) = response else {
            return self.add_integral(gate, |_| 1.0);
        };
        // Light counts by the share of the response that delays it to before each edge.
        for (edge, sign) in [(gate[1], 1.0), (gate[0], -1.0)] {
            let mut share = 0.0;
            for (delays, values) in response.at_ns.windows(2).zip(response.values.windows(2)) {
                let slope = (values[1] - values[0]) / (delays[1] - delays[0]);
                let gained = |delay: f64| delay * (values[0] + slope * delay / 2.0);
                let weight = |at: f64| sign * (share + gained(edge - at - delays[0]));
                self.add_integral([edge - delays[1], edge - delays[0]], weight);
                share += gained(delays[1] - delays[0]);
            }
        }
        let longest = response.at_ns[response.at_ns.len() - 1];
        self.add_integral(gate.map(|edge| edge - longest), |_| 1.0);
    }

    /// `weight` is a polynomial of degree 2 or less.
    fn add_integral(&mut self, [from, to]: [f64; 2], weight: impl Fn(f64) -> f64) {
        let edges = &self.grid.edges;
        if (from..to).contains(&(edges[0] / 2.0)) {
            self.flash += weight(edges[0] / 2.0);
        }
        let first = edges.partition_point(|&edge| edge <= from).max(1) - 1;
        for panel in (first..edges.len() - 1).take_while(|&panel| edges[panel] < to) {
            let start = from.max(edges[panel]);
            let length = to.min(edges[panel + 1]) - start;
            let is_short = length < 0.02 * (edges[panel + 1] - edges[panel]);
            for (at, share) in rule(1, if is_short { 3 } else { POINTS + 1 }) {
                let time = start + at[1] * length;
                self.add_value(panel, time, share * length * weight(time));
            }
        }
    }

    fn add_value(&mut self, panel: usize, time: f64, weight: f64) {
        let ends = &self.grid.edges[panel..];
        let values = legendre((time - ends[0]) / (ends[1] - ends[0]));
        crate::dense::add_scaled(&mut self.panels[panel], weight, &values);
    }

    fn on_points(&self) -> Vec<f64> {
        let mut weights = Vec::new();
        for panel in &self.panels {
            let scaled: [f64; POINTS] = std::array::from_fn(|m| (2 * m + 1) as f64 * panel[m]);
            let weight = |&(at, share): &(f64, f64)| share * dot(&scaled, &legendre(at));
            weights.extend(self.grid.points.iter().map(weight));
        }
        weights.push(self.flash);
        weights
    }
}

/// Legendre's polynomials on the unit interval.
fn legendre(at: f64) -> [f64; POINTS] {
    let x = 2.0 * at - 1.0;
    let mut values = [1.0; POINTS];
    values[1] = x;
    for m in 2..POINTS {
        let share = 1.0 - 1.0 / m as f64;
        values[m] = x * values[m - 1] + share * (x * values[m - 1] - values[m - 2]);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of exp(−t), over one window from 0.001 to 8 ns.
    fn outputs(time: &Time) -> Vec<f64> {
        let (start, end, shift) = (1e-3, 8.0, 0.0);
        let grid = Grid::new(&Window { start, end, shift });
        let curve = grid.times.iter().map(|time| (-time).exp());
        let curve: Vec<_> = curve.chain([-(-start).exp_m1()]).collect();
        let weights = grid.weights(time);
        let rows = weights.chunks(curve.len());
        rows.map(|row| dot(row, &curve)).collect()
    }

    #[test]
    fn samples_and_gates_of_a_decay_are_those_of_calculus() {
        let mut time = Time {
            at_ns: vec![-1.0, 0.3, 5.0],
            gates_ns: vec![[-1.0, 0.3], [2.0, 2.001]],
            ..Time::default()
        };
        let decay = |time: f64| (-time.max(0.0)).exp();
        let check = |time: &Time, curve: &dyn Fn(f64) -> f64, total: &dyn Fn(f64) -> f64| {
            let gates = time
                .gates_ns
                .iter()
                .map(|gate| total(gate[1]) - total(gate[0]));
            let exact = time.at_ns.iter().map(|&time| curve(time)).chain(gates);
            for (got, exact) in outputs(time).into_iter().zip(exact) {
                assert!((got - exact).abs() <= 1e-6 * exact + 1e-15, "{got} {exact}");
            }
        };
        check(&time, &|t| f64::from(t > 0.0) * decay(t), &|t| {
            1.0 - decay(t)
        });

        // A triangle is a sum of three ramps, whose convolutions are repeated integrals.
        time.response = Some(InstrumentResponse {
            at_ns: vec![-0.5, 0.5, 1.5],
            values: vec![0.0, 1.0, 0.0],
        });
        let ramps = |f: &dyn Fn(f64) -> f64, t: f64| {
            f((t + 0.5).max(0.0)) - 2.0 * f((t - 0.5).max(0.0)) + f((t - 1.5).max(0.0))
        };
        check(&time, &|t| ramps(&|t| t - 1.0 + decay(t), t), &|t| {
            ramps(&|t| t * t / 2.0 - t + 1.0 - decay(t), t)
        });
    }
}
