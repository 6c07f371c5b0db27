//! One regularised least-squares problem, on blocks that suit the image so far.

use num_complex::Complex64;

use super::misfit::Misfit;
use super::optimiser::Minimisation;
use super::partition::{Adjacency, Partition};
use super::regularisation::Regulariser;
use super::simulation::ImageSimulation;
use super::statistics::median;
use crate::dense::add_scaled;
use crate::forward::Failure;
use crate::forward::jacobian::Voxels;
use crate::spec::Penalty;

/// Places that together give this share of the readings' sensitivity count as unseen.
const UNSEEN: f64 = 0.1;
/// A background costs this share of what a sparse feature of its size would. That only keeps a
/// region that the data do not see at its start.
const BACKGROUND_COST: f64 = 0.01;

/// An image's change from the job's medium, with the unknowns side by side.
#[derive(Clone)]
pub struct Iterate {
    /// One value for each group of the lattice. It is all but free.
    pub background: Vec<f64>,
    /// What each portion adds to that. It is penalised.
    pub features: Vec<f64>,
}

/// What all the steps share.
pub struct ImageSpace<'a> {
    pub voxels: &'a Voxels,
    pub lattice: Adjacency,
    pub unknowns: usize,
    pub penalty: Penalty,
    /// How far each value may fall from its start.
    room: Vec<f64>,
    /// The same for each background: the least in its group.
    background_room: Vec<f64>,
    /// Each value's relative effect on the readings, per unit volume, and for each unknown the
    /// level under which a place is unseen.
    sensitivity: Vec<f64>,
    horizon: Vec<f64>,
    /// The readings' derivatives by each background.
    columns: Vec<Vec<Complex64>>,
}

impl<'a> ImageSpace<'a> {
    /// Effects are relative to the `typical` readings. Those that are 0 do not count.
    pub fn new(
        simulation: &ImageSimulation<'a>,
        lattice: Adjacency,
        penalty: Penalty,
        room: Vec<f64>,
        typical: &[f64],
    ) -> Self {
        let (voxels, unknowns) = (simulation.propagator.voxels, simulation.jacobian.unknowns());
        let count = typical.iter().filter(|&&size| size > 0.0).count() as f64;
        let weight =
            |&size: &f64| Some(1.0 / (count * size * size)).filter(|weight| weight.is_finite());
        let weights: Vec<_> = typical
            .iter()
            .map(|size| weight(size).unwrap_or(0.0))
            .collect();
        let squares = simulation.jacobian.column_squares(&weights);
        let measure = |index: usize| voxels.portions[index / unknowns].measure;
        let sensitivity: Vec<_> = (0..room.len())
            .map(|index| (squares[index].sqrt() / measure(index)).max(1e-150))
            .collect();
        let horizon = |unknown: usize| {
            let own = (unknown..room.len()).step_by(unknowns);
            let mut places: Vec<_> = own
                .map(|index| (sensitivity[index], sensitivity[index] * measure(index)))
                .collect();
            places.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut left = UNSEEN * places.iter().map(|place| place.1).sum::<f64>();
            let reached = places.iter().find(|place| {
                left -= place.1;
                left <= 0.0
            });
            reached.map_or(1.0, |place| place.0)
        };
        let mut space = Self {
            voxels,
            unknowns,
            penalty,
            horizon: (0..unknowns).map(horizon).collect(),
            background_room: vec![f64::MAX; lattice.group_count * unknowns],
            lattice,
            room,
            sensitivity,
            columns: Vec::new(),
        };
        for index in 0..space.room.len() {
            let place = space.background_of(index);
            space.background_room[place] = space.background_room[place].min(space.room[index]);
        }
        space.differentiate_backgrounds(simulation);
        space
    }

    fn background_of(&self, index: usize) -> usize {
        self.lattice.groups[index / self.unknowns] * self.unknowns + index % self.unknowns
    }

    /// To be called when the Jacobian has changed.
    pub fn differentiate_backgrounds(&mut self, simulation: &ImageSimulation) {
        let column = |place: usize| {
            let own =
                (0..self.room.len()).map(|index| f64::from(self.background_of(index) == place));
            simulation.jacobian.apply(&own.collect::<Vec<_>>())
        };
        self.columns = (0..self.background_room.len()).map(column).collect();
    }

