use serde_json::{Value, json};

use crate::support::{run, small_job};

fn table(arguments: &[&str], keys: Value) -> Vec<Vec<String>> {
    let ended = run(arguments, &small_job(keys));
    assert_eq!(ended.status, Some(0), "{}", ended.stderr);
    let words = |line: &str| line.split_whitespace().map(String::from).collect();
    ended.stdout.lines().map(words).collect()
}

#[test]
fn the_table_is_the_papers() {
    let rows = table(
        &["study", "-"],
        json!({
            "domain": {"box": {"min": [0, 0], "max": [1, 1]}},
            "mesh": {"grid": {"divisions": [2, 2]}},
            "scheme": {"form": "wang_zhou", "degree": 2},
            "exact": "x^2*(1-x)^2*y^2*(1-y)^2", "sources": null, "probes": null,
        }),
    );
    assert_eq!(rows.len(), 5);
    assert_eq!(rows[0][5..9], ["l2_projected", "order", "energy", "order"]);
    assert_eq!(rows[1][6], "-");
    assert_eq!(rows[3][..2], ["1.250e-1", "128"]);
    assert_eq!(rows[3][5..9], ["1.716e-3", "1.88", "1.904e-2", "0.94"]);
}

#[test]
fn with_no_exact_solution_the_table_has_estimates() {
    let keys = json!({"study": {"levels": 3}, "scheme": {"degree": 2}});
    let rows = table(&["study", "-", "--levels", "2"], keys);
    assert_eq!(rows.len(), 3);
    assert_eq!(rows[0][3..], ["estimated_error", "order"]);
    assert!(rows[2][4].parse::<f64>().unwrap() > 1.5, "{rows:?}");
}

#[test]
fn a_study_beyond_the_limits_is_refused_at_once() {
    run(&["study", "-", "--levels", "12"], &small_job(json!({}))).assert_fails(2, "fewer levels");
}
