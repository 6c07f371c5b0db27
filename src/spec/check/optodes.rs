//! Sources, detectors, probes and links.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::geometry::THINNEST;
use super::patterns::Place;
use super::{Body, Checker, entries};
use crate::geometry::Point;
use crate::spec::invalid::shown;
use crate::spec::{Optode, Placement, job, limits};

/// The shares of the domain's size by which moving an optode to the boundary is warned of, and
/// by which one outside is refused.
const FAR_MOVE: f64 = 0.1;
const TOO_FAR_MOVE: f64 = 0.3;

#[derive(Default)]
pub struct Points {
    pub sources: Vec<Optode>,
    pub detectors: Vec<Optode>,
    pub probes: Vec<Point>,
    pub links: Option<Vec<[usize; 2]>>,
}

impl Checker<'_> {
    pub(super) fn points(&mut self, body: &Body) -> Option<Points> {
        let job = self.job;
        let counts = self.counts(body)?;
        let (mut points, mut found) = (Points::default(), Vec::new());
        for (index, source) in entries(&job.sources).iter().enumerate() {
            let at = format!("/sources/{index}");
            let mut optode = self.optode(at, source.sigma, source.placement, body)?;
            optode.power = self.power(source, &optode);
            self.locate(&optode, Place::of_source(source), body, &mut found);
            points.sources.extend(copies(&optode, &found));
        }
        for (index, detector) in entries(&job.detectors).iter().enumerate() {
            let at = format!("/detectors/{index}");
            let optode = self.optode(at, detector.sigma, detector.placement, body)?;
            self.locate(&optode, Place::of_detector(detector), body, &mut found);
            points.detectors.extend(copies(&optode, &found));
        }
        for (index, probe) in entries(&job.probes).iter().enumerate() {
            let (at, place) = (format!("/probes/{index}"), Place::of_probe(probe));
            if !self.findings.is_full() && self.expand(&at, place, &mut found).is_some() {
                self.check_inside(&at, place, &found, body, "move it inside");
                points.probes.extend(&found);
            }
        }
        points.links = job.links.as_ref().map(|links| self.links(links, counts));
        Some(points)
    }

    /// How many sources and detectors there are, if all counts are within the limits.
    fn counts(&mut self, body: &Body) -> Option<[usize; 2]> {
        fn total<T>(list: &Option<Vec<T>>, place: fn(&T) -> Place) -> f64 {
            entries(list).iter().map(|entry| place(entry).count()).sum()
        }
        let sources = total(&self.job.sources, |entry| Place::of_source(entry));
        let detectors = total(&self.job.detectors, |entry| Place::of_detector(entry));
        let probes = total(&self.job.probes, |entry| Place::of_probe(entry));
        let readings = sources * (detectors + probes);
        let pairs = (sources + detectors + probes) * body.corners() as f64;
        for (pointer, count, what, limit) in [
            ("/sources", sources, "sources", limits::POINTS),
            ("/detectors", detectors, "detectors", limits::POINTS),
            ("/probes", probes, "probes", limits::POINTS),
            ("/sources", readings, "readings", limits::READINGS),
            (
                "/domain",
                pairs,
                "pairs of a corner and a point",
                limits::CORNER_PAIRS,
            ),
        ] {
            if count > limit as f64 {
                let count = shown(count);
                let detail =
                    format!("gives {count} {what}, and the limit is {limit}; split the job");
                self.findings.too_large(pointer, detail);
                return None;
            }
        }
        Some([sources as usize, detectors as usize])
    }

    /// All of an optode but its position and power. Gives up once no more errors are wanted.
    fn optode(
        &mut self,
        at: String,
        sigma: Option<f64>,
        placement: Option<Placement>,
        body: &Body,
    ) -> Option<Optode> {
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
        (!self.findings.is_full()).then(|| Optode {
            position: [0.0; 3],
            sigma,
            power: 1.0,
            placement,
            pointer: Arc::from(at),
        })
    }

    fn power(&mut self, given: &job::Source, optode: &Optode) -> f64 {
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

    /// Replaces `found` by the entry's points.
    fn locate(&mut self, optode: &Optode, place: Place, body: &Body, found: &mut Vec<Point>) {
        let at = &*optode.pointer;
        if self.expand(at, place, found).is_none() {
            return found.clear();
        }
        if optode.placement == Placement::Exact {
            let remedy = r#"move it inside, or set "placement": "surface""#;
            return self.check_inside(at, place, found, body, remedy);
        }
        // A distance from deep inside is slow to find, so it is found only while it is wanted.
        let mut may_warn = self.findings.wants("optode_moved");
        for &point in found.iter() {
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

    fn check_inside(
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

    fn links(&mut self, given: &[job::Link], counts: [usize; 2]) -> Vec<[usize; 2]> {
        let pair = |link: &job::Link| [0, 1].map(|end| link.0[end].0 as usize);
        let links: Vec<_> = given.iter().map(pair).collect();
        for (end, what) in ["source", "detector"].into_iter().enumerate() {
            let count = counts[end];
            if let Some(index) = links.iter().position(|link| link[end] >= count) {
                let number = links[index][end];
                let detail = format!(
                    "there is no {what} {number}: the job has {count}, counted from 0; mend or \
                     remove `links`"
                );
                (self.findings).error(format_args!("/links/{index}/{end}"), detail);
            }
        }
        links
    }
}

fn copies<'a>(optode: &'a Optode, positions: &'a [Point]) -> impl Iterator<Item = Optode> + 'a {
    positions.iter().map(|&position| Optode {
        position,
        ..optode.clone()
    })
}
