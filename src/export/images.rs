//! What one camera sees of each source.

use num_complex::Complex64;

use super::arrays::{Array, Bundle, Kind, tiff};
use super::file::{File, Format};
use super::names::{self, BORN};
use super::picture::{Colouring, Map, Maps, Overlay, Span};
use super::quantity::{Meaning, field_unit, fluence_label, per_nanosecond};
use super::query::{ImagesQuery, Part};
use super::readings::fluence;
use super::results::Results;
use super::sample::OUTSIDE;
use super::view::refuse;
use super::{ExportError, choose, instant, invalid, select};
use crate::solve::{Device, Readings};

/// The most images in one picture.
const MOST_PANELS: usize = 16;
/// The pixels along an image's longest side, by the number of columns in the picture.
const SIDES: [usize; 4] = [512, 384, 288, 256];

/// When the shutter is open.
#[derive(Clone, Copy)]
enum Exposure {
    Always,
    /// A place among the job's gates.
    Gate(usize),
    /// A place among the job's times.
    Instant(usize),
}

struct Stack<'a> {
    results: &'a Results<'a>,
    camera: &'a Device,
    pixels: [usize; 2],
    /// A band's place, or None for the Born ratio.
    band: Option<usize>,
    exposure: Exposure,
    meaning: Meaning,
}

/// The names that `field` can take.
pub fn image_bands(results: &Results) -> Vec<&'static str> {
    let born = (results.bands().len() == 2).then_some(BORN);
    results.bands().iter().copied().chain(born).collect()
}

pub fn images(results: &Results, number: usize, query: &ImagesQuery) -> Result<File, ExportError> {
    let format = query.format.map_or(Format::Npy, Format::from);
    let colouring = Colouring {
        scale: query.scale,
        min: query.min,
        max: query.max,
        part: query.part,
    };
    colouring.check_applies(format)?;
    let stack = Stack::new(results, number, query)?;
    let solutions = select("source", query.source, results.solutions())?;

    let (suffix, remark) = stack.exposure_words();
    let mut stem = names::image(&stack.meaning.name, number);
    if let Some(solution) = query.source {
        stem = results.solution_stem(&stem, solution);
    }
    let stem = names::with_part(&names::with(&stem, suffix), query.part);
    let remarks = [format!("camera {number}")].into_iter().chain(remark);
    match format {
        Format::Png => {
            let bytes = stack.picture(&solutions, remarks, &colouring)?;
            Ok(File::new(&stem, format, bytes))
        }
        Format::Tiff => Ok(File::new(
            &stem,
            format,
            stack.pages(&solutions, query.part)?,
        )),
        _ => results.write(&stem, format, &stack.arrays(&solutions, query), "values"),
    }
}

impl<'a> Stack<'a> {
    fn new(results: &'a Results, number: usize, query: &ImagesQuery) -> Result<Self, ExportError> {
        let Some((camera, pixels)) = results.cameras().nth(number) else {
            return Err(ExportError::Absent(match results.cameras().count() {
                0 => {
                    "the job has no images; give it a detector with a `camera` and `pixels`".into()
                }
                count => format!("there is no such camera: the job has {count}, numbered from 0"),
            }));
        };
        let all = image_bands(results);
        let place = choose("field", query.field.as_deref().unwrap_or(all[0]), &all)?;
        let (name, exposure) = (all[place], exposure(results, query)?);
        let unit = field_unit(results.layout);
        let (label, unit) = match exposure {
            _ if name == BORN => ("Born ratio, emission ÷ excitation".into(), String::new()),
            Exposure::Instant(_) => (fluence_label(results.layout, name), per_nanosecond(unit)),
            _ => (fluence_label(results.layout, name), unit.into()),
        };
        Ok(Self {
            results,
            camera,
            pixels,
            band: (name != BORN).then_some(place),
            exposure,
            meaning: Meaning {
                name: name.into(),
                label,
                unit,
                complex: results.layout.is_complex,
            },
        })
    }

    /// For a file's name, and for a picture.
    fn exposure_words(&self) -> (Option<String>, Option<String>) {
        let words = match (self.exposure, &self.results.setup.time) {
            (Exposure::Gate(gate), Some(time)) => {
                let [from, to] = time.gates_ns[gate];
                Some((format!("gate{gate}"), format!("{from} to {to} ns")))
            }
            (Exposure::Instant(place), Some(time)) => {
                let time = names::short(time.at_ns[place]);
                Some((format!("{time}ns"), format!("{time} ns")))
            }
            _ => None,
        };
        words.unzip()
    }

    fn of_band(&self, solution: usize, band: usize) -> Result<Vec<Complex64>, ExportError> {
        let readings = self.results.readings(solution, band)?;
        let read = |readings: &Readings, detector: usize| match self.exposure {
            Exposure::Always => fluence(readings, detector),
            Exposure::Gate(gate) => readings.gates[detector][gate].into(),
            Exposure::Instant(place) => readings.curve[detector][place].into(),
        };
        let detectors = self.camera.first..self.camera.first + self.camera.count;
        Ok(detectors.map(|one| read(&readings, one)).collect())
    }

