//! A field whose level ½ is the smooth skin of a body of voxels.
//!
//! It is the blurred body. Blurring shrinks what is convex or thin, so what the level then misses
//! of the body is blurred too and added, a few times over. Steps and roughness miss as much as they
//! add, and so stay smoothed away.
//!
//! A narrow blur keeps the body's detail, but follows the long terraces where the skin runs almost
//! along the voxels, and is up to half a voxel out there. So a wide blur takes its place wherever
//! the two differ by no more than terraces explain.

use super::LabelVolume;
use super::array::{Array, blur_reach};
use crate::geometry::Point;
use crate::geometry::vector::norm;

pub const LEVEL: f64 = 0.5;
/// The blur's width: in voxels, and at least in slices, but at most in the body's mean thickness.
/// Less leaves steps, and more rounds off edges and thin parts.
const WIDTH_IN_VOXELS: f64 = 2.2;
const WIDTH_IN_SLICES: f64 = 1.3;
const WIDTH_IN_THICKNESS: f64 = 0.45;
/// The share of the missing body that each round adds. Thin parts overshoot at 1.
const ROUNDS: [f32; 4] = [1.0, 0.8, 0.6, 0.4];
/// The field has about this many values at most, or the second many for a body of thin parts.
const USUAL_VALUES: usize = 2_000_000;
const MOST_VALUES: usize = 16_000_000;
/// A terrace on a ball of R voxels is up to √(2R) long. A blur of 1.1 √R, with these rounds, leaves
/// balls of 14 to 48 voxels within a tenth of one. Its cost is limited by a width in values.
const WIDE_IN_ROOTS: f64 = 1.1;
const WIDE_ROUNDS: [f32; 2] = [1.0, 0.8];
const WIDEST: f64 = 10.0;
/// The most that terraces part the two levels, in voxels, as a root mean square over the wide blur,
/// in 2-D and in 3-D. At one and a half times this, only the narrow blur counts.
const TERRACES: [f32; 2] = [0.3, 0.2];

pub struct BlurredBody {
    /// The share of each value's block of voxels that is in the body.
    shares: Array<f32>,
    /// The narrow blur's standard deviation, and the wide one's.
    pub width: f64,
    wide: f64,
    /// The narrow one's in values, along each axis.
    widths: [f64; 3],
}

impl BlurredBody {
    pub fn new(volume: &LabelVolume, thickness: f64) -> Self {
        let (dimension, frame) = (volume.layout.dimension, volume.layout.frame);
        let edges = frame.edges.map(norm);
        let longest = edges[..dimension].iter().copied().fold(0.0, f64::max);
        let typical = frame.measure(dimension).powf(1.0 / dimension as f64);
        let width = (WIDTH_IN_VOXELS * typical)
            .max(WIDTH_IN_SLICES * longest)
            .min(WIDTH_IN_THICKNESS * thickness);
        let block = block(volume, width, thickness);
        let widths = [0, 1, 2].map(|axis| {
            let least = if block[axis] > 1 { 0.9 } else { 0.05 };
            (width / (block[axis] as f64 * edges[axis])).clamp(least, 4.0)
        });
        // That of a disc or a ball of this thickness.
        let radius = thickness / [0.78, 0.44][dimension - 2];
        let most = widths[..dimension].iter().copied().fold(0.0, f64::max);
        let wide = (WIDE_IN_ROOTS * (radius * longest).sqrt())
            .min(0.7 * thickness)
            .min(WIDEST / most * width);
        Self {
            shares: filled_shares(volume, block, widths.map(|width| blur_reach(width) + 4)),
            width,
            wide,
            widths,
        }
    }

    pub fn narrow_field(&self) -> Array<f32> {
        self.field(self.widths, &ROUNDS)
    }

    /// Unless the body is too small to have long terraces.
    pub fn wide_field(&self) -> Option<Array<f32>> {
        (self.wide > 1.3 * self.width).then(|| self.field(self.wide_widths(), &WIDE_ROUNDS))
    }

    fn wide_widths(&self) -> [f64; 3] {
        self.widths.map(|width| width * self.wide / self.width)
    }

    fn field(&self, widths: [f64; 3], gains: &[f32]) -> Array<f32> {
        let (mut field, mut missing) = (self.shares.clone(), self.shares.clone());
        field.blur(widths);
        for gain in gains {
            missing.values.clone_from(&self.shares.values);
            subtract_enclosed(&field, &mut missing.values);
            missing.blur(widths);
            for (value, &more) in field.values.iter_mut().zip(&missing.values) {
                *value += gain * more;
            }
        }
        field
    }

