//! Cuts a convex shape out of the tetrahedra, one side after another.
//!
//! Nodes near the side move onto it, and the edges that still cross it are split. Splitting an
//! edge in all its cells at once keeps the mesh conforming.

use super::surface::{ShapeSide, ShapeSurface, project};
use super::tetrahedra::Tetrahedra;
use crate::geometry::Point;
use crate::geometry::vector::{distance, lerp};
use crate::mesh::generate::improve::Constrained;
use crate::mesh::generate::simplices::{ZonedCell, edges};
use crate::mesh::generate::zones::OUTSIDE;

/// A node moves onto a side that crosses one of its edges within this share of it ...
const SNAP_SHARE: f64 = 0.42;
/// ... unless that leaves a cell below this quality.
const SNAP_QUALITY: f64 = 0.12;
/// The share of its edges' length within which a node counts as on a curved surface. This closes
/// the cusp where two surfaces touch, which no good cells could fill.
const GLUE: f64 = 0.06;
const ON_PLANE: f64 = 1e-10;

pub fn cut(mesh: &mut Tetrahedra, shape: usize) {
    let sides = &mesh.surfaces.sides[shape];
    let mut cutter = Cutter {
        slots: candidates(mesh, sides, shape == 0),
        mesh,
        sides,
        pinned: Vec::new(),
    };
    sides.iter().for_each(|&side| cutter.cut_along(side));

    // A side's surface reaches beyond the shape, but holds nodes only on the shape.
    for (node, surface) in cutter.pinned {
        if !cutter.mesh.star(node).any(|cell| cell.is_candidate) {
            cutter.mesh.on[node as usize].retain(|&other| other != surface);
        }
    }
    for slot in cutter.slots {
        if let Some(cell) = &mut mesh.simplices.slots[slot] {
            (cell.zone, cell.is_candidate) = (mesh.zones.enter(cell.zone, shape), false);
        }
    }
}

/// Marks the cells that no single side parts from the shape.
fn candidates(mesh: &mut Tetrahedra, sides: &[ShapeSide], is_domain: bool) -> Vec<usize> {
    let bits = |&point: &Point| {
        let (mut inside, mut outside) = (0_u8, 0_u8);
        for (bit, side) in sides.iter().enumerate() {
            let gap = side.sign * mesh.surfaces.all[side.surface].gap(point);
            inside |= u8::from(gap < -ON_PLANE) << bit;
            outside |= u8::from(gap > ON_PLANE) << bit;
        }
        (inside, outside)
    };
    let mut bits: Vec<_> = mesh.nodes.iter().map(bits).collect();
    for (bit, side) in sides.iter().enumerate() {
        for (bits, _) in bits
            .iter_mut()
            .zip(&mesh.on)
            .filter(|node| node.1.contains(&side.surface))
        {
            *bits = (bits.0 & !(1 << bit), bits.1 & !(1 << bit));
        }
    }
    let mut slots = Vec::new();
    for (slot, cell) in mesh.simplices.slots.iter_mut().enumerate() {
        let Some(cell) = cell else { continue };
        let corners = cell.corners.iter().map(|&corner| bits[corner as usize]);
        let (inside, outside) = corners.fold((0, 0), |all, one| (all.0 | one.0, all.1 | one.1));
        if outside & !inside == 0 && (is_domain || cell.zone != OUTSIDE) {
            cell.is_candidate = true;
            slots.push(slot);
        }
    }
    slots
}

struct Cutter<'a, 'b> {
    mesh: &'a mut Tetrahedra<'b>,
    sides: &'b [ShapeSide],
    /// The slots of the candidates.
    slots: Vec<usize>,
    /// The nodes that this shape has tied to a surface.
    pinned: Vec<(u32, usize)>,
}

