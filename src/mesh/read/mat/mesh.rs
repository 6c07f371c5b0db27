//! A mesh as a matrix of nodes and one of cells.

use super::{TRIED, Variable};
use crate::geometry::Point;
use crate::mesh::read::array::{Array, whole};
use crate::mesh::read::draft::Draft;
use crate::mesh::read::numbering::Numbering;
use crate::mesh::read::stream::Fault;
use crate::mesh::read::{Format, MAX_CELLS, MeshFile};

const LABELS: [&str; 9] = [
    "label", "labels", "region", "regions", "seg", "elemprop", "elemtype", "tissue", "material",
];
/// A quadratic tetrahedron's nodes and its label.
const MOST_COLUMNS: usize = 11;

/// One item to a row, whichever way round the file has it.
struct Matrix {
    values: Array<'static>,
    rows: usize,
    columns: usize,
    is_transposed: bool,
}

impl Matrix {
    fn of(variable: &Variable) -> Result<Self, Fault> {
        let name = variable.shown();
        let [height, width] = variable.shape[..] else {
            return Err(format!("{name} is no matrix; save one row for each item").into());
        };
        let is_transposed = width > MOST_COLUMNS && height < width;
        let [rows, columns] = if is_transposed {
            [width, height]
        } else {
            [height, width]
        };
        if rows > 2 * MAX_CELLS {
            let detail = format!("{name} has too many rows; make a coarser mesh");
            return Err(Fault::too_large(detail));
        }
        Ok(Self {
            values: variable.values()?,
            rows,
            columns,
            is_transposed,
        })
    }

    fn get(&self, row: usize, column: usize) -> f64 {
        self.values.get(match self.is_transposed {
            true => row * self.columns + column,
            false => column * self.rows + row,
        })
    }
}

/// `unit` is the nodes' unit of length in mm.
pub fn read(
    file: &str,
    nodes: &Variable,
    cells: &Variable,
    siblings: &[&Variable],
    unit: f64,
) -> Result<MeshFile, Fault> {
    let mut draft = Draft::new(Format::Mat, file);
    draft.nodes = read_nodes(nodes, unit)?;
    let is_plane = draft.nodes.iter().all(|node| node[2] == draft.nodes[0][2]);
    let matrix = Matrix::of(cells)?;
    let is_surface = ["face", "faces"].contains(&&*cells.field());
    let (corners, has_label) = match (matrix.columns, is_plane || is_surface) {
        (3, _) => (3, false),
        (4, true) => (3, true),
        (4 | 10, false) => (4, false),
        (5 | 11, false) => (4, true),
        _ => {
            return Err(Fault::from(format!(
                "{} does not fit its nodes; give a row for each cell: the 3 nodes of a triangle \
                 or the 4 of a tetrahedron, and then perhaps a label",
                cells.shown()
            )));
        }
    };
    draft.dimension = corners - 1;
    draft.higher_order = matrix.columns >= 10;
    let first = first_number(&matrix, corners, &mut draft);
    let numbering = Numbering::consecutive(first, draft.nodes.len());
    let mut cell = vec![0; corners];
    for row in 0..matrix.rows {
        let in_row = |detail| format!("row {} of {}: {detail}", row + 1, cells.name);
        for (column, node) in cell.iter_mut().enumerate() {
            let number = whole(matrix.get(row, column), "a node's number").map_err(in_row)?;
            *node = (numbering.find("node", number, &nodes.name)).map_err(in_row)?;
        }
        draft.push_cell(&cell, None)?;
        if has_label {
            let label = whole(matrix.get(row, matrix.columns - 1), "a label");
            draft.labels.push(label.map_err(in_row)?);
        }
    }
    if !has_label {
        read_labels(siblings, &mut draft)?;
    }
    Ok(draft.finish()?)
}

/// iso2mesh may add a fourth column, which is not used.
fn read_nodes(variable: &Variable, unit: f64) -> Result<Vec<Point>, Fault> {
    let matrix = Matrix::of(variable)?;
    let coordinate = |row, axis| match axis < matrix.columns {
        true => unit * matrix.get(row, axis),
        false => 0.0,
    };
    let node = |row| [0, 1, 2].map(|axis| coordinate(row, axis));
    let nodes: Vec<Point> = (0..matrix.rows).map(node).collect();
    let are_finite = nodes.as_flattened().iter().all(|value| value.abs() < 1e50);
    if !(2..=4).contains(&matrix.columns) || !are_finite {
        let name = variable.shown();
        return Err(
            format!("{name} needs a row of 2 or 3 finite coordinates for each node").into(),
        );
    }
    Ok(nodes)
}

/// The number of the first node: 1, unless the cells name a node 0, as those saved by Python may.
fn first_number(cells: &Matrix, corners: usize, draft: &mut Draft) -> u64 {
    let names_zero = |row| (0..corners).any(|column| cells.get(row, column) == 0.0);
    if !(0..cells.rows).any(names_zero) {
        return 1;
    }
    let warning = "the cells name a node 0, so nodes are counted from 0 and not from 1";
    draft.warnings.push(warning.into());
    0
}

/// Takes the labels from a list of their own, with one for each cell or each node.
fn read_labels(siblings: &[&Variable], draft: &mut Draft) -> Result<(), Fault> {
    let (cells, nodes) = (draft.cells().len(), draft.nodes.len());
    let has_length = |one: &Variable, length| one.count() == length && one.shape.contains(&length);
    let is_named = |one: &&&Variable| {
        LABELS.contains(&&*one.field()) && (has_length(one, cells) || has_length(one, nodes))
    };
    let labels_of = |variable: &Variable| -> Result<Vec<i32>, Fault> {
        let what = format!("a label in {}", variable.name);
        let label = |value| whole(value, &what);
        Ok(variable
            .values()?
            .iter()
            .map(label)
            .collect::<Result<_, _>>()?)
    };
    if let Some(named) = siblings.iter().find(is_named) {
        match named.count() == cells {
            true => draft.labels = labels_of(named)?,
            false => draft.node_labels = labels_of(named)?,
        }
        return Ok(());
    }
    let by_cell = siblings
        .iter()
        .filter(|one| has_length(one, cells))
        .take(TRIED);
    let mut lists: Vec<_> = by_cell
        .filter_map(|one| Some((one.shown(), labels_of(one).ok()?)))
        .collect();
    match lists.pop() {
        Some((name, labels)) if lists.is_empty() => {
            draft
                .warnings
                .push(format!("{name} is read as the cells' labels"));
            draft.labels = labels;
        }
        Some(_) => draft.warnings.push(
            "several arrays could be the cells' labels, and none is read; name the right one label"
                .into(),
        ),
        None => {}
    }
    Ok(())
}
