//! Splits a table into rows and cells, whatever parts its columns.

mod numbers;

pub use numbers::{Marks, Notation, flag, is_number};

/// In the order in which they are tried. A comma may also be a decimal mark, so it comes late.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

/// How many rows may stand above the header.
pub const TITLE_ROWS: usize = 1000;

/// Whether a cell is one of the ways to write that a value is missing.
pub fn is_missing(cell: &str) -> bool {
    const MISSING: [&str; 11] = [
        "", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf",
    ];
    MISSING.contains(&&*cell.to_lowercase())
}

/// A row that is not empty.
pub struct Record {
    pub line: usize,
    /// Trimmed, and without the empty cells at the row's end.
    pub cells: Vec<String>,
    /// How many of those there were.
    pub trailing_blanks: usize,
    pub is_comment: bool,
}

impl Record {
    /// Whether the row holds two or more numbers and nothing else.
    pub fn is_numbers(&self) -> bool {
        let filled = self.cells.iter().filter(|cell| !cell.is_empty());
        filled.clone().count() >= 2 && filled.clone().all(|cell| is_number(cell))
    }

    /// Only a lone cell is a title: a row of several may be a header that was not understood.
    pub fn is_title(&self) -> bool {
        let starts_number = |letter: char| letter.is_ascii_digit() || "+-.".contains(letter);
        matches!(&self.cells[..], [only] if !only.starts_with(starts_number) && !only.eq_ignore_ascii_case("nan"))
    }

    /// Whether any cell holds a number.
    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_number(cell))
    }
}

pub struct Table {
    text: String,
    pub delimiter: u8,
    is_header: fn(&Record) -> bool,
}

pub fn refuse_workbook(bytes: &[u8]) -> Result<(), String> {
    match bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        true => Err("it is a workbook or an archive; save its one table as CSV".into()),
        false => Ok(()),
    }
}

impl Table {
    /// Takes the first delimiter that gives a header or, failing that, a row of numbers.
    pub fn new(text: &str, is_header: fn(&Record) -> bool) -> Option<Self> {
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
        let mut table = Self {
            text: text.into(),
            delimiter: 0,
            is_header,
        };
        let is_lone_number =
            |record: &Record| matches!(&record.cells[..], [only] if is_number(only));
        let has_gaps = |record: &Record| {
            let is_value = |cell: &String| is_number(cell) || is_missing(cell);
            record.cells.len() > 1 && record.has_number() && record.cells.iter().all(is_value)
        };
        let starts: [fn(&Record) -> bool; 4] =
            [is_header, Record::is_numbers, has_gaps, is_lone_number];
        for is_start in starts {
            for &delimiter in &delimiters {
                table.delimiter = delimiter;
                if (table.split().take(TITLE_ROWS))
                    .any(|record| !record.is_comment && is_start(&record))
                {
                    return Some(table);
                }
            }
        }
        None
    }

    pub fn records(&self) -> impl Iterator<Item = Result<Record, String>> {
        (self.split()).map(|record| check_quotes(&record, self.delimiter).map(|()| record))
    }

    fn split(&self) -> impl Iterator<Item = Record> {
        let mut builder = csv::ReaderBuilder::new();
        let reader = builder
            .has_headers(false)
            .flexible(true)
            .delimiter(self.delimiter);
        // Reading UTF-8 from memory, with rows of any length, cannot fail.
        let rows = reader
            .from_reader(self.text.as_bytes())
            .into_records()
            .flatten();
        rows.filter_map(|row| {
            // The position is that of the end of the row before, so empty lines are still to count.
            let position = row.position()?;
            let rest = &self.text.as_bytes()[position.byte() as usize..];
            let line =
                position.line() as usize + rest.iter().take_while(|&&byte| byte == b'\n').count();
            let mut cells: Vec<String> = row.iter().map(cleaned).collect();
            if self.delimiter == b' ' {
                let words = cells.iter().flat_map(|cell| cell.split('\t'));
                cells = words
                    .filter(|word| !["", "#", "%"].contains(word))
                    .map(String::from)
                    .collect();
            }
            let trailing_blanks =
                std::iter::from_fn(|| cells.pop_if(|cell| cell.is_empty())).count();
            let start = row.get(0)?.trim_start();
            let is_marked = start.strip_prefix(['#', '%']).is_some_and(|rest| {
                // A lone # heads or numbers a column, and #1 names a row.
                row.len() == 1
                    || rest.is_empty()
                    || rest.starts_with(' ')
                    || self.delimiter == b' ' && rest.starts_with(char::is_alphabetic)
            });
            let mut record = Record {
                line,
                cells,
                trailing_blanks,
                is_comment: false,
            };
            record.is_comment = is_marked && !(self.is_header)(&record);
            (!record.cells.is_empty()).then_some(record)
        })
    }

