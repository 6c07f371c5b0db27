//! How a square or a cube is cut into cells.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GridCells {
    Simplex,
    Box,
}

/// The cells of one square or cube. A corner is named by its bits: x is 1, y is 2 and z is 4.
pub fn pieces(dimension: usize, cells: GridCells) -> &'static [&'static [usize]] {
    match (dimension, cells) {
        (2, GridCells::Box) => &[&[0, 1, 3, 2]],
        // Cut along the diagonal of negative slope, as in the paper.
        (2, GridCells::Simplex) => &[&[0, 1, 2], &[3, 2, 1]],
        (_, GridCells::Box) => &[&[0, 1, 3, 2, 4, 5, 7, 6]],
        // The six tetrahedra around the diagonal from the lowest corner to the highest.
        (_, GridCells::Simplex) => &[
            &[0, 1, 3, 7],
            &[0, 1, 5, 7],
            &[0, 2, 3, 7],
            &[0, 2, 6, 7],
            &[0, 4, 5, 7],
            &[0, 4, 6, 7],
        ],
    }
}
