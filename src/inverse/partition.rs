//! Blocks of voxels on which the image is constant: single voxels where it has features, and large
//! cubes where it has none. The cost of an iteration then depends on the features, not on the grid.

use std::collections::BinaryHeap;
use std::ops::Range;

use crate::forward::jacobian::Voxels;

/// Two parts of the body that touch.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    pub ends: [usize; 2],
    pub area: f64,
}

/// How the portions of the voxels touch each other and the outside.
pub struct Adjacency {
    pub contacts: Vec<Contact>,
    /// For each portion, the area of its faces on the body's surface.
    exposed: Vec<f64>,
    /// For each portion, the set of zones within which the image is held together.
    pub groups: Vec<usize>,
    pub group_count: usize,
}

impl Adjacency {
    /// If `by_zone`, different zones do not touch, so that the image jumps freely between them.
    pub fn new(voxels: &Voxels, by_zone: bool) -> Self {
        let (grid, portions, held) = (&voxels.grid, &voxels.portions, voxels.portions_by_voxel());
        let face = grid.size.powi(grid.dimension as i32 - 1);
        let fill = |portion: usize| portions[portion].measure / (face * grid.size);
        let fills: Vec<f64> = held
            .iter()
            .map(|held| held.clone().map(fill).sum())
            .collect();
        let mut exposed: Vec<_> = fills
            .iter()
            .map(|fill| 2.0 * grid.dimension as f64 * fill)
            .collect();
        let mut contacts = Vec::new();
        for (voxel, axis) in
            (0..held.len()).flat_map(|voxel| (0..grid.dimension).map(move |axis| (voxel, axis)))
        {
            let mut steps = grid.steps(voxel);
            steps[axis] += 1;
            let Some(next) = grid.voxel_at(steps) else {
                continue;
            };
            let shared = fills[voxel].min(fills[next]);
            exposed[voxel] -= shared;
            exposed[next] -= shared;
            for (a, b) in held[voxel]
                .clone()
                .flat_map(|a| held[next].clone().map(move |b| (a, b)))
            {
                let share = match by_zone {
                    false => shared * fill(a) / fills[voxel] * fill(b) / fills[next],
                    true if portions[a].zone == portions[b].zone => fill(a).min(fill(b)),
                    true => continue,
                };
                contacts.push(Contact {
                    ends: [a, b],
                    area: face * share,
                });
            }
        }
        let exposure = |portion: usize| {
            let voxel = portions[portion].voxel;
            face * exposed[voxel].max(0.0) * fill(portion) / fills[voxel]
        };
        let groups: Vec<_> = portions
            .iter()
            .map(|portion| portion.zone * usize::from(by_zone))
            .collect();
        Self {
            contacts,
            exposed: (0..portions.len()).map(exposure).collect(),
            group_count: groups.iter().max().map_or(0, |last| last + 1),
            groups,
        }
    }

    /// Gives each portion the largest value among itself and those that it touches.
    pub fn dilated(&self, values: &[f64]) -> Vec<f64> {
        let mut out = values.to_vec();
        for &Contact { ends: [a, b], .. } in &self.contacts {
            out[a] = out[a].max(values[b]);
            out[b] = out[b].max(values[a]);
        }
        out
    }
}

pub struct Partition {
    /// For each portion.
    pub block_of: Vec<usize>,
    /// For each block.
    pub measures: Vec<f64>,
    pub edges: Vec<f64>,
    pub exposed: Vec<f64>,
    pub contacts: Vec<Contact>,
}

