//! Each reading's curve and gates: sums its series, window by window, until that has converged.

use rayon::prelude::*;

use super::instrument::{Grid, span};
use super::series::{MOST_TERMS, Series, USUAL_TERMS, Window};
use super::{Arrival, Batch, Pulses};
use crate::dense::{add_scaled, product, rows};
use crate::forward::{Failure, Stage, System};
use crate::spec::Time;

/// A series ends when what it lacks is below this share of the curve's peak. That bound adds the
/// sizes of terms whose signs alternate, and is about ten times the true error.
const EARLY_ERROR: f64 = 5e-5;
/// After the mean time, what it lacks times the time must also be below this share of the curve's
/// integral, so that a late gate with a ten-thousandth of the light is still right.
const LATE_ERROR: f64 = 1e-6;
/// The logarithm of the gain that those two ask for, as fitted to the fewest terms in slabs.
const GAIN: f64 = 13.0;
/// A curve starts where it is below this share of its peak.
const DARK: f64 = 3e-5;
/// A curve that is brighter at its onset is given one that is earlier by this factor.
const RETREAT: f64 = 1.25;
/// Light that has died by e to this power since its mean time is 0.
const DEAD: f64 = 40.0;
/// Convergence is judged after so many terms at a time.
const STRIDE: usize = 2;
/// The readings in one parallel task.
const CHUNK: usize = 256;

/// The samples and gates of all readings, in the order of their [`Arrival`]s.
#[derive(Default)]
pub struct Curves {
    /// By reading; then the samples, and then the gates. A coarse mesh can make some negative.
    pub values: Vec<f64>,
    /// For each reading, what its series may lack, as a share of its peak.
    pub doubts: Vec<f64>,
}

/// A window, with what all its batches share.
struct Expansion {
    window: Window,
    grid: Grid,
    /// Of the curve at the grid's times, and last of all the light before the window.
    series: Series,
    /// See [`Grid::weights`].
    weights: Vec<f64>,
}

/// One reading's series in one window.
struct Sum {
    arrival: Arrival,
    terms: Vec<f64>,
}

/// For each time of a grid, the most that a series lacks at that time or later.
struct Lack {
    plain: Vec<f64>,
    times_time: Vec<f64>,
}

impl Pulses<'_> {
    /// `rate` is the least at which any light dies. If `may_retreat`, each onset is moved earlier
    /// until the curve is dark there.
    pub fn curves(
        &self,
        time: &Time,
        arrivals: &mut [Arrival],
        rate: f64,
        may_retreat: bool,
    ) -> Result<Curves, Failure> {
        let outputs = time.outputs();
        let mut curves = Curves {
            values: vec![0.0; arrivals.len() * outputs],
            doubts: vec![0.0; arrivals.len()],
        };
        let Some([earliest, latest]) = span(time) else {
            return Ok(curves);
        };
        let last = |part: fn(&Arrival) -> f64| arrivals.iter().map(part).fold(0.0, f64::max);
        // The window holds every onset, so that each is seen to be dark.
        let end = latest.min(last(|it| it.mean) + DEAD / rate);
        let mut end = RETREAT * end.max(last(|it| it.onset));
        loop {
            let lit = arrivals.iter().filter(|arrival| arrival.is_lit());
            let onset = lit.map(|it| it.onset).fold(f64::INFINITY, f64::min);
            if onset >= end || earliest >= end {
                return Ok(curves);
            }
            let start = earliest.max(onset / RETREAT.powi(2));
            let window = Window::ending_at(end, start, rate, GAIN);
            let expansion = Expansion::new(window, rate, time);
            let system = self.shifted(window.shift)?;
            let batches = self.batches();
            for (done, batch) in batches.iter().enumerate() {
                let places = self.places(batch);
                let start = |&place: &usize| Sum::new(arrivals[place]);
                let mut sums: Vec<_> = places.iter().map(start).collect();
                let progress = |part: f64| (done as f64 + part) / batches.len() as f64;
                self.sum(&expansion, &system, batch, &mut sums, may_retreat, progress)?;
                let parts = expansion.outputs(&sums, window.start <= earliest);
                let lack = expansion.lack(sums[0].terms.len());
                for ((sum, place), part) in sums.iter().zip(places).zip(parts.chunks(outputs)) {
                    arrivals[place] = sum.arrival;
                    add_scaled(&mut curves.values[place * outputs..], 1.0, part);
                    curves.doubts[place] = curves.doubts[place].max(sum.doubt(&expansion, &lack));
                }
            }
            end = window.start;
        }
    }

    /// Adds terms to all of a batch's sums until each has converged.
    fn sum(
        &self,
        expansion: &Expansion,
        system: &System,
        batch: &Batch,
        sums: &mut [Sum],
        may_retreat: bool,
        progress: impl Fn(f64) -> f64,
    ) -> Result<(), Failure> {
        let resolvent = self.resolvent(system, expansion.window.shift, batch.path.bands);
        let mut terms = expansion.series.terms(resolvent, &self.loads(batch));
        for count in 1..MOST_TERMS {
            for (sum, term) in sums.iter_mut().zip(self.read(batch, &terms.light)) {
                sum.terms.push(term);
            }
            if count % STRIDE == 0 && count > 2 * STRIDE {
                let lacks = [count - 2 * STRIDE, count].map(|count| expansion.lack(count));
                let has_converged = |sum: &Sum| sum.has_converged(expansion, &lacks);
                let settle = |sum: &mut Sum| {
                    while may_retreat && has_converged(sum) && sum.starts_bright(expansion) {
                        sum.arrival.onset /= RETREAT;
                    }
                    has_converged(sum)
                };
                let settled = sums.par_iter_mut().with_min_len(CHUNK).map(settle);
                if settled.reduce(|| true, |a, b| a && b) {
                    break;
                }
            }
            let part = (count as f64 / USUAL_TERMS as f64).min(1.0);
            self.monitor.at(Stage::Solve, progress(part))?;
            terms.advance();
        }
        Ok(())
    }
}

