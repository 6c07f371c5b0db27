//! Sources that fill a shape or a label evenly. The mesh need not follow the shape: the cells that
//! its surface crosses are cut along it.

use rayon::prelude::*;

use super::polygon::split;
use crate::forward::MaterialMesh;
use crate::geometry::polygon::{area_vector, sides};
use crate::geometry::quadrature::Samples;
use crate::geometry::simplex::{halves, signed_measure};
use crate::geometry::vector::{add, cross, diameter, distance, dot, lerp, mean, scale, sub};
use crate::geometry::{Point, Shape};
use crate::mesh::Mesh;
use crate::space::{CellLoad, Space};
use crate::spec::Selector;

/// A curved surface is taken as flat within pieces of this many radii, in 2-D and 3-D. A ball's
/// volume is then right to 1e-4, wherever the cells lie.
const FLAT: [f64; 2] = [0.02, 0.3];

/// The tissue that glows.
pub struct Fill {
    selector: Selector,
    /// The cells that hold some of it, ascending.
    cells: Vec<Held>,
    pub measure: f64,
    pub centroid: Point,
}

#[derive(Clone, Copy)]
struct Held {
    cell: usize,
    /// How much of the cell glows, evenly all through it. Absent if a shape cuts it.
    share: Option<f64>,
}

impl Fill {
    pub fn new(materials: &MaterialMesh, selector: &Selector) -> Self {
        let mesh = &*materials.mesh;
        let mut cells: Vec<_> = match selector {
            Selector::Label(label) => {
                let held = |cell| {
                    let share = Some(materials.label_share(cell, *label));
                    (share != Some(0.0)).then_some(Held { cell, share })
                };
                (0..mesh.cell_count()).filter_map(held).collect()
            }
            Selector::Shape(shape) => {
                let bounds = shape.bounds(mesh.dimension());
                let reach = bounds.extent().into_iter().fold(0.0, f64::max) / 2.0;
                let near = mesh.cells_near(bounds.center(), reach);
                let side = |cell| {
                    let nodes = mesh.cell_nodes(cell);
                    mesh.with_points(nodes, |corners| side_of(shape, mesh.dimension(), corners))
                };
                let sides = near.map(|cell| (cell, side(cell)));
                let held = sides.filter(|(_, side)| *side != Some(false));
                held.map(|(cell, side)| Held {
                    cell,
                    share: side.map(f64::from),
                })
                .collect()
            }
        };
        cells.sort_unstable_by_key(|held| held.cell);
        let mut fill = Self {
            selector: selector.clone(),
            cells,
            measure: 0.0,
            centroid: [0.0; 3],
        };
        let weigh = |samples: &mut Samples, &cell: &Held| {
            fill.sample(mesh, cell, 1, samples);
            let weighted = samples.points.iter().zip(&samples.weights);
            let moments = weighted.map(|(&point, &weight)| scale(point, weight));
            (samples.measure(), moments.fold([0.0; 3], add))
        };
        let parts: Vec<_> = (fill.cells.par_iter().map_init(Samples::default, weigh)).collect();
        fill.measure = parts.iter().map(|part| part.0).sum();
        let moment = parts.iter().map(|part| part.1).fold([0.0; 3], add);
        fill.centroid = scale(moment, 1.0 / fill.measure);
        let mut parts = parts.iter();
        (fill.cells).retain(|_| parts.next().is_some_and(|part| part.0 > 0.0));
        fill
    }

    pub fn loads(&self, space: &Space, column: u32, power: f64) -> Vec<CellLoad> {
        let (mesh, density) = (&space.mesh, power / self.measure);
        let load = |samples: &mut Samples, &held: &Held| {
            let cell = held.cell;
            let mut moments = vec![0.0; space.modes()];
            if let Some(share) = held.share {
                // The first basis function is 1, and the others have a mean of 0.
                moments[0] = share * density * mesh.cell_measure(cell);
            } else {
                self.sample(mesh, held, space.degree, samples);
                let values = vec![density; samples.points.len()];
                space.basis(cell).moments(samples, &values, &mut moments);
            }
            CellLoad {
                cell,
                columns: vec![column],
                moments,
            }
        };
        (self.cells.par_iter().map_init(Samples::default, load)).collect()
    }

    /// Replaces `samples` by a rule on the part of a cell that glows.
    fn sample(&self, mesh: &Mesh, held: Held, degree: usize, samples: &mut Samples) {
        let (Selector::Shape(shape), None) = (&self.selector, held.share) else {
            mesh.sample_cell(held.cell, degree, samples);
            let share = held.share.unwrap_or(1.0);
            return samples
                .weights
                .iter_mut()
                .for_each(|weight| *weight *= share);
        };
        samples.clear();
        mesh.cell_simplices(held.cell, |corners, measure| {
            let mut keep = |piece: &[Point], own: f64| {
                samples.add(piece, own * measure.signum(), degree);
            };
            match shape {
                _ if measure == 0.0 => {}
                Shape::Polygon { points } => cut_polygon(points, corners, &mut keep),
                _ => cut_convex(shape, corners, &mut keep),
            }
        });
    }
}

