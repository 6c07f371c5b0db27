//! TIFF stacks. Columns run along x, rows along y, and pages along z.

use std::io::{self, Cursor, Read};

use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::Header;
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::stream::Fault;
use crate::mesh::read::{Format, MeshFile, NamedFile, ReadError, ReadOptions, unsigned};

const MAX_PAGES: usize = 1 << 16;
const DAMAGED: &str = "its list of pages is damaged or cut short; copy or save it again";

type Pages = Decoder<Cursor<Vec<u8>>>;

pub fn is_tiff(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
    )
}

/// Several files are stacked in the order of their names, with numbers compared by value.
pub fn read(files: &[&NamedFile], options: &ReadOptions) -> Result<MeshFile, Fault> {
    let mut files = files.to_vec();
    files.sort_by_cached_key(|file| natural_order(&file.name));
    let (mut decoders, mut pages) = (Vec::new(), 0);
    for file in &files {
        let in_file = |detail: String| ReadError::in_file(&file.name, detail);
        let mut bytes = file.bytes.clone();
        pages += make_grey(&mut bytes).ok_or_else(|| in_file(DAMAGED.into()))?;
        let decoder = Decoder::new(Cursor::new(bytes));
        decoders.push(decoder.map_err(|error| in_file(unreadable(error)))?);
    }
    let page = Page::of(&mut decoders[0])?;
    let description = decoders[0].get_tag_ascii_string(Tag::ImageDescription);
    let description = description.unwrap_or_default();
    check_one_stack(&description, pages)?;
    let own = voxel_size(&mut decoders[0], &description, pages);
    let frame = super::sized(own.or(options.voxel_size))?;
    let header = Header::new(&[page.width, page.height, pages], page.sample, frame)?;
    let header = header.resized(own.and(options.voxel_size));
    decoders.reverse();
    let mut stack = Stack {
        decoders,
        page,
        voxels: Cursor::default(),
    };
    super::read(&files[0].name, Format::Tiff, header, &mut stack, options)
}

/// A name's runs of letters and of digits, each of the latter after its length.
fn natural_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = (name.as_bytes()).chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| match run[0].is_ascii_digit() {
        true => {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            (digits.len(), digits.to_vec())
        }
        false => (0, run.to_vec()),
    };
    runs.map(key).collect()
}

/// Marks each page that has a palette or an inverted scale as plain grey, and counts the pages.
/// Labels are the stored values, and the decoder refuses the first kind and inverts the second.
fn make_grey(bytes: &mut [u8]) -> Option<usize> {
    let big_endian = bytes[0] == b'M';
    let number = |bytes: &[u8], at: usize, width: usize| {
        Some(unsigned(bytes.get(at..at.checked_add(width)?)?, big_endian) as usize)
    };
    let (count_bytes, offset_bytes) = if number(bytes, 2, 2)? == 42 {
        (2, 4)
    } else {
        (8, 8)
    };
    let entry_bytes = 4 + 2 * offset_bytes;
    let mut next = number(bytes, offset_bytes, offset_bytes)?;
    // Pages that overlap or form a loop run out of entries.
    let (mut pages, mut entries_left) = (0, bytes.len() / entry_bytes);
    while next != 0 && pages < MAX_PAGES {
        let entries = number(bytes, next, count_bytes)?;
        entries_left = entries_left.checked_sub(entries)?;
        let entry = |index: usize| next + count_bytes + index * entry_bytes;
        for at in (0..entries).map(entry) {
            let value = at + 4 + offset_bytes;
            if number(bytes, at, 2)? == usize::from(Tag::PhotometricInterpretation.to_u16())
                && matches!(number(bytes, value, 2)?, 0 | 3)
            {
                bytes[value + usize::from(big_endian)] = 1;
            }
        }
        next = number(bytes, entry(entries), offset_bytes)?;
        pages += 1;
    }
    (next == 0).then_some(pages)
}

fn unreadable(error: TiffError) -> String {
    format!(
        "a page cannot be read ({error}); save the stack again in grey, uncompressed or with LZW \
         or deflate"
    )
}

/// The value of `key` in ImageJ's lines of `key=value`, or among OME's attributes.
fn described<'a>(description: &'a str, key: &str) -> Option<&'a str> {
    let mut words = description.split_whitespace();
    let value = words.find_map(|word| word.strip_prefix(key)?.strip_prefix('='))?;
    value.trim_start_matches('"').split('"').next()
}

