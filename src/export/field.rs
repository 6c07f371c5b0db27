//! The fields of one solution.

use super::quantity::{Quantity, field_unit};
use super::query::{FieldQuery, Format};
use super::show::{Subject, on_grid};
use super::vtu::vtu;
use super::{ExportError, File, choose};
use crate::solve::{Fields, Layout, Setup};
use crate::spec::Model;

pub fn field(
    layout: &Layout,
    setup: &Setup,
    fields: &Fields,
    solution: usize,
    query: &FieldQuery,
) -> Result<File, ExportError> {
    let (view, names) = (query.view(Format::Json), layout.field_names());
    view.check()?;
    let asked = query.field.as_deref();
    let chosen = asked.map(|name| choose("field", name, names)).transpose()?;
    let first = chosen.unwrap_or(0);
    layout.space.prepare();

    if view.format == Format::Vtu {
        let all = chosen.map_or(0..names.len(), |field| field..field + 1);
        let quantities: Vec<_> = all.map(|field| quantity(layout, fields, field)).collect();
        let stem = format!(
            "{}-{solution}",
            chosen.map_or("fields", |field| names[field])
        );
        let bytes = vtu(layout, &quantities, &view)?;
        return Ok(File::new(&stem, "vtu", bytes));
    }
    let subject = Subject {
        layout,
        setup,
        solution,
        detector: None,
        stem: format!("{}-{solution}", names[first]),
    };
    on_grid(&subject, &quantity(layout, fields, first), &view)
}

fn quantity<'a>(layout: &'a Layout, fields: &'a Fields, field: usize) -> Quantity<'a> {
    let name = layout.field_names()[field];
    Quantity {
        name: name.into(),
        label: match layout.model {
            Model::FourthOrder => ["u", "w = Fu"][field].into(),
            Model::Diffusion => "fluence".into(),
            Model::Fluorescence => format!("{name} fluence"),
        },
        unit: field_unit(layout),
        complex: layout.is_complex,
        continuous: layout.space.numbering().is_some(),
        degree: layout.degree(),
        evaluate: Box::new(move |cell, points, values| {
            let polynomial = layout.polynomial(fields, field, cell);
            for (value, &point) in values.iter_mut().zip(points) {
                *value = polynomial.at(point);
            }
        }),
    }
}
