//! What each column of a table holds.

use super::records::{Record, TITLE_ROWS};
use crate::text::quoted;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Column {
    X,
    Y,
    Z,
    Sigma,
    Fwhm,
    Power,
    Amplitude,
    Placement,
}

const NAMES: [(&str, Column); 9] = [
    ("x", Column::X),
    ("y", Column::Y),
    ("z", Column::Z),
    ("sigma", Column::Sigma),
    ("σ", Column::Sigma),
    ("fwhm", Column::Fwhm),
    ("power", Column::Power),
    ("amplitude", Column::Amplitude),
    ("placement", Column::Placement),
];
/// Words that add nothing to a column's name.
const FILLERS: [&str; 9] = [
    "source",
    "src",
    "position",
    "pos",
    "coordinate",
    "coord",
    "center",
    "centre",
    "in",
];
/// Names of things that a source has, but that do not say which of our columns they mean.
const VAGUE: [&str; 11] = [
    "width",
    "radius",
    "diameter",
    "waist",
    "sd",
    "std",
    "depth",
    "intensity",
    "strength",
    "weight",
    "amp",
];
const MILLIMETRES: [&str; 5] = [
    "mm",
    "millimetre",
    "millimetres",
    "millimeter",
    "millimeters",
];
const OTHER_LENGTHS: [&str; 11] = [
    "m", "cm", "um", "µm", "μm", "nm", "inch", "inches", "px", "pixels", "voxels",
];
const SUMMARIES: [&str; 6] = ["total", "totals", "sum", "subtotal", "mean", "average"];

impl Column {
    pub fn name(self) -> &'static str {
        let entry = NAMES.iter().find(|&&(_, column)| column == self);
        entry.expect("every column has a name").0
    }

    fn is_length(self) -> bool {
        matches!(self, Self::X | Self::Y | Self::Z | Self::Sigma | Self::Fwhm)
    }
}

/// The words of a heading, in lower case and without fillers.
fn words(heading: &str) -> Vec<String> {
    // "(in)" is inches, where "x in mm" is not.
    let heading = heading
        .to_lowercase()
        .replace("(in)", " inch")
        .replace("[in]", " inch");
    let words = heading.split(|letter: char| !letter.is_alphanumeric());
    let words = words.filter(|word| !word.is_empty() && !FILLERS.contains(word));
    words.map(String::from).collect()
}

/// The column that a heading names, and the words after the name: its unit, if all is well.
fn named(heading: &str) -> Option<(Column, Vec<String>)> {
    let mut words = words(heading);
    let first = words.first()?;
    let bare = FILLERS
        .iter()
        .find_map(|filler| first.strip_prefix(filler).or(first.strip_suffix(filler)));
    let &(_, column) = NAMES
        .iter()
        .find(|(name, _)| name == first || Some(*name) == bare)?;
    words.remove(0);
    Some((column, words))
}

pub fn is_header(record: &Record) -> bool {
    let has = |wanted| {
        record
            .cells
            .iter()
            .filter_map(|cell| named(cell))
            .any(|(column, _)| column == wanted)
    };
    has(Column::X) && has(Column::Y)
}

/// What each column holds; nothing for one that is passed over.
pub struct Columns {
    columns: Vec<Option<Column>>,
    has_header: bool,
}

impl Columns {
    /// Removes from `records` all that is no source: titles, the header, and a row of units.
    pub fn take_header(records: &mut Vec<Record>) -> Result<Self, String> {
        let Some(start) = records.iter().take(TITLE_ROWS).position(is_header) else {
            return Self::unnamed(records);
        };
        if let Some(early) = records[..start].iter().find(|record| record.is_numbers()) {
            return Err(format!(
                "line {}: these numbers stand above the header; move them below it",
                early.line
            ));
        }
        let header = records
            .drain(..=start)
            .next_back()
            .expect("the range holds the header");
        records.retain(|record| record.cells != header.cells);
        let mut headings = header.cells;
        if records.first().is_some_and(is_units) {
            for (heading, unit) in headings.iter_mut().zip(records.remove(0).cells) {
                *heading = format!("{heading} {unit}");
            }
        }
        Self::named(&headings).map_err(|detail| format!("line {}: {detail}", header.line))
    }

    fn named(headings: &[String]) -> Result<Self, String> {
        let mut columns: Vec<Option<Column>> = Vec::new();
        for heading in headings {
            let column = column(heading)?;
            let merged = |column| {
                if column == Some(Column::Fwhm) {
                    Some(Column::Sigma)
                } else {
                    column
                }
            };
            if column.is_some()
                && let Some(earlier) = columns
                    .iter()
                    .position(|&other| merged(other) == merged(column))
            {
                let (earlier, heading) = (quoted(&headings[earlier]), quoted(heading));
                return Err(format!(
                    "{earlier} and {heading} give the same thing; remove one"
                ));
            }
            columns.push(column);
        }
        Ok(Self {
            columns,
            has_header: true,
        })
    }

