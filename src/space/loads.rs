//! Sources and detectors as integrals against the cells' bases.
//!
//! A source loads the system with the same numbers with which a detector of its shape reads a
//! field, which is what makes reciprocity exact.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::Space;
use super::gaussian::{Gaussian, Integrator, WIDEST, rule_degree};
use crate::dense;
use crate::geometry::vector::{distance, dot, lerp, mean, sub};
use crate::geometry::{Bounds, Point};

/// A Gaussian narrower than this share of the mesh is a point, to the precision of coordinates.
const NARROWEST: f64 = 1e-9;

/// How a source or a detector is spread around its centre.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Spread {
    /// Over all space, so that the part outside the mesh is lost.
    Space,
    /// Over the mesh.
    Mesh,
    /// Over the boundary, apart from where that faces away from this outward normal.
    Boundary(Point),
}

/// A point or a Gaussian whose integral is `total`.
#[derive(Debug, Clone, Copy)]
pub struct Weight {
    pub center: Point,
    pub sigma: f64,
    pub total: f64,
    pub spread: Spread,
    /// A Gaussian counts as 0 this many σ from its centre.
    pub reach: f64,
}

/// What some of the weights put on one cell.
#[derive(Debug, Clone)]
pub struct CellLoad {
    pub cell: usize,
    pub columns: Vec<u32>,
    /// For each of `columns`, the integrals against the cell's basis.
    pub moments: Vec<f64>,
}

/// Right-hand sides that are 0 on most cells.
#[derive(Debug, Clone)]
pub struct Loads {
    pub width: usize,
    /// By ascending cell. A cell may come more than once.
    pub cells: Vec<CellLoad>,
}

/// A Gaussian that one rule integrates over a whole cell.
struct Wide {
    degree: usize,
    column: u32,
    gaussian: Gaussian,
}

impl Space {
    pub fn loads(&self, weights: &[Weight]) -> Loads {
        let narrowest = NARROWEST * self.mesh.bounds().diagonal();
        let (mut cells, mut volumes) = (Vec::new(), Vec::new());
        for (column, weight) in (0..).zip(weights) {
            match weight.spread {
                _ if weight.sigma <= narrowest => self.add_point(column, weight, &mut cells),
                Spread::Boundary(normal) => self.add_beam(column, weight, normal, &mut cells),
                _ => volumes.push((column, self.gaussian(weight))),
            }
        }
        cells.extend(self.volume_loads(&volumes));
        cells.sort_by_key(|load| load.cell);
        let mut loads = Loads {
            width: weights.len(),
            cells,
        };
        if weights.iter().any(|weight| weight.spread != Spread::Space) {
            loads.normalise(weights, self.modes());
        }
        loads
    }

    /// For each load and each of the `lanes` of `values`, the integral of the one times the other.
    pub fn read(&self, loads: &Loads, values: &[f64], lanes: usize) -> Vec<f64> {
        let mut readings = vec![0.0; loads.width * lanes];
        let (mut scratch, mut part) = (Vec::new(), Vec::new());
        for load in &loads.cells {
            let modes = self.cell_modes(load.cell, values, lanes, &mut scratch);
            let (first, count) = (load.columns[0] as usize, load.columns.len());
            if load.columns[count - 1] as usize == first + count - 1 {
                let adjacent = &mut readings[first * lanes..][..count * lanes];
                dense::apply(adjacent, &load.moments, modes, lanes);
                continue;
            }
            let part = dense::zeroed(&mut part, count * lanes);
            dense::apply(part, &load.moments, modes, lanes);
            for (&column, row) in load.columns.iter().zip(part.chunks_exact(lanes)) {
                dense::add_scaled(&mut readings[column as usize * lanes..], 1.0, row);
            }
        }
        readings
    }

    /// A point between cells is shared equally, since a broken field has several values there.
    fn add_point(&self, column: u32, weight: &Weight, loads: &mut Vec<CellLoad>) {
        let cells = self.mesh.cells_at(weight.center);
        let share = weight.total / cells.len() as f64;
        for cell in cells {
            let (basis, mut moments) = (self.basis(cell), vec![0.0; self.modes()]);
            basis.frame.monomials(weight.center, share, &mut moments);
            basis.combine(&mut moments);
            loads.push(CellLoad {
                cell,
                columns: vec![column],
                moments,
            });
        }
    }

