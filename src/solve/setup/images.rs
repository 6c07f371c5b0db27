//! Camera images that are too large for a result's JSON. Their readings are stored instead.

use std::sync::Arc;

use crate::blob::{DecodeError, Reader, Writer};
use crate::solve::{CameraImages, Failure, Observer, Readings, Solution};
use crate::spec::{Extent, Problem};

const VERSION: u32 = 1;
/// The most pixels, counted once for each solution, whose readings the JSON lists.
const LISTED_PIXELS: usize = 1 << 18;

/// Describes a problem's images. If they are large and the observer keeps parts, it is given each
/// solution's readings, which then leave the solution.
pub fn link_images(
    problem: &Problem,
    solutions: &mut [Solution],
    observer: &dyn Observer,
) -> Result<Vec<CameraImages>, Failure> {
    let pixels = problem.detectors.iter().filter(|optode| optode.is_pixel());
    // All parts of a job decide alike.
    let in_whole_job = match &problem.scanner.part {
        Some(part) => solutions.len() / problem.sources.len() * part.whole.len(),
        None => solutions.len(),
    };
    let is_large = pixels.count() * in_whole_job > LISTED_PIXELS;
    let listed = !is_large || !observer.wants_fields();
    let mut images = Vec::new();
    for (first_detector, optode) in problem.detectors.iter().enumerate() {
        if let Extent::Pixel {
            pixels, index: 0, ..
        } = optode.extent
        {
            images.push(CameraImages {
                first_detector,
                shape: vec![solutions.len(), pixels[1] as usize, pixels[0] as usize],
                listed,
                href: format!("images/{}", images.len()),
            });
        }
    }
    for (index, solution) in solutions.iter_mut().enumerate().filter(|_| !listed) {
        let bytes = Arc::new(solution.take_readings());
        (observer.store(&Solution::readings_name(index), bytes)).map_err(Failure::Store)?;
    }
    Ok(images)
}

impl Solution {
    /// The name under which a solution's readings are stored.
    pub fn readings_name(solution: usize) -> String {
        format!("readings/{solution}")
    }

    fn take_readings(&mut self) -> Vec<u8> {
        let mut writer = Writer::new(b"WGFTREAD", VERSION);
        for band in [&mut self.excitation, &mut self.emission] {
            let mut band = band.take().unwrap_or_default();
            if band.phase_deg.iter().all(|&lag| lag == 0.0) {
                band.phase_deg.clear();
            }
            let (lists, tables) = parts(&mut band);
            lists.iter().for_each(|list| writer.slice(list));
            tables
                .iter()
                .for_each(|table| writer.slice(&table.concat()));
        }
        writer.finish()
    }

    /// Puts back `excitation` and `emission` from their stored part.
    pub fn restore_readings(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        let (mut reader, _) = Reader::new(bytes, b"WGFTREAD", VERSION)?;
        for slot in [&mut self.excitation, &mut self.emission] {
            let mut band = Readings::default();
            for list in parts(&mut band).0 {
                *list = reader.vec()?;
            }
            let detectors = band.amplitude.len();
            for table in parts(&mut band).1 {
                let values: Vec<f64> = reader.vec()?;
                let row = values.len().checked_div(detectors).unwrap_or(0).max(1);
                *table = values.chunks(row).map(<[f64]>::to_vec).collect();
            }
            band.phase_deg.resize(detectors, 0.0);
            *slot = (detectors > 0).then_some(band);
        }
        Ok(())
    }
}

/// A row of numbers for each detector.
type Table = Vec<Vec<f64>>;

/// In the order in which they are stored.
fn parts(band: &mut Readings) -> ([&mut Vec<f64>; 6], [&mut Table; 2]) {
    let Readings {
        amplitude,
        phase_deg,
        estimated_error,
        curve,
        gates,
        mean_time_ns,
        variance_ns2,
        curve_error,
        ..
    } = band;
    let lists = [
        amplitude,
        phase_deg,
        estimated_error,
        mean_time_ns,
        variance_ns2,
        curve_error,
    ];
    (lists, [curve, gates])
}
