//! Turns a JSON Schema into a rule.
//!
//! The schema comes from the job's own types, so one that cannot be enforced is a fault of the
//! program. It stops the first job that is read, and so every test.

use serde_json::{Value, json};

use super::rule::{Key, KeySet, List, Object, Range, Rule, Text};

/// How often a type may stand within itself.
const NESTING: usize = 3;
/// The most entries of a map whose schema sets no limit.
const MAP_ENTRIES: usize = 1000;

pub fn compile(document: &Value) -> Rule {
    let mut compiler = Compiler {
        definitions: &document["$defs"],
        open: Vec::new(),
    };
    let mut rule = Rule::default();
    compiler.allow(&mut rule, document);
    rule
}

struct Compiler<'a> {
    definitions: &'a Value,
    /// The definitions that are being expanded, outermost first.
    open: Vec<String>,
}

impl Compiler<'_> {
    /// Widens the rule by what the schema allows.
    fn allow(&mut self, rule: &mut Rule, schema: &Value) {
        if let Some(name) = reference(schema) {
            if self.open.iter().filter(|open| *open == name).count() < NESTING {
                self.open.push(name.into());
                self.allow(rule, &self.definitions[name]);
                self.open.pop();
            }
            return;
        }
        match items(&schema["allOf"]) {
            [] => {}
            [only] => return self.allow(rule, only),
            parts => return self.allow(rule, &self.joined(parts)),
        }
        for alternative in items(&schema["oneOf"])
            .iter()
            .chain(items(&schema["anyOf"]))
        {
            self.allow(rule, alternative);
        }
        for kind in items(&schema["type"]).iter().filter_map(Value::as_str) {
            match kind {
                "null" => rule.null = true,
                "boolean" => rule.boolean = true,
                "number" | "integer" => rule.numbers.push(Range::new(schema, kind == "integer")),
                "string" => allow_text(rule, schema),
                "array" => self.allow_list(rule, schema),
                _ => self.allow_object(rule.object.get_or_insert_default(), schema),
            }
        }
    }

    /// One object with the keys of all the parts, as `#[serde(flatten)]` makes it.
    fn joined(&self, parts: &[Value]) -> Value {
        let mut whole = json!({"type": "object", "properties": {}});
        let mut required = Vec::new();
        for part in parts {
            let part = reference(part).map_or(part, |name| &self.definitions[name]);
            let properties = part["properties"].as_object();
            for (name, property) in properties.expect("allOf can join only plain objects") {
                assert!(
                    whole["properties"][name].is_null(),
                    "allOf has {name} twice"
                );
                whole["properties"][name] = property.clone();
            }
            required.extend_from_slice(items(&part["required"]));
        }
        whole["required"] = required.into();
        whole
    }

    fn allow_list(&mut self, rule: &mut Rule, schema: &Value) {
        let tuple = items(&schema["prefixItems"]);
        let (shortest, longest) = match tuple.len() {
            0 => (
                size(schema, "minItems").unwrap_or(0),
                size(schema, "maxItems").unwrap_or(usize::MAX),
            ),
            length => (length, length),
        };
        let unmixed = rule.list.is_some();
        let list = rule.list.get_or_insert_with(|| List {
            shortest,
            longest,
            item: Box::default(),
            unmixed,
        });
        list.shortest = list.shortest.min(shortest);
        list.longest = list.longest.max(longest);
        list.unmixed = unmixed;
        for item in tuple.iter().chain([&schema["items"]]) {
            self.allow(&mut list.item, item);
        }
    }

    fn allow_object(&mut self, object: &mut Object, schema: &Value) {
        let mut form = KeySet::default();
        for (name, property) in schema["properties"].as_object().into_iter().flatten() {
            let known = object.keys.iter().position(|key| key.name == *name);
            let place = known.unwrap_or_else(|| {
                let (name, rule) = (name.clone(), Rule::default());
                object.keys.push(Key { name, rule });
                object.keys.len() - 1
            });
            assert!(place < u64::BITS as usize, "{name} is one key too many");
            self.allow(&mut object.keys[place].rule, property);
            let is_required = items(&schema["required"]).iter().any(|item| item == name);
            form.allowed |= 1 << place;
            form.required |= u64::from(is_required) << place;
        }
        object.forms.push(form);
        let others = &schema["additionalProperties"];
        if others.is_object() {
            self.allow(object.others.get_or_insert_default(), others);
            object.most_others = size(schema, "maxProperties").unwrap_or(MAP_ENTRIES);
        }
    }
}

