use std::f64::consts::{E, PI};

use super::*;

fn derivative(text: &str, orders: [u8; 3], point: [f64; 3]) -> f64 {
    let mut out = [0.0];
    let program = Formula::parse(text).unwrap().program(&[orders]);
    program.evaluate(&[point], [0.6, 0.0, 0.8], &mut Vec::new(), &mut out);
    out[0]
}

fn all_orders() -> Vec<[u8; 3]> {
    let all = (0..125).map(|index| [index % 5, index / 5 % 5, index / 25]);
    all.filter(|order| order.iter().sum::<u8>() <= 4).collect()
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("exp(-x^2)", (-9.0_f64).exp()),
        ("2^3^2", 512.0),
        ("2**x", 8.0),
        ("2^-y", 0.25),
        ("2^-y*4", 1.0),
        ("x-y-1", 0.0),
        ("x/y/2", 0.75),
        ("1e-3 + .5 + 2.E+1", 20.501),
        ("2*e-3", 2.0 * E - 3.0),
        ("x.^2.*y./4", 4.5),
        ("2·π − x", 2.0 * PI - 3.0),
        ("(-y)^3", -8.0),
        ("nx*10 + nz", 6.8),
        ("1 + 2 < x + 1", 1.0),
        ("0 < x < 2", 0.0),
        ("x >= 3 && y != 2 || z == 0.5", 1.0),
        ("if(x > y, min(x, y, z), max(x, y))", 0.5),
        ("abs(y - x) + sign(y - x) + sign(x - 3)", 0.0),
        ("hypot(x, 4) + log10(100) + log2(8) + pow(y, 2)", 14.0),
        ("floor(z) + ceil(z) + round(2.4)\r\n", 3.0),
    ] {
        let value = derivative(text, [0; 3], [3.0, 2.0, 0.5]);
        assert!((value - expected).abs() < 1e-14, "{text} gave {value}");
    }
}

#[test]
fn errors_give_the_column_and_a_remedy() {
    for (text, column, remedy) in [
        ("2x", 2, "2*x"),
        ("x(1-x)", 2, "2*x"),
        ("sin(x", 6, "add `)`"),
        ("x)", 2, "closes no"),
        ("0,5*x", 2, "0.5"),
        ("π + sinn(x)", 5, "did you mean `sin`"),
        ("arctan(x)", 1, "`atan`"),
        ("X", 1, "did you mean `x`"),
        ("t", 1, "x, y, z, nx"),
        ("sin x", 1, "needs brackets"),
        ("if(x, 1)", 1, "three arguments"),
        ("x²", 2, "x^2"),
        ("u = x", 3, "right-hand side"),
        ("x +", 4, "the end"),
        ("", 1, "missing"),
        ("1.2.3", 1, "no number"),
        ("1e999", 1, "too large"),
        (&"(".repeat(5000), MAX_DEPTH + 2, "nests"),
        (&"-".repeat(5000), MAX_DEPTH + 2, "nests"),
        (&"x+".repeat(MAX_LENGTH), MAX_LENGTH + 1, "characters"),
    ] {
        let error = Formula::parse(text).unwrap_err();
        assert_eq!(error.column, column, "{error}");
        assert!(error.detail.contains(remedy), "{error}");
    }
}

#[test]
fn every_derivative_is_the_slope_of_the_one_below() {
    let plain = "sqrt cbrt exp log log2 sin cos tan asin acos atan sinh cosh tanh asinh atanh abs";
    let calls = plain.split(' ').map(|name| format!("{name}(x*y + z^2/2)"));
    let others = [
        "acosh(2 + x*y*z)",
        "atan2(x*z, y - 1)",
        "(x + z)^(y*x) / (1 + y)^2.5",
        "2^(x*y) * hypot(x, y, z) - x^-3",
        "max(x*y, z^3) * if(x < y, sin(x*z), cos(y))",
    ];
    let (point, step) = ([0.4, 0.7, 0.3], 1e-5);
    for text in calls.chain(others.map(String::from)) {
        for order in all_orders() {
            let Some(axis) = order.iter().position(|&count| count > 0) else {
                continue;
            };
            let (mut lower, mut ahead, mut behind) = (order, point, point);
            lower[axis] -= 1;
            ahead[axis] += step;
            behind[axis] -= step;
            let rise = derivative(&text, lower, ahead) - derivative(&text, lower, behind);
            let exact = derivative(&text, order, point);
            let gap = (rise / (2.0 * step) - exact).abs();
            assert!(gap < 1e-6 * (1.0 + exact.abs()), "{text} {order:?}: {gap}");
        }
    }
}

