//! Simplices whose surfaces are known only as the faces between zones. A change keeps them in
//! place if it keeps the volume of each zone.

use std::ops::{Deref, DerefMut};

use super::super::improve::Constrained;
use super::super::simplices::{Simplices, ZonedCell};
use crate::geometry::Point;
use crate::geometry::simplex::{barycentric_gradients, signed_measure};
use crate::geometry::vector::{add, dot, norm, scale, sub, unit};

/// The volume that one change may move between zones, as a share of the mean of its cells.
const SHIFT: f64 = 0.35;

pub struct Tiling<const N: usize> {
    simplices: Simplices<N>,
    pub is_on_skin: Vec<bool>,
}

impl<const N: usize> Deref for Tiling<N> {
    type Target = Simplices<N>;

    fn deref(&self) -> &Simplices<N> {
        &self.simplices
    }
}

impl<const N: usize> DerefMut for Tiling<N> {
    fn deref_mut(&mut self) -> &mut Simplices<N> {
        &mut self.simplices
    }
}

impl<const N: usize> Tiling<N> {
    pub fn new(simplices: Simplices<N>) -> Self {
        Self {
            is_on_skin: vec![false; simplices.nodes.len()],
            simplices,
        }
    }

    pub fn measure(&self, cell: ZonedCell<N>) -> f64 {
        signed_measure(&self.points(cell))
    }

    /// How the cell's volume grows as each of its corners moves.
    pub fn growth(&self, cell: ZonedCell<N>) -> [Point; 4] {
        let corners = self.points(cell);
        let measure = signed_measure(&corners);
        barycentric_gradients(&corners).map(|gradient| scale(gradient, measure))
    }

    /// How the volume of a zone grows as a node moves.
    pub fn zone_growth(&self, node: u32, zone: u32) -> Point {
        let own = |cell: ZonedCell<N>| {
            let corner = cell.corners.iter().position(|&corner| corner == node);
            self.growth(cell)[corner.unwrap_or(0)]
        };
        let cells = self.star(node).filter(|cell| cell.zone == zone);
        cells.map(own).fold([0.0; 3], add)
    }

    /// The zones at a node, ascending.
    pub fn zones_at(&self, node: u32) -> Vec<u32> {
        let mut zones = Vec::new();
        for cell in self.star(node) {
            if !zones.contains(&cell.zone) {
                zones.push(cell.zone);
            }
        }
        zones.sort_unstable();
        zones
    }
}

impl<const N: usize> Constrained<N> for Tiling<N> {
    /// The directions, at right angles to each other, in which a node must not move.
    type Hold = Vec<Point>;

    fn hold(&self, node: u32) -> Vec<Point> {
        let (zones, mut normals) = (self.zones_at(node), Vec::new());
        for &zone in zones.iter().take(zones.len().saturating_sub(1)) {
            let rest = across(unit(self.zone_growth(node, zone)), &normals);
            normals.extend((norm(rest) > 0.1).then(|| unit(rest)));
        }
        normals
    }

    fn stepped(&self, node: u32, step: Point, hold: &Vec<Point>, _: f64) -> Option<Point> {
        let step = across(step, hold);
        let step = if N == 3 {
            [step[0], step[1], 0.0]
        } else {
            step
        };
        Some(add(self.point(node), step))
    }

    fn may_slide(&self, node: u32, target: u32) -> bool {
        !self.is_on_skin[node as usize] || self.is_on_skin[target as usize]
    }

    fn may_merge(&self, node: u32, _: u32, cells: &[ZonedCell<N>]) -> bool {
        let total: f64 = self.star(node).map(|cell| self.measure(cell)).sum();
        let most = SHIFT * total / self.star(node).count() as f64;
        self.zones_at(node).into_iter().all(|zone| {
            let part = |cell: ZonedCell<N>| f64::from(cell.zone == zone) * self.measure(cell);
            let before: f64 = self.star(node).map(part).sum();
            let after: f64 = cells.iter().copied().map(part).sum();
            (after - before).abs() < most
        })
    }

    fn may_swap(&self, a: u32, b: u32, wings: &[u32]) -> bool {
        let &[c, d] = wings else { return false };
        let shell = self.shell(a, b);
        if N == 3 {
            let mut zones = shell.map(|cell| cell.zone);
            return zones.next() == zones.next();
        }
        let total: f64 = shell.clone().map(|cell| self.measure(cell)).sum();
        let shifted = signed_measure(&[a, b, c, d].map(|node| self.point(node)));
        shifted.abs() < 2.0 * SHIFT * total / shell.count() as f64
    }

    fn is_curved(&self, a: u32, b: u32) -> bool {
        self.is_on_skin[a as usize] && self.is_on_skin[b as usize]
    }

    fn split(&mut self, a: u32, b: u32, point: Point) -> u32 {
        let has = |is_outside: bool| self.shell(a, b).any(|cell| cell.is_outside() == is_outside);
        let is_on_skin = self.is_curved(a, b) && has(true) && has(false);
        self.is_on_skin.push(is_on_skin);
        self.simplices.halve(a, b, point)
    }

    fn may_smooth(&self, _: u32, _: u32) -> bool {
        true
    }
}

/// The part of a vector at right angles to these unit ones.
fn across(vector: Point, normals: &[Point]) -> Point {
    let without = |rest: Point, &normal: &Point| sub(rest, scale(normal, dot(rest, normal)));
    normals.iter().fold(vector, without)
}
