//! Which forward and adjoint fields make each derivative of a reading.

use super::system::{Facts, System};
use super::{Sensitivity, SensitivityMap};
use crate::lagrange::Coefficient;
use crate::space::Weight;
use crate::spec::{Parameter, Problem};

/// The places of the fields in a forward solution, and of the third in an adjoint one.
const EXCITATION: usize = 0;
const EMISSION: usize = 1;
const DETECTOR_IN_EMISSION: usize = 2;

/// The memory that a job's sensitivities take while one source's are made.
pub fn bytes(problem: &Problem, facts: &Facts) -> usize {
    let (layout, maps) = (&facts.layout, 2 * problem.sensitivity.len());
    let each = 3 * layout.space.rows() + 2 * maps * layout.mesh().nodes().len();
    let changes = 64 * layout.mesh().cell_count() * layout.space.modes();
    maps.min(1) * (8 * layout.parts() * problem.detectors.len() * each + changes)
}

/// Every detector's adjoint fields.
pub struct Adjoints(Vec<Vec<Vec<f64>>>);

impl Adjoints {
    pub fn new(system: &System, detectors: &[Weight], width: usize) -> Self {
        let solve = |block: &[Weight]| {
            let block = system.solve_adjoint(&system.space().loads(block));
            block.into_solutions(system.space())
        };
        Self(detectors.chunks(width).flat_map(solve).collect())
    }

    /// The derivatives for the source whose `fields` these are.
    pub fn sensitivity(
        &self,
        system: &System,
        parameters: &[Parameter],
        fields: &[Vec<f64>],
    ) -> Sensitivity {
        let light = system
            .light()
            .expect("only light models have sensitivities");
        let mut maps = Vec::new();
        for &parameter in parameters {
            for band in 0..system.bands() {
                let (coefficient, forward, adjoint) = match parameter {
                    Parameter::Mua => (Coefficient::Absorption, EXCITATION, band),
                    Parameter::Kappa => (Coefficient::Diffusion, EXCITATION, band),
                    _ if band == EXCITATION => continue,
                    Parameter::Yield => (Coefficient::Yield, EXCITATION, DETECTOR_IN_EMISSION),
                    Parameter::EmissionMua => {
                        (Coefficient::Absorption, EMISSION, DETECTOR_IN_EMISSION)
                    }
                    Parameter::EmissionKappa => {
                        (Coefficient::Diffusion, EMISSION, DETECTOR_IN_EMISSION)
                    }
                };
                let adjoints: Vec<_> = self.0.iter().map(|fields| &fields[adjoint][..]).collect();
                maps.push(SensitivityMap {
                    field: band,
                    parameter,
                    values: light.sensitivity(coefficient, &fields[forward], &adjoints),
                });
            }
        }
        Sensitivity { maps }
    }
}
