//! Uploading measured readings, and reconstructing from them.

use serde_json::{Value, json};

use crate::harness::{Client, Server};
use crate::meshes::{post_form, upload};

/// Uploads a table of readings, and returns the reply.
pub fn upload_readings(client: &Client, table: &[u8]) -> Value {
    let reply = client.send("POST", "/v1/data?name=readings.csv", table);
    reply.expect(201).json()
}

fn phantom(mua: f64) -> Value {
    let ring = json!({"ring": {"center": [0, 0], "radius": 10, "count": 4}});
    json!({
        "model": "diffusion",
        "domain": {"ball": {"center": [0, 0], "radius": 10}},
        "mesh": {"fitted": {"size": 2}},
        "medium": {"mua": mua, "musp": 1},
        "sources": [ring],
        "detectors": [{"line": {"from": [-6, 1], "to": [6, 2], "count": 4}}],
    })
}

fn reconstruction(data: Value, reference: Value) -> Value {
    let mut job = phantom(0.01);
    job["reconstruct"] = json!({"unknown": "mua", "data": data, "reference": reference});
    job
}

#[test]
fn uploaded_readings_reconstruct_as_inline_ones_do() {
    let api = Server::start(&["--workers", "0"]);
    let worker = Server::on(&api.backend, "worker", &[]);
    let [measured, reference] = [0.012, 0.01].map(|mua| {
        let path = api.solve(&phantom(mua));
        let table = api.get(&format!("{path}/readings")).expect(200).bytes;
        let result = api.result(&path);
        let solutions = result["solutions"].as_array().unwrap().iter();
        let rows: Value = solutions
            .map(|row| row["excitation"]["amplitude"].clone())
            .collect();
        (
            upload_readings(&api, &table),
            json!({"excitation": {"amplitude": rows}}),
        )
    });
    let inline = api.result(&api.solve(&reconstruction(measured.1, reference.1)));
    drop(worker);

    let (measured, reference) = (measured.0, reference.0);
    assert_eq!(measured["readings"], 16);
    let job = reconstruction(
        json!({"upload": measured["id"]}),
        json!({"upload": reference["id"]}),
    );
    let path = api.queue(&job);
    let location = format!("/v1/data/{}", reference["id"].as_str().unwrap());
    assert_eq!(api.get(&location).expect(200).json(), reference);
    api.send("DELETE", &location, &[])
        .problem(409, "data_in_use");
    let _worker = Server::on(&api.backend, "worker", &[]);
    let integral = |result: &Value| {
        result["reconstruction"]["mua"]["integral"]
            .as_f64()
            .unwrap()
    };
    assert!((integral(&api.result(&path)) / integral(&inline) - 1.0).abs() < 1e-4);

    api.send("DELETE", &location, &[]).expect(204);
    api.get(&location).problem(404, "not_found");
    let problem = api.submit(&job).problem(422, "invalid_job");
    assert_eq!(
        problem["errors"][0]["pointer"],
        "/reconstruct/reference/upload"
    );
}

#[test]
fn data_that_cannot_be_used_is_refused_with_its_cause() {
    let server = Server::start(&["--workers", "0"]);
    let problem = server
        .send("POST", "/v1/data?name=empty.csv", b"")
        .problem(422, "unreadable_data");
    assert!(problem["detail"].as_str().unwrap().contains("empty.csv"));
    let file = (r#"name="files"; filename="small.csv""#, "1,2\n3,4\n");
    post_form(&server, "data", &[file, file]).problem(400, "bad_request");
    let small = post_form(&server, "data", &[file]).expect(201).json()["id"].take();

    let mesh = upload(&server)["id"].take();
    let on_disk = server.backend.folder.path().join("small.csv");
    std::fs::write(&on_disk, "1,2,3,4\n".repeat(4)).unwrap();
    for data in [
        json!({"upload": small}),
        json!({"upload": mesh}),
        json!({"file": on_disk}),
    ] {
        let job = reconstruction(data.clone(), data);
        let problem = server.submit(&job).problem(422, "invalid_job");
        let pointer = problem["errors"][0]["pointer"].as_str().unwrap();
        assert!(pointer.starts_with("/reconstruct/data"), "{problem}");
    }
    server
        .get(&format!("/v1/meshes/{}", small.as_str().unwrap()))
        .problem(404, "not_found");
}
