//! What every picture has: a heading, and panels with axes.

use super::canvas::{Align, Canvas, Colour, Pen, Position};
use super::lettering::Lettering;
use super::ticks::{self, Tick};

pub const PAPER: Colour = [255, 255, 255];
pub const INK: Colour = [32, 36, 44];
pub const GREY: Colour = [100, 108, 120];

/// The room above the panels, in heights of the text.
pub const HEADING: f64 = 4.0;
/// The room for the ticks and the name of a horizontal axis.
pub const FOOT: f64 = 4.0;
/// More than this would not fit on any picture.
const LONGEST_TITLE: usize = 200;
const LACKS_FONT: &str = "no installed font has all of the title";

pub struct Heading {
    pub title: String,
    /// The parts of the line below the title.
    pub details: Vec<String>,
}

fn title_letters(title: &str) -> Lettering {
    Lettering::new(&title.chars().take(LONGEST_TITLE).collect::<String>())
}

/// Whether some font has each character of a title.
pub fn can_draw(title: &str) -> bool {
    title_letters(title).is_whole
}

/// One axis of a panel.
#[derive(Debug, Clone, PartialEq)]
pub struct Span {
    /// With its unit. A vertical axis with no name is not drawn.
    pub name: String,
    pub low: f64,
    pub high: f64,
    pub logarithmic: bool,
}

impl Span {
    pub fn millimetres(name: &str, low: f64, high: f64) -> Self {
        Self {
            name: with_unit(name, "mm"),
            low,
            high,
            logarithmic: false,
        }
    }

    pub fn length(&self) -> f64 {
        self.high - self.low
    }

    /// 0 at the low end, and 1 at the high one.
    pub fn share(&self, value: f64) -> f64 {
        match self.logarithmic {
            true => (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln()),
            false => (value - self.low) / self.length(),
        }
    }

    /// As many as have room along so many pixels.
    pub fn ticks(&self, pixels: usize, em: f64) -> Vec<Tick> {
        let length = pixels as f64;
        let mut most = (length / (3.0 * em)) as usize;
        loop {
            let mut ticks = match self.logarithmic {
                true => ticks::logarithmic(self.low, self.high, most),
                false => ticks::linear(self.low, self.high, most),
            };
            let needed = (widest(&ticks, em) + em) * ticks.len().saturating_sub(1) as f64;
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

    /// The room for the ticks and the name, if the axis is vertical.
    pub fn margin(&self, pixels: usize, em: f64) -> f64 {
        widest(&self.ticks(pixels, em), em) + 3.2 * em
    }
}

pub fn widest(ticks: &[Tick], em: f64) -> f64 {
    let width = |tick: &Tick| Pen::new(INK, em).width(&tick.label);
    ticks.iter().map(width).fold(em, f64::max)
}

pub fn with_unit(name: &str, unit: &str) -> String {
    match name.is_empty() || unit.is_empty() {
        true => name.into(),
        false => format!("{name} ({unit})"),
    }
}

/// Where a panel lies on the sheet. The ends of its axes fall on the outer pixels' centres.
pub struct Frame<'a> {
    /// The upper left corner and the size, in pixels.
    pub corner: [usize; 2],
    pub size: [usize; 2],
    pub spans: &'a [Span; 2],
}

impl Frame<'_> {
    pub fn position(&self, [across, up]: [f64; 2]) -> Position {
        self.at([self.spans[0].share(across), self.spans[1].share(up)])
    }

    /// The point that lies these shares of the way right and up.
    pub fn at(&self, [across, up]: [f64; 2]) -> Position {
        let along = |side: usize, share: f64| {
            self.corner[side] as f64 + 0.5 + share * (self.size[side] - 1) as f64
        };
        [along(0, across), along(1, 1.0 - up)]
    }
}

pub struct Sheet {
    pub canvas: Canvas,
    /// The height of text, by which all margins are measured.
    pub em: f64,
    /// The first column of the room that was asked for.
    pub left: f64,
    title: String,
}

impl Sheet {
    /// A sheet with room for panels of this size below the heading.
    pub fn new(heading: &Heading, [needed, height]: [f64; 2], em: f64) -> Self {
        let title = title_letters(&heading.title);
        let details = Lettering::new(&heading.details.join(", "));
        let lines = (details.width() + 2.0).clamp(26.0, 60.0) * em;
        let width = needed.max(lines).ceil();
        let note = if title.is_whole { 0.0 } else { 1.5 * em };
        let height = HEADING * em + height + note;
        let mut canvas = Canvas::new(width as usize, height as usize, PAPER);
        if !title.is_whole {
            let pen = Pen::new(GREY, 0.9 * em);
            canvas.text(LACKS_FONT, [width / 2.0, height - em], Align::Middle, pen);
        }
        let lines = [
            (title, 1.3, Pen::new(INK, 1.25 * em)),
            (details, 2.7, Pen::new(GREY, em)),
        ];
        for (line, down, pen) in lines {
            let line = line.shortened((width - em) / pen.size);
            canvas.lettering(&line, [width / 2.0, down * em], Align::Middle, pen);
        }
        Self {
            canvas,
            em,
            left: (width - needed) / 2.0,
            title: heading.title.clone(),
        }
    }

    pub fn rule(&self) -> Pen {
        Pen::new(INK, (self.em / 16.0).round().max(1.0))
    }

    pub fn text(&mut self, text: &str, position: Position, align: Align) {
        (self.canvas).text(text, position, align, Pen::new(INK, self.em));
    }

    /// The axes stand off from the panel, so that they hide none of it.
    fn gap(&self) -> f64 {
        (0.4 * self.em).round()
    }

    pub fn horizontal_axis(&mut self, frame: &Frame) {
        let (em, rule, span) = (self.em, self.rule(), &frame.spans[0]);
        let [left, foot] = frame.at([0.0, 0.0]);
        let right = frame.at([1.0, 0.0])[0];
        let y = foot + self.gap();
        self.canvas.line([left, y], [right, y], rule);
        for tick in span.ticks(frame.size[0], em) {
            let x = frame.at([span.share(tick.value), 0.0])[0].floor() + 0.5;
            self.canvas.line([x, y], [x, y + 0.3 * em], rule);
            self.text(&tick.label, [x, y + em], Align::Middle);
        }
        let below = [left.midpoint(right), y + 2.4 * em];
        self.text(&span.name, below, Align::Middle);
    }

    pub fn vertical_axis(&mut self, frame: &Frame) {
        let (em, rule, span) = (self.em, self.rule(), &frame.spans[1]);
        if span.name.is_empty() {
            return;
        }
        let [left, foot] = frame.at([0.0, 0.0]);
        let top = frame.at([0.0, 1.0])[1];
        let x = left - self.gap();
        self.canvas.line([x, foot], [x, top], rule);
        let ticks = span.ticks(frame.size[1], em);
        for tick in &ticks {
            let y = frame.at([0.0, span.share(tick.value)])[1].floor() + 0.5;
            self.canvas.line([x, y], [x - 0.3 * em, y], rule);
            self.text(&tick.label, [x - 0.55 * em, y], Align::End);
        }
        let beside = [x - widest(&ticks, em) - 1.5 * em, foot.midpoint(top)];
        self.text(&span.name, beside, Align::Upright);
    }

    /// A line of text above a panel.
    pub fn caption(&mut self, frame: &Frame, text: &str) {
        let [x, y] = frame.at([0.5, 1.0]);
        self.text(text, [x, y - 0.9 * self.em], Align::Middle);
    }

    pub fn png(&self) -> Vec<u8> {
        self.canvas.png(&self.title)
    }
}
