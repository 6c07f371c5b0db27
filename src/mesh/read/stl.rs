//! STL surfaces, in text and in binary. Each file, or each `solid` of one, encloses one label.

use std::collections::BTreeMap;
use std::path::Path;

use super::sample::{Number, Sample};
use super::scan::tally::from_surfaces;
use super::words::Words;
use super::{Format, MeshFile, NamedFile, ReadError, unsigned};
use crate::geometry::Point;
use crate::mesh::voxels::Surface;
use crate::text::{self, quoted};

/// A binary file has 80 bytes of any text, then the count of its triangles.
const HEAD_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

struct Solid {
    name: String,
    triangles: Vec<[Point; 3]>,
}

/// Whether the file has the length that its count implies. It may still start with `solid`.
pub fn is_binary(bytes: &[u8]) -> bool {
    bytes.get(HEAD_BYTES - 4..HEAD_BYTES).is_some_and(|count| {
        let length = HEAD_BYTES as u64 + TRIANGLE_BYTES as u64 * unsigned(count, false);
        bytes.len() > HEAD_BYTES && bytes.len() as u64 == length
    })
}

pub fn read(files: &[&NamedFile]) -> Result<MeshFile, ReadError> {
    let (mut surfaces, mut label_names) = (Vec::new(), BTreeMap::new());
    for file in files {
        let mut solids = solids(file)?;
        if let [only] = &mut solids[..] {
            let stem = Path::new(&file.name).file_stem().unwrap_or_default();
            only.name = stem.to_string_lossy().into();
        }
        for Solid { name, triangles } in solids {
            let label = surfaces.len() as i32 + 1;
            surfaces.push(Surface { label, triangles });
            label_names.insert(label, name);
        }
    }
    label_names.retain(|_, name| surfaces.len() > 1 && !name.is_empty());
    let names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
    Ok(MeshFile {
        label_names,
        ..from_surfaces(&names.join(", "), Format::Stl, &surfaces)?
    })
}

fn solids(file: &NamedFile) -> Result<Vec<Solid>, ReadError> {
    let fault = |detail| Err(ReadError::in_file(&file.name, detail));
    if is_binary(&file.bytes) {
        let records = file.bytes[HEAD_BYTES..].chunks_exact(TRIANGLE_BYTES);
        let triangles: Vec<_> = records.map(binary_triangle).collect();
        let coordinates = triangles.as_flattened().as_flattened();
        if !coordinates.iter().all(|value| value.is_finite()) {
            return fault("a coordinate is not a number; save the surface again");
        }
        let name = String::new();
        return Ok(vec![Solid { name, triangles }]);
    }
    let text = text::decode(&file.bytes);
    if text.contains('\0') {
        return fault(
            "its length does not match its count of triangles; it is cut short or damaged, so \
             copy or save it again",
        );
    }
    let mut words = Words::new(&file.name, text.as_bytes());
    let mut solids = Vec::new();
    while solids.is_empty() || words.clone().next().is_some() {
        solids.push(text_solid(&mut words)?);
    }
    Ok(solids)
}

/// The corners follow the normal, which is not used.
fn binary_triangle(record: &[u8]) -> [Point; 3] {
    let value = |index: usize| Sample::new(Number::Float, 4).value(&record[4 * index..]);
    [3, 6, 9].map(|first| [0, 1, 2].map(|axis| value(first + axis)))
}

fn text_solid(words: &mut Words) -> Result<Solid, ReadError> {
    words.expect("solid")?;
    let name = words.rest_of_line().unwrap_or_default();
    let mut triangles = Vec::new();
    while !words.accept("endsolid") {
        words.expect("facet")?;
        // Some programs write no normal, or one that is not a number.
        if words.accept("normal") {
            words.nth(2);
        }
        words.expect("outer")?;
        words.expect("loop")?;
        let mut corner = || words.expect("vertex").and_then(|()| words.point());
        triangles.push([corner()?, corner()?, corner()?]);
        words.expect("endloop")?;
        words.expect("endfacet")?;
    }
    if triangles.is_empty() {
        let detail = format!("the solid {} has no triangle; remove it", quoted(&name));
        return Err(words.error(detail));
    }
    words.rest_of_line();
    Ok(Solid { name, triangles })
}
