//! A first look at a view's patterns, at evenly spaced rays: where each lands, whether it is
//! finite, and how quickly it changes on the body.

use super::footprint::{Footprint, Landing};
use super::polygon::Tiles;
use crate::geometry::Point;
use crate::geometry::vector::{add, scale};
use crate::spec::Pattern;

/// The rays along u and v, in 2-D and 3-D. They are odd, and so rarely in step with a pattern.
const RAYS: [[usize; 2]; 2] = [[4099, 1], [241, 241]];
/// Features are kept for squares of this many rays along each side.
const BLOCK: usize = 4;
/// A bend of this share of a pattern's height from one ray to the next is a jump.
const JUMP: f32 = 0.4;

pub struct RayGrid<'a> {
    footprint: &'a Footprint,
    tiles: Tiles,
    landings: Vec<Landing>,
    /// The tiles whose rays land, and the u and v of where they do.
    lit: Vec<usize>,
    points: Vec<Point>,
    /// For each of `lit`, and for u and v: what lies before and after it.
    neighbours: Vec<[[Neighbour; 2]; 2]>,
}

#[derive(Clone, Copy)]
enum Neighbour {
    /// Its place in `lit`.
    Lit(u32),
    /// Tissue beyond the frame, or in a shadow.
    Dark,
    /// The body ends, or turns away.
    Absent,
}

/// What one pattern does.
pub struct Glance {
    pub center: Point,
    pub least: f64,
    pub greatest: f64,
}

impl<'a> RayGrid<'a> {
    /// A step of up to `stair` in the surface is the mesh's, and its shadow is not counted.
    pub fn new(footprint: &'a Footprint, dimension: usize, stair: f64) -> Self {
        let (view, counts) = (&footprint.view, RAYS[dimension - 2]);
        let tiles = Tiles {
            spans: footprint.spans,
            counts,
        };
        let landings = footprint.landings(&tiles);
        let is_lit = |&tile: &usize| landings[tile].coverage > 0.0;
        let lit: Vec<_> = (0..tiles.count()).filter(is_lit).collect();
        let mut places = vec![None; tiles.count()];
        (0..)
            .zip(&lit)
            .for_each(|(place, &tile)| places[tile] = Some(place));
        // Not quite the middles, one of which is at 0, where formulas may divide by 0.
        let point = |&tile: &usize| {
            let along = |axis: usize| {
                tiles.spans[axis][0] + tiles.step(axis) * (tiles.steps(tile)[axis] as f64 + 0.4999)
            };
            [along(0), if dimension == 3 { along(1) } else { 0.0 }, 0.0]
        };
        let depths: Vec<_> = landings.iter().map(|at| view.local(at.point)[2]).collect();
        let neighbour = |tile: usize, axis: usize, end: usize| {
            let (step, stride) = (tiles.steps(tile)[axis], [1, counts[0]][axis]);
            if step == [0, counts[axis] - 1][end] {
                let is_framed = tiles.spans[axis][end].abs() > 0.499_999 * view.size[axis];
                let is_dark = is_framed && axis < dimension - 1;
                return [Neighbour::Absent, Neighbour::Dark][usize::from(is_dark)];
            }
            let other = [tile.wrapping_sub(stride), tile + stride][end];
            // On one smooth surface, neighbours' depths differ by less than this.
            let rise = stair + 4.0 * tiles.step(axis) / landings[tile].slant;
            match (places[other], depths[tile] - depths[other]) {
                (Some(_), drop) if drop > rise => Neighbour::Dark,
                (Some(place), drop) if drop > -rise => Neighbour::Lit(place),
                _ => Neighbour::Absent,
            }
        };
        let around =
            |&tile: &usize| [0, 1].map(|axis| [0, 1].map(|end| neighbour(tile, axis, end)));
        Self {
            footprint,
            tiles,
            points: lit.iter().map(point).collect(),
            neighbours: lit.iter().map(around).collect(),
            landings,
            lit,
        }
    }

