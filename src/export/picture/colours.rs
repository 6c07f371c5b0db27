//! Maps values to colours.

use super::canvas::Colour;
use super::ticks::{self, Tick};
use crate::export::query::{Part, Scale};
use crate::export::{ExportError, invalid};

const SHADES: usize = 1024;
/// How far a log scale reaches below its top at most, unless told.
const LOG_RANGE: f64 = 1e-8;
/// The share of the larger sign's peak from which the other sign gets colours of its own.
const BOTH_SIGNS: f64 = 0.05;
/// The relative spread below which values differ by rounding alone.
const CONSTANT: f64 = 1e-9;

/// What a query asks of the colours.
#[derive(Debug, Clone, Copy, Default)]
pub struct Colouring {
    pub scale: Option<Scale>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub part: Option<Part>,
}

pub struct Colours {
    low: f64,
    high: f64,
    logarithmic: bool,
    /// Whether negative values are shown by their magnitude.
    pub hides_signs: bool,
    /// The ends of the bar on its own scale, halved so that their difference cannot overflow.
    ends: [f64; 2],
    shades: Vec<Colour>,
}

impl Colours {
    pub fn new(
        values: impl Iterator<Item = f64> + Clone,
        asked: &Colouring,
    ) -> Result<Self, ExportError> {
        check(asked)?;
        let finite = || values.clone().filter(|value| value.is_finite());
        let (least, most) = extremes(finite()).unwrap_or((0.0, 0.0));
        let magnitudes = || magnitudes(finite());
        // A field that is zero throughout has no logarithm, and is shown as it is.
        let magnitudes = (asked.scale == Some(Scale::Log)).then(magnitudes).flatten();
        let peak = most.max(-least);
        let diverging = magnitudes.is_none() && most.min(-least) > BOTH_SIGNS * peak;

        let (low, high) = match magnitudes {
            Some((least, most)) => log_range(least, most, asked),
            None if diverging => linear_range(-peak, peak, asked),
            None => linear_range(least, most, asked),
        };
        let shade = |index: usize| {
            let share = index as f64 / (SHADES - 1) as f64;
            let colour = if diverging {
                // White stays at zero, whatever range is asked for.
                let value = low * (1.0 - share) + high * share;
                colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * (value / high.max(-low)))
            } else if asked.part == Some(Part::Phase) {
                colorous::VIRIDIS.eval_continuous(share)
            } else {
                // Bright is far from zero, so a negative field runs the other way.
                let reversed = magnitudes.is_none() && -least > most;
                colorous::INFERNO.eval_continuous(if reversed { 1.0 - share } else { share })
            };
            colour.into_array()
        };
        let logarithmic = magnitudes.is_some();
        Ok(Self {
            low,
            high,
            logarithmic,
            hides_signs: logarithmic && least < -LOG_RANGE * peak,
            ends: [low, high].map(|end| scaled(end, logarithmic)),
            shades: (0..SHADES).map(shade).collect(),
        })
    }

    /// How far up the colour bar a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let [foot, top] = self.ends;
        ((scaled(value, self.logarithmic) - foot) / (top - foot)).clamp(0.0, 1.0)
    }

    pub fn shade(&self, share: f64) -> Colour {
        self.shades[(share * (SHADES - 1) as f64 + 0.5) as usize]
    }

    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        match self.logarithmic {
            true => ticks::logarithmic(self.low, self.high, most),
            false => ticks::linear(self.low, self.high, most),
        }
    }
}

fn scaled(value: f64, logarithmic: bool) -> f64 {
    0.5 * if logarithmic { value.abs().ln() } else { value }
}

fn check(asked: &Colouring) -> Result<(), ExportError> {
    for (key, end) in [("min", asked.min), ("max", asked.max)] {
        if end.is_some_and(|end| !end.is_finite()) {
            return Err(invalid(key, format!("`{key}` must be a finite number")));
        }
        if asked.scale == Some(Scale::Log) && end.is_some_and(|end| end <= 0.0) {
            let detail = format!("`{key}` must be above 0 on a log scale");
            return Err(invalid(key, detail));
        }
    }
    match (asked.min, asked.max) {
        (Some(min), Some(max)) if min >= max => Err(invalid("min", "`min` must be below `max`")),
        _ => Ok(()),
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let ranges = values.map(|value| (value, value));
    ranges.reduce(|(least, most), (value, _)| (least.min(value), most.max(value)))
}

/// The magnitudes that a log scale spans. A field that vanishes on the boundary would spend most
/// colours on rounding errors there, so the scale ends a decade below the faintest fiftieth.
fn magnitudes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let mut sizes: Vec<_> = values.map(f64::abs).filter(|&size| size > 0.0).collect();
    let (least, most) = extremes(sizes.iter().copied())?;
    let fiftieth = sizes.len() / 50;
    let (_, faint, _) = sizes.select_nth_unstable_by(fiftieth, f64::total_cmp);
    Some((least.max(*faint / 10.0), most))
}

fn linear_range(least: f64, most: f64, asked: &Colouring) -> (f64, f64) {
    let (low, high) = (asked.min.unwrap_or(least), asked.max.unwrap_or(most));
    if high - low > CONSTANT * high.abs().max(low.abs()) {
        return (low, high);
    }
    let middle = asked.min.or(asked.max).unwrap_or(high);
    let room = if middle == 0.0 { 1.0 } else { middle.abs() } / 10.0;
    let (low, high) = ((middle - room).max(f64::MIN), (middle + room).min(f64::MAX));
    (asked.min.unwrap_or(low), asked.max.unwrap_or(high))
}

fn log_range(least: f64, most: f64, asked: &Colouring) -> (f64, f64) {
    let high = asked.max.unwrap_or(most);
    let low = asked.min.unwrap_or(least.max(LOG_RANGE * high));
    if high > low * (1.0 + CONSTANT) {
        return (low, high);
    }
    let middle = asked.min.unwrap_or(high);
    let low = (middle / 10.0).max(f64::from_bits(1));
    let high = (middle * 10.0).min(f64::MAX);
    (asked.min.unwrap_or(low), asked.max.unwrap_or(high))
}
