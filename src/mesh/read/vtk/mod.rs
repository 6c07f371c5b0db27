//! VTK's files, legacy and XML: meshes, surfaces and label volumes.

pub mod legacy;
pub mod xml;

use std::ops::Range;

use super::array::{Array, whole};
use super::draft::{Draft, listed};
use super::numbering::Numbering;
use super::scan::Header;
use super::stream::Fault;
use super::{Format, MeshFile, ReadOptions, scan};
use crate::geometry::Point;
use crate::mesh::voxels::Frame;
use crate::text::quoted;

/// What the usual programs call their labels, in lower case. The first that a file has is taken.
#[rustfmt::skip]
const LABELS: [&str; 17] = [
    "label", "labels", "region", "regions", "tissue", "material", "materials", "materialid",
    "materialids", "mat_id", "gmsh:physical", "medit:ref", "tetgen:ref", "cellentityids",
    "meshdomain", "subdomains", "regionid",
];
const POLYGON: u8 = 7;

/// An array with one value for each cell or each point.
struct Field<T> {
    name: String,
    on_cells: bool,
    /// Whether its type is an integer's.
    is_whole: bool,
    values: T,
}

struct Grid<'a> {
    points: Array<'a>,
    connectivity: Array<'a>,
    /// Where each cell's nodes end in `connectivity`.
    ends: Array<'a>,
    /// Absent for a surface, whose cells are polygons.
    types: Option<Array<'a>>,
}

/// A regular grid of points.
struct Image {
    points: [usize; 3],
    first: Point,
    edges: [Point; 3],
}

/// The field that holds the labels, if any does. An image must have one.
fn choose<T>(
    mut fields: Vec<Field<T>>,
    wanted: Option<&str>,
    is_image: bool,
    warnings: &mut Vec<String>,
) -> Result<Option<Field<T>>, String> {
    fields.sort_by_key(|field| !field.on_cells);
    let names = listed(fields.iter().map(|field| quoted(&field.name))).unwrap_or("none".into());
    let place_of = |name: &str| (fields.iter()).position(|one| one.name.eq_ignore_ascii_case(name));
    let is_likely = |&place: &usize| is_image || fields[place].on_cells && fields[place].is_whole;
    let likely: Vec<_> = (0..fields.len()).filter(is_likely).collect();
    let known = LABELS.into_iter().filter_map(place_of);
    let known = known.min_by_key(|&place| !fields[place].on_cells);
    let place = match (wanted, known, &likely[..]) {
        (Some(wanted), ..) => place_of(wanted).ok_or_else(|| {
            let wanted = quoted(wanted);
            format!("it has no array {wanted}, but {names}; set variable to one of them")
        })?,
        (None, Some(place), _) => place,
        (None, None, &[place]) => {
            if !is_image {
                let name = quoted(&fields[place].name);
                warnings.push(format!("the array {name} is read as the cells' labels"));
            }
            place
        }
        _ if is_image => {
            return Err(format!(
                "a volume needs one array of labels, and it has {names}; set variable to it"
            ));
        }
        _ if fields.is_empty() => return Ok(None),
        _ => {
            warnings.push(format!(
                "every label is 0; if one of these arrays holds them, set variable to it: {names}"
            ));
            return Ok(None);
        }
    };
    Ok(Some(fields.swap_remove(place)))
}

/// A cell type's dimension, and the places of its corners among its nodes. A polygon has none.
fn shape(kind: u8) -> Option<(usize, &'static [usize])> {
    Some(match kind {
        0..=4 | 21 | 35 | 68 | 75 => (1, &[]),
        POLYGON => (2, &[]),
        5 | 22 | 34 | 69 | 76 => (2, &[0, 1, 2]),
        8 => (2, &[0, 1, 3, 2]),
        9 | 23 | 28 | 70 | 77 => (2, &[0, 1, 2, 3]),
        10 | 24 | 71 | 78 => (3, &[0, 1, 2, 3]),
        14 | 27 => (3, &[0, 1, 2, 3, 4]),
        13 | 26 | 32 | 73 | 80 => (3, &[0, 1, 2, 3, 4, 5]),
        11 => (3, &[0, 1, 3, 2, 4, 5, 7, 6]),
        12 | 25 | 29 | 72 | 79 => (3, &[0, 1, 2, 3, 4, 5, 6, 7]),
        _ => return None,
    })
}

