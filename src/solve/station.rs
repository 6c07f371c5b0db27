//! One system with a job's optodes on it: gives each source's readings, and its fields if asked.

use std::ops::Range;

use num_complex::Complex64;
use rayon::prelude::*;

use super::optodes::Instrument;
use super::relay::Relay;
use super::system::System;
use super::tracker::Tracker;
use super::{Errors, Failure};
use crate::dense::add_scaled;
use crate::geometry::Bounds;
use crate::space::{Block, Loads, NotFinite, Weight};
use crate::spec::Problem;

/// How much of a response is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detail {
    Readings,
    /// The fields that are read: u, or the light.
    Bands,
    AllFields,
}

/// What one source gives.
#[derive(Debug, Clone, Default)]
pub struct Response {
    /// By band, then by reader.
    pub readings: Vec<Complex64>,
    pub residual: f64,
    /// Empty unless they were asked for.
    pub fields: Vec<Vec<f64>>,
}

impl Response {
    fn add(&mut self, other: &Self) {
        for (sum, term) in self.readings.iter_mut().zip(&other.readings) {
            *sum += term;
        }
        for (sum, term) in self.fields.iter_mut().zip(&other.fields) {
            add_scaled(sum, 1.0, term);
        }
        self.residual = self.residual.max(other.residual);
    }
}

pub struct Station<'a> {
    pub system: &'a System,
    pub instrument: Instrument,
    pub errors: Option<Errors>,
    readers: Loads,
    /// The response to the job's formulas. The equations are linear, so it adds to each source's.
    background: Option<Response>,
}

impl<'a> Station<'a> {
    pub fn new(problem: &Problem, system: &'a System) -> Result<Self, Failure> {
        let instrument = Instrument::new(problem, &system.facts.tissue)?;
        let mut station = Self {
            system,
            readers: system.space().loads(&instrument.readers),
            instrument,
            errors: None,
            background: None,
        };
        let data = system.solve_data(problem);
        if let Some((block, errors)) = data.map_err(|fault| not_finite(fault, problem.dimension))? {
            (station.background, station.errors) = (station.split(block, true).pop(), errors);
        }
        Ok(station)
    }

    /// Solves for some sources in one block. A job without any has one solution all the same.
    pub fn solve(&self, sources: Range<usize>, detail: Detail) -> Vec<Response> {
        let loads = match (self.instrument.sources.get(sources), &self.background) {
            (Some(sources), _) => self.system.space().loads(sources),
            (None, Some(background)) => return vec![background.clone()],
            (None, None) => Loads::none(),
        };
        let mut responses = self.split(
            self.system.solve(&loads, detail == Detail::AllFields),
            detail != Detail::Readings,
        );
        self.add_background(&mut responses);
        responses
    }

    /// Every source's readings, by one solve for each reader. `progress` is told the share done.
    pub fn solve_reciprocally(
        &self,
        width: usize,
        tracker: &Tracker,
        progress: impl Fn(f64) -> Result<(), Failure>,
    ) -> Result<Vec<Response>, Failure> {
        let (sources, tissue) = (&self.instrument.sources, &self.system.facts.tissue);
        let mut responses =
            match Relay::new(sources, tissue.mesh.dimension(), tissue.mean_spacing()) {
                Some(relay) => relay.combine(
                    sources,
                    &self.read_adjoints(&relay.weights, width, tracker, progress)?,
                ),
                None => self.read_adjoints(sources, width, tracker, progress)?,
            };
        self.add_background(&mut responses);
        Ok(responses)
    }

