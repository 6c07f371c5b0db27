//! The derivatives that the inversion relies on: adjoints by inner products, gradients by differences.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use serde_json::{Value, json};

use super::data::Datum;
use super::partition::Partition;
use super::regularisation::Regulariser;
use super::*;
use crate::dense::dot;
use crate::forward::{Coefficients, Equations, MaterialMesh, Meshing, Stage, SymbolicSystem};
use crate::mesh::generate::GridCells;
use crate::spec::{Job, Penalty};
use crate::wg::{Form, Scheme};

/// Lets so many checks pass, and then cancels.
struct Countdown(AtomicUsize);

impl Monitor for Countdown {
    fn at(&self, _: Stage, done: f64) -> Result<(), Failure> {
        assert!((0.0..=1.0).contains(&done));
        self.check()
    }

    fn check(&self) -> Result<(), Failure> {
        let less = |left: usize| left.checked_sub(1);
        let left = (self.0).fetch_update(Ordering::Relaxed, Ordering::Relaxed, less);
        left.map(drop).map_err(|_| Failure::Cancelled)
    }
}

static PATIENT: Countdown = Countdown(AtomicUsize::new(usize::MAX));

/// A square with three sources on one side and four detectors on the other.
fn square(changes: Value) -> (Problem, Simulation) {
    let line =
        |y: f64, count: usize| json!([{"line": {"from": [3, y], "to": [9, y], "count": count}}]);
    let mut job = json!({
        "model": "diffusion", "domain": {"box": {"min": [0, 0], "max": [12, 12]}},
        "medium": {"mu": 0.02, "kappa": 0.3}, "sources": line(1.0, 3), "detectors": line(12.0, 4),
    });
    for (key, value) in changes.as_object().unwrap() {
        job[key] = value.clone();
    }
    let job = Job::from_json(job.to_string().as_bytes()).unwrap();
    let problem = Problem::new(&job, None).unwrap();
    let meshing = Meshing::Grid {
        divisions: [6, 6, 1],
        cells: GridCells::Simplex,
    };
    let materials = Arc::new(MaterialMesh::new(&problem, &meshing).unwrap());
    let scheme = Scheme {
        form: Form::Factored,
        degree: 3,
        full_trace: false,
    };
    let symbolic = Arc::new(SymbolicSystem::new(
        problem.model,
        scheme,
        materials.clone(),
    ));
    let equations = Equations::new(symbolic, Coefficients::new(&problem, materials));
    let system = Arc::new(equations.factor(&PATIENT).unwrap());
    let forward = Simulation::new(&problem, system, &PATIENT).unwrap();
    (problem, forward)
}

fn voxels(forward: &Simulation) -> Voxels {
    let materials = &forward.system.coefficients.materials;
    Voxels::new(&materials.mesh, &materials.zones(), 0.4)
}

fn simulation<'a>(
    forward: &'a Simulation,
    voxels: &'a Voxels,
    has_gradient: bool,
) -> ImageSimulation<'a> {
    let terms = Terms {
        has_gradient,
        is_linear: false,
    };
    let propagator = Propagator {
        forward,
        voxels,
        terms,
        width: 2,
        monitor: &PATIENT,
    };
    let channels = Channels::new(
        forward.system.space(),
        &forward.receivers,
        (0..4).collect(),
        4,
    );
    let (sources, light) = propagator.illuminate().unwrap();
    let adjoints = propagator.listen(&channels, 0, 1.0).unwrap();
    ImageSimulation::of_excitation(propagator, sources, adjoints, light)
}

/// Calls `check` for μa alone and with κ, in steady light and at a frequency.
fn for_each_kind(mut check: impl FnMut(ImageSimulation, &mut Rng)) {
    for frequency in [0, 200] {
        let (_, forward) = square(json!({"frequency_mhz": frequency}));
        let voxels = voxels(&forward);
        for has_gradient in [false, true] {
            check(
                simulation(&forward, &voxels, has_gradient),
                &mut Rng::with_seed(3),
            );
        }
    }
}

/// From 0 up to `size`.
fn random(rng: &mut Rng, count: usize, size: f64) -> Vec<f64> {
    (0..count).map(|_| size * rng.f64()).collect()
}

fn moved(point: &[f64], direction: &[f64], step: f64) -> Vec<f64> {
    let mut point = point.to_vec();
    crate::dense::add_scaled(&mut point, step, direction);
    point
}

#[track_caller]
fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got / wanted - 1.0).abs() < tolerance, "{got} for {wanted}");
}

#[test]
fn the_transposed_product_is_the_adjoint() {
    for_each_kind(|simulation, rng| {
        let image = random(rng, simulation.anchor.len(), 1.0);
        let weights: Vec<_> = (0..12)
            .map(|_| Complex64::new(rng.f64(), rng.f64() - 0.5))
            .collect();
        let products = simulation.jacobian.apply(&image).into_iter().zip(&weights);
        let forward: f64 = products
            .map(|(reading, weight)| (reading * weight).re)
            .sum();
        assert_close(
            dot(&simulation.jacobian.apply_transposed(&weights), &image),
            forward,
            1e-12,
        );
    });
}