    /// The pixels of one image, with u fastest.
    fn image(&self, solution: usize) -> Result<Vec<Complex64>, ExportError> {
        if let Some(band) = self.band {
            return self.of_band(solution, band);
        }
        let ratio = |(emission, excitation): (Complex64, Complex64)| match excitation {
            Complex64::ZERO => OUTSIDE,
            _ => emission.fdiv(excitation),
        };
        let emission = self.of_band(solution, 1)?.into_iter();
        Ok(emission
            .zip(self.of_band(solution, 0)?)
            .map(ratio)
            .collect())
    }

    fn real_image(&self, solution: usize, part: Part) -> Result<Vec<f64>, ExportError> {
        let pixels = self.image(solution)?.into_iter();
        Ok(pixels.map(|value| part.of(value)).collect())
    }

    fn pitch(&self) -> [f64; 2] {
        [0, 1].map(|side| self.camera.view.size[side] / self.pixels[side] as f64)
    }

    fn arrays(&'a self, solutions: &'a [usize], query: &ImagesQuery) -> Bundle<'a> {
        let (mut bundle, part) = (Bundle::default(), self.meaning.kept(query.part));
        bundle.add_text("field", &self.meaning.name);
        bundle.add_text("unit", self.meaning.unit_of(query.part));
        self.results.describe(&mut bundle, solutions);
        for (side, name) in ["u", "v"].into_iter().enumerate() {
            let middle = (self.pixels[side] - 1) as f64 / 2.0;
            let center = |pixel| (pixel as f64 - middle) * self.pitch()[side];
            bundle.add(
                name,
                Array::list(Kind::Real, (0..self.pixels[side]).map(center)),
            );
        }
        let shape = [solutions.len(), self.pixels[1], self.pixels[0]];
        let shape = &shape[usize::from(query.source.is_some())..];
        let kind = part.map_or(Kind::Complex, |_| Kind::Real);
        let values = Array::streamed(kind, shape, move |sink| {
            for &solution in solutions {
                match part {
                    Some(part) => sink(&self.real_image(solution, part)?),
                    None => sink(bytemuck::cast_slice(&self.image(solution)?)),
                }
            }
            Ok(())
        });
        bundle.add("values", values);
        bundle
    }

    fn pages(&self, solutions: &[usize], part: Option<Part>) -> Result<Vec<u8>, ExportError> {
        (self.results).reserve(size_of::<f32>() * solutions.len() * self.camera.count)?;
        let page = |&solution: &usize| self.real_image(solution, self.meaning.shown(part));
        tiff(solutions.iter().map(page), self.pixels, self.pitch())
    }

    fn picture(
        &self,
        solutions: &[usize],
        remarks: impl Iterator<Item = String>,
        colouring: &Colouring,
    ) -> Result<Vec<u8>, ExportError> {
        let count = solutions.len().min(MOST_PANELS);
        (self.results).reserve(2 * size_of::<f64>() * count * self.camera.count)?;
        let mut panels = Vec::new();
        for place in 0..count {
            let solution = solutions[place * solutions.len() / count];
            let caption = || self.results.solution_words(solution).join(", ");
            panels.push(Map {
                caption: (count > 1).then(caption),
                ..self.panel(solution, self.meaning.shown(colouring.part))?
            });
        }
        let quantity = self.meaning.label_of(colouring.part);
        let only = (count == 1).then_some(solutions[0]);
        let mut heading = self.results.heading(&quantity, only);
        heading.details.extend(remarks);
        if count < solutions.len() {
            (heading.details).push(format!("{count} of {} images", solutions.len()));
        }
        let columns = (count as f64).sqrt().ceil() as usize;
        let columns = if count == 3 { count } else { columns };
        let maps = Maps {
            heading,
            panels,
            columns,
            longest: SIDES[columns - 1],
            quantity: &quantity,
            unit: self.meaning.unit_of(colouring.part),
        };
        maps.png(colouring)
    }

    /// Pixels that miss the body are left blank.
    fn panel(&self, solution: usize, part: Part) -> Result<Map, ExportError> {
        let mut values = self.real_image(solution, part)?;
        let coverage = self.results.setup.coverage.iter().skip(self.camera.first);
        for (value, _) in values
            .iter_mut()
            .zip(coverage)
            .filter(|(_, share)| **share == 0.0)
        {
            *value = f64::NAN;
        }
        let [width, mut height] = self.camera.view.size;
        let mut upward = "v";
        // In 2-D an image is a line, which is drawn as a strip.
        if self.results.layout.mesh().dimension() == 2 {
            (height, upward) = (width / 8.0, "");
        }
        let span = |name, length: f64| Span::millimetres(name, -length / 2.0, length / 2.0);
        Ok(Map {
            spans: [span("u", width), span(upward, height)],
            counts: self.pixels,
            values,
            is_tiled: true,
            caption: None,
            overlay: Overlay::default(),
        })
    }
}

fn exposure(results: &Results, query: &ImagesQuery) -> Result<Exposure, ExportError> {
    let Some(time) = &results.setup.time else {
        let keys = [
            ("gate", query.gate.is_some()),
            ("time_ns", query.time_ns.is_some()),
        ];
        return refuse(&keys, "a job with `time`").map(|()| Exposure::Always);
    };
    Ok(match (query.gate, query.time_ns) {
        (None, None) => Exposure::Always,
        (gate @ Some(_), None) => Exposure::Gate(select("gate", gate, time.gates_ns.len())?[0]),
        (None, Some(asked)) => Exposure::Instant(instant(asked, &time.at_ns, "time.at_ns")?),
        _ => return Err(invalid("gate", "give `gate` or `time_ns`, not both")),
    })
}
