//! Triangles or tetrahedra, of `N` corners, that fill a box and can be changed locally.

use super::zones::OUTSIDE;
use crate::geometry::Point;
use crate::geometry::vector::{cross, distance, dot, sub};

/// The edges of a simplex, each as two of its corners.
pub const fn edges(corners: usize) -> &'static [(usize, usize)] {
    match corners {
        3 => &[(0, 1), (0, 2), (1, 2)],
        _ => &[(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)],
    }
}

/// Cells outside the domain are thrown away, so they count as this many times better than they are.
const OUTSIDE_BONUS: f64 = 6.0;

#[derive(Debug, Clone, Copy)]
pub struct ZonedCell<const N: usize> {
    pub corners: [u32; N],
    pub zone: u32,
    /// Whether the shape that is being cut out may hold it.
    pub is_candidate: bool,
}

impl<const N: usize> ZonedCell<N> {
    pub fn is_outside(&self) -> bool {
        self.zone == OUTSIDE
    }

    pub fn has(&self, node: u32) -> bool {
        self.corners.contains(&node)
    }

    pub fn with(mut self, old: u32, new: u32) -> Self {
        self.corners = self
            .corners
            .map(|corner| if corner == old { new } else { corner });
        self
    }
}

pub struct Simplices<const N: usize> {
    pub nodes: Vec<Point>,
    /// A removed cell leaves its slot empty, so the new cells are always those at the end.
    pub slots: Vec<Option<ZonedCell<N>>>,
    around: Vec<Vec<u32>>,
    /// The nodes of the grid that this began as, and its number of cells.
    grid: (Vec<Point>, usize),
}

impl<const N: usize> Simplices<N> {
    pub fn new(nodes: Vec<Point>, cells: Vec<[u32; N]>) -> Self {
        let mut mesh = Self {
            around: vec![Vec::new(); nodes.len()],
            grid: (nodes.clone(), cells.len()),
            nodes,
            slots: Vec::with_capacity(cells.len()),
        };
        for corners in cells {
            mesh.add(ZonedCell {
                corners,
                zone: OUTSIDE,
                is_candidate: false,
            });
        }
        mesh
    }

