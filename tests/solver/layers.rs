//! The modules depend on each other as docs/architecture.md says.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect(),
        Err(_) => Vec::from_iter(Some(path.with_extension("rs")).filter(|file| file.exists())),
    }
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page
        .split("\n## ")
        .next()
        .unwrap()
        .lines()
        .filter(|line| line.starts_with("| `"));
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
    for (place, module) in modules.iter().enumerate() {
        let mut banned: Vec<_> = modules[place + 1..]
            .iter()
            .map(|below| format!("crate::{below}::"))
            .collect();
        banned.extend(
            ["tokio", "sqlx", "axum"]
                .map(|name| format!("{name}::"))
                .into_iter()
                .filter(|_| place < service),
        );
        let files = sources(&root.join("src").join(module));
        assert!(!files.is_empty(), "{module}");
        for file in files {
            let text = fs::read_to_string(&file).unwrap();
            let found = banned.iter().find(|name| text.contains(name.as_str()));
            assert_eq!(found, None, "{}", file.display());
        }
    }
}
