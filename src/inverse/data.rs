//! Measured readings, screened and brought to the model's units.

use num_complex::Complex64;

use super::statistics::{PairTable, median};
use super::survey::Channels;
use crate::geometry::vector::{add, distance, scale};
use crate::spec::data_file::{Measured, Readings};
use crate::spec::{Calibration, Reconstruct};

/// A channel is dead if the readings that calibrate it stray from the model's by this many times
/// as much as the others' do, once gains are taken out, and by at least this logarithm.
const STRAYING: f64 = 6.0;
const LEAST_STRAY: f64 = 0.3;
/// The fewest readings from which a source or a detector is judged.
pub const QUORUM: usize = 4;
/// Uncalibrated absorption data that are off by over this factor are taken to have other units.
const OTHER_UNITS: f64 = 20.0;
/// The light that a patch's valid pixels saw may be centred this many mm from that of the whole
/// patch. A ratio changes by up to 0.3 in a mm of tissue, so this is an error of about 1%.
const OFF_CENTRE: f64 = 0.05;

/// One reading, in the model's units.
#[derive(Debug, Clone, Copy)]
pub struct Datum {
    pub amplitude: f64,
    /// The argument of the complex reading, if it was measured.
    pub phase: Option<f64>,
    /// The amplitude in the instrument's units, in which its dark noise is even.
    pub raw: f64,
    /// The amplitude that the user is shown: `raw`, or the Born ratio.
    pub shown: f64,
    /// The lag of that, in degrees.
    pub shown_lag: f64,
    /// How many readings' worth of noise it averages.
    pub count: f64,
}

/// Sources and detectors, by their places in the job.
#[derive(Debug, Clone, Default)]
pub struct Dead {
    pub sources: Vec<usize>,
    pub detectors: Vec<usize>,
}

pub struct Calibrated {
    /// By source, then by detector.
    pub data: Vec<Option<Datum>>,
    pub detectors: usize,
    pub missing: usize,
    pub not_positive: usize,
    pub dead: Dead,
    /// What the data were divided by, if they seemed to be in other units.
    pub rescaled: Option<f64>,
}

impl Calibrated {
    /// `model` has what the job's medium gives for the readings that calibrate the data, or
    /// without any, for the excitation.
    pub fn new(
        request: &Reconstruct,
        links: Option<&[[usize; 2]]>,
        model: &[Complex64],
        detectors: usize,
    ) -> Self {
        let own = band(&request.data, request.band());
        let calibrator = match &request.calibration {
            Calibration::Absolute => None,
            Calibration::BornRatio => Some(band(&request.data, 0)),
            Calibration::Reference(reference) => Some(band(reference, request.band())),
        };
        let mut is_linked = vec![links.is_none(); model.len()];
        for [source, detector] in links.unwrap_or_default() {
            is_linked[source * detectors + detector] = true;
        }
        let mut calibrated = Self {
            data: vec![None; model.len()],
            detectors,
            missing: 0,
            not_positive: 0,
            dead: Dead::default(),
            rescaled: None,
        };
        let is_born = matches!(request.calibration, Calibration::BornRatio);
        for pair in (0..model.len()).filter(|&pair| is_linked[pair]) {
            let (raw, divisor) = (
                own.amplitude[pair],
                calibrator.map_or(1.0, |other| other.amplitude[pair]),
            );
            let unit = calibrator.map_or(Complex64::ONE, |_| model[pair]);
            let amplitude = raw / divisor * unit.norm();
            let is_lit =
                model[pair].norm() > 0.0 && (model[pair].im != 0.0 || model[pair].re > 0.0);
            if !(raw.is_finite() && divisor.is_finite()) {
                calibrated.missing += 1;
            } else if !(raw > 0.0
                && divisor > 0.0
                && is_lit
                && (1e-100..1e100).contains(&amplitude))
            {
                calibrated.not_positive += 1;
            } else {
                let lag = |readings: &Readings| {
                    readings
                        .phase_deg
                        .as_ref()
                        .map_or(f64::NAN, |all| all[pair])
                };
                let net = lag(own) - calibrator.map_or(0.0, lag);
                calibrated.data[pair] = Some(Datum {
                    amplitude,
                    phase: net.is_finite().then(|| unit.arg() - net.to_radians()),
                    raw,
                    shown: if is_born { raw / divisor } else { raw },
                    shown_lag: if is_born { net } else { lag(own) },
                    count: 1.0,
                });
            }
        }
        match calibrator {
            Some(calibrator) => calibrated.find_dead(calibrator, model),
            None if request.band() == 0 => calibrated.rescale(model),
            None => {}
        }
        calibrated
    }

