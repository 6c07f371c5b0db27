//! A plane of values as a PNG picture, with a title, axes and a colour bar.

mod canvas;
mod colours;
mod ticks;

use canvas::{Align, Canvas, Colour, Pen, Position};
use colours::Colours;

use super::ExportError;
use super::grid::{AXIS_NAMES, Grid, Plane};
use super::outline::{Faces, outline};
use super::query::{Outlines, View};
use crate::geometry::Point;
use crate::mesh::Mesh;
use crate::solve::Layout;

const PAPER: Colour = [255, 255, 255];
const INK: Colour = [32, 36, 44];
const GREY: Colour = [100, 108, 120];
const SOURCE: Colour = [34, 211, 238];
const DETECTOR: Colour = [74, 222, 128];
/// A coarser grid is enlarged to this many pixels, which leaves room for the labels.
const SMALLEST_PLOT: usize = 384;

/// All that a picture shows besides its values.
pub struct Caption<'a> {
    pub title: String,
    /// The parts of the line below the title.
    pub details: Vec<String>,
    pub quantity: String,
    pub unit: &'a str,
    pub sources: &'a [Point],
    pub detectors: &'a [Point],
}

/// `values` are those of `grid`, which is flat.
pub fn picture(
    layout: &Layout,
    grid: &Grid,
    values: &[f64],
    caption: &Caption,
    view: &View,
) -> Result<Vec<u8>, ExportError> {
    let colours = Colours::new(values, view)?;
    let mut figure = Figure::new(layout, grid, &colours);
    figure.values(grid, values, &colours);
    figure.outlines(view.outlines.unwrap_or(Outlines::Regions), caption);
    figure.axes();
    figure.colour_bar(&colours, caption);
    figure.titles(caption);
    Ok(figure.canvas.png())
}

struct Figure<'a> {
    layout: &'a Layout,
    plane: Plane,
    canvas: Canvas,
    /// The height of text, by which all margins are measured.
    em: f64,
    /// The plot's upper left corner and its size, in pixels.
    corner: [usize; 2],
    size: [usize; 2],
    bar_height: usize,
    width: f64,
}

impl<'a> Figure<'a> {
    fn new(layout: &'a Layout, grid: &Grid, colours: &Colours) -> Self {
        let mesh = layout.mesh();
        let plane = grid.plane.expect("a picture's grid is flat");
        let counts = plane.axes().map(|axis| grid.counts()[axis]);
        let longest = counts[0].max(counts[1]).max(SMALLEST_PLOT) as f64;
        let lengths = plane.axes().map(|axis| mesh.bounds().extent()[axis]);
        let pixels = |length: f64| ((longest - 1.0) * length / lengths[0].max(lengths[1])).round();
        let size = lengths.map(|length| pixels(length).max(1.0) as usize + 1);

        let em = (longest / 40.0).max(14.0).round();
        let bar_height = size[1].max(10 * em as usize);
        let widest = |ticks: Vec<ticks::Tick>| {
            let widths = ticks
                .iter()
                .map(|tick| Pen::new(INK, em).width(&tick.label));
            widths.fold(em, f64::max)
        };
        let left = widest(axis_ticks(mesh, plane.axes()[1], size[1], em)) + 3.2 * em;
        let right = widest(bar_ticks(colours, bar_height, em)) + 6.4 * em;
        let needed = left + size[0] as f64 + right;
        let width = needed.max(26.0 * em).ceil();
        let top = (4.0 * em) as usize;
        let height = top + bar_height + (4.0 * em) as usize;
        Self {
            layout,
            plane,
            canvas: Canvas::new(width as usize, height, PAPER),
            em,
            corner: [
                (left + (width - needed) / 2.0) as usize,
                top + (bar_height - size[1]) / 2,
            ],
            size,
            bar_height,
            width,
        }
    }

    /// Where a point of the plane is drawn. The mesh's bounds fall on the outer pixels' centres.
    fn position(&self, point: [f64; 2]) -> Position {
        let (bounds, axes) = (self.layout.mesh().bounds(), self.plane.axes());
        [0, 1].map(|side| {
            let share = (point[side] - bounds.min[axes[side]]) / bounds.extent()[axes[side]];
            let share = if side == 0 { share } else { 1.0 - share };
            self.corner[side] as f64 + 0.5 + share * (self.size[side] - 1) as f64
        })
    }

