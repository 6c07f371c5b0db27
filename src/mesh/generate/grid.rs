//! Regular grids of a box.

use crate::geometry::Bounds;
use crate::mesh::{Cells, GridCells, Mesh, MeshError, pieces};

/// A grid with `divisions` boxes along each axis. It fails if they are too thin to compute with.
pub fn grid(
    dimension: usize,
    bounds: &Bounds,
    divisions: [usize; 3],
    cells: GridCells,
) -> Result<Mesh, MeshError> {
    let [columns, rows, _] = divisions;
    let layers = if dimension == 3 { divisions[2] } else { 0 };
    let coordinate = |axis: usize, step: usize| {
        let share = step as f64 / divisions[axis].max(1) as f64;
        bounds.min[axis] * (1.0 - share) + bounds.max[axis] * share
    };
    let mut nodes = Vec::with_capacity((columns + 1) * (rows + 1) * (layers + 1));
    for k in 0..=layers {
        for j in 0..=rows {
            nodes.extend(
                (0..=columns).map(|i| [coordinate(0, i), coordinate(1, j), coordinate(2, k)]),
            );
        }
    }

    let (mut list, mut piece) = (Cells::new(), Vec::new());
    for k in 0..layers.max(1) {
        for j in 0..rows {
            for i in 0..columns {
                let node = |&corner: &usize| {
                    let (i, j, k) = (i + (corner & 1), j + (corner >> 1 & 1), k + (corner >> 2));
                    (i + (columns + 1) * (j + (rows + 1) * k)) as u32
                };
                for corners in pieces(dimension, cells) {
                    piece.clear();
                    piece.extend(corners.iter().map(node));
                    list.push(&piece);
                }
            }
        }
    }
    Mesh::new(dimension, nodes, &list, Vec::new())
}
