//! Readings as text: a row for each pair under a header, or a bare matrix.

use super::names::{Meaning, Name, meaning};
use super::{Counting, DataFile, Pairs, Series};
use crate::mesh::read::NamedFile;
use crate::mesh::read::array::whole;
use crate::text::table::{
    Marks, Notation, Record, TITLE_ROWS, Table, flag, is_missing, refuse_workbook,
};
use crate::text::{self, quoted};

pub fn read(file: &NamedFile) -> Result<DataFile, String> {
    refuse_workbook(&file.bytes)?;
    let table = Table::new(&text::decode(&file.bytes), is_header).ok_or(
        "it is no .paa, CSV, NPY or .mat file of readings; give a table with a header such as \
         source,detector,amplitude",
    )?;
    let is_paa = file.name.to_lowercase().ends_with(".paa");
    match rows(&table).take(TITLE_ROWS).flatten().find(is_header) {
        Some(header) => read_pairs(&table, &with_units(&table, header), is_paa),
        None => read_matrix(&table, is_paa),
    }
}

fn rows(table: &Table) -> impl Iterator<Item = Result<Record, String>> {
    (table.records()).filter(|record| !record.as_ref().is_ok_and(|record| record.is_comment))
}

/// A lone word may be a title, or a whole line that this delimiter does not split.
fn is_header(record: &Record) -> bool {
    let names = record.cells.iter().map(|cell| meaning(cell));
    let is_reading = |name| matches!(name, Ok(Some(Name::Readings(..))) | Err(_));
    let known = names.clone().filter(|name| *name != Ok(None)).count();
    let is_one_name =
        matches!(&record.cells[..], [only] if !only.contains([' ', '\t', ',', ';', '|']));
    !record.has_number()
        && (known >= 2 || (is_one_name || record.cells.len() > 1) && names.clone().any(is_reading))
}

/// The header, joined with the row below it if that gives units.
fn with_units(table: &Table, mut header: Record) -> Record {
    let is_word = |cell: &String| !is_missing(cell);
    let below = rows(table).flatten().find(|row| row.line > header.line);
    let is_units = |row: &Record| {
        // Between blanks an empty cell leaves no trace.
        let is_aligned = table.delimiter != b' ' || row.cells.len() == header.cells.len();
        is_aligned && !row.has_number() && row.cells.iter().any(is_word)
    };
    if let Some(units) = below.filter(|row| is_units(row) && row.cells != header.cells) {
        for (heading, unit) in header.cells.iter_mut().zip(&units.cells) {
            if is_word(unit) {
                *heading = format!("{heading} ({unit})");
            }
        }
        header.line = units.line;
    }
    header
}

fn value(notation: Notation, cell: &str) -> Result<f64, String> {
    let missing = || is_missing(cell).then_some(f64::NAN);
    let fault = || {
        format!(
            "{} is not a number; write one, or NaN if it is missing",
            quoted(cell)
        )
    };
    notation.parse(cell).or_else(missing).ok_or_else(fault)
}

/// A spectral `.paa` has three columns under each heading such as `w661`.
fn headings(header: &Record) -> Result<Vec<&str>, String> {
    let is_wavelength = |cell: &&str| {
        cell.strip_prefix('w')
            .is_some_and(|rest| rest.parse::<f64>().is_ok())
    };
    let mut headings: Vec<_> = header.cells.iter().map(String::as_str).collect();
    match headings.iter().copied().filter(is_wavelength).count() {
        0 => {}
        1 => {
            headings.retain(|cell| !is_wavelength(cell));
            headings.extend(["active", "amplitude", "phase"]);
        }
        count => {
            return Err(format!(
                "it has readings at {count} wavelengths, and a reconstruction takes one; keep the \
                 three columns of that one"
            ));
        }
    }
    Ok(headings)
}

