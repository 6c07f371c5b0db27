//! The `.node` and `.ele` files of TetGen and Triangle.

use super::draft::{Draft, point};
use super::numbering::Numbering;
use super::rows::{Row, Rows, integer};
use super::{Format, MeshFile, Place, ReadError};

/// Whether a `.node` file opens with a count and a dimension. NIRFAST's opens with a flag of 0 or 1.
pub fn has_count_line(nodes: &Rows) -> bool {
    let words = nodes.peek().map(|row| row.words()).unwrap_or_default();
    matches!(words[..], [count, "2" | "3", ..] if integer(count).is_ok_and(|count: u64| count > 2))
}

pub fn read(nodes: Rows, cells: Rows) -> Result<MeshFile, ReadError> {
    let mut draft = Draft::new(Format::Tetgen, cells.file());
    let list = nodes.file();
    let numbering = read_nodes(nodes, &mut draft)?;
    if draft.dimension == 2 {
        draft.format = Format::Triangle;
    }
    read_cells(cells, &numbering, list, &mut draft)?;
    draft.finish()
}

/// The numbers of the count line. Those left out are 0.
fn counts(row: &Row) -> Result<[u32; 4], ReadError> {
    let mut counts = [0; 4];
    for (count, word) in counts.iter_mut().zip(row.words()) {
        *count = row.integer(word)?;
    }
    Ok(counts)
}

fn read_nodes(mut rows: Rows, draft: &mut Draft) -> Result<Numbering, ReadError> {
    let head = rows.expect("its count line")?;
    let [count, dimension, attributes, markers] = counts(&head)?.map(|count| count as usize);
    if !matches!(dimension, 2 | 3) {
        return Err(
            head.error("the first line must give the number of nodes, then the dimension, 2 or 3")
        );
    }
    draft.dimension = dimension;
    let columns = 1 + dimension + attributes + markers;
    let mut numbering = Numbering::default();
    for index in 0..count {
        let row = rows.item("node", index, count)?;
        let mut words = row.words();
        // Attributes and markers are not used, so it does no harm if they are missing.
        if !(1 + dimension..=columns).contains(&words.len()) {
            words = row.exactly(columns, "a number, coordinates, attributes and a marker")?;
        }
        if !numbering.push(row.integer(words[0])?) {
            return Err(row.error("an earlier node has this number; give each its own"));
        }
        draft.nodes.push(point(&row.reals(&words[1..=dimension])?));
    }
    expect_end(rows, count, "nodes")?;
    Ok(numbering)
}

fn read_cells(
    mut rows: Rows,
    numbering: &Numbering,
    list: &str,
    draft: &mut Draft,
) -> Result<(), ReadError> {
    let head = rows.expect("its count line")?;
    let [count, nodes, attributes, _] = counts(&head)?.map(|count| count as usize);
    let (dimension, corners) = (draft.dimension, draft.dimension + 1);
    let quadratic = corners * (corners + 1) / 2;
    if nodes != corners && nodes != quadratic {
        return Err(head.error(format!(
            "the first line must give the number of cells, then the nodes of each: {corners} or \
             {quadratic}, as {list} is {dimension}-D"
        )));
    }
    draft.higher_order = nodes == quadratic;
    if attributes > 1 {
        let warning = format!("cells have {attributes} attributes, and the last is their label");
        draft.warnings.push(warning);
    }
    for index in 0..count {
        let row = rows.item("cell", index, count)?;
        let words = row.exactly(1 + nodes + attributes, "a number, nodes and attributes")?;
        let node = |word: &&str| {
            let found = numbering.find("node", row.integer(word)?, list);
            found.map_err(|detail| row.error(detail))
        };
        let cell: Result<Vec<u32>, _> = words[1..=nodes].iter().map(node).collect();
        draft.push_cell(&cell?[..corners], Place::Line(row.line))?;
        // Both programs put the region's attribute after any others.
        if attributes > 0 {
            let label = integer(words[nodes + attributes]);
            let fault = |detail| row.error(format!("the last attribute is the label: {detail}"));
            draft.labels.push(label.map_err(fault)?);
        }
    }
    expect_end(rows, count, "cells")
}

fn expect_end(mut rows: Rows, count: usize, what: &str) -> Result<(), ReadError> {
    rows.next().map_or(Ok(()), |row| {
        Err(row.error(format!(
            "the first line counts {count} {what}, but there are more; correct the count"
        )))
    })
}
