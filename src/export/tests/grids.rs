//! Values on the mesh, as arrays and pictures.

use super::*;

#[test]
fn each_grid_point_is_sampled_in_the_cell_that_a_probe_would_use() {
    for dimension in [2, 3] {
        let blocks = [GridCells::Simplex, GridCells::Box].map(|cells| block(dimension, cells));
        for mesh in blocks.into_iter().chain([notched(dimension)]) {
            for resolution in [2, 9, 14] {
                let view = query::<FieldQuery>(json!({"resolution": resolution})).view(Format::Npy);
                let grid = Grid::new(&mesh, &view).unwrap();
                let cells = quantity(false, |cell, _| (cell as f64).into());
                let ([xs, ys, zs], [nx, ny, _]) = (&grid.coordinates, grid.counts());
                for (index, value) in sample::sample(&mesh, &grid, &cells).iter().enumerate() {
                    let point = [xs[index % nx], ys[index / nx % ny], zs[index / nx / ny]];
                    let cell = (!value.is_nan()).then_some(value.re as usize);
                    assert_eq!(cell, mesh.locate(point), "{point:?}");
                }
            }
        }
    }
}

#[test]
fn arrays_run_with_x_fastest() {
    let solid = plain(block(3, GridCells::Simplex));
    let sampled = |mut keys: Value| {
        (keys["format"], keys["resolution"]) = ("npy".into(), 5.into());
        array::<f64>(&shown(&solid, digits, keys).unwrap())
    };
    let (shape, values) = sampled(json!({}));
    assert_eq!(shape, [2, 3, 5]);
    assert_eq!([values[1], values[5], values[29]], [1.0, 10.0, 124.0]);
    let (shape, values) = sampled(json!({"axis": "y", "at": 2}));
    assert_eq!((shape, values[1], values[5]), (vec![2, 5], 21.0, 120.0));
    let (shape, values) = sampled(json!({"axis": "x"}));
    assert_eq!((shape, values[1], values[5]), (vec![3, 5], 7.0, 52.0));
}

#[test]
fn json_has_null_outside_and_a_complex_field_has_its_lag() {
    let flat = layout(notched(2), Model::Diffusion, true);
    let lagging = |[x, ..]: Point| Complex64::new(0.0, -1.0 - x);
    let field = parsed(&shown(&flat, lagging, json!({"resolution": 2})).unwrap());
    assert_eq!(field["x"], json!([0.0, 2.0]));
    assert_eq!(field["values"], json!([[1.0, 3.0], [1.0, null]]));
    assert_eq!(field["phase_deg"], json!([[90.0, 90.0], [90.0, null]]));
    let file = shown(&flat, lagging, json!({"resolution": 2, "format": "npy"})).unwrap();
    assert_eq!(array::<Complex64>(&file).1[1], Complex64::new(0.0, -3.0));
    assert_eq!(Part::Phase.of(Complex64::new(1.0, 1e-20)), 0.0);
}

#[test]
fn a_bad_query_names_its_key() {
    let [flat, solid] = [2, 3].map(|dimension| plain(block(dimension, GridCells::Box)));
    for (layout, keys, key) in [
        (&flat, json!({"axis": "x"}), "axis"),
        (&solid, json!({"at": 1.5}), "at"),
        (&flat, json!({"resolution": 1}), "resolution"),
        (&flat, json!({"resolution": usize::MAX}), "resolution"),
        (&flat, json!({"scale": "log"}), "scale"),
        (&flat, json!({"format": "png", "min": 2, "max": 2}), "min"),
        (
            &flat,
            json!({"format": "png", "scale": "log", "max": 0}),
            "max",
        ),
    ] {
        assert_eq!(refused(shown(layout, digits, keys)).0, key);
    }
    let (_, detail) = refused(shown(&solid, digits, json!({"resolution": 4096})));
    assert!(detail.contains("at most 321, or format=npy"), "{detail}");
}

/// The colours of a picture along the row through the middle of its plot.
pub fn middle_row(file: &File) -> Vec<[u8; 3]> {
    let decoder = png::Decoder::new(std::io::Cursor::new(&file.bytes));
    let mut reader = decoder.read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    let row = &pixels[frame.height as usize / 2 * frame.line_size..][..frame.line_size];
    row.as_chunks().0.to_vec()
}

