//! Which forward and adjoint fields make each derivative of a reading.

mod grid;
mod stored;

pub(super) use grid::on_grid;
pub use stored::{Jacobian, JacobianRows};

use super::resources::SystemInfo;
use super::{Sensitivity, SensitivityMap};
use crate::forward::{Failure, Monitor, Simulation, System};
use crate::lagrange::Coefficient;
use crate::spec::{Derivative, Parameter, Problem, derivatives};

/// The places of the fields in a forward solution, and of the third in an adjoint one.
const EXCITATION: usize = 0;
const EMISSION: usize = 1;
const DETECTOR_IN_EMISSION: usize = 2;

/// The memory that a job's sensitivities take while one source's are made.
pub(super) fn bytes(problem: &Problem, info: &SystemInfo) -> usize {
    if let Some(size) = problem.voxel_size {
        return grid::bytes(problem, info, size);
    }
    let (layout, maps) = (&info.layout, 2 * problem.sensitivity.len());
    let each = 3 * layout.space.rows() + 2 * maps * layout.mesh().nodes().len();
    let changes = 64 * layout.mesh().cell_count() * layout.space.modes();
    maps.min(1) * (8 * layout.parts() * problem.detectors.len() * each + changes)
}

/// What a derivative integrates: a coefficient's form between a forward and an adjoint field.
#[derive(Clone, Copy)]
struct Factors {
    coefficient: Coefficient,
    forward: usize,
    adjoint: usize,
}

impl Factors {
    fn of(Derivative { field, parameter }: Derivative) -> Self {
        let (coefficient, forward, adjoint) = match parameter {
            Parameter::Mua => (Coefficient::Absorption, EXCITATION, field),
            Parameter::Kappa => (Coefficient::Diffusion, EXCITATION, field),
            Parameter::Yield => (Coefficient::Yield, EXCITATION, DETECTOR_IN_EMISSION),
            Parameter::EmissionMua => (Coefficient::Absorption, EMISSION, DETECTOR_IN_EMISSION),
            Parameter::EmissionKappa => (Coefficient::Diffusion, EMISSION, DETECTOR_IN_EMISSION),
        };
        Self {
            coefficient,
            forward,
            adjoint,
        }
    }
}

/// Every detector's adjoint fields.
pub struct Adjoints(Vec<Vec<Vec<f64>>>);

impl Adjoints {
    pub fn new(
        simulation: &Simulation,
        width: usize,
        monitor: &dyn Monitor,
    ) -> Result<Self, Failure> {
        let Simulation { system, survey, .. } = simulation;
        let detectors = survey.detectors();
        let mut fields = Vec::new();
        for first in detectors.clone().step_by(width) {
            let loads =
                survey.receiver_loads(system.space(), first..detectors.end.min(first + width));
            fields.extend(
                system
                    .solve_adjoint(&loads, monitor)?
                    .into_solutions(system.space()),
            );
        }
        Ok(Self(fields))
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
        let map = |derivative: Derivative| {
            let Factors {
                coefficient,
                forward,
                adjoint,
            } = Factors::of(derivative);
            let adjoints: Vec<_> = self.0.iter().map(|fields| &fields[adjoint][..]).collect();
            SensitivityMap {
                field: derivative.field,
                parameter: derivative.parameter,
                values: (light.operator).sensitivity(coefficient, &fields[forward], &adjoints),
            }
        };
        let maps = derivatives(parameters, system.bands())
            .into_iter()
            .map(map)
            .collect();
        Sensitivity { maps }
    }
}
