//! Light on the voxels: from the sources, from the detectors, and from the voxels themselves.

use std::ops::Range;

use num_complex::Complex64;

use super::survey::Channels;
use crate::forward::jacobian::{Terms, VoxelFields, Voxels};
use crate::forward::{Failure, Monitor, Simulation, Stage};

/// The job's own medium, factored once. Every solve of a reconstruction is with it.
#[derive(Clone, Copy)]
pub struct Propagator<'a> {
    pub forward: &'a Simulation,
    pub voxels: &'a Voxels,
    pub terms: Terms,
    /// The solutions in one block.
    pub width: usize,
    pub monitor: &'a dyn Monitor,
}

impl Propagator<'_> {
    /// The numbers in one value: 2 if it is complex.
    pub fn parts(&self) -> usize {
        self.forward.system.parts()
    }

    /// The sources' excitation, and each pair's reading of it.
    pub fn illuminate(&self) -> Result<(VoxelFields, Vec<Complex64>), Failure> {
        let Simulation { system, survey, .. } = self.forward;
        let mut readings = Vec::new();
        let fields = self.by_blocks(survey.source_count(), |sources| {
            let fields = system.solve_in_band(0, &survey.source_loads(system.space(), sources));
            self.read(&fields, &mut readings);
            Ok(fields)
        })?;
        Ok((fields, readings))
    }

    /// The channels' adjoint fields. Their solves fill the reconstruction's progress up to `share`.
    pub fn listen(
        &self,
        channels: &Channels,
        band: usize,
        share: f64,
    ) -> Result<VoxelFields, Failure> {
        self.by_blocks(channels.count(), |block| {
            let done = block.start as f64 / channels.count() as f64;
            self.monitor.at(Stage::Reconstruct, share * done)?;
            let loads = channels.loads(&self.forward.receivers, block);
            Ok(self.forward.system.solve_in_band(band, &loads))
        })
    }

    /// The excitation that sources in the voxels give.
    pub fn radiate(&self, sources: &VoxelFields) -> Result<VoxelFields, Failure> {
        self.by_blocks(sources.lanes / self.parts(), |block| {
            Ok(self.solve(sources, block, 0))
        })
    }

    /// What each detector reads of sources in the voxels: by source, then by detector.
    pub fn detect(&self, sources: &VoxelFields, band: usize) -> Result<Vec<Complex64>, Failure> {
        let (count, mut readings) = (sources.lanes / self.parts(), Vec::new());
        for first in (0..count).step_by(self.width) {
            self.monitor.check()?;
            self.read(
                &self.solve(sources, first..count.min(first + self.width), band),
                &mut readings,
            );
        }
        Ok(readings)
    }

    fn solve(&self, sources: &VoxelFields, block: Range<usize>, band: usize) -> Vec<f64> {
        let (system, parts) = (&self.forward.system, self.parts());
        let light = system.light().expect("only light is reconstructed");
        let loads = self.voxels.spread(
            system.space(),
            self.terms,
            sources,
            parts * block.start..parts * block.end,
        );
        // Two real loads side by side are one complex one.
        let mut fields = light.operator.numbering.right_hand_sides(&loads, 1);
        drop(loads);
        light.solve_in_place(band, &mut fields, block.len());
        fields
    }

    fn by_blocks(
        &self,
        count: usize,
        mut solve: impl FnMut(Range<usize>) -> Result<Vec<f64>, Failure>,
    ) -> Result<VoxelFields, Failure> {
        let (space, parts) = (self.forward.system.space(), self.parts());
        VoxelFields::by_blocks(count * parts, self.width * parts, |lanes| {
            self.monitor.check()?;
            let fields = solve(lanes.start / parts..lanes.end / parts)?;
            Ok(self.voxels.project(space, self.terms, &fields, lanes.len()))
        })
    }

    fn read(&self, fields: &[f64], readings: &mut Vec<Complex64>) {
        let (space, parts) = (self.forward.system.space(), self.parts());
        let lanes = fields.len() / space.rows();
        let rows = space.read(&self.forward.receivers, fields, lanes);
        for lane in (0..lanes).step_by(parts) {
            let value = |row: &[f64]| {
                Complex64::new(row[lane], if parts == 2 { row[lane + 1] } else { 0.0 })
            };
            readings.extend(rows.chunks_exact(lanes).map(value));
        }
    }
}
