//! Turns outlines that may cross and overlap into edges that meet only at their ends.

use super::TOUCHING;
use super::outline::divide;
use crate::geometry::simplex::{nearest_on_segment, signed_measure};
use crate::geometry::vector::{distance, lerp};
use crate::geometry::{Bounds, Point, polygon};
use crate::mesh::generate::sizing::SizeField;
use crate::mesh::generate::weld::Welder;

/// Outlines are cut off at this distance from the centre, a little beyond the domain.
const WINDOW: f64 = 0.625;

/// The points, and the edges between them, of about the size that `field` asks for.
pub fn edges(outlines: &[Vec<Point>], field: &SizeField) -> (Vec<Point>, Vec<[usize; 2]>) {
    let mut welder = Welder::new(TOUCHING);
    let sides = outlines.iter().flat_map(|outline| polygon::sides(outline));
    let mut segments: Vec<_> = (sides.filter_map(clip))
        .map(|ends| ends.map(|end| welder.number(end)))
        .collect();
    // Bending a segment through a nearby point can make it cross another.
    for _ in 0..8 {
        segments.retain(|[from, to]| from != to);
        segments.iter_mut().for_each(|ends| ends.sort_unstable());
        segments.sort_unstable();
        segments.dedup();
        if !split_where_they_meet(&mut segments, &mut welder) {
            break;
        }
    }

    let (mut points, mut edges) = (welder.points, Vec::new());
    for ends in segments {
        let [from, to] = ends.map(|end| points[end as usize]);
        let length = distance(from, to);
        let at = |along: f64| lerp(from, to, along / length);
        let mut previous = ends[0] as usize;
        // The slack keeps a disc's chords, which already have their size, in one piece.
        if length > 1.3 * field.least_within(at(length / 2.0), length / 4.0) {
            for along in divide(length, 1, |along| field.at(at(along))) {
                edges.push([previous, points.len()]);
                previous = points.len();
                points.push(at(along));
            }
        }
        edges.push([previous, ends[1] as usize]);
    }
    (points, edges)
}

fn clip((from, to): (Point, Point)) -> Option<[Point; 2]> {
    let mut ends = [from, to];
    for (axis, sign) in [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)] {
        let [first, second] = ends.map(|end| sign * end[axis] - WINDOW);
        if first >= 0.0 && second >= 0.0 {
            return None;
        } else if first > 0.0 || second > 0.0 {
            ends[usize::from(second > 0.0)] = lerp(ends[0], ends[1], first / (first - second));
        }
    }
    Some(ends)
}

/// Returns whether any segment was split.
fn split_where_they_meet(segments: &mut Vec<[u32; 2]>, welder: &mut Welder) -> bool {
    let around = |ends: &[u32; 2]| Bounds::of(ends.map(|end| welder.points[end as usize]));
    let mut sweep: Vec<_> = (segments.iter().map(around))
        .map(|bounds| bounds.widened(TOUCHING))
        .enumerate()
        .collect();
    sweep.sort_by(|a, b| a.1.min[0].total_cmp(&b.1.min[0]));
    let mut stops = vec![Vec::new(); segments.len()];
    for (rank, &(one, bounds)) in sweep.iter().enumerate() {
        let later = sweep[rank + 1..].iter();
        for &(other, theirs) in later.take_while(|next| next.1.min[0] <= bounds.max[0]) {
            if theirs.min[1] <= bounds.max[1] && theirs.max[1] >= bounds.min[1] {
                meet([one, other], segments, welder, &mut stops);
            }
        }
    }

    let mut changed = false;
    for (segment, mut stops) in stops.into_iter().enumerate() {
        let [from, to] = segments[segment];
        let point = |node: u32| welder.points[node as usize];
        let along = |&node: &u32| distance(point(from), point(node));
        stops.retain(|&stop| stop != from && stop != to);
        stops.sort_by(|a, b| along(a).total_cmp(&along(b)));
        stops.dedup();
        if let Some(&first) = stops.first() {
            changed = true;
            segments[segment] = [from, first];
            stops.push(to);
            segments.extend(stops.windows(2).map(|pair| [pair[0], pair[1]]));
        }
    }
    changed
}

/// Notes where each of two segments must be split for the other's sake.
fn meet(pair: [usize; 2], segments: &[[u32; 2]], welder: &mut Welder, stops: &mut [Vec<u32>]) {
    let ends = pair.map(|segment| segments[segment]);
    let places = ends.map(|ends| ends.map(|end| welder.points[end as usize]));
    let mut touching = false;
    for (own, other) in [(0, 1), (1, 0)] {
        let [from, to] = places[own];
        for (&end, &place) in ends[other].iter().zip(&places[other]) {
            if distance(nearest_on_segment(from, to, place), place) <= TOUCHING {
                touching = true;
                if !ends[own].contains(&end) {
                    stops[pair[own]].push(end);
                }
            }
        }
    }
    let sides =
        |[from, to]: [Point; 2], ends: [Point; 2]| ends.map(|end| signed_measure(&[from, to, end]));
    let ([a, b], [c, d]) = (sides(places[0], places[1]), sides(places[1], places[0]));
    // Segments on one line have sides that are all rounding.
    let is_clear = (a - b).abs() > 1e-14;
    if !touching && is_clear && a * b < 0.0 && c * d < 0.0 {
        let crossing = welder.number(lerp(places[1][0], places[1][1], a / (a - b)));
        pair.into_iter()
            .for_each(|segment| stops[segment].push(crossing));
    }
}
