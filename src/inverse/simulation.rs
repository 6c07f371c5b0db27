//! The readings that an image gives.

use num_complex::Complex64;

use super::jacobian::JacobianOperator;
use super::propagation::Propagator;
use super::scattering::Scattering;
use crate::forward::Failure;
use crate::forward::jacobian::VoxelFields;

/// Images are given as their change from the job's medium. Emission is linear in that. Excitation
/// is not, and is followed from the last image that was solved for by Rytov's approximation.
pub struct ImageSimulation<'a> {
    pub propagator: Propagator<'a>,
    pub jacobian: JacobianOperator,
    /// The image at which the Jacobian holds, and its readings.
    pub anchor: Vec<f64>,
    pub readings: Vec<Complex64>,
    scattering: Option<Scattering>,
}

impl<'a> ImageSimulation<'a> {
    /// `sources` have the dye's response in them, and `start` is the job's own yield.
    pub fn of_emission(
        propagator: Propagator<'a>,
        sources: VoxelFields,
        channels: VoxelFields,
        start: &[f64],
    ) -> Self {
        let is_complex = propagator.parts() == 2;
        let jacobian = JacobianOperator {
            sources,
            channels,
            is_complex,
            sign: 1.0,
        };
        Self {
            propagator,
            readings: jacobian.apply(start),
            anchor: vec![0.0; start.len()],
            jacobian,
            scattering: None,
        }
    }

    /// `readings` are those of the job's own medium.
    pub fn of_excitation(
        propagator: Propagator<'a>,
        sources: VoxelFields,
        channels: VoxelFields,
        readings: Vec<Complex64>,
    ) -> Self {
        let is_complex = propagator.parts() == 2;
        let jacobian = JacobianOperator {
            sources,
            channels,
            is_complex,
            sign: -1.0,
        };
        Self {
            propagator,
            scattering: Some(Scattering::new(&jacobian, readings.clone())),
            anchor: vec![0.0; propagator.voxels.portions.len() * jacobian.unknowns()],
            jacobian,
            readings,
        }
    }

    pub fn is_linear(&self) -> bool {
        self.scattering.is_none()
    }

    pub fn predict(&self, change: &[f64]) -> Vec<Complex64> {
        let step: Vec<_> = change
            .iter()
            .zip(&self.anchor)
            .map(|(new, old)| new - old)
            .collect();
        let predicted = |(&reading, rise): (&Complex64, Complex64)| match self.is_linear() {
            true => reading + rise,
            false if reading == Complex64::ZERO => reading,
            false => {
                let exponent = rise.fdiv(reading);
                reading * Complex64::new(exponent.re.clamp(-30.0, 30.0), exponent.im).exp()
            }
        };
        self.readings
            .iter()
            .zip(self.jacobian.apply(&step))
            .map(predicted)
            .collect()
    }

    /// The sources in the voxels that give an image's change of the readings. For excitation the
    /// image must be the anchor.
    pub fn induced(&self, change: &[f64]) -> VoxelFields {
        scaled(&self.jacobian.sources, &self.jacobian.by_row(change))
    }

    /// Solves for an image, with a relative error in its readings well under `tolerance`.
    pub fn linearise_at(&mut self, change: &[f64], tolerance: f64) -> Result<(), Failure> {
        if let Some(scattering) = &mut self.scattering {
            self.readings =
                scattering.solve(&self.propagator, &mut self.jacobian, change, tolerance)?;
            self.anchor = change.to_vec();
        }
        Ok(())
    }
}

/// Multiplies each row of the fields by its own factor.
pub fn scaled(fields: &VoxelFields, factors: &[f64]) -> VoxelFields {
    let mut fields = fields.clone();
    for (row, factor) in fields.values.chunks_exact_mut(fields.lanes).zip(factors) {
        row.iter_mut().for_each(|value| *value *= factor);
    }
    fields
}
