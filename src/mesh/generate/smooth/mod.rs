//! Simplices that follow the smooth skin and organs of a label volume, in 2-D and 3-D alike.
//!
//! A graded grid is cut along the skin and then along the organs, and improved. Its facets are then
//! moved until they straddle the surfaces and enclose the voxels' volumes.

mod cut;
mod fit;
mod organs;
mod sizes;
#[cfg(test)]
mod tests;
mod tiling;

use super::simplices::Simplices;
use super::sizing::{SizeField, Sizing};
use super::zones::{OUTSIDE, compacted};
use super::{background, estimate, improve};
use crate::geometry::Point;
use crate::mesh::voxels::{Anatomy, LabelShares};
use crate::mesh::{Mesh, MeshError};
use organs::Organs;
use tiling::Tiling;

/// If the facets miss this share of the body before they are scaled to its volume, thin parts were
/// lost, and the mesh is made again with smaller cells there, at most so many times.
const LOST_SHARE: f64 = 0.01;
const RETRIES: i32 = 3;
/// An organ whose cells miss its volume by this share counts as mixed into them.
const MISSHAPEN: f64 = 0.015;

#[derive(Debug)]
pub struct SmoothMesh {
    /// Each cell has the label that fills most of it.
    pub mesh: Mesh,
    pub shares: LabelShares,
}

pub fn smooth(
    anatomy: &Anatomy,
    sizing: &Sizing,
    max_cells: usize,
) -> Result<SmoothMesh, MeshError> {
    sizing.check()?;
    let organs = Organs::choose(anatomy, sizing);
    let mut last = Err(MeshError::new(
        "no part of the body is more than a voxel or two thick, so it has no smooth surface; \
         leave out `size` to make cells of the voxels",
    ));
    for retry in 0..=RETRIES {
        let field = sizes::field(anatomy, &organs, sizing, 0.5_f64.powi(retry));
        let expected = expected_cells(anatomy, &field);
        if expected > 1.5 * max_cells as f64 {
            return last.or(Err(background::about_too_many(expected, max_cells)));
        }
        let made = match anatomy.dimension {
            2 => attempt::<3>(anatomy, &organs, &field, max_cells),
            _ => attempt::<4>(anatomy, &organs, &field, max_cells),
        };
        match made {
            Ok(Some((made, lost))) if lost < LOST_SHARE => return Ok(made),
            Ok(Some((made, _))) => last = Ok(made),
            Ok(None) => {}
            Err(error) => return last.or(Err(error)),
        }
        if sizes::is_finest(anatomy, sizing, 0.5_f64.powi(retry)) {
            break;
        }
    }
    last
}

/// About how many cells [`smooth`] makes.
pub fn estimated_smooth_cells(anatomy: &Anatomy, sizing: &Sizing) -> f64 {
    if sizing.check().is_err() {
        return 0.0;
    }
    let organs = Organs::choose(anatomy, sizing);
    expected_cells(anatomy, &sizes::field(anatomy, &organs, sizing, 1.0))
}

fn expected_cells(anatomy: &Anatomy, field: &SizeField) -> f64 {
    let (dimension, body) = (anatomy.dimension, anatomy.body());
    let depth = |center: Point, width: f64| match anatomy.skin.share_within(center, width / 2.0) {
        0.0 => f64::NEG_INFINITY,
        1.0 => f64::INFINITY,
        share => (share - 0.5) * width,
    };
    let graded = estimate::excess(dimension, body.bounds, depth, field);
    let bulk = body.measure / field.largest.powi(dimension as i32);
    let skin = body.area / field.largest.powi(dimension as i32 - 1);
    // Fitted to the meshes of balls, a mouse and a head, which they match to about a quarter.
    match dimension {
        2 => 2.0 * bulk + 3.0 * graded + 0.5 * skin,
        _ => 6.0 * bulk + 8.0 * graded + 1.0 * skin,
    }
}

/// The mesh, and the share of the body that it lost; or nothing if it lost all.
fn attempt<const CORNERS: usize>(
    anatomy: &Anatomy,
    organs: &Organs,
    field: &SizeField,
    max_cells: usize,
) -> Result<Option<(SmoothMesh, f64)>, MeshError> {
    let planes = planes(anatomy, field.largest, max_cells)?;
    let is_near = |center: Point, size: f64| anatomy.skin.share_within(center, 0.4 * size) > 0.0;
    let (nodes, cells) = background::graded_grid::<CORNERS>(&planes, field, is_near, max_cells)?;
    let grid_nodes = nodes.len();
    let mut tiling = Tiling::new(Simplices::new(nodes, cells));
    let zone_at = |point: Point| anatomy.tissues.group_at(point, &organs.zone_of);
    cut::along_skin(&mut tiling, |point| anatomy.skin.contains(point));
    if organs.zones.len() > 2 {
        cut::along_organs(&mut tiling, zone_at);
    }
    improve::remove_short_edges(&mut tiling, grid_nodes, field);
    let holds = |zone: u32, point: Point| match zone {
        OUTSIDE => !anatomy.skin.contains(point),
        _ => zone_at(point) == zone,
    };
    for rounds in [3, 2] {
        improve::improve(&mut tiling, field);
        fit::straddle(&mut tiling, holds, rounds);
    }
    let wanted: Vec<f64> = organs.zones.iter().map(|zone| zone.measure).collect();
    let lost = (fit::measures(&tiling, wanted.len())[0] / wanted[0] - 1.0).abs();
    fit::restore(&mut tiling, &wanted);

    let found = fit::measures(&tiling, wanted.len());
    let mut is_mixed = vec![true; anatomy.tissues.all.len()];
    for (index, zone) in organs.zones.iter().enumerate().skip(1) {
        is_mixed[zone.place] = index > 1 && (found[index] / zone.measure - 1.0).abs() > MISSHAPEN;
    }
    let inside = tiling.cells().filter(|cell| cell.zone != OUTSIDE);
    let inside: Vec<_> = inside.map(|cell| (cell.corners, cell.zone)).collect();
    if inside.is_empty() {
        return Ok(None);
    }
    if inside.len() > max_cells {
        return Err(background::too_many(max_cells));
    }
    let label = |zone: u32| anatomy.tissues.all[organs.zones[zone as usize].place].label;
    let mut mesh = compacted(&tiling.nodes, &inside, label)?;
    let shares = LabelShares::of_all(&mesh, &anatomy.tissues, &is_mixed);
    shares.relabel(&mut mesh);
    Ok(Some((SmoothMesh { mesh, shares }, lost)))
}

/// The grid's planes across each axis. They include the sides of the box around the body, where a
/// slab or a cropped scan has flat faces, and one more beyond each.
fn planes(anatomy: &Anatomy, size: f64, max_cells: usize) -> Result<Vec<Vec<f64>>, MeshError> {
    let bounds = anatomy.body().bounds;
    let lengths = &bounds.extent()[..anatomy.dimension];
    let count = |length: f64| {
        (length / size)
            .round()
            .max(background::divisions(length, size))
    };
    let boxes: f64 = lengths.iter().map(|&length| count(length) + 2.0).product();
    if boxes > max_cells as f64 / 2.0 + 1e4 {
        return Err(background::too_many(max_cells));
    }
    let across = |(&length, low): (&f64, f64)| {
        let (count, spacing) = (count(length) as i64, length / count(length));
        (-1..=count + 1)
            .map(|step| low + step as f64 * spacing)
            .collect()
    };
    Ok(lengths.iter().zip(bounds.min).map(across).collect())
}
