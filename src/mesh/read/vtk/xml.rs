//! `.vtu`, `.vtp` and `.vti` files, with arrays in text, base64 or raw bytes, and zlib or none.

use std::borrow::Cow;
use std::collections::BTreeMap;

use quick_xml::events::{BytesStart, Event};

use super::{Field, Grid, Image, choose};
use crate::geometry::vector::scale;
use crate::mesh::read::array::{Array, whole, within_limit};
use crate::mesh::read::draft::Draft;
use crate::mesh::read::rows::{integer, real};
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::stream::{Fault, broken, from_base64, inflated, take};
use crate::mesh::read::{Format, MAX_CELLS, MeshFile, NamedFile, ReadOptions};
use crate::mesh::voxels::Frame;
use crate::text::{self, quoted};

pub const SIGNATURE: &str = "<VTKFile";
const DAMAGED: &str = "one of its arrays is damaged or cut short; copy or save the file again";
const MAX_ELEMENTS: usize = 10_000;

/// An element of the XML, with the name of the one that holds it.
struct Element {
    name: String,
    parent: String,
    attributes: BTreeMap<String, String>,
    text: Vec<u8>,
}

struct Document<'a> {
    elements: Vec<Element>,
    /// The bytes after the mark that opens the appended data.
    appended: &'a [u8],
}

pub fn read(file: &NamedFile, options: &ReadOptions) -> Result<MeshFile, Fault> {
    let bytes = text::narrowed(&file.bytes);
    let document = Document::parse(&bytes)?;
    let kind = document.attribute("VTKFile", "type").unwrap_or_default();
    let pieces = document.elements.iter().filter(|one| one.name == "Piece");
    if !["UnstructuredGrid", "PolyData", "ImageData"].contains(&kind) || pieces.count() != 1 {
        return Err(Fault::from(format!(
            "this {} is not one piece of a mesh or an image; in ParaView, apply Merge Blocks and \
             save it as .vtu",
            quoted(kind)
        )));
    }
    let mut draft = Draft::new(Format::Vtu, &file.name);
    let (wanted, is_image) = (options.variable.as_deref(), kind == "ImageData");
    let labels = match choose(document.fields(), wanted, is_image, &mut draft.warnings)? {
        Some(field) => Some(Field {
            values: document.values(field.values)?,
            name: field.name,
            on_cells: field.on_cells,
            is_whole: field.is_whole,
        }),
        None => None,
    };
    match labels {
        Some(labels) if is_image => {
            (document.image()?).volume(&file.name, Format::Vtu, &labels, options)
        }
        labels => document.grid(kind == "PolyData")?.mesh(draft, labels),
    }
}

impl Element {
    fn new(start: &BytesStart, parent: &str) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(&bytes[..bytes.len().min(1000)]).into();
        let mut attributes = start.attributes();
        let attributes = attributes
            .with_checks(false)
            .take(100)
            .map_while(Result::ok);
        Self {
            name: text(start.name().as_ref()),
            parent: parent.into(),
            attributes: attributes
                .map(|one| (text(one.key.as_ref()), text(&one.value)))
                .collect(),
            text: Vec::new(),
        }
    }

    fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute).map(|value| value.trim())
    }
}

impl<'a> Document<'a> {
    /// Appended bytes are no XML, so parsing stops where they start.
    fn parse(bytes: &'a [u8]) -> Result<Self, String> {
        let mut reader = quick_xml::Reader::from_reader(bytes);
        let (mut elements, mut open) = (Vec::<Element>::new(), Vec::<usize>::new());
        while elements.len() < MAX_ELEMENTS {
            let event = reader.read_event();
            let event =
                event.map_err(|error| format!("its XML is damaged ({error}); save it again"))?;
            let parent = open.last().map_or("", |&place| &elements[place].name);
            match (&event, open.last()) {
                (Event::Start(start) | Event::Empty(start), _) => {
                    elements.push(Element::new(start, parent))
                }
                (Event::Text(text), Some(&place)) => elements[place].text.extend_from_slice(text),
                (Event::End(_), _) => drop(open.pop()),
                (Event::Eof, _) => break,
                _ => {}
            }
            if let Event::Start(start) = &event {
                open.push(elements.len() - 1);
                if start.name().as_ref() == b"AppendedData" {
                    let rest = *reader.get_ref();
                    let mark = rest.iter().position(|&byte| byte == b'_').ok_or(DAMAGED)?;
                    let appended = &rest[mark + 1..];
                    return Ok(Self { elements, appended });
                }
            }
        }
        if !open.is_empty() {
            return Err("its XML does not close; it is cut short, so copy or save it again".into());
        }
        let appended = &[];
        Ok(Self { elements, appended })
    }

