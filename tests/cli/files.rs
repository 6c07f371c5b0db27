//! From users' files to readings.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::{assert_near, run};

/// Writes a fluorescence set: a square of side 10, cut into four around its middle.
fn write_set(folder: &Path) -> String {
    let param = "0.01 0.33 1.33 0.02 0.25 0.004 0.5 1e-9\n".repeat(5);
    for (extension, text) in [
        ("node", "1 0 0\n1 10 0\n1 10 10\n1 0 10\n0 5 5\n"),
        ("elem", "1 2 5\n2 3 5\n3 4 5\n4 1 5\n"),
        ("param", &format!("fluor\n{param}")),
        ("source", "fixed\nnum x y fwhm\n1 3 1 0\n"),
        ("meas", "num x y\n1 2 10.2\n2 8 10.2\n"),
        ("link", "source detector active\n1 1 0\n1 2 1\n"),
    ] {
        fs::write(folder.join("square").with_extension(extension), text).unwrap();
    }
    folder.join("square.node").to_str().unwrap().into()
}

fn solve(job: &Value) -> Value {
    run(&["solve", "-"], &job.to_string()).json()
}

#[test]
fn an_imported_set_solves_with_its_own_properties() {
    let folder = tempfile::tempdir().unwrap();
    let path = write_set(folder.path());
    let mut job = run(&["import", &path], "").json();
    let expected = json!({
        "model": "fluorescence",
        "mesh": {"file": path},
        "robin": "keijzer",
        "sources": [{"position": [3.0, 1.0], "placement": "exact"}],
        "detectors": [
            {"position": [2.0, 10.2], "placement": "surface"},
            {"position": [8.0, 10.2], "placement": "surface"},
        ],
        "links": [[0, 1]],
    });
    assert_eq!(job, expected);

    job["frequency_mhz"] = json!(100);
    let from_file = solve(&job);
    job["medium"] = json!({
        "mua": 0.01, "kappa": 0.33, "refractive_index": 1.33,
        "emission": {"mua": 0.02, "kappa": 0.25}, "yield": 0.002, "lifetime_ns": 1,
    });
    let spelt_out = solve(&job);
    for part in ["amplitude", "phase_deg"] {
        let wanted = spelt_out["solutions"][0]["emission"][part].clone();
        let wanted: Vec<f64> = serde_json::from_value(wanted).unwrap();
        assert_near(&from_file["solutions"][0]["emission"][part], &wanted, 1e-9);
    }
}

#[test]
fn a_missing_file_of_a_set_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = write_set(folder.path());
    fs::remove_file(folder.path().join("square.param")).unwrap();
    run(&["import", &path], "").assert_fails(2, "square.param, which holds");
}

#[test]
fn a_volume_keeps_its_options_in_the_job() {
    let path = "tests/meshes/c-order.npy";
    run(&["import", path], "").assert_fails(2, "--voxel-size");
    let arguments = ["import", path, "--voxel-size", "0.5,1,2", "--coarsen", "2"];
    let summary = run(&[&arguments[..], &["--summary"]].concat(), "").json();
    assert_eq!(summary["bounds"]["max"], json!([1.0, 3.0, 8.0]));

    let mut job = run(&arguments, "").json();
    assert!(Path::new(job["mesh"]["file"].as_str().unwrap()).is_absolute());
    job["medium"] = json!({"kappa": 1, "mu": 1});
    job["exact"] = json!("x*y + z^2");
    job["probes"] = json!([[1, 3, 8]]);
    let result = solve(&job);
    assert_eq!(result["cells"], 24);
    assert_near(&result["solutions"][0]["probes"], &[67.0], 1e-7);
    assert!(result["warnings"].to_string().contains("these labels: 5"));
}

#[test]
fn the_limb_shines_brightest_beside_its_tumour() {
    let result = run(&["solve", "examples/mesh/limb.json"], "").json();
    assert_eq!(result["warnings"], json!([]));
    // The first source lies midway between the first two detectors.
    let ratio = |band: &str| {
        let amplitudes = &result["solutions"][0][band]["amplitude"];
        amplitudes[0].as_f64().unwrap() / amplitudes[1].as_f64().unwrap()
    };
    assert!((0.8..1.0).contains(&ratio("excitation")));
    assert!(ratio("emission") > 5.0);
}