    fn add_beam(&self, column: u32, weight: &Weight, normal: Point, loads: &mut Vec<CellLoad>) {
        let (mesh, mut integrator) = (&self.mesh, Integrator::default());
        let mut gaussian = self.gaussian(weight);
        // A narrow beam on a curved domain could miss the flat faces that stand for it.
        let nearest = mesh.nearest_boundary(weight.center);
        gaussian.center = lerp(
            nearest.point,
            weight.center,
            (weight.sigma / nearest.distance).min(1.0),
        );
        let lit =
            |&face: &usize| face == nearest.face || dot(mesh.face_normal(face), normal) > -0.01;
        for face in mesh
            .boundary_near(gaussian.center, gaussian.radius)
            .filter(lit)
        {
            let (cell, mut moments) = (mesh.face_cells(face).0, Vec::new());
            integrator.samples.clear();
            mesh.face_simplices(face, |corners, part| {
                gaussian.sample(corners, part, self.degree, &mut integrator.samples);
            });
            integrator.integrate(&self.basis(cell), &[gaussian], &mut moments);
            loads.push(CellLoad {
                cell,
                columns: vec![column],
                moments,
            });
        }
    }

    fn gaussian(&self, weight: &Weight) -> Gaussian {
        let volume = (TAU.sqrt() * weight.sigma).powi(self.mesh.dimension() as i32);
        Gaussian {
            center: weight.center,
            sigma: weight.sigma,
            peak: weight.total / volume,
            radius: weight.reach * weight.sigma,
        }
    }

    /// Works cell by cell, so that the Gaussians that reach a cell share its samples. Each gets the
    /// load that it would alone, so the parts of a sweep agree with the whole.
    fn volume_loads(&self, gaussians: &[(u32, Gaussian)]) -> Vec<CellLoad> {
        // Neighbours in a sweep reach nearly the same cells, so one search serves a run of them.
        let (mut runs, mut rest) = (Vec::new(), gaussians);
        let mut pairs: Vec<(u32, u32)> = Vec::new();
        while let Some(&(_, lead)) = rest.first() {
            let is_close = |(_, other): &&(u32, Gaussian)| {
                other.radius == lead.radius
                    && distance(other.center, lead.center) <= 3.0 * lead.sigma
            };
            let run;
            (run, rest) = rest.split_at(rest.iter().take_while(is_close).count().max(1));
            let gaps = run
                .iter()
                .map(|(_, other)| distance(other.center, lead.center));
            let reach = lead.radius + gaps.fold(0.0, f64::max);
            let near = self.mesh.cells_near(lead.center, reach);
            pairs.extend(near.map(|cell| (cell as u32, runs.len() as u32)));
            runs.push(run);
        }
        pairs.sort_unstable();
        let by_cell: Vec<_> = pairs.chunk_by(|a, b| a.0 == b.0).collect();
        let load = |scratch: &mut _, pairs: &[(u32, u32)]| {
            let candidates = pairs.iter().flat_map(|&(_, run)| runs[run as usize]);
            self.cell_loads(pairs[0].0 as usize, candidates, scratch)
        };
        let loads = by_cell.into_par_iter().with_min_len(8);
        loads
            .map_init(Default::default, load)
            .flatten_iter()
            .collect()
    }