impl Partition {
    /// About `count` cubes, which are smallest where the portions have most `interest`.
    pub fn new(voxels: &Voxels, lattice: &Adjacency, interest: &[f64], count: usize) -> Self {
        let mut partition = Self {
            block_of: vec![0; voxels.portions.len()],
            measures: Vec::new(),
            edges: Vec::new(),
            exposed: Vec::new(),
            contacts: Vec::new(),
        };
        let mut groups = Vec::new();
        for (portions, level) in cubes(voxels, interest, count) {
            let first = partition.measures.len();
            groups.clear();
            for portion in portions {
                let group = lattice.groups[portion];
                let place = groups
                    .iter()
                    .position(|&known| known == group)
                    .unwrap_or_else(|| {
                        groups.push(group);
                        partition.measures.push(0.0);
                        partition.exposed.push(0.0);
                        partition
                            .edges
                            .push(voxels.grid.size * f64::from(1 << level));
                        groups.len() - 1
                    });
                partition.block_of[portion] = first + place;
                partition.measures[first + place] += voxels.portions[portion].measure;
                partition.exposed[first + place] += lattice.exposed[portion];
            }
        }
        let between = |contact: &Contact| {
            let [a, b] = contact.ends.map(|end| partition.block_of[end]);
            (a != b).then_some(Contact {
                ends: [a.min(b), a.max(b)],
                ..*contact
            })
        };
        let mut contacts: Vec<_> = lattice.contacts.iter().filter_map(between).collect();
        contacts.sort_by_key(|contact| contact.ends);
        let joined = |same: &[Contact]| Contact {
            area: same.iter().map(|contact| contact.area).sum(),
            ..same[0]
        };
        partition.contacts = contacts
            .chunk_by(|a, b| a.ends == b.ends)
            .map(joined)
            .collect();
        partition
    }

    /// The mean on each block of values by portion, of which there may be several side by side.
    pub fn means(&self, voxels: &Voxels, values: &[f64]) -> Vec<f64> {
        let width = values.len() / self.block_of.len();
        let mut means = vec![0.0; width * self.measures.len()];
        for ((portion, &block), values) in voxels
            .portions
            .iter()
            .zip(&self.block_of)
            .zip(values.chunks_exact(width))
        {
            crate::dense::add_scaled(
                &mut means[width * block..],
                portion.measure / self.measures[block],
                values,
            );
        }
        means
    }

    /// Values by block as values by portion.
    pub fn spread(&self, values: &[f64]) -> Vec<f64> {
        let width = values.len() / self.measures.len();
        self.block_of
            .iter()
            .flat_map(|&block| &values[width * block..][..width])
            .copied()
            .collect()
    }
}

/// Splits the cube whose interest times edge is greatest, again and again. Each cube is a range of
/// portions, with the number of times that its edge is a voxel's doubled.
fn cubes(voxels: &Voxels, interest: &[f64], count: usize) -> Vec<(Range<usize>, u32)> {
    let portions = &voxels.portions;
    let mut sums = vec![0.0];
    sums.extend(interest.iter().scan(0.0, |sum, interest| {
        *sum += interest;
        Some(*sum)
    }));
    let top = voxels
        .grid
        .counts
        .iter()
        .map(|count| count.next_power_of_two().ilog2())
        .max();
    // Positive numbers are in the order of their bits.
    let entry = |range: Range<usize>, level: u32| {
        let score = (sums[range.end] - sums[range.start]) * f64::from((1 << level) - 1);
        (score.abs().to_bits(), level, range.start, range.end)
    };
    let mut heap = BinaryHeap::from([entry(0..portions.len(), top.unwrap_or(0))]);
    while heap.len() < count && heap.peek().is_some_and(|cube| cube.1 > 0) {
        let (_, level, mut start, end) = heap.pop().expect("it was just seen");
        let cube_of = |portion: usize| portions[portion].code >> (3 * (level - 1));
        while start < end {
            let cube = cube_of(start);
            let length = portions[start..end]
                .partition_point(|portion| portion.code >> (3 * (level - 1)) == cube);
            heap.push(entry(start..start + length, level - 1));
            start += length;
        }
    }
    let mut cubes: Vec<_> = heap
        .into_iter()
        .map(|(_, level, start, end)| (start..end, level))
        .collect();
    cubes.sort_by_key(|cube| cube.0.start);
    cubes
}