    fn attribute(&self, element: &str, attribute: &str) -> Option<&str> {
        let element = self.elements.iter().find(|one| one.name == element);
        element?.get(attribute)
    }

    fn arrays(&self) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(|one| one.name == "DataArray")
    }

    fn fields(&self) -> Vec<Field<&Element>> {
        let is_scalar = |array: &&Element| {
            matches!(array.parent.as_str(), "CellData" | "PointData")
                && matches!(array.get("NumberOfComponents"), None | Some("1" | ""))
        };
        let scalars = self.arrays().filter(is_scalar);
        let fields = scalars.map(|array| Field {
            name: array.get("Name").unwrap_or_default().into(),
            on_cells: array.parent == "CellData",
            is_whole: array.get("type").is_some_and(|kind| kind.contains("Int")),
            values: array,
        });
        fields.collect()
    }

    fn grid(&self, is_surface: bool) -> Result<Grid<'static>, Fault> {
        let array = |parent: &str, name: Option<&str>| {
            let mut arrays = self.arrays().filter(|one| one.parent == parent);
            let found = arrays.find(|one| name.is_none() || one.get("Name") == name);
            let missing = || format!("it lacks its {}; save it again", name.unwrap_or("points"));
            self.values(found.ok_or_else(missing)?)
        };
        if !matches!(self.attribute("Piece", "NumberOfStrips"), None | Some("0")) {
            return Err(
                "it has triangle strips; in ParaView, apply Triangulate and save it".into(),
            );
        }
        let stated = |name| integer::<usize>(self.attribute("Piece", name).unwrap_or_default());
        let (parent, cells) = match is_surface {
            true => ("Polys", stated("NumberOfPolys")?),
            false => ("Cells", stated("NumberOfCells")?),
        };
        let points = stated("NumberOfPoints")?;
        // The cells may include the faces of the boundary.
        if cells.max(points) > 2 * MAX_CELLS {
            let detail = format!("it has {cells} cells and {points} points; make a coarser mesh");
            return Err(Fault::too_large(detail));
        }
        let grid = Grid {
            points: array("Points", None)?,
            connectivity: array(parent, Some("connectivity"))?,
            ends: array(parent, Some("offsets"))?,
            types: (!is_surface)
                .then(|| array(parent, Some("types")))
                .transpose()?,
        };
        if grid.points.len() != 3 * points || grid.ends.len() != cells {
            return Err(DAMAGED.into());
        }
        Ok(grid)
    }

    fn image(&self) -> Result<Image, String> {
        let [x, last_x, y, last_y, z, last_z] = self.numbers("Piece", "Extent", [0.0; 6])?;
        let sizes = self.numbers("ImageData", "Spacing", [1.0; 3])?;
        let identity = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        let matrix = self.numbers("ImageData", "Direction", identity)?;
        let edge = |axis: usize| scale([0, 3, 6].map(|row| matrix[row + axis]), sizes[axis]);
        let edges = [0, 1, 2].map(edge);
        let corner = self.numbers("ImageData", "Origin", [0.0; 3])?;
        let count = |span: f64| whole(span + 1.0, "a count of points");
        Ok(Image {
            points: [count(last_x - x)?, count(last_y - y)?, count(last_z - z)?],
            first: Frame { corner, edges }.point([x, y, z]),
            edges,
        })
    }

    fn numbers<const COUNT: usize>(
        &self,
        element: &str,
        attribute: &str,
        default: [f64; COUNT],
    ) -> Result<[f64; COUNT], String> {
        let Some(text) = self.attribute(element, attribute) else {
            return Ok(default);
        };
        let numbers: Vec<f64> = text
            .split_whitespace()
            .map(real)
            .collect::<Result<_, _>>()?;
        (numbers.try_into()).map_err(|_| format!("its {attribute} needs {COUNT} numbers; mend it"))
    }

    fn values(&self, array: &Element) -> Result<Array<'static>, Fault> {
        let stored = match array.get("format") {
            Some("binary") => from_base64(&array.text)?.into(),
            Some("appended") => self.appended(array)?,
            _ => {
                let text = String::from_utf8_lossy(&array.text);
                return Ok(Array::of_reals(text.split_whitespace().map(real))?);
            }
        };
        let big_endian = self.attribute("VTKFile", "byte_order") == Some("BigEndian");
        let kind = array.get("type").unwrap_or_default().to_lowercase();
        let is_wide = self.attribute("VTKFile", "header_type") == Some("UInt64");
        let count = Sample::new(Number::Unsigned, if is_wide { 8 } else { 4 }).ordered(big_endian);
        Ok(Array {
            sample: Sample::named(&kind)?.ordered(big_endian),
            bytes: self.unpack(&stored, count)?.into(),
        })
    }

    /// The bytes from an array's offset to the next one's.
    fn appended(&self, array: &Element) -> Result<Cow<'a, [u8]>, String> {
        let offset = |array: &Element| array.get("offset")?.parse::<usize>().ok();
        let start = offset(array).ok_or(DAMAGED)?;
        let later = self
            .elements
            .iter()
            .filter_map(offset)
            .filter(|&other| other > start);
        let bytes = self
            .appended
            .get(start..later.min().unwrap_or(self.appended.len()));
        let bytes = bytes.ok_or(DAMAGED)?;
        if self.attribute("AppendedData", "encoding") == Some("raw") {
            return Ok(bytes.into());
        }
        let text = bytes.split(|&byte| byte == b'<').next();
        Ok(from_base64(text.unwrap_or_default())?.into())
    }

    /// Plain bytes follow their count. Packed ones follow the number of blocks, the size of a block
    /// and of the last, and each block's packed size.
    fn unpack(&self, mut stored: &[u8], count: Sample) -> Result<Vec<u8>, Fault> {
        let mut counts = |length: usize| -> Result<Vec<usize>, Fault> {
            let counts = Array::read(&mut stored, count, length)?;
            Ok(counts.iter().map(|count| count as usize).collect())
        };
        let first = counts(1)?[0];
        match self.attribute("VTKFile", "compressor") {
            None | Some("") => return Ok(take(&mut stored, first)?),
            Some("vtkZLibDataCompressor") => {}
            Some(other) => {
                let other = quoted(other);
                return Err(format!("{other} cannot be read; save it with zlib, or plain").into());
            }
        }
        let sizes = counts(2)?;
        let last = if sizes[1] == 0 { sizes[0] } else { sizes[1] };
        within_limit(
            first
                .saturating_sub(1)
                .saturating_mul(sizes[0])
                .saturating_add(last),
        )?;
        let mut bytes = Vec::new();
        for (block, packed) in counts(first)?.into_iter().enumerate() {
            let part;
            (part, stored) = stored.split_at_checked(packed).ok_or(DAMAGED)?;
            let mut stream = inflated(part);
            bytes.extend(take(
                &mut stream,
                if block + 1 == first { last } else { sizes[0] },
            )?);
            // Reading on to the end is what makes zlib compare its checksum.
            if stream.read(&mut [0]).map_err(broken)? > 0 {
                return Err(DAMAGED.into());
            }
        }
        Ok(bytes)
    }
}
