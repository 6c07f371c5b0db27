//! Label volumes and closed surfaces, against the closed forms of the bodies that they sample.

use std::f64::consts::PI;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{assert_close, number, numbers, warning_codes, with};

const ROBIN: f64 = 2.5;
const RADIUS: f64 = 9.0;
const CENTER: [f64; 3] = [10.13, 9.91, 10.07];

/// An NPY file of labels in a box of side 20, which lasts as long as this does.
struct Scan {
    folder: TempDir,
    voxel: Vec<f64>,
}

impl Scan {
    fn new(voxel: &[f64], mut label: impl FnMut(&[f64]) -> u8) -> Self {
        let shape: Vec<usize> = voxel
            .iter()
            .map(|edge| (20.0 / edge).round() as usize)
            .collect();
        let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
        let header = format!(
            "{{'descr': '|u1', 'fortran_order': True, 'shape': ({}), }}\n",
            lengths.join(", ")
        );
        let length = (header.len() as u16).to_le_bytes();
        let mut bytes = [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes()].concat();
        let mut point = vec![0.0; shape.len()];
        for offset in 0..shape.iter().product() {
            let mut rest = offset;
            for (axis, place) in point.iter_mut().enumerate() {
                *place = ((rest % shape[axis]) as f64 + 0.5) * voxel[axis];
                rest /= shape[axis];
            }
            bytes.push(label(&point));
        }
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("scan.npy"), bytes).unwrap();
        let voxel = voxel.to_vec();
        Self { folder, voxel }
    }

    fn mesh(&self, more: Value) -> Value {
        let path = self.folder.path().join("scan.npy");
        with(&json!({"file": path, "voxel_size": self.voxel}), more)
    }
}

/// Only a job that is itself a file may name files.
fn try_solve(job: &Value) -> Result<Value, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, job.to_string()).unwrap();
    let report = wgft::Solver::new().solve_file(&file);
    Ok(serde_json::from_str(&report.map_err(|error| error.to_string())?).unwrap())
}

fn solve(job: &Value) -> Value {
    try_solve(job).unwrap_or_else(|error| panic!("{error}\n{job}"))
}

fn from_center(point: &[f64]) -> f64 {
    let squares = point.iter().zip(CENTER).map(|(a, b)| (a - b).powi(2));
    squares.sum::<f64>().sqrt()
}

/// A source at the centre, and detectors on the surface along an axis and two diagonals.
fn light(mesh: Value, dimension: usize) -> Value {
    let detector = |way: [f64; 3]| {
        let position = (0..dimension).map(|axis| CENTER[axis] + RADIUS * way[axis]);
        json!({"position": Vec::from_iter(position), "placement": "surface"})
    };
    let ways = [[1.0, 0.0, 0.0], [-0.6, 0.8, 0.0], [0.6, -0.48, 0.64]];
    json!({
        "model": "diffusion", "mesh": mesh, "robin": ROBIN, "estimate": false,
        "medium": {"mua": 0.02, "kappa": 0.4}, "store": "readings",
        "sources": [{"position": CENTER[..dimension]}],
        "detectors": Vec::from_iter(ways[..dimension].iter().copied().map(detector)),
    })
}

fn readings(result: &Value) -> Vec<f64> {
    numbers(&result["solutions"][0]["excitation"]["amplitude"])
}

/// The fluence on a ball around a point source, with shells of outer radius, κ and μa.
///
/// In each shell v = rΦ obeys v″ = (μa/κ) v. It is carried inward from Φ = 1 on the surface, and
/// then scaled to the source's v(0) = 1/4πκ.
fn on_ball(shells: &[[f64; 3]]) -> f64 {
    let (mut fluence, mut flux) = (1.0, -0.5 / ROBIN);
    for (index, &[outer, kappa, mua]) in shells.iter().enumerate() {
        let inner = shells.get(index + 1).map_or(0.0, |shell| shell[0]);
        let rate = (mua / kappa).sqrt();
        let (value, slope) = (outer * fluence, fluence + outer * flux / kappa);
        let angle = rate * (inner - outer);
        let inner_value = value * angle.cosh() + slope / rate * angle.sinh();
        let inner_slope = value * rate * angle.sinh() + slope * angle.cosh();
        if inner == 0.0 {
            return 1.0 / (4.0 * PI * kappa * inner_value);
        }
        fluence = inner_value / inner;
        flux = kappa * (inner_slope - fluence) / inner;
    }
    unreachable!("there is a shell")
}

