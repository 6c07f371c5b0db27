//! Uploading meshes, and solving on them.

use serde_json::{Value, json};

use crate::harness::{Client, Reply, Server, assert_quadratic, tiny};

/// The unit square as two triangles, in Gmsh's format and in Triangle's.
pub const GMSH: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n\
    4 0 1 0\n$EndNodes\n$Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 1 1 1 3 4\n$EndElements\n";
const NODES: &str = "4 2 0 0\n1 0 0\n2 1 0\n3 1 1\n4 0 1\n";
const CELLS: &str = "2 3 0\n1 1 2 3\n2 1 3 4\n";

pub fn upload(client: &Client) -> Value {
    client
        .send("POST", "/v1/meshes?name=square.msh", GMSH.as_bytes())
        .expect(201)
        .json()
}

pub fn job_on(mesh: Value) -> Value {
    let mut job = tiny();
    job.as_object_mut().unwrap().remove("domain");
    job["mesh"] = mesh;
    job
}

/// Each part is its `Content-Disposition` parameters and its content.
pub fn post_form(client: &Client, route: &str, parts: &[(&str, &str)]) -> Reply {
    let part = |(names, text): &(&str, &str)| {
        format!("--X\r\nContent-Disposition: form-data; {names}\r\n\r\n{text}\r\n")
    };
    let body = parts.iter().map(part).collect::<String>() + "--X--\r\n";
    client
        .with(("Content-Type", "multipart/form-data; boundary=X"))
        .send("POST", &format!("/v1/{route}"), body.as_bytes())
}

#[test]
fn a_mesh_is_uploaded_once_and_used_by_another_process() {
    let server = Server::start(&["--workers", "0"]);
    let mesh = upload(&server);
    assert_eq!(
        (&mesh["cells"], &mesh["job"]["mesh"]["upload"]),
        (&json!(2), &mesh["id"])
    );
    assert_eq!(upload(&server), mesh);
    let location = format!("/v1/meshes/{}", mesh["id"].as_str().unwrap());
    assert_eq!(server.get(&location).expect(200).json(), mesh);

    let (job, keyed) = (
        job_on(json!({"upload": mesh["id"]})),
        server.with(("Idempotency-Key", "k")),
    );
    let path = keyed.queue(&job);
    server
        .send("DELETE", &location, &[])
        .problem(409, "mesh_in_use");
    let _worker = Server::on(&server.backend, "worker", &[]);
    assert_quadratic(&server.result(&path), 1.0);

    for _ in 0..2 {
        server.send("DELETE", &location, &[]).expect(204);
    }
    server.get(&location).problem(404, "not_found");
    server.get(&format!("{path}/fields/0")).expect(200);
    assert_eq!(
        server.submit(&job).problem(422, "invalid_job")["errors"][0]["pointer"],
        "/mesh/upload"
    );
    assert_eq!(keyed.submit(&job).expect(200).header("location"), path);
}

#[test]
fn a_set_of_files_comes_as_a_form() {
    let server = Server::start(&[]);
    let nodes = format!("{NODES}#{}\n", " ".repeat(5 << 20));
    let parts = [
        (r#"name="files"; filename="square.node""#, nodes.as_str()),
        (r#"name="files"; filename="square.ele""#, CELLS),
        (r#"name="coarsen""#, ""),
    ];
    let mesh = post_form(&server, "meshes", &parts).expect(201).json();
    assert_quadratic(
        &server.result(&server.queue(&job_on(json!({"upload": mesh["id"]})))),
        1.0,
    );

    let problem = post_form(&server, "meshes", &parts[1..]).problem(422, "unreadable_mesh");
    assert!(
        problem["detail"].as_str().unwrap().contains(".node"),
        "{problem}"
    );
}

#[test]
fn an_upload_takes_the_array_that_it_names() {
    let server = Server::start(&[]);
    let post = |query: &str| {
        let path = format!("/v1/meshes?voxel_size=1{query}");
        server.send("POST", &path, include_bytes!("../meshes/formats/two.mat"))
    };
    post("").problem(422, "unreadable_mesh");
    let mesh = post("&variable=skin").expect(201).json();
    assert!((mesh["measure"].as_f64().unwrap() - 23.0).abs() < 1e-9);
}

#[test]
fn a_bad_upload_is_refused_with_its_cause() {
    let server = Server::start(&["--max-upload-size", "1MiB"]);
    let post = |query: &str, body: &[u8]| server.send("POST", &format!("/v1/meshes?{query}"), body);
    let problem = post("name=cut.msh", &GMSH.as_bytes()[..60]).problem(422, "unreadable_mesh");
    assert!(
        problem["detail"].as_str().unwrap().contains("cut.msh"),
        "{problem}"
    );
    post("", b"").problem(422, "unreadable_mesh");
    post("", &vec![0; 2 << 20]).problem(413, "too_large");
    for query in ["voxel_size=1,2", "voxel_size=-1", "coarsen=0", "nmae=x"] {
        post(query, GMSH.as_bytes()).problem(422, "invalid_query");
    }
    post_form(&server, "meshes", &[]).problem(422, "unreadable_mesh");
    post_form(&server, "meshes", &[(r#"name="files""#, "square.msh")]).problem(400, "bad_request");
    let cut = server.with(("Content-Type", "multipart/form-data; boundary=X"));
    cut.send("POST", "/v1/meshes", b"--X\r\nContent")
        .problem(400, "bad_request");
}

#[test]
fn the_server_opens_no_path_from_a_job() {
    let server = Server::start(&[]);
    let file = server.backend.folder.path().join("square.msh");
    std::fs::write(&file, GMSH).unwrap();
    let problem = server
        .submit(&job_on(json!({"file": file})))
        .problem(422, "invalid_job");
    assert_eq!(problem["errors"][0]["pointer"], "/mesh/file");
}
