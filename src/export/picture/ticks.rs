//! Round numbers along an axis, and how they are written.

pub struct Tick {
    pub value: f64,
    pub label: String,
}

/// At most about `most` multiples of 1, 2 or 5 times a power of ten.
pub fn linear(low: f64, high: f64, most: usize) -> Vec<Tick> {
    // Halved first, since the difference of two finite numbers can overflow.
    let least_step = (high / 2.0 - low / 2.0) / most.max(2) as f64 * 2.0;
    if !least_step.is_normal() {
        return Vec::new();
    }
    let mut power = least_step.log10().floor() as i32;
    let large_enough = |factor: &f64| factor * ten_to(power) >= least_step * (1.0 - 1e-9);
    let factor = [1.0, 2.0, 5.0].into_iter().find(large_enough);
    let factor = factor.unwrap_or_else(|| {
        power += 1;
        1.0
    });
    let step = factor * ten_to(power);
    let first = (low / step - 1e-6).ceil();
    let multiples = (0..=most.max(2) + 1).map(|index| first + index as f64);
    let largest = low.abs().max(high.abs());
    multiples
        .take_while(|multiple| *multiple <= high / step + 1e-6)
        .map(|multiple| {
            // Adding 0 turns −0 into 0.
            let value = multiple * step + 0.0;
            let label = written(value, power, largest);
            Tick { value, label }
        })
        .collect()
}

/// Powers of ten, or linear ticks if the range holds fewer than two of them.
pub fn logarithmic(low: f64, high: f64, most: usize) -> Vec<Tick> {
    let first = (low.log10() - 1e-9).ceil() as i32;
    let last = (high.log10() + 1e-9).floor() as i32;
    if last <= first {
        return linear(low, high, most.min(5));
    }
    let stride = (last - first) / most.max(2) as i32 + 1;
    let tick = |power| Tick {
        value: ten_to(power),
        label: format!("10{}", raised(power)),
    };
    let powers = (first..=last).filter(|power| power % stride == 0);
    powers.map(tick).collect()
}

/// A coordinate, to five significant digits of the length along which it lies.
pub fn coordinate(value: f64, length: f64) -> String {
    let decimals = (4.0 - length.log10().floor()).clamp(0.0, 20.0) as usize;
    let text = format!("{value:.decimals$}");
    let rounded = text.parse().unwrap_or(value) + 0.0;
    rounded.to_string().replace('-', "−")
}

/// The value down to the digit for 10^`power`, in the notation that suits its axis.
fn written(value: f64, power: i32, largest: f64) -> String {
    let text = if (1e-3..1e5).contains(&largest) {
        format!("{value:.*}", (-power).max(0) as usize)
    } else if value == 0.0 {
        "0".into()
    } else {
        let exponent = (largest.log10() + 1e-9).floor() as i32;
        let (mantissa, decimals) = (value / ten_to(exponent), (exponent - power).max(0) as usize);
        format!("{mantissa:.decimals$}×10{}", raised(exponent))
    };
    text.replace('-', "−")
}

fn ten_to(power: i32) -> f64 {
    10.0_f64.powf(power.into())
}

fn raised(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| {
        sign.to_digit(10)
            .map_or('⁻', |digit| DIGITS[digit as usize])
    };
    exponent.to_string().chars().map(raise).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Vec<Tick>) -> String {
        let labels: Vec<_> = ticks.into_iter().map(|tick| tick.label).collect();
        labels.join(" ")
    }

    #[test]
    fn ticks_are_round_and_written_alike() {
        assert_eq!(labels(linear(0.0, 50.0, 5)), "0 10 20 30 40 50");
        assert_eq!(labels(linear(-0.31, 0.45, 4)), "−0.2 0.0 0.2 0.4");
        assert_eq!(labels(linear(0.0, 1.2e-7, 3)), "0 0.5×10⁻⁷ 1.0×10⁻⁷");
        assert_eq!(labels(logarithmic(3e-3, 12.0, 6)), "10⁻² 10⁻¹ 10⁰ 10¹");
        assert_eq!(labels(logarithmic(1e-8, 1.0, 3)), "10⁻⁶ 10⁻³ 10⁰");
        assert_eq!(labels(logarithmic(2.0, 8.0, 3)), "2 4 6 8");
        assert_eq!(coordinate(-1e-17, 30.0), "0");
        assert_eq!(coordinate(-12.500_000_1, 30.0), "−12.5");
    }

    #[test]
    fn extreme_ranges_end() {
        assert_eq!(linear(-f64::MAX, f64::MAX, 4).len(), 3);
        assert!(linear(0.0, 5e-324, 4).is_empty());
        assert!(linear(1.0, 1.0 + f64::EPSILON, 4).len() <= 6);
        assert!(logarithmic(5e-324, f64::MAX, 8).len() <= 9);
    }
}
