//! The stored part that says where a job's optodes are.

mod images;

pub use images::link_images;

use super::TimeAxes;
use crate::blob::{DecodeError, Reader, Writer};
use crate::forward::Survey;
use crate::geometry::Point;
use crate::spec::{Extent, Optode, Problem, Projection, View, Wavelength};

/// Version 1 ends after the links.
const VERSION: u32 = 2;
const MISFIT: DecodeError = DecodeError::Damaged("its parts do not fit together");

/// What differs between jobs that share a layout. Positions are as placed, with patterns expanded.
#[derive(Debug, Clone, Default)]
pub struct Setup {
    /// Empty if the job has none.
    pub name: String,
    pub frequency_mhz: f64,
    /// A pixel is where its rays land, or on its view's plane if none does. A pattern, a glowing
    /// shape or a group is at the middle of what it covers.
    pub sources: Vec<Point>,
    pub detectors: Vec<Point>,
    pub probes: Vec<Point>,
    /// The pairs of a source and a detector that tables list, if not all of them. They are places
    /// in `sources` and `detectors`.
    pub links: Option<Vec<[u32; 2]>>,
    /// For a part of a job, the place of its first source among those of the whole job.
    pub first_source: usize,
    /// The numbers by which data files know the optodes. Empty if they are 1, 2, 3 and so on.
    pub source_numbers: Vec<u32>,
    pub detector_numbers: Vec<u32>,
    /// Solutions come wavelength by wavelength, with sources fastest. Empty if the job has none.
    pub wavelengths_nm: Vec<Wavelength>,
    pub time: Option<TimeAxes>,
    /// Each copy that a turn makes is one.
    pub projectors: Vec<Device>,
    pub cameras: Vec<Device>,
    /// For each detector, the share of it that sees tissue. Empty if there are no pixels.
    pub coverage: Vec<f32>,
}

/// A projector or a camera, with the run of sources or detectors that it gives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Device {
    pub view: View,
    pub first: usize,
    pub count: usize,
    /// Along u and v, for a camera that has no patterns.
    pub pixels: Option<[usize; 2]>,
}

impl Setup {
    pub const NAME: &str = "setup";

    pub fn new(problem: &Problem, survey: &Survey) -> Self {
        let (scanner, receivers) = (&problem.scanner, &survey.receivers);
        let narrow = |pair: &[usize; 2]| pair.map(|end| end as u32);
        let has_pixels = problem.detectors.iter().any(Optode::is_pixel);
        let covered = survey.detectors().filter(|_| has_pixels);
        Self {
            name: problem.name.clone().unwrap_or_default(),
            frequency_mhz: problem.frequency_mhz,
            sources: (0..survey.source_count())
                .map(|at| survey.sources.center(at))
                .collect(),
            detectors: survey.detectors().map(|at| receivers.center(at)).collect(),
            probes: problem.probes.clone(),
            links: (problem.links.as_ref()).map(|links| links.iter().map(narrow).collect()),
            first_source: scanner.part.as_ref().map_or(0, |part| part.first),
            source_numbers: scanner.source_numbers.clone(),
            detector_numbers: scanner.detector_numbers.clone(),
            wavelengths_nm: (problem.spectral.as_ref())
                .map_or(Vec::new(), |own| own.wavelengths.clone()),
            time: problem.time.as_ref().map(|time| TimeAxes {
                at_ns: time.at_ns.clone(),
                gates_ns: time.gates_ns.clone(),
                fields_at_ns: time.fields_at_ns.clone(),
            }),
            projectors: devices(problem, &problem.sources),
            cameras: devices(problem, &problem.detectors),
            coverage: covered.map(|at| receivers.coverage(at) as f32).collect(),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTSETU", VERSION);
        writer.slice(self.name.as_bytes());
        writer.value(self.frequency_mhz);
        for points in [&self.sources, &self.detectors, &self.probes] {
            writer.slice(points);
        }
        writer.value(u8::from(self.links.is_some()));
        writer.slice(self.links.as_deref().unwrap_or_default());
        writer.value(self.first_source as u32);
        writer.slice(&self.source_numbers);
        writer.slice(&self.detector_numbers);
        let axes = serde_json::to_vec(&(&self.wavelengths_nm, &self.time));
        writer.slice(&axes.expect("plain data can be written as JSON"));
        writer.slice(&self.coverage);
        for devices in [&self.projectors, &self.cameras] {
            writer.value(devices.len() as u32);
            devices.iter().for_each(|device| device.write(&mut writer));
        }
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, version) = Reader::new(bytes, b"WGFTSETU", VERSION)?;
        let mut setup = Self {
            name: String::from_utf8(reader.vec()?).map_err(|_| MISFIT)?,
            frequency_mhz: reader.value()?,
            sources: reader.vec()?,
            detectors: reader.vec()?,
            probes: reader.vec()?,
            links: (reader.value::<u8>()? != 0).then_some(reader.vec()?),
            ..Self::default()
        };
        if version == 1 {
            return Ok(setup);
        }
        setup.first_source = reader.value::<u32>()? as usize;
        setup.source_numbers = reader.vec()?;
        setup.detector_numbers = reader.vec()?;
        let axes = serde_json::from_slice(&reader.vec()?);
        (setup.wavelengths_nm, setup.time) = axes.map_err(|_| MISFIT)?;
        setup.coverage = reader.vec()?;
        for (devices, optodes) in [
            (&mut setup.projectors, setup.sources.len()),
            (&mut setup.cameras, setup.detectors.len()),
        ] {
            for _ in 0..reader.value::<u32>()? {
                devices.push(Device::read(&mut reader, optodes)?);
            }
        }
        Ok(setup)
    }
}

