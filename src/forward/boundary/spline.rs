//! A smooth function through scattered samples, or near them if they are noisy.
//!
//! It is the mean of a Gaussian process with Matérn's covariance of order 5/2 over a length as
//! large as the body, which is much like a quintic smoothing spline. Its fourth derivatives are
//! continuous, and w takes two. How much to smooth is decided by the samples' likelihood.

use faer::{Mat, Side};

use crate::dense::{add_scaled, dot};
use crate::geometry::vector::{add, distance, scale};
use crate::geometry::{Bounds, Point};

/// More samples than this are averaged in as many clusters. The work grows as the cube.
const MOST_KNOTS: usize = 1000;
/// The least smoothing, as a share of the largest eigenvalue. Rounding spoils those below it.
const LEAST_SMOOTHING: f64 = 1e-15;
/// The amounts of smoothing that are tried, from that up to 100 times the largest eigenvalue.
const TRIALS: i32 = 170;

pub struct Spline {
    knots: Vec<Point>,
    length: f64,
    coefficients: Vec<f64>,
    mean: f64,
    scale: Scale,
    /// No value is given outside this range, however far from the samples.
    range: [f64; 2],
    /// Relative to each value, or with values of both signs, to their root mean square.
    pub noise: f64,
    /// −2 log likelihood, up to a constant. Less is better.
    pub surprise: f64,
}

/// What is smooth. Light spans decades and its noise is relative, so its logarithm often is.
#[derive(Clone, Copy)]
enum Scale {
    Linear { unit: f64 },
    Logarithmic { sign: f64 },
}

impl Scale {
    fn apply(self, value: f64) -> f64 {
        match self {
            Self::Linear { unit } => value / unit,
            Self::Logarithmic { .. } => value.abs().ln(),
        }
    }

    fn undo(self, scaled: f64) -> f64 {
        match self {
            Self::Linear { unit } => scaled * unit,
            Self::Logarithmic { sign } => sign * scaled.exp(),
        }
    }

    /// The logarithm of how much a value changes with its scaled one.
    fn stretch(self, value: f64) -> f64 {
        match self {
            Self::Linear { unit } => unit.ln(),
            Self::Logarithmic { .. } => value.abs().ln(),
        }
    }
}

/// The mean of some samples that lie together.
#[derive(Clone, Copy, Default)]
struct Cluster {
    point: Point,
    value: f64,
    count: f64,
}

fn covariance(a: Point, b: Point, length: f64) -> f64 {
    let r = 5f64.sqrt() * distance(a, b) / length;
    (1.0 + r + r * r / 3.0) * (-r).exp()
}

impl Spline {
    /// `noise` is the relative standard deviation, if it is known. Some value is not 0.
    pub fn fit(points: &[Point], values: &[f64], noise: Option<f64>) -> Self {
        let clusters = clustered(points, values);
        let count = clusters.len();
        let length = Bounds::of(points.iter().copied()).diagonal();
        let length = length.max(f64::MIN_POSITIVE);
        let roots: Vec<_> = clusters.iter().map(|own| own.count.sqrt()).collect();
        let entry = |i: usize, j: usize| {
            roots[i] * roots[j] * covariance(clusters[i].point, clusters[j].point, length)
        };
        let eigen = Mat::from_fn(count, count, entry).self_adjoint_eigen(Side::Lower);
        let eigen = eigen.expect("a finite symmetric matrix has eigenvalues");
        let strengths: Vec<_> = (0..count).map(|at| eigen.S()[at].max(0.0)).collect();
        let column = |at: usize| eigen.U().col(at).iter().copied().collect();
        let shapes: Vec<Vec<f64>> = (0..count).map(column).collect();

        let low = values.iter().copied().fold(f64::MAX, f64::min);
        let high = values.iter().copied().fold(f64::MIN, f64::max);
        let peak = high.max(-low);
        let squares = values.iter().map(|value| (value / peak).powi(2));
        let unit = peak * (squares.sum::<f64>() / values.len() as f64).sqrt();
        let sign = high.signum();
        let logarithmic = (low > 0.0 || high < 0.0).then_some(Scale::Logarithmic { sign });
        let fit = |scale: Scale| {
            let scaled = |own: &Cluster| scale.apply(own.value);
            let mean = clusters.iter().map(scaled).sum::<f64>() / count as f64;
            let weighted = |(own, root): (&Cluster, &f64)| root * (scaled(own) - mean);
            let data: Vec<_> = clusters.iter().zip(&roots).map(weighted).collect();
            let parts: Vec<_> = shapes.iter().map(|shape| dot(shape, &data)).collect();
            let choice = Smoothing::likeliest(&strengths, &parts, noise);
            let mut coefficients = vec![0.0; count];
            for ((shape, part), strength) in shapes.iter().zip(&parts).zip(&strengths) {
                add_scaled(&mut coefficients, part / (strength + choice.amount), shape);
            }
            (coefficients.iter_mut().zip(&roots)).for_each(|(own, root)| *own *= root);
            let stretch: f64 = clusters.iter().map(|own| scale.stretch(own.value)).sum();
            Self {
                knots: clusters.iter().map(|own| own.point).collect(),
                length,
                coefficients,
                mean,
                scale,
                range: [low - (high - low), high + (high - low)],
                noise: choice.variance.sqrt(),
                surprise: (choice.surprise + 2.0 * stretch) / count as f64,
            }
        };
        let linear = fit(Scale::Linear { unit });
        match logarithmic.map(fit) {
            Some(other) if other.surprise < linear.surprise => other,
            _ => linear,
        }
    }

