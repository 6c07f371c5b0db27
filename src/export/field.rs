//! The fields of one solution, and the labels of the cells.

use super::file::{File, Format};
use super::quantity::{Meaning, Quantity, field_unit, fluence_label, per_nanosecond};
use super::query::{FieldQuery, LabelsQuery};
use super::results::Results;
use super::show::Subject;
use super::{ExportError, choose, instant, names};
use crate::solve::{Fields, Layout};
use crate::spec::Model;

const ABSENT: &str = "there is no such field: solutions count from 0, one for each source, and \
                      \"store\": \"readings\" keeps no fields";

pub fn field(results: &Results, solution: usize, query: &FieldQuery) -> Result<File, ExportError> {
    let (layout, view) = (results.layout, query.view(Format::Json));
    view.check()?;
    let times = (results.setup.time.as_ref()).map_or(&[][..], |time| &time.fields_at_ns);
    let moment = (query
        .time_ns
        .map(|asked| instant(asked, times, "time.fields_at_ns")))
    .transpose()?;
    let name = match moment {
        Some(moment) => Fields::name_at(solution, moment),
        None => Fields::name(solution),
    };
    let fields = Fields::from_bytes(&results.part(&name, ABSENT)?, layout)?;
    let all = layout.field_names();
    let asked = query.field.as_deref();
    let chosen = asked.map(|name| choose("field", name, all)).transpose()?;
    let time_ns = moment.map(|moment| names::short(times[moment]));
    let stem = |name| names::at_time(&results.solution_stem(name, solution), time_ns);
    let quantity = |field| quantity(layout, &fields, field, moment.is_some());
    layout.space.prepare();

    if view.format == Format::Vtu {
        let places = chosen.map_or(0..all.len(), |field| field..field + 1);
        let quantities: Vec<_> = places.map(quantity).collect();
        let name = chosen.map_or(names::FIELDS, |field| all[field]);
        return results.on_mesh(&stem(name), &quantities, &view);
    }
    let field = chosen.unwrap_or(0);
    let subject = Subject {
        solution: Some(solution),
        time_ns,
        ..Subject::new(results, stem(all[field]))
    };
    subject.on_grid(&quantity(field), &view)
}

fn quantity<'a>(
    layout: &'a Layout,
    fields: &'a Fields,
    field: usize,
    is_rate: bool,
) -> Quantity<'a> {
    let name = layout.field_names()[field];
    let meaning = Meaning {
        name: name.into(),
        label: match layout.model {
            Model::FourthOrder => ["u", "w = Fu"][field].into(),
            _ => fluence_label(layout, name),
        },
        unit: match is_rate {
            true => per_nanosecond(field_unit(layout)),
            false => field_unit(layout).into(),
        },
        complex: layout.is_complex,
    };
    Quantity {
        meaning,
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

pub fn labels(results: &Results, query: &LabelsQuery) -> Result<File, ExportError> {
    let (labels, view) = (results.layout.mesh().labels(), query.view(Format::Npy));
    view.check()?;
    let quantity = Quantity {
        meaning: Meaning {
            name: "label".into(),
            label: "label".into(),
            unit: String::new(),
            complex: false,
        },
        continuous: false,
        degree: 1,
        evaluate: Box::new(|cell, _, values| values.fill(f64::from(labels[cell]).into())),
    };
    match view.format {
        Format::Vtu => results.on_mesh("labels", &[quantity], &view),
        _ => Subject::new(results, "labels".into()).on_grid(&quantity, &view),
    }
}
