//! Cuts a polygon, convex or not, along a line.

use crate::geometry::Point;
use crate::geometry::polygon::sides;
use crate::geometry::vector::{cross, dot, lerp, sub};

/// The parts of an anticlockwise polygon that are nearer to `site` than to `rival`.
pub fn nearer(polygon: &[Point], site: Point, rival: Point) -> Vec<Vec<Point>> {
    let (middle, normal) = (lerp(site, rival, 0.5), sub(rival, site));
    let height = |point: Point| dot(sub(point, middle), normal);
    let Some(start) = polygon.iter().position(|&corner| height(corner) > 0.0) else {
        return vec![polygon.to_vec()];
    };
    // The stretches of the outline on the near side, each from the line back to it.
    let mut chains: Vec<Vec<Point>> = Vec::new();
    for (from, to) in sides(&[&polygon[start..], &polygon[..start]].concat()) {
        let (before, after) = (height(from), height(to));
        let crossing = || lerp(from, to, before / (before - after));
        match (chains.last_mut(), before > 0.0, after > 0.0) {
            (_, true, false) => chains.push(vec![crossing(), to]),
            (Some(chain), false, leaves) => chain.push(if leaves { crossing() } else { to }),
            _ => {}
        }
    }

    // Along the line, each chain's end leads to the start that has the same rank.
    let ranked = |end: fn(&[Point]) -> Point| {
        let along = |&chain: &usize| cross(normal, end(&chains[chain]))[2];
        let mut order: Vec<_> = (0..chains.len()).collect();
        order.sort_by(|a, b| along(a).total_cmp(&along(b)));
        order
    };
    let mut next = vec![None; chains.len()];
    for (from, to) in ranked(|chain| chain[chain.len() - 1])
        .into_iter()
        .zip(ranked(|chain| chain[0]))
    {
        next[from] = Some(to);
    }
    let parts = (0..chains.len()).map(|mut chain| {
        let mut part = Vec::new();
        while let Some(following) = next[chain].take() {
            part.extend(&chains[chain]);
            chain = following;
        }
        part
    });
    parts.filter(|part| part.len() > 2).collect()
}
