//! Labels, mixed by volume into the cells of a mesh that follows them roughly or not at all.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{LabelVolume, Tissues};
use crate::geometry::simplex::point_at;
use crate::mesh::{Jagged, Mesh};

/// A cell is sampled about twice for each voxel in it, within these bounds.
const FEWEST_SAMPLES: usize = 12;
const MOST_SAMPLES: usize = 400;
/// The rounds in which shares are scaled until each label has its volume.
const ROUNDS: usize = 12;

/// For each cell, its labels with their shares. The row of a cell with one label is empty.
#[derive(Debug, Default)]
pub struct LabelShares {
    rows: Jagged<(i32, f64)>,
    /// The labels that the cells do not follow, ascending.
    pub mixed: Vec<i32>,
}

/// A tissue's place, and its share of a cell.
type TissueShare = (usize, f64);

impl LabelShares {
    /// Every cell gets the voxels that it holds. Facets round off the thin edges of an organ that
    /// they follow, which would otherwise move readings behind a mouse's lungs by 4%. `is_unfollowed`
    /// says of each tissue whether the cells leave its surface alone.
    pub fn of_all(mesh: &Mesh, tissues: &Tissues, is_unfollowed: &[bool]) -> Self {
        // The largest label takes what the others leave.
        let is_mixed = Vec::from_iter((0..tissues.all.len()).map(|place| place > 1));
        let mut shares = Self::new(mesh, tissues, &is_mixed);
        let followed = tissues.all.iter().zip(is_unfollowed).filter(|one| !one.1);
        let followed: FxHashSet<i32> = followed.map(|one| one.0.label).collect();
        shares.mixed.retain(|label| !followed.contains(label));
        shares
    }

    /// `is_mixed` says of each tissue whether it is to be mixed. The rest of a cell keeps its label.
    fn new(mesh: &Mesh, tissues: &Tissues, is_mixed: &[bool]) -> Self {
        let places = (1..tissues.all.len()).filter(|&place| is_mixed[place]);
        let mut mixed: Vec<i32> = places.clone().map(|at| tissues.all[at].label).collect();
        if mixed.is_empty() {
            return Self::default();
        }
        mixed.sort_unstable();
        let mut cells = sample(mesh, tissues, is_mixed);
        let measure = |cell| mesh.cell_measure(cell);
        let measures: Vec<f64> = (0..mesh.cell_count()).map(measure).collect();

        // A label that no sample met goes to the cell at one of its voxels.
        let found = totals(&cells, &measures, tissues);
        for place in places.filter(|&place| found[place] == 0.0) {
            let tissue = &tissues.all[place];
            let cell = mesh.cells_at(tissue.example)[0];
            cells[cell].push((place, (tissue.measure / measures[cell]).min(0.5)));
            normalise(&mut cells[cell]);
        }
        for _ in 0..ROUNDS {
            let found = totals(&cells, &measures, tissues);
            for parts in cells.iter_mut().filter(|parts| parts.len() > 1) {
                for (place, share) in parts.iter_mut().filter(|part| is_mixed[part.0]) {
                    *share *= (tissues.all[*place].measure / found[*place]).min(2.0);
                }
                normalise(parts);
            }
        }

        let row = |(parts, &own): (&Vec<TissueShare>, &i32)| {
            let labelled = |&(place, share): &TissueShare| (tissues.all[place].label, share);
            let mut row: Vec<_> = parts.iter().map(labelled).collect();
            row.retain(|&(label, share)| label != own || share < 1.0);
            row
        };
        let rows = cells.iter().zip(mesh.labels()).map(row).collect();
        Self { rows, mixed }
    }

    /// Mixes in the labels that coarsening has left no cell.
    pub fn of_missing(mesh: &Mesh, volume: &LabelVolume) -> Self {
        let kept: FxHashSet<i32> = mesh.labels().iter().copied().collect();
        if kept.len() == volume.counts().len() {
            return Self::default();
        }
        let tissues = Tissues::of(volume);
        let is_missing = tissues
            .all
            .iter()
            .map(|tissue| !kept.contains(&tissue.label));
        Self::new(mesh, &tissues, &Vec::from_iter(is_missing))
    }