impl Grid<'_> {
    fn mesh(&self, mut draft: Draft, labels: Option<Field<Array>>) -> Result<MeshFile, Fault> {
        if !self.points.iter().all(|value| value.abs() < 1e50) {
            return Err("a coordinate is huge or not a number; save the mesh again".into());
        }
        let point = |node: usize| [0, 1, 2].map(|axis| self.points.get(3 * node + axis));
        draft.nodes = (0..self.points.len() / 3).map(point).collect();
        let cells = self.ends.len();
        if self
            .types
            .as_ref()
            .is_some_and(|types| types.len() != cells)
        {
            return Err(mismatch("types").into());
        }
        let mut by_cell = Vec::new();
        match labels {
            Some(field) if field.on_cells => {
                // A surface's values for its vertices and lines come before those for its polygons.
                let others = field.values.len().saturating_sub(cells);
                by_cell = field.labels(if self.types.is_none() { others } else { 0 }, cells)?;
            }
            Some(field) => draft.node_labels = field.labels(0, draft.nodes.len())?,
            None => {}
        }
        let mut start = 0;
        for cell in 0..cells {
            let end = whole(self.ends.get(cell), "the offset of a cell")?;
            let found = self.corners(cell, start..end, &mut draft);
            let found = found.map_err(|detail| format!("cell {cell}, counted from 0: {detail}"))?;
            if let Some(corners) = found {
                draft.push_cell(&corners, None)?;
                draft.labels.extend(by_cell.get(cell));
            }
            start = end;
        }
        Ok(draft.finish()?)
    }

    /// The corners of a cell, unless it is of a lower dimension than others.
    fn corners(
        &self,
        cell: usize,
        nodes: Range<usize>,
        draft: &mut Draft,
    ) -> Result<Option<Vec<u32>>, String> {
        let kind = self.types.as_ref().map(|types| types.get(cell));
        let kind = kind.map_or(Ok(POLYGON), |kind| whole(kind, "a cell type"))?;
        let (dimension, places) = shape(kind).ok_or_else(|| {
            format!("its type {kind} cannot be read; in ParaView, apply Tetrahedralize and save it")
        })?;
        if nodes.start + places.len() > nodes.end || nodes.end > self.connectivity.len() {
            return Err("it has too few nodes; save the mesh again".into());
        }
        // A file that is cut in its last type leaves a vertex's number.
        if kind == 1 && nodes.len() > 1 {
            return Err("it is a vertex with several nodes; copy or save the mesh again".into());
        }
        if !draft.wants(dimension) {
            return Ok(None);
        }
        let count = if kind == POLYGON {
            nodes.len()
        } else {
            places.len()
        };
        draft.higher_order |= nodes.len() > count;
        let numbering = Numbering::consecutive(0, draft.nodes.len());
        let corner = |index: usize| {
            let place = nodes.start + places.get(index).unwrap_or(&index);
            let number = whole(self.connectivity.get(place), "a point's number")?;
            numbering.find("point", number, "the file")
        };
        (0..count).map(corner).collect::<Result<_, _>>().map(Some)
    }
}

impl Field<Array<'_>> {
    /// The values from `first` on, of which there must be `count`.
    fn labels(&self, first: usize, count: usize) -> Result<Vec<i32>, String> {
        if self.values.len() != first + count {
            return Err(mismatch(&self.name));
        }
        let what = format!("a label in {}", quoted(&self.name));
        let values = self.values.iter().skip(first);
        values.map(|value| whole(value, &what)).collect()
    }
}

fn mismatch(name: &str) -> String {
    let name = quoted(name);
    format!("its array {name} has the wrong length; copy or save the file again")
}

impl Image {
    /// Labels at the points are those of voxels centred there.
    fn volume(
        &self,
        file: &str,
        format: Format,
        labels: &Field<Array>,
        options: &ReadOptions,
    ) -> Result<MeshFile, Fault> {
        let sample = labels.values.sample;
        let header = if labels.on_cells {
            let shape = self.points.map(|points| points.max(2) - 1);
            let (corner, edges) = (self.first, self.edges);
            Header::new(&shape, sample, Frame { corner, edges })?
        } else {
            Header::centred(&self.points, sample, self.edges, self.first)?
        };
        if header.bytes() != labels.values.bytes.len() {
            return Err(mismatch(&labels.name).into());
        }
        let header = header.resized(options.voxel_size);
        scan::read(file, format, header, &mut &labels.values.bytes[..], options)
    }
}
