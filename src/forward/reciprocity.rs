//! Readings by one solve for each receiver, which pays when the sources are more.

use num_complex::Complex64;
use rayon::prelude::*;

use super::gaussian_expansion::GaussianExpansion;
use super::simulation::complex;
use super::survey::Optodes;
use super::{Failure, Monitor, Response, Simulation};
use crate::linear::z_order;
use crate::space::Weight;

impl Simulation {
    /// Whether [`Self::solve_reciprocally`] is the quicker way to the readings. An expansion is
    /// good to six digits, so a part of a job takes that way too if the whole job would.
    pub fn prefers_reciprocity(&self) -> bool {
        self.survey.receiver_count() < self.survey.source_count()
            || (self.survey.whole.is_some() && self.expansion().is_some())
    }

    /// The sources' expansion and the sources, if that pays.
    fn expansion(&self) -> Option<(GaussianExpansion, Vec<Weight>)> {
        let (sources, materials) = (
            self.survey.sources.weights()?,
            &self.system.symbolic.materials,
        );
        let whole = self.survey.whole.as_deref();
        let dimension = materials.mesh.dimension();
        let mut expansion = GaussianExpansion::new(
            whole.unwrap_or(&sources),
            dimension,
            materials.mean_spacing(),
        )?;
        if whole.is_some() {
            expansion.gather(&sources);
        }
        Some((expansion, sources))
    }

    /// Every source's readings, by one solve for each receiver. `progress` is told the share done.
    pub fn solve_reciprocally(
        &self,
        width: usize,
        monitor: &dyn Monitor,
        progress: impl Fn(f64) -> Result<(), Failure>,
    ) -> Result<Vec<Response>, Failure> {
        let mut responses = match self.expansion() {
            Some((expansion, sources)) => {
                let narrow = Optodes::of_weights(expansion.weights.iter().copied());
                expansion.combine(
                    &sources,
                    &self.read_adjoints(&narrow, width, monitor, progress)?,
                )
            }
            None => self.read_adjoints(&self.survey.sources, width, monitor, progress)?,
        };
        self.add_background(&mut responses);
        Ok(responses)
    }

    fn read_adjoints(
        &self,
        sources: &Optodes,
        width: usize,
        monitor: &dyn Monitor,
        progress: impl Fn(f64) -> Result<(), Failure>,
    ) -> Result<Vec<Response>, Failure> {
        let (space, bands) = (self.system.space(), self.system.bands());
        let (parts, receivers) = (self.system.parts(), &self.survey.receivers);
        let blank = Response {
            readings: vec![Complex64::ZERO; bands * receivers.len()],
            ..Response::default()
        };
        let mut responses = vec![blank; sources.len()];
        // Sources that lie together share their cells' quadrature.
        let mut pending: Vec<_> = responses.iter_mut().enumerate().collect();
        let bounds = space.mesh.bounds();
        let place = |weight: &Weight| (weight.sigma.to_bits(), z_order(&bounds, weight.center));
        pending.sort_by_cached_key(|&(source, _)| sources.weight(source).map(place));

        let stride = 4 * width * rayon::current_num_threads();
        let steps = (receivers.len().div_ceil(width) * sources.len().div_ceil(stride)) as f64;
        let mut done = 0.0;
        for first in (0..receivers.len()).step_by(width) {
            let block = first..receivers.len().min(first + width);
            let adjoints = self
                .system
                .solve_adjoint(&receivers.loads(space, block.clone()), monitor)?;
            let residual = adjoints.residuals.iter().copied().fold(0.0, f64::max);
            let read = |group: &mut [(usize, &mut Response)]| {
                let loads = sources.loads(space, group.iter().map(|&(source, _)| source));
                let lanes = block.len() * parts;
                for (band, adjoint) in adjoints.fields[..bands].iter().enumerate() {
                    let rows = space.read(&loads, adjoint, lanes);
                    for ((_, response), row) in group.iter_mut().zip(rows.chunks(lanes)) {
                        let slots = &mut response.readings[band * receivers.len() + first..];
                        for (slot, value) in slots.iter_mut().zip(row.chunks(parts)) {
                            *slot = complex(value);
                        }
                        response.residual = response.residual.max(residual);
                    }
                }
                monitor.check()
            };
            for batch in pending.chunks_mut(stride) {
                batch.par_chunks_mut(width).try_for_each(read)?;
                done += 1.0;
                progress(done / steps)?;
            }
        }
        Ok(responses)
    }
}
