//! Sources, detectors, probes and links, and a part's share of them.

mod counts;
mod entries;
mod families;
mod spots;
mod views;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::patterns::Place;
use super::{Body, Checker, entries};
use crate::geometry::Point;
use crate::spec::{Extent, Optode, Placement, Scanner, Share, View, job};
use counts::Counts;

#[derive(Default)]
pub struct Points {
    pub sources: Vec<Optode>,
    pub detectors: Vec<Optode>,
    pub probes: Vec<Point>,
    pub scanner: Scanner,
    pub links: Option<Vec<[usize; 2]>>,
}

/// What the entries share.
#[derive(Default)]
struct Gathered {
    views: Vec<View>,
    /// The mesh's labels, once an entry has needed them.
    labels: Option<BTreeSet<i32>>,
}

impl Gathered {
    /// Entries with the same view share its rays.
    fn place_of(&mut self, view: &View) -> u32 {
        let place = self.views.iter().position(|known| known == view);
        place.unwrap_or_else(|| {
            self.views.push(*view);
            self.views.len() - 1
        }) as u32
    }
}

/// A list of optodes, and the numbers that the job gives some of them, by their places.
#[derive(Default)]
struct Numbered {
    optodes: Vec<Optode>,
    numbers: Vec<(usize, u32)>,
}

impl Checker<'_> {
    pub(super) fn points(&mut self, body: &Body) -> Option<Points> {
        let job = self.job;
        let counts = self.counts(body)?;
        let mut gathered = Gathered::default();
        let (mut sources, mut detectors) = (Numbered::default(), Numbered::default());
        for (index, given) in entries(&job.sources).iter().enumerate() {
            let at = Arc::from(format!("/sources/{index}"));
            let found = self.source(&at, given, body, &mut gathered);
            self.append(&mut sources, found, given.number)?;
        }
        for (index, given) in entries(&job.detectors).iter().enumerate() {
            let at = Arc::from(format!("/detectors/{index}"));
            let found = self.detector(&at, given, body, &mut gathered);
            self.append(&mut detectors, found, given.number)?;
        }
        let mut points = Points {
            probes: self.probes(body),
            links: job.links.as_ref().map(|links| self.links(links, &counts)),
            scanner: Scanner {
                acts_on_surface: false,
                views: gathered.views,
                part: None,
                source_numbers: self.numbers(&sources),
                detector_numbers: self.numbers(&detectors),
            },
            sources: sources.optodes,
            detectors: detectors.optodes,
        };
        if job.part.is_some() && !self.findings.has_errors() {
            points.keep(counts.share);
        }
        Some(points)
    }

    /// Gives up once no more errors are wanted.
    fn append(
        &mut self,
        list: &mut Numbered,
        found: Option<Vec<Optode>>,
        number: Option<job::OptodeNumber>,
    ) -> Option<()> {
        let found = found.unwrap_or_default();
        match (number, &found[..]) {
            (Some(number), [_]) => list.numbers.push((list.optodes.len(), number.0.0)),
            (Some(_), [first, ..]) => {
                let detail = format!("is for one optode, and this entry gives {}", found.len());
                let pointer = format_args!("{}/number", first.pointer);
                self.findings.error(pointer, detail + "; remove it");
            }
            _ => {}
        }
        match list.optodes.is_empty() {
            true => list.optodes = found,
            false => list.optodes.extend(found),
        }
        (!self.findings.is_full()).then_some(())
    }

    /// Every optode's number, or none if the job gives none.
    fn numbers(&mut self, list: &Numbered) -> Vec<u32> {
        if list.numbers.is_empty() || self.findings.has_errors() {
            return Vec::new();
        }
        let mut numbers: Vec<u32> = (1..=list.optodes.len() as u32).collect();
        for &(place, number) in &list.numbers {
            numbers[place] = number;
        }
        let mut holders = FxHashMap::default();
        for (optode, number) in list.optodes.iter().zip(&numbers) {
            if let Some(other) = holders.insert(number, &optode.pointer) {
                let detail = format!(
                    "has the number {number}, as {other} does; give each a `number` of its own. \
                     Without one, an optode has its place counted from 1"
                );
                self.findings.error(&optode.pointer, detail);
                break;
            }
        }
        numbers
    }

    fn probes(&mut self, body: &Body) -> Vec<Point> {
        let (mut probes, mut found) = (Vec::new(), Vec::new());
        for (index, probe) in entries(&self.job.probes).iter().enumerate() {
            let (at, place) = (format!("/probes/{index}"), Place::of_probe(probe));
            if !self.findings.is_full() && self.expand(&at, place, &mut found).is_some() {
                self.check_inside(&at, place, &found, body, "move it inside");
                probes.extend(&found);
            }
        }
        probes
    }

    fn links(&mut self, given: &[job::Link], counts: &Counts) -> Vec<[usize; 2]> {
        let pair = |link: &job::Link| [0, 1].map(|end| link.0[end].0 as usize);
        let links: Vec<_> = given.iter().map(pair).collect();
        let ends = [("source", counts.sources), ("detector", counts.detectors)];
        for (end, (what, count)) in ends.into_iter().enumerate() {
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

impl Points {
    /// Keeps only some of the sources, with their links and their numbers in the whole job.
    fn keep(&mut self, share: std::ops::Range<usize>) {
        let whole: Arc<[Optode]> = std::mem::take(&mut self.sources).into();
        self.sources = whole[share.clone()].to_vec();
        if let Some(links) = &mut self.links {
            links.retain(|link| share.contains(&link[0]));
            links.iter_mut().for_each(|link| link[0] -= share.start);
        }
        let numbers = &self.scanner.source_numbers;
        let number = |place: usize| numbers.get(place).copied().unwrap_or(place as u32 + 1);
        self.scanner.source_numbers = share.clone().map(number).collect();
        let first = share.start;
        self.scanner.part = Some(Share { first, whole });
    }
}

/// A point of unit power, for the job's entry at this pointer.
fn blank(at: &Arc<str>) -> Optode {
    Optode {
        position: [0.0; 3],
        sigma: 0.0,
        power: 1.0,
        placement: Placement::Exact,
        extent: Extent::Spot,
        pointer: at.clone(),
    }
}
