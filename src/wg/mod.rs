//! The weak Galerkin method for (−∇·κ∇ + μ)²u = f, with u and κ∇u·n given on the boundary.
//!
//! Each cell's interior is eliminated, which leaves a positive definite system on the inner
//! faces. The stages are: order, assemble, factor, and for each load solve and recover.

mod condense;
mod corners;
mod data;
mod element;
mod errors;
mod facets;
mod refine;
mod solver;

use std::sync::Arc;

use condense::{Condensed, Recovery};
pub use data::*;
use element::Element;
pub use errors::ErrorNorms;
use rayon::prelude::*;
pub use solver::{WCells, WgSolver};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::geometry::{Tensor, basis};
use crate::linear::{FactorError, Matrix, Pattern};
use crate::mesh::{Classes, Mesh};
use crate::space::Space;

/// The weak Galerkin form of the fourth-order model. `wang_zhou` is the paper's; `factored` is far
/// more accurate on the same mesh.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    // (F_w u, F_w v) + s(u, v), with E_w in P_k.
    #[default]
    Factored,
    // The paper's expansion of it, with E_w in P_{k−2}.
    WangZhou,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scheme {
    pub form: Form,
    pub degree: usize,
    /// Whether v_b has the cell's degree, rather than one less.
    pub full_trace: bool,
}

