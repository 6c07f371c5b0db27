//! How far the curves can be trusted.

use std::sync::Arc;

use crate::forward::media::Media;
use crate::forward::transient::{Arrival, Curves};
use crate::forward::{Survey, SymbolicSystem, System};
use crate::space::Weight;
use crate::spec::{Problem, Time, Warning};

/// A curve's error should be below this share of its value, or of `FLOOR` times its peak.
pub const AIM: f64 = 0.01;
const FLOOR: f64 = 0.01;
/// The error that is left at a degree, as a share of its gap to the degree below.
const REMAINING: f64 = 0.25;
/// A field counts as resolved while the cells' size over the degree is at most this many of the
/// pulse's widths.
const RESOLVED: f64 = 0.5;

/// D = κc/n in the base medium, in mm²/ns.
pub fn diffusivity(problem: &Problem) -> f64 {
    let optics = Media::new(problem, &[Vec::new()], Vec::new()).optics(&[(0, 1.0)], &[0]);
    let diagonal = (0..problem.dimension).map(|axis| optics.bands[0].kappa[0][axis][axis]);
    diagonal.fold(f64::INFINITY, f64::min) / optics.slowness[0]
}

/// The standard deviation of a pulse along one axis.
pub fn width_at(diffusivity: f64, time: f64) -> f64 {
    (2.0 * diffusivity * time).sqrt()
}

pub struct CurveCheck {
    /// For each reading. Empty if the curves were not checked.
    pub errors: Vec<f64>,
    /// The worst of those that a finer mesh would mend.
    pub worst: f64,
    pub unknowns: usize,
    pub spacing: f64,
    pub warnings: Vec<Warning>,
}

/// The same mesh at the degree below, unless the job wants no check or there is none.
pub fn coarser(time: &Time, own: &SymbolicSystem) -> Option<Arc<SymbolicSystem>> {
    let mut scheme = own.scheme;
    scheme.degree -= 1;
    let coarser = || {
        Arc::new(SymbolicSystem::new(
            own.model,
            scheme,
            own.materials.clone(),
        ))
    };
    (scheme.degree > 0 && time.is_checked).then(coarser)
}

impl CurveCheck {
    /// All that can be told without the curves.
    pub fn new(
        problem: &Problem,
        time: &Time,
        steady: &System,
        survey: &Survey,
        arrivals: &[Arrival],
    ) -> Self {
        let warnings = [
            missed_pulse(time, arrivals),
            narrow_fields(problem, time, steady, survey),
        ];
        Self {
            errors: Vec::new(),
            worst: 0.0,
            unknowns: steady.symbolic.unknowns,
            spacing: steady.symbolic.materials.mean_spacing(),
            warnings: warnings.into_iter().flatten().collect(),
        }
    }

    /// `coarser` are the same curves at the degree below.
    pub fn judge(
        &mut self,
        problem: &Problem,
        time: &Time,
        arrivals: &[Arrival],
        curves: &Curves,
        coarser: Option<&Curves>,
    ) {
        let Some(coarser) = coarser else {
            if time.is_checked {
                let message = "the curves are not checked at degree 1, whose early times are often \
                               wrong by tens of percent; set `scheme.degree` to 3 or 4";
                (self.warnings).push(Warning::new("accuracy_not_met", message));
            }
            return;
        };
        let outputs = time.outputs();
        let widening = time.response.as_ref().map_or(0.0, |it| it.variance());
        let rows = curves
            .values
            .chunks(outputs)
            .zip(coarser.values.chunks(outputs));
        let mut worst = (0.0, 0, 0);
        for (place, (arrival, (own, other))) in arrivals.iter().zip(rows).enumerate() {
            let (mut error, mut output) = (f64::from(arrival.total != 0.0), 0);
            if arrival.is_lit() {
                let gap;
                (gap, output) = largest_gap(time, arrival, widening, own, other);
                error = REMAINING * gap;
                self.worst = self.worst.max(error);
                error = error.max(curves.doubts[place] / FLOOR);
            } else {
                self.worst = self.worst.max(error);
            }
            if error > worst.0 {
                worst = (error, place, output);
            }
            self.errors.push(error);
        }
        if let (error, place, output) = worst
            && error > AIM
        {
            let warning = self.not_met(problem, time, place, output);
            self.warnings.push(warning);
        }
    }

