//! The picture of one reading's sensitivity, on a plane through its source and its detector.

use rayon::prelude::*;

use crate::export::ExportError;
use crate::export::file::File;
use crate::export::grid::{PICTURE_SIDE, check_resolution, evenly};
use crate::export::outline::{Faces, Section, Segment, cut, direction};
use crate::export::picture::{Map, Span};
use crate::export::query::Axis;
use crate::export::show::Subject;
use crate::export::view::View;
use crate::export::voxels::Voxels;
use crate::geometry::Point;
use crate::geometry::vector::{add, cross, dot, lerp, norm, scale, sub, unit};
use crate::mesh::Mesh;

/// The two outward normals of opposite optodes cancel. Below this length, what is left of their
/// sum across the line says more about the mesh's facets than about where the light goes.
const OPPOSITE: f64 = 0.5;
/// A plane whose normal is this close to an axis, as a cosine, is turned into a plain slice.
const NEARLY_ALIGNED: f64 = 0.95;

pub fn picture(
    subject: &Subject,
    voxels: &Voxels,
    ends: [Point; 2],
    view: &View,
) -> Result<File, ExportError> {
    let mesh = subject.results.layout.mesh();
    if mesh.dimension() == 2 || view.at.is_some() {
        return voxels.write(subject, view);
    }
    let section = through(mesh, ends);
    let normal = cross(section.axes[0], section.axes[1]);
    let holds_both = |&axis: &Axis| {
        let gap = ends[0][axis as usize] - ends[1][axis as usize];
        normal[axis as usize].abs() > NEARLY_ALIGNED && gap.abs() < 0.5 * voxels.grid.size
    };
    let aligned = || [Axis::X, Axis::Y, Axis::Z].into_iter().find(holds_both);
    let outline = cut(subject.results.layout, section, Faces::Boundary);
    let fallback = outline.is_empty().then_some(Axis::Z);
    let Some(axis) = view.axis.or_else(aligned).or(fallback) else {
        let panel = oblique(subject, voxels, section, &outline, view)?;
        let remark = Some("on a plane through both".into());
        return subject.picture(&voxels.meaning, vec![panel], remark, view);
    };
    let (bounds, index) = (mesh.bounds(), axis as usize);
    let middle = lerp(ends[0], ends[1], 0.5)[index];
    let slice = View {
        axis: Some(axis),
        at: Some(middle.clamp(bounds.min[index], bounds.max[index])),
        ..*view
    };
    voxels.write(subject, &slice)
}

/// The plane that holds both points and the direction into the body, since the light between them
/// bends that way. Its first axis runs from the source to the detector, and its second outward.
fn through(mesh: &Mesh, [source, detector]: [Point; 2]) -> Section {
    let normal = |point| mesh.face_normal(mesh.nearest_boundary(point).face);
    let outward = add(normal(source), normal(detector));
    let line = sub(detector, source);
    let along = match norm(line) > 1e-6 * mesh.bounds().diagonal() {
        true => unit(line),
        false => perpendicular(outward),
    };
    let up = sub(outward, scale(along, dot(outward, along)));
    let up = match norm(up) > OPPOSITE {
        true => unit(up),
        false => cross(perpendicular(along), along),
    };
    Section {
        origin: source,
        axes: [along, up],
    }
}

/// The unit vector at right angles to `vector` that is nearest to an axis, z if there is a choice.
fn perpendicular(vector: Point) -> Point {
    let order = |a: &usize, b: &usize| vector[*a].abs().total_cmp(&vector[*b].abs());
    let axis = direction([2, 1, 0].into_iter().min_by(order).unwrap_or(2));
    unit(sub(
        axis,
        scale(vector, dot(axis, vector) / dot(vector, vector)),
    ))
}

fn oblique(
    subject: &Subject,
    voxels: &Voxels,
    section: Section,
    outline: &[Segment],
    view: &View,
) -> Result<Map, ExportError> {
    let resolution = view.resolution.unwrap_or(PICTURE_SIDE);
    check_resolution(resolution)?;
    let spans = [(0, "from the source to the detector"), (1, "across")].map(|(side, name)| {
        let all = || outline.iter().flat_map(|ends| [ends[side], ends[side + 2]]);
        Span::millimetres(
            name,
            all().fold(f64::MAX, f64::min),
            all().fold(f64::MIN, f64::max),
        )
    });
    let step = spans[0].length().max(spans[1].length()) / (resolution - 1) as f64;
    let counts = [0, 1].map(|side| ((spans[side].length() / step).round() as usize).max(1) + 1);
    subject.reserve_points(counts[0] * counts[1])?;
    let [xs, ys] = [0, 1].map(|side| evenly(spans[side].low, spans[side].high, counts[side]));
    let part = voxels.meaning.shown(view.part);
    let row = |&y: &f64| {
        let crossing = |&[x0, y0, x1, y1]: &Segment| {
            ((y0 > y) != (y1 > y)).then(|| x0 + (x1 - x0) * (y - y0) / (y1 - y0))
        };
        let crossings: Vec<_> = outline.iter().filter_map(crossing).collect();
        // A point is inside if an odd number of crossings lie before it.
        xs.iter().map(
            move |&x| match crossings.iter().filter(|&&at| at < x).count() % 2 {
                1 => part.of(voxels.at(section.point([x, y]))),
                _ => f64::NAN,
            },
        )
    };
    Ok(Map {
        values: ys.par_iter().flat_map_iter(row).collect(),
        spans,
        counts,
        is_tiled: false,
        caption: None,
        overlay: subject.overlay(section, view),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::export::tests::block;
    use crate::mesh::generate::GridCells;

    #[test]
    fn the_plane_holds_both_ends_and_the_way_into_the_body() {
        let mesh = block(3, GridCells::Simplex);
        let reflection = through(&mesh, [[1.0, 0.6, 0.0], [3.0, 1.4, 0.0]]);
        assert_eq!(reflection.axes[1], [0.0, 0.0, -1.0]);
        for ends in [[[0.0, 0.3, 0.4], [4.0, 1.7, 0.6]], [[2.1, 1.2, 1.0]; 2]] {
            let section = through(&mesh, ends);
            assert!(ends.iter().all(|&end| section.height(end).abs() < 1e-12));
            assert!((norm(cross(section.axes[0], section.axes[1])) - 1.0).abs() < 1e-12);
        }
    }
}
