//! Plots of lines and of scattered points, side by side.

use super::canvas::{Align, Colour, Pen, Position};
use super::sheet::{FOOT, Frame, GREY, HEADING, Heading, INK, Sheet, Span};

const EM: f64 = 16.0;
const HEIGHT: usize = 420;
const GRID: Colour = [228, 231, 236];
/// Okabe and Ito's colours, which people with any kind of colour blindness can tell apart.
pub const COLOURS: [Colour; 8] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [0, 0, 0],
    [200, 185, 40],
];

pub struct Series {
    /// For the legend, which the first plot provides.
    pub label: Option<String>,
    pub points: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Lines,
    /// Dots on a square, with the line on which both coordinates are equal.
    Agreement,
}

pub struct Plot {
    pub spans: [Span; 2],
    pub style: Style,
    pub series: Vec<Series>,
}

impl Span {
    /// An axis that holds the values with a little room to spare. A logarithmic one passes over
    /// those that are not positive, and is linear if there are no others.
    pub fn around(name: String, values: impl Iterator<Item = f64>, logarithmic: bool) -> Self {
        let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
        let logarithmic = logarithmic && values.iter().any(|&value| value > 0.0);
        if logarithmic {
            values.retain(|&value| value > 0.0);
            values.iter_mut().for_each(|value| *value = value.ln());
        }
        let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = values.iter().copied().reduce(f64::max).unwrap_or(0.0);
        let room = match high - low {
            spread if spread > 1e-9 * high.abs() => 0.04 * spread,
            _ if logarithmic || high == 0.0 => 1.0,
            _ => 0.1 * high.abs(),
        };
        let back = |end: f64| match logarithmic {
            true => end.exp().clamp(f64::from_bits(1), f64::MAX),
            false => end,
        };
        Self {
            name,
            low: back(low - room),
            high: back(high + room),
            logarithmic,
        }
    }
}

pub fn plots(heading: &Heading, plots: &[Plot]) -> Vec<u8> {
    let size = |plot: &Plot| match plot.style {
        Style::Lines => [HEIGHT * 3 / 2, HEIGHT],
        Style::Agreement => [HEIGHT, HEIGHT],
    };
    let margin = |plot: &Plot| plot.spans[1].margin(HEIGHT, EM);
    let room = |plot: &Plot| margin(plot) + size(plot)[0] as f64 + 2.0 * EM;
    let legend: Vec<_> = (plots[0].series.iter().zip(COLOURS))
        .filter_map(|(series, colour)| Some((series.label.as_deref()?, colour)))
        .collect();
    let entry = |(label, _): &(&str, _)| Pen::new(INK, EM).width(label) + 3.0 * EM;
    let width = plots.iter().map(room).sum::<f64>() + legend.iter().map(entry).fold(0.0, f64::max);
    let mut sheet = Sheet::new(heading, [width, HEIGHT as f64 + FOOT * EM], EM);

    let (mut left, top) = (sheet.left, HEADING * EM);
    for plot in plots {
        let frame = Frame {
            corner: [(left + margin(plot)) as usize, top as usize],
            size: size(plot),
            spans: &plot.spans,
        };
        draw(&mut sheet, &frame, plot);
        left += room(plot);
    }
    for (row, (label, colour)) in legend.into_iter().enumerate() {
        let y = top + (0.5 + 1.5 * row as f64) * EM;
        let (from, to, size) = match plots[0].style {
            Style::Lines => (-0.5, 1.0, 2.0),
            Style::Agreement => (0.5, 0.5, 0.5 * EM),
        };
        let pen = Pen::new(colour, size);
        (sheet.canvas).line([left + from * EM, y], [left + to * EM, y], pen);
        sheet.text(label, [left + 1.5 * EM, y], Align::Start);
    }
    sheet.png()
}

fn draw(sheet: &mut Sheet, frame: &Frame, plot: &Plot) {
    let crisp = |position: Position| position.map(|side| side.floor() + 0.5);
    for (side, span) in plot.spans.iter().enumerate() {
        for tick in span.ticks(frame.size[side], EM) {
            let [from, to] = [0.0, 1.0].map(|end| {
                let mut shares = [end; 2];
                shares[side] = span.share(tick.value);
                crisp(frame.at(shares))
            });
            sheet.canvas.line(from, to, Pen::new(GRID, 1.0));
        }
    }
    if plot.style == Style::Agreement {
        let (from, to) = (frame.at([0.0, 0.0]), frame.at([1.0, 1.0]));
        sheet.canvas.line(from, to, Pen::new(GREY, 1.0));
    }
    for (series, &colour) in plot.series.iter().zip(COLOURS.iter().cycle()) {
        let shares = |point: &[f64; 2]| [0, 1].map(|side| plot.spans[side].share(point[side]));
        let shares: Vec<_> = series.points.iter().map(shares).collect();
        if plot.style == Style::Lines && shares.len() > 1 {
            for [from, to] in shares
                .windows(2)
                .filter_map(|ends| clipped(ends[0], ends[1]))
            {
                (sheet.canvas).line(frame.at(from), frame.at(to), Pen::new(colour, 2.0));
            }
            continue;
        }
        // Many dots are smaller and fainter, so that their density shows.
        let crowding = (shares.len() as f64 / 100.0).max(1.0).powf(0.2);
        let pen = Pen::new(colour, (7.0 / crowding).max(2.0)).faded(0.8 / crowding);
        let is_inside = |point: &&[f64; 2]| point.iter().all(|share| (0.0..=1.0).contains(share));
        for &point in shares.iter().filter(is_inside) {
            sheet.canvas.line(frame.at(point), frame.at(point), pen);
        }
    }
    sheet.horizontal_axis(frame);
    sheet.vertical_axis(frame);
}

/// The part of a line between the foot and the top of the panel. Zero lies infinitely far down a
/// logarithmic axis, so a line to it is left out.
fn clipped(from: [f64; 2], to: [f64; 2]) -> Option<[[f64; 2]; 2]> {
    let (low, high) = (from[1].min(to[1]), from[1].max(to[1]));
    if !(from[1].is_finite() && to[1].is_finite()) || high < 0.0 || low > 1.0 {
        return None;
    }
    Some([from, to].map(|[x, y]| {
        let inside = y.clamp(0.0, 1.0);
        match inside == y {
            true => [x, y],
            false => [
                x + (inside - y) * (to[0] - from[0]) / (to[1] - from[1]),
                inside,
            ],
        }
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_end_at_the_panel() {
        let cut = clipped([0.0, -1.0], [1.0, 3.0]);
        assert_eq!(cut, Some([[0.25, 0.0], [0.5, 1.0]]));
        assert_eq!(clipped([0.0, -1.0], [1.0, -0.5]), None);
        assert_eq!(clipped([0.0, f64::NEG_INFINITY], [1.0, 0.5]), None);
    }

    #[test]
    fn any_values_give_an_axis_with_a_length() {
        let cases: [&[f64]; 5] = [&[], &[0.0], &[-2.0, -2.0], &[f64::NAN, 1e-320], &[0.0, 5.0]];
        for (values, logarithmic) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
            let span = Span::around(String::new(), values.iter().copied(), logarithmic);
            assert!(span.low < span.high && span.high.is_finite(), "{span:?}");
        }
    }
}
