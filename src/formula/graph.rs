//! Expressions as a graph in which equal parts are one node, simplified as they are added.

use rustc_hash::{FxHashMap, FxHashSet};

use super::operation::{Binary, Unary};

/// A node's place in its graph. Its operands always come before it.
pub type Id = u32;

/// Beyond this, repeated multiplication is less accurate than `powf`.
const MAX_WHOLE_POWER: f64 = 64.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a number.
    Constant(u64),
    Variable(u8),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Select(Id, Id, Id),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (operands, count) = match self {
            Self::Constant(_) | Self::Variable(_) => ([0; 3], 0),
            Self::Unary(_, a) => ([a, 0, 0], 1),
            Self::Binary(_, a, b) => ([a, b, 0], 2),
            Self::Select(condition, yes, no) => ([condition, yes, no], 3),
        };
        operands.into_iter().take(count)
    }

    /// The same operation on other operands.
    pub fn map(self, new: impl Fn(Id) -> Id) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) => self,
            Self::Unary(operation, a) => Self::Unary(operation, new(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, new(a), new(b)),
            Self::Select(condition, yes, no) => Self::Select(new(condition), new(yes), new(no)),
        }
    }

    pub fn branches(self) -> bool {
        match self {
            Self::Select(..) | Self::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _) => true,
            Self::Binary(operation, ..) => operation.is_comparison(),
            _ => false,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, Id>,
}

impl Graph {
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id as usize]
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn value(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn has_variable(&self, index: usize) -> bool {
        self.ids.contains_key(&Node::Variable(index as u8))
    }

    /// The nodes that the roots depend on, operands first. A long sum is as deep as it is long,
    /// so nothing that walks the graph may recurse.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        let (mut found, mut pending) = (FxHashSet::default(), roots.to_vec());
        let mut order = Vec::new();
        while let Some(&id) = pending.last() {
            match self.node(id).operands().find(|id| !found.contains(id)) {
                Some(operand) => pending.push(operand),
                None => order.extend(pending.pop().filter(|&id| found.insert(id))),
            }
        }
        order
    }

    fn insert(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            (self.nodes.len() - 1) as Id
        })
    }

    pub fn constant(&mut self, value: f64) -> Id {
        // Adding 0 turns −0 into 0.
        self.insert(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn variable(&mut self, index: usize) -> Id {
        self.insert(Node::Variable(index as u8))
    }

    pub fn unary(&mut self, operation: Unary, a: Id) -> Id {
        match (operation, self.node(a)) {
            (_, Node::Constant(bits)) => self.constant(operation.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            (Unary::WholePower(0), _) => self.constant(1.0),
            (Unary::WholePower(1), _) => a,
            _ => self.insert(Node::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Chain, Divide, Multiply, Power, Subtract};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Chain, Some(_), _) | (Chain, _, Some(_)) => self.multiply(a, b),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) | (Multiply, _, Some(0.0)) => b,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide, _, Some(1.0)) => a,
            (Multiply | Divide, Some(0.0), _) => a,
            (Subtract, Some(0.0), _) => self.negate(b),
            (Power, _, Some(exponent))
                if exponent.fract() == 0.0 && exponent.abs() <= MAX_WHOLE_POWER =>
            {
                self.unary(Unary::WholePower(exponent as i32), a)
            }
            // `(x < 1) * f` is a way to write a branch, and f may be undefined where it is off.
            (Multiply, ..) if self.is_comparison(a) => self.only_if(a, b),
            (Multiply, ..) if self.is_comparison(b) => self.only_if(b, a),
            (Add | Multiply, ..) => self.insert(Node::Binary(operation, a.min(b), a.max(b))),
            _ => self.insert(Node::Binary(operation, a, b)),
        }
    }

    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        match self.value(condition) {
            Some(0.0) => no,
            Some(value) if value.is_nan() => condition,
            Some(_) => yes,
            None if yes == no => yes,
            None => self.insert(Node::Select(condition, yes, no)),
        }
    }

    /// `value` where the condition holds, and 0 elsewhere.
    pub fn only_if(&mut self, condition: Id, value: Id) -> Id {
        let zero = self.constant(0.0);
        self.select(condition, value, zero)
    }

    fn is_comparison(&self, id: Id) -> bool {
        matches!(self.node(id), Node::Binary(operation, ..) if operation.is_comparison())
    }

    pub fn negate(&mut self, a: Id) -> Id {
        self.unary(Unary::Negate, a)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Add, a, b)
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Multiply, a, b)
    }

    pub fn scale(&mut self, factor: f64, a: Id) -> Id {
        let factor = self.constant(factor);
        self.multiply(factor, a)
    }

    pub fn power(&mut self, a: Id, exponent: f64) -> Id {
        let exponent = self.constant(exponent);
        self.binary(Binary::Power, a, exponent)
    }

    /// a² + b².
    pub fn squares(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.power(a, 2.0), self.power(b, 2.0));
        self.add(a, b)
    }
}
