//! The modules depend on each other as docs/architecture.md says.

use std::fs;
use std::path::{Path, PathBuf};

/// Only `jobs` and the modules below it may use these.
const SERVICE_CRATES: [&str; 5] = ["tokio", "sqlx", "axum", "tower", "object_store"];

/// Each file of a module, with how many modules down from the crate's root it lies.
fn sources(path: &Path, depth: usize) -> Vec<(PathBuf, usize)> {
    let own = [path.with_extension("rs"), path.join("mod.rs")];
    let own = own.into_iter().filter(|file| file.exists());
    let entries = fs::read_dir(path).into_iter().flatten();
    let mut children: Vec<_> = entries
        .map(|entry| entry.unwrap().path().with_extension(""))
        .filter(|child| !child.ends_with("mod"))
        .collect();
    children.sort();
    children.dedup();
    let below = children.iter().flat_map(|child| sources(child, depth + 1));
    own.map(|file| (file, depth)).chain(below).collect()
}

/// Names and signs, without comments on lines of their own.
fn tokens(code: &str) -> Vec<&str> {
    let is_sign = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let lines = code.lines().filter(|line| !line.trim().starts_with("//"));
    let pieces = lines.flat_map(|line| line.split_inclusive(is_sign));
    let pairs = pieces.map(|piece| piece.split_at(piece.trim_end_matches(is_sign).len()));
    let all = pairs.flat_map(|(name, sign)| [name, sign]);
    all.filter(|token| !token.trim().is_empty()).collect()
}

/// The first name of a path, or of each path in a group in braces.
fn heads<'a>(path: &[&'a str]) -> Vec<&'a str> {
    if path[0] != "{" {
        return vec![path[0]];
    }
    let (mut found, mut open) = (Vec::new(), 0);
    for pair in path.windows(2) {
        open += i32::from(pair[0] == "{") - i32::from(pair[0] == "}");
        match pair {
            _ if open == 0 => break,
            ["{" | ",", name] if open == 1 && *name != "}" => found.push(*name),
            _ => {}
        }
    }
    found
}

/// The crate's modules and the service's crates that a file names. From a file at `depth`, that
/// many `super`s lead to the crate's root.
fn imports<'a>(code: &'a str, depth: usize) -> Vec<&'a str> {
    let tokens = tokens(code);
    let upwards = ["super", ":", ":"].repeat(depth);
    let from = |rest: &[&'a str]| match rest {
        &["crate", ":", ":", ..] => heads(&rest[3..]),
        _ if rest.starts_with(&upwards) => heads(&rest[upwards.len()..]),
        &[name, ":", ":", ..] | &["use", name, ";" | "as", ..] => {
            Vec::from_iter(SERVICE_CRATES.contains(&name).then_some(name))
        }
        _ => Vec::new(),
    };
    let starts = (0..tokens.len()).map(|start| &tokens[start..]);
    starts.flat_map(from).collect()
}

#[test]
fn every_way_to_name_a_module_is_seen() {
    let cases: [(&str, &[&str]); 9] = [
        ("use crate::http;", &["http"]),
        ("use crate::http as web;", &["http"]),
        ("let app = crate::http::App::new();", &["http"]),
        ("use crate::{jobs, http::App};", &["jobs", "http"]),
        (
            "use crate::{\n    mesh::{self, cli},\n    http,\n};\nfn f() { g(a, b) }",
            &["mesh", "http"],
        ),
        ("use super::super::http;\nuse super::cli;", &["http"]),
        ("use tokio;\nuse sqlx::Row;", &["tokio", "sqlx"]),
        ("/// See [`crate::http`].\npub(crate) fn http() {}", &[]),
        ("use my_crate::http;", &[]),
    ];
    for (code, named) in cases {
        assert_eq!(imports(code, 2), named, "{code}");
    }
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| module |"))
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split(','));
    let modules: Vec<_> = names.map(|name| name.trim().trim_matches('`')).collect();
    let declared = fs::read_to_string(root.join("src/lib.rs")).unwrap();
    assert_eq!(
        modules.len(),
        declared
            .lines()
            .filter(|line| line.contains("mod ") && line.ends_with(';'))
            .count()
    );

    let service = modules.iter().position(|&module| module == "jobs").unwrap();
    let mut faults = Vec::new();
    for (place, module) in modules.iter().enumerate() {
        let is_banned = |name: &&str| {
            modules[place + 1..].contains(name)
                || (place < service && SERVICE_CRATES.contains(name))
        };
        let files = sources(&root.join("src").join(module), 1);
        assert!(!files.is_empty(), "{module}");
        for (file, depth) in files {
            let code = fs::read_to_string(&file).unwrap();
            let banned = imports(&code, depth).into_iter().filter(is_banned);
            faults.extend(banned.map(|name| format!("{} uses {name}", file.display())));
        }
    }
    assert_eq!(faults, [""; 0]);
}
