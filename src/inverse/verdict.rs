//! How well the image explains the data, and whether something plainer does so as well.

use std::f64::consts::SQRT_2;

use num_complex::Complex64;

use super::data::{Calibrated, Datum, Dead};
use super::inversion::Inversion;
use super::misfit::{gaps, size};
use super::statistics::{PairTable, root_mean_square};
use super::survey::Channels;
use crate::spec::{Calibration, Prior, Reconstruct};

/// An explanation without a dye is preferred unless its residuals are this much larger. An image
/// has more freedom, and on pure noise gained up to a tenth.
const BENEFIT_OF_DOUBT: f64 = 1.15;
/// A small dye in the middle also gives even emission. Only this much scatter marks it as noise.
const NOISY: f64 = 0.3;

/// What the data were found to hold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Content {
    Image,
    /// No reading is valid.
    Nothing,
    /// An even background explains them.
    Background,
    /// The emission is a fixed share of the excitation.
    Leakage,
    /// It is the same for all pairs, apart from much noise.
    DarkNoise,
}

/// One valid reading, and the image's.
pub struct Comparison {
    pub pair: [usize; 2],
    pub datum: Datum,
    pub fitted: Complex64,
    pub is_used: bool,
}

pub struct Diagnosis {
    pub content: Content,
    pub comparisons: Vec<Comparison>,
    pub misfit_before: f64,
    pub misfit_after: f64,
    /// Of one reading, if the misfit is all noise.
    pub noise: f64,
    pub dead: Dead,
    /// For data without calibration, the scatter of the optodes' gains, if they seem to have any.
    pub gains: Option<f64>,
    /// The same where gains explain only half of the data's variance, as a true target may too.
    pub possible_gains: Option<f64>,
}

/// The relative noise of a calibrated datum over that of one reading.
pub fn noise_factor(request: &Reconstruct) -> f64 {
    if matches!(request.calibration, Calibration::Absolute) {
        1.0
    } else {
        SQRT_2
    }
}

/// `light` has the model's excitation for each source and channel.
pub fn content(
    inversion: &Inversion,
    request: &Reconstruct,
    has_features: bool,
    light: &[Complex64],
) -> Content {
    let (misfit, prediction) = (&inversion.misfit, &inversion.prediction);
    // The scatter of the logarithm of some ratio, about its mean.
    let scatter = |ratio: &dyn Fn(usize, &Datum) -> f64| {
        let mut sums = [f64::MIN_POSITIVE, 0.0, 0.0];
        for (pair, datum) in misfit.data.iter().enumerate() {
            if let Some(datum) = datum.filter(|_| misfit.is_accepted(pair)) {
                let weight = misfit.clarity(&datum, prediction[pair])
                    * misfit.height(pair, &datum, prediction[pair]);
                let value = ratio(pair, &datum).ln().clamp(-300.0, 300.0);
                crate::dense::add_scaled(&mut sums, weight, &[1.0, value, value * value]);
            }
        }
        (sums[2] / sums[0] - (sums[1] / sums[0]).powi(2))
            .max(0.0)
            .sqrt()
    };
    if request.band() == 1 && request.regularisation.is_none() && misfit.count(prediction) >= 10.0 {
        let image = BENEFIT_OF_DOUBT
            * scatter(&|pair, datum| (datum.amplitude / size(prediction[pair])).min(100.0));
        let dark = scatter(&|_, datum| datum.raw);
        if scatter(&|pair, datum| datum.amplitude / size(light[pair])) <= image {
            return Content::Leakage;
        } else if (NOISY..=image).contains(&dark) {
            return Content::DarkNoise;
        }
    }
    let is_even = !has_features
        && request.prior != Prior::Regions
        && inversion.space.lattice.group_count == 1;
    if is_even {
        Content::Background
    } else {
        Content::Image
    }
}