    /// Whether each row starts with its number, above which the header has no cell, as R writes.
    pub fn has_row_names(&self, headings: usize, rows: &[Record]) -> bool {
        let is_named =
            |row: &Record| row.cells.len() == headings + 1 && row.cells[0].parse::<u32>().is_ok();
        matches!(self.delimiter, b' ' | b'\t') && !rows.is_empty() && rows.iter().all(is_named)
    }

    /// Removes a header that only numbers the columns, as pandas, R and MATLAB write by default,
    /// and the column that numbers the rows. Says so if it did.
    pub fn take_default_header(&self, records: &mut Vec<Record>) -> Result<Option<String>, String> {
        let Some((first, rows)) = records.split_first() else {
            return Ok(None);
        };
        let blank = first
            .cells
            .iter()
            .take_while(|cell| cell.is_empty())
            .count();
        let headings = &first.cells[blank..];
        let stem = headings[0].trim_end_matches(['0', '1']);
        let counts_from = |start: usize| {
            (start..)
                .zip(headings)
                .all(|(number, cell)| *cell == format!("{stem}{number}"))
        };
        let is_named = stem.starts_with(char::is_alphabetic) && (counts_from(0) || counts_from(1));
        let has_index = blank > 0
            && rows.iter().all(|row| {
                row.cells
                    .get(blank - 1)
                    .is_some_and(|cell| !cell.is_empty())
            });
        // A spreadsheet may have given the header above an index the format of the numbers below.
        let is_place =
            |(place, cell): (u32, &String)| cell.replace(',', ".").parse() == Ok(f64::from(place));
        let is_numbered = match has_index {
            true => (0..).zip(headings).all(is_place),
            false => stem.is_empty() && counts_from(0),
        };
        if rows.is_empty() || !(is_named || is_numbered) {
            return Ok(None);
        }
        let has_names = blank == 0 && self.has_row_names(headings.len(), rows);
        // pandas gives every real number a decimal mark.
        let is_whole = |cell: &String| cell.parse::<i64>().is_ok();
        if !(is_named || has_index || has_names)
            && rows.iter().flat_map(|row| &row.cells).any(is_whole)
        {
            return Err(format!(
                "line {}: this may be data, or the header that pandas writes; put a header that \
                 names the columns above it or in its place",
                first.line
            ));
        }
        let line = records.remove(0).line;
        let unread = if has_names { 1 } else { blank };
        for row in records.iter_mut() {
            row.cells.drain(..unread.min(row.cells.len()));
        }
        records.retain(|row| !row.cells.is_empty());
        Ok(Some(format!(
            "line {line} is taken for a header that only numbers the columns"
        )))
    }
}

/// A spreadsheet's table as a program would write it, line for line: with blanks between its cells,
/// and decimal points. Headings lose the unit mm, and an empty cell becomes the word `empty`.
pub fn with_blanks(text: &str) -> Result<String, String> {
    let Some(table) = Table::new(text, |_| false) else {
        return Ok(text.into());
    };
    let mut records: Vec<_> = table.records().collect::<Result<_, _>>()?;
    records.retain(|record| !record.is_comment);
    let mut marks = Marks::default();
    for record in &records {
        record
            .cells
            .iter()
            .for_each(|cell| marks.see(record.line, cell));
    }
    let notation = marks.notation(table.delimiter)?;
    let blanks = |record: &Record| {
        record
            .cells
            .iter()
            .take_while(|cell| cell.is_empty())
            .count()
    };
    let margin = records
        .iter()
        .filter(|record| record.has_number())
        .map(blanks)
        .min()
        .unwrap_or(0);
    let (mut plain, mut line) = (String::new(), 1);
    for record in &records {
        plain.extend(std::iter::repeat_n('\n', record.line - line));
        line = record.line;
        for cell in &record.cells[margin.min(blanks(record))..] {
            let word = match cell.as_str() {
                "" => "empty".into(),
                number if is_number(number) => notation.plain(number),
                heading => (heading.replace("(mm)", "").replace("[mm]", "")).replace('\n', " "),
            };
            plain.extend([&word, " "]);
        }
    }
    Ok(plain)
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
