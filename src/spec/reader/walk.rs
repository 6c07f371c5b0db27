//! Streams a JSON text past a rule, noting each departure with its pointer.

use std::collections::BTreeSet;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::rule::{Key, List, Object, Rule};
use super::{suggest, syntax};
use crate::spec::invalid::{Findings, shown};
use crate::spec::{Invalid, InvalidKind, limits};
use crate::text::quoted;

pub fn check(rule: &Rule, text: &str) -> Result<(), Invalid> {
    let mut walk = Walk::default();
    let mut parser = serde_json::Deserializer::from_str(text);
    let root = Expected {
        rule,
        walk: &mut walk,
    };
    match root.deserialize(&mut parser).and_then(|_| parser.end()) {
        Ok(()) => {}
        Err(error) if error.to_string().starts_with("number out of range") => walk.huge(),
        Err(error) => {
            let (pointer, detail) = (walk.path.to_string(), syntax::explain(&error, text));
            return Err(Invalid::new(InvalidKind::NotJson, pointer, detail));
        }
    }
    walk.findings.finish().map(drop)
}

#[derive(Default)]
struct Walk<'a> {
    path: Path<'a>,
    findings: Findings,
}

#[derive(Default)]
struct Path<'a>(Vec<Step<'a>>);

enum Step<'a> {
    Key(&'a str),
    /// A key that the user has named.
    Name(String),
    Item(usize),
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|step| match step {
            Step::Key(name) => write!(formatter, "/{name}"),
            Step::Name(name) => write!(formatter, "/{}", escaped(name)),
            Step::Item(index) => write!(formatter, "/{index}"),
        })
    }
}

/// A key as a JSON pointer spells it.
fn escaped(key: &str) -> String {
    key.replace('~', "~0").replace('/', "~1")
}

impl<'a> Walk<'a> {
    /// The message is only made while there is room for it: a long list may be wrong throughout.
    fn error(&mut self, detail: impl FnOnce() -> String) {
        if !self.findings.is_full() {
            self.findings.error(&self.path, detail());
        }
    }

    fn huge(&mut self) {
        let limit = limits::MAGNITUDE;
        self.error(|| format!("is too large; no number in a job exceeds {limit:e} in size"));
    }

    fn list<'de, A: SeqAccess<'de>>(
        &mut self,
        list: &'a List,
        mut items: A,
    ) -> Result<(), A::Error> {
        let (mut length, mut nested) = (0, 0);
        loop {
            self.path.0.push(Step::Item(length));
            let item = items.next_element_seed(Expected {
                rule: &list.item,
                walk: self,
            })?;
            self.path.0.pop();
            let Some(is_list) = item else { break };
            length += 1;
            nested += usize::from(is_list);
        }
        if length > list.longest && list.longest > list.shortest + 1 {
            let detail = format!("has {length} entries; the limit is {}", list.longest);
            self.findings.too_large(&self.path, detail);
        } else if !(list.shortest..=list.longest).contains(&length) {
            self.error(|| format!("needs {} entries, but has {length}", list.lengths()));
        } else if list.unmixed && nested != 0 && nested != length {
            self.error(|| "mixes numbers and lists; give only one kind".into());
        }
        Ok(())
    }

    fn object<'de, A: MapAccess<'de>>(
        &mut self,
        object: &'a Object,
        mut map: A,
    ) -> Result<(), A::Error> {
        let (keys, errors) = (&object.keys, self.findings.count());
        let (mut seen, mut suggested) = (0_u64, 0_u64);
        let (mut names, mut entries) = (BTreeSet::new(), 0);
        while let Some(key) = map.next_key_seed(KeyAmong(keys))? {
            match key {
                Ok(place) => {
                    self.path.0.push(Step::Key(&keys[place].name));
                    if seen >> place & 1 == 1 {
                        self.error(|| "is given twice; keep one".into());
                    }
                    seen |= 1 << place;
                    let rule = &keys[place].rule;
                    map.next_value_seed(Expected { rule, walk: self })?;
                    self.path.0.pop();
                }
                Err(word) if let Some(rule) = &object.others => {
                    entries += 1;
                    let is_repeat = entries <= object.most_others && !names.insert(word.clone());
                    self.path.0.push(Step::Name(word));
                    if is_repeat {
                        self.error(|| "is given twice; keep one".into());
                    }
                    map.next_value_seed(Expected { rule, walk: self })?;
                    self.path.0.pop();
                }
                Err(word) => {
                    suggested |= self.unknown(&word, keys).map_or(0, |place| 1 << place);
                    map.next_value::<IgnoredAny>()?;
                }
            }
        }
        let missing = object.required() & !(seen | suggested);
        for (place, key) in keys.iter().enumerate() {
            if missing >> place & 1 == 1 {
                self.path.0.push(Step::Key(&key.name));
                self.error(|| format!("is missing; it must be {}", key.rule.expectation()));
                self.path.0.pop();
            }
        }
        if entries > object.most_others {
            let detail = format!("has {entries} entries; the limit is {}", object.most_others);
            self.findings.too_large(&self.path, detail);
        } else if self.findings.count() == errors && !object.admits(seen) {
            self.error(|| format!("must have the keys {}", object.alternatives()));
        }
        Ok(())
    }

