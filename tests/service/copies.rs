//! A restored copy of the database, on the same store as its original.

use std::fs;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use serde_json::json;

use crate::backend::{Backend, execute};
use crate::harness::{Server, eventually, wgft};
use crate::meshes::{job_on, upload};
use crate::recovery::slow;

/// A backup of the server's database, whose sweep is due.
fn copy_of(server: &Server) -> Arc<Backend> {
    let copy = server.backend.copy();
    execute(
        &copy.sqlite_url(),
        "UPDATE installation SET next_sweep_at = 0",
    );
    Arc::new(copy)
}

#[test]
fn a_copy_sweeps_none_of_the_originals_newer_objects() {
    let original = Server::on(&Arc::new(Backend::local()), "serve", &[]);
    let copy = copy_of(&original);
    let field = format!("{}/fields/0", original.solve(&slow(1.0)));
    let mut folders = fs::read_dir(original.backend.folder.path().join("objects")).unwrap();
    let folder = folders.next().unwrap().unwrap().path();
    // The sweep removes a half-written file last of all.
    let unfinished = folder.join("0.0#1");
    fs::write(&unfinished, "half").unwrap();
    for entry in fs::read_dir(&folder).unwrap() {
        let yesterday = SystemTime::now() - Duration::from_secs(24 * 3600);
        let file = fs::File::open(entry.unwrap().path());
        let _ = file.and_then(|file| file.set_modified(yesterday));
    }

    // Even a copy that is wrongly told that it is alone.
    let mut command = wgft();
    command.env("WGFT_ADOPT_STORE", "true");
    let _copy = Server::spawn(command, &copy, "serve", &[]);
    eventually("the copy swept", || (!unfinished.exists()).then_some(()));
    original.get(&field).expect(200);
}

#[test]
fn deleting_in_a_copy_takes_nothing_from_the_original() {
    let original = Server::on(&Arc::new(Backend::local()), "serve", &[]);
    let job = original.solve(&slow(1.0));
    let mesh = upload(&original)["id"].take();

    let copy = Server::on(&copy_of(&original), "serve", &[]);
    for path in [&job, &format!("/v1/meshes/{}", mesh.as_str().unwrap())] {
        copy.send("DELETE", path, &[]).expect(204);
    }
    let uncached = Server::on(&original.backend, "serve", &[]);
    uncached.get(&format!("{job}/fields/0")).expect(200);
    uncached.solve(&job_on(json!({"upload": mesh})));
}
