//! The workbench's files. What they do in a browser is tested in tests/workbench.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::harness::Server;

/// The name and text of each file in one of the project's directories.
fn files(directory: &str) -> Vec<(String, String)> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(directory)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let read = |path: &Path| {
        let name = path.file_name()?.to_str()?.to_owned();
        Some((name, fs::read_to_string(path).ok()?))
    };
    paths.filter_map(|path| read(&path)).collect()
}

#[test]
fn every_file_and_example_is_served_without_a_token() {
    let server = Server::start(&["--tokens", "ada:a-secret-for-this-test"]);
    for (name, text) in files("src/http/workbench/assets") {
        let path = match name.as_str() {
            "types.d.ts" => continue,
            "index.html" => "/".into(),
            _ => format!("/workbench/{name}"),
        };
        let reply = server.get(&path).expect(200);
        assert!(reply.text() == text, "{name} is served changed");
        let policy = reply.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"));
    }

    let served = server.get("/workbench/examples.json").expect(200).json();
    for (file, text) in files("examples") {
        let Some(name) = file.strip_suffix(".json") else {
            continue;
        };
        let mut examples = served.as_array().unwrap().iter();
        let example = examples.find(|example| example["name"] == name);
        let example = example.unwrap_or_else(|| panic!("add {name} to the workbench's EXAMPLES"));
        assert_eq!(
            example["job"],
            serde_json::from_str::<Value>(&text).unwrap()
        );
    }
}
