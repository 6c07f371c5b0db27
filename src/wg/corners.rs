//! Softens the stabiliser near the corners of a jump in κ.
//!
//! There u behaves like r^α with α < 1: Fu is still square integrable, but u's second derivatives
//! are not. The plain stabiliser charges h^(2α − 2) for such a function, so that on ever finer
//! meshes the scheme drops it and converges to a wrong solution. Weighted by (r/L)², the charge
//! is h^(2α), and the scheme converges to the right one.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Material;
use crate::geometry::Point;
use crate::geometry::vector::{distance, dot, mean};
use crate::mesh::Mesh;

/// L is this share of the mesh's diagonal, or two decay lengths if that is less.
const REACH: f64 = 0.1;
/// More halvings would cost the element's matrix too many digits.
const MOST_HALVINGS: f64 = 26.0;

/// How many times each cell's stabiliser is halved; nothing if there is no corner. Whole numbers
/// keep congruent cells alike.
pub fn halvings<'a>(mesh: &Mesh, material: impl Fn(usize) -> &'a Material + Sync) -> Vec<u8> {
    let entry = |(point, strength)| GeomWithData::new(point, strength);
    let tree = RTree::bulk_load(corners(mesh, &material).into_iter().map(entry).collect());
    let count = |cell: usize| {
        let middle = mesh.with_points(mesh.cell_nodes(cell), |points| mean(points.iter().copied()));
        let (corner, material) = (tree.nearest_neighbor(middle)?, material(cell));
        let decay = (material.mean_kappa(mesh.dimension()) / material.mu).sqrt();
        let reach = (REACH * mesh.bounds().diagonal()).min(2.0 * decay);
        // α tends to 1 as the jump vanishes, and so may the weight.
        let power = (4.0 * corner.data).min(2.0);
        let halvings = power * (reach / distance(*corner.geom(), middle)).log2();
        // The offset keeps a grid's round distances away from where the count changes.
        Some((halvings + 0.37).clamp(0.0, MOST_HALVINGS) as u8)
    };
    let cells = (0..mesh.cell_count()).into_par_iter().with_min_len(1024);
    cells.map(count).collect::<Option<_>>().unwrap_or_default()
}

/// The nodes at which a jump in κ turns a corner, each with the jump's strength from 0 to 1.
fn corners<'a>(mesh: &Mesh, material: impl Fn(usize) -> &'a Material) -> Vec<(Point, f64)> {
    // The facets that stand for a curved surface turn by more than those of a curved line.
    let straight = if mesh.dimension() == 2 { 0.92 } else { 0.4 };
    let mut meetings = Vec::new();
    for face in 0..mesh.face_count() {
        if let (first, Some(second)) = mesh.face_cells(face)
            && let jump = contrast(mesh.dimension(), material(first), material(second))
            && jump > 0.0
        {
            let normal = mesh.face_normal(face);
            meetings.extend(
                mesh.face_nodes(face)
                    .iter()
                    .map(|&node| (node, normal, jump)),
            );
        }
    }
    meetings.sort_by_key(|meeting| meeting.0);
    let corner = |faces: &[(u32, Point, f64)]| {
        let pairs = faces.iter().flat_map(|a| faces.iter().map(move |b| (a, b)));
        let turns = pairs.filter(|(a, b)| dot(a.1, b.1).abs() < straight);
        let strength = turns.map(|(a, b)| a.2.min(b.2)).reduce(f64::max)?;
        Some((mesh.nodes()[faces[0].0 as usize], strength))
    };
    meetings
        .chunk_by(|a, b| a.0 == b.0)
        .filter_map(corner)
        .collect()
}

/// |κ₁ − κ₂|/(κ₁ + κ₂), for the entry that differs most.
fn contrast(dimension: usize, first: &Material, second: &Material) -> f64 {
    let (a, b) = (&first.kappa, &second.kappa);
    if a == b {
        return 0.0;
    }
    let entries = (0..dimension).flat_map(|i| (0..dimension).map(move |j| (i, j)));
    let sizes = |i: usize| a[i][i] + b[i][i];
    let relative =
        |(i, j): (usize, usize)| (a[i][j] - b[i][j]).abs() / (sizes(i) * sizes(j)).sqrt();
    entries.map(relative).fold(0.0, f64::max)
}
