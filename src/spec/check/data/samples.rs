//! Measured boundary data.

use std::sync::Arc;

use crate::formula::Formula;
use crate::spec::check::{Body, Checker, entries};
use crate::spec::invalid::shown;
use crate::spec::{BoundaryData, BoundarySamples, job};

/// The sets of samples in a job. Fitting a large one takes about a second.
const SETS: usize = 32;
/// The shares of the domain's size by which a sample may miss the boundary with no warning, and at
/// all. An optode's position is known to about the first.
const NEAR: f64 = 0.02;
const FARTHEST: f64 = 0.1;

impl Checker<'_> {
    pub(super) fn check_sample_sets(&mut self, given: &job::Boundary) {
        let patches = entries(&given.patches).iter();
        let all = patches
            .flat_map(|patch| [&patch.value, &patch.flux])
            .chain([&given.value, &given.flux]);
        let count = all
            .filter(|data| matches!(data, Some(job::BoundaryData::Samples(_))))
            .count();
        if count > SETS {
            let detail = format!("has {count} sets of samples, and the limit is {SETS}; join them");
            self.findings.too_large("/boundary", detail);
        }
    }

    pub(super) fn boundary_samples(
        &mut self,
        at: String,
        given: &job::BoundarySamples,
        body: &Body,
    ) -> Option<BoundaryData> {
        if given.values.len() != given.points.len() {
            let (values, points) = (given.values.len(), given.points.len());
            let detail =
                format!("has {values} values for {points} points; give one for each, or null");
            return self.findings.refuse(format_args!("{at}/values"), detail);
        }
        let (mut points, mut values, mut farthest) = (Vec::new(), Vec::new(), (0.0, 0));
        for (index, (point, value)) in given.points.iter().zip(&given.values).enumerate() {
            let point = self.point(format_args!("{at}/points/{index}"), point)?;
            let Some(value) = *value else { continue };
            let gap = body.gap(point);
            if gap > FARTHEST * body.size() {
                let (point, gap, span) = (body.show(point), shown(gap), body.span());
                let detail = format!(
                    "{point} is {gap} from the boundary of the domain, which {span}; samples \
                     belong on it, so check their unit and origin"
                );
                return self
                    .findings
                    .refuse(format_args!("{at}/points/{index}"), detail);
            }
            if gap > farthest.0 {
                farthest = (gap, index);
            }
            points.push(point);
            values.push(value);
        }
        if farthest.0 > NEAR * body.size() {
            let (gap, index) = (shown(farthest.0), farthest.1);
            let message = format!(
                "{at}/points/{index} is moved by {gap} to the boundary; check the positions"
            );
            self.findings.warn("optode_moved", message);
        }
        let mut others = points.iter().filter(|&point| *point != points[0]);
        let second = others.next();
        if !others.any(|point| Some(point) != second) {
            let detail =
                "needs values at three different points or more; for a constant, give the number";
            return self.findings.refuse(at, detail);
        }
        if values.iter().all(|&value| value == 0.0) {
            return Some(BoundaryData::Formula(Formula::constant(0.0)));
        }
        Some(BoundaryData::Samples(Arc::new(BoundarySamples {
            points,
            values,
            noise: given.noise,
            pointer: at,
        })))
    }
}
