//! Each fault is named, with its remedy.

use serde_json::{Value, json};

use super::{block, light, oblique};
use crate::{solve, try_solve, warning_codes, with};

#[track_caller]
fn assert_refused(job: &Value, pointer: &str, words: &str) {
    let error = try_solve(job).expect_err(pointer);
    assert!(
        error.contains(&format!("{pointer}:")) && error.contains(words),
        "{error}"
    );
}

#[test]
fn faults_of_a_view_are_named() {
    for (keys, pointer, words) in [
        (json!({"look_at": [-9, 30, 40]}), "/look_at", "no direction"),
        (json!({"up": null}), "", "needs `up`"),
        (
            json!({"up": [18, -21, -35]}),
            "/up",
            "along the line of sight",
        ),
        (json!({"up": [0, 0, 0]}), "/up", "is 0"),
        (json!({"size": 5}), "/size", "[width, height]"),
        (json!({"size": [5, 0]}), "/size", "above 0"),
        (json!({"position": [5, 5, 5]}), "", "not outside the body"),
        (
            json!({"look_at": [-9, 60, 70]}),
            "",
            "spans [0, 0, 0] to [20, 16, 8]",
        ),
        (json!({"pixels": null}), "", "needs `pixels`"),
        (json!({"pixels": 7}), "/pixels", "two numbers"),
    ] {
        let camera = with(&oblique(3, json!({"pixels": [2, 2]})), keys);
        let job = block(3, json!({"detectors": [{"camera": camera}]}));
        assert_refused(&job, &format!("/detectors/0/camera{pointer}"), words);
    }
    let huge = oblique(3, json!({"pixels": [1_000_000_000, 1_000_000_000]}));
    assert_refused(
        &block(3, json!({"detectors": [{"camera": huge}]})),
        "/detectors",
        "pixels",
    );
}

#[test]
fn faults_of_a_source_are_named() {
    let projector = json!({"projector": oblique(3, json!({}))});
    let pattern = |pattern: Value| with(&projector, json!({"pattern": pattern}));
    let point = json!({"position": [1, 1, 1]});
    for (source, pointer, words) in [
        (pattern(json!("x + 1")), "/0/pattern", "`x` is unknown"),
        (pattern(json!("sqrt(u)")), "/0/pattern", "NaN"),
        (pattern(json!([[1, 2], [3]])), "/0/pattern/1", "as long"),
        (pattern(json!([1, 2])), "/0/pattern", "list of rows"),
        (
            pattern(json!({"hadamard": {"counts": [6, 4]}})),
            "/0/pattern/hadamard/counts",
            "4 or 8",
        ),
        (
            pattern(json!({"hadamard": {"counts": [4096, 4096]}})),
            "",
            "patterns",
        ),
        (
            pattern(json!({"stripes": {"frequencies": [100]}})),
            "/0/pattern/stripes/frequencies/0",
            "per mm",
        ),
        (
            with(&projector, json!({"power": 2})),
            "/0/power",
            "scale that",
        ),
        (
            with(&projector, json!({"sigma": 2})),
            "/0/sigma",
            "only beside",
        ),
        (
            with(&projector, json!({"turn": {"count": 5000}})),
            "",
            "views",
        ),
        (
            with(&projector, json!({"turn": {"count": 2, "axis": [0, 0, 0]}})),
            "/0/turn/axis",
            "is 0",
        ),
        (with(&point, projector.clone()), "/0", "exactly one"),
        (
            with(&point, json!({"turn": {"count": 2}})),
            "/0/turn",
            "`projector`",
        ),
        (json!({"label": 3}), "/0/label", "your own mesh"),
        (
            json!({"shape": {"ball": {"center": [90, 0, 0], "radius": 1}}}),
            "/0/shape",
            "outside",
        ),
        (
            json!({"group": [{"group": [point]}]}),
            "/0/group/0/group",
            "unknown key",
        ),
        (json!({"group": []}), "/0/group", "1"),
        (
            json!({"line": {"from": [1, 1, 1], "to": [2, 2, 2], "count": 2}, "number": 4}),
            "/0/number",
            "one optode",
        ),
    ] {
        assert_refused(
            &block(3, json!({"sources": [source]})),
            &format!("/sources{pointer}"),
            words,
        );
    }
    let fourth = block(3, json!({"model": "fourth_order", "sources": [projector]}));
    assert_refused(&fourth, "/sources/0/projector", "light models");
    let twins = block(
        3,
        json!({"sources": [point, with(&point, json!({"number": 1}))]}),
    );
    assert_refused(&twins, "/sources/1", "number 1");
    for ([index, count], pointer) in [([1, 1], "/part/index"), ([0, 2], "/part/count")] {
        let part = json!({"sources": [point], "part": {"index": index, "count": count}});
        assert_refused(&block(3, part), pointer, "must be");
    }
}

#[test]
fn a_view_past_the_body_fails_and_one_that_starts_in_it_is_warned_of() {
    let job = |view: Value| {
        light(json!({
            "domain": {"ball": {"center": [0, 0], "radius": 10}}, "sources": [{"projector": view}],
        }))
    };
    let past = job(json!({"position": [30, -12], "look_at": [9, 9], "size": 1}));
    assert_refused(&past, "/sources/0", "sees no tissue. The body spans");
    let outline = json!([[0, 0], [20, 0], [20, 16], [15, 16], [15, 5], [0, 5]]);
    let mut within = job(json!({"position": [8, 10], "look_at": [8, 5], "size": 30}));
    within["domain"] = json!({"polygon": {"points": outline}});
    assert!(warning_codes(&solve(&within)).contains(&"view_cuts_body"));
}
