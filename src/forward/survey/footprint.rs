//! What a view sees of the body.
//!
//! No single rays are traced. The facets that face the view are projected on its plane, and the
//! shadows of the others are cut out of them. So outlines and shadows are exact, and no face is
//! too small to get its share of the light.

use std::ops::Range;

use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::polygon::{Corner, Cutter, Tiles, area, landing, sample, span, split, turning};
use super::skin::{LiftedFacet, LiftedSurface};
use crate::geometry::Point;
use crate::geometry::polygon::area_vector;
use crate::geometry::simplex::measure;
use crate::geometry::vector::{add, dot, scale, sub, unit};
use crate::mesh::Jagged;
use crate::spec::{Projection, View};

/// A part of a polygon with less than this share of its area is left by rounding.
const SLIVER: f64 = 1e-9;

/// The visible parts of the surface, as polygons on the view's plane that do not overlap.
pub struct Footprint {
    pub view: View,
    /// Their corners run anticlockwise.
    pub polygons: Jagged<Corner>,
    /// Each cell that is seen, ascending, with its polygons.
    pub cells: Vec<(usize, Range<usize>)>,
    /// For each polygon, its area on the plane over its area on the body.
    slants: Vec<f64>,
    /// The range of u, and of v, in which there are polygons.
    pub spans: [[f64; 2]; 2],
    /// Whether some rays start inside the body. Those reach nothing.
    pub starts_inside: bool,
}

/// Where the rays of one tile land.
#[derive(Debug, Clone, Copy, Default)]
pub struct Landing {
    /// The share of the tile whose rays land. The others are means over that share.
    pub coverage: f64,
    pub point: Point,
    pub slant: f64,
}

impl Footprint {
    pub fn new(skin: &LiftedSurface, view: &View) -> Self {
        let (mut fronts, mut backs) = (Jagged::new(), Jagged::new());
        let (mut owners, mut balance, mut total) = (Vec::new(), 0.0, 0.0);
        let buffers = &mut Default::default();
        for facet in &skin.facets {
            let polygon = project(skin, view, facet, buffers);
            let own = area(polygon);
            (balance, total) = (balance + own, total + own.abs());
            let slant = own / landed_measure(skin.dimension, polygon);
            if slant > SLIVER {
                fronts.push(polygon.iter().copied());
                owners.push((facet.cell as usize, slant));
            } else if slant < -SLIVER {
                backs.push(polygon.iter().rev().copied());
            }
        }
        let shadows = Shadows::new(backs, 1e-12 * skin.diagonal);
        let fronts = (0..fronts.len()).into_par_iter().map(|at| &fronts[at]);
        let visible: Vec<_> = fronts.map(|front| shadows.cut_from(front)).collect();

        let mut footprint = Self {
            view: *view,
            polygons: Jagged::new(),
            cells: Vec::new(),
            slants: Vec::new(),
            spans: [[f64::MAX, f64::MIN]; 2],
            // A ray from outside leaves the body as often as it enters.
            starts_inside: balance < -1e-6 * total,
        };
        for (pieces, (cell, slant)) in visible.iter().zip(owners) {
            pieces
                .iter()
                .for_each(|piece| footprint.add(cell, slant, piece));
        }
        footprint
    }

    fn add(&mut self, cell: usize, slant: f64, polygon: &[Corner]) {
        let index = self.polygons.len();
        match self.cells.last_mut() {
            Some((last, polygons)) if *last == cell => polygons.end += 1,
            _ => self.cells.push((cell, index..index + 1)),
        }
        self.polygons.push(polygon.iter().copied());
        self.slants.push(slant);
        for (axis, [low, high]) in self.spans.iter_mut().enumerate() {
            let own = span(polygon, axis);
            (*low, *high) = (low.min(own[0]), high.max(own[1]));
        }
    }

    /// One for each tile.
    pub fn landings(&self, tiles: &Tiles) -> Vec<Landing> {
        let (mut sums, cutter) = (
            vec![Landing::default(); tiles.count()],
            &mut Cutter::default(),
        );
        for (polygon, slant) in self.polygons.iter().zip(&self.slants) {
            tiles.cut(polygon, cutter, |tile, part| {
                let sum = &mut sums[tile];
                sample(part, 1, |at, weight| {
                    sum.coverage += weight;
                    sum.point = add(sum.point, scale(landing(at), weight));
                    sum.slant += slant * weight;
                });
            });
        }
        for sum in sums.iter_mut().filter(|sum| sum.coverage > 0.0) {
            sum.point = scale(sum.point, 1.0 / sum.coverage);
            sum.slant /= sum.coverage;
            sum.coverage /= tiles.area();
        }
        sums
    }
}

