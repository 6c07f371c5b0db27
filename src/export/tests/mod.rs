mod grids;
mod tables;
mod voxels;

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use num_complex::Complex64;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::file::Format;
use super::grid::Grid;
use super::quantity::{Meaning, Quantity};
use super::query::{FieldQuery, Part};
use super::show::Subject;
use super::*;
use crate::geometry::{Bounds, Point};
use crate::mesh::generate::{GridCells, grid};
use crate::mesh::{Cells, Mesh};
use crate::solve::{Layout, Report, Sensitivity, SensitivityMap, Setup};
use crate::space::Space;
use crate::spec::{Model, Parameter};

/// A result that a test makes up.
#[derive(Default)]
struct Stored {
    setup: Setup,
    parts: HashMap<String, Bytes>,
    report: Option<Report>,
}

impl Store for Stored {
    fn part(&self, name: &str) -> Result<Option<Bytes>, ExportError> {
        Ok(self.parts.get(name).cloned())
    }

    fn report(&self) -> Result<&Report, ExportError> {
        self.report.as_ref().ok_or(ExportError::Unavailable)
    }
}

impl Stored {
    fn with(mut self, name: &str, bytes: Vec<u8>) -> Self {
        self.parts.insert(name.into(), bytes.into());
        self
    }

    fn on<'a>(&'a self, layout: &'a Layout) -> Results<'a> {
        Results {
            layout,
            setup: &self.setup,
            store: self,
        }
    }
}

fn query<Query: DeserializeOwned>(keys: Value) -> Query {
    serde_json::from_value(keys).unwrap()
}

/// A grid of [0, 4] × [0, 2], and × [0, 1] in 3-D.
pub fn block(dimension: usize, cells: GridCells) -> Mesh {
    let max = [4.0, 2.0, dimension as f64 - 2.0];
    grid(dimension, &Bounds::of([[0.0; 3], max]), [4, 2, 2], cells).unwrap()
}

/// One cell: [0, 2]² without [1, 2]², and its prism of height 1 in 3-D.
pub fn notched(dimension: usize) -> Mesh {
    let corners = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)];
    let layer = |z| corners.map(|(x, y)| [f64::from(x), f64::from(y), z]);
    let (mut nodes, mut cells) = (layer(0.0).to_vec(), Cells::new());
    if dimension == 2 {
        cells.push(&[0, 1, 2, 3, 4, 5]);
    } else {
        nodes.extend(layer(1.0));
        let sides = (0..6).map(|side| vec![side, (side + 1) % 6, (side + 1) % 6 + 6, side + 6]);
        cells.push_polyhedron(sides.chain([(0..6).collect(), (6..12).collect()]));
    }
    Mesh::new(dimension, nodes, &cells, Vec::new()).unwrap()
}

/// The cells beyond x = 3 are a region.
fn layout(mesh: Mesh, model: Model, is_complex: bool) -> Layout {
    let zone = |cell| u32::from(mesh.cell_centroid(cell)[0] > 3.0);
    Layout {
        model,
        is_complex,
        zones: (0..mesh.cell_count()).map(zone).collect(),
        space: Arc::new(Space::new(Arc::new(mesh), 2, None)),
    }
}

fn plain(mesh: Mesh) -> Layout {
    layout(mesh, Model::FourthOrder, false)
}

fn quantity<'a>(complex: bool, at: impl Fn(usize, Point) -> Complex64 + Sync + 'a) -> Quantity<'a> {
    Quantity {
        meaning: Meaning {
            name: "u".into(),
            label: "u".into(),
            unit: "a.u.".into(),
            complex,
        },
        continuous: false,
        degree: 2,
        evaluate: Box::new(move |cell, points, values| {
            for (value, &point) in values.iter_mut().zip(points) {
                *value = at(cell, point);
            }
        }),
    }
}

fn shown(layout: &Layout, at: fn(Point) -> Complex64, keys: Value) -> Result<File, ExportError> {
    let stored = Stored::default();
    let view = query::<FieldQuery>(keys).view(Format::Json);
    view.check()?;
    let quantity = quantity(layout.is_complex, |_, point| at(point));
    Subject::new(&stored.on(layout), "u-0".into()).on_grid(&quantity, &view)
}

fn digits([x, y, z]: Point) -> Complex64 {
    (x + 10.0 * y + 100.0 * z).into()
}

fn array<T: npyz::Deserialize>(file: &File) -> (Vec<u64>, Vec<T>) {
    let array = npyz::NpyFile::new(&file.bytes[..]).unwrap();
    (array.shape().to_vec(), array.into_vec().unwrap())
}

fn parsed(file: &File) -> Value {
    serde_json::from_slice(&file.bytes).unwrap()
}

fn refused(outcome: Result<File, ExportError>) -> (&'static str, String) {
    match outcome.map(|file| file.name) {
        Err(ExportError::Invalid { key, detail }) => (key, detail),
        other => panic!("{other:?}"),
    }
}
