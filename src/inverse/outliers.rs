//! Readings, sources and channels that disagree with an image which explains the rest.
//!
//! They are found afresh for each image, so one that was wrongly left out comes back.

use super::data::{Dead, QUORUM};
use super::statistics::{PairTable, median};

/// An outlier's residual is this many times the typical one, which for normal noise is 6σ.
const STRAYING: f64 = 9.0;
/// So is a dead channel's median residual. The median of several varies less.
const CHANNEL_STRAYING: f64 = 5.0;

/// What a large residual may be blamed on the instrument for.
#[derive(Clone, Copy, PartialEq)]
pub enum Suspicion {
    /// Only readings that are far too dim: a dye that is not yet found can explain any bright one.
    Dark,
    /// Those that are far off either way.
    Gross,
    /// Any that stand out.
    All,
}

pub struct Outliers {
    pub pairs: Vec<bool>,
    /// The detectors here are channels.
    pub dead: Dead,
}

impl Outliers {
    pub fn none(pairs: usize) -> Self {
        Self {
            pairs: vec![false; pairs],
            dead: Dead::default(),
        }
    }

    /// `table` has the logarithms of measured over predicted amplitudes.
    pub fn find(table: &PairTable, suspicion: Suspicion) -> Self {
        let typical = median(table.values().map(f64::abs));
        let least = if suspicion == Suspicion::All {
            0.2
        } else {
            2.0
        };
        let is_suspect = |value: f64| suspicion != Suspicion::Dark || value < 0.0;
        let strays =
            |value: f64| is_suspect(value) && value.abs() > (STRAYING * typical).max(least);
        let mut pairs: Vec<_> = table
            .entries
            .iter()
            .map(|entry| entry.is_some_and(strays))
            .collect();
        let mut dead = |of_sources: bool| {
            let mut found = Vec::new();
            for (line, places) in table.lines(of_sources).enumerate() {
                let offset = median(table.at(&places));
                let size = median(table.at(&places).map(f64::abs));
                let scatter = median(table.at(&places).map(|value| (value - offset).abs()));
                // A wrong gain shifts all of a channel's readings alike, which a target does not.
                let is_gain = size > 0.1 && scatter < size / 5.0 && scatter < 3.0 * typical;
                if places.len() >= QUORUM
                    && is_suspect(offset)
                    && size > CHANNEL_STRAYING * typical
                    && (is_gain || size > 1.0)
                {
                    places.iter().for_each(|&place| pairs[place] = true);
                    found.push(line);
                }
            }
            found
        };
        let dead = Dead {
            sources: dead(true),
            detectors: dead(false),
        };
        Self { pairs, dead }
    }
}
