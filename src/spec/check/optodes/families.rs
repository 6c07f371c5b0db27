//! The patterns of a view: formulas, arrays and families.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::formula::Formula;
use crate::spec::check::Checker;
use crate::spec::invalid::shown;
use crate::spec::job::{self, Numbers, ViewPattern};
use crate::spec::{Mosaic, Pattern, View};

/// A frame holds at most this many periods of stripes, or this many σ of a spot. Finer detail
/// could fall between the points at which a formula is first looked at.
const MOST_PERIODS: f64 = 100.0;
const MOST_SIGMAS: f64 = 1000.0;

/// How many patterns there are, as a float because that may be beyond any integer.
pub fn count(given: &ViewPattern) -> f64 {
    let ViewPattern::Family(family) = given else {
        return 1.0;
    };
    let hadamard = family.hadamard.iter().map(|given| given.counts.product());
    let spots = family.spots.iter().map(|given| given.counts.product());
    let stripes = family.stripes.iter().map(|given| {
        let variants = or_zero(&given.phases_deg).len() * or_zero(&given.angles_deg).len();
        (variants * given.frequencies.0.len()) as f64
    });
    hadamard.chain(spots).chain(stripes).sum()
}

fn or_zero(given: &Option<Numbers>) -> &[f64] {
    given.as_ref().map_or(&[0.0], |numbers| &numbers.0)
}

impl Checker<'_> {
    pub(super) fn view_patterns(
        &mut self,
        at: &str,
        given: &ViewPattern,
        view: &View,
    ) -> Option<Vec<Arc<Pattern>>> {
        let patterns = match given {
            ViewPattern::Formula(formula) => vec![self.formula_pattern(at, formula)?],
            ViewPattern::Row(_) if self.dimension == 3 => {
                let detail = "must be a list of rows in 3-D; write a single row as [[1, 0, 1]]";
                return self.findings.refuse(at, detail);
            }
            ViewPattern::Row(row) => vec![self.array(at, std::slice::from_ref(row))?],
            ViewPattern::Rows(rows) => vec![self.array(at, &rows.0)?],
            ViewPattern::Family(family) => {
                let kinds = [
                    ("hadamard", family.hadamard.is_some()),
                    ("stripes", family.stripes.is_some()),
                    ("spots", family.spots.is_some()),
                ];
                self.findings.exactly_one(at, &kinds)?;
                match (&family.hadamard, &family.stripes) {
                    (Some(given), _) => self.hadamard(&format!("{at}/hadamard"), given)?,
                    (_, Some(given)) => self.stripes(&format!("{at}/stripes"), given, view)?,
                    _ => self.spots(&format!("{at}/spots"), family.spots.as_ref()?, view)?,
                }
            }
        };
        Some(patterns.into_iter().map(Arc::new).collect())
    }

    fn formula_pattern(&mut self, at: &str, given: &job::Formula) -> Option<Pattern> {
        let formula = self.parsed(at, given, Formula::parse_on_plane)?;
        if self.dimension == 2 && formula.uses("y") {
            let detail = "uses `v`, but a view in 2-D is a line; use u alone";
            return self.findings.refuse(at, detail);
        }
        Some(match formula.as_constant() {
            Some(value) => Pattern::Mosaic(Mosaic::new([1, 1], vec![value])),
            None => Pattern::Formula(formula),
        })
    }

    fn array(&mut self, at: &str, rows: &[Numbers]) -> Option<Pattern> {
        let width = rows[0].0.len();
        if self.dimension == 2 && rows.len() > 1 {
            let detail = "must be one row in 2-D, where a view is a line";
            return self.findings.refuse(at, detail);
        }
        if let Some(row) = rows.iter().position(|row| row.0.len() != width) {
            let own = rows[row].0.len();
            let detail = format!("has {own} values, and the first row {width}; make them as long");
            return self.findings.refuse(format_args!("{at}/{row}"), detail);
        }
        let values = rows.iter().flat_map(|row| &row.0).copied().collect();
        Some(Pattern::Mosaic(Mosaic::new([width, rows.len()], values)))
    }

    fn hadamard(&mut self, at: &str, given: &job::Hadamard) -> Option<Vec<Pattern>> {
        let at = format!("{at}/counts");
        let counts = self.frame_counts(&at, &given.counts)?;
        if let Some(odd) = counts.iter().find(|count| !count.is_power_of_two()) {
            let above = odd.next_power_of_two();
            let detail = format!("{odd} is no power of two; use {} or {above}", above / 2);
            return self.findings.refuse(at, detail);
        }
        let low = -f64::from(given.signed == Some(true)) + 0.0;
        let changes =
            (0..counts[0] * counts[1]).map(|index| [index % counts[0], index / counts[0]]);
        let pattern = |changes| Pattern::Mosaic(Mosaic::hadamard(counts, changes, low));
        Some(changes.map(pattern).collect())
    }

    fn stripes(&mut self, at: &str, given: &job::Stripes, view: &View) -> Option<Vec<Pattern>> {
        if self.dimension == 2 && given.angles_deg.is_some() {
            let detail = "stripes in 2-D can only vary along u; leave this out";
            return self
                .findings
                .refuse(format_args!("{at}/angles_deg"), detail);
        }
        let highest = MOST_PERIODS / self.longest_side(view);
        let is_wrong = |frequency: &f64| !(0.0..=highest).contains(frequency);
        if let Some(index) = given.frequencies.0.iter().position(is_wrong) {
            let detail = format!(
                "must be from 0 to {}, which puts {MOST_PERIODS} periods in the frame; the unit is \
                 cycles per mm",
                shown(highest)
            );
            return (self.findings).refuse(format_args!("{at}/frequencies/{index}"), detail);
        }
        let mut patterns = Vec::new();
        for angle in or_zero(&given.angles_deg) {
            let (sine, cosine) = angle.to_radians().sin_cos();
            for frequency in &given.frequencies.0 {
                let [across, upward] = [cosine, sine].map(|part| TAU * frequency * part);
                patterns.extend(or_zero(&given.phases_deg).iter().map(|phase| {
                    let phase = phase.to_radians();
                    written(&format!(
                        "(1 + cos({across:e}*u + {upward:e}*v + {phase:e}))/2"
                    ))
                }));
            }
        }
        Some(patterns)
    }

    fn spots(&mut self, at: &str, given: &job::Spots, view: &View) -> Option<Vec<Pattern>> {
        let counts = self.frame_counts(&format!("{at}/counts"), &given.counts)?;
        let (sigma, least) = (given.sigma, self.longest_side(view) / MOST_SIGMAS);
        if sigma < least {
            let detail = format!(
                "must be at least {}, a thousandth of the frame; widen it, or use `beam` sources",
                shown(least)
            );
            return self.findings.refuse(format_args!("{at}/sigma"), detail);
        }
        let peak = (TAU.sqrt() * sigma).powi(1 - self.dimension as i32);
        let spot = |tile| {
            let [u, v] = view.tile_center(counts, tile);
            let squared = format!("(u - {u:e})^2 + (v - {v:e})^2");
            written(&format!("{peak:e}*exp(-({squared})/(2*{sigma:e}^2))"))
        };
        Some((0..counts[0] * counts[1]).map(spot).collect())
    }

    fn longest_side(&self, view: &View) -> f64 {
        view.size[0].max(view.size[self.dimension - 2])
    }
}

fn written(formula: &str) -> Pattern {
    Pattern::Formula(Formula::parse_on_plane(formula).expect("its numbers are finite"))
}