/// The misfit here is written out afresh, on readings that are solved for and not linearised.
#[test]
fn the_misfits_gradient_matches_differences_away_from_the_start() {
    for_each_kind(|mut simulation, rng| {
        let count = simulation.anchor.len();
        let (image, direction) = (random(rng, count, 0.02), random(rng, count, 1.0));
        simulation.linearise_at(&image, 1e-11).unwrap();
        let has_phases = simulation.jacobian.is_complex;
        let datum = |(pair, reading): (usize, &Complex64)| {
            let amplitude = reading.norm() * [1.02, 1.01, 0.99][pair % 3];
            let phase = has_phases.then(|| reading.arg() + 0.01);
            Some(Datum {
                amplitude,
                phase,
                raw: amplitude,
                shown: amplitude,
                shown_lag: 0.0,
                count: 1.0,
            })
        };
        let data: Vec<_> = simulation.readings.iter().enumerate().map(datum).collect();
        let squares = Misfit::new(data.clone(), 4, None)
            .linearise(&simulation.readings, &simulation.readings);
        let mut pulls = vec![Complex64::ZERO; data.len()];
        squares.evaluate(&mut pulls);
        let slope = dot(&simulation.jacobian.apply_transposed(&pulls), &direction);

        const STEP: f64 = 1e-6;
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            simulation
                .linearise_at(&moved(&image, &direction, step), 1e-11)
                .unwrap();
            let square = |(datum, reading): (&Datum, &Complex64)| {
                let lag = datum.phase.map_or(0.0, |phase| phase - reading.arg());
                (datum.amplitude / reading.norm()).ln().powi(2) + lag * lag
            };
            data.iter()
                .flatten()
                .zip(&simulation.readings)
                .map(square)
                .sum::<f64>()
                / 24.0
        });
        assert_close(slope, (ahead - behind) / (2.0 * STEP), 1e-4);
    });
}

#[test]
fn each_penaltys_gradient_matches_differences() {
    let (voxels, rng) = (voxels(&square(json!({})).1), &mut Rng::with_seed(4));
    let interest = random(rng, voxels.portions.len(), 1.0);
    let partition = Partition::new(&voxels, &Adjacency::new(&voxels, false), &interest, 300);
    let [weights, image, direction] = [(); 3].map(|()| random(rng, partition.measures.len(), 1.0));
    for penalty in [Penalty::Edges, Penalty::Smooth, Penalty::Sparse] {
        let regulariser = Regulariser::new(penalty, 0.1, &partition, 2, &weights, 1.0);
        let [ahead, behind] =
            [1e-7, -1e-7].map(|step| regulariser.evaluate(&moved(&image, &direction, step)).0);
        assert_close(
            dot(&regulariser.evaluate(&image).1, &direction),
            (ahead - behind) / 2e-7,
            1e-5,
        );
    }
}

#[test]
fn an_image_gives_the_readings_of_a_job_with_that_medium() {
    let (_, forward) = square(json!({"frequency_mhz": 200}));
    let block = json!([{"shape": {"box": {"min": [4, 4], "max": [8, 8]}}, "medium": {"mu": 0.1, "kappa": 0.2}}]);
    let (_, changed) = square(json!({"frequency_mhz": 200, "regions": block}));
    let materials = &forward.system.coefficients.materials;
    let fine = Voxels::new(&materials.mesh, &materials.zones(), 0.2);
    let (voxels, changed_voxels) = (fine, voxels(&changed));
    let change = voxels.portions.iter().flat_map(|portion| {
        let is_inside = portion.center[..2]
            .iter()
            .all(|place| (4.0..8.0).contains(place));
        if is_inside { [0.08, -0.1] } else { [0.0; 2] }
    });
    let mut own = simulation(&forward, &voxels, true);
    own.linearise_at(&change.collect::<Vec<_>>(), 1e-6).unwrap();
    for (got, wanted) in own
        .readings
        .iter()
        .zip(simulation(&changed, &changed_voxels, true).readings)
    {
        assert!((got / wanted - 1.0).norm() < 2e-3, "{got} for {wanted}");
    }
}

#[test]
fn a_reconstruction_can_be_cancelled_at_any_time() {
    let data = json!({"excitation": {"amplitude": vec![[0.009, 0.011, 0.008, 0.01]; 3]}});
    let (problem, forward) =
        square(json!({"reconstruct": {"unknown": "mua", "data": data, "voxel_size": 1}}));
    let run = |checks: usize| {
        let (monitor, request) = (
            Countdown(checks.into()),
            problem.reconstruct.as_ref().unwrap(),
        );
        let outcome = reconstruct(&problem, request, &forward, 2, &monitor);
        (outcome.err(), checks - monitor.0.into_inner())
    };
    let (failure, checks) = run(usize::MAX);
    assert!(failure.is_none() && checks > 50, "{checks}");
    for allowed in [0, 5, checks / 2, checks - 1] {
        assert_eq!(run(allowed).0, Some(Failure::Cancelled));
    }
}
