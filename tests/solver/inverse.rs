//! Reconstructions from NGSolve's readings of known phantoms, with gains and noise added.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use crate::{number, numbers, solve, try_solve, warning_codes, with};

const OPTODES: usize = 14;
/// The probes along each side of the square that is scored, and their spacing.
const SIDE: usize = 65;
const SPACING: f64 = 0.3;

fn phantom(name: &str) -> Value {
    let all: Value = serde_json::from_str(include_str!("../references/phantoms.json")).unwrap();
    all[name].clone()
}

/// Gives each source and detector a gain and a delay of its own, and each reading its noise.
struct Instrument {
    random: fastrand::Rng,
    gains: Vec<f64>,
    noise: f64,
}

impl Instrument {
    fn new(noise: f64) -> Self {
        let mut instrument = Self {
            random: fastrand::Rng::with_seed(7),
            gains: Vec::new(),
            noise,
        };
        instrument.gains = (0..2 * OPTODES)
            .map(|_| 0.2 * instrument.normal())
            .collect();
        instrument
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.random.f64()).ln()).sqrt() * (TAU * self.random.f64()).cos()
    }

    /// A detector is not read while a source beside it shines.
    fn measure(&mut self, band: &Value) -> Value {
        let mut band = band.clone();
        for (key, table) in band.as_object_mut().unwrap() {
            change(table, |source, detector, value| {
                let shift = self.gains[source]
                    + self.gains[OPTODES + detector]
                    + self.noise * self.normal();
                match (key.as_str(), (source + OPTODES - detector) % OPTODES) {
                    (_, 0 | 1) => f64::NAN,
                    ("amplitude", _) => 1e4 * value * shift.exp(),
                    _ => (value + shift.to_degrees()).rem_euclid(360.0),
                }
            });
        }
        band
    }
}

/// Replaces each entry of a table that is not null.
fn change(table: &mut Value, mut new: impl FnMut(usize, usize, f64) -> f64) {
    for (source, row) in table.as_array_mut().unwrap().iter_mut().enumerate() {
        for (detector, entry) in row.as_array_mut().unwrap().iter_mut().enumerate() {
            *entry = json!(entry.as_f64().map(|value| new(source, detector, value)));
        }
    }
}

/// The job that reconstructs a phantom: its dye by the Born ratio, or else by a reference.
fn job(name: &str, unknown: Value, noise: f64) -> Value {
    let (phantom, mut instrument) = (phantom(name), Instrument::new(noise));
    let mut request = json!({"unknown": unknown, "voxel_size": 0.4});
    request["data"]["excitation"] = instrument.measure(&phantom["excitation"]);
    if unknown == "yield" {
        request["data"]["emission"] = instrument.measure(&phantom["emission"]);
    } else {
        let empty = if phantom["frequency_mhz"] == 0 {
            "empty"
        } else {
            "modulated_empty"
        };
        request["reference"]["excitation"] =
            instrument.measure(&self::phantom(empty)["excitation"]);
    }
    let ring = |start: f64| json!([{"ring": {"center": [0, 0], "radius": 14, "count": OPTODES, "start_deg": start}, "placement": "surface"}]);
    let reach = SPACING * (SIDE / 2) as f64;
    json!({
        "model": if unknown == "yield" { "fluorescence" } else { "diffusion" },
        "domain": {"ball": {"center": [0, 0], "radius": 14}}, "robin": 2.759,
        "mesh": {"fitted": {"size": 1.6}}, "scheme": {"degree": 3},
        "medium": {"mua": 0.015, "musp": 1.1, "lifetime_ns": (unknown == "yield").then_some(0.7)},
        "frequency_mhz": phantom["frequency_mhz"], "store": "readings",
        "sources": ring(0.0), "detectors": ring(180.0 / OPTODES as f64),
        "probes": [{"raster": {"min": [-reach, -reach], "max": [reach, reach], "counts": [SIDE, SIDE]}}],
        "reconstruct": request,
    })
}

