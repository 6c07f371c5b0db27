//! Gmsh's element types.

#[derive(Clone, Copy)]
pub struct Element {
    pub dimension: usize,
    /// The corners come first among the nodes, in the order that VTK has too.
    pub corners: usize,
    pub nodes: usize,
}

/// A shape's dimension, its corners, and each of its types with the number of nodes.
type Family = (usize, usize, &'static [(i32, usize)]);

#[rustfmt::skip]
const FAMILIES: [Family; 8] = [
    (0, 1, &[(15, 1)]),
    (1, 2, &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
    (2, 3, &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)]),
    (2, 4, &[(3, 4), (16, 8), (10, 9), (39, 12), (36, 16), (40, 16), (37, 25), (41, 20), (38, 36)]),
    (3, 4, &[(4, 4), (11, 10), (137, 16), (29, 20), (32, 22), (30, 35), (33, 28), (31, 56)]),
    (3, 5, &[(7, 5), (19, 13), (14, 14), (125, 21), (118, 30), (126, 29), (119, 55), (127, 37), (120, 91)]),
    (3, 6, &[(6, 6), (18, 15), (13, 18), (111, 24), (90, 40), (112, 33), (91, 75), (113, 42), (106, 126)]),
    (3, 8, &[(5, 8), (17, 20), (12, 27), (99, 32), (92, 64), (100, 44), (93, 125), (101, 56), (94, 216)]),
];

impl Element {
    pub fn of_type(kind: i32) -> Result<Self, String> {
        let find = |&(dimension, corners, types): &Family| {
            let &(_, nodes) = types.iter().find(|&&(known, _)| known == kind)?;
            Some(Self {
                dimension,
                corners,
                nodes,
            })
        };
        FAMILIES.iter().find_map(find).ok_or_else(|| {
            format!(
                "element type {kind} cannot be read; save the mesh with elements of order 1 to 5"
            )
        })
    }
}
