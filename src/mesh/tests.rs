use super::generate::{GridCells, grid};
use super::*;
use crate::blob::{Reader, Writer};

fn unit_grid(dimension: usize, divisions: usize, cells: GridCells) -> Mesh {
    let bounds = Bounds::of([[0.0; 3], [1.0, 1.0, dimension as f64 - 2.0]]);
    grid(dimension, &bounds, [divisions; 3], cells).unwrap()
}

fn plane(points: &[(f64, f64)], polygons: &[&[u32]]) -> Result<Mesh, MeshError> {
    let mut cells = Cells::new();
    polygons.iter().for_each(|polygon| cells.push(polygon));
    Mesh::new(
        2,
        points.iter().map(|&(x, y)| [x, y, 0.0]).collect(),
        &cells,
        Vec::new(),
    )
}

#[test]
fn grids_fill_their_box_and_survive_storage() {
    use GridCells::{Box, Simplex};
    for (dimension, cells, count, boundary) in [
        (2, Simplex, 18, 12),
        (2, Box, 9, 12),
        (3, Simplex, 162, 108),
        (3, Box, 27, 54),
    ] {
        let mut writer = Writer::new(b"WGFTTEST", 1);
        unit_grid(dimension, 3, cells).write(&mut writer);
        let blob = writer.finish();
        let mesh = Mesh::read(&mut Reader::new(&blob, b"WGFTTEST", 1).unwrap().0).unwrap();

        assert_eq!(
            (mesh.cell_count(), mesh.boundary_faces().count()),
            (count, boundary)
        );
        for cell in 0..count {
            assert!((mesh.cell_measure(cell) * count as f64 - 1.0).abs() < 1e-12);
            assert_eq!(mesh.cells_at(mesh.cell_centroid(cell)), [cell]);
        }
        for face in mesh.boundary_faces() {
            let outwards = sub(mesh.face_center(face), mesh.bounds().center());
            assert!((dot(mesh.face_normal(face), outwards) - 0.5).abs() < 1e-12);
        }
    }
}

#[test]
fn a_point_that_misses_by_rounding_is_inside() {
    let mesh = unit_grid(2, 2, GridCells::Box);
    assert_eq!(mesh.locate([1.000_001, 0.75, 0.0]), Some(3));
    assert_eq!(mesh.locate([1.001, 0.75, 0.0]), None);
    assert_eq!(mesh.cells_at([0.5, 0.5, 0.0]), [0, 1, 2, 3]);
}

#[test]
fn a_notched_prism_is_measured_whichever_way_its_faces_run() {
    let outline = [
        (2.0, 0.0),
        (2.0, 1.0),
        (1.0, 1.0),
        (1.0, 2.0),
        (0.0, 2.0),
        (0.0, 0.0),
    ];
    let nodes = [0.0, 2.0]
        .iter()
        .flat_map(|&z| outline.map(|(x, y)| [x, y, z]))
        .collect();
    let mut faces = vec![(0..6).collect::<Vec<u32>>(), (6..12).collect()];
    faces.extend((0..6).map(|i| vec![i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6]));
    faces[4].reverse();
    let mut cells = Cells::new();
    cells.push_polyhedron(&faces);
    let mesh = Mesh::new(3, nodes, &cells, Vec::new()).unwrap();

    assert!((mesh.cell_measure(0) - 6.0).abs() < 1e-12);
    assert!(norm(sub(mesh.cell_centroid(0), [5.0 / 6.0, 5.0 / 6.0, 1.0])) < 1e-12);
    assert_eq!(mesh.locate([0.5, 1.5, 1.0]), Some(0));
    assert_eq!(mesh.locate([1.2, 1.2, 1.0]), None);
}

#[test]
fn broken_cells_are_named() {
    let square = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (2.0, 0.0)];
    let broken: [(&[u32], &str); 5] = [
        (&[0, 1, 4], "no area"),
        (&[0, 1, 9], "node 9"),
        (&[0, 1, 1], "twice"),
        (&[0, 1, 3], "overlaps cell 0"),
        (&[0, 4, 3, 2], "cross"),
    ];
    for (cell, cause) in broken {
        let error = plane(&square, &[&[0, 2, 1], cell]).unwrap_err();
        assert!(
            error.cell == Some(1) && error.detail.contains(cause),
            "{error}"
        );
    }
}