/// The worst distance of a centroid from its ball and the worst Dice overlap, for the parts of the
/// image over half of their peaks; and the image's integral over the true one.
fn score(result: &Value, name: &str, unknown: &str, background: f64) -> [f64; 3] {
    let (phantom, image) = (
        phantom(name),
        numbers(&result["reconstruction"][unknown]["probes"]),
    );
    let balls = phantom["balls"].as_array().unwrap().iter();
    let balls: Vec<_> = balls
        .filter(|ball| ball["medium"][unknown].is_number())
        .collect();
    let point = |probe: usize| {
        [probe % SIDE, probe / SIDE].map(|step| SPACING * (step as f64 - (SIDE / 2) as f64))
    };
    let gap = |ball: &Value, [x, y]: [f64; 2]| {
        (x - number(&ball["center"][0])).hypot(y - number(&ball["center"][1]))
    };
    let (mut worst_gap, mut worst_dice, mut integral) = (0.0_f64, 1.0_f64, 0.0);
    for ball in &balls {
        let is_own = |&probe: &usize| {
            balls
                .iter()
                .all(|other| gap(ball, point(probe)) <= gap(other, point(probe)))
        };
        let own: Vec<_> = (0..image.len()).filter(is_own).collect();
        let rise = |probe: usize| image[probe] - background;
        let peak = own.iter().map(|&probe| rise(probe)).fold(0.0, f64::max);
        let found: Vec<_> = own
            .iter()
            .copied()
            .filter(|&probe| rise(probe) >= peak / 2.0)
            .collect();
        let sum = |term: &dyn Fn(usize) -> f64| {
            found
                .iter()
                .map(|&probe| rise(probe) * term(probe))
                .sum::<f64>()
        };
        let centroid = [0, 1].map(|axis| sum(&|probe| point(probe)[axis]) / sum(&|_| 1.0));
        let radius = number(&ball["radius"]);
        let inside = |probes: &[usize]| {
            probes
                .iter()
                .filter(|&&probe| gap(ball, point(probe)) <= radius)
                .count()
        };
        worst_gap = worst_gap.max(gap(ball, centroid));
        worst_dice =
            worst_dice.min(2.0 * inside(&found) as f64 / (found.len() + inside(&own)) as f64);
        integral += (number(&ball["medium"][unknown]) - background) * PI * radius * radius;
    }
    let own: f64 = image
        .iter()
        .map(|value| (value - background) * SPACING * SPACING)
        .sum();
    [worst_gap, worst_dice, own / integral]
}

#[track_caller]
fn assert_found(
    score @ [gap, dice, integral]: [f64; 3],
    [most_gap, least_dice, most_miss]: [f64; 3],
) {
    assert!(
        gap <= most_gap && dice >= least_dice && (integral - 1.0).abs() <= most_miss,
        "{score:?}"
    );
}

const DYE: [f64; 3] = [0.3, 0.75, 0.1];
const ABSORBER: [f64; 3] = [0.5, 0.7, 0.15];

#[test]
fn dyes_are_found_with_their_noise() {
    for (name, noise) in [
        ("dyes", 0.01),
        ("deep_dye", 0.005),
        ("modulated_dyes", 0.02),
    ] {
        let result = solve(&job(name, json!("yield"), noise));
        assert_found(score(&result, name, "yield", 0.0), DYE);
        let report = &result["reconstruction"];
        assert!(
            (number(&report["noise"]) / noise - 1.0).abs() < 0.25,
            "{}",
            report["noise"]
        );
        assert!(
            numbers(&report["yield"]["probes"])
                .iter()
                .all(|&value| value >= 0.0)
        );
        assert_eq!(
            (&report["readings"]["used"], &report["readings"]["missing"]),
            (&json!(168), &json!(28))
        );
        assert!(warning_codes(&result).is_empty(), "{}", result["warnings"]);
    }
}

