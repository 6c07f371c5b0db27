//! Removes the slivers that cutting leaves, by local changes that keep every surface in place.

use std::ops::DerefMut;

use super::simplices::{Simplices, ZonedCell, edges};
use super::sizing::SizeField;
use super::zones::OUTSIDE;
use crate::geometry::Point;
use crate::geometry::vector::{add, distance, lerp, norm, scale, sub, unit};

/// Cells below this quality (22°) are worked on, and below the second (14°) may gain nodes.
const GOOD: f64 = 0.375;
const POOR: f64 = 0.24;
/// A change must raise the worst quality by this factor, so that the work ends.
const GAIN: f64 = 1.02;
/// Below this quality a cell may be flat but for rounding.
const FLAT: f64 = 1e-7;
const PASSES: usize = 12;
/// In sizes: the edges worth removing, and the longest that may appear, inside and on a curved surface.
const SHORT: f64 = 0.7;
const LONG: f64 = 2.0;
const LONG_CURVED: f64 = 1.55;

/// Simplices with surfaces among them, which say what changes would leave those in place.
pub trait Constrained<const N: usize>: DerefMut<Target = Simplices<N>> {
    /// What keeps a node on its surfaces.
    type Hold;

    fn hold(&self, node: u32) -> Self::Hold;
    /// Where the node gets to by a step. `spacing` is the length of its edges.
    fn stepped(&self, node: u32, step: Point, hold: &Self::Hold, spacing: f64) -> Option<Point>;
    /// A quick test of whether a node may merge into a neighbour ...
    fn may_slide(&self, node: u32, target: u32) -> bool;
    /// ... and the full one, given the cells that would replace its own.
    fn may_merge(&self, node: u32, target: u32, cells: &[ZonedCell<N>]) -> bool;
    /// Whether an edge with these [`Simplices::wings`] may give way to one between them.
    fn may_swap(&self, a: u32, b: u32, wings: &[u32]) -> bool;
    /// Whether both nodes lie on one curved surface.
    fn is_curved(&self, a: u32, b: u32) -> bool;
    /// Splits an edge at a point on it, and returns the new node.
    fn split(&mut self, a: u32, b: u32, point: Point) -> u32;
    /// Whether a node that has split an edge to `end` is held on all surfaces that it lies in.
    fn may_smooth(&self, node: u32, end: u32) -> bool;
}

/// Merges the nodes that cutting added, from `first` on, into near neighbours.
pub fn remove_short_edges<const N: usize, M: Constrained<N>>(
    mesh: &mut M,
    first: usize,
    field: &SizeField,
) {
    for node in first as u32..mesh.nodes.len() as u32 {
        let short = SHORT * field.at(mesh.point(node));
        let mut near: Vec<_> = mesh.star(node).flat_map(|cell| cell.corners).collect();
        near.sort_unstable();
        near.dedup();
        near.retain(|&other| {
            other != node && distance(mesh.point(node), mesh.point(other)) < short
        });
        let floor = mesh.worst(mesh.star(node)).min(GOOD);
        let changes = near
            .into_iter()
            .filter_map(|other| merge(mesh, node, other, floor, field));
        let best = best(changes);
        apply(mesh, best);
    }
}

pub fn improve<const N: usize, M: Constrained<N>>(mesh: &mut M, field: &SizeField) {
    // The last pass in which something changed at each node. Cells elsewhere need no second try.
    let mut changed = vec![0; mesh.nodes.len()];
    for pass in 0..PASSES {
        changed.resize(mesh.nodes.len(), pass);
        let rated = mesh.slots.iter().enumerate().filter_map(|(slot, cell)| {
            let cell = cell.filter(|cell| {
                cell.corners
                    .iter()
                    .any(|&corner| changed[corner as usize] >= pass)
            })?;
            Some((mesh.quality(cell), slot))
                .filter(|rated| rated.0 < GOOD && !mesh.is_untouched(slot))
        });
        let mut poor: Vec<_> = rated.collect();
        poor.sort_by(|one, other| one.0.total_cmp(&other.0));
        for (_, slot) in poor {
            let Some(cell) = mesh.slots[slot].filter(|&cell| mesh.quality(cell) < GOOD) else {
                continue;
            };
            if mend(mesh, cell, field, pass >= 2) {
                cell.corners
                    .iter()
                    .for_each(|&corner| changed[corner as usize] = pass + 1);
            } else if pass < 2 {
                changed[cell.corners[0] as usize] = 2;
            }
        }
    }
}

