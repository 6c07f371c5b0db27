use super::*;
use crate::geometry::Bounds;
use crate::geometry::vector::distance;
use crate::mesh::generate::tests::support::{
    Case, assert_close, boundary_measure, outline, worst_angle,
};
use crate::mesh::generate::{GridCells, grid, voronoi};

/// Refines, and checks that the cells fill their parents and leave no crack.
fn halved(mesh: &Mesh) -> Mesh {
    let refined = refine(mesh).unwrap();
    let fine = refined.mesh;
    let mut measures = vec![0.0; mesh.cell_count()];
    for (cell, &parent) in refined.cell_parents.iter().enumerate() {
        measures[parent as usize] += fine.cell_measure(cell);
        assert_eq!(fine.labels()[cell], mesh.labels()[parent as usize]);
    }
    for (cell, measure) in measures.into_iter().enumerate() {
        assert_close(measure, mesh.cell_measure(cell), 1e-9);
    }
    assert_close(boundary_measure(&fine), boundary_measure(mesh), 1e-9);
    for (&node, parents) in fine.nodes().iter().zip(refined.node_parents.iter()) {
        assert!(
            distance(
                node,
                mean(parents.iter().map(|&parent| mesh.nodes()[parent as usize]))
            ) < 1e-12
        );
    }
    fine
}

fn widest(mesh: &Mesh) -> f64 {
    (0..mesh.cell_count())
        .map(|cell| mesh.cell_diameter(cell))
        .fold(0.0, f64::max)
}

fn shrinks(mesh: &Mesh) {
    assert!(widest(&halved(&halved(mesh))) < 0.45 * widest(mesh));
}

/// One layer of prisms over polygons.
fn prisms(points: &[(f64, f64)], polygons: &[&[u32]]) -> Mesh {
    let nodes = [0.0, 1.5]
        .iter()
        .flat_map(|&z| points.iter().map(move |&(x, y)| [x, y, z]));
    let (mut cells, up) = (Cells::new(), points.len() as u32);
    for ring in polygons {
        let ends = [ring.to_vec(), ring.iter().map(|node| node + up).collect()];
        cells.push_polyhedron(
            sides(ring)
                .map(|(a, b)| vec![a, b, b + up, a + up])
                .chain(ends),
        );
    }
    Mesh::new(3, nodes.collect(), &cells, Vec::new()).unwrap()
}

const COMB: [(f64, f64); 8] = [
    (0.0, 0.0),
    (3.0, 0.0),
    (3.0, 3.0),
    (2.0, 3.0),
    (2.0, 1.0),
    (1.0, 1.0),
    (1.0, 3.0),
    (0.0, 3.0),
];

#[test]
fn a_grid_becomes_the_grid_of_half_the_spacing() {
    for (dimension, kind) in [2, 3]
        .into_iter()
        .flat_map(|dimension| [GridCells::Simplex, GridCells::Box].map(|kind| (dimension, kind)))
    {
        let bounds = Bounds::of([[0.0; 3], [1.0, 1.0, dimension as f64 - 2.0]]);
        let fine = halved(&halved(&grid(dimension, &bounds, [2; 3], kind).unwrap()));
        let twin = grid(dimension, &bounds, [8; 3], kind).unwrap();
        assert_eq!(
            (fine.cell_count(), fine.face_count()),
            (twin.cell_count(), twin.face_count())
        );
        assert_close(widest(&fine), widest(&twin), 1e-12);
    }
}

#[test]
fn tetrahedra_do_not_decay() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut cells = Cells::new();
    cells.push(&[0, 1, 2, 3]);
    for _ in 0..20 {
        let nodes = (0..4).map(|_| [(); 3].map(|()| random.f64())).collect();
        let once = halved(&Mesh::new(3, nodes, &cells, Vec::new()).unwrap());
        let thrice = halved(&halved(&once));
        assert!(thrice.is_simplicial() && worst_angle(&thrice) > 0.8 * worst_angle(&once));
    }
    halved(&Case::random(2, 3).mesh().mesh);
}

#[test]
fn polygons_and_their_prisms_shrink() {
    let plane = voronoi(&outline(&COMB), 12, 1).unwrap();
    shrinks(&plane);
    let points: Vec<_> = plane
        .nodes()
        .iter()
        .map(|node| (node[0], node[1]))
        .collect();
    let polygons: Vec<_> = (0..plane.cell_count())
        .map(|cell| plane.cell_nodes(cell))
        .collect();
    shrinks(&prisms(&points, &polygons));
}

#[test]
fn cells_that_no_point_sees_whole_shrink() {
    shrinks(&voronoi(&outline(&COMB), 1, 0).unwrap());
    shrinks(&prisms(&COMB, &[&[0, 1, 2, 3, 4, 5, 6, 7], &[3, 6, 5, 4]]));
}

#[test]
fn warped_hexahedra_shrink() {
    let cubes = grid(3, &Bounds::of([[0.0; 3], [2.0; 3]]), [2; 3], GridCells::Box).unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    let nodes = cubes
        .nodes()
        .iter()
        .map(|node| node.map(|place| place + 0.3 * random.f64()));
    let mut cells = Cells::new();
    (0..8).for_each(|cell| cells.push(cubes.cell_nodes(cell)));
    shrinks(&Mesh::new(3, nodes.collect(), &cells, Vec::new()).unwrap());
}

#[test]
fn a_node_that_only_some_faces_list_is_not_doubled() {
    let square = [(0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0)];
    let mut nodes = prisms(&square, &[&[0, 1, 2, 3]]).nodes().to_vec();
    nodes.extend([[1.0, 0.0, 1.5], [1.0, 1.0, 3.0]]);
    let mut cells = Cells::new();
    cells.push(&[0, 1, 2, 3, 4, 5, 6, 7]);
    let roof: [&[u32]; 6] = [
        &[4, 5, 6, 7],
        &[4, 8, 9],
        &[8, 5, 9],
        &[5, 6, 9],
        &[6, 7, 9],
        &[7, 4, 9],
    ];
    cells.push_polyhedron(roof);
    let fine = halved(&Mesh::new(3, nodes, &cells, Vec::new()).unwrap());
    assert_eq!(
        fine.nodes()
            .iter()
            .filter(|&&node| node == [1.0, 0.0, 1.5])
            .count(),
        1
    );
    halved(&fine);
}
