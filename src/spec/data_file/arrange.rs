//! Matches a file's readings with a job's sources and detectors.

use std::collections::HashMap;

use super::names::Band;
use super::{Counting, DataFile, Measured, OptodeLayout, Pairs, Readings, Series};
use crate::mesh::read::array;
use crate::text::quoted;

/// For each of a file's readings, its place among the job's.
type Places = Vec<Option<usize>>;

impl DataFile {
    /// The readings by source and detector.
    pub fn arrange(&self, optodes: &OptodeLayout) -> Result<Measured, String> {
        let places = self
            .pairs
            .as_ref()
            .map(|pairs| pairs.places(optodes))
            .transpose()?;
        let arranged = |series: &Series| series.arranged(places.as_ref(), optodes);
        let mut measured = Measured {
            warnings: self.warnings.clone(),
            ..Measured::default()
        };
        let has = |band| {
            self.amplitudes()
                .any(|series| series.meaning.band == Some(band))
        };
        for series in self.amplitudes() {
            let phases = self
                .series
                .iter()
                .find(|one| one.meaning == series.meaning.phase());
            let readings = Readings {
                amplitude: arranged(series)?,
                phase_deg: phases.map(arranged).transpose()?,
            };
            let band = match series.meaning.band {
                Some(band) => band,
                None if optodes.fluorescence && !has(Band::Emission) => Band::Emission,
                None if !has(Band::Excitation) => Band::Excitation,
                None => {
                    let name = quoted(&series.name);
                    return Err(format!(
                        "it is unclear what {name} is beside the named bands; remove it"
                    ));
                }
            };
            match band {
                Band::Excitation => measured.excitation = Some(readings),
                Band::Emission => measured.emission = Some(readings),
            }
        }
        Ok(measured)
    }
}

impl Pairs {
    /// A table that does not say how it counts must fit only one way.
    fn places(&self, optodes: &OptodeLayout) -> Result<Places, String> {
        let from_zero = || self.counted(Counting::FromZero, optodes);
        let by_number = || self.counted(Counting::ByNumber, optodes);
        let has_zero = self.rows.iter().flatten().any(|pair| pair.contains(&0));
        let places = match self.counting {
            Some(Counting::ByNumber) => by_number()?,
            Some(Counting::FromZero) => {
                from_zero().or_else(|fault| by_number().map_err(|_| fault))?
            }
            None => match (from_zero(), by_number()) {
                (Ok(first), Ok(second)) if first != second => {
                    let detail = "its sources and detectors may be counted from 0 or from 1; add a \
                                  row for the first pair or the last, with NaN as its reading";
                    return Err(detail.into());
                }
                (Ok(places), _) | (_, Ok(places)) => places,
                (Err(first), Err(second)) => return Err(if has_zero { first } else { second }),
            },
        };
        let mut is_taken = vec![false; optodes.sources.len() * optodes.detectors.len()];
        for (row, (place, pair)) in (1..).zip(places.iter().zip(&self.rows)) {
            if let (Some(place), Some([source, detector])) = (place, pair)
                && std::mem::replace(&mut is_taken[*place], true)
            {
                return Err(format!(
                    "data row {row} repeats source {source} and detector {detector}; keep one row \
                     for each pair, such as their mean"
                ));
            }
        }
        Ok(places)
    }

    fn counted(&self, counting: Counting, optodes: &OptodeLayout) -> Result<Places, String> {
        let lists = [optodes.sources, optodes.detectors];
        let known = lists.map(|numbers| -> HashMap<u32, usize> {
            match counting {
                Counting::FromZero => (0..).zip(0..numbers.len()).collect(),
                Counting::ByNumber => numbers.iter().copied().zip(0..).collect(),
            }
        });
        let find = |row: usize, end: usize, number: u32| {
            known[end].get(&number).copied().ok_or_else(|| {
                let (what, numbers) = (["source", "detector"][end], known[end].keys());
                let [low, high] =
                    [numbers.clone().min(), numbers.max()].map(|one| *one.unwrap_or(&0));
                format!(
                    "data row {row} names {what} {number}, and the job has {} {what}s, numbered \
                     {low} to {high}; give the readings of this job's optodes",
                    lists[end].len()
                )
            })
        };
        let place = |(row, pair): (usize, &Option<[u32; 2]>)| match *pair {
            Some([source, detector]) => Ok(Some(
                find(row, 0, source)? * lists[1].len() + find(row, 1, detector)?,
            )),
            None => Ok(None),
        };
        (1..).zip(&self.rows).map(place).collect()
    }
}

impl Series {
    /// With no pairs named, an array has a row for each source, or is a list of the job's links.
    fn arranged(
        &self,
        places: Option<&Places>,
        optodes: &OptodeLayout,
    ) -> Result<Vec<f64>, String> {
        let (sources, detectors) = (optodes.sources.len(), optodes.detectors.len());
        let count = self.values.len();
        let is_list = self.shape.contains(&count);
        let is_full = count == sources * detectors;
        let is_matrix = is_full && self.shape.len() > 1 && self.shape[0] == sources;
        let scattered = |places: &mut dyn Iterator<Item = Option<usize>>| {
            let mut values = vec![f64::NAN; sources * detectors];
            for (place, &value) in places.zip(&self.values) {
                place.into_iter().for_each(|place| values[place] = value);
            }
            values
        };
        let (name, shape) = (&self.name, array::shown(&self.shape));
        match (places, optodes.links) {
            (Some(places), _) if is_list && count == places.len() => {
                Ok(scattered(&mut places.iter().copied()))
            }
            (Some(places), _) => Err(format!(
                "{name} has the shape {shape}, and the file lists {} pairs; give one reading for each",
                places.len()
            )),
            (None, Some(links)) if is_list && !is_matrix && count == links.len() => {
                let mut places = links
                    .iter()
                    .map(|[source, detector]| Some(source * detectors + detector));
                Ok(scattered(&mut places))
            }
            // One source's camera image needs no axis for the source.
            (None, _) if is_matrix || is_full && (is_list || sources == 1) => {
                Ok(self.values.clone())
            }
            (None, links) => {
                let remedy = match links {
                    _ if self.shape == [detectors, sources] => "transpose it".into(),
                    Some(links) => {
                        format!("give that shape, or a list of its {} links", links.len())
                    }
                    None => "give a row for each source, and a column for each detector".into(),
                };
                Err(format!(
                    "{name} has the shape {shape}, and the job has {sources} × {detectors} sources \
                     by detectors; {remedy}"
                ))
            }
        }
    }
}
