//! Finds the boundary faces that lie against one another.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};

use super::shown;
use crate::geometry::vector::{
    add, cross, diameter, distance, dot, lerp, mean, norm, scale, sub, unit,
};
use crate::geometry::{Bounds, Point, polygon};
use crate::mesh::{Cells, Jagged, Mesh};

/// The share of a cell's size within which things touch. Files often have only six digits.
pub const TOUCHING: f64 = 1e-3;
/// The share of a cell's size below which a gap is more likely a flaw than a feature.
const NARROW: f64 = 2e-2;
/// The cosine below which two normals point against each other.
const OPPOSED: f64 = -0.7;

/// How many neighbours a search over so many faces may look at. An ordinary face has about 15.
pub fn budget(faces: usize) -> usize {
    1_000_000 + 100 * faces
}

/// A face on the boundary, as its cell was given: a warped one is not yet cut into triangles.
pub struct Side {
    pub cell: usize,
    /// Its place among the faces that the cell was given with.
    pub index: usize,
    /// The outward normal, as long as the side's measure.
    pub area: Point,
    /// The lesser of its diameter and its cell's thickness.
    pub size: f64,
}

/// Two sides that face each other over some area.
pub struct Contact {
    pub sides: [usize; 2],
    pub point: Point,
    /// The distance within which their nodes count as touching.
    pub margin: f64,
}

#[derive(Default)]
pub struct Contacts {
    pub sides: Vec<Side>,
    /// The nodes of each side.
    pub nodes: Jagged,
    pub touching: Vec<Contact>,
    narrow: Option<Contact>,
    gave_up: bool,
}

impl Contacts {
    pub fn of(mesh: &Mesh, cells: &Cells) -> Self {
        let mut survey = Self::default();
        survey.gather_sides(mesh, cells);
        let entry = |side: usize| {
            let bounds = Bounds::of(survey.corners(mesh, side));
            let Bounds { min, max } = bounds.widened(NARROW * survey.sides[side].size);
            GeomWithData::new(Rectangle::from_corners(min, max), side)
        };
        let entries: Vec<_> = (0..survey.sides.len()).map(entry).collect();
        let normals: Vec<Point> = survey.sides.iter().map(|side| unit(side.area)).collect();
        let tree = RTree::bulk_load(entries.clone());
        let mut pairs = entries.iter().flat_map(|entry| {
            let near = tree.locate_in_envelope_intersecting(entry.envelope());
            near.map(|other| [entry.data, other.data])
        });
        for [a, b] in pairs.by_ref().take(budget(entries.len())) {
            if a < b && dot(normals[a], normals[b]) < OPPOSED {
                survey.compare(mesh, [a, b]);
            }
        }
        survey.gave_up = pairs.next().is_some();
        survey
    }

    pub fn corners(&self, mesh: &Mesh, side: usize) -> Vec<Point> {
        self.nodes[side]
            .iter()
            .map(|&node| mesh.nodes()[node as usize])
            .collect()
    }

    pub fn warnings(&self, mesh: &Mesh) -> impl Iterator<Item = String> {
        let narrow = self.narrow.as_ref().map(|contact| {
            let [a, b] = contact.sides.map(|side| self.sides[side].cell);
            format!(
                "cells {a} and {b}, counted from 0, almost touch at {}, and the gap between them \
                 counts as boundary; if they should be joined, give their nodes more digits",
                shown(mesh, contact.point)
            )
        });
        let tangled = "the boundary is too tangled to search all of it for cracks and overlaps";
        narrow
            .into_iter()
            .chain(self.gave_up.then(|| tangled.into()))
    }

