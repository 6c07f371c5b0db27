//! A stack of images as the pages of a TIFF file.

use std::io::Cursor;

use tiff::encoder::colortype::Gray32Float;
use tiff::encoder::{Rational, TiffEncoder};
use tiff::tags::ResolutionUnit;

use crate::export::{ExportError, invalid};

/// Offsets in the file have 32 bits, and the pages' tags need some room too.
const MOST_BYTES: usize = 3 << 30;
const TAG_BYTES: usize = 256;

/// The pages are images of `columns` by `rows`, each with its bottom row first. The file has
/// the top row first, as viewers expect. `pitch` is a pixel's width and height in mm.
pub fn tiff(
    pages: impl ExactSizeIterator<Item = Result<Vec<f64>, ExportError>>,
    [columns, rows]: [usize; 2],
    pitch: [f64; 2],
) -> Result<Vec<u8>, ExportError> {
    const WRITTEN: &str = "the values fill the page, and writing to memory does not fail";
    let room = (size_of::<f32>() * columns * rows + TAG_BYTES) * pages.len();
    if room > MOST_BYTES {
        let detail = "the images are too many for one TIFF file; choose a `source`, or take npy";
        return Err(invalid("format", detail));
    }
    let mut file = Cursor::new(Vec::with_capacity(room));
    let mut encoder = TiffEncoder::new(&mut file).expect(WRITTEN);
    for page in pages {
        let page = page?;
        let downward = page.chunks(columns).rev().flatten();
        let pixels: Vec<_> = downward.map(|&value| value as f32).collect();
        let image = encoder.new_image::<Gray32Float>(columns as u32, rows as u32);
        let mut image = image.expect(WRITTEN);
        image.resolution_unit(ResolutionUnit::Centimeter);
        image.x_resolution(per_centimetre(pitch[0]));
        image.y_resolution(per_centimetre(pitch[1]));
        image.write_data(&pixels).expect(WRITTEN);
    }
    Ok(file.into_inner())
}

fn per_centimetre(pitch: f64) -> Rational {
    const STEPS: u32 = 10_000;
    Rational {
        n: ((10.0 / pitch * f64::from(STEPS)).round() as u32).max(1),
        d: STEPS,
    }
}
