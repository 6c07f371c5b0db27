//! Toast++'s `.msh` files.

use super::draft::{Draft, point};
use super::numbering::Numbering;
use super::optics::positive;
use super::rows::{Row, Rows};
use super::{Format, MeshFile, NamedFile, Place, ReadError};
use crate::text::{self, quoted};

pub fn read(file: &NamedFile) -> Result<MeshFile, ReadError> {
    let text = text::decode(&file.bytes);
    let mut rows = Rows::new(&file.name, &text);
    let mut draft = Draft::new(Format::Toast, &file.name);
    rows.next();
    read_nodes(&mut rows, &mut draft)?;
    read_cells(&mut rows, &mut draft)?;
    match rows.find(|row| row.starts_with("[ParameterList]")) {
        Some(row) if !row.text.ends_with('E') => read_properties(&mut rows, &mut draft)?,
        _ => draft.warnings.push(NO_PROPERTIES.into()),
    }
    draft.finish()
}

const NO_PROPERTIES: &str = "the file has no properties by node, so a job must give the medium";

/// Reads the line that opens a list, and returns it with the list's length.
pub fn list_head<'a>(rows: &mut Rows<'a>, name: &str) -> Result<(Row<'a>, usize), ReadError> {
    let row = rows.expect(&format!("its {name}"))?;
    match row.words()[..] {
        [word, count, ..] if word.eq_ignore_ascii_case(name) => Ok((row, row.integer(count)?)),
        _ => Err(row.error(format!(
            "\"{name}\" and a count should stand here, not {}; check the count of the list above",
            quoted(row.text)
        ))),
    }
}

/// Splits off the region that may end a row, as in `R2`.
fn split_region<'a>(row: &Row<'a>, text: &'a str) -> Result<(&'a str, Option<i32>), ReadError> {
    match text.split_once('R') {
        Some((rest, region)) => Ok((rest.trim(), Some(row.integer(region.trim())?))),
        None => Ok((text.trim(), None)),
    }
}

/// A label for each item, with 0 for those that have none; or nothing if none has one.
fn labels(regions: Vec<Option<i32>>) -> Vec<i32> {
    if regions.iter().all(Option::is_none) {
        return Vec::new();
    }
    regions.into_iter().map(Option::unwrap_or_default).collect()
}

fn read_nodes(rows: &mut Rows, draft: &mut Draft) -> Result<(), ReadError> {
    let (_, count) = list_head(rows, "NodeList")?;
    let mut regions = Vec::new();
    for index in 0..count {
        let row = rows.item("node", index, count)?;
        let malformed = || {
            row.error(format!(
                "node {} of {count} should stand here, as N[x y] or N[x y z] like the others; \
                 mend the line, or the list's count",
                index + 1
            ))
        };
        let inside = row
            .text
            .split_once('[')
            .and_then(|(_, rest)| rest.split_once(']'));
        let (coordinates, rest) = inside.ok_or_else(malformed)?;
        let coordinates = row.reals(&coordinates.split_whitespace().collect::<Vec<_>>())?;
        if index == 0 {
            draft.dimension = coordinates.len().clamp(2, 3);
        }
        let (rest, region) = split_region(&row, rest)?;
        if coordinates.len() != draft.dimension || !rest.is_empty() {
            return Err(malformed());
        }
        draft.nodes.push(point(&coordinates));
        regions.push(region);
    }
    draft.node_labels = labels(regions);
    Ok(())
}

/// For an element's letter: its dimension, its number of nodes, and its corners in VTK's order.
fn element(letter: &str) -> Option<(usize, usize, &'static [usize])> {
    Some(match letter {
        "a" | "o" => (2, 3, &[0, 1, 2]),
        "f" | "h" => (2, 6, &[0, 1, 2]),
        "i" | "j" => (2, 10, &[0, 1, 2]),
        "n" => (2, 4, &[0, 1, 3, 2]),
        "c" => (3, 4, &[0, 1, 2, 3]),
        "g" | "k" => (3, 10, &[0, 1, 2, 3]),
        "d" => (3, 6, &[0, 1, 2, 3, 4, 5]),
        "e" => (3, 8, &[0, 1, 3, 2, 4, 5, 7, 6]),
        _ => return None,
    })
}

