//! Gmsh's `.msh` files of versions 2.2 and 4.1, in text and in binary.

mod cursor;
mod element;
mod groups;

use std::collections::HashMap;

use cursor::{Binary, Cursor};
use element::Element;
use groups::Groups;

use super::draft::Draft;
use super::numbering::Numbering;
use super::rows::{Rows, integer, real};
use super::{Format, MeshFile, NamedFile, ReadError};
use crate::text;

pub fn read(file: &NamedFile) -> Result<MeshFile, ReadError> {
    let decoded;
    let bytes = if is_binary(&file.bytes) {
        &file.bytes
    } else {
        decoded = text::decode(&file.bytes);
        decoded.as_bytes()
    };
    let mut reader = Reader {
        cursor: Cursor::new(&file.name, bytes),
        has_blocks: false,
        numbering: Numbering::default(),
        groups: Groups::default(),
        draft: Draft::new(Format::Gmsh, &file.name),
        corners: Vec::new(),
        grouped: HashMap::new(),
    };
    reader.sections()?;
    reader.groups.label(&mut reader.draft);
    reader.draft.finish()
}

fn is_binary(bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(super::SIGNATURE_BYTES)]);
    let mut rows = Rows::new("", &start).skip_while(|row| row.text != "$MeshFormat");
    rows.nth(1)
        .is_some_and(|row| row.words().get(1) == Some(&"1"))
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    /// Whether nodes and elements come in a block for each entity, as they do from version 4 on.
    has_blocks: bool,
    numbering: Numbering,
    groups: Groups,
    draft: Draft,
    /// The corners of the latest element.
    corners: Vec<u32>,
    /// For the sorted corners of each cell in a group of version 2: the cell, and its first group.
    grouped: HashMap<[u32; 8], (u32, i32)>,
}

