//! Closes the cracks that a survey has found.

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::contacts::{Contacts, TOUCHING, is_on_outline, onto};
use super::pieces::DisjointSets;
use crate::geometry::vector::{add, distance, norm};
use crate::geometry::{Point, polygon};
use crate::mesh::{Cells, Jagged, Mesh};

/// Makes one node of those that coincide on a crack. Returns the cells and how many nodes
/// went out of use, unless none did.
pub fn merge_nodes(mesh: &Mesh, cells: &Cells, survey: &Contacts) -> Option<(Cells, usize)> {
    if survey.touching.is_empty() {
        return None;
    }
    let points = mesh.nodes();
    let mut margins: FxHashMap<u32, f64> = FxHashMap::default();
    for contact in &survey.touching {
        for &node in contact.sides.iter().flat_map(|&side| &survey.nodes[side]) {
            let margin = margins.entry(node).or_insert(contact.margin);
            *margin = margin.min(contact.margin);
        }
    }
    let entry = |&node: &u32| GeomWithData::new(points[node as usize], node);
    let tree = RTree::bulk_load(margins.keys().map(entry).collect());
    let mut partition = DisjointSets::new(points.len());
    for (&node, &margin) in &margins {
        let near = tree.locate_within_distance(points[node as usize], margin * margin);
        // A few links from each copy are enough to unite them all, however many there are.
        near.take(32)
            .for_each(|other| partition.unite(node, other.data));
    }
    let (kept, count) = partition.finish();
    if count == points.len() {
        return None;
    }
    let renumber = |nodes: &[u32]| {
        nodes
            .iter()
            .map(|&node| kept[node as usize])
            .collect::<Vec<_>>()
    };
    let (mut merged, mut faces) = (Cells::new(), Jagged::new());
    for cell in 0..cells.len() {
        if cells.is_polyhedron(cell) {
            cells.faces(3, cell, &mut faces);
            merged.push_polyhedron(faces.iter().map(renumber));
        } else {
            merged.push(&renumber(cells.nodes(cell)));
        }
    }
    Some((merged, points.len() - count))
}

/// For each cell that changes, the faces that replace each of its own, by the face's place.
type Splits = FxHashMap<usize, FxHashMap<usize, Vec<Vec<u32>>>>;

/// Splits each face at the nodes that hang on it, where that is possible.
pub fn split_faces(mesh: &Mesh, cells: &Cells, survey: &Contacts) -> (Vec<Point>, Cells) {
    let mut facing = vec![Vec::new(); survey.sides.len()];
    for contact in &survey.touching {
        let [a, b] = contact.sides;
        facing[a].push((b, contact.margin));
        facing[b].push((a, contact.margin));
    }
    // Coarse faces come first, since the nodes that hang on them are corners of finer ones.
    let mut order: Vec<usize> = (0..facing.len())
        .filter(|&side| !facing[side].is_empty())
        .collect();
    order.sort_by(|&a, &b| norm(survey.sides[b].area).total_cmp(&norm(survey.sides[a].area)));

    let (mut points, mut splits) = (mesh.nodes().to_vec(), Splits::default());
    let mut is_part = vec![false; facing.len()];
    for side in order {
        let parts = if mesh.dimension() == 2 {
            split_edge(mesh, survey, side, &facing[side])
        } else if !is_part[side] && is_tiled(mesh, survey, side, &facing[side]) {
            facing[side]
                .iter()
                .for_each(|&(part, _)| is_part[part] = true);
            straighten(&mut points, survey, side, &facing[side]);
            facing[side]
                .iter()
                .map(|&(part, _)| survey.nodes[part].to_vec())
                .collect()
        } else {
            continue;
        };
        let side = &survey.sides[side];
        splits
            .entry(side.cell)
            .or_default()
            .insert(side.index, parts);
    }
    (points, rebuilt(mesh.dimension(), cells, &splits))
}

/// The segments between an edge's ends and the nodes of facing edges that lie on it.
fn split_edge(
    mesh: &Mesh,
    survey: &Contacts,
    side: usize,
    facing: &[(usize, f64)],
) -> Vec<Vec<u32>> {
    let ends = survey.corners(mesh, side);
    let point = |node: u32| mesh.nodes()[node as usize];
    let mut path = survey.nodes[side].to_vec();
    for &(other, margin) in facing {
        // The gap is within the margin in the middle of the contact, so within twice it at an end.
        let hangs = |&&node: &&u32| {
            is_on_outline(&ends, point(node), 2.0 * margin)
                && ends
                    .iter()
                    .all(|&end| distance(end, point(node)) > 2.0 * margin)
        };
        path.extend(survey.nodes[other].iter().filter(hangs));
    }
    path.sort_by(|&a, &b| distance(ends[0], point(a)).total_cmp(&distance(ends[0], point(b))));
    path.dedup();
    path.windows(2).map(<[u32]>::to_vec).collect()
}

/// Whether the facing sides cover this one, and none reaches beyond it.
fn is_tiled(mesh: &Mesh, survey: &Contacts, side: usize, facing: &[(usize, f64)]) -> bool {
    let (outline, area) = (survey.corners(mesh, side), survey.sides[side].area);
    let is_within = |&(part, margin): &(usize, f64)| {
        survey.corners(mesh, part).into_iter().all(|corner| {
            is_on_outline(&outline, corner, margin)
                || polygon::contains(&outline, area, onto(&outline, corner))
        })
    };
    let uncovered = facing
        .iter()
        .fold(area, |sum, &(part, _)| add(sum, survey.sides[part].area));
    norm(uncovered) <= 4.0 * TOUCHING * norm(area) && facing.iter().all(is_within)
}

/// Moves the nodes that hang on a face's outline exactly onto it, so that the cell's other faces
/// close around them.
fn straighten(points: &mut [Point], survey: &Contacts, side: usize, facing: &[(usize, f64)]) {
    let own = &survey.nodes[side];
    let outline: Vec<Point> = own.iter().map(|&node| points[node as usize]).collect();
    for &(part, margin) in facing {
        for node in survey.nodes[part].iter().filter(|node| !own.contains(node)) {
            let point = &mut points[*node as usize];
            if is_on_outline(&outline, *point, margin) {
                *point = polygon::nearest_on_outline(&outline, *point);
            }
        }
    }
}

fn rebuilt(dimension: usize, cells: &Cells, splits: &Splits) -> Cells {
    let (mut rebuilt, mut given) = (Cells::new(), Jagged::new());
    for cell in 0..cells.len() {
        let split = splits.get(&cell);
        if split.is_none() && !cells.is_polyhedron(cell) {
            rebuilt.push(cells.nodes(cell));
            continue;
        }
        cells.faces(dimension, cell, &mut given);
        let mut faces: Vec<&[u32]> = Vec::new();
        for (index, face) in given.iter().enumerate() {
            match split.and_then(|split| split.get(&index)) {
                Some(parts) => faces.extend(parts.iter().map(Vec::as_slice)),
                None => faces.push(face),
            }
        }
        if dimension == 2 {
            rebuilt.push(&faces.iter().map(|edge| edge[0]).collect::<Vec<_>>());
        } else {
            rebuilt.push_polyhedron(faces);
        }
    }
    rebuilt
}
