//! Projectors and cameras, and the copies that a turn makes of them.

use std::sync::Arc;

use super::{Gathered, blank};
use crate::geometry::vector::{cross, distance, dot, norm, sub, unit};
use crate::geometry::{Bounds, Point};
use crate::spec::check::geometry::THINNEST;
use crate::spec::check::{Body, Checker};
use crate::spec::invalid::shown;
use crate::spec::job::{self, Axis, FrameCounts, FrameSize, TurnAxis};
use crate::spec::{Extent, Optode, Projection, View};

const Z: Point = [0.0, 0.0, 1.0];

/// An entry's keys that describe a view.
pub struct Viewing<'a> {
    /// `projector` or `camera`.
    key: &'static str,
    frame: job::Projector,
    pixels: Option<&'a FrameCounts>,
    pattern: Option<&'a job::ViewPattern>,
    turn: Option<&'a job::Turn>,
}

impl<'a> Viewing<'a> {
    pub fn of_source(given: &'a job::Source) -> Option<Self> {
        const EVEN: &job::ViewPattern = &job::ViewPattern::Formula(job::Formula::Number(1.0));
        Some(Self {
            key: "projector",
            frame: given.projector.as_deref()?.clone(),
            pixels: None,
            pattern: given.pattern.as_deref().or(Some(EVEN)),
            turn: given.turn.as_deref(),
        })
    }

    pub fn of_detector(given: &'a job::Detector) -> Option<Self> {
        let camera = given.camera.as_deref()?;
        Some(Self {
            key: "camera",
            frame: job::Projector {
                position: camera.position.clone(),
                look_at: camera.look_at.clone(),
                up: camera.up.clone(),
                size: camera.size.clone(),
                projection: camera.projection,
            },
            pixels: camera.pixels.as_ref(),
            pattern: given.pattern.as_deref(),
            turn: given.turn.as_deref(),
        })
    }

    pub fn views(&self) -> f64 {
        self.turn.map_or(1.0, |turn| turn.count.0 as f64)
    }

    pub fn patterns(&self) -> f64 {
        self.views() * self.pattern.map_or(0.0, super::families::count)
    }

    pub fn pixels(&self) -> f64 {
        let pixels = self.pixels.filter(|_| self.pattern.is_none());
        self.views() * pixels.map_or(0.0, FrameCounts::product)
    }
}

impl FrameCounts {
    fn listed(&self) -> &[job::Count] {
        match self {
            Self::Across(count) => std::slice::from_ref(count),
            Self::Each(counts) => counts,
        }
    }

    /// As a float, because it may be beyond any integer.
    pub(super) fn product(&self) -> f64 {
        self.listed().iter().map(|count| count.0 as f64).product()
    }
}