    fn rule(&self) -> Pen {
        Pen::new(INK, (self.em / 16.0).round().max(1.0))
    }

    fn values(&mut self, grid: &Grid, values: &[f64], colours: &Colours) {
        let [columns, rows] = self.plane.axes().map(|axis| grid.counts()[axis]);
        let [width, height] = self.size;
        let nearest = |pixel: usize, pixels: usize, points: usize| {
            (pixel * (points - 1) + (pixels - 1) / 2) / (pixels - 1)
        };
        for y in 0..height {
            let row = &values[nearest(height - 1 - y, height, rows) * columns..];
            let pixels = &mut self.canvas.row(self.corner[1] + y)[self.corner[0]..][..width];
            for (x, pixel) in pixels.iter_mut().enumerate() {
                let value = row[nearest(x, width, columns)];
                if !value.is_nan() {
                    *pixel = colours.shade(colours.share(value));
                }
            }
        }
    }

    fn outlines(&mut self, outlines: Outlines, caption: &Caption) {
        let thin = self.rule().size;
        if outlines == Outlines::None {
            return;
        }
        if outlines == Outlines::Mesh {
            self.faces(Faces::Inner, Pen::new([160; 3], thin).faded(0.5));
        }
        // Dark under light, so that the line shows on every colour.
        self.faces(Faces::BetweenRegions, Pen::new(INK, 2.4 * thin).faded(0.3));
        self.faces(Faces::BetweenRegions, Pen::new(PAPER, 1.1 * thin));
        self.faces(Faces::Boundary, Pen::new(INK, 1.4 * thin));
        self.markers(caption.detectors, Pen::new(DETECTOR, 0.4 * self.em));
        self.markers(caption.sources, Pen::new(SOURCE, 0.4 * self.em));
    }

    fn faces(&mut self, faces: Faces, pen: Pen) {
        for [x0, y0, x1, y1] in outline(self.layout, self.plane, faces) {
            let (from, to) = (self.position([x0, y0]), self.position([x1, y1]));
            self.canvas.line(from, to, pen);
        }
    }

    /// Marks the points that lie in or next to the plane.
    fn markers(&mut self, points: &[Point], pen: Pen) {
        let Plane { axis, at } = self.plane;
        let near = 0.02 * self.layout.mesh().bounds().diagonal();
        let rim = Pen::new(INK, pen.size + 2.0 * self.rule().size);
        for point in points
            .iter()
            .filter(|point| (point[axis] - at).abs() <= near)
        {
            let center = self.position(self.plane.axes().map(|axis| point[axis]));
            self.canvas.line(center, center, rim);
            self.canvas.line(center, center, pen);
        }
    }

    fn axes(&mut self) {
        let (em, rule, text) = (self.em, self.rule(), Pen::new(INK, self.em));
        let [across, up] = self.plane.axes();
        let min = self.layout.mesh().bounds().min;
        let [x0, y0] = self.position([min[across], min[up]]);
        let [width, height] = self.size.map(|pixels| (pixels - 1) as f64);
        // The axes stand off from the plot, so that they hide none of it.
        let gap = (0.4 * em).round();
        let (left, foot) = (x0 - gap, y0 + gap);
        self.canvas.line([x0, foot], [x0 + width, foot], rule);
        self.canvas.line([left, y0], [left, y0 - height], rule);

        for tick in axis_ticks(self.layout.mesh(), across, self.size[0], em) {
            let x = self.position([tick.value, min[up]])[0].floor() + 0.5;
            self.canvas.line([x, foot], [x, foot + 0.3 * em], rule);
            let below = [x, foot + em];
            self.canvas.text(&tick.label, below, Align::Middle, text);
        }
        let mut widest = em;
        for tick in axis_ticks(self.layout.mesh(), up, self.size[1], em) {
            let y = self.position([min[across], tick.value])[1].floor() + 0.5;
            self.canvas.line([left, y], [left - 0.3 * em, y], rule);
            let beside = [left - 0.55 * em, y];
            self.canvas.text(&tick.label, beside, Align::End, text);
            widest = widest.max(text.width(&tick.label));
        }
        let [first, second] = [across, up].map(|axis| with_unit(AXIS_NAMES[axis], "mm"));
        let below = [x0 + width / 2.0, foot + 2.4 * em];
        self.canvas.text(&first, below, Align::Middle, text);
        let beside = [left - widest - 1.5 * em, y0 - height / 2.0];
        self.canvas.text(&second, beside, Align::Upright, text);
    }

