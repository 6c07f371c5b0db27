//! A graph laid out as steps, each of which works on many points at once.

use super::graph::{Graph, Id, Node};
use super::operation::{Binary, Unary, select};

/// Points per pass: enough to hide the cost of decoding a step, few enough to stay in cache.
const LANES: usize = 64;

#[derive(Debug, Clone)]
pub struct Program {
    /// Each step's register, and its operation on other registers.
    steps: Vec<(u32, Node)>,
    outputs: Vec<u32>,
    registers: usize,
}

impl Program {
    pub(super) fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let order = graph.reachable(outputs);
        let mut uses = vec![0_u32; graph.len()];
        let operands = order.iter().flat_map(|&id| graph.node(id).operands());
        for id in operands.chain(outputs.iter().copied()) {
            uses[id as usize] += 1;
        }

        let mut register_of = vec![0; graph.len()];
        let (mut steps, mut free, mut registers) = (Vec::new(), Vec::new(), 0);
        for id in order {
            // Taken before the operands are freed, so that a step never writes what it reads.
            let register = free.pop().unwrap_or(registers);
            registers = registers.max(register + 1);
            register_of[id as usize] = register;
            let node = graph.node(id);
            steps.push((register, node.map(|id| register_of[id as usize])));
            for operand in node.operands().map(|id| id as usize) {
                uses[operand] -= 1;
                if uses[operand] == 0 {
                    free.push(register_of[operand]);
                }
            }
        }
        Self {
            steps,
            outputs: outputs.iter().map(|&id| register_of[id as usize]).collect(),
            registers: registers as usize,
        }
    }

    /// Writes output j at point i to `out[j * points.len() + i]`. `scratch` is resized as needed.
    pub fn evaluate(
        &self,
        points: &[[f64; 3]],
        normal: [f64; 3],
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        let needed = self.registers * points.len().min(LANES);
        scratch.resize(needed.max(scratch.len()), 0.0);
        for (index, chunk) in points.chunks(LANES).enumerate() {
            for &(register, node) in &self.steps {
                step(node, register as usize, chunk, normal, scratch);
            }
            for (output, &register) in self.outputs.iter().enumerate() {
                let values = &scratch[register as usize * chunk.len()..][..chunk.len()];
                out[output * points.len() + index * LANES..][..chunk.len()].copy_from_slice(values);
            }
        }
    }

    #[cfg(test)]
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }
}

fn step(node: Node, register: usize, points: &[[f64; 3]], normal: [f64; 3], scratch: &mut [f64]) {
    let lanes = points.len();
    let (before, rest) = scratch.split_at_mut(register * lanes);
    let (out, after) = rest.split_at_mut(lanes);
    let read = |operand: Id| match (operand as usize).checked_sub(register + 1) {
        Some(offset) => &after[offset * lanes..][..lanes],
        None => &before[operand as usize * lanes..][..lanes],
    };
    // The commonest operations have loops of their own, which the compiler vectorises.
    match node {
        Node::Constant(bits) => out.fill(f64::from_bits(bits)),
        Node::Variable(index @ 0..3) => map(out, points, |point| point[usize::from(index)]),
        Node::Variable(index) => out.fill(normal[usize::from(index) - 3]),
        Node::Unary(Unary::Negate, a) => map(out, read(a), |a| -a),
        Node::Unary(Unary::WholePower(2), a) => map(out, read(a), |a| a * a),
        Node::Unary(Unary::WholePower(3), a) => map(out, read(a), |a| a * a * a),
        Node::Unary(operation, a) => map(out, read(a), |a| operation.apply(a)),
        Node::Binary(Binary::Add, a, b) => zip(out, read(a), read(b), |a, b| a + b),
        Node::Binary(Binary::Subtract, a, b) => zip(out, read(a), read(b), |a, b| a - b),
        Node::Binary(Binary::Multiply, a, b) => zip(out, read(a), read(b), |a, b| a * b),
        Node::Binary(Binary::Divide, a, b) => zip(out, read(a), read(b), |a, b| a / b),
        Node::Binary(Binary::Chain, a, b) => {
            zip(out, read(a), read(b), |a, b| Binary::Chain.apply(a, b));
        }
        Node::Binary(operation, a, b) => zip(out, read(a), read(b), |a, b| operation.apply(a, b)),
        Node::Select(condition, yes, no) => {
            let (condition, yes, no) = (read(condition), read(yes), read(no));
            for (lane, value) in out.iter_mut().enumerate() {
                *value = select(condition[lane], yes[lane], no[lane]);
            }
        }
    }
}

#[inline]
fn map<T: Copy>(out: &mut [f64], a: &[T], operation: impl Fn(T) -> f64) {
    for (value, &a) in out.iter_mut().zip(a) {
        *value = operation(a);
    }
}

#[inline]
fn zip(out: &mut [f64], a: &[f64], b: &[f64], operation: impl Fn(f64, f64) -> f64) {
    for ((value, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *value = operation(a, b);
    }
}
