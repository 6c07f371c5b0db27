//! What an export can read of a job, wherever that is kept.

use std::borrow::Cow;

use bytes::Bytes;

use super::arrays::{Array, Bundle, Kind, json, mat, npy, npz};
use super::file::{File, Format};
use super::picture::Heading;
use super::quantity::Quantity;
use super::view::View;
use super::vtu::vtu;
use super::{ExportError, names};
use crate::blob::DecodeError;
use crate::geometry::Point;
use crate::solve::{Device, Layout, Readings, Report, Setup, Solution};
use crate::spec::Wavelength;

/// The service's storage, or what the command line holds of a job that it is solving.
pub trait Store {
    /// The stored part with this name, if the job has it.
    fn part(&self, name: &str) -> Result<Option<Bytes>, ExportError>;

    fn report(&self) -> Result<&Report, ExportError>;

    /// Claims memory for the rest of the export, before that is allocated.
    fn reserve(&self, _bytes: usize) -> Result<(), ExportError> {
        Ok(())
    }
}

pub struct Results<'a> {
    pub layout: &'a Layout,
    pub setup: &'a Setup,
    pub store: &'a dyn Store,
}

/// The stored parts.
impl Results<'_> {
    /// `absent` is what to say if the job has none.
    pub(super) fn part(&self, name: &str, absent: &str) -> Result<Bytes, ExportError> {
        (self.store.part(name)?).ok_or_else(|| ExportError::Absent(absent.into()))
    }

    /// A part that another one refers to.
    pub(super) fn required(&self, name: &str) -> Result<Bytes, ExportError> {
        let missing = DecodeError::Damaged("a part is missing");
        Ok(self.store.part(name)?.ok_or(missing)?)
    }

    pub(super) fn report(&self) -> Result<&Report, ExportError> {
        self.store.report()
    }

    pub(super) fn reserve(&self, bytes: usize) -> Result<(), ExportError> {
        self.store.reserve(bytes)
    }

    /// The names of the bands that detectors read.
    pub(super) fn bands(&self) -> &'static [&'static str] {
        match self.layout.model.is_light() && !self.setup.detectors.is_empty() {
            true => self.layout.field_names(),
            false => &[],
        }
    }

    /// What all detectors read of one solution, in the band with this place. The report lists
    /// it, unless the job's images are large.
    pub(super) fn readings(
        &self,
        solution: usize,
        band: usize,
    ) -> Result<Cow<'_, Readings>, ExportError> {
        let listed = self.report()?.solutions.get(solution);
        let found = match listed.and_then(|one| [&one.excitation, &one.emission][band].as_ref()) {
            Some(listed) => Some(Cow::Borrowed(listed)),
            None => {
                let mut stored = Solution::default();
                stored.restore_readings(&self.required(&Solution::readings_name(solution))?)?;
                let bands = [stored.excitation, stored.emission];
                bands.into_iter().nth(band).flatten().map(Cow::Owned)
            }
        };
        let whole = found.filter(|one| one.amplitude.len() == self.setup.detectors.len());
        Ok(whole.ok_or(DecodeError::Damaged("some readings are missing"))?)
    }
}

/// Which source and wavelength each solution belongs to.
impl Results<'_> {
    /// The solutions of one wavelength. A job with no source still has one.
    pub(super) fn sources(&self) -> usize {
        self.setup.sources.len().max(1)
    }

    pub fn solutions(&self) -> usize {
        self.sources() * self.setup.wavelengths_nm.len().max(1)
    }

    /// Its number in the whole job, of which this one may be a part.
    pub(super) fn source_number(&self, solution: usize) -> usize {
        self.setup.first_source + solution % self.sources()
    }

    pub(super) fn wavelength(&self, solution: usize) -> Option<&Wavelength> {
        self.setup.wavelengths_nm.get(solution / self.sources())
    }

    /// The solution and the detector of each row of a table, wavelength by wavelength.
    pub(super) fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let (links, detectors) = (self.setup.links.as_ref(), self.setup.detectors.len());
        let count = self.pair_count() / self.setup.wavelengths_nm.len().max(1);
        let firsts = (0..self.solutions()).step_by(self.sources());
        firsts.flat_map(move |first| {
            (0..count).map(move |row| match links {
                Some(links) => [first + links[row][0] as usize, links[row][1] as usize],
                None => [first + row / detectors, row % detectors],
            })
        })
    }

    pub(super) fn pair_count(&self) -> usize {
        let all = self.sources() * self.setup.detectors.len();
        let each = self.setup.links.as_ref().map_or(all, Vec::len);
        each * self.setup.wavelengths_nm.len().max(1)
    }

    /// The headings of the columns that tell a table's solutions apart.
    pub(super) fn solution_headings(&self) -> Vec<String> {
        let headings: &[&str] = match self.wavelength(0) {
            None => &["source"],
            Some(Wavelength::One(_)) => &["source", "wavelength_nm"],
            Some(Wavelength::Pair(_)) => &["source", "excitation_nm", "emission_nm"],
        };
        headings.iter().map(|&heading| heading.into()).collect()
    }

    pub(super) fn solution_keys(&self, solution: usize) -> impl Iterator<Item = f64> {
        let wavelengths = self.wavelength(solution).into_iter();
        let wavelengths = wavelengths.flat_map(names::nanometres).copied();
        std::iter::once(self.source_number(solution) as f64).chain(wavelengths)
    }

    /// Adds the same as arrays, with a row for each of these solutions.
    pub(super) fn describe(&self, bundle: &mut Bundle, solutions: &[usize]) {
        let numbers = solutions.iter().map(|&one| self.source_number(one));
        bundle.add("source", Array::indices(numbers));
        for (column, name) in self.solution_headings().into_iter().enumerate().skip(1) {
            let key = |&one: &usize| self.solution_keys(one).nth(column);
            bundle.add(
                name,
                Array::list(Kind::Real, solutions.iter().flat_map(key)),
            );
        }
    }

    pub(super) fn solution_stem(&self, stem: &str, solution: usize) -> String {
        let wavelength = |one| format!("{}nm", names::wavelength(one, "-"));
        let stem = format!("{stem}-{}", self.source_number(solution));
        names::with(&stem, self.wavelength(solution).map(wavelength))
    }

    pub(super) fn pair_stem(&self, stem: &str, [solution, detector]: [usize; 2]) -> String {
        format!("{}-{detector}", self.solution_stem(stem, solution))
    }

    /// A solution in words. They are none if the job has no sources.
    pub(super) fn solution_words(&self, solution: usize) -> Vec<String> {
        let source = format!("source {}", self.source_number(solution));
        let source = (!self.setup.sources.is_empty()).then_some(source);
        let wavelength = |one| format!("{} nm", names::wavelength(one, " → "));
        let wavelength = self.wavelength(solution).map(wavelength);
        source.into_iter().chain(wavelength).collect()
    }

    /// A picture's title is the job's name, or else its `subject`.
    pub(super) fn heading(&self, subject: &str, solution: Option<usize>) -> Heading {
        let Setup {
            name,
            frequency_mhz,
            ..
        } = self.setup;
        let mut details = solution.map_or(Vec::new(), |one| self.solution_words(one));
        details.extend((self.layout.is_complex).then(|| format!("{frequency_mhz} MHz")));
        let title = if name.trim().is_empty() {
            subject
        } else {
            name
        };
        Heading {
            title: title.into(),
            details,
        }
    }
}