    /// Where some evenly spread rays land, one in each of the squares that hold a feature.
    pub fn sparse_points(footprint: &Footprint, dimension: usize) -> Vec<Point> {
        let tiles = Tiles {
            spans: footprint.spans,
            counts: RAYS[dimension - 2].map(|count| count.div_ceil(BLOCK)),
        };
        let landings = footprint.landings(&tiles).into_iter();
        let lit = landings.filter(|landing| landing.coverage > 0.0);
        lit.map(|landing| landing.point).collect()
    }

    /// Room for the bends of any number of patterns.
    pub fn no_bends(&self) -> Vec<[f32; 2]> {
        vec![[0.0; 2]; self.lit.len()]
    }

    /// Raises `bends` to the pattern's second differences along u and v, as shares of its height on
    /// the body. The error is the u and v at which it is not finite.
    pub fn glance(&self, pattern: &Pattern, bends: &mut [[f32; 2]]) -> Result<Glance, Point> {
        let values = self.values(pattern);
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            return Err(self.points[at]);
        }
        let (mut total, mut moment, mut height) = (0.0, [0.0; 3], 0.0_f64);
        for (&tile, value) in self.lit.iter().zip(&values) {
            let landing = &self.landings[tile];
            let weight = value.abs() * landing.coverage;
            total += weight;
            moment = add(moment, scale(landing.point, weight));
            height = height.max(value.abs() * landing.slant);
        }
        for (at, own) in bends.iter_mut().enumerate().filter(|_| height > 0.0) {
            let share = self.landings[self.lit[at]].slant / height;
            for (own, [before, after]) in own.iter_mut().zip(self.neighbours[at]) {
                let bend = match (before, after) {
                    (Neighbour::Lit(a), Neighbour::Lit(b)) => {
                        values[a as usize] + values[b as usize] - 2.0 * values[at]
                    }
                    (Neighbour::Dark, _) | (_, Neighbour::Dark) => values[at],
                    _ => 0.0,
                };
                *own = own.max((bend.abs() * share) as f32);
            }
        }
        Ok(Glance {
            center: match total {
                0.0 => self.footprint.view.look_at,
                _ => scale(moment, 1.0 / total),
            },
            least: values.iter().copied().fold(0.0, f64::min),
            greatest: values.iter().copied().fold(0.0, f64::max),
        })
    }

    fn values(&self, pattern: &Pattern) -> Vec<f64> {
        match pattern {
            Pattern::Formula(formula) => {
                let mut values = vec![0.0; self.points.len()];
                let program = formula.program(&[[0; 3]]);
                program.evaluate(&self.points, [0.0; 3], &mut Vec::new(), &mut values);
                values
            }
            Pattern::Mosaic(mosaic) => {
                let tiles = Tiles::of_frame(self.footprint.view.size, mosaic.counts);
                let tile =
                    |at: &Point| tiles.place(0, at[0]) + tiles.counts[0] * tiles.place(1, at[1]);
                self.points.iter().map(|at| mosaic.at(tile(at))).collect()
            }
        }
    }

    /// Points of the body, each with the σ of a Gaussian that is as tall as the patterns and bends
    /// as sharply as they do near there. It is 0 at a jump, and below `widest` everywhere.
    pub fn features(&self, bends: &[[f32; 2]], widest: f64) -> Vec<(Point, f64)> {
        let across = self.tiles.counts[0].div_ceil(BLOCK);
        let mut blocks = vec![([0.0; 3], widest); across * self.tiles.counts[1].div_ceil(BLOCK)];
        for (&tile, bends) in self.lit.iter().zip(bends) {
            let point = self.landings[tile].point;
            let spread = self
                .footprint
                .view
                .spread(self.footprint.view.local(point)[2]);
            let sigma = |axis: usize| match bends[axis] {
                JUMP.. => 0.0,
                bend => spread * self.tiles.step(axis) / f64::from(bend).sqrt(),
            };
            let [column, row] = self.tiles.steps(tile).map(|step| step / BLOCK);
            let (block, sigma) = (&mut blocks[row * across + column], sigma(0).min(sigma(1)));
            if sigma < block.1 {
                *block = (point, sigma);
            }
        }
        blocks.retain(|block| block.1 < widest);
        blocks
    }
}
