//! The `.link` file: which pairs of source and detector are measured.

use super::optodes::List;
use crate::mesh::read::ReadError;
use crate::mesh::read::rows::{Row, Rows};
use crate::text::{quoted, table};

pub fn read(
    mut rows: Rows,
    sources: &List,
    detectors: &List,
    warnings: &mut Vec<String>,
) -> Result<Vec<[usize; 2]>, ReadError> {
    let first = rows.clone().expect("its first row")?;
    let has_header = first.is_heading();
    if has_header {
        check_header(&first)?;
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

/// The columns are read by their order, so a header must not give another.
fn check_header(row: &Row) -> Result<(), ReadError> {
    match row.words()[..] {
        [source, detector, ..]
            if source.starts_with(['s', 'S']) && detector.starts_with(['d', 'D', 'm', 'M']) =>
        {
            Ok(())
        }
        _ => Err(row.error(format!(
            "{} is not the header \"source detector active\"; give the columns in that order",
            quoted(row.text)
        ))),
    }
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
    let mut partial = 0;
    for row in rows {
        let words = row.exactly(columns, "source detector active")?;
        let (source, detector) = (row.integer(words[0])?, row.integer(words[1])?);
        let flag = |word: &&str| {
            table::flag(word).map_or_else(|| row.real(word).map(|flag| flag != 0.0), Ok)
        };
        let flags: Vec<bool> = words[2..].iter().map(flag).collect::<Result<_, _>>()?;
        partial += usize::from(flags.contains(&true) && flags.contains(&false));
        if flags.contains(&true) {
            let source = find(&row, "source", source, sources)?;
            links.push([source, find(&row, "detector", detector, detectors)?]);
        }
        if let Some(source) = sources.numbering.position(source) {
            is_named[source as usize] = true;
        }
    }
    if partial > 0 {
        warnings.push(format!(
            "{partial} pairs are active at only some wavelengths, and are linked at all of them"
        ));
    }
    let unnamed = is_named.iter().filter(|&&named| !named).count();
    if unnamed > 0 {
        warnings.push(format!(
            "the .link file has no row for {unnamed} of the sources; check that it is not cut short"
        ));
    }
    Ok(links)
}
