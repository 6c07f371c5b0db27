//! Removes the triangles or tetrahedra that have no area or volume.
//!
//! A Delaunay mesh of a grid has them wherever the cubes on the two sides of a square cut it along
//! different diagonals. To drop such a cell would leave a crack, so its neighbours are split where
//! its edges cross, until it has nothing left to join.

use super::AddedNode;
use crate::geometry::simplex::nearest_on_segment;
use crate::geometry::vector::{cross, diameter, distance, dot, lerp, norm, sub};
use crate::geometry::{Point, simplex};
use crate::mesh::Cells;

/// The share of a cell's diameter, to the power of the dimension, below which it is flat. Six
/// digits in a file leave about 1e-7.
const FLAT: f64 = 1e-6;
/// The share of a flat cell's diameter within which a node lies on another, or on an edge.
const TOUCHING: f64 = 1e-4;
/// How many cells may be looked at for each one of the mesh. A grid takes about 30.
const WORK_PER_CELL: usize = 1000;

pub struct Mended {
    pub nodes: Vec<Point>,
    pub cells: Cells,
    /// For each cell, the given one that it is part of.
    pub parents: Vec<usize>,
    pub added: Vec<AddedNode>,
    /// How many flat cells there were, or were lacking.
    pub faults: usize,
}

struct Mender {
    nodes: Vec<Point>,
    given_nodes: usize,
    /// Each with its parent. One that has gone has no nodes.
    cells: Vec<(Vec<u32>, usize)>,
    /// The cells that each node is in, or once was.
    around: Vec<Vec<usize>>,
    added: Vec<AddedNode>,
    /// The cells that may be flat.
    pending: Vec<usize>,
    work: usize,
}

/// Fails unless all cells are simplices, some are flat, and those can be removed.
pub fn mend(dimension: usize, nodes: &[Point], cells: &Cells) -> Option<Mended> {
    let mut mender = Mender {
        nodes: nodes.to_vec(),
        given_nodes: nodes.len(),
        cells: Vec::new(),
        around: vec![Vec::new(); nodes.len()],
        added: Vec::new(),
        pending: Vec::new(),
        work: 0,
    };
    for cell in 0..cells.len() {
        let corners = cells.nodes(cell);
        let is_known = |&node: &u32| (node as usize) < nodes.len();
        if corners.len() != dimension + 1 || !corners.iter().all(is_known) {
            return None;
        }
        mender.push(corners.to_vec(), cell);
    }
    if dimension == 3 {
        mender.join_crossed_squares();
    }
    let faults = mender.pending.len();
    mender.pending.reverse();
    while let Some(cell) = mender.pending.pop() {
        if !mender.cells[cell].0.is_empty() {
            mender.remove(cell)?;
        }
        if mender.work > WORK_PER_CELL * cells.len() {
            return None;
        }
    }
    mender.cells.retain(|(corners, _)| !corners.is_empty());
    mender.cells.sort_by_key(|&(_, parent)| parent);
    let mut mended = Cells::new();
    (mender.cells.iter()).for_each(|(corners, _)| mended.push(corners));
    (faults > 0).then(|| Mended {
        cells: mended,
        parents: mender.cells.iter().map(|&(_, parent)| parent).collect(),
        nodes: mender.nodes,
        added: mender.added,
        faults,
    })
}

impl Mender {
    fn points(&self, corners: &[u32]) -> Vec<Point> {
        (corners.iter().map(|&node| self.nodes[node as usize])).collect()
    }

    fn is_flat(&self, corners: &[u32]) -> bool {
        let points = self.points(corners);
        let size = diameter(&points).powi(corners.len() as i32 - 1);
        simplex::signed_measure(&points).abs() <= FLAT * size
    }

    fn push(&mut self, corners: Vec<u32>, parent: usize) {
        let cell = self.cells.len();
        if self.is_flat(&corners) {
            self.pending.push(cell);
        }
        for &node in &corners {
            self.around[node as usize].push(cell);
        }
        self.cells.push((corners, parent));
    }

