//! ITK's MetaImage: `.mha`, or `.mhd` with its voxels in a file beside it.

use std::collections::BTreeMap;
use std::io::Read;

use super::Header;
use crate::geometry::vector::scale;
use crate::mesh::read::rows::{integer, real};
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::stream::{Fault, inflated};
use crate::mesh::read::words::Words;
use crate::mesh::read::{Format, MeshFile, NamedFile, ReadOptions};
use crate::text::{self, quoted};

/// The key that closes the header.
const DATA_FILE: &str = "ElementDataFile";
const MAX_LINES: usize = 10_000;

/// Each value, by its key in lower case.
struct Fields(BTreeMap<String, String>);

/// The name of the file that holds the voxels, unless they follow the header.
pub fn data_name(file: &NamedFile) -> Option<String> {
    let (fields, _) = Fields::read(&file.bytes).ok()?;
    let name = fields.get(&[DATA_FILE])?;
    (!name.eq_ignore_ascii_case("local") && !is_series(name)).then(|| name.into())
}

fn is_series(name: &str) -> bool {
    name == "LIST" || name.starts_with("LIST ") || name.contains('%')
}

/// `data` is the file that [`data_name`] names.
pub fn read(
    file: &NamedFile,
    data: Option<&NamedFile>,
    options: &ReadOptions,
) -> Result<MeshFile, Fault> {
    let (fields, end) = Fields::read(&file.bytes)?;
    let is_text = fields.flag(&["BinaryData"]) == Some(false);
    if is_text || fields.get(&[DATA_FILE]).is_some_and(is_series) {
        return Err("its voxels are text, or in a file for each slice; save it as one .mha".into());
    }
    let header = fields.header(options.voxel_size)?;
    let mut bytes = match data {
        Some(data) => &data.bytes[..],
        None => &file.bytes[end.min(file.bytes.len())..],
    };
    // A size of −1 says that the voxels end the file.
    let skipped = match fields.get(&["HeaderSize"]).map_or(Ok(0), integer::<i64>)? {
        ..0 => bytes.len().saturating_sub(header.bytes()),
        size => bytes.len().min(size as usize),
    };
    bytes = &bytes[skipped..];
    let mut stream: Box<dyn Read> = match fields.flag(&["CompressedData"]) {
        Some(true) => inflated(bytes),
        _ => Box::new(bytes),
    };
    let name = &data.unwrap_or(file).name;
    super::read(name, Format::MetaImage, header, &mut stream, options)
}

impl Fields {
    /// Also returns where the header ends.
    fn read(bytes: &[u8]) -> Result<(Self, usize), String> {
        let narrow = text::narrowed(bytes);
        let mut lines = Words::new("", &narrow);
        let mut fields = BTreeMap::new();
        for _ in 0..MAX_LINES {
            let Some(line) = lines.rest_of_line() else {
                break;
            };
            if let Some((key, value)) = line.split_once('=') {
                let key = key.trim_start_matches('\u{feff}').trim();
                fields.insert(key.to_lowercase(), value.trim().into());
                if key.eq_ignore_ascii_case(DATA_FILE) {
                    return Ok((Self(fields), lines.position()));
                }
            }
        }
        Err(format!(
            "its header has no {DATA_FILE}; it is cut short, so copy or save it again"
        ))
    }

    /// The value of the first of these keys, which mean the same.
    fn get(&self, keys: &[&str]) -> Option<&str> {
        let value = keys.iter().find_map(|key| self.0.get(&key.to_lowercase()));
        value.map(String::as_str)
    }

    fn flag(&self, keys: &[&str]) -> Option<bool> {
        Some(self.get(keys)?.starts_with(['T', 't', '1']))
    }

    fn reals(&self, keys: &[&str], count: usize) -> Result<Option<Vec<f64>>, String> {
        let Some(text) = self.get(keys) else {
            return Ok(None);
        };
        match text
            .split_whitespace()
            .map(real)
            .collect::<Result<Vec<_>, _>>()
        {
            Ok(values) if values.len() == count => Ok(Some(values)),
            _ => Err(format!(
                "its {} is {}; give {count} numbers",
                keys[0],
                quoted(text)
            )),
        }
    }

    fn header(&self, voxel_size: Option<[f64; 3]>) -> Result<Header, String> {
        let lengths = self
            .get(&["DimSize"])
            .ok_or("its header has no DimSize; add it")?;
        let lengths = lengths.split_whitespace().take(8).map(integer);
        let lengths: Vec<usize> = lengths.collect::<Result<_, _>>()?;
        let axes = lengths.len();
        let sizes = self.reals(&["ElementSpacing", "ElementSize"], axes)?;
        let center = self.reals(&["Offset", "Position", "Origin"], axes)?;
        let matrix = self.reals(&["TransformMatrix", "Rotation", "Orientation"], axes * axes)?;
        let entry = |list: &Option<Vec<f64>>, axis: usize| list.as_ref()?.get(axis).copied();
        // Each row of the matrix is the direction of one of the array's axes.
        let edge = |axis: usize| {
            let direction = [0, 1, 2].map(|along: usize| match &matrix {
                Some(matrix) if axis.max(along) < axes => matrix[axis * axes + along],
                _ => f64::from(axis == along),
            });
            scale(direction, entry(&sizes, axis).unwrap_or(1.0))
        };
        let center = [0, 1, 2].map(|axis| entry(&center, axis).unwrap_or(0.0));
        let mut header = Header::centred(&lengths, self.sample()?, [0, 1, 2].map(edge), center)?;
        if sizes.is_none() && voxel_size.is_none() {
            header.doubt_size("has no ElementSpacing");
        }
        Ok(header.resized(voxel_size))
    }

    fn sample(&self) -> Result<Sample, String> {
        if !matches!(self.get(&["ElementNumberOfChannels"]), None | Some("1")) {
            return Err("its voxels have several channels; save one, of labels".into());
        }
        let (number, bytes) = match self.get(&["ElementType"]).unwrap_or_default() {
            "MET_CHAR" => (Number::Signed, 1),
            "MET_UCHAR" => (Number::Unsigned, 1),
            "MET_SHORT" => (Number::Signed, 2),
            "MET_USHORT" => (Number::Unsigned, 2),
            "MET_INT" | "MET_LONG" => (Number::Signed, 4),
            "MET_UINT" | "MET_ULONG" => (Number::Unsigned, 4),
            "MET_LONG_LONG" => (Number::Signed, 8),
            "MET_ULONG_LONG" => (Number::Unsigned, 8),
            "MET_FLOAT" => (Number::Float, 4),
            "MET_DOUBLE" => (Number::Float, 8),
            other => {
                let kind = quoted(other);
                return Err(format!(
                    "the ElementType {kind} holds no labels; save it as integers"
                ));
            }
        };
        let big_endian = self.flag(&["BinaryDataByteOrderMSB", "ElementByteOrderMSB"]);
        Ok(Sample::new(number, bytes).ordered(big_endian.unwrap_or(false)))
    }
}
