//! Label volumes: arrays of voxels, each with the label of its tissue. Label 0 is outside.

mod array;
mod blocks;
mod blurred;
mod frame;
mod shares;
mod skin;
pub mod staircase;
mod surfaces;
mod tissues;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

pub use blocks::Blocks;
pub use frame::Frame;
pub use shares::LabelShares;
pub use skin::{Skin, SkinPatch, offset_along};
pub use surfaces::Surface;
pub use tissues::{MAX_LABELS, Tissue, Tissues};

use crate::blob::{DecodeError, Reader, Writer};
use crate::geometry::vector::scale;
use crate::geometry::{Bounds, Point};
use array::Array;

/// The most voxels of a volume, empty ones included: 645 along each axis.
pub const MAX_VOXELS: usize = 1 << 28;

/// A voxel's position along each axis.
pub type Voxel = [usize; 3];

/// Where the voxels of an array lie, in space and in the array.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct VoxelLayout {
    pub dimension: usize,
    /// In 2-D the last length is 1.
    pub shape: [usize; 3],
    pub first_axis_fastest: bool,
    pub frame: Frame,
}

impl VoxelLayout {
    /// The voxel that comes at `offset` in the array.
    pub fn voxel(&self, offset: usize) -> Voxel {
        let [x, y, z] = self.shape;
        match self.first_axis_fastest {
            true => [offset % x, offset / x % y, offset / x / y],
            false => [offset / z / y, offset / z % y, offset % z],
        }
    }

    pub fn fastest_axis(&self) -> usize {
        match self.first_axis_fastest {
            true => 0,
            false => self.dimension - 1,
        }
    }

    /// The number of voxels, with an axis of no length counted as 1.
    pub fn voxel_count(&self) -> usize {
        let times = |count: usize, &length: &usize| length.max(1).saturating_mul(count);
        self.shape.iter().fold(1, times)
    }
}

/// Voxels of one label that follow each other along the fastest axis.
#[derive(Debug, Clone, Copy)]
pub struct VoxelStrip {
    pub first: Voxel,
    pub length: usize,
    pub label: i32,
}

/// The labelled voxels, as runs of equal ones, so that empty space and large organs cost little.
#[derive(Debug)]
pub struct LabelVolume {
    pub layout: VoxelLayout,
    /// Whether the voxels only sample what closed surfaces enclose.
    pub is_from_surfaces: bool,
    /// Each run's first offset in the array, and the offset after its last. They ascend.
    runs: Vec<[u32; 2]>,
    labels: Vec<i32>,
    bounds: OnceLock<Bounds>,
    anatomy: OnceLock<Arc<Anatomy>>,
}

/// The smooth body that a volume's voxels sample.
#[derive(Debug)]
pub struct Anatomy {
    pub dimension: usize,
    /// The edge of a square or a cube as large as a voxel.
    pub voxel_edge: f64,
    pub tissues: Tissues,
    pub skin: Skin,
}

impl Anatomy {
    pub fn body(&self) -> &Tissue {
        &self.tissues.all[0]
    }
}

impl LabelVolume {
    /// A volume with nothing in it yet. It has at most [`MAX_VOXELS`].
    pub fn new(layout: VoxelLayout) -> Self {
        Self {
            layout,
            is_from_surfaces: false,
            runs: Vec::new(),
            labels: Vec::new(),
            bounds: OnceLock::new(),
            anatomy: OnceLock::new(),
        }
    }

    /// Labels `length` voxels from `offset` on, which lies after all that have a label.
    pub fn push(&mut self, offset: usize, length: usize, label: i32) {
        if label == 0 || length == 0 {
            return;
        }
        let [start, end] = [offset as u32, (offset + length) as u32];
        match self.runs.last_mut() {
            Some(last) if last[1] == start && self.labels.last() == Some(&label) => last[1] = end,
            _ => {
                self.runs.push([start, end]);
                self.labels.push(label);
            }
        }
    }

    pub fn run_count(&self) -> usize {
        self.runs.len()
    }

    /// How many voxels have a label.
    pub fn filled(&self) -> usize {
        let lengths = self.runs.iter().map(|[start, end]| (end - start) as usize);
        lengths.sum()
    }

    /// Their area or volume.
    pub fn measure(&self) -> f64 {
        self.filled() as f64 * self.layout.frame.measure(self.layout.dimension)
    }

    /// How many voxels each label has.
    pub fn counts(&self) -> BTreeMap<i32, usize> {
        let mut counts = BTreeMap::new();
        for ([start, end], &label) in self.runs.iter().zip(&self.labels) {
            *counts.entry(label).or_default() += (end - start) as usize;
        }
        counts
    }

