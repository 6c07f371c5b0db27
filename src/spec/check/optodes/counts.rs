//! Counts what a job's entries expand to, before anything is allocated for them.

use std::ops::Range;

use super::views::Viewing;
use crate::spec::check::patterns::Place;
use crate::spec::check::{Body, Checker, entries};
use crate::spec::invalid::shown;
use crate::spec::{job, limits};

/// The views of a job, with turns expanded.
const VIEWS: usize = 1000;
/// The pixels of all cameras: one of 1920 × 1080 fits.
const PIXELS: usize = 1 << 21;
/// The patterns of all projectors, and of all cameras, each counted for every turn.
const PROJECTED: usize = 16_384;
const DETECTED: usize = 4096;
/// The sources that fill a shape or a label.
const FILLS: usize = 10_000;

/// What a list of entries expands to. They are floats, because they may be beyond any integer.
#[derive(Default)]
struct Tally {
    /// A group counts once here, and its members count in the others.
    optodes: f64,
    spots: f64,
    fills: f64,
    views: f64,
    patterns: f64,
    pixels: f64,
}

impl Tally {
    /// Returns the entry's optodes.
    fn add(&mut self, viewing: Option<Viewing>, place: Place) -> f64 {
        let Some(viewing) = viewing else {
            self.spots += place.count();
            return place.count();
        };
        self.views += viewing.views();
        self.patterns += viewing.patterns();
        self.pixels += viewing.pixels();
        viewing.patterns() + viewing.pixels()
    }

    fn add_source(&mut self, source: &job::Source) -> f64 {
        self.fills += f64::from(source.shape.is_some() || source.label.is_some());
        for member in entries(&source.group) {
            self.add_source(member);
        }
        self.add(Viewing::of_source(source), Place::of_source(source))
    }
}

/// The job's sources and detectors, and which of the sources are to be solved.
pub struct Counts {
    pub sources: usize,
    pub detectors: usize,
    pub share: Range<usize>,
}

impl Checker<'_> {
    /// Nothing, if a count is past its limit.
    pub(super) fn counts(&mut self, body: &Body) -> Option<Counts> {
        let (mut sources, mut detectors) = (Tally::default(), Tally::default());
        for source in entries(&self.job.sources) {
            sources.optodes += sources.add_source(source);
        }
        for given in entries(&self.job.detectors) {
            let viewing = Viewing::of_detector(given);
            detectors.optodes += detectors.add(viewing, Place::of_detector(given));
        }
        let probes = entries(&self.job.probes).iter();
        let probes: f64 = probes.map(|probe| Place::of_probe(probe).count()).sum();
        let points = sources.spots + detectors.spots + probes;
        let views = sources.views + detectors.views;
        let shares = self.job.part.as_ref().map_or(1, |part| part.count.0);
        let solved = (sources.optodes / shares as f64).ceil();
        let readings = solved * (detectors.optodes + probes);
        let most_views = ["/sources", "/detectors"][usize::from(detectors.views > sources.views)];
        let most_sources = sources.optodes.max(sources.spots);
        let pairs = points * body.corners() as f64;
        let pairs_are = "pairs of a corner and a point";
        for (pointer, count, what, limit) in [
            (most_views, views, "views", VIEWS),
            ("/sources", sources.patterns, "patterns", PROJECTED),
            ("/sources", sources.fills, "shapes and labels", FILLS),
            ("/sources", most_sources, "sources", limits::POINTS),
            ("/detectors", detectors.patterns, "patterns", DETECTED),
            ("/detectors", detectors.pixels, "pixels", PIXELS),
            ("/detectors", detectors.spots, "detectors", limits::POINTS),
            ("/probes", probes, "probes", limits::POINTS),
            ("/sources", readings, "readings", limits::READINGS),
            ("/domain", pairs, pairs_are, limits::CORNER_PAIRS),
        ] {
            if count > limit as f64 {
                let count = shown(count);
                let how = if what == "readings" {
                    " with `part`"
                } else {
                    ""
                };
                let detail =
                    format!("gives {count} {what}, and the limit is {limit}; split the job{how}");
                self.findings.too_large(pointer, detail);
                return None;
            }
        }
        Some(Counts {
            sources: sources.optodes as usize,
            detectors: detectors.optodes as usize,
            share: self.share(sources.optodes as usize)?,
        })
    }

    fn share(&mut self, sources: usize) -> Option<Range<usize>> {
        let Some(part) = &self.job.part else {
            return Some(0..sources);
        };
        let (index, count) = (part.index.0 as usize, part.count.0);
        let (pointer, detail) = if self.job.reconstruct.is_some() {
            let detail = "cannot go with `reconstruct`, which needs every source; remove it";
            ("/part", detail.into())
        } else if index >= count {
            let last = count - 1;
            let detail = format!("must be from 0 to {last}, since parts are counted from 0");
            ("/part/index", detail)
        } else if sources == 0 {
            let detail = "shares out the sources, and the job has none; remove it";
            ("/part", detail.into())
        } else if count > sources {
            let detail = format!("must be at most {sources}, so that each part has a source");
            ("/part/count", detail)
        } else {
            return Some(index * sources / count..(index + 1) * sources / count);
        };
        self.findings.refuse(pointer, detail)
    }
}