/// Returns whether anything changed.
fn mend<const N: usize, M: Constrained<N>>(
    mesh: &mut M,
    cell: ZonedCell<N>,
    field: &SizeField,
    may_add: bool,
) -> bool {
    let ends = |&(i, j): &(usize, usize)| (cell.corners[i], cell.corners[j]);
    let mut edges = edges(N).iter().map(ends);
    if apply(
        mesh,
        best(edges.clone().filter_map(|(a, b)| swap(mesh, a, b, field))),
    ) {
        return true;
    }
    let floors = cell
        .corners
        .map(|corner| (corner, GAIN * mesh.worst(mesh.star(corner))));
    let merges = floors.iter().flat_map(|&(node, floor)| {
        let others = cell.corners.into_iter().filter(move |&other| other != node);
        others.map(move |other| (node, other, floor))
    });
    if apply(
        mesh,
        best(merges.filter_map(|(node, other, floor)| merge(mesh, node, other, floor, field))),
    ) {
        return true;
    }
    if cell
        .corners
        .map(|corner| smooth(mesh, corner))
        .contains(&true)
    {
        return true;
    }
    may_add && mesh.quality(cell) < POOR && edges.any(|(a, b)| split(mesh, a, b))
}

/// The cells that have both `nodes` give way to `cells`.
struct Change<const N: usize> {
    nodes: [u32; 2],
    cells: Vec<ZonedCell<N>>,
    quality: f64,
}

impl<const N: usize> Change<N> {
    fn above(
        mesh: &Simplices<N>,
        nodes: [u32; 2],
        cells: impl Iterator<Item = ZonedCell<N>> + Clone,
        floor: f64,
    ) -> Option<Self> {
        let rate = |worst: f64, cell| {
            Some(worst.min(mesh.quality(cell))).filter(|&worst| worst > floor.max(FLAT))
        };
        let quality = cells.clone().try_fold(1.0, rate)?;
        let cells: Vec<_> = cells.collect();
        (!cells.is_empty()).then_some(Self {
            nodes,
            cells,
            quality,
        })
    }
}

fn best<const N: usize>(changes: impl Iterator<Item = Change<N>>) -> Option<Change<N>> {
    changes.max_by(|one, other| one.quality.total_cmp(&other.quality))
}

fn apply<const N: usize, M: Constrained<N>>(mesh: &mut M, change: Option<Change<N>>) -> bool {
    change
        .map(|change| mesh.replace(change.nodes, change.cells))
        .is_some()
}

/// Whether a change joins `apex` to a node that is too far off. Worse cells justify longer edges.
fn overstretches<const N: usize, M: Constrained<N>>(
    mesh: &M,
    change: &Change<N>,
    apex: u32,
    field: &SizeField,
) -> bool {
    let [a, b] = change.nodes;
    let slack = if mesh.worst(mesh.shell(a, b)) < POOR {
        1.25
    } else {
        1.0
    };
    let inside = change.cells.iter().filter(|cell| cell.zone != OUTSIDE);
    inside.flat_map(|cell| cell.corners).any(|other| {
        let (from, to) = (mesh.point(apex), mesh.point(other));
        let is_curved = mesh.is_curved(apex, other);
        let limit = slack * if is_curved { LONG_CURVED } else { LONG };
        let size = field.at(if is_curved { to } else { lerp(from, to, 0.5) });
        distance(from, to) > limit * size && mesh.shell(apex, other).next().is_none()
    })
}