#[test]
fn pictures_show_any_field_on_either_scale() {
    let flat = plain(block(2, GridCells::Simplex));
    let row = |at, scale: &str| {
        let keys = json!({"format": "png", "scale": scale, "resolution": 5, "outlines": "none"});
        middle_row(&shown(&flat, at, keys).unwrap())
    };
    let holds = |row: &[[u8; 3]], gradient: colorous::Gradient, share: f64| {
        let colour = gradient.eval_continuous(share).into_array();
        let near = |pixel: &&[u8; 3]| (0..3).all(|band| pixel[band].abs_diff(colour[band]) <= 2);
        row.iter().filter(near).count() >= 40
    };
    let constants: [fn(Point) -> Complex64; 3] =
        [|_| 0.0.into(), |_| (-3.0).into(), |_| 1e-300.into()];
    for at in constants {
        assert!(holds(&row(at, "linear"), colorous::INFERNO, 0.5));
        assert!(holds(&row(at, "log"), colorous::INFERNO, 0.5));
    }
    let decades = row(|[x, ..]| (-10.0_f64.powf(x)).into(), "log");
    assert!(holds(&decades, colorous::INFERNO, 0.25));
    let negative = row(|[x, ..]| (-x * x).into(), "linear");
    assert!(holds(&negative, colorous::INFERNO, 1.0 / 16.0));
    let signed = row(|[x, ..]| (x - 1.0).into(), "linear");
    assert!(holds(&signed, colorous::RED_BLUE, 0.0) && holds(&signed, colorous::RED_BLUE, 0.5));
}

#[test]
fn outlines_have_their_true_length_even_along_faces() {
    let lengths = |layout: &Layout, keys| {
        let description = parsed(&mesh(&Stored::default().on(layout), &query(keys)).unwrap());
        ["boundary", "regions"].map(|key| {
            let segments: Vec<[f64; 4]> = query(description[key].clone());
            let lengths = segments
                .iter()
                .map(|[x0, y0, x1, y1]| (x1 - x0).hypot(y1 - y0));
            (100.0 * lengths.sum::<f64>()).round() / 100.0
        })
    };
    assert_eq!(
        lengths(&plain(block(2, GridCells::Box)), json!({})),
        [12.0, 2.0]
    );
    let solid = plain(block(3, GridCells::Simplex));
    for at in [0.0, 0.3, 0.5, 1.0] {
        assert_eq!(lengths(&solid, json!({"at": at})), [12.0, 2.0]);
    }
    let keys = json!({"axis": "y", "at": 1.5});
    assert_eq!(lengths(&plain(notched(3)), keys), [4.0, 0.0]);
}

#[test]
fn a_sensitivity_is_nodal_in_an_array_and_a_density_on_a_grid() {
    let layout = layout(block(2, GridCells::Simplex), Model::Diffusion, false);
    let mut values = vec![0.0; 30];
    for cell in 0..layout.mesh().cell_count() {
        // The derivatives of a reading that is 6 times the property's integral.
        let nodes = layout.mesh().cell_nodes(cell);
        nodes
            .iter()
            .for_each(|&node| values[15 + node as usize] += 1.0);
    }
    let map = SensitivityMap {
        field: 0,
        parameter: Parameter::Mua,
        values: values.clone(),
    };
    let stored = Sensitivity { maps: vec![map] }.to_bytes();
    let stored = Stored::default().with(&Sensitivity::name(0), stored);
    let export = |keys| sensitivity(&stored.on(&layout), 0, &query(keys));
    assert_eq!(array(&export(json!({})).unwrap()), (vec![2, 15], values));
    let (shape, density) = array::<f64>(&export(json!({"detector": 1, "resolution": 9})).unwrap());
    assert_eq!(shape, [5, 9]);
    assert!(density.iter().all(|value| (value - 6.0).abs() < 1e-12));
    assert_eq!(refused(export(json!({"detector": 2}))).0, "detector");
    assert_eq!(
        refused(export(json!({"parameter": "kappa"}))).0,
        "parameter"
    );
}

#[test]
fn surfaces_are_closed_and_face_outward() {
    let solid = plain(block(3, GridCells::Box));
    let keys = query(json!({"include": "surface"}));
    let found = parsed(&mesh(&Stored::default().on(&solid), &keys).unwrap());
    let volume = |surface: &Value| {
        use crate::geometry::vector::{cross, dot};
        let nodes: Vec<Point> = query(surface["nodes"].clone());
        let triangles: Vec<[usize; 3]> = query(surface["triangles"].clone());
        let cone = |&[a, b, c]: &[usize; 3]| dot(nodes[a], cross(nodes[b], nodes[c]));
        triangles.iter().map(cone).sum::<f64>() / 6.0
    };
    assert_eq!(volume(&found["surface"]), 8.0);
    assert_eq!(found["regions"].as_array().unwrap().len(), 1);
    assert_eq!(volume(&found["regions"][0]), 2.0);
}
