//! The body's true surface, where the mesh's boundary only stands for it.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::MaterialMesh;
use crate::geometry::Point;
use crate::geometry::vector::{add, cross, diameter, distance, dot, lerp, norm, scale, sub};
use crate::mesh::Mesh;
use crate::mesh::voxels::{Anatomy, Skin, staircase};
use crate::spec::Geometry;

pub enum BodySurface {
    /// The boundary itself, or a shape that the problem has.
    Plain,
    /// Voxels are cells: the smooth outward normal for each boundary face.
    Staircase(FxHashMap<u32, Point>),
    /// A smooth mesh of a scan: for each boundary face, its skin's area over its own.
    Skin(Arc<Anatomy>, FxHashMap<u32, f64>),
}

impl BodySurface {
    pub fn of(geometry: &Geometry, mesh: &Mesh) -> Self {
        let Some((file, volume)) = geometry
            .file()
            .and_then(|file| Some((file, file.volume.as_ref()?)))
        else {
            return Self::Plain;
        };
        if let Geometry::Anatomy { .. } = geometry {
            let (anatomy, faces) = (volume.anatomy(), Vec::from_iter(mesh.boundary_faces()));
            let of_face = |&face: &usize| {
                let of_corners = |corners: &[Point]| stretch(&anatomy.skin, corners);
                let stretch = mesh.with_points(mesh.face_nodes(face), of_corners);
                (face as u32, stretch.unwrap_or(1.0))
            };
            return Self::Skin(anatomy.clone(), faces.par_iter().map(of_face).collect());
        }
        let frame = &volume.layout.frame;
        let coarsen = staircase::coarsening(&file.mesh, frame);
        Self::Staircase(staircase::smooth_normals(mesh, frame, coarsen))
    }
}

/// The area of the skin that lies nearest to a face, over the face's own; or nothing where the face
/// does not follow the skin. Flat pieces miss an area by the square of their size, so the areas of
/// the lifted face and of its lifted halves are extrapolated.
fn stretch(skin: &Skin, corners: &[Point]) -> Option<f64> {
    let reach = 0.25 * diameter(corners);
    let lift = |from: usize, to: usize| {
        let point = lerp(corners[from], corners[to], 0.5);
        let (lifted, _) = skin.nearest(point)?;
        (distance(lifted, point) < reach).then_some(lifted)
    };
    let area = |a: Point, b: Point, c: Point| norm(cross(sub(b, a), sub(c, a)));
    let (a, b, ab) = (lift(0, 0)?, lift(1, 1)?, lift(0, 1)?);
    let [own, whole, halved] = match *corners {
        [p, q, r] => {
            let (c, ac, bc) = (lift(2, 2)?, lift(0, 2)?, lift(1, 2)?);
            let halved = area(a, ab, ac) + area(b, bc, ab) + area(c, ac, bc) + area(ab, bc, ac);
            [area(p, q, r), area(a, b, c), halved]
        }
        _ => {
            let halved = distance(a, ab) + distance(ab, b);
            [diameter(corners), distance(a, b), halved]
        }
    };
    Some(((4.0 * halved - whole) / (3.0 * own)).clamp(0.5, 1.5))
}

impl MaterialMesh {
    /// The scan, if this is a smooth mesh of one.
    pub fn anatomy(&self) -> Option<&Anatomy> {
        match &self.surface {
            BodySurface::Skin(anatomy, _) => Some(anatomy),
            _ => None,
        }
    }

    /// The area of the body's surface that a boundary face stands for, over the face's own.
    pub fn robin_weight(&self, face: usize) -> f64 {
        match &self.surface {
            BodySurface::Staircase(normals) => {
                dot(normals[&(face as u32)], self.mesh.face_normal(face))
            }
            BodySurface::Skin(_, stretches) => stretches[&(face as u32)],
            BodySurface::Plain => 1.0,
        }
    }

    /// For a smooth mesh of a scan: how far the skin lies beyond a point of a boundary face, along
    /// the face's outward normal.
    pub fn surface_offset(&self, face: usize, point: Point) -> f64 {
        let offset = |anatomy: &Anatomy| {
            let reach = 0.5 * self.face_diameter(face);
            (anatomy.skin).offset(point, self.mesh.face_normal(face), reach)
        };
        self.anatomy().and_then(offset).unwrap_or(0.0)
    }

    /// The outward normal of the body's surface, at a point of a boundary face.
    pub fn normal_at(&self, face: usize, point: Point) -> Point {
        let own = self.mesh.face_normal(face);
        match &self.surface {
            BodySurface::Plain => own,
            BodySurface::Staircase(normals) => normals[&(face as u32)],
            BodySurface::Skin(anatomy, _) => {
                let on_skin = add(point, scale(own, self.surface_offset(face, point)));
                let smooth = anatomy.skin.normal(on_skin);
                smooth
                    .filter(|&normal| dot(normal, own) > 0.0)
                    .unwrap_or(own)
            }
        }
    }

    /// The point of the boundary that stands for the surface's nearest, and the outward normal there.
    pub fn nearest_surface(&self, point: Point) -> (Point, Point) {
        let mesh = &self.mesh;
        if let Some([on_mesh, _, normal]) = self.followed_skin(point) {
            return (on_mesh, normal);
        }
        let nearest = mesh.nearest_boundary(point);
        let margin = 1e-6 * mesh.bounds().diagonal();
        let touches = |&face: &usize| {
            distance(mesh.nearest_on_face(face, nearest.point), nearest.point) <= margin
        };
        let normal = |face: usize| match self.surface {
            BodySurface::Staircase(_) => self.normal_at(face, nearest.point),
            _ => mesh.face_normal(face),
        };
        let faces = mesh.boundary_near(nearest.point, margin).filter(touches);
        let sum = faces.map(normal).fold([0.0; 3], add);
        match norm(sum) {
            0.1.. => (nearest.point, scale(sum, 1.0 / norm(sum))),
            _ => (nearest.point, normal(nearest.face)),
        }
    }

    /// The way from [`Self::nearest_surface`] to the skin that it stands for.
    pub fn lift_to_skin(&self, point: Point) -> Point {
        let lift = |[on_mesh, on_skin, _]: [Point; 3]| sub(on_skin, on_mesh);
        self.followed_skin(point).map_or([0.0; 3], lift)
    }

    /// If the facets follow the skin that is nearest to a point: their place for it, its own, and
    /// its normal. From afar, the nearest point of the facets would jump about from mesh to mesh.
    fn followed_skin(&self, point: Point) -> Option<[Point; 3]> {
        let (on_skin, normal) = self.anatomy()?.skin.nearest(point)?;
        let nearest = self.mesh.nearest_boundary(on_skin);
        let is_followed = nearest.distance < 0.5 * self.face_diameter(nearest.face)
            && dot(normal, self.mesh.face_normal(nearest.face)) > 0.5;
        is_followed.then_some([nearest.point, on_skin, normal])
    }

    /// Whether a point lies further outside than the facets and the voxels' corners explain.
    pub fn misses(&self, point: Point) -> bool {
        self.mesh.locate(point).is_none() && {
            let nearest = self.mesh.nearest_boundary(point);
            let voxel = self
                .anatomy()
                .map_or(0.0, |anatomy| anatomy.skin.width / 2.0);
            nearest.distance > voxel + 0.15 * self.face_diameter(nearest.face)
        }
    }

    fn face_diameter(&self, face: usize) -> f64 {
        self.mesh.with_points(self.mesh.face_nodes(face), diameter)
    }
}
