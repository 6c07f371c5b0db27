//! The Jacobian on a grid, as its file gives it, against readings.

use std::fs::File;
use std::path::Path;

use num_complex::{Complex32, Complex64};
use serde_json::{Value, json};

use crate::support::run;

/// A block of tissue with a box inside it, whose faces lie on the planes of 1 mm voxels.
fn block(dimension: usize, keys: Value) -> Value {
    let cut = |point: [f64; 3]| point[..dimension].to_vec();
    let optodes = |points: [[f64; 3]; 2]| points.map(|point| json!({"position": cut(point)}));
    let mut job = json!({
        "model": "fluorescence", "frequency_mhz": 150, "store": "readings",
        "domain": {"box": {"min": cut([0.0; 3]), "max": cut([16.0, 12.0, 8.0])}},
        "mesh": {"grid": {"divisions": &[8, 6, 4][..dimension]}}, "scheme": {"degree": 3},
        "medium": {
            "mua": 0.02, "kappa": 0.3, "yield": 0.001, "lifetime_ns": 0.8,
            "emission": {"mua": 0.01, "kappa": 0.4},
        },
        "sources": optodes([[1.0, 5.0, 3.3], [7.0, 1.0, 4.5]]),
        "detectors": optodes([[16.0, 7.0, 4.1], [9.0, 12.0, 2.5]]),
    });
    for (key, value) in keys.as_object().unwrap() {
        job[key] = value.clone();
    }
    job
}

/// By source, then by detector.
fn readings(job: &Value, band: &str) -> Vec<Complex64> {
    let result = run(&["solve", "-"], &job.to_string()).json();
    let of_solution = |solution: &Value| {
        let part = |key: &str, detector: usize| solution[band][key][detector].as_f64().unwrap();
        [0, 1].map(|at| {
            Complex64::from_polar(part("amplitude", at), -part("phase_deg", at).to_radians())
        })
    };
    result["solutions"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(of_solution)
        .collect()
}

fn write(job: &Value, folder: &Path) {
    let arguments = [
        "solve",
        "-",
        "--formats",
        "none",
        "--out",
        folder.to_str().unwrap(),
    ];
    run(&arguments, &job.to_string()).json();
}

/// A matrix times the image that is 1 where `holds` the voxel's centre.
fn product(folder: &Path, name: &str, holds: impl Fn(&[f64]) -> bool) -> Vec<Complex64> {
    let file = File::open(folder.join(format!("jacobian-{name}.npz"))).unwrap();
    let mut archive = zip::ZipArchive::new(file).unwrap();
    let centres = npyz::NpyFile::new(archive.by_name("voxels.npy").unwrap()).unwrap();
    let dimension = centres.shape()[1] as usize;
    let image: Vec<_> = centres
        .into_vec::<f64>()
        .unwrap()
        .chunks(dimension)
        .map(holds)
        .collect();
    let matrix = npyz::NpyFile::new(archive.by_name("jacobian.npy").unwrap()).unwrap();
    let sum = |row: &[Complex32]| {
        let chosen = row.iter().zip(&image).filter(|both| *both.1);
        chosen
            .map(|(entry, _)| Complex64::new(entry.re.into(), entry.im.into()))
            .sum()
    };
    matrix
        .into_vec()
        .unwrap()
        .chunks(image.len())
        .map(sum)
        .collect()
}

fn inner_box(
    dimension: usize,
    [min, max]: [[f64; 3]; 2],
) -> (Value, impl Fn(&[f64]) -> bool + Copy) {
    let shape = json!({"box": {"min": min[..dimension], "max": max[..dimension]}});
    (shape, move |point: &[f64]| {
        (0..dimension).all(|axis| (min[axis]..max[axis]).contains(&point[axis]))
    })
}

#[track_caller]
fn assert_agree(got: &[Complex64], wanted: &[Complex64], tolerance: f64) {
    assert_eq!(got.len(), wanted.len());
    let gaps = got
        .iter()
        .zip(wanted)
        .map(|(got, wanted)| (got / wanted - 1.0).norm());
    let worst = gaps.fold(0.0, f64::max);
    assert!(worst < tolerance, "{worst}: {got:?} for {wanted:?}");
}

#[test]
fn each_matrix_matches_differences_of_readings() {
    const STEP: f64 = 1e-5;
    let (folder, (shape, holds)) = (
        tempfile::tempdir().unwrap(),
        inner_box(2, [[6.0, 4.0, 0.0], [10.0, 8.0, 0.0]]),
    );
    let all = ["yield", "mua", "kappa", "emission_mua", "emission_kappa"];
    write(
        &block(2, json!({"sensitivity": all, "voxel_size": 1})),
        folder.path(),
    );
    for parameter in all {
        let bands = if matches!(parameter, "mua" | "kappa") {
            &["emission", "excitation"][..]
        } else {
            &["emission"]
        };
        for band in bands {
            let [ahead, behind] = [STEP, -STEP].map(|step| {
                let mut medium = block(2, json!({}))["medium"].take();
                let value = medium
                    .pointer_mut(&format!("/{}", parameter.replace('_', "/")))
                    .unwrap();
                *value = json!(value.as_f64().unwrap() + step);
                readings(
                    &block(2, json!({"regions": [{"shape": shape, "medium": medium}]})),
                    band,
                )
            });
            let slopes: Vec<_> = ahead
                .iter()
                .zip(behind)
                .map(|(a, b)| (a - b) / (2.0 * STEP))
                .collect();
            assert_agree(
                &product(folder.path(), &format!("{band}-{parameter}"), holds),
                &slopes,
                1e-4,
            );
        }
    }
}

#[test]
fn the_matrix_times_a_yield_is_the_emission() {
    let (folder, (shape, holds)) = (
        tempfile::tempdir().unwrap(),
        inner_box(3, [[7.0, 5.0, 3.0], [10.0, 8.0, 5.0]]),
    );
    let mut job = block(3, json!({}));
    job["medium"]["yield"] = json!(1);
    let even = readings(&job, "emission");
    let mut asking = job.clone();
    (asking["sensitivity"], asking["voxel_size"]) = (json!(["yield"]), json!(1));
    write(&asking, folder.path());
    assert_agree(
        &product(folder.path(), "emission-yield", |_| true),
        &even,
        1e-3,
    );

    // The box cuts the cells of the matrix's own mesh.
    job["medium"]["yield"] = json!(0);
    (job["regions"], job["mesh"]) = (
        json!([{"shape": shape, "medium": {"yield": 1}}]),
        json!({"fitted": {"size": 2.3}}),
    );
    assert_agree(
        &product(folder.path(), "emission-yield", holds),
        &readings(&job, "emission"),
        1e-2,
    );
}