    fn unnamed(records: &mut Vec<Record>) -> Result<Self, String> {
        // Only a lone cell is a title: a row of several may be a header that was not understood.
        let is_title = |record: &&Record| {
            record.cells.len() == 1
                && !record.cells[0]
                    .starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter))
        };
        records.drain(..records.iter().take_while(is_title).count());
        let first = records
            .first()
            .ok_or("the table is empty; add a row for each source")?;
        let blank = first
            .cells
            .iter()
            .take_while(|cell| cell.is_empty())
            .count();
        let count = first.cells.len() - blank;
        if !first.is_numbers() || count > 3 {
            return Err(format!(
                "line {}: {} is neither two or three numbers nor a header; correct it, or name the \
                 columns above it, from x, y, z, sigma, fwhm, power, amplitude and placement",
                first.line,
                quoted(&first.cells.join(" | "))
            ));
        }
        let axes = [Column::X, Column::Y, Column::Z]
            .into_iter()
            .take(count)
            .map(Some);
        Ok(Self {
            columns: std::iter::repeat_n(None, blank).chain(axes).collect(),
            has_header: false,
        })
    }

    /// The row's cells that are neither empty nor passed over.
    pub fn cells<'a>(
        &'a self,
        record: &'a Record,
    ) -> impl Iterator<Item = (Column, &'a str)> + Clone {
        let cells = self
            .columns
            .iter()
            .zip(&record.cells)
            .filter(|(_, cell)| !cell.is_empty());
        cells.filter_map(|(&column, cell)| Some((column?, cell.as_str())))
    }

    /// Refuses a row whose cells may have slipped, or that sums up the others.
    pub fn check(&self, record: &Record) -> Result<(), String> {
        let (cells, columns) = (record.cells.len(), self.columns.len());
        if cells > columns {
            let model = if self.has_header {
                "the header"
            } else {
                "the first row"
            };
            return Err(format!(
                "it has {cells} cells, and {model} has {columns}; name every column, and if numbers \
                 have decimal commas, put semicolons between the columns"
            ));
        }
        let is_summary =
            |cell: &&String| SUMMARIES.contains(&cell.to_lowercase().trim_end_matches(':'));
        record.cells.iter().find(is_summary).map_or(Ok(()), |cell| {
            Err(format!(
                "the row {} seems to sum up the others; remove it",
                quoted(cell)
            ))
        })
    }
}

/// Whether a row gives units, or dashes for none.
fn is_units(record: &Record) -> bool {
    let is_unit =
        |word: &String| MILLIMETRES.contains(&&**word) || OTHER_LENGTHS.contains(&&**word);
    let words: Vec<String> = record.cells.iter().flat_map(|cell| words(cell)).collect();
    !record.has_number() && (words.is_empty() || words.iter().any(is_unit))
}

/// The column that a heading names. One that only seems to name a column is an error, since to
/// pass over it would change the sources unnoticed.
fn column(heading: &str) -> Result<Option<Column>, String> {
    let shown = quoted(heading.trim());
    match named(heading) {
        Some((column, unit)) if !column.is_length() => {
            let is_scale = unit
                .iter()
                .any(|word| matches!(word.as_str(), "db" | "dbm"));
            let fault = || format!("{shown} is logarithmic; give the {} itself", column.name());
            if is_scale {
                Err(fault())
            } else {
                Ok(Some(column))
            }
        }
        Some((column, unit)) if unit.iter().all(|word| MILLIMETRES.contains(&word.as_str())) => {
            Ok(Some(column))
        }
        Some((column, _)) => Err(format!(
            "{shown} is not {name} in mm; convert it to mm, or call it just \"{name}\" if it has \
             the job's own unit, or rename it if it is something else",
            name = column.name()
        )),
        None if words(heading).iter().any(|word| resembles_a_column(word)) => Err(format!(
            "{shown} would be passed over; call it z, sigma, fwhm, power, amplitude or placement \
             if it is one of them, or else remove or rename it"
        )),
        None => Ok(None),
    }
}

fn resembles_a_column(word: &str) -> bool {
    let is_near = |name: &str| name.len() > 3 && strsim::osa_distance(name, word) <= 1;
    VAGUE.contains(&word)
        || word.len() < 12 && NAMES.iter().any(|(name, _)| *name == word || is_near(name))
}