    fn cell_loads<'a>(
        &self,
        cell: usize,
        candidates: impl Iterator<Item = &'a (u32, Gaussian)>,
        (integrator, wide): &mut (Integrator, Vec<Wide>),
    ) -> Vec<CellLoad> {
        let (mesh, basis) = (&self.mesh, self.basis(cell));
        let (middle, radius, bounds) = mesh.with_points(mesh.cell_nodes(cell), |corners| {
            let middle = mean(corners.iter().copied());
            let gaps = corners.iter().map(|&corner| distance(corner, middle));
            (
                middle,
                gaps.fold(0.0, f64::max),
                Bounds::of(corners.iter().copied()),
            )
        });
        let size = mesh.cell_diameter(cell);
        let empty = || CellLoad {
            cell,
            columns: Vec::new(),
            moments: Vec::new(),
        };
        let (mut own, mut loads) = (empty(), Vec::new());
        wide.clear();
        for &(column, gaussian) in candidates {
            let offset = sub(gaussian.center, middle);
            if dot(offset, offset) > (radius + gaussian.radius).powi(2)
                || gaussian.gap_to(&bounds) > gaussian.radius
            {
                continue;
            }
            if size <= WIDEST * gaussian.sigma {
                wide.push(Wide {
                    degree: rule_degree(self.degree, size / gaussian.sigma),
                    column,
                    gaussian,
                });
                continue;
            }
            integrator.samples.clear();
            mesh.cell_simplices(cell, |corners, part| {
                gaussian.sample(corners, part, self.degree, &mut integrator.samples);
            });
            own.columns.push(column);
            integrator.integrate(&basis, &[gaussian], &mut own.moments);
        }
        wide.sort_by_key(|one| one.degree);
        for alike in wide.chunk_by(|a, b| a.degree == b.degree) {
            let mut shared = empty();
            shared.columns.extend(alike.iter().map(|one| one.column));
            let gaussians: Vec<_> = alike.iter().map(|one| one.gaussian).collect();
            mesh.sample_cell(cell, alike[0].degree, &mut integrator.samples);
            integrator.integrate(&basis, &gaussians, &mut shared.moments);
            loads.push(shared);
        }
        loads.extend((!own.columns.is_empty()).then_some(own));
        loads
    }
}

impl Loads {
    /// One right-hand side that is 0.
    pub fn none() -> Self {
        let (width, cells) = (1, Vec::new());
        Self { width, cells }
    }

    pub fn sorted(width: usize, mut cells: Vec<CellLoad>) -> Self {
        cells.sort_by_key(|load| load.cell);
        Self { width, cells }
    }

    /// The loads on the cells from `cell` on.
    pub fn starting_at(&self, cell: usize) -> &[CellLoad] {
        &self.cells[self.cells.partition_point(|load| load.cell < cell)..]
    }

    /// Scales the weights that are confined to the mesh or its boundary to their totals.
    fn normalise(&mut self, weights: &[Weight], modes: usize) {
        let mut totals = vec![0.0; weights.len()];
        for load in &self.cells {
            for (&column, row) in load.columns.iter().zip(load.moments.chunks(modes)) {
                // The first basis function is 1.
                totals[column as usize] += row[0];
            }
        }
        for load in &mut self.cells {
            for (&column, row) in load.columns.iter().zip(load.moments.chunks_mut(modes)) {
                let (weight, total) = (&weights[column as usize], totals[column as usize]);
                if weight.spread != Spread::Space && total != 0.0 {
                    row.iter_mut()
                        .for_each(|part| *part *= weight.total / total);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::mesh::generate::{GridCells, grid};

    #[test]
    fn a_gaussian_of_any_width_keeps_its_power_and_half_at_a_wall() {
        for (dimension, cells) in [(2, GridCells::Box), (3, GridCells::Simplex)] {
            let depth = dimension as f64 - 2.0;
            let bounds = Bounds::of([[0.0; 3], [1.0, 1.0, depth]]);
            let mesh = grid(dimension, &bounds, [4; 3], cells).unwrap();
            let space = Space::new(Arc::new(mesh), 2, None);
            let mut one = vec![0.0; space.rows()];
            one.iter_mut().step_by(space.modes()).for_each(|v| *v = 1.0);
            for sigma in [1e-7, 0.003, 0.04, 0.075] {
                let weights = [0.501, 0.0].map(|x| Weight {
                    center: [x, 0.5, 0.47 * depth],
                    sigma,
                    total: 2.0,
                    spread: Spread::Space,
                    reach: crate::space::REACH,
                });
                let powers = space.read(&space.loads(&weights), &one, 1);
                let miss = (powers[0] - 2.0).abs().max((powers[1] - 1.0).abs());
                assert!(miss < 2e-5, "{dimension} {sigma} {powers:?}");
            }
        }
    }
}
