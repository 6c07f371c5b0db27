//! The smooth surface that a body's voxels sample.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::LabelVolume;
use super::array::Array;
use super::blurred::{BlurredBody, LEVEL};
use crate::geometry::Point;
use crate::geometry::vector::{add, distance, dot, lerp, norm, scale, sub, unit};

/// The most patches that are kept. Beyond it a sample stands for all.
const MOST_PATCHES: usize = 1_000_000;
/// Two levels that are more voxels apart than this count as this far apart.
const FAR: f64 = 3.0;

/// A small piece of the skin.
#[derive(Debug, Clone, Copy)]
pub struct SkinPatch {
    pub point: Point,
    pub normal: Point,
    pub area: f64,
}

#[derive(Debug)]
pub struct Skin {
    field: Array<f32>,
    /// For each value, how many of those at or before it along every axis are in the body.
    counts: Array<u32>,
    /// The blur's standard deviation. The skin has no detail that is much finer.
    pub width: f64,
    pub patches: Vec<SkinPatch>,
    tree: RTree<GeomWithData<Point, u32>>,
}

impl Skin {
    pub fn of(volume: &LabelVolume, thickness: f64) -> Self {
        let body = BlurredBody::new(volume, thickness);
        let field = body.narrow_field();
        let mut skin = Self {
            counts: Array::new(field.dimension, [0; 3], field.frame),
            field,
            width: body.width,
            patches: Vec::new(),
            tree: RTree::new(),
        };
        skin.patches = skin.find_patches();
        if let Some(wide) = body.wide_field() {
            let gap = |patch: &SkinPatch| {
                let edges = &volume.layout.frame.edges[..wide.dimension];
                let steps = edges.iter().map(|&edge| dot(edge, patch.normal).abs());
                let step = steps.fold(0.0, f64::max);
                let holds = |point| wide.at(point) > LEVEL;
                let offset = offset_along(holds, patch.point, patch.normal, FAR * step);
                (
                    patch.point,
                    patch.area,
                    offset.map_or(FAR, |offset| offset / step),
                )
            };
            let gaps: Vec<_> = skin.patches.par_iter().map(gap).collect();
            body.blend(&mut skin.field, &wide, &gaps);
            skin.patches = skin.find_patches();
        }
        skin.counts = counts(&skin.field);
        let entries = skin.patches.iter().zip(0..);
        let entries = entries.map(|(patch, place)| GeomWithData::new(patch.point, place));
        skin.tree = RTree::bulk_load(entries.collect());
        skin
    }

    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        self.field.at(point) > LEVEL
    }

    /// The outward unit normal at a point near the skin, unless the field is level there.
    pub fn normal(&self, point: Point) -> Option<Point> {
        let mut downhill = [0.0; 3];
        let Array { frame, .. } = &self.field;
        for (&edge, gradient) in
            (frame.edges.iter().zip(frame.gradients())).take(self.field.dimension)
        {
            let step = scale(edge, 0.6);
            let fall = self.field.at(sub(point, step)) - self.field.at(add(point, step));
            downhill = add(downhill, scale(gradient, fall));
        }
        Some(unit(downhill)).filter(|normal| normal[0].is_finite())
    }

    /// How far along `outward` the skin lies from a point, if it does within `reach` either way.
    pub fn offset(&self, point: Point, outward: Point, reach: f64) -> Option<f64> {
        offset_along(|point| self.contains(point), point, outward, reach)
    }

    /// The nearest point of the skin, and the outward normal there.
    pub fn nearest(&self, point: Point) -> Option<(Point, Point)> {
        let patch = self.patches[self.tree.nearest_neighbor(point)?.data as usize];
        let (mut best, mut normal) = (patch.point, patch.normal);
        let spacing = self.spacing();
        let mut longest = spacing;
        for _ in 0..8 {
            let towards = sub(point, best);
            let along = sub(towards, scale(normal, dot(towards, normal)));
            let moved = add(best, scale(along, (longest / norm(along)).min(1.0)));
            let offset = self.offset(moved, normal, spacing);
            let next = offset.map(|offset| add(moved, scale(normal, offset)));
            match next.filter(|&next| distance(next, point) < distance(best, point)) {
                Some(next) => (best, normal) = (next, self.normal(next).unwrap_or(normal)),
                None => longest = 0.5 * longest.min(norm(along)),
            }
        }
        Some((best, normal))
    }

    /// The mean distance between the field's values.
    pub fn spacing(&self) -> f64 {
        let dimension = self.field.dimension;
        (self.field.frame.measure(dimension)).powf(1.0 / dimension as f64)
    }

    /// The share that the body fills of a box that holds the ball of radius `reach` at a point.
    pub fn share_within(&self, point: Point, reach: f64) -> f64 {
        let (counts, steps) = (&self.counts, self.counts.steps(point));
        let (mut ends, mut all) = ([[0; 2]; 3], 1.0);
        for axis in 0..counts.dimension {
            let half = reach * counts.density(axis) + 0.5;
            let span = [steps[axis] - half - 1.0, steps[axis] + half].map(f64::floor);
            ends[axis] = span.map(|end| (end as usize).min(counts.shape[axis] - 1));
            all *= span[1] - span[0];
        }
        let mut inside = 0;
        for bits in 0..1_usize << counts.dimension {
            let corner = [0, 1, 2].map(|axis| ends[axis][1 - (bits >> axis & 1)]);
            let count = i64::from(counts.values[counts.offset(corner)]);
            inside += if bits.count_ones() % 2 == 0 {
                count
            } else {
                -count
            };
        }
        inside as f64 / all
    }

    /// One patch wherever the skin passes between two neighbouring values.
    fn find_patches(&self) -> Vec<SkinPatch> {
        let (field, mut crossings) = (&self.field, Vec::new());
        for axis in 0..field.dimension {
            let next = &field.values[field.strides()[axis]..];
            for (offset, (&a, &b)) in field.values.iter().zip(next).enumerate() {
                if (a > LEVEL as f32) != (b > LEVEL as f32) {
                    crossings.push((offset as u32, axis as u8));
                }
            }
        }
        let skip = crossings.len().div_ceil(MOST_PATCHES).max(1);
        let gradients = field.frame.gradients();
        let measure = field.frame.measure(field.dimension);
        let patch = |&(offset, axis): &(u32, u8)| {
            let (offset, axis) = (offset as usize, usize::from(axis));
            let [a, b] = [0, field.strides()[axis]].map(|step| field.values[offset + step]);
            let from = field.center(field.voxel(offset));
            let to = add(from, field.frame.edges[axis]);
            let point = lerp(from, to, f64::from((LEVEL as f32 - a) / (b - a)));
            let face = scale(gradients[axis], if a > b { measure } else { -measure });
            let normal = self.normal(point).filter(|&normal| dot(normal, face) > 0.0);
            let normal = normal.unwrap_or(unit(face));
            SkinPatch {
                point,
                normal,
                area: dot(normal, face) * skip as f64,
            }
        };
        crossings.iter().step_by(skip).map(patch).collect()
    }
}

