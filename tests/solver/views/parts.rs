//! The parts of a sweep.

use serde_json::{Value, json};

use super::{block, oblique, read, readings};
use crate::{assert_close, solve, with};

fn check_parts(job: &Value, count: usize) {
    let (whole, mut joined) = (read(job), Vec::new());
    for index in 0..count {
        let result = solve(&with(
            job,
            json!({"part": {"index": index, "count": count}}),
        ));
        let own = readings(&result);
        assert_eq!(result["solutions"][0]["source"], joined.len());
        assert!(own.len().abs_diff(whole.len() / count) <= 1);
        joined.extend(own);
    }
    assert_close(&joined.concat(), &whole.concat(), 1e-11);
}

#[test]
fn parts_of_every_kind_of_source_join_to_the_whole() {
    let job = block(
        3,
        json!({
            "sources": [
                {"line": {"from": [2, 2, 4], "to": [18, 9, 4], "count": 3}},
                {"line": {"from": [2, 2, 4], "to": [4, 3, 4], "count": 4}, "sigma": 1},
                {"projector": oblique(3, json!({})), "pattern": {"hadamard": {"counts": [2, 2]}}},
                {"shape": {"ball": {"center": [9, 9, 4], "radius": 2}}},
            ],
            "detectors": [{"camera": oblique(3, json!({"pixels": [3, 2]}))}],
            "links": [[11, 5]],
        }),
    );
    check_parts(&job, 5);
    check_parts(&with(&job, json!({"store": "readings"})), 5);
}

/// The whole job stands a lattice of narrow Gaussians in for these, and a part alone would not.
#[test]
fn parts_of_a_crowd_of_gaussians_join_to_the_whole() {
    let job = block(
        2,
        json!({
            "mesh": {"grid": {"divisions": [20, 16]}}, "store": "readings",
            "sources": [{"raster": {"min": [4, 4], "max": [16, 12], "counts": [60, 50]}, "sigma": 1.5}],
            "detectors": [{"position": [0, 5]}, {"position": [20, 9]}],
        }),
    );
    check_parts(&job, 7);
}
