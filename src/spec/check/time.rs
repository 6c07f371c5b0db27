//! The times that a job asks for.

mod wavelengths;

pub(super) use wavelengths::pointer_step;

use super::{Checker, entries};
use crate::spec::invalid::shown;
use crate::spec::job::{self, Times};
use crate::spec::{InstrumentResponse, Problem, Store, Time, limits};

/// A second, in ns. No phosphor glows for longer.
const LATEST: f64 = 1e9;
/// A femtosecond, in ns. Less is surely in seconds, and light has not yet been scattered.
const SHORTEST: f64 = 1e-6;
/// Times and gates, times the response's samples: the work of convolving.
const CONVOLUTION: usize = 20_000_000;

impl Checker<'_> {
    /// It is given the problem with all else checked.
    pub(super) fn time(&mut self, problem: &Problem) -> Option<Time> {
        let given = self.job.time.as_ref()?;
        self.check_conflicts("/time");
        for (pointer, is_given) in [
            ("/frequency_mhz", problem.frequency_mhz > 0.0),
            ("/load", self.job.load.is_some()),
            ("/sensitivity", !problem.sensitivity.is_empty()),
        ] {
            if is_given {
                let detail = "cannot go with `time`, whose sources are pulses; remove one of \
                              them, or make two jobs";
                self.findings.error(pointer, detail);
            }
        }
        let at_ns = (given.at_ns.as_ref()).map(|times| self.times("/time/at_ns", times));
        let time = Time {
            at_ns: at_ns.unwrap_or_default(),
            gates_ns: self.gates(entries(&given.gates_ns)),
            response: (given.response.as_ref()).and_then(|given| self.response(given)),
            fields_at_ns: self.field_times(entries(&given.fields_at_ns), problem),
            is_checked: self.job.estimate != Some(false),
        };
        self.check_extent(&time, problem);
        Some(time)
    }

    /// What goes with neither times nor wavelengths.
    fn check_conflicts(&mut self, pointer: &str) {
        let job = self.job;
        let key = &pointer[1..];
        if !self.model.is_light() {
            let detail = "is for the light models; set `model` to `diffusion` or `fluorescence`";
            self.findings.error(pointer, detail);
        }
        for (other, is_given) in [
            ("/reconstruct", job.reconstruct.is_some()),
            ("/exact", job.exact.is_some()),
            ("/study", job.study.is_some()),
        ] {
            if is_given {
                let detail = format!("cannot go with `{key}`; remove one of them");
                self.findings.error(other, detail);
            }
        }
    }

    fn times(&mut self, at: &str, given: &Times) -> Vec<f64> {
        let range = match given {
            Times::Listed(list) => {
                for (index, &time) in list.0.iter().enumerate() {
                    self.check_time(format_args!("{at}/{index}"), time);
                }
                return list.0.clone();
            }
            Times::Even(range) => range,
        };
        self.check_time(format_args!("{at}/from"), range.from);
        self.check_time(format_args!("{at}/to"), range.to);
        let steps = range.count.0 - 1;
        if range.to < range.from || (steps > 0) != (range.to > range.from) {
            let detail = "must be later than `from`, or the same for a `count` of 1";
            self.findings.error(format_args!("{at}/to"), detail);
        }
        // So weighted, a time that should be a round number nearly always is.
        let time = |step: usize| {
            let sum = range.from * (steps - step) as f64 + range.to * step as f64;
            if steps == 0 {
                range.from
            } else {
                sum / steps as f64
            }
        };
        (0..=steps).map(time).collect()
    }

    fn check_time(&mut self, pointer: std::fmt::Arguments, time: f64) {
        if time.abs() > LATEST {
            let detail = format!("is {}; the unit is ns, and 1e9 is the most", shown(time));
            self.findings.error(pointer, detail);
        }
    }

    fn gates(&mut self, given: &[job::Gate]) -> Vec<[f64; 2]> {
        let gates: Vec<_> = given.iter().map(|gate| [gate.0[0], gate.0[1]]).collect();
        for (index, &[from, to]) in gates.iter().enumerate() {
            self.check_time(format_args!("/time/gates_ns/{index}/0"), from);
            self.check_time(format_args!("/time/gates_ns/{index}/1"), to);
            if to <= from {
                let detail = "must end after it starts; a gate is [from, to], not [from, width]";
                (self.findings).error(format_args!("/time/gates_ns/{index}"), detail);
            }
        }
        gates
    }

    fn response(&mut self, given: &job::Response) -> Option<InstrumentResponse> {
        let at_ns = self.times("/time/response/at_ns", &given.at_ns);
        let values = &given.values;
        let (key, detail) = if at_ns.len() != values.len() {
            let (values, times) = (values.len(), at_ns.len());
            let detail = format!("has {values} values for {times} times; give one for each");
            ("values".into(), detail)
        } else if at_ns.len() < 2 {
            ("at_ns".into(), "needs two times or more".into())
        } else if let Some(index) = at_ns.windows(2).position(|pair| pair[1] <= pair[0]) {
            let detail = format!("must ascend, but entry {} does not", index + 1);
            ("at_ns".into(), detail)
        } else if at_ns[at_ns.len() - 1] - at_ns[0] < SHORTEST {
            let detail = "spans under a femtosecond; the unit is ns, not s";
            ("at_ns".into(), detail.into())
        } else if let Some(index) = values.iter().position(|&value| value < 0.0) {
            let detail =
                "must be 0 or more; if a background was subtracted, raise such values to 0";
            (format!("values/{index}"), detail.into())
        } else {
            let mut response = InstrumentResponse {
                at_ns,
                values: values.clone(),
            };
            let total = response.mean_of(|_| 1.0);
            response.values.iter_mut().for_each(|value| *value /= total);
            if response.values.iter().all(|value| value.is_finite()) {
                return Some(response);
            }
            ("values".into(), "are all 0; one must be positive".into())
        };
        (self.findings).refuse(format_args!("/time/response/{key}"), detail)
    }

    fn field_times(&mut self, given: &[f64], problem: &Problem) -> Vec<f64> {
        for (index, time) in given.iter().enumerate() {
            if !(SHORTEST..=LATEST).contains(time) {
                let detail = "must be after the pulse, from 1e-6 to 1e9; the unit is ns";
                (self.findings).error(format_args!("/time/fields_at_ns/{index}"), detail);
            }
        }
        if !given.is_empty() && problem.store == Store::Readings {
            let detail =
                "asks for fields, which `store: readings` does not keep; remove one of them";
            self.findings.error("/time/fields_at_ns", detail);
        }
        given.to_vec()
    }

    fn check_extent(&mut self, time: &Time, problem: &Problem) {
        let outputs = time.outputs();
        let wavelengths = (problem.spectral.as_ref()).map_or(1, |all| all.wavelengths.len());
        let curves = problem.sources.len() * problem.detectors.len() * wavelengths;
        let samples = (time.response.as_ref()).map_or(0, |response| response.at_ns.len());
        let latest = (time.at_ns.iter().chain(time.gates_ns.as_flattened()))
            .fold(0.0, |latest: f64, time| latest.max(time.abs()));
        if problem.sources.is_empty() {
            (self.findings).error("/time", "follows the light of pulses; add `sources`");
        } else if problem.detectors.is_empty() && (outputs > 0 || time.fields_at_ns.is_empty()) {
            let detail = "is reported for `detectors`, and not for probes; add some";
            self.findings.error("/time", detail);
        } else if curves.saturating_mul(outputs) > limits::READINGS {
            let detail = format!(
                "asks for {outputs} times and gates on each of {curves} curves, and {} values are \
                 the limit; ask for fewer, or divide the sources with `part`",
                limits::READINGS
            );
            self.findings.too_large("/time", detail);
        } else if outputs * samples > CONVOLUTION {
            let detail = format!(
                "has {samples} samples for {outputs} times and gates, and their product may be \
                 {CONVOLUTION} at most; trim its tails, or sample it more coarsely"
            );
            self.findings.too_large("/time/response", detail);
        } else if latest > 0.0 && latest < SHORTEST {
            let detail = "ends within a femtosecond of the pulse; the unit is ns, not s";
            self.findings.error("/time", detail);
        }
    }
}
