//! A mesh's unknowns numbered and ordered, then given coefficients, then factored. Here the weak
//! Galerkin method and the Lagrange one get one interface.

use std::sync::Arc;

use super::monitor::unless_cancelled;
use super::{Coefficients, Failure, MaterialMesh, Monitor, Stage, boundary};
use crate::lagrange::{LightOperator, LightSolver, NodeNumbering};
use crate::linear::{FactorError, Proceed};
use crate::space::{Block, Facet, Loads, NotFinite, Space};
use crate::spec::{Model, Problem};
use crate::wg::{FaceNumbering, Form, Scheme, WCells, WgOperator, WgSolver};

/// How a system's equations are solved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LinearMethod {
    Direct,
    /// For light: by iteration, with a factor of half the degree.
    TwoLevel,
    /// For light: only roughly, by improving the solution of another system of a lower degree.
    Improving,
}

/// One thing for each method.
#[derive(Clone)]
enum ByMethod<Weak, Light> {
    Weak(Weak),
    Light(Light),
}

/// All of a system that does not depend on its coefficients.
pub struct SymbolicSystem {
    pub model: Model,
    /// The light models use only its degree.
    pub scheme: Scheme,
    pub materials: Arc<MaterialMesh>,
    pub space: Arc<Space>,
    pub unknowns: usize,
    pub method: LinearMethod,
    numbering: ByMethod<FaceNumbering, Arc<NodeNumbering>>,
}

impl SymbolicSystem {
    pub fn new(model: Model, scheme: Scheme, materials: Arc<MaterialMesh>) -> Self {
        let mesh = materials.mesh.clone();
        let numbering = match model {
            Model::FourthOrder => ByMethod::Weak(FaceNumbering::new(mesh, scheme)),
            _ => ByMethod::Light(Arc::new(NodeNumbering::new(mesh, scheme.degree))),
        };
        Self::numbered(model, scheme, materials, LinearMethod::Direct, numbering)
    }

    /// For a light model of degree 2 or more.
    pub fn two_level(model: Model, scheme: Scheme, materials: Arc<MaterialMesh>) -> Self {
        let coarse = NodeNumbering::new(materials.mesh.clone(), scheme.degree / 2);
        let nodes = Arc::new(NodeNumbering::above(Arc::new(coarse), scheme.degree));
        Self::numbered(
            model,
            scheme,
            materials,
            LinearMethod::TwoLevel,
            ByMethod::Light(nodes),
        )
    }

    /// A higher degree for a light model, whose solutions will improve those of this one.
    pub fn improving(&self, scheme: Scheme) -> Self {
        let coarse = self.nodes().expect("only light is improved").clone();
        let numbering = ByMethod::Light(Arc::new(NodeNumbering::above(coarse, scheme.degree)));
        Self::numbered(
            self.model,
            scheme,
            self.materials.clone(),
            LinearMethod::Improving,
            numbering,
        )
    }

    fn numbered(
        model: Model,
        scheme: Scheme,
        materials: Arc<MaterialMesh>,
        method: LinearMethod,
        numbering: ByMethod<FaceNumbering, Arc<NodeNumbering>>,
    ) -> Self {
        let (space, pattern) = match &numbering {
            ByMethod::Weak(faces) => (&faces.space, &faces.pattern),
            ByMethod::Light(nodes) => (&nodes.space, &nodes.pattern),
        };
        Self {
            model,
            scheme,
            materials,
            space: space.clone(),
            unknowns: pattern.unknowns(),
            method,
            numbering,
        }
    }

    /// The numbering of a light model.
    pub fn nodes(&self) -> Option<&Arc<NodeNumbering>> {
        match &self.numbering {
            ByMethod::Weak(_) => None,
            ByMethod::Light(nodes) => Some(nodes),
        }
    }

    pub fn bytes(&self) -> usize {
        self.materials.bytes()
            + match &self.numbering {
                ByMethod::Weak(faces) => faces.pattern.bytes(),
                ByMethod::Light(nodes) => nodes.bytes(),
            }
    }
}

