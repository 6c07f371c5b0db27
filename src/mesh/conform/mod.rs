//! Joins cells that touch without sharing a face.
//!
//! A face with one cell is taken for boundary, so a crack between two cells would be a wall that
//! nobody sees. Cracks come from duplicated nodes, which are merged, and from hanging nodes that
//! the coarse cell does not list, at which its face is split. Flat cells, and the crossed
//! diagonals that they stand between, are mended too. Any other crack is an error.

mod added;
mod contacts;
mod flat;
mod mend;
mod pieces;
mod simplices;
#[cfg(test)]
mod tests;

pub use added::{AddedNode, interpolate};
pub use pieces::Pieces;
pub use simplices::simplices;

use super::{Cells, Mesh, MeshError};
use crate::geometry::Point;
use contacts::{Contact, Contacts};

/// A mesh with no crack, and what its maker should know of it.
#[derive(Debug)]
pub struct Conforming {
    pub mesh: Mesh,
    pub warnings: Vec<String>,
    /// The nodes that follow the given ones.
    pub added: Vec<AddedNode>,
}

/// Like [`Mesh::new`], for cells from a user. Nodes keep their numbers, and so do cells unless some
/// are flat.
pub fn conforming(
    dimension: usize,
    nodes: Vec<Point>,
    cells: &Cells,
    labels: Vec<i32>,
) -> Result<Conforming, MeshError> {
    let error = match joined(dimension, nodes.clone(), cells, labels.clone()) {
        Err(error) if error.cell.is_some() => error,
        other => return other,
    };
    let Some(mended) = flat::mend(dimension, &nodes, cells) else {
        return Err(error);
    };
    let labels = (mended.parents.iter()).filter_map(|&parent| labels.get(parent).copied());
    let joined = joined(dimension, mended.nodes, &mended.cells, labels.collect());
    let mut joined = joined.map_err(|_| error)?;
    joined.warnings.push(format!(
        "{} cells are flat or cut a square along the other diagonal than their neighbours, as in a \
         Delaunay mesh of a grid; mending them adds {} nodes, and leaves {} cells",
        mended.faults,
        mended.added.len(),
        mended.cells.len()
    ));
    joined.added = mended.added;
    Ok(joined)
}

fn joined(
    dimension: usize,
    nodes: Vec<Point>,
    cells: &Cells,
    labels: Vec<i32>,
) -> Result<Conforming, MeshError> {
    let mut mesh = Mesh::new(dimension, nodes, cells, labels)?;
    let mut survey = Contacts::of(&mesh, cells);
    let mut warnings = Vec::new();

    let merged = mend::merge_nodes(&mesh, cells, &survey);
    let cells = merged.as_ref().map_or(cells, |(cells, _)| cells);
    if let Some((_, count)) = &merged {
        mesh = Mesh::new(
            dimension,
            mesh.nodes().to_vec(),
            cells,
            mesh.labels().to_vec(),
        )?;
        survey = Contacts::of(&mesh, cells);
        warnings.push(format!(
            "{count} nodes repeat the position of another, and were merged with it to close the \
             cracks between their cells; give a slit some width to keep it open"
        ));
    }

    if let Some(contact) = survey.touching.first() {
        let (fault, was_simplicial) = (mismatch(&mesh, &survey, contact), mesh.is_simplicial());
        let (nodes, cells) = mend::split_faces(&mesh, cells, &survey);
        mesh = Mesh::new(dimension, nodes, &cells, mesh.labels().to_vec()).map_err(|error| {
            let detail = format!("with the nodes that hang on its faces, {}", error.detail);
            error
                .cell
                .map_or(fault, |cell| MeshError::in_cell(cell, detail))
        })?;
        survey = Contacts::of(&mesh, &cells);
        if let Some(contact) = survey.touching.first() {
            return Err(mismatch(&mesh, &survey, contact));
        }
        if was_simplicial {
            let warning = "the mesh has hanging nodes, so some of its cells count as polygons or \
                           polyhedra";
            warnings.push(warning.into());
        }
    }

    let pieces = Pieces::of(&mesh);
    pieces.check_overlap(&mesh)?;
    warnings.extend(survey.warnings(&mesh));
    warnings.extend(pieces.warning());
    let added = Vec::new();
    Ok(Conforming {
        mesh,
        warnings,
        added,
    })
}

/// How to make one mesh of two that were made apart.
const REMEDY: &str = "mesh the parts together so that they share their faces (in Gmsh, with \
                      BooleanFragments or Coherence)";

fn mismatch(mesh: &Mesh, survey: &Contacts, contact: &Contact) -> MeshError {
    let [cell, other] = contact.sides.map(|side| survey.sides[side].cell);
    let detail = format!(
        "it touches cell {other} at {}, but their faces neither match nor subdivide one another, \
         which would leave a wall inside the mesh; {REMEDY}",
        shown(mesh, contact.point)
    );
    MeshError::in_cell(cell, detail)
}

fn shown(mesh: &Mesh, point: Point) -> String {
    let coordinates = point[..mesh.dimension()]
        .iter()
        .map(|&value| (value as f32).to_string());
    format!("({})", coordinates.collect::<Vec<_>>().join(", "))
}
