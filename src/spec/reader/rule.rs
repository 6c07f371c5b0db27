//! The schema in a form that can be applied to a stream: for each kind of JSON value, what is
//! allowed. The job's alternatives differ in kind, so a value's first byte picks among them.

use serde_json::Value;

use crate::spec::invalid::{listed, shown};

#[derive(Debug, Default)]
pub struct Rule {
    pub null: bool,
    pub boolean: bool,
    /// A number may be in any of them.
    pub numbers: Vec<Range>,
    pub text: Option<Text>,
    pub list: Option<List>,
    pub object: Option<Object>,
}

#[derive(Debug)]
pub struct Range {
    whole: bool,
    minimum: Option<f64>,
    above: Option<f64>,
    maximum: Option<f64>,
    below: Option<f64>,
}

#[derive(Debug)]
pub struct Text {
    /// Empty if any text will do.
    pub choices: Vec<String>,
    pub longest: usize,
}

#[derive(Debug)]
pub struct List {
    pub shortest: usize,
    pub longest: usize,
    pub item: Box<Rule>,
    /// Whether it is either a list of numbers or a list of lists, but no mixture.
    pub unmixed: bool,
}

#[derive(Debug, Default)]
pub struct Object {
    /// The keys of all its forms.
    pub keys: Vec<Key>,
    pub forms: Vec<KeySet>,
    /// For a map, the rule for a key of any other name.
    pub others: Option<Box<Rule>>,
    pub most_others: usize,
}

#[derive(Debug)]
pub struct Key {
    pub name: String,
    pub rule: Rule,
}

/// One way to write an object. Each bit stands for the key in that place.
#[derive(Debug, Default)]
pub struct KeySet {
    pub allowed: u64,
    pub required: u64,
}

impl Rule {
    /// What is allowed, in words that follow "must be".
    pub fn expectation(&self) -> String {
        let text = |text: &Text| match text.choices.as_slice() {
            [] => "text in double quotes".into(),
            choices => format!("one of {}", listed(choices.iter().map(String::as_str))),
        };
        let list = |list: &List| match list.longest {
            2 | 3 => format!("a list of {} numbers", list.lengths()),
            _ => "a list in [ ]".into(),
        };
        let object = |object: &Object| match object.keys.len() {
            1..=8 => format!("an object with keys from {}", names(&object.keys)),
            _ => "an object in { }".into(),
        };
        let mut numbers: Vec<_> = self.numbers.iter().map(Range::expectation).collect();
        numbers.dedup();
        let options = [
            self.boolean.then(|| "true or false".into()),
            (!numbers.is_empty()).then(|| numbers.join(", or ")),
            self.text.as_ref().map(text),
            self.list.as_ref().map(list),
            self.object.as_ref().map(object),
        ];
        let options: Vec<String> = options.into_iter().flatten().collect();
        match options.is_empty() {
            true => "left out, since it is nested too deeply".into(),
            false => options.join(", or "),
        }
    }
}

impl Object {
    /// The keys that every form needs.
    pub fn required(&self) -> u64 {
        (self.forms.iter()).fold(u64::MAX, |common, form| common & form.required)
    }

    /// Whether these keys make up one of the forms.
    pub fn admits(&self, keys: u64) -> bool {
        (self.forms.iter()).any(|form| keys & !form.allowed == 0 && form.required & !keys == 0)
    }

    /// The keys of each form, in words.
    pub fn alternatives(&self) -> String {
        let keys = |form: &KeySet| {
            let keys = self.keys.iter().enumerate();
            let own = keys.filter(|(place, _)| form.allowed >> place & 1 == 1);
            listed(own.map(|(_, key)| key.name.as_str()))
        };
        let forms: Vec<_> = self.forms.iter().map(keys).collect();
        forms.join(", or else ")
    }
}

impl Range {
    pub fn new(schema: &Value, whole: bool) -> Self {
        Self {
            whole,
            minimum: schema["minimum"].as_f64(),
            above: schema["exclusiveMinimum"].as_f64(),
            maximum: schema["maximum"].as_f64(),
            below: schema["exclusiveMaximum"].as_f64(),
        }
    }

    pub fn admits(&self, number: f64) -> bool {
        (!self.whole || number.fract() == 0.0)
            && self.minimum.is_none_or(|bound| number >= bound)
            && self.above.is_none_or(|bound| number > bound)
            && self.maximum.is_none_or(|bound| number <= bound)
            && self.below.is_none_or(|bound| number < bound)
    }

    fn expectation(&self) -> String {
        let mut words = String::from(if self.whole { "a whole" } else { "a" }) + " number";
        for (relation, bound) in [
            (" from ", self.minimum),
            (" above ", self.above),
            (" to ", self.maximum),
            (" to below ", self.below),
        ] {
            words.extend(bound.map(|bound| match self.whole {
                true => format!("{relation}{bound}"),
                false => format!("{relation}{}", shown(bound)),
            }));
        }
        words
    }
}

impl List {
    /// The lengths allowed, in words.
    pub fn lengths(&self) -> String {
        match self.longest - self.shortest {
            0 => self.shortest.to_string(),
            1 => format!("{} or {}", self.shortest, self.longest),
            _ => format!("at least {}", self.shortest),
        }
    }
}

pub fn names(keys: &[Key]) -> String {
    let names = keys.iter().map(|key| key.name.as_str());
    listed(names.filter(|name| !name.starts_with('$')))
}
