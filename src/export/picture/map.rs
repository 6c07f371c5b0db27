//! Planes of values in colour, side by side at one scale, with one colour bar.

use super::canvas::{Align, Colour, Pen};
use super::colours::{Colouring, Colours};
use super::sheet::{FOOT, Frame, HEADING, Heading, INK, PAPER, Sheet, Span, widest, with_unit};
use super::ticks::Tick;
use crate::export::ExportError;
use crate::export::outline::{Faces, Segment};

const SOURCE: Colour = [34, 211, 238];
const DETECTOR: Colour = [74, 222, 128];
/// The room for a panel's caption, and between panels that share their axes, in heights of text.
const CAPTION: f64 = 1.8;
const GUTTER: f64 = 1.2;

/// One panel.
pub struct Map {
    pub spans: [Span; 2],
    /// The columns and rows of `values`, which start at the lower left. NaN is left blank.
    pub counts: [usize; 2],
    pub values: Vec<f64>,
    /// Whether each value fills a pixel or voxel. If not, the outer ones lie on the spans' ends.
    pub is_tiled: bool,
    pub caption: Option<String>,
    pub overlay: Overlay,
}

/// What is drawn over the values, in the panel's own coordinates.
#[derive(Default)]
pub struct Overlay {
    pub outlines: Vec<(Faces, Vec<Segment>)>,
    pub sources: Vec<[f64; 2]>,
    pub detectors: Vec<[f64; 2]>,
    /// A point to which marks at the panel's sides lead the eye.
    pub aim: Option<[f64; 2]>,
}

pub struct Maps<'a> {
    pub heading: Heading,
    pub panels: Vec<Map>,
    pub columns: usize,
    /// The pixels along the longest side of any panel.
    pub longest: usize,
    /// What the colours stand for.
    pub quantity: &'a str,
    pub unit: &'a str,
}

impl Maps<'_> {
    pub fn png(&self, colouring: &Colouring) -> Result<Vec<u8>, ExportError> {
        let values = self.panels.iter().flat_map(|panel| &panel.values);
        let colours = Colours::new(values.copied(), colouring)?;
        let table = PanelLayout::new(self);
        let (em, bar) = (table.em, table.bar_height);
        let right = widest(&bar_ticks(&colours, bar, em), em) + 6.4 * em;
        let height = table.top + bar as f64 + FOOT * em;
        let mut sheet = Sheet::new(&self.heading, [table.width + right, height], em);
        let top = HEADING * em + table.top;
        let origin = [sheet.left, top + (bar as f64 - table.height) / 2.0];

        for (place, (panel, &size)) in self.panels.iter().zip(&table.sizes).enumerate() {
            let frame = Frame {
                corner: [0, 1].map(|side| (origin[side] + table.corners[place][side]) as usize),
                size,
                spans: &panel.spans,
            };
            paint(&mut sheet, &frame, panel, &colours);
            draw_overlay(&mut sheet, &frame, &panel.overlay);
            if !table.shares_axes || place + self.columns >= self.panels.len() {
                sheet.horizontal_axis(&frame);
            }
            if !table.shares_axes || place % self.columns == 0 {
                sheet.vertical_axis(&frame);
            }
            if let Some(caption) = &panel.caption {
                sheet.caption(&frame, caption);
            }
        }
        let label = match colours.hides_signs {
            true => with_unit(&format!("|{}|", self.quantity), self.unit),
            false => with_unit(self.quantity, self.unit),
        };
        let corner = [sheet.left + table.width + 2.0 * em, top].map(|side| side as usize);
        colour_bar(&mut sheet, corner, bar, &colours, &label);
        Ok(sheet.png())
    }
}

/// Where the panels go, in pixels from the corner that they share with the top of the colour bar.
struct PanelLayout {
    em: f64,
    sizes: Vec<[usize; 2]>,
    corners: Vec<[f64; 2]>,
    /// Whether all panels have the same axes, which are then drawn only along the outer ones.
    shares_axes: bool,
    /// The room for the first row's captions.
    top: f64,
    width: f64,
    height: f64,
    bar_height: usize,
}

impl PanelLayout {
    fn new(maps: &Maps) -> Self {
        let (panels, columns) = (&maps.panels, maps.columns);
        let lengths = |panel: &Map| [0, 1].map(|side| panel.spans[side].length());
        let most = panels.iter().flat_map(lengths).fold(0.0, f64::max);
        let pixels = |length: f64| ((maps.longest - 1) as f64 * length / most).round() as usize;
        let size = |panel| lengths(panel).map(|length| pixels(length).max(1) + 1);
        let sizes: Vec<_> = panels.iter().map(size).collect();
        let em = ((maps.longest as f64 * (columns as f64).sqrt()) / 40.0).max(14.0);
        let em = em.round();

        let shares_axes = panels.iter().all(|panel| panel.spans == panels[0].spans);
        let captions = panels.iter().filter_map(|panel| panel.caption.as_deref());
        let caption = captions.map(|text| Pen::new(INK, em).width(text));
        let caption = caption.reduce(f64::max);
        let top = caption.map_or(0.0, |_| CAPTION * em);
        let mut corners = vec![[0.0; 2]; panels.len()];
        let mut width = 0.0;
        for column in 0..columns {
            let places = || (column..panels.len()).step_by(columns);
            let margin = |place: usize| match shares_axes && column > 0 {
                true => GUTTER * em,
                false => panels[place].spans[1].margin(sizes[place][1], em) + em.min(width),
            };
            let inner = places().map(|place| sizes[place][0] as f64);
            let inner = inner.fold(caption.unwrap_or(0.0), f64::max);
            width += places().map(margin).fold(0.0, f64::max);
            for place in places() {
                corners[place][0] = width + (inner - sizes[place][0] as f64) / 2.0;
            }
            width += inner;
        }
        let between = top + em * if shares_axes { 0.4 } else { FOOT };
        let mut height = -between;
        for (row, sizes) in corners.chunks_mut(columns).zip(sizes.chunks(columns)) {
            let tallest = sizes.iter().map(|size| size[1]).max().unwrap_or(0);
            height += between + tallest as f64;
            for (corner, size) in row.iter_mut().zip(sizes) {
                corner[1] = height - (tallest + size[1]) as f64 / 2.0;
            }
        }
        let label = Pen::new(INK, em).width(&with_unit(maps.quantity, maps.unit));
        Self {
            em,
            sizes,
            corners,
            shares_axes,
            top,
            width,
            height,
            bar_height: height.max(10.0 * em).max(label - 2.0 * em) as usize,
        }
    }
}

