use super::*;

pub const PLATES: [&str; 4] = [
    "plate-2.2-text.msh",
    "plate-2.2-binary.msh",
    "plate-4.1-text.msh",
    "plate-4.1-binary.msh",
];

/// A unit square at z = 0 with an edge element, and a spare node above it.
fn square() -> NamedFile {
    named(
        "a.msh",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
         $Nodes\n5\n10 0 0 0\n20 1 0 0\n30 1 1 0\n40 0 1 0\n50 2 0 1\n$EndNodes\n\
         $Elements\n3\n1 2 2 0 14 10 20 30\n2 1 2 0 1 10 20\n3 2 2 0 15 10 40 30\n$EndElements\n",
    )
}

#[test]
fn a_surface_in_two_groups_is_one_cell_however_it_is_listed() {
    let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 2 2 0\n4 0 1 0\n\
                $EndNodes\n$Elements\n3\n1 2 2 9 1 1 2 3\n2 2 2 9 2 1 3 4\n3 2 2 5 1 3 2 1\n$EndElements\n";
    assert_eq!(
        measures(&accepted(&[named("a.msh", text)])),
        [(5, 2.0), (9, 1.0)]
    );
}

#[test]
fn labels_that_meshio_has_dropped_are_missed() {
    assert_warns(
        &accepted(&[fixture("formats/zero-tags.msh")]),
        "every label is 0",
    );
}

#[test]
fn every_version_and_encoding_gives_the_same_mesh() {
    for name in PLATES {
        let file = accepted(&[fixture(name)]);
        assert_eq!(file.mesh.dimension(), 2);
        assert_eq!(measures(&file), [(1, 6.0), (2, 2.0)], "{name}");
        let names: Vec<_> = file
            .summary()
            .labels
            .into_iter()
            .filter_map(|label| label.name)
            .collect();
        assert_eq!(names, ["soft tissue", "bone"]);
        assert_warns(&file, "only a part of their group: 9");
        assert_eq!(file.warnings.len(), 1);
    }
}

#[test]
fn solids_of_every_shape_join_up() {
    let file = accepted(&[fixture("solids.msh")]);
    assert_eq!(measures(&file), [(1, 1.0), (2, 1.0), (3, 1.0)]);
    let mesh = &file.mesh;
    let surface: f64 = mesh
        .boundary_faces()
        .map(|face| mesh.face_measure(face))
        .sum();
    assert!((surface - 14.0).abs() < 1e-12);
    for corners in [4, 5, 6, 8] {
        assert!((0..mesh.cell_count()).any(|cell| mesh.cell_nodes(cell).len() == corners));
    }
}

#[test]
fn meshio_files_are_read_with_their_labels() {
    for style in ["gmsh22-text", "gmsh22-binary", "gmsh-text", "gmsh-binary"] {
        let file = accepted(&[fixture(&format!("meshio-{style}.msh"))]);
        if style.starts_with("gmsh22") {
            assert_eq!(measures(&file), [(4, 1.0), (7, 2.0)], "{style}");
        }
        assert!((file.summary().measure - 3.0).abs() < 1e-12);
    }
}

#[test]
fn big_endian_files_are_read() {
    let integers = |values: &[i32]| {
        values
            .iter()
            .flat_map(|value| value.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let node = |number, x: f64, y: f64| {
        [
            integers(&[number]),
            [x, y, 0.0].map(f64::to_be_bytes).concat(),
        ]
        .concat()
    };
    let parts: [&[u8]; 9] = [
        b"$MeshFormat\n2.2 1 8\n",
        &integers(&[1]),
        b"\n$EndMeshFormat\n$Nodes\n3\n",
        &node(1, 0.0, 0.0),
        &node(2, 3.0, 0.0),
        &node(3, 0.0, 2.0),
        b"\n$EndNodes\n$Elements\n1\n",
        &integers(&[2, 1, 2, 1, 8, 1, 1, 2, 3]),
        b"\n$EndElements\n",
    ];
    assert_eq!(
        measures(&accepted(&[named("a.msh", parts.concat())])),
        [(8, 3.0)]
    );
}

#[test]
fn without_groups_the_entities_are_the_labels() {
    let file = accepted(&[square()]);
    assert_eq!(measures(&file), [(14, 0.5), (15, 0.5)]);
    assert_warns(&file, "elementary");
}

#[test]
fn higher_order_cells_are_read_by_their_corners() {
    let file = accepted(&[edited(
        &square(),
        "1 2 2 0 14 10 20 30",
        "1 9 2 0 14 10 20 30 50 50 50",
    )]);
    assert_eq!(measures(&file), [(14, 0.5), (15, 0.5)]);
    assert_warns(&file, "higher order");
}

#[test]
fn faults_name_their_line() {
    for (old, new, message) in [
        ("2.2 0 8", "4 0 8", "line 2: version 4 cannot be read"),
        ("20 1 0 0", "20 1,5 0 0", "line 7: \"1,5\" is not a number"),
        ("20 1 0 0", "20 1 0 0 0", "line 7: this line has too many"),
        ("20 1 0 0", "10 1 0 0", "line 7: node 10 is listed twice"),
        (
            "$Nodes\n5",
            "$Nodes\n99999999999",
            "line 11: the section $Nodes has fewer",
        ),
        (
            "$Elements\n3",
            "$Elements\n2",
            "line 16: $EndElements should stand here",
        ),
        ("10 40 30", "10 41 30", "line 16: node 41 is named here"),
        (
            "10 40 30",
            "10 40 40",
            "line 16: cell 1, counted from 0: it is degenerate",
        ),
        (
            "10 40 30",
            "10 20 30",
            "line 16: cell 1, counted from 0: it overlaps",
        ),
        ("10 40 30", "20 50 30", "Physical Volume"),
        ("3 2 2 0", "3 999 2 0", "line 16: element type 999"),
    ] {
        assert_refused(&[edited(&square(), old, new)], message);
    }
}