    pub fn strips(&self) -> impl Iterator<Item = VoxelStrip> + '_ {
        let axis = self.layout.fastest_axis();
        let runs = self.runs.iter().zip(&self.labels);
        runs.flat_map(move |(&[start, end], &label)| {
            let mut offset = start as usize;
            std::iter::from_fn(move || {
                let left = (end as usize)
                    .checked_sub(offset)
                    .filter(|&left| left > 0)?;
                let first = self.layout.voxel(offset);
                let length = left.min(self.layout.shape[axis] - first[axis]);
                offset += length;
                Some(VoxelStrip {
                    first,
                    length,
                    label,
                })
            })
        })
    }

    /// It is worked out once, which for ten million voxels takes under a second.
    pub fn anatomy(&self) -> &Arc<Anatomy> {
        self.anatomy.get_or_init(|| {
            let (dimension, tissues) = (self.layout.dimension, Tissues::of(self));
            let voxel = self.layout.frame.measure(dimension);
            Arc::new(Anatomy {
                dimension,
                voxel_edge: voxel.powf(1.0 / dimension as f64),
                skin: Skin::of(self, tissues.all[0].thickness()),
                tissues,
            })
        })
    }

    /// The box around the labelled voxels.
    pub fn bounds(&self) -> Bounds {
        let VoxelLayout {
            dimension, frame, ..
        } = self.layout;
        let corners = |strip: VoxelStrip| {
            let mut sides = [1; 3];
            sides[self.layout.fastest_axis()] = strip.length;
            (0..1_usize << dimension).map(move |bits| {
                let steps = |axis: usize| strip.first[axis] + (bits >> axis & 1) * sides[axis];
                frame.point([0, 1, 2].map(|axis| steps(axis) as f64))
            })
        };
        *(self.bounds).get_or_init(|| Bounds::of(self.strips().flat_map(corners)))
    }

    fn center(&self, voxel: Voxel) -> Point {
        let half = |axis: usize| {
            if axis < self.layout.dimension {
                0.5
            } else {
                0.0
            }
        };
        (self.layout.frame).point([0, 1, 2].map(|axis| voxel[axis] as f64 + half(axis)))
    }

    /// The lowest position of a labelled voxel along each axis, and one more than the highest.
    fn span(&self) -> [Voxel; 2] {
        let (mut low, mut high) = ([usize::MAX; 3], [0; 3]);
        let along = self.layout.fastest_axis();
        for strip in self.strips() {
            for axis in 0..3 {
                let length = if axis == along { strip.length } else { 1 };
                low[axis] = low[axis].min(strip.first[axis]);
                high[axis] = high[axis].max(strip.first[axis] + length);
            }
        }
        [low, high]
    }

    /// An array with a value for each block of voxels in the span, and `margin` more on each side.
    fn blank<T: Copy + Default>(&self, block: [usize; 3], margin: [usize; 3]) -> Array<T> {
        let (
            VoxelLayout {
                dimension, frame, ..
            },
            [low, high],
        ) = (self.layout, self.span());
        let (mut shape, mut start, mut edges) = ([1; 3], [0.0; 3], frame.edges);
        for axis in 0..dimension {
            shape[axis] = (high[axis] - low[axis]).div_ceil(block[axis]) + 2 * margin[axis];
            start[axis] = low[axis] as f64 - (margin[axis] * block[axis]) as f64;
            edges[axis] = scale(edges[axis], block[axis] as f64);
        }
        let corner = frame.point(start);
        Array::new(dimension, shape, Frame { corner, edges })
    }

    pub fn write(&self, writer: &mut Writer) {
        let layout = &self.layout;
        let flags = [layout.first_axis_fastest, self.is_from_surfaces];
        writer.value(layout.dimension as u32);
        writer.value(flags.map(u8::from));
        writer.value(layout.shape.map(|length| length as u32));
        writer.value(layout.frame.corner);
        writer.value(layout.frame.edges);
        writer.slice(&self.runs);
        writer.slice(&self.labels);
    }

    pub fn read(reader: &mut Reader) -> Result<Self, DecodeError> {
        let dimension = reader.value::<u32>()?;
        let [order, origin] = reader.value::<[u8; 2]>()?;
        let layout = VoxelLayout {
            dimension: dimension as usize,
            first_axis_fastest: order == 1,
            shape: reader.value::<[u32; 3]>()?.map(|length| length as usize),
            frame: Frame {
                corner: reader.value::<Point>()?,
                edges: reader.value::<[Point; 3]>()?,
            },
        };
        let runs: Vec<[u32; 2]> = reader.vec()?;
        let labels: Vec<i32> = reader.vec()?;
        let is_sound = (dimension == 3 || dimension == 2 && layout.shape[2] == 1)
            && !layout.shape.contains(&0)
            && layout.voxel_count() <= MAX_VOXELS
            && layout.frame.is_sound()
            && labels.len() == runs.len()
            && !labels.contains(&0)
            && runs.as_flattened().is_sorted()
            && runs.iter().all(|[start, end]| start < end)
            && (runs.last()).is_some_and(|last| last[1] as usize <= layout.voxel_count());
        if !is_sound {
            return Err(DecodeError::Damaged("its volume is inconsistent"));
        }
        Ok(Self {
            is_from_surfaces: origin == 1,
            runs,
            labels,
            ..Self::new(layout)
        })
    }
}
