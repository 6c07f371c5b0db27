//! Samples a quantity on a grid. Each cell finds its own points, so none has to be located.

use std::ops::Range;

use num_complex::Complex64;
use rayon::prelude::*;

use super::grid::{Grid, rounding};
use super::quantity::Quantity;
use crate::geometry::vector::{dot, scale, sub};
use crate::geometry::{Bounds, Point};
use crate::mesh::Mesh;

pub const OUTSIDE: Complex64 = Complex64::new(f64::NAN, f64::NAN);
/// The share of a cell's size within which a point is on its side.
const TOUCHING: f64 = 1e-9;
/// Bounds the scratch memory of a cell that holds much of the grid.
const BATCH: usize = 4096;

/// The value at each point of the grid; NaN outside the mesh. A point that several cells share
/// takes its value from the first, as a probe does.
pub fn sample(mesh: &Mesh, grid: &Grid, quantity: &Quantity) -> Vec<Complex64> {
    let margin = rounding(mesh);
    let footprints: Vec<_> = (0..mesh.cell_count())
        .into_par_iter()
        .filter_map(|cell| GridWindow::new(mesh, grid, cell, margin))
        .collect();

    // Threads own bands across the slowest axis, and so never write the same value.
    let counts = grid.counts();
    let slowest = if counts[2] > 1 { 2 } else { 1 };
    let layer: usize = counts[..slowest].iter().product();
    let thickness = counts[slowest].div_ceil(4 * rayon::current_num_threads());
    let mut values = vec![OUTSIDE; layer * counts[slowest]];
    let bands = values.par_chunks_mut(layer * thickness).enumerate();
    bands.for_each(|(number, values)| {
        let first = number * thickness;
        let mut band = Band {
            mesh,
            grid,
            quantity,
            values,
            offset: first * layer,
            hull: Hull::default(),
            points: Vec::new(),
            slots: Vec::new(),
            found: Vec::new(),
        };
        for GridWindow { cell, ranges } in &footprints {
            let mut ranges = ranges.clone();
            let across = &mut ranges[slowest];
            *across = across.start.max(first)..across.end.min(first + thickness);
            if across.start < across.end {
                band.fill(*cell, ranges, margin);
            }
        }
    });
    values
}

/// The part of the grid within a cell's bounds.
struct GridWindow {
    cell: usize,
    ranges: [Range<usize>; 3],
}

impl GridWindow {
    fn new(mesh: &Mesh, grid: &Grid, cell: usize, margin: f64) -> Option<Self> {
        let nodes = mesh.cell_nodes(cell).iter();
        let bounds = Bounds::of(nodes.map(|&node| mesh.nodes()[node as usize])).widened(margin);
        let along = |axis: usize| {
            let range = grid.between(axis, bounds.min[axis], bounds.max[axis]);
            (!range.is_empty()).then_some(range)
        };
        let (z, y, x) = (along(2)?, along(1)?, along(0)?);
        let ranges = [x, y, z];
        Some(Self { cell, ranges })
    }
}

/// The half-spaces behind a cell's faces. They meet in the cell itself if it is convex.
#[derive(Default)]
struct Hull {
    origin: Point,
    /// Each face's outward normal, and its distance from the origin along it.
    sides: Vec<(Point, f64)>,
    convex: bool,
}

impl Hull {
    fn fit(&mut self, mesh: &Mesh, cell: usize, boundary_margin: f64) {
        let nodes = mesh.cell_nodes(cell);
        let relative = |node: u32, origin| sub(mesh.nodes()[node as usize], origin);
        let origin = mesh.nodes()[nodes[0] as usize];
        let touching = TOUCHING * mesh.cell_diameter(cell);
        self.origin = origin;
        self.convex = true;
        self.sides.clear();
        for &face in mesh.cell_faces(cell) {
            let face = face as usize;
            let normal = scale(mesh.face_normal(face), mesh.face_sign(cell, face));
            let height = |&node: &u32| dot(normal, relative(node, origin));
            let corners = mesh.face_nodes(face).iter().map(height);
            let distance = corners.fold(f64::INFINITY, f64::min) + touching;
            self.convex &= nodes.iter().all(|node| height(node) <= distance);
            let outer = mesh.is_boundary(face);
            let margin = if outer { boundary_margin } else { 0.0 };
            self.sides.push((normal, distance + margin));
        }
    }

    /// The least and greatest x at which the line through (y, z) is behind every face.
    fn span(&self, y: f64, z: f64) -> (f64, f64) {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        let [x0, y0, z0] = self.origin;
        for &(normal, distance) in &self.sides {
            let room = distance - normal[1] * (y - y0) - normal[2] * (z - z0);
            if normal[0] > 0.0 {
                high = high.min(room / normal[0]);
            } else if normal[0] < 0.0 {
                low = low.max(room / normal[0]);
            } else if room < 0.0 {
                return (f64::INFINITY, f64::NEG_INFINITY);
            }
        }
        (x0 + low, x0 + high)
    }
}

struct Band<'a> {
    mesh: &'a Mesh,
    grid: &'a Grid,
    quantity: &'a Quantity<'a>,
    values: &'a mut [Complex64],
    /// The index in the grid of the band's first value.
    offset: usize,
    hull: Hull,
    points: Vec<Point>,
    slots: Vec<usize>,
    found: Vec<Complex64>,
}

impl Band<'_> {
    fn fill(&mut self, cell: usize, [columns, rows, layers]: [Range<usize>; 3], margin: f64) {
        self.hull.fit(self.mesh, cell, margin);
        let [xs, ys, zs] = &self.grid.coordinates;
        let lines = layers.flat_map(|layer| rows.clone().map(move |row| (row, layer)));
        for (row, layer) in lines {
            let (y, z) = (ys[row], zs[layer]);
            let (low, high) = self.hull.span(y, z);
            let first = xs.len() * (row + ys.len() * layer) - self.offset;
            for column in columns.clone() {
                let (slot, point) = (first + column, [xs[column], y, z]);
                let holds = || match self.hull.convex {
                    true => (low..=high).contains(&point[0]),
                    false => self.mesh.cell_contains(cell, point),
                };
                if self.values[slot].re.is_nan() && holds() {
                    self.slots.push(slot);
                    self.points.push(point);
                }
            }
            if self.points.len() >= BATCH {
                self.evaluate(cell);
            }
        }
        self.evaluate(cell);
    }

    fn evaluate(&mut self, cell: usize) {
        if self.points.is_empty() {
            return;
        }
        self.found.resize(self.points.len(), OUTSIDE);
        (self.quantity.evaluate)(cell, &self.points, &mut self.found);
        for (slot, &value) in self.slots.drain(..).zip(&self.found) {
            self.values[slot] = value;
        }
        self.points.clear();
    }
}
