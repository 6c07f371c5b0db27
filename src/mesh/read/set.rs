//! Files that belong together by their stem, and whose extension says what each holds.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;

use super::rows::Rows;
use super::{MeshFile, NamedFile, ReadError, nirfast, tetgen};
use crate::text::{self, table};

/// The files that make up the mesh and its properties.
pub const MESH_PARTS: [&str; 6] = ["node", "ele", "elem", "param", "region", "excoef"];
/// The files that describe the instrument, which may come from another set.
pub const OPTODE_PARTS: [&str; 3] = ["source", "meas", "link"];

/// The part of a set that a file of this name is, if any.
pub fn part(name: &Path) -> Option<&'static str> {
    let extension = name.extension()?;
    let mut parts = MESH_PARTS.into_iter().chain(OPTODE_PARTS);
    parts.find(|part| extension.eq_ignore_ascii_case(part))
}

/// Each file's name and text, by its extension.
#[derive(Default)]
pub struct Set<'a>(BTreeMap<&'static str, (&'a str, Cow<'a, str>)>);

impl<'a> Set<'a> {
    pub fn insert(&mut self, part: &'static str, file: &'a NamedFile) -> Result<(), ReadError> {
        let mut text = text::decode(&file.bytes);
        if OPTODE_PARTS.contains(&part) && text.contains([',', ';', '|', '"', '\'', '(', '[', '−'])
        {
            let plain = table::with_blanks(&text);
            text = plain
                .map_err(|detail| ReadError::in_file(&file.name, detail))?
                .into();
        }
        match self.0.insert(part, (&file.name, text)) {
            None => Ok(()),
            Some((earlier, _)) => Err(super::two_of_a_kind(earlier, &file.name)),
        }
    }

    /// The name of one of the files, that of the nodes if possible.
    pub fn name(&self) -> Option<&'a str> {
        let file = self.0.get("node").or(self.0.values().next());
        file.map(|&(name, _)| name)
    }

    pub fn rows(&self, part: &str) -> Option<Rows<'_>> {
        self.0.get(part).map(|(name, text)| Rows::new(name, text))
    }

    /// A file that must be there. `purpose` is a clause that says why.
    pub fn require(&self, part: &str, purpose: &str) -> Result<Rows<'_>, ReadError> {
        self.rows(part).ok_or_else(|| {
            let name = Path::new(self.name().unwrap_or_default()).with_extension(part);
            ReadError::new(format!(
                "{}, {purpose}, is missing; add it to the other files of its set",
                name.display()
            ))
        })
    }

    pub fn read(&self) -> Result<MeshFile, ReadError> {
        let nodes = self.require("node", "which holds the nodes")?;
        let has = |part| self.0.contains_key(part);
        if tetgen::has_count_line(&nodes) || has("ele") && !has("elem") {
            tetgen::read(nodes, self.require("ele", "which holds the cells")?)
        } else {
            nirfast::read(self)
        }
    }
}
