//! Text files as rows of words, with errors that name the line.

use super::{Place, ReadError};
use crate::text::quoted;

/// The rows of a text that are neither blank nor a comment.
#[derive(Clone)]
pub struct Rows<'a> {
    file: &'a str,
    rest: &'a str,
    line: usize,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    file: &'a str,
    pub line: usize,
    pub text: &'a str,
}

impl<'a> Rows<'a> {
    pub fn new(file: &'a str, text: &'a str) -> Self {
        Self {
            file,
            rest: text,
            line: 0,
        }
    }

    pub fn file(&self) -> &'a str {
        self.file
    }

    pub fn peek(&self) -> Option<Row<'a>> {
        self.clone().next()
    }

    /// The next row, which must exist. `what` says what it should hold.
    pub fn expect(&mut self, what: &str) -> Result<Row<'a>, ReadError> {
        self.next().ok_or_else(|| self.cut_short(what))
    }

    /// The row of item `index` in a list of `count`.
    pub fn item(&mut self, what: &str, index: usize, count: usize) -> Result<Row<'a>, ReadError> {
        let row = self.next();
        row.ok_or_else(|| self.cut_short(&format!("{what} {} of {count}", index + 1)))
    }

    /// A fault of the file as a whole.
    pub fn error(&self, detail: impl Into<String>) -> ReadError {
        ReadError::in_file(self.file, detail)
    }

    fn cut_short(&self, what: &str) -> ReadError {
        let detail =
            format!("the file ends before {what}; it is cut short, so copy or save it again");
        ReadError::at(self.file, Place::Line(self.line.max(1)), detail)
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        while !self.rest.is_empty() {
            let is_end = |byte| matches!(byte, b'\n' | b'\r');
            let end = self.rest.bytes().position(is_end);
            let (line, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
            self.rest = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or("");
            self.line += 1;
            // DOS programs end a file with Ctrl-Z.
            let text = line.split(['#', '%', '\x1a']).next().unwrap_or("").trim();
            if !text.is_empty() {
                let Self { file, line, .. } = *self;
                return Some(Row { file, line, text });
            }
        }
        None
    }
}

impl<'a> Row<'a> {
    pub fn error(&self, detail: impl Into<String>) -> ReadError {
        ReadError::at(self.file, Place::Line(self.line), detail)
    }

    /// Commas part words only where blanks do not, so that a decimal comma is never a separator.
    pub fn words(&self) -> Vec<&'a str> {
        let fields = self.text.split(',').map(str::trim);
        if self.text.contains(',')
            && !fields
                .clone()
                .any(|word| word.contains(char::is_whitespace))
        {
            return self.text.split_terminator(',').map(str::trim).collect();
        }
        self.text.split_whitespace().collect()
    }

    /// The words, of which there must be `count`. `layout` names them.
    pub fn exactly(&self, count: usize, layout: &str) -> Result<Vec<&'a str>, ReadError> {
        let words = self.words();
        if words.len() == count {
            return Ok(words);
        }
        Err(self.error(format!(
            "the line has {} values, and needs {count}: {layout}; mend it, or if the file is cut \
             short, copy it again",
            words.len()
        )))
    }

    /// Whether the row starts with this word, in any case.
    pub fn starts_with(&self, word: &str) -> bool {
        let start = self.text.get(..word.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(word))
    }

    pub fn is_heading(&self) -> bool {
        let is_number = |word: &&str| word.parse::<f64>().is_ok();
        self.text.starts_with(char::is_alphabetic) && !self.words().first().is_some_and(is_number)
    }

    pub fn real(&self, word: &str) -> Result<f64, ReadError> {
        real(word).map_err(|detail| self.error(detail))
    }

    pub fn reals(&self, words: &[&str]) -> Result<Vec<f64>, ReadError> {
        words.iter().map(|word| self.real(word)).collect()
    }

    pub fn integer<T: TryFrom<i64>>(&self, word: &str) -> Result<T, ReadError> {
        integer(word).map_err(|detail| self.error(detail))
    }
}

/// A finite number.
pub fn real(word: &str) -> Result<f64, String> {
    // Fortran writes the exponent of a double with a D.
    let parsed = word.parse::<f64>();
    match parsed.or_else(|_| word.replace(['D', 'd'], "e").parse()) {
        Ok(value) if value.abs() < 1e50 => Ok(value),
        Ok(_) => Err(format!(
            "{} is no usable number; write a finite one",
            quoted(word)
        )),
        Err(_) => Err(format!(
            "{} is not a number; write numbers such as 1.5 or 2e-3, with blanks between them",
            quoted(word)
        )),
    }
}

/// A whole number, which MATLAB and NumPy may have written as 1.2e+01.
pub fn integer<T: TryFrom<i64>>(word: &str) -> Result<T, String> {
    let fault = |what: &str| format!("{} {what}", quoted(word));
    let value = match word.parse::<i64>() {
        Ok(value) => Some(value),
        Err(_) => match real(word)? {
            value if value.fract() != 0.0 => {
                return Err(fault("has a fraction; write a whole number"));
            }
            value => (value.abs() < 1e15).then_some(value as i64),
        },
    };
    let value = value.and_then(|value| T::try_from(value).ok());
    value.ok_or_else(|| fault("is out of range here; correct it"))
}