fn allow_text(rule: &mut Rule, schema: &Value) {
    let choices = items(&schema["enum"]).iter().filter_map(Value::as_str);
    let mut text = Text {
        choices: choices.map(String::from).collect(),
        longest: size(schema, "maxLength").unwrap_or(usize::MAX),
    };
    if let Some(earlier) = rule.text.take() {
        text.longest = text.longest.max(earlier.longest);
        text.choices = match earlier.choices.is_empty() || text.choices.is_empty() {
            true => Vec::new(),
            false => [earlier.choices, text.choices].concat(),
        };
    }
    rule.text = Some(text);
}

fn reference(schema: &Value) -> Option<&str> {
    schema["$ref"].as_str()?.rsplit('/').next()
}

fn size(schema: &Value, keyword: &str) -> Option<usize> {
    schema[keyword].as_u64().map(|size| size as usize)
}

/// A keyword's values: it may be absent, a single value or a list.
fn items(keyword: &Value) -> &[Value] {
    match keyword {
        Value::Null => &[],
        Value::Array(items) => items,
        single => std::slice::from_ref(single),
    }
}

#[cfg(test)]
mod tests {
    use super::super::walk::check;
    use super::*;

    #[test]
    fn unions_maps_and_recursion_are_enforced() {
        let number = json!({"type": "number", "minimum": 0});
        let object =
            |key: &str| json!({"type": "object", "properties": {key: number}, "required": [key]});
        let rule = compile(&json!({
            "$ref": "#/$defs/Node",
            "$defs": {"Node": {"type": "object", "properties": {
                "any": {"anyOf": [object("a"), object("b"), {"type": "string", "enum": ["p"]},
                                  {"type": "string", "enum": ["q"]}]},
                "all": {"allOf": [object("a"), object("b")]},
                "map": {"type": "object", "additionalProperties": number, "maxProperties": 2},
                "gaps": {"type": "array", "items": {"type": ["number", "null"]}},
                "inner": {"$ref": "#/$defs/Node"},
            }}},
        }));
        for text in [
            r#"{"any": {"b": 1}, "all": {"a": 1, "b": 2}, "map": {"x": 1}, "gaps": [1, null]}"#,
            r#"{"any": "p", "inner": {"any": "q", "inner": {}}}"#,
        ] {
            assert_eq!(check(&rule, text), Ok(()));
        }
        for (text, message) in [
            (
                r#"{"any": {"a": 1, "b": 1}}"#,
                "/any: must have the keys `a`, or else `b`",
            ),
            (r#"{"any": {"a": -1}}"#, "/any/a: must be a number from 0"),
            (r#"{"all": {"a": 1}}"#, "/all/b: is missing"),
            (
                r#"{"map": {"x/y": -1}}"#,
                "/map/x~1y: must be a number from 0",
            ),
            (r#"{"map": {"x": 1, "x": 1}}"#, "/map/x: is given twice"),
            (
                r#"{"map": {"x": 1, "y": 1, "z": 1}}"#,
                "/map: has 3 entries",
            ),
            (
                r#"{"inner": {"inner": {"inner": {}}}}"#,
                "nested too deeply",
            ),
        ] {
            let error = check(&rule, text).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }

    #[test]
    #[should_panic = "allOf can join only plain objects"]
    fn what_cannot_be_enforced_is_refused() {
        compile(&json!({"allOf": [{"type": "number"}, {"minimum": 0}]}));
    }
}
