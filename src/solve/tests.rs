//! What the engine does around the numbers: cache, memory, cancellation and stored parts.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use num_complex::Complex64;
use serde_json::{Value, json};

use super::*;
use crate::spec::Job;

const PLENTY: usize = 1 << 32;

#[derive(Default)]
struct Recorder {
    blobs: Mutex<BTreeMap<String, Arc<Vec<u8>>>>,
    steps: Mutex<Vec<Progress>>,
    cancel_at: Option<&'static str>,
}

impl Observer for Recorder {
    fn progress(&self, progress: Progress) {
        self.steps.lock().unwrap().push(progress);
    }

    fn cancelled(&self) -> bool {
        let steps = self.steps.lock().unwrap();
        steps.iter().any(|step| Some(step.stage) == self.cancel_at)
    }

    fn wants_fields(&self) -> bool {
        true
    }

    fn store(&self, name: &str, bytes: Arc<Vec<u8>>) -> Result<(), String> {
        assert!(
            self.blobs
                .lock()
                .unwrap()
                .insert(name.into(), bytes)
                .is_none()
        );
        Ok(())
    }
}

fn problem(job: &Value, changes: Value) -> Problem {
    let mut job = job.clone();
    job.as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    Problem::new(&Job::from_json(job.to_string().as_bytes()).unwrap(), None).unwrap()
}

fn square() -> Value {
    json!({
        "domain": {"box": {"min": [0, 0], "max": [20, 20]}}, "medium": {"kappa": 0.33, "mu": 0.01},
        "mesh": {"grid": {"divisions": [8, 8]}},
        "sources": [{"position": [5, 5], "sigma": 2}], "probes": [[9.1, 7.3]],
    })
}

fn run(engine: &Engine, problem: &Problem) -> Report {
    engine.run(problem, &Recorder::default()).unwrap()
}

#[test]
fn only_a_change_of_the_system_misses_the_cache() {
    let light = json!({"model": "fluorescence", "medium": {"mua": 0.01, "musp": 1, "yield": 0.1}});
    let region =
        |mu| json!([{"shape": {"box": {"min": [0, 0], "max": [10, 10]}}, "medium": {"mu": mu}}]);
    let lit = |key: &str, value: Value| {
        let mut changes = light.clone();
        match key {
            "robin" | "frequency_mhz" => changes[key] = value,
            _ => changes["medium"][key] = value,
        }
        changes
    };
    let systems = [
        json!({}),
        json!({"mesh": null}),
        json!({"mesh": {"grid": {"divisions": [8, 9]}}}),
        json!({"mesh": {"grid": {"divisions": [8, 8], "cells": "box"}}}),
        json!({"mesh": {"voronoi": {"cells": 30, "seed": 1}}}),
        json!({"mesh": {"voronoi": {"cells": 30, "seed": 2}}}),
        json!({"domain": {"box": {"min": [0, 0], "max": [20, 20.000001]}}}),
        json!({"medium": {"kappa": 0.330001, "mu": 0.01}}),
        json!({"medium": {"kappa": 0.33, "mu": 0.010001}}),
        json!({"regions": region(0.02)}),
        json!({"regions": region(0.03)}),
        json!({"scheme": {"degree": 3}}),
        json!({"scheme": {"degree": 2, "trace_degree": 2}}),
        json!({"scheme": {"form": "wang_zhou"}}),
        json!({"model": "diffusion"}),
        light.clone(),
        lit("yield", json!(0.2)),
        lit("emission", json!({"mua": 0.02})),
        lit("refractive_index", json!(1.4)),
        lit("robin", json!("keijzer")),
        lit("frequency_mhz", json!(100)),
    ];
    let engine = Engine::new(PLENTY);
    for mut changes in systems {
        assert!(
            !run(&engine, &problem(&square(), changes.clone())).cached,
            "{changes}"
        );
        changes["sources"] = json!([{"position": [12, 6], "sigma": 2}]);
        let moved = problem(&square(), changes.clone());
        let (again, fresh) = (run(&engine, &moved), run(&Engine::new(PLENTY), &moved));
        assert!(again.cached && again.seconds.factor == 0.0, "{changes}");
        assert_eq!(again.solutions[0].probes, fresh.solutions[0].probes);
    }
}

