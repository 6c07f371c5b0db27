//! Functions given by formulas, and differential operators applied to them.

use rayon::prelude::*;

use super::pieces::{Piece, resolve};
use super::{CellLoad, Loads, Operator, Space};
use crate::dense;
use crate::formula::{Formula, Program};
use crate::geometry::Point;
use crate::geometry::quadrature::Samples;
use crate::geometry::vector::{add, scale};

/// A formula gave NaN or an infinity.
#[derive(Debug, Clone, Copy)]
pub struct NotFinite {
    /// The job's key that holds the formula.
    pub key: &'static str,
    pub point: Point,
    pub is_derivative: bool,
}

/// A formula with the derivatives that some operators need.
pub struct Known {
    key: &'static str,
    orders: Vec<[u8; 3]>,
    program: Program,
    has_branches: bool,
    /// The integral of its size over the cells or faces that it is for, if their rules adapt to it.
    total: Option<f64>,
}

/// The buffers of one thread's evaluations.
#[derive(Default)]
pub struct Evaluation {
    pub samples: Samples,
    pub values: Vec<f64>,
    inside: Vec<Point>,
    derivatives: Vec<f64>,
    scratch: Vec<f64>,
}

impl Known {
    pub fn new(key: &'static str, formula: &Formula, operators: &[Operator]) -> Self {
        let terms = operators.iter().flat_map(|operator| &operator.0);
        let mut orders: Vec<_> = terms.map(|term| term.0).chain([[0; 3]]).collect();
        orders.sort_unstable();
        orders.dedup();
        Self {
            key,
            program: formula.program(&orders),
            orders,
            has_branches: formula.has_branches(),
            total: None,
        }
    }

    /// A load, whose rules are refined until they resolve it.
    pub fn load(formula: &Formula, space: &Space) -> Result<Self, NotFinite> {
        let known = Self::new("load", formula, &[]);
        if formula.as_constant().is_some() {
            return Ok(known);
        }
        let [total] = space.sum(|cell, work| {
            known.on_cell(space, cell, work);
            known.value(work).map(|()| [work.size()])
        })?;
        Ok(Self {
            total: Some(total),
            ..known
        })
    }

    /// The same for data on these boundary faces.
    pub fn boundary(
        formula: &Formula,
        space: &Space,
        faces: impl Iterator<Item = usize>,
    ) -> Result<Self, NotFinite> {
        let (mut known, work) = (
            Self::new("boundary", formula, &[]),
            &mut Evaluation::default(),
        );
        if formula.as_constant().is_none() {
            let size = |face: usize| {
                known.on_face(space, space.mesh.face_cells(face).0, face, work);
                known.value(work).map(|()| work.size())
            };
            known.total = Some(faces.map(size).sum::<Result<_, _>>()?);
        }
        Ok(known)
    }

    /// With its first derivatives.
    pub fn with_gradient(key: &'static str, formula: &Formula, dimension: usize) -> Self {
        let slant = [1.0, 1.0, dimension as f64 - 2.0];
        Self::new(key, formula, &[Operator::along(slant, 0.0)])
    }

    /// Evaluates it on a cell, for [`Self::apply`].
    pub fn on_cell(&self, space: &Space, cell: usize, work: &mut Evaluation) {
        let mut pieces = Vec::new();
        space.mesh.cell_simplices(cell, |corners, measure| {
            pieces.push(Piece::new(corners, measure))
        });
        self.on_pieces(space, pieces, [0.0; 3], work);
    }

    /// Evaluates it on a face as one of its cells sees it, and returns the outward normal.
    pub fn on_face(&self, space: &Space, cell: usize, face: usize, work: &mut Evaluation) -> Point {
        let (mesh, mut pieces) = (&space.mesh, Vec::new());
        let normal = scale(mesh.face_normal(face), mesh.face_sign(cell, face));
        mesh.face_simplices(face, |corners, measure| {
            pieces.push(Piece::new(corners, measure))
        });
        self.on_pieces(space, pieces, normal, work);
        normal
    }

    fn on_pieces(
        &self,
        space: &Space,
        mut pieces: Vec<Piece>,
        normal: Point,
        work: &mut Evaluation,
    ) {
        let degree = 2 * space.degree + 4;
        if let Some(total) = self.total {
            pieces = resolve(pieces, degree, total, |samples| {
                std::mem::swap(&mut work.samples, samples);
                self.evaluate(space, normal, work);
                std::mem::swap(&mut work.samples, samples);
                work.derivatives.clone()
            });
        }
        work.samples.clear();
        pieces
            .iter()
            .for_each(|piece| piece.sample(degree, &mut work.samples));
        self.evaluate(space, normal, work);
    }

