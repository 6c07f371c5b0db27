//! Sources or detectors from a table, as spreadsheets and scripts save it.

mod columns;
mod headings;
mod selection;
#[cfg(test)]
mod tests;
mod units;

use serde_json::{Value, json};

pub use selection::Role;

use crate::mesh::read::{listed, sigma_of_fwhm};
use crate::text::table::{Marks, Notation, Record, Table};
use crate::text::{self, quoted};
use columns::{Column, Columns};
use selection::{Omission, omission};

/// The entries of a job's `sources` or `detectors`.
#[derive(Debug)]
pub struct OptodeTable {
    pub entries: Vec<Value>,
    /// The row of each among the table's data, counted from 1.
    pub rows: Vec<usize>,
    /// How much was read, and what was not.
    pub report: String,
}

pub fn parse(bytes: &[u8], role: Role) -> Result<OptodeTable, String> {
    text::table::refuse_workbook(bytes)?;
    let table = Table::new(&text::decode(bytes), headings::is_header).ok_or(
        "no header names the columns x and y, and no row is all numbers; start the table with a \
         line such as x,y,z,sigma,power",
    )?;
    let mut records: Vec<Record> = table.records().collect::<Result<_, _>>()?;
    let columns = Columns::take_header(&table, &mut records, role)?;
    let in_line = |record: &Record, detail| format!("line {}: {detail}", record.line);
    let (mut kept, mut omitted, mut marks) = (Vec::new(), Vec::new(), Marks::default());
    for (row, record) in (1..).zip(&records) {
        let omission = columns
            .check(record)
            .and_then(|()| omission(&columns, record, role));
        match omission.map_err(|detail| in_line(record, detail))? {
            Some(omission) => omitted.push(omission),
            None => kept.push((row, record)),
        }
        for (_, cell) in columns
            .cells(record)
            .filter(|(column, _)| column.is_number())
        {
            marks.see(record.line, cell);
        }
    }
    if kept.is_empty() {
        let name = role.name();
        return Err(format!(
            "the table has no rows of active {name}s; add one for each {name}"
        ));
    }
    let notation = marks.notation(table.delimiter)?;
    let has_z = |record| columns.cells(record).any(|(column, _)| column == Column::Z);
    let dimension = if kept.iter().any(|&(_, record)| has_z(record)) {
        3
    } else {
        2
    };
    let entry = |&(_, record): &(usize, &Record)| {
        entry(&columns, record, notation, dimension).map_err(|detail| in_line(record, detail))
    };
    Ok(OptodeTable {
        entries: kept.iter().map(entry).collect::<Result<_, _>>()?,
        rows: kept.iter().map(|&(row, _)| row).collect(),
        report: report(&columns, role, kept.len(), &omitted),
    })
}

fn entry(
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
        let length = || Ok::<_, String>(number()? * columns.unit(record, column)?);
        match column {
            Column::X => position[0] = Some(length()?),
            Column::Y => position[1] = Some(length()?),
            Column::Z => position[2] = Some(length()?),
            Column::Sigma => entry[name] = length()?.into(),
            Column::Fwhm => entry["sigma"] = sigma_of_fwhm(length()?).into(),
            Column::Power | Column::Amplitude | Column::Number => entry[name] = number()?.into(),
            Column::Placement => entry[name] = cell.to_lowercase().into(),
            Column::Unit | Column::Role | Column::Active | Column::Inactive => {}
        }
    }
    if let Some(axis) = position[..dimension].iter().position(Option::is_none) {
        let name = ["x", "y", "z"][axis];
        return Err(format!("{name} is empty; fill it in, or remove the row"));
    }
    entry["position"] = json!(position[..dimension]);
    Ok(entry)
}

fn report(columns: &Columns, role: Role, read: usize, omitted: &[Omission]) -> String {
    let counted = |count: usize, noun: &str| match count {
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    };
    let other = if role == Role::Source {
        Role::Detector
    } else {
        Role::Source
    };
    let mut passed = Vec::new();
    for (reason, noun) in [
        (Omission::OtherRole, other.name()),
        (Omission::Inactive, "inactive row"),
    ] {
        let count = omitted
            .iter()
            .filter(|&&omission| omission == reason)
            .count();
        passed.extend((count > 0).then(|| counted(count, noun)));
    }
    passed.extend(listed(&columns.passed_over).map(|names| format!("the columns {names}")));
    let mut parts = vec![format!("read {}", counted(read, role.name()))];
    parts.extend(columns.remarks.iter().cloned());
    parts.extend((!passed.is_empty()).then(|| format!("passed over {}", passed.join(" and "))));
    parts.join("; ")
}