#[test]
fn a_job_over_the_budget_is_told_a_mesh_that_fits() {
    let solid = json!({"box": {"min": [0, 0, 0], "max": [20, 20, 20]}});
    let jobs = [
        json!({"mesh": {"grid": {"divisions": [100, 100]}}}),
        json!({"mesh": {"grid": {"divisions": [2000, 2000]}}}),
        json!({"mesh": {"fitted": {"size": 0.2}}}),
        json!({"mesh": {"grid": {"divisions": [100, 100, 100]}}, "domain": solid, "sources": null, "probes": null}),
    ];
    let engine = Engine::new(20_000_000);
    for mut changes in jobs {
        let failure = engine.run(&problem(&square(), changes.clone()), &Recorder::default());
        let message = failure.unwrap_err().to_string();
        assert!(
            message.contains("needs about") && message.contains("20.0 MB"),
            "{message}"
        );
        let setting = &message[message.find('{').unwrap()..=message.rfind('}').unwrap()];
        changes["mesh"] = serde_json::from_str(setting).unwrap();
        let bytes = run(&engine, &problem(&square(), changes)).memory_bytes;
        assert!(
            (2_000_000..=20_000_000).contains(&bytes),
            "{bytes}: {message}"
        );
    }
}

#[test]
fn no_mesh_size_is_advised_where_a_curved_region_takes_the_cells() {
    let vessel = json!({"cylinder": {"center": [10, 10, 5], "radius": 1, "height": 10}});
    let job = json!({
        "domain": {"box": {"min": [0, 0, 0], "max": [20, 20, 10]}}, "medium": {"kappa": 0.33, "mu": 0.01},
        "regions": [{"shape": vessel, "medium": {"mu": 0.02}}], "load": 1,
    });
    let failure = Engine::new(5_000_000).run(&problem(&job, json!({})), &Recorder::default());
    let message = failure.unwrap_err().to_string();
    assert!(
        message.contains("curved shapes") && !message.contains("fitted"),
        "{message}"
    );

    let study = problem(&square(), json!({"study": {"levels": 9}}));
    let message = Engine::new(PLENTY)
        .run(&study, &Recorder::default())
        .unwrap_err()
        .to_string();
    assert!(message.ends_with("study at most 7 levels"), "{message}");
}

#[test]
fn jobs_that_do_not_fit_together_take_turns() {
    /// Holds its job in the middle of the solve until another job waits for memory.
    struct Holder<'a>(&'a Recorder, AtomicBool);
    impl Observer for Holder<'_> {
        fn progress(&self, progress: Progress) {
            let waits = || {
                self.0
                    .steps
                    .lock()
                    .unwrap()
                    .iter()
                    .any(|step| step.stage == "memory")
            };
            while progress.stage == "solve" && !waits() {
                self.1.store(true, Ordering::SeqCst);
                std::thread::yield_now();
            }
        }
    }

    let jobs =
        [0.01, 0.02].map(|mu| problem(&square(), json!({"medium": {"kappa": 0.33, "mu": mu}})));
    let engine = Engine::new(run(&Engine::new(PLENTY), &jobs[0]).memory_bytes as usize * 5 / 4);
    let second = Recorder::default();
    let first = Holder(&second, AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| engine.run(&jobs[0], &first).unwrap());
        while !first.1.load(Ordering::SeqCst) {
            std::thread::yield_now();
        }
        engine.run(&jobs[1], &second).unwrap();
    });
    // The first factorisation had to make room for the second.
    assert!(run(&engine, &jobs[1]).cached && !run(&engine, &jobs[0]).cached);
}

#[test]
fn a_job_stops_in_the_stage_in_which_it_is_cancelled() {
    let line = json!({"line": {"from": [1, 1], "to": [19, 19], "count": 300}});
    let sweep = problem(&square(), json!({"sources": [line]}));
    for stage in ["mesh", "order", "assemble", "factor", "solve"] {
        let recorder = Recorder {
            cancel_at: Some(stage),
            ..Recorder::default()
        };
        assert_eq!(
            Engine::new(PLENTY).run(&sweep, &recorder).err(),
            Some(Failure::Cancelled)
        );
        assert_eq!(recorder.steps.lock().unwrap().last().unwrap().stage, stage);
    }

    let recorder = Recorder::default();
    Engine::new(PLENTY).run(&sweep, &recorder).unwrap();
    let steps = recorder.steps.lock().unwrap();
    assert!(steps.is_sorted_by_key(|step| step.fraction));
    let last = steps.last().unwrap();
    assert!(last.sources_done == 300 && last.fraction > 0.999);
}