    fn evaluate(&self, space: &Space, normal: Point, work: &mut Evaluation) {
        let mut points = &work.samples.points;
        if self.has_branches {
            // The formula may change branch on this very face.
            let step = scale(normal, -1e-12 * space.mesh.bounds().diagonal());
            work.inside.clear();
            work.inside
                .extend(points.iter().map(|&point| add(point, step)));
            points = &work.inside;
        }
        let out = dense::zeroed(&mut work.derivatives, points.len() * self.orders.len());
        self.program
            .evaluate(points, normal, &mut work.scratch, out);
    }

    /// Sets `work.values` to the operator applied to the formula, at the latest samples.
    pub fn apply(&self, operator: &Operator, work: &mut Evaluation) -> Result<(), NotFinite> {
        let points = &work.samples.points;
        let values = dense::zeroed(&mut work.values, points.len());
        for (orders, derivative) in self
            .orders
            .iter()
            .zip(work.derivatives.chunks(points.len()))
        {
            if let Some(&(_, coefficient)) = operator.0.iter().find(|term| term.0 == *orders) {
                dense::add_scaled(values, coefficient, derivative);
            }
        }
        // The value comes first among the derivatives.
        let is_sound =
            |index: usize| values[index].is_finite() && work.derivatives[index].is_finite();
        match (0..points.len()).find(|&index| !is_sound(index)) {
            None => Ok(()),
            Some(index) => Err(NotFinite {
                key: self.key,
                point: points[index],
                is_derivative: work.derivatives[index].is_finite(),
            }),
        }
    }

    /// Sets `work.values` to the formula's value at the latest samples.
    pub fn value(&self, work: &mut Evaluation) -> Result<(), NotFinite> {
        self.apply(&Operator::constant(1.0), work)
    }
}

impl Evaluation {
    /// The integral of the latest values' size.
    fn size(&self) -> f64 {
        let terms = self.samples.weights.iter().zip(&self.values);
        terms.map(|(weight, value)| (weight * value).abs()).sum()
    }
}

impl Space {
    /// One load on every cell. `density` sets the samples and values of a cell.
    pub fn spread_load(
        &self,
        density: impl Fn(usize, &mut Evaluation) -> Result<(), NotFinite> + Sync,
    ) -> Result<Loads, NotFinite> {
        let load = |work: &mut Evaluation, cell: usize| {
            density(cell, work).map(|()| self.sampled_load(cell, work))
        };
        let cells = (0..self.mesh.cell_count()).into_par_iter();
        let cells: Vec<_> = cells.map_init(Evaluation::default, load).collect();
        // Collected in order, so that the same fault is reported every time.
        let cells = cells.into_iter().collect::<Result<_, _>>()?;
        Ok(Loads { width: 1, cells })
    }

    /// The load of the latest values, which were sampled in the cell or on one of its faces.
    pub fn sampled_load(&self, cell: usize, work: &Evaluation) -> CellLoad {
        let mut moments = vec![0.0; self.modes()];
        self.basis(cell)
            .moments(&work.samples, &work.values, &mut moments);
        CellLoad {
            cell,
            columns: vec![0],
            moments,
        }
    }

    /// Compares a cell's `modes` with the exact solution. Returns ‖u − u₀‖² and ‖Q₀u − u₀‖², and
    /// leaves the modes of Q₀u − u₀ in `error`.
    pub fn cell_errors(
        &self,
        exact: &Known,
        (cell, modes): (usize, &[f64]),
        work: &mut Evaluation,
        error: &mut [f64],
    ) -> Result<[f64; 2], NotFinite> {
        exact.on_cell(self, cell, work);
        exact.value(work)?;
        let (basis, measure) = (self.basis(cell), work.samples.measure());
        let (mut squared, polynomial) = (0.0, super::Polynomial::new(&basis, modes));
        let weighted = work.samples.points.iter().zip(&work.samples.weights);
        for ((&point, weight), value) in weighted.zip(&mut work.values) {
            *value -= polynomial.at(point).re;
            squared += weight * *value * *value;
        }
        basis.moments(&work.samples, &work.values, error);
        error.iter_mut().for_each(|mode| *mode /= measure);
        Ok([squared.max(0.0), measure * dense::dot(error, error)])
    }
}
