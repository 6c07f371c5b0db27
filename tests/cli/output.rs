//! `wgft solve --out`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Run, assert_near, finish, run, small_job, wgft};

fn solve(folder: &Path, flags: &[&str], keys: Value) -> Run {
    let arguments = [&["solve", "-", "--out", folder.to_str().unwrap()], flags].concat();
    run(&arguments, &small_job(keys))
}

fn listing(folder: &Path) -> String {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().flat_map(name).collect();
    names.sort();
    names.join(" ")
}

#[test]
fn each_solution_gets_pictures_and_a_mesh_by_default() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("new/out");
    let sources = json!([{"line": {"from": [5, 5], "to": [9, 9], "count": 2}, "sigma": 3}]);
    let solved = solve(
        &folder,
        &["--resolution", "32"],
        json!({"sources": sources}),
    );
    assert_eq!(
        listing(&folder),
        "fields-0.vtu fields-1.vtu probes.csv probes.npy result.json u-0.png u-1.png w-0.png w-1.png"
    );
    assert_eq!(
        fs::read_to_string(folder.join("result.json")).unwrap(),
        solved.stdout
    );
    assert!(
        fs::read(folder.join("u-1.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn a_slice_holds_the_solution() {
    let folder = tempfile::tempdir().unwrap();
    let keys = json!({
        "domain": {"box": {"min": [-1, 0, 0], "max": [1, 2, 2]}},
        "mesh": {"grid": {"divisions": [1, 1, 1]}},
        "exact": "x + 10*y + 100*z", "sources": null, "probes": null,
    });
    let flags = [
        "--formats",
        "json",
        "--resolution",
        "3",
        "--axis",
        "x",
        "--at",
    ];
    solve(
        folder.path(),
        &[&flags[..], &["-0.5"]].concat(),
        keys.clone(),
    )
    .json();
    let field: Value =
        serde_json::from_slice(&fs::read(folder.path().join("u-0.json")).unwrap()).unwrap();
    assert_near(&field["values"][1], &[99.5, 109.5, 119.5], 1e-9);

    solve(folder.path(), &[&flags[..], &["7"]].concat(), keys).assert_fails(2, "give -1 to 1");
    solve(folder.path(), &["--axis", "x"], json!({})).assert_fails(2, "2-D");
}

#[test]
fn detectors_add_tables_and_sensitivities() {
    let folder = tempfile::tempdir().unwrap();
    let keys = json!({
        "model": "fluorescence", "medium": {"mua": 0.01, "musp": 1, "yield": 0.001},
        "detectors": [{"position": [20, 9]}, {"position": [0, 9]}], "links": [[0, 1]],
        "sensitivity": ["yield"], "probes": null,
    });
    let result = solve(folder.path(), &["--formats", "none"], keys).json();
    assert_eq!(
        listing(folder.path()),
        "emission.npy excitation.npy mesh.json readings.csv readings.paa result.json \
         sensitivity-emission-yield-0.npy"
    );
    let table = fs::read_to_string(folder.path().join("readings.csv")).unwrap();
    let row: Vec<f64> = table
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .flat_map(str::parse)
        .collect();
    assert_near(
        &result["solutions"][0]["emission"]["amplitude"][1],
        &row[4..5],
        1e-12,
    );
}

#[test]
fn a_sweep_of_readings_writes_no_fields() {
    let folder = tempfile::tempdir().unwrap();
    solve(folder.path(), &[], json!({"store": "readings"})).json();
    assert_eq!(listing(folder.path()), "probes.csv probes.npy result.json");
}

#[test]
fn a_folder_that_cannot_be_used_is_refused_before_solving() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let failing = json!({"load": "sqrt(x - 10)"});
    solve(file.path(), &[], failing.clone()).assert_fails(2, "is a file");
    solve(&file.path().join("below"), &[], failing).assert_fails(2, "cannot write in");
}

#[test]
fn result_json_marks_a_complete_folder() {
    let folder = tempfile::tempdir().unwrap();
    let (path, flags) = (folder.path(), ["--formats", "npy", "--resolution", "4"]);
    solve(path, &flags, json!({"probes": null})).json();
    solve(path, &flags, json!({"medium": null})).assert_fails(2, "/medium");
    assert_eq!(listing(path), "result.json u-0.npy w-0.npy");

    fs::remove_file(path.join("w-0.npy")).unwrap();
    fs::create_dir(path.join("w-0.npy")).unwrap();
    solve(path, &flags, json!({})).assert_fails(1, "w-0.npy");
    assert_eq!(listing(path), "u-0.npy w-0.npy");
}

#[test]
fn a_part_keeps_the_source_numbers_of_the_whole_job() {
    let folder = tempfile::tempdir().unwrap();
    let sources = json!([{"line": {"from": [5, 5], "to": [9, 9], "count": 4}, "sigma": 3}]);
    let keys = json!({"sources": sources, "part": {"index": 1, "count": 2}});
    solve(folder.path(), &["--formats", "vtu"], keys).json();
    assert_eq!(
        listing(folder.path()),
        "fields-2.vtu fields-3.vtu probes.csv probes.npy result.json"
    );
    let table = fs::read_to_string(folder.path().join("probes.csv")).unwrap();
    let sources: Vec<_> = table
        .lines()
        .flat_map(|row| row.split(',').next())
        .collect();
    assert_eq!(sources, ["source", "2", "3"]);
}

#[test]
fn a_large_sweep_is_warned_of_while_there_is_time_to_stop_it() {
    let folder = tempfile::tempdir().unwrap();
    // The second solution cannot be written, which ends the run.
    fs::create_dir(folder.path().join("u-1.png")).unwrap();
    let sources = json!([{"line": {"from": [5, 5], "to": [9, 9], "count": 2000}, "sigma": 3}]);
    let keys = json!({"sources": sources});
    solve(folder.path(), &[], keys.clone()).assert_fails(1, "2000 solutions will take about");
    let asked = solve(folder.path(), &["--formats", "png,vtu"], keys);
    asked.assert_fails(1, "u-1.png");
    assert!(!asked.stderr.contains("will take"), "{}", asked.stderr);
}

#[test]
fn a_name_that_no_font_can_draw_is_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    // Unicode will never give this number a character.
    let keys = json!({"name": "mouse \u{FDD0}"});
    let drawn = solve(folder.path(), &["--resolution", "8"], keys.clone());
    assert!(drawn.stderr.contains("no installed font"), "{drawn:?}");
    let undrawn = solve(folder.path(), &["--formats", "none"], keys);
    assert!(!undrawn.stderr.contains("font"), "{undrawn:?}");
}

