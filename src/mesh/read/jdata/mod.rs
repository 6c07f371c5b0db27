//! Label volumes in JSON: MCX's input files, and JNIfTI.

mod array;
mod jnifti;
mod mcx;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::stream::Fault;
use super::{MeshFile, NamedFile, ReadOptions};
use crate::text;

/// The large parts stay text until they are needed.
#[derive(Deserialize)]
struct Document<'a> {
    #[serde(rename = "Domain", borrow)]
    domain: Option<mcx::Domain<'a>>,
    #[serde(rename = "Shapes")]
    shapes: Option<&'a RawValue>,
    #[serde(rename = "NIFTIHeader", default)]
    header: jnifti::Fields<'a>,
    #[serde(rename = "NIFTIData")]
    voxels: Option<&'a RawValue>,
}

/// The name of the file that holds an MCX domain's voxels, unless the JSON itself does.
pub fn data_name(file: &NamedFile) -> Option<String> {
    let text = strict(&file.bytes);
    let document: Document = serde_json::from_str(&text).ok()?;
    let name = document.domain?.volume_file?;
    (!name.is_empty() && document.shapes.is_none()).then_some(name)
}

/// `data` is the file that [`data_name`] names.
pub fn read(
    file: &NamedFile,
    data: Option<&NamedFile>,
    options: &ReadOptions,
) -> Result<MeshFile, Fault> {
    let text = strict(&file.bytes);
    let document: Document = serde_json::from_str(&text).map_err(|error| {
        format!("it is no JSON of MCX or JNIfTI: {error}; mend it, or copy or save it again")
    })?;
    match (document.domain, document.voxels) {
        (_, Some(voxels)) => jnifti::read(&file.name, &document.header, voxels, options),
        (Some(domain), None) => mcx::read(&file.name, &domain, document.shapes, data, options),
        (None, None) => Err(Fault::from(
            "this JSON has neither MCX's \"Domain\" nor JNIfTI's \"NIFTIData\"; give a mesh or a \
             label volume",
        )),
    }
}

/// The text without the line breaks inside strings, which MCX writes and JSON forbids.
fn strict(bytes: &[u8]) -> String {
    let mut text = text::decode(bytes).into_owned();
    let (mut in_string, mut is_escaped) = (false, false);
    text.retain(|letter| {
        in_string ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        !(in_string && letter.is_ascii_control())
    });
    text
}