    fn read_adjoints(
        &self,
        sources: &[Weight],
        width: usize,
        tracker: &Tracker,
        progress: impl Fn(f64) -> Result<(), Failure>,
    ) -> Result<Vec<Response>, Failure> {
        let (space, bands) = (self.system.space(), self.system.bands());
        let (parts, readers) = (self.system.facts.layout.parts(), &self.instrument.readers);
        let blank = Response {
            readings: vec![Complex64::ZERO; bands * readers.len()],
            ..Response::default()
        };
        let mut responses = vec![blank; sources.len()];
        // Sources that lie together share their cells' quadrature.
        let mut pending: Vec<_> = sources.iter().zip(&mut responses).collect();
        let bounds = space.mesh.bounds();
        pending.sort_by_cached_key(|(source, _)| z_order(&bounds, source));

        let stride = 4 * width * rayon::current_num_threads();
        let steps = (readers.len().div_ceil(width) * sources.len().div_ceil(stride)) as f64;
        let mut done = 0.0;
        for (block, first) in readers.chunks(width).zip((0..).step_by(width)) {
            let adjoints = self.system.solve_adjoint(&space.loads(block));
            let residual = adjoints.residuals.iter().copied().fold(0.0, f64::max);
            let read = |group: &mut [(&Weight, &mut Response)]| {
                let weights: Vec<_> = group.iter().map(|(source, _)| **source).collect();
                let (loads, lanes) = (space.loads(&weights), block.len() * parts);
                for (band, adjoint) in adjoints.fields[..bands].iter().enumerate() {
                    let rows = space.read(&loads, adjoint, lanes);
                    for ((_, response), row) in group.iter_mut().zip(rows.chunks(lanes)) {
                        let slots = &mut response.readings[band * readers.len() + first..];
                        for (slot, value) in slots.iter_mut().zip(row.chunks(parts)) {
                            *slot = complex(value);
                        }
                        response.residual = response.residual.max(residual);
                    }
                }
                tracker.check()
            };
            for batch in pending.chunks_mut(stride) {
                batch.par_chunks_mut(width).try_for_each(read)?;
                done += 1.0;
                progress(done / steps)?;
            }
        }
        Ok(responses)
    }

    fn add_background(&self, responses: &mut [Response]) {
        if let Some(background) = &self.background {
            responses
                .par_iter_mut()
                .for_each(|response| response.add(background));
        }
    }

    fn split(&self, block: Block, with_fields: bool) -> Vec<Response> {
        let (space, parts) = (self.system.space(), self.system.facts.layout.parts());
        let lanes = block.width() * parts;
        let bands = block.fields[..self.system.bands()].iter();
        let rows: Vec<_> = bands
            .flat_map(|field| space.read(&self.readers, field, lanes))
            .collect();
        let response = |(column, &residual): (usize, &f64)| Response {
            readings: rows
                .chunks(lanes)
                .map(|row| complex(&row[column * parts..][..parts]))
                .collect(),
            residual,
            fields: Vec::new(),
        };
        let mut responses: Vec<_> = block.residuals.iter().enumerate().map(response).collect();
        if with_fields {
            for (response, fields) in responses.iter_mut().zip(block.into_solutions(space)) {
                response.fields = fields;
            }
        }
        responses
    }
}

fn complex(parts: &[f64]) -> Complex64 {
    Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))
}

/// A number that is close for weights that are close, made by interleaving their coordinates' bits.
fn z_order(bounds: &Bounds, weight: &Weight) -> (u64, u32) {
    let step = |axis: usize| {
        (1024.0 * (weight.center[axis] - bounds.min[axis]) / bounds.diagonal()) as u32
    };
    let steps = [0, 1, 2].map(step);
    let bits = (0..30).map(|bit| (steps[bit % 3] >> (bit / 3) & 1) << bit);
    (weight.sigma.to_bits(), bits.sum())
}

fn not_finite(fault: NotFinite, dimension: usize) -> Failure {
    let what = if fault.is_derivative {
        "a derivative of the formula"
    } else {
        "the formula"
    };
    let message = format!(
        "/{}: {what} is NaN or infinite at {:.6?}; it must be finite all over the domain, so look \
         for a division by zero, or a root or logarithm of a negative number",
        fault.key,
        &fault.point[..dimension]
    );
    Failure::new("formula_not_finite", message)
}
