//! Sources from a table, as spreadsheets and scripts save it.

mod columns;
mod numbers;
mod records;
#[cfg(test)]
mod tests;

use serde_json::{Value, json};

use crate::mesh::read::sigma_of_fwhm;
use crate::text::{self, quoted};
use columns::{Column, Columns};
use numbers::Notation;
use records::Record;

/// The entries of a job's `sources`, one for each row.
pub fn parse(bytes: &[u8]) -> Result<Vec<Value>, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("it is a workbook; save its sheet as CSV".into());
    }
    let (delimiter, mut records) = records::split(&text::decode(bytes))?;
    let columns = Columns::take_header(&mut records)?;
    if records.is_empty() {
        return Err("the table has no rows of numbers; add one for each source".into());
    }
    let numbers = records.iter().flat_map(|record| {
        let cells = columns
            .cells(record)
            .filter(|(column, _)| *column != Column::Placement);
        cells.map(|(_, cell)| (record.line, cell))
    });
    let notation = Notation::of(numbers, delimiter)?;
    let has_z = |record| columns.cells(record).any(|(column, _)| column == Column::Z);
    let dimension = if records.iter().any(has_z) { 3 } else { 2 };
    let entry = |record: &Record| {
        let entry = columns
            .check(record)
            .and_then(|()| source(&columns, record, notation, dimension));
        entry.map_err(|detail| format!("line {}: {detail}", record.line))
    };
    records.iter().map(entry).collect()
}

fn source(
    columns: &Columns,
    record: &Record,
    notation: Notation,
    dimension: usize,
) -> Result<Value, String> {
    let mut position = [None; 3];
    let mut entry = json!({"position": null});
    for (column, cell) in columns.cells(record) {
        let name = column.name();
        let number = || {
            let fault = || {
                format!(
                    "{name} is {}; write a number alone, such as 1.5",
                    quoted(cell)
                )
            };
            notation.parse(cell).ok_or_else(fault)
        };
        match column {
            Column::X => position[0] = Some(number()?),
            Column::Y => position[1] = Some(number()?),
            Column::Z => position[2] = Some(number()?),
            Column::Sigma | Column::Power | Column::Amplitude => entry[name] = number()?.into(),
            Column::Fwhm => entry["sigma"] = sigma_of_fwhm(number()?).into(),
            Column::Placement => entry[name] = cell.to_lowercase().into(),
        }
    }
    if let Some(axis) = position[..dimension].iter().position(Option::is_none) {
        let name = ["x", "y", "z"][axis];
        return Err(format!("{name} is empty; fill it in, or remove the row"));
    }
    entry["position"] = json!(position[..dimension]);
    Ok(entry)
}
