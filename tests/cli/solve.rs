use std::fs;
use std::io::Write;

use serde_json::json;

use crate::support::{assert_near, finish, run, small_job, wgft};

#[test]
fn the_result_is_alone_on_standard_output_and_warnings_are_lines() {
    let quiet = run(
        &["solve", "-"],
        &small_job(json!({"model": "fourth_order"})),
    );
    assert_eq!(quiet.json()["cells"], 128);
    assert_eq!(quiet.stderr, "");

    let warned = run(
        &["solve", "-"],
        &small_job(json!({"model": "fourth_order", "robin": 2})),
    );
    assert_eq!(warned.json()["warnings"][0]["code"], "ignored_key");
    assert!(warned.stderr.starts_with("warning: /robin is ignored"));
}

#[test]
fn a_bad_job_has_status_2_and_a_line_for_each_fault() {
    let job = small_job(json!({"probes": [[30, 1]], "medium": {"kappa": -1, "mu": 0}}));
    let refused = run(&["solve", "-"], &job);
    refused.assert_fails(2, "error: /medium/kappa: must be positive");
    refused.assert_fails(2, "\nerror: /probes/0: [30, 1] is 10 outside");

    run(&["solve", "-"], "{\"a\\u001b[2J\": 1}").assert_fails(2, "error: /a [2J: unknown");
    run(&["solve", "-"], "").assert_fails(2, "empty");
    run(&["solve", "nowhere.json"], "").assert_fails(2, "cannot read nowhere.json");
    run(&["solve", "-", "--threads", "0"], "").assert_fails(2, "--threads");
}

#[test]
fn a_job_that_fails_has_status_1() {
    let job = small_job(json!({"load": "sqrt(x - 10)"}));
    run(&["solve", "-"], &job).assert_fails(1, "error: ");
}

#[test]
fn a_flag_wins_over_its_variable() {
    let job = small_job(json!({"mesh": {"grid": {"divisions": [24, 24]}}}));
    let solve = |flags: &[&str]| {
        finish(
            wgft()
                .env("WGFT_MEMORY", "1MB")
                .args(["solve", "-"])
                .args(flags),
            &job,
        )
    };
    solve(&[]).assert_fails(1, "1.0 MB");
    assert_eq!(
        solve(&["--memory", "1GiB", "--threads", "1"]).json()["cells"],
        1152
    );
}

#[test]
fn a_mesh_file_is_found_beside_the_job() {
    let folder = tempfile::tempdir().unwrap();
    let mesh = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/meshes/plate-4.1-text.msh"
    );
    fs::copy(mesh, folder.path().join("plate.msh")).unwrap();
    let job =
        json!({"mesh": {"file": "plate.msh"}, "medium": {"kappa": 1, "mu": 0}, "exact": "x*y"});
    let (job, path) = (job.to_string(), folder.path().join("job.json"));
    fs::write(&path, &job).unwrap();

    let by_path = run(&["solve", path.to_str().unwrap()], "").json();
    assert!(by_path["solutions"][0]["errors"]["l2"].as_f64().unwrap() < 1e-9);
    let piped = finish(wgft().current_dir(&folder).args(["solve", "-"]), &job).json();
    assert_eq!(piped["cells"], by_path["cells"]);
    run(&["solve", "-"], &job).assert_fails(2, "error: /mesh/file: ");

    let solver = wgft::Solver::new();
    assert!(solver.solve_file(&path).unwrap().contains("l2_projected"));
    assert_eq!(
        solver.solve(&job).unwrap_err().faults().next().unwrap().0,
        "/mesh/file"
    );
}

#[test]
fn a_table_replaces_the_sources() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("sources.csv");
    let solve = |rows: &str| {
        fs::write(&table, format!("\u{feff}x;y;sigma;power\r\n{rows}")).unwrap();
        run(
            &["solve", "-", "--sources", table.to_str().unwrap()],
            &small_job(json!({})),
        )
    };
    let own = run(&["solve", "-"], &small_job(json!({}))).json();
    let probe = own["solutions"][0]["probes"][0].as_f64().unwrap();
    let solutions = &solve("4;4;3;1\r\n8;9;3;2,5\r\n").json()["solutions"];
    assert_eq!(solutions.as_array().unwrap().len(), 2);
    assert_near(&solutions[1]["probes"], &[2.5 * probe], 1e-9);

    solve("4;4;3;1\r\n80;9;3;1\r\n").assert_fails(2, "sources.csv, data row 2, position: [80, 9]");
}

#[test]
fn closed_pipes_are_no_failure() {
    let mut child = wgft().args(["solve", "-"]).spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    let job = small_job(json!({"robin": 2}));
    child
        .stdin
        .take()
        .unwrap()
        .write_all(job.as_bytes())
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_failure() {
    let full = fs::File::create("/dev/full").unwrap();
    let ended = finish(
        wgft().args(["solve", "-"]).stdout(full),
        &small_job(json!({})),
    );
    ended.assert_fails(1, "cannot write to standard output");
}
