//! `--out`: writes a solution's files as the solver hands it over, and keeps only the parts that
//! belong to the whole job.

mod folder;
mod options;
mod summary;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use bytes::Bytes;

use super::{Fault, terminal};
use crate::export::catalogue::{Catalogue, Selection};
use crate::export::{self, ExportError, Results, Store};
use crate::solve::{Layout, Report, Setup};
use crate::spec::Problem;
use crate::sync::locked;
use folder::Folder;
pub use options::Options;
pub use summary::summary;

/// Removed before the first file and written after the last, so it marks a complete result.
const RESULT: &str = "result.json";
const FRESH: &str = "what the solver has just encoded can be decoded";
/// Files of fields that nobody asked for by name get a warning from this size on.
const LARGE_BYTES: usize = 100_000_000;

pub struct Output(Mutex<Writer>);

struct Writer {
    selection: Selection,
    folder: Folder,
    layout: Option<Layout>,
    setup: Option<Setup>,
    parts: HashMap<String, Bytes>,
    /// Why the first file that could not be made was not. It is no reason to stop solving.
    omission: Option<String>,
    /// Whether the size of the fields' files is still to be judged.
    watches_size: bool,
}

/// What a run left in its folder.
pub struct Written {
    pub folder: String,
    pub files: usize,
    pub bytes: usize,
}

struct Held<'a> {
    parts: &'a HashMap<String, Bytes>,
    /// None while the job is running.
    report: Option<&'a Report>,
}

impl Store for Held<'_> {
    fn part(&self, name: &str) -> Result<Option<Bytes>, ExportError> {
        Ok(self.parts.get(name).cloned())
    }

    fn report(&self) -> Result<&Report, ExportError> {
        self.report.ok_or(ExportError::Unavailable)
    }
}

impl Output {
    pub fn open(options: Options, problem: &Problem) -> Result<Option<Self>, Fault> {
        let Some(path) = options.out.clone() else {
            return Ok(None);
        };
        options.check(problem).map_err(Fault::refused)?;
        let (folder, selection) = (Folder::open(path), options.selection());
        let folder = folder.map_err(Fault::refused)?;
        let draws = (selection.formats.as_ref()).is_none_or(|list| list.contains("png"));
        if draws && !export::can_draw(problem.name.as_deref().unwrap_or_default()) {
            let message = "no installed font has all the characters of the job's name, so the \
                           pictures leave some out; install one that does, such as Noto Sans CJK";
            terminal::say("warning", message);
        }
        Ok(Some(Self(Mutex::new(Writer {
            watches_size: selection.formats.is_none(),
            selection,
            folder,
            layout: None,
            setup: None,
            parts: HashMap::new(),
            omission: None,
        }))))
    }

    /// Returns a warning, if there is one to give now.
    pub fn store(&self, name: &str, bytes: Arc<Vec<u8>>) -> Result<Option<String>, String> {
        let mut writer = locked(&self.0);
        if writer.layout.is_none() {
            writer.folder.remove(RESULT)?;
        }
        match name {
            Layout::NAME => writer.layout = Some(Layout::from_bytes(&bytes).expect(FRESH)),
            Setup::NAME => writer.setup = Some(Setup::from_bytes(&bytes).expect(FRESH)),
            _ => return writer.take(name, Arc::unwrap_or_clone(bytes).into()),
        }
        Ok(None)
    }

    pub fn finish(&self, report: &Report) -> Result<(), String> {
        let mut writer = locked(&self.0);
        writer.write(Some(report), |list| list.add_rest())?;
        (writer.folder).write(RESULT, |out| terminal::write_json(out, report))?;
        writer.omission.take().map_or(Ok(()), Err)
    }

    pub fn written(&self) -> Written {
        locked(&self.0).folder.written()
    }
}

impl Writer {
    fn take(&mut self, name: &str, bytes: Bytes) -> Result<Option<String>, String> {
        self.parts.insert(name.into(), bytes);
        let mut steps = name.split('/');
        let kind = steps.next();
        let mut numbers = steps.map_while(|step| step.parse().ok());
        let before = self.folder.written().bytes;
        match (kind, numbers.next()) {
            (Some("fields"), Some(solution)) => self.write(None, |list| {
                list.add_fields(solution, numbers.next());
                Ok(())
            })?,
            (Some("sensitivity"), Some(solution)) => self.write(None, |list| {
                list.add_sensitivities(solution, &list.derivatives(solution)?);
                Ok(())
            })?,
            _ => return Ok(None),
        }
        self.parts.remove(name);
        Ok(self.judge_size(self.folder.written().bytes - before))
    }

    /// From the files of one solution, warns of those of all.
    fn judge_size(&mut self, each: usize) -> Option<String> {
        let setup = self.setup.as_ref()?;
        let instants = (setup.time.as_ref()).map_or(0, |time| time.fields_at_ns.len());
        let solutions = setup.sources.len().max(1) * setup.wavelengths_nm.len().max(1);
        let total = each * solutions * (1 + instants);
        if !self.watches_size || solutions * (1 + instants) == 1 || total < LARGE_BYTES {
            return None;
        }
        self.watches_size = false;
        Some(format!(
            "the pictures and meshes of {solutions} solutions will take about {}; to write less, \
             give --formats png or --formats none, or put \"store\": \"readings\" in the job",
            summary::size(total)
        ))
    }

    /// Writes the files that `choose` adds to an empty catalogue.
    fn write(
        &mut self,
        report: Option<&Report>,
        choose: impl FnOnce(&mut Catalogue) -> Result<(), ExportError>,
    ) -> Result<(), String> {
        const FIRST: &str = "the solver stores the layout and the setup first";
        let parts = &self.parts;
        let results = Results {
            layout: self.layout.as_ref().expect(FIRST),
            setup: self.setup.as_ref().expect(FIRST),
            store: &Held { parts, report },
        };
        let list = Catalogue::new(&results, &self.selection);
        let list = list.and_then(|mut list| choose(&mut list).map(|()| list));
        for entry in list.map_err(|error| error.to_string())?.entries {
            match entry.export(&results) {
                Ok(file) => (self.folder).write(&entry.name, |out| out.write_all(&file.bytes))?,
                Err(error) => {
                    let name = &entry.name;
                    let omission =
                        || format!("some files could not be made, first {name}: {error}");
                    self.omission.get_or_insert_with(omission);
                }
            }
        }
        Ok(())
    }
}
