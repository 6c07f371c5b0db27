//! `.vtk` files of versions up to 5.1, in text and in binary.

use std::convert::Infallible;

use super::{Field, Grid, Image, choose};
use crate::mesh::read::array::{Array, whole};
use crate::mesh::read::draft::Draft;
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::stream::Fault;
use crate::mesh::read::words::Words;
use crate::mesh::read::{Format, MeshFile, NamedFile, ReadError, ReadOptions};
use crate::mesh::voxels::Frame;
use crate::text::{self, quoted};

pub const SIGNATURE: &str = "# vtk DataFile";
const DATASETS: [&str; 3] = ["unstructured_grid", "polydata", "structured_points"];

struct Reader<'a> {
    words: Words<'a>,
    is_binary: bool,
    dataset: String,
    points: Option<Array<'a>>,
    /// The connectivity, and where each cell ends in it.
    cells: Option<[Array<'a>; 2]>,
    types: Option<Array<'a>>,
    image: Image,
    /// Whether the arrays that follow are on cells, and their length.
    section: Option<(bool, usize)>,
    fields: Vec<Field<Array<'a>>>,
}

pub fn read(file: &NamedFile, options: &ReadOptions) -> Result<MeshFile, Fault> {
    let bytes = text::narrowed(&file.bytes);
    let mut words = Words::new(&file.name, &bytes);
    let fault = "its third line is neither ASCII nor BINARY; copy or save it again";
    let mut reader = Reader {
        is_binary: encoding(&mut words).ok_or(fault)?,
        words,
        dataset: String::new(),
        points: None,
        cells: None,
        types: None,
        image: Image {
            points: [0; 3],
            first: [0.0; 3],
            edges: Frame::aligned([1.0; 3]).edges,
        },
        section: None,
        fields: Vec::new(),
    };
    while let Some(keyword) = reader.words.keyword() {
        reader.section(&keyword)?;
    }
    reader.finish(&file.name, options)
}

/// Passes the lines of the version and the title, and says whether the values are binary.
fn encoding(words: &mut Words) -> Option<bool> {
    let mut lines = std::iter::from_fn(|| words.rest_of_line()).take(8).skip(2);
    lines.find_map(|line| match line.to_lowercase().as_str() {
        "ascii" => Some(false),
        "binary" => Some(true),
        _ => None,
    })
}

impl<'a> Reader<'a> {
    fn section(&mut self, keyword: &str) -> Result<(), ReadError> {
        let words = &mut self.words;
        match keyword {
            "dataset" => {
                self.dataset = words.word()?.to_lowercase();
                if !DATASETS.contains(&&*self.dataset) {
                    return Err(words.error(format!(
                        "a {} cannot be read; in ParaView, apply Append Datasets and save it",
                        quoted(&self.dataset)
                    )));
                }
            }
            "points" => {
                let count = words.integer::<usize>()?;
                self.points = Some(self.typed(count.saturating_mul(3))?);
            }
            "cells" | "polygons" => self.cells = Some(self.cell_list()?),
            "vertices" | "lines" => drop(self.cell_list()?),
            "cell_types" => {
                let count = words.integer()?;
                self.types = Some(self.values(Sample::new(Number::Signed, 4), count)?);
            }
            "dimensions" => {
                self.image.points = [words.integer()?, words.integer()?, words.integer()?]
            }
            "origin" => self.image.first = words.point()?,
            "spacing" | "aspect_ratio" => self.image.edges = Frame::aligned(words.point()?).edges,
            "cell_data" | "point_data" => {
                self.section = Some((keyword == "cell_data", words.integer()?))
            }
            "field" => {
                words.word()?;
                (0..words.integer::<usize>()?).try_for_each(|_| self.field_array())?;
            }
            "metadata" => self.skip_metadata(),
            _ => self.attribute(keyword)?,
        }
        Ok(())
    }

    /// It runs to the next blank line; or to the next two, where every line is followed by one.
    fn skip_metadata(&mut self) {
        self.words.rest_of_line();
        let mut is_filled = || (self.words.rest_of_line()).is_some_and(|line| !line.is_empty());
        let is_double_spaced = !is_filled();
        while is_filled() || is_double_spaced && is_filled() {}
    }

    /// Version 5 has offsets and connectivity. Before it, each cell's nodes follow their count.
    fn cell_list(&mut self) -> Result<[Array<'a>; 2], ReadError> {
        let (count, size) = (self.words.integer()?, self.words.integer()?);
        if self.words.accept("offsets") {
            let offsets = self.typed(count)?;
            self.words.expect("connectivity")?;
            return Ok([self.typed(size)?, reals(offsets.iter().skip(1))]);
        }
        let list = self.values(Sample::new(Number::Signed, 4), size)?;
        let (mut nodes, mut ends, mut values) = (Vec::new(), Vec::new(), list.iter());
        while let Some(length) = values.next() {
            let length = whole(length, "a count of nodes");
            let length: usize = length.map_err(|detail| self.words.error(detail))?;
            ends.push((nodes.len() + length) as f64);
            nodes.extend(values.by_ref().take(length));
        }
        if ends.len() != count {
            let detail = "the list of cells does not match its counts; save the mesh again";
            return Err(self.words.error(detail));
        }
        Ok([nodes, ends].map(|values| reals(values.into_iter())))
    }