fn read_cells(rows: &mut Rows, draft: &mut Draft) -> Result<(), ReadError> {
    let (_, count) = list_head(rows, "ElementList")?;
    let numbering = Numbering::consecutive(1, draft.nodes.len());
    let mut regions = Vec::new();
    for index in 0..count {
        let mut row = rows.item("element", index, count)?;
        let region;
        (row.text, region) = split_region(&row, row.text)?;
        let letter = row.words().first().copied().unwrap_or_default();
        let known = element(letter).filter(|&(dimension, ..)| dimension == draft.dimension);
        let (_, nodes, corners) = known.ok_or_else(|| {
            row.error(format!(
                "{} is no element of a {}-D mesh; use o for a triangle or c for a tetrahedron, \
                 and check the list's count",
                quoted(letter),
                draft.dimension
            ))
        })?;
        let words = row.exactly(1 + nodes, "a letter and nodes")?;
        let node = |&corner: &usize| {
            let found = numbering.find("node", row.integer(words[1 + corner])?, "NodeList");
            found.map_err(|detail| row.error(detail))
        };
        let cell: Vec<u32> = corners.iter().map(node).collect::<Result<_, _>>()?;
        draft.push_cell(&cell, Place::Line(row.line))?;
        draft.higher_order |= nodes > corners.len();
        regions.push(region);
    }
    draft.labels = labels(regions);
    match rows.peek() {
        Some(row)
            if row
                .words()
                .first()
                .is_some_and(|word| element(word).is_some()) =>
        {
            Err(row.error(format!(
                "the list counts {count} elements, but has more; correct the count"
            )))
        }
        _ => Ok(()),
    }
}

fn read_properties(rows: &mut Rows, draft: &mut Draft) -> Result<(), ReadError> {
    let count = draft.nodes.len();
    if rows
        .peek()
        .is_some_and(|row| row.text.to_lowercase().split_whitespace().eq(["size", "0"]))
    {
        draft.warnings.push(NO_PROPERTIES.into());
        return Ok(());
    }
    let has_scattering = read_property_names(rows, count)?;
    let is_zero = |row: Row| {
        row.words()
            .iter()
            .take(2)
            .all(|word| word.parse() == Ok(0.0))
    };
    if rows.peek().is_some() && rows.clone().take(count).all(is_zero) {
        draft.warnings.push(NO_PROPERTIES.into());
        return Ok(());
    }
    for index in 0..count {
        let row = rows.item("the properties of node", index, count)?;
        let values = row.reals(&row.exactly(3, "the node's three parameters")?)?;
        let kappa = match has_scattering {
            true => 1.0 / (3.0 * (values[0] + positive(&row, "mus", values[1])?)),
            false => values[1],
        };
        draft.properties.push(&row, [values[0], kappa, values[2]])?;
    }
    Ok(())
}

/// Reads up to the line `Data`. Returns whether the second column is μs′ rather than κ.
fn read_property_names(rows: &mut Rows, nodes: usize) -> Result<bool, ReadError> {
    let mut has_scattering = false;
    loop {
        let row = rows.expect("the Data of its [ParameterList]")?;
        let text = row.text.to_lowercase();
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            ["data"] => return Ok(has_scattering),
            ["size", size] if row.integer::<usize>(size)? == nodes => {}
            ["size", size] => {
                return Err(row.error(format!(
                    "there are properties for {size} nodes, but {nodes} nodes; save the mesh again"
                )));
            }
            ["param1", "mua"] | ["param2", "kappa"] | ["param3", "n"] => {}
            ["param2", "mus"] => has_scattering = true,
            _ => {
                return Err(row.error(format!(
                    "{} cannot be read; save the mesh with the parameters MUA, then KAPPA or MUS, \
                     then N",
                    quoted(row.text)
                )));
            }
        }
    }
}
