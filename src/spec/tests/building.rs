use std::f64::consts::TAU;

use serde_json::{Value as Json, json};

use super::{build, build_with, square, two_triangles};
use crate::geometry::Shape;
use crate::geometry::vector::distance;
use crate::mesh::read::{MeshFile, ReadOptions};
use crate::spec::Value::{Nodal, Uniform};
use crate::spec::{Geometry, Job, MeshReference, Parameter, Scattering};

fn inline_file(mesh: Json) -> MeshFile {
    let keys = json!({"domain": null, "mesh": mesh, "sources": [], "load": 1});
    match build(keys).unwrap().geometry {
        Geometry::Given(file) => MeshFile::clone(&file),
        _ => panic!("an inline mesh is given"),
    }
}

#[test]
fn patterns_expand_in_place() {
    let problem = build(json!({"probes": [
        {"ring": {"center": [10, 10], "radius": 2, "count": 2, "start_deg": 90}},
        [1, 2],
        {"line": {"from": [0, 0], "to": [4, 2], "count": 3}},
        {"raster": {"min": [1, 5], "max": [2, 7], "counts": [2, 2]}},
        {"raster": {"min": [1, 5], "max": [3, 7], "counts": [1, 1]}},
    ]}));
    let probes = problem.unwrap().probes;
    let x = [10, 10, 1, 0, 2, 4, 1, 2, 1, 2, 2];
    let y = [12, 8, 2, 0, 1, 2, 5, 5, 7, 7, 6];
    assert_eq!(probes.len(), x.len());
    for (index, probe) in probes.into_iter().enumerate() {
        let expected = [x[index], y[index], 0].map(f64::from);
        assert!(distance(probe, expected) < 1e-14, "{index}: {probe:?}");
    }
}

#[test]
fn a_ring_in_space_goes_anticlockwise_around_its_axis() {
    for (axis, first, second) in [("z", 0, 1), ("x", 1, 2), ("y", 2, 0)] {
        let ring = json!({"center": [0, 0, 0], "radius": 1, "count": 4, "axis": axis});
        let domain = json!({"ball": {"center": [0, 0, 0], "radius": 1}});
        let problem = build(json!({"domain": domain, "sources": [{"ring": ring, "power": 3}]}));
        let sources = problem.unwrap().sources;
        assert_eq!(
            [sources[0].position[first], sources[1].position[second]],
            [1.0; 2]
        );
        assert_eq!(
            (sources[3].power, &*sources[3].pointer),
            (3.0, "/sources/0")
        );
    }
}

#[test]
fn an_amplitude_is_the_peak_of_the_gaussian() {
    let source =
        |placement| json!({"position": [0, 9], "sigma": 2, "amplitude": 3, "placement": placement});
    let sources = [source("exact"), source("beam")];
    let problem = build(json!({"model": "diffusion", "sources": sources})).unwrap();
    assert!((problem.sources[0].power - 12.0 * TAU).abs() < 1e-13);
    assert!((problem.sources[1].power - 6.0 * TAU.sqrt()).abs() < 1e-13);
}

#[test]
fn rounding_counts_as_inside() {
    let corners = [[0, 0], [50, 0], [50, 50], [0, 50]];
    let probes = json!([[50.0001, 9], [0, 0], [-1e-9, 50]]);
    for keys in [
        json!({"probes": probes}),
        json!({"probes": probes, "domain": {"polygon": {"points": corners}}}),
        json!({"probes": probes, "domain": null, "mesh": two_triangles()}),
    ] {
        assert_eq!(build(keys).unwrap().probes.len(), 3);
    }
}

#[test]
fn a_polygon_may_repeat_corners_and_have_straight_ones() {
    let points = [[0, 0], [20, 0], [50, 0], [50, 0], [0, 50], [0, 0]];
    let problem = build(json!({"domain": {"polygon": {"points": points}}})).unwrap();
    assert!(matches!(
        problem.geometry,
        Geometry::Shaped { domain: Shape::Polygon { points }, .. } if points.len() == 4
    ));
}

#[test]
fn regions_and_patches_need_only_reach_the_domain() {
    let ball =
        |center: [f64; 2], radius: f64| json!({"ball": {"center": center, "radius": radius}});
    for shape in [ball([53.0, 54.0], 5.001), ball([0.0, 0.0], 1e6)] {
        let patches = [json!({"shape": shape, "value": 1})];
        let regions = [json!({"shape": shape, "medium": {"mu": 1}})];
        assert!(build(json!({"regions": regions, "boundary": {"patches": patches}})).is_ok());
    }
    let flat = json!({"shape": {"box": {"min": [10, 0], "max": [20, 0]}}, "value": 1});
    assert!(build(json!({"boundary": {"patches": [flat]}})).is_ok());
}

#[test]
fn a_region_overrides_only_what_it_names() {
    let shape = json!({"ball": {"center": [9, 9], "radius": 3}});
    let problem = build(json!({
        "model": "fluorescence",
        "medium": {"mua": 0.01, "musp": 1, "emission": {"musp": 0.9}, "yield": 1e-4},
        "regions": [
            {"shape": shape, "medium": {"mu": 0.03, "lifetime_ns": 2}},
            {"shape": shape, "medium": {"kappa": 0.2, "lifetime_ns": 3}},
        ],
    }));
    let problem = problem.unwrap();
    let (first, both) = (problem.medium_in(&[0]), problem.medium_in(&[0, 1]));
    assert_eq!(first.excitation.scattering, Scattering::Musp(Uniform(1.0)));
    assert_eq!(first.emission.mua, Uniform(0.03));
    assert_eq!(first.refractive_index, Uniform(1.37));
    assert_eq!(both.excitation.scattering, Scattering::Kappa(Uniform(0.2)));
    assert_eq!(both.emission.scattering, Scattering::Musp(Uniform(0.9)));
    assert_eq!(both.fluorescence_yield, Uniform(1e-4));
    assert_eq!(
        [first.lifetime_ns, both.lifetime_ns],
        [2.0, 3.0].map(Uniform)
    );
}

