//! Each case is the keys that replace the square's, the pointer of the error, and words from it.

use serde_json::{Value, json};

use super::{assert_only_error, build, two_triangles};
use crate::spec::InvalidKind;

/// `LIGHT`, `CUBE` and `MESH` stand for the keys of such a job.
#[track_caller]
fn assert_refused(kind: InvalidKind, cases: &str) {
    let cube = r#""domain": {"box": {"min": [0, 0, 0], "max": [9, 9, 9]}}, "sources": null"#;
    let mesh = format!(r#""domain": null, "mesh": {}"#, two_triangles());
    for line in cases.trim().lines() {
        let [keys, pointer, words] = line.split(" | ").collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let keys = keys.replace("LIGHT", r#""model": "diffusion""#);
        let keys = keys.replace("CUBE", cube).replace("MESH", &mesh);
        let Err(invalid) = build(serde_json::from_str(&format!("{{{keys}}}")).unwrap()) else {
            panic!("accepted: {line}");
        };
        assert_only_error(&invalid, pointer, words);
        assert_eq!(invalid.kind, kind, "{line}");
    }
}

#[test]
fn bad_domains() {
    let cases = r#"
        "domain": null | /domain | is missing
        "domain": {} | /domain | exactly one of `box`
        "domain": {"box": {"min": [0, 0], "max": [1, 1, 1]}} | /domain/box/max | is 2-D
        "domain": {"box": {"min": [0, 1], "max": [1, 1]}} | /domain/box/max/1 | above
        "domain": {"box": {"min": [0, 0], "max": [1, 1e-9]}} | /domain | too thin
        "domain": {"ball": {"center": [1e12, 0], "radius": 1}} | /domain | too far
        "domain": {"ball": {"center": [0, 0], "radius": 1e20}} | /domain | choose a unit
        "domain": {"ball": {"center": [0, 0], "radius": 1e-300}} | /domain | choose a unit
        "domain": {"cylinder": {"center": [0, 0], "radius": 1, "height": 1}} | /domain/cylinder | `ball`
        "domain": {"polygon": {"points": [[0, 0, 0], [1, 0, 0], [0, 1, 0]]}} | /domain/polygon/points | 2-D
        "domain": {"polygon": {"points": [[0, 0], [1, 1], [0, 0]]}} | /domain/polygon/points | three different
        "domain": {"polygon": {"points": [[0, 0], [9, 9], [9, 0], [0, 9]]}} | /domain/polygon/points/0 | corner 2
        "domain": {"polygon": {"points": [[0, 0], [1, 1], [2, 2]]}} | /domain/polygon/points/0 | touches
        "domain": {"polygon": {"points": [[0, 0], [8, 0], [8, 8], [4, 0], [0, 8]]}} | /domain/polygon/points/0 | touches
    "#;
    assert_refused(InvalidKind::Invalid, cases);
}

#[test]
fn bad_meshes() {
    let cases = r#"
        "mesh": {"fitted": {"size": 1}, "voronoi": {"cells": 9}} | /mesh | exactly one
        "mesh": {"fitted": {"size": 1}, "coarsen": 2} | /mesh/coarsen | only with `file`
        "mesh": {"grid": {"divisions": [2, 2, 2]}} | /mesh/grid/divisions | is 2-D
        "mesh": {"grid": {"divisions": [2, 2]}}, "domain": {"ball": {"center": [0, 0], "radius": 20}} | /mesh/grid | `box` domain
        LIGHT, "mesh": {"grid": {"divisions": [2, 2], "cells": "box"}} | /mesh/grid/cells | `simplex`
        LIGHT, "mesh": {"voronoi": {"cells": 9}} | /mesh/voronoi | `fitted`
        CUBE, "mesh": {"voronoi": {"cells": 9}} | /mesh/voronoi | 2-D
        "domain": null, "mesh": {"file": "head.msh"} | /mesh/file | only the command line
        "domain": null, "mesh": {"upload": "ab12"} | /mesh/upload | no mesh
        MESH, "domain": {"ball": {"center": [0, 0], "radius": 20}} | /domain | remove one
        MESH, "mesh": {"inline": {"nodes": [[0, 0], [1, 0], [0, 1, 0]], "cells": [[0, 1, 2]]}} | /mesh/inline/nodes/2 | is 2-D
        MESH, "mesh": {"inline": {"nodes": [[0, 0, 0], [1, 0, 0], [0, 1, 0]], "cells": [[0, 1, 2]]}} | /mesh/inline/nodes | only x and y
        MESH, "mesh": {"inline": {"nodes": [[0, 0], [1, 0], [0, 1]], "cells": [[1, 2, 3]]}} | /mesh/inline/cells | subtract 1
        MESH, "mesh": {"inline": {"nodes": [[0, 0], [1, 0], [0, 1]], "cells": [[0, 1, 2], [0, 1, 7]]}} | /mesh/inline/cells/1 | node 7
        MESH, "mesh": {"inline": {"nodes": [[0, 0], [1, 1], [2, 2]], "cells": [[0, 1, 2]]}} | /mesh/inline/cells/0 | degenerate
        MESH, "mesh": {"inline": {"nodes": [[0, 0], [1, 0], [0, 1]], "cells": [[0, 1, 2]], "labels": []}} | /mesh/inline/labels | one for each
    "#;
    assert_refused(InvalidKind::Invalid, cases);
}

#[test]
fn bad_media() {
    let cases = r#"
        "medium": null | /medium | is needed
        "medium": {"kappa": 1} | /medium | no absorption
        "medium": {"mu": 1} | /medium | no scattering
        "medium": {"kappa": 0, "mu": 1} | /medium/kappa | positive
        "medium": {"kappa": 1, "mu": -0.1} | /medium/mu | 0 or more, not -0.1
        "medium": {"kappa": 1, "mu": 1, "mua": 1} | /medium/mua | only one
        "medium": {"kappa": 1, "mu": 1, "musp": 1} | /medium/musp | only one
        "medium": {"kappa": [[1, 2], [2, 1]], "mu": 0} | /medium/kappa | positive definite
        "medium": {"kappa": [[0.1, 0.3], [0.3, 0.9]], "mu": 0} | /medium/kappa | positive definite
        "medium": {"kappa": [[-1, 0], [0, -1]], "mu": 0} | /medium/kappa | positive definite
        CUBE, "medium": {"kappa": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "mu": 0} | /medium/kappa | positive definite
        "medium": {"kappa": [[1, 0.1], [0.2, 1]], "mu": 0} | /medium/kappa/1/0 | symmetric
        CUBE, "medium": {"kappa": [[1, 0], [0, 1]], "mu": 0} | /medium/kappa | is 3-D
        "medium": {"kappa": [1, 2], "mu": 0} | /medium/kappa | a matrix by rows
        LIGHT, "medium": {"musp": 1, "mu": 0, "refractive_index": 0.9} | /medium/refractive_index | from 1
        LIGHT, MESH, "medium": {"musp": [1, 1, 1], "mu": 0} | /medium/musp | 4 nodes
        LIGHT, MESH, "medium": {"musp": 1, "mua": [0, 0, -1, 0]} | /medium/mua/2 | 0 or more
        "regions": [{"medium": {}}] | /regions/0 | `shape`, `label`
        "regions": [{"label": 1, "medium": {}}] | /regions/0/label | own mesh
        MESH, "regions": [{"label": 3, "medium": {}}] | /regions/0/label | has 1, 2
        MESH, "regions": [{"label": 1, "medium": {"emission": {"mua": -1}}}] | /regions/0/medium/emission/mua | 0 or more
        "regions": [{"shape": {"ball": {"center": [1, 1, 1], "radius": 1}}, "medium": {}}] | /regions/0/shape/ball/center | is 2-D
        "regions": [{"shape": {"ball": {"center": [1, 1], "radius": 1e-9}}, "medium": {}}] | /regions/0/shape | too thin
        "regions": [{"shape": {"box": {"min": [50, 0], "max": [60, 9]}}, "medium": {}}] | /regions/0/shape | outside
        "regions": [{"shape": {"ball": {"center": [54, 54], "radius": 5}}, "medium": {}}] | /regions/0/shape | outside
        MESH, "regions": [{"shape": {"ball": {"center": [54, 54], "radius": 5}}, "medium": {}}] | /regions/0/shape | outside
    "#;
    assert_refused(InvalidKind::Invalid, cases);
}

#[test]
fn bad_optodes() {
    let cases = r#"
        "sources": [{"sigma": 1}] | /sources/0 | exactly one of `position`
        "sources": [{"position": [1, 1]}, {"position": [50.01, 1]}] | /sources/1/position | 0.01 outside
        MESH, "sources": [{"position": [-1, 1]}] | /sources/0/position | 1 outside
        "sources": [{"position": [1, 1, 0]}] | /sources/0/position | is 2-D
        "sources": [{"position": [500, 1], "placement": "surface"}] | /sources/0/position | too far
        "sources": [{"ring": {"center": [25, 25], "radius": 26, "count": 9}}] | /sources/0/ring | [51, 25]
        "sources": [{"ring": {"center": [25, 25], "radius": 2, "count": 9, "axis": "x"}}] | /sources/0/ring/axis | plane
        "sources": [{"position": [1, 1], "amplitude": 1}] | /sources/0/amplitude | `sigma`
        "sources": [{"position": [1, 1], "amplitude": 1, "power": 1, "sigma": 1}] | /sources/0/amplitude | only one
        "sources": [{"position": [1, 1], "sigma": 1e-200}] | /sources/0/sigma | 0 for a point
        "sources": [{"position": [0, 1], "placement": "beam"}] | /sources/0/placement | light models
        "sources": [{"position": [0, 1], "placement": "surface"}], "medium": {"kappa": 1, "mu": 1} | /sources/0/placement | musp
        "probes": [[1, 1], [1, 51]] | /probes/1 | outside
        "probes": [{}] | /probes/0 | exactly one of `ring`
        "probes": [{"raster": {"min": [0, 0], "max": [1, 1], "counts": [2, 2, 2]}}] | /probes/0/raster/counts | is 2-D
        "probes": [[40, 40]], "domain": {"polygon": {"points": [[0, 0], [50, 0], [20, 20], [0, 50]]}} | /probes/0 | outside
        "detectors": [{"position": [1, 1]}] | /detectors | set `model`
        LIGHT, "detectors": [{"position": [-1, 1]}] | /detectors/0/position | outside
        LIGHT, "detectors": [{"position": [1, 1]}], "links": [[0, 0], [0, 1]] | /links/1/1 | no detector 1
    "#;
    assert_refused(InvalidKind::Invalid, cases);
}

#[test]
fn bad_formulas_and_settings() {
    let cases = r#"
        "load": "2x" | /load | column 2
        "load": "x*z" | /load | is 2-D
        "load": "nx" | /load | only `boundary`
        "load": "1/0" | /load | division by 0
        "exact": "x" | /sources | cannot go with `exact`
        CUBE, "exact": "x", "load": 1 | /load | cannot go with `exact`
        CUBE, "exact": "x", "store": "readings" | /store | `exact`
        LIGHT, MESH, "sources": [], "exact": "x", "medium": {"musp": [1, 1, 1, 2], "mua": 0} | /exact | by node
        LIGHT, "load": 1, "frequency_mhz": 100 | /load | 0 MHz
        LIGHT, "boundary": {"value": 1} | /boundary | `robin`
        "boundary": {"patches": [{"shape": {"ball": {"center": [0, 0], "radius": 1}}}]} | /boundary/patches/0 | `value`
        "boundary": {"patches": [{"shape": {"ball": {"center": [9, 9], "radius": 8}}, "flux": 1}]} | /boundary/patches/0/shape | none of the boundary
        "scheme": {"degree": 1} | /scheme/degree | 2 to 7
        CUBE, "scheme": {"degree": 5} | /scheme/degree | 2 to 4
        LIGHT, "scheme": {"degree": 6} | /scheme/degree | 1 to 5
        "scheme": {"degree": 4, "trace_degree": 2} | /scheme/trace_degree | 3 or 4
        "scheme": {"trace_degree": 2} | /scheme/trace_degree | `degree`
        "tolerance": 0.01, "estimate": false | /estimate | `tolerance`
        "tolerance": 0.01, "study": {"levels": 2} | /tolerance | study
        "store": "readings" | /store | `probes`
        "frequency_mhz": 100 | /frequency_mhz | light models
        LIGHT, "frequency_mhz": 1e8 | /frequency_mhz | give 100
        LIGHT, "robin": 0 | /robin | 1e-9
        "sensitivity": true | /sensitivity | light models
        LIGHT, "sensitivity": true | /sensitivity | `detectors`
        LIGHT, "sensitivity": ["mua", "yield"], "detectors": [{"position": [1, 1]}] | /sensitivity/1 | `fluorescence`
        "name": "a\u0000" | /name | remove it
    "#;
    assert_refused(InvalidKind::Invalid, cases);
}

#[test]
fn jobs_over_a_limit() {
    let cases = r#"
        "mesh": {"grid": {"divisions": [3000, 3000]}} | /mesh | 18000000 cells
        CUBE, "mesh": {"grid": {"divisions": [1e9, 1e9, 1e9]}} | /mesh | 6e27 cells
        "mesh": {"fitted": {"size": 1e-300}} | /mesh | limit
        "mesh": {"voronoi": {"cells": 1e8}} | /mesh | limit
        "mesh": {"grid": {"divisions": [64, 64]}}, "study": {"levels": 7} | /study/levels | fewer levels
        "sources": [{"line": {"from": [0, 0], "to": [1, 1], "count": 1e9}}] | /sources | limit is 1000000
        "sources": [{"line": {"from": [0, 0], "to": [1, 1], "count": 1000001}}] | /sources | gives 1000001 sources
        CUBE, "probes": [{"raster": {"min": [0, 0, 0], "max": [1, 1, 1], "counts": [1e9, 1e9, 1e9]}}] | /probes | 1e27
        "sources": [{"line": {"from": [0, 0], "to": [1, 1], "count": 1e4}}], "probes": [{"line": {"from": [0, 0], "to": [1, 1], "count": 1e4}}] | /sources | readings
    "#;
    assert_refused(InvalidKind::TooLarge, cases);
}

#[test]
fn limits_on_formulas_and_polygons_count_the_whole_job() {
    let corner = |index: u32| json!([index, index.pow(2)]);
    let shape = json!({"polygon": {"points": (0..5001).map(corner).collect::<Value>()}});
    let invalid = build(json!({"regions": vec![json!({"shape": shape, "medium": {}}); 2]}));
    assert_only_error(
        &invalid.unwrap_err(),
        "/regions/1/shape/polygon/points",
        "in all",
    );

    let line = json!({"line": {"from": [1, 1], "to": [2, 4], "count": 200_000}});
    let invalid = build(json!({"domain": shape, "sources": [line]}));
    assert_only_error(&invalid.unwrap_err(), "/domain", "a corner and a point");

    let shape = json!({"ball": {"center": [0, 0], "radius": 1}});
    let patch = json!({"shape": shape, "value": format!("{:>10000}", "x")});
    let invalid = build(json!({"boundary": {"patches": vec![patch; 101]}}));
    assert_only_error(
        &invalid.unwrap_err(),
        "/boundary/patches/100/value",
        "in all",
    );
}
