//! Puts sources, detectors and probes in their places on a mesh.

use super::tissue::Tissue;
use super::{Failure, Setup};
use crate::geometry::vector::{add, distance, lerp, norm, scale, sub};
use crate::geometry::{Point, simplex};
use crate::space::{Spread, Weight};
use crate::spec::{Geometry, Optode, Placement, Problem};

pub struct Instrument {
    pub sources: Vec<Weight>,
    /// The probes, then the detectors.
    pub readers: Vec<Weight>,
}

impl Instrument {
    pub fn new(problem: &Problem, tissue: &Tissue) -> Result<Self, Failure> {
        let probe = |&center: &Point| {
            Ok(Weight {
                center,
                sigma: 0.0,
                total: 1.0,
                spread: Spread::Space,
            })
        };
        let source = |source| place(problem, tissue, source, true);
        let detector = |detector| place(problem, tissue, detector, false);
        let readers =
            (problem.probes.iter().map(probe)).chain(problem.detectors.iter().map(detector));
        Ok(Self {
            sources: problem
                .sources
                .iter()
                .map(source)
                .collect::<Result<_, _>>()?,
            readers: readers.collect::<Result<_, _>>()?,
        })
    }

    pub fn setup(&self, problem: &Problem) -> Setup {
        let centers = |weights: &[Weight]| weights.iter().map(|weight| weight.center).collect();
        let narrow = |links: &Vec<[usize; 2]>| {
            links
                .iter()
                .map(|pair| pair.map(|end| end as u32))
                .collect()
        };
        Setup {
            name: problem.name.clone().unwrap_or_default(),
            frequency_mhz: problem.frequency_mhz,
            sources: centers(&self.sources),
            detectors: centers(&self.readers[problem.probes.len()..]),
            probes: problem.probes.clone(),
            links: problem.links.as_ref().map(narrow),
        }
    }
}

fn place(
    problem: &Problem,
    tissue: &Tissue,
    optode: &Optode,
    is_source: bool,
) -> Result<Weight, Failure> {
    let mut weight = Weight {
        center: optode.position,
        sigma: optode.sigma,
        total: optode.power,
        spread: if is_source {
            Spread::Space
        } else {
            Spread::Mesh
        },
    };
    if optode.placement == Placement::Exact {
        return Ok(weight);
    }
    let normal;
    (weight.center, normal) = on_surface(problem, tissue, optode.position);
    if optode.placement == Placement::Beam {
        // A Gaussian keeps its distance, up to σ, which on a curved boundary changes its width.
        let share = optode.sigma / distance(weight.center, optode.position);
        weight.center = lerp(
            weight.center,
            optode.position,
            if share < 1.0 { share } else { 1.0 },
        );
        weight.spread = Spread::Boundary(normal);
    } else if is_source {
        let depth = 1.0 / scattering(tissue, weight.center);
        weight.center = sub(weight.center, scale(normal, depth));
        let is_inside = match &problem.geometry {
            Geometry::Shaped { domain, .. } => {
                domain.distance(problem.dimension, weight.center) <= 0.0
            }
            Geometry::Given(_) => tissue.mesh.locate(weight.center).is_some(),
        };
        if !(depth > 0.0 && depth.is_finite() && is_inside) {
            let message = format!(
                "{}: a `surface` source belongs 1/musp = {depth:.4} below the boundary, and that is \
                 not inside the domain; check the medium and its units, or use `exact` placement",
                optode.pointer
            );
            return Err(Failure::new("source_outside", message));
        }
    }
    Ok(weight)
}

/// The nearest point of the boundary, and the outward normal there. A shape's own boundary serves
/// better than its mesh's, whose faces lie now inside and now outside it.
fn on_surface(problem: &Problem, tissue: &Tissue, point: Point) -> (Point, Point) {
    let mesh = match &problem.geometry {
        Geometry::Shaped { domain, .. } => {
            return domain.nearest_boundary(problem.dimension, point);
        }
        Geometry::Given(_) => &tissue.mesh,
    };
    let (nearest, margin) = (
        mesh.nearest_boundary(point),
        1e-6 * mesh.bounds().diagonal(),
    );
    let touches = |&face: &usize| {
        distance(mesh.nearest_on_face(face, nearest.point), nearest.point) <= margin
    };
    let faces = mesh.boundary_near(nearest.point, margin).filter(touches);
    let sum = faces.map(|face| mesh.face_normal(face)).fold([0.0; 3], add);
    match norm(sum) {
        0.1.. => (nearest.point, scale(sum, 1.0 / norm(sum))),
        _ => (nearest.point, mesh.face_normal(nearest.face)),
    }
}

/// μs′ = 1/3κ − μa at a point.
fn scattering(tissue: &Tissue, point: Point) -> f64 {
    let (mesh, cell) = (&tissue.mesh, tissue.mesh.cells_at(point)[0]);
    let nodes = mesh.cell_nodes(cell);
    let shares = mesh.with_points(nodes, |corners| match mesh.is_simplex(cell) {
        true => simplex::barycentric(corners[0], &simplex::barycentric_gradients(corners), point),
        // Only simplices have properties by node.
        false => [1.0, 0.0, 0.0, 0.0],
    });
    let part = |(&node, share): (&u32, f64)| {
        let (band, dimension) = (&tissue.optics_at(cell, node).bands[0], mesh.dimension());
        let trace: f64 = (0..dimension).map(|axis| band.kappa[0][axis][axis]).sum();
        share * (dimension as f64 / (3.0 * trace) - band.mu[0])
    };
    nodes.iter().zip(shares).map(part).sum()
}
