//! Exact derivatives. Each node is differentiated once along each axis, so a derivative is at most
//! a fixed multiple of the formula's size.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node};
use super::operation::{Binary, Unary};

pub struct Calculus {
    graph: Graph,
    known: [FxHashMap<Id, Id>; 3],
}

impl Calculus {
    pub fn new(graph: Graph) -> Self {
        let known = Default::default();
        Self { graph, known }
    }

    pub fn into_graph(self) -> Graph {
        self.graph
    }

    /// The derivative of these orders in x, y and z.
    pub fn mixed(&mut self, mut root: Id, orders: [u8; 3]) -> Id {
        for (axis, order) in orders.into_iter().enumerate() {
            for _ in 0..order {
                root = self.along(root, axis);
            }
        }
        root
    }

    fn along(&mut self, root: Id, axis: usize) -> Id {
        let known = &mut self.known[axis];
        if !known.contains_key(&root) {
            for id in self.graph.reachable(&[root]) {
                if !known.contains_key(&id) {
                    let derivative = derive(&mut self.graph, id, axis, |operand| known[&operand]);
                    known.insert(id, derivative);
                }
            }
        }
        known[&root]
    }
}

/// The derivative of one node, given `d` for its operands.
fn derive(graph: &mut Graph, id: Id, axis: usize, d: impl Fn(Id) -> Id) -> Id {
    match graph.node(id) {
        Node::Constant(_) => graph.constant(0.0),
        Node::Variable(index) => graph.constant(f64::from(usize::from(index) == axis)),
        Node::Select(condition, yes, no) => graph.select(condition, d(yes), d(no)),
        Node::Unary(_, a) if graph.value(d(a)) == Some(0.0) => d(a),
        Node::Unary(Unary::Negate, a) => graph.negate(d(a)),
        Node::Unary(operation, a) => {
            let outer = slope(graph, operation, a, id);
            graph.binary(Binary::Chain, outer, d(a))
        }
        Node::Binary(operation, a, b) => binary(graph, operation, id, [a, b], [d(a), d(b)]),
    }
}

fn binary(graph: &mut Graph, operation: Binary, id: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
    // A constant may be infinite, as in a branch that is never taken.
    let product = |graph: &mut Graph, operation, a, b| {
        if [a, b].iter().any(|&id| graph.value(id) == Some(0.0)) {
            graph.constant(0.0)
        } else {
            graph.binary(operation, a, b)
        }
    };
    match operation {
        Binary::Add | Binary::Subtract => graph.binary(operation, da, db),
        Binary::Less | Binary::LessOrEqual | Binary::Equal => graph.constant(0.0),
        Binary::Multiply | Binary::Chain => {
            let first = product(graph, operation, da, b);
            let second = product(graph, operation, a, db);
            graph.add(first, second)
        }
        Binary::Divide => {
            let shift = product(graph, Binary::Multiply, id, db);
            let numerator = graph.binary(Binary::Subtract, da, shift);
            graph.binary(Binary::Divide, numerator, b)
        }
        Binary::Power => {
            let minus_one = graph.constant(-1.0);
            let lower = graph.add(b, minus_one);
            let lower = graph.binary(Binary::Power, a, lower);
            let by_base = graph.binary(Binary::Chain, lower, b);
            let log = graph.unary(Unary::Log, a);
            let by_exponent = graph.multiply(id, log);
            let first = product(graph, Binary::Chain, by_base, da);
            let second = product(graph, Binary::Chain, by_exponent, db);
            graph.add(first, second)
        }
        Binary::Atan2 => {
            let (first, second) = (graph.multiply(b, da), graph.multiply(a, db));
            let numerator = graph.binary(Binary::Subtract, first, second);
            let squares = graph.squares(a, b);
            graph.binary(Binary::Divide, numerator, squares)
        }
    }
}

/// The derivative of a function with respect to its argument `a`, where its value is `value`.
fn slope(graph: &mut Graph, operation: Unary, a: Id, value: Id) -> Id {
    let monomial = |graph: &mut Graph, factor: f64, base, exponent: f64| {
        let power = graph.power(base, exponent);
        graph.scale(factor, power)
    };
    // (constant + sign · base²) ^ exponent
    let quadratic = |graph: &mut Graph, constant: f64, sign, base, exponent: f64| {
        let (constant, square) = (graph.constant(constant), monomial(graph, sign, base, 2.0));
        let sum = graph.add(constant, square);
        graph.power(sum, exponent)
    };
    match operation {
        Unary::Negate => graph.constant(-1.0),
        Unary::WholePower(exponent) => monomial(graph, exponent.into(), a, (exponent - 1).into()),
        Unary::Sqrt => monomial(graph, 0.5, value, -1.0),
        Unary::Cbrt => monomial(graph, 1.0 / 3.0, value, -2.0),
        Unary::Exp => value,
        Unary::Log => graph.power(a, -1.0),
        Unary::Sin => graph.unary(Unary::Cos, a),
        Unary::Cos => {
            let sine = graph.unary(Unary::Sin, a);
            graph.negate(sine)
        }
        Unary::Tan => quadratic(graph, 1.0, 1.0, value, 1.0),
        Unary::Asin => quadratic(graph, 1.0, -1.0, a, -0.5),
        Unary::Acos => {
            let of_asin = quadratic(graph, 1.0, -1.0, a, -0.5);
            graph.negate(of_asin)
        }
        Unary::Atan => quadratic(graph, 1.0, 1.0, a, -1.0),
        Unary::Sinh => graph.unary(Unary::Cosh, a),
        Unary::Cosh => graph.unary(Unary::Sinh, a),
        Unary::Tanh => quadratic(graph, 1.0, -1.0, value, 1.0),
        Unary::Asinh => quadratic(graph, 1.0, 1.0, a, -0.5),
        Unary::Acosh => quadratic(graph, -1.0, 1.0, a, -0.5),
        Unary::Atanh => quadratic(graph, 1.0, -1.0, a, -1.0),
        Unary::Floor | Unary::Ceil | Unary::Round => graph.constant(0.0),
    }
}
