//! The points of one entry of `sources`, `detectors` or `probes`.

use super::Checker;
use crate::geometry::Point;
use crate::geometry::vector::{add, scale};
use crate::spec::job::{self, Axis, Coordinates, Line, Raster, Ring};

/// An entry's keys that say where it is. Exactly one must be given.
#[derive(Clone, Copy, Default)]
pub struct Place<'a> {
    position: Option<&'a Coordinates>,
    ring: Option<&'a Ring>,
    line: Option<&'a Line>,
    raster: Option<&'a Raster>,
    /// A probe's point stands bare, with no key.
    is_probe: bool,
}

impl<'a> Place<'a> {
    fn patterns(
        ring: &'a Option<Box<Ring>>,
        line: &'a Option<Box<Line>>,
        raster: &'a Option<Box<Raster>>,
    ) -> Self {
        Self {
            ring: ring.as_deref(),
            line: line.as_deref(),
            raster: raster.as_deref(),
            ..Self::default()
        }
    }

    pub fn of_source(given: &'a job::Source) -> Self {
        Self {
            position: given.position.as_ref(),
            ..Self::patterns(&given.ring, &given.line, &given.raster)
        }
    }

    pub fn of_detector(given: &'a job::Detector) -> Self {
        Self {
            position: given.position.as_ref(),
            ..Self::patterns(&given.ring, &given.line, &given.raster)
        }
    }

    pub fn of_probe(given: &'a job::Probe) -> Self {
        let place = match given {
            job::Probe::Pattern(given) => Self::patterns(&given.ring, &given.line, &given.raster),
            job::Probe::Point(point) => Self {
                position: Some(point),
                ..Self::default()
            },
        };
        Self {
            is_probe: true,
            ..place
        }
    }

    /// Its keys, each with whether it is there.
    pub fn kinds(&self) -> [(&'static str, bool); 4] {
        [
            ("position", self.position.is_some()),
            ("ring", self.ring.is_some()),
            ("line", self.line.is_some()),
            ("raster", self.raster.is_some()),
        ]
    }

    /// As a float, because a raster's count may be beyond any integer.
    pub fn count(&self) -> f64 {
        let product = |raster: &Raster| raster.counts.iter().map(|count| count.0 as f64).product();
        let listed = self
            .ring
            .map(|ring| ring.count)
            .or(self.line.map(|line| line.count));
        (listed
            .map(|count| count.0 as f64)
            .or(self.raster.map(product)))
        .unwrap_or(1.0)
    }

    /// What follows the entry's pointer in that of its points.
    pub fn key(&self) -> &'static str {
        match (self.ring, self.line, self.raster) {
            (Some(_), ..) => "/ring",
            (_, Some(_), _) => "/line",
            (.., Some(_)) => "/raster",
            _ if self.is_probe => "",
            _ => "/position",
        }
    }
}

impl Checker<'_> {
    /// Replaces `points` by the entry's. Their count has been checked.
    pub(super) fn expand(&mut self, at: &str, place: Place, points: &mut Vec<Point>) -> Option<()> {
        let kinds = place.kinds();
        let is_bare = place.is_probe && place.position.is_none();
        (self.findings).exactly_one(at, &kinds[usize::from(is_bare)..])?;
        points.clear();
        let key = place.key();
        let mut point = |name, given| self.point(format_args!("{at}{key}{name}"), given);
        if let Some(position) = place.position {
            points.push(point("", position)?);
        } else if let Some(line) = place.line {
            let (from, to) = (point("/from", &line.from)?, point("/to", &line.to)?);
            let count = line.count.0;
            let along = |step| [0, 1, 2].map(|axis| spaced(from[axis], to[axis], step, count));
            points.extend((0..count).map(along));
        } else if let Some(raster) = place.raster {
            let corners = [point("/min", &raster.min)?, point("/max", &raster.max)?];
            let pointer = format_args!("{at}{key}/counts");
            self.require_one_per_axis(pointer, raster.counts.len(), "numbers")?;
            points.extend(raster_points(raster, corners));
        } else if let Some(ring) = place.ring {
            let center = point("/center", &ring.center)?;
            if self.dimension == 2 && ring.axis.is_some_and(|axis| axis != Axis::Z) {
                let detail = "a ring in 2-D lies in the plane; leave this out";
                return self.findings.refuse(format_args!("{at}{key}/axis"), detail);
            }
            points.extend(ring_points(ring, center));
        }
        Some(())
    }
}

/// One of `count` evenly spaced numbers. The ends are met exactly.
fn spaced(first: f64, last: f64, step: usize, count: usize) -> f64 {
    match count - 1 {
        0 => first.midpoint(last),
        steps if step == steps => last,
        steps => first + (last - first) * step as f64 / steps as f64,
    }
}

fn raster_points(raster: &Raster, [min, max]: [Point; 2]) -> impl Iterator<Item = Point> {
    let counts = [0, 1, 2].map(|axis| raster.counts.get(axis).map_or(1, |count| count.0));
    let [columns, rows, layers] = counts;
    (0..columns * rows * layers).map(move |index| {
        let steps = [
            index % columns,
            index / columns % rows,
            index / columns / rows,
        ];
        [0, 1, 2].map(|axis| spaced(min[axis], max[axis], steps[axis], counts[axis]))
    })
}

fn ring_points(ring: &Ring, center: Point) -> impl Iterator<Item = Point> {
    let start = ring.start_deg.unwrap_or(0.0).rem_euclid(360.0);
    (0..ring.count.0).map(move |step| {
        let degrees = start + 360.0 * step as f64 / ring.count.0 as f64;
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let direction = match ring.axis.unwrap_or(Axis::Z) {
            Axis::X => [0.0, cosine, sine],
            Axis::Y => [sine, 0.0, cosine],
            Axis::Z => [cosine, sine, 0.0],
        };
        add(center, scale(direction, ring.radius))
    })
}
