//! The stored parts of a reconstruction: its image, and how that fits the data.

use crate::blob::{DecodeError, Reader, Writer};
use crate::forward::jacobian::VoxelGrid;
use crate::geometry::Point;
use crate::spec::Unknown;

const VERSION: u32 = 1;
const MISFIT: DecodeError = DecodeError::Damaged("its parts do not fit together");

#[derive(Debug, Clone)]
pub struct Image {
    pub grid: VoxelGrid,
    pub maps: Vec<ImageMap>,
}

#[derive(Debug, Clone)]
pub struct ImageMap {
    pub unknown: Unknown,
    /// The mean over the tissue in each voxel, in 1/mm.
    pub values: Vec<f64>,
    /// The position of the report's `peak`.
    pub peak: Point,
}

impl Image {
    pub const NAME: &str = "reconstruction";

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTIMAG", VERSION);
        self.grid.write(&mut writer);
        writer.value(self.maps.len() as u8);
        for map in &self.maps {
            writer.value(map.unknown as u8);
            writer.slice(&map.values);
            writer.value(map.peak);
        }
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTIMAG", VERSION)?;
        let (grid, mut maps) = (VoxelGrid::read(&mut reader)?, Vec::new());
        for _ in 0..reader.value::<u8>()? {
            let unknown = Unknown::ALL.get(usize::from(reader.value::<u8>()?));
            maps.push(ImageMap {
                unknown: *unknown.ok_or(MISFIT)?,
                values: reader.vec()?,
                peak: reader.value()?,
            });
        }
        let fits = |map: &ImageMap| map.values.len() == grid.voxel_count();
        let is_sound = !maps.is_empty() && maps.iter().all(fits);
        is_sound.then_some(Self { grid, maps }).ok_or(MISFIT)
    }
}

/// The valid measurements beside what the image predicts for them, in the instrument's units.
/// Each list has one entry for each pair.
#[derive(Debug, Clone, Default)]
pub struct Fit {
    /// The band that was fitted: 0 for the excitation, 1 for the emission.
    pub field: usize,
    /// Whether the numbers are those of emission ÷ excitation.
    pub is_born_ratio: bool,
    /// Source and detector.
    pub pairs: Vec<[u32; 2]>,
    /// Amplitudes. A fitted one may be 0.
    pub measured: Vec<f64>,
    pub fitted: Vec<f64>,
    /// Lags in [0, 360), or NaN for a pair without one. They are empty if no pair has one.
    pub measured_phase_deg: Vec<f64>,
    pub fitted_phase_deg: Vec<f64>,
    /// False for an outlier, and for the readings of a dead channel.
    pub is_used: Vec<bool>,
}

impl Fit {
    pub const NAME: &str = "fit";

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTFITS", VERSION);
        writer.value([self.field as u8, u8::from(self.is_born_ratio)]);
        writer.slice(&self.pairs);
        writer.slice(&self.measured);
        writer.slice(&self.fitted);
        writer.slice(&self.measured_phase_deg);
        writer.slice(&self.fitted_phase_deg);
        writer.slice::<u8>(bytemuck::cast_slice(&self.is_used));
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTFITS", VERSION)?;
        let [field, is_born_ratio] = reader.value::<[u8; 2]>()?;
        let fit = Self {
            field: usize::from(field),
            is_born_ratio: is_born_ratio != 0,
            pairs: reader.vec()?,
            measured: reader.vec()?,
            fitted: reader.vec()?,
            measured_phase_deg: reader.vec()?,
            fitted_phase_deg: reader.vec()?,
            is_used: (reader.vec::<u8>()?.iter().map(|&flag| flag != 0)).collect(),
        };
        let (count, phases) = (fit.pairs.len(), fit.measured_phase_deg.len());
        let is_sound = field < 2
            && [fit.measured.len(), fit.fitted.len(), fit.is_used.len()] == [count; 3]
            && [0, count].contains(&phases)
            && fit.fitted_phase_deg.len() == phases;
        is_sound.then_some(fit).ok_or(MISFIT)
    }
}