/// Where the optodes are.
impl Results<'_> {
    /// The cameras that take images, each with its pixels along u and v.
    pub(super) fn cameras(&self) -> impl Iterator<Item = (&Device, [usize; 2])> {
        (self.setup.cameras.iter()).filter_map(|camera| Some((camera, camera.pixels?)))
    }

    /// A projector's light has no one place to mark.
    pub(super) fn source_marks(&self, solution: Option<usize>) -> Vec<Point> {
        let source = solution.map(|solution| solution % self.sources());
        let is_point = |&source: &usize| !is_among(&self.setup.projectors, source);
        let position = |source| self.setup.sources.get(source).copied();
        source
            .filter(is_point)
            .and_then(position)
            .into_iter()
            .collect()
    }

    /// One detector, or else all that are not a camera's.
    pub(super) fn detector_marks(&self, detector: Option<usize>) -> Vec<Point> {
        let all = &self.setup.detectors;
        match detector {
            Some(detector) => all.get(detector).copied().into_iter().collect(),
            None => points(all, &self.setup.cameras),
        }
    }

    pub(super) fn ends(&self, [solution, detector]: [usize; 2]) -> [Point; 2] {
        let center = self.layout.mesh().bounds().center();
        let source = self.setup.sources.get(solution % self.sources());
        [source, self.setup.detectors.get(detector)].map(|end| end.copied().unwrap_or(center))
    }
}

fn is_among(devices: &[Device], optode: usize) -> bool {
    let after = devices.partition_point(|device| device.first <= optode);
    (devices[..after].last()).is_some_and(|device| optode < device.first + device.count)
}

/// The positions of the optodes that belong to none of these views.
pub fn points(positions: &[Point], devices: &[Device]) -> Vec<Point> {
    let places = (0..positions.len()).filter(|&optode| !is_among(devices, optode));
    places.map(|optode| positions[optode]).collect()
}

/// Files, with the memory for them claimed first.
impl Results<'_> {
    /// NPY holds only the array named `main`.
    pub(super) fn write(
        &self,
        stem: &str,
        format: Format,
        bundle: &Bundle,
        main: &str,
    ) -> Result<File, ExportError> {
        self.reserve(bundle.bytes() * if format == Format::Json { 3 } else { 1 })?;
        let bytes = match format {
            Format::Json => json(bundle)?,
            Format::Mat => mat(bundle)?,
            Format::Npz => npz(bundle)?,
            _ => npy(bundle.array(main))?,
        };
        Ok(File::new(stem, format, bytes))
    }

    pub(super) fn on_mesh(
        &self,
        stem: &str,
        quantities: &[Quantity],
        view: &View,
    ) -> Result<File, ExportError> {
        let (mesh, degree) = (self.layout.mesh(), quantities[0].degree);
        let per_cell = crate::geometry::basis::size(mesh.dimension(), degree);
        let points = match quantities[0].continuous {
            true => mesh.nodes().len() * degree.pow(mesh.dimension() as u32),
            false => mesh.cell_count() * per_cell,
        };
        let numbers = points * (3 + quantities.len() * self.layout.parts());
        // Each number is in memory, compressed, and in the file's text.
        self.reserve(3 * size_of::<f64>() * (numbers + mesh.cell_count() * per_cell))?;
        let bytes = vtu(self.layout, quantities, view)?;
        Ok(File::new(stem, Format::Vtu, bytes))
    }
}
