//! The mesh and the degree with which to solve, and the finer ones that follow from them.

use super::{anatomy, automatic};
use crate::forward::meshing::scaled;
use crate::forward::{MaterialMesh, Meshing};
use crate::mesh::generate::{Sizing, Spot};
use crate::spec::{Geometry, Mesher, Model, Problem};
use crate::wg::{Form, Scheme};

/// The degree for a job that names its mesh and no degree.
const DEGREE: usize = 2;
/// A reference's cells at a singular corner are this many times smaller. With the higher degree,
/// that shows two thirds of the error even where it falls only as the root of the size.
const CLOSER_AT_CORNERS: f64 = 6.0;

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
            &Geometry::Anatomy { size, .. } => {
                let meshing;
                (meshing, degree) = anatomy::first(problem, size);
                meshing
            }
            Geometry::Shaped { domain, mesher } => match *mesher {
                Mesher::Grid { divisions, cells } => Meshing::Grid { divisions, cells },
                Mesher::Voronoi { cells, seed } => Meshing::Voronoi { cells, seed },
                Mesher::Fitted {
                    size,
                    optode_size,
                    arc,
                } => {
                    let mut sizing = match optode_size {
                        None => automatic::uniform(problem, size),
                        Some(near) => automatic::graded(problem, domain, size, near),
                    };
                    sizing.arc = arc.unwrap_or(sizing.arc);
                    Meshing::Fitted(sizing)
                }
                Mesher::Automatic => {
                    degree = automatic::degree(problem);
                    automatic::meshing(problem, domain, degree)
                }
            },
        };
        let form = problem.scheme.form;
        let full_trace = problem.scheme.full_trace;
        let scheme = Scheme {
            form,
            degree,
            full_trace,
        };
        Self { meshing, scheme }
    }

    /// The number of cells; roughly, for a fitted mesh.
    pub fn cells(&self, problem: &Problem) -> f64 {
        self.meshing.cells(problem)
    }

    /// The same with cells of half the size.
    pub fn halved(&self) -> Self {
        self.on(self.meshing.halved())
    }

    pub fn on(&self, meshing: Meshing) -> Self {
        let scheme = self.scheme;
        Self { meshing, scheme }
    }

    /// The same with the next degree, if the job leaves it open and may have it.
    pub fn raised(&self, problem: &Problem) -> Option<Self> {
        let highest = match (problem.model, problem.dimension) {
            (Model::FourthOrder, 2) => 5,
            // What its first mesh misses in 3-D lies along edges, where a degree gains little.
            (Model::FourthOrder, _) => 3,
            _ => 4,
        };
        let mut raised = self.clone();
        raised.scheme.degree += 1;
        (problem.scheme.degree.is_none() && raised.scheme.degree <= highest).then_some(raised)
    }

    /// A measure of the unknowns that so many cells would have.
    pub fn effort(&self, problem: &Problem, cells: f64) -> f64 {
        cells * self.scheme.degree.pow(problem.dimension as u32) as f64
    }

    /// The plan whose solution stands for the truth in an estimate: one degree higher, and always
    /// in the factored form, which is far the more accurate.
    pub fn reference(&self) -> Self {
        let mut reference = self.clone();
        reference.scheme.degree += 1;
        reference.scheme.form = Form::Factored;
        reference
    }

    /// A mesh for the reference, where a higher degree on this plan's would miss much of the error:
    /// if a region cuts through its cells, or at singular corners.
    pub fn closer_mesh(&self, problem: &Problem, materials: &MaterialMesh) -> Option<Meshing> {
        let mut sizing = match (&self.meshing, &problem.geometry) {
            (Meshing::Fitted(sizing), Geometry::Anatomy { .. }) => {
                let closer = Sizing {
                    arc: 0.7 * sizing.arc,
                    ..scaled(sizing.clone(), 0.8)
                };
                return problem.estimate.then_some(Meshing::Fitted(closer));
            }
            (Meshing::Fitted(sizing), _) => sizing.clone(),
            _ if !materials.is_cut() => return None,
            (_, Geometry::Shaped { .. }) => {
                return Some(Meshing::Fitted(automatic::uniform(
                    problem,
                    materials.mean_spacing(),
                )));
            }
            _ => return Some(self.meshing.halved()),
        };
        let corners = automatic::singular_points(problem);
        for &center in &corners {
            let size = materials.spacing(materials.measures[materials.mesh.cells_at(center)[0]]);
            sizing.spots.push(Spot {
                center,
                radius: 0.0,
                size: size / CLOSER_AT_CORNERS,
            });
        }
        (!corners.is_empty()).then_some(Meshing::Fitted(sizing))
    }
}
