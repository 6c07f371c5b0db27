//! The A of the Robin boundary condition, from the refractive index.

use std::f64::consts::FRAC_PI_2;

use crate::geometry::quadrature::rule;

/// A = (1 + R)/(1 − R), with R from the moments of Fresnel's reflectance over all angles.
pub fn fresnel(index: f64) -> f64 {
    // The moments of the transmittance instead. As functions of the angle in the thinner medium
    // they are smooth, for the critical angle is then the end of the range.
    const PANELS: usize = 8;
    let (mut fluence, mut current) = (0.0, 0.0);
    for panel in 0..PANELS {
        for (at, weight) in rule(1, 23) {
            let (sine, thin) = ((panel as f64 + at[1]) / PANELS as f64 * FRAC_PI_2).sin_cos();
            let ratio = index.max(1.0 / index);
            let dense = (1.0 - (sine / ratio).powi(2)).sqrt();
            let reflected = |a: f64, b: f64| ((ratio * a - b) / (ratio * a + b)).powi(2);
            let passed = 1.0 - (reflected(dense, thin) + reflected(thin, dense)) / 2.0;
            let (inner, narrowing) = if index >= 1.0 {
                (dense, ratio.powi(-2))
            } else {
                (thin, 1.0)
            };
            let flow = passed * sine * thin * narrowing * weight * FRAC_PI_2 / PANELS as f64;
            fluence += 2.0 * flow;
            current += 3.0 * inner * flow;
        }
    }
    (2.0 - current) / fluence
}

/// Keijzer's approximation of A, which NIRFAST and Toast++ use.
pub fn keijzer(index: f64) -> f64 {
    let normal = ((index - 1.0) / (index + 1.0)).powi(2);
    let cosine = (1.0 - index.powi(-2)).max(0.0).sqrt();
    (2.0 / (1.0 - normal) - 1.0 + cosine.powi(3)) / (1.0 - cosine * cosine)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn robin_factors_have_their_published_values() {
        assert!((fresnel(1.37) - 2.759).abs() < 5e-4, "{}", fresnel(1.37));
        assert!((keijzer(1.37) - 2.570).abs() < 5e-4);
        assert!((fresnel(1.0) - 1.0).abs() < 1e-12 && keijzer(1.0) == 1.0);
    }
}
