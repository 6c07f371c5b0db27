use super::*;
use crate::mesh::read::MeshFile;

/// Boxes by their lowest corner and edges, each with nodes of its own.
fn boxes(dimension: usize, list: &[(Point, Point)]) -> (Vec<Point>, Cells) {
    let (mut nodes, mut cells) = (Vec::new(), Cells::new());
    for (low, edges) in list {
        let first = nodes.len() as u32;
        for bits in &[0, 1, 3, 2, 4, 5, 7, 6][..1 << dimension] {
            let corner =
                [0, 1, 2].map(|axis| low[axis] + edges[axis] * f64::from(bits >> axis & 1));
            nodes.push(if dimension == 2 {
                [corner[0], corner[1], 0.0]
            } else {
                corner
            });
        }
        cells.push(&(first..nodes.len() as u32).collect::<Vec<_>>());
    }
    (nodes, cells)
}

fn join(dimension: usize, (nodes, cells): (Vec<Point>, Cells)) -> Result<Conforming, MeshError> {
    conforming(dimension, nodes, &cells, Vec::new())
}

fn listed(nodes: &[Point], list: &[&[u32]]) -> (Vec<Point>, Cells) {
    let mut cells = Cells::new();
    list.iter().for_each(|cell| cells.push(cell));
    (nodes.to_vec(), cells)
}

fn surface(mesh: &Mesh) -> f64 {
    mesh.boundary_faces()
        .map(|face| mesh.face_measure(face))
        .sum()
}

/// The unit square or cube, with boxes halved at random.
fn random_tree(dimension: usize, seed: u64) -> (Vec<Point>, Cells) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut list = vec![([0.0; 3], [1.0; 3])];
    for _ in 0..5 {
        let (low, edges): (Point, Point) = list.swap_remove(random.usize(..list.len()));
        let half = edges[0] / 2.0;
        let child = |bits: u8| [0, 1, 2].map(|axis| low[axis] + half * f64::from(bits >> axis & 1));
        list.extend((0..1 << dimension).map(|bits| (child(bits), [half; 3])));
    }
    random.shuffle(&mut list);
    boxes(dimension, &list)
}

#[test]
fn quadtrees_and_octrees_have_no_inner_boundary() {
    for (dimension, seed) in (0..40).map(|seed| (2 + seed as usize % 2, seed)) {
        let mesh = join(dimension, random_tree(dimension, seed)).unwrap().mesh;
        assert!(
            (surface(&mesh) - 2.0 * dimension as f64).abs() < 1e-12,
            "seed {seed}"
        );
    }
}

#[test]
fn turned_trees_join_although_their_nodes_are_rounded() {
    for (dimension, seed) in (0..40).map(|seed| (2 + seed as usize % 2, seed)) {
        let (mut nodes, cells) = random_tree(dimension, seed);
        for node in &mut nodes {
            for (a, b) in [(0, 1), (1, 2)].into_iter().take(dimension - 1) {
                let (sin, cos) = 0.7f64.sin_cos();
                (node[a], node[b]) = (cos * node[a] - sin * node[b], sin * node[a] + cos * node[b]);
            }
            *node = node.map(|value| (value * 1e6).round() / 1e6);
        }
        let joined =
            join(dimension, (nodes, cells)).unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!(
            (surface(&joined.mesh) - 2.0 * dimension as f64).abs() < 1e-4,
            "seed {seed}"
        );
    }
}

#[test]
fn a_warped_face_is_split_too() {
    let mut list = vec![([0.0, 0.0, -2.0], [2.0; 3])];
    list.extend(
        [
            [0.0, 0.0, 0.0],
            [1.0, 0.0, 0.0],
            [0.0, 1.0, 0.0],
            [1.0, 1.0, 0.0],
        ]
        .map(|low| (low, [1.0; 3])),
    );
    let (mut nodes, cells) = boxes(3, &list);
    nodes
        .iter_mut()
        .for_each(|node| node[2] += 0.1 * node[0] * node[1]);
    let mesh = join(3, (nodes, cells)).unwrap().mesh;
    let inner = mesh
        .cell_faces(0)
        .iter()
        .filter(|&&face| !mesh.is_boundary(face as usize));
    assert_eq!(inner.count(), 8);
}

#[test]
fn staggered_bricks_join_in_the_plane_and_are_refused_in_space() {
    let bricks = [
        ([0.0; 3], [2.0, 1.0, 1.0]),
        ([1.0, 1.0, 0.0], [2.0, 1.0, 1.0]),
    ];
    assert_eq!(surface(&join(2, boxes(2, &bricks)).unwrap().mesh), 10.0);
    let error = join(3, boxes(3, &bricks)).unwrap_err();
    assert!(error.detail.contains("it touches cell 1"), "{error}");
}

