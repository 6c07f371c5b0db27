//! Traces the errors that miss the aim back to the cells, and says how much each should shrink.
//!
//! A reading's error is a sum over the cells of the source's local error times that of the
//! receiver's adjoint field. Each local error is judged by how quickly the field's modes fall off.
//! The sum is then scaled to the estimate, so only the shares need be right.

use num_complex::Complex64;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::verdict::Miss;
use super::{Estimates, Verdict};
use crate::forward::{Detail, Failure, Monitor, Simulation};
use crate::geometry::{Point, basis};
use crate::solve::planning::refine::Shrinks;
use crate::space::Space;
use crate::spec::{Model, Problem};

/// The misses that are traced in one round.
const TRACED: usize = 32;
/// The next mesh is made for this share of the aim, since the orders below are only rough.
const TARGET: f64 = 0.35;
/// The order at which a cell's part falls with its size at a singular corner, and on a facet.
const CORNER_ORDER: f64 = 1.0;
const FACET_ORDER: f64 = 2.0;

/// One field on one cell, as root mean squares.
#[derive(Clone, Copy, Default)]
struct Local {
    mean: f64,
    /// Of the field less its mean.
    variation: f64,
    /// Of the modes that the next degree would add.
    error: f64,
}

fn locals(space: &Space, field: &[f64]) -> Vec<Local> {
    let (dimension, degree, parts) = (
        space.mesh.dimension(),
        space.degree,
        field.len() / space.rows(),
    );
    let local = |scratch: &mut Vec<f64>, cell: usize| {
        let modes = space.cell_modes(cell, field, parts, scratch);
        let end = |degree: usize| parts * basis::size(dimension, degree);
        let size = |modes: &[f64]| modes.iter().map(|mode| mode * mode).sum::<f64>().sqrt();
        let of_degree =
            |degree: usize| size(&modes[degree.checked_sub(1).map_or(0, end)..end(degree)]);
        // Over two degrees, since a symmetric field may lack every other one.
        let (top, steps) = (of_degree(degree), degree.min(2));
        let decay = (top / of_degree(degree - steps))
            .powf(1.0 / steps as f64)
            .min(1.0);
        Local {
            mean: of_degree(0),
            variation: size(&modes[parts..]),
            error: top * decay,
        }
    };
    let cells = (0..space.mesh.cell_count())
        .into_par_iter()
        .with_min_len(256);
    cells.map_init(Vec::new, local).collect()
}

/// What the cells are, whichever miss is traced.
struct Tracer<'a> {
    simulation: &'a Simulation,
    /// The same on the true curved surfaces, if it has any.
    curved: Option<Simulation>,
    /// For each cell: the energy of a unit variation over it, and that of a unit value.
    energies: Vec<[f64; 2]>,
    /// The volume between each cell's facets and their surface, over its own.
    gaps: Vec<f64>,
    is_corner: Vec<bool>,
    smooth_order: f64,
}

/// `corners` are the points at which the solution is singular.
pub fn shrinks(
    problem: &Problem,
    simulation: &Simulation,
    (estimates, verdict): (&Estimates, &Verdict),
    corners: &[Point],
    (width, monitor): (usize, &dyn Monitor),
) -> Result<Shrinks, Failure> {
    let tracer = Tracer::new(problem, simulation, corners, monitor)?;
    let traced = choose(&verdict.misses);
    let mut shrinks = Shrinks::none(tracer.gaps.len());
    for misses in traced.chunks(width.div_ceil(2)) {
        tracer.trace(misses, TARGET * verdict.aim, &mut shrinks, monitor)?;
    }
    extend_to_the_rest(simulation, (estimates, verdict), &traced, &mut shrinks);
    Ok(shrinks)
}