/// The part of a facet that lies in the frame. It runs anticlockwise if it faces the view.
fn project<'a>(
    skin: &LiftedSurface,
    view: &View,
    facet: &LiftedFacet,
    [polygon, kept, lost]: &'a mut [Vec<Corner>; 3],
) -> &'a [Corner] {
    let corner = |at: usize| {
        let ([u, v, beyond], [x, y, z]) = (view.local(facet.lifted[at]), facet.on_mesh[at]);
        [u, v, beyond, 1.0, x, y, z]
    };
    polygon.clear();
    if skin.dimension == 3 {
        polygon.extend([0, 1, 2].map(corner));
    } else {
        // A segment is drawn out to the frame's height.
        polygon.extend([(0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5)].map(|(at, v)| {
            let mut corner = corner(at);
            corner[1] = v * view.spread(corner[2]);
            corner
        }));
    }
    let allowance = match view.projection {
        Projection::Parallel => 2e-5 * skin.diagonal,
        Projection::Perspective => -1e-9 * view.range(),
    };
    for side in 0..2 * skin.dimension - 1 {
        let slack = if side == 0 { allowance } else { 0.0 };
        let margin = |at: &Corner| view.margins([at[0], at[1], at[2]])[side] + slack;
        if polygon.iter().any(|corner| margin(corner) < 0.0) {
            split(polygon, margin, lost, kept);
            std::mem::swap(polygon, kept);
        }
    }
    for corner in polygon.iter_mut() {
        let spread = view.spread(corner[2]);
        *corner = corner.map(|entry| entry / spread);
    }
    polygon
}

/// The length or area of the part of the mesh on which a projected facet's rays land.
fn landed_measure(dimension: usize, polygon: &[Corner]) -> f64 {
    let Some(first) = polygon.first().map(landing) else {
        return 1.0;
    };
    if dimension == 2 {
        let reach = |corner| measure(&[first, landing(corner)]);
        return polygon.iter().map(reach).fold(0.0, f64::max);
    }
    let triangle = |pair: &[Corner]| measure(&[first, landing(&pair[0]), landing(&pair[1])]);
    polygon[1..].windows(2).map(triangle).sum()
}

/// The facets through which rays leave the body. A point is hidden only if it lies behind one.
struct Shadows {
    polygons: Jagged<Corner>,
    tree: RTree<GeomWithData<Rectangle<Point>, usize>>,
    /// The depth by which a point may lie in front, so that the far side of a slit is hidden.
    rounding: f64,
}

impl Shadows {
    fn new(polygons: Jagged<Corner>, rounding: f64) -> Self {
        let entry = |(index, polygon): (usize, &[Corner])| {
            let [low, high] = corners_of_bounds(polygon);
            GeomWithData::new(Rectangle::from_corners(low, high), index)
        };
        Self {
            tree: RTree::bulk_load(polygons.iter().enumerate().map(entry).collect()),
            polygons,
            rounding,
        }
    }

    /// The pieces of a polygon that are not hidden.
    fn cut_from(&self, polygon: &[Corner]) -> Vec<Vec<Corner>> {
        let [mut low, mut high] = corners_of_bounds(polygon);
        (low[2], high[2]) = (-1e300, high[2] + self.rounding);
        let ahead = (self.tree).locate_in_envelope_intersecting(AABB::from_corners(low, high));
        let (mut pieces, least) = (vec![polygon.to_vec()], SLIVER * area(polygon));
        for entry in ahead {
            let (shadow, mut lit) = (&self.polygons[entry.data], Vec::new());
            pieces.retain(|piece| !self.hides(shadow, piece, &mut lit));
            pieces.extend(lit.into_iter().filter(|piece| area(piece) > least));
            if pieces.is_empty() {
                break;
            }
        }
        pieces
    }

    /// If the shadow hides some of the piece, adds the rest to `lit`.
    fn hides(&self, shadow: &[Corner], piece: &[Corner], lit: &mut Vec<Vec<Corner>>) -> bool {
        let outline: Vec<Point> = shadow.iter().map(|at| [at[0], at[1], at[2]]).collect();
        let normal = unit(area_vector(&outline));
        // The shadow's plane, then each of its sides. Hidden points are within them all.
        let within = |side: usize, at: &Corner| match side {
            0 => dot(normal, sub([at[0], at[1], at[2]], outline[0])) + self.rounding,
            _ => turning(&shadow[side - 1], &shadow[side % shadow.len()], at),
        };
        // Clipping may have left a side so short that it has no direction.
        let reach = [0, 1]
            .map(|axis| span(shadow, axis))
            .map(|[low, high]| high - low);
        let is_long = |&side: &usize| {
            let gap = |axis: usize| shadow[side - 1][axis] - shadow[side % shadow.len()][axis];
            side == 0 || (0..2).any(|axis| gap(axis).abs() > SLIVER * reach[axis])
        };
        let sides = || (0..=shadow.len()).filter(is_long);
        if sides().any(|side| piece.iter().all(|at| within(side, at) <= 0.0)) {
            return false;
        }
        let (mut hidden, mut outside) = (piece.to_vec(), Vec::new());
        for side in sides() {
            let (mut below, mut above) = (Vec::new(), Vec::new());
            split(&hidden, |at| within(side, at), &mut below, &mut above);
            outside.push(below);
            hidden = above;
        }
        let is_hidden = area(&hidden) > SLIVER * area(piece).min(area(shadow));
        if is_hidden {
            lit.extend(outside);
        }
        is_hidden
    }
}

fn corners_of_bounds(polygon: &[Corner]) -> [Point; 2] {
    let spans = [0, 1, 2].map(|axis| span(polygon, axis));
    [0, 1].map(|end| spans.map(|span| span[end]))
}