fn check_one_stack(description: &str, pages: usize) -> Result<(), String> {
    let count = |keys: &[&str]| {
        let value = keys.iter().find_map(|key| described(description, key));
        value
            .and_then(|value| value.parse().ok())
            .unwrap_or(1_usize)
    };
    // A plain stack may be described as channels or frames, as long as it has only one such axis.
    let axes = [
        ["slices", "SizeZ"],
        ["channels", "SizeC"],
        ["frames", "SizeT"],
    ];
    if axes.iter().filter(|keys| count(&keys[..]) > 1).count() > 1 {
        return Err("it has several channels or times; save one stack of labels".into());
    }
    match count(&["images"]) {
        images if images > pages => Err(format!(
            "it describes {images} slices, but has {pages} pages; save it with a page for each slice"
        )),
        _ => Ok(()),
    }
}

/// The size that ImageJ or OME gives. TIFF's own resolution is mostly a printer's, and is not used
/// alone.
fn voxel_size(decoder: &mut Pages, description: &str, pages: usize) -> Option<[f64; 3]> {
    let number = |key: &str| described(description, key)?.parse::<f64>().ok();
    let millimetres = |unit: &str| match unit {
        "mm" => Some(1.0),
        "cm" => Some(10.0),
        "um" | "µm" | "μm" | "micron" | "microns" | "\\u00B5m" => Some(1e-3),
        _ => None,
    };
    let single = (pages == 1).then_some(1.0);
    if let Some(unit) = described(description, "unit") {
        let unit = millimetres(unit)?;
        let mut size = |tag| match decoder.get_tag(tag) {
            Ok(Value::Rational(pixels, units)) => Some(unit * f64::from(units) / f64::from(pixels)),
            _ => None,
        };
        let depth = number("spacing").map(|spacing| unit * spacing).or(single)?;
        return Some([size(Tag::XResolution)?, size(Tag::YResolution)?, depth]);
    }
    let size = |axis: &str| {
        let unit = described(description, &format!("PhysicalSize{axis}Unit"));
        Some(number(&format!("PhysicalSize{axis}"))? * millimetres(unit.unwrap_or("um"))?)
    };
    Some([size("X")?, size("Y")?, size("Z").or(single)?])
}

#[derive(Clone, Copy, PartialEq)]
struct Page {
    width: usize,
    height: usize,
    bits: usize,
    /// The type of a value once it has been decoded.
    sample: Sample,
}

impl Page {
    fn of(decoder: &mut Pages) -> Result<Self, String> {
        let (width, height) = decoder.dimensions().map_err(unreadable)?;
        let kind = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat);
        let number = match kind.map_err(unreadable)?.as_deref() {
            Some([2]) => Number::Signed,
            Some([3]) => Number::Float,
            _ => Number::Unsigned,
        };
        let bits = match (decoder.colortype().map_err(unreadable)?, number) {
            (ColorType::Gray(bits @ (16 | 32 | 64)), _)
            | (ColorType::Gray(bits @ 8), Number::Signed)
            | (ColorType::Gray(bits @ (1 | 2 | 4 | 8)), Number::Unsigned) => usize::from(bits),
            _ => {
                let detail = "its pixels are colours, or of an unusual depth; save the labels as \
                              grey values of 8, 16 or 32 bits";
                return Err(detail.into());
            }
        };
        Ok(Self {
            width: width as usize,
            height: height as usize,
            bits,
            sample: Sample::new(number, bits.div_ceil(8)).ordered(cfg!(target_endian = "big")),
        })
    }

    /// Gives a byte to each value that is smaller than one. Rows start on whole bytes.
    fn widened(&self, packed: &[u8]) -> Vec<u8> {
        if self.bits >= 8 {
            return packed.to_vec();
        }
        let rows = packed.chunks_exact((self.width * self.bits).div_ceil(8).max(1));
        let mask = (1 << self.bits) - 1;
        let value = |row: &[u8], bit: usize| row[bit / 8] >> (8 - self.bits - bit % 8) & mask;
        rows.flat_map(|row| (0..self.width).map(move |column| value(row, column * self.bits)))
            .collect()
    }
}

/// The voxels of all pages, of which one is decoded at a time.
struct Stack {
    /// Those with pages left, the next one last.
    decoders: Vec<Pages>,
    page: Page,
    voxels: Cursor<Vec<u8>>,
}

impl Stack {
    fn turn_page(&mut self) -> Result<(), String> {
        let Some(decoder) = self.decoders.last_mut() else {
            return Ok(());
        };
        if Page::of(decoder)? != self.page {
            return Err("its pages differ in size or type; save it with no thumbnail".into());
        }
        let mut image = decoder.read_image().map_err(unreadable)?;
        self.voxels = Cursor::new(self.page.widened(image.as_buffer(0).as_bytes()));
        if decoder.more_images() {
            return decoder.next_image().map_err(unreadable);
        }
        self.decoders.pop();
        Ok(())
    }
}

impl Read for Stack {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.voxels.position() == self.voxels.get_ref().len() as u64 {
            self.turn_page().map_err(io::Error::other)?;
        }
        self.voxels.read(buffer)
    }
}