#[test]
fn a_smooth_ball_with_an_organ_reads_as_the_true_one() {
    let exact = on_ball(&[[RADIUS, 0.4, 0.02], [5.0, 0.7, 0.08]]);
    // Fine voxels, thick slices, and a skin that is rough by a voxel.
    for (voxel, roughness, tolerance) in [
        ([0.3125; 3], 0.0, 0.01),
        ([0.25, 0.25, 1.0], 0.0, 0.03),
        ([0.3125; 3], 0.6, 0.025),
    ] {
        let mut random = fastrand::Rng::with_seed(1);
        let scan = Scan::new(&voxel, |point| match from_center(point) {
            ..5.0 => 2,
            radius => u8::from(radius + roughness * (random.f64() - 0.5) < RADIUS),
        });
        let regions = json!([{"label": 2, "medium": {"mua": 0.08, "kappa": 0.7}}]);
        let job = light(scan.mesh(json!({"size": "auto"})), 3);
        let result = solve(&with(&job, json!({"regions": regions})));
        assert_close(&readings(&result), &[exact; 3], tolerance);
        assert_eq!(warning_codes(&result), ["high_absorption"]);
    }
}

#[test]
fn a_disc_reads_as_the_true_one_both_smooth_and_as_voxels() {
    let scan = Scan::new(&[0.2; 2], |point| u8::from(from_center(point) < RADIUS));
    // With no absorption all the light leaves, evenly.
    let exact = 2.0 * ROBIN / (2.0 * PI * RADIUS);
    for (keys, tolerance) in [(json!({"size": "auto"}), 0.01), (json!({}), 0.04)] {
        let job = light(scan.mesh(keys), 2);
        let result = solve(&with(&job, json!({"medium": {"mua": 0, "kappa": 0.4}})));
        assert_close(&readings(&result), &[exact; 2], tolerance);
    }
}

#[test]
fn voxels_as_cells_lose_light_through_the_smooth_area() {
    let scan = Scan::new(&[1.0; 3], |point| u8::from(from_center(point) < RADIUS));
    let probe = [CENTER[0] + 7.0, CENTER[1], CENTER[2]];
    let job = light(scan.mesh(json!({})), 3);
    let result = solve(&with(
        &job,
        json!({"probes": [probe], "scheme": {"degree": 1}}),
    ));
    // The staircase's own area would make these a quarter too low.
    assert_close(
        &readings(&result),
        &[on_ball(&[[RADIUS, 0.4, 0.02]]); 3],
        0.13,
    );
    assert!(warning_codes(&result).contains(&"voxel_cells"));
}

#[test]
fn a_box_of_voxels_keeps_its_edges() {
    let scan = Scan::new(&[2.0; 3], |_| 1);
    let as_voxels = light(scan.mesh(json!({})), 3);
    let grid =
        json!({"mesh": {"grid": {"divisions": [10, 10, 10]}}, "domain": crate::cube(3, 20.0)});
    let [voxels, grid] = [as_voxels.clone(), with(&as_voxels, grid)].map(|job| {
        let probes = json!({"probes": [[0, 0, 0], [20, 0, 7]], "scheme": {"degree": 1}});
        numbers(&solve(&with(&job, probes))["solutions"][0]["probes"])
    });
    assert_close(&voxels, &grid, 1e-9);
}

