//! A mesh that the job itself lists.

use super::{Checker, entries};
use crate::mesh::Cells;
use crate::mesh::conform::{Conforming, conforming};
use crate::mesh::read::MeshFile;
use crate::spec::job::{Cell, Index, InlineMesh};

const AT: &str = "/mesh/inline";

impl Checker<'_> {
    pub(super) fn inline_mesh(&mut self, given: &InlineMesh) -> Option<MeshFile> {
        let mut nodes = Vec::with_capacity(given.nodes.len());
        for (index, node) in given.nodes.iter().enumerate() {
            nodes.push(self.point(format_args!("{AT}/nodes/{index}"), node)?);
        }
        if self.dimension == 3 && nodes.iter().all(|node| node[2] == nodes[0][2]) {
            let detail = "all have the same z; for a 2-D mesh give only x and y";
            return self.findings.refuse(format_args!("{AT}/nodes"), detail);
        }
        let cells = cells(&given.cells);
        let used = || (0..cells.len()).flat_map(|cell| cells.nodes(cell)).copied();
        if used().min() == Some(1) && used().max() == Some(nodes.len() as u32) {
            let detail = "these count nodes from 1; subtract 1 from each";
            return self.findings.refuse(format_args!("{AT}/cells"), detail);
        }
        let labels: Vec<_> = entries(&given.labels).iter().map(|label| label.0).collect();
        if given.labels.is_some() && labels.len() != cells.len() {
            let (labels, cells) = (labels.len(), cells.len());
            let detail = format!("has {labels} labels for {cells} cells; give one for each cell");
            return self.findings.refuse(format_args!("{AT}/labels"), detail);
        }
        match conforming(self.dimension, nodes, &cells, labels) {
            Ok(Conforming {
                mesh,
                warnings,
                added,
            }) => {
                let mut file = MeshFile {
                    warnings,
                    ..MeshFile::bare(mesh)
                };
                file.add_nodes(added);
                Some(file)
            }
            Err(error) => {
                let cell = error.cell.map(|cell| format!("/cells/{cell}"));
                let pointer = format!("{AT}{}", cell.unwrap_or_default());
                self.findings.refuse(pointer, error.detail)
            }
        }
    }
}

fn cells(given: &[Cell]) -> Cells {
    let numbers = |list: &[Index]| list.iter().map(|index| index.0).collect::<Vec<_>>();
    let mut cells = Cells::new();
    for cell in given {
        match cell {
            Cell::Nodes(nodes) => cells.push(&numbers(&nodes.0)),
            Cell::Faces(faces) => {
                cells.push_polyhedron(faces.0.iter().map(|face| numbers(&face.0)))
            }
        }
    }
    cells
}
