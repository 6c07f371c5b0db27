//! The binary parts of a result: one layout, and fields and sensitivities that refer
//! to the layout.

use std::sync::Arc;

use crate::blob::{DecodeError, Reader, Writer};
use crate::geometry::basis;
use crate::mesh::Mesh;
use crate::space::{Polynomial, Space};
use crate::spec::{Model, Parameter};

const VERSION: u32 = 1;
const MISFIT: DecodeError = DecodeError::Damaged("its parts do not fit together");
/// A model or a parameter is stored as its place in these lists, which may only grow.
const MODELS: [Model; 3] = [Model::FourthOrder, Model::Diffusion, Model::Fluorescence];
const PARAMETERS: [Parameter; 5] = [
    Parameter::Yield,
    Parameter::Mua,
    Parameter::Kappa,
    Parameter::EmissionMua,
    Parameter::EmissionKappa,
];

/// What all of a job's fields share.
#[derive(Debug)]
pub struct Layout {
    pub model: Model,
    pub space: Arc<Space>,
    pub is_complex: bool,
    /// A number for each cell, which changes across the outline of a region or a label.
    pub zones: Vec<u32>,
}

impl Layout {
    pub const NAME: &str = "layout";

    pub fn mesh(&self) -> &Mesh {
        &self.space.mesh
    }

    pub fn degree(&self) -> usize {
        self.space.degree
    }

    /// The names of the model's fields. The first is the default.
    pub fn field_names(&self) -> &'static [&'static str] {
        match self.model {
            Model::FourthOrder => &["u", "w"],
            Model::Diffusion => &["excitation"],
            Model::Fluorescence => &["excitation", "emission"],
        }
    }

    /// The field with this place in [`Self::field_names`], on one cell.
    pub fn polynomial(&self, fields: &Fields, field: usize, cell: usize) -> Polynomial {
        self.space.polynomial(cell, &fields.0[field])
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTLAYO", VERSION);
        writer.value(code(&MODELS, self.model));
        writer.value(u8::from(self.is_complex));
        writer.value(self.degree() as u8);
        self.mesh().write(&mut writer);
        writer.slice(&self.zones);
        writer.slice(self.space.numbering().unwrap_or_default());
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTLAYO", VERSION)?;
        let model = decode(&MODELS, &mut reader)?;
        let is_complex = reader.value::<u8>()? != 0;
        let degree = usize::from(reader.value::<u8>()?);
        let mesh = Mesh::read(&mut reader)?;
        let (zones, numbering): (Vec<u32>, Vec<u32>) = (reader.vec()?, reader.vec()?);
        let points = mesh.cell_count() * basis::size(mesh.dimension(), degree);
        let is_numbered = mesh.is_simplicial() && numbering.len() == points;
        let highest = if is_numbered || mesh.dimension() == 3 {
            5
        } else {
            7
        };
        if !(1..=highest).contains(&degree)
            || zones.len() != mesh.cell_count()
            || !(numbering.is_empty() || is_numbered)
        {
            return Err(MISFIT);
        }
        let space = Space::new(Arc::new(mesh), degree, is_numbered.then_some(numbering));
        Ok(Self {
            model,
            space: Arc::new(space),
            is_complex,
            zones,
        })
    }

    /// The `f64`s in one value.
    pub fn parts(&self) -> usize {
        1 + usize::from(self.is_complex)
    }
}

/// One solution's fields, in the order of [`Layout::field_names`].
#[derive(Debug, Clone)]
pub struct Fields(pub(super) Vec<Vec<f64>>);

impl Fields {
    /// The name under which a solution's fields are stored.
    pub fn name(solution: usize) -> String {
        format!("fields/{solution}")
    }

    /// The same for its fields at one of the times that the job chose.
    pub fn name_at(solution: usize, instant: usize) -> String {
        format!("fields/{solution}/{instant}")
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTFLDS", VERSION);
        self.0.iter().for_each(|field| writer.slice(field));
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8], layout: &Layout) -> Result<Self, DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTFLDS", VERSION)?;
        let length = layout.space.rows() * layout.parts();
        let field = |_| {
            Some(reader.vec()?)
                .filter(|field| field.len() == length)
                .ok_or(MISFIT)
        };
        let fields: Result<_, _> = layout.field_names().iter().map(field).collect();
        fields.map(Self)
    }
}

/// The derivatives of one source's readings with respect to the values at the mesh's nodes.
#[derive(Debug, Clone)]
pub struct Sensitivity {
    pub maps: Vec<SensitivityMap>,
}

#[derive(Debug, Clone)]
pub struct SensitivityMap {
    /// The band that is read, as its place in [`Layout::field_names`].
    pub field: usize,
    pub parameter: Parameter,
    /// By detector, then by node; a complex value is two numbers. Unused nodes have 0.
    pub values: Vec<f64>,
}

impl Sensitivity {
    /// The name under which a source's sensitivity is stored.
    pub fn name(source: usize) -> String {
        format!("sensitivity/{source}")
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTSENS", VERSION);
        writer.value(self.maps.len() as u8);
        for map in &self.maps {
            writer.value(map.field as u8);
            writer.value(code(&PARAMETERS, map.parameter));
            writer.slice(&map.values);
        }
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8], layout: &Layout) -> Result<Self, DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTSENS", VERSION)?;
        let row = layout.mesh().nodes().len() * layout.parts();
        let mut maps = Vec::new();
        for _ in 0..reader.value::<u8>()? {
            let field = usize::from(reader.value::<u8>()?);
            let (parameter, values) = (decode(&PARAMETERS, &mut reader)?, reader.vec::<f64>()?);
            if field >= layout.field_names().len() || values.len() % row != 0 {
                return Err(MISFIT);
            }
            maps.push(SensitivityMap {
                field,
                parameter,
                values,
            });
        }
        Ok(Self { maps })
    }
}

fn code<T: PartialEq>(list: &[T], item: T) -> u8 {
    let place = list.iter().position(|known| *known == item);
    place.expect("every variant has a code") as u8
}

fn decode<T: Copy>(list: &[T], reader: &mut Reader) -> Result<T, DecodeError> {
    let code = usize::from(reader.value::<u8>()?);
    list.get(code).copied().ok_or(MISFIT)
}