#[test]
fn stored_fields_hold_u_and_w() {
    let changes = json!({"exact": "x^3 + x*y", "sources": null, "scheme": {"degree": 3}, "mesh": {"voronoi": {"cells": 9}}});
    let recorder = Recorder::default();
    Engine::new(PLENTY)
        .run(&problem(&square(), changes), &recorder)
        .unwrap();
    let blobs = recorder.blobs.lock().unwrap();
    let layout = Layout::from_bytes(&blobs[Layout::NAME]).unwrap();
    let fields = Fields::from_bytes(&blobs[&Fields::name(0)], &layout).unwrap();

    let point = [3.0, 7.0, 0.0];
    let at = |field| {
        layout
            .polynomial(&fields, field, layout.mesh().cells_at(point)[0])
            .at(point)
            .re
    };
    assert!((at(0) - 48.0).abs() < 1e-8 && (at(1) - (0.48 - 0.33 * 18.0)).abs() < 1e-8);
}

#[test]
fn sensitivities_agree_with_finite_differences() {
    let nodes: Vec<_> = (0..16).map(|node| [node % 4 * 4, node / 4 * 4]).collect();
    let corners = (0..11).filter(|node| node % 4 < 3);
    let cells: Vec<_> = corners
        .flat_map(|at| [[at, at + 1, at + 5], [at, at + 5, at + 4]])
        .collect();
    let nodal = |base: f64| {
        (0..16)
            .map(|node| base * (1.0 + 0.03 * f64::from(node)))
            .collect::<Vec<_>>()
    };
    let medium = json!({
        "mua": nodal(0.01), "kappa": nodal(0.3), "yield": nodal(0.002), "lifetime_ns": nodal(0.8),
        "emission": {"mua": nodal(0.02), "kappa": nodal(0.4)},
    });
    for frequency in [0, 100] {
        let job = json!({
            "model": "fluorescence", "mesh": {"inline": {"nodes": nodes, "cells": cells}}, "medium": medium,
            "frequency_mhz": frequency, "sensitivity": true, "sources": [{"position": [1, 5]}],
            "detectors": [{"position": [6, 12]}, {"position": [12, 7], "sigma": 1, "placement": "beam"}],
        });
        let (engine, recorder) = (Engine::new(PLENTY), Recorder::default());
        let all =
            json!({"sensitivity": ["yield", "mua", "kappa", "emission_mua", "emission_kappa"]});
        engine.run(&problem(&job, all), &recorder).unwrap();
        let blobs = recorder.blobs.lock().unwrap();
        let layout = Layout::from_bytes(&blobs[Layout::NAME]).unwrap();
        let maps = Sensitivity::from_bytes(&blobs[&Sensitivity::name(0)], &layout)
            .unwrap()
            .maps;
        assert_eq!(maps.len(), 7);

        for (map, node) in maps.iter().flat_map(|map| [(map, 6), (map, 11)]) {
            let place = format!("/{}/{node}", map.parameter.name().replace('_', "/"));
            let value = medium.pointer(&place).unwrap().as_f64().unwrap();
            let reading = |factor: f64| {
                let mut medium = medium.clone();
                *medium.pointer_mut(&place).unwrap() = json!(value * factor);
                let solution = run(&engine, &problem(&job, json!({"medium": medium})))
                    .solutions
                    .remove(0);
                let band = [solution.excitation, solution.emission][map.field]
                    .clone()
                    .unwrap();
                Complex64::from_polar(band.amplitude[1], -band.phase_deg[1].to_radians())
            };
            let difference = (reading(1.0001) - reading(0.9999)) / (0.0002 * value);
            let parts = &map.values[(16 + node) * layout.parts()..][..layout.parts()];
            let adjoint = Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0));
            assert!(
                (adjoint / difference - 1.0).norm() < 1e-5,
                "{place}: {adjoint} {difference}"
            );
        }
    }
}
