//! The names of files, without their extensions, and of things in them.

use super::query::Part;
use crate::solve::Layout;
use crate::spec::{Derivative, Wavelength};

pub const BORN: &str = "born";
pub const FIELDS: &str = "fields";
pub const FIT: &str = "fit";
pub const MESH: &str = "mesh";
pub const PROBES: &str = "probes";
pub const READINGS: &str = "readings";

pub fn with_part(stem: &str, part: Option<Part>) -> String {
    with(stem, part.map(Part::key))
}

pub fn with(stem: &str, suffix: Option<impl std::fmt::Display>) -> String {
    suffix.map_or(stem.into(), |suffix| format!("{stem}-{suffix}"))
}

pub fn at_time(stem: &str, time_ns: Option<f64>) -> String {
    with(stem, time_ns.map(|time| format!("{}ns", short(time))))
}

pub fn image(band: &str, camera: usize) -> String {
    format!("image-{band}-{camera}")
}

pub fn sensitivity(layout: &Layout, derivative: Derivative) -> String {
    of_derivative("sensitivity", layout, derivative)
}

pub fn jacobian(layout: &Layout, derivative: Derivative) -> String {
    of_derivative("jacobian", layout, derivative)
}

fn of_derivative(kind: &str, layout: &Layout, derivative: Derivative) -> String {
    let band = layout.field_names()[derivative.field];
    format!("{kind}-{band}-{}", derivative.parameter.name())
}

pub fn reconstruction(unknown: Option<&str>) -> String {
    with("reconstruction", unknown)
}

/// One number, or those of the excitation and the emission.
pub fn nanometres(wavelength: &Wavelength) -> &[f64] {
    match wavelength {
        Wavelength::One(one) => std::slice::from_ref(one),
        Wavelength::Pair(pair) => pair,
    }
}

pub fn wavelength(wavelength: &Wavelength, separator: &str) -> String {
    let numbers: Vec<_> = nanometres(wavelength).iter().map(f64::to_string).collect();
    numbers.join(separator)
}

/// A number without the last digits, which rounding leaves in evenly spaced times.
pub fn short(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number)
}

/// A share as a percentage with two significant digits.
pub fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    if percent > 0.0 && percent < 1e-3 {
        return "under 0.001%".into();
    }
    let rounded = format!("{percent:.1e}").parse().unwrap_or(percent);
    format!("{rounded}%")
}
