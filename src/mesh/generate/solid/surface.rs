//! The planes, spheres and tubes that bound solid shapes.

use crate::geometry::vector::{dot, norm, scale, sub};
use crate::geometry::{Point, Shape};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ShapeSurface {
    Plane {
        axis: usize,
        place: f64,
    },
    /// A sphere, or a tube along z whose centre has z = 0.
    Round {
        center: Point,
        radius: f64,
        is_tube: bool,
    },
}

impl ShapeSurface {
    /// The curved part of the shape's boundary.
    pub fn round(shape: &Shape) -> Option<Self> {
        let (center, radius, is_tube) = match *shape {
            Shape::Ball { center, radius } => (center, radius, false),
            Shape::Cylinder { center, radius, .. } => ([center[0], center[1], 0.0], radius, true),
            _ => return None,
        };
        Some(Self::Round {
            center,
            radius,
            is_tube,
        })
    }

    pub fn is_curved(&self) -> bool {
        matches!(self, Self::Round { .. })
    }

    /// The signed distance of `point`, and the direction in which it grows.
    #[inline]
    pub fn measure(&self, point: Point) -> (f64, Point) {
        match *self {
            Self::Plane { axis, place } => (
                point[axis] - place,
                [0, 1, 2].map(|other| f64::from(other == axis)),
            ),
            Self::Round {
                center,
                radius,
                is_tube,
            } => {
                let [x, y, z] = sub(point, center);
                let ray = [x, y, if is_tube { 0.0 } else { z }];
                let length = norm(ray);
                (length - radius, scale(ray, 1.0 / length.max(1e-300)))
            }
        }
    }

    #[inline]
    pub fn gap(&self, point: Point) -> f64 {
        self.measure(point).0
    }

    /// The least thickness of the shell between two nearly concentric surfaces.
    pub fn shell(&self, other: &Self) -> Option<f64> {
        let (
            &Self::Round {
                center: a,
                radius: r,
                is_tube,
            },
            &Self::Round {
                center: b,
                radius: s,
                is_tube: both,
            },
        ) = (self, other)
        else {
            return None;
        };
        let (mean, offset) = ((r - s).abs(), norm(sub(a, b)));
        (is_tube == both && offset < 0.8 * mean).then_some(mean - offset)
    }
}

/// A shape lies where `sign` times the gap to the surface is negative.
#[derive(Debug, Clone, Copy)]
pub struct ShapeSide {
    pub surface: usize,
    pub sign: f64,
}

pub struct Surfaces {
    /// Each once, though several shapes may share it.
    pub all: Vec<ShapeSurface>,
    /// The sides of each shape, any curved one last.
    pub sides: Vec<Vec<ShapeSide>>,
}

impl Surfaces {
    pub fn of(shapes: &[Shape]) -> Self {
        let mut all: Vec<ShapeSurface> = Vec::new();
        let mut side = |(new, sign): (ShapeSurface, f64)| {
            let surface = all
                .iter()
                .position(|known| *known == new)
                .unwrap_or_else(|| {
                    all.push(new);
                    all.len() - 1
                });
            ShapeSide { surface, sign }
        };
        let mut sides = Vec::new();
        for shape in shapes {
            let bounds = shape.bounds(3);
            let planes = flat_axes(shape).flat_map(|axis| {
                [(bounds.min[axis], -1.0), (bounds.max[axis], 1.0)]
                    .map(|(place, sign)| (ShapeSurface::Plane { axis, place }, sign))
            });
            let round = ShapeSurface::round(shape).map(|surface| (surface, 1.0));
            sides.push(planes.chain(round).map(&mut side).collect());
        }
        Self { all, sides }
    }
}

/// The axes across which the shape has two flat faces.
pub fn flat_axes(shape: &Shape) -> std::ops::Range<usize> {
    match shape {
        Shape::Box { .. } => 0..3,
        Shape::Cylinder { .. } => 2..3,
        _ => 0..0,
    }
}

/// A point near `start` that is on each plane, and has the given gap to each curved surface,
/// to within `slack`.
pub fn project(start: Point, targets: &[(ShapeSurface, f64)], slack: f64) -> Option<Point> {
    let (mut point, mut free) = (start, [1.0; 3]);
    for (surface, _) in targets {
        if let ShapeSurface::Plane { axis, place } = *surface {
            if free[axis] == 0.0 && point[axis] != place {
                return None;
            }
            (point[axis], free[axis]) = (place, 0.0);
        }
    }
    let curved = targets.iter().filter(|target| target.0.is_curved());
    let miss = |point: Point| {
        curved
            .clone()
            .map(|(surface, gap)| (surface.gap(point) - gap).abs())
            .fold(0.0, f64::max)
    };
    for _ in 0..12 {
        for (surface, wanted) in curved.clone() {
            let (gap, normal) = surface.measure(point);
            let along = [0, 1, 2].map(|axis| normal[axis] * free[axis]);
            // Where the surface is nearly tangent to the planes, the way to it would be long.
            if dot(along, along) > 0.04 {
                point = sub(point, scale(along, (gap - wanted) / dot(along, along)));
            }
        }
        if miss(point) <= 1e-3 * slack {
            break;
        }
    }
    (miss(point) <= slack).then_some(point)
}
