//! Numbers with a decimal point or a decimal comma.

use crate::text::quoted;

/// The decimal mark of a whole table.
#[derive(Clone, Copy, PartialEq)]
pub struct Notation(char);

const POINT: Notation = Notation('.');
const COMMA: Notation = Notation(',');

pub fn is_number(cell: &str) -> bool {
    POINT.parse(cell).or(COMMA.parse(cell)).is_some()
}

impl Notation {
    /// Finds the mark from the table's numbers, each with its line.
    pub fn of<'a>(
        cells: impl Iterator<Item = (usize, &'a str)> + Clone,
        delimiter: u8,
    ) -> Result<Self, String> {
        let numbers = cells.filter(|(_, cell)| is_number(cell));
        let with = |mark: Self| {
            numbers
                .clone()
                .filter(move |(_, cell)| cell.contains(mark.0))
        };
        let (notation, (line, cell)) = match (with(POINT).next(), with(COMMA).next()) {
            (None, None) => return Ok(POINT),
            (Some(first), None) => (POINT, first),
            (None, Some(first)) => (COMMA, first),
            (Some((line, point)), Some((other, comma))) => {
                return Err(format!(
                    "line {line} has {} and line {other} has {}; use one decimal mark throughout, \
                     and no separator of thousands",
                    quoted(point),
                    quoted(comma)
                ));
            }
        };
        // Semicolons go with decimal commas, and other delimiters with points. The other mark may
        // group thousands, unless some number shows that it does not.
        let is_expected = (notation == COMMA) == (delimiter == b';');
        let may_group = with(notation).all(|(_, cell)| notation.may_group(cell));
        let has_plain_number = numbers.clone().count() > with(notation).count();
        if !is_expected && may_group && has_plain_number {
            return Err(format!(
                "line {line}: {} may have a decimal mark or a separator of thousands; save the \
                 table with commas between columns, decimal points and no such separator",
                quoted(cell)
            ));
        }
        Ok(notation)
    }

    pub fn parse(self, cell: &str) -> Option<f64> {
        let plain = cell.replace(self.0, ".").replace(['−', '–'], "-");
        // Spreadsheets group thousands with blanks that do not break.
        let plain = plain.replace(['\u{a0}', '\u{202f}'], "");
        plain.parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// Whether the mark stands where a separator of thousands would.
    fn may_group(self, cell: &str) -> bool {
        let digits = cell.trim_start_matches(['+', '-', '−', '–']);
        digits.split_once(self.0).is_some_and(|(whole, rest)| {
            (1..=3).contains(&whole.len())
                && !whole.starts_with('0')
                && rest.len() == 3
                && rest.bytes().all(|byte| byte.is_ascii_digit())
        })
    }
}
