//! Whole fields at chosen times.

use super::Pulses;
use super::series::{MOST_TERMS, Series, Window};
use crate::dense::add_scaled;
use crate::forward::{Failure, Stage, System};
use crate::space::{Block, Loads};

/// A series ends when it lacks this share of what it lacked after one term.
const ERROR: f64 = 1e-9;
/// The most by which the times of one window differ. It is less than for curves, since a field
/// must be right in its own scale, however faint it has become.
const WIDEST_RATIO: f64 = 100.0;

impl Pulses<'_> {
    /// Gives `keep` each source's number, the place of each time, and the bands' fields then.
    /// `rates` are the bands' [`Self::least_rates`].
    pub fn fields(
        &self,
        times: &[f64],
        rates: &[f64],
        mut keep: impl FnMut(usize, usize, Vec<Vec<f64>>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut order: Vec<_> = (0..times.len()).collect();
        order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let (mut rest, sources) = (&order[..], self.survey.source_count());
        while let Some(start) = rest.first().map(|&first| times[first]) {
            let instants;
            let count = rest.partition_point(|&instant| times[instant] <= WIDEST_RATIO * start);
            (instants, rest) = rest.split_at(count);
            let times: Vec<_> = instants.iter().map(|&instant| times[instant]).collect();
            let window = Window::ending_at(times[count - 1], start, 0.0, -ERROR.ln());
            let system = self.shifted(window.shift)?;
            for block in self.blocks(sources) {
                let done = block.start as f64 / sources as f64;
                self.monitor.at(Stage::Solve, done)?;
                let loads = self.survey.source_loads(self.space(), block.clone());
                let blank = |_| Block {
                    fields: Vec::new(),
                    residuals: vec![0.0; block.len()],
                };
                let mut blocks: Vec<_> = (0..count).map(blank).collect();
                // Each band has a series of its own: the excitation fades long before the dye.
                for (band, &rate) in rates.iter().enumerate() {
                    let response = |instant: usize, rate: f64| (-rate * times[instant]).exp();
                    let series = Series::new(&window, rate, count, response);
                    let fields = self.band_fields(&system, &window, &series, band, &loads)?;
                    for (block, field) in blocks.iter_mut().zip(fields) {
                        block.fields.push(field);
                    }
                }
                for (&instant, all) in instants.iter().zip(blocks) {
                    for (source, fields) in block.clone().zip(all.into_solutions(self.space())) {
                        keep(source, instant, fields)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// One band's block of fields for each function of the series.
    fn band_fields(
        &self,
        system: &System,
        window: &Window,
        series: &Series,
        band: usize,
        loads: &Loads,
    ) -> Result<Vec<Vec<f64>>, Failure> {
        let path = &[0, 1][..=band];
        let mut terms = series.terms(self.resolvent(system, window.shift, path), loads);
        let functions = series.coefficients.chunks(MOST_TERMS);
        let mut fields = vec![vec![0.0; terms.light.bands[band].len()]; functions.len()];
        for term in 0..MOST_TERMS {
            for (field, own) in fields.iter_mut().zip(functions.clone()) {
                add_scaled(field, own[term], &terms.light.bands[band]);
            }
            let has_converged = |it| series.tail(it, term + 1) <= ERROR * series.tail(it, 1);
            if (0..fields.len()).all(has_converged) {
                break;
            }
            self.monitor.check()?;
            terms.advance();
        }
        Ok(fields)
    }
}