    /// The cell's labels and their shares.
    pub fn of<'a>(&'a self, mesh: &Mesh, cell: usize) -> impl Iterator<Item = (i32, f64)> + 'a {
        let row = if self.rows.is_empty() {
            &[]
        } else {
            &self.rows[cell]
        };
        let whole = row.is_empty().then_some((mesh.labels()[cell], 1.0));
        row.iter().copied().chain(whole)
    }

    /// Gives each cell the label that fills most of it, unless that would move a followed surface.
    pub fn relabel(&self, mesh: &mut Mesh) {
        for (label, row) in mesh.labels.iter_mut().zip(self.rows.iter()) {
            let main = row.iter().max_by(|a, b| a.1.total_cmp(&b.1));
            let is_mixed = |label: &i32| self.mixed.binary_search(label).is_ok();
            let main = main.filter(|part| is_mixed(&part.0) || is_mixed(label));
            *label = main.map_or(*label, |part| part.0);
        }
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes()
    }
}

fn sample(mesh: &Mesh, tissues: &Tissues, is_mixed: &[bool]) -> Vec<Vec<TissueShare>> {
    let points = even_points(mesh.dimension());
    let places = tissues.all.iter().enumerate();
    let place_of: FxHashMap<_, _> = places.map(|(at, one)| (one.label, at)).collect();
    let voxel = tissues.voxel_measure();
    let parts = |cell: usize| {
        let own = place_of.get(&mesh.labels()[cell]).copied().unwrap_or(1);
        let count = (2.0 * mesh.cell_measure(cell) / voxel) as usize;
        let mut parts: Vec<TissueShare> = Vec::new();
        mesh.with_points(mesh.cell_nodes(cell), |corners| {
            for weights in &points[..count.clamp(FEWEST_SAMPLES, MOST_SAMPLES)] {
                let place = match tissues.place_at(point_at(corners, weights)) {
                    0 => continue,
                    place if is_mixed[place] || is_mixed[own] => place,
                    _ => own,
                };
                match parts.iter_mut().find(|part| part.0 == place) {
                    Some(part) => part.1 += 1.0,
                    None => parts.push((place, 1.0)),
                }
            }
        });
        if parts.is_empty() {
            parts.push((own, 1.0));
        }
        normalise(&mut parts);
        parts
    };
    let cells = (0..mesh.cell_count()).into_par_iter().with_min_len(256);
    cells.map(parts).collect()
}

/// Barycentric coordinates of which any first few are spread evenly over a simplex: the gaps
/// between the sorted coordinates of a Kronecker sequence.
fn even_points(dimension: usize) -> Vec<[f64; 4]> {
    // The root of x^(d + 1) = x + 1, whose powers are the steps that spread best.
    let root: f64 = if dimension == 2 {
        1.324_717_957
    } else {
        1.220_744_085
    };
    let point = |index: usize| {
        let mut cuts = [1.0; 3];
        for (axis, cut) in cuts.iter_mut().enumerate().take(dimension) {
            *cut = (0.5 + (index + 1) as f64 / root.powi(axis as i32 + 1)).fract();
        }
        cuts.sort_by(f64::total_cmp);
        [cuts[0], cuts[1] - cuts[0], cuts[2] - cuts[1], 1.0 - cuts[2]]
    };
    (0..MOST_SAMPLES).map(point).collect()
}

fn normalise(parts: &mut [TissueShare]) {
    let total: f64 = parts.iter().map(|part| part.1).sum();
    parts.iter_mut().for_each(|part| part.1 /= total);
}

/// The volume that each tissue has in the cells.
fn totals(cells: &[Vec<TissueShare>], measures: &[f64], tissues: &Tissues) -> Vec<f64> {
    let mut totals = vec![0.0; tissues.all.len()];
    for (parts, measure) in cells.iter().zip(measures) {
        for &(place, share) in parts {
            totals[place] += share * measure;
        }
    }
    totals
}
