//! Where a volume's voxels lie in space.

use crate::geometry::vector::{add, cross, dot, norm, scale, unit};
use crate::geometry::{Point, simplex};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    /// The outer corner of the first voxel.
    pub corner: Point,
    /// The step from one voxel to the next along each axis of the array.
    pub edges: [Point; 3],
}

impl Frame {
    /// Voxels along x, y and z, starting at the origin.
    pub fn aligned([x, y, z]: [f64; 3]) -> Self {
        Self {
            corner: [0.0; 3],
            edges: [[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]],
        }
    }

    /// The point that lies so many voxels from the corner along each axis.
    pub fn point(&self, steps: [f64; 3]) -> Point {
        (0..3).fold(self.corner, |sum, axis| {
            add(sum, scale(self.edges[axis], steps[axis]))
        })
    }

    /// Whether the voxels have a finite place and a volume.
    pub fn is_sound(&self) -> bool {
        let [a, b, c] = self.edges;
        let sizes_are_sound = self
            .edges
            .iter()
            .all(|&edge| (1e-30..1e30).contains(&norm(edge)));
        sizes_are_sound
            && norm(self.corner) < 1e30
            && dot(cross(unit(a), unit(b)), unit(c)).abs() > 1e-3
    }

    /// The frame of a single slice, in the xy plane.
    pub fn flattened(&self, warnings: &mut Vec<String>) -> Self {
        let [a, b, _] = self.edges;
        if [a, b].iter().any(|&edge| edge[2].abs() > 1e-6 * norm(edge)) {
            let warning = "the slice is not parallel to the xy plane, so its two axes become x \
                           and y, with its corner at the origin";
            warnings.push(warning.into());
            return Self::aligned([norm(a), norm(b), 1.0]);
        }
        let flat = |[x, y, _]: Point| [x, y, 0.0];
        Self {
            corner: flat(self.corner),
            edges: [flat(a), flat(b), [0.0, 0.0, 1.0]],
        }
    }

    /// The frame with voxels of another size, and the origin at the same place among them.
    pub fn resized(&self, sizes: [f64; 3], dimension: usize) -> Self {
        let [a, b, c] = self.edges;
        let [_, gradients @ ..] = simplex::barycentric_gradients(&[[0.0; 3], a, b, c]);
        let mut resized = Self::aligned([1.0; 3]);
        for (axis, &edge) in self.edges[..dimension].iter().enumerate() {
            resized.edges[axis] = scale(unit(edge), sizes[axis]);
        }
        resized.corner = resized.point(gradients.map(|gradient| dot(gradient, self.corner)));
        resized
    }
}