#[test]
fn a_label_that_owns_no_cell_still_absorbs_by_its_volume() {
    let is_speck = |point: &[f64]| point.iter().all(|&place| (place - 12.25).abs() < 0.1);
    let scan = Scan::new(&[0.5; 2], |point| match is_speck(point) {
        true => 7,
        false => u8::from(from_center(point) < RADIUS),
    });
    let mean_loss = |keys: Value| {
        let plain = light(scan.mesh(keys), 2);
        let regions = json!({"regions": [{"label": 7, "medium": {"mua": 0.2}}]});
        let darker = solve(&with(&plain, regions));
        let is_warned = warning_codes(&darker).contains(&"label_mixed");
        let sum = |result: &Value| readings(result).iter().sum::<f64>();
        (1.0 - sum(&darker) / sum(&solve(&plain)), is_warned)
    };
    let (resolved, is_warned) = mean_loss(json!({}));
    assert!(resolved > 1e-3 && !is_warned);
    for keys in [json!({"size": 1}), json!({"coarsen": 2})] {
        let (mixed, is_warned) = mean_loss(keys);
        assert_close(&[mixed], &[resolved], 0.2);
        assert!(is_warned);
    }
}

#[test]
fn surface_sources_find_a_depth_in_thin_and_in_clear_tissue() {
    let source = |x: f64| json!({"position": [x, 6], "placement": "surface"});
    let slab = json!({
        "model": "diffusion", "domain": {"box": {"min": [0, 0], "max": [40, 6]}},
        "mesh": {"grid": {"divisions": [40, 12]}}, "medium": {"mua": 0.01, "musp": 1},
        "sources": [source(18.0), source(22.0)], "probes": [[10, 3]], "store": "readings",
    });
    let film = json!({"box": {"min": [0, 5], "max": [40, 6]}});
    let clear = json!([{"shape": film, "medium": {"musp": 1e-6}}]);
    for (changes, depth) in [
        (json!({"medium": {"mua": 0.01, "musp": 0.25}}), 3.0),
        (json!({"regions": clear}), 2.0),
    ] {
        let job = with(&slab, changes);
        let result = solve(&job);
        let warnings = warning_codes(&result).into_iter();
        assert_eq!(warnings.filter(|&code| code == "source_depth").count(), 1);
        let exact = solve(&with(
            &job,
            json!({"sources": [{"position": [18, 6.0 - depth]}]}),
        ));
        let probe = |result: &Value| number(&result["solutions"][0]["probes"][0]);
        assert_close(&[probe(&result)], &[probe(&exact)], 2e-3);
    }
    assert!(!warning_codes(&solve(&slab)).contains(&"source_depth"));
}

#[test]
fn the_fourth_order_model_is_exact_for_a_quadratic_on_a_smooth_mesh() {
    for voxel in [&[0.5; 2][..], &[1.0; 3]] {
        let scan = Scan::new(voxel, |point| u8::from(from_center(point) < RADIUS));
        let job = json!({
            "model": "fourth_order", "mesh": scan.mesh(json!({"size": 5})), "exact": "1 + x*y",
            "medium": {"kappa": 1, "mu": 0.1}, "scheme": {"degree": 3},
            "probes": [CENTER[..voxel.len()]],
        });
        let probes = numbers(&solve(&job)["solutions"][0]["probes"]);
        assert_close(&probes, &[1.0 + CENTER[0] * CENTER[1]], 1e-6);
    }
}

#[test]
fn a_size_that_cannot_serve_is_refused() {
    let scan = Scan::new(&[1.0; 3], |point| u8::from(from_center(point) < RADIUS));
    let sized = |size: Value| light(scan.mesh(json!({"size": size})), 3);
    let outside = json!({"probes": [[17, 17, 10]]});
    let by_node = json!({"medium": {"mua": [0.1, 0.2], "musp": 1}});
    for (job, words) in [
        (sized(json!(0)), "must be above 0"),
        (sized(json!("fine")), "/mesh/size"),
        (sized(json!(0.001)), "ask for larger cells"),
        (
            light(scan.mesh(json!({"size": 2, "coarsen": 2})), 3),
            "remove one of",
        ),
        (
            light(json!({"size": 2, "fitted": {"size": 2}}), 3),
            "goes only with",
        ),
        (with(&sized(json!(2)), outside), "/probes/0"),
        (with(&sized(json!(2)), by_node), "nodes of its own"),
    ] {
        let error = try_solve(&job).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}