fn read_pairs(table: &Table, header: &Record, is_paa: bool) -> Result<DataFile, String> {
    let headings = headings(header)?;
    let names: Vec<_> = headings
        .iter()
        .map(|one| meaning(one))
        .collect::<Result<_, _>>()?;
    let place_of = |name| names.iter().position(|&one| one == Some(name));
    let mut data = DataFile::default();
    let mut places = Vec::new();
    for (place, name) in names.iter().enumerate() {
        match *name {
            Some(Name::Readings(meaning, factor)) => {
                places.push((place, factor));
                data.series.push(Series::new(headings[place], meaning));
            }
            Some(other) if place_of(other) != Some(place) => {
                return Err(format!(
                    "{} stands twice in the header; remove one",
                    quoted(headings[place])
                ));
            }
            _ => {}
        }
    }
    let ends = match (place_of(Name::Source), place_of(Name::Detector)) {
        _ if places.is_empty() => return Err("no column holds amplitudes; name one amplitude, excitation_amplitude or emission_amplitude".into()),
        (Some(source), Some(detector)) => Some([source, detector]),
        (None, None) => None,
        _ => return Err("it names only one of the columns source and detector; give both".into()),
    };
    let unread = headings
        .iter()
        .zip(&names)
        .filter(|(heading, name)| name.is_none() && !heading.is_empty());
    data.pass_over(unread.map(|(heading, _)| quoted(heading)));

    let mut marks = Marks::default();
    for record in rows(table) {
        let record = record?;
        if record.line < header.line && record.is_numbers() {
            return Err(format!(
                "line {}: these numbers stand above the header; move them below it",
                record.line
            ));
        }
        let cells = places
            .iter()
            .filter_map(|&(place, _)| record.cells.get(place));
        cells.for_each(|cell| marks.see(record.line, cell));
    }
    let notation = marks.notation(table.delimiter)?;
    let (active, mut pairs) = (place_of(Name::Active), Vec::new());
    let body = rows(table)
        .flatten()
        .filter(|record| record.line > header.line && record.cells != header.cells);
    for record in body {
        let in_line = |detail| format!("line {}: {detail}", record.line);
        let (cells, columns) = (record.cells.len(), headings.len());
        // Between blanks an empty cell leaves no trace, so the others may have slipped.
        if cells > columns || cells < columns && table.delimiter == b' ' {
            return Err(in_line(format!(
                "it has {cells} cells, and the header has {columns}; give one for each column, with NaN for a missing reading"
            )));
        }
        let cell = |place: usize| record.cells.get(place).map_or("", String::as_str);
        let is_active = active.map_or(Some(true), |place| flag(cell(place)));
        let is_active =
            is_active.ok_or_else(|| in_line("active is neither 1 nor 0; correct it".into()))?;
        for (series, &(place, factor)) in data.series.iter_mut().zip(&places) {
            let value = if is_active {
                value(notation, cell(place)).map_err(in_line)?
            } else {
                f64::NAN
            };
            series.values.push(factor * value);
        }
        let number = |place| {
            whole(
                value(notation, cell(place))?,
                "the number of a source or a detector",
            )
        };
        pairs.push(match ends.filter(|_| is_active) {
            Some([source, detector]) => Some([
                number(source).map_err(in_line)?,
                number(detector).map_err(in_line)?,
            ]),
            None => None,
        });
    }
    data.series
        .iter_mut()
        .for_each(|series| series.shape = vec![pairs.len()]);
    let is_own = headings
        .iter()
        .any(|heading| heading.contains("_phase_deg"));
    let counting = if is_paa {
        Some(Counting::ByNumber)
    } else {
        is_own.then_some(Counting::FromZero)
    };
    data.pairs = ends.map(|_| Pairs {
        rows: pairs,
        counting,
    });
    Ok(data)
}

/// A row for each source; or in an old `.paa` file, an amplitude and a phase for each link.
fn read_matrix(table: &Table, is_paa: bool) -> Result<DataFile, String> {
    let records = rows(table).skip_while(|record| record.as_ref().is_ok_and(Record::is_title));
    let mut records: Vec<_> = records.collect::<Result<_, _>>()?;
    table.take_default_header(&mut records)?;
    let mut marks = Marks::default();
    for record in &records {
        record
            .cells
            .iter()
            .for_each(|cell| marks.see(record.line, cell));
    }
    let notation = marks.notation(table.delimiter)?;
    let columns = records
        .iter()
        .map(|record| record.cells.len())
        .max()
        .unwrap_or(0);
    let mut values = Vec::new();
    for record in &records {
        let in_line = |detail| {
            format!(
                "line {}: {detail}; or name the columns, as in source,detector,amplitude",
                record.line
            )
        };
        if record.cells.len() + record.trailing_blanks < columns {
            return Err(in_line(format!(
                "it has {} cells, and another row has {columns}; write NaN for a missing reading",
                record.cells.len()
            )));
        }
        for cell in &record.cells {
            values.push(value(notation, cell).map_err(in_line)?);
        }
        values.extend(std::iter::repeat_n(f64::NAN, columns - record.cells.len()));
    }
    let series = match (is_paa, columns) {
        (true, 2) => Series::of_paa(&values).into(),
        (true, 3..) => return Err("it has no header; add one that names each column, as in source detector active amplitude phase".into()),
        _ => vec![Series {
            shape: vec![records.len(), columns],
            values,
            ..Series::new("the table", Meaning::AMPLITUDE)
        }],
    };
    Ok(DataFile {
        series,
        ..DataFile::default()
    })
}

impl Series {
    pub(super) fn new(name: &str, meaning: Meaning) -> Self {
        Self {
            name: name.into(),
            meaning,
            shape: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Splits rows of an amplitude and a phase.
    pub(super) fn of_paa(values: &[f64]) -> [Self; 2] {
        let column = |first: usize, name, meaning| Self {
            shape: vec![values.len() / 2],
            values: values.iter().copied().skip(first).step_by(2).collect(),
            ..Self::new(name, meaning)
        };
        [
            column(0, "amplitude", Meaning::AMPLITUDE),
            column(1, "phase", Meaning::AMPLITUDE.phase()),
        ]
    }
}
