//! One system with a survey on it: gives each source's readings, and its fields if asked.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::monitor::unless_cancelled;
use super::{Failure, Monitor, Survey, System};
use crate::dense::add_scaled;
use crate::space::{Block, Loads, NotFinite};
use crate::spec::{Model, Problem};
use crate::wg::WCells;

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
    /// By band, then by receiver.
    pub readings: Vec<Complex64>,
    /// The fourth-order model's w at each probe. A reciprocal solve leaves it empty.
    pub probes_w: Vec<f64>,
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
        add_scaled(&mut self.probes_w, 1.0, &other.probes_w);
        self.residual = self.residual.max(other.residual);
    }
}

pub struct Simulation {
    pub system: Arc<System>,
    pub survey: Arc<Survey>,
    /// The norms of the error against the problem's `exact` solution, if it has one.
    pub errors: Option<Vec<f64>>,
    /// Of all receivers, in the system's space.
    pub receivers: Arc<Loads>,
    /// The response to the job's formulas. The equations are linear, so it adds to each source's.
    background: Option<Response>,
}

impl Simulation {
    pub fn new(
        problem: &Problem,
        system: Arc<System>,
        monitor: &dyn Monitor,
    ) -> Result<Self, Failure> {
        let survey = Survey::new(problem, &system.coefficients)?;
        Self::with_survey(problem, system, Arc::new(survey), monitor)
    }

    /// With a survey that was placed on the system's mesh.
    pub fn with_survey(
        problem: &Problem,
        system: Arc<System>,
        survey: Arc<Survey>,
        monitor: &dyn Monitor,
    ) -> Result<Self, Failure> {
        let receivers = Arc::new(survey.receiver_loads(system.space(), 0..survey.receiver_count()));
        let data = unless_cancelled(monitor, |proceed| system.solve_data(problem, proceed))?;
        let mut simulation = Self {
            system,
            survey,
            errors: None,
            receivers,
            background: None,
        };
        if let Some((block, errors)) = data.map_err(|fault| not_finite(fault, problem.dimension))? {
            simulation.background = simulation.split(block, Detail::AllFields).pop();
            simulation.errors = errors;
        }
        Ok(simulation)
    }

    /// Solves for some sources in one block. A job without any has one solution all the same.
    pub fn solve(
        &self,
        sources: impl IntoIterator<Item = usize>,
        detail: Detail,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Response>, Failure> {
        let loads = match (self.survey.source_count(), &self.background) {
            (1.., _) => self.survey.sources.loads(self.system.space(), sources),
            (0, Some(background)) => return Ok(vec![background.clone()]),
            (0, None) => Loads::none(),
        };
        let w = match detail {
            Detail::AllFields => WCells::All,
            _ => WCells::Of(&self.receivers),
        };
        let mut responses = self.split(self.system.solve_with(&loads, w, monitor)?, detail);
        self.add_background(&mut responses);
        Ok(responses)
    }

    pub(super) fn add_background(&self, responses: &mut [Response]) {
        if let Some(background) = &self.background {
            responses
                .par_iter_mut()
                .for_each(|response| response.add(background));
        }
    }

    fn split(&self, mut block: Block, detail: Detail) -> Vec<Response> {
        let (space, parts) = (self.system.space(), self.system.parts());
        let lanes = block.width() * parts;
        let bands = block.fields[..self.system.bands()].iter();
        let rows: Vec<_> = bands
            .flat_map(|field| space.read(&self.receivers, field, lanes))
            .collect();
        let w = match self.system.symbolic.model {
            Model::FourthOrder => space.read(&self.receivers, &block.fields[1], lanes),
            _ => Vec::new(),
        };
        let response = |(column, &residual): (usize, &f64)| Response {
            readings: rows
                .chunks(lanes)
                .map(|row| complex(&row[column * parts..][..parts]))
                .collect(),
            probes_w: w.chunks(lanes).map(|row| row[column]).collect(),
            residual,
            fields: Vec::new(),
        };
        let mut responses: Vec<_> = block.residuals.iter().enumerate().map(response).collect();
        if detail != Detail::AllFields {
            block.fields.truncate(self.system.bands());
        }
        if detail != Detail::Readings {
            for (response, fields) in responses.iter_mut().zip(block.into_solutions(space)) {
                response.fields = fields;
            }
        }
        responses
    }
}

pub(super) fn complex(parts: &[f64]) -> Complex64 {
    Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))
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
