//! A plan carried out: meshed, ordered, and then factored. The only place that tells the weak
//! Galerkin method from the Lagrange one.

use std::sync::{Arc, OnceLock};

use super::plan::Plan;
use super::tissue::Tissue;
use super::tracker::{Stage, Tracker};
use super::{Errors, Failure, Layout, boundary, warnings};
use crate::linear::FactorError;
use crate::space::{Block, Loads, NotFinite, Space};
use crate::spec::{Model, Problem, Warning};
use crate::{lagrange, wg};

/// What a system costs, in bytes.
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    pub kept: usize,
    /// More, while it is built.
    pub building: usize,
    /// More, for each solution in a block.
    pub column: usize,
}

enum Discretisation {
    Weak(wg::Discretisation),
    Light(lagrange::Discretisation),
}

/// Meshed and ordered, so that its cost is known, but not yet assembled.
pub struct Draft {
    pub facts: Facts,
    discretisation: Discretisation,
}

/// What is known of a system whether or not it is factored.
pub struct Facts {
    pub plan: Plan,
    pub tissue: Arc<Tissue>,
    pub layout: Layout,
    pub unknowns: usize,
    pub footprint: Footprint,
    pub warnings: Vec<Warning>,
}

enum Solver {
    Weak(wg::Solver),
    Light(lagrange::Solver),
}

pub struct System {
    pub facts: Facts,
    solver: Solver,
    stored_layout: OnceLock<Arc<Vec<u8>>>,
}

impl Discretisation {
    fn new(problem: &Problem, plan: &Plan, tissue: &Arc<Tissue>) -> Self {
        let (mesh, scheme) = (tissue.mesh.clone(), plan.scheme);
        if problem.model == Model::FourthOrder {
            let (materials, material_of) = tissue.materials();
            return Self::Weak(wg::Discretisation::new(
                mesh,
                scheme,
                materials,
                material_of,
            ));
        }
        let tissue = tissue.clone();
        Self::Light(lagrange::Discretisation::new(
            mesh,
            scheme.degree,
            Box::new(move |cell| tissue.optics(cell)),
            problem.frequency_mhz > 0.0,
            problem.model == Model::Fluorescence,
        ))
    }
}

impl Draft {
    pub fn new(problem: &Problem, plan: &Plan, tissue: Arc<Tissue>) -> Self {
        // The ordering starts on one thread, so another does the rest meanwhile.
        let survey = || {
            if !problem.sources.is_empty() {
                tissue.mesh.prepare_search();
            }
            (
                warnings::of_mesh(&tissue, plan.scheme.degree),
                tissue.zones(),
            )
        };
        let (discretisation, (mut warnings, zones)) =
            rayon::join(|| Discretisation::new(problem, plan, &tissue), survey);
        let (space, pattern, vectors, (kept, building)) = match &discretisation {
            Discretisation::Weak(weak) => {
                let is_singular = plan.scheme.form == wg::Form::WangZhou && weak.has_corners();
                warnings.extend(is_singular.then(warnings::singular_corner));
                (&weak.space, &weak.pattern, weak.vectors(), weak.bytes())
            }
            Discretisation::Light(light) => (&light.space, &light.pattern, 3, light.bytes()),
        };
        let unknowns = pattern.unknowns();
        let layout = Layout {
            model: problem.model,
            space: space.clone(),
            is_complex: problem.frequency_mhz > 0.0,
            zones,
        };
        // A right-hand side, its solution and the solver's work; each field in the block and alone.
        let values = vectors * unknowns + (layout.field_names().len() + 1) * layout.space.rows();
        let facts = Facts {
            plan: plan.clone(),
            footprint: Footprint {
                // The stored layout is a second copy of the mesh.
                kept: kept + tissue.bytes() + tissue.mesh.bytes() / 2,
                building,
                column: 8 * layout.parts() * values,
            },
            warnings,
            tissue,
            layout,
            unknowns,
        };
        Self {
            facts,
            discretisation,
        }
    }

