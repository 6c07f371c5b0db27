//! Tetrahedra that can be changed locally, with the surfaces that hold each node.

use std::ops::{Deref, DerefMut};

use super::surface::{ShapeSurface, Surfaces, project};
use crate::geometry::Point;
use crate::geometry::vector::{add, distance};
use crate::mesh::generate::improve::Constrained;
use crate::mesh::generate::simplices::{Simplices, ZonedCell};
use crate::mesh::generate::zones::{OUTSIDE, Zones};

/// The outward face opposite each corner.
pub const FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];

pub struct Tetrahedra<'a> {
    pub simplices: Simplices<4>,
    pub surfaces: &'a Surfaces,
    pub zones: Zones,
    /// The surfaces that each node must stay on.
    pub on: Vec<Vec<usize>>,
}

impl Deref for Tetrahedra<'_> {
    type Target = Simplices<4>;

    fn deref(&self) -> &Simplices<4> {
        &self.simplices
    }
}

impl DerefMut for Tetrahedra<'_> {
    fn deref_mut(&mut self) -> &mut Simplices<4> {
        &mut self.simplices
    }
}

impl<'a> Tetrahedra<'a> {
    pub fn new(nodes: Vec<Point>, cells: Vec<[u32; 4]>, surfaces: &'a Surfaces) -> Self {
        Self {
            surfaces,
            zones: Zones::new(),
            on: vec![Vec::new(); nodes.len()],
            simplices: Simplices::new(nodes, cells),
        }
    }

    pub fn is_on(&self, node: u32, surface: usize) -> bool {
        self.on[node as usize].contains(&surface)
    }

    pub fn shared(&self, a: u32, b: u32) -> impl Iterator<Item = usize> + '_ {
        self.on[a as usize]
            .iter()
            .copied()
            .filter(move |&surface| self.is_on(b, surface))
    }

    /// Whether an edge whose ends are on a surface follows it, and is no chord through the shape.
    pub fn runs_along(&self, a: u32, b: u32, surface: usize) -> bool {
        !self.surfaces.all[surface].is_curved()
            || self
                .wings(a, b)
                .into_iter()
                .any(|c| self.is_facet([a, b, c], surface))
    }

    /// Whether a triangle between two zones stands for a piece of the surface. Having its corners
    /// on a curved one is not enough: so does a cap, or the cut where a shape leaves the domain.
    pub fn is_facet(&self, triangle @ [a, b, c]: [u32; 3], surface: usize) -> bool {
        let holds = |surface: usize| triangle.iter().all(|&corner| self.is_on(corner, surface));
        if !holds(surface) || !self.surfaces.all[surface].is_curved() {
            return holds(surface);
        }
        let mut zones = self
            .shell(a, b)
            .filter(|cell| cell.has(c))
            .map(|cell| cell.zone);
        let zones = [(); 2].map(|()| zones.next().unwrap_or(OUTSIDE));
        let [one, other] = zones.map(|zone| self.zones.shapes(zone));
        let bounds = |&shape: &usize| {
            let mut sides = self.surfaces.sides[shape].iter().map(|side| side.surface);
            one.contains(&shape) != other.contains(&shape)
                && (shape == 0 || !zones.contains(&OUTSIDE))
                && sides.next_back() == Some(surface)
                && !sides.any(holds)
        };
        one.iter().chain(other).any(bounds)
    }
}

impl Constrained<4> for Tetrahedra<'_> {
    /// The node's surfaces, each with the node's present gap to it.
    type Hold = Vec<(ShapeSurface, f64)>;

    fn hold(&self, node: u32) -> Self::Hold {
        let surfaces = self.on[node as usize]
            .iter()
            .map(|&surface| self.surfaces.all[surface]);
        surfaces
            .map(|surface| (surface, surface.gap(self.point(node))))
            .collect()
    }

    fn stepped(&self, node: u32, step: Point, targets: &Self::Hold, spacing: f64) -> Option<Point> {
        let from = self.point(node);
        project(add(from, step), targets, 2e-3 * spacing)
            .filter(|&to| distance(from, to) < 0.5 * spacing)
    }

    fn may_slide(&self, node: u32, target: u32) -> bool {
        let mut surfaces = self.on[node as usize].iter();
        surfaces.all(|&surface| self.is_on(target, surface))
    }

    fn may_merge(&self, node: u32, target: u32, _: &[ZonedCell<4>]) -> bool {
        let mut surfaces = self.on[node as usize].iter();
        surfaces.all(|&surface| self.runs_along(node, target, surface))
    }

    /// An edge between zones can only give way to the other diagonal of two facets of one surface.
    fn may_swap(&self, a: u32, b: u32, wings: &[u32]) -> bool {
        let facets = |surface| {
            let is_facet = |&&wing: &&u32| self.is_facet([a, b, wing], surface);
            wings.iter().filter(is_facet).count()
        };
        let counts: Vec<_> = self.shared(a, b).map(facets).collect();
        wings.len() == 2 && !counts.contains(&1) && counts.contains(&2)
    }

    fn is_curved(&self, a: u32, b: u32) -> bool {
        (self.shared(a, b)).any(|surface| self.surfaces.all[surface].is_curved())
    }

    fn split(&mut self, a: u32, b: u32, point: Point) -> u32 {
        let on = self
            .shared(a, b)
            .filter(|&surface| self.runs_along(a, b, surface))
            .collect();
        self.on.push(on);
        self.halve(a, b, point)
    }

    fn may_smooth(&self, node: u32, end: u32) -> bool {
        !self.on[node as usize].is_empty() || self.wings(node, end).is_empty()
    }
}
