use std::sync::{Arc, Mutex};

use num_complex::Complex64;

use super::*;
use crate::geometry::{Bounds, Point};
use crate::mesh::Jagged;
use crate::mesh::generate::{GridCells, grid};

/// A system of random positive definite element matrices.
struct System {
    sizes: Vec<u32>,
    points: Vec<Point>,
    cells: Jagged,
    /// Cells' matrices differ in scale by up to this many powers of ten.
    decades: f64,
}

impl System {
    /// Blocks on the interior faces of a grid of simplices.
    fn on_faces(dimension: usize, divisions: usize, size: u32) -> Self {
        let bounds = Bounds {
            min: [0.0; 3],
            max: [1.0, 1.0, dimension as f64 - 2.0],
        };
        let mesh = grid(dimension, &bounds, [divisions; 3], GridCells::Simplex).unwrap();
        let faces = 0..mesh.face_count();
        Self {
            sizes: faces
                .clone()
                .map(|face| if mesh.is_boundary(face) { 0 } else { size })
                .collect(),
            points: faces.map(|face| mesh.face_center(face)).collect(),
            cells: mesh.faces_by_cell().clone(),
            decades: 0.0,
        }
    }

    /// Cells of random blocks, of random sizes, at random places: no mesh at all.
    fn tangled(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let blocks = random.u32(1..150);
        let reach = random.u32(1..=blocks);
        let mut cell = |first| {
            let others = (0..random.usize(0..4)).map(|_| (first + random.u32(0..reach)) % blocks);
            others.chain([first]).collect::<Vec<_>>()
        };
        Self {
            cells: (0..blocks).map(&mut cell).chain([Vec::new()]).collect(),
            sizes: (0..blocks).map(|_| random.u32(0..8)).collect(),
            points: (0..blocks)
                .map(|block| [block.into(), random.f64(), 0.0])
                .collect(),
            decades: 0.0,
        }
    }

    fn element<T: Scalar>(&self, cell: usize, matrix: &mut [T]) {
        let (order, mut random) = (matrix.len().isqrt(), fastrand::Rng::with_seed(cell as u64));
        let scale = 10_f64.powf(-self.decades * random.f64());
        for row in 0..order {
            for column in 0..=row {
                let diagonal = if row == column { order as f64 } else { 0.0 };
                let value = Complex64::new(diagonal + random.f64() - 0.5, random.f64());
                matrix[row * order + column] = T::from_complex(value * scale);
                matrix[column * order + row] = T::from_complex(value * scale);
            }
        }
    }

    fn assemble<T: Scalar>(&self) -> (Arc<Pattern>, Matrix<T>) {
        let pattern = Pattern::new(&self.sizes, &self.points, &self.cells);
        let matrix = pattern.assemble(&self.cells, |cell, _: &mut (), out| self.element(cell, out));
        (Arc::new(pattern), matrix)
    }

    /// A·x, cell by cell, without the assembled matrix.
    fn apply<T: Scalar>(&self, pattern: &Pattern, x: &[T], width: usize) -> Vec<T> {
        let mut product = vec![T::default(); x.len()];
        for (cell, blocks) in self.cells.iter().enumerate() {
            let block = |&block: &u32| {
                (pattern.first(block as usize)..).take(self.sizes[block as usize] as usize)
            };
            let unknowns: Vec<usize> = blocks.iter().flat_map(block).collect();
            let mut matrix = vec![T::default(); unknowns.len().pow(2)];
            self.element(cell, &mut matrix);
            for (entry, &value) in matrix.iter().enumerate() {
                let (row, column) = (
                    unknowns[entry / unknowns.len()],
                    unknowns[entry % unknowns.len()],
                );
                for side in 0..width {
                    product[row * width + side] += value * x[column * width + side];
                }
            }
        }
        product
    }

    /// Checks that known solutions are recovered, and returns them as computed.
    fn check<T: Scalar>(&self, widths: &[usize]) -> Vec<T> {
        let (pattern, matrix) = self.assemble::<T>();
        let factor = Factor::new(pattern.clone(), &matrix, &|_| true).unwrap();
        let (columns, values) = matrix.entries(0..pattern.unknowns());
        let stored = size_of_val(columns) + size_of_val(values) + 8 * (pattern.unknowns() + 1);
        assert_eq!(stored, pattern.matrix_bytes::<T>());
        assert_eq!(size_of_val(&factor.values[..]), pattern.factor_bytes::<T>());
        let solve = |&width: &usize| {
            let exact = random_values::<T>(pattern.unknowns() * width);
            let load = self.apply(&pattern, &exact, width);
            let product = matrix.multiply(&exact, width);
            assert!(
                product
                    .iter()
                    .zip(&load)
                    .all(|(&a, &b)| (a - b).to_complex().norm_sqr() < 1e-20)
            );
            let mut x = load.clone();
            factor.solve(&mut x, width);
            assert!(
                x.iter()
                    .zip(&exact)
                    .all(|(&x, &exact)| (x - exact).to_complex().norm_sqr() < 1e-24)
            );
            let residuals = matrix.residuals(&x, &load, width);
            assert!(residuals.len() == width && residuals.iter().all(|&error| error < 2e-15));
            x
        };
        widths.iter().flat_map(solve).collect()
    }
}

fn random_values<T: Scalar>(count: usize) -> Vec<T> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..count)
        .map(|_| T::from_complex(Complex64::new(random.f64() - 0.5, random.f64())))
        .collect()
}

fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

