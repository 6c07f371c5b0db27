//! Which rows of a table are wanted: those of the right role that are switched on.

use super::columns::{Column, Columns};
use crate::text::quoted;
use crate::text::table::{Record, flag};

#[derive(Debug, Clone, Copy, PartialEq)]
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

    /// The role that a cell such as `source` or `D3` names.
    pub fn of(cell: &str) -> Option<Self> {
        let cell = cell.to_lowercase();
        match cell.trim_end_matches(|letter: char| !letter.is_alphabetic()) {
            "s" | "src" | "source" | "emitter" | "tx" => Some(Self::Source),
            "d" | "det" | "detector" | "meas" | "receiver" | "rx" => Some(Self::Detector),
            _ => None,
        }
    }
}

/// Why a row is left out.
#[derive(Clone, Copy, PartialEq)]
pub enum Omission {
    OtherRole,
    Inactive,
}

pub fn omission(
    columns: &Columns,
    record: &Record,
    role: Role,
) -> Result<Option<Omission>, String> {
    let cell = |column| columns.cell(record, column);
    if let Some(kind) = cell(Column::Role) {
        let fault = || format!("the type is {}; write source or detector", quoted(kind));
        if Role::of(kind).ok_or_else(fault)? != role {
            return Ok(Some(Omission::OtherRole));
        }
    }
    for (column, wanted) in [(Column::Active, true), (Column::Inactive, false)] {
        if let Some(switch) = cell(column) {
            let fault = || format!("{} is {}; write 1 or 0", column.name(), quoted(switch));
            if flag(switch).ok_or_else(fault)? != wanted {
                return Ok(Some(Omission::Inactive));
            }
        }
    }
    Ok(None)
}