impl Reader<'_> {
    fn sections(&mut self) -> Result<(), ReadError> {
        let mut has_elements = false;
        while let Some(section) = self.cursor.open()? {
            match (section.as_str(), self.has_blocks) {
                ("MeshFormat", _) => self.format()?,
                ("PhysicalNames", _) => self.names()?,
                ("Entities", true) => self.entities()?,
                ("Nodes", true) => self.node_blocks()?,
                ("Nodes", false) => self.node_list()?,
                ("Elements", true) => self.element_blocks()?,
                ("Elements", false) => self.element_list()?,
                ("PartitionedEntities" | "ParametricNodes", _) => {
                    return Err(self.cursor.error(format!(
                        "${section} cannot be read; save the mesh unpartitioned, as version 4.1"
                    )));
                }
                _ => {
                    self.groups.has_cell_data |= section == "ElementData";
                    self.cursor.skip_section()?;
                    continue;
                }
            }
            self.cursor.close()?;
            has_elements |= section == "Elements";
        }
        if !has_elements {
            return Err(self.cursor.error(
                "the file ends with no $Elements; it is cut short, or was saved before meshing",
            ));
        }
        Ok(())
    }

    fn format(&mut self) -> Result<(), ReadError> {
        let cursor = &mut self.cursor;
        let version = cursor.word(real)?;
        if !(2.0..3.0).contains(&version) && version != 4.1 {
            return Err(cursor.error(format!(
                "version {version} cannot be read; convert it with `gmsh FILE -save -format msh41`"
            )));
        }
        self.has_blocks = version > 4.0;
        let (is_binary, size) = (cursor.word(integer::<u8>)? != 0, cursor.word(integer)?);
        cursor.end_line()?;
        if is_binary {
            let mut binary = Binary {
                big_endian: false,
                size: if self.has_blocks { size } else { 4 },
            };
            cursor.binary = Some(binary);
            let one = cursor.tag()?;
            if one != 1 && one.swap_bytes() != 1 || size != 8 && (size != 4 || !self.has_blocks) {
                return Err(cursor.error("its binary header is damaged; save the mesh again"));
            }
            binary.big_endian = one != 1;
            cursor.binary = Some(binary);
        }
        Ok(())
    }

    fn names(&mut self) -> Result<(), ReadError> {
        for _ in 0..self.cursor.word(integer::<u64>)? {
            let group = (self.cursor.word(integer)?, self.cursor.word(integer)?);
            let name = self.cursor.rest_of_line();
            self.groups
                .names
                .insert(group, name.trim_matches('"').into());
        }
        Ok(())
    }

    fn entities(&mut self) -> Result<(), ReadError> {
        let cursor = &mut self.cursor;
        let counts = [
            cursor.size()?,
            cursor.size()?,
            cursor.size()?,
            cursor.size()?,
        ];
        let tags = |cursor: &mut Cursor| -> Result<Vec<i32>, ReadError> {
            // A tag's sign is an orientation.
            let tag = |cursor: &mut Cursor| cursor.tag().map(i32::saturating_abs);
            (0..cursor.size()?).map(|_| tag(cursor)).collect()
        };
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let entity = cursor.tag()?;
                cursor.skip_reals(if dimension == 0 { 3 } else { 6 })?;
                let mut groups = tags(cursor)?;
                groups.retain(|&group| group != 0);
                if dimension > 0 {
                    tags(cursor)?;
                }
                cursor.end_row()?;
                self.groups.of_entity.insert((dimension, entity), groups);
            }
        }
        Ok(())
    }

    fn node_list(&mut self) -> Result<(), ReadError> {
        for _ in 0..self.list_length()? {
            self.node_number()?;
            self.node_position(0)?;
        }
        Ok(())
    }

    fn node_blocks(&mut self) -> Result<(), ReadError> {
        for _ in 0..self.block_count()? {
            let (dimension, _entity) = (self.cursor.tag()?, self.cursor.tag()?);
            let (is_parametric, count) = (self.cursor.tag()? != 0, self.cursor.size()?);
            let parameters = if is_parametric { dimension } else { 0 };
            (0..count).try_for_each(|_| self.node_number())?;
            (0..count).try_for_each(|_| self.node_position(parameters.clamp(0, 3) as usize))?;
        }
        Ok(())
    }

    fn node_number(&mut self) -> Result<(), ReadError> {
        let number = self.cursor.size()?;
        if self.numbering.push(number) {
            return Ok(());
        }
        let detail = format!("node {number} is listed twice; give each node its own number");
        Err(self.cursor.error(detail))
    }

    fn node_position(&mut self, parameters: usize) -> Result<(), ReadError> {
        let cursor = &mut self.cursor;
        let position = [
            cursor.coordinate()?,
            cursor.coordinate()?,
            cursor.coordinate()?,
        ];
        self.draft.nodes.push(position);
        cursor.skip_reals(parameters)?;
        cursor.end_row()
    }

    fn element_list(&mut self) -> Result<(), ReadError> {
        let mut left = self.list_length()?;
        while left > 0 {
            // In binary, one heading gives the type and the number of tags for a run of elements.
            let (element, run, tags) = if self.cursor.binary.is_some() {
                (
                    self.element_type()?,
                    self.cursor.size()?,
                    self.cursor.size()?,
                )
            } else {
                self.cursor.size()?;
                (self.element_type()?, 1, self.cursor.size()?)
            };
            let fault = "there are more elements than the section counts; save the mesh again";
            left = left
                .checked_sub(run)
                .ok_or_else(|| self.cursor.error(fault))?;
            (0..run).try_for_each(|_| self.tagged_element(element, tags))?;
        }
        Ok(())
    }

    fn tagged_element(&mut self, element: Element, tags: u64) -> Result<(), ReadError> {
        if self.cursor.binary.is_some() {
            self.cursor.size()?;
        }
        let tags: Result<Vec<i32>, _> = (0..tags).map(|_| self.cursor.tag()).collect();
        let tags = tags?;
        let [group, entity] = [0, 1].map(|index| tags.get(index).copied().unwrap_or(0));
        if !self.element_nodes(element)? {
            return Ok(());
        }
        // A group's sign is an orientation.
        let group = group.saturating_abs();
        if group == 0 {
            return self.push_cell(entity);
        }
        // Gmsh writes an element once for each of its groups, perhaps reversed.
        let mut key = [u32::MAX; 8];
        key[..self.corners.len()].copy_from_slice(&self.corners);
        key.sort_unstable();
        let new = self.draft.cells().len() as u32;
        let cell = match *self.grouped.entry(key).or_insert((new, group)) {
            (cell, first_group) if first_group != group => cell,
            _ => self.push_cell(entity).map(|()| new)?,
        };
        self.groups.of_cell.push((cell, group));
        Ok(())
    }

    fn element_blocks(&mut self) -> Result<(), ReadError> {
        for _ in 0..self.block_count()? {
            let (_dimension, entity) = (self.cursor.tag()?, self.cursor.tag()?);
            let element = self.element_type()?;
            for _ in 0..self.cursor.size()? {
                self.cursor.size()?;
                if self.element_nodes(element)? {
                    self.push_cell(entity)?;
                }
            }
        }
        Ok(())
    }

    fn element_type(&mut self) -> Result<Element, ReadError> {
        Element::of_type(self.cursor.tag()?).map_err(|detail| self.cursor.error(detail))
    }

    /// Returns whether the element is a cell: one of the highest dimension so far.
    fn element_nodes(&mut self, element: Element) -> Result<bool, ReadError> {
        self.corners.clear();
        for _ in 0..element.nodes {
            let node = self.numbering.find("node", self.cursor.size()?, "$Nodes");
            self.corners
                .push(node.map_err(|detail| self.cursor.error(detail))?);
        }
        self.cursor.end_row()?;
        self.corners.truncate(element.corners);
        if !self.draft.wants(element.dimension) {
            return Ok(false);
        }
        if self.draft.cells().is_empty() {
            self.groups.entities.clear();
            self.groups.of_cell.clear();
            self.grouped.clear();
        }
        self.draft.higher_order |= element.nodes > element.corners;
        Ok(true)
    }

    fn push_cell(&mut self, entity: i32) -> Result<(), ReadError> {
        self.groups.entities.push(entity);
        self.draft.push_cell(&self.corners, self.cursor.place())
    }

    /// The count that opens a list of version 2, which is text in a binary file too.
    fn list_length(&mut self) -> Result<u64, ReadError> {
        let count = self.cursor.word(integer)?;
        self.cursor.end_line()?;
        Ok(count)
    }

    /// The first of a section's four counts. The others follow from its blocks.
    fn block_count(&mut self) -> Result<u64, ReadError> {
        let blocks = self.cursor.size()?;
        (0..3).try_for_each(|_| self.cursor.size().map(drop))?;
        self.cursor.end_row()?;
        Ok(blocks)
    }
}