/// How far along `outward` from a point `holds` stops being true: negative if it is false at the
/// point. None if it does not change within `reach`.
pub fn offset_along(
    holds: impl Fn(Point) -> bool,
    point: Point,
    outward: Point,
    reach: f64,
) -> Option<f64> {
    let at_start = holds(point);
    let has_changed = |offset: f64| holds(add(point, scale(outward, offset))) != at_start;
    let signed = if at_start { reach } else { -reach };
    let mut near = 0.0;
    for share in [0.06, 0.2, 0.45, 0.7, 1.0] {
        let mut far = share * signed;
        if has_changed(far) {
            for _ in 0..7 {
                let middle = 0.5 * (near + far);
                *if has_changed(middle) {
                    &mut far
                } else {
                    &mut near
                } = middle;
            }
            return Some(0.5 * (near + far));
        }
        near = far;
    }
    None
}

fn counts(field: &Array<f32>) -> Array<u32> {
    let mut counts = Array::new(field.dimension, field.shape, field.frame);
    for (count, &value) in counts.values.iter_mut().zip(&field.values) {
        *count = u32::from(value > LEVEL as f32);
    }
    for (stride, length) in field.strides().into_iter().zip(field.shape) {
        for line in counts.values.chunks_mut(stride * length) {
            for offset in stride..line.len() {
                line[offset] += line[offset - stride];
            }
        }
    }
    counts
}