/// Removes `node` by sliding it into its neighbour `target`.
fn merge<const N: usize, M: Constrained<N>>(
    mesh: &M,
    node: u32,
    target: u32,
    floor: f64,
    field: &SizeField,
) -> Option<Change<N>> {
    if !mesh.may_slide(node, target) {
        return None;
    }
    Change::above(mesh, [node; 2], mesh.merged(node, target), floor).filter(|change| {
        mesh.may_merge(node, target, &change.cells) && !overstretches(mesh, change, target, field)
    })
}

/// Removes an edge by joining one of the nodes around it to all the others.
fn swap<const N: usize, M: Constrained<N>>(
    mesh: &M,
    a: u32,
    b: u32,
    field: &SizeField,
) -> Option<Change<N>> {
    let shell: Vec<_> = mesh.shell(a, b).collect();
    let mut apexes = mesh.wings(a, b);
    if apexes.is_empty() {
        apexes.extend(
            shell
                .iter()
                .flat_map(|cell| cell.corners)
                .filter(|&corner| corner != a && corner != b),
        );
        apexes.sort_unstable();
        apexes.dedup();
    } else if !mesh.may_swap(a, b, &apexes) {
        return None;
    }
    let floor = GAIN * mesh.worst(shell.iter().copied());
    best(apexes.into_iter().filter_map(|apex| {
        let far = shell.iter().filter(|cell| !cell.has(apex));
        let cells = far.flat_map(|cell| [cell.with(a, apex), cell.with(b, apex)]);
        Change::above(mesh, [a, b], cells, floor)
            .filter(|change| !overstretches(mesh, change, apex, field))
    }))
}

/// Adds a node in an edge, and keeps it if it finds a place where the cells are better.
fn split<const N: usize, M: Constrained<N>>(mesh: &mut M, a: u32, b: u32) -> bool {
    let floor = 1.1 * mesh.worst(mesh.shell(a, b));
    let node = mesh.split(a, b, lerp(mesh.point(a), mesh.point(b), 0.5));
    if mesh.may_smooth(node, a) {
        smooth(mesh, node);
        if mesh.worst(mesh.star(node)) > floor {
            return true;
        }
    }
    let whole = mesh.merged(node, a).collect();
    mesh.replace([node; 2], whole);
    false
}

/// Moves a node uphill for its worst cells, within its surfaces. Returns whether they gained.
fn smooth<const N: usize, M: Constrained<N>>(mesh: &mut M, node: u32) -> bool {
    let (hold, spacing) = (mesh.hold(node), mesh.spacing(node));
    let before = mesh.worst(mesh.star(node));
    let mut worst = before;
    for _ in 0..6 {
        let slopes = (mesh
            .star(node)
            .filter(|&cell| mesh.quality(cell) < 1.1 * worst + 0.005))
        .filter_map(|cell| slope(mesh, cell, node, &hold, spacing));
        let uphill = unit(slopes.fold([0.0; 3], add));
        if !uphill[0].is_finite() {
            break;
        }
        let mut places = [0.2, 0.08, 0.03, 0.01].into_iter().filter_map(|length| {
            mesh.stepped(node, scale(uphill, length * spacing), &hold, spacing)
        });
        let Some(place) = places.find(|&place| mesh.stays_above(node, place, 1.002 * worst)) else {
            break;
        };
        mesh.nodes[node as usize] = place;
        worst = mesh.worst(mesh.star(node));
    }
    worst > GAIN * before
}

/// The direction, within the node's surfaces, in which the cell improves.
fn slope<const N: usize, M: Constrained<N>>(
    mesh: &M,
    cell: ZonedCell<N>,
    node: u32,
    hold: &M::Hold,
    spacing: f64,
) -> Option<Point> {
    let (from, quality) = (mesh.point(node), mesh.quality(cell));
    let gradient = [0, 1, 2].map(|axis| {
        let mut probe = from;
        probe[axis] += 1e-5 * spacing;
        mesh.quality_with(cell, node, probe) - quality
    });
    let step = Some(scale(unit(gradient), 0.01 * spacing)).filter(|step| step[0].is_finite())?;
    let along = sub(mesh.stepped(node, step, hold, spacing)?, from);
    (norm(along) > 1e-4 * spacing).then(|| unit(along))
}