/// What a system costs, in bytes.
#[derive(Debug, Clone, Copy)]
pub struct SystemBytes {
    pub kept: usize,
    /// More, while it is built.
    pub building: usize,
    /// More, for each solution in a block.
    pub column: usize,
}

/// A system whose cost is known, but which is not yet assembled.
pub struct Equations {
    pub symbolic: Arc<SymbolicSystem>,
    pub coefficients: Coefficients,
    operator: ByMethod<WgOperator, LightOperator>,
}

impl Equations {
    pub fn new(symbolic: Arc<SymbolicSystem>, coefficients: Coefficients) -> Self {
        let operator = match &symbolic.numbering {
            ByMethod::Weak(faces) => {
                let (materials, material_of) = coefficients.of_fourth_order();
                ByMethod::Weak(WgOperator::new(faces, materials, material_of))
            }
            ByMethod::Light(nodes) => {
                ByMethod::Light(LightOperator::new(nodes.clone(), coefficients.of_light()))
            }
        };
        Self {
            symbolic,
            coefficients,
            operator,
        }
    }

    /// The symbolic system's own bytes are not in it.
    pub fn footprint(&self) -> SystemBytes {
        let symbolic = &self.symbolic;
        let (vectors, (kept, building)) = match &self.operator {
            ByMethod::Weak(weak) => (weak.vectors(), weak.bytes()),
            ByMethod::Light(light) => match (symbolic.method, light.coarsened()) {
                (LinearMethod::TwoLevel, Some(coarse)) => {
                    let (own, below) = (light.bytes(), coarse.bytes());
                    let kept = own.0 + below.0 + coarse.numbering.bytes();
                    (6, (kept, own.1.max(below.1)))
                }
                _ => (3, light.bytes()),
            },
        };
        let fields = 1 + usize::from(symbolic.model != Model::Diffusion);
        // A right-hand side, its solution and the solver's work; each field in the block and alone.
        let values = vectors * symbolic.unknowns + (fields + 1) * symbolic.space.rows();
        let parts = 1 + usize::from(self.coefficients.is_complex());
        SystemBytes {
            kept,
            building,
            column: 8 * parts * values,
        }
    }

    /// Whether the fourth-order model's κ has a jump that turns a corner.
    pub fn has_corners(&self) -> bool {
        matches!(&self.operator, ByMethod::Weak(weak) if weak.has_corners())
    }

    pub fn factor(self, monitor: &dyn Monitor) -> Result<System, Failure> {
        self.prepare(None, monitor)
    }

    /// With the system that [`LinearMethod::Improving`] needs.
    pub fn prepare(
        self,
        improved: Option<&System>,
        monitor: &dyn Monitor,
    ) -> Result<System, Failure> {
        let improved = match improved.map(|system| &system.solver) {
            Some(ByMethod::Light(light)) => Some(light.clone()),
            _ => None,
        };
        let failed = |error| match error {
            FactorError::Cancelled => Failure::Cancelled,
            FactorError::NotPositive => not_positive(&self.symbolic),
        };
        monitor.at(Stage::Assemble, 0.0)?;
        let factoring = |done| monitor.at(Stage::Factor, done).is_ok();
        let solver = match self.operator {
            ByMethod::Weak(weak) => {
                let proceed =
                    |done: Option<f64>| done.map_or_else(|| monitor.check().is_ok(), factoring);
                ByMethod::Weak(Arc::new(WgSolver::new(weak, &proceed).map_err(failed)?))
            }
            ByMethod::Light(light) => ByMethod::Light(Arc::new(
                LightSolver::new(light, improved, &factoring).map_err(failed)?,
            )),
        };
        Ok(System {
            symbolic: self.symbolic,
            coefficients: self.coefficients,
            facets: Arc::new([]),
            solver,
        })
    }
}

fn not_positive(symbolic: &SymbolicSystem) -> Failure {
    let remedy = if symbolic.model == Model::FourthOrder && symbolic.scheme.form == Form::WangZhou {
        "use the `factored` form, which is so by construction, or a finer mesh"
    } else {
        "look for nearly flat cells, and for sizes or coefficients many orders of magnitude apart"
    };
    let message =
        format!("the factorisation failed, as the matrix is not positive definite; {remedy}");
    Failure::new("not_positive_definite", message)
}

