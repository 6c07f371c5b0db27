//! Which detectors are read as one.
//!
//! The sum of some readings is the reading of the sum of their loads, so a camera needs one solve
//! for each patch of pixels, and the model of a patch is as exact as that of a pixel.

use std::ops::Range;

use num_complex::Complex64;

use crate::dense::{add_scaled, dot};
use crate::geometry::Point;
use crate::geometry::quadrature::Samples;
use crate::geometry::vector::distance;
use crate::space::{CellLoad, Loads, Space};

/// Groups of detectors that lie together. If they are few, each is a group of its own.
pub struct Channels {
    pub members: Vec<Vec<usize>>,
    /// The centroid of each detector.
    pub positions: Vec<Point>,
    channel_of: Vec<Option<usize>>,
}

impl Channels {
    /// At most `limit` channels for the `usable` detectors.
    pub fn new(space: &Space, detectors: &Loads, usable: Vec<usize>, limit: usize) -> Self {
        let places = places(space, detectors);
        let members = match usable.len() <= limit {
            true => usable.into_iter().map(|detector| vec![detector]).collect(),
            false => clusters(&places, usable, limit),
        };
        let mut channel_of = vec![None; detectors.width];
        for (channel, members) in members.iter().enumerate() {
            members
                .iter()
                .for_each(|&detector| channel_of[detector] = Some(channel));
        }
        let positions = places.iter().map(|&[x, y, z, _]| [x, y, z]).collect();
        Self {
            members,
            positions,
            channel_of,
        }
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    pub fn of_detector(&self, detector: usize) -> Option<usize> {
        self.channel_of[detector]
    }

    pub fn are_grouped(&self) -> bool {
        self.members.iter().any(|members| members.len() > 1)
    }

    /// Readings by source and detector as readings by source and channel.
    pub fn sums(&self, readings: &[Complex64]) -> Vec<Complex64> {
        let sum =
            |row: &[Complex64], members: &[usize]| members.iter().map(|&member| row[member]).sum();
        let rows = readings.chunks(self.channel_of.len());
        rows.flat_map(|row| self.members.iter().map(move |members| sum(row, members)))
            .collect()
    }

    /// The reverse, for channels of one detector each. A detector that is in none gets 0.
    pub fn by_detector(&self, readings: &[Complex64]) -> Vec<Complex64> {
        let own = |row: &[Complex64], channel: Option<usize>| {
            channel.map_or(Complex64::ZERO, |channel| row[channel])
        };
        let rows = readings.chunks(self.count());
        rows.flat_map(|row| {
            self.channel_of
                .iter()
                .map(move |&channel| own(row, channel))
        })
        .collect()
    }

    /// The loads of some channels.
    pub fn loads(&self, detectors: &Loads, channels: Range<usize>) -> Loads {
        let mut cells = Vec::new();
        for load in &detectors.cells {
            let modes = load.moments.len() / load.columns.len();
            let mut sums: Vec<(usize, Vec<f64>)> = Vec::new();
            for (&detector, moments) in load.columns.iter().zip(load.moments.chunks(modes)) {
                let channel = self.channel_of[detector as usize];
                let Some(channel) = channel.filter(|channel| channels.contains(channel)) else {
                    continue;
                };
                match sums.binary_search_by_key(&channel, |sum| sum.0) {
                    Ok(place) => add_scaled(&mut sums[place].1, 1.0, moments),
                    Err(place) => sums.insert(place, (channel, moments.to_vec())),
                }
            }
            if !sums.is_empty() {
                cells.push(CellLoad {
                    cell: load.cell,
                    columns: sums
                        .iter()
                        .map(|sum| (sum.0 - channels.start) as u32)
                        .collect(),
                    moments: sums.into_iter().flat_map(|sum| sum.1).collect(),
                });
            }
        }
        Loads {
            width: channels.len(),
            cells,
        }
    }
}

/// Each detector's centroid, and then how far its cells lie from that, which keeps a pattern apart
/// from the pixels at its centre.
fn places(space: &Space, detectors: &Loads) -> Vec<[f64; 4]> {
    let (mesh, modes) = (&space.mesh, space.modes());
    let (mut places, mut totals) = (vec![[0.0; 4]; detectors.width], vec![0.0; detectors.width]);
    let mut samples = Samples::default();
    for load in &detectors.cells {
        mesh.sample_cell(load.cell, 2, &mut samples);
        let linear = |axis: usize| {
            let (measure, mut modes) = (samples.measure(), vec![0.0; 1 + mesh.dimension()]);
            let values: Vec<_> = samples
                .points
                .iter()
                .map(|point| point[axis] / measure)
                .collect();
            space
                .basis(load.cell)
                .moments(&samples, &values, &mut modes);
            modes
        };
        let coordinates = [0, 1, 2].map(linear);
        for (&detector, moments) in load.columns.iter().zip(load.moments.chunks(modes)) {
            let [x, y, z] = [0, 1, 2].map(|axis| dot(&coordinates[axis], moments));
            add_scaled(
                &mut places[detector as usize],
                moments[0].signum(),
                &[x, y, z],
            );
            totals[detector as usize] += moments[0].abs();
        }
    }
    for (place, &total) in places.iter_mut().zip(&totals).filter(|both| *both.1 > 0.0) {
        *place = place.map(|sum| sum / total);
    }
    for load in &detectors.cells {
        let (centroid, size) = (mesh.cell_centroid(load.cell), mesh.cell_diameter(load.cell));
        for &detector in &load.columns {
            let [x, y, z, reach] = &mut places[detector as usize];
            *reach = reach.max(distance([*x, *y, *z], centroid) - 2.0 * size);
        }
    }
    places
}

/// Halves the widest group until there are `limit` of them.
fn clusters(places: &[[f64; 4]], all: Vec<usize>, limit: usize) -> Vec<Vec<usize>> {
    struct Group {
        members: Vec<usize>,
        width: f64,
        axis: usize,
        middle: f64,
    }
    let group = |members: Vec<usize>| {
        let span = |axis: usize| {
            let values = || members.iter().map(|&member| places[member][axis]);
            let (low, high) = (
                values().fold(f64::MAX, f64::min),
                values().fold(f64::MIN, f64::max),
            );
            (high - low, axis, low.midpoint(high))
        };
        let widest = (0..4).map(span).max_by(|a, b| a.0.total_cmp(&b.0));
        let (width, axis, middle) = widest.expect("there are axes");
        Group {
            members,
            width,
            axis,
            middle,
        }
    };
    let mut groups = vec![group(all)];
    while groups.len() < limit {
        let widest = groups.iter_mut().max_by(|a, b| a.width.total_cmp(&b.width));
        let widest = widest.expect("there is a group");
        let is_low = |&&member: &&usize| places[member][widest.axis] < widest.middle;
        let (low, high): (Vec<usize>, Vec<usize>) = widest.members.iter().partition(is_low);
        if low.is_empty() {
            break;
        }
        *widest = group(low);
        groups.push(group(high));
    }
    groups.into_iter().map(|group| group.members).collect()
}
