//! Relaxed Voronoi cells in a plane shape.

mod clip;
mod tidy;

use std::f64::consts::TAU;

use spade::{DelaunayTriangulation, Point2, Triangulation};

use super::frame::UnitFrame;
use super::plane::corners;
use crate::geometry::polygon::{area_vector, sides};
use crate::geometry::vector::{add, distance, mean, scale};
use crate::geometry::{Point, Shape};
use crate::mesh::{Cells, Mesh, MeshError};

/// Edges below this share of a cell's width are removed, unless they join two corners of the domain.
const SHORT: f64 = 0.2;

/// About `cells` polygons: a notch of the domain may cut a few in two.
pub fn voronoi(domain: &Shape, cells: usize, seed: u64) -> Result<Mesh, MeshError> {
    if cells == 0 || matches!(domain, Shape::Cylinder { .. }) {
        return Err(MeshError::new(
            "a Voronoi mesh needs a 2-D domain and at least one cell",
        ));
    }
    let mut frame = UnitFrame::around(2, domain)?;
    let shape = frame.shape(domain);
    let width = (shape.measure(2) / cells as f64).sqrt();
    let mut sites = scatter(&shape, cells, seed)?;
    let domain = Domain {
        outline: outline(&shape, width),
        shape,
    };

    // Lloyd's relaxation. Most of its gain comes in the first steps.
    for _ in 0..if cells < 20_000 { 30 } else { 12 } {
        sites = (domain.cells(&sites)?.iter().zip(sites))
            .map(|(parts, site)| domain.centroid(parts).unwrap_or(site))
            .collect();
    }
    let polygons = domain.cells(&sites)?.concat();
    let (points, rings) = tidy::joined(&domain.outline, &polygons, SHORT * width);

    let mut list = Cells::new();
    rings.iter().for_each(|ring| list.push(ring));
    let nodes = points
        .into_iter()
        .map(|point| frame.restore(point))
        .collect();
    Mesh::new(2, nodes, &list, Vec::new()).map_err(|_| {
        MeshError::new("the domain's outline is too intricate for so few Voronoi cells; ask for more, or use a fitted mesh")
    })
}

fn too_thin() -> MeshError {
    MeshError::new("the domain is too thin for Voronoi cells; use a fitted mesh")
}

fn scatter(shape: &Shape, count: usize, seed: u64) -> Result<Vec<Point>, MeshError> {
    let (bounds, mut random) = (shape.bounds(2), fastrand::Rng::with_seed(seed));
    let tries = (0..count.saturating_mul(200).saturating_add(10_000))
        .map(|_| [0, 1, 2].map(|axis| bounds.min[axis] + random.f64() * bounds.extent()[axis]));
    let sites: Vec<_> = tries
        .filter(|&site| shape.distance(2, site) < -1e-7)
        .take(count)
        .collect();
    if sites.len() < count {
        Err(too_thin())
    } else {
        Ok(sites)
    }
}

/// Anticlockwise. A disc becomes the regular polygon of its area.
fn outline(shape: &Shape, width: f64) -> Vec<Point> {
    let Shape::Ball { center, radius } = *shape else {
        let mut points = corners(shape);
        if area_vector(&points)[2] < 0.0 {
            points.reverse();
        }
        return points;
    };
    let count = (TAU * radius / width).round().max(48.0);
    let step = TAU / count;
    let corner = |index: usize| {
        let (sin, cos) = (index as f64 * step).sin_cos();
        add(
            center,
            scale([cos, sin, 0.0], radius * (step / step.sin()).sqrt()),
        )
    };
    (0..count as usize).map(corner).collect()
}

struct Domain {
    shape: Shape,
    outline: Vec<Point>,
}

impl Domain {
    /// For each site the parts of its cell that lie in the domain.
    fn cells(&self, sites: &[Point]) -> Result<Vec<Vec<Vec<Point>>>, MeshError> {
        let positions = sites
            .iter()
            .map(|site| spade::mitigate_underflow(Point2::new(site[0], site[1])));
        let delaunay = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(positions.collect());
        let delaunay = delaunay.map_err(|_| too_thin())?;
        let point = |position: Point2<f64>| [position.x, position.y, 0.0];
        let cells = delaunay.vertices().map(|vertex| {
            let site = point(vertex.position());
            let centers = vertex
                .out_edges()
                .map(|edge| Some(point(edge.face().as_inner()?.circumcenter())));
            let room = -0.9 * self.shape.distance(2, site);
            match centers.collect::<Option<Vec<_>>>() {
                Some(whole)
                    if whole.len() > 2
                        && whole.iter().all(|&corner| distance(corner, site) < room) =>
                {
                    vec![whole]
                }
                _ => vertex
                    .out_edges()
                    .fold(vec![self.outline.clone()], |parts, edge| {
                        let rival = point(edge.to().position());
                        parts
                            .iter()
                            .flat_map(|part| clip::nearer(part, site, rival))
                            .collect()
                    }),
            }
        });
        Ok(cells.collect())
    }

    /// The centroid of the largest part, if it is in the domain.
    fn centroid(&self, parts: &[Vec<Point>]) -> Option<Point> {
        let area = |points: &[Point]| area_vector(points)[2];
        let part = parts.iter().max_by(|a, b| area(a).total_cmp(&area(b)))?;
        let triangles = sides(part).map(|(from, to)| [part[0], from, to]);
        let moment = triangles
            .map(|triangle| scale(mean(triangle), area(&triangle)))
            .fold([0.0; 3], add);
        Some(scale(moment, 1.0 / area(part))).filter(|&center| self.shape.distance(2, center) < 0.0)
    }
}
