//! Times wgft's sparse solver and faer's on a weak Galerkin matrix, and saves it for other peers.
//!
//! `benches/run` calls it as `matrices DIMENSION DIVISIONS FOLDER`, and reads the JSON it prints.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};
use serde_json::{Value, json};
use wgft::internals::{
    Bounds, FaceNumbering, Factor, Form, GridCells, Material, Matrix, Mesh, Scheme, WgOperator,
    grid, zeros,
};

const RIGHT_HAND_SIDES: usize = 256;
const WIDTH: usize = 64;
const REPEATS: usize = 3;

fn main() -> io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [dimension, divisions, folder, ..] = &arguments[..] else {
        return Err(io::Error::other("run this through benches/run"));
    };
    let dimension: usize = dimension.parse().map_err(io::Error::other)?;
    let divisions: usize = divisions.parse().map_err(io::Error::other)?;
    let max = [50.0, 50.0, if dimension == 3 { 50.0 } else { 0.0 }];
    let bounds = Bounds { min: [0.0; 3], max };
    let mesh = grid(dimension, &bounds, [divisions; 3], GridCells::Simplex);
    let mesh = Arc::new(mesh.map_err(io::Error::other)?);

    let system = discretise(&mesh);
    let assembly = system.assemble(0.0, &|| true);
    let matrix = assembly.map_err(io::Error::other)?.matrix;
    let own = time_wgft(&mesh, &matrix);
    let lower = in_mesh_order(&mesh, &system, &matrix);
    save(&lower, Path::new(folder))?;
    let report = json!({"unknowns": lower.nrows(), "wgft": own, "faer": time_faer(&lower)});
    println!("{report}");
    Ok(())
}

/// Degree 2 in the medium of the paper's square. This is where the unknowns are ordered.
fn discretise(mesh: &Arc<Mesh>) -> WgOperator {
    let scheme = Scheme {
        form: Form::Factored,
        degree: 2,
        full_trace: false,
    };
    let kappa = [[0.33, 0.0, 0.0], [0.0, 0.33, 0.0], [0.0, 0.0, 0.33]];
    let materials = vec![Material { kappa, mu: 0.01 }];
    WgOperator::new(
        &FaceNumbering::new(mesh.clone(), scheme),
        materials,
        vec![0; mesh.cell_count()],
    )
}

fn timed<R>(work: impl FnOnce() -> R) -> (R, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// Full right-hand sides, of which no part can be skipped.
fn random_loads(count: usize) -> Vec<f64> {
    let (mut loads, mut random) = (zeros(count), fastrand::Rng::with_seed(1));
    loads.fill_with(|| random.f64() - 0.5);
    loads
}

fn time_wgft(mesh: &Arc<Mesh>, matrix: &Matrix<f64>) -> Value {
    let (mut once, mut sweep, mut error) = (f64::INFINITY, f64::INFINITY, 0.0);
    for _ in 0..REPEATS {
        let (pattern, ordering) = timed(|| discretise(mesh).pattern);
        let unknowns = pattern.unknowns();
        let (factor, factoring) = timed(|| Factor::new(pattern, matrix, &|_| true));
        let factor = factor.expect("the matrix is positive definite");
        let mut solve = |width: usize, blocks: usize| {
            let (loads, mut x) = (random_loads(unknowns * width), zeros(unknowns * width));
            let block = |_| {
                x.copy_from_slice(&loads);
                timed(|| factor.solve(&mut x, width)).1
            };
            let seconds: f64 = (0..blocks).map(block).sum();
            let errors = matrix.residuals(&x, &loads, width).into_iter();
            error = errors
                .chain([error])
                .max_by(|a, b| a.abs().total_cmp(&b.abs()))
                .unwrap_or(error);
            seconds
        };
        once = once.min(ordering + factoring + solve(1, 1));
        sweep = sweep.min(solve(WIDTH, RIGHT_HAND_SIDES / WIDTH));
    }
    json!({"once": once, "sweep": sweep, "error": error})
}

/// faer's sparse Cholesky as it comes, with its own minimum degree ordering.
fn time_faer(lower: &SparseColMat<usize, f64>) -> Value {
    let (factor, factoring) = timed(|| lower.sp_cholesky(Side::Lower));
    let factor = factor.expect("the matrix is positive definite");
    let solve = |width: usize| {
        let loads = random_loads(lower.nrows() * width);
        let mut x = Mat::from_fn(lower.nrows(), width, |row, column| {
            loads[row * width + column]
        });
        timed(|| factor.solve_in_place(&mut x)).1
    };
    let once = factoring + solve(1);
    let sweep: f64 = (0..RIGHT_HAND_SIDES / WIDTH).map(|_| solve(WIDTH)).sum();
    json!({"once": once, "sweep": sweep})
}

/// The lower triangle with the unknowns numbered face by face, so that no peer inherits an order.
fn in_mesh_order(
    mesh: &Mesh,
    system: &WgOperator,
    matrix: &Matrix<f64>,
) -> SparseColMat<usize, f64> {
    let inner: Vec<usize> = (0..mesh.face_count())
        .filter(|&face| !mesh.is_boundary(face))
        .collect();
    let unknowns = system.pattern.unknowns();
    let size = unknowns / inner.len();
    let mut numbers = vec![0; unknowns];
    let by_face = inner
        .iter()
        .flat_map(|&face| (system.pattern.first(face)..).take(size));
    by_face
        .enumerate()
        .for_each(|(number, unknown)| numbers[unknown] = number);
    let mut triplets = Vec::new();
    for row in 0..unknowns {
        let (columns, values) = matrix.entries(row..row + 1);
        let entries = columns.iter().zip(values);
        let entries =
            entries.map(|(&column, &value)| Triplet::new(numbers[row], numbers[column], value));
        triplets.extend(entries.filter(|entry| entry.row >= entry.col));
    }
    SparseColMat::try_new_from_triplets(unknowns, unknowns, &triplets)
        .expect("indices are in range")
}

/// Writes the compressed columns as raw arrays, in this machine's byte order.
fn save(lower: &SparseColMat<usize, f64>, folder: &Path) -> io::Result<()> {
    std::fs::write(
        folder.join("offsets"),
        bytemuck::cast_slice(lower.col_ptr()),
    )?;
    std::fs::write(folder.join("rows"), bytemuck::cast_slice(lower.row_idx()))?;
    std::fs::write(folder.join("values"), bytemuck::cast_slice(lower.val()))
}