    /// `gaps` has pieces of the narrow level: their places, their areas, and how many voxels they
    /// lie from the wide one.
    pub fn blend(&self, narrow: &mut Array<f32>, wide: &Array<f32>, gaps: &[(Point, f64, f64)]) {
        let mut areas = Array::<f32>::new(narrow.dimension, narrow.shape, narrow.frame);
        let mut squares = areas.clone();
        let typical = narrow.frame.measure(narrow.dimension) / self.width;
        for &(point, area, gap) in gaps {
            let offset = areas.offset(areas.inner_voxel(areas.steps(point)));
            areas.values[offset] += (area / typical) as f32;
            squares.values[offset] += (area / typical * gap * gap) as f32;
        }
        areas.blur(self.wide_widths());
        squares.blur(self.wide_widths());
        let (level, usual) = (LEVEL as f32, TERRACES[narrow.dimension - 2]);
        let steepening = (self.wide / self.width) as f32;
        let sums = areas.values.iter().zip(&squares.values);
        for ((value, wide), (area, square)) in narrow.values.iter_mut().zip(&wide.values).zip(sums)
        {
            if *area > 0.0 {
                let share = (3.0 - 2.0 * (square / area).sqrt() / usual).clamp(0.0, 1.0);
                *value += share * (level + steepening * (wide - level) - *value);
            }
        }
    }
}

/// How many voxels along each axis share one value of the field.
fn block(volume: &LabelVolume, width: f64, thickness: f64) -> [usize; 3] {
    let (edges, [low, high]) = (volume.layout.frame.edges.map(norm), volume.span());
    let mut block = [1; 3];
    let axes = 0..volume.layout.dimension;
    for axis in axes.clone() {
        block[axis] = ((0.5 * width / edges[axis]) as usize).clamp(1, high[axis] - low[axis]);
    }
    loop {
        // The margin is about 10 values on each side.
        let length = |axis: usize| (high[axis] - low[axis]).div_ceil(block[axis]) + 20;
        let values: usize = axes.clone().map(length).product();
        let side = |axis: usize| (block[axis] + 1) as f64 * edges[axis];
        let open = axes
            .clone()
            .filter(|&axis| block[axis] < high[axis] - low[axis]);
        let finest = open.min_by(|&a, &b| side(a).total_cmp(&side(b)));
        let is_too_many = |axis: usize| match side(axis) < 0.3 * thickness {
            true => values > USUAL_VALUES,
            false => values > MOST_VALUES,
        };
        match finest.filter(|&axis| is_too_many(axis)) {
            Some(axis) => block[axis] += 1 + block[axis] / 16,
            None => return block,
        }
    }
}

/// The share of each block of voxels that is in the body.
fn filled_shares(volume: &LabelVolume, block: [usize; 3], margin: [usize; 3]) -> Array<f32> {
    let mut shares = volume.blank::<f32>(block, margin);
    let ([low, _], along) = (volume.span(), volume.layout.fastest_axis());
    let per_voxel = 1.0 / block.iter().product::<usize>() as f32;
    let stride = shares.strides()[along];
    for strip in volume.strips() {
        let mut first = [0; 3];
        for axis in 0..shares.dimension {
            first[axis] = (strip.first[axis] - low[axis]) / block[axis] + margin[axis];
        }
        let (mut offset, mut left) = (shares.offset(first), strip.length);
        let mut room = block[along] - (strip.first[along] - low[along]) % block[along];
        while left > 0 {
            let count = room.min(left);
            shares.values[offset] += count as f32 * per_voxel;
            (offset, left, room) = (offset + stride, left - count, block[along]);
        }
    }
    // Rounding must leave a full block nothing to blur.
    for share in shares.values.iter_mut().filter(|share| **share > 0.9999) {
        *share = 1.0;
    }
    shares
}

/// Subtracts the share of each value's block that the level encloses.
fn subtract_enclosed(field: &Array<f32>, shares: &mut [f32]) {
    let (strides, level) = (&field.strides()[..field.dimension], LEVEL as f32);
    let (values, last) = (&field.values, strides[field.dimension - 1]);
    for offset in last..values.len() - last {
        let value = values[offset];
        if value == 0.0 {
            continue;
        }
        let is_inside = value > level;
        // How far towards a neighbour the block stays on its own side of the level.
        let extent = |other: f32| match (other > level) == is_inside {
            true => 0.5,
            false => ((value - level) / (value - other)).min(0.5),
        };
        let mut own = 1.0_f32;
        for &stride in strides {
            own = own.min(extent(values[offset - stride]) + extent(values[offset + stride]));
        }
        shares[offset] -= if is_inside { own } else { 1.0 - own };
    }
}
