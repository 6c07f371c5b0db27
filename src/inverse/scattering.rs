//! The fields in a medium that differs from the job's own on the voxels.
//!
//! With G the job's own propagation from voxels to voxels and V minus the change of the medium,
//! a field is u = u₀ + G·q, where the induced sources are q = V·u. Conjugate gradients solve this,
//! which is the changed medium's system with the job's factorisation as its preconditioner. So
//! nothing is factored again, and the image may be finer than the mesh.

use num_complex::Complex64;
use rayon::prelude::*;

use super::jacobian::{JacobianOperator, pair_sums};
use super::propagation::Propagator;
use super::statistics::root_mean_square;
use crate::dense::add_scaled;
use crate::forward::Failure;
use crate::forward::jacobian::VoxelFields;

/// A tenfold contrast over a third of the body takes about ten.
const MOST_STEPS: usize = 40;
/// The rows in one task.
const TASK: usize = 2048;

/// What is kept from one medium to the next, so that each starts from the last one's fields.
pub struct Scattering {
    /// The readings and the channels' fields in the job's own medium.
    direct: Vec<Complex64>,
    incident: VoxelFields,
    /// For the sources, and for the channels.
    induced: [VoxelFields; 2],
}

impl Scattering {
    pub fn new(jacobian: &JacobianOperator, direct: Vec<Complex64>) -> Self {
        Self {
            direct,
            incident: jacobian.channels.clone(),
            induced: [&jacobian.sources, &jacobian.channels].map(zeros_like),
        }
    }

    /// Brings the Jacobian's fields to the medium with this change, and returns its readings.
    ///
    /// What the sources' residual adds to a reading is known from the channel's field. It is added,
    /// and the steps end once it is under `tolerance`, so what is left is a few times smaller.
    pub fn solve(
        &mut self,
        propagator: &Propagator,
        jacobian: &mut JacobianOperator,
        change: &[f64],
        tolerance: f64,
    ) -> Result<Vec<Complex64>, Failure> {
        let (potential, is_complex) = (jacobian.by_row(change), jacobian.is_complex);
        let ones = vec![1.0; potential.len()];
        let [forward, adjoint] = &mut self.induced;
        let mut forward = Descent::new(&mut jacobian.sources, forward, &potential, is_complex);
        let mut adjoint = Descent::new(&mut jacobian.channels, adjoint, &potential, is_complex);
        let mut readings = Vec::new();
        for _ in 0..MOST_STEPS {
            forward.step(propagator)?;
            adjoint.step(propagator)?;
            let scattered = pair_sums(forward.induced, &self.incident, &ones, is_complex);
            let rest = pair_sums(&forward.residual, adjoint.field, &ones, is_complex);
            let terms = self.direct.iter().zip(scattered).zip(&rest);
            readings = terms
                .map(|((direct, scattered), rest)| direct + scattered + rest)
                .collect();
            let shares = rest
                .iter()
                .zip(&readings)
                .map(|(rest, reading)| (rest.norm() / reading.norm()).min(1.0));
            let left = root_mean_square(shares);
            if left <= tolerance {
                break;
            }
        }
        Ok(readings)
    }
}

/// Conjugate gradients for a block of fields, each with its own step. Nothing is conjugated.
struct Descent<'a> {
    field: &'a mut VoxelFields,
    induced: &'a mut VoxelFields,
    potential: &'a [f64],
    is_complex: bool,
    /// V·u − q.
    residual: VoxelFields,
    last: Option<Direction>,
}

struct Direction {
    field: VoxelFields,
    /// The sources that give the field.
    induced: VoxelFields,
    /// The residual times its own field, for each column.
    energies: Vec<Complex64>,
}

impl<'a> Descent<'a> {
    fn new(
        field: &'a mut VoxelFields,
        induced: &'a mut VoxelFields,
        potential: &'a [f64],
        is_complex: bool,
    ) -> Self {
        let residual = zeros_like(field);
        let mut descent = Self {
            field,
            induced,
            potential,
            is_complex,
            residual,
            last: None,
        };
        descent.update_residual();
        descent
    }

    fn update_residual(&mut self) {
        let rows = self
            .residual
            .values
            .chunks_exact_mut(self.field.lanes)
            .zip(self.potential);
        for ((out, factor), (field, induced)) in
            rows.zip(self.field.rows().zip(self.induced.rows()))
        {
            for (out, (field, induced)) in out.iter_mut().zip(field.iter().zip(induced)) {
                *out = factor * field - induced;
            }
        }
    }

