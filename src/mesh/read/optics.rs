//! Checks the optical properties of one node as they are read.

use super::rows::Row;
use super::{Properties, ReadError};

pub fn non_negative(row: &Row, name: &str, value: f64) -> Result<f64, ReadError> {
    require(row, value >= 0.0, name, value, "0 or more")
}

pub fn positive(row: &Row, name: &str, value: f64) -> Result<f64, ReadError> {
    require(
        row,
        value > 0.0 && value.is_finite(),
        name,
        value,
        "above 0",
    )
}

fn require(row: &Row, holds: bool, name: &str, value: f64, rule: &str) -> Result<f64, ReadError> {
    if holds {
        return Ok(value);
    }
    Err(row.error(format!(
        "{name} is {value}, and must be {rule}; correct it, or the order of the columns"
    )))
}

impl Properties {
    /// Adds a node's properties in the excitation band.
    pub(super) fn push(&mut self, row: &Row, [mua, kappa, n]: [f64; 3]) -> Result<(), ReadError> {
        self.mua.push(non_negative(row, "mua", mua)?);
        self.kappa.push(positive(row, "kappa", kappa)?);
        let n = require(row, n >= 1.0, "the refractive index", n, "1 or more")?;
        self.refractive_index.push(n);
        Ok(())
    }
}