impl Diagnosis {
    pub(super) fn without_data() -> Self {
        Self {
            content: Content::Nothing,
            comparisons: Vec::new(),
            misfit_before: 0.0,
            misfit_after: 0.0,
            noise: 0.0,
            dead: Dead::default(),
            gains: None,
            possible_gains: None,
        }
    }

    /// The readings before and after are by source, then by detector.
    pub(super) fn new(
        inversion: &Inversion,
        request: &Reconstruct,
        data: &Calibrated,
        channels: &Channels,
        content: Content,
        [before, after]: [&[Complex64]; 2],
    ) -> Self {
        let misfit = &inversion.misfit;
        let (mut comparisons, mut sums) = (Vec::new(), [0.0, 0.0, f64::MIN_POSITIVE]);
        for (place, datum) in data.data.iter().enumerate() {
            let Some(datum) = *datum else { continue };
            let (source, detector) = (place / data.detectors, place % data.detectors);
            let pair = channels
                .of_detector(detector)
                .map(|channel| source * channels.count() + channel);
            let pair = pair.filter(|&pair| misfit.is_accepted(pair));
            comparisons.push(Comparison {
                pair: [source, detector],
                datum,
                fitted: after[place],
                is_used: pair.is_some(),
            });
            if let Some((pair, Some(joined))) = pair.map(|pair| (pair, misfit.data[pair])) {
                let height = misfit.height(pair, &joined, inversion.prediction[pair]);
                let weight = height * misfit.clarity(&datum, after[place]);
                let [old, new] = [before, after].map(|readings| {
                    let (amplitude, phase) = gaps(&datum, readings[place]);
                    weight * root_mean_square([amplitude].into_iter().chain(phase)).powi(2)
                });
                crate::dense::add_scaled(&mut sums, 1.0, &[old, new, height]);
            }
        }
        let mut dead = data.dead.clone();
        dead.sources.extend(&misfit.outliers.dead.sources);
        (dead.detectors).extend(
            misfit
                .outliers
                .dead
                .detectors
                .iter()
                .flat_map(|&channel| &channels.members[channel]),
        );
        dead.sources.sort_unstable();
        dead.detectors.sort_unstable();
        let misfit_after = (sums[1] / sums[2]).sqrt();
        let gains = matches!(request.calibration, Calibration::Absolute).then(|| {
            let entry = |(datum, &model): (&Option<Datum>, &Complex64)| {
                Some((datum.as_ref()?.amplitude / size(model)).ln())
                    .filter(|value| value.is_finite())
            };
            let table = |model: &[Complex64]| PairTable {
                columns: data.detectors,
                entries: data.data.iter().zip(model).map(entry).collect(),
            };
            let [before, after] = [table(before), table(after)];
            let plain = gains(&after, 0.02, 0.6).or_else(|| gains(&before, 0.05, 0.3));
            [plain, gains(&before, 0.05, 0.75)]
        });
        let [gains, possible_gains] = gains.unwrap_or_default();
        Self {
            content,
            comparisons,
            misfit_before: (sums[0] / sums[2]).sqrt(),
            misfit_after,
            noise: misfit_after / noise_factor(request),
            dead,
            gains,
            possible_gains,
        }
    }
}

/// The scatter of a table of logarithms, if that is over `least`, and a gain for each source and
/// detector leaves under this `share` of it.
fn gains(table: &PairTable, least: f64, share: f64) -> Option<f64> {
    let middle = super::statistics::median(table.values());
    let scatter = root_mean_square(table.values().map(|value| value - middle));
    let optodes = [true, false].map(|of_sources| {
        table
            .lines(of_sources)
            .filter(|line| !line.is_empty())
            .count()
    });
    let freedom = 1.0 - (optodes[0] + optodes[1]) as f64 / table.values().count() as f64;
    let left = root_mean_square(table.polished().values()) / freedom.sqrt();
    (freedom > 0.3 && scatter > least && left < share * scatter).then_some(scatter)
}
