//! The part of the body that a `shape` or a `label` selects.

use std::collections::BTreeSet;

use super::geometry::THINNEST;
use super::{Body, Checker};
use crate::spec::{Selector, job};

impl Checker<'_> {
    /// `labels` are those of the mesh's cells.
    pub(super) fn selection(
        &mut self,
        at: &str,
        (shape, label): (Option<&job::Shape>, Option<job::Label>),
        body: &Body,
        labels: &BTreeSet<i32>,
    ) -> Option<Selector> {
        let kinds = [("shape", shape.is_some()), ("label", label.is_some())];
        self.findings.exactly_one(at, &kinds)?;
        if let Some(job::Label(label)) = label {
            let detail = match body.file() {
                _ if labels.contains(&label) => return Some(Selector::Label(label)),
                None => "only your own mesh has labels; use a `shape`".into(),
                Some(file) if file.node_labels.contains(&label) => {
                    format!("too few nodes have label {label} to give it a cell; use a `shape`")
                }
                Some(_) => format!(
                    "no cell has label {label}; the mesh has {}",
                    first_of(labels)
                ),
            };
            return self.findings.refuse(format_args!("{at}/label"), detail);
        }
        let at = format!("{at}/shape");
        let shape = self.shape(&at, shape?, false)?;
        let sides = &shape.bounds(self.dimension).extent()[..self.dimension];
        let detail = if sides.iter().any(|&side| side < THINNEST * body.size()) {
            "is too thin beside the domain to compute with; enlarge it, or remove it".into()
        } else if body.misses(&shape) {
            format!(
                "lies outside the domain, which {}; move it, or remove it",
                body.span()
            )
        } else {
            return Some(Selector::Shape(shape));
        };
        self.findings.refuse(at, detail)
    }
}

fn first_of(labels: &BTreeSet<i32>) -> String {
    const SHOWN: usize = 20;
    let first: Vec<_> = labels.iter().take(SHOWN).map(i32::to_string).collect();
    first.join(", ") + if labels.len() > SHOWN { ", …" } else { "" }
}
