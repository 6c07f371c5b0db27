//! A grid of tetrahedra over the domain, graded by Maubach's bisection, which keeps their shape.

use rustc_hash::FxHashMap;

use super::surface::flat_axes;
use crate::geometry::Point;
use crate::geometry::simplex::signed_measure;
use crate::geometry::vector::{lerp, mean};
use crate::mesh::MeshError;
use crate::mesh::generate::fitted::{Scene, too_many};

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
struct Piece {
    corners: [u32; 4],
    /// The edge from corner 0 to this corner is the next to be halved.
    tag: u8,
    /// The spacing of a grid whose tetrahedra are as large.
    size: f64,
    is_small_enough: bool,
}

/// The nodes, and the right-handed tetrahedra.
pub fn graded_grid(
    scene: &Scene,
    max_cells: usize,
) -> Result<(Vec<Point>, Vec<[u32; 4]>), MeshError> {
    let (mut nodes, mut pieces) = grid(&[0, 1, 2].map(|axis| planes(scene, axis)));
    let is_large = |piece: &Piece, nodes: &[Point]| {
        let center = mean(piece.corners.map(|corner| nodes[corner as usize]));
        piece.size > OVERSIZE * scene.field.least_within(center, 0.25 * piece.size)
            && scene.shapes[0].distance(3, center) < 0.7 * piece.size
    };
    let mut middles = FxHashMap::default();
    // The last pass in which an edge at each node was halved.
    let mut touched = vec![0; nodes.len()];
    for pass in 2_u32.. {
        let (count, mut index) = (pieces.len(), 0);
        while let Some(piece) = pieces.get_mut(index) {
            let is_halved = |(a, b): (usize, usize)| {
                let (a, b) = (piece.corners[a], piece.corners[b]);
                touched[a as usize].min(touched[b as usize]) + 1 >= pass
                    && middles.contains_key(&(a.min(b), a.max(b)))
            };
            let hangs = super::tetrahedra::EDGES.into_iter().any(is_halved);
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
    let right_handed = |piece: Piece| {
        let [a, b, c, d] = piece.corners;
        let volume = signed_measure(&piece.corners.map(|corner| nodes[corner as usize]));
        if volume > 0.0 {
            [a, b, c, d]
        } else {
            [b, a, c, d]
        }
    };
    let cells = pieces.into_iter().map(right_handed).collect();
    Ok((nodes, cells))
}

impl Piece {
    fn halves(&self, middle: u32) -> [Self; 2] {
        let tag = usize::from(self.tag);
        let (mut first, mut second) = (self.corners, self.corners);
        second.copy_within(1..=tag, 0);
        (first[tag], second[tag]) = (middle, middle);
        [first, second].map(|corners| Self {
            corners,
            tag: if tag == 1 { 3 } else { self.tag - 1 },
            size: self.size * 0.5_f64.cbrt(),
            is_small_enough: false,
        })
    }
}

/// How many cubes of the grid span this length. None is so large that it is bisected at once.
pub fn divisions(length: f64, size: f64) -> f64 {
    (length / size / (OVERSIZE - 0.013)).ceil()
}

/// The grid's planes across one axis. They include the shapes' flat faces, unless these crowd.
fn planes(scene: &Scene, axis: usize) -> Vec<f64> {
    let (size, whole) = (scene.field.largest, scene.shapes[0].bounds(3));
    let margin = if flat_axes(&scene.shapes[0]).contains(&axis) {
        0.0
    } else {
        0.6 * size
    };
    let mut stops = vec![whole.min[axis] - margin, whole.max[axis] + margin];
    for shape in scene.shapes[1..]
        .iter()
        .filter(|shape| flat_axes(shape).contains(&axis))
    {
        let bounds = shape.bounds(3);
        let spans =
            |other: usize| other == axis || bounds.extent()[other] > 0.7 * whole.extent()[other];
        let room = size * if (0..3).all(spans) { 0.34 } else { 0.6 };
        for place in [bounds.min[axis], bounds.max[axis]] {
            let is_inside = whole.min[axis] < place && place < whole.max[axis];
            if is_inside && stops.iter().all(|stop| (stop - place).abs() >= room) {
                stops.push(place);
            }
        }
    }
    stops.sort_by(f64::total_cmp);
    let mut planes = vec![stops[0]];
    for pair in stops.windows(2) {
        let count = divisions(pair[1] - pair[0], size) as usize;
        planes.extend(
            (1..count).map(|step| pair[0] + (pair[1] - pair[0]) * step as f64 / count as f64),
        );
        planes.push(pair[1]);
    }
    planes
}

fn grid(planes: &[Vec<f64>; 3]) -> (Vec<Point>, Vec<Piece>) {
    let [columns, rows, layers] = [0, 1, 2].map(|axis| planes[axis].len());
    let place = |node: usize| [node % columns, node / columns % rows, node / columns / rows];
    let number = |[i, j, k]: [usize; 3]| (i + columns * (j + rows * k)) as u32;
    let (mut nodes, mut pieces) = (Vec::new(), Vec::new());
    for low in (0..columns * rows * layers).map(place) {
        nodes.push([0, 1, 2].map(|axis| planes[axis][low[axis]]));
        if (0..3).any(|axis| low[axis] + 1 == planes[axis].len()) {
            continue;
        }
        let [x, y, z] = [0, 1, 2].map(|axis| planes[axis][low[axis] + 1] - planes[axis][low[axis]]);
        let size = (x * y * z).cbrt().max(0.8 * x.max(y).max(z));
        for path in PATHS {
            // Each cube mirrors its neighbours, so that no direction is favoured.
            let mut at = low.map(|index| index + index % 2);
            let mut corners = [number(at); 4];
            for (step, axis) in path.into_iter().enumerate() {
                at[axis] = 2 * low[axis] + 1 - at[axis];
                corners[step + 1] = number(at);
            }
            pieces.push(Piece {
                corners,
                tag: 3,
                size,
                is_small_enough: false,
            });
        }
    }
    (nodes, pieces)
}
