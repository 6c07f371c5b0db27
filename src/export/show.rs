//! Writes values in space on a grid: as an array, as a volume or as a picture.

use num_complex::Complex64;
use rayon::prelude::*;

use super::arrays::{Array, Bundle, Kind, nifti};
use super::file::{File, Format};
use super::grid::{AXIS_NAMES, Grid, Plane};
use super::outline::{Faces, Section, outline};
use super::picture::{Map, Maps, Overlay, Span, coordinate};
use super::quantity::{Meaning, Quantity};
use super::query::Outlines;
use super::results::Results;
use super::sample::sample;
use super::view::View;
use super::{ExportError, names};
use crate::geometry::Point;

/// A coarser grid is enlarged to this many pixels, which leaves room for the labels.
const SMALLEST_PLOT: usize = 384;
/// A sampled value, one part of it, and that again in the file.
const BYTES_PER_POINT: usize = 32;
/// An optode is marked on a slice that passes within this share of the body's diagonal.
const NEAR: f64 = 0.02;

/// Which of a job's values are shown.
pub struct Subject<'a> {
    pub results: &'a Results<'a>,
    pub solution: Option<usize>,
    /// For a sensitivity, the detector whose reading it belongs to.
    pub detector: Option<usize>,
    /// Whether the values are those of one moment, and which.
    pub time_ns: Option<f64>,
    /// The file's name, without its extension.
    pub stem: String,
}

/// The value at each point of a grid; NaN outside the body.
pub struct Sampled {
    pub grid: Grid,
    pub values: Vec<Complex64>,
}

impl<'a> Subject<'a> {
    /// Values that belong to the whole job.
    pub fn new(results: &'a Results<'a>, stem: String) -> Self {
        Self {
            results,
            solution: None,
            detector: None,
            time_ns: None,
            stem,
        }
    }

    pub fn sample(&self, quantity: &Quantity, view: &View) -> Result<Sampled, ExportError> {
        let mesh = self.results.layout.mesh();
        let grid = Grid::new(mesh, view)?;
        self.reserve_points(grid.counts().iter().product())?;
        let values = sample(mesh, &grid, quantity);
        Ok(Sampled { grid, values })
    }

    pub fn reserve_points(&self, count: usize) -> Result<(), ExportError> {
        self.results.reserve(BYTES_PER_POINT * count)
    }

    pub fn on_grid(&self, quantity: &Quantity, view: &View) -> Result<File, ExportError> {
        self.write(&quantity.meaning, &self.sample(quantity, view)?, view)
    }

    pub fn write(
        &self,
        meaning: &Meaning,
        sampled: &Sampled,
        view: &View,
    ) -> Result<File, ExportError> {
        let Sampled { grid, values } = sampled;
        let dimension = self.results.layout.mesh().dimension();
        let stem = names::with_part(&self.stem, view.part);
        if view.format == Format::Png {
            let mut panel = self.panel(meaning, sampled, view);
            let place = panel.caption.take();
            return self.picture(meaning, vec![panel], place, view);
        }
        if view.format == Format::Nii {
            let part = meaning.shown(view.part);
            let values: Vec<_> = values.iter().map(|&value| part.of(value)).collect();
            let bytes = nifti(grid, &values, &format!("wgft {stem}"));
            return Ok(File::new(&stem, Format::Nii, bytes));
        }
        let (mut bundle, shape) = (Bundle::default(), grid.shape());
        bundle.add_text("field", &meaning.name);
        for (name, place) in [("solution", self.solution), ("detector", self.detector)] {
            if let Some(place) = place {
                bundle.add(name, Array::number(Kind::Index, place as f64));
            }
        }
        if let Some(time) = self.time_ns {
            bundle.add("time_ns", Array::number(Kind::Real, time));
        }
        bundle.add_text("unit", meaning.unit_of(view.part));
        let lengths = shape.iter().map(|&length| length as f64);
        bundle.add("shape", Array::list(Kind::Count, lengths));
        for (name, coordinates) in AXIS_NAMES.iter().zip(&grid.coordinates).take(dimension) {
            bundle.add(*name, Array::reals(coordinates));
        }
        let part = meaning.kept(view.part);
        bundle.add("values", Array::of_part(&shape, values, part));
        self.results.write(&stem, view.format, &bundle, "values")
    }

    /// A flat grid over the mesh's bounds. In 3-D its caption says where the slice lies.
    pub fn panel(&self, meaning: &Meaning, sampled: &Sampled, view: &View) -> Map {
        let (mesh, part) = (self.results.layout.mesh(), meaning.shown(view.part));
        let plane = sampled.grid.plane.expect("a picture's grid is flat");
        let (bounds, Plane { axis, at }) = (mesh.bounds(), plane);
        let span = |axis| Span::millimetres(AXIS_NAMES[axis], bounds.min[axis], bounds.max[axis]);
        let place = || {
            let at = coordinate(at, bounds.extent()[axis]);
            format!("{} = {at} mm", AXIS_NAMES[axis])
        };
        let values = sampled.values.par_iter().map(|&value| part.of(value));
        Map {
            spans: plane.axes().map(span),
            counts: plane.axes().map(|axis| sampled.grid.counts()[axis]),
            values: values.collect(),
            is_tiled: false,
            caption: (mesh.dimension() == 3).then(place),
            overlay: self.overlay(plane.into(), view),
        }
    }

    /// The outlines, and the optodes that lie in or next to the plane.
    pub fn overlay(&self, section: Section, view: &View) -> Overlay {
        let layout = self.results.layout;
        let kinds = match view.outlines.unwrap_or(Outlines::Regions) {
            Outlines::None => return Overlay::default(),
            Outlines::Regions => &[Faces::BetweenRegions, Faces::Boundary][..],
            Outlines::Mesh => &[Faces::Inner, Faces::BetweenRegions, Faces::Boundary],
        };
        let near = NEAR * layout.mesh().bounds().diagonal();
        let marks = |points: Vec<Point>| {
            let is_near = |&point: &Point| section.height(point).abs() <= near;
            let points = points.into_iter().filter(is_near);
            points.map(|point| section.project(point)).collect()
        };
        let lines = |&faces: &Faces| (faces, outline(layout, section, faces));
        Overlay {
            outlines: kinds.iter().map(lines).collect(),
            sources: marks(self.results.source_marks(self.solution)),
            detectors: marks(self.results.detector_marks(self.detector)),
            aim: None,
        }
    }

    /// The panels in a row. `remark` ends the line below the title.
    pub fn picture(
        &self,
        meaning: &Meaning,
        panels: Vec<Map>,
        remark: Option<String>,
        view: &View,
    ) -> Result<File, ExportError> {
        let quantity = meaning.label_of(view.part);
        let mut heading = self.results.heading(&quantity, self.solution);
        let details = &mut heading.details;
        details.extend(self.detector.map(|number| format!("detector {number}")));
        details.extend(self.time_ns.map(|time| format!("{time} ns")));
        details.extend(remark);
        let counts = panels.iter().flat_map(|panel| panel.counts);
        let maps = Maps {
            heading,
            longest: counts.fold(SMALLEST_PLOT, usize::max),
            columns: panels.len(),
            panels,
            quantity: &quantity,
            unit: meaning.unit_of(view.part),
        };
        let stem = names::with_part(&self.stem, view.part);
        Ok(File::new(&stem, Format::Png, maps.png(&view.colouring())?))
    }
}