    fn gather_sides(&mut self, mesh: &Mesh, cells: &Cells) {
        let mut given = Jagged::new();
        for cell in 0..mesh.cell_count() {
            let faces = mesh.cell_faces(cell).iter().map(|&face| face as usize);
            let open = faces.filter(|&face| mesh.is_boundary(face));
            if open.clone().next().is_none() {
                continue;
            }
            cells.faces(mesh.dimension(), cell, &mut given);
            let measure = mesh.cell_measure(cell);
            for (index, nodes) in given.iter().enumerate() {
                let is_part = |&face: &usize| {
                    mesh.face_nodes(face)
                        .iter()
                        .all(|node| nodes.contains(node))
                };
                let area = |face| mesh.with_points(mesh.face_nodes(face), polygon::area_vector);
                if let Some(area) = open.clone().filter(is_part).map(area).reduce(add) {
                    let size = mesh.with_points(nodes, diameter).min(measure / norm(area));
                    self.sides.push(Side {
                        cell,
                        index,
                        area,
                        size,
                    });
                    self.nodes.push(nodes.iter().copied());
                }
            }
        }
    }

    fn compare(&mut self, mesh: &Mesh, sides: [usize; 2]) {
        let [first, second] = sides.map(|side| &self.sides[side]);
        if first.cell == second.cell {
            return;
        }
        let size = first.size.min(second.size);
        let margin = TOUCHING * size;
        let [a, b] = sides.map(|side| self.corners(mesh, side));
        let Some(point) = common_point(&a, &b, margin) else {
            return;
        };
        let gap = distance(polygon::nearest(&a, point), polygon::nearest(&b, point));
        // Warped faces meet only along their outlines.
        let spans = |inner: &[Point], outer: &[Point]| {
            let on_outline = |&&corner: &&Point| is_on_outline(outer, corner, margin);
            inner.iter().filter(on_outline).count() >= 3
        };
        let contact = Contact {
            sides,
            point,
            margin,
        };
        if gap <= margin || spans(&a, &b) || spans(&b, &a) {
            self.touching.push(contact);
        } else if gap <= NARROW * size {
            self.narrow.get_or_insert(contact);
        }
    }
}

pub fn is_on_outline(corners: &[Point], point: Point, margin: f64) -> bool {
    distance(polygon::nearest_on_outline(corners, point), point) <= margin
}

/// A point of `b` that lies over `a`, at least `margin` from its outline.
fn common_point(a: &[Point], b: &[Point], margin: f64) -> Option<Point> {
    if let [start, end] = *a {
        let along = unit(sub(end, start));
        let part = clip(
            &clip(b, start, along, margin),
            end,
            scale(along, -1.0),
            margin,
        );
        return (!part.is_empty()).then(|| mean(part));
    }
    let normal = unit(polygon::area_vector(a));
    a[1..].windows(2).find_map(|pair| {
        let triangle = [a[0], pair[0], pair[1]];
        let part = polygon::sides(&triangle).fold(b.to_vec(), |part, (from, to)| {
            clip(&part, from, unit(cross(normal, sub(to, from))), margin)
        });
        // Where a face is not convex, its fan and what clipping leaves of it reach beyond it.
        let point = (!part.is_empty()).then(|| mean(part))?;
        let is_over = |face: &[Point]| polygon::contains(face, normal, onto(face, point));
        (is_over(a) && is_over(b)).then_some(point)
    })
}

/// The foot of `point` in the plane of a polygon.
pub fn onto(corners: &[Point], point: Point) -> Point {
    let normal = unit(polygon::area_vector(corners));
    sub(point, scale(normal, dot(sub(point, corners[0]), normal)))
}

/// The part of a polygon that lies more than `margin` beyond `origin` in the direction `inward`.
fn clip(corners: &[Point], origin: Point, inward: Point, margin: f64) -> Vec<Point> {
    let depth = |point| dot(sub(point, origin), inward) - margin;
    let mut kept = Vec::new();
    for (from, to) in polygon::sides(corners) {
        if depth(from) > 0.0 {
            kept.push(from);
        }
        if (depth(from) > 0.0) != (depth(to) > 0.0) {
            kept.push(lerp(from, to, depth(from) / (depth(from) - depth(to))));
        }
    }
    kept
}
