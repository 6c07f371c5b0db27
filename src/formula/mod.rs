//! Formulas in x, y, z and the normal: parsed once, differentiated exactly, evaluated in bulk.

mod derivative;
mod functions;
mod graph;
mod operation;
mod parse;
mod program;
#[cfg(test)]
mod tests;
mod token;

use std::sync::Arc;

use graph::{Graph, Id};
pub use program::Program;

/// The most characters in a formula.
pub const MAX_LENGTH: usize = 10_000;
/// The deepest nesting of brackets, signs and powers.
pub const MAX_DEPTH: usize = 100;
/// A position, then the outward normal there.
pub const VARIABLES: [&str; 6] = ["x", "y", "z", "nx", "ny", "nz"];

/// Why a text is no formula.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("column {column}: {detail}")]
pub struct FormulaError {
    /// In characters, from 1.
    pub column: usize,
    pub detail: String,
}

impl FormulaError {
    fn new(column: usize, detail: impl Into<String>) -> Self {
        let detail = detail.into();
        Self { column, detail }
    }
}

#[derive(Debug, Clone)]
pub struct Formula {
    graph: Arc<Graph>,
    root: Id,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self, FormulaError> {
        Self::parse_in(text, &VARIABLES)
    }

    /// A formula in u and v, which take the places of x and y.
    pub fn parse_on_plane(text: &str) -> Result<Self, FormulaError> {
        Self::parse_in(text, &["u", "v"])
    }

    fn parse_in(text: &str, variables: &[&str]) -> Result<Self, FormulaError> {
        let (graph, root) = parse::parse(text, variables)?;
        let graph = Arc::new(graph);
        Ok(Self { graph, root })
    }

    pub fn constant(value: f64) -> Self {
        let mut graph = Graph::default();
        let root = graph.constant(value);
        let graph = Arc::new(graph);
        Self { graph, root }
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.graph.value(self.root)
    }

    /// Whether the formula or a derivative of it may jump: it has `if`, a comparison, `abs` or the like.
    pub fn has_branches(&self) -> bool {
        let mut nodes = self.graph.reachable(&[self.root]).into_iter();
        nodes.any(|id| self.graph.node(id).branches())
    }

    /// Whether the text names this one of the [`VARIABLES`].
    pub fn uses(&self, variable: &str) -> bool {
        let index = VARIABLES.iter().position(|&name| name == variable);
        index.is_some_and(|index| self.graph.has_variable(index))
    }

    /// Output j is the derivative of orders `orders[j]` in x, y and z; `[0, 0, 0]` is the value.
    pub fn program(&self, orders: &[[u8; 3]]) -> Program {
        let mut calculus = derivative::Calculus::new(Graph::clone(&self.graph));
        let outputs: Vec<Id> = orders
            .iter()
            .map(|&order| calculus.mixed(self.root, order))
            .collect();
        Program::new(&calculus.into_graph(), &outputs)
    }
}
