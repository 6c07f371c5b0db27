//! A result that cannot be trusted says so, and a job that cannot be solved says why.

use serde_json::json;

use crate::references::square;
use crate::{cube, grid, solve, try_solve, warning_codes, with};

#[test]
fn what_the_mesh_cannot_resolve_is_named() {
    let fine = with(&square(), json!({"mesh": grid(2, 25, "simplex")}));
    assert_eq!(warning_codes(&solve(&fine)), [""; 0]);
    let region = |radius| json!([{"shape": {"ball": {"center": [25.3, 15.4], "radius": radius}}, "medium": {"mu": 0.02}}]);
    let block =
        json!({"shape": {"box": {"min": [10, 10], "max": [20, 20]}}, "medium": {"kappa": 1}});
    let patch = json!({"shape": {"ball": {"center": [10.1, 0], "radius": 0.3}}, "value": 1});
    let askew = json!({"shape": {"box": {"min": [9.3, 0], "max": [12, 0]}}, "flux": 1});
    let traps = [
        (
            json!({"boundary": {"patches": [askew]}}),
            "patch_unresolved",
        ),
        (
            json!({"sources": [{"position": [20, 20], "sigma": 0.2}]}),
            "source_unresolved",
        ),
        (
            json!({"sources": [{"position": [20, 0]}]}),
            "source_on_boundary",
        ),
        (
            json!({"medium": {"kappa": 0.1, "mu": 1}}),
            "decay_unresolved",
        ),
        (json!({"regions": region(6.0)}), "region_unfitted"),
        (
            json!({"regions": region(6.0), "exact": "x*y", "sources": null}),
            "exact_across_jump",
        ),
        (json!({"regions": region(0.01)}), "region_unresolved"),
        (
            json!({"regions": [block], "scheme": {"form": "wang_zhou"}}),
            "singular_corner",
        ),
        (
            json!({"boundary": {"patches": [patch]}}),
            "patch_unresolved",
        ),
    ];
    for (changes, code) in traps {
        let result = solve(&with(&fine, changes));
        assert!(
            warning_codes(&result).contains(&code),
            "{code}: {}",
            result["warnings"]
        );
    }
}

#[test]
fn negative_fluence_on_a_coarse_mesh_is_named() {
    let job = json!({
        "model": "diffusion", "domain": cube(2, 50.0), "medium": {"mua": 0.08, "musp": 2},
        "sources": [{"position": [25, 1]}],
    });
    assert_eq!(warning_codes(&solve(&job)), [""; 0]);
    let coarse = with(
        &job,
        json!({"mesh": grid(2, 8, "simplex"), "scheme": {"degree": 1}}),
    );
    assert!(warning_codes(&solve(&coarse)).contains(&"negative_fluence"));
}

#[test]
fn a_formula_that_gives_nan_fails_the_job_with_its_place() {
    for (changes, key) in [
        (json!({"load": "sqrt(x - 25)"}), "/load"),
        (json!({"boundary": {"flux": "1/x"}}), "/boundary"),
        (json!({"exact": "log(y - 3)", "sources": null}), "/exact"),
    ] {
        let error = try_solve(&with(&square(), changes)).unwrap_err();
        assert!(
            error.contains(key) && error.contains("NaN or infinite at ["),
            "{error}"
        );
    }
}