#[test]
fn polynomials_have_finite_derivatives_at_zero() {
    let values = |text| [0, 1, 2, 3, 4].map(|order| derivative(text, [order, 0, 0], [0.0; 3]));
    assert_eq!(values("x^2"), [0.0, 0.0, 2.0, 0.0, 0.0]);
    assert_eq!(values("x^3"), [0.0, 0.0, 0.0, 6.0, 0.0]);
    assert_eq!(values("x^2*(1-x)^2"), [0.0, 0.0, 2.0, -12.0, 24.0]);
    assert_eq!(values("x^4.5"), [0.0; 5]);
}

#[test]
fn a_branch_not_taken_leaks_nothing() {
    for text in [
        "if(x > 0, log(x)*sqrt(x), 0)",
        "(x > 0) * log(x)",
        "sqrt(max(x, 0))",
        "max(0, x)^2.5",
        "if(x > 0, x/0, 0)",
    ] {
        for order in 0..=4 {
            assert_eq!(derivative(text, [order, 0, 0], [-1.0; 3]), 0.0, "{text}");
        }
    }
}

#[test]
fn an_undefined_value_is_not_hidden() {
    for text in ["if(log(x) < 1, 1, 2)", "max(sqrt(x), 0)", "min(0, sqrt(x))"] {
        assert!(derivative(text, [0; 3], [-1.0; 3]).is_nan(), "{text}");
    }
}

#[test]
fn outputs_are_laid_out_one_after_another() {
    let points: Vec<_> = (0..150).map(|index| [f64::from(index), 2.0, 0.0]).collect();
    let orders = [[0, 0, 0], [1, 0, 0], [0, 0, 1], [0, 0, 0]];
    let program = Formula::parse("x*x*y").unwrap().program(&orders);
    let mut out = vec![f64::NAN; 600];
    program.evaluate(&points, [0.0; 3], &mut Vec::new(), &mut out);
    for (index, [x, ..]) in points.into_iter().enumerate() {
        let found = [0, 1, 2, 3].map(|output| out[150 * output + index]);
        assert_eq!(found, [2.0 * x * x, 4.0 * x, 0.0, 2.0 * x * x]);
    }
}

#[test]
fn derivatives_grow_in_proportion_to_the_formula() {
    let steps = |depth: usize| {
        let text = "sin(x*y/(z+".repeat(depth) + "1" + &"))".repeat(depth);
        let formula = Formula::parse(&text).unwrap();
        formula.program(&all_orders()).step_count()
    };
    assert!(steps(40) < 5 * steps(10));

    let long_sum = "x+".repeat(MAX_LENGTH / 2 - 1) + "x";
    assert_eq!(derivative(&long_sum, [1, 0, 0], [1.0; 3]), 5000.0);
}

#[test]
fn a_formula_knows_what_it_holds() {
    let parse = |text| Formula::parse(text).unwrap();
    assert_eq!(parse("2*(1+2)").as_constant(), Some(6.0));
    assert_eq!(parse("x").as_constant(), None);
    assert!(parse("abs(x)").has_branches() && parse("floor(x)").has_branches());
    assert!(!parse("sin(x)*abs(-2)").has_branches());
    assert!(parse("x*nz").uses("nz") && !parse("x*nz").uses("z"));
}

#[test]
fn no_text_causes_a_panic() {
    let pieces = "x y nx 0 1 2.5 1e9 e ( ( ) ) , + - * / ^ < == && . é sin( if( max( log(";
    let pieces: Vec<_> = pieces.split(' ').collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut parsed = 0;
    for _ in 0..50_000 {
        let length = random.usize(1..9);
        let piece = |_| pieces[random.usize(..pieces.len())];
        let text: String = (0..length).map(piece).collect();
        if Formula::parse(&text).is_ok() {
            derivative(&text, [2, 2, 0], [0.0, 1.0, 0.0]);
            parsed += 1;
        }
    }
    assert!(parsed > 100);
}