    fn field_array(&mut self) -> Result<(), ReadError> {
        while self.words.accept("metadata") {
            self.skip_metadata();
        }
        let name = self.words.word()?.into_owned();
        if name == "NULL_ARRAY" {
            return Ok(());
        }
        let components: usize = self.words.integer()?;
        let count = components.saturating_mul(self.words.integer()?);
        if self.words.accept("string") {
            return self.skip_strings(count);
        }
        let sample = self.sample()?;
        self.keep(&name, sample, components, count)
    }

    /// In text each has a line. In binary each follows its length, whose first two bits say
    /// whether that takes 8, 4, 2 or 1 bytes.
    fn skip_strings(&mut self, count: usize) -> Result<(), ReadError> {
        let words = &mut self.words;
        words.rest_of_line();
        for _ in 0..count {
            if !self.is_binary {
                words.rest_of_line().ok_or_else(|| words.cut_short())?;
                continue;
            }
            let first = words.binary(1)?[0];
            let rest = words.binary((8 >> (first >> 6)) - 1)?.iter();
            let append = |sum: usize, &byte: &u8| sum << 8 | usize::from(byte);
            words.binary(rest.fold(usize::from(first & 0x3f), append))?;
        }
        Ok(())
    }

    fn attribute(&mut self, keyword: &str) -> Result<(), ReadError> {
        let byte = Sample::new(Number::Unsigned, 1);
        let unknown = self.words.error(format!(
            "{} cannot be read here; check the count of the section above, or save the file as .vtu",
            quoted(keyword)
        ));
        let (_, mut count) = self.section.ok_or(unknown.clone())?;
        let name = self.words.word()?.into_owned();
        let (sample, components) = match keyword {
            "scalars" => {
                let sample = self.sample()?;
                let line = self.words.clone().rest_of_line().unwrap_or_default();
                let components = if line.is_empty() {
                    1
                } else {
                    self.words.integer()?
                };
                if self.words.accept("lookup_table") {
                    self.words.word()?;
                }
                (sample, components)
            }
            "global_ids" | "pedigree_ids" => (self.sample()?, 1),
            "vectors" | "normals" => (self.sample()?, 3),
            "tensors6" => (self.sample()?, 6),
            "tensors" => (self.sample()?, 9),
            "texture_coordinates" => {
                let components = self.words.integer()?;
                (self.sample()?, components)
            }
            "color_scalars" => (byte, self.words.integer()?),
            "lookup_table" => {
                count = self.words.integer()?;
                (byte, 4)
            }
            _ => return Err(unknown),
        };
        self.keep(&name, sample, components, count.saturating_mul(components))?;
        // VTK writes bytes as colours, which in text run from 0 to 1.
        if let ("color_scalars", 1, false, Some(field)) =
            (keyword, components, self.is_binary, self.fields.last_mut())
        {
            field.values = reals(field.values.iter().map(|value| (255.0 * value).round()));
        }
        Ok(())
    }

    /// Reads an array, and keeps it if it could hold labels.
    fn keep(
        &mut self,
        name: &str,
        sample: Sample,
        components: usize,
        count: usize,
    ) -> Result<(), ReadError> {
        let values = self.values(sample, count)?;
        if let (Some((on_cells, _)), 1) = (self.section, components) {
            self.fields.push(Field {
                name: name.replace("%20", " "),
                on_cells,
                is_whole: sample.number != Number::Float,
                values,
            });
        }
        Ok(())
    }

    fn sample(&mut self) -> Result<Sample, ReadError> {
        let name = self.words.word()?.to_lowercase();
        let name = name.strip_prefix("vtktype").unwrap_or(&name);
        Sample::named(name).map_err(|detail| self.words.error(detail))
    }

    /// Values that follow the name of their type.
    fn typed(&mut self, count: usize) -> Result<Array<'a>, ReadError> {
        let sample = self.sample()?;
        self.values(sample, count)
    }

    fn values(&mut self, sample: Sample, count: usize) -> Result<Array<'a>, ReadError> {
        let words = &mut self.words;
        if self.is_binary {
            words.rest_of_line();
            let bytes = words.binary(count.saturating_mul(sample.bytes))?.into();
            let sample = sample.ordered(true);
            return Ok(Array { sample, bytes });
        }
        // A field that is not used may hold NaN.
        let mut value = || {
            let word = words.word()?;
            word.parse().map_err(|_| {
                let word = quoted(&word);
                words.error(format!(
                    "{word} is not a number; correct it, or its section's count"
                ))
            })
        };
        Array::of_reals((0..count).map(|_| value()))
    }

    fn finish(self, file: &str, options: &ReadOptions) -> Result<MeshFile, Fault> {
        let mut draft = Draft::new(Format::Vtk, file);
        let (wanted, is_image) = (
            options.variable.as_deref(),
            self.dataset == "structured_points",
        );
        let labels = choose(self.fields, wanted, is_image, &mut draft.warnings)?;
        match (labels, self.points, self.cells) {
            (Some(labels), ..) if is_image => {
                self.image.volume(file, Format::Vtk, &labels, options)
            }
            (labels, Some(points), Some([connectivity, ends]))
                if self.types.is_some() || self.dataset == "polydata" =>
            {
                let grid = Grid {
                    points,
                    connectivity,
                    ends,
                    types: self.types,
                };
                grid.mesh(draft, labels)
            }
            _ => Err("it lacks its points, its cells or their types; copy or save it again".into()),
        }
    }
}

fn reals(values: impl Iterator<Item = f64>) -> Array<'static> {
    let Ok(array) = Array::of_reals(values.map(Ok::<_, Infallible>));
    array
}