    fn step(&mut self, propagator: &Propagator) -> Result<(), Failure> {
        let mut field = propagator.radiate(&self.residual)?;
        let mut induced = self.residual.clone();
        let energies = self.dots(&induced, &field, |_| 1.0);
        if let Some(last) = self.last.take() {
            let shares = quotients(&energies, &last.energies);
            self.add(&mut field, &shares, &last.field);
            self.add(&mut induced, &shares, &last.induced);
        }
        let losses = self.dots(&field, &field, |row| self.potential[row]);
        let own = self.dots(&field, &induced, |_| 1.0).into_iter();
        let curvatures: Vec<_> = own.zip(losses).map(|(own, loss)| own - loss).collect();
        let lengths = quotients(&energies, &curvatures);
        add_columns(self.field, &lengths, &field, self.is_complex);
        add_columns(self.induced, &lengths, &induced, self.is_complex);
        self.update_residual();
        self.last = Some(Direction {
            field,
            induced,
            energies,
        });
        Ok(())
    }

    fn add(&self, out: &mut VoxelFields, factors: &[Complex64], term: &VoxelFields) {
        add_columns(out, factors, term, self.is_complex);
    }

    /// For each column, the weighted sum over the rows of two fields' product.
    fn dots(
        &self,
        a: &VoxelFields,
        b: &VoxelFields,
        weight: impl Fn(usize) -> f64 + Sync,
    ) -> Vec<Complex64> {
        let (lanes, is_complex) = (a.lanes, self.is_complex);
        let part = |(task, (a, b)): (usize, (&[f64], &[f64]))| {
            let mut sums = vec![0.0; lanes];
            for (row, (a, b)) in
                (task * TASK..).zip(a.chunks_exact(lanes).zip(b.chunks_exact(lanes)))
            {
                let weight = weight(row);
                if is_complex {
                    let products = complex(a)
                        .iter()
                        .zip(complex(b))
                        .map(|(a, b)| a * b * weight);
                    let sums: &mut [Complex64] = bytemuck::cast_slice_mut(&mut sums);
                    sums.iter_mut()
                        .zip(products)
                        .for_each(|(sum, product)| *sum += product);
                } else {
                    (sums.iter_mut().zip(a.iter().zip(b)))
                        .for_each(|(sum, (a, b))| *sum += weight * a * b);
                }
            }
            sums
        };
        let tasks = a
            .values
            .par_chunks(TASK * lanes)
            .zip(b.values.par_chunks(TASK * lanes));
        let parts: Vec<_> = tasks.enumerate().map(part).collect();
        let mut sums = vec![0.0; lanes];
        parts
            .iter()
            .for_each(|part| add_scaled(&mut sums, 1.0, part));
        match is_complex {
            true => complex(&sums).to_vec(),
            false => sums.into_iter().map(Complex64::from).collect(),
        }
    }
}

fn add_columns(out: &mut VoxelFields, factors: &[Complex64], term: &VoxelFields, is_complex: bool) {
    let real: Vec<_> = factors.iter().map(|factor| factor.re).collect();
    let rows = out
        .values
        .par_chunks_exact_mut(term.lanes)
        .zip(term.values.par_chunks_exact(term.lanes));
    rows.with_min_len(TASK).for_each(|(out, term)| {
        if is_complex {
            let out: &mut [Complex64] = bytemuck::cast_slice_mut(out);
            let terms = complex(term).iter().zip(factors);
            (out.iter_mut().zip(terms)).for_each(|(out, (term, factor))| *out += term * factor);
        } else {
            (out.iter_mut().zip(term.iter().zip(&real)))
                .for_each(|(out, (term, factor))| *out += term * factor);
        }
    });
}

fn complex(values: &[f64]) -> &[Complex64] {
    bytemuck::cast_slice(values)
}

/// A column that has nothing left to correct gets 0.
fn quotients(above: &[Complex64], below: &[Complex64]) -> Vec<Complex64> {
    let quotient = |(above, below): (&Complex64, &Complex64)| {
        Some(above.fdiv(*below)).filter(|value| value.is_finite())
    };
    above
        .iter()
        .zip(below)
        .map(|pair| quotient(pair).unwrap_or_default())
        .collect()
}

fn zeros_like(fields: &VoxelFields) -> VoxelFields {
    VoxelFields::zeros(
        fields.row_count() / fields.terms,
        fields.terms,
        fields.lanes,
    )
}
