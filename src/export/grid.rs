//! The planes and regular grids on which values are sampled.

use std::ops::Range;

use super::file::Format;
use super::query::Axis;
use super::view::View;
use super::{ExportError, invalid};
use crate::forward::jacobian::VoxelGrid;
use crate::mesh::Mesh;

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// The pixels along the longest side of a picture's plot, unless told.
pub const PICTURE_SIDE: usize = 640;
const MOST_ALONG_A_SIDE: usize = 4096;
const MOST_POINTS: usize = 1 << 24;
/// JSON takes some twenty bytes a value, and its reader much more.
const MOST_JSON_POINTS: usize = 1 << 22;

/// The plane on which one coordinate is fixed. A 2-D mesh lies in z = 0.
#[derive(Debug, Clone, Copy)]
pub struct Plane {
    pub axis: usize,
    pub at: f64,
}

impl Plane {
    pub fn new(mesh: &Mesh, axis: Option<Axis>, at: Option<f64>) -> Result<Self, ExportError> {
        if mesh.dimension() == 2 && (axis.is_some() || at.is_some()) {
            let key = if axis.is_some() { "axis" } else { "at" };
            let detail = format!("a 2-D job has no slices; remove `{key}`");
            return Err(invalid(key, detail));
        }
        let (axis, bounds) = (axis.unwrap_or(Axis::Z) as usize, mesh.bounds());
        let (low, high) = (bounds.min[axis], bounds.max[axis]);
        let (at, margin) = (at.unwrap_or(bounds.center()[axis]), rounding(mesh));
        if !(low - margin..=high + margin).contains(&at) {
            let name = AXIS_NAMES[axis];
            let detail = format!("the slice misses the mesh; take {name} from {low} to {high}");
            return Err(invalid("at", detail));
        }
        let at = at.clamp(low, high);
        Ok(Self { axis, at })
    }

    /// The two axes that run along the plane, ascending.
    pub fn axes(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }
}

/// How far a point may lie outside the mesh and still count as on it: the flat sides of a mesh
/// from a file are flat only to five or six digits.
pub fn rounding(mesh: &Mesh) -> f64 {
    1e-5 * mesh.bounds().diagonal()
}

/// Evenly spaced points, numbered with x fastest. The axis that a plane cuts has one coordinate.
pub struct Grid {
    pub coordinates: [Vec<f64>; 3],
    /// From one point to the next. Across a plane it is the same as along it.
    pub steps: [f64; 3],
    pub plane: Option<Plane>,
}

impl Grid {
    pub fn new(mesh: &Mesh, view: &View) -> Result<Self, ExportError> {
        let flat = mesh.dimension() == 2 || view.is_sliced() || view.format == Format::Png;
        let plane = flat
            .then(|| Plane::new(mesh, view.axis, view.at))
            .transpose()?;
        let resolution = view.resolution.unwrap_or(match view.format {
            Format::Png => PICTURE_SIDE,
            _ if flat => 256,
            _ => 64,
        });
        let counts = counts(mesh, plane, resolution, view.format)?;
        let bounds = mesh.bounds();
        let coordinates = [0, 1, 2].map(|axis| match plane {
            Some(plane) if plane.axis == axis => vec![plane.at],
            _ => evenly(bounds.min[axis], bounds.max[axis], counts[axis]),
        });
        let step = |axis: usize| bounds.extent()[axis] / (counts[axis] - 1) as f64;
        let steps = [0, 1, 2].map(|axis| match plane {
            Some(plane) if plane.axis == axis => step(plane.axes()[0]),
            _ => step(axis),
        });
        Ok(Self {
            coordinates,
            steps,
            plane,
        })
    }

    /// The centres of all boxes of a grid of voxels.
    pub fn of_voxels(voxels: &VoxelGrid) -> Self {
        let center = |axis: usize, step| voxels.center([step; 3])[axis];
        let along = |axis: usize| (0..voxels.counts[axis]).map(move |step| center(axis, step));
        Self {
            coordinates: [0, 1, 2].map(|axis| along(axis).collect()),
            steps: [voxels.size; 3],
            plane: (voxels.dimension == 2).then_some(Plane { axis: 2, at: 0.0 }),
        }
    }

    pub fn counts(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.coordinates[axis].len())
    }

    /// The shape of the array of values, slowest axis first.
    pub fn shape(&self) -> Vec<usize> {
        let is_kept = |axis: &usize| self.plane.is_none_or(|plane| plane.axis != *axis);
        let axes = (0..3).rev().filter(is_kept);
        axes.map(|axis| self.counts()[axis]).collect()
    }

    /// The indices of the coordinates from `low` to `high`.
    pub fn between(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        let coordinates = &self.coordinates[axis];
        let start = coordinates.partition_point(|&value| value < low);
        start..coordinates.partition_point(|&value| value <= high)
    }
}

pub fn check_resolution(resolution: usize) -> Result<(), ExportError> {
    if !(2..=MOST_ALONG_A_SIDE).contains(&resolution) {
        let detail = format!("take a resolution from 2 to {MOST_ALONG_A_SIDE}");
        return Err(invalid("resolution", detail));
    }
    Ok(())
}

fn counts(
    mesh: &Mesh,
    plane: Option<Plane>,
    resolution: usize,
    format: Format,
) -> Result<[usize; 3], ExportError> {
    check_resolution(resolution)?;
    let mut extent = mesh.bounds().extent().map(Some);
    if let Some(plane) = plane {
        extent[plane.axis] = None;
    }
    let longest = extent.into_iter().flatten().fold(0.0, f64::max);
    let counts_at = |resolution: usize| {
        let steps = |length: f64| ((resolution - 1) as f64 * length / longest).round() as usize;
        extent.map(|length| length.map_or(1, |length| steps(length).max(1) + 1))
    };
    let (most, instead) = match format {
        Format::Json => (MOST_JSON_POINTS, ", or format=npy"),
        _ => (MOST_POINTS, ""),
    };
    let fits = |&resolution: &usize| counts_at(resolution).iter().product::<usize>() <= most;
    if fits(&resolution) {
        return Ok(counts_at(resolution));
    }
    let largest = (2..resolution).rfind(fits).unwrap_or(2);
    let detail = format!(
        "the grid would have more than {most} points; take a resolution of at most {largest}{instead}"
    );
    Err(invalid("resolution", detail))
}

pub fn evenly(low: f64, high: f64, count: usize) -> Vec<f64> {
    let step = (high - low) / (count - 1) as f64;
    let inner = (0..count - 1).map(|index| low + step * index as f64);
    inner.chain([high]).collect()
}
