//! A list of rows of different lengths, in two flat arrays.

use std::ops::{Index, IndexMut, Range};

#[derive(Debug, Clone, PartialEq)]
pub struct Jagged<T = u32> {
    offsets: Vec<usize>,
    items: Vec<T>,
}

impl<T> Jagged<T> {
    pub fn new() -> Self {
        Self {
            offsets: vec![0],
            items: Vec::new(),
        }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.offsets.push(self.items.len());
    }

    pub fn clear(&mut self) {
        self.offsets.truncate(1);
        self.items.clear();
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.offsets
            .windows(2)
            .map(|ends| &self.items[ends[0]..ends[1]])
    }

    /// All rows, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where a row lies in [`Self::items`].
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.offsets[..]) + size_of_val(&self.items[..])
    }
}

impl Jagged {
    /// For each value below `count`, the rows that hold it, ascending.
    pub fn transposed(&self, count: usize) -> Self {
        let mut offsets = vec![0; count + 1];
        for &item in &self.items {
            offsets[item as usize + 1] += 1;
        }
        for value in 0..count {
            offsets[value + 1] += offsets[value];
        }
        let (mut next, mut items) = (offsets.clone(), vec![0; self.items.len()]);
        for (row, values) in self.iter().enumerate() {
            for &value in values {
                items[next[value as usize]] = row as u32;
                next[value as usize] += 1;
            }
        }
        Self { offsets, items }
    }
}

impl<T> Default for Jagged<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Index<usize> for Jagged<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.items[self.range(row)]
    }
}

impl<T> IndexMut<usize> for Jagged<T> {
    fn index_mut(&mut self, row: usize) -> &mut [T] {
        let range = self.range(row);
        &mut self.items[range]
    }
}

impl<T, Row: IntoIterator<Item = T>> FromIterator<Row> for Jagged<T> {
    fn from_iter<Rows: IntoIterator<Item = Row>>(rows: Rows) -> Self {
        let mut jagged = Self::new();
        rows.into_iter().for_each(|row| jagged.push(row));
        jagged
    }
}
