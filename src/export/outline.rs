//! The lines that a mesh's faces leave in a plane.

use rayon::prelude::*;

use super::grid::{Plane, rounding};
use crate::geometry::vector::{cross, distance, dot, lerp};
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
    fn include(self, layout: &Layout, face: usize) -> bool {
        match (self, layout.mesh().face_cells(face)) {
            (Self::BetweenRegions, (one, Some(other))) => layout.zones[one] != layout.zones[other],
            (Self::Inner, (_, Some(_))) | (Self::Boundary, (_, None)) => true,
            _ => false,
        }
    }
}

pub fn outline(layout: &Layout, plane: Plane, faces: Faces) -> Vec<Segment> {
    let mesh = layout.mesh();
    // Slices often run exactly along faces or the boundary. Slightly further in they cut cleanly.
    let (axis, margin) = (plane.axis, rounding(mesh));
    let inward = (mesh.bounds().center()[axis] - plane.at).signum();
    let at = plane.at + margin * inward;
    let [across, up] = plane.axes();
    (0..mesh.face_count())
        .into_par_iter()
        .filter(|&face| faces.include(layout, face))
        .flat_map_iter(|face| {
            let ends = mesh.with_points(mesh.face_nodes(face), |corners| match corners.len() {
                2 => corners.to_vec(),
                _ => crossings(corners, Plane { axis, at }),
            });
            (0..ends.len() / 2).filter_map(move |pair| {
                let (a, b) = (ends[2 * pair], ends[2 * pair + 1]);
                let visible = mesh.dimension() == 2 || distance(a, b) > 4.0 * margin;
                visible.then_some([a[across], a[up], b[across], b[up]])
            })
        })
        .collect()
}

/// Where the polygon's sides cross the plane, in order along the cut, so that pairs lie inside it.
fn crossings(corners: &[Point], Plane { axis, at }: Plane) -> Vec<Point> {
    let mut points: Vec<_> = polygon::sides(corners)
        .filter(|(a, b)| (a[axis] > at) != (b[axis] > at))
        .map(|(a, b)| lerp(a, b, (at - a[axis]) / (b[axis] - a[axis])))
        .collect();
    if points.len() > 2 {
        let mut normal = [0.0; 3];
        normal[axis] = 1.0;
        let along = cross(polygon::area_vector(corners), normal);
        points.sort_by(|&a, &b| dot(a, along).total_cmp(&dot(b, along)));
    }
    points
}
