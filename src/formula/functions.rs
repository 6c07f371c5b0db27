//! The names that a formula may use.

use std::f64::consts::{E, LOG2_E, LOG10_E, PI};

use super::graph::{Graph, Id};
use super::operation::{Binary, Unary};

const CONSTANTS: [(&str, f64); 2] = [("pi", PI), ("e", E)];

#[derive(Clone, Copy)]
pub enum Function {
    Plain(Unary),
    One(fn(&mut Graph, Id) -> Id),
    Two(fn(&mut Graph, Id, Id) -> Id),
    /// Folded over two or more arguments.
    Many(fn(&mut Graph, Id, Id) -> Id),
    If,
}

const FUNCTIONS: &[(&str, Function)] = &[
    ("sqrt", Function::Plain(Unary::Sqrt)),
    ("cbrt", Function::Plain(Unary::Cbrt)),
    ("exp", Function::Plain(Unary::Exp)),
    ("log", Function::Plain(Unary::Log)),
    ("ln", Function::Plain(Unary::Log)),
    ("log2", Function::One(|graph, a| log(graph, LOG2_E, a))),
    ("log10", Function::One(|graph, a| log(graph, LOG10_E, a))),
    ("sin", Function::Plain(Unary::Sin)),
    ("cos", Function::Plain(Unary::Cos)),
    ("tan", Function::Plain(Unary::Tan)),
    ("asin", Function::Plain(Unary::Asin)),
    ("acos", Function::Plain(Unary::Acos)),
    ("atan", Function::Plain(Unary::Atan)),
    ("sinh", Function::Plain(Unary::Sinh)),
    ("cosh", Function::Plain(Unary::Cosh)),
    ("tanh", Function::Plain(Unary::Tanh)),
    ("asinh", Function::Plain(Unary::Asinh)),
    ("acosh", Function::Plain(Unary::Acosh)),
    ("atanh", Function::Plain(Unary::Atanh)),
    ("floor", Function::Plain(Unary::Floor)),
    ("ceil", Function::Plain(Unary::Ceil)),
    ("round", Function::Plain(Unary::Round)),
    ("abs", Function::One(abs)),
    ("sign", Function::One(sign)),
    ("pow", Function::Two(pow)),
    ("atan2", Function::Two(atan2)),
    ("hypot", Function::Many(hypot)),
    ("min", Function::Many(|graph, a, b| pick(graph, a, b, a, b))),
    ("max", Function::Many(|graph, a, b| pick(graph, a, b, b, a))),
    ("if", Function::If),
];

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        let entry = FUNCTIONS.iter().find(|entry| entry.0 == name);
        entry.map(|entry| entry.1)
    }

    /// Fails with the arguments that the function takes.
    pub fn call(self, graph: &mut Graph, arguments: &[Id]) -> Result<Id, &'static str> {
        match (self, arguments) {
            (Self::Plain(operation), &[a]) => Ok(graph.unary(operation, a)),
            (Self::One(build), &[a]) => Ok(build(graph, a)),
            (Self::Two(build), &[a, b]) => Ok(build(graph, a, b)),
            (Self::Many(build), [first, rest @ ..]) if !rest.is_empty() => {
                Ok(rest.iter().fold(*first, |a, &b| build(graph, a, b)))
            }
            (Self::If, &[condition, yes, no]) => Ok(graph.select(condition, yes, no)),
            (Self::Plain(_) | Self::One(_), _) => Err("one argument"),
            (Self::Two(_), _) => Err("two arguments"),
            (Self::Many(_), _) => Err("two or more arguments"),
            (Self::If, _) => Err("three arguments, as in if(x < 1, a, b)"),
        }
    }
}

/// The variable or constant of this name.
pub fn value(graph: &mut Graph, variables: &[&str], name: &str) -> Option<Id> {
    if let Some(index) = variables.iter().position(|&known| known == name) {
        return Some(graph.variable(index));
    }
    let constant = CONSTANTS.iter().find(|constant| constant.0 == name);
    constant.map(|constant| graph.constant(constant.1))
}

/// What to write in place of an unknown name.
pub fn remedy(variables: &[&str], name: &str, is_called: bool) -> String {
    let names: Vec<&str> = if is_called {
        FUNCTIONS.iter().map(|entry| entry.0).collect()
    } else {
        let constants = CONSTANTS.map(|constant| constant.0);
        variables.iter().copied().chain(constants).collect()
    };
    let plain = name.to_ascii_lowercase().replace("arc", "a");
    let gap = |known: &&&str| strsim::osa_distance(&plain, known);
    match names.iter().min_by_key(gap) {
        Some(known) if gap(&known) <= usize::from(is_called) => format!("did you mean `{known}`?"),
        _ => format!("a formula may use {}", names.join(", ")),
    }
}

fn log(graph: &mut Graph, factor: f64, a: Id) -> Id {
    let natural = graph.unary(Unary::Log, a);
    graph.scale(factor, natural)
}

fn pow(graph: &mut Graph, a: Id, b: Id) -> Id {
    graph.binary(Binary::Power, a, b)
}

fn atan2(graph: &mut Graph, y: Id, x: Id) -> Id {
    graph.binary(Binary::Atan2, y, x)
}

fn hypot(graph: &mut Graph, a: Id, b: Id) -> Id {
    let squares = graph.squares(a, b);
    graph.unary(Unary::Sqrt, squares)
}

/// if(a < b, yes, no)
fn pick(graph: &mut Graph, a: Id, b: Id, yes: Id, no: Id) -> Id {
    let less = graph.binary(Binary::Less, a, b);
    graph.select(less, yes, no)
}

fn abs(graph: &mut Graph, a: Id) -> Id {
    let (zero, negated) = (graph.constant(0.0), graph.negate(a));
    pick(graph, a, zero, negated, a)
}

fn sign(graph: &mut Graph, a: Id) -> Id {
    let (zero, minus_one) = (graph.constant(0.0), graph.constant(-1.0));
    let positive = graph.binary(Binary::Less, zero, a);
    pick(graph, a, zero, minus_one, positive)
}
