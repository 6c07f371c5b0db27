//! MATLAB's `.mat` files: a label volume, or the arrays `node` and `elem`.

mod mesh;
mod variables;

pub use variables::{Variable, is_mat, variables};

use super::array::whole;
use super::draft::listed;
use super::media::{self, MediaRow};
use super::scan::{Header, tally};
use super::stream::Fault;
use super::{Format, MeshFile, NamedFile, ReadOptions, scan};
use crate::text::quoted;

const NODES: [&str; 6] = ["node", "nodes", "no", "vtx", "vertices", "points"];
/// A mesh's surface often lies beside its cells, so the names of faces come last.
const CELLS: [&str; 12] = [
    "elem", "elems", "element", "elements", "el", "tet", "tets", "cells", "idx", "tri", "face",
    "faces",
];
const TABLES: [&str; 4] = ["prop", "props", "properties", "media"];
/// The most rows of a table of properties.
const MAX_TISSUES: usize = 1 << 16;
/// How many arrays are opened to see whether they hold labels or properties. More would be no
/// clear choice.
const TRIED: usize = 8;

/// What a file may be meant to give.
#[derive(Clone, Copy)]
enum Content<'a> {
    Volume(&'a Variable<'a>),
    Mesh {
        nodes: &'a Variable<'a>,
        cells: &'a Variable<'a>,
    },
}

impl<'a> Content<'a> {
    /// The array by which `variable` chooses it.
    fn main(self) -> &'a Variable<'a> {
        match self {
            Self::Volume(main) | Self::Mesh { cells: main, .. } => main,
        }
    }
}

pub fn read(file: &NamedFile, options: &ReadOptions) -> Result<MeshFile, Fault> {
    let mut all = variables(&file.bytes)?;
    all.retain(|variable| !variable.is_complex);
    let content = choose(&all, options.variable.as_deref())?;
    let parent = content.main().parent();
    let siblings: Vec<_> = all.iter().filter(|one| one.parent() == parent).collect();
    // MCX and MMC give the unit of length beside the rest.
    let is_unit = |one: &&&Variable| one.field() == "unitinmm" && one.count() == 1;
    let unit = siblings.iter().find(is_unit).map(|unit| unit.values());
    let unit = unit.transpose()?.map(|unit| unit.get(0));
    let mut mesh = match content {
        Content::Volume(labels) => {
            let frame = scan::sized(unit.map(|edge| [edge; 3]).or(options.voxel_size))?;
            let header = Header::new(&labels.shape, labels.sample, frame)?;
            let header = header.resized(unit.and(options.voxel_size));
            labels.stream(|stream| {
                tally::from_stream(&file.name, Format::Mat, header, stream, options)
            })?
        }
        Content::Mesh { nodes, cells } => {
            mesh::read(&file.name, nodes, cells, &siblings, unit.unwrap_or(1.0))?
        }
    };
    add_media(&siblings, content, &mut mesh)?;
    Ok(mesh)
}

