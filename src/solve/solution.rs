//! A source's response, as the result reports it.

use num_complex::Complex64;

use super::estimate::Estimate;
use super::{Errors, Norms, Readings, Solution};
use crate::forward::{Response, Simulation};

impl Solution {
    /// It has norms if the response has fields and `with_norms`.
    pub(super) fn new(
        simulation: &Simulation,
        response: &Response,
        estimate: Option<&Estimate>,
        with_norms: bool,
    ) -> Self {
        let Simulation { system, survey, .. } = simulation;
        let (probes, receivers) = (survey.probes, survey.receiver_count());
        let errors = |range: std::ops::Range<usize>| {
            estimate.map_or(Vec::new(), |estimate| estimate.readings[range].to_vec())
        };
        let band = |band: usize| {
            let detectors = band * receivers + probes..(band + 1) * receivers;
            let values = &response.readings[detectors.clone()];
            Readings {
                amplitude: values.iter().map(|value| value.norm()).collect(),
                phase_deg: values.iter().map(|&value| lag_degrees(value)).collect(),
                estimated_error: errors(detectors),
                ..Readings::default()
            }
        };
        let norms = || {
            let [l2, min, max] = system
                .space()
                .norms(&response.fields[0], &system.symbolic.materials.measures);
            Norms { l2, min, max }
        };
        let probe = |value: &Complex64| {
            if system.parts() == 2 {
                value.norm()
            } else {
                value.re
            }
        };
        Self {
            probes: response.readings[..probes].iter().map(probe).collect(),
            probes_estimated_error: errors(0..probes),
            probes_w: response.probes_w.clone(),
            norms: with_norms.then(norms),
            // An estimate is only as sound as both of its solves.
            residual: estimate.map_or(response.residual, |estimate| {
                estimate.residual.max(response.residual)
            }),
            errors: simulation.errors.as_deref().map(Errors::from_list),
            estimated_error: estimate.map(|estimate| estimate.solution),
            excitation: (receivers > probes).then(|| band(0)),
            emission: (receivers > probes && system.bands() == 2).then(|| band(1)),
            ..Self::default()
        }
    }
}

/// The phase by which a fluence lags its source, in [0, 360).
pub fn lag_degrees(value: Complex64) -> f64 {
    let lag = (-value.arg().to_degrees()).rem_euclid(360.0);
    if lag < 360.0 && value != Complex64::ZERO {
        lag + 0.0
    } else {
        0.0
    }
}