    /// A dead channel reads its own noise, in the data and in what calibrates them alike. Their
    /// ratio may then look sound, but neither falls with distance.
    fn find_dead(&mut self, calibrator: &Readings, model: &[Complex64]) {
        let gain = |pair: usize| {
            self.data[pair].map(|_| (calibrator.amplitude[pair] / model[pair].norm()).ln())
        };
        let entries = (0..model.len()).map(gain).collect();
        let table = PairTable {
            columns: self.detectors,
            entries,
        }
        .polished();
        let limit = (STRAYING * median(table.values().map(f64::abs))).max(LEAST_STRAY);
        let dead = |of_sources: bool| {
            let strays = |places: &[usize]| {
                places.len() >= QUORUM && median(table.at(places).map(f64::abs)) > limit
            };
            let lines = table.lines(of_sources).enumerate();
            lines
                .filter(|line| strays(&line.1))
                .map(|line| line.0)
                .collect()
        };
        self.dead = Dead {
            sources: dead(true),
            detectors: dead(false),
        };
    }

    fn rescale(&mut self, model: &[Complex64]) {
        let ratios = self.data.iter().zip(model);
        let ratio = median(
            ratios.filter_map(|(datum, model)| Some(datum.as_ref()?.amplitude / model.norm())),
        );
        if ratio > 0.0 && ratio.ln().abs() > OTHER_UNITS.ln() {
            self.data
                .iter_mut()
                .flatten()
                .for_each(|datum| datum.amplitude /= ratio);
            self.rescaled = Some(ratio);
        }
    }

    /// The datum of a pair, unless it is invalid or of a dead channel.
    pub fn live(&self, source: usize, detector: usize) -> Option<Datum> {
        let is_dead = self.dead.sources.binary_search(&source).is_ok()
            || self.dead.detectors.binary_search(&detector).is_ok();
        self.data[source * self.detectors + detector].filter(|_| !is_dead)
    }

    pub fn usable_detectors(&self) -> Vec<usize> {
        let sources = self.data.len() / self.detectors;
        let is_usable =
            |&detector: &usize| (0..sources).any(|source| self.live(source, detector).is_some());
        (0..self.detectors).filter(is_usable).collect()
    }

    /// By source, then by channel. `light` has the model's excitation for each pair.
    pub fn by_channel(&self, channels: &Channels, light: &[Complex64]) -> Vec<Option<Datum>> {
        let of_source = |(source, light): (usize, &[Complex64])| {
            let joined = |members: &Vec<usize>| match members[..] {
                [detector] => self.live(source, detector),
                _ => self.joined(source, members, channels, light),
            };
            channels.members.iter().map(joined).collect::<Vec<_>>()
        };
        light
            .chunks(self.detectors)
            .enumerate()
            .flat_map(of_source)
            .collect()
    }

    /// The sum of some detectors' data. The model's excitation fills in for those that are missing.
    fn joined(
        &self,
        source: usize,
        members: &[usize],
        channels: &Channels,
        light: &[Complex64],
    ) -> Option<Datum> {
        let valid = members
            .iter()
            .filter_map(|&member| Some((member, self.live(source, member)?)));
        let valid: Vec<_> = valid.collect();
        let centre = |members: &mut dyn Iterator<Item = usize>| {
            let (sum, total) = members.fold(([0.0; 3], 0.0), |(sum, total), member| {
                let weight = light[member].norm();
                (
                    add(sum, scale(channels.positions[member], weight)),
                    total + weight,
                )
            });
            scale(sum, 1.0 / total)
        };
        let offset = distance(
            centre(&mut members.iter().copied()),
            centre(&mut valid.iter().map(|own| own.0)),
        );
        if offset.is_nan() || offset > OFF_CENTRE {
            return None;
        }
        let sum = |term: &dyn Fn(usize, &Datum) -> f64| {
            valid
                .iter()
                .map(|(member, datum)| term(*member, datum))
                .sum::<f64>()
        };
        let whole: Complex64 = members.iter().map(|&member| light[member]).sum();
        let (amplitude, seen) = (
            sum(&|_, datum| datum.amplitude),
            sum(&|member, _| light[member].norm()),
        );
        let turned = |(member, datum): &(usize, Datum)| {
            Some(Complex64::from_polar(
                datum.amplitude,
                datum.phase? - light[*member].arg(),
            ))
        };
        let turn: Option<Complex64> = valid.iter().map(turned).sum();
        Some(Datum {
            amplitude: amplitude / seen * whole.norm(),
            phase: turn.map(|turn| (turn * whole).arg()),
            raw: sum(&|_, datum| datum.raw) / valid.len() as f64,
            shown: sum(&|_, datum| datum.shown) / valid.len() as f64,
            shown_lag: f64::NAN,
            count: sum(&|_, datum| (datum.amplitude / amplitude).powi(2)).recip(),
        })
    }
}

fn band(measured: &Measured, band: usize) -> &Readings {
    let readings = [&measured.excitation, &measured.emission][band].as_ref();
    readings.expect("the job was checked for the bands that it needs")
}