fn paint(sheet: &mut Sheet, frame: &Frame, map: &Map, colours: &Colours) {
    let [columns, rows] = map.counts;
    let [width, height] = frame.size;
    let nearest = |pixel: usize, pixels: usize, count: usize| match map.is_tiled {
        true => (pixel * count / (pixels - 1)).min(count - 1),
        false => (pixel * (count - 1) + (pixels - 1) / 2) / (pixels - 1),
    };
    for y in 0..height {
        let row = &map.values[nearest(height - 1 - y, height, rows) * columns..];
        let pixels = &mut sheet.canvas.row(frame.corner[1] + y)[frame.corner[0]..][..width];
        for (x, pixel) in pixels.iter_mut().enumerate() {
            let value = row[nearest(x, width, columns)];
            if !value.is_nan() {
                *pixel = colours.shade(colours.share(value));
            }
        }
    }
}

fn draw_overlay(sheet: &mut Sheet, frame: &Frame, overlay: &Overlay) {
    let (em, thin) = (sheet.em, sheet.rule().size);
    for (faces, segments) in &overlay.outlines {
        let pens = match faces {
            Faces::Inner => vec![Pen::new([160; 3], thin).faded(0.5)],
            Faces::Boundary => vec![Pen::new(INK, 1.4 * thin)],
            // Dark under light, so that the line shows on every colour.
            Faces::BetweenRegions => vec![
                Pen::new(INK, 2.4 * thin).faded(0.3),
                Pen::new(PAPER, 1.1 * thin),
            ],
        };
        for pen in pens {
            for &[x0, y0, x1, y1] in segments {
                let (from, to) = (frame.position([x0, y0]), frame.position([x1, y1]));
                sheet.canvas.line(from, to, pen);
            }
        }
    }
    for (points, colour) in [(&overlay.detectors, DETECTOR), (&overlay.sources, SOURCE)] {
        for &point in points {
            let center = frame.position(point);
            for pen in [(INK, 2.0 * thin), (colour, 0.0)] {
                (sheet.canvas).line(center, center, Pen::new(pen.0, 0.4 * em + pen.1));
            }
        }
    }
    if let Some(aim) = overlay.aim {
        let [x, y] = frame.position(aim);
        let ([left, foot], [right, top]) = (frame.at([0.0, 0.0]), frame.at([1.0, 1.0]));
        let (pen, reach) = (Pen::new(SOURCE, 2.0 * thin), 0.6 * em);
        sheet.canvas.line([left, y], [left + reach, y], pen);
        sheet.canvas.line([right, y], [right - reach, y], pen);
        sheet.canvas.line([x, top], [x, top + reach], pen);
        sheet.canvas.line([x, foot], [x, foot - reach], pen);
    }
}

fn colour_bar(
    sheet: &mut Sheet,
    corner: [usize; 2],
    height: usize,
    colours: &Colours,
    label: &str,
) {
    let (em, rule, span) = (sheet.em, sheet.rule(), (height - 1) as f64);
    for y in 0..height {
        let shade = colours.shade(1.0 - y as f64 / span);
        sheet.canvas.row(corner[1] + y)[corner[0]..][..em as usize].fill(shade);
    }
    let [left, top] = corner.map(|side| side as f64 + 0.5);
    let (right, foot) = (left + em, top + span);
    let corners = [[left, top], [right, top], [right, foot], [left, foot]];
    for side in 0..4 {
        (sheet.canvas).line(corners[side], corners[(side + 1) % 4], rule);
    }
    let ticks = bar_ticks(colours, height, em);
    for tick in &ticks {
        let y = foot - (colours.share(tick.value) * span).round();
        sheet.canvas.line([right, y], [right + 0.3 * em, y], rule);
        sheet.text(&tick.label, [right + 0.55 * em, y], Align::Start);
    }
    let beside = [right + widest(&ticks, em) + 1.7 * em, top + span / 2.0];
    sheet.text(label, beside, Align::Upright);
}

fn bar_ticks(colours: &Colours, pixels: usize, em: f64) -> Vec<Tick> {
    colours.ticks(((pixels as f64 / (2.2 * em)) as usize).min(10))
}