/// Whether the hull of some points is inside a shape or outside it, if that is plain.
fn side_of(shape: &Shape, dimension: usize, corners: &[Point]) -> Option<bool> {
    let middle = mean(corners.iter().copied());
    let reaches = corners.iter().map(|&corner| distance(corner, middle));
    let gap = shape.distance(dimension, middle);
    if gap.abs() >= reaches.fold(0.0, f64::max) {
        return Some(gap < 0.0);
    }
    let is_convex = !matches!(shape, Shape::Polygon { .. });
    let holds = |&corner: &Point| shape.distance(dimension, corner) <= 0.0;
    (is_convex && corners.iter().all(holds)).then_some(true)
}

/// Visits triangles, with signed areas, that sum to the part of a polygon within a triangle.
fn cut_polygon(points: &[Point], triangle: &[Point], keep: &mut dyn FnMut(&[Point], f64)) {
    let (mut kept, mut lost, mut next) = (points.to_vec(), Vec::new(), Vec::new());
    let hand = signed_measure(triangle).signum();
    for (a, b) in sides(triangle) {
        let within = |&point: &Point| hand * cross(sub(b, a), sub(point, a))[2];
        split(&kept, within, &mut lost, &mut next);
        std::mem::swap(&mut kept, &mut next);
    }
    let hand = area_vector(points)[2].signum();
    for at in 2..kept.len() {
        let piece = [kept[0], kept[at - 1], kept[at]];
        keep(&piece, hand * signed_measure(&piece));
    }
}

/// Visits simplices that make up the part of a simplex within a box, a ball or a cylinder.
fn cut_convex(shape: &Shape, corners: &[Point], keep: &mut dyn FnMut(&[Point], f64)) {
    let dimension = corners.len() - 1;
    match side_of(shape, dimension, corners) {
        Some(true) => return keep(corners, signed_measure(corners).abs()),
        Some(false) => return,
        None => {}
    }
    let bounds = shape.bounds(dimension);
    if let Some(radius) = shape.radius() {
        // A long rod is cut more coarsely, or it would have too many pieces.
        let slender = (radius * bounds.extent()[2] / 1000.0).sqrt().min(radius);
        if diameter(corners) > slender.max(FLAT[dimension - 2] * radius) {
            let halves = halves(corners);
            return (halves.iter()).for_each(|half| cut_convex(shape, &half[..=dimension], keep));
        }
    }
    // A corner is a point, then its level: a linear function that is negative within the curve.
    let flat_axes = match shape {
        Shape::Ball { .. } => 0..0,
        Shape::Cylinder { .. } => 2..3,
        _ => 0..dimension,
    };
    let level = |point: Point| {
        let mut spoke = sub(point, bounds.center());
        spoke[flat_axes.clone()].fill(0.0);
        dot(spoke, spoke) - shape.radius().map_or(1.0, |radius| radius * radius)
    };
    // On average a quadratic lies below its chords by this share of what it does at the middle.
    let share = (dimension + 1) as f64 / (dimension + 2) as f64;
    let chord = corners.iter().map(|&corner| level(corner)).sum::<f64>() / corners.len() as f64;
    let sag = share * (chord - level(mean(corners.iter().copied())));
    let mut simplex = [([0.0; 3], 0.0); 4];
    for (slot, &corner) in simplex.iter_mut().zip(corners) {
        *slot = (corner, level(corner) - sag);
    }
    let walls = flat_axes.flat_map(|axis| [(axis, -1.0, bounds.min), (axis, 1.0, bounds.max)]);
    let mut pieces = Vec::new();
    keep_negative(simplex, dimension, &mut pieces);
    for (axis, outward, wall) in walls {
        for piece in std::mem::take(&mut pieces) {
            let levelled = piece.map(|point| (point, outward * (point[axis] - wall[axis])));
            keep_negative(levelled, dimension, &mut pieces);
        }
    }
    for piece in &pieces {
        keep(
            &piece[..=dimension],
            signed_measure(&piece[..=dimension]).abs(),
        );
    }
}

/// Adds the simplices in which a linear function, given at the corners, is negative.
fn keep_negative(simplex: [(Point, f64); 4], dimension: usize, pieces: &mut Vec<[Point; 4]>) {
    let Some(inner) = (0..=dimension).find(|&at| simplex[at].1 < 0.0) else {
        return;
    };
    let Some(outer) = (0..=dimension).find(|&at| simplex[at].1 > 0.0) else {
        return pieces.push(simplex.map(|corner| corner.0));
    };
    let ((from, below), (to, above)) = (simplex[inner], simplex[outer]);
    for moved in [inner, outer] {
        let mut half = simplex;
        half[moved] = (lerp(from, to, below / (below - above)), 0.0);
        keep_negative(half, dimension, pieces);
    }
}
