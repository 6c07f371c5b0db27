//! The surface that rays meet.
//!
//! The flat faces of the mesh of a ball, a cylinder or a scan would catch the light at the wrong
//! angles, and give the wrong outline. So they are divided into small facets that are lifted onto
//! the true surface. A ray is stopped by a lifted facet, and acts on the point of the mesh beneath.

use rustc_hash::FxHashMap;

use crate::forward::MaterialMesh;
use crate::geometry::simplex::point_at;
use crate::geometry::vector::{add, diameter, scale, sub, unit};
use crate::geometry::{Point, Shape};
use crate::mesh::Mesh;
use crate::spec::{Geometry, Problem};

/// The radians that a lifted facet may span, in 2-D and 3-D. The outline is then within 1e-5 and
/// 4e-4 of the radius, which is far below what the mesh itself is good for.
const ARCS: [f64; 2] = [0.01, 0.06];
/// The parts of each edge of a scan's mesh, whose faces span up to 0.6 radians.
const SCAN_PARTS: f64 = 3.0;
/// Division stops short of that at so many facets, or so many counted once for each view.
const MOST_FACETS: usize = 150_000;
const MOST_IN_VIEWS: usize = 4_000_000;

/// A triangle, or a segment with an unused third corner, in the order of the mesh's faces.
pub struct LiftedFacet {
    pub cell: u32,
    /// Where it stops rays, and where they then act.
    pub lifted: [Point; 3],
    pub on_mesh: [Point; 3],
}

pub struct LiftedSurface {
    pub dimension: usize,
    pub diagonal: f64,
    /// By ascending cell.
    pub facets: Vec<LiftedFacet>,
}

impl LiftedSurface {
    /// The mesh has triangles or tetrahedra. Without its `materials`, a scan's is taken as it is.
    pub fn new(problem: &Problem, mesh: &Mesh, materials: Option<&MaterialMesh>) -> Self {
        let surface = match (&problem.geometry, materials) {
            (Geometry::Shaped { domain, .. }, _) => Surface::of_shape(domain),
            (Geometry::Anatomy { .. }, Some(materials)) => Surface::Scan(materials),
            _ => Surface::Flat,
        };
        let (dimension, mut faces) = (mesh.dimension(), mesh.boundary_faces().collect::<Vec<_>>());
        let affordable = most_facets(problem.scanner.views.len()) as f64 / faces.len() as f64;
        let wanted = faces
            .iter()
            .map(|&face| surface.parts(mesh, face))
            .fold(1.0, f64::max);
        let parts = wanted
            .ceil()
            .min(affordable.powf(1.0 / (dimension - 1) as f64))
            .max(1.0)
            .floor();
        let pieces = divided(dimension, parts as usize);

        // A point is lifted by the first face that has it, so that the skin has no cracks. The rim
        // of a cylinder's end must follow its side.
        faces.sort_by_key(|&face| surface.parts(mesh, face) == 0.0);
        let mut lifted = FxHashMap::default();
        let mut facets = Vec::with_capacity(faces.len() * pieces.len());
        for face in faces {
            let (nodes, is_curved) = (mesh.face_nodes(face), surface.parts(mesh, face) > 0.0);
            let point = |steps: [u32; 3]| {
                let shares = [steps[0], steps[1], steps[2], 0].map(|step| f64::from(step) / parts);
                mesh.with_points(nodes, |corners| point_at(corners, &shares))
            };
            let mut lift = |steps: [u32; 3]| {
                let mut key = [0, 1, 2].map(|at| (steps[at] > 0).then(|| (nodes[at], steps[at])));
                key.sort_unstable();
                match is_curved {
                    true => *lifted
                        .entry(key)
                        .or_insert_with(|| surface.lift(face, point(steps))),
                    false => lifted.get(&key).copied().unwrap_or_else(|| point(steps)),
                }
            };
            facets.extend(pieces.iter().map(|piece| {
                let lifted = piece.map(&mut lift);
                LiftedFacet {
                    cell: mesh.face_cells(face).0 as u32,
                    lifted,
                    on_mesh: if problem.scanner.acts_on_surface {
                        lifted
                    } else {
                        piece.map(point)
                    },
                }
            }));
        }
        facets.sort_by_key(|facet| facet.cell);
        Self {
            dimension,
            diagonal: mesh.bounds().diagonal(),
            facets,
        }
    }
}

/// The most facets into which a curved surface is divided.
pub fn most_facets(views: usize) -> usize {
    MOST_FACETS.min(MOST_IN_VIEWS / views.max(1))
}

/// What a mesh's boundary stands for.
enum Surface<'a> {
    Flat,
    /// All of a ball's surface, or the side of a cylinder.
    Round {
        center: Point,
        radius: f64,
        is_cylinder: bool,
    },
    Scan(&'a MaterialMesh),
}

impl Surface<'_> {
    fn of_shape(domain: &Shape) -> Self {
        match *domain {
            Shape::Ball { center, radius } | Shape::Cylinder { center, radius, .. } => {
                Self::Round {
                    center,
                    radius,
                    is_cylinder: matches!(domain, Shape::Cylinder { .. }),
                }
            }
            _ => Self::Flat,
        }
    }

    /// Into how many parts a face's edges should be divided; 0 if it stands for itself.
    fn parts(&self, mesh: &Mesh, face: usize) -> f64 {
        match *self {
            Self::Flat => 0.0,
            Self::Scan(_) => SCAN_PARTS,
            Self::Round {
                is_cylinder: true, ..
            } if mesh.face_normal(face)[2].abs() > 0.9 => 0.0,
            Self::Round { radius, .. } => {
                let spoke = |&node: &u32| self.spoke(mesh.nodes()[node as usize]);
                let spokes: Vec<_> = mesh.face_nodes(face).iter().map(spoke).collect();
                diameter(&spokes) / radius / ARCS[mesh.dimension() - 2]
            }
        }
    }

    /// From a round surface's centre, or from its axis, to the point.
    fn spoke(&self, point: Point) -> Point {
        let Self::Round {
            center,
            is_cylinder,
            ..
        } = *self
        else {
            return point;
        };
        let [x, y, z] = sub(point, center);
        [x, y, if is_cylinder { 0.0 } else { z }]
    }

    fn lift(&self, face: usize, point: Point) -> Point {
        match *self {
            Self::Flat => point,
            Self::Round { radius, .. } => {
                let spoke = self.spoke(point);
                add(sub(point, spoke), scale(unit(spoke), radius))
            }
            Self::Scan(materials) => {
                let normal = materials.mesh.face_normal(face);
                add(point, scale(normal, materials.surface_offset(face, point)))
            }
        }
    }
}

/// The equal pieces of a face whose edges have `parts` each. A corner is given by its barycentric
/// coordinates times `parts`.
fn divided(dimension: usize, parts: usize) -> Vec<[[u32; 3]; 3]> {
    let at = |(i, j): (usize, usize)| [parts - i - j, i, j].map(|steps| steps as u32);
    let mut pieces = Vec::new();
    for i in 0..parts {
        if dimension == 2 {
            pieces.push([(i, 0), (i + 1, 0), (i, 0)].map(at));
            continue;
        }
        for j in 0..parts - i {
            pieces.push([(i, j), (i + 1, j), (i, j + 1)].map(at));
            if i + j + 1 < parts {
                pieces.push([(i + 1, j), (i + 1, j + 1), (i, j + 1)].map(at));
            }
        }
    }
    pieces
}