/// The worst misses that have neither source nor receiver in common, then those that add either.
fn choose(misses: &[Miss]) -> Vec<Miss> {
    let (mut chosen, mut sources, mut receivers) =
        (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for least in [2, 1] {
        for miss in misses {
            let new = u8::from(!sources.contains(&miss.source))
                + u8::from(!receivers.contains(&miss.reading));
            if new >= least && chosen.len() < TRACED {
                sources.insert(miss.source);
                receivers.insert(miss.reading);
                chosen.push(*miss);
            }
        }
    }
    chosen
}

/// Optodes that miss and were not traced get what the traced ones typically got at their own places.
fn extend_to_the_rest(
    simulation: &Simulation,
    (estimates, verdict): (&Estimates, &Verdict),
    traced: &[Miss],
    shrinks: &mut Shrinks,
) {
    let (survey, mesh) = (&simulation.survey, &simulation.system.space().mesh);
    let missing: FxHashSet<usize> = verdict.misses.iter().map(|miss| miss.source).collect();
    let sources =
        (0..survey.source_count()).filter(|&source| missing.contains(&estimates.of(source).source));
    let traced_sources = traced
        .iter()
        .map(|miss| miss.source)
        .filter(|&source| source < survey.source_count());
    let receivers =
        |misses: &[Miss]| Vec::from_iter(misses.iter().filter_map(|miss| Some(miss.reading?.1)));
    for (optodes, known, all) in [
        (&survey.sources, traced_sources.collect(), sources.collect()),
        (
            &survey.receivers,
            receivers(traced),
            receivers(&verdict.misses),
        ),
    ] {
        let cell = |&optode: &usize| mesh.cells_at(optodes.center(optode))[0];
        for factors in [&mut shrinks.smooth, &mut shrinks.rough] {
            let mut own: Vec<f64> = known.iter().map(|optode| factors[cell(optode)]).collect();
            own.sort_by(f64::total_cmp);
            let typical = own.get(own.len() / 2).copied().unwrap_or(1.0);
            for cell in all
                .iter()
                .filter(|optode| typical < 1.0 && !known.contains(optode))
                .map(cell)
            {
                factors[cell] = factors[cell].min(typical);
            }
        }
    }
}

impl<'a> Tracer<'a> {
    fn new(
        problem: &Problem,
        simulation: &'a Simulation,
        corners: &[Point],
        monitor: &dyn Monitor,
    ) -> Result<Self, Failure> {
        let system = &simulation.system;
        let (materials, space) = (&system.symbolic.materials, system.space());
        let (mesh, power) = (
            &space.mesh,
            1 + i32::from(problem.model == Model::FourthOrder),
        );
        let energy = |(cell, &measure): (usize, &f64)| {
            let band = &system
                .coefficients
                .optics_at(cell, mesh.cell_nodes(cell)[0])
                .bands[0];
            // A linear field's variance on a simplex is about a twelfth of its rise, squared.
            let stiffness = 12.0 * band.kappa[0][0][0] / materials.spacing(measure).powi(2);
            [stiffness + band.mu[0], band.mu[0]].map(|term| measure * term.powi(power))
        };
        let curved = simulation.on_curved_surfaces(problem, system, monitor)?;
        let curved = Some(curved).filter(|curved| !curved.system.facets.is_empty());
        let (mut gaps, mut is_corner) =
            (vec![0.0; mesh.cell_count()], vec![false; mesh.cell_count()]);
        for facet in curved.iter().flat_map(|curved| &*curved.system.facets) {
            let (cell, normal) = (mesh.face_cells(facet.face).0, mesh.face_normal(facet.face));
            let volumes = facet
                .samples
                .iter()
                .map(|sample| sample.weight * sample.depth(normal).abs());
            gaps[cell] += volumes.sum::<f64>() / materials.measures[cell];
        }
        for cell in corners.iter().flat_map(|&corner| mesh.cells_at(corner)) {
            is_corner[cell] = true;
        }
        Ok(Self {
            simulation,
            curved,
            energies: materials.measures.iter().enumerate().map(energy).collect(),
            gaps,
            is_corner,
            // Between the order k + 1 beside an optode and twice the energy's, far from any.
            smooth_order: (1.5 * (space.degree as f64 + 1.0 - f64::from(power))).max(2.0),
        })
    }

    fn trace(
        &self,
        misses: &[Miss],
        target: f64,
        shrinks: &mut Shrinks,
        monitor: &dyn Monitor,
    ) -> Result<(), Failure> {
        let Simulation { system, survey, .. } = self.simulation;
        let (space, sources) = (system.space(), misses.iter().map(|miss| miss.source));
        let forward = self
            .simulation
            .solve(sources.clone(), Detail::Bands, monitor)?;
        let curved = self
            .curved
            .as_ref()
            .map(|curved| curved.solve(sources, Detail::Bands, monitor))
            .transpose()?;
        let mut receivers: Vec<_> = misses
            .iter()
            .filter_map(|miss| Some(miss.reading?.1))
            .collect();
        receivers.sort_unstable();
        receivers.dedup();
        let adjoints = (!receivers.is_empty()).then(|| {
            let loads = survey.receivers.loads(space, receivers.iter().copied());
            system
                .solve_adjoint(&loads, monitor)
                .map(|block| block.into_solutions(space))
        });
        let adjoints = adjoints.transpose()?;
        for (place, (miss, own)) in misses.iter().zip(&forward).enumerate() {
            let curved = curved.as_ref().map(|all| &all[place.min(all.len() - 1)]);
            let fields = &own.fields;
            let (pairs, facet_error) = match miss.reading.zip(adjoints.as_ref()) {
                Some(((band, receiver), adjoints)) => {
                    let adjoint = &adjoints[receivers.partition_point(|&other| other < receiver)];
                    let pairs = match band {
                        0 => vec![[&fields[0], &adjoint[0]]],
                        _ => vec![[&fields[0], &adjoint[1]], [&fields[1], &adjoint[2]]],
                    };
                    let reading = band * survey.receiver_count() + receiver;
                    let change = |value: Complex64| (value / own.readings[reading] - 1.0).norm();
                    (pairs, curved.map(|curved| change(curved.readings[reading])))
                }
                None => {
                    let change = |curved: &[f64]| {
                        let difference = space.difference(&[&fields[0]], (space, &[curved]));
                        (difference.gaps[0] / difference.sizes[0]).sqrt()
                    };
                    let pairs = fields.iter().map(|field| [field; 2]).collect();
                    (pairs, curved.map(|curved| change(&curved.fields[0])))
                }
            };
            let facet_error = facet_error.unwrap_or(0.0).min(miss.error);
            let errors = [
                (miss.error - facet_error).max(0.2 * miss.error),
                facet_error,
            ];
            self.demand(
                self.parts(&pairs, miss.reading.is_none(), errors),
                target,
                shrinks,
            );
        }
        Ok(())
    }

    /// Each cell's part of an error that comes from the degree, and of one that comes from facets.
    fn parts(
        &self,
        pairs: &[[&Vec<f64>; 2]],
        is_of_field: bool,
        errors: [f64; 2],
    ) -> [Vec<f64>; 2] {
        let system = &self.simulation.system;
        let [mut inner, mut facets, mut direct] = [(); 3].map(|()| vec![0.0; self.gaps.len()]);
        for pair in pairs {
            let [forward, adjoint] = pair.map(|field| locals(system.space(), field));
            for (cell, (u, z)) in forward.iter().zip(&adjoint).enumerate() {
                let [stiffness, mass] = self.energies[cell];
                inner[cell] += stiffness * u.error * z.error;
                facets[cell] += self.gaps[cell]
                    * (stiffness * u.variation * z.variation + mass * u.mean * z.mean);
                direct[cell] += system.symbolic.materials.measures[cell] * u.error * u.error;
            }
        }
        // A field's error lies partly where it arises, and spreads in part from singular places.
        let share = if is_of_field { 0.5 } else { 0.0 };
        for (parts, sum) in [
            (&mut inner, (1.0 - share) * errors[0]),
            (&mut direct, share * errors[0]),
            (&mut facets, errors[1]),
        ] {
            let total = parts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            parts
                .iter_mut()
                .for_each(|part| *part = *part / total * sum);
        }
        crate::dense::add_scaled(&mut inner, 1.0, &direct);
        [inner, facets]
    }

    /// Shrinks the cells until they would all have the same part of the `target`, which takes the
    /// fewest. A cell that is cut into many has many parts, but a corner only one.
    fn demand(&self, [inner, facets]: [Vec<f64>; 2], target: f64, shrinks: &mut Shrinks) {
        let dimension = self.simulation.system.space().mesh.dimension() as f64;
        let mut terms = Vec::new();
        for (cell, (inner, facet)) in inner.into_iter().zip(facets).enumerate() {
            terms.push(match self.is_corner[cell] {
                true => Term {
                    cell,
                    part: inner,
                    order: CORNER_ORDER,
                    spread: 0.0,
                    is_rough: true,
                },
                false => Term {
                    cell,
                    part: inner,
                    order: self.smooth_order,
                    spread: dimension,
                    is_rough: false,
                },
            });
            terms.push(Term {
                cell,
                part: facet,
                order: FACET_ORDER,
                spread: dimension - 1.0,
                is_rough: true,
            });
        }
        // Together these come to a tenth of the target at most.
        let negligible = 0.1 * target / terms.len() as f64;
        terms.retain(|term| term.part > negligible);
        let (mut low, mut high) = ((1e-6 * negligible).ln(), target.ln());
        for _ in 0..10 {
            let middle = (low + high) / 2.0;
            let left = |term: &Term| term.part * term.shrink(middle.exp()).powf(term.order);
            *if terms.iter().map(left).sum::<f64>() > target {
                &mut high
            } else {
                &mut low
            } = middle;
        }
        for term in terms {
            let factors = if term.is_rough {
                &mut shrinks.rough
            } else {
                &mut shrinks.smooth
            };
            factors[term.cell] = factors[term.cell].min(term.shrink(low.exp()));
        }
    }
}

/// A cell's part of an error.
struct Term {
    cell: usize,
    part: f64,
    /// The powers of the cell's size at which the part falls, and the number of its pieces grows.
    order: f64,
    spread: f64,
    is_rough: bool,
}

impl Term {
    /// The factor on the size that leaves each piece with this part.
    fn shrink(&self, level: f64) -> f64 {
        if self.part <= level {
            1.0
        } else {
            (level / self.part).powf(1.0 / (self.order + self.spread))
        }
    }
}
