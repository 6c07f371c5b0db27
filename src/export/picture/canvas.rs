//! An RGB image, with smooth lines, discs and text.

use super::lettering::Lettering;

pub type Colour = [u8; 3];
/// Pixels right of and below the upper left corner.
pub type Position = [f64; 2];

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    /// A line's width, a disc's diameter or a text's height, in pixels.
    pub size: f64,
    pub opacity: f64,
}

impl Pen {
    pub fn new(colour: Colour, size: f64) -> Self {
        let opacity = 1.0;
        Self {
            colour,
            size,
            opacity,
        }
    }

    pub fn faded(self, opacity: f64) -> Self {
        Self { opacity, ..self }
    }

    /// The width of a text written with this pen.
    pub fn width(&self, text: &str) -> f64 {
        Lettering::new(text).width() * self.size
    }
}

/// Where a text lies with respect to its position, which is always halfway up its digits.
#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Start,
    Middle,
    End,
    /// Centred, and reading from the bottom up.
    Upright,
}

pub struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<Colour>,
}

impl Canvas {
    pub fn new(width: usize, height: usize, colour: Colour) -> Self {
        let pixels = vec![colour; width * height];
        Self {
            width,
            height,
            pixels,
        }
    }

    pub fn row(&mut self, row: usize) -> &mut [Colour] {
        &mut self.pixels[row * self.width..][..self.width]
    }

    /// A line with round ends. One of no length is a disc.
    pub fn line(&mut self, from: Position, to: Position, pen: Pen) {
        let reach = pen.size / 2.0 + 0.5;
        let along = [to[0] - from[0], to[1] - from[1]];
        let squared = (along[0] * along[0] + along[1] * along[1]).max(f64::MIN_POSITIVE);
        let pixels = |a: f64, b: f64| (a.min(b) - reach) as i64..=(a.max(b) + reach) as i64;
        for y in pixels(from[1], to[1]) {
            // Only the stretch of the line that comes near this row.
            let x_near = |offset: f64, level: f64| {
                let share = (y as f64 + 0.5 + offset - from[1]) / along[1];
                let share = if along[1] == 0.0 { level } else { share };
                from[0] + along[0] * share.clamp(0.0, 1.0)
            };
            for x in pixels(x_near(-reach, 0.0), x_near(reach, 1.0)) {
                let (dx, dy) = (x as f64 + 0.5 - from[0], y as f64 + 0.5 - from[1]);
                let share = ((dx * along[0] + dy * along[1]) / squared).clamp(0.0, 1.0);
                let (dx, dy) = (dx - share * along[0], dy - share * along[1]);
                let cover = (reach - (dx * dx + dy * dy).sqrt()).clamp(0.0, 1.0);
                self.blend(x, y, pen.colour, cover * pen.opacity);
            }
        }
    }

    pub fn text(&mut self, text: &str, position: Position, align: Align, pen: Pen) {
        self.lettering(&Lettering::new(text), position, align, pen);
    }

    pub fn lettering(&mut self, line: &Lettering, [x, y]: Position, align: Align, pen: Pen) {
        let start = match align {
            Align::Start => 0.0,
            Align::Middle | Align::Upright => -line.width() * pen.size / 2.0,
            Align::End => -line.width() * pen.size,
        };
        let start = [start as f32, (0.31 * pen.size).round() as f32];
        let (x, y) = (x.round() as i64, y.round() as i64);
        line.draw(pen.size as f32, start, |right, down, cover| {
            let (x, y) = match align {
                Align::Upright => (x + down, y - right),
                _ => (x + right, y + down),
            };
            self.blend(x, y, pen.colour, f64::from(cover).min(1.0));
        });
    }

    /// The file also holds the title as text, whether or not it could be drawn.
    pub fn png(&self, title: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        (encoder.add_itxt_chunk("Title".into(), title.replace('\0', " ")))
            .expect("the keyword is valid");
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(self.pixels.as_flattened())?;
            writer.finish()
        });
        written.expect("the pixels fill the image");
        bytes
    }

    fn blend(&mut self, x: i64, y: i64, colour: Colour, opacity: f64) {
        if (0..self.width as i64).contains(&x) && (0..self.height as i64).contains(&y) {
            for (old, new) in self.row(y as usize)[x as usize].iter_mut().zip(colour) {
                let mixed = f64::from(*old) + (f64::from(new) - f64::from(*old)) * opacity;
                *old = (mixed + 0.5) as u8;
            }
        }
    }
}