    pub fn cells(&self) -> impl Iterator<Item = ZonedCell<N>> + '_ {
        self.slots.iter().flatten().copied()
    }

    #[inline]
    pub fn point(&self, node: u32) -> Point {
        self.nodes[node as usize]
    }

    pub fn points(&self, cell: ZonedCell<N>) -> [Point; N] {
        cell.corners.map(|corner| self.point(corner))
    }

    /// Whether the cell in this slot is still as the grid made it.
    pub fn is_untouched(&self, slot: usize) -> bool {
        let is_unmoved = |&corner: &u32| self.point(corner) == self.grid.0[corner as usize];
        slot < self.grid.1
            && self.slots[slot].is_some_and(|cell| cell.corners.iter().all(is_unmoved))
    }

    /// The cells at a node.
    pub fn star(&self, node: u32) -> impl Iterator<Item = ZonedCell<N>> + Clone + '_ {
        self.around[node as usize]
            .iter()
            .filter_map(|&slot| self.slots[slot as usize])
    }

    /// The cells at an edge.
    pub fn shell(&self, a: u32, b: u32) -> impl Iterator<Item = ZonedCell<N>> + Clone + '_ {
        self.star(a).filter(move |cell| cell.has(b))
    }

    fn add(&mut self, cell: ZonedCell<N>) {
        for corner in cell.corners {
            self.around[corner as usize].push(self.slots.len() as u32);
        }
        self.slots.push(Some(cell));
    }

    /// Replaces the cells that have both nodes, which may be one and the same.
    pub fn replace(&mut self, [a, b]: [u32; 2], new: Vec<ZonedCell<N>>) {
        for slot in self.around[a as usize].clone() {
            if let Some(old) = self.slots[slot as usize].take_if(|cell| cell.has(b)) {
                for corner in old.corners {
                    self.around[corner as usize].retain(|&other| other != slot);
                }
            }
        }
        new.into_iter().for_each(|cell| self.add(cell));
    }

    /// The cells that take the place of a node's when it merges with a neighbour.
    pub fn merged(
        &self,
        node: u32,
        target: u32,
    ) -> impl Iterator<Item = ZonedCell<N>> + Clone + '_ {
        self.star(node)
            .filter(move |cell| !cell.has(target))
            .map(move |cell| cell.with(node, target))
    }

    /// Splits an edge at a point on it, and returns the new node.
    pub fn halve(&mut self, a: u32, b: u32, point: Point) -> u32 {
        let node = self.nodes.len() as u32;
        self.nodes.push(point);
        self.around.push(Vec::new());
        let halves = self
            .shell(a, b)
            .flat_map(|cell| [cell.with(a, node), cell.with(b, node)]);
        self.replace([a, b], halves.collect());
        node
    }

    /// The third corners of the faces at an edge that lie between zones or on the grid's boundary.
    pub fn wings(&self, a: u32, b: u32) -> Vec<u32> {
        let mut unmatched: Vec<(u32, u32)> = Vec::new();
        for cell in self.shell(a, b) {
            for corner in cell
                .corners
                .into_iter()
                .filter(|&corner| corner != a && corner != b)
            {
                match unmatched
                    .iter()
                    .position(|&other| other == (corner, cell.zone))
                {
                    Some(twin) => _ = unmatched.swap_remove(twin),
                    None => unmatched.push((corner, cell.zone)),
                }
            }
        }
        let mut wings: Vec<_> = unmatched.into_iter().map(|wing| wing.0).collect();
        wings.sort_unstable();
        wings.dedup();
        wings
    }

    /// The mean length of the node's edges.
    pub fn spacing(&self, node: u32) -> f64 {
        let (mut sum, mut count) = (0.0, 0.0);
        for cell in self.star(node) {
            sum += cell
                .corners
                .map(|corner| distance(self.point(corner), self.point(node)))
                .iter()
                .sum::<f64>();
            count += (N - 1) as f64;
        }
        sum / count
    }

    pub fn quality(&self, cell: ZonedCell<N>) -> f64 {
        self.quality_with(cell, u32::MAX, [0.0; 3])
    }

    /// The cell's quality if `node` were at `point`.
    #[inline]
    pub fn quality_with(&self, cell: ZonedCell<N>, node: u32, point: Point) -> f64 {
        let corners = cell.corners.map(|corner| {
            if corner == node {
                point
            } else {
                self.point(corner)
            }
        });
        smallest_sine(&corners)
            * if cell.zone == OUTSIDE {
                OUTSIDE_BONUS
            } else {
                1.0
            }
    }

    pub fn worst(&self, cells: impl Iterator<Item = ZonedCell<N>>) -> f64 {
        cells
            .map(|cell| self.quality(cell))
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether all cells at `node` would be better than `floor` if it were at `point`.
    pub fn stays_above(&self, node: u32, point: Point, floor: f64) -> bool {
        self.star(node)
            .all(|cell| self.quality_with(cell, node, point) > floor)
    }
}

/// The smallest sine of an angle between sides, so that angles near 180° are as bad as those near
/// 0°. It is negative for a left-handed simplex.
#[inline]
fn smallest_sine(corners: &[Point]) -> f64 {
    match *corners {
        [a, b, c] => {
            let [ab, bc, ca] = [distance(a, b), distance(b, c), distance(c, a)];
            let sine = cross(sub(b, a), sub(c, a))[2] / (ab * bc).max(bc * ca).max(ca * ab);
            if sine.is_finite() { sine } else { -1.0 }
        }
        [a, b, c, d] => smallest_dihedral_sine([a, b, c, d]),
        _ => unreachable!("a cell has three or four corners"),
    }
}

#[inline]
fn smallest_dihedral_sine([a, b, c, d]: [Point; 4]) -> f64 {
    let (ab, ac, ad, bc, bd, cd) = (
        sub(b, a),
        sub(c, a),
        sub(d, a),
        sub(c, b),
        sub(d, b),
        sub(d, c),
    );
    let squared = |vector: Point| dot(vector, vector);
    let base = cross(ab, ac);
    let [fa, fb, fc, fd] = [
        squared(cross(bc, bd)),
        squared(cross(ac, ad)),
        squared(cross(ab, ad)),
        squared(base),
    ];
    let spread = (fc * fd / squared(ab))
        .max(fb * fd / squared(ac))
        .max(fb * fc / squared(ad))
        .max(fa * fd / squared(bc))
        .max(fa * fc / squared(bd))
        .max(fa * fb / squared(cd));
    let sine = dot(base, ad) / spread.sqrt();
    if sine.is_finite() { sine } else { -1.0 }
}