/// The devices in a list of optodes.
fn devices(problem: &Problem, optodes: &[Optode]) -> Vec<Device> {
    let (mut devices, mut latest) = (Vec::<Device>::new(), None);
    for (place, optode) in optodes.iter().enumerate() {
        for member in optode.members() {
            let (view, pixels, starts) = match member.extent {
                Extent::Pattern { view, .. } => (view, None, false),
                Extent::Pixel {
                    view,
                    pixels,
                    index,
                } => {
                    let pixels = pixels.map(|count| count as usize);
                    (view, Some(pixels), index == 0)
                }
                _ => continue,
            };
            let is_same = latest.replace((view, &member.pointer)) == Some((view, &member.pointer));
            match devices.last_mut() {
                Some(last) if is_same && !starts => last.count = place + 1 - last.first,
                _ => devices.push(Device {
                    view: problem.scanner.views[view as usize],
                    first: place,
                    count: 1,
                    pixels,
                }),
            }
        }
    }
    devices
}

impl Device {
    fn write(&self, writer: &mut Writer) {
        let view = &self.view;
        let [across, upward] = self.pixels.unwrap_or_default();
        writer.value([across, upward, self.first, self.count].map(|number| number as u32));
        writer.value([view.position, view.look_at, view.right, view.up]);
        writer.value(view.size);
        writer.value(u8::from(view.projection == Projection::Perspective));
    }

    /// It belongs to a list of so many optodes.
    fn read(reader: &mut Reader, optodes: usize) -> Result<Self, DecodeError> {
        let numbers = reader.value::<[u32; 4]>()?.map(|number| number as usize);
        let [across, upward, first, count] = numbers;
        if first + count > optodes || (across > 0 && across * upward != count) {
            return Err(MISFIT);
        }
        let [position, look_at, right, up] = reader.value::<[Point; 4]>()?;
        let view = View {
            position,
            look_at,
            right,
            up,
            size: reader.value()?,
            projection: match reader.value::<u8>()? {
                0 => Projection::Parallel,
                _ => Projection::Perspective,
            },
        };
        Ok(Self {
            view,
            first,
            count,
            pixels: (across > 0).then_some([across, upward]),
        })
    }
}
