//! Closed surfaces of triangles, sampled as fine voxels so that they are meshed as a scan is.

use rustc_hash::FxHashMap;

use super::{Frame, LabelVolume, VoxelLayout};
use crate::geometry::{Bounds, Point};

/// The voxels in the box around the surfaces: 250 along each side of a cube.
const VOXELS: f64 = 16e6;
/// The most voxels along one axis, which a flat or slender body would exceed.
const LONGEST: f64 = 4000.0;
/// The fewest voxels along one axis.
const SHORTEST: f64 = 16.0;
/// The most rows of voxels that the boxes around the triangles may cover, in all.
const MAX_WORK: usize = 200_000_000;
/// The most times that the rows of voxels may cross a surface, in all.
const MAX_CROSSINGS: usize = 1 << 24;
/// Corners are rounded to this share of a voxel, so that a ray's side of an edge is exact.
const STEPS_PER_VOXEL: i64 = 1 << 16;

/// The boundary of one label's tissue. Its triangles may face either way.
#[derive(Debug, Clone)]
pub struct Surface {
    pub label: i32,
    pub triangles: Vec<[Point; 3]>,
}

/// Where a row of voxels along x passes through a surface.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Crossing {
    row: u32,
    /// The first voxel whose centre lies beyond it.
    voxel: u32,
    surface: u32,
}

impl LabelVolume {
    /// What the surfaces enclose. Where they overlap, the one in the smaller box wins.
    pub fn enclosed(surfaces: &[Surface]) -> Result<Self, String> {
        let corners = |surface: &Surface| Bounds::of(surface.triangles.as_flattened().to_vec());
        let mut surfaces: Vec<_> = surfaces.iter().map(|one| (corners(one), one)).collect();
        surfaces.retain(|(_, surface)| !surface.triangles.is_empty());
        surfaces.sort_by(|a, b| b.0.diagonal().total_cmp(&a.0.diagonal()));
        let numbers = (surfaces.iter()).flat_map(|(_, one)| one.triangles.as_flattened());
        if !numbers.flatten().all(|number| number.abs() < 1e20) {
            return Err("a corner of a triangle is not a usable number; export it again".into());
        }
        let bounds = Bounds::of(surfaces.iter().flat_map(|(own, _)| [own.min, own.max]));
        let layout = layout_around(bounds).ok_or(ENCLOSES_NOTHING)?;

        let (mut crossings, mut work) = (Vec::new(), 0);
        for (index, (_, surface)) in surfaces.iter().enumerate() {
            check_closed(surface, &layout)?;
            for triangle in &surface.triangles {
                work += cross_rows(&layout, triangle, index as u32, &mut crossings);
                if work > MAX_WORK || crossings.len() > MAX_CROSSINGS {
                    return Err("its triangles lie in too many layers; simplify it".into());
                }
            }
        }
        crossings.sort_unstable();

        let mut volume = Self::new(layout);
        volume.is_from_surfaces = true;
        let mut within = std::collections::BTreeSet::new();
        for row in crossings.chunk_by(|a, b| a.row == b.row) {
            within.clear();
            for pair in row.windows(2) {
                if !within.remove(&pair[0].surface) {
                    within.insert(pair[0].surface);
                }
                if let Some(&smallest) = within.last() {
                    let offset = pair[0].row as usize * layout.shape[0] + pair[0].voxel as usize;
                    let length = (pair[1].voxel - pair[0].voxel) as usize;
                    volume.push(offset, length, surfaces[smallest as usize].1.label);
                }
            }
        }
        match volume.run_count() {
            0 => Err(ENCLOSES_NOTHING.into()),
            _ => Ok(volume),
        }
    }
}

const ENCLOSES_NOTHING: &str =
    "its triangles enclose no volume; give the closed surface of a solid";