    pub fn at(&self, point: Point) -> f64 {
        let term = |(&knot, own): (&Point, &f64)| own * covariance(knot, point, self.length);
        let sum: f64 = self.knots.iter().zip(&self.coefficients).map(term).sum();
        (self.scale.undo(self.mean + sum)).clamp(self.range[0], self.range[1])
    }
}

struct Smoothing {
    /// The noise's variance over the process's.
    amount: f64,
    variance: f64,
    surprise: f64,
}

impl Smoothing {
    /// The data have these parts along the covariance's eigenvectors, of these eigenvalues.
    fn likeliest(strengths: &[f64], parts: &[f64], noise: Option<f64>) -> Self {
        let (count, largest) = (parts.len() as f64, strengths[parts.len() - 1]);
        let trial = |step: i32| {
            let amount = largest * LEAST_SMOOTHING * 10f64.powf(f64::from(step) / 10.0);
            let spreads = strengths.iter().map(|strength| strength + amount);
            let squares = parts.iter().zip(spreads.clone());
            let misfit: f64 = squares.map(|(part, spread)| part * part / spread).sum();
            let size = match noise {
                Some(noise) if noise > 0.0 => noise * noise / amount,
                _ => (misfit / count).max(f64::MIN_POSITIVE),
            };
            Self {
                amount,
                variance: size * amount,
                surprise: misfit / size + spreads.map(|spread| (size * spread).ln()).sum::<f64>(),
            }
        };
        let trials = (0..=if noise == Some(0.0) { 0 } else { TRIALS }).map(trial);
        let best = trials.min_by(|a, b| a.surprise.total_cmp(&b.surprise));
        best.expect("there is a trial")
    }
}

/// Each new cluster starts at the sample that is farthest from all earlier starts.
fn clustered(points: &[Point], values: &[f64]) -> Vec<Cluster> {
    let mut owners = vec![(f64::MAX, 0); points.len()];
    let (mut next, mut count) = (Some(0), 0);
    while let Some(start) = next.filter(|_| count < MOST_KNOTS) {
        let mut farthest = (0.0, None);
        for (sample, (owner, &point)) in owners.iter_mut().zip(points).enumerate() {
            let gap = distance(point, points[start]);
            if gap < owner.0 {
                *owner = (gap, count);
            }
            if owner.0 > farthest.0 {
                farthest = (owner.0, Some(sample));
            }
        }
        (next, count) = (farthest.1, count + 1);
    }
    let mut clusters = vec![Cluster::default(); count];
    for ((owner, &point), value) in owners.iter().zip(points).zip(values) {
        let sum = &mut clusters[owner.1];
        sum.point = add(sum.point, point);
        sum.value += value;
        sum.count += 1.0;
    }
    for sum in &mut clusters {
        sum.point = scale(sum.point, 1.0 / sum.count);
        sum.value /= sum.count;
    }
    clusters
}
