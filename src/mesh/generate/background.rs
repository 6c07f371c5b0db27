//! A grid of simplices over a box, graded by Maubach's bisection, which keeps their shape.

use rustc_hash::FxHashMap;

use super::simplices::edges;
use super::sizing::SizeField;
use crate::geometry::Point;
use crate::geometry::simplex::signed_measure;
use crate::geometry::vector::{lerp, mean};
use crate::mesh::MeshError;

/// How far a cell may exceed its size. One bisection shrinks it by 1.26.
const OVERSIZE: f64 = 1.12;
/// The orders in which the six tetrahedra of a cube step along the axes.
const PATHS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [0, 2, 1],
    [1, 0, 2],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];

#[derive(Clone, Copy)]
struct Bisected<const N: usize> {
    corners: [u32; N],
    /// The edge from corner 0 to this corner is the next to be halved.
    tag: u8,
    /// The spacing of a grid whose tetrahedra are as large.
    size: f64,
    is_small_enough: bool,
}

/// The nodes, and the right-handed simplices, of a grid with these planes across each axis. Only
/// cells of which `is_needed` holds, given their middle and size, are made smaller.
pub fn graded_grid<const N: usize>(
    planes: &[Vec<f64>],
    field: &SizeField,
    is_needed: impl Fn(Point, f64) -> bool,
    max_cells: usize,
) -> Result<(Vec<Point>, Vec<[u32; N]>), MeshError> {
    let (mut nodes, mut pieces) = grid::<N>(planes);
    let is_large = |piece: &Bisected<N>, nodes: &[Point]| {
        let center = mean(piece.corners.map(|corner| nodes[corner as usize]));
        piece.size > OVERSIZE * field.least_within(center, 0.25 * piece.size)
            && is_needed(center, piece.size)
    };
    let mut middles = FxHashMap::default();
    // The last pass in which an edge at each node was halved.
    let mut touched = vec![0; nodes.len()];
    for pass in 2_u32.. {
        let (count, mut index) = (pieces.len(), 0);
        while let Some(piece) = pieces.get_mut(index) {
            let is_halved = |&(a, b): &(usize, usize)| {
                let (a, b) = (piece.corners[a], piece.corners[b]);
                touched[a as usize].min(touched[b as usize]) + 1 >= pass
                    && middles.contains_key(&(a.min(b), a.max(b)))
            };
            let hangs = edges(N).iter().any(is_halved);
            if !hangs && (piece.is_small_enough || !is_large(piece, &nodes)) {
                piece.is_small_enough = true;
                index += 1;
                continue;
            }
            let (a, b) = (piece.corners[0], piece.corners[usize::from(piece.tag)]);
            let middle = *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                nodes.push(lerp(nodes[a as usize], nodes[b as usize], 0.5));
                touched.push(pass);
                nodes.len() as u32 - 1
            });
            for node in [a, b, middle] {
                touched[node as usize] = pass;
            }
            let [first, second] = piece.halves(middle);
            *piece = first;
            pieces.push(second);
            if pieces.len() > max_cells.saturating_mul(3).saturating_add(50_000) {
                return Err(too_many(max_cells));
            }
        }
        if pieces.len() == count {
            break;
        }
    }
    let right_handed = |piece: Bisected<N>| {
        let mut corners = piece.corners;
        if signed_measure(&corners.map(|corner| nodes[corner as usize])) <= 0.0 {
            corners.swap(0, 1);
        }
        corners
    };
    let cells = pieces.into_iter().map(right_handed).collect();
    Ok((nodes, cells))
}

impl<const N: usize> Bisected<N> {
    fn halves(&self, middle: u32) -> [Self; 2] {
        let tag = usize::from(self.tag);
        let (mut first, mut second) = (self.corners, self.corners);
        second.copy_within(1..=tag, 0);
        (first[tag], second[tag]) = (middle, middle);
        [first, second].map(|corners| Self {
            corners,
            tag: if tag == 1 { N as u8 - 1 } else { self.tag - 1 },
            size: self.size * root::<N>(0.5),
            is_small_enough: false,
        })
    }
}

/// How many cubes of the grid span this length. None is so large that it is bisected at once.
pub fn divisions(length: f64, size: f64) -> f64 {
    (length / size / (OVERSIZE - 0.013)).ceil()
}

/// The side of a square or a cube of this measure.
fn root<const N: usize>(measure: f64) -> f64 {
    if N == 3 {
        measure.sqrt()
    } else {
        measure.cbrt()
    }
}

fn grid<const N: usize>(planes: &[Vec<f64>]) -> (Vec<Point>, Vec<Bisected<N>>) {
    let [columns, rows, layers] = [0, 1, 2].map(|axis| planes.get(axis).map_or(1, Vec::len));
    let place = |node: usize| [node % columns, node / columns % rows, node / columns / rows];
    let number = |[i, j, k]: [usize; 3]| (i + columns * (j + rows * k)) as u32;
    let (mut nodes, mut pieces) = (Vec::new(), Vec::new());
    for low in (0..columns * rows * layers).map(place) {
        nodes.push([0, 1, 2].map(|axis| planes.get(axis).map_or(0.0, |all| all[low[axis]])));
        if (0..N - 1).any(|axis| low[axis] + 1 == planes[axis].len()) {
            continue;
        }
        let sides = (0..N - 1).map(|axis| planes[axis][low[axis] + 1] - planes[axis][low[axis]]);
        let size = root::<N>(sides.clone().product()).max(0.8 * sides.fold(0.0, f64::max));
        for path in PATHS.into_iter().filter(|path| N == 4 || path[2] == 2) {
            // Each cube mirrors its neighbours, so that no direction is favoured.
            let mut at = low.map(|index| index + index % 2);
            let mut corners = [number(at); N];
            for (step, axis) in path.into_iter().enumerate().take(N - 1) {
                at[axis] = 2 * low[axis] + 1 - at[axis];
                corners[step + 1] = number(at);
            }
            pieces.push(Bisected {
                corners,
                tag: N as u8 - 1,
                size,
                is_small_enough: false,
            });
        }
    }
    (nodes, pieces)
}

pub fn too_many(max_cells: usize) -> MeshError {
    MeshError::new(format!(
        "the mesh would have more than {max_cells} cells, the limit; ask for larger cells, or widen the thinnest regions"
    ))
}

pub fn about_too_many(expected: f64, max_cells: usize) -> MeshError {
    MeshError::new(format!(
        "the mesh would have about {expected:.0} cells, and the limit is {max_cells}; ask for larger cells"
    ))
}
