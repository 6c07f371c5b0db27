//! A mesh as part of a stored blob.
//!
//! The faces are stored too, not rebuilt, because stored fields refer to them and to the order
//! of each cell's nodes.

use std::sync::OnceLock;

use super::{Jagged, Mesh, NO_CELL};
use crate::blob::{DecodeError, Reader, Writer};
use crate::geometry::{Bounds, Point};

const BROKEN: DecodeError = DecodeError::Damaged("its mesh is inconsistent");

impl Mesh {
    pub fn write(&self, writer: &mut Writer) {
        writer.value(self.dimension as u32);
        writer.slice(&self.nodes);
        writer.slice(&self.labels);
        writer.slice(&self.face_cells);
        for rows in [&self.cell_nodes, &self.cell_faces, &self.face_nodes] {
            writer.slice(&rows.iter().map(|row| row.len() as u16).collect::<Vec<_>>());
            writer.slice(rows.items());
        }
    }

    pub fn read(reader: &mut Reader) -> Result<Self, DecodeError> {
        let dimension = reader.value::<u32>()? as usize;
        let nodes: Vec<Point> = reader.vec()?;
        let labels: Vec<i32> = reader.vec()?;
        let face_cells: Vec<[u32; 2]> = reader.vec()?;
        let is_cell = |cell: u32| (cell as usize) < labels.len();
        let sound = matches!(dimension, 2 | 3)
            && nodes.as_flattened().iter().all(|value| value.abs() < 1e50)
            && face_cells.iter().any(|&[_, second]| second == NO_CELL)
            && face_cells
                .iter()
                .all(|&[first, second]| is_cell(first) && (is_cell(second) || second == NO_CELL));
        if !sound {
            return Err(BROKEN);
        }
        let cell_nodes = read_rows(reader, labels.len(), dimension + 1, nodes.len())?;
        let cell_faces = read_rows(reader, labels.len(), dimension + 1, face_cells.len())?;
        let face_nodes = read_rows(reader, face_cells.len(), dimension, nodes.len())?;
        if dimension == 2 && face_nodes.items().len() != 2 * face_cells.len() {
            return Err(BROKEN);
        }
        Ok(Self {
            dimension,
            bounds: Bounds::of(cell_nodes.items().iter().map(|&node| nodes[node as usize])),
            simplicial: cell_nodes.items().len() == (dimension + 1) * labels.len(),
            nodes,
            cell_nodes,
            cell_faces,
            face_nodes,
            face_cells,
            labels,
            cell_tree: OnceLock::new(),
            boundary_tree: OnceLock::new(),
        })
    }
}

/// Reads `count` rows, each of at least `shortest` values below `limit`.
fn read_rows(
    reader: &mut Reader,
    count: usize,
    shortest: usize,
    limit: usize,
) -> Result<Jagged, DecodeError> {
    let (lengths, items) = (reader.vec::<u16>()?, reader.vec::<u32>()?);
    let lengths = lengths.iter().map(|&length| usize::from(length));
    let sound = lengths.len() == count
        && lengths.clone().all(|length| length >= shortest)
        && lengths.clone().sum::<usize>() == items.len()
        && items.iter().all(|&item| (item as usize) < limit);
    let mut items = items.into_iter();
    let mut rows = Jagged::new();
    lengths.for_each(|length| rows.push(items.by_ref().take(length)));
    if sound { Ok(rows) } else { Err(BROKEN) }
}
