//! Data folders that earlier versions wrote must go on working.
//!
//! Each folder in `stored/` is kept as it was written. After a change to the schema or to a stored
//! format, add one with `cargo test --test service -- --ignored write_a_folder`.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::backend::Backend;
use crate::harness::{Server, assert_quadratic, quadratic};
use crate::meshes::{job_on, upload};

const FOLDERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/service/stored");
/// What the writing version answered, by path.
const ANSWERS: &str = "answers.json";

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            fs::copy(from, to).unwrap();
        }
    }
}

/// Whether `now` has all that `then` had, with numbers equal to rounding.
fn keeps(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(_), Value::Object(then)) => {
            then.iter().all(|(key, then)| keeps(&now[key], then))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| keeps(now, then))
        }
        _ => match now.as_f64().zip(then.as_f64()) {
            Some((now, then)) => (now - then).abs() <= 1e-9 * then.abs(),
            None => now == then,
        },
    }
}

#[test]
fn every_earlier_folder_gives_the_same_answers_and_runs_its_queue() {
    let folders: Vec<_> = fs::read_dir(FOLDERS)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let backend = Arc::new(Backend::local());
        copy(&folder, backend.folder.path());
        let server = Server::on(&backend, "serve", &["--retention", "0"]);

        let answers: Value =
            serde_json::from_slice(&fs::read(folder.join(ANSWERS)).unwrap()).unwrap();
        for (path, then) in answers.as_object().unwrap() {
            let now = server.get(path).expect(200).json();
            assert!(keeps(&now, then), "{path} was {then}, and is {now}");
        }
        let newest = server.get("/v1/jobs").json()["jobs"][0]["links"]["self"].take();
        assert_quadratic(&server.result(newest.as_str().unwrap()), 1.0);
    }
}

#[test]
#[cfg(unix)]
#[ignore = "writes to the source tree"]
fn write_a_folder() {
    let backend = Arc::new(Backend::local());
    let server = Server::on(&backend, "serve", &["--retention", "0"]);
    // The first result is in objects, and the second in the database.
    let large = server.solve(&quadratic(2.0, 22));
    let light = server.solve(&serde_json::from_str(include_str!("light.json")).unwrap());
    let mesh = upload(&server)["id"].take();
    let mut paths = vec![format!("/v1/meshes/{}", mesh.as_str().unwrap())];
    for job in [&large, &light] {
        let parts = ["", "/job", "/result", "/fields/0?resolution=4"];
        paths.extend(parts.map(|part| format!("{job}{part}")));
    }
    paths.push(format!("{light}/sensitivity/0?format=json&resolution=4"));
    paths.push(format!("{light}/mesh"));
    let answers: Value = paths
        .iter()
        .map(|path| (path, server.get(path).expect(200).json()))
        .collect();
    drop(server);

    let mut idle = Server::on(&backend, "serve", &["--retention", "0", "--workers", "0"]);
    idle.queue(&job_on(json!({"upload": mesh})));
    idle.signal("TERM");
    idle.exit_status();

    fs::create_dir_all(FOLDERS).unwrap();
    let folder = Path::new(FOLDERS).join((fs::read_dir(FOLDERS).unwrap().count() + 1).to_string());
    copy(backend.folder.path(), &folder);
    fs::write(folder.join(ANSWERS), format!("{answers}\n")).unwrap();
}