#[test]
fn simplices_with_a_hanging_node_become_polytopes() {
    let nodes = [
        [0.0; 3],
        [2.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [1.0, -1.0, 0.0],
        [0.0, 0.0, 1.0],
    ];
    let plane = join(
        2,
        listed(&nodes[..5], &[&[0, 1, 3], &[0, 2, 4], &[2, 1, 4]]),
    )
    .unwrap();
    assert_eq!(plane.mesh.boundary_faces().count(), 4);
    let solid = join(
        3,
        listed(&nodes, &[&[0, 1, 3, 5], &[0, 2, 4, 5], &[2, 1, 4, 5]]),
    )
    .unwrap();
    assert_eq!(solid.mesh.boundary_faces().count(), 7);
    assert!(
        [plane, solid]
            .iter()
            .all(|joined| joined.warnings[0].contains("hanging nodes"))
    );
}

#[test]
fn tetrahedra_that_cut_a_square_differently_meet_at_its_middle() {
    let square = [[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    let nodes = [&square[..], &[[0.5, 0.5, 1.0], [0.5, 0.5, -1.0]]].concat();
    let cells: [&[u32]; 4] = [&[0, 1, 2, 4], &[0, 2, 3, 4], &[0, 1, 3, 5], &[1, 2, 3, 5]];
    let with_flat = [&cells[..], &[&[0, 1, 2, 3]]].concat();
    for cells in [&cells[..], &with_flat] {
        let joined = join(3, listed(&nodes, cells)).unwrap();
        let mesh = &joined.mesh;
        assert_eq!((mesh.cell_count(), mesh.boundary_faces().count()), (8, 8));
        let mut heights = Vec::from_iter(nodes.iter().map(|node| node[0] + 2.0 * node[1]));
        interpolate(&joined.added, &mut heights);
        assert_eq!((mesh.nodes()[6], heights[6]), ([0.5, 0.5, 0.0], 1.5));
    }
}

#[test]
fn a_flat_triangle_gives_way_to_a_split_of_its_neighbour() {
    let nodes =
        [[0.0, 0.0], [2.0, 0.0], [1.0, 0.0], [1.0, 1.0], [1.0, -1.0]].map(|[x, y]| [x, y, 0.0]);
    let mesh = join(
        2,
        listed(&nodes, &[&[0, 1, 3], &[0, 1, 2], &[0, 2, 4], &[2, 1, 4]]),
    )
    .unwrap()
    .mesh;
    assert!(mesh.is_simplicial());
    assert_eq!((mesh.cell_count(), mesh.boundary_faces().count()), (4, 4));
}

#[test]
fn trees_split_into_simplices_with_no_crack_and_the_same_linear_field() {
    let height = |node: &Point| node[0] + 2.0 * node[1] - node[2];
    for (dimension, seed) in (0..20).map(|seed| (2 + seed as usize % 2, seed)) {
        let mut file = MeshFile::bare(join(dimension, random_tree(dimension, seed)).unwrap().mesh);
        file.properties.mua = file.mesh.nodes().iter().map(height).collect();
        let split = simplices(&file).unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!(split.mesh.is_simplicial() && (split.summary().measure - 1.0).abs() < 1e-12);
        assert!(
            (surface(&split.mesh) - 2.0 * dimension as f64).abs() < 1e-12,
            "seed {seed}"
        );
        assert_eq!(split.properties.mua.len(), split.mesh.nodes().len());
        for (node, value) in split.mesh.nodes().iter().zip(&split.properties.mua) {
            assert!((height(node) - value).abs() < 1e-12);
        }
    }
}

#[test]
fn convex_solids_and_any_polygon_split_with_no_new_node() {
    let (cube, _) = boxes(3, &[([0.0; 3], [1.0; 3])]);
    let hook = [
        [0, 0],
        [3, 0],
        [3, 3],
        [2, 3],
        [2, 1],
        [1, 1],
        [1, 3],
        [0, 3],
    ];
    let hook = hook.map(|[x, y]| [x, y, 0].map(f64::from));
    type Case<'a> = (usize, &'a [Point], &'a [&'a [u32]], f64);
    let cases: [Case; 4] = [
        (2, &hook, &[&[0, 1, 2, 3, 4, 5, 6, 7]], 7.0),
        (3, &cube, &[&[0, 1, 2, 3, 4, 5, 6, 7]], 1.0),
        (3, &cube, &[&[0, 1, 3, 4, 5, 7], &[1, 2, 3, 5, 6, 7]], 1.0),
        (
            3,
            &cube,
            &[&[0, 1, 2, 3, 6], &[0, 1, 5, 4, 6], &[0, 3, 7, 4, 6]],
            1.0,
        ),
    ];
    for (dimension, nodes, cells, measure) in cases {
        let file = MeshFile::bare(join(dimension, listed(nodes, cells)).unwrap().mesh);
        let split = simplices(&file).unwrap();
        assert_eq!(split.mesh.nodes().len(), 8);
        assert!((split.summary().measure - measure).abs() < 1e-12);
        assert!((surface(&split.mesh) - surface(&file.mesh)).abs() < 1e-12);
    }
}

#[test]
fn gaps_are_closed_reported_or_left_by_their_width() {
    for dimension in [2, 3] {
        let apart = |gap: f64| {
            let list = [([0.0; 3], [1.0; 3]), ([1.0 + gap, 0.0, 0.0], [1.0; 3])];
            join(dimension, boxes(dimension, &list)).unwrap().warnings
        };
        assert!(matches!(&apart(1e-6)[..], [only] if only.contains("were merged")));
        assert!(apart(1e-2)[0].contains("almost touch"));
        assert_eq!(apart(0.1), ["the mesh is in 2 pieces that share no face"]);
    }
}

#[test]
fn a_piece_inside_another_is_refused() {
    for (dimension, inner) in [
        (2, ([1.0; 3], [1.0; 3])),
        (3, ([1.0; 3], [1.0; 3])),
        (3, ([0.0; 3], [3.0; 3])),
    ] {
        let error = join(dimension, boxes(dimension, &[([0.0; 3], [3.0; 3]), inner])).unwrap_err();
        assert!(error.detail.contains("overlaps"), "{error}");
    }
}

#[test]
fn a_thin_strip_is_left_alone() {
    let nodes = [
        [0.0; 3],
        [1.0, 0.0, 0.0],
        [2.0, 0.0, 0.0],
        [0.5, 1e-6, 0.0],
        [1.5, 1e-6, 0.0],
    ];
    let joined = join(2, listed(&nodes, &[&[0, 1, 3], &[1, 4, 3], &[1, 2, 4]])).unwrap();
    assert!(joined.mesh.is_simplicial() && joined.warnings.is_empty());
}
