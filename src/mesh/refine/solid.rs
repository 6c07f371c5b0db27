//! Halves tetrahedra and other polyhedra.

use std::collections::BTreeMap;

use super::flat::{convex_parts, halve_convex};
use super::hanging::Hanging;
use super::star::{Star, stars};
use super::{Nodes, sides};
use crate::geometry::polygon::area_vector;
use crate::geometry::simplex::signed_measure;
use crate::geometry::vector::{diameter, distance, dot};
use crate::mesh::{Cells, Mesh};

/// A tetrahedron at each corner, and four around the shortest diagonal of what is left, which
/// keeps the shapes from decaying however often this is done.
pub fn halve_tetrahedron(nodes: &mut Nodes, corners: &[u32], cells: &mut Cells) {
    let [ab, ac, ad, bc, bd, cd] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
        .map(|(i, j)| nodes.middle(corners[i], corners[j]));
    cells.push(&[corners[0], ab, ac, ad]);
    cells.push(&[ab, corners[1], bc, bd]);
    cells.push(&[ac, bc, corners[2], cd]);
    cells.push(&[ad, bd, cd, corners[3]]);
    let diagonals = [
        (ab, cd, [ac, ad, bd, bc]),
        (ac, bd, [ab, bc, cd, ad]),
        (ad, bc, [ab, bd, cd, ac]),
    ];
    // Diagonals that are equal but for rounding are told apart by their other edges instead.
    let size = diameter(&[ab, cd, ac, bd, ad, bc].map(|node| nodes.point(node)));
    let length =
        |a: u32, b: u32| (1e6 * distance(nodes.point(a), nodes.point(b)) / size).round() as i64;
    let rank = |&(from, to, ring): &(u32, u32, [u32; 4])| {
        (
            length(from, to),
            sides(&ring).map(|(a, b)| -length(a, b).pow(2)).sum::<i64>(),
        )
    };
    let (from, to, ring) = diagonals
        .into_iter()
        .min_by_key(rank)
        .unwrap_or(diagonals[0]);
    sides(&ring).for_each(|(a, b)| cells.push(&[from, to, a, b]));
}

/// Returns `None` if the cell cannot be cut into parts that are each visible from one point.
pub fn halve_polyhedron(
    nodes: &mut Nodes,
    mesh: &Mesh,
    cell: usize,
    hanging: &Hanging,
    cells: &mut Cells,
) -> Option<()> {
    let mut facets = Vec::new();
    for face in mesh.cell_faces(cell).iter().map(|&face| face as usize) {
        for mut part in convex_parts(nodes, &hanging.complete(mesh.face_nodes(face)))? {
            if mesh.face_sign(cell, face) < 0.0 {
                part.reverse();
            }
            facets.push(part);
        }
    }
    if facets.len() == 4 && facets.iter().all(|facet| facet.len() == 3) {
        halve_tetrahedron(nodes, mesh.cell_nodes(cell), cells);
    } else {
        for star in stars(nodes, facets)? {
            halve_star(nodes, star, cells);
        }
    }
    Some(())
}

/// Halves the facets, and joins the pieces at each corner, and each other piece, to the centre.
fn halve_star(nodes: &mut Nodes, star: Star, cells: &mut Cells) {
    let mut pieces = Vec::new();
    for facet in &star.facets {
        halve_convex(nodes, facet, &mut |piece| pieces.push(piece.to_vec()));
    }
    let mut patches: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (index, piece) in pieces.into_iter().enumerate() {
        let is_at_corner = nodes.parent_count(piece[0]) == 1;
        let key = if is_at_corner {
            (piece[0], 0)
        } else {
            (u32::MAX, index)
        };
        patches.entry(key).or_default().push(piece);
    }
    let center = nodes.add(&star.center);
    for mut faces in patches.into_values() {
        faces.extend(walls(nodes, &faces, center));
        match hexahedron(&faces) {
            Some(corners) => cells.push(&corners),
            None => cells.push_polyhedron(&faces),
        }
    }
}

/// The faces from the rim of a patch to the centre.
fn walls(nodes: &Nodes, patch: &[Vec<u32>], center: u32) -> Vec<Vec<u32>> {
    let all: Vec<_> = patch.iter().flat_map(|piece| sides(piece)).collect();
    let rim = all.iter().filter(|&&(a, b)| !all.contains(&(b, a)));
    let mut walls: Vec<_> = rim.map(|&(a, b)| vec![a, b, center]).collect();
    // The two walls between an old edge's middle and its faces' centres are often one flat face.
    let is_center = |node: u32| nodes.parent_count(node) > 2;
    let mut index = 0;
    while let Some(wall) = walls.get(index) {
        let (from, middle) = (wall[0], wall[1]);
        let continues = |next: &Vec<u32>| {
            next.len() == 3
                && next[0] == middle
                && is_center(next[1])
                && is_flat(
                    nodes,
                    [from.min(next[1]), middle, from.max(next[1]), center],
                )
        };
        match walls
            .iter()
            .position(continues)
            .filter(|_| wall.len() == 3 && is_center(from))
        {
            Some(next) => {
                walls[index] = vec![from, middle, walls[next][1], center];
                walls.remove(next);
                index = 0;
            }
            None => index += 1,
        }
    }
    walls
}

fn is_flat(nodes: &Nodes, quadrilateral: [u32; 4]) -> bool {
    let points @ [a, b, c, d] = quadrilateral.map(|node| nodes.point(node));
    signed_measure(&points).abs() < 1e-12 * diameter(&points).powi(3)
        && dot(area_vector(&[a, b, d]), area_vector(&[b, c, d])) > 0.0
}

/// The corners in the standard order, if the faces are those of a hexahedron.
fn hexahedron(faces: &[Vec<u32>]) -> Option<Vec<u32>> {
    if faces.len() != 6 || faces.iter().any(|face| face.len() != 4) {
        return None;
    }
    let base = &faces[0];
    let edges = || {
        faces
            .iter()
            .flat_map(|face| sides(face))
            .flat_map(|(a, b)| [(a, b), (b, a)])
    };
    let above = |&corner: &u32| {
        edges()
            .find(|&(from, to)| from == corner && !base.contains(&to))
            .map(|edge| edge.1)
    };
    let top: Option<Vec<_>> = base.iter().map(above).collect();
    let corners = [base.clone(), top?].concat();
    corners
        .iter()
        .all(|corner| faces.iter().filter(|face| face.contains(corner)).count() == 3)
        .then_some(corners)
}
