//! The `.link` file: which pairs of source and detector are measured.

use super::optodes::List;
use crate::mesh::read::ReadError;
use crate::mesh::read::rows::{Row, Rows};

pub fn read(
    mut rows: Rows,
    sources: &List,
    detectors: &List,
    warnings: &mut Vec<String>,
) -> Result<Vec<[usize; 2]>, ReadError> {
    let has_header = rows.clone().expect("its first row")?.is_heading();
    if has_header {
        rows.next();
    }
    let (count, expected) = (rows.clone().count(), sources.optodes.len());
    let is_pair = |row: Row| matches!(row.words()[..], [_, _, "0" | "1"]);
    let links = if !has_header && count == expected {
        by_source(rows.clone(), detectors)?
    } else if has_header || rows.clone().all(is_pair) {
        by_pair(rows.clone(), sources, detectors, warnings)?
    } else {
        return Err(rows.error(format!(
            "it has {count} rows, but {} has {expected} sources; one of the two is cut short, or \
             a source with no detector lacks its row of 0",
            sources.file
        )));
    };
    if links.is_empty() {
        return Err(
            rows.error("it has no active pair; set some to 1, or remove the file to measure all")
        );
    }
    Ok(links)
}

fn find(row: &Row, what: &str, number: u64, list: &List) -> Result<usize, ReadError> {
    let found = list.numbering.find(what, number, &list.file);
    Ok(found.map_err(|detail| row.error(detail))? as usize)
}

/// The old layout: a row of detectors for each source, padded with 0.
fn by_source(rows: Rows, detectors: &List) -> Result<Vec<[usize; 2]>, ReadError> {
    let mut links = Vec::new();
    for (source, row) in rows.enumerate() {
        for word in row.words() {
            match row.integer(word)? {
                0 => {}
                number => links.push([source, find(&row, "detector", number, detectors)?]),
            }
        }
    }
    Ok(links)
}

/// The new layout: source, detector, and a flag for each wavelength.
fn by_pair(
    rows: Rows,
    sources: &List,
    detectors: &List,
    warnings: &mut Vec<String>,
) -> Result<Vec<[usize; 2]>, ReadError> {
    let columns = rows.peek().map_or(0, |row| row.words().len()).max(3);
    let (mut links, mut is_named) = (Vec::new(), vec![false; sources.optodes.len()]);
    for row in rows {
        let words = row.exactly(columns, "source detector active")?;
        let (source, detector) = (row.integer(words[0])?, row.integer(words[1])?);
        if row.reals(&words[2..])?.iter().any(|&flag| flag != 0.0) {
            let source = find(&row, "source", source, sources)?;
            links.push([source, find(&row, "detector", detector, detectors)?]);
        }
        if let Some(source) = sources.numbering.position(source) {
            is_named[source as usize] = true;
        }
    }
    let unnamed = is_named.iter().filter(|&&named| !named).count();
    if unnamed > 0 {
        warnings.push(format!(
            "the .link file has no row for {unnamed} of the sources; check that it is not cut short"
        ));
    }
    Ok(links)
}