impl Scheme {
    /// The numbers of unknowns in one face's v_b and v_g.
    pub fn face_unknowns(&self, dimension: usize) -> (usize, usize) {
        let size = |degree| basis::size(dimension - 1, degree);
        let trace_degree = self.degree - usize::from(!self.full_trace);
        (size(trace_degree), size(self.degree - 1))
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Material {
    pub kappa: Tensor,
    pub mu: f64,
}

impl Material {
    fn mean_kappa(&self, dimension: usize) -> f64 {
        (0..dimension)
            .map(|axis| self.kappa[axis][axis])
            .sum::<f64>()
            / dimension as f64
    }
}

/// The unknowns on a mesh's inner faces, in the order of their elimination.
pub struct FaceNumbering {
    pub space: Arc<Space>,
    pub pattern: Arc<Pattern>,
    scheme: Scheme,
}

impl FaceNumbering {
    pub fn new(mesh: Arc<Mesh>, scheme: Scheme) -> Self {
        let (nb, ng) = scheme.face_unknowns(mesh.dimension());
        let size = |face| u32::from(!mesh.is_boundary(face)) * (nb + ng) as u32;
        let faces = (0..mesh.face_count()).map(|face| (size(face), mesh.face_center(face)));
        let (sizes, centers): (Vec<_>, Vec<_>) = faces.unzip();
        Self {
            pattern: Arc::new(Pattern::new(&sizes, &centers, mesh.faces_by_cell())),
            space: Arc::new(Space::new(mesh, scheme.degree, None)),
            scheme,
        }
    }
}

/// Materials on numbered unknowns: all that is known before memory is spent on matrices.
pub struct WgOperator {
    pub space: Arc<Space>,
    pub pattern: Arc<Pattern>,
    scheme: Scheme,
    materials: Vec<Material>,
    material_of: Vec<u32>,
    softening: corners::Softening,
    /// Cells of one class share an element.
    classes: Classes,
    /// Whether rounding is large enough that every solution must be refined.
    is_ill_conditioned: bool,
}

/// The matrix on the inner faces, and what is kept of each class's element.
pub struct Assembly {
    pub matrix: Matrix<f64>,
    recoveries: Vec<Recovery>,
    /// Empty unless the system is ill-conditioned.
    forms: Vec<Condensed>,
}

impl WgOperator {
    /// `material_of` has each cell's place in `materials`.
    pub fn new(numbering: &FaceNumbering, materials: Vec<Material>, material_of: Vec<u32>) -> Self {
        let mesh = &numbering.space.mesh;
        let material = |cell: usize| &materials[material_of[cell] as usize];
        let softening = corners::Softening::new(mesh, numbering.scheme.degree, material);
        let softness = |cell: usize| u64::from(softening.halvings(cell));
        let classes = mesh.classes(|cell| u64::from(material_of[cell]) << 8 | softness(cell));
        let mut new = Self {
            space: numbering.space.clone(),
            pattern: numbering.pattern.clone(),
            scheme: numbering.scheme,
            materials,
            material_of,
            softening,
            classes,
            is_ill_conditioned: false,
        };
        new.is_ill_conditioned = new.rounding() > 1e-6;
        new
    }

    /// The bytes that the solver keeps, and how many more it needs while it is built.
    pub fn bytes(&self) -> (usize, usize) {
        let (pattern, (elements, condensed)) = (&self.pattern, self.element_bytes());
        let (matrix, factor) = (pattern.matrix_bytes::<f64>(), pattern.factor_bytes::<f64>());
        let peak = pattern.peak_bytes::<f64>().max(matrix + condensed);
        let kept = elements + matrix + factor;
        (kept, peak.saturating_sub(matrix + factor))
    }

    /// What is kept of the elements, and what only assembly needs.
    fn element_bytes(&self) -> (usize, usize) {
        let (n, mesh) = (self.space.modes(), &self.space.mesh);
        let cells = self.classes.representatives.iter();
        let sizes = cells.map(|&cell| mesh.cell_faces(cell as usize).len() * self.block());
        let add = |(kept, passing), m| {
            let form = usize::from(self.is_ill_conditioned) * (n + m) * m;
            (
                kept + 8 * (n * (3 * n + 2 * m) + form) + 200,
                passing + 8 * m * m,
            )
        };
        let (kept, passing) = sizes.clone().fold((0, 0), add);
        let largest = n + sizes.max().unwrap_or(0);
        (
            kept,
            passing + 32 * largest * largest * rayon::current_num_threads(),
        )
    }

    /// The matrix's diagonal is raised by a share `shift`.
    pub fn assemble(
        &self,
        shift: f64,
        proceed: &(dyn Fn() -> bool + Sync),
    ) -> Result<Assembly, FactorError> {
        self.space.prepare();
        let condense = |&cell: &u32| {
            let element = proceed().then(|| self.element(cell as usize));
            let element = element.ok_or(FactorError::Cancelled)?;
            let (condensed, recovery) = element.condense().ok_or(FactorError::NotPositive)?;
            Ok((
                condensed.matrix(shift),
                (recovery, self.is_ill_conditioned.then_some(condensed)),
            ))
        };
        let elements = self.classes.representatives.par_iter().map(condense);
        let (matrices, (recoveries, forms)): (Vec<_>, (Vec<_>, Vec<_>)) =
            elements.collect::<Result<_, _>>()?;

        let (mesh, block) = (&self.space.mesh, self.block());
        let inner_part = |cell: usize, (): &mut (), out: &mut [f64]| {
            let matrix: &Vec<f64> = &matrices[self.classes.of_cell[cell] as usize];
            if out.len() == matrix.len() {
                return out.copy_from_slice(matrix);
            }
            let faces = mesh.cell_faces(cell);
            let m = faces.len() * block;
            let inner = (0..m).filter(|index| !mesh.is_boundary(faces[index / block] as usize));
            let entries = inner
                .clone()
                .flat_map(|i| inner.clone().map(move |j| i * m + j));
            out.iter_mut()
                .zip(entries)
                .for_each(|(slot, entry)| *slot = matrix[entry]);
        };
        Ok(Assembly {
            matrix: self.pattern.assemble(mesh.faces_by_cell(), inner_part),
            recoveries,
            forms: forms.into_iter().flatten().collect(),
        })
    }

    /// The vectors on the faces that a solution takes while it is solved.
    pub fn vectors(&self) -> usize {
        if self.is_ill_conditioned { 6 } else { 3 }
    }

    /// Whether a jump in κ turns a corner.
    pub fn has_corners(&self) -> bool {
        self.softening.has_corners
    }

    /// The number of unknowns on one face.
    fn block(&self) -> usize {
        let (nb, ng) = self.scheme.face_unknowns(self.space.mesh.dimension());
        nb + ng
    }

    fn material(&self, cell: usize) -> Material {
        self.materials[self.material_of[cell] as usize]
    }

    fn element(&self, cell: usize) -> Element {
        let halvings = self.softening.halvings(cell);
        let stabiliser_scale = 0.5_f64.powi(halvings.into());
        Element::new(
            &self.space,
            self.scheme,
            cell,
            self.material(cell),
            stabiliser_scale,
        )
    }
}
