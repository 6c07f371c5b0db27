//! Halves the cells of any mesh.

mod flat;
mod hanging;
mod solid;
mod star;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::{Cells, Jagged, Mesh, MeshError};
use crate::geometry::Point;
use crate::geometry::vector::{add, mean, sub};

#[derive(Debug)]
pub struct Refined {
    pub mesh: Mesh,
    /// Each node is the mean of these nodes of the coarse mesh, which may repeat.
    pub node_parents: Jagged,
    /// The coarse cell that holds each cell.
    #[cfg(test)]
    pub cell_parents: Vec<u32>,
}

/// Cuts every edge in two. Old nodes keep their numbers, cells their labels, and simplices stay simplices.
pub fn refine(mesh: &Mesh) -> Result<Refined, MeshError> {
    let mut nodes = Nodes::of(mesh);
    let hanging = hanging::Hanging::of(mesh);
    let (mut cells, mut cell_parents) = (Cells::new(), Vec::new());
    for cell in 0..mesh.cell_count() {
        let corners = mesh.cell_nodes(cell);
        let done = if mesh.dimension() == 2 {
            flat::halve_polygon(&mut nodes, corners, &mut |piece| cells.push(piece))
        } else if mesh.is_simplicial() {
            solid::halve_tetrahedron(&mut nodes, corners, &mut cells);
            Some(())
        } else {
            solid::halve_polyhedron(&mut nodes, mesh, cell, &hanging, &mut cells)
        };
        done.ok_or_else(|| {
            MeshError::in_cell(
                cell,
                "it is too winding to refine; split it into simpler cells",
            )
        })?;
        cell_parents.resize(cells.len(), cell as u32);
    }
    let labels = cell_parents
        .iter()
        .map(|&parent| mesh.labels()[parent as usize]);
    let fine =
        Mesh::new(mesh.dimension(), nodes.points, &cells, labels.collect()).map_err(|error| {
            MeshError {
                cell: error.cell.map(|child| cell_parents[child] as usize),
                detail: "it is too thin or warped to refine; split it into simpler cells".into(),
            }
        })?;
    Ok(Refined {
        mesh: fine,
        node_parents: nodes.parents,
        #[cfg(test)]
        cell_parents,
    })
}

/// The nodes of the fine mesh. Cells that ask for the same new node get the same number.
struct Nodes {
    points: Vec<Point>,
    parents: Jagged,
    middles: FxHashMap<(u32, u32), u32>,
    centers: FxHashMap<Vec<u32>, u32>,
}

impl Nodes {
    fn of(mesh: &Mesh) -> Self {
        Self {
            points: mesh.nodes().to_vec(),
            parents: (0..mesh.nodes().len() as u32).map(|node| [node]).collect(),
            middles: FxHashMap::default(),
            centers: FxHashMap::default(),
        }
    }

    fn point(&self, node: u32) -> Point {
        self.points[node as usize]
    }

    fn gather(&self, nodes: &[u32]) -> Vec<Point> {
        nodes.iter().map(|&node| self.point(node)).collect()
    }

    fn parent_count(&self, node: u32) -> usize {
        self.parents[node as usize].len()
    }

    fn add(&mut self, parents: &[u32]) -> u32 {
        // Taken from one parent, so that a coordinate which they share stays exactly the same.
        let first = self.point(parents[0]);
        let offset = mean(parents.iter().map(|&parent| sub(self.point(parent), first)));
        self.points.push(add(first, offset));
        self.parents.push(parents.iter().copied());
        self.points.len() as u32 - 1
    }

    fn middle(&mut self, a: u32, b: u32) -> u32 {
        let ends = (a.min(b), a.max(b));
        self.middles.get(&ends).copied().unwrap_or_else(|| {
            let new = self.add(&[ends.0, ends.1]);
            self.middles.insert(ends, new);
            new
        })
    }

    fn center(&mut self, mut parents: Vec<u32>) -> u32 {
        parents.sort_unstable();
        self.centers.get(&parents).copied().unwrap_or_else(|| {
            let new = self.add(&parents);
            self.centers.insert(parents, new);
            new
        })
    }
}

/// Each side of a ring of nodes, in order.
fn sides(ring: &[u32]) -> impl Iterator<Item = (u32, u32)> + '_ {
    (0..ring.len()).map(|index| (ring[index], ring[(index + 1) % ring.len()]))
}
