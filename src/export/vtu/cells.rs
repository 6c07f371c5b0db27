//! The mesh as VTK's points and cells, with enough points to hold a polynomial on each cell.

use rustc_hash::FxHashMap;

use super::lattice::{Standard, Weights};
use super::shapes;
use crate::export::{ExportError, invalid};
use crate::geometry::vector::{add, lerp, scale};
use crate::geometry::{Point, polygon};
use crate::mesh::Mesh;

const POLYGON: u8 = 7;
const POLYHEDRON: u8 = 42;

#[derive(Default)]
pub struct Unstructured {
    pub points: Vec<Point>,
    /// For each point, a cell of the mesh that holds it.
    pub owners: Vec<u32>,
    pub connectivity: Vec<i64>,
    pub offsets: Vec<i64>,
    pub types: Vec<u8>,
    /// For each of VTK's cells, the cell of the mesh that it is, or is part of.
    pub cells: Vec<u32>,
    pub faces: Vec<i64>,
    pub face_offsets: Vec<i64>,
}

impl Unstructured {
    /// A mesh of simplices whose neighbours share points, for continuous values. The nodes that
    /// are in use come first, in their order.
    pub fn joined(mesh: &Mesh, degree: u32, most_points: usize) -> Result<Self, ExportError> {
        let shape = [Standard::Triangle, Standard::Tetrahedron][mesh.dimension() - 2];
        let (mut file, lattice) = (Self::default(), shape.lattice(degree));
        let mut owners = vec![None; mesh.nodes().len()];
        for cell in 0..mesh.cell_count() {
            for &node in mesh.cell_nodes(cell) {
                owners[node as usize].get_or_insert(cell);
            }
        }
        let number =
            |(owner, &point): (&Option<usize>, _)| owner.map(|cell| file.point(cell, point));
        let numbers: Vec<_> = owners.iter().zip(mesh.nodes()).map(number).collect();

        let mut shared = FxHashMap::default();
        for cell in 0..mesh.cell_count() {
            let nodes = mesh.cell_nodes(cell);
            let corners = nodes.iter().filter_map(|&node| numbers[node as usize]);
            file.connectivity.extend(corners);
            for weights in &lattice[nodes.len()..] {
                let mut key: [_; 4] = std::array::from_fn(|corner| match weights[corner] {
                    0 => (0, 0),
                    weight => (nodes[corner], weight),
                });
                key.sort_unstable();
                let position = || mesh.with_points(nodes, |corners| weighted(corners, weights));
                let point = shared.entry(key);
                let point = *point.or_insert_with(|| file.point(cell, position()));
                file.connectivity.push(point);
            }
            file.end_cell(cell, shape.vtk_type(degree), most_points)?;
        }
        Ok(file)
    }

    /// Cells with points of their own, for values that jump between them.
    pub fn separate(
        mesh: &Mesh,
        degree: u32,
        split: bool,
        most_points: usize,
    ) -> Result<Self, ExportError> {
        let mut file = Self::default();
        let lattices = Standard::ALL.map(|shape| shape.lattice(degree));
        let lagrange = |file: &mut Self, cell, shape: Standard, corners: &[Point]| {
            let lattice = lattices[shape as usize].iter();
            file.own_points(cell, lattice.map(|weights| weighted(corners, weights)));
            file.end_cell(cell, shape.vtk_type(degree), most_points)
        };
        // meshio needs cells of one size to be adjacent, and polyhedra to be alone in their file.
        let mut order: Vec<_> = (0..mesh.cell_count()).collect();
        order.sort_by_key(|&cell| mesh.cell_nodes(cell).len());
        let is_general = |&cell: &usize| shapes::standard(mesh, cell).is_none();
        let polyhedra = !split && mesh.dimension() == 3 && order.iter().any(is_general);

        for cell in order {
            if polyhedra {
                file.polyhedron(mesh, cell);
                file.end_cell(cell, POLYHEDRON, most_points)?;
            } else if let Some((shape, nodes)) = shapes::standard(mesh, cell) {
                mesh.with_points(&nodes, |corners| lagrange(&mut file, cell, shape, corners))?;
            } else if split {
                for corners in shapes::simplices(mesh, cell).ok_or_else(|| unsplit(cell))? {
                    lagrange(&mut file, cell, Standard::ALL[corners.len() - 3], &corners)?;
                }
            } else {
                file.polygon(mesh, cell, degree);
                file.end_cell(cell, POLYGON, most_points)?;
            }
        }
        Ok(file)
    }