#[test]
fn solves_for_any_number_of_right_hand_sides() {
    let widths: Vec<usize> = (0..=35).chain([64, 131]).collect();
    for system in [System::on_faces(2, 7, 4), System::on_faces(3, 2, 5)] {
        system.check::<f64>(&widths);
        system.check::<Complex64>(&widths);
    }
}

#[test]
fn solves_with_fronts_of_several_panels() {
    let system = System::on_faces(3, 4, 14);
    system.check::<f64>(&[1, 3, 70]);
    system.check::<Complex64>(&[1, 9]);
}

#[test]
fn solves_on_any_graph() {
    for seed in 0..60 {
        System::tangled(seed).check::<f64>(&[1, 5]);
        System::tangled(seed).check::<Complex64>(&[2]);
    }
}

#[test]
fn solves_with_no_unknowns() {
    assert!(System::on_faces(2, 3, 0).check::<f64>(&[1]).is_empty());
    let nothing = System {
        sizes: vec![],
        points: vec![],
        cells: Jagged::new(),
        decades: 0.0,
    };
    assert!(nothing.check::<f64>(&[3]).is_empty());
}

#[test]
fn useless_positions_cost_little_fill() {
    let mut system = System::on_faces(2, 24, 2);
    let fill = |system: &System| system.assemble::<f64>().0.factor_bytes::<f64>();
    let usual = fill(&system);
    for point in [[1.0; 3], [f64::NAN; 3], [f64::INFINITY; 3]] {
        system.points.fill(point);
        system.check::<f64>(&[2]);
        assert!(fill(&system) < 4 * usual);
    }
}

#[test]
fn fill_grows_as_nested_dissection_promises() {
    let per_unknown = |divisions, grading: i32| {
        let mut system = System::on_faces(2, divisions, 4);
        system
            .points
            .iter_mut()
            .for_each(|point| *point = point.map(|x| x.powi(grading)));
        let pattern = Pattern::new(&system.sizes, &system.points, &system.cells);
        pattern.factor_bytes::<f64>() as f64 / (8 * pattern.unknowns()) as f64
    };
    // Each halving of the cells adds a constant, where a banded order would double the fill.
    assert!(per_unknown(64, 1) < per_unknown(32, 1) + 12.0);
    assert!(per_unknown(64, 6) < 1.3 * per_unknown(64, 1));
}

#[test]
fn results_are_the_same_on_any_number_of_threads() {
    for system in [System::on_faces(2, 30, 4), System::on_faces(3, 5, 10)] {
        let [one, three] =
            [1, 3].map(|threads| on_threads(threads, || system.check::<f64>(&[1, 40])));
        assert!(one == three);
    }
}

#[test]
fn contrast_leaves_the_backward_error_small() {
    let system = System {
        decades: 20.0,
        ..System::on_faces(2, 16, 4)
    };
    let (pattern, matrix) = system.assemble::<f64>();
    let load = random_values(pattern.unknowns() * 3);
    let mut x = load.clone();
    Factor::new(pattern, &matrix, &|_| true)
        .unwrap()
        .solve(&mut x, 3);
    assert!(
        matrix
            .residuals(&x, &load, 3)
            .iter()
            .all(|&error| error < 1e-15)
    );

    x.iter_mut().step_by(3).for_each(|value| *value *= 1.001);
    x[1] = f64::NAN;
    let residuals = matrix.residuals(&x, &load, 3);
    assert!((1e-4..1e-3).contains(&residuals[0]) && residuals[1].is_nan() && residuals[2] < 1e-15);
}

#[test]
fn local_loads_give_the_full_answer() {
    let (pattern, matrix) = System::on_faces(2, 12, 3).assemble::<f64>();
    let (factor, count) = (
        Factor::new(pattern.clone(), &matrix, &|_| true).unwrap(),
        pattern.unknowns(),
    );
    for loaded in [0, count / 3, count - 1] {
        let mut load = vec![0.0; count * 2];
        load[loaded * 2 + 1] = 1.0;
        let mut x = load.clone();
        factor.solve(&mut x, 2);
        let residuals = matrix.residuals(&x, &load, 2);
        assert!(residuals[0] == 0.0 && residuals[1] < 1e-15);
    }
}

#[test]
fn a_bad_pivot_is_reported_from_any_cell() {
    let system = System::on_faces(2, 24, 4);
    let (pattern, _) = system.assemble::<f64>();
    for (bad, value) in [(0, -1e3), (500, f64::NAN), (1151, f64::INFINITY)] {
        let matrix = pattern.assemble(&system.cells, |cell, _: &mut (), out: &mut [f64]| {
            system.element(cell, out);
            out[0] += if cell == bad { value } else { 0.0 };
        });
        let outcome = Factor::new(pattern.clone(), &matrix, &|_| true);
        assert_eq!(outcome.err(), Some(FactorError::NotPositive));
    }
}

#[test]
fn progress_rises_to_one_and_can_cancel() {
    let (pattern, matrix) = System::on_faces(3, 5, 6).assemble::<f64>();
    let run = |limit: f64| {
        let seen = Mutex::new(Vec::new());
        let proceed = |done| {
            seen.lock().unwrap().push(done);
            done <= limit
        };
        let error = on_threads(1, || Factor::new(pattern.clone(), &matrix, &proceed).err());
        (error, seen.into_inner().unwrap())
    };
    let (error, seen) = run(1.0);
    assert!(error.is_none() && seen.len() > 20 && seen[seen.len() - 1] > 0.999);
    assert!(seen.windows(2).all(|pair| pair[1] > pair[0] - 1e-6));
    let (error, seen) = run(0.3);
    assert_eq!(error, Some(FactorError::Cancelled));
    assert_eq!(seen.iter().filter(|&&done| done > 0.3).count(), 1);
}