    fn colour_bar(&mut self, colours: &Colours, caption: &Caption) {
        let (em, rule, text) = (self.em, self.rule(), Pen::new(INK, self.em));
        let left = self.corner[0] + self.size[0] + (2.0 * em) as usize;
        let (top, span) = ((4.0 * em) as usize, (self.bar_height - 1) as f64);
        for y in 0..self.bar_height {
            let shade = colours.shade(1.0 - y as f64 / span);
            self.canvas.row(top + y)[left..][..em as usize].fill(shade);
        }
        let (left, top) = (left as f64 + 0.5, top as f64 + 0.5);
        let (right, foot) = (left + em, top + span);
        let frame = [[left, top], [right, top], [right, foot], [left, foot]];
        for side in 0..4 {
            self.canvas.line(frame[side], frame[(side + 1) % 4], rule);
        }

        let mut widest = em;
        for tick in bar_ticks(colours, self.bar_height, em) {
            let y = foot - (colours.share(tick.value) * span).round();
            self.canvas.line([right, y], [right + 0.3 * em, y], rule);
            let beside = [right + 0.55 * em, y];
            self.canvas.text(&tick.label, beside, Align::Start, text);
            widest = widest.max(text.width(&tick.label));
        }
        let label = match colours.hides_signs {
            true => with_unit(&format!("|{}|", caption.quantity), caption.unit),
            false => with_unit(&caption.quantity, caption.unit),
        };
        let beside = [right + widest + 1.7 * em, top + span / 2.0];
        self.canvas.text(&label, beside, Align::Upright, text);
    }

    fn titles(&mut self, caption: &Caption) {
        let mut details = caption.details.clone();
        if self.layout.mesh().dimension() == 3 {
            let Plane { axis, at } = self.plane;
            let at = ticks::coordinate(at, self.layout.mesh().bounds().extent()[axis]);
            details.push(format!("{} = {at} mm", AXIS_NAMES[axis]));
        }
        let lines = [
            (&caption.title, 1.3, Pen::new(INK, 1.25 * self.em)),
            (&details.join(", "), 2.7, Pen::new(GREY, self.em)),
        ];
        for (line, down, pen) in lines {
            let line = shortened(line, pen, self.width - 2.0 * self.em);
            let position = [self.width / 2.0, down * self.em];
            self.canvas.text(&line, position, Align::Middle, pen);
        }
    }
}

fn axis_ticks(mesh: &Mesh, axis: usize, pixels: usize, em: f64) -> Vec<ticks::Tick> {
    let (bounds, length) = (mesh.bounds(), pixels as f64);
    let mut most = (length / (3.5 * em)) as usize;
    loop {
        let mut ticks = ticks::linear(bounds.min[axis], bounds.max[axis], most);
        let widths = ticks
            .iter()
            .map(|tick| Pen::new(INK, em).width(&tick.label));
        let needed = (widths.fold(0.0, f64::max) + em) * ticks.len().saturating_sub(1) as f64;
        if needed <= length {
            return ticks;
        }
        if most <= 2 {
            ticks.truncate(1);
            return ticks;
        }
        most -= 1;
    }
}

fn bar_ticks(colours: &Colours, pixels: usize, em: f64) -> Vec<ticks::Tick> {
    colours.ticks(((pixels as f64 / (2.2 * em)) as usize).min(10))
}

fn with_unit(name: &str, unit: &str) -> String {
    format!("{name} ({unit})")
}

/// The text on one line, cut off with an ellipsis if it is wider than `room`.
fn shortened(text: &str, pen: Pen, room: f64) -> String {
    let mut line = String::new();
    for character in text.chars().take(400) {
        if pen.width(&line) + 2.0 * pen.size > room {
            return line + "…";
        }
        line.push(if character.is_control() {
            ' '
        } else {
            character
        });
    }
    line
}
