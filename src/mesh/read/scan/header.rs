//! How a volume's voxels are stored and where they lie, whatever its format.

use crate::geometry::Point;
use crate::geometry::vector::{add, norm, scale};
use crate::mesh::read::array;
use crate::mesh::read::sample::Sample;
use crate::mesh::voxels::Frame;

pub struct Header {
    pub dimension: usize,
    /// In 2-D the last length is 1.
    pub shape: [usize; 3],
    pub first_axis_fastest: bool,
    pub sample: Sample,
    /// The slope and intercept that turn a stored value into a label.
    pub scaling: (f64, f64),
    pub frame: Frame,
    pub warnings: Vec<String>,
}

impl Header {
    /// Voxels whose first axis runs fastest. A single slice is 2-D.
    pub fn new(lengths: &[usize], sample: Sample, frame: Frame) -> Result<Self, String> {
        if lengths.len() < 2 || lengths.iter().skip(3).any(|&length| length != 1) {
            return Err(format!(
                "its shape is {lengths:?}; save one 2-D or 3-D volume, with a label for each voxel"
            ));
        }
        let shape = [0, 1, 2].map(|axis| lengths.get(axis).copied().unwrap_or(1));
        let (is_slice, mut warnings) = (shape[2] == 1, Vec::new());
        Ok(Self {
            dimension: if is_slice { 2 } else { 3 },
            shape,
            first_axis_fastest: true,
            sample,
            scaling: (1.0, 0.0),
            frame: if is_slice {
                frame.flattened(&mut warnings)
            } else {
                frame
            },
            warnings,
        })
    }

    /// The same, from the voxels' edges and the centre of the first.
    pub fn centred(
        lengths: &[usize],
        sample: Sample,
        edges: [Point; 3],
        center: Point,
    ) -> Result<Self, String> {
        let is_slice = lengths.get(2).is_none_or(|&length| length == 1);
        let spanned = edges[..if is_slice { 2 } else { 3 }].iter();
        let corner = spanned.fold(center, |sum, &edge| add(sum, scale(edge, -0.5)));
        Self::new(lengths, sample, Frame { corner, edges })
    }

    /// The bytes of all the voxels.
    pub fn bytes(&self) -> usize {
        array::count(&self.shape).saturating_mul(self.sample.bytes)
    }

    /// As in NIfTI, a slope of 0 or NaN means none.
    pub fn scaled(mut self, slope: f64, intercept: f64) -> Self {
        if slope != 0.0 && slope.is_finite() && intercept.is_finite() {
            self.scaling = (slope, intercept);
        }
        self
    }

    /// Puts the user's voxel size in place of the file's.
    pub fn resized(mut self, voxel_size: Option<[f64; 3]>) -> Self {
        let Some(given) = voxel_size else {
            return self;
        };
        if !self.frame.is_sound() {
            self.frame = Frame::aligned(given);
            return self;
        }
        if self.differs(given) {
            let (given, own) = (self.shown(given), self.shown(self.sizes()));
            (self.warnings).push(format!("voxel_size {given} replaces the header's {own} mm"));
        }
        self.frame = self.frame.resized(given, self.dimension);
        self
    }

    pub fn differs(&self, sizes: [f64; 3]) -> bool {
        let own = self.sizes();
        (0..self.dimension).any(|axis| (sizes[axis] / own[axis] - 1.0).abs() > 1e-3)
    }

    /// Warns that the voxels' size is a guess. `doubt` says what is wrong with the header.
    pub fn doubt_size(&mut self, doubt: &str) {
        self.warnings.push(format!(
            "the header {doubt}, and voxels are taken to be {} mm; give voxel_size if they are not",
            self.shown(self.sizes())
        ));
    }

    fn sizes(&self) -> [f64; 3] {
        self.frame.edges.map(norm)
    }

    fn shown(&self, sizes: [f64; 3]) -> String {
        sizes.map(|size| (size as f32).to_string())[..self.dimension].join(" × ")
    }
}
