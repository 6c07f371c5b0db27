//! Measured readings from a file: `.paa`, CSV, NPY or `.mat`.

mod arrange;
mod arrays;
mod names;
mod table;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::mesh::read::{NamedFile, ReadError, listed, mat, npy};
use crate::text::quoted;
use names::{Meaning, Part};

/// The size of the largest file.
pub const MAX_BYTES: usize = 128 << 20;

/// A file's readings, before they are matched with a job's sources and detectors.
#[derive(Debug, Default)]
pub struct DataFile {
    series: Vec<Series>,
    /// Absent if the readings' places say which pairs they belong to.
    pairs: Option<Pairs>,
    warnings: Vec<String>,
}

/// A column or an array.
#[derive(Debug)]
struct Series {
    name: String,
    meaning: Meaning,
    shape: Vec<usize>,
    /// With the last index fastest. Phases are in degrees, and NaN is missing.
    values: Vec<f64>,
}

/// The source and the detector of each reading, as the file numbers them. A row that is switched
/// off has none.
#[derive(Debug)]
struct Pairs {
    rows: Vec<Option<[u32; 2]>>,
    counting: Option<Counting>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Counting {
    /// Places in the job's lists, as in wgft's own CSV.
    FromZero,
    /// The optodes' numbers, as in NIRFAST's files.
    ByNumber,
}

/// What a file of readings holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DataSummary)]
pub struct Summary {
    /// The names of the columns or arrays that are read.
    pub columns: Vec<String>,
    /// The number of amplitudes that are not missing.
    pub readings: usize,
    /// What to check in the file.
    pub warnings: Vec<String>,
}

/// The sources and detectors of a job.
pub struct OptodeLayout<'a> {
    /// The number of each, by which a `.paa` file names it.
    pub sources: &'a [u32],
    pub detectors: &'a [u32],
    /// The measured pairs, counted from 0.
    pub links: Option<&'a [[usize; 2]]>,
    /// Whether the model has an emission band.
    pub fluorescence: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct Measured {
    pub excitation: Option<Readings>,
    pub emission: Option<Readings>,
    pub warnings: Vec<String>,
}

/// One value for each source and detector, detectors fastest. NaN is a pair that was not measured.
#[derive(Debug, PartialEq)]
pub struct Readings {
    pub amplitude: Vec<f64>,
    pub phase_deg: Option<Vec<f64>>,
}

impl DataFile {
    pub fn read(file: &NamedFile) -> Result<Self, ReadError> {
        if file.bytes.len() > MAX_BYTES {
            let detail = format!(
                "it has over {} MiB; save the readings as NPY, or fewer of them",
                MAX_BYTES >> 20
            );
            return Err(ReadError::over_limit(&file.name, detail));
        }
        let read = match &file.bytes {
            bytes if npy::is_npy(bytes) => arrays::read_npy(bytes),
            bytes if mat::is_mat(bytes) => arrays::read_mat(bytes),
            _ => table::read(file).map_err(Into::into),
        };
        let mut data = read.map_err(|fault| fault.in_file(&file.name))?;
        data.tidy()
            .map_err(|detail| ReadError::in_file(&file.name, detail))?;
        Ok(data)
    }

    /// Drops what holds nothing. NIRFAST fills the columns that were not measured with 0.
    fn tidy(&mut self) -> Result<(), String> {
        let is_blank = |series: &mut Series| {
            series
                .values
                .iter()
                .all(|&value| value == 0.0 || value.is_nan())
        };
        let blank: Vec<_> = self.series.extract_if(.., is_blank).collect();
        let amplitudes = self.amplitudes().map(|series| series.meaning.band);
        let bands: Vec<_> = amplitudes.collect();
        let orphans = self
            .series
            .extract_if(.., |series| !bands.contains(&series.meaning.band));
        let blank = blank
            .into_iter()
            .filter(|series| series.meaning.part == Part::Amplitude);
        self.warnings.extend(
            listed(blank.chain(orphans).map(|series| quoted(&series.name))).map(|names| {
                format!("these are not read, since their amplitudes are missing or all 0: {names}")
            }),
        );
        if bands.is_empty() {
            return Err("it holds no amplitude other than 0; give the measured amplitudes".into());
        }
        for (place, series) in self.series.iter().enumerate() {
            if let Some(twin) = self.series[..place]
                .iter()
                .find(|one| one.meaning == series.meaning)
            {
                let (first, second) = (quoted(&twin.name), quoted(&series.name));
                return Err(format!(
                    "{first} and {second} give the same thing; remove one"
                ));
            }
            let count =
                |holds: fn(&f64) -> bool| series.values.iter().copied().filter(holds).count();
            if count(|&value| value < 0.0) > 9 * count(|&value| value > 0.0) {
                let name = quoted(&series.name);
                self.warnings.push(match series.meaning.part {
                    Part::Amplitude => format!("{name} is mostly negative; if it is a logarithm, give the amplitudes themselves"),
                    Part::Phase => format!("the phases of {name} are mostly negative, and a phase here is a lag, which grows with distance; check their sign"),
                });
            }
        }
        Ok(())
    }

    fn amplitudes(&self) -> impl Iterator<Item = &Series> {
        (self.series.iter()).filter(|series| series.meaning.part == Part::Amplitude)
    }

    fn pass_over(&mut self, names: impl Iterator<Item = String>) {
        let warning = listed(names).map(|names| format!("these are passed over: {names}"));
        self.warnings.extend(warning);
    }

    pub fn summary(&self) -> Summary {
        let values = self.amplitudes().flat_map(|series| &series.values);
        Summary {
            columns: self
                .series
                .iter()
                .map(|series| series.name.clone())
                .collect(),
            readings: values.filter(|value| !value.is_nan()).count(),
            warnings: self.warnings.clone(),
        }
    }
}
