//! The value of one property: a number, a list by node, or a matrix.

use super::{Body, Checker};
use crate::geometry::Tensor;
use crate::mesh::conform::interpolate;
use crate::spec::invalid::shown;
use crate::spec::job::{self, Property};
use crate::spec::{Scattering, Value, limits};

/// The share of a matrix's size by which its two halves may differ, having been rounded.
const ASYMMETRY: f64 = 1e-9;

/// The values that a property may take, and the same in words.
pub type Allowed = (fn(f64) -> bool, &'static str);

pub const NOT_NEGATIVE: Allowed = (|value| value >= 0.0, "0 or more");
pub const POSITIVE: Allowed = (
    |value| value >= 1.0 / limits::MAGNITUDE,
    "positive (at least 1e-30)",
);
pub const INDEX: Allowed = (
    |value| (1.0..=5.0).contains(&value),
    "from 1 to 5, relative to the outside",
);
pub const COSINE: Allowed = (|value| (-1.0..1.0).contains(&value), "from -1 to below 1");
pub const POWER: Allowed = (|value| value.abs() <= 10.0, "from -10 to 10");

impl Checker<'_> {
    pub(super) fn value(
        &mut self,
        at: &str,
        given: &Property,
        allowed: Allowed,
        body: &Body,
    ) -> Option<Value> {
        let (is_allowed, words) = allowed;
        let complaint = |value| format!("must be {words}, not {}", shown(value));
        let values = match given {
            &Property::Uniform(value) if is_allowed(value) => return Some(Value::Uniform(value)),
            &Property::Uniform(value) => return self.findings.refuse(at, complaint(value)),
            Property::Nodal(values) => &values.0,
        };
        let Some(file) = body.file() else {
            let detail = "a list has one value for each node, which needs your own mesh; give a \
                          number and `regions`, or for `kappa` a matrix by rows";
            return self.findings.refuse(at, detail);
        };
        if body.is_remeshed() {
            let detail = "a list has one value for each node, and a smooth mesh has nodes of its \
                          own; give a number, and `regions` by label";
            return self.findings.refuse(at, detail);
        }
        let (count, nodes) = (values.len(), file.mesh.nodes().len());
        let own = nodes.saturating_sub(file.added.len());
        if count != own && count != nodes {
            let detail = format!("has {count} values for {own} nodes; give one for each node");
            return self.findings.refuse(at, detail);
        }
        match values.iter().position(|&value| !is_allowed(value)) {
            Some(node) => {
                (self.findings).refuse(format_args!("{at}/{node}"), complaint(values[node]))
            }
            None => {
                let mut values = values.clone();
                if count < nodes {
                    interpolate(&file.added, &mut values);
                }
                Some(Value::Nodal(values.into()))
            }
        }
    }

    pub(super) fn tensor(&mut self, at: &str, given: &job::Matrix) -> Option<Scattering> {
        self.require_one_per_axis(at, given.0.len(), "rows")?;
        let mut kappa = [[0.0; 3]; 3];
        for (index, row) in given.0.iter().enumerate() {
            self.require_one_per_axis(format_args!("{at}/{index}"), row.0.len(), "numbers")?;
            kappa[index][..self.dimension].copy_from_slice(&row.0);
        }
        for (i, j) in [(1, 0), (2, 0), (2, 1)] {
            let scale = kappa[i][i].abs() + kappa[j][j].abs();
            if (kappa[i][j] - kappa[j][i]).abs() > ASYMMETRY * scale {
                let detail = format!("kappa must be symmetric; make this equal to {at}/{j}/{i}");
                return self.findings.refuse(format_args!("{at}/{i}/{j}"), detail);
            }
            kappa[i][j] = kappa[j][i];
        }
        if !is_positive_definite(kappa, self.dimension) {
            let detail = "is not positive definite; enlarge its diagonal, or shrink the rest";
            return self.findings.refuse(at, detail);
        }
        Some(Scattering::Tensor(kappa))
    }
}

/// By elimination: each pivot must be positive, and more than rounding has left of its entry.
fn is_positive_definite(original: Tensor, dimension: usize) -> bool {
    let mut matrix = original;
    (0..dimension).all(|step| {
        let row = matrix[step];
        for later in &mut matrix[step + 1..dimension] {
            let factor = later[step] / row[step];
            *later = [0, 1, 2].map(|column| later[column] - factor * row[column]);
        }
        POSITIVE.0(row[step]) && row[step] > 1e-14 * original[step][step]
    })
}