    fn not_met(&self, problem: &Problem, time: &Time, place: usize, output: usize) -> Warning {
        let (sources, detectors) = (problem.sources.len(), problem.detectors.len());
        let (source, detector) = (place / detectors % sources, place % detectors);
        let band = ["excitation", "emission"][place / detectors / sources];
        let when = match output.checked_sub(time.at_ns.len()) {
            None => format!("at {:.4} ns", time.at_ns[output]),
            Some(gate) => format!("in gate {gate}"),
        };
        let remedy = if self.worst <= AIM {
            "that reading is too faint beside the nearest for rounding to leave its curve"
        } else if problem.geometry.is_automatic() {
            "a finer mesh would be very large; start at a later time, or name such a mesh"
        } else {
            "early times need smaller cells or a higher `scheme.degree` than steady light does"
        };
        let count = self.errors.iter().filter(|&&error| error > AIM).count();
        let message = format!(
            "{count} of {} curves may be off by over 1%. The worst is the {band} from source \
             {source} at detector {detector}, by about {:.1}% {when}: {remedy}. `curve_error` has \
             each curve's estimate",
            self.errors.len(),
            100.0 * self.errors[place],
        );
        Warning::new("accuracy_not_met", message)
    }
}

/// The largest relative difference between two degrees' samples and gates, and its place.
fn largest_gap(
    time: &Time,
    arrival: &Arrival,
    widening: f64,
    own: &[f64],
    other: &[f64],
) -> (f64, usize) {
    let samples = own[..time.at_ns.len()].iter().copied();
    let peak = samples.fold(arrival.least_peak(widening), f64::max);
    let gates = time.gates_ns.iter();
    let gates = gates.map(|[from, to]| arrival.total.min(peak * (to - from)));
    let scales = time.at_ns.iter().map(|_| peak).chain(gates);
    let gap = |((own, other), scale): ((&f64, &f64), f64)| {
        (own - other).abs() / own.abs().max(FLOOR * scale)
    };
    let gaps = own.iter().zip(other).zip(scales).map(gap).zip(0..);
    gaps.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

/// Warns if no light arrives at any of the job's times, which another unit would explain.
fn missed_pulse(time: &Time, arrivals: &[Arrival]) -> Option<Warning> {
    const DEVIATIONS: f64 = 20.0;
    let lit = || arrivals.iter().filter(|arrival| arrival.is_lit());
    let delays = time.response.as_ref().map_or(&[0.0][..], |it| &it.at_ns);
    let start = lit().map(|it| it.onset).reduce(f64::min)? + delays[0];
    let end = |it: &Arrival| it.mean + DEVIATIONS * it.variance.sqrt();
    let end = lit().map(end).reduce(f64::max)? + delays[delays.len() - 1];
    let samples = time.at_ns.iter().map(|&time| [time; 2]);
    let mut intervals = samples.chain(time.gates_ns.iter().copied()).peekable();
    intervals.peek()?;
    intervals.all(|[from, to]| to < start || from > end).then(|| {
        let message = format!(
            "/time asks only for times with no light, which arrives between about {start:.3} and \
             {end:.1} ns; the unit is ns, not ps or s"
        );
        Warning::new("units", message)
    })
}

/// Warns if a field is asked for before the pulse has grown to the size of the cells around it.
fn narrow_fields(
    problem: &Problem,
    time: &Time,
    steady: &System,
    survey: &Survey,
) -> Option<Warning> {
    let earliest = time.fields_at_ns.iter().copied().reduce(f64::min)?;
    let materials = &steady.symbolic.materials;
    let width = width_at(diffusivity(problem), earliest);
    let size = |(_, source): (usize, &Weight)| {
        let cell = materials.mesh.cells_at(source.center)[0];
        materials.spacing(materials.measures[cell]) / width.hypot(source.sigma)
    };
    let coarsest = survey.source_spots().map(size).fold(0.0, f64::max);
    (coarsest > RESOLVED * steady.space().degree as f64).then(|| {
        let message = format!(
            "at {earliest} ns a pulse is about {width:.2} mm wide, which the cells at the source \
             cannot show, so that field is rough; use smaller cells there, or a later time"
        );
        Warning::new("source_unresolved", message)
    })
}
