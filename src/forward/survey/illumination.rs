//! Pixels and patterns as integrals against the cells' bases. A projector loads the system with
//! the same numbers with which a camera of its pattern reads a field.

use rayon::prelude::*;

use super::footprint::Footprint;
use super::partition::SmoothPatches;
use super::polygon::{Corner, Cutter, Tiles, landing, sample, span};
use crate::dense::{add_scaled, zeroed};
use crate::formula::Formula;
use crate::geometry::basis::MOST_FUNCTIONS;
use crate::geometry::quadrature::Samples;
use crate::space::{CellLoad, Space};
use crate::spec::{Mosaic, Projection};

const UNWANTED: u32 = u32::MAX;

/// Where one pattern's load goes, and what multiplies it.
#[derive(Clone, Copy)]
pub struct Column {
    pub index: u32,
    pub power: f64,
}

/// One cell's integrals over the tiles that it lies in.
#[derive(Default)]
struct TileMoments {
    /// Each part's tile, and the place of its row in `rows`. A tile may come several times.
    parts: Vec<(u32, u32)>,
    rows: Vec<f64>,
    cutter: Cutter,
}

impl Footprint {
    /// The loads of some of a camera's pixels, each given with its column.
    pub fn pixel_loads(
        &self,
        space: &Space,
        counts: [usize; 2],
        wanted: &[(usize, u32)],
    ) -> Vec<CellLoad> {
        let tiles = Tiles::of_frame(self.view.size, counts);
        let pixels = || wanted.iter().map(|&(pixel, _)| pixel);
        let (first, last) = (pixels().min().unwrap_or(0), pixels().max().unwrap_or(0));
        let mut columns = vec![UNWANTED; last + 1 - first];
        for &(pixel, column) in wanted {
            columns[pixel - first] = column;
        }
        let column = |pixel: usize| {
            let column = columns.get(pixel.wrapping_sub(first)).copied();
            column.filter(|&column| column != UNWANTED)
        };
        let is_near = |polygon: &[Corner]| {
            let [low, high] = span(polygon, 1).map(|v| tiles.place(1, v));
            low <= last / counts[0] && high >= first / counts[0]
        };
        let modes = space.modes();
        self.cell_loads(|cell, polygons, sums: &mut TileMoments| {
            let polygons = polygons.filter(|polygon| is_near(polygon));
            self.integrate_tiles(space, cell, polygons, &tiles, column, sums);
            sums.parts.sort_unstable();
            let (mut columns, mut moments) = (Vec::new(), Vec::new());
            for parts in sums.parts.chunk_by(|a, b| a.0 == b.0) {
                let start = moments.len();
                columns.push(parts[0].0);
                moments.resize(start + modes, 0.0);
                for &(_, place) in parts {
                    let row = &sums.rows[place as usize * modes..];
                    add_scaled(&mut moments[start..], 1.0 / tiles.area(), row);
                }
            }
            combined(space, cell, columns, moments)
        })
    }

    /// The loads of mosaics that have the same tiles, in ascending columns of their own.
    pub fn mosaic_loads(&self, space: &Space, mosaics: &[(Column, &Mosaic)]) -> Vec<CellLoad> {
        let tiles = Tiles::of_frame(self.view.size, mosaics[0].1.counts);
        let modes = space.modes();
        self.cell_loads(|cell, polygons, sums: &mut TileMoments| {
            let itself = |tile| Some(tile as u32);
            self.integrate_tiles(space, cell, polygons, &tiles, itself, sums);
            let (mut columns, mut moments) = (Vec::new(), Vec::new());
            for (column, mosaic) in mosaics {
                let row = &mut [0.0; MOST_FUNCTIONS][..modes];
                for (&(tile, _), part) in sums.parts.iter().zip(sums.rows.chunks_exact(modes)) {
                    add_scaled(row, column.power * mosaic.at(tile as usize), part);
                }
                if row.iter().any(|&moment| moment != 0.0) {
                    columns.push(column.index);
                    moments.extend_from_slice(row);
                }
            }
            combined(space, cell, columns, moments)
        })
    }

    pub fn formula_loads(&self, space: &Space, column: Column, formula: &Formula) -> Vec<CellLoad> {
        let program = formula.program(&[[0; 3]]);
        let partition = SmoothPatches::new(&program, self.spans, space.mesh.dimension());
        type Buffers = (Samples, Vec<[f64; 3]>, Vec<f64>, Vec<f64>);
        self.cell_loads(|cell, polygons, buffers: &mut Buffers| {
            let (samples, on_plane, values, scratch) = buffers;
            samples.clear();
            on_plane.clear();
            for polygon in polygons {
                partition.cut(polygon, &mut |part| {
                    sample(part, space.degree + 4, |at, weight| {
                        samples.points.push(landing(at));
                        samples.weights.push(column.power * weight);
                        on_plane.push([at[0], at[1], 0.0]);
                    });
                });
            }
            if on_plane.is_empty() {
                return None;
            }
            program.evaluate(on_plane, [0.0; 3], scratch, zeroed(values, on_plane.len()));
            let mut moments = vec![0.0; space.modes()];
            space.basis(cell).moments(samples, values, &mut moments);
            Some(CellLoad {
                cell,
                columns: vec![column.index],
                moments,
            })
        })
    }

    /// Calls `load` with each visible cell and its polygons, on all threads.
    fn cell_loads<Scratch: Default>(
        &self,
        load: impl Fn(usize, &mut dyn Iterator<Item = &[Corner]>, &mut Scratch) -> Option<CellLoad>
        + Sync,
    ) -> Vec<CellLoad> {
        let cells = self.cells.par_iter().with_min_len(16);
        let loads = cells.map_init(Scratch::default, |scratch, (cell, polygons)| {
            let polygons = &mut polygons.clone().map(|at| &self.polygons[at]);
            load(*cell, polygons, scratch)
        });
        loads.flatten_iter().collect()
    }

    /// Integrates the cell's monomials over each tile to which `key` gives a number.
    fn integrate_tiles<'a>(
        &self,
        space: &Space,
        cell: usize,
        polygons: impl Iterator<Item = &'a [Corner]>,
        tiles: &Tiles,
        key: impl Fn(usize) -> Option<u32>,
        sums: &mut TileMoments,
    ) {
        // In perspective a polynomial on the face is not quite one on the plane.
        let degree = space.degree + 2 * usize::from(self.view.projection != Projection::Parallel);
        let (modes, frame) = (space.modes(), space.basis(cell).frame);
        let monomials = &mut [0.0; MOST_FUNCTIONS][..modes];
        sums.parts.clear();
        sums.rows.clear();
        for polygon in polygons {
            tiles.cut(polygon, &mut sums.cutter, |tile, part| {
                let Some(key) = key(tile) else {
                    return;
                };
                let start = sums.rows.len();
                sums.parts.push((key, sums.parts.len() as u32));
                sums.rows.resize(start + modes, 0.0);
                sample(part, degree, |at, weight| {
                    frame.monomials(landing(at), weight, monomials);
                    add_scaled(&mut sums.rows[start..], 1.0, monomials);
                });
            });
        }
    }
}

/// Turns integrals against a cell's monomials into its load, if there are any.
fn combined(
    space: &Space,
    cell: usize,
    columns: Vec<u32>,
    mut moments: Vec<f64>,
) -> Option<CellLoad> {
    columns.first()?;
    let basis = space.basis(cell);
    for row in moments.chunks_exact_mut(space.modes()) {
        basis.combine(row);
    }
    moments.shrink_to_fit();
    Some(CellLoad {
        cell,
        columns,
        moments,
    })
}
