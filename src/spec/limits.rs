//! The largest job that is accepted. Each limit is checked before what it bounds is allocated.
//!
//! Schema attributes take only literals, so `job` repeats some of these, and a test compares them.

pub const BODY_BYTES: usize = 64 << 20;
pub const CELLS: usize = 10_000_000;
/// Sources, probes and detectors, each counted with patterns expanded.
pub const POINTS: usize = 1_000_000;
/// Sources times probes and detectors.
pub const READINGS: usize = 50_000_000;
/// The corners of all of a job's polygons.
pub const POLYGON_CORNERS: usize = 10_000;
/// A polygonal domain's corners times the points that must be found in it.
pub const CORNER_PAIRS: usize = 1_000_000_000;
/// The bytes of all of a job's formulas.
pub const FORMULA_BYTES: usize = 1_000_000;
/// No number is larger, so that no product of a few of them overflows.
pub const MAGNITUDE: f64 = 1e30;
/// Errors reported at once.
pub const ERRORS: usize = 20;
