//! Counts the cells that a size field asks for, without making them.

use super::background::divisions;
use super::plane;
use super::sizing::SizeField;
use crate::geometry::vector::distance;
use crate::geometry::{Bounds, Point, Shape, polygon};

/// The most boxes of one width that are looked at. Beyond it a sample stands for all.
const SAMPLE: usize = 8192;

pub fn cells(dimension: usize, shapes: &[Shape], field: &SizeField) -> f64 {
    let depth = |center: Point, _| -shapes[0].distance(dimension, center);
    let graded = excess(dimension, Bounds::of([[0.0; 3]]).widened(0.5), depth, field);
    if dimension == 3 {
        let extent = shapes[0].bounds(3).extent();
        let spacing = extent.map(|length| length / divisions(length, field.largest));
        return 6.0 * shapes[0].measure(3) / spacing.iter().product::<f64>() + 7.0 * graded;
    }
    // Every short side of a polygon needs cells of its own, and a thin domain is all boundary.
    let along = |(from, to)| 3.5 * f64::from(distance(from, to) < field.largest / 2.0);
    let short_sides = shapes.iter().map(|shape| match shape {
        Shape::Polygon { points } => polygon::sides(points).map(along).sum(),
        _ => 0.0,
    });
    let perimeter: f64 = polygon::sides(&plane::corners(&shapes[0]))
        .map(|(from, to)| distance(from, to))
        .sum();
    let slenderness = (perimeter.powi(2) / shapes[0].measure(2)).min(3e4) - 12.0;
    let bulk = shapes[0].measure(2) / field.largest.powi(2);
    (2.4 * bulk + 3.0 * graded)
        .max(2.0 / field.largest)
        .max(slenderness / 3.0)
        + short_sides.sum::<f64>()
}

/// The integral over the domain of size⁻ᵈ, less its value in the bulk. `depth` says how far inside
/// the domain the middle of a cube of some width lies.
pub fn excess(
    dimension: usize,
    bounds: Bounds,
    depth: impl Fn(Point, f64) -> f64,
    field: &SizeField,
) -> f64 {
    let power = dimension as i32;
    let mut random = fastrand::Rng::with_seed(0);
    let mut centers = vec![bounds.center()];
    let mut width = bounds.extent().into_iter().fold(0.0, f64::max);
    let mut weight = 1.0;
    let mut total = 0.0;
    while !centers.is_empty() {
        let reach = width * (dimension as f64).sqrt() / 2.0;
        let mut finer: Vec<Point> = Vec::new();
        for center in centers {
            let least = field.least_within(center, reach);
            if least >= field.largest {
                continue;
            }
            let (size, depth) = (field.at(center), depth(center, width));
            let is_even = least > 0.9 * size && depth > reach;
            if depth < -reach {
                continue;
            } else if !is_even && width > 1.5 * least {
                finer.extend(halves(dimension, center, width));
            } else {
                // Bisection reaches a little further than it is asked to, for conformity's sake.
                let size = if dimension == 3 {
                    field.least_within(center, 0.4 * size)
                } else {
                    size
                };
                let share = (0.5 + depth / width).clamp(0.0, 1.0);
                let count = (width / size).powi(power) - (width / field.largest).powi(power);
                total += weight * share * count;
            }
        }
        if finer.len() > SAMPLE {
            weight *= finer.len() as f64 / SAMPLE as f64;
            random.shuffle(&mut finer);
            finer.truncate(SAMPLE);
        }
        (centers, width) = (finer, width / 2.0);
    }
    total
}

fn halves(dimension: usize, center: Point, width: f64) -> impl Iterator<Item = Point> {
    (0..1 << dimension).map(move |bits: u32| {
        let mut half = center;
        for (axis, place) in half.iter_mut().enumerate().take(dimension) {
            *place += width * (f64::from(bits >> axis & 1) - 0.5) / 2.0;
        }
        half
    })
}
