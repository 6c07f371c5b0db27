//! The stored parts of a Jacobian on a grid: one header, and the rows of each source.

use crate::blob::{DecodeError, Reader, Writer};
use crate::forward::jacobian::VoxelGrid;
use crate::spec::{Derivative, Parameter};

const VERSION: u32 = 1;
const MISFIT: DecodeError = DecodeError::Damaged("its parts do not fit together");

/// What the rows and columns of a job's Jacobians stand for.
#[derive(Debug, Clone)]
pub struct Jacobian {
    /// Its voxels are the columns.
    pub grid: VoxelGrid,
    /// The area or volume of tissue in each voxel.
    pub measures: Vec<f64>,
    /// The source and the detector of each row: the job's `links`, or else all pairs with
    /// detectors fastest.
    pub pairs: Vec<[u32; 2]>,
    pub matrices: Vec<Derivative>,
    pub is_complex: bool,
}

impl Jacobian {
    pub const NAME: &str = "jacobian";

    /// The numbers in one row. A complex entry is two.
    pub fn row_length(&self) -> usize {
        self.grid.voxel_count() * (1 + usize::from(self.is_complex))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTJACO", VERSION);
        self.grid.write(&mut writer);
        writer.slice(&self.measures);
        writer.slice(&self.pairs);
        let code = |matrix: &Derivative| [matrix.field as u8, matrix.parameter as u8];
        writer.slice(&self.matrices.iter().map(code).collect::<Vec<_>>());
        writer.value(u8::from(self.is_complex));
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTJACO", VERSION)?;
        let matrix = |[field, parameter]: [u8; 2]| {
            let mut known = Parameter::ALL.into_iter();
            let parameter = known.find(|&known| known as u8 == parameter);
            Ok(Derivative {
                field: usize::from(field),
                parameter: parameter.filter(|_| field < 2).ok_or(MISFIT)?,
            })
        };
        let jacobian = Self {
            grid: VoxelGrid::read(&mut reader)?,
            measures: reader.vec()?,
            pairs: reader.vec()?,
            matrices: (reader.vec()?.into_iter().map(matrix)).collect::<Result<_, _>>()?,
            is_complex: reader.value::<u8>()? != 0,
        };
        let fits = jacobian.measures.len() == jacobian.grid.voxel_count();
        fits.then_some(jacobian).ok_or(MISFIT)
    }
}

/// One source's rows of one matrix, in the order in which its pairs come in [`Jacobian::pairs`].
#[derive(Debug, Clone)]
pub struct JacobianRows(pub Vec<f32>);

impl JacobianRows {
    /// `matrix` is a place in [`Jacobian::matrices`]. A source that is in no pair has no part.
    pub fn name(matrix: usize, source: usize) -> String {
        format!("jacobian/{matrix}/{source}")
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTJROW", VERSION);
        writer.slice(&self.0);
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8], header: &Jacobian, source: usize) -> Result<Self, DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTJROW", VERSION)?;
        let rows = (header.pairs.iter()).filter(|pair| pair[0] as usize == source);
        let values: Vec<f32> = reader.vec()?;
        let fits = values.len() == rows.count() * header.row_length();
        fits.then_some(Self(values)).ok_or(MISFIT)
    }
}