    /// No features, on backgrounds that bring the lowest value of each group to `level`, if given.
    pub fn even(&self, level: Option<f64>) -> Iterate {
        let rise = |room: &f64| level.map_or(0.0, |level| level - room);
        Iterate {
            background: self.background_room.iter().map(rise).collect(),
            features: vec![0.0; self.room.len()],
        }
    }

    pub fn change(&self, estimate: &Iterate) -> Vec<f64> {
        let sum = |(index, feature): (usize, &f64)| {
            (estimate.background[self.background_of(index)] + feature).max(-self.room[index])
        };
        estimate.features.iter().enumerate().map(sum).collect()
    }

    /// An upper bound on the relative change of the readings between two images.
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let term = |index: usize| {
            (a[index] - b[index]).abs()
                * self.sensitivity[index]
                * self.voxels.portions[index / self.unknowns].measure
        };
        (0..a.len()).map(term).sum()
    }

    /// The sizes of one unknown's features, widened by two voxels so that they can move and grow.
    pub fn reach(&self, estimate: &Iterate, unknown: usize) -> Vec<f64> {
        let sizes = estimate.features[unknown..]
            .iter()
            .step_by(self.unknowns)
            .map(|value| value.abs());
        self.lattice
            .dilated(&self.lattice.dilated(&sizes.collect::<Vec<_>>()))
    }

    /// Most blocks go to the features, the weak ones too, and the rest to all that is seen.
    fn partition(&self, estimate: &Iterate, blocks: usize) -> Partition {
        let mut interest = vec![0.0; self.voxels.portions.len()];
        let mut add = |share: f64, mut densities: Vec<f64>| {
            (densities.iter_mut().zip(&self.voxels.portions))
                .for_each(|(density, portion)| *density *= portion.measure);
            add_scaled(
                &mut interest,
                share / densities.iter().sum::<f64>().max(f64::MIN_POSITIVE),
                &densities,
            );
        };
        let seen = self.sensitivity.iter().step_by(self.unknowns);
        add(0.2, seen.map(|value| value.min(self.horizon[0])).collect());
        for unknown in 0..self.unknowns {
            add(
                1.0 / self.unknowns as f64,
                self.reach(estimate, unknown)
                    .into_iter()
                    .map(f64::sqrt)
                    .collect(),
            );
        }
        Partition::new(self.voxels, &self.lattice, &interest, blocks)
    }

    /// Improves the estimate on about this many blocks. With none, only the backgrounds change.
    pub fn step(
        &self,
        simulation: &ImageSimulation,
        misfit: &Misfit,
        estimate: &mut Iterate,
        lambda: f64,
        blocks: usize,
    ) -> Result<(), Failure> {
        let (voxels, unknowns) = (self.voxels, self.unknowns);
        let partition = self.partition(estimate, blocks);
        let mut point = partition.means(voxels, &estimate.features);
        estimate.features = partition.spread(&point);
        let prediction = simulation.predict(&self.change(estimate));
        let (level, squares) = (
            misfit.level(&prediction),
            misfit.linearise(&prediction, &simulation.readings),
        );
        let (jacobian, stiffness) = (
            simulation.jacobian.on(&partition, voxels),
            squares.stiffness(),
        );

        let mut curvatures = jacobian.column_squares(&stiffness);
        let sensitivity = partition.means(voxels, &self.sensitivity);
        let own = |values: &[f64], unknown: usize| {
            values[unknown..]
                .iter()
                .step_by(unknowns)
                .copied()
                .collect::<Vec<_>>()
        };
        let regulariser = |unknown: usize| {
            let weight = |(block, measure): (usize, &f64)| {
                let index = block * unknowns + unknown;
                curvatures[index].sqrt().max(1e-150) / measure
                    * (self.horizon[unknown] / sensitivity[index]).max(1.0)
            };
            let weights: Vec<_> = partition.measures.iter().enumerate().map(weight).collect();
            // Before there are features: one that fills a tenth of the body and explains the misfit.
            let least = 10.0 * level.max(1e-6)
                / (median(weights.iter().copied()) * partition.measures.iter().sum::<f64>());
            let peak = own(&point, unknown)
                .into_iter()
                .fold(least, |peak, value| peak.max(value.abs()));
            Regulariser::new(
                self.penalty,
                lambda,
                &partition,
                voxels.grid.dimension,
                &weights,
                peak,
            )
        };
        let regularisers: Vec<_> = (0..unknowns).map(regulariser).collect();
        let (features, mut costs) = (point.len(), Vec::new());
        for (index, curvature) in curvatures.iter_mut().enumerate() {
            let regulariser = &regularisers[index % unknowns];
            *curvature =
                (*curvature + regulariser.curvature(index / unknowns)).max(f64::MIN_POSITIVE);
            costs.push(if blocks > 0 {
                regulariser.cost(index / unknowns)
            } else {
                f64::MAX
            });
        }
        for (column, blindness) in self.columns.iter().zip(self.blindness()) {
            let square: f64 = column
                .iter()
                .zip(&stiffness)
                .map(|(entry, weight)| weight * entry.norm_sqr())
                .sum();
            curvatures.push(square.max(f64::MIN_POSITIVE));
            costs.push(BACKGROUND_COST * lambda * square.sqrt() * blindness);
        }
        let mut lower = self.lowest_features(&partition, estimate, simulation.is_linear());
        lower.extend(self.background_room.iter().map(|room| -room));
        point.extend(&estimate.background);
        let start = point.clone();
        (point.iter_mut().zip(&lower)).for_each(|(value, lower)| *value = value.max(*lower));

        // The gradient's image is sparse, so the start's readings are taken off as a whole.
        let rise = |point: &[f64]| {
            let mut rise = jacobian.apply(&point[..features]);
            for (column, value) in self.columns.iter().zip(&point[features..]) {
                (rise.iter_mut().zip(column)).for_each(|(rise, entry)| *rise += entry * value);
            }
            rise
        };
        let before = rise(&start);
        let objective = |point: &[f64]| {
            simulation.propagator.monitor.check()?;
            let mut changes = rise(point);
            (changes.iter_mut().zip(&before)).for_each(|(change, before)| *change -= before);
            let mut value = squares.evaluate(&mut changes);
            let mut gradient = jacobian.apply_transposed(&changes);
            for (unknown, regulariser) in regularisers.iter().enumerate() {
                let (penalty, pulls) = regulariser.evaluate(&own(&point[..features], unknown));
                value += penalty;
                (gradient[unknown..].iter_mut().step_by(unknowns).zip(pulls))
                    .for_each(|(sum, pull)| *sum += pull);
            }
            let pull = |column: &Vec<Complex64>| {
                column
                    .iter()
                    .zip(&changes)
                    .map(|(entry, weight)| (entry * weight).re)
                    .sum::<f64>()
            };
            gradient.extend(self.columns.iter().map(pull));
            Ok((value, gradient))
        };
        let minimisation = Minimisation {
            lower: &lower,
            costs: &costs,
            curvatures: &curvatures,
            tolerance: 1e-3,
            most_iterations: 400,
        };
        minimisation.run(&mut point, objective)?;
        estimate.background = point.split_off(features);
        estimate.features = partition.spread(&point);
        Ok(())
    }

    /// For each background, by how much its group falls short of being seen: 1 or more.
    fn blindness(&self) -> Vec<f64> {
        let mut sums = vec![[0.0; 2]; self.background_room.len()];
        for (index, &sensitivity) in self.sensitivity.iter().enumerate() {
            let measure = self.voxels.portions[index / self.unknowns].measure;
            add_scaled(
                &mut sums[self.background_of(index)],
                measure,
                &[self.horizon[index % self.unknowns], sensitivity],
            );
        }
        sums.into_iter()
            .map(|[wanted, seen]| (wanted / seen).max(1.0))
            .collect()
    }

    /// A dye's features keep the yield positive on any background. Other features may dip as far as
    /// the present background allows, and [`Self::change`] cuts off what a lower one then leaves.
    fn lowest_features(&self, partition: &Partition, estimate: &Iterate, is_dye: bool) -> Vec<f64> {
        let mut lower = vec![f64::MIN; partition.measures.len() * self.unknowns];
        for (index, room) in self.room.iter().enumerate() {
            let place = self.background_of(index);
            let background = if is_dye {
                -self.background_room[place]
            } else {
                estimate.background[place]
            };
            let slot = &mut lower
                [partition.block_of[index / self.unknowns] * self.unknowns + index % self.unknowns];
            *slot = slot.max(-room - background).min(0.0);
        }
        lower
    }
}
