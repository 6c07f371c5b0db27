//! Checks one cell, and gives it flat faces that all point outwards.

use rustc_hash::FxHashMap;

use super::cells::standard_faces;
use super::{Cells, Jagged};
use crate::geometry::simplex::nearest_on_segment;
use crate::geometry::vector::{diameter, distance, dot, norm, sub, unit};
use crate::geometry::{Point, polygon};

/// The most nodes of one cell. Several steps take time quadratic in it.
const CELL_NODES: usize = 256;
/// The share of a cell's diameter, to the power of the dimension, below which it has no volume.
const FLAT: f64 = 1e-12;
/// The share of a face's diameter by which a node may leave its plane or a side.
const STRAIGHT: f64 = 1e-9;

/// A cell with outward faces. One value is reused for all cells of a mesh.
#[derive(Default)]
pub struct Oriented {
    /// Anticlockwise in 2-D, right-handed for a tetrahedron, and as given otherwise.
    pub nodes: Vec<u32>,
    pub faces: Jagged,
    corners: Vec<Point>,
}

impl Oriented {
    pub fn set(
        &mut self,
        dimension: usize,
        points: &[Point],
        cells: &Cells,
        cell: usize,
    ) -> Result<(), String> {
        self.nodes.clear();
        self.nodes.extend(cells.nodes(cell));
        check_nodes(
            dimension,
            &self.nodes,
            points.len(),
            cells.is_polyhedron(cell),
        )?;
        gather(points, &self.nodes, &mut self.corners);
        let (size, origin) = (diameter(&self.corners), self.corners[0]);
        if dimension == 2
            && self.nodes.len() > 3
            && polygon::crosses_itself(&self.corners, [0.0, 0.0, 1.0])
        {
            return Err("its sides cross; list its nodes in order around it".into());
        }

        cells.faces(dimension, cell, &mut self.faces);
        if cells.is_polyhedron(cell) && self.nodes.len() == 4 {
            standard_faces(dimension, &self.nodes, &mut self.faces);
        } else if cells.is_polyhedron(cell) {
            if self.faces.len() > 2 * CELL_NODES {
                return Err(format!(
                    "it has more than {} faces; split it",
                    2 * CELL_NODES
                ));
            }
            for face in self.faces.iter() {
                check_nodes(2, face, points.len(), false)
                    .map_err(|fault| format!("one of its faces is broken: {fault}"))?;
            }
            align_faces(points, &self.nodes, &mut self.faces)?;
        }
        if self.faces.iter().any(|face| face.len() > 3) {
            self.flatten_faces(points)?;
        }

        let mut volume = 0.0;
        for face in self.faces.iter() {
            gather(points, face, &mut self.corners);
            let area = polygon::area_vector(&self.corners);
            if norm(area) <= FLAT * size.powi(dimension as i32 - 1) {
                return Err("it is degenerate: one of its sides has no extent; merge the nodes that coincide, or remove the cell".into());
            }
            volume += dot(area, sub(self.corners[0], origin)) / dimension as f64;
        }
        if !volume.is_finite() || volume.abs() <= FLAT * size.powi(dimension as i32) {
            let what = if dimension == 2 { "area" } else { "volume" };
            return Err(format!(
                "it is degenerate: it has no {what}; move its nodes apart, or remove it"
            ));
        }
        if volume < 0.0 {
            self.turn_over(dimension);
        }
        Ok(())
    }

    fn turn_over(&mut self, dimension: usize) {
        if dimension == 2 || self.nodes.len() == 4 {
            // Rebuilt, not reversed, so that sides and faces keep their place beside the nodes.
            self.nodes[1..].reverse();
            standard_faces(dimension, &self.nodes, &mut self.faces);
        } else {
            (0..self.faces.len()).for_each(|face| self.faces[face].reverse());
        }
    }