/// Equations that are ready to be solved.
#[derive(Clone)]
pub struct System {
    pub symbolic: Arc<SymbolicSystem>,
    pub coefficients: Coefficients,
    /// Solutions are corrected for these.
    pub facets: Arc<[Facet]>,
    solver: ByMethod<Arc<WgSolver>, Arc<LightSolver>>,
}

/// The response to a job's formulas, and its error norms if one of them is `exact`.
type DataSolution = (Block, Option<Vec<f64>>);

impl System {
    pub(super) fn with_facets(&self, facets: Vec<Facet>) -> Self {
        Self {
            facets: facets.into(),
            ..self.clone()
        }
    }

    pub fn space(&self) -> &Space {
        &self.symbolic.space
    }

    /// The number of fields that probes and detectors read. They come first; w is not one.
    pub fn bands(&self) -> usize {
        self.coefficients.media.bands
    }

    /// The `f64`s in one value of a field.
    pub fn parts(&self) -> usize {
        1 + usize::from(self.coefficients.is_complex())
    }

    /// The response to each source: in the bands, and if `all` in the model's other field too.
    pub fn solve(
        &self,
        sources: &Loads,
        all: bool,
        monitor: &dyn Monitor,
    ) -> Result<Block, Failure> {
        self.solve_with(
            sources,
            if all { WCells::All } else { WCells::None },
            monitor,
        )
    }

    pub(super) fn solve_with(
        &self,
        sources: &Loads,
        w: WCells,
        monitor: &dyn Monitor,
    ) -> Result<Block, Failure> {
        unless_cancelled(monitor, |proceed| match &self.solver {
            ByMethod::Weak(weak) if self.facets.is_empty() => weak.solve(sources, w, proceed),
            ByMethod::Weak(weak) => {
                let mut block = weak.solve(sources, WCells::All, proceed);
                weak.correct_for_facets(&mut block, &self.facets, None, proceed);
                block
            }
            ByMethod::Light(light) => light.solve(sources, &self.facets, proceed),
        })
    }

    /// For each receiver and band, the field that turns a source's load into the reading.
    pub fn solve_adjoint(
        &self,
        receivers: &Loads,
        monitor: &dyn Monitor,
    ) -> Result<Block, Failure> {
        match &self.solver {
            ByMethod::Weak(_) => self.solve(receivers, false, monitor),
            ByMethod::Light(light) => unless_cancelled(monitor, |proceed| {
                light.solve_adjoint(receivers, &self.facets, proceed)
            }),
        }
    }

    /// Nothing if the job's formulas are all 0.
    pub(super) fn solve_data(
        &self,
        problem: &Problem,
        proceed: Proceed,
    ) -> Result<Option<DataSolution>, NotFinite> {
        let light = match &self.solver {
            ByMethod::Light(light) => light,
            ByMethod::Weak(weak) => {
                let Some(data) = boundary::data(problem, &self.coefficients) else {
                    return Ok(None);
                };
                let (mut block, errors) = weak.solve_data(&data, proceed)?;
                if !self.facets.is_empty() {
                    weak.correct_for_facets(&mut block, &self.facets, Some(&data), proceed);
                }
                return Ok(Some((block, errors.map(Vec::from))));
            }
        };
        let operator = &light.operator;
        Ok(match (&problem.exact, &problem.load) {
            (Some(exact), _) => {
                // Its loads are those of the mesh's own boundary.
                let block = light.solve(&operator.exact_loads(exact)?, &[], proceed);
                let errors = operator.errors(exact, &block.fields[0])?;
                Some((block, Some(errors.into())))
            }
            (None, Some(load)) => Some((
                light.solve(&operator.formula_loads(load)?, &self.facets, proceed),
                None,
            )),
            (None, None) => None,
        })
    }

    pub fn light(&self) -> Option<&LightSolver> {
        match &self.solver {
            ByMethod::Weak(_) => None,
            ByMethod::Light(light) => Some(light),
        }
    }
}
