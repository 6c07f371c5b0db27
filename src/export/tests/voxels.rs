//! Values in voxels: Jacobians and images.

use super::*;
use crate::forward::jacobian::VoxelGrid;
use crate::solve::sensitivity::{Jacobian, JacobianRows};
use crate::spec::Derivative;

/// Three rows over the block's eight voxels, with source 1 before and after source 0. Entry v of a
/// source's row r is 100·source + 10·r + v.
fn stored() -> Stored {
    let header = Jacobian {
        grid: VoxelGrid {
            dimension: 3,
            corner: [0.0; 3],
            size: 1.0,
            counts: [4, 2, 1],
            boxes: (0..8).collect(),
        },
        measures: vec![0.5; 8],
        pairs: vec![[1, 1], [0, 1], [1, 0]],
        matrices: vec![Derivative {
            field: 0,
            parameter: Parameter::Mua,
        }],
        is_complex: false,
    };
    let mut stored = Stored::default().with(Jacobian::NAME, header.to_bytes());
    for (source, rows) in [(0, 1), (1, 2)] {
        let entry = |place: usize| (100 * source + 10 * (place / 8) + place % 8) as f32;
        let rows = JacobianRows((0..8 * rows).map(entry).collect());
        stored = stored.with(&JacobianRows::name(0, source), rows.to_bytes());
    }
    stored.setup.sources = vec![[0.0, 0.2, 0.1], [0.5, 0.5, 0.0]];
    stored.setup.detectors = vec![[0.5, 0.5, 0.0], [4.0, 1.8, 0.9]];
    stored
}

#[test]
fn the_matrix_follows_the_links_and_a_row_is_a_volume() {
    let (layout, stored) = (
        layout(block(3, GridCells::Simplex), Model::Diffusion, false),
        stored(),
    );
    let export = |keys| jacobian(&stored.on(&layout), &query(keys));
    let (shape, matrix) = array::<f32>(&export(json!({"format": "npy"})).unwrap());
    assert_eq!(
        (shape, matrix[1], matrix[9], matrix[17]),
        (vec![3, 8], 101.0, 1.0, 111.0)
    );

    let (shape, row) = array::<f64>(&export(json!({"source": 1, "detector": 0})).unwrap());
    assert_eq!((shape, row[5]), (vec![1, 2, 4], 115.0));
    let slice = export(json!({"source": 0, "axis": "x", "at": 2.9, "format": "json"}));
    let slice = parsed(&slice.unwrap());
    assert_eq!(
        (&slice["x"], &slice["values"]),
        (&json!([2.5]), &json!([[2.0, 6.0]]))
    );
    // Between the centres it is linear, and on another grid it is a density.
    let (_, density) =
        array::<f64>(&export(json!({"source": 0, "axis": "z", "resolution": 5})).unwrap());
    assert!((density[7] - 7.0).abs() < 1e-12, "{density:?}");

    for (keys, key) in [
        (json!({"source": 0, "detector": 0}), "detector"),
        (json!({"source": 2}), "source"),
        (json!({"source": 0, "format": "npz"}), "format"),
        (json!({"axis": "x"}), "axis"),
        (
            json!({"format": "png", "resolution": 1, "source": 0}),
            "resolution",
        ),
    ] {
        assert_eq!(refused(export(keys)).0, key);
    }
}

#[test]
fn a_pair_has_a_picture_wherever_its_ends_lie() {
    let (layout, stored) = (
        layout(block(3, GridCells::Simplex), Model::Diffusion, false),
        stored(),
    );
    for [source, detector] in [[0, 1], [1, 1], [1, 0]] {
        let keys =
            json!({"format": "png", "source": source, "detector": detector, "resolution": 40});
        let file = jacobian(&stored.on(&layout), &query(keys)).unwrap();
        assert_eq!(
            file.name,
            format!("jacobian-excitation-mua-{source}-{detector}.png")
        );
        let mut colours = grids::middle_row(&file);
        colours.retain(|&[red, green, blue]| red.abs_diff(green).max(green.abs_diff(blue)) > 30);
        assert!(colours.len() > 100, "{}", colours.len());
    }
}
