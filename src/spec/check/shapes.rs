//! Points and shapes.

use std::fmt::Display;

use super::Checker;
use super::outline::Outline;
use crate::geometry::{Point, Shape};
use crate::spec::{job, limits};

impl Checker<'_> {
    /// The job's first point sets the dimension, unless a mesh has.
    pub(super) fn point(
        &mut self,
        pointer: impl Display,
        given: &job::Coordinates,
    ) -> Option<Point> {
        let count = given.0.len();
        if self.dimension == 0 {
            self.dimension = count;
        }
        self.require_one_per_axis(pointer, count, "coordinates")?;
        Some([0, 1, 2].map(|axis| given.0.get(axis).copied().unwrap_or(0.0)))
    }

    pub(super) fn require_one_per_axis(
        &mut self,
        pointer: impl Display,
        count: usize,
        what: &str,
    ) -> Option<()> {
        let dimension = self.dimension;
        if count == dimension {
            return Some(());
        }
        let detail =
            format!("has {count} {what}, but the domain is {dimension}-D; give {dimension}");
        self.findings.refuse(pointer, detail)
    }

    /// Only a patch's box `may_be_flat`, since it holds faces.
    pub(super) fn shape(
        &mut self,
        at: &str,
        given: &job::Shape,
        may_be_flat: bool,
    ) -> Option<Shape> {
        let kinds = [
            ("box", given.cuboid.is_some()),
            ("ball", given.ball.is_some()),
            ("polygon", given.polygon.is_some()),
            ("cylinder", given.cylinder.is_some()),
        ];
        self.findings.exactly_one(at, &kinds)?;
        if let Some(cuboid) = &given.cuboid {
            self.cuboid(at, [&cuboid.min, &cuboid.max], may_be_flat)
        } else if let Some(ball) = &given.ball {
            let center = self.point(format_args!("{at}/ball/center"), &ball.center)?;
            let radius = ball.radius;
            Some(Shape::Ball { center, radius })
        } else if let Some(polygon) = &given.polygon {
            self.polygon(&format!("{at}/polygon/points"), &polygon.points)
        } else {
            let cylinder = given.cylinder.as_ref()?;
            if self.dimension == 2 || self.dimension == 0 && cylinder.center.0.len() == 2 {
                let detail = "a cylinder is 3-D, and this job is 2-D; a disc is a `ball`";
                return self.findings.refuse(format_args!("{at}/cylinder"), detail);
            }
            Some(Shape::Cylinder {
                center: self.point(format_args!("{at}/cylinder/center"), &cylinder.center)?,
                radius: cylinder.radius,
                height: cylinder.height,
            })
        }
    }

    fn cuboid(
        &mut self,
        at: &str,
        [min, max]: [&job::Coordinates; 2],
        flat: bool,
    ) -> Option<Shape> {
        let min = self.point(format_args!("{at}/box/min"), min);
        let max = self.point(format_args!("{at}/box/max"), max);
        let (min, max) = min.zip(max)?;
        let is_wrong = |&axis: &usize| max[axis] < min[axis] || max[axis] == min[axis] && !flat;
        if let Some(axis) = (0..self.dimension).find(is_wrong) {
            let detail = "must be above the same coordinate of `min`; they are opposite corners";
            return (self.findings).refuse(format_args!("{at}/box/max/{axis}"), detail);
        }
        Some(Shape::Box { min, max })
    }

    fn polygon(&mut self, at: &str, given: &[job::Coordinates]) -> Option<Shape> {
        self.polygon_corners += given.len();
        if self.polygon_corners > limits::POLYGON_CORNERS {
            let limit = limits::POLYGON_CORNERS;
            let detail =
                format!("a job's polygons have at most {limit} corners in all; use a mesh");
            self.findings.too_large(at, detail);
            return None;
        }
        if self.dimension == 3 || self.dimension == 0 && given[0].0.len() == 3 {
            let detail = "a polygon is 2-D, and this job is 3-D; use a box, ball or cylinder";
            return self.findings.refuse(at, detail);
        }
        let mut corners = Vec::new();
        for (index, point) in given.iter().enumerate() {
            corners.push((index, self.point(format_args!("{at}/{index}"), point)?));
        }
        // Drawing programs repeat corners, and close an outline by repeating the first.
        corners.dedup_by_key(|corner| corner.1);
        if corners[0].1 == corners[corners.len() - 1].1 {
            corners.pop();
        }
        let (places, points): (Vec<_>, Vec<_>) = corners.into_iter().unzip();
        if points.len() < 3 {
            return self.findings.refuse(at, "needs three different corners");
        }
        if let Some(sides) = Outline::new(&points).collision() {
            let [one, other] = sides.map(|side| places[side]);
            let detail = format!(
                "the side that starts here crosses or touches the one that starts at corner \
                 {other}; list the corners in order around the outline"
            );
            return self.findings.refuse(format_args!("{at}/{one}"), detail);
        }
        Some(Shape::Polygon { points })
    }
}