    /// Puts a flat cell between the two sides of each square that has been cut along both diagonals,
    /// which is what is left where someone has removed one.
    fn join_crossed_squares(&mut self) {
        let mut faces: Vec<[u32; 3]> = Vec::new();
        for (corners, _) in &self.cells {
            let mut sorted = [0, 1, 2, 3].map(|place| corners[place]);
            sorted.sort_unstable();
            let [a, b, c, d] = sorted;
            faces.extend([[a, b, c], [a, b, d], [a, c, d], [b, c, d]]);
        }
        faces.sort_unstable();
        let open = faces.chunk_by(|a, b| a == b).filter(|same| same.len() == 1);
        let open: Vec<_> = open.map(|same| same[0]).collect();
        let is_open = |face: [u32; 3]| open.binary_search(&face).is_ok();
        // An edge of a sound mesh has two open faces, and one of such a square up to four.
        let on_edges = open
            .chunk_by(|a, b| a[..2] == b[..2])
            .filter(|faces| faces.len() <= 8);
        for faces in on_edges {
            for (place, &[a, b, c]) in faces.iter().enumerate() {
                for &[.., d] in &faces[place + 1..] {
                    let corners = vec![a, b, c, d];
                    if is_open([a, c, d]) && is_open([b, c, d]) && self.is_flat(&corners) {
                        self.push(corners, 0);
                    }
                }
            }
        }
    }

    /// The cells that have all of these nodes.
    fn sharing(&mut self, nodes: &[u32]) -> Vec<usize> {
        let around = &self.around[nodes[0] as usize];
        self.work += around.len();
        let has_all = |&cell: &usize| nodes.iter().all(|node| self.cells[cell].0.contains(node));
        around.iter().copied().filter(has_all).collect()
    }

    /// Splits every cell that has this node, edge or face at a node that lies on it. A cell that
    /// has that node already is flat, and goes.
    fn split(&mut self, part: &[u32], at: u32) {
        for cell in self.sharing(part) {
            let (corners, parent) = std::mem::take(&mut self.cells[cell]);
            for &replaced in part.iter().filter(|_| !corners.contains(&at)) {
                let corner = |&node: &u32| if node == replaced { at } else { node };
                self.push(corners.iter().map(corner).collect(), parent);
            }
        }
    }

    fn remove(&mut self, cell: usize) -> Option<()> {
        let corners = self.cells[cell].0.clone();
        let points = self.points(&corners);
        let (count, margin) = (corners.len(), TOUCHING * diameter(&points));
        let mut pairs = (0..count).flat_map(|b| (0..b).map(move |a| (a, b)));
        if let Some((a, b)) =
            (pairs.clone()).find(|&(a, b)| distance(points[a], points[b]) <= margin)
        {
            // The user's own nodes that coincide are another fault.
            let (kept, merged) = (corners[a].min(corners[b]), corners[a].max(corners[b]));
            return (merged as usize >= self.given_nodes).then(|| self.split(&[merged], kept));
        }
        let on_edge = pairs.find_map(|(a, b)| {
            let gap = |point| distance(nearest_on_segment(points[a], points[b], point), point);
            let third = (0..count).find(|&c| c != a && c != b && gap(points[c]) <= margin)?;
            Some(([corners[a], corners[b]], corners[third]))
        });
        match on_edge {
            Some((edge, node)) => self.split(&edge, node),
            None => self.remove_coplanar(cell, corners.try_into().ok()?)?,
        }
        Some(())
    }

    /// No three of the corners are in line, so one lies among the others or two edges cross.
    fn remove_coplanar(&mut self, cell: usize, corners: [u32; 4]) -> Option<()> {
        let [a, b, c, d] = corners.map(|node| self.nodes[node as usize]);
        let areas = [[b, c, d], [a, d, c], [a, b, d], [a, c, b]]
            .map(|[a, b, c]| cross(sub(b, a), sub(c, a)));
        // With these weights the corners sum to nothing, so those of each sign have the same mean.
        let normal = areas
            .into_iter()
            .max_by(|&a, &b| norm(a).total_cmp(&norm(b)))?;
        let weights = areas.map(|area| dot(area, normal));
        let (plus, minus): (Vec<usize>, _) = (0..4).partition(|&corner| weights[corner] > 0.0);
        let nodes = |places: &[usize]| Vec::from_iter(places.iter().map(|&place| corners[place]));
        match (&plus[..], &minus[..]) {
            (&[inner], face) | (face, &[inner]) => self.split(&nodes(face), corners[inner]),
            (&[from, to], other) => {
                let edge = nodes(&plus);
                // On the boundary, one of the two edges is in no other cell.
                if self.sharing(&edge).len() == 1 || self.sharing(&nodes(other)).len() == 1 {
                    self.cells[cell].0.clear();
                    return Some(());
                }
                let share = weights[to] / (weights[from] + weights[to]);
                let ends = self.points(&edge);
                self.nodes.push(lerp(ends[0], ends[1], share));
                self.around.push(Vec::new());
                (self.added).push(AddedNode(vec![(edge[0], 1.0 - share), (edge[1], share)]));
                self.split(&edge, self.nodes.len() as u32 - 1);
            }
            _ => return None,
        }
        Some(())
    }
}
