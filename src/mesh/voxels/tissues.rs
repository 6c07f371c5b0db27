//! The labels of a volume: which is where, and how large and how thick each is.

use rustc_hash::FxHashMap;

use super::LabelVolume;
use super::array::Array;
use crate::geometry::{Bounds, Point};

/// Beyond this many voxels in the box around the body, only every second or third is looked at.
const MOST_VOXELS: usize = 1 << 25;
/// The most different labels of a volume that is meshed smoothly.
pub const MAX_LABELS: usize = u16::MAX as usize;
/// The layers of empty voxels around the body.
const MARGIN: usize = 3;

/// The voxels of one label.
#[derive(Debug, Clone)]
pub struct Tissue {
    pub label: i32,
    pub measure: f64,
    /// Of the voxels' faces, which on a round organ is 1.5 times that of its surface.
    pub area: f64,
    /// Around the centres of its voxels.
    pub bounds: Bounds,
    /// The centre of one of them.
    pub example: Point,
}

impl Tissue {
    /// That of a plate with the same measure and area. A ball has 0.44 of its radius.
    pub fn thickness(&self) -> f64 {
        2.0 * self.measure / self.area.max(f64::MIN_POSITIVE)
    }
}

#[derive(Debug)]
pub struct Tissues {
    /// The body as a whole, with label 0, and then the labels from the largest down.
    pub all: Vec<Tissue>,
    /// The area between two of them, by their places in `all`, the lower first.
    pub contacts: FxHashMap<[u16; 2], f64>,
    /// Each voxel's place in `all`, or 0 outside.
    places: Array<u16>,
}

impl Tissues {
    pub fn of(volume: &LabelVolume) -> Self {
        let (dimension, frame) = (volume.layout.dimension, volume.layout.frame);
        let mut counts = Vec::from_iter(volume.counts());
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        counts.truncate(MAX_LABELS);
        counts.insert(0, (0, volume.filled()));
        let tissue = |&(label, count): &(i32, usize)| Tissue {
            label,
            measure: count as f64 * frame.measure(dimension),
            area: 0.0,
            bounds: Bounds::of([]),
            example: [0.0; 3],
        };
        let mut all: Vec<Tissue> = counts.iter().map(tissue).collect();
        let place_of: FxHashMap<i32, u16> = (all.iter().map(|one| one.label))
            .zip(0..=u16::MAX)
            .collect();

        let [low, high] = volume.span();
        let boxed: usize = (0..3).map(|axis| high[axis] - low[axis]).product();
        let excess = (boxed as f64 / MOST_VOXELS as f64).powf(1.0 / dimension as f64);
        let skip = [0, 1, 2].map(|axis| (excess.ceil() as usize).min(high[axis] - low[axis]));
        let mut places = volume.blank(skip, [MARGIN; 3]);
        let along = volume.layout.fastest_axis();
        let margin = |axis: usize| if axis < dimension { MARGIN } else { 0 };
        for strip in volume.strips() {
            let place = place_of.get(&strip.label).copied().unwrap_or(1);
            let mut voxel = strip.first;
            for step in 0..strip.length {
                voxel[along] = strip.first[along] + step;
                let [i, j, k] = voxel;
                let block = |at: usize, axis: usize| (at - low[axis]) / skip[axis] + margin(axis);
                let offset = places.offset([block(i, 0), block(j, 1), block(k, 2)]);
                places.values[offset] = place;
            }
            let ends = [strip.first, voxel].map(|end| volume.center(end));
            let tissue = &mut all[usize::from(place)];
            tissue.example = ends[0];
            tissue.bounds = match tissue.bounds.min[0].is_finite() {
                true => Bounds::of([tissue.bounds.min, tissue.bounds.max, ends[0], ends[1]]),
                false => Bounds::of(ends),
            };
        }
        all[0].bounds = volume.bounds();

        let contacts = contacts(&places);
        for (&[first, second], &area) in &contacts {
            all[usize::from(first)].area += area;
            all[usize::from(second)].area += area;
        }
        Self {
            all,
            contacts,
            places,
        }
    }

    /// The place in [`Self::all`] of the voxel at a point, or 0 outside.
    #[inline]
    pub fn place_at(&self, point: Point) -> usize {
        let voxel = self.places.inner_voxel(self.places.steps(point));
        self.places.values[self.places.offset(voxel)].into()
    }

    /// The group with most of the voxels around a point, weighted by a quadratic B-spline so that
    /// the surfaces between groups are smooth. `group_of` gives each tissue's, and 0 has no vote.
    pub fn group_at(&self, point: Point, group_of: &[u32]) -> u32 {
        let places = &self.places;
        let steps = places.steps(point);
        let (nearest, _) = places.around(steps);
        if nearest[0] != 0 && nearest == [nearest[0]; 8] {
            return group_of[usize::from(nearest[0])];
        }
        let middle = places.inner_voxel(steps);
        let mut weights = [[0.0, 1.0, 0.0]; 3];
        for axis in 0..places.dimension {
            let share = (steps[axis] - middle[axis] as f64).clamp(0.0, 1.0);
            let (before, after) = (0.5 * (1.0 - share).powi(2), 0.5 * share * share);
            weights[axis] = [before, 1.0 - before - after, after];
        }
        let (mut votes, mut count) = ([(0, 0.0); 27], 0);
        let layers = if places.dimension == 3 { 0..3 } else { 1..2 };
        for k in layers {
            for j in 0..3 {
                let row = places.offset([middle[0] - 1, middle[1] + j - 1, middle[2] + k - 1]);
                for (&place, &weight) in places.values[row..].iter().zip(&weights[0]) {
                    let group = group_of[usize::from(place)];
                    if group != 0 {
                        let mut slot = 0;
                        while slot < count && votes[slot].0 != group {
                            slot += 1;
                        }
                        count = count.max(slot + 1);
                        votes[slot].0 = group;
                        votes[slot].1 += weight * weights[1][j] * weights[2][k];
                    }
                }
            }
        }
        let winner = votes[..count].iter().max_by(|a, b| a.1.total_cmp(&b.1));
        winner.map_or(group_of[1], |vote| vote.0)
    }

    /// The label at a point of the body or just outside it.
    pub fn label_near(&self, point: Point) -> Option<i32> {
        let (nearest, _) = self.places.around(self.places.steps(point));
        let mut places = [self.place_at(point)]
            .into_iter()
            .chain(nearest.map(usize::from));
        places
            .find(|&place| place != 0)
            .map(|place| self.all[place].label)
    }

    /// The area or volume of one of the voxels that are looked at.
    pub fn voxel_measure(&self) -> f64 {
        self.places.frame.measure(self.places.dimension)
    }
}

fn contacts(places: &Array<u16>) -> FxHashMap<[u16; 2], f64> {
    let mut contacts = FxHashMap::default();
    for axis in 0..places.dimension {
        let area = places.frame.measure(places.dimension) * places.density(axis);
        let next = &places.values[places.strides()[axis]..];
        for (&a, &b) in places.values.iter().zip(next) {
            if a != b {
                *contacts.entry([a.min(b), a.max(b)]).or_default() += area;
            }
        }
    }
    contacts
}
