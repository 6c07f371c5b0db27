//! The derivatives of one source's readings with respect to the properties at the nodes.

use num_complex::Complex64;

use super::npy::npy;
use super::quantity::{Quantity, per_millimetre};
use super::query::{Format, Part, SensitivityQuery};
use super::show::{Subject, on_grid};
use super::vtu::vtu;
use super::{ExportError, File, choose, invalid};
use crate::geometry::simplex;
use crate::mesh::Mesh;
use crate::solve::{Layout, Sensitivity, SensitivityMap, Setup};
use crate::spec::Parameter;

pub fn sensitivity(
    layout: &Layout,
    setup: &Setup,
    sensitivity: &Sensitivity,
    source: usize,
    query: &SensitivityQuery,
) -> Result<File, ExportError> {
    let view = query.view(Format::Npy);
    view.check()?;
    let map = chosen_map(layout, sensitivity, query)?;
    let (table, nodes) = (Table { layout, map }, layout.mesh().nodes().len());
    let count = map.values.len() / (nodes * layout.parts());
    let by_node = view.format == Format::Npy && view.resolution.is_none() && !view.is_sliced();
    let on_mesh = by_node || view.format == Format::Vtu;
    let detector = query.detector.or((!on_mesh).then_some(0));
    if count == 0 || detector.is_some_and(|detector| detector >= count) {
        let detail = format!("the job has {count} detectors, numbered from 0");
        return Err(invalid("detector", detail));
    }
    let detectors = detector.map_or(0..count, |one| one..one + 1);
    let (band, parameter) = (layout.field_names()[map.field], map.parameter.name());
    let suffix = detector.map_or(String::new(), |one| format!("-{one}"));
    let stem = format!("sensitivity-{band}-{parameter}-{source}{suffix}");

    if by_node {
        let shape = &[count, nodes][usize::from(detector.is_some())..];
        let row = |detector| (0..nodes).map(move |node| table.at(detector, node));
        let part = view.part.or((!layout.is_complex).then_some(Part::Real));
        let bytes = npy(shape, detectors.flat_map(row), part);
        return Ok(File::new(&stem, "npy", bytes));
    }
    let shares = node_measures(layout.mesh());
    if on_mesh {
        let both = |one| {
            [
                table.quantity(one, Some(&shares)),
                table.quantity(one, None),
            ]
        };
        let quantities: Vec<_> = detectors.flat_map(both).collect();
        return Ok(File::new(&stem, "vtu", vtu(layout, &quantities, &view)?));
    }
    let subject = Subject {
        layout,
        setup,
        solution: source,
        detector,
        stem,
    };
    let density = table.quantity(detectors.start, Some(&shares));
    on_grid(&subject, &density, &view)
}

fn chosen_map<'a>(
    layout: &Layout,
    sensitivity: &'a Sensitivity,
    query: &SensitivityQuery,
) -> Result<&'a SensitivityMap, ExportError> {
    let mut maps: Vec<_> = sensitivity.maps.iter().collect();
    let mut narrow =
        |key, asked: &Option<String>, name: &dyn Fn(&SensitivityMap) -> &'static str| {
            if let Some(asked) = asked {
                let mut names: Vec<_> = maps.iter().map(|map| name(map)).collect();
                names.sort_unstable();
                names.dedup();
                choose(key, asked, &names)?;
                maps.retain(|map| name(map) == asked);
            }
            Ok(())
        };
    narrow("parameter", &query.parameter, &|map| map.parameter.name())?;
    narrow("field", &query.field, &|map| {
        layout.field_names()[map.field]
    })?;
    let parameter = maps.first().map(|map| map.parameter);
    maps.retain(|map| Some(map.parameter) == parameter);
    let absent =
        || ExportError::Absent("the job has no sensitivity; ask for one in `sensitivity`".into());
    maps.into_iter()
        .max_by_key(|map| map.field)
        .ok_or_else(absent)
}

/// The integral of each node's hat function.
fn node_measures(mesh: &Mesh) -> Vec<f64> {
    let mut measures = vec![0.0; mesh.nodes().len()];
    for cell in 0..mesh.cell_count() {
        let nodes = mesh.cell_nodes(cell);
        let share = mesh.cell_measure(cell) / nodes.len() as f64;
        nodes
            .iter()
            .for_each(|&node| measures[node as usize] += share);
    }
    measures
}

#[derive(Clone, Copy)]
struct Table<'a> {
    layout: &'a Layout,
    map: &'a SensitivityMap,
}

impl<'a> Table<'a> {
    fn at(self, detector: usize, node: usize) -> Complex64 {
        let index = detector * self.layout.mesh().nodes().len() + node;
        match self.layout.is_complex {
            true => Complex64::new(self.map.values[2 * index], self.map.values[2 * index + 1]),
            false => self.map.values[index].into(),
        }
    }

    /// One detector's values, linear on each cell. A node's value grows with its cells, which
    /// would show the mesh instead of the light; divided by its `measures` it is a density.
    fn quantity(self, detector: usize, measures: Option<&'a [f64]>) -> Quantity<'a> {
        let (mesh, parameter) = (self.layout.mesh(), self.map.parameter);
        let is_length = matches!(parameter, Parameter::Kappa | Parameter::EmissionKappa);
        let power = mesh.dimension() - if is_length { 0 } else { 2 };
        let (suffix, power) = match measures {
            Some(_) => ("_density", power + mesh.dimension()),
            None => ("", power),
        };
        let (band, parameter) = (self.layout.field_names()[self.map.field], parameter.name());
        let value =
            move |node: usize| self.at(detector, node) / measures.map_or(1.0, |all| all[node]);
        Quantity {
            name: format!("detector_{detector}{suffix}"),
            label: format!("∂ {band} / ∂ {parameter}"),
            unit: per_millimetre(power),
            complex: self.layout.is_complex,
            continuous: true,
            degree: 1,
            evaluate: Box::new(move |cell, points, values| {
                let nodes = mesh.cell_nodes(cell);
                let gradients = mesh.with_points(nodes, simplex::barycentric_gradients);
                let first = mesh.nodes()[nodes[0] as usize];
                for (slot, &point) in values.iter_mut().zip(points) {
                    let weights = simplex::barycentric(first, &gradients, point);
                    let term = |(&node, weight)| value(node as usize) * weight;
                    *slot = nodes.iter().zip(weights).map(term).sum();
                }
            }),
        }
    }
}
