//! The `.source` and `.meas` files.

use crate::mesh::read::draft::{Draft, listed, point};
use crate::mesh::read::numbering::Numbering;
use crate::mesh::read::rows::{Row, Rows};
use crate::mesh::read::{FileOptode, ReadError, sigma_of_fwhm};
use crate::text::quoted;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Source,
    Detector,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Detector => "detector",
        }
    }
}

#[derive(Default)]
pub struct List {
    pub file: String,
    pub optodes: Vec<FileOptode>,
    /// The numbers by which links name the optodes.
    pub numbering: Numbering,
    numbers: Vec<u32>,
}

impl List {
    /// The optodes' numbers, unless they are 1, 2, 3 and so on.
    pub fn own_numbers(&self) -> Vec<u32> {
        match self.numbering.counts_from(1) {
            true => Vec::new(),
            false => self.numbers.clone(),
        }
    }
}

pub fn read(mut rows: Rows, role: Role, draft: &mut Draft) -> Result<List, ReadError> {
    let (mut fixed, mut header) = (false, None);
    while let Some(row) = rows.peek().filter(Row::is_heading) {
        match row.text.to_lowercase().as_str() {
            "fixed" => fixed = true,
            "distributed" => draft.warnings.push(
                "the sources are \"distributed\", but each is solved alone: add their fields for \
                 all of them shining at once"
                    .into(),
            ),
            _ if header.is_none() => header = Some(named_columns(&row, draft)?),
            _ => return Err(row.error("this is a second header; remove one of the two")),
        }
        rows.next();
    }
    rows.clone().expect(&format!("its first {}", role.name()))?;
    let columns = header.map_or_else(|| unnamed_columns(&rows, role, draft), Ok)?;
    let column = |name: &str| columns.iter().position(|column| column == name);
    // NIRFASTer-FF adds each optode's cell once it has put it in place.
    fixed |= column("ele").is_some();

    let mut list = List {
        file: rows.file().to_string(),
        ..List::default()
    };
    let layout = quoted(&columns.join(" "));
    for row in rows {
        let words = row.exactly(columns.len(), &layout)?;
        let value = |name| column(name).map_or(Ok(0.0), |column| row.real(words[column]));
        let next = Ok(list.optodes.len() as u32 + 1);
        let number = column("num").map_or(next, |column| row.integer(words[column]))?;
        list.numbers.push(number);
        if !list.numbering.push(number.into()) {
            return Err(row.error("an earlier row has this number; give each its own"));
        }
        let fwhm = crate::mesh::read::optics::non_negative(&row, "fwhm", value("fwhm")?)?;
        list.optodes.push(FileOptode {
            position: point(&[value("x")?, value("y")?, value("z")?][..draft.dimension]),
            sigma: sigma_of_fwhm(fwhm),
            fixed,
        });
    }
    warn_of_differences(&list, role, &mut draft.warnings);
    Ok(list)
}

fn warn_of_differences(list: &List, role: Role, warnings: &mut Vec<String>) {
    let name = role.name();
    if !list.numbering.counts_from(1) {
        warnings.push(format!(
            "the {name}s are not numbered 1, 2, 3 …; results count them in the order of their rows, \
             and .paa files keep their numbers"
        ));
    }
    if list.optodes.iter().any(|optode| optode.sigma > 0.0) {
        warnings.push(format!(
            "a {name}'s fwhm is read as a true width, and the part of that Gaussian outside the \
             mesh is lost; NIRFAST takes it as the radius at which a Gaussian of σ = 1 mm is cut \
             off, and NIRFASTer-FF ignores it, so their readings differ"
        ));
    }
}

fn named_columns(row: &Row, draft: &mut Draft) -> Result<Vec<String>, ReadError> {
    const KNOWN: [&str; 10] = [
        "num", "x", "y", "z", "fwhm", "ele", "ip1", "ip2", "ip3", "ip4",
    ];
    let dimension = draft.dimension;
    let names: Vec<String> = row.words().into_iter().map(str::to_lowercase).collect();
    let axes = &["x", "y", "z"][..dimension];
    let stands_once = |axis: &&str| names.iter().filter(|name| name == axis).count() == 1;
    if !axes.iter().all(stands_once) {
        return Err(row.error(format!(
            "{} is neither \"fixed\" nor a header for this {dimension}-D mesh; write \"num {}\"",
            quoted(row.text),
            axes.join(" ")
        )));
    }
    let others = names.iter().filter(|name| !KNOWN.contains(&name.as_str()));
    draft.warnings.extend(
        listed(others.map(|name| quoted(name)))
            .map(|names| format!("these columns of optodes are passed over: {names}")),
    );
    Ok(names)
}

/// The columns of an old file. As in NIRFAST they are the coordinates, and then a source's width.
/// Only rows that cannot be that, and count up, start with a number.
fn unnamed_columns(rows: &Rows, role: Role, draft: &mut Draft) -> Result<Vec<String>, ReadError> {
    let dimension = draft.dimension;
    let first = rows.clone().expect("its first row")?;
    let count = first.words().len();
    let table = rows
        .clone()
        .map(|row| row.reals(&row.exactly(count, "as many as the first")?));
    let table: Vec<Vec<f64>> = table.collect::<Result<_, _>>()?;
    let counts_up = (1..)
        .zip(&table)
        .all(|(number, row)| row[0] == f64::from(number));
    let mut last = table.iter().map(|row| row[count - 1]);
    // What may follow the coordinates: a source's width, or the zero z of a plane detector.
    let (trailer, may_trail) = match role {
        Role::Source => ("fwhm", last.all(|width| width >= 0.0)),
        Role::Detector => ("z", dimension == 2 && last.all(|z| z == 0.0)),
    };
    let (before, after) = match count.checked_sub(dimension) {
        Some(0) => (None, None),
        Some(1) if may_trail => {
            if counts_up && table.len() > 1 {
                draft.warnings.push(format!(
                    "the {}s have no header, so their first column is x and their last is \
                     {trailer}, as in NIRFAST; if the first numbers them, add a header with num",
                    role.name()
                ));
            }
            (None, Some(trailer))
        }
        Some(1) if counts_up => (Some("num"), None),
        Some(2) if counts_up && may_trail => (Some("num"), Some(trailer)),
        _ => {
            let axes = ["x", "y", "z"][..dimension].join(" ");
            return Err(first.error(format!(
                "with no header it is unclear what these {count} columns are on a {dimension}-D \
                 mesh; add a line above them that names each, from: num {axes} fwhm"
            )));
        }
    };
    let axes = ["x", "y", "z"].into_iter().take(dimension);
    Ok(before
        .into_iter()
        .chain(axes)
        .chain(after)
        .map(String::from)
        .collect())
}
