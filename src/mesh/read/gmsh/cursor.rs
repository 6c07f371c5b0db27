//! The values of a Gmsh file, read alike from text and from binary.

use crate::mesh::read::rows::{integer, real};
use crate::mesh::read::{Place, ReadError};
use crate::text::quoted;

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes of a count or a node's number.
    pub size: usize,
}

pub struct Cursor<'a> {
    file: &'a str,
    bytes: &'a [u8],
    position: usize,
    line: usize,
    /// The name of the section being read, without its `$`.
    section: String,
    pub binary: Option<Binary>,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a str, bytes: &'a [u8]) -> Self {
        Self {
            file,
            bytes,
            position: 0,
            line: 1,
            section: String::new(),
            binary: None,
        }
    }

    pub fn place(&self) -> Place {
        match self.binary {
            Some(_) => Place::Byte(self.position),
            None => Place::Line(self.line),
        }
    }

    pub fn error(&self, detail: impl Into<String>) -> ReadError {
        ReadError::at(self.file, self.place(), detail)
    }

    /// Opens the next section and returns its name, unless the file is at its end.
    pub fn open(&mut self) -> Result<Option<String>, ReadError> {
        // Like Gmsh, pass over whatever stands between sections.
        while self.skip_blanks() {
            if let Some(name) = self.rest_of_line().strip_prefix('$') {
                self.section = name.to_string();
                self.end_line()?;
                return Ok(Some(self.section.clone()));
            }
        }
        Ok(None)
    }

    /// Reads the line that closes the section.
    pub fn close(&mut self) -> Result<(), ReadError> {
        if !self.skip_blanks() {
            return Err(self.cut_short());
        }
        let (end, found) = (format!("$End{}", self.section), self.rest_of_line());
        if found == end {
            return Ok(());
        }
        Err(self.error(format!(
            "{end} should stand here, not {}; correct the section's counts, or save the mesh again",
            quoted(&found)
        )))
    }

    pub fn skip_section(&mut self) -> Result<(), ReadError> {
        let end = format!("$End{}", self.section);
        while self.skip_blanks() {
            if self.rest_of_line().ends_with(&end) {
                return Ok(());
            }
        }
        Err(self.cut_short())
    }

    /// The text up to the end of the line, which is left unread.
    pub fn rest_of_line(&mut self) -> String {
        let line = self.take_while(|byte| !matches!(byte, b'\n' | b'\r'));
        String::from_utf8_lossy(line).trim().to_string()
    }

    /// Moves to the start of the next line, and no further, since binary data may follow.
    pub fn end_line(&mut self) -> Result<(), ReadError> {
        self.expect_line_end()?;
        self.position += match self.bytes[self.position..] {
            [b'\r', b'\n', ..] => 2,
            [] => return Ok(()),
            _ => 1,
        };
        self.line += 1;
        Ok(())
    }

    /// Checks that a row of text has no more values.
    pub fn end_row(&mut self) -> Result<(), ReadError> {
        match self.binary {
            Some(_) => Ok(()),
            None => self.expect_line_end(),
        }
    }

    /// A value that is text even in a binary file.
    pub fn word<T>(&mut self, parse: fn(&str) -> Result<T, String>) -> Result<T, ReadError> {
        if !self.skip_blanks() {
            return Err(self.cut_short());
        }
        let word = String::from_utf8_lossy(self.take_while(|byte| !byte.is_ascii_whitespace()));
        if word.starts_with('$') {
            return Err(self.error(format!(
                "the section ${} has fewer entries than it counts; correct its counts, or save \
                 the mesh again",
                self.section
            )));
        }
        parse(&word).map_err(|detail| self.error(detail))
    }

    pub fn tag(&mut self) -> Result<i32, ReadError> {
        match self.binary {
            Some(_) => Ok(self.unsigned(4)? as i32),
            None => self.word(integer),
        }
    }

    /// A count, or the number of a node or an element.
    pub fn size(&mut self) -> Result<u64, ReadError> {
        match self.binary {
            Some(binary) => self.unsigned(binary.size),
            None => self.word(integer),
        }
    }

    pub fn coordinate(&mut self) -> Result<f64, ReadError> {
        if self.binary.is_none() {
            return self.word(real);
        }
        match f64::from_bits(self.unsigned(8)?) {
            value if value.abs() < 1e50 => Ok(value),
            _ => Err(self.error("a coordinate is huge or not a number; save the mesh again")),
        }
    }

    /// Passes over real numbers, which need not be finite.
    pub fn skip_reals(&mut self, count: usize) -> Result<(), ReadError> {
        (0..count).try_for_each(|_| match self.binary {
            Some(_) => self.unsigned(8).map(drop),
            None => self.word(|_| Ok(())),
        })
    }

    fn unsigned(&mut self, size: usize) -> Result<u64, ReadError> {
        let bytes = self.bytes.get(self.position..self.position + size);
        let bytes = bytes.ok_or_else(|| self.cut_short())?;
        self.position += size;
        let big_endian = self.binary.is_some_and(|binary| binary.big_endian);
        Ok(crate::mesh::read::unsigned(bytes, big_endian))
    }

    fn expect_line_end(&mut self) -> Result<(), ReadError> {
        if self.rest_of_line().is_empty() {
            return Ok(());
        }
        Err(self.error("this line has too many values, or the one before it too few; mend it, or save the mesh again"))
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let count = rest.iter().take_while(|&&byte| wanted(byte)).count();
        self.position += count;
        &rest[..count]
    }

    /// Returns whether anything is left.
    fn skip_blanks(&mut self) -> bool {
        let blanks = self.take_while(|byte| byte.is_ascii_whitespace());
        let ends_line = |&index: &usize| match blanks[index] {
            b'\r' => blanks.get(index + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        self.line += (0..blanks.len()).filter(ends_line).count();
        self.position < self.bytes.len()
    }

    fn cut_short(&self) -> ReadError {
        self.error(format!(
            "the file ends inside its section {}; it is cut short, so copy or save it again",
            quoted(&self.section)
        ))
    }
}