impl Cutter<'_, '_> {
    fn cut_along(&mut self, side: ShapeSide) {
        let surface = self.mesh.surfaces.all[side.surface];
        let corners: Vec<_> = self.cells().flat_map(|cell| cell.corners).collect();
        for node in corners {
            if surface.gap(self.mesh.point(node)).abs() <= ON_PLANE
                && !self.mesh.is_on(node, side.surface)
            {
                self.pin(node, side.surface);
            }
        }

        let mut near = Vec::new();
        for (a, b) in self.crossing_edges(side) {
            let share = crossing(&surface, self.mesh.point(a), self.mesh.point(b));
            near.push(if share < 0.5 {
                (share, a, b)
            } else {
                (1.0 - share, b, a)
            });
        }
        near.retain(|near| near.0 < SNAP_SHARE);
        near.sort_by(|one, other| one.0.total_cmp(&other.0));
        for (_, node, other) in near {
            if !self.mesh.is_on(node, side.surface) && !self.mesh.is_on(other, side.surface) {
                self.snap(node, side);
            }
        }

        let first_new = self.mesh.slots.len();
        for (a, b) in self.crossing_edges(side) {
            let (from, to) = (self.mesh.point(a), self.mesh.point(b));
            let mut point = lerp(from, to, crossing(&surface, from, to));
            if let ShapeSurface::Plane { axis, place } = surface {
                point[axis] = place;
            }
            let node = self.mesh.split(a, b, point);
            self.pin(node, side.surface);
        }

        let mut slots = std::mem::take(&mut self.slots);
        slots.extend(first_new..self.mesh.slots.len());
        slots.retain(|&slot| {
            let Some(mut cell) = self.mesh.slots[slot] else {
                return false;
            };
            cell.is_candidate &= cell
                .corners
                .iter()
                .all(|&corner| self.gap(corner, side) <= 0.0);
            self.mesh.slots[slot] = Some(cell);
            cell.is_candidate
        });
        self.slots = slots;
    }

    fn cells(&self) -> impl Iterator<Item = ZonedCell<4>> + '_ {
        self.slots.iter().filter_map(|&slot| self.mesh.slots[slot])
    }

    fn gap(&self, node: u32, side: ShapeSide) -> f64 {
        if self.mesh.is_on(node, side.surface) {
            return 0.0;
        }
        side.sign * self.mesh.surfaces.all[side.surface].gap(self.mesh.point(node))
    }

    fn pin(&mut self, node: u32, surface: usize) {
        self.mesh.on[node as usize].push(surface);
        self.pinned.push((node, surface));
    }

    /// The longest first, which gives better cells than any order.
    fn crossing_edges(&self, side: ShapeSide) -> Vec<(u32, u32)> {
        let mut found = Vec::new();
        for cell in self.cells() {
            let gaps = cell.corners.map(|corner| self.gap(corner, side));
            for (i, j) in edges(4)
                .iter()
                .copied()
                .filter(|&(i, j)| gaps[i] * gaps[j] < 0.0)
            {
                let (a, b) = (cell.corners[i], cell.corners[j]);
                found.push((a.min(b), a.max(b)));
            }
        }
        found.sort_unstable();
        found.dedup();
        let length = |&(a, b): &(u32, u32)| distance(self.mesh.point(a), self.mesh.point(b));
        found.sort_by(|one, other| length(other).total_cmp(&length(one)));
        found
    }

    fn snap(&mut self, node: u32, side: ShapeSide) {
        let mesh = &*self.mesh;
        let (surface, from, spacing) = (
            mesh.surfaces.all[side.surface],
            mesh.point(node),
            mesh.spacing(node),
        );
        let mut targets = mesh.hold(node);
        let may_glue = surface.gap(from).abs() < GLUE * spacing
            && targets
                .iter()
                .all(|target| surface.shell(&target.0).is_none());
        targets.push((surface, 0.0));
        let floor = SNAP_QUALITY.min(0.8 * mesh.worst(mesh.star(node)));
        // The candidates were chosen by the other sides, so the node must not cross those.
        let keeps_its_sides = |to: Point| {
            let mut others = self
                .sides
                .iter()
                .filter(|other| other.surface != side.surface && !mesh.is_on(node, other.surface));
            others.all(|other| {
                let [before, after] =
                    [from, to].map(|point| mesh.surfaces.all[other.surface].gap(point));
                before == after || before * after > 0.0
            })
        };
        let is_sound = |&to: &Point| keeps_its_sides(to) && mesh.stays_above(node, to, floor);
        let mut place = mesh
            .stepped(node, [0.0; 3], &targets, spacing)
            .filter(is_sound);
        if place.is_none() && may_glue {
            targets.retain(|target| !target.0.is_curved());
            place = project(from, &targets, spacing).filter(is_sound);
        }
        if let Some(place) = place {
            self.mesh.nodes[node as usize] = place;
            self.pin(node, side.surface);
        }
    }
}

/// The share of the way from one point to the other at which the surface lies.
fn crossing(surface: &ShapeSurface, from: Point, to: Point) -> f64 {
    let (start, end) = (surface.gap(from), surface.gap(to));
    if !surface.is_curved() {
        return start / (start - end);
    }
    let mut share = 0.5;
    for halving in 2..20 {
        let is_short = surface.gap(lerp(from, to, share)) * start > 0.0;
        share += if is_short { 1.0 } else { -1.0 } / f64::from(1 << halving);
    }
    share
}
