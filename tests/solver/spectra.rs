//! Jobs with several wavelengths, against the same media written out for each.

use serde_json::{Value, json};

use crate::{assert_close, numbers, solve, try_solve, warning_codes, with};

fn body() -> Value {
    json!({
        "model": "diffusion",
        "domain": {"box": {"min": [0, 0], "max": [30, 20]}},
        "mesh": {"fitted": {"size": 2}},
        "scheme": {"degree": 3},
        "sources": [{"position": [6, 1]}, {"position": [12, 1]}],
        "detectors": [{"position": [24, 0]}, {"position": [14, 20]}],
    })
}

fn inclusion(medium: Value) -> Value {
    json!([{"shape": {"box": {"min": [10, 6], "max": [18, 12]}}, "medium": medium}])
}

fn inked() -> Value {
    let keys = json!({
        "wavelengths_nm": [800, 650],
        "spectra": {
            "ink": {"wavelengths_nm": [900, 700, 600], "values": [0.1, 0.3, 0.2]},
            "flat": {"wavelengths_nm": [600, 900], "values": [1, 1]},
        },
        "medium": {
            "chromophores": {"ink": 0.05, "flat": 0.002},
            "scatter": {"amplitude": 0.8, "power": 1},
        },
        "regions": inclusion(json!({"chromophores": {"ink": 0.2}, "scatter": {"power": 2}})),
    });
    with(&body(), keys)
}

/// The medium of `inked` and its region's, where its ink absorbs so much.
fn written_out(wavelength: f64, ink: f64) -> [Value; 2] {
    let ratio = 1000.0 / wavelength;
    [
        json!({"mua": 0.05 * ink + 0.002, "musp": 0.8 * ratio}),
        json!({"mua": 0.2 * ink + 0.002, "musp": 0.8 * ratio * ratio}),
    ]
}

#[test]
fn each_wavelength_is_the_job_of_its_own_medium() {
    let time = json!({"time": {"at_ns": [0.4, 0.9]}});
    let result = solve(&with(&inked(), time.clone()));
    assert_eq!(result["wavelengths_nm"], json!([800.0, 650.0]));
    for (index, (wavelength, ink)) in [(800.0, 0.2), (650.0, 0.25)].into_iter().enumerate() {
        let [medium, region] = written_out(wavelength, ink);
        let media = json!({"medium": medium, "regions": inclusion(region)});
        let plain = solve(&with(&with(&body(), media), time.clone()));
        for source in 0..2 {
            let own = &result["solutions"][2 * index + source];
            assert_eq!(own["wavelength_nm"], wavelength);
            for path in ["/excitation/amplitude", "/excitation/curve/1"] {
                let [own, plain] = [own, &plain["solutions"][source]].map(|it| it.pointer(path));
                assert_close(&numbers(own.unwrap()), &numbers(plain.unwrap()), 1e-6);
            }
        }
    }
}

#[test]
fn the_emission_has_the_media_of_its_own_wavelength() {
    let mut job = with(&inked(), json!({"wavelengths_nm": [[650, 800]]}));
    let [mut medium, mut region] = written_out(650.0, 0.25);
    [medium["emission"], region["emission"]] = written_out(800.0, 0.2);
    let media = json!({"medium": medium, "regions": inclusion(region)});
    let mut plain = with(&body(), media);
    for job in [&mut job, &mut plain] {
        job["model"] = json!("fluorescence");
        job["regions"][0]["medium"]["yield"] = json!(0.001);
    }
    let [own, plain] = [job, plain].map(|job| solve(&job)["solutions"][1].take());
    assert_eq!(own["wavelength_nm"], json!([650.0, 800.0]));
    let [own, plain] = [own, plain].map(|it| numbers(&it["emission"]["amplitude"]));
    assert_close(&own, &plain, 1e-9);
}

#[test]
fn the_built_in_spectra_have_their_published_values() {
    // At 800 nm Prahl's table has 816 and 761.72 /(cm·mol/L), and Hale and Querry's k = 1.25e-7.
    let blood = (816.0 * 0.03 + 761.72 * 0.01) * 1e-3 * 10.0_f64.ln() / 10.0;
    let water = 0.7 * 4.0 * std::f64::consts::PI * 1.25e-7 / 800e-6;
    let chromophores = json!({"HbO2": 0.03, "Hb": 0.01, "water": 0.7});
    let spectral = json!({
        "wavelengths_nm": [800],
        "medium": {"chromophores": chromophores, "musp": 1},
    });
    let plain = json!({"medium": {"mua": blood + water, "musp": 1}});
    let [own, plain] = [spectral, plain].map(|keys| solve(&with(&body(), keys)));
    let [own, plain] =
        [own, plain].map(|it| numbers(&it["solutions"][0]["excitation"]["amplitude"]));
    assert_close(&own, &plain, 1e-9);
}

#[test]
fn a_warning_that_all_wavelengths_share_is_given_once() {
    let coarse = json!({"mesh": {"grid": {"divisions": [7, 7]}}});
    let result = solve(&with(&inked(), coarse));
    let codes = warning_codes(&result).into_iter();
    assert_eq!(codes.filter(|&code| code == "region_unfitted").count(), 1);
}

#[test]
fn bad_wavelengths_and_spectra_are_refused() {
    let cases = r#"
        "wavelengths_nm": [650, 901] | /wavelengths_nm/1: 901 nm is outside the spectrum of `flat`
        "wavelengths_nm": [0.65] | the unit is nm
        "wavelengths_nm": [[650, 700]] | a pair is for the `fluorescence` model
        "model": "fluorescence" | must be [excitation, emission]
        "wavelengths_nm": null | add `wavelengths_nm`
        "sensitivity": true, "voxel_size": 2 | /voxel_size: a Jacobian on a grid is for one
        "spectra": null | /medium/chromophores/flat: has no spectrum
        "spectra": {"a/b": {"wavelengths_nm": [600, 900], "values": [1]}} | /spectra/a~1b/values
        "spectra": {"ink": {"wavelengths_nm": [600, 600], "values": [1, 2]}} | has 600 twice
        "medium": {"chromophores": {"ink": 1}, "mua": 0.01, "musp": 1} | give only one
        "medium": {"mua": 0.01, "scatter": {"amplitude": 1}} | needs `power`
        "medium": {"mua": 0.01, "musp": 1} | /regions/0/medium/scatter: needs `amplitude`
    "#;
    for (keys, words) in cases.lines().filter_map(|line| line.split_once(" | ")) {
        let changes = serde_json::from_str(&format!("{{{keys}}}")).unwrap();
        let error = try_solve(&with(&inked(), changes)).expect_err(keys);
        assert!(error.contains(words), "{error}");
    }
}
