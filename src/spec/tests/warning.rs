use serde_json::json;

use super::build;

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
        json!({"sources": [], "boundary": {"flux": "nx"}}),
        json!({"model": "diffusion", "frequency_mhz": 100, "medium": {"mua": 0.1, "musp": 1}}),
        json!({"model": "diffusion", "sources": [], "exact": "x", "medium": {"mu": 1, "kappa": 1}}),
    ] {
        assert_eq!(build(keys).unwrap().warnings, []);
    }
}
