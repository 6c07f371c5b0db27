//! Readings, as tables, images and curves.

use super::*;
use crate::solve::{Device, TimeAxes};
use crate::spec::{Projection, View, Wavelength};

/// Solution n reads 4ⁿ times the `amplitudes`, and its emission is a ten-millionth of that.
fn measured(sources: usize, wavelengths: &[Wavelength], amplitudes: &[f64]) -> Stored {
    let band = |scale: f64| {
        let each = |value: &dyn Fn(usize, f64) -> Value| -> Value {
            let amplitudes = amplitudes.iter().enumerate();
            (amplitudes.map(|(place, one)| value(place, scale * one))).collect()
        };
        json!({
            "amplitude": each(&|_, amplitude| json!(amplitude)),
            "phase_deg": each(&|place, _| json!(90 * (place % 2))),
            "curve": each(&|_, amplitude| json!([amplitude, amplitude / 2.0])),
        })
    };
    let solution = |place: usize| {
        let scale = 4.0_f64.powi(place as i32);
        json!({"residual": 0, "probes": [scale], "excitation": band(scale), "emission": band(scale * 1e-7)})
    };
    let solutions = Vec::from_iter((0..sources * wavelengths.len().max(1)).map(solution));
    let report = query(json!({
        "model": "fluorescence", "dimension": 2, "cells": 1, "unknowns": 1, "degree": 1,
        "cached": false, "memory_bytes": 0, "warnings": [], "solutions": solutions,
        "seconds": {"mesh": 0, "assemble": 0, "factor": 0, "solve": 0, "total": 0},
    }));
    let mut stored = Stored {
        report: Some(report),
        ..Stored::default()
    };
    stored.setup.sources = vec![[0.0; 3]; sources];
    stored.setup.detectors = vec![[1.0; 3]; amplitudes.len()];
    stored.setup.wavelengths_nm = wavelengths.to_vec();
    stored
}

fn text(file: Result<File, ExportError>) -> String {
    (String::from_utf8(file.unwrap().bytes).unwrap()).replace('\t', " ")
}

#[test]
fn tables_list_the_linked_pairs_and_arrays_all() {
    let layout = layout(notched(2), Model::Fluorescence, true);
    let mut stored = measured(2, &[], &[1.0, 2.0]);
    stored.setup.links = Some(vec![[1, 0], [0, 1]]);
    let table = |keys| readings(&stored.on(&layout), &query(keys));
    assert_eq!(
        text(table(json!({"field": "emission"}))),
        "source,detector,emission_amplitude,emission_phase_deg\n1,0,4e-7,0.0\n0,1,2e-7,90.0\n"
    );
    assert_eq!(
        text(table(json!({"format": "paa"}))),
        "source detector active xamplitude xphase flamplitude flphase\n\
         2 1 1 4.0 0.0 4e-7 0.0\n1 2 1 2.0 90.0 2e-7 90.0\n"
    );
    assert_eq!(
        text(table(json!({"field": "probes"}))),
        "source,probe_0\n0,1.0\n1,4.0\n"
    );
    let (shape, values) = array::<Complex64>(&table(json!({"format": "npy"})).unwrap());
    assert_eq!(shape, [2, 2]);
    assert!((values[3] - Complex64::new(0.0, -8.0)).norm() < 1e-14);
    assert_eq!(refused(table(json!({"field": "u"}))).0, "field");
    assert_eq!(
        refused(table(json!({"field": "probes", "format": "paa"}))).0,
        "format"
    );
}