    pub fn factor(self, tracker: &Tracker) -> Result<System, Failure> {
        let failed = |error| match error {
            FactorError::Cancelled => Failure::Cancelled,
            FactorError::NotPositive => not_positive(&self.facts),
        };
        tracker.at(Stage::Assemble, 0.0)?;
        let factoring = |done| tracker.at(Stage::Factor, done).is_ok();
        let solver = match self.discretisation {
            Discretisation::Weak(weak) => {
                let proceed =
                    |done: Option<f64>| done.map_or_else(|| tracker.check().is_ok(), factoring);
                Solver::Weak(wg::Solver::new(weak, &proceed).map_err(failed)?)
            }
            Discretisation::Light(light) => {
                Solver::Light(lagrange::Solver::new(light, &factoring).map_err(failed)?)
            }
        };
        Ok(System {
            facts: self.facts,
            solver,
            stored_layout: OnceLock::new(),
        })
    }
}

fn not_positive(facts: &Facts) -> Failure {
    let remedy = if facts.layout.model == Model::FourthOrder
        && facts.plan.scheme.form == wg::Form::WangZhou
    {
        "use the `factored` form, which is so by construction, or a finer mesh"
    } else {
        "look for nearly flat cells, and for sizes or coefficients many orders of magnitude apart"
    };
    let message =
        format!("the factorisation failed, as the matrix is not positive definite; {remedy}");
    Failure::new("not_positive_definite", message)
}

impl System {
    pub fn space(&self) -> &Space {
        &self.facts.layout.space
    }

    pub fn stored_layout(&self) -> Arc<Vec<u8>> {
        let encode = || Arc::new(self.facts.layout.to_bytes());
        self.stored_layout.get_or_init(encode).clone()
    }

    /// The number of fields that probes and detectors read. They come first; w is not one.
    pub fn bands(&self) -> usize {
        1 + usize::from(self.facts.layout.model == Model::Fluorescence)
    }

    /// The response to each source: in the bands, and if `all` in the model's other field too.
    pub fn solve(&self, sources: &Loads, all: bool) -> Block {
        match &self.solver {
            Solver::Weak(weak) => weak.solve(sources, 1 + usize::from(all)),
            Solver::Light(light) => light.solve(sources),
        }
    }

    /// For each reader and band, the field that turns a source's load into the reading.
    pub fn solve_adjoint(&self, readers: &Loads) -> Block {
        match &self.solver {
            Solver::Weak(weak) => weak.solve(readers, 1),
            Solver::Light(light) => light.solve_adjoint(readers),
        }
    }

    /// The response to the job's formulas, if it has any, and its errors if one is `exact`.
    pub fn solve_data(
        &self,
        problem: &Problem,
    ) -> Result<Option<(Block, Option<Errors>)>, NotFinite> {
        let light = match &self.solver {
            Solver::Light(light) => light,
            Solver::Weak(weak) => {
                let Some(data) = boundary::data(problem, &self.facts.tissue.mesh) else {
                    return Ok(None);
                };
                let (block, errors) = weak.solve_data(&data)?;
                return Ok(Some((
                    block,
                    errors.map(|errors| Errors::from_list(&errors)),
                )));
            }
        };
        let parts = &light.discretisation;
        Ok(match (&problem.exact, &problem.load) {
            (Some(exact), _) => {
                let block = light.solve(&parts.exact_loads(exact)?);
                let errors = Errors::from_list(&parts.errors(exact, &block.fields[0])?);
                Some((block, Some(errors)))
            }
            (None, Some(load)) => Some((light.solve(&parts.formula_loads(load)?), None)),
            (None, None) => None,
        })
    }

    pub fn light(&self) -> Option<&lagrange::Discretisation> {
        match &self.solver {
            Solver::Weak(_) => None,
            Solver::Light(light) => Some(&light.discretisation),
        }
    }
}
