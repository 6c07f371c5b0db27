//! The derivatives of one source's readings with respect to the properties at the nodes.

use num_complex::Complex64;

use super::arrays::{Array, Bundle};
use super::file::{File, Format};
use super::quantity::{Meaning, Quantity, per_millimetre};
use super::query::SensitivityQuery;
use super::results::Results;
use super::show::Subject;
use super::{ExportError, choose, invalid, names};
use crate::geometry::simplex;
use crate::mesh::Mesh;
use crate::solve::{Layout, Sensitivity, SensitivityMap};
use crate::spec::{Derivative, Parameter};

const ABSENT: &str = "there is no such sensitivity: the job must ask for it with \"sensitivity\", \
                      and sources count from 0; with \"voxel_size\" it is at /jacobian instead";

pub fn sensitivity(
    results: &Results,
    source: usize,
    query: &SensitivityQuery,
) -> Result<File, ExportError> {
    let (layout, view) = (results.layout, query.view(Format::Npy));
    view.check()?;
    let stored = results.part(&Sensitivity::name(source), ABSENT)?;
    let maps = Sensitivity::from_bytes(&stored, layout)?.maps;
    let derivatives: Vec<_> = maps.iter().map(derivative).collect();
    let map = &maps[chosen(layout, &derivatives, [&query.parameter, &query.field])?];
    let (table, nodes) = (Table { layout, map }, layout.mesh().nodes().len());
    let count = map.values.len() / (nodes * layout.parts());
    let is_array = matches!(view.format, Format::Npy | Format::Mat);
    let by_node = is_array && view.resolution.is_none() && !view.is_sliced();
    let on_mesh = by_node || view.format == Format::Vtu;
    let detector = query.detector.or((!on_mesh).then_some(0));
    if count == 0 || detector.is_some_and(|detector| detector >= count) {
        let detail = format!("the job has {count} detectors, numbered from 0");
        return Err(invalid("detector", detail));
    }
    let detectors = detector.map_or(0..count, |one| one..one + 1);
    let stem = names::sensitivity(layout, derivative(map));
    let stem = match detector {
        Some(detector) => results.pair_stem(&stem, [source, detector]),
        None => results.solution_stem(&stem, source),
    };

    if by_node {
        let shape = &[count, nodes][usize::from(detector.is_some())..];
        let row = |detector| (0..nodes).map(move |node| table.at(detector, node));
        let values: Vec<_> = detectors.flat_map(row).collect();
        let part = meaning(layout, derivative(map), "", false).kept(view.part);
        let (mut bundle, mesh) = (Bundle::default(), layout.mesh());
        bundle.add("values", Array::of_part(shape, &values, part));
        let points = mesh.nodes().iter().copied();
        bundle.add("nodes", Array::points(points, mesh.dimension()));
        return results.write(&stem, view.format, &bundle, "values");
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
        return results.on_mesh(&stem, &quantities, &view);
    }
    let subject = Subject {
        solution: Some(source),
        detector,
        ..Subject::new(results, stem)
    };
    subject.on_grid(&table.quantity(detectors.start, Some(&shares)), &view)
}

pub fn derivative(map: &SensitivityMap) -> Derivative {
    Derivative {
        field: map.field,
        parameter: map.parameter,
    }
}

/// The place of the derivative that a query's `parameter` and `field` ask for.
pub fn chosen(
    layout: &Layout,
    derivatives: &[Derivative],
    [parameter, field]: [&Option<String>; 2],
) -> Result<usize, ExportError> {
    let mut left: Vec<_> = derivatives.iter().enumerate().collect();
    let mut narrow = |key, asked: &Option<String>, name: &dyn Fn(&Derivative) -> &'static str| {
        if let Some(asked) = asked {
            let mut names: Vec<_> = left.iter().map(|(_, one)| name(one)).collect();
            names.sort_unstable();
            names.dedup();
            choose(key, asked, &names)?;
            left.retain(|(_, one)| name(one) == asked);
        }
        Ok::<_, ExportError>(())
    };
    narrow("parameter", parameter, &|one| one.parameter.name())?;
    narrow("field", field, &|one| layout.field_names()[one.field])?;
    let parameter = left.first().map(|(_, one)| one.parameter);
    left.retain(|(_, one)| Some(one.parameter) == parameter);
    let last = left.into_iter().max_by_key(|(_, one)| one.field);
    let (place, _) = last.ok_or_else(|| ExportError::Absent(ABSENT.into()))?;
    Ok(place)
}

/// A derivative by the property in some tissue, or as a density by that in a unit of tissue.
pub fn meaning(layout: &Layout, derivative: Derivative, name: &str, is_density: bool) -> Meaning {
    let (Derivative { field, parameter }, dimension) = (derivative, layout.mesh().dimension());
    let is_length = matches!(parameter, Parameter::Kappa | Parameter::EmissionKappa);
    let power = dimension - if is_length { 0 } else { 2 };
    let (suffix, power) = match is_density {
        true => ("_density", power + dimension),
        false => ("", power),
    };
    Meaning {
        name: format!("{name}{suffix}"),
        label: format!("∂ {} / ∂ {}", layout.field_names()[field], parameter.name()),
        unit: per_millimetre(power).into(),
        complex: layout.is_complex,
    }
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
        let (mesh, name) = (self.layout.mesh(), format!("detector_{detector}"));
        let value =
            move |node: usize| self.at(detector, node) / measures.map_or(1.0, |all| all[node]);
        Quantity {
            meaning: meaning(self.layout, derivative(self.map), &name, measures.is_some()),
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
