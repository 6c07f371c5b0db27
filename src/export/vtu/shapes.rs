//! Recognises the cells that VTK has a type for, and cuts the others into simplices.

use super::lattice::Standard;
use crate::geometry::vector::{cross, diameter, dot, sub, unit};
use crate::geometry::{Point, polygon, simplex};
use crate::mesh::Mesh;

/// The relative area or volume below which a piece is flat.
const FLAT: f64 = 1e-12;

/// The cell's type and its nodes in VTK's order, unless it is a general polygon or polyhedron.
pub fn standard(mesh: &Mesh, cell: usize) -> Option<(Standard, Vec<u32>)> {
    let nodes = mesh.cell_nodes(cell);
    let shape = match (mesh.dimension(), nodes.len()) {
        (2, 3) => Standard::Triangle,
        (3, 4) => Standard::Tetrahedron,
        (2, 4) if mesh.with_points(nodes, is_convex) => Standard::Quadrilateral,
        (3, 8) => return Some((Standard::Hexahedron, hexahedron(mesh, cell)?)),
        _ => return None,
    };
    Some((shape, nodes.to_vec()))
}

pub fn outward_faces(mesh: &Mesh, cell: usize) -> Vec<Vec<u32>> {
    let outward = |&face: &u32| mesh.outward_face(cell, face as usize);
    mesh.cell_faces(cell).iter().map(outward).collect()
}

fn hexahedron(mesh: &Mesh, cell: usize) -> Option<Vec<u32>> {
    let faces = outward_faces(mesh, cell);
    let is_quadrilateral = |face: &Vec<u32>| face.len() == 4 && mesh.with_points(face, is_convex);
    if faces.len() != 6 || !faces.iter().all(is_quadrilateral) {
        return None;
    }
    let mut nodes: Vec<u32> = faces[0].iter().rev().copied().collect();
    for corner in 0..4 {
        let mut edges = faces
            .iter()
            .flat_map(|face| (0..4).map(|side| (face[side], face[(side + 1) % 4])));
        let (_, above) = edges.find(|(from, to)| *from == nodes[corner] && !nodes.contains(to))?;
        nodes.push(above);
    }
    Some(nodes)
}

/// Twice the triangle's area, negative if it runs clockwise about `normal`.
fn turn([a, b, c]: [Point; 3], normal: Point) -> f64 {
    dot(cross(sub(b, a), sub(c, a)), normal)
}

fn around(corners: &[Point], index: usize) -> [Point; 3] {
    [corners.len() - 1, 0, 1].map(|step| corners[(index + step) % corners.len()])
}

fn is_convex(corners: &[Point]) -> bool {
    let (normal, size) = (unit(polygon::area_vector(corners)), diameter(corners));
    (0..corners.len()).all(|index| turn(around(corners, index), normal) > FLAT * size * size)
}

/// Right-handed simplices that fill the cell. A polyhedron has none if neither its centroid nor
/// any of its nodes sees all of its faces.
pub fn simplices(mesh: &Mesh, cell: usize) -> Option<Vec<Vec<Point>>> {
    let nodes = mesh.cell_nodes(cell);
    if mesh.dimension() == 2 {
        let pieces = mesh.with_points(nodes, triangles)?;
        return Some(pieces.into_iter().map(Vec::from).collect());
    }
    let mut bases = Vec::new();
    for face in outward_faces(mesh, cell) {
        bases.extend(mesh.with_points(&face, triangles)?);
    }
    let flat = FLAT * mesh.cell_diameter(cell).powi(3);
    let corners = nodes.iter().map(|&node| mesh.nodes()[node as usize]);
    corners.chain([mesh.cell_centroid(cell)]).find_map(|apex| {
        let cones = bases.iter().map(|&[a, b, c]| vec![apex, a, b, c]);
        let solid: Vec<_> = cones.filter(|cone| simplex::measure(cone) > flat).collect();
        let right_handed = |cone: &Vec<Point>| simplex::signed_measure(cone) > 0.0;
        solid.iter().all(right_handed).then_some(solid)
    })
}

/// Cuts ears off a polygon until none of it is left.
fn triangles(corners: &[Point]) -> Option<Vec<[Point; 3]>> {
    let normal = unit(polygon::area_vector(corners));
    let flat = FLAT * diameter(corners).powi(2);
    let (mut rest, mut ears) = (corners.to_vec(), Vec::new());
    while rest.len() >= 3 && dot(polygon::area_vector(&rest), normal) > flat {
        let is_ear = |&index: &usize| {
            let ear = around(&rest, index);
            let covers = |&point: &Point| {
                let inward = |(from, to)| turn([from, to, point], normal) >= -flat;
                !ear.contains(&point) && polygon::sides(&ear).all(inward)
            };
            turn(ear, normal) > flat && !rest.iter().any(covers)
        };
        let tip = (0..rest.len()).find(is_ear)?;
        ears.push(around(&rest, tip));
        rest.remove(tip);
    }
    Some(ears)
}
