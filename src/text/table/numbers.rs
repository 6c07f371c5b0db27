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

/// Whether a cell says yes or no.
pub fn flag(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "1" | "true" | "t" | "yes" | "y" | "on" | "active" | "wahr" | "vrai" => Some(true),
        "0" | "false" | "f" | "no" | "n" | "off" | "inactive" | "falsch" | "faux" => Some(false),
        other => POINT
            .parse(other)
            .or(COMMA.parse(other))
            .filter(|&value| value == 0.0 || value == 1.0)
            .map(|value| value == 1.0),
    }
}

/// What a table's numbers show of its decimal mark.
#[derive(Default)]
pub struct Marks {
    /// The first number with a point and the first with a comma, each after its line.
    first: [Option<(usize, String)>; 2],
    /// Whether some number has its mark where no separator of thousands would stand.
    is_decimal: bool,
    has_plain_number: bool,
}

impl Marks {
    pub fn see(&mut self, line: usize, cell: &str) {
        if !is_number(cell) {
            return;
        }
        match [POINT, COMMA]
            .into_iter()
            .zip(&mut self.first)
            .find(|(mark, _)| cell.contains(mark.0))
        {
            Some((mark, first)) => {
                first.get_or_insert_with(|| (line, cell.into()));
                self.is_decimal |= !mark.may_group(cell);
            }
            None => self.has_plain_number = true,
        }
    }

    pub fn notation(self, delimiter: u8) -> Result<Notation, String> {
        let (notation, (line, cell)) = match self.first {
            [None, None] => return Ok(POINT),
            [Some(first), None] => (POINT, first),
            [None, Some(first)] => (COMMA, first),
            [Some((line, point)), Some((other, comma))] => {
                return Err(format!(
                    "line {line} has {} and line {other} has {}; use one decimal mark throughout, \
                     and no separator of thousands",
                    quoted(&point),
                    quoted(&comma)
                ));
            }
        };
        // Semicolons go with decimal commas, and other delimiters with points. The other mark may
        // group thousands, unless some number shows that it does not.
        let is_expected = (notation == COMMA) == (delimiter == b';');
        if !is_expected && !self.is_decimal && self.has_plain_number {
            return Err(format!(
                "line {line}: {} may have a decimal mark or a separator of thousands; save the \
                 table with commas between columns, decimal points and no such separator",
                quoted(&cell)
            ));
        }
        Ok(notation)
    }
}

impl Notation {
    /// The number as a program writes it.
    pub fn plain(self, cell: &str) -> String {
        let plain = cell.replace(self.0, ".").replace(['−', '–'], "-");
        // Spreadsheets group thousands with blanks that do not break.
        plain.replace(['\u{a0}', '\u{202f}'], "")
    }

    pub fn parse(self, cell: &str) -> Option<f64> {
        let value = cell.parse().or_else(|_| self.plain(cell).parse());
        value.ok().filter(|value: &f64| value.is_finite())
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