    /// Returns the place of the key that was probably meant.
    fn unknown(&mut self, word: &str, keys: &[Key]) -> Option<usize> {
        if self.findings.is_full() {
            return None;
        }
        let (remedy, meant) = suggest::for_key(word, keys);
        let pointer = format!("{}/{}", self.path, escaped(word));
        self.findings
            .error(pointer, format!("unknown key; {remedy}"));
        meant
    }
}

/// Checks one value, and says whether it was a list.
struct Expected<'a, 'w> {
    rule: &'a Rule,
    walk: &'w mut Walk<'a>,
}

impl Expected<'_, '_> {
    fn require<E>(self, holds: bool, found: impl FnOnce() -> String) -> Result<bool, E> {
        if !holds {
            let subject = if self.walk.path.0.is_empty() {
                "a job "
            } else {
                ""
            };
            let detail = || {
                format!(
                    "{subject}must be {}, not {}",
                    self.rule.expectation(),
                    found()
                )
            };
            self.walk.error(detail);
        }
        Ok(false)
    }

    fn misplaced_text(&self, text: &str) -> String {
        let choices = self.rule.text.iter().flat_map(|rule| &rule.choices);
        if let Some(meant) = suggest::nearest(text, choices.map(String::as_str)) {
            return format!("{}; did you mean `{meant}`?", quoted(text));
        }
        let is_number =
            !self.rule.numbers.is_empty() && text.trim().parse().is_ok_and(f64::is_finite);
        if is_number || self.rule.boolean && text.parse::<bool>().is_ok() {
            return format!("{}; remove the quotes", quoted(text));
        }
        quoted(text)
    }
}

impl<'de> DeserializeSeed<'de> for Expected<'_, '_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<bool, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Expected<'_, '_> {
    type Value = bool;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.rule.expectation())
    }

    fn visit_unit<E: Error>(self) -> Result<bool, E> {
        let holds = self.rule.null;
        self.require(holds, || "null".into())
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<bool, E> {
        let holds = self.rule.boolean;
        self.require(holds, || value.to_string())
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<bool, E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<bool, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<bool, E> {
        let holds = self.rule.numbers.iter().any(|range| range.admits(number));
        if holds && number.abs() > limits::MAGNITUDE {
            self.walk.huge();
        }
        self.require(holds, || shown(number))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<bool, E> {
        match &self.rule.text {
            Some(rule) if text.chars().nth(rule.longest).is_some() => {
                let longest = rule.longest;
                (self.walk).error(|| format!("has more than {longest} characters; shorten it"));
            }
            Some(rule) if rule.choices.is_empty() || rule.choices.iter().any(|one| one == text) => {
            }
            _ if self.walk.findings.is_full() => {}
            _ => {
                let found = self.misplaced_text(text);
                return self.require(false, || found);
            }
        }
        Ok(false)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<bool, A::Error> {
        let Some(list) = &self.rule.list else {
            IgnoredAny.visit_seq(items)?;
            return self.require(false, || "a list".into());
        };
        self.walk.list(list, items).map(|()| true)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<bool, A::Error> {
        let Some(object) = &self.rule.object else {
            IgnoredAny.visit_map(map)?;
            return self.require(false, || "an object".into());
        };
        self.walk.object(object, map).map(|()| false)
    }
}

/// Reads a key: its place among the known ones, or else its text, cut short.
struct KeyAmong<'a>(&'a [Key]);

impl<'de> DeserializeSeed<'de> for KeyAmong<'_> {
    type Value = Result<usize, String>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for KeyAmong<'_> {
    type Value = Result<usize, String>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a key")
    }

    fn visit_str<E: Error>(self, word: &str) -> Result<Self::Value, E> {
        let place = self.0.iter().position(|key| key.name == word);
        Ok(place.ok_or_else(|| word.chars().take(200).collect()))
    }
}