impl Checker<'_> {
    /// The optodes of one entry: for each turn, its patterns or its pixels.
    pub(super) fn viewing(
        &mut self,
        at: &Arc<str>,
        given: &Viewing,
        body: &Body,
        gathered: &mut Gathered,
    ) -> Option<Vec<Optode>> {
        let own = format!("{at}/{}", given.key);
        if !self.model.is_light() {
            let detail = "is for the light models; set `model` to `diffusion` or `fluorescence`";
            return self.findings.refuse(own, detail);
        }
        let first = self.view(&own, &given.frame, body)?;
        let views = match given.turn {
            Some(turn) => self.turns(&format!("{at}/turn"), turn, &first)?,
            None => vec![first],
        };
        for (copy, view) in views.iter().enumerate() {
            self.check_aim(&own, copy, view, body)?;
        }
        let views = views.iter().map(|view| gathered.place_of(view));
        let optode = |extent| Optode {
            extent,
            ..blank(at)
        };
        let at_pixels = format!("{own}/pixels");
        let Some(pattern) = given.pattern else {
            let Some(pixels) = given.pixels else {
                let detail = "needs `pixels`, or a `pattern` beside it";
                return self.findings.refuse(own, detail);
            };
            let pixels = self
                .frame_counts(&at_pixels, pixels)?
                .map(|count| count as u32);
            let image = |view| {
                (0..pixels[0] * pixels[1]).map(move |index| Extent::Pixel {
                    view,
                    pixels,
                    index,
                })
            };
            return Some(views.flat_map(image).map(optode).collect());
        };
        if given.pixels.is_some() {
            let reason = "a camera with a `pattern` gives one reading for each pattern";
            self.findings.ignored(at_pixels, reason);
        }
        let patterns = self.view_patterns(&format!("{at}/pattern"), pattern, &first)?;
        let shown = |view| {
            let patterns = patterns.iter().cloned();
            patterns.map(move |pattern| Extent::Pattern { view, pattern })
        };
        Some(views.flat_map(shown).map(optode).collect())
    }

    fn view(&mut self, at: &str, given: &job::Projector, body: &Body) -> Option<View> {
        let position = self.point(format_args!("{at}/position"), &given.position);
        let look_at = self.point(format_args!("{at}/look_at"), &given.look_at);
        let size = self.frame_size(&format!("{at}/size"), &given.size, body);
        let (position, look_at) = position.zip(look_at)?;
        if distance(position, look_at) < THINNEST * body.size() {
            let detail = "is where `position` is, so the view has no direction; move one of them";
            return self.findings.refuse(format_args!("{at}/look_at"), detail);
        }
        // Depths are measured from `look_at`, and would lose their digits.
        if distance(look_at, body.bounds.center()) > 1e4 * body.size() {
            let detail = format!("is far from the body, which {}; move it there", body.span());
            return self.findings.refuse(format_args!("{at}/look_at"), detail);
        }
        let sight = unit(sub(look_at, position));
        let right = unit(cross(sight, self.upward(at, given.up.as_ref(), sight)?));
        Some(View {
            position,
            look_at,
            right,
            up: cross(right, sight),
            size: size?,
            projection: given.projection.unwrap_or_default(),
        })
    }

    fn upward(&mut self, at: &str, up: Option<&job::Coordinates>, sight: Point) -> Option<Point> {
        let pointer = format_args!("{at}/up");
        if self.dimension == 2 {
            if up.is_some() {
                let reason = "a view in 2-D is a line, on which u runs to the right";
                self.findings.ignored(pointer, reason);
            }
            return Some(Z);
        }
        let Some(up) = up else {
            let detail =
                "needs `up` in 3-D: a direction across the line of sight, along which v runs";
            return self.findings.refuse(at, detail);
        };
        let up = unit(self.point(pointer, up)?);
        if norm(cross(sight, up)) > 1e-6 {
            return Some(up);
        }
        let detail = "is 0, or lies along the line of sight; give a direction across that line";
        self.findings.refuse(pointer, detail)
    }

    fn frame_size(&mut self, at: &str, given: &FrameSize, body: &Body) -> Option<[f64; 2]> {
        let sides = match given {
            FrameSize::Width(width) => std::slice::from_ref(width),
            FrameSize::Sides(sides) => &sides.0,
        };
        let allowed = THINNEST * body.size()..=body.size() / THINNEST;
        let detail = match (self.dimension, sides) {
            _ if !sides.iter().all(|side| allowed.contains(side)) => {
                let span = body.span();
                format!("must be above 0, and of about the size of the body, which {span}")
            }
            (3, &[width, height]) => return Some([width, height]),
            (3, _) => "must be [width, height] in 3-D".into(),
            (_, &[width]) => return Some([width, 1.0]),
            (_, &[width, _]) => {
                (self.findings).ignored(format_args!("{at}/1"), "a view in 2-D has no height");
                return Some([width, 1.0]);
            }
            _ => "must be the width alone in 2-D".into(),
        };
        self.findings.refuse(at, detail)
    }

    pub(super) fn frame_counts(&mut self, at: &str, given: &FrameCounts) -> Option<[usize; 2]> {
        let detail = match (self.dimension, given.listed()) {
            (3, [across, upward]) => return Some([across.0, upward.0]),
            (3, _) => "must be two numbers in 3-D: how many along u, and along v",
            (_, [across] | [across, job::Count(1)]) => return Some([across.0, 1]),
            _ => "must be one number in 2-D, where a view is a line",
        };
        self.findings.refuse(at, detail)
    }

    fn turns(&mut self, at: &str, given: &job::Turn, first: &View) -> Option<Vec<View>> {
        let pointer = format_args!("{at}/axis");
        let axis = match (&given.axis, self.dimension) {
            (None | Some(TurnAxis::Named(Axis::Z)), _) => Z,
            (_, 2) => {
                let detail = "a view in 2-D turns in the plane; leave this out";
                return self.findings.refuse(pointer, detail);
            }
            (Some(TurnAxis::Named(Axis::X)), _) => [1.0, 0.0, 0.0],
            (Some(TurnAxis::Named(Axis::Y)), _) => [0.0, 1.0, 0.0],
            (Some(TurnAxis::Direction(direction)), _) => self.point(pointer, direction)?,
        };
        if !dot(axis, axis).is_normal() {
            let detail = "is 0; give a direction, or `x`, `y` or `z`";
            return self.findings.refuse(pointer, detail);
        }
        let center = match &given.center {
            Some(center) => self.point(format_args!("{at}/center"), center)?,
            None => first.look_at,
        };
        let step = given.step_deg.unwrap_or(360.0 / given.count.0 as f64);
        let copies = (1..given.count.0).map(|copy| first.turned(center, axis, step * copy as f64));
        Some([*first].into_iter().chain(copies).collect())
    }

    /// Refuses a view that starts in the body, or that misses even its bounds.
    fn check_aim(&mut self, at: &str, copy: usize, view: &View, body: &Body) -> Option<()> {
        let which = match copy {
            0 => String::new(),
            _ => format!("copy {copy} of the turn, counted from 0, "),
        };
        let (from, span) = (body.show(view.position), body.span());
        // Parallel rays may start on the surface itself.
        let allowed = match view.projection {
            Projection::Parallel => 1e-5 * body.bounds.diagonal(),
            Projection::Perspective => -1.0,
        };
        if body.contains(view.position) && body.gap(view.position) > allowed {
            let detail = format!(
                "{which}stands at {from}, which is not outside the body; that {span}, so move the \
                 view back"
            );
            return self.findings.refuse(at, detail);
        }
        let Bounds { min, max } = body.bounds;
        let margins = |corner: usize| {
            let point = [0, 1, 2].map(|axis| [min, max][corner >> axis & 1][axis]);
            view.margins(view.local(point))
        };
        let corners: Vec<_> = (0..8).map(margins).collect();
        if (0..5).any(|side| corners.iter().all(|margins| margins[side] <= 0.0)) {
            let (toward, width) = (body.show(view.look_at), shown(view.size[0]));
            let detail = format!(
                "{which}sees no tissue: it looks from {from} to {toward} through a frame {width} \
                 wide, and the body {span}; aim `look_at` at it"
            );
            return self.findings.refuse(at, detail);
        }
        Some(())
    }
}
