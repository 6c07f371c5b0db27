//! Fields, readings and sensitivities as files.

use serde_json::{Value, json};

use crate::harness::{Server, quadratic};

const PNG: &[u8] = b"\x89PNG";
const NPY: &[u8] = b"\x93NUMPY";

fn sweep(first: [f64; 2], count: usize) -> Value {
    json!({
        "domain": {"box": {"min": [0, 0], "max": [8, 8]}},
        "mesh": {"grid": {"divisions": [32, 32]}},
        "medium": {"kappa": 0.33, "mu": 0.01},
        "sources": [{"line": {"from": first, "to": [6, 5], "count": count}, "sigma": 1}],
        "probes": [[2, 4]],
    })
}

#[test]
fn a_field_comes_in_every_format() {
    let server = Server::start(&[]);
    let path = server.solve(&quadratic(2.0, 4));
    let field = |query: &str| server.get(&format!("{path}/fields/0?{query}"));

    let grid = field("resolution=5").expect(200).json();
    assert!(
        (grid["values"][2][1].as_f64().unwrap() - 3.5).abs() < 1e-8,
        "{grid}"
    );
    for (format, content_type, start) in [
        ("png", "image/png", PNG),
        ("npy", "application/octet-stream", NPY),
        ("vtu", "application/octet-stream", b"<?xml"),
    ] {
        let reply = field(&format!("format={format}")).expect(200);
        assert_eq!(reply.header("content-type"), content_type);
        assert!(
            reply
                .header("content-disposition")
                .ends_with(&format!(".{format}\""))
        );
        assert!(reply.bytes.starts_with(start), "{format}");
    }
    for query in [
        "format=gif",
        "resolution=1000000",
        "field=emission",
        "fromat=png",
    ] {
        field(query).problem(422, "invalid_query");
    }
    server
        .get(&format!("{path}/fields/1"))
        .problem(404, "not_found");
    server
        .get(&format!("{path}/sensitivity/0"))
        .problem(404, "not_found");
    assert_eq!(
        server.get(&format!("{path}/mesh")).expect(200).json()["cell_count"],
        32
    );
}

#[test]
fn each_source_of_a_sweep_has_its_own_field_in_any_process() {
    let server = Server::start(&[]);
    let first = server.solve(&sweep([1.0, 1.0], 2));
    let path = server.solve(&sweep([2.0, 3.0], 150));
    let result = server.result(&path);
    assert_eq!(result["cached"], true);
    assert_eq!(server.metric("wgft_factor_cache_hits_total"), 1.0);

    // The two jobs share one stored layout.
    server.send("DELETE", &first, &[]).expect(204);
    let reader = Server::on(&server.backend, "serve", &["--workers", "0"]);
    for n in [0, 75, 149] {
        let grid = reader
            .get(&format!("{path}/fields/{n}?resolution=5"))
            .expect(200)
            .json();
        let ratio = grid["values"][2][1].as_f64().unwrap()
            / result["solutions"][n]["probes"][0].as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 0.01, "{n}: {ratio}");
    }
    assert_eq!(
        reader
            .get(&format!("{path}/readings"))
            .expect(200)
            .text()
            .lines()
            .count(),
        151
    );
}

#[test]
fn a_job_that_stores_readings_has_no_fields() {
    let server = Server::start(&[]);
    let mut job = sweep([1.0, 1.0], 5);
    job["store"] = "readings".into();
    let path = server.solve(&job);
    assert!(
        server
            .get(&format!("{path}/readings?format=npy"))
            .expect(200)
            .bytes
            .starts_with(NPY)
    );
    server
        .get(&format!("{path}/fields/0"))
        .problem(404, "not_found");
}

#[test]
fn a_light_job_has_readings_and_sensitivities() {
    let server = Server::start(&[]);
    let path = server.solve(&serde_json::from_str(include_str!("light.json")).unwrap());
    let get = |rest: &str| server.get(&format!("{path}/{rest}")).expect(200);
    assert!(
        get("readings")
            .text()
            .starts_with("source,detector,excitation_amplitude")
    );
    assert!(get("sensitivity/0").bytes.starts_with(NPY));
    assert!(get("sensitivity/0?format=png").bytes.starts_with(PNG));
}

#[test]
fn every_listed_file_is_served_under_its_name() {
    let server = Server::start(&[]);
    let path = server.solve(&serde_json::from_str(include_str!("light.json")).unwrap());
    let get = |rest: &str| server.get(&format!("{path}/{rest}"));
    let list = get("files?formats=png,mat,nii&resolution=8")
        .expect(200)
        .json();
    let (result, exports) = list["files"].as_array().unwrap().split_last().unwrap();
    assert_eq!(result, &json!({"name": "result.json", "path": "result"}));
    assert!(exports.iter().any(|file| file["name"] == "readings.mat"));
    for file in exports {
        let reply = get(file["path"].as_str().unwrap()).expect(200);
        let expected = format!("inline; filename={}", file["name"]);
        assert_eq!(reply.header("content-disposition"), expected);
    }
    get("files?formats=gif").problem(422, "invalid_query");
    for absent in ["images/0", "curves", "jacobian", "reconstruction", "fit"] {
        get(absent).problem(404, "not_found");
    }
}