    /// Cuts each warped face into triangles around its lowest node, as its other cell will too.
    fn flatten_faces(&mut self, points: &[Point]) -> Result<(), String> {
        let mut flat = Jagged::new();
        for face in self.faces.iter() {
            gather(points, face, &mut self.corners);
            let normal = unit(polygon::area_vector(&self.corners));
            if !normal[0].is_finite() || polygon::crosses_itself(&self.corners, normal) {
                return Err(
                    "one of its faces is folded; list the nodes of each face in order around it"
                        .into(),
                );
            }
            let margin = STRAIGHT * diameter(&self.corners);
            let height = |&corner: &Point| dot(sub(corner, self.corners[0]), normal).abs();
            if self.corners.iter().all(|corner| height(corner) <= margin) {
                flat.push(face.iter().copied());
                continue;
            }
            let count = face.len();
            let forwards = |corners: [usize; 3]| {
                let area = polygon::area_vector(&corners.map(|corner| self.corners[corner]));
                dot(area, normal) > 1e3 * margin * margin / STRAIGHT
            };
            let fan = |apex: usize| {
                (1..count - 1)
                    .map(move |step| [apex, (apex + step) % count, (apex + step + 1) % count])
            };
            let apex = (0..count)
                .filter(|&apex| fan(apex).all(forwards))
                .min_by_key(|&apex| face[apex]);
            let apex = apex.ok_or("one of its faces is not flat; cut that face into triangles")?;
            fan(apex).for_each(|triangle| flat.push(triangle.map(|corner| face[corner])));
        }
        self.faces = flat;
        Ok(())
    }
}

pub fn gather(points: &[Point], nodes: &[u32], corners: &mut Vec<Point>) {
    corners.clear();
    corners.extend(nodes.iter().map(|&node| points[node as usize]));
}

/// Whether `point` lies on the segment from `a` to `b`, short of its ends.
pub fn lies_between(a: Point, b: Point, point: Point) -> bool {
    let margin = STRAIGHT * distance(a, b);
    distance(nearest_on_segment(a, b, point), point) <= margin
        && distance(a, point).min(distance(b, point)) > margin
}

fn check_nodes(
    dimension: usize,
    nodes: &[u32],
    count: usize,
    by_faces: bool,
) -> Result<(), String> {
    let listed = nodes.len();
    if dimension == 2 && by_faces {
        return Err("it is a list of faces, but a 2-D cell is a list of nodes".into());
    }
    if listed <= dimension || listed > CELL_NODES {
        return Err(format!(
            "it has {listed} nodes, and needs {} to {CELL_NODES}",
            dimension + 1
        ));
    }
    if dimension == 3 && !by_faces && !matches!(listed, 4 | 5 | 6 | 8) {
        return Err(format!(
            "it has {listed} nodes; give 4, 5, 6 or 8, or give a list of faces"
        ));
    }
    if let Some(node) = nodes.iter().find(|&&node| node as usize >= count) {
        return Err(format!(
            "it names node {node}, but there are only {count} nodes, counted from 0"
        ));
    }
    if (1..listed).any(|index| nodes[..index].contains(&nodes[index])) {
        return Err("it is degenerate: it names a node twice; list each once".into());
    }
    Ok(())
}

/// Turns faces until every edge is run through once in each direction.
fn align_faces(points: &[Point], nodes: &[u32], faces: &mut Jagged) -> Result<(), String> {
    let point = |node: u32| points[node as usize];
    let mut edges: FxHashMap<(u32, u32), Vec<(usize, bool)>> = FxHashMap::default();
    for (face, corners) in faces.iter().enumerate() {
        for (index, &from) in corners.iter().enumerate() {
            // A face need not list the nodes that hang on its sides.
            let to = corners[(index + 1) % corners.len()];
            let mut path = vec![from, to];
            path.extend(
                nodes
                    .iter()
                    .filter(|&&node| lies_between(point(from), point(to), point(node))),
            );
            path.sort_by(|&a, &b| {
                distance(point(from), point(a)).total_cmp(&distance(point(from), point(b)))
            });
            for step in path.windows(2) {
                let ends = (step[0].min(step[1]), step[0].max(step[1]));
                edges
                    .entry(ends)
                    .or_default()
                    .push((face, step[0] < step[1]));
            }
        }
    }

    let open = || {
        "its faces do not close around one volume; each edge must join exactly two of them"
            .to_string()
    };
    let mut neighbours = vec![Vec::new(); faces.len()];
    for uses in edges.values() {
        let &[(a, a_ascends), (b, b_ascends)] = &uses[..] else {
            return Err(open());
        };
        neighbours[a].push((b, a_ascends == b_ascends));
        neighbours[b].push((a, a_ascends == b_ascends));
    }
    let mut turned = vec![None; faces.len()];
    let mut pending = vec![(0, false)];
    while let Some((face, turn)) = pending.pop() {
        match turned[face].replace(turn) {
            None => pending.extend(
                neighbours[face]
                    .iter()
                    .map(|&(next, clash)| (next, turn != clash)),
            ),
            Some(earlier) if earlier != turn => return Err(open()),
            Some(_) => {}
        }
    }
    for (face, turn) in turned.into_iter().enumerate() {
        if turn.ok_or_else(open)? {
            faces[face].reverse();
        }
    }
    Ok(())
}
