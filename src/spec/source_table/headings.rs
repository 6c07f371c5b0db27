//! What a heading names.

use super::columns::Column;
use super::units::{is_unit, millimetres};
use crate::text::quoted;
use crate::text::table::Record;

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
const FILLERS: [&str; 11] = [
    "detector",
    "det",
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
/// Headings that name a column only as they stand.
const SELECTORS: [(&[&str], Column); 5] = [
    (&["number", "num"], Column::Number),
    (&["unit", "units", "length unit"], Column::Unit),
    (&["type", "role", "kind", "optode type"], Column::Role),
    (
        &[
            "active",
            "is active",
            "enabled",
            "use",
            "used",
            "include",
            "status",
        ],
        Column::Active,
    ),
    (
        &["inactive", "disabled", "exclude", "skip"],
        Column::Inactive,
    ),
];

impl Column {
    pub fn name(self) -> &'static str {
        let selectors = SELECTORS.iter().map(|&(names, column)| (names[0], column));
        let entry = NAMES
            .into_iter()
            .chain(selectors)
            .find(|&(_, column)| column == self);
        entry.expect("every column has a name").0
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

/// Whether a row gives units, or dashes for none.
pub fn is_units(record: &Record) -> bool {
    let words: Vec<String> = record.cells.iter().flat_map(|cell| words(cell)).collect();
    !record.has_number() && (words.is_empty() || words.iter().any(|word| is_unit(word)))
}

/// The column that a heading names, and its unit in mm if it gives one. A heading that only seems
/// to name a column is an error, since to pass over it would change the sources unnoticed.
pub fn column(heading: &str) -> Result<Option<(Column, Option<f64>)>, String> {
    let (shown, plain) = (quoted(heading.trim()), words(heading).join(" "));
    if let Some(&(_, column)) = SELECTORS.iter().find(|(names, _)| names.contains(&&*plain)) {
        return Ok(Some((column, None)));
    }
    match named(heading) {
        Some((column, unit)) if !column.is_length() => {
            let is_scale = unit
                .iter()
                .any(|word| matches!(word.as_str(), "db" | "dbm"));
            let fault = || format!("{shown} is logarithmic; give the {} itself", column.name());
            if is_scale {
                Err(fault())
            } else {
                Ok(Some((column, None)))
            }
        }
        Some((column, unit)) if unit.is_empty() => Ok(Some((column, None))),
        Some((column, unit)) if let Some(size) = millimetres(&unit.join(" ")) => {
            Ok(Some((column, Some(size))))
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
