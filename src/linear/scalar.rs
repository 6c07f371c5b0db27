//! The two kinds of number that a system can hold.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use bytemuck::Pod;
use num_complex::Complex64;

/// `f64` or `Complex64`.
pub trait Scalar:
    Copy
    + Send
    + Sync
    + Debug
    + Default
    + PartialEq
    + Pod
    + From<f64>
    + Sum
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + MulAssign<f64>
    + faer::traits::ComplexField<Real = f64>
{
    const IS_COMPLEX: bool;

    /// A real number keeps the real part.
    fn from_complex(value: Complex64) -> Self;

    fn to_complex(self) -> Complex64;

    /// The principal square root.
    fn root(self) -> Self;
}

impl Scalar for f64 {
    const IS_COMPLEX: bool = false;

    #[inline(always)]
    fn from_complex(value: Complex64) -> Self {
        value.re
    }

    #[inline(always)]
    fn to_complex(self) -> Complex64 {
        self.into()
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}

impl Scalar for Complex64 {
    const IS_COMPLEX: bool = true;

    #[inline(always)]
    fn from_complex(value: Complex64) -> Self {
        value
    }

    #[inline(always)]
    fn to_complex(self) -> Complex64 {
        self
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}
