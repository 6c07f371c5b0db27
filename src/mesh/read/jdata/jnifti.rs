//! JNIfTI: a NIfTI volume as JSON.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::array::Values;
use crate::mesh::read::scan::Header;
use crate::mesh::read::scan::{self, VoxelPlacement};
use crate::mesh::read::stream::Fault;
use crate::mesh::read::{Format, MeshFile, ReadOptions};

/// A number may be written bare, in a list or as a JData array.
type Field<'a> = Option<&'a RawValue>;

#[derive(Default, Deserialize)]
#[serde(rename_all = "PascalCase", default)]
pub struct Fields<'a> {
    #[serde(borrow)]
    voxel_size: Field<'a>,
    scale_slope: Field<'a>,
    scale_offset: Field<'a>,
    unit: Unit<'a>,
    q_form: Field<'a>,
    s_form: Field<'a>,
    quatern: Triple<'a>,
    quatern_offset: Triple<'a>,
    affine: Field<'a>,
    #[serde(rename = "NIIQfac_")]
    handedness: Field<'a>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Unit<'a> {
    #[serde(rename = "L", borrow)]
    length: Field<'a>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Triple<'a> {
    #[serde(alias = "b", borrow)]
    x: Field<'a>,
    #[serde(alias = "c")]
    y: Field<'a>,
    #[serde(alias = "d")]
    z: Field<'a>,
}

pub fn read(
    name: &str,
    fields: &Fields,
    voxels: &RawValue,
    options: &ReadOptions,
) -> Result<MeshFile, Fault> {
    let values = Values::read(voxels, "NIFTIData")?;
    let placement = fields.placement()?;
    let header = Header {
        first_axis_fastest: values.first_axis_fastest,
        ..placement.header(&values.shape, values.sample(), options.voxel_size)?
    };
    let header = header.scaled(number(fields.scale_slope)?, number(fields.scale_offset)?);
    scan::read(name, Format::Jnifti, header, &mut values.stream(), options)
}

impl Fields<'_> {
    fn placement(&self) -> Result<VoxelPlacement, Fault> {
        // A form's code is a number or a name.
        let has = |form: Field| match form.map(RawValue::get) {
            Some(name) if name.starts_with('"') => Ok(name != "\"\""),
            _ => number(form).map(|code| code > 0.0),
        };
        let triple = |Triple { x, y, z }: &Triple| -> Result<_, Fault> {
            Ok([number(*x)?, number(*y)?, number(*z)?])
        };
        let (sizes, affine) = (numbers(self.voxel_size)?, numbers(self.affine)?);
        let has_matrix = has(self.s_form)? || self.s_form.is_none() && !has(self.q_form)?;
        let unit = self.unit.length.map(|unit| unit.get().trim_matches('"'));
        Ok(VoxelPlacement {
            matrix: affine.first_chunk().copied().filter(|_| has_matrix),
            quaternion: match has(self.q_form)? {
                true => Some([triple(&self.quatern)?, triple(&self.quatern_offset)?]),
                false => None,
            },
            handedness: number(self.handedness)?,
            sizes: [0, 1, 2].map(|axis| sizes.get(axis).copied().unwrap_or(f64::from(axis == 2))),
            millimetres: match unit {
                Some("m" | "1") => Some(1e3),
                Some("mm" | "2") => Some(1.0),
                Some("um" | "3") => Some(1e-3),
                _ => None,
            },
        })
    }
}

/// The values of a field, row by row. One that is absent, or that JData spells as NaN, has none.
fn numbers(field: Field) -> Result<Vec<f64>, Fault> {
    match field.filter(|field| !field.get().contains("_NaN_")) {
        Some(field) => Ok(Values::read(field, "NIFTIHeader")?.rows()?.concat()),
        None => Ok(Vec::new()),
    }
}

fn number(field: Field) -> Result<f64, Fault> {
    Ok(numbers(field)?.first().copied().unwrap_or(0.0))
}
