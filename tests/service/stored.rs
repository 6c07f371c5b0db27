//! Data folders that earlier versions wrote must go on working.
//!
//! Each folder in `stored/` is kept as it was written. After a change to the schema or to a stored
//! format, add one with `cargo test --test service -- --ignored write_a_folder`.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::backend::Backend;
use crate::data::upload_readings;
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

fn light_with(keys: Value) -> Value {
    let mut job: Value = serde_json::from_str(include_str!("light.json")).unwrap();
    for (key, value) in keys.as_object().unwrap() {
        job[key] = value.clone();
    }
    job
}

fn reconstruction(data: &Value) -> Value {
    let request =
        json!({"unknown": "mua", "data": {"upload": data}, "noise": 0.01, "voxel_size": 4});
    json!({"reconstruct": request, "sensitivity": null})
}

/// Keys that give a job stored parts of their own, and the exports that read those.
fn imaging(data: &Value) -> [(Value, &'static [&'static str]); 4] {
    let camera = json!({"position": [5, 60], "look_at": [5, 0], "size": [8], "pixels": [3]});
    let time = json!({"at_ns": [0.1, 0.3], "fields_at_ns": [0.1]});
    [
        (json!({"voxel_size": 4}), &["jacobian?format=json"]),
        (
            json!({"detectors": [{"camera": camera}], "sensitivity": null}),
            &["images/0?format=json", "mesh"],
        ),
        (
            json!({"time": time, "frequency_mhz": null, "sensitivity": null}),
            &["curves?format=json", "fields/0?resolution=4&time_ns=0.1"],
        ),
        (reconstruction(data), &["reconstruction", "fit?format=json"]),
    ]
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
        let server = Server::on(&backend, "serve", &["--retention", "0", "--workers", "0"]);

        let answers: Value =
            serde_json::from_slice(&fs::read(folder.join(ANSWERS)).unwrap()).unwrap();
        for (path, then) in answers.as_object().unwrap() {
            let now = server.get(path).expect(200).json();
            assert!(keeps(&now, then), "{path} was {then}, and is {now}");
            if path.starts_with("/v1/meshes/") {
                server.send("DELETE", path, &[]).problem(409, "mesh_in_use");
            }
            if let Some(id) = path.strip_prefix("/v1/data/") {
                let job = light_with(reconstruction(&json!(id)));
                server.send("DELETE", &server.queue(&job), &[]).expect(204);
            }
        }
        let _worker = Server::on(&backend, "worker", &[]);
        let jobs = server.get("/v1/jobs").json()["jobs"].take();
        let result = |job: &Value| server.result(job["links"]["self"].as_str().unwrap());
        let results = Vec::from_iter(jobs.as_array().unwrap().iter().map(result));
        assert_quadratic(&results[0], 1.0);
    }
}

#[test]
#[cfg(unix)]
#[ignore = "writes to the source tree"]
fn write_a_folder() {
    let backend = Arc::new(Backend::local());
    let server = Server::on(&backend, "serve", &["--retention", "0"]);
    // The first result's mesh is an object, and the second result is all in the database.
    let large = server.solve(&quadratic(2.0, 22));
    let light = server.solve(&light_with(json!({})));
    let mesh = upload(&server)["id"].take();
    let mut paths = vec![format!("/v1/meshes/{}", mesh.as_str().unwrap())];
    let table = server.get(&format!("{light}/readings")).expect(200).bytes;
    let data = upload_readings(&server, &table)["id"].take();
    paths.push(format!("/v1/data/{}", data.as_str().unwrap()));
    for job in [&large, &light] {
        let parts = ["", "/job", "/result", "/fields/0?resolution=4"];
        paths.extend(parts.map(|part| format!("{job}{part}")));
    }
    paths.push(format!("{light}/sensitivity/0?format=json&resolution=4"));
    paths.push(format!("{light}/mesh"));
    for (keys, exports) in imaging(&data) {
        let job = server.solve(&light_with(keys));
        paths.extend(exports.iter().map(|export| format!("{job}/{export}")));
    }
    let volume = include_bytes!("../meshes/formats/struct.mat");
    let volume = server.send("POST", "/v1/meshes", volume).expect(201).json();
    paths.push(format!("/v1/meshes/{}", volume["id"].as_str().unwrap()));
    let answers: Value = paths
        .iter()
        .map(|path| (path, server.get(path).expect(200).json()))
        .collect();
    drop(server);

    let mut idle = Server::on(&backend, "serve", &["--retention", "0", "--workers", "0"]);
    let mut on_voxels = volume["job"].clone();
    on_voxels["mesh"]["size"] = Value::Null;
    on_voxels["sources"] = json!([{"position": [0.5, 0.7, 1]}]);
    idle.queue(&on_voxels);
    idle.queue(&job_on(json!({"upload": mesh})));
    idle.signal("TERM");
    idle.exit_status();

    fs::create_dir_all(FOLDERS).unwrap();
    let folder = Path::new(FOLDERS).join((fs::read_dir(FOLDERS).unwrap().count() + 1).to_string());
    copy(backend.folder.path(), &folder);
    fs::write(folder.join(ANSWERS), format!("{answers}\n")).unwrap();
}