#[test]
fn the_reported_weight_gives_the_image_again_and_a_larger_one_fits_worse() {
    let mut job = job("deep_dye", json!("yield"), 0.02);
    let chosen = solve(&job)["reconstruction"].clone();
    let peak = numbers(&chosen["yield"]["peak"]["position"]);
    assert!((peak[0] - 0.8).hypot(peak[1] + 0.6) < 0.15, "{peak:?}");
    assert!((number(&chosen["yield"]["integral"]) / (0.002 * PI * 6.25) - 1.0).abs() < 0.05);
    job["reconstruct"]["regularisation"] = chosen["regularisation"].clone();
    assert_eq!(solve(&job)["reconstruction"]["yield"], chosen["yield"]);
    job["reconstruct"]["regularisation"] = json!(300.0 * number(&chosen["regularisation"]));
    assert!(
        number(&solve(&job)["reconstruction"]["misfit_after"])
            > 1.5 * number(&chosen["misfit_after"])
    );
}

#[test]
fn the_other_penalties_give_a_softer_and_a_sharper_image() {
    let mut job = job("dyes", json!("yield"), 0.01);
    let [smooth, sparse] = ["smooth", "sparse"].map(|penalty| {
        job["reconstruct"]["penalty"] = json!(penalty);
        let result = solve(&job);
        assert_found(score(&result, "dyes", "yield", 0.0), [1.0, 0.1, 0.1]);
        number(&result["reconstruction"]["yield"]["peak"]["value"])
    });
    assert!(sparse > 1.5 * smooth, "{sparse} {smooth}");
}

#[test]
fn an_absorber_is_found_and_told_from_a_scatterer() {
    let result = solve(&job("absorber", json!("mua"), 0.005));
    assert_found(score(&result, "absorber", "mua", 0.015), ABSORBER);
    let name = "absorber_and_scatterer";
    let result = solve(&job(name, json!(["mua", "musp"]), 0.003));
    assert_found(score(&result, name, "mua", 0.015), ABSORBER);
    assert_found(score(&result, name, "musp", 1.1), [0.5, 0.7, 0.3]);
}

#[test]
fn the_priors_give_each_region_its_value() {
    let mut job = job("dyes", json!("yield"), 0.02);
    let region = |center: [f64; 2], radius: f64| json!({"shape": {"ball": {"center": center, "radius": radius}}, "medium": {"mua": 0.015}});
    job["regions"] = json!([
        region([-4.5, 5.0], 2.0),
        region([5.5, -3.0], 2.4),
        region([-3.0, -6.0], 2.0)
    ]);
    for (prior, tolerance) in [("regions", 0.02), ("labels", 0.05)] {
        job["reconstruct"]["prior"] = json!(prior);
        let result = solve(&job);
        assert_found(score(&result, "dyes", "yield", 0.0), [0.1, 0.95, 0.05]);
        for (region, truth) in [0.003, 0.0015, 0.0].into_iter().enumerate() {
            let mean = number(&result["reconstruction"]["yield"]["regions"][region]["mean"]);
            assert!(
                (mean - truth).abs() < tolerance * 0.003,
                "{prior} {region} {mean}"
            );
        }
    }
}

#[test]
fn bad_readings_and_dead_channels_are_counted_and_do_not_spoil_the_image() {
    let (mut dyes, mut instrument) = (job("dyes", json!("yield"), 0.01), Instrument::new(0.0));
    for band in ["excitation", "emission"] {
        change(
            &mut dyes["reconstruct"]["data"][band]["amplitude"],
            |source, detector, value| match (band, source, detector) {
                (_, _, 4) => 1e-3 * instrument.normal().abs(),
                ("emission", 9, _) => 1e-3 * value,
                ("emission", 2, 8) => 25.0 * value,
                ("emission", 3, 9) => -value,
                ("excitation", 5, 11) => 0.0,
                _ => value,
            },
        );
    }
    let result = solve(&dyes);
    assert_found(score(&result, "dyes", "yield", 0.0), DYE);
    let counts = json!({"used": 142, "missing": 28, "not_positive": 2, "rejected": 24, "dead_sources": [9], "dead_detectors": [4]});
    assert_eq!(result["reconstruction"]["readings"], counts);
    assert_eq!(
        warning_codes(&result),
        ["readings_left_out", "dead_channel"]
    );

    let mut absorber = job("absorber", json!("mua"), 0.005);
    change(
        &mut absorber["reconstruct"]["data"]["excitation"]["amplitude"],
        |_, detector, value| if detector == 9 { 0.6 * value } else { value },
    );
    let result = solve(&absorber);
    assert_found(score(&result, "absorber", "mua", 0.015), ABSORBER);
    assert_eq!(
        result["reconstruction"]["readings"]["dead_detectors"],
        json!([9])
    );
}