impl Expansion {
    fn new(window: Window, rate: f64, time: &Time) -> Self {
        let grid = Grid::new(&window);
        let response = |function: usize, rate: f64| match grid.times.get(function) {
            Some(time) => (-rate * time).exp(),
            None => -(-rate * window.start).exp_m1() / rate,
        };
        Self {
            series: Series::new(&window, rate, grid.times.len() + 1, response),
            weights: grid.weights(time),
            window,
            grid,
        }
    }

    /// The place of the first of the grid's times from this one on.
    fn place(&self, time: f64) -> usize {
        let times = &self.grid.times;
        let place = times.partition_point(|&other| other < time);
        place.min(times.len() - usize::from(time < self.window.end))
    }

    fn lack(&self, terms: usize) -> Lack {
        let count = self.grid.times.len();
        let mut lack = Lack {
            plain: vec![0.0; count + 1],
            times_time: vec![0.0; count + 1],
        };
        for (place, time) in self.grid.times.iter().enumerate().rev() {
            let tail = self.series.tail(place, terms);
            lack.plain[place] = lack.plain[place + 1].max(tail);
            lack.times_time[place] = lack.times_time[place + 1].max(tail * time);
        }
        lack
    }

    /// The window's part of each sum's samples and gates. The light before it counts only if no
    /// earlier window will follow it.
    fn outputs(&self, sums: &[Sum], is_first: bool) -> Vec<f64> {
        let functions = self.grid.times.len() + 1;
        let terms = sums[0].terms.len();
        let series = rows(&self.series.coefficients, MOST_TERMS).subcols(0, terms);
        let part = |sums: &[Sum]| {
            let all: Vec<_> = sums.iter().flat_map(|sum| &sum.terms).copied().collect();
            let mut curves = product(rows(&all, terms), series.transpose());
            for (curve, sum) in curves.chunks_mut(functions).zip(sums) {
                curve[..sum.first(self)].fill(0.0);
                if !(is_first && sum.arrival.is_lit() && sum.arrival.onset < self.window.start) {
                    curve[functions - 1] = 0.0;
                }
            }
            let weights = rows(&self.weights, functions).transpose();
            product(rows(&curves, functions), weights)
        };
        sums.par_chunks(CHUNK).flat_map_iter(part).collect()
    }
}

impl Sum {
    fn new(arrival: Arrival) -> Self {
        let terms = Vec::with_capacity(USUAL_TERMS);
        Self { arrival, terms }
    }

    /// The place of the first of the grid's times at which the curve is not taken as 0.
    fn first(&self, expansion: &Expansion) -> usize {
        match self.arrival.is_lit() {
            true => expansion.place(self.arrival.onset),
            false => expansion.grid.times.len(),
        }
    }

    /// The largest term, leaving out the last few.
    fn largest(&self, left_out: usize) -> f64 {
        let terms = self.terms[..self.terms.len() - left_out].iter();
        terms.fold(0.0, |largest, term| term.abs().max(largest))
    }

    /// `lacks` are those of two strides ago, and of now. The terms of a distant detector start
    /// small and grow, so the bound must be falling as well as small.
    fn has_converged(&self, expansion: &Expansion, [before, now]: &[Lack; 2]) -> bool {
        let first = self.first(expansion);
        let late = expansion.place(self.arrival.mean).max(first);
        let largest = self.largest(0);
        let early = now.plain[first] * largest;
        early == 0.0 && largest > 0.0
            || first == expansion.grid.times.len()
            || early <= EARLY_ERROR * self.arrival.least_peak(0.0)
                && early < 0.7 * before.plain[first] * self.largest(2 * STRIDE)
                && now.times_time[late] * largest <= LATE_ERROR * self.arrival.total
    }

    fn starts_bright(&self, expansion: &Expansion) -> bool {
        let first = self.first(expansion);
        let series = &expansion.series.coefficients[first * MOST_TERMS..];
        self.arrival.onset >= expansion.window.start
            && first < expansion.grid.times.len()
            && crate::dense::dot(series, &self.terms) > DARK * self.arrival.least_peak(0.0)
    }

    /// A tenth of the bound on what the series lacks, and the rounding of its terms.
    fn doubt(&self, expansion: &Expansion, lack: &Lack) -> f64 {
        let first = self.first(expansion);
        if first == expansion.grid.times.len() {
            return 0.0;
        }
        let rounding = 1e-15 * expansion.series.coefficients[first * MOST_TERMS].abs();
        (0.1 * lack.plain[first] + rounding) * self.largest(0) / self.arrival.least_peak(0.0)
    }
}
