use serde_json::json;

use super::{assert_only_error, build};

#[test]
fn doubtful_jobs_are_warned_of() {
    let cases = r#"
        fourth_order | "robin": 2 | ignored_key | /robin
        fourth_order | "medium": {"kappa": 1, "mu": 0, "refractive_index": 1.4} | ignored_key | /medium/refractive_index
        fourth_order | "sources": [] | no_source | `sources`
        fourth_order | "sources": [{"position": [1, 1], "sigma": 80}] | units | /sources/0/sigma
        diffusion | "scheme": {"form": "factored"} | ignored_key | /scheme/form
        diffusion | "medium": {"mua": 0.01, "musp": 1, "yield": 0.001} | ignored_key | `fluorescence`
        diffusion | "medium": {"mua": 0.1, "musp": 10} | units | 1/cm
        diffusion | "medium": {"mua": 0.01, "kappa": 0.033} | units | 1/cm
        diffusion | "domain": {"ball": {"center": [10, 10], "radius": 2.5}} | units | not cm
        diffusion | "domain": {"ball": {"center": [0, 0], "radius": 25000}} | units | not µm
        diffusion | "frequency_mhz": 0.1 | units | GHz
        diffusion | "frequency_mhz": 1e5 | units | kHz
        diffusion | "medium": {"mua": 0.3, "musp": 1} | high_absorption | /medium has mua = 0.3
        diffusion | "regions": [{"shape": {"ball": {"center": [9, 9], "radius": 3}}, "medium": {"mua": 0.5}}] | high_absorption | /regions/0
        diffusion | "regions": [{"shape": {"ball": {"center": [9, 9], "radius": 3}}, "medium": {"mua": 0, "musp": 1e-4}}] | units | /regions/0/medium has musp
        diffusion | "regions": [{"shape": {"ball": {"center": [9, 9], "radius": 3}}, "medium": {"mus": 100, "g": 0.9}}] | units | musp = 10 /mm
        diffusion | "medium": {"mua": 0.01, "musp": 1, "g": 0.9} | ignored_key | /medium/g
        diffusion | "sources": [{"position": [20, 25], "placement": "surface"}] | optode_moved | by 20
        fluorescence | "name": "no dye" | no_yield | `yield`
        fluorescence | "medium": {"mua": 0.01, "musp": 1, "yield": 0.1} | units | quantum yield
        fluorescence | "medium": {"mua": 0.01, "musp": 1, "yield": 1e-4, "lifetime_ns": 5e-10} | units | not s
        fluorescence | "medium": {"mua": 0.01, "musp": 1, "yield": 1e-4, "emission": {"mua": 1}} | high_absorption | /medium/emission
    "#;
    for line in cases.trim().lines() {
        let [model, keys, code, words] = line.trim().split(" | ").collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let keys = serde_json::from_str(&format!(r#"{{"model": "{model}", {keys}}}"#));
        let warnings = build(keys.unwrap()).unwrap().warnings;
        assert_eq!(warnings.len(), 1, "{line}: {warnings:?}");
        assert_eq!(warnings[0].code, code, "{line}");
        assert!(warnings[0].message.contains(words), "{warnings:?}");
    }
}

#[test]
fn sound_jobs_are_not_warned_of() {
    for keys in [
        json!({"medium": {"kappa": 1e-5, "mu": 0}}),
        json!({"model": "fourth_order", "sources": [], "boundary": {"flux": "nx"}}),
        json!({"model": "diffusion", "frequency_mhz": 100, "medium": {"mua": 0.1, "musp": 1}}),
        json!({"model": "diffusion", "sources": [], "exact": "x", "medium": {"mu": 1, "kappa": 1}}),
    ] {
        assert_eq!(build(keys).unwrap().warnings, []);
    }
}

#[test]
fn regions_with_one_fault_share_one_warning() {
    let region = json!({
        "shape": {"ball": {"center": [9, 9], "radius": 3}},
        "medium": {"mua": 0.01, "musp": 0.001},
    });
    let job = json!({"model": "diffusion", "regions": vec![region; 20]});
    let warnings = build(job).unwrap().warnings;
    let codes: Vec<_> = warnings.iter().map(|warning| &*warning.code).collect();
    assert_eq!(codes, ["units", "high_absorption"]);
    assert!(
        warnings[1]
            .message
            .ends_with("/regions/5/medium and 14 more")
    );
}

#[test]
fn a_job_that_looks_like_light_and_names_no_model_is_warned_of() {
    let plain = json!({"kappa": 0.3, "mu": 0.01});
    let placed = json!([{"position": [0, 9], "placement": "surface"}]);
    for (keys, sign) in [
        (json!({}), "`musp`"),
        (json!({"medium": {"mua": 0, "mus": 9, "g": 0.9}}), "`mus`"),
        (json!({"medium": plain, "sources": placed}), "`placement`"),
    ] {
        let warnings = build(keys).unwrap().warnings;
        assert_eq!(warnings.len(), 1, "{warnings:?}");
        assert_eq!(warnings[0].code, "default_model");
        assert!(warnings[0].message.contains(sign), "{warnings:?}");
    }
}

#[test]
fn mus_is_reduced_by_the_nearest_g() {
    let within =
        |medium| json!({"shape": {"ball": {"center": [9, 9], "radius": 3}}, "medium": medium});
    let problem = build(json!({
        "model": "fluorescence",
        "medium": {"mua": 0.01, "mus": 8, "g": 0.875, "yield": 1e-4, "emission": {"mus": 4}},
        "regions": [within(json!({"g": 0.75})), within(json!({"mus": 12}))],
    }))
    .unwrap();
    assert_eq!(problem.warnings, []);
    for (regions, excitation, emission) in [
        (&[][..], 1.0, 0.5),
        (&[0], 2.0, 1.0),
        (&[1], 1.5, 0.5),
        (&[0, 1], 3.0, 1.0),
    ] {
        let medium = problem.medium_in(regions);
        assert_eq!(medium.excitation.musp(2, 0), excitation);
        assert_eq!(medium.emission.musp(2, 0), emission);
    }
    let alone = build(json!({"medium": {"mua": 0.01, "mus": 8}})).unwrap_err();
    assert_only_error(&alone, "/medium/mus", "needs `g`");
}
