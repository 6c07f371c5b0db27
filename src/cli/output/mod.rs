//! `--out`: writes each part of a result as the solver hands it over, and keeps none of them.

mod folder;
mod options;

use std::sync::OnceLock;

use serde_json::json;

use super::{Fault, terminal};
use crate::export::{self, ExportError, File, ReadingsQuery, SensitivityQuery, TableFormat};
use crate::solve::{Fields, Layout, Report, Sensitivity, Setup};
use crate::spec::Problem;
use folder::Folder;
pub use options::Options;

/// Removed before the first file and written after the last, so it marks a complete result.
const RESULT: &str = "result.json";

pub struct Output {
    options: Options,
    folder: Folder,
    layout: OnceLock<Layout>,
    setup: OnceLock<Setup>,
    /// Why the first file that could not be made was not. It is no reason to stop solving.
    omission: OnceLock<String>,
}

impl Output {
    pub fn open(options: Options, problem: &Problem) -> Result<Option<Self>, Fault> {
        let Some(path) = options.out.clone() else {
            return Ok(None);
        };
        options.check(problem).map_err(Fault::refused)?;
        Ok(Some(Self {
            folder: Folder::open(path).map_err(Fault::refused)?,
            options,
            layout: OnceLock::new(),
            setup: OnceLock::new(),
            omission: OnceLock::new(),
        }))
    }

    pub fn store(&self, name: &str, bytes: &[u8]) -> Result<(), String> {
        const FRESH: &str = "what the solver has just encoded can be decoded";
        let Some((_, number)) = name.split_once('/') else {
            if name == Layout::NAME {
                self.layout
                    .get_or_init(|| Layout::from_bytes(bytes).expect(FRESH));
            } else if name == Setup::NAME {
                self.setup
                    .get_or_init(|| Setup::from_bytes(bytes).expect(FRESH));
            }
            return self.folder.remove(RESULT);
        };
        let (number, (layout, _)) = (number.parse().expect(FRESH), self.context());
        if name == Fields::name(number) {
            self.write_fields(number, &Fields::from_bytes(bytes, layout).expect(FRESH))
        } else {
            self.write_sensitivity(
                number,
                &Sensitivity::from_bytes(bytes, layout).expect(FRESH),
            )
        }
    }

    pub fn finish(self, report: &Report) -> Result<(), String> {
        self.write_readings(report)?;
        (self.folder).write(RESULT, |out| terminal::write_json(out, report))?;
        self.omission.into_inner().map_or(Ok(()), Err)
    }

    fn context(&self) -> (&Layout, &Setup) {
        let both = self.layout.get().zip(self.setup.get());
        both.expect("the solver stores the layout and the setup first")
    }

    fn write_fields(&self, solution: usize, fields: &Fields) -> Result<(), String> {
        let (layout, setup) = self.context();
        for format in self.options.formats() {
            // Light falls by many powers of ten, of which a linear scale would show only the first.
            let scale = (format == "png" && layout.model.is_light()).then_some("log");
            let names = match format {
                "vtu" => vec![None],
                _ => layout.field_names().iter().map(Some).collect(),
            };
            for name in names {
                let query = (self.options).query(format, json!({"field": name, "scale": scale}));
                self.save(export::field(layout, setup, fields, solution, &query))?;
            }
        }
        Ok(())
    }

    /// Always the nodal arrays; `png` adds the first detector's picture, and `vtu` all of them.
    fn write_sensitivity(&self, source: usize, sensitivity: &Sensitivity) -> Result<(), String> {
        let (layout, setup) = self.context();
        if source == 0 {
            self.write_nodes()?;
        }
        for map in &sensitivity.maps {
            let (field, parameter) = (layout.field_names()[map.field], map.parameter.name());
            let nodal = SensitivityQuery {
                field: Some(field.into()),
                parameter: Some(parameter.into()),
                ..SensitivityQuery::default()
            };
            let keys = json!({"field": field, "parameter": parameter});
            let shown = (self.options.formats())
                .filter(|format| ["png", "vtu"].contains(format))
                .map(|format| self.options.query(format, keys.clone()));
            for query in shown.chain([nodal]) {
                self.save(export::sensitivity(
                    layout,
                    setup,
                    sensitivity,
                    source,
                    &query,
                ))?;
            }
        }
        Ok(())
    }

    /// The nodes to which a sensitivity's columns belong.
    fn write_nodes(&self) -> Result<(), String> {
        let (layout, setup) = self.context();
        let query = serde_json::from_value(json!({"include": "nodes"})).expect("it is fixed");
        self.save(export::mesh(layout, setup, &query))
    }

    fn write_readings(&self, report: &Report) -> Result<(), String> {
        use TableFormat::{Csv, Npy, Paa};
        let (layout, setup) = self.context();
        let mut tables = Vec::new();
        if !setup.probes.is_empty() {
            tables.extend([(Csv, Some("probes")), (Npy, Some("probes"))]);
        }
        if !setup.detectors.is_empty() {
            tables.extend([(Csv, None), (Paa, None)]);
            tables.extend(layout.field_names().iter().map(|&band| (Npy, Some(band))));
        }
        tables.into_iter().try_for_each(|(format, field)| {
            let (format, field) = (Some(format), field.map(String::from));
            let query = ReadingsQuery { format, field };
            self.save(export::readings(layout, setup, report, &query))
        })
    }

    fn save(&self, made: Result<File, ExportError>) -> Result<(), String> {
        match made {
            Ok(file) => (self.folder).write(&file.name, |out| out.write_all(&file.bytes)),
            Err(error) => {
                (self.omission).get_or_init(|| format!("some files could not be made: {error}"));
                Ok(())
            }
        }
    }
}
