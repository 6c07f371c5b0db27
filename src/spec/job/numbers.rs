//! The kinds of number in a job.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

/// A point: `[x, y]` in 2-D, `[x, y, z]` in 3-D.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 2, max_items = 3)]
pub struct Coordinates(pub Vec<f64>);

/// How many.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[schema(value_type = u32, minimum = 1, maximum = 1000000000)]
pub struct Count(#[serde(deserialize_with = "whole")] pub usize);

/// A whole number from 0.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[schema(minimum = 0, maximum = 2147483647)]
pub struct Index(#[serde(deserialize_with = "whole")] pub u32);

/// The number by which a mesh marks the cells of one material.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[schema(minimum = -2147483647, maximum = 2147483647)]
pub struct Label(#[serde(deserialize_with = "whole")] pub i32);

/// Takes 2.0 for 2, as JSON Schema does: arrays from NumPy and MATLAB often hold only floats.
fn whole<'de, D: Deserializer<'de>, T: TryFrom<i64>>(deserializer: D) -> Result<T, D::Error> {
    let number = f64::deserialize(deserializer)?;
    let converted = T::try_from(number as i64).ok();
    let exact = converted.filter(|_| number.fract() == 0.0);
    exact.ok_or_else(|| D::Error::custom("must be a whole number"))
}
