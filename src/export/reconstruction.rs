//! The image that a job reconstructed.

use super::file::{File, Format};
use super::grid::Plane;
use super::quantity::Meaning;
use super::query::{Axis, ReconstructionQuery};
use super::results::Results;
use super::show::Subject;
use super::view::View;
use super::voxels::{self, Voxels};
use super::{ExportError, choose, names};
use crate::geometry::Point;
use crate::solve::reconstruction::{Image, ImageMap};

/// The pixels along the body's longest side, when three slices share a picture.
const SLICE_SIDE: usize = 420;
pub const ABSENT: &str = "the job has no image; ask for one with `reconstruct`";

pub fn reconstruction(results: &Results, query: &ReconstructionQuery) -> Result<File, ExportError> {
    let view = query.view(Format::Json);
    view.check()?;
    let image = Image::from_bytes(&results.part(Image::NAME, ABSENT)?)?;
    let unknowns: Vec<_> = image.maps.iter().map(|map| map.unknown.name()).collect();
    let asked = query.field.as_deref();
    let chosen = asked.map(|name| choose("field", name, &unknowns));
    let chosen = chosen.transpose()?;
    let voxels = |map: &ImageMap| Voxels {
        grid: &image.grid,
        meaning: Meaning {
            name: map.unknown.name().into(),
            label: match map.unknown.name() {
                "mua" => "absorption μa".into(),
                "musp" => "reduced scattering μs′".into(),
                _ => "fluorescence yield".into(),
            },
            unit: "1/mm".into(),
            complex: false,
        },
        values: map.values.iter().map(|&value| value.into()).collect(),
    };
    if view.format == Format::Vtu && chosen.is_none() {
        let all: Vec<_> = image.maps.iter().map(voxels).collect();
        let subject = Subject::new(results, names::reconstruction(None));
        return voxels::cells(&subject, &all, &view);
    }
    let map = &image.maps[chosen.unwrap_or(0)];
    let subject = Subject::new(results, names::reconstruction(Some(map.unknown.name())));
    if view.format != Format::Png || image.grid.dimension == 2 {
        return voxels(map).write(&subject, &view);
    }
    if !view.is_sliced() {
        return three_slices(&subject, &voxels(map), map.peak, &view);
    }
    let axis = view.axis.unwrap_or(Axis::Z);
    let at = view
        .at
        .or(Some(within_bounds(results, map.peak)[axis as usize]));
    voxels(map).write(&subject, &View { at, ..view })
}

/// A voxel's centre can lie just outside the body.
fn within_bounds(results: &Results, point: Point) -> Point {
    let bounds = results.layout.mesh().bounds();
    [0, 1, 2].map(|axis| point[axis].clamp(bounds.min[axis], bounds.max[axis]))
}

fn three_slices(
    subject: &Subject,
    voxels: &Voxels,
    peak: Point,
    view: &View,
) -> Result<File, ExportError> {
    let (quantity, peak) = (voxels.quantity(), within_bounds(subject.results, peak));
    let mut panels = Vec::new();
    for axis in [Axis::Z, Axis::Y, Axis::X] {
        let slice = View {
            axis: Some(axis),
            at: Some(peak[axis as usize]),
            resolution: view.resolution.or(Some(SLICE_SIDE)),
            ..*view
        };
        let sampled = subject.sample(&quantity, &slice)?;
        let mut panel = subject.panel(&voxels.meaning, &sampled, &slice);
        let aim = |plane: Plane| plane.axes().map(|axis| peak[axis]);
        panel.overlay.aim = sampled.grid.plane.map(aim);
        panels.push(panel);
    }
    let remark = Some("slices through the peak".into());
    subject.picture(&voxels.meaning, panels, remark, view)
}
