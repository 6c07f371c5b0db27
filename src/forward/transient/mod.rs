//! The light of pulses, with no steps in time.
//!
//! The light at time t is f_t(Z)·u₀, where Z is the resolvent of [`crate::lagrange::transient`], u₀
//! is its response to the source, and f_t(z) = exp(σt − t/z)/z. A [`series`] of Chebyshev
//! polynomials gives f_t for all t in a window of times. Each term costs one solve, and all times
//! share the terms. The [`moments`] need only the first three powers of Z, with σ = 0.

mod curves;
mod fields;
mod instrument;
mod moments;
mod series;

use std::ops::Range;
use std::sync::Arc;

pub use curves::Curves;
pub use instrument::span;
pub use moments::{Arrival, Arrivals};

use super::{Coefficients, Equations, Failure, Monitor, Stage, Survey, SymbolicSystem, System};
use crate::lagrange::transient::{Lifetimes, Light, Resolvent, TimeMatrices};
use crate::lagrange::{LightOperator, LightSolver, NodeNumbering};
use crate::space::{Loads, Space};

/// The most pulses in one block. Wider blocks are no faster.
const WIDEST: usize = 32;
/// What the vectors of a block may take, if that leaves it one pulse.
const BLOCK_BYTES: usize = 256 << 20;

/// A survey's pulses on one mesh, at one degree.
pub struct Pulses<'a> {
    symbolic: Arc<SymbolicSystem>,
    coefficients: Coefficients,
    bands_differ: bool,
    matrices: TimeMatrices,
    survey: &'a Survey,
    monitor: &'a dyn Monitor,
    needs: Needs,
    /// Whether the detectors shine and the sources read, which gives the same for fewer solves.
    is_reversed: bool,
    /// Of all that read.
    readers: Loads,
}

/// The sizes of what pulses need beside a steady system.
pub struct Needs {
    lifetimes: Lifetimes,
    /// The pulses in one block.
    width: usize,
    /// Of the matrices and of one block.
    pub bytes: usize,
}

impl Needs {
    /// For so many sources and detectors, with fields kept at `instants` times.
    pub fn new(
        symbolic: &SymbolicSystem,
        coefficients: &Coefficients,
        [sources, detectors]: [usize; 2],
        instants: usize,
    ) -> Self {
        let cells = symbolic.space.mesh.cell_count();
        let lifetimes = Lifetimes::new(&coefficients.of_light(), cells);
        let (bands, dyes) = (coefficients.media.bands, lifetimes.all().len());
        // Three terms of the series, the solver's work, and the fields twice.
        let vectors = 3 * (bands + dyes) + 2 + 2 * bands * instants;
        let terms = series::USUAL_TERMS * bands * sources.max(detectors);
        let pulse = 8 * (vectors * symbolic.unknowns + terms);
        let width = (BLOCK_BYTES / pulse).min(sources).clamp(1, WIDEST);
        let matrix = numbering(symbolic).pattern.matrix_bytes::<f64>();
        Self {
            lifetimes,
            width,
            bytes: width * pulse + (1 + dyes) * matrix,
        }
    }
}

/// One way of the light through the bands.
struct LightPath {
    /// The band that it enters in, and the one that the dye turns it into, if any.
    bands: &'static [usize],
    /// For each of those, the band of the readings that it gives, if any.
    gives: &'static [Option<usize>],
}

/// Some pulses along one path.
struct Batch<'a> {
    path: &'a LightPath,
    pulses: Range<usize>,
}

impl<'a> Pulses<'a> {
    pub fn new(
        symbolic: Arc<SymbolicSystem>,
        coefficients: Coefficients,
        survey: &'a Survey,
        instants: usize,
        monitor: &'a dyn Monitor,
    ) -> Self {
        let (sources, detectors) = (survey.source_count(), survey.detectors());
        let space = &symbolic.space;
        let operator = LightOperator::new(numbering(&symbolic).clone(), coefficients.of_light());
        let needs = Needs::new(
            &symbolic,
            &coefficients,
            [sources, detectors.len()],
            instants,
        );
        let is_reversed = 3 * detectors.len() < 2 * sources;
        Self {
            matrices: TimeMatrices::new(&operator, &needs.lifetimes),
            readers: match is_reversed {
                true => survey.source_loads(space, 0..sources),
                false => survey.receiver_loads(space, detectors),
            },
            symbolic,
            coefficients,
            bands_differ: operator.systems > 1,
            survey,
            monitor,
            needs,
            is_reversed,
        }
    }