#[test]
fn data_without_a_target_give_none() {
    let result = solve(&job("empty", json!("mua"), 0.02));
    let image = numbers(&result["reconstruction"]["mua"]["probes"]);
    assert!(
        image
            .iter()
            .all(|value| (value / 0.015 - 1.0).abs() < 0.01 && (value - image[0]).abs() < 1e-12)
    );
    assert_eq!(warning_codes(&result), ["no_target"]);

    let (job, mut instrument) = (job("dyes", json!("yield"), 0.01), Instrument::new(0.0));
    for (leak, dark) in [(0.0, 0.0), (1e-3, 0.0), (0.0, 1e-2)] {
        let (mut job, mut emission) = (
            job.clone(),
            job["reconstruct"]["data"]["excitation"].clone(),
        );
        change(&mut emission["amplitude"], |_, _, value| {
            leak * value * (1.0 + 0.02 * instrument.normal()) + dark * instrument.normal()
        });
        job["reconstruct"]["data"]["emission"] = emission;
        let result = solve(&job);
        assert_eq!(
            result["reconstruction"]["yield"]["peak"]["value"], 0.0,
            "{leak} {dark}"
        );
        assert!(warning_codes(&result).contains(&"no_target"));
    }
}

#[test]
fn data_that_do_not_fit_or_are_uncalibrated_are_warned_of() {
    let mut reversed = job("dyes", json!("yield"), 0.01);
    reversed["reconstruct"]["data"]["emission"]["amplitude"]
        .as_array_mut()
        .unwrap()
        .reverse();
    let warnings = solve(&reversed)["warnings"].to_string();
    assert!(warnings.contains("order"), "{warnings}");
    let mut hopeful = job("dyes", json!("yield"), 0.05);
    hopeful["reconstruct"]["noise"] = json!(0.005);
    assert_eq!(warning_codes(&solve(&hopeful)), ["poor_fit"]);

    // In the model's units, so that only the gains give them away.
    let mut absorber = job("absorber", json!("mua"), 0.01);
    absorber["reconstruct"]["reference"] = Value::Null;
    change(
        &mut absorber["reconstruct"]["data"]["excitation"]["amplitude"],
        |_, _, value| value / 1e4,
    );
    assert!(warning_codes(&solve(&absorber)).contains(&"uncalibrated"));
    let mut dyes = job("dyes", json!("yield"), 0.01);
    dyes["reconstruct"]["data"]["excitation"] = Value::Null;
    assert!(warning_codes(&solve(&dyes)).contains(&"uncalibrated"));
    dyes["reconstruct"]["data"]["emission"] = phantom("dyes")["emission"].clone();
    let result = solve(&dyes);
    assert_found(score(&result, "dyes", "yield", 0.0), DYE);
    assert!(warning_codes(&result).is_empty(), "{}", result["warnings"]);
}

