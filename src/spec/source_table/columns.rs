//! What each column of a table holds.

use super::headings::{self, is_header, is_units};
use super::selection::Role;
use super::units;
use crate::text::quoted;
use crate::text::table::{Record, TITLE_ROWS, Table, flag};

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
    Number,
    Unit,
    Role,
    Active,
    Inactive,
}

const SUMMARIES: [&str; 6] = ["total", "totals", "sum", "subtotal", "mean", "average"];

impl Column {
    pub fn is_length(self) -> bool {
        matches!(self, Self::X | Self::Y | Self::Z | Self::Sigma | Self::Fwhm)
    }

    pub fn is_number(self) -> bool {
        self.is_length() || matches!(self, Self::Power | Self::Amplitude)
    }
}

#[derive(Default)]
pub struct Columns {
    /// What each column holds; nothing for one that is passed over.
    columns: Vec<Option<Column>>,
    /// The size in mm of the unit of each length that states one.
    units: Vec<(Column, f64)>,
    has_header: bool,
    /// The quoted headings of the columns that are not read.
    pub passed_over: Vec<String>,
    /// What was assumed.
    pub remarks: Vec<String>,
}

impl Columns {
    /// Removes from `records` all that is no optode: titles, comments, the header, and its units.
    pub fn take_header(
        table: &Table,
        records: &mut Vec<Record>,
        role: Role,
    ) -> Result<Self, String> {
        let mut remarks: Vec<_> = records.extract_if(.., |record| record.is_comment).collect();
        let mut columns = match records.iter().take(TITLE_ROWS).position(is_header) {
            Some(start) => {
                remarks.extend(records.drain(..start));
                let is_early = |record: &&Record| !record.is_comment && record.is_numbers();
                if let Some(early) = remarks.iter().find(is_early) {
                    return Err(format!(
                        "line {}: these numbers stand above the header; move them below it",
                        early.line
                    ));
                }
                Self::named(table, records, role)?
            }
            None => {
                let titles = records
                    .iter()
                    .take_while(|record| record.is_title())
                    .count();
                remarks.extend(records.drain(..titles));
                Self::unnamed(table, records)?
            }
        };
        columns.take_unit(&remarks)?;
        if columns.units.iter().any(|&(_, size)| size != 1.0) || columns.has(Column::Unit) {
            columns.remarks.push("lengths are converted to mm".into());
        }
        Ok(columns)
    }

    fn has(&self, column: Column) -> bool {
        self.columns.contains(&Some(column))
    }

    /// The header is the first of the records.
    fn named(table: &Table, records: &mut Vec<Record>, role: Role) -> Result<Self, String> {
        let header = records.remove(0);
        records.retain(|record| record.cells != header.cells);
        let mut headings = header.cells;
        if records.first().is_some_and(is_units) {
            for (heading, unit) in headings.iter_mut().zip(records.remove(0).cells) {
                *heading = format!("{heading} {unit}");
            }
        }
        if table.has_row_names(headings.len(), records) {
            headings.insert(0, String::new());
        }
        let mut columns = Self {
            has_header: true,
            ..Self::default()
        };
        for place in 0..headings.len() {
            let added = columns.add(&headings[..=place], records, role);
            added.map_err(|detail| format!("line {}: {detail}", header.line))?;
        }
        columns.find_roles(records);
        let unread = headings
            .iter()
            .zip(&columns.columns)
            .filter(|(_, column)| column.is_none());
        columns.passed_over = unread.map(|(heading, _)| quoted(heading.trim())).collect();
        Ok(columns)
    }

    /// Adds the column of the last of these headings.
    fn add(&mut self, headings: &[String], records: &[Record], role: Role) -> Result<(), String> {
        let place = headings.len() - 1;
        let cells = || records.iter().filter_map(|record| record.cells.get(place));
        // A column of some other type or status, such as a fibre's make, selects no rows.
        let is_meant = |&(column, _): &(Column, _)| match column {
            Column::Role => cells().any(|cell| Role::of(cell).is_some()),
            Column::Active if headings[place].to_lowercase().contains("status") => {
                cells().any(|cell| flag(cell).is_some())
            }
            Column::Number => {
                cells().all(|cell| cell.parse::<u32>().is_ok_and(|number| number > 0))
            }
            Column::Power | Column::Amplitude => role == Role::Source,
            _ => true,
        };
        let Some((column, unit)) = headings::column(&headings[place])?.filter(is_meant) else {
            self.columns.push(None);
            return Ok(());
        };
        let merged = |column| {
            if column == Column::Fwhm {
                Column::Sigma
            } else {
                column
            }
        };
        let is_same = |other: &Option<Column>| other.map(merged) == Some(merged(column));
        if let Some(earlier) = self.columns.iter().position(is_same) {
            let (earlier, heading) = (quoted(&headings[earlier]), quoted(&headings[place]));
            return Err(format!(
                "{earlier} and {heading} give the same thing; remove one"
            ));
        }
        self.columns.push(Some(column));
        self.units.extend(unit.map(|size| (column, size)));
        Ok(())
    }

