//! The numbers that a file gives to its nodes or optodes.

use std::collections::HashMap;

/// Finds an item's position from its number. Numbers may start anywhere and have gaps.
#[derive(Default)]
pub struct Numbering {
    /// The opening run of consecutive numbers, which in most files is all of them.
    first: u64,
    run: u32,
    others: HashMap<u64, u32>,
}

impl Numbering {
    /// Numbers the next item. Returns false if the number is taken.
    #[must_use]
    pub fn push(&mut self, number: u64) -> bool {
        if self.position(number).is_some() {
            return false;
        }
        if self.run == 0 {
            self.first = number;
        }
        if self.others.is_empty() && number.checked_sub(self.first) == Some(self.run.into()) {
            self.run += 1;
        } else {
            self.others.insert(number, self.len() as u32);
        }
        true
    }

    pub fn position(&self, number: u64) -> Option<u32> {
        match number.checked_sub(self.first) {
            Some(offset) if offset < self.run.into() => Some(offset as u32),
            _ => self.others.get(&number).copied(),
        }
    }

    pub fn len(&self) -> usize {
        self.run as usize + self.others.len()
    }

    /// The numbers `first`, `first + 1` and so on.
    pub fn consecutive(first: u64, count: usize) -> Self {
        Self {
            first,
            run: count as u32,
            others: HashMap::new(),
        }
    }

    pub fn counts_from(&self, first: u64) -> bool {
        self.others.is_empty() && (self.run == 0 || self.first == first)
    }

    /// The position of a number, or the message for one that `list` does not have.
    pub fn find(&self, what: &str, number: u64, list: &str) -> Result<u32, String> {
        self.position(number).ok_or_else(|| {
            let count = self.len();
            let known = if count > 0 && self.others.is_empty() {
                let last = self.first + (count as u64 - 1);
                format!("has only {what}s {} to {last}", self.first)
            } else {
                format!("does not have it among its {count} {what}s")
            };
            format!(
                "{what} {number} is named here, but {list} {known}; correct the number, or if \
                 {list} is cut short, copy it again"
            )
        })
    }
}
