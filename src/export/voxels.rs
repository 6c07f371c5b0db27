//! Values on a grid of voxels: an image, or a row of a Jacobian.

use num_complex::Complex64;

use super::ExportError;
use super::file::{File, Format};
use super::grid::{Grid, Plane};
use super::quantity::{Meaning, Quantity};
use super::sample::OUTSIDE;
use super::show::{Sampled, Subject};
use super::view::{View, refuse};
use super::vtu;
use crate::forward::jacobian::VoxelGrid;
use crate::geometry::Point;

pub struct Voxels<'a> {
    pub grid: &'a VoxelGrid,
    pub meaning: Meaning,
    /// One for each voxel that holds tissue.
    pub values: Vec<Complex64>,
}

impl View {
    /// Whether voxels are interpolated on another grid, and not written as they are.
    pub fn resamples(&self) -> bool {
        self.format == Format::Png || self.resolution.is_some()
    }
}

impl Voxels<'_> {
    /// Linear between the centres of the voxels that hold tissue.
    pub fn at(&self, point: Point) -> Complex64 {
        let (mut sum, mut weights) = (Complex64::ZERO, 0.0);
        for (voxel, weight) in self.grid.around(point) {
            sum += self.values[voxel] * weight;
            weights += weight;
        }
        sum / weights
    }

    pub fn quantity(&self) -> Quantity<'_> {
        Quantity {
            meaning: self.meaning.clone(),
            continuous: true,
            degree: 1,
            evaluate: Box::new(|_, points, values| {
                for (value, &point) in values.iter_mut().zip(points) {
                    *value = self.at(point);
                }
            }),
        }
    }

    pub fn write(&self, subject: &Subject, view: &View) -> Result<File, ExportError> {
        if view.format == Format::Vtu {
            return cells(subject, std::slice::from_ref(self), view);
        }
        if view.resamples() {
            return subject.on_grid(&self.quantity(), view);
        }
        let mut grid = Grid::of_voxels(self.grid);
        let mut layer = None;
        if view.is_sliced() {
            let plane = Plane::new(subject.results.layout.mesh(), view.axis, view.at)?;
            let place = (plane.at - self.grid.corner[plane.axis]) / self.grid.size;
            let step = (place as usize).min(self.grid.counts[plane.axis] - 1);
            grid.coordinates[plane.axis] = vec![grid.coordinates[plane.axis][step]];
            grid.plane = Some(plane);
            layer = Some((plane.axis, step));
        }
        let [nx, ny, nz] = grid.counts();
        subject.reserve_points(nx * ny * nz)?;
        let mut values = vec![OUTSIDE; nx * ny * nz];
        for (voxel, &value) in self.values.iter().enumerate() {
            let mut steps = self.grid.steps(voxel);
            match layer {
                Some((axis, step)) if steps[axis] != step => continue,
                Some((axis, _)) => steps[axis] = 0,
                None => {}
            }
            values[steps[0] + nx * (steps[1] + ny * steps[2])] = value;
        }
        subject.write(&self.meaning, &Sampled { grid, values }, view)
    }
}

/// A VTU file of several values on one grid.
pub fn cells(subject: &Subject, all: &[Voxels], view: &View) -> Result<File, ExportError> {
    /// A voxel's corners and their numbers, in memory and again in the file.
    const BYTES_PER_VOXEL: usize = 300;
    refuse(&[("split", view.split.is_some())], "the cells of a mesh")?;
    let grid = all[0].grid;
    (subject.results).reserve(BYTES_PER_VOXEL * grid.voxel_count())?;
    let maps: Vec<_> = (all.iter().map(|one| (&one.meaning, &one.values[..]))).collect();
    let bytes = vtu::voxels(grid, &maps, view.part);
    Ok(File::new(&subject.stem, Format::Vtu, bytes))
}