    /// A polygon with `degree` points to a side, which determine the values along it.
    fn polygon(&mut self, mesh: &Mesh, cell: usize, degree: u32) {
        mesh.with_points(mesh.cell_nodes(cell), |corners| {
            let along = |(from, to)| {
                (0..degree).map(move |step| lerp(from, to, f64::from(step) / f64::from(degree)))
            };
            self.own_points(cell, polygon::sides(corners).flat_map(along));
        });
    }

    fn polyhedron(&mut self, mesh: &Mesh, cell: usize) {
        let (nodes, first) = (mesh.cell_nodes(cell), self.points.len());
        self.own_points(cell, nodes.iter().map(|&node| mesh.nodes()[node as usize]));
        let faces = shapes::outward_faces(mesh, cell);
        self.faces.push(faces.len() as i64);
        for face in faces {
            let corners = face
                .iter()
                .filter_map(|corner| nodes.iter().position(|node| node == corner));
            self.faces.push(face.len() as i64);
            self.faces
                .extend(corners.map(|corner| (first + corner) as i64));
        }
        self.face_offsets.push(self.faces.len() as i64);
    }

    fn own_points(&mut self, cell: usize, points: impl Iterator<Item = Point>) {
        for point in points {
            let number = self.point(cell, point);
            self.connectivity.push(number);
        }
    }

    fn point(&mut self, cell: usize, point: Point) -> i64 {
        self.points.push(point);
        self.owners.push(cell as u32);
        self.points.len() as i64 - 1
    }

    fn end_cell(&mut self, cell: usize, kind: u8, most_points: usize) -> Result<(), ExportError> {
        self.offsets.push(self.connectivity.len() as i64);
        self.types.push(kind);
        self.cells.push(cell as u32);
        if self.points.len() > most_points {
            let detail = format!(
                "with these arrays a VTU file may have {most_points} points, and this mesh needs more; \
                 ask for one field or detector, or for format=npy"
            );
            return Err(invalid("format", detail));
        }
        Ok(())
    }
}

fn weighted(corners: &[Point], weights: &Weights) -> Point {
    let total = f64::from(weights.iter().sum::<u32>());
    let share = |(&corner, &weight)| scale(corner, f64::from(weight) / total);
    corners.iter().zip(weights).map(share).fold([0.0; 3], add)
}

fn unsplit(cell: usize) -> ExportError {
    let detail = format!("cell {cell} is too far from convex to be split; remove `split`");
    invalid("split", detail)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::export::tests::{block, notched};
    use crate::geometry::simplex;
    use crate::mesh::generate::GridCells;

    #[test]
    fn neighbours_share_the_points_of_a_continuous_field() {
        for (dimension, degree, points) in [(2, 1, 15), (2, 4, 17 * 9), (3, 4, 17 * 9 * 9)] {
            let mesh = block(dimension, GridCells::Simplex);
            let file = Unstructured::joined(&mesh, degree, points).unwrap();
            assert_eq!(file.points.len(), points);
            assert_eq!(file.points[..mesh.nodes().len()], *mesh.nodes());
            assert!(Unstructured::joined(&mesh, degree, points - 1).is_err());
        }
    }

    #[test]
    fn cells_keep_their_shape() {
        let boxes = [2, 3].map(|dimension| block(dimension, GridCells::Box));
        let meshes = boxes.into_iter().chain([2, 3].map(notched));
        for (mesh, expected) in meshes.zip([(70, 16), (72, 64), (POLYGON, 18), (POLYHEDRON, 12)]) {
            let file = Unstructured::separate(&mesh, 3, false, usize::MAX).unwrap();
            assert_eq!((file.types[0], file.offsets[0]), expected);
            assert_eq!(file.types.len(), mesh.cell_count());
        }
    }

    #[test]
    fn the_pieces_of_a_notched_cell_fill_it() {
        for dimension in [2, 3] {
            let file = Unstructured::separate(&notched(dimension), 1, true, usize::MAX).unwrap();
            let measures = file
                .points
                .chunks(dimension + 1)
                .map(simplex::signed_measure);
            assert!(measures.clone().all(|measure| measure > 0.0));
            assert!((measures.sum::<f64>() - 3.0).abs() < 1e-12);
        }
    }
}
