//! Softens the stabiliser near the corners of a jump in κ.
//!
//! There u behaves like r^α with α < 1: Fu is still square integrable, but u's second derivatives
//! are not. The plain stabiliser charges h^(2α − 2) for such a function, so that on ever finer
//! meshes the scheme drops it and converges to a wrong solution. Weighted by (r/L)², the charge
//! is h^(2α), and the scheme converges to the right one.
//!
//! The facets of a round region meet at gentle kinks, which are weak corners of the same kind. Only
//! the cells that touch them need softening, and by a factor that does not depend on their size.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashSet;

use super::Material;
use crate::geometry::Point;
use crate::geometry::vector::{distance, dot, mean};
use crate::mesh::Mesh;

/// L is this share of the mesh's diagonal, or two decay lengths if that is less.
const REACH: f64 = 0.1;
/// More halvings would cost the element's matrix too many digits.
const MOST_HALVINGS: f64 = 26.0;
/// The kinks of a fainter jump are left alone.
const KINK_CONTRAST: f64 = 0.1;

/// How many times each cell's stabiliser is halved. Whole numbers keep congruent cells alike.
pub struct Softening {
    /// Empty if no cell's is.
    halvings: Vec<u8>,
    pub has_corners: bool,
}

impl Softening {
    pub fn new<'a>(
        mesh: &Mesh,
        degree: usize,
        material: impl Fn(usize) -> &'a Material + Sync,
    ) -> Self {
        let meetings = meetings(mesh, &material);
        // The facets that stand for a curved surface turn by more than those of a curved line.
        let straight = if mesh.dimension() == 2 { 0.92 } else { 0.4 };
        let corners = turns(&meetings, straight);
        let mut halvings = near_corners(mesh, &material, &corners);
        let kinks = turns(&meetings, 1.0 - 1e-9).into_iter();
        let kinks: FxHashSet<u32> = kinks
            .filter_map(|(node, strength)| (strength > KINK_CONTRAST).then_some(node))
            .collect();
        if !kinks.is_empty() {
            halvings.resize(mesh.cell_count(), 0);
            for (cell, count) in halvings.iter_mut().enumerate() {
                if mesh.cell_nodes(cell).iter().any(|it| kinks.contains(it)) {
                    *count = kink_halvings(mesh.dimension(), degree).max(*count);
                }
            }
        }
        Self {
            halvings,
            has_corners: !corners.is_empty(),
        }
    }

    pub fn halvings(&self, cell: usize) -> u8 {
        self.halvings.get(cell).copied().unwrap_or(0)
    }
}

/// In 2-D they grow with the degree, or the error at a kink would not fall with it, and the check
/// would not see that error. In 3-D, where far more cells touch a kink, more than 4 spoil the field
/// inside those cells. Both were found with round regions, against NGSolve on curved cells.
fn kink_halvings(dimension: usize, degree: usize) -> u8 {
    if dimension == 2 { 2 * degree as u8 } else { 4 }
}

/// A face of a jump in κ at one of its nodes.
struct Meeting {
    node: u32,
    normal: Point,
    /// From 0 to 1.
    strength: f64,
}

fn near_corners<'a>(
    mesh: &Mesh,
    material: impl Fn(usize) -> &'a Material + Sync,
    corners: &[(u32, f64)],
) -> Vec<u8> {
    let entry =
        |&(node, strength): &(u32, f64)| GeomWithData::new(mesh.nodes()[node as usize], strength);
    let tree = RTree::bulk_load(corners.iter().map(entry).collect());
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

/// By ascending node.
fn meetings<'a>(mesh: &Mesh, material: impl Fn(usize) -> &'a Material) -> Vec<Meeting> {
    let mut meetings = Vec::new();
    for face in 0..mesh.face_count() {
        if let (first, Some(second)) = mesh.face_cells(face)
            && let strength = contrast(mesh.dimension(), material(first), material(second))
            && strength > 0.0
        {
            let normal = mesh.face_normal(face);
            meetings.extend(mesh.face_nodes(face).iter().map(|&node| Meeting {
                node,
                normal,
                strength,
            }));
        }
    }
    meetings.sort_by_key(|meeting| meeting.node);
    meetings
}

/// The nodes at which a jump turns by an angle whose cosine is under `straight`, with its strength.
fn turns(meetings: &[Meeting], straight: f64) -> Vec<(u32, f64)> {
    let turn = |faces: &[Meeting]| {
        let pairs = faces.iter().flat_map(|a| faces.iter().map(move |b| (a, b)));
        let turning = pairs.filter(|(a, b)| dot(a.normal, b.normal).abs() < straight);
        let strengths = turning.map(|(a, b)| a.strength.min(b.strength));
        Some((faces[0].node, strengths.reduce(f64::max)?))
    };
    let by_node = meetings.chunk_by(|a, b| a.node == b.node);
    by_node.filter_map(turn).collect()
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