#[test]
fn a_camera_finds_a_dye_with_its_pixels_joined() {
    let view = |position: [f64; 3]| json!({"position": position, "look_at": [12, 12, 5], "up": [0, 1, 0], "size": [22, 22]});
    let scene = json!({
        "model": "fluorescence", "domain": {"box": {"min": [0, 0, 0], "max": [24, 24, 10]}},
        "medium": {"mua": 0.02, "musp": 1.0}, "scheme": {"degree": 3}, "store": "readings",
        "sources": [{"raster": {"min": [7, 7, 0], "max": [17, 17, 0], "counts": [3, 3, 1]}, "placement": "surface"}],
        "detectors": [{"camera": with(&view([12.0, 12.0, 99.0]), json!({"pixels": [36, 36]}))}],
    });
    let dye = json!([{"shape": {"ball": {"center": [14, 10.5, 5.5], "radius": 1.8}}, "medium": {"yield": 0.002}}]);
    let truth = solve(&with(
        &scene,
        json!({"regions": dye, "mesh": {"fitted": {"size": 3.4}}}),
    ));
    let mut instrument = Instrument::new(0.0);
    let mut band = |name: &str| {
        let solutions = truth["solutions"].as_array().unwrap().iter();
        let mut table: Value = solutions
            .map(|solution| solution[name]["amplitude"].clone())
            .collect();
        change(&mut table, |_, _, value| {
            value * (1.0 + 0.02 * instrument.normal())
        });
        json!({"amplitude": table})
    };
    let data = json!({"excitation": band("excitation"), "emission": band("emission")});
    let request = json!({"unknown": "yield", "data": data, "voxel_size": 1.25});
    let result = solve(&with(
        &scene,
        json!({"reconstruct": request, "mesh": {"grid": {"divisions": [7, 7, 3]}}}),
    ));
    let (report, image) = (
        &result["reconstruction"],
        &result["reconstruction"]["yield"],
    );
    let gaps = numbers(&image["peak"]["position"])
        .into_iter()
        .zip([14.0, 10.5, 5.5]);
    assert!(
        gaps.map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt() < 1.25 / 2.0,
        "{}",
        image["peak"]
    );
    assert!(
        (number(&image["integral"]) / (0.002 * 4.0 / 3.0 * PI * 1.8_f64.powi(3)) - 1.0).abs() < 0.1
    );
    assert!(
        (number(&report["noise"]) - 0.02).abs() < 0.003
            && report["readings"]["used"] == 9 * 36 * 36,
        "{}",
        report["readings"]
    );
}

#[test]
fn a_faulty_request_is_refused_with_its_cause() {
    let job = job("dyes", json!("yield"), 0.01);
    let table = |rows: usize, columns: usize| json!({"emission": {"amplitude": vec![vec![1; columns]; rows]}});
    let mut ragged = table(14, 14);
    ragged["emission"]["amplitude"][3] = json!([1, null]);
    for (changes, message) in [
        (
            json!({"data": table(14, 13)}),
            "/reconstruct/data/emission/amplitude: is 14 × 13, but the job needs 14 × 14",
        ),
        (json!({"data": ragged}), "amplitude/3: has 2 entries"),
        (json!({"data": {}}), "needs exactly one of"),
        (
            json!({"data": {"file": "data.csv"}}),
            "/reconstruct/data/file: is for the command line",
        ),
        (
            json!({"data": table(14, 14), "reference": table(14, 14)}),
            "that has no `yield`",
        ),
        (
            json!({"data": table(14, 14), "unknown": "mua"}),
            "has no `excitation`",
        ),
        (
            json!({"unknown": ["yield", "mua"]}),
            "/reconstruct/unknown: must be",
        ),
        (json!({"voxel_size": 0.001}), "give 0.0125 or more"),
        (json!({"voxel_size": 50}), "only 28 mm long"),
    ] {
        let request = with(&job["reconstruct"], changes);
        let error = try_solve(&with(&job, json!({"reconstruct": request}))).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    for (changes, message) in [
        (
            json!({"model": "diffusion"}),
            "needs the `fluorescence` model",
        ),
        (
            json!({"tolerance": 0.01}),
            "/tolerance: cannot go with `reconstruct`",
        ),
        (
            json!({"voxel_size": 1}),
            "/voxel_size: is the grid of `sensitivity`",
        ),
        (
            json!({"voxel_size": 0.0125, "sensitivity": true}),
            "the limit is 1e9",
        ),
    ] {
        let error = try_solve(&with(&job, changes)).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
