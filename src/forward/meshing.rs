//! The ways to mesh a problem's body.

use std::sync::Arc;

use crate::geometry::Shape;
use crate::mesh::generate::{
    GridCells, Sizing, SmoothMesh, Spot, estimated_cells, estimated_smooth_cells, fitted, grid,
    smooth, voronoi,
};
use crate::mesh::refine::refine;
use crate::mesh::voxels::LabelShares;
use crate::mesh::{Jagged, Mesh, MeshError};
use crate::spec::{self, Geometry, Problem, Selector, limits};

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

/// A mesh, with what its making tells of the media in it.
pub struct BuiltMesh {
    pub mesh: Arc<Mesh>,
    /// If it follows the regions: for each label of a cell, the regions that hold the cell.
    pub zones: Option<Vec<Vec<usize>>>,
    /// For each halving of the user's mesh, the coarser nodes whose mean each node is.
    pub lineage: Vec<Jagged>,
    /// Of the labels of a scan that the cells do not follow.
    pub shares: LabelShares,
}

impl BuiltMesh {
    fn plain(mesh: impl Into<Arc<Mesh>>) -> Self {
        Self {
            mesh: mesh.into(),
            zones: None,
            lineage: Vec::new(),
            shares: LabelShares::default(),
        }
    }
}

impl Meshing {
    pub fn build(&self, problem: &Problem) -> Result<BuiltMesh, MeshError> {
        let dimension = problem.dimension;
        if let (Self::Fitted(sizing), Some(anatomy)) = (self, problem.geometry.anatomy()) {
            let SmoothMesh { mesh, shares } = smooth(anatomy, sizing, limits::CELLS)?;
            return Ok(BuiltMesh {
                shares,
                ..BuiltMesh::plain(mesh)
            });
        }
        Ok(match (self, &problem.geometry) {
            (&Self::Grid { divisions, cells }, _) => {
                BuiltMesh::plain(grid(dimension, &problem.bounds(), divisions, cells)?)
            }
            (&Self::Voronoi { cells, seed }, Geometry::Shaped { domain, .. }) => {
                BuiltMesh::plain(voronoi(domain, cells, seed)?)
            }
            (Self::Fitted(sizing), Geometry::Shaped { domain, .. }) => {
                let regions = region_shapes(problem);
                let made = fitted(dimension, domain, &regions, sizing, limits::CELLS)?;
                BuiltMesh {
                    zones: Some(made.zones),
                    ..BuiltMesh::plain(made.mesh)
                }
            }
            (&Self::Given(halvings), Geometry::Given(file)) => {
                let mut built = BuiltMesh::plain(file.mesh.clone());
                for _ in 0..halvings {
                    let refined = refine(&built.mesh)?;
                    built.mesh = Arc::new(refined.mesh);
                    built.lineage.push(refined.node_parents);
                }
                if let Some(volume) = &file.volume {
                    built.shares = LabelShares::of_missing(&built.mesh, volume);
                }
                built
            }
            _ => unreachable!("a meshing belongs to its problem"),
        })
    }

    /// The number of cells; roughly, for a fitted mesh.
    pub fn cells(&self, problem: &Problem) -> f64 {
        let dimension = problem.dimension;
        if let (Self::Fitted(sizing), Some(anatomy)) = (self, problem.geometry.anatomy()) {
            return estimated_smooth_cells(anatomy, sizing);
        }
        match (self, &problem.geometry) {
            (Self::Grid { divisions, cells }, _) => {
                let boxes: f64 = divisions[..dimension].iter().map(|&n| n as f64).product();
                boxes * cells_per_box(dimension, *cells == GridCells::Simplex)
            }
            (Self::Voronoi { cells, .. }, _) => *cells as f64,
            (Self::Fitted(sizing), Geometry::Shaped { domain, .. }) => {
                estimated_cells(dimension, domain, &region_shapes(problem), sizing)
            }
            (Self::Given(halvings), Geometry::Given(file)) => {
                file.mesh.cell_count() as f64 * f64::from(1 << dimension).powi(*halvings as i32)
            }
            _ => unreachable!("a meshing belongs to its problem"),
        }
    }

    /// The same with cells of half the size.
    pub fn halved(&self) -> Self {
        match self.clone() {
            Self::Grid { divisions, cells } => {
                let divisions = divisions.map(|count| 2 * count);
                Self::Grid { divisions, cells }
            }
            Self::Voronoi { cells, seed } => {
                let cells = 4 * cells;
                Self::Voronoi { cells, seed }
            }
            Self::Fitted(mut sizing) => {
                (sizing.arc, sizing.growth) = (sizing.arc / 2.0, sizing.growth / 2.0);
                Self::Fitted(scaled(sizing, 0.5))
            }
            Self::Given(halvings) => Self::Given(halvings + 1),
        }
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

/// The regions that select a label, ascending.
pub fn label_regions(problem: &Problem, label: i32) -> Vec<usize> {
    let selects = |&region: &usize| problem.regions[region].selector == Selector::Label(label);
    (0..problem.regions.len()).filter(selects).collect()
}
