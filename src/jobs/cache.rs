//! Keeps the most recently used values, within a budget of bytes.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::sync::locked;

/// Bounds the linear search, and the memory that many small values take beyond their stated size.
const MOST_ENTRIES: usize = 64;

pub struct LruCache<T> {
    budget: usize,
    /// The most recently used comes first.
    entries: Mutex<VecDeque<CacheEntry<T>>>,
}

struct CacheEntry<T> {
    key: String,
    value: Arc<T>,
    bytes: usize,
}

impl<T> LruCache<T> {
    pub fn new(budget: usize) -> Self {
        Self {
            budget,
            entries: Mutex::default(),
        }
    }

    pub fn get(&self, key: &str) -> Option<Arc<T>> {
        let mut entries = locked(&self.entries);
        let position = entries.iter().position(|entry| entry.key == key)?;
        let entry = entries.remove(position)?;
        let value = entry.value.clone();
        entries.push_front(entry);
        Some(value)
    }

    pub fn insert(&self, key: &str, value: Arc<T>, bytes: usize) {
        if bytes > self.budget {
            return;
        }
        let mut entries = locked(&self.entries);
        entries.retain(|entry| entry.key != key);
        entries.push_front(CacheEntry {
            key: key.to_owned(),
            value,
            bytes,
        });
        entries.truncate(MOST_ENTRIES);
        while entries.iter().map(|entry| entry.bytes).sum::<usize>() > self.budget {
            entries.pop_back();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_value_goes_first() {
        let cache = LruCache::new(10);
        cache.insert("a", Arc::new(1), 4);
        cache.insert("b", Arc::new(2), 4);
        cache.get("a");
        cache.insert("c", Arc::new(3), 4);
        cache.insert("too large", Arc::new(4), 11);
        let kept = ["a", "b", "c", "too large"].map(|key| cache.get(key).map(|value| *value));
        assert_eq!(kept, [Some(1), None, Some(3), None]);
    }
}
