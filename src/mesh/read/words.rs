//! A file as a run of words, whatever its lines, with blocks of binary values between them.

use std::borrow::Cow;

use super::rows::{integer, real};
use super::{Place, ReadError};
use crate::geometry::Point;
use crate::text::quoted;

#[derive(Clone)]
pub struct Words<'a> {
    file: &'a str,
    bytes: &'a [u8],
    position: usize,
    /// Absent once binary values have been passed.
    line: Option<usize>,
}

impl<'a> Words<'a> {
    pub fn new(file: &'a str, bytes: &'a [u8]) -> Self {
        Self {
            file,
            bytes,
            position: 0,
            line: Some(1),
        }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn place(&self) -> Place {
        self.line.map_or(Place::Byte(self.position), Place::Line)
    }

    pub fn error(&self, detail: impl Into<String>) -> ReadError {
        ReadError::at(self.file, self.place(), detail)
    }

    /// The next word in lower case, unless the file is at its end.
    pub fn keyword(&mut self) -> Option<String> {
        self.next().map(|word| word.to_ascii_lowercase())
    }

    pub fn word(&mut self) -> Result<Cow<'a, str>, ReadError> {
        self.next().ok_or_else(|| self.cut_short())
    }

    /// Passes this word, which must come next, in any case.
    pub fn expect(&mut self, wanted: &str) -> Result<(), ReadError> {
        match self.word()? {
            word if word.eq_ignore_ascii_case(wanted) => Ok(()),
            word => Err(self.error(format!(
                "\"{wanted}\" should stand here, not {}; mend the file, or save it again",
                quoted(&word)
            ))),
        }
    }

    /// Passes this word if it comes next.
    pub fn accept(&mut self, wanted: &str) -> bool {
        let mut ahead = self.clone();
        let is_next = (ahead.next()).is_some_and(|word| word.eq_ignore_ascii_case(wanted));
        if is_next {
            *self = ahead;
        }
        is_next
    }

    pub fn real(&mut self) -> Result<f64, ReadError> {
        real(&self.word()?).map_err(|detail| self.error(detail))
    }

    pub fn point(&mut self) -> Result<Point, ReadError> {
        Ok([self.real()?, self.real()?, self.real()?])
    }

    pub fn integer<T: TryFrom<i64>>(&mut self) -> Result<T, ReadError> {
        integer(&self.word()?).map_err(|detail| self.error(detail))
    }

    /// The rest of the line, after which the next one starts. There is none at the file's end.
    pub fn rest_of_line(&mut self) -> Option<String> {
        self.bytes.get(self.position)?;
        let text = self.take_while(|byte| !matches!(byte, b'\n' | b'\r'));
        self.position += match self.bytes[self.position..] {
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.line = self.line.map(|line| line + 1);
        Some(String::from_utf8_lossy(text).trim().into())
    }

    pub fn binary(&mut self, count: usize) -> Result<&'a [u8], ReadError> {
        self.line = None;
        let bytes = self.bytes[self.position..].get(..count);
        let bytes = bytes.ok_or_else(|| self.cut_short())?;
        self.position += count;
        Ok(bytes)
    }

    pub fn cut_short(&self) -> ReadError {
        self.error("the file ends too soon; it is cut short, so copy or save it again")
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let count = rest.iter().take_while(|&&byte| wanted(byte)).count();
        self.position += count;
        &rest[..count]
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = Cow<'a, str>;

    /// Passes over comments, which start with `#`.
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            // DOS programs end a file with Ctrl-Z.
            self.take_while(|byte| matches!(byte, b' ' | b'\t' | 0x0c | 0x1a));
            if !matches!(self.bytes.get(self.position)?, b'\n' | b'\r' | b'#') {
                let word = self.take_while(|byte| !byte.is_ascii_whitespace() && byte != 0x1a);
                return Some(String::from_utf8_lossy(word));
            }
            self.rest_of_line();
        }
    }
}
