//! The mesh and the degree with which to solve, and the finer ones that follow from them.

use sha2::{Digest, Sha256};

use super::automatic;
use crate::geometry::{Bounds, Shape};
use crate::mesh::generate::{GridCells, Sizing, Spot, estimated_cells};
use crate::spec::{self, Geometry, Mesher, Model, Problem, Selector};
use crate::wg::{Form, Scheme};

/// The degree for a job that names its mesh and no degree.
const DEGREE: usize = 2;

#[derive(Debug, Clone, PartialEq)]
pub enum Meshing {
    Grid {
        divisions: [usize; 3],
        cells: GridCells,
    },
    Fitted(Sizing),
    Voronoi {
        cells: usize,
        seed: u64,
    },
    /// The user's mesh, halved this many times.
    Given(u32),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub meshing: Meshing,
    /// The light models use only its degree.
    pub scheme: Scheme,
}

impl Plan {
    /// What the job asks for, with what it leaves open filled in.
    pub fn first(problem: &Problem) -> Self {
        let mut degree = problem.scheme.degree.unwrap_or(DEGREE);
        let meshing = match &problem.geometry {
            Geometry::Given(_) => Meshing::Given(0),
            Geometry::Shaped { domain, mesher } => match *mesher {
                Mesher::Grid { divisions, cells } => Meshing::Grid { divisions, cells },
                Mesher::Voronoi { cells, seed } => Meshing::Voronoi { cells, seed },
                Mesher::Fitted { size } => Meshing::Fitted(automatic::uniform(problem, size)),
                Mesher::Automatic => {
                    degree = automatic::degree(problem);
                    automatic::meshing(problem, domain, degree)
                }
            },
        };
        let form = match problem.scheme.form {
            spec::Form::Factored => Form::Factored,
            spec::Form::WangZhou => Form::WangZhou,
        };
        let full_trace = problem.scheme.full_trace;
        let scheme = Scheme {
            form,
            degree,
            full_trace,
        };
        Self { meshing, scheme }
    }

    /// Names the factorisation: equal keys mean equal matrices.
    pub fn key(&self, problem: &Problem) -> [u8; 32] {
        let hash = Sha256::new().chain_update(problem.system_digest);
        hash.chain_update(format!("{self:?}")).finalize().into()
    }

    /// The number of cells; roughly, for a fitted mesh.
    pub fn cells(&self, problem: &Problem) -> f64 {
        let dimension = problem.dimension;
        match (&self.meshing, &problem.geometry) {
            (Meshing::Grid { divisions, cells }, _) => {
                let boxes: f64 = divisions[..dimension].iter().map(|&n| n as f64).product();
                boxes * cells_per_box(dimension, *cells == GridCells::Simplex)
            }
            (Meshing::Voronoi { cells, .. }, _) => *cells as f64,
            (Meshing::Fitted(sizing), Geometry::Shaped { domain, .. }) => {
                estimated_cells(dimension, domain, &region_shapes(problem), sizing)
            }
            (Meshing::Given(halvings), Geometry::Given(file)) => {
                file.mesh.cell_count() as f64 * f64::from(1 << dimension).powi(*halvings as i32)
            }
            _ => unreachable!("a plan belongs to its problem"),
        }
    }

    /// The same with cells of half the size.
    pub fn halved(&self) -> Self {
        let meshing = match self.meshing.clone() {
            Meshing::Grid { divisions, cells } => {
                let divisions = divisions.map(|count| 2 * count);
                Meshing::Grid { divisions, cells }
            }
            Meshing::Voronoi { cells, seed } => {
                let cells = 4 * cells;
                Meshing::Voronoi { cells, seed }
            }
            Meshing::Fitted(mut sizing) => {
                (sizing.arc, sizing.growth) = (sizing.arc / 2.0, sizing.growth / 2.0);
                Meshing::Fitted(scaled(sizing, 0.5))
            }
            Meshing::Given(halvings) => Meshing::Given(halvings + 1),
        };
        self.on(meshing)
    }

    pub fn on(&self, meshing: Meshing) -> Self {
        let scheme = self.scheme;
        Self { meshing, scheme }
    }

    /// The same with the next degree, if a job may have it.
    pub fn raised(&self, problem: &Problem) -> Option<Self> {
        let highest = match (problem.model, problem.dimension) {
            (Model::FourthOrder, 2) => 5,
            _ => 4,
        };
        let mut raised = self.clone();
        raised.scheme.degree += 1;
        (raised.scheme.degree <= highest).then_some(raised)
    }

    /// The plan whose solution stands for the truth in an estimate: one degree higher, and always
    /// in the factored form, which is far the more accurate.
    pub fn reference(&self) -> Self {
        let mut reference = self.clone();
        reference.scheme.degree += 1;
        reference.scheme.form = Form::Factored;
        reference
    }

    /// A mesh that follows the shapes more closely, if this one does not follow them exactly.
    /// `size` is its typical edge, and `is_cut` says whether a region cuts through its cells.
    pub fn closer_mesh(&self, problem: &Problem, size: f64, is_cut: bool) -> Option<Meshing> {
        let Geometry::Shaped { domain, .. } = &problem.geometry else {
            return is_cut.then(|| self.halved().meshing);
        };
        let shapes = region_shapes(problem).into_iter().chain([domain.clone()]);
        let radius = shapes.filter_map(|shape| shape.radius()).reduce(f64::max);
        let mut sizing = match &self.meshing {
            Meshing::Fitted(sizing) if radius.is_some() => sizing.clone(),
            _ if is_cut || radius.is_some() => automatic::uniform(problem, size),
            _ => return None,
        };
        sizing.arc = match radius {
            Some(radius) if problem.dimension == 2 => 0.5 * sizing.arc.min(sizing.size / radius),
            // A curved surface takes many more cells than a curved line.
            _ => 0.7 * sizing.arc,
        };
        Some(Meshing::Fitted(sizing))
    }
}

/// How many cells fill one square or cube of a grid.
pub fn cells_per_box(dimension: usize, simplices: bool) -> f64 {
    match (simplices, dimension) {
        (false, _) => 1.0,
        (true, 2) => 2.0,
        (true, _) => 6.0,
    }
}

/// The bulk's size and the spots' times `factor`.
pub fn scaled(mut sizing: Sizing, factor: f64) -> Sizing {
    sizing.size *= factor;
    let shrink = |spot: &mut Spot| spot.size *= factor;
    sizing.spots.iter_mut().for_each(shrink);
    sizing
}

/// The shapes of the regions, in order. On a domain that is a shape, every region has one.
pub fn region_shapes(problem: &Problem) -> Vec<Shape> {
    let shape = |region: &spec::Region| match &region.selector {
        Selector::Shape(shape) => Some(shape.clone()),
        Selector::Label(_) => None,
    };
    problem.regions.iter().filter_map(shape).collect()
}

pub fn bounds(problem: &Problem) -> Bounds {
    match &problem.geometry {
        Geometry::Shaped { domain, .. } => domain.bounds(problem.dimension),
        Geometry::Given(file) => file.mesh.bounds(),
    }
}