#[test]
fn progress_comes_as_lines_of_json() {
    let solved = run(&["solve", "-", "--progress", "json"], &small_job(json!({})));
    solved.json();
    let lines = solved.stderr.lines().filter(|line| line.starts_with('{'));
    let lines: Vec<Value> = lines.map(|line| line.parse().unwrap()).collect();
    assert!(lines.iter().any(|line| line["stage"] == "solve"));
    assert!(lines.is_sorted_by_key(|line| line["fraction"].as_f64().unwrap()));
}

/// What a run prints when its standard output is a terminal.
#[cfg(unix)]
fn at_a_terminal(arguments: &[&str], job: &str) -> String {
    use std::io::Read;
    use std::os::fd::FromRawFd;
    use std::ptr::null_mut;

    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: openpty fills in two new descriptors, which the files then own.
    let (mut ours, theirs) = unsafe {
        let status = libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), null_mut());
        assert_eq!(status, 0);
        (fs::File::from_raw_fd(ours), fs::File::from_raw_fd(theirs))
    };
    let ended = finish(wgft().args(arguments).stdout(theirs), job);
    assert_eq!(ended.status, Some(0), "{}", ended.stderr);
    let mut text = Vec::new();
    // A terminal whose other side has closed ends with an error.
    let _ = ours.read_to_end(&mut text);
    String::from_utf8(text).unwrap()
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_a_summary_if_the_json_is_in_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().to_str().unwrap();
    let job = small_job(json!({"estimate": true}));
    let summary = at_a_terminal(&["solve", "-", "--out", path, "--formats", "none"], &job);
    assert!(summary.lines().count() < 10, "{summary}");
    for words in ["1 source, 1 probe", "estimated at", "%", "3 files", path] {
        assert!(summary.contains(words), "{summary}");
    }
    assert!(at_a_terminal(&["solve", "-"], &job).starts_with('{'));
}
