//! What a user should know before trusting an image.

use super::Reconstruction;
use crate::geometry::vector::distance;
use crate::inverse::{Content, Reconstructed};
use crate::spec::{Calibration, Optode, Problem, Reconstruct, Warning};

/// A misfit over this is poor for any instrument. Measured mice fit to about 20%.
const POOR: f64 = 0.3;
/// So is one of this many times the job's `noise`.
const OVER_NOISE: f64 = 2.0;
/// No dye in tissue has a yield beyond these, in 1/mm.
const YIELDS: std::ops::Range<f64> = 1e-10..1.0;

/// An image that peaks within this many mm of an optode may be only that optode's gain.
const BESIDE: f64 = 2.5;

pub fn of(
    problem: &Problem,
    request: &Reconstruct,
    outcome: &Reconstructed,
    report: &Reconstruction,
) -> Vec<Warning> {
    let all = [
        ("readings_left_out", left_out(report)),
        ("dead_channel", dead_channels(report)),
        ("no_target", no_target(outcome.verdict.content)),
        ("poor_fit", poor_fit(request, outcome)),
        (
            "uncalibrated",
            uncalibrated(problem, request, outcome, report),
        ),
    ];
    let found = all
        .into_iter()
        .filter_map(|(code, message)| Some(Warning::new(code, message?)));
    found.collect()
}

/// Nulls are the user's own choice, so they alone need no word.
fn left_out(report: &Reconstruction) -> Option<String> {
    let counts = &report.readings;
    (counts.not_positive + counts.rejected > 0).then(|| {
        format!(
            "{} readings were used; left out were {} that are missing, {} that are zero or negative, \
             and {} that are outliers, lost in the noise or of a dead channel",
            counts.used, counts.missing, counts.not_positive, counts.rejected
        )
    })
}

fn dead_channels(report: &Reconstruction) -> Option<String> {
    const SHOWN: usize = 10;
    let list = |(kind, all): (&str, &Vec<usize>)| {
        let numbers: Vec<_> = all.iter().take(SHOWN).map(usize::to_string).collect();
        match all.len() {
            0 => None,
            1 => Some(format!("{kind} {}", numbers[0])),
            2..=SHOWN => Some(format!("{kind}s {}", numbers.join(", "))),
            count => Some(format!(
                "{kind}s {} and {} more",
                numbers.join(", "),
                count - SHOWN
            )),
        }
    };
    let kinds = [
        ("source", &report.readings.dead_sources),
        ("detector", &report.readings.dead_detectors),
    ];
    let lists: Vec<_> = kinds.into_iter().filter_map(list).collect();
    (!lists.is_empty()).then(|| {
        format!(
            "the readings of {} (counted from 0) disagree with all the rest, and were left out; check \
             their contact, their gain and their place in the job",
            lists.join(" and ")
        )
    })
}

fn no_target(content: Content) -> Option<String> {
    let message = match content {
        Content::Image => return None,
        Content::Nothing => {
            "no reading is positive and in the light, so the image is the job's own medium"
        }
        Content::Background => {
            "the data show nothing that stands out of their noise, so the image is the job's medium plus a constant"
        }
        Content::Leakage => {
            "the emission is as well explained by a fixed share of the excitation, as a leaking filter gives, so the image is the job's own medium; if there is dye, check that both tables have the job's order of sources and detectors"
        }
        Content::DarkNoise => {
            "the emission is as well explained by the detectors' own noise, so the image is the job's own medium; if there is dye, check that both tables have the job's order of sources and detectors"
        }
    };
    Some(message.into())
}

fn poor_fit(
    request: &Reconstruct,
    Reconstructed { verdict, .. }: &Reconstructed,
) -> Option<String> {
    let rejected = verdict
        .comparisons
        .iter()
        .filter(|comparison| !comparison.is_used)
        .count();
    let misfit = 100.0 * verdict.misfit_after;
    let fault = match request.noise {
        _ if matches!(verdict.content, Content::Leakage | Content::DarkNoise) => return None,
        Some(noise) if verdict.noise > OVER_NOISE * noise.max(1e-3) => {
            format!(
                "{misfit:.1}%, which is {:.1} times what `noise` allows",
                verdict.noise / noise
            )
        }
        None if verdict.misfit_after > POOR => format!("{misfit:.0}%"),
        _ if verdict.dead.sources.len() + verdict.dead.detectors.len() > 0
            && 3 * rejected > verdict.comparisons.len() =>
        {
            format!("{misfit:.1}%, with over a third of them left out")
        }
        _ => return None,
    };
    Some(format!(
        "the model cannot fit the data: the image misses the readings by {fault}, so do not trust it; \
         check the order and the places of the sources and detectors, the medium, the units, and that phases are lags in degrees"
    ))
}

fn uncalibrated(
    problem: &Problem,
    request: &Reconstruct,
    outcome: &Reconstructed,
    report: &Reconstruction,
) -> Option<String> {
    if !matches!(request.calibration, Calibration::Absolute) {
        return None;
    }
    let peak = report
        .fluorescence_yield
        .as_ref()
        .map(|image| image.peak.value);
    let peaks_at_an_optode = report.mua.as_ref().is_some_and(|image| {
        let peak = std::array::from_fn(|axis| *image.peak.position.get(axis).unwrap_or(&0.0));
        let optodes = problem.sources.iter().chain(&problem.detectors);
        (optodes.flat_map(Optode::spots)).any(|optode| distance(optode.position, peak) < BESIDE)
    });
    let verdict = &outcome.verdict;
    let gains = (verdict.gains).or(verdict.possible_gains.filter(|_| peaks_at_an_optode));
    let sign = match (outcome.data.rescaled, gains, peak) {
        (Some(ratio), ..) => {
            format!("they are {ratio:.1e} times the model's readings, and were divided by that")
        }
        (_, Some(gains), _) => format!(
            "each source and detector seems to have a gain of its own, with a scatter of {:.0}%",
            100.0 * gains
        ),
        (.., Some(peak)) if peak > 0.0 && !YIELDS.contains(&peak) => {
            format!("they need a yield of {peak:.1e} /mm, which no dye has")
        }
        _ => return None,
    };
    let remedy = ["a `reference`", "their `excitation` or a `reference`"][request.band()];
    Some(format!(
        "the data look uncalibrated: {sign}; give {remedy}, which cancels the gains"
    ))
}