fn choose<'a>(all: &'a [Variable<'a>], wanted: Option<&str>) -> Result<Content<'a>, String> {
    let named = |name: &str| all.iter().find(|one| one.name == name.trim());
    let inventory = listed(all.iter().map(Variable::shown)).unwrap_or("no numeric array".into());
    let mut among: Vec<_> = all.iter().collect();
    if let Some(wanted) = wanted {
        if let Some((nodes, cells)) = wanted.split_once(',')
            && let Some((nodes, cells)) = named(nodes).zip(named(cells))
        {
            return Ok(Content::Mesh { nodes, cells });
        }
        if let Some(main) = named(wanted) {
            return Ok(mesh_of(main, &among).unwrap_or(Content::Volume(main)));
        }
        among.retain(|one| one.name.starts_with(&format!("{wanted}.")));
        if among.is_empty() {
            return Err(format!(
                "it has no array {}, but {inventory}; set variable to one of them",
                quoted(wanted)
            ));
        }
    }
    match candidates(&among)[..] {
        [only] => Ok(only),
        [] => Err(format!(
            "it has neither a label volume nor arrays named node and elem, but {inventory}; set \
             variable to the volume's name, or to those of the nodes and the cells as in \"p,t\""
        )),
        ref several => Err(format!(
            "it holds several bodies: {}; set variable (--variable on the command line) to one",
            listed(several.iter().map(|one| one.main().shown())).unwrap_or_default()
        )),
    }
}

/// The mesh of which these are the cells, if their name says so and nodes lie beside them.
fn mesh_of<'a>(cells: &'a Variable<'a>, among: &[&'a Variable<'a>]) -> Option<Content<'a>> {
    CELLS.contains(&&*cells.field()).then_some(())?;
    let is_nodes =
        |one: &&&Variable| one.parent() == cells.parent() && NODES.contains(&&*one.field());
    let nodes = among.iter().find(is_nodes)?;
    Some(Content::Mesh { nodes, cells })
}

/// The meshes and 3-D arrays or, if there is none, the matrices that are too wide for a table.
fn candidates<'a>(among: &[&'a Variable<'a>]) -> Vec<Content<'a>> {
    let mut found: Vec<Content> = Vec::new();
    for name in CELLS {
        for cells in among.iter().filter(|one| one.field() == name).take(TRIED) {
            if !(found.iter()).any(|known| known.main().parent() == cells.parent()) {
                found.extend(mesh_of(cells, among));
            }
        }
    }
    let volumes = |fits: fn(&[usize]) -> bool| {
        let fitting = among.iter().filter(move |one| fits(&one.shape));
        fitting.map(|one| Content::Volume(one))
    };
    found.extend(volumes(|shape| shape.len() == 3));
    if found.is_empty() {
        found.extend(volumes(|shape| matches!(shape, [(6..), (6..)])));
    }
    found
}

/// Takes the media from the one table beside the body that has their form.
fn add_media(siblings: &[&Variable], content: Content, mesh: &mut MeshFile) -> Result<(), Fault> {
    let is_named = |one: &Variable| TABLES.contains(&&*one.field());
    let has_named = siblings.iter().any(|one| is_named(one));
    // Beside a mesh, too many other arrays have four or five columns.
    let takes_any_name = !has_named && matches!(content, Content::Volume(_));
    let may_be = |one: &&&Variable| {
        (takes_any_name || is_named(one)) && matches!(one.shape[..], [0..=MAX_TISSUES, 4 | 5])
    };
    let mut tables = Vec::new();
    for table in siblings.iter().filter(may_be).take(TRIED) {
        let (values, rows) = (table.values()?, table.shape[0]);
        let row = |row| {
            let places = (row..values.len()).step_by(rows);
            tissue(row, &Vec::from_iter(places.map(|place| values.get(place))))
        };
        let tissues: Option<Vec<_>> = (0..rows).map(row).collect();
        tables.extend(tissues.map(|tissues| (table, tissues)));
    }
    match &tables[..] {
        [(table, tissues)] => {
            if !has_named {
                let name = table.shown();
                let warning = format!("{name} is read as each label's mua, mus, g and n");
                mesh.warnings.push(warning);
            }
            media::assign(tissues, mesh);
        }
        [] if !has_named => {}
        _ => mesh.warnings.push(
            "the file's optical properties are not read; give one table named prop, with the \
             columns label, mua, mus, g and n"
                .into(),
        ),
    }
    Ok(())
}

/// A row of label, μa, μs, g and n; or of the last four from label 0 on, as MCX and Redbird have.
fn tissue(index: usize, row: &[f64]) -> Option<MediaRow> {
    let (label, [mua, mus, g, n]) = match *row {
        [label, mua, mus, g, n] => (whole(label, "").ok()?, [mua, mus, g, n]),
        [mua, mus, g, n] if index > 0 || mua + mus == 0.0 => (index as i32, [mua, mus, g, n]),
        _ => return None,
    };
    let tissue = MediaRow {
        label,
        mua,
        mus,
        g,
        n,
    };
    (label == 0 || tissue.is_sound()).then_some(tissue)
}
