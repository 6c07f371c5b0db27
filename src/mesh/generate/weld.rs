//! Gives one number to points of the plane that nearly coincide.

use rustc_hash::FxHashMap;

use crate::geometry::Point;
use crate::geometry::vector::distance;

pub struct Welder {
    pub points: Vec<Point>,
    margin: f64,
    squares: FxHashMap<[i64; 2], Vec<u32>>,
}

impl Welder {
    pub fn new(margin: f64) -> Self {
        Self {
            points: Vec::new(),
            margin,
            squares: FxHashMap::default(),
        }
    }

    /// The number of an earlier point within the margin, or else a new one.
    pub fn number(&mut self, point: Point) -> u32 {
        // Squares much wider than the margin let most points look in only one.
        let square = |shift: f64| {
            [0, 1].map(|axis| ((point[axis] + shift) / (16.0 * self.margin)).round() as i64)
        };
        let (low, high) = (square(-self.margin), square(self.margin));
        let near = (low[0]..=high[0])
            .flat_map(|x| (low[1]..=high[1]).map(move |y| [x, y]))
            .filter_map(|square| self.squares.get(&square))
            .flatten()
            .find(|&&known| distance(self.points[known as usize], point) <= self.margin);
        if let Some(&known) = near {
            return known;
        }
        let new = self.points.len() as u32;
        self.squares.entry(square(0.0)).or_default().push(new);
        self.points.push(point);
        new
    }
}