/// Nearly cubic voxels that fill the box exactly, so that its flat sides stay where they are.
fn layout_around(bounds: Bounds) -> Option<VoxelLayout> {
    let extent = bounds.extent();
    let longest = extent.into_iter().fold(0.0, f64::max);
    if !extent.iter().all(|&side| side > 1e-6 * longest) {
        return None;
    }
    let edge = (extent.iter().product::<f64>() / VOXELS).cbrt();
    let edge = edge.max(longest / LONGEST);
    let mut shape = extent.map(|side| (side / edge).round().max(SHORTEST));
    // A thin plate's extra layers are paid for by its other two axes.
    let excess = (shape.iter().product::<f64>() / VOXELS).max(1.0).sqrt();
    shape = shape.map(|length| (length / excess).round().max(SHORTEST));
    let frame = Frame {
        corner: bounds.min,
        ..Frame::aligned([0, 1, 2].map(|axis| extent[axis] / shape[axis]))
    };
    frame.is_sound().then_some(VoxelLayout {
        dimension: 3,
        shape: shape.map(|length| length as usize),
        first_axis_fastest: true,
        frame,
    })
}

/// A point in steps from the centre of the first voxel.
fn steps(layout: &VoxelLayout, point: Point) -> [i64; 3] {
    let Frame { corner, edges } = layout.frame;
    let voxels = |axis: usize| (point[axis] - corner[axis]) / edges[axis][axis] - 0.5;
    [0, 1, 2].map(|axis| (voxels(axis) * STEPS_PER_VOXEL as f64).round() as i64)
}

/// Every edge of a closed surface has an even number of triangles.
fn check_closed(surface: &Surface, layout: &VoxelLayout) -> Result<(), String> {
    let mut open = FxHashMap::default();
    for triangle in &surface.triangles {
        let corners = triangle.map(|point| steps(layout, point));
        for corner in 0..3 {
            let (from, to) = (corners[corner], corners[(corner + 1) % 3]);
            let edge = (from.min(to), from.max(to));
            if from != to && open.remove(&edge).is_none() {
                open.insert(edge, triangle[corner]);
            }
        }
    }
    let Some((_, [x, y, z])) = open.iter().min_by_key(|&(edge, _)| edge) else {
        return Ok(());
    };
    Err(format!(
        "the surface is not closed: {} edges border a hole, one of them at [{x:.4}, {y:.4}, \
         {z:.4}]; fill its holes, as MeshLab's Close Holes does",
        open.len()
    ))
}

/// Adds the triangle's crossings, and returns how many rows it looked at.
fn cross_rows(
    layout: &VoxelLayout,
    triangle: &[Point; 3],
    surface: u32,
    crossings: &mut Vec<Crossing>,
) -> usize {
    let corners = triangle.map(|point| steps(layout, point));
    let rows = |axis: usize| {
        let [a, b, c] = corners.map(|corner| corner[axis]);
        let first = (a.min(b).min(c) + STEPS_PER_VOXEL - 1).div_euclid(STEPS_PER_VOXEL);
        let last = a.max(b).max(c).div_euclid(STEPS_PER_VOXEL);
        first.max(0)..(last + 1).min(layout.shape[axis] as i64)
    };
    for k in rows(2) {
        for j in rows(1) {
            let ray = [j * STEPS_PER_VOXEL, k * STEPS_PER_VOXEL];
            let sides = [0, 1, 2].map(|corner| {
                let [from, to] = [1, 2].map(|next| corners[(corner + next) % 3]);
                let along = [to[1] - from[1], to[2] - from[2]];
                let area = along[0] * (ray[1] - from[2]) - along[1] * (ray[0] - from[1]);
                // A ray through an edge passes as if it were moved a little along y, and less along z.
                (area, [area, -along[1], along[0]].cmp(&[0; 3]))
            });
            let total: i64 = sides.iter().map(|side| side.0).sum();
            if total != 0 && sides.iter().all(|side| side.1 == sides[0].1) {
                let part = |corner: usize| sides[corner].0 as f64 * corners[corner][0] as f64;
                let x = (part(0) + part(1) + part(2)) / total as f64 / STEPS_PER_VOXEL as f64;
                crossings.push(Crossing {
                    row: (j + k * layout.shape[1] as i64) as u32,
                    voxel: x.ceil().clamp(0.0, layout.shape[0] as f64) as u32,
                    surface,
                });
            }
        }
    }
    rows(1).count() * rows(2).count()
}