    fn space(&self) -> &Space {
        &self.symbolic.space
    }

    fn bands(&self) -> usize {
        self.coefficients.media.bands
    }

    /// The number of pairs of a source and a detector.
    fn pairs(&self) -> usize {
        self.survey.source_count() * self.survey.detectors().len()
    }

    fn batches(&self) -> Vec<Batch<'static>> {
        const PLAIN: LightPath = LightPath {
            bands: &[0],
            gives: &[Some(0)],
        };
        const THROUGH_DYE: LightPath = LightPath {
            bands: &[0, 1],
            gives: &[Some(0), Some(1)],
        };
        const BACKWARDS: LightPath = LightPath {
            bands: &[1, 0],
            gives: &[None, Some(1)],
        };
        let paths: &[LightPath] = match self.bands() {
            1 => &[PLAIN],
            _ if self.is_reversed && self.bands_differ => &[PLAIN, BACKWARDS],
            _ => &[THROUGH_DYE],
        };
        let count = match self.is_reversed {
            true => self.survey.detectors().len(),
            false => self.survey.source_count(),
        };
        let batches = |path| (self.blocks(count)).map(move |pulses| Batch { path, pulses });
        paths.iter().flat_map(batches).collect()
    }

    /// Blocks of nearly equal widths.
    fn blocks(&self, count: usize) -> impl Iterator<Item = Range<usize>> {
        let blocks = count.div_ceil(self.needs.width);
        (0..blocks).map(move |block| block * count / blocks..(block + 1) * count / blocks)
    }

    fn loads(&self, batch: &Batch) -> Loads {
        let Range { start, end } = batch.pulses;
        if !self.is_reversed {
            return self.survey.source_loads(self.space(), start..end);
        }
        let first = self.survey.detectors().start;
        (self.survey).receiver_loads(self.space(), first + start..first + end)
    }

    /// What a batch gives, in the order of [`Self::places`].
    fn read(&self, batch: &Batch, light: &Light) -> Vec<f64> {
        let fields = light.bands.iter().zip(batch.path.gives);
        let read = fields.filter(|(_, band)| band.is_some());
        read.flat_map(|(field, _)| self.space().read(&self.readers, field, light.width))
            .collect()
    }

    /// The places of a batch's readings among all, which run by band, source and detector.
    fn places(&self, batch: &Batch) -> Vec<usize> {
        let detectors = self.survey.detectors().len();
        let mut places = Vec::new();
        for band in batch.path.gives.iter().flatten() {
            for reader in 0..self.readers.width {
                let pair = |pulse| match self.is_reversed {
                    true => reader * detectors + pulse,
                    false => pulse * detectors + reader,
                };
                let pairs = batch.pulses.clone().map(pair);
                places.extend(pairs.map(|pair| band * self.pairs() + pair));
            }
        }
        places
    }

    /// The steady system with σn/c added to the absorption of both bands.
    fn shifted(&self, shift: f64) -> Result<System, Failure> {
        let coefficients = self.coefficients.adjusted(move |_, optics| {
            for band in &mut optics.bands {
                crate::dense::add_scaled(&mut band.mu, shift, &optics.slowness);
            }
        });
        let system = Equations::new(self.symbolic.clone(), coefficients);
        let system = system.factor(self.monitor)?;
        self.monitor.at(Stage::Solve, 0.0)?;
        Ok(system)
    }

    fn resolvent<'b>(&'b self, system: &'b System, shift: f64, path: &'b [usize]) -> Resolvent<'b> {
        Resolvent {
            solver: solver(system),
            matrices: &self.matrices,
            shift,
            path,
        }
    }

    /// For each band, about the least rate at which its light dies away, per ns.
    pub fn least_rates(&self, steady: &System) -> Vec<f64> {
        let steady = solver(steady);
        let rate = |band| self.matrices.least_rate(steady, band);
        let mut rates: Vec<_> = (0..steady.operator.systems).map(rate).collect();
        if self.bands() > 1 {
            let dyes = self.needs.lifetimes.all().iter().map(|it| it.recip());
            let least = dyes.chain(rates.clone()).fold(f64::INFINITY, f64::min);
            rates = vec![rates[0], least];
        }
        rates
    }
}

fn numbering(symbolic: &SymbolicSystem) -> &Arc<NodeNumbering> {
    symbolic.nodes().expect("only light has pulses")
}

fn solver(system: &System) -> &LightSolver {
    system.light().expect("only light has pulses")
}
