//! Cuts a polyhedron into parts that are each wholly visible from one point.

use rustc_hash::FxHashMap;

use super::flat::turns;
use super::{Nodes, sides};
use crate::geometry::polygon::area_vector;
use crate::geometry::simplex::signed_measure;
use crate::geometry::vector::{add, diameter, dot, norm, scale, sub, unit};

/// Convex faces that close around a volume and point out of it.
type Facets = Vec<Vec<u32>>;

pub struct Star {
    pub facets: Facets,
    /// The nodes whose mean sees all the facets.
    pub center: Vec<u32>,
}

/// Peels off parts along loops of the polyhedron's own edges, so that its faces stay whole.
/// Right-handed parts that add up to the polyhedron cannot overlap, so no more needs checking.
pub fn stars(nodes: &Nodes, mut rest: Facets) -> Option<Vec<Star>> {
    let mut stars = Vec::new();
    loop {
        if let Some(center) = viewpoint(nodes, &rest) {
            stars.push(Star {
                facets: rest,
                center,
            });
            return Some(stars);
        }
        let owners: FxHashMap<_, _> = (rest.iter().enumerate())
            .flat_map(|(facet, ring)| sides(ring).map(move |side| (side, facet)))
            .collect();
        let mut cuts: Vec<_> = (flat_loops(nodes, &rest).iter())
            .filter_map(|ring| cut(&rest, &owners, ring))
            .filter(|[_, other]| volume(nodes, other) > 0.0)
            .collect();
        cuts.sort_by_key(|[_, other]| other.len());
        let (center, [facets, other]) = cuts
            .into_iter()
            .find_map(|parts| Some((viewpoint(nodes, &parts[0])?, parts)))?;
        stars.push(Star { facets, center });
        rest = other;
    }
}

fn volume(nodes: &Nodes, facets: &Facets) -> f64 {
    let origin = nodes.point(facets[0][0]);
    let cone = |facet: &Vec<u32>| {
        dot(
            area_vector(&nodes.gather(facet)),
            sub(nodes.point(facet[0]), origin),
        ) / 3.0
    };
    facets.iter().map(cone).sum()
}

/// Starts from the mean of the nodes, and keeps adding the one that is deepest behind the facet
/// that hides it most, as a perceptron would.
fn viewpoint(nodes: &Nodes, facets: &Facets) -> Option<Vec<u32>> {
    let mut corners = facets.concat();
    corners.sort_unstable();
    corners.dedup();
    let planes: Vec<_> = facets
        .iter()
        .map(|facet| (nodes.point(facet[0]), area_vector(&nodes.gather(facet))))
        .collect();
    let thickness =
        3.0 * volume(nodes, facets) / planes.iter().map(|plane| norm(plane.1)).sum::<f64>();
    if thickness < 1e-9 * diameter(&nodes.gather(&corners)) {
        return None;
    }
    let depth =
        |facet: usize, point| dot(sub(planes[facet].0, point), unit(planes[facet].1)) / thickness;

    let mut chosen = corners.clone();
    let mut sum = nodes.gather(&chosen).into_iter().fold([0.0; 3], add);
    let mut best = (1e-3, 0);
    while best.0 < 0.3 && chosen.len() < 8 * corners.len() + 100 {
        let center = scale(sum, 1.0 / chosen.len() as f64);
        let depths = (0..facets.len()).map(|facet| (depth(facet, center), facet));
        let (least, facet) = depths.min_by(|a, b| a.0.total_cmp(&b.0))?;
        if least > best.0 {
            best = (least, chosen.len());
        }
        let behind = |&corner: &u32| depth(facet, nodes.point(corner));
        let deepest = *corners
            .iter()
            .max_by(|a, b| behind(a).total_cmp(&behind(b)))?;
        chosen.push(deepest);
        sum = add(sum, nodes.point(deepest));
    }
    chosen.truncate(best.1);
    (!chosen.is_empty()).then_some(chosen)
}

/// The loops of three or four edges that bound a flat convex face, each once in each direction.
fn flat_loops(nodes: &Nodes, facets: &Facets) -> Vec<Vec<u32>> {
    let mut edges: Vec<_> = facets.iter().flat_map(|facet| sides(facet)).collect();
    edges.sort_unstable();
    let after = |from: u32, above: u32| {
        let later = &edges[edges.partition_point(|&edge| edge <= (from, above))..];
        later
            .iter()
            .take_while(move |edge| edge.0 == from)
            .map(|edge| edge.1)
    };
    let mut loops = Vec::new();
    for &(a, b) in edges.iter().filter(|edge| edge.0 < edge.1) {
        for c in after(b, a) {
            loops.push(vec![a, b, c]);
            loops.extend(after(c, a).filter(|&d| d != b).map(|d| vec![a, b, c, d]));
        }
    }
    loops.retain(|ring| {
        let points = nodes.gather(ring);
        edges
            .binary_search(&(ring[ring.len() - 1], ring[0]))
            .is_ok()
            && turns(&points).iter().all(|&turn| turn > 1e-6)
            && (ring.len() == 3
                || signed_measure(&points).abs() < 1e-12 * diameter(&points).powi(3))
    });
    loops
}

/// The two polyhedra on either side of a loop, unless the first would be too simple to gain anything.
fn cut(
    facets: &Facets,
    owners: &FxHashMap<(u32, u32), usize>,
    ring: &[u32],
) -> Option<[Facets; 2]> {
    let mut is_first = vec![false; facets.len()];
    let mut pending = vec![*owners.get(&(ring[0], ring[1]))?];
    while let Some(facet) = pending.pop() {
        if !std::mem::replace(&mut is_first[facet], true) {
            let open = sides(&facets[facet]).filter(|&side| sides(ring).all(|fence| fence != side));
            pending.extend(open.filter_map(|(a, b)| owners.get(&(b, a))));
        }
    }
    let mut parts = [
        vec![ring.iter().rev().copied().collect()],
        vec![ring.to_vec()],
    ];
    for (facet, is_first) in facets.iter().zip(is_first) {
        parts[usize::from(!is_first)].push(facet.clone());
    }
    parts.iter().all(|part| part.len() >= 4).then_some(parts)
}