#[test]
fn a_file_gives_the_properties_that_the_medium_leaves_out() {
    let mut file = inline_file(two_triangles());
    file.properties.mua = vec![0.01; 4];
    file.properties.kappa = vec![0.3, 0.3, 0.4, 0.4];
    let mut job = json!({"model": "diffusion", "mesh": {"upload": "ab"}, "medium": {"mua": 0.02}});
    let problem = build_with(&job, Some(file.clone())).unwrap();
    let band = problem.medium_in(&[]).excitation;
    assert_eq!(band.mua, Uniform(0.02));
    assert_eq!(
        band.scattering,
        Scattering::Kappa(Nodal([0.3, 0.3, 0.4, 0.4].into()))
    );

    job["model"] = json!("fourth_order");
    job["load"] = json!(1);
    let problem = build_with(&job, Some(file)).unwrap();
    assert_eq!(
        problem.medium_in(&[]).excitation.scattering,
        band.scattering
    );
}

#[test]
fn a_light_model_splits_cells_and_a_list_by_node_follows() {
    // The last cell is flat: it stands between the two diagonals of a square.
    let flat = json!({"inline": {
        "nodes": [[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0], [4, 4, 6], [4, 4, -6]],
        "cells": [[0, 1, 2, 4], [0, 2, 3, 4], [0, 1, 3, 5], [1, 2, 3, 5], [0, 1, 2, 3]],
    }});
    let quadrilateral = json!({"inline": {
        "nodes": [[0, 0], [9, 0], [9, 9], [0, 9]],
        "cells": [[0, 1, 2, 3]],
    }});
    for (mesh, added) in [(flat, 1), (quadrilateral, 0)] {
        let nodes = mesh["inline"]["nodes"].as_array().unwrap().iter();
        let mua = |x: f64| 0.01 + 0.001 * x;
        let given = Vec::from_iter(nodes.map(|node| mua(node[0].as_f64().unwrap())));
        let medium = json!({"mua": given, "musp": 1});
        let job = json!({"model": "diffusion", "mesh": mesh, "medium": medium, "load": 1});
        let problem = build_with(&job, None).unwrap();
        let mesh = &problem.geometry.file().unwrap().mesh;
        let values = problem.medium_in(&[]).excitation.mua;
        assert!(mesh.is_simplicial());
        assert_eq!(values.as_slice().len(), given.len() + added);
        for (node, value) in mesh.nodes().iter().zip(values.as_slice()) {
            assert!((value - mua(node[0])).abs() < 1e-12);
        }
    }
}

#[test]
fn an_inline_mesh_may_mix_solids_and_polyhedra() {
    let file = inline_file(json!({"inline": {
        "nodes": [[0, 0, 0], [6, 0, 0], [0, 6, 0], [0, 0, 6], [0, 0, -3]],
        "cells": [[0, 1, 2, 3], [[0, 1, 2], [0, 1, 4], [1, 2, 4], [0, 2, 4]]],
    }}));
    assert_eq!(file.mesh.face_count(), 7);
    assert!((file.mesh.cell_measure(1) - 18.0).abs() < 1e-12);
}

#[test]
fn a_file_reference_carries_its_options() {
    let job = Job::from_json(
        br#"{"mesh": {"file": "a.mat", "voxel_size": 2, "coarsen": 3, "variable": "v", "size": 1}}"#,
    );
    let options = ReadOptions {
        voxel_size: Some([2.0; 3]),
        coarsen: Some(3),
        variable: Some("v".into()),
        smooth: true,
    };
    let paths = vec!["a.mat".into()];
    assert_eq!(
        job.unwrap().mesh_reference(),
        Some(MeshReference::File { paths, options })
    );
}

#[test]
fn all_sensitivities_are_those_of_the_model() {
    let keys =
        json!({"model": "diffusion", "sensitivity": true, "detectors": [{"position": [1, 1]}]});
    assert_eq!(
        build(keys).unwrap().sensitivity,
        [Parameter::Mua, Parameter::Kappa]
    );
}

#[test]
fn the_digest_follows_the_system_and_nothing_else() {
    let digest = |keys| build(keys).unwrap().system_digest;
    let moved =
        json!({"name": "a", "sources": [{"position": [3, 4]}], "probes": [[1, 1]], "load": 1});
    assert_eq!(digest(moved), digest(json!({})));

    let region = json!({"shape": {"ball": {"center": [9, 9], "radius": 3}}, "medium": {"mu": 1}});
    let mut digests = vec![
        digest(json!({})),
        digest(json!({"domain": {"box": {"min": [0, 0], "max": [50, 51]}}})),
        digest(json!({"mesh": {"fitted": {"size": 5}}})),
        digest(json!({"medium": {"mua": 0.01, "musp": 1.0000001}})),
        digest(json!({"regions": [region]})),
        digest(json!({"scheme": {"form": "wang_zhou"}})),
        digest(json!({"model": "diffusion"})),
        digest(json!({"model": "diffusion", "robin": 2})),
        digest(json!({"model": "diffusion", "frequency_mhz": 50})),
    ];
    // The same path, whose file has changed.
    let job = square(json!({"domain": null, "mesh": {"file": "a.msh"}}));
    for id in ["01", "02"] {
        let mut file = inline_file(two_triangles());
        file.id = id.into();
        digests.push(build_with(&job, Some(file)).unwrap().system_digest);
    }
    digests.sort_unstable();
    assert!(digests.windows(2).all(|pair| pair[0] != pair[1]));
}
