//! The lines that a mesh's faces leave in a plane.

use rayon::prelude::*;

use super::grid::{Plane, rounding};
use crate::geometry::vector::{add, cross, dot, lerp, scale, sub};
use crate::geometry::{Point, polygon};
use crate::solve::Layout;

/// Both ends, in the plane's two coordinates.
pub type Segment = [f64; 4];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Faces {
    Boundary,
    BetweenRegions,
    /// All but the boundary.
    Inner,
}

impl Faces {
    pub fn include(self, layout: &Layout, face: usize) -> bool {
        match (self, layout.mesh().face_cells(face)) {
            (Self::BetweenRegions, (one, Some(other))) => layout.zones[one] != layout.zones[other],
            (Self::Inner, (_, Some(_))) | (Self::Boundary, (_, None)) => true,
            _ => false,
        }
    }
}

/// A plane in any direction, with coordinates of its own.
#[derive(Debug, Clone, Copy)]
pub struct Section {
    pub origin: Point,
    /// Unit vectors at right angles, along which the two coordinates grow.
    pub axes: [Point; 2],
}

impl From<Plane> for Section {
    fn from(plane: Plane) -> Self {
        Self {
            origin: scale(direction(plane.axis), plane.at),
            axes: plane.axes().map(direction),
        }
    }
}

/// The unit vector along x, y or z.
pub fn direction(axis: usize) -> Point {
    std::array::from_fn(|other| f64::from(u8::from(other == axis)))
}

impl Section {
    /// The signed distance of a point from the plane.
    pub fn height(&self, point: Point) -> f64 {
        dot(sub(point, self.origin), self.normal())
    }

    pub fn project(&self, point: Point) -> [f64; 2] {
        self.axes.map(|axis| dot(sub(point, self.origin), axis))
    }

    pub fn point(&self, [across, up]: [f64; 2]) -> Point {
        let step = add(scale(self.axes[0], across), scale(self.axes[1], up));
        add(self.origin, step)
    }

    fn normal(&self) -> Point {
        cross(self.axes[0], self.axes[1])
    }

    /// Where the polygon's sides pass this height, in order along the cut, so that pairs lie
    /// inside the polygon.
    fn crossings(&self, corners: &[Point], level: f64) -> Vec<Point> {
        let crossing = |(a, b): (Point, Point)| {
            let (from, to) = (self.height(a) - level, self.height(b) - level);
            ((from > 0.0) != (to > 0.0)).then(|| lerp(a, b, from / (from - to)))
        };
        let mut points: Vec<_> = polygon::sides(corners).filter_map(crossing).collect();
        if points.len() > 2 {
            let along = cross(polygon::area_vector(corners), self.normal());
            points.sort_by(|&a, &b| dot(a, along).total_cmp(&dot(b, along)));
        }
        points
    }
}

/// The lines to draw, without the crumbs that a plane leaves where it grazes a face.
pub fn outline(layout: &Layout, section: Section, faces: Faces) -> Vec<Segment> {
    let mut segments = cut(layout, section, faces);
    if layout.mesh().dimension() == 3 {
        let shortest = 4.0 * rounding(layout.mesh());
        segments.retain(|[x0, y0, x1, y1]| (x1 - x0).hypot(y1 - y0) > shortest);
    }
    segments
}

/// All of the lines. Those of the boundary join up into closed loops.
pub fn cut(layout: &Layout, section: Section, faces: Faces) -> Vec<Segment> {
    let mesh = layout.mesh();
    // Slices often run exactly along faces or the boundary. Slightly further in they cut cleanly.
    let level = rounding(mesh).copysign(section.height(mesh.bounds().center()));
    (0..mesh.face_count())
        .into_par_iter()
        .filter(|&face| faces.include(layout, face))
        .flat_map_iter(|face| {
            let ends = mesh.with_points(mesh.face_nodes(face), |corners| match corners.len() {
                2 => corners.to_vec(),
                _ => section.crossings(corners, level),
            });
            (0..ends.len() / 2).map(move |pair| {
                let [x0, y0] = section.project(ends[2 * pair]);
                let [x1, y1] = section.project(ends[2 * pair + 1]);
                [x0, y0, x1, y1]
            })
        })
        .collect()
}
