//! The schema in a form that can be applied to a stream: for each kind of JSON value, what is
//! allowed. The job's alternatives differ in kind, so a value's first byte picks among them.

use serde_json::Value;

use super::DEFINITIONS;
use crate::spec::invalid::{listed, shown};

#[derive(Debug, Default)]
pub struct Rule {
    pub null: bool,
    pub boolean: bool,
    pub number: Option<Range>,
    pub text: Option<Text>,
    pub list: Option<List>,
    pub object: Option<Vec<Key>>,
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

#[derive(Debug)]
pub struct Key {
    pub name: String,
    pub required: bool,
    pub rule: Rule,
}

impl Rule {
    pub fn of_document(document: &Value) -> Self {
        let mut rule = Self::default();
        rule.allow(document, &document["$defs"]);
        rule
    }

    fn allow(&mut self, schema: &Value, definitions: &Value) {
        if let Some(reference) = schema["$ref"].as_str() {
            let name = reference.trim_start_matches(DEFINITIONS);
            return self.allow(&definitions[name], definitions);
        }
        for alternative in items(&schema["oneOf"]) {
            self.allow(alternative, definitions);
        }
        let size = |keyword: &str| schema[keyword].as_u64().map(|size| size as usize);
        for kind in items(&schema["type"]).iter().filter_map(Value::as_str) {
            match kind {
                "null" => self.null = true,
                "boolean" => self.boolean = true,
                "number" | "integer" => self.number = Some(Range::new(schema, kind == "integer")),
                "string" => {
                    let choices = items(&schema["enum"]).iter().filter_map(Value::as_str);
                    self.text = Some(Text {
                        choices: choices.map(String::from).collect(),
                        longest: size("maxLength").unwrap_or(usize::MAX),
                    });
                }
                "array" => {
                    let shortest = size("minItems").unwrap_or(0);
                    let longest = size("maxItems").unwrap_or(usize::MAX);
                    let item = self.allow_list(shortest, longest);
                    item.allow(&schema["items"], definitions);
                }
                _ => self.object = Some(keys(schema, definitions)),
            }
        }
    }

    /// Returns the rule for the list's items.
    fn allow_list(&mut self, shortest: usize, longest: usize) -> &mut Self {
        let unmixed = self.list.is_some();
        let list = self.list.get_or_insert_with(|| List {
            shortest,
            longest,
            item: Box::default(),
            unmixed,
        });
        list.shortest = list.shortest.min(shortest);
        list.longest = list.longest.max(longest);
        list.unmixed = unmixed;
        &mut list.item
    }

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
        let object = |keys: &Vec<Key>| match keys.len() {
            ..=8 => format!("an object with keys from {}", names(keys)),
            _ => "an object in { }".into(),
        };
        let options = [
            self.boolean.then(|| "true or false".into()),
            self.number.as_ref().map(Range::expectation),
            self.text.as_ref().map(text),
            self.list.as_ref().map(list),
            self.object.as_ref().map(object),
        ];
        let options: Vec<String> = options.into_iter().flatten().collect();
        options.join(", or ")
    }
}

impl Range {
    fn new(schema: &Value, whole: bool) -> Self {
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

fn keys(schema: &Value, definitions: &Value) -> Vec<Key> {
    let key = |(name, property): (&String, &Value)| {
        let mut rule = Rule::default();
        rule.allow(property, definitions);
        Key {
            name: name.clone(),
            required: items(&schema["required"]).iter().any(|item| item == name),
            rule,
        }
    };
    let properties = schema["properties"].as_object();
    properties.into_iter().flatten().map(key).collect()
}

/// A keyword's values: it may be absent, a single value or a list.
fn items(keyword: &Value) -> &[Value] {
    match keyword {
        Value::Null => &[],
        Value::Array(items) => items,
        single => std::slice::from_ref(single),
    }
}
