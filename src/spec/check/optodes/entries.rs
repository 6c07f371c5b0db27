//! One entry of `sources` or `detectors`: which kind it is, and whether its other keys go with that.

use std::sync::Arc;

use super::views::Viewing;
use super::{Gathered, blank};
use crate::geometry::Shape;
use crate::spec::check::patterns::Place;
use crate::spec::check::{Body, Checker};
use crate::spec::{Extent, Optode, Selector, job};

/// A cylinder that glows is at most this many radii long, since its cost grows with that ratio.
const SLENDEREST: f64 = 2000.0;

impl Checker<'_> {
    pub(super) fn source(
        &mut self,
        at: &Arc<str>,
        given: &job::Source,
        body: &Body,
        gathered: &mut Gathered,
    ) -> Option<Vec<Optode>> {
        let place = Place::of_source(given);
        let others = [
            ("projector", given.projector.is_some()),
            ("shape", given.shape.is_some()),
            ("label", given.label.is_some()),
            ("group", given.group.is_some()),
        ];
        (self.findings).exactly_one(at, &[place.kinds(), others].concat())?;
        let is_spot = others.iter().all(|kind| !kind.1);
        if !is_spot {
            let keys = [
                ("sigma", given.sigma.is_some()),
                ("amplitude", given.amplitude.is_some()),
                ("placement", given.placement.is_some()),
            ];
            self.refuse_keys(at, &keys, "a `position`, `ring`, `line` or `raster`");
        }
        let power = given.power.unwrap_or(1.0);
        if let Some(viewing) = Viewing::of_source(given) {
            if given.power.is_some() {
                let detail = "a projector's `pattern` is its power per mm²; scale that instead";
                self.findings.error(format_args!("{at}/power"), detail);
            }
            return self.viewing(at, &viewing, body, gathered);
        }
        let keys = [
            ("pattern", given.pattern.is_some()),
            ("turn", given.turn.is_some()),
        ];
        self.refuse_keys(at, &keys, "a `projector`");
        if is_spot {
            let mut spot = self.spot(at, given.sigma, given.placement, body);
            spot.power = self.power(given, &spot);
            return self.locate(&spot, place, body);
        }
        let extent = match &given.group {
            Some(members) => self.group(at, members, body, gathered)?,
            None => Extent::Fill(Arc::new(self.fill(at, given, body, gathered)?)),
        };
        Some(vec![Optode {
            power,
            extent,
            ..blank(at)
        }])
    }

    pub(super) fn detector(
        &mut self,
        at: &Arc<str>,
        given: &job::Detector,
        body: &Body,
        gathered: &mut Gathered,
    ) -> Option<Vec<Optode>> {
        let place = Place::of_detector(given);
        let camera = [("camera", given.camera.is_some())];
        (self.findings).exactly_one(at, &[&place.kinds()[..], &camera].concat())?;
        if let Some(viewing) = Viewing::of_detector(given) {
            let keys = [
                ("sigma", given.sigma.is_some()),
                ("placement", given.placement.is_some()),
            ];
            self.refuse_keys(at, &keys, "a `position`, `ring`, `line` or `raster`");
            return self.viewing(at, &viewing, body, gathered);
        }
        let keys = [
            ("pattern", given.pattern.is_some()),
            ("turn", given.turn.is_some()),
        ];
        self.refuse_keys(at, &keys, "a `camera`");
        let spot = self.spot(at, given.sigma, given.placement, body);
        self.locate(&spot, place, body)
    }

    /// Each key comes with whether it is there.
    fn refuse_keys(&mut self, at: &str, keys: &[(&str, bool)], partner: &str) {
        for (key, _) in keys.iter().filter(|key| key.1) {
            let detail = format!("has a meaning only beside {partner}; remove it");
            self.findings.error(format_args!("{at}/{key}"), detail);
        }
    }

    fn group(
        &mut self,
        at: &str,
        given: &[job::Source],
        body: &Body,
        gathered: &mut Gathered,
    ) -> Option<Extent> {
        let mut members = Vec::new();
        for (index, member) in given.iter().enumerate() {
            let at = Arc::from(format!("{at}/group/{index}"));
            members.extend(self.source(&at, member, body, gathered)?);
        }
        Some(Extent::Group(members.into()))
    }

    fn fill(
        &mut self,
        at: &str,
        given: &job::Source,
        body: &Body,
        gathered: &mut Gathered,
    ) -> Option<Selector> {
        let all = || body.file().map(|file| file.labels()).unwrap_or_default();
        let labels = gathered.labels.get_or_insert_with(all);
        match self.selection(at, (given.shape.as_deref(), given.label), body, labels)? {
            Selector::Shape(Shape::Cylinder { radius, height, .. })
                if height > SLENDEREST * radius =>
            {
                let detail = format!(
                    "is over {SLENDEREST} radii long; widen it, or use a `group` with a `line`"
                );
                self.findings.refuse(format_args!("{at}/shape"), detail)
            }
            selector => Some(selector),
        }
    }
}
