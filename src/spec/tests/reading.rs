use serde_json::{Value, json};

use super::{assert_only_error, build, square};
use crate::spec::{InvalidKind, Job, limits, schema};

#[test]
fn a_departure_from_the_schema_is_named_by_its_pointer() {
    for line in [
        r#"{"medum": {}} | /medum | did you mean `medium`"#,
        r#"{"Sources": []} | /Sources | did you mean `sources`"#,
        r#"{"frequency": 100} | /frequency | `frequency_mhz`"#,
        r#"{"degree": 2} | /degree | inside `scheme`"#,
        r#"{"a/b~": 1} | /a~1b~0 | the keys here are `name`"#,
        r#"{"domain": {"circle": {}}} | /domain/circle | `ball`"#,
        r#"{"domain": {"ball": {"centre": [0, 0], "radius": 1}}} | /domain/ball/centre | `center`"#,
        r#"{"domain": {"ball": {"center": [0, 0]}}} | /domain/ball/radius | a number above 0"#,
        r#"{"sources": [{}, {"fwhm": 2}]} | /sources/1/fwhm | 2.355"#,
        r#"{"sources": [{"sigma": -1}]} | /sources/0/sigma | from 0, not -1"#,
        r#"{"sources": {"position": [1, 1]}} | /sources | a list in [ ]"#,
        r#"{"probes": [[1, "2"]]} | /probes/0/1 | remove the quotes"#,
        r#"{"probes": [[1, null]]} | /probes/0/1 | not null"#,
        r#"{"probes": [[1, 2, 3, 4]]} | /probes/0 | 2 or 3"#,
        r#"{"probes": [{"rng": {}}]} | /probes/0/rng | `ring`"#,
        r#"{"model": "Fluorescense"} | /model | did you mean `fluorescence`"#,
        r#"{"robin": true} | /robin | `keijzer`"#,
        r#"{"sensitivity": ["mu"]} | /sensitivity/0 | `mua`"#,
        r#"{"scheme": {"degree": 2.5}} | /scheme/degree | whole number from 1 to 7"#,
        r#"{"scheme": ["factored"]} | /scheme | an object"#,
        r#"{"medium": {"kappa": [1, [0, 1]]}} | /medium/kappa | mixes"#,
        r#"{"medium": {"mu": 1, "mu": 2}} | /medium/mu | twice"#,
        r#"{"medium": {"mu": 1e31}} | /medium/mu | too large"#,
        r#"{"medium": {"mu": 1e999}} | /medium/mu | too large"#,
        r#"{"tolerance": 1} | /tolerance | below 1"#,
        r#"{"mesh": {"upload": "../x"}} | /mesh/upload | hexadecimal"#,
        r#"[] |  | a job must be an object"#,
    ] {
        let [text, pointer, words] = line.split(" | ").collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let invalid = Job::from_json(text.as_bytes()).unwrap_err();
        assert_only_error(&invalid, pointer, words);
        assert_eq!(invalid.kind, InvalidKind::Invalid);
    }
}

