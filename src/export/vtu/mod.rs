//! VTK's XML file for unstructured grids.

mod cells;
mod lattice;
mod shapes;
mod voxels;

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytemuck::{Pod, cast_slice};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use num_complex::Complex64;
use rayon::prelude::*;

use super::ExportError;
use super::quantity::{Meaning, Quantity};
use super::query::Part;
use super::view::View;
use crate::solve::Layout;
use cells::Unstructured;
pub use voxels::voxels;

/// Coordinates and values together: 1 GiB before compression.
const MOST_NUMBERS: usize = 1 << 27;
/// The bytes that are compressed together.
const BLOCK: usize = 1 << 18;
const POINTS_TO_A_TASK: usize = 4096;
const CLOSING: &str = "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";

pub fn vtu(layout: &Layout, quantities: &[Quantity], view: &View) -> Result<Vec<u8>, ExportError> {
    let mesh = layout.mesh();
    let degrees = quantities.iter().map(|quantity| quantity.degree as u32);
    let degree = degrees.fold(1, u32::max);
    let arrays = quantities
        .iter()
        .flat_map(|one| arrays(&one.meaning, view.part));
    let names: Vec<_> = arrays.map(|(name, _)| name).collect();
    let most_points = MOST_NUMBERS / (3 + names.len());
    let file = if mesh.is_simplicial() && quantities.iter().all(|quantity| quantity.continuous) {
        Unstructured::joined(mesh, degree, most_points)?
    } else {
        Unstructured::separate(mesh, degree, view.split == Some(true), most_points)?
    };

    let mut xml = opening(&file);
    write_cell_data(&mut xml, layout, &file);
    xml += &format!("<PointData Scalars=\"{}\">\n", names[0]);
    for quantity in quantities {
        write_values(&mut xml, &file, quantity, view.part);
    }
    Ok((xml + "</PointData>\n" + CLOSING).into_bytes())
}

/// The name and content of each array that holds the values.
fn arrays(meaning: &Meaning, part: Option<Part>) -> Vec<(String, Part)> {
    let named = |part: Part| (format!("{}_{}", meaning.name, part.key()), part);
    match part {
        Some(part) => vec![named(part)],
        None if meaning.complex => vec![named(Part::Amplitude), named(Part::Phase)],
        None => vec![(meaning.name.clone(), Part::Real)],
    }
}

/// The file up to the end of its cells.
fn opening(file: &Unstructured) -> String {
    let mut text = format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" \
         byte_order=\"LittleEndian\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
        file.points.len(),
        file.types.len(),
    );
    let xml = &mut text;
    *xml += "<Points>\n";
    write_array(xml, "Float64", "points", &file.points, 3);
    *xml += "</Points>\n<Cells>\n";
    write_array(xml, "Int64", "connectivity", &file.connectivity, 1);
    write_array(xml, "Int64", "offsets", &file.offsets, 1);
    write_array(xml, "UInt8", "types", &file.types, 1);
    if !file.faces.is_empty() {
        write_array(xml, "Int64", "faces", &file.faces, 1);
        write_array(xml, "Int64", "faceoffsets", &file.face_offsets, 1);
    }
    text + "</Cells>\n"
}

fn write_cell_data(xml: &mut String, layout: &Layout, file: &Unstructured) {
    *xml += "<CellData>\n";
    let label = |&cell: &u32| layout.mesh().labels()[cell as usize];
    let labels: Vec<_> = file.cells.iter().map(label).collect();
    write_array(xml, "Int32", "label", &labels, 1);
    let zone = |&cell: &u32| layout.zones[cell as usize];
    let zones: Vec<_> = file.cells.iter().map(zone).collect();
    write_array(xml, "UInt32", "zone", &zones, 1);
    write_array(xml, "UInt32", "cell", &file.cells, 1);
    *xml += "</CellData>\n";
}

fn write_values(xml: &mut String, file: &Unstructured, quantity: &Quantity, part: Option<Part>) {
    let mut values = vec![Complex64::ZERO; file.points.len()];
    let tasks = values.par_chunks_mut(POINTS_TO_A_TASK).enumerate();
    tasks.for_each(|(task, values)| {
        let first = task * POINTS_TO_A_TASK;
        let (points, mut done) = (&file.points[first..], 0);
        for run in file.owners[first..][..values.len()].chunk_by(|a, b| a == b) {
            let range = done..done + run.len();
            (quantity.evaluate)(run[0] as usize, &points[range.clone()], &mut values[range]);
            done += run.len();
        }
    });
    write_parts(xml, &quantity.meaning, &values, part);
}

fn write_parts(xml: &mut String, meaning: &Meaning, values: &[Complex64], part: Option<Part>) {
    for (name, part) in arrays(meaning, part) {
        let numbers: Vec<_> = values.iter().map(|&value| part.of(value)).collect();
        write_array(xml, "Float64", &name, &numbers, 1);
    }
}

/// A table of the blocks' sizes and then the compressed blocks, each part in base 64 by itself.
fn write_array<T: Pod>(xml: &mut String, kind: &str, name: &str, items: &[T], components: usize) {
    let bytes: &[u8] = cast_slice(items);
    let blocks: Vec<_> = bytes.par_chunks(BLOCK).map(compressed).collect();
    let sizes = [blocks.len(), BLOCK, (bytes.len() + BLOCK - 1) % BLOCK + 1];
    let sizes = sizes.into_iter().chain(blocks.iter().map(Vec::len));
    let table: Vec<_> = sizes.map(|size| size as u64).collect();

    *xml += &format!("<DataArray type=\"{kind}\" Name=\"{name}\" format=\"binary\"");
    if components > 1 {
        *xml += &format!(" NumberOfComponents=\"{components}\"");
    }
    xml.push('>');
    STANDARD.encode_string(cast_slice::<u64, u8>(&table), xml);
    STANDARD.encode_string(blocks.concat(), xml);
    *xml += "</DataArray>\n";
}

fn compressed(block: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    let written = encoder.write_all(block).and_then(|()| encoder.finish());
    written.expect("writing to memory does not fail")
}
