//! A regular grid of cubes over the body, and which of them hold tissue.

use crate::blob::{DecodeError, Reader, Writer};
use crate::geometry::{Bounds, Point};

/// The place of a box along x, y and z, counted from the grid's corner.
pub type Steps = [usize; 3];

/// The *boxes* fill the body's bounds. Those that hold tissue are the *voxels*.
#[derive(Debug, Clone, PartialEq)]
pub struct VoxelGrid {
    pub dimension: usize,
    /// The lowest corner of the first box. It lies a whole number of edges from the origin.
    pub corner: Point,
    /// The edge of a box.
    pub size: f64,
    /// The boxes along each axis. In 2-D the third is 1.
    pub counts: Steps,
    /// Each voxel's number among the boxes, which run with x fastest. They ascend.
    pub boxes: Vec<u32>,
}

impl VoxelGrid {
    /// The boxes over `bounds`, with no voxel yet.
    pub(super) fn over(dimension: usize, bounds: &Bounds, size: f64) -> Self {
        // A face that lies on a plane of the grid, to rounding, starts no new layer.
        const SLACK: f64 = 1e-9;
        let (mut corner, mut counts) = ([0.0; 3], [1; 3]);
        for axis in 0..dimension {
            let first = (bounds.min[axis] / size + SLACK).floor();
            corner[axis] = first * size;
            counts[axis] = ((bounds.max[axis] / size - SLACK).ceil() - first).max(1.0) as usize;
        }
        Self {
            dimension,
            corner,
            size,
            counts,
            boxes: Vec::new(),
        }
    }

    pub fn voxel_count(&self) -> usize {
        self.boxes.len()
    }

    pub fn steps(&self, voxel: usize) -> Steps {
        self.steps_of_box(self.boxes[voxel])
    }

    pub(super) fn steps_of_box(&self, number: u32) -> Steps {
        let (number, [nx, ny, _]) = (number as usize, self.counts);
        [number % nx, number / nx % ny, number / (nx * ny)]
    }

    pub(super) fn number(&self, [x, y, z]: Steps) -> u32 {
        (x + self.counts[0] * (y + self.counts[1] * z)) as u32
    }

    /// The voxel in this box, if the box exists and holds tissue.
    pub fn voxel_at(&self, steps: Steps) -> Option<usize> {
        let exists = (0..3).all(|axis| steps[axis] < self.counts[axis]);
        exists.then(|| self.boxes.binary_search(&self.number(steps)).ok())?
    }

    /// The centre of a box. In 2-D its z is 0.
    pub fn center(&self, steps: Steps) -> Point {
        std::array::from_fn(|axis| match axis < self.dimension {
            true => self.corner[axis] + (steps[axis] as f64 + 0.5) * self.size,
            false => 0.0,
        })
    }

    /// The voxels whose centres surround a point, with the weights of linear interpolation. Those
    /// add up to less than 1 where some of the boxes hold no tissue.
    pub fn around(&self, point: Point) -> impl Iterator<Item = (usize, f64)> + '_ {
        (0..1 << self.dimension).filter_map(move |corner: usize| {
            let (mut steps, mut weight) = ([0; 3], 1.0);
            for axis in 0..self.dimension {
                let place = (point[axis] - self.corner[axis]) / self.size - 0.5;
                let step = place.floor() + (corner >> axis & 1) as f64;
                steps[axis] = (step >= 0.0).then_some(step as usize)?;
                weight *= 1.0 - (place - step).abs();
            }
            Some((self.voxel_at(steps)?, weight))
        })
    }

    /// The grid whose boxes are `factor` times as long, and the voxel there that holds each of these.
    pub fn coarsened(&self, factor: usize) -> (Self, Vec<usize>) {
        let far =
            std::array::from_fn(|axis| self.corner[axis] + self.counts[axis] as f64 * self.size);
        let mut coarse = Self::over(
            self.dimension,
            &Bounds::of([self.corner, far]),
            self.size * factor as f64,
        );
        let steps_there = |voxel: usize| {
            let center = self.center(self.steps(voxel));
            std::array::from_fn(|axis| {
                ((center[axis] - coarse.corner[axis]) / coarse.size) as usize
            })
        };
        let steps: Vec<Steps> = (0..self.voxel_count()).map(steps_there).collect();
        coarse.boxes = steps.iter().map(|&steps| coarse.number(steps)).collect();
        coarse.boxes.sort_unstable();
        coarse.boxes.dedup();
        let holders = steps
            .into_iter()
            .filter_map(|steps| coarse.voxel_at(steps))
            .collect();
        (coarse, holders)
    }

    pub fn write(&self, writer: &mut Writer) {
        writer.value(self.dimension as u8);
        writer.value(self.corner);
        writer.value(self.size);
        writer.value(self.counts.map(|count| count as u32));
        writer.slice(&self.boxes);
    }

    pub fn read(reader: &mut Reader) -> Result<Self, DecodeError> {
        let grid = Self {
            dimension: usize::from(reader.value::<u8>()?),
            corner: reader.value()?,
            size: reader.value()?,
            counts: reader.value::<[u32; 3]>()?.map(|count| count as usize),
            boxes: reader.vec()?,
        };
        let boxes: f64 = grid.counts.iter().map(|&count| count as f64).product();
        let is_sound = (2..=3).contains(&grid.dimension)
            && grid.size > 0.0
            && boxes <= f64::from(u32::MAX)
            && grid.boxes.is_sorted_by(|a, b| a < b)
            && (grid.boxes.last()).is_some_and(|&last| f64::from(last) < boxes);
        let damaged = DecodeError::Damaged("its voxels do not fit their grid");
        is_sound.then_some(grid).ok_or(damaged)
    }
}
