//! The few lifetimes whose decays make up those of all the dye in a body.

use std::f64::consts::PI;

use crate::lagrange::LightCoefficients;

/// Lifetimes closer than this share are one: mixing media in a cell rounds them.
const SAME: f64 = 1e-9;
/// The error that is allowed in a decay, as a share of its peak.
const ERROR: f64 = 1e-5;
/// A lifetime below this, in ns, is 0 to any instrument.
const SHORTEST: f64 = 1e-5;

/// The body's own lifetimes, if they are few. If they vary from node to node, each decay is
/// interpolated in the lifetime's logarithm between Chebyshev points.
#[derive(Default)]
pub struct Lifetimes {
    /// Ascending.
    all: Vec<f64>,
    is_interpolated: bool,
}

impl Lifetimes {
    pub fn new(coefficients: &LightCoefficients, cells: usize) -> Self {
        let mut all = Vec::new();
        for cell in (0..cells).filter(|_| coefficients.is_fluorescent) {
            let optics = (coefficients.optics)(cell);
            for (strength, lifetime) in optics.fluorescence_yield.iter().zip(optics.lifetime_ns) {
                if *strength != 0.0 && all.last() != Some(&rounded(lifetime)) {
                    all.push(rounded(lifetime));
                }
            }
        }
        Self::standing_for(all)
    }

    fn standing_for(mut all: Vec<f64>) -> Self {
        all.sort_by(f64::total_cmp);
        all.dedup_by(|next, kept| is_same(*next, *kept));
        let zeros = usize::from(all.first() == Some(&0.0));
        let mut is_interpolated = false;
        if let [shortest, .., longest] = all[zeros..] {
            // exp(−t/τ)/τ is analytic in ln τ within π/2 of the real axis, and bounded within 1.25.
            let half_range = (longest / shortest).ln() / 2.0;
            let count = (-ERROR.ln() / (1.25 / half_range).asinh()).ceil() as usize + 1;
            is_interpolated = zeros + count < all.len();
            if is_interpolated {
                let point = |index: usize| {
                    let place = 1.0 - (PI * index as f64 / (count - 1) as f64).cos();
                    shortest * (half_range * place).exp()
                };
                all.splice(zeros.., (0..count).map(point));
            }
        }
        Self {
            all,
            is_interpolated,
        }
    }

    pub fn all(&self) -> &[f64] {
        &self.all
    }

    /// The part that one of these has in the decay with a given lifetime.
    pub fn share(&self, index: usize, lifetime: f64) -> f64 {
        let (own, lifetime) = (self.all[index], rounded(lifetime));
        if !self.is_interpolated || own == 0.0 || lifetime == 0.0 {
            return f64::from(own <= lifetime && is_same(lifetime, own));
        }
        let others = self.all.iter().filter(|&&it| it != own && it != 0.0);
        let factor = |other: &f64| (lifetime / other).ln() / (own / other).ln();
        others.map(factor).product()
    }
}

fn rounded(lifetime: f64) -> f64 {
    if lifetime < SHORTEST { 0.0 } else { lifetime }
}

fn is_same(longer: f64, shorter: f64) -> bool {
    longer - shorter <= SAME * shorter
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_lifetimes_are_made_up_from_few() {
        let own: Vec<_> = (0..500).map(|step| 0.3 + 0.007 * f64::from(step)).collect();
        let lifetimes = Lifetimes::standing_for([&[0.0][..], &own].concat());
        assert!(lifetimes.all().len() < 20);
        assert_eq!(lifetimes.share(0, 0.0), 1.0);
        for (&lifetime, time) in own
            .iter()
            .zip([0.0_f64, 0.2, 1.0, 5.0, 20.0].iter().cycle())
        {
            let decay = |lifetime: f64| (-time / lifetime).exp() / lifetime;
            let parts = lifetimes.all().iter().enumerate().skip(1);
            let sum: f64 = parts
                .map(|(index, &it)| lifetimes.share(index, lifetime) * decay(it))
                .sum();
            assert!((sum - decay(lifetime)).abs() * lifetime < ERROR);
        }
    }
}
