//! Splits a table into rows and cells, whatever parts its columns.

use super::columns::is_header;
use super::numbers::is_number;

/// In the order in which they are tried. A comma may also be a decimal mark, so it comes late.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

/// How many rows may stand above the header.
pub const TITLE_ROWS: usize = 1000;

/// A row that is not empty.
pub struct Record {
    pub line: usize,
    /// Trimmed, and without the empty cells at the row's end.
    pub cells: Vec<String>,
}

impl Record {
    /// Whether the row holds two or more numbers and nothing else.
    pub fn is_numbers(&self) -> bool {
        let filled = self.cells.iter().filter(|cell| !cell.is_empty());
        filled.clone().count() >= 2 && filled.clone().all(|cell| is_number(cell))
    }

    /// Whether any cell holds a number.
    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_number(cell))
    }
}

/// Returns the delimiter, and the rows: those of the first delimiter that gives a header or,
/// failing that, a row of numbers.
pub fn split(text: &str) -> Result<(u8, Vec<Record>), String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_end_matches(['\x1a', '\0']);
    let first = text.lines().next().unwrap_or_default();
    let (delimiters, text) = match first.trim_start_matches('"').as_bytes() {
        [
            b's' | b'S',
            b'e' | b'E',
            b'p' | b'P',
            b'=',
            delimiter @ 1..=127,
            ..,
        ] => (vec![*delimiter], &text[first.len()..]),
        _ => (DELIMITERS.to_vec(), text),
    };
    let is_start: [fn(&Record) -> bool; 2] = [is_header, Record::is_numbers];
    let found = is_start.into_iter().find_map(|is_start| {
        let fits = |&&delimiter: &&u8| {
            records(text, delimiter)
                .take(TITLE_ROWS)
                .any(|record| is_start(&record))
        };
        delimiters.iter().find(fits)
    });
    let &delimiter = found.ok_or(
        "no header names the columns x and y, and no row is all numbers; start the table with a \
         line such as x,y,z,sigma,power",
    )?;
    let records: Vec<Record> = records(text, delimiter).collect();
    records
        .iter()
        .try_for_each(|record| check_quotes(record, delimiter))?;
    Ok((delimiter, records))
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter);
    // Reading UTF-8 from memory, with rows of any length, cannot fail.
    let rows = reader.from_reader(text.as_bytes()).into_records().flatten();
    rows.filter_map(move |row| {
        // The position is that of the end of the row before, so empty lines are still to count.
        let position = row.position()?;
        let rest = &text.as_bytes()[position.byte() as usize..];
        let line =
            position.line() as usize + rest.iter().take_while(|&&byte| byte == b'\n').count();
        let mut cells: Vec<String> = row.iter().map(cleaned).collect();
        if delimiter == b' ' {
            cells.retain(|cell| !cell.is_empty() && cell != "#");
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        let record = Record { line, cells };
        let is_comment = row.get(0)?.trim_start().starts_with("# ") || &row[0] == "#";
        (!record.cells.is_empty() && (!is_comment || is_header(&record))).then_some(record)
    })
}

/// A cell without blanks around it, or the marks that keep a spreadsheet from reformatting it.
fn cleaned(cell: &str) -> String {
    let is_blank =
        |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}');
    let cell = cell.trim_matches(is_blank);
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    cell.trim_matches(['"', '\'']).trim().to_string()
}

/// A quote that is never closed takes the rows after it into its cell.
fn check_quotes(record: &Record, delimiter: u8) -> Result<(), String> {
    let is_row = |line: &str| {
        line.split(char::from(delimiter))
            .filter(|cell| is_number(cell.trim()))
            .count()
            >= 2
    };
    if record
        .cells
        .iter()
        .any(|cell| cell.lines().skip(1).any(is_row))
    {
        let line = record.line;
        return Err(format!(
            "line {line}: a quote is not closed, and hides the rows below; close it"
        ));
    }
    Ok(())
}
