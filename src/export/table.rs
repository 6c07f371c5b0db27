//! Text with a row of numbers on each line.

use std::fmt::{Display, Write};

use super::file::{File, Format};

/// The most that a number and its separator take.
pub const BYTES_PER_NUMBER: usize = 25;

pub struct Table {
    text: String,
    format: Format,
}

impl Table {
    /// A CSV or a `.paa` file, with its headings.
    pub fn new(format: Format, headings: impl IntoIterator<Item = impl Display>) -> Self {
        let text = String::new();
        let mut table = Self { text, format };
        table.keys(headings).end_row();
        table
    }

    /// Whole numbers are written without a point.
    pub fn keys(&mut self, keys: impl IntoIterator<Item = impl Display>) -> &mut Self {
        let separator = self.separator();
        for key in keys {
            let _ = write!(self.text, "{key}{separator}");
        }
        self
    }

    /// Values get the fewest digits that read back as the same number.
    pub fn values(&mut self, values: impl IntoIterator<Item = f64>) -> &mut Self {
        let separator = self.separator();
        for value in values {
            let _ = write!(self.text, "{value:?}{separator}");
        }
        self
    }

    pub fn end_row(&mut self) {
        self.text.pop();
        self.text.push('\n');
    }

    pub fn file(self, stem: &str) -> File {
        File::new(stem, self.format, self.text.into_bytes())
    }

    fn separator(&self) -> char {
        if self.format == Format::Paa {
            '\t'
        } else {
            ','
        }
    }
}
