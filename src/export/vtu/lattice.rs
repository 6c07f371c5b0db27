//! The points of VTK's Lagrange cells, in VTK's order.

/// A point, as whole-numbered weights of the cell's corners.
pub type Weights = [u32; 8];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standard {
    Triangle,
    Tetrahedron,
    Quadrilateral,
    Hexahedron,
}

impl Standard {
    pub const ALL: [Self; 4] = [
        Self::Triangle,
        Self::Tetrahedron,
        Self::Quadrilateral,
        Self::Hexahedron,
    ];

    /// VTK's number for the cell. More programs read its older types than its Lagrange ones.
    pub fn vtk_type(self, degree: u32) -> u8 {
        match (self, degree) {
            (Self::Triangle, 1) => 5,
            (Self::Triangle, 2) => 22,
            (Self::Triangle, _) => 69,
            (Self::Tetrahedron, 1) => 10,
            (Self::Tetrahedron, 2) => 24,
            (Self::Tetrahedron, _) => 71,
            (Self::Quadrilateral, 1) => 9,
            (Self::Quadrilateral, 2) => 28,
            (Self::Quadrilateral, _) => 70,
            (Self::Hexahedron, 1) => 12,
            (Self::Hexahedron, _) => 72,
        }
    }

    pub fn lattice(self, degree: u32) -> Vec<Weights> {
        let mut points = Vec::new();
        match self {
            Self::Triangle => simplex(&[0, 1, 2], degree, [0; 8], &mut points),
            Self::Tetrahedron => simplex(&[0, 1, 2, 3], degree, [0; 8], &mut points),
            Self::Quadrilateral => points = product(square_steps(degree), degree),
            Self::Hexahedron => points = product(cube_steps(degree), degree),
        }
        points
    }
}

/// Corners, then edges, then the insides of faces and of the cell, each a smaller simplex again.
fn simplex(corners: &[usize], degree: u32, base: Weights, points: &mut Vec<Weights>) {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
    const FACES: [[usize; 3]; 4] = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];
    let raised = |mut weights: Weights, corners: &[usize], by: u32| {
        corners.iter().for_each(|&corner| weights[corner] += by);
        weights
    };
    if degree == 0 {
        return points.push(base);
    }
    let solid = corners.len() == 4;
    points.extend(corners.iter().map(|&one| raised(base, &[one], degree)));
    for &[from, to] in &EDGES[..if solid { 6 } else { 3 }] {
        let start = |step| raised(base, &[corners[from]], degree - step);
        points.extend((1..degree).map(|step| raised(start(step), &[corners[to]], step)));
    }
    if solid && degree >= 3 {
        for face in FACES {
            simplex(&face, degree - 3, raised(base, &face, 1), points);
        }
    }
    if let Some(inner) = degree.checked_sub(corners.len() as u32) {
        simplex(corners, inner, raised(base, corners, 1), points);
    }
}

fn square_corners(n: u32, k: u32) -> [[u32; 3]; 4] {
    [[0, 0, k], [n, 0, k], [n, n, k], [0, n, k]]
}

fn square_edges(n: u32, k: u32) -> impl Iterator<Item = [u32; 3]> {
    let edge = move |edge: usize| {
        (1..n).map(move |step| [[step, 0, k], [n, step, k], [step, n, k], [0, step, k]][edge])
    };
    (0..4).flat_map(edge)
}

fn square_inside(n: u32) -> impl Iterator<Item = (u32, u32)> {
    (1..n).flat_map(move |slow| (1..n).map(move |fast| (fast, slow)))
}

fn square_steps(n: u32) -> Vec<[u32; 3]> {
    let rim = square_corners(n, 0).into_iter().chain(square_edges(n, 0));
    let inside = square_inside(n).map(|(i, j)| [i, j, 0]);
    rim.chain(inside).collect()
}

fn cube_steps(n: u32) -> Vec<[u32; 3]> {
    let mut steps = [square_corners(n, 0), square_corners(n, n)].concat();
    steps.extend(square_edges(n, 0).chain(square_edges(n, n)));
    // Files of version 1.0, the newest that meshio reads, have the last two edges in this order.
    for (i, j) in [(0, 0), (n, 0), (0, n), (n, n)] {
        steps.extend((1..n).map(|k| [i, j, k]));
    }
    for axis in 0..3 {
        for end in [0, n] {
            let on_face = |(a, b)| [[end, a, b], [a, end, b], [a, b, end]][axis];
            steps.extend(square_inside(n).map(on_face));
        }
    }
    for k in 1..n {
        steps.extend(square_inside(n).map(|(i, j)| [i, j, k]));
    }
    steps
}

/// The multilinear weights of points that are given by their steps along three axes.
fn product(steps: Vec<[u32; 3]>, n: u32) -> Vec<Weights> {
    let corners = [square_corners(n, 0), square_corners(n, n)].concat();
    let weight = |step: [u32; 3], corner: [u32; 3]| {
        let nearness = |axis: usize| n - step[axis].abs_diff(corner[axis]);
        nearness(0) * nearness(1) * nearness(2)
    };
    let weights = |step| std::array::from_fn(|corner| weight(step, corners[corner]));
    steps.into_iter().map(weights).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lattices_hold_each_point_once() {
        for n in 1..=5 {
            let triangle = (n + 1) * (n + 2) / 2;
            let counts = [
                triangle,
                triangle * (n + 3) / 3,
                (n + 1_u32).pow(2),
                (n + 1).pow(3),
            ];
            for (shape, count) in Standard::ALL.into_iter().zip(counts) {
                let mut points = shape.lattice(n);
                assert_eq!(points.len(), count as usize, "{shape:?} of degree {n}");
                points.sort_unstable();
                points.dedup();
                assert_eq!(points.len(), count as usize, "{shape:?} of degree {n}");
            }
        }
    }
}