#[test]
fn tables_have_the_numbers_of_the_whole_job_and_of_its_files() {
    let layout = layout(notched(2), Model::Diffusion, false);
    let mut stored = measured(2, &[661.0, 785.5].map(Wavelength::One), &[1.0]);
    stored.setup.first_source = 6;
    let table = |stored: &Stored, format| {
        text(readings(
            &stored.on(&layout),
            &query(json!({"format": format})),
        ))
    };
    assert_eq!(
        table(&stored, "csv"),
        "source,wavelength_nm,detector,excitation_amplitude,excitation_phase_deg\n\
         6,661,0,1.0,0.0\n7,661,0,4.0,0.0\n6,785.5,0,16.0,0.0\n7,785.5,0,64.0,0.0\n"
    );
    assert_eq!(
        table(&stored, "paa"),
        "source detector w661 w785.5\n7 1 1 1.0 0.0 1 16.0 0.0\n8 1 1 4.0 0.0 1 64.0 0.0\n"
    );
    stored.setup.source_numbers = vec![30, 10];
    stored.setup.detector_numbers = vec![5];
    assert!(
        table(&stored, "paa").ends_with("\n30 5 1 1.0 0.0 1 16.0 0.0\n10 5 1 4.0 0.0 1 64.0 0.0\n")
    );
    assert_eq!(stored.on(&layout).solution_stem("u", 3), "u-7-785.5nm");
}

#[test]
fn a_camera_takes_its_own_detectors_and_the_born_ratio_skips_the_dark() {
    let layout = layout(notched(3), Model::Fluorescence, true);
    let mut stored = measured(2, &[], &[9.0, 0.0, 1.0, 2.0, 3.0, 4.0, 1e-170, 9.0]);
    let view = View {
        position: [0.0, 0.0, 9.0],
        look_at: [0.0; 3],
        right: [1.0, 0.0, 0.0],
        up: [0.0, 1.0, 0.0],
        size: [3.0, 1.0],
        projection: Projection::Parallel,
    };
    stored.setup.cameras = vec![Device {
        view,
        first: 1,
        count: 6,
        pixels: Some([3, 2]),
    }];
    let image = |camera, keys| images(&stored.on(&layout), camera, &query(keys));
    let (shape, values) = array::<f64>(&image(0, json!({"part": "amplitude"})).unwrap());
    assert_eq!((shape, values[1], values[10]), (vec![2, 2, 3], 1.0, 16.0));
    let born = parsed(&image(0, json!({"field": "born", "source": 1, "format": "json"})).unwrap());
    assert_eq!(
        (&born["u"], &born["v"]),
        (&json!([-1.0, 0.0, 1.0]), &json!([-0.25, 0.25]))
    );
    assert!(born["values"][0][0].is_null());
    assert!((born["values"][1][2].as_f64().unwrap() / 1e-7 - 1.0).abs() < 1e-12);
    assert!(matches!(image(1, json!({})), Err(ExportError::Absent(_))));
    for key in ["source", "gate", "time_ns", "min"] {
        assert_eq!(refused(image(0, json!({key: 2}))).0, key);
    }
}

#[test]
fn curves_lose_the_axes_that_are_selected() {
    let layout = layout(notched(2), Model::Fluorescence, false);
    let mut stored = measured(2, &[], &[1.0, 2.0, 3.0]);
    stored.setup.time = Some(TimeAxes {
        at_ns: vec![0.1, 0.1 + 0.2],
        ..TimeAxes::default()
    });
    let curve = |keys| curves(&stored.on(&layout), &query(keys));
    assert_eq!(
        array::<f64>(&curve(json!({"format": "npy"})).unwrap()).0,
        [2, 3, 2]
    );
    let last = curve(json!({"format": "npy", "detector": 2})).unwrap();
    assert_eq!(array(&last), (vec![2, 2], vec![3.0, 1.5, 12.0, 6.0]));
    assert_eq!(
        text(curve(json!({"source": 1, "detector": 0}))),
        "source,detector,time_ns,excitation,emission\n1,0,0.1,4.0,4e-7\n1,0,0.3,2.0,2e-7\n"
    );
    assert!(curve(json!({"format": "png"})).is_ok());
    assert!(matches!(
        curve(json!({"of": "gates"})),
        Err(ExportError::Absent(_))
    ));
    assert_eq!(refused(curve(json!({"detector": 3}))).0, "detector");
}