#[test]
fn text_that_is_not_json_gets_its_line_and_a_remedy() {
    for (text, pointer, words) in [
        ("", "", "empty"),
        ("{\r\n\"name\": \"a\",\r\n}", "", "line 3 column 1; remove"),
        (r#"{"medium": {"mu": NaN}}"#, "/medium/mu", "finite"),
        (r#"{"medium": {"mu": nan}}"#, "/medium/mu", "finite"),
        (r#"{"medium": {"mu": .5}}"#, "/medium/mu", "0.5"),
        (r#"{"medium": {"mu": 0,5}}"#, "/medium", "0.5"),
        (r#"{"estimate": True}"#, "/estimate", "true"),
        (r#"{"name": "a" "model": 1}"#, "", "comma"),
        ("{“name”: 1}", "", "straight double quotes"),
        ("{ // why\n}", "", "no comments"),
        (
            r#"{"mesh": {"file": "C:\data"}}"#,
            "/mesh/file",
            "in a path",
        ),
        (r#"{"probes": [[1, 2]"#, "/probes/1", "cut short"),
        ("{} {}", "", "single object"),
    ] {
        let invalid = Job::from_json(text.as_bytes()).unwrap_err();
        assert_only_error(&invalid, pointer, words);
        assert_eq!(invalid.kind, InvalidKind::NotJson);
    }
}

#[test]
fn several_errors_come_at_once_but_not_without_end() {
    let invalid = Job::from_json(br#"{"nam": "", "model": 1, "probes": [[1]]}"#).unwrap_err();
    let pointers: Vec<_> = invalid.errors.iter().map(|error| &error.pointer).collect();
    assert_eq!(pointers, ["/nam", "/model", "/probes/0"]);

    for probe in [json!("here"), json!([60, 60])] {
        let invalid = build(json!({"probes": vec![probe; 1000]})).unwrap_err();
        assert_eq!(invalid.errors.len(), limits::ERRORS);
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = serde_json::to_string_pretty(&square(json!({"name": "µ"}))).unwrap();
    let read = |bytes: &[u8]| json!(Job::from_json(bytes).unwrap());
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(marked.as_bytes()), read(text.as_bytes()));
    assert_eq!(read(&wide), read(text.as_bytes()));
    // A job that is stored and read again is the same job.
    assert_eq!(read(read(&wide).to_string().as_bytes()), read(&wide));
}

#[test]
fn a_whole_number_may_be_written_as_a_float() {
    let problem = build(json!({"scheme": {"degree": 3.0}})).unwrap();
    assert_eq!(problem.scheme.degree, Some(3));
}

#[test]
fn what_is_over_a_limit_is_too_large() {
    let body = Job::from_json(&vec![b' '; limits::BODY_BYTES + 1]).unwrap_err();
    let region = json!({"label": 1, "medium": {}});
    let regions = build(json!({"regions": vec![region; 1001]})).unwrap_err();
    assert_only_error(&regions, "/regions", "limit is 1000");
    assert_eq!([body.kind, regions.kind], [InvalidKind::TooLarge; 2]);

    let deep = format!(
        r#"{{"name": {}{}}}"#,
        "[".repeat(99_999),
        "]".repeat(99_999)
    );
    let invalid = Job::from_json(deep.as_bytes()).unwrap_err();
    assert_only_error(&invalid, "/name", "not a list");
}

#[test]
fn the_schema_states_the_limits() {
    let schema = schema();
    let most = |pointer: &str| schema.pointer(pointer).unwrap()["maxItems"].clone();
    for list in ["sources", "probes", "detectors"] {
        assert_eq!(most(&format!("/properties/{list}")), limits::POINTS);
    }
    assert_eq!(most("/$defs/InlineMesh/properties/cells"), limits::CELLS);
    let corners = most("/$defs/Polygon/properties/points");
    assert_eq!(corners, limits::POLYGON_CORNERS);
}

/// A keyword that the reader does not know would be promised, but not enforced.
#[test]
fn the_reader_knows_every_keyword_of_the_schema() {
    const KNOWN: &str = "$schema $defs $ref title description examples format type oneOf anyOf \
        allOf enum prefixItems propertyNames maxProperties default \
        properties required additionalProperties items minItems maxItems maxLength pattern \
        minimum maximum exclusiveMinimum exclusiveMaximum";
    fn visit(schema: &Value) {
        for (keyword, value) in schema.as_object().unwrap() {
            assert!(KNOWN.split(' ').any(|known| known == keyword), "{keyword}");
            match keyword.as_str() {
                "$defs" | "properties" => value.as_object().unwrap().values().for_each(visit),
                "oneOf" | "anyOf" | "allOf" | "prefixItems" => {
                    value.as_array().unwrap().iter().for_each(visit)
                }
                "items" | "additionalProperties" if value.is_object() => visit(value),
                "propertyNames" => assert_eq!(*value, json!({"type": "string"})),
                _ => {}
            }
        }
        if let Some(properties) = schema["properties"].as_object() {
            assert_eq!(schema["additionalProperties"], false);
            assert!(properties.len() <= u64::BITS as usize);
        }
    }
    let schema = schema();
    visit(&schema);
    assert!(build(schema["examples"][0].clone()).is_ok());
}

#[test]
fn the_manual_names_every_key() {
    let (schema, manual) = (schema(), include_str!("../../../docs/job.md"));
    let objects = schema["$defs"]
        .as_object()
        .unwrap()
        .values()
        .chain([&schema]);
    for properties in objects.filter_map(|object| object["properties"].as_object()) {
        for key in properties.keys() {
            assert!(manual.contains(&format!("`{key}`")), "{key}");
        }
    }
}