    /// With no column of types, names such as S1 and D1 tell sources from detectors.
    fn find_roles(&mut self, records: &[Record]) {
        let tells_roles = |&place: &usize| {
            let mut roles = records
                .iter()
                .map(|record| Role::of(record.cells.get(place)?));
            let has = |role| roles.clone().any(|one| one == Some(role));
            let has_both =
                self.columns[place].is_none() && has(Role::Source) && has(Role::Detector);
            has_both && roles.all(|role| role.is_some())
        };
        if !self.has(Column::Role)
            && let Some(place) = (0..self.columns.len()).find(tells_roles)
        {
            self.columns[place] = Some(Column::Role);
        }
    }

    fn unnamed(table: &Table, records: &mut Vec<Record>) -> Result<Self, String> {
        let remark = table.take_default_header(records)?;
        let first = records
            .first()
            .ok_or("the table has no rows; add one for each optode")?;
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
        let is_wider =
            |record: &&Record| record.cells.iter().take(blank).any(|cell| !cell.is_empty());
        if let Some(wider) = records.iter().find(is_wider) {
            return Err(format!(
                "line {} starts with a cell that is empty in line {}; fill that in, or name the \
                 columns above it",
                wider.line, first.line
            ));
        }
        let axes = [Column::X, Column::Y, Column::Z]
            .into_iter()
            .take(count)
            .map(Some);
        Ok(Self {
            columns: std::iter::repeat_n(None, blank).chain(axes).collect(),
            remarks: Vec::from_iter(remark),
            ..Self::default()
        })
    }

    /// Gives the lengths whose headings have no unit that of a title or a comment.
    fn take_unit(&mut self, remarks: &[Record]) -> Result<(), String> {
        let is_bare = |column: &Column| {
            column.is_length() && self.units.iter().all(|(with, _)| with != column)
        };
        let bare: Vec<_> = self
            .columns
            .iter()
            .flatten()
            .copied()
            .filter(is_bare)
            .collect();
        if bare.is_empty() || self.has(Column::Unit) {
            return Ok(());
        }
        if let Some((column, _)) = self.units.iter().find(|&&(_, size)| size != 1.0) {
            let (with, without) = (column.name(), bare[0].name());
            return Err(format!(
                "{with} is not in mm, and {without} has no unit; put one in each heading"
            ));
        }
        let mut found = None;
        for remark in remarks {
            let in_line = |detail| format!("line {}: {detail}", remark.line);
            let Some(size) = units::stated(&remark.cells.join(" ")).map_err(in_line)? else {
                continue;
            };
            if found.replace(size).is_some_and(|earlier| earlier != size) {
                return Err(in_line(
                    "this is a second unit; put one in each heading".into(),
                ));
            }
        }
        self.units
            .extend(bare.into_iter().filter_map(|column| Some((column, found?))));
        Ok(())
    }

    /// The size in mm of the unit of a length in this row.
    pub fn unit(&self, record: &Record, column: Column) -> Result<f64, String> {
        let own = self
            .units
            .iter()
            .find(|(with, _)| *with == column)
            .map(|&(_, size)| size);
        let Some(cell) = self.cell(record, Column::Unit) else {
            return Ok(own.unwrap_or(1.0));
        };
        let size = units::millimetres(&cell.to_lowercase())
            .filter(|&size| own.is_none_or(|own| own == size));
        size.ok_or_else(|| {
            format!(
                "the unit is {}; write mm, cm, m, um or inch, as the headings do if they give one",
                quoted(cell)
            )
        })
    }

    /// The row's cell in this column, which may be empty, if the table has the column.
    pub fn cell<'a>(&self, record: &'a Record, column: Column) -> Option<&'a str> {
        let place = self.columns.iter().position(|&one| one == Some(column))?;
        Some(record.cells.get(place).map_or("", String::as_str))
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
