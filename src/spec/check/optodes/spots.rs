//! Sources and detectors that are points or Gaussians.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::blank;
use crate::geometry::Point;
use crate::spec::check::geometry::THINNEST;
use crate::spec::check::patterns::Place;
use crate::spec::check::{Body, Checker};
use crate::spec::invalid::shown;
use crate::spec::{Optode, Placement, job};

/// The shares of the domain's size by which moving an optode to the boundary is warned of, and
/// by which one outside is refused.
const FAR_MOVE: f64 = 0.1;
const TOO_FAR_MOVE: f64 = 0.3;

impl Checker<'_> {
    /// All of a spot but its position and power.
    pub(super) fn spot(
        &mut self,
        at: &Arc<str>,
        sigma: Option<f64>,
        placement: Option<Placement>,
        body: &Body,
    ) -> Optode {
        let (sigma, placement) = (sigma.unwrap_or(0.0), placement.unwrap_or_default());
        if sigma > 0.0 && sigma < THINNEST * body.size() {
            let detail = "is too narrow beside the domain to compute with; give 0 for a point";
            self.findings.error(format_args!("{at}/sigma"), detail);
        } else if sigma > body.size() / THINNEST {
            let detail = format!("is far wider than the domain, which {}", body.span());
            self.findings.error(format_args!("{at}/sigma"), detail);
        }
        if placement == Placement::Beam && !self.model.is_light() {
            let detail = "`beam` is for the light models; use `surface`, or set `model`";
            self.findings.error(format_args!("{at}/placement"), detail);
        }
        Optode {
            sigma,
            placement,
            ..blank(at)
        }
    }

    pub(super) fn power(&mut self, given: &job::Source, optode: &Optode) -> f64 {
        let Some(peak) = given.amplitude else {
            return given.power.unwrap_or(1.0);
        };
        let pointer = format_args!("{}/amplitude", optode.pointer);
        if given.power.is_some() {
            (self.findings).error(pointer, "sets `power`, which is also given; give only one");
        } else if optode.sigma == 0.0 {
            (self.findings).error(pointer, "a point has no peak; give `sigma`, or `power`");
        }
        // A beam's Gaussian lies in the boundary.
        let spread = self.dimension as i32 - i32::from(optode.placement == Placement::Beam);
        peak * (TAU.sqrt() * optode.sigma).powi(spread)
    }

    /// A copy of the spot at each of the entry's points.
    pub(super) fn locate(
        &mut self,
        spot: &Optode,
        place: Place,
        body: &Body,
    ) -> Option<Vec<Optode>> {
        let (at, mut found) = (&*spot.pointer, Vec::new());
        self.expand(at, place, &mut found)?;
        if spot.placement == Placement::Exact {
            let remedy = r#"move it inside, or set "placement": "surface""#;
            self.check_inside(at, place, &found, body, remedy);
        } else {
            self.check_moves(at, place, &found, body);
        }
        let copy = |position| Optode {
            position,
            ..spot.clone()
        };
        Some(found.into_iter().map(copy).collect())
    }

    fn check_moves(&mut self, at: &str, place: Place, found: &[Point], body: &Body) {
        // A distance from deep inside is slow to find, so it is found only while it is wanted.
        let mut may_warn = self.findings.wants("optode_moved");
        for &point in found {
            if !may_warn && body.contains(point) {
                continue;
            }
            let gap = body.gap(point);
            if gap > TOO_FAR_MOVE * body.size() && !body.contains(point) {
                let remedy =
                    "that is too far to move it to the boundary; check its unit and origin";
                return self.check_inside(at, place, &[point], body, remedy);
            }
            if may_warn && gap > FAR_MOVE * body.size() {
                let (point, gap) = (body.show(point), shown(gap));
                let message = format!(
                    "{at}: its placement moves {point} by {gap} to the boundary; check the \
                     position, or use `exact`"
                );
                self.findings.warn("optode_moved", message);
                may_warn = false;
            }
        }
    }

    pub(super) fn check_inside(
        &mut self,
        at: &str,
        place: Place,
        points: &[Point],
        body: &Body,
        remedy: &str,
    ) {
        if let Some(&point) = points.iter().find(|&&point| !body.contains(point)) {
            let (shown_point, gap, span) = (body.show(point), shown(body.gap(point)), body.span());
            let detail =
                format!("{shown_point} is {gap} outside the domain, which {span}; {remedy}");
            (self.findings).error(format_args!("{at}{}", place.key()), detail);
        }
    }
}
