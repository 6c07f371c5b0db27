//! NIRFAST's sets of files, in their old and new layouts and as NIRFASTer-FF saves them.

mod links;
mod optodes;
mod param;
mod placement;
mod spectral;

use super::draft::{Draft, point};
use super::numbering::Numbering;
use super::rows::Rows;
use super::set::Set;
use super::{Format, Instrument, MeshFile, Place, ReadError};

pub fn read(set: &Set) -> Result<MeshFile, ReadError> {
    let nodes = set.require("node", "which holds the nodes")?;
    let cells = set.require("elem", "which holds the cells")?;
    let mut draft = Draft::new(Format::Nirfast, cells.file());
    draft.dimension = dimension(&cells)?;
    let flags = read_nodes(nodes.clone(), &mut draft)?;
    read_cells(cells.clone(), nodes.file(), &mut draft)?;
    if set.rows("source").or(set.rows("meas")).is_some() {
        set.require("param", "which holds the optical properties")?;
    }
    match set.rows("param") {
        Some(rows) => param::read(rows, set, nodes.file(), &mut draft)?,
        None => draft
            .warnings
            .push(missing("param", "a job must give the medium")),
    }
    if let Some(rows) = set.rows("region") {
        read_labels(rows, nodes.file(), &mut draft)?;
    }
    let instrument = read_instrument(set, &mut draft)?;
    let mut file = MeshFile {
        instrument,
        ..draft.finish()?
    };
    compare_flags(&flags, &cells, &mut file)?;
    placement::sink_sources(&mut file);
    placement::raise_detectors(&mut file);
    Ok(file)
}

fn missing(extension: &str, consequence: &str) -> String {
    format!("the set has no .{extension} file, so {consequence}")
}

/// The error for a list that should have a row for each of the nodes in the file `list`.
fn wrong_length(rows: &Rows, found: usize, nodes: usize, list: &str) -> ReadError {
    rows.error(format!(
        "it has {found} rows of values, but {list} has {nodes} nodes; one of the two is cut short \
         or belongs to another mesh, so copy or save the set again"
    ))
}

fn dimension(cells: &Rows) -> Result<usize, ReadError> {
    let first = cells.clone().expect("its first cell")?;
    match first.words().len() {
        corners @ (3 | 4) => Ok(corners - 1),
        other => Err(first.error(format!(
            "the line has {other} values; give three nodes for a triangle or four for a tetrahedron"
        ))),
    }
}

/// Returns the flag that marks each node as on the boundary.
fn read_nodes(rows: Rows, draft: &mut Draft) -> Result<Vec<bool>, ReadError> {
    let first = rows.clone().expect("its first node")?;
    let (columns, layout) = match (draft.dimension, first.words().len()) {
        (2, 3) => (3, "flag x y"),
        _ => (4, "flag x y z"),
    };
    let mut flags = Vec::new();
    for row in rows {
        let words = row.exactly(columns, layout)?;
        flags.push(row.integer::<i64>(words[0])? != 0);
        draft.nodes.push(point(&row.reals(&words[1..])?));
    }
    Ok(flags)
}

fn read_cells(rows: Rows, list: &str, draft: &mut Draft) -> Result<(), ReadError> {
    let numbering = Numbering::consecutive(1, draft.nodes.len());
    let mut corners = Vec::new();
    for row in rows {
        corners.clear();
        for word in row.exactly(draft.dimension + 1, "the cell's nodes")? {
            let node = numbering.find("node", row.integer(word)?, list);
            corners.push(node.map_err(|detail| row.error(detail))?);
        }
        draft.push_cell(&corners, Place::Line(row.line))?;
    }
    Ok(())
}

fn read_labels(rows: Rows, list: &str, draft: &mut Draft) -> Result<(), ReadError> {
    let labels = rows
        .clone()
        .map(|row| row.integer(row.exactly(1, "a label")?[0]));
    let labels: Vec<i32> = labels.collect::<Result<_, _>>()?;
    if labels.len() == draft.nodes.len() {
        draft.node_labels = labels;
    } else if labels.len() == draft.cells().len() {
        draft.labels = labels;
    } else {
        return Err(wrong_length(&rows, labels.len(), draft.nodes.len(), list));
    }
    Ok(())
}

fn read_instrument(set: &Set, draft: &mut Draft) -> Result<Instrument, ReadError> {
    let links = set.rows("link");
    let mut read = |extension: &str, role: optodes::Role| {
        if links.is_some() {
            set.require(extension, "to which the .link file refers")?;
        }
        let Some(rows) = set.rows(extension) else {
            let consequence = format!("it has no {}s", role.name());
            draft.warnings.push(missing(extension, &consequence));
            return Ok(optodes::List::default());
        };
        optodes::read(rows, role, draft)
    };
    let sources = read("source", optodes::Role::Source)?;
    let detectors = read("meas", optodes::Role::Detector)?;
    let links = match links {
        Some(rows) => Some(links::read(
            rows,
            &sources,
            &detectors,
            &mut draft.warnings,
        )?),
        None if sources.optodes.is_empty() || detectors.optodes.is_empty() => None,
        None => {
            draft
                .warnings
                .push(missing("link", "every pair is measured"));
            None
        }
    };
    Ok(Instrument {
        source_numbers: sources.own_numbers(),
        detector_numbers: detectors.own_numbers(),
        sources: sources.optodes,
        detectors: detectors.optodes,
        links,
    })
}

/// A `.elem` file has no count, so one that is cut short shows only by the holes that it leaves:
/// their rims are not flagged as boundary.
fn compare_flags(flags: &[bool], cells: &Rows, file: &mut MeshFile) -> Result<(), ReadError> {
    let mesh = &file.mesh;
    let rim = mesh.boundary_faces().flat_map(|face| mesh.face_nodes(face));
    let unflagged = rim
        .filter(|&&node| flags.get(node as usize) == Some(&false))
        .min();
    let Some(node) = unflagged.filter(|_| flags.contains(&true)) else {
        return Ok(());
    };
    let finding = format!(
        "node {} is on the boundary of the cells, but the .node file flags it as interior",
        node + 1
    );
    let mut used = vec![false; mesh.nodes().len()];
    for &node in (0..mesh.cell_count()).flat_map(|cell| mesh.cell_nodes(cell)) {
        used[node as usize] = true;
    }
    let unused = used.iter().filter(|&&used| !used).count();
    if unused > 0 {
        return Err(cells.error(format!(
            "it seems cut short: {unused} nodes are in no cell, and {finding}; copy it again, or \
             if cells were removed on purpose, set every flag to 0"
        )));
    }
    file.warnings.push(format!(
        "{finding}; check that the .elem file is not cut short"
    ));
    Ok(())
}
