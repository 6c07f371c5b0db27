//! A mesh, with which media fill each cell. It does not depend on the media's values.

mod overlay;
mod surface;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Failure;
use super::meshing::{BuiltMesh, Meshing, cells_per_box};
use crate::mesh::conform::Pieces;
use crate::mesh::voxels::LabelShares;
use crate::mesh::{Jagged, Mesh, MeshError};
use crate::spec::{Problem, Selector, Warning};
use overlay::{Parts, overlay};
use surface::BodySurface;

/// Media, each as its place in [`MaterialMesh::media`] and its share of a cell.
pub type Blend = [(u32, f64)];

/// The share by which a smooth mesh may miss the volume of its scan.
const VOLUME_KEPT: f64 = 0.005;

/// How the mesh represents one region.
#[derive(Debug, Clone, Copy, Default)]
pub struct Coverage {
    /// The cells that lie wholly in it, and those that its outline cuts.
    pub whole: usize,
    pub cut: usize,
}

pub struct MaterialMesh {
    pub mesh: Arc<Mesh>,
    /// For each medium, the regions that are laid over the base medium to make it.
    pub media: Vec<Vec<usize>>,
    /// For each halving of the user's mesh, the coarser nodes whose mean each node is.
    pub lineage: Vec<Jagged>,
    pub measures: Vec<f64>,
    pub coverage: Vec<Coverage>,
    /// The different blends, and each cell's place among them.
    pub blends: Jagged<(u32, f64)>,
    pub blend_of: Vec<u32>,
    /// What the mesh of a scan could not follow.
    pub warnings: Vec<Warning>,
    shares: LabelShares,
    surface: BodySurface,
}

impl MaterialMesh {
    pub fn new(problem: &Problem, meshing: &Meshing) -> Result<Self, Failure> {
        let failed = |error: MeshError| Failure::new("meshing", format!("meshing failed: {error}"));
        let BuiltMesh {
            mesh,
            zones,
            lineage,
            shares,
        } = meshing.build(problem).map_err(failed)?;
        // Cells of one kind lie in the same regions: a zone of a fitted mesh, or a label.
        let (kinds, kind_of) = match zones {
            Some(zones) => {
                let kinds = zones.into_iter().map(|regions| vec![(regions, 1.0)]);
                (
                    kinds.collect(),
                    mesh.labels().iter().map(|&zone| zone as u32).collect(),
                )
            }
            None => overlay(problem, &mesh, &shares),
        };

        let (mut zones, mut places) = (Vec::new(), FxHashMap::default());
        let mut blends = Jagged::new();
        for parts in &kinds {
            blends.push(parts.iter().map(|(regions, share)| {
                let place = *places.entry(regions).or_insert_with(|| {
                    zones.push(regions.clone());
                    zones.len() as u32 - 1
                });
                (place, *share)
            }));
        }
        let cells = (0..mesh.cell_count()).into_par_iter().with_min_len(1024);
        let mut materials = Self {
            measures: cells.map(|cell| mesh.cell_measure(cell)).collect(),
            coverage: coverage(problem.regions.len(), &kinds, &kind_of),
            media: zones,
            lineage,
            surface: BodySurface::of(&problem.geometry, &mesh),
            mesh,
            blends,
            blend_of: kind_of,
            warnings: Vec::new(),
            shares,
        };
        materials.check_scan(problem);
        Ok(materials)
    }

    /// Warns of labels that are mixed, and of a body that has not kept its volume.
    fn check_scan(&mut self, problem: &Problem) {
        let mut named = std::collections::BTreeSet::new();
        for (region, coverage) in problem.regions.iter().zip(&mut self.coverage) {
            if let Selector::Label(label) = region.selector {
                // A label's share of each cell is known, so it has one warning of its own.
                coverage.whole = (coverage.whole + coverage.cut).max(1);
                coverage.cut = 0;
                named.extend(self.shares.mixed.binary_search(&label).ok().map(|_| label));
            }
        }
        let (count, names) = (named.len(), named.iter().take(24).map(i32::to_string));
        if count > 0 {
            let more = if count > 24 { " and more" } else { "" };
            let message = format!(
                "these labels are too small or too thin for the cells to follow, so each is mixed \
                 into the cells that it lies in, with its volume kept: {}{more}. Light very near \
                 them is smoothed; a smaller `mesh.size` follows more of them",
                Vec::from_iter(names).join(", ")
            );
            self.warnings.push(Warning::new("label_mixed", message));
        }
        let pieces = self
            .anatomy()
            .and_then(|_| Pieces::of(&self.mesh).warning());
        (self.warnings).extend(pieces.map(|message| Warning::new("mesh_file", message)));
        let total: f64 = self.measures.iter().sum();
        let error = self
            .anatomy()
            .map_or(0.0, |scan| total / scan.body().measure - 1.0);
        if error.abs() > VOLUME_KEPT {
            let message = format!(
                "the mesh's volume differs from the voxels' by {:+.1}%, as parts of the body are too \
                 thin for it; give a smaller `mesh.size`, or leave it out",
                100.0 * error
            );
            self.warnings.push(Warning::new("body_unresolved", message));
        }
    }

    pub fn blend(&self, cell: usize) -> &Blend {
        &self.blends[self.blend_of[cell] as usize]
    }

    /// The regions that hold most of a cell.
    pub fn regions_of(&self, cell: usize) -> &[usize] {
        let main = self.blend(cell).iter().max_by(|a, b| a.1.total_cmp(&b.1));
        main.map_or(&[], |part| &self.media[part.0 as usize])
    }

    /// The share of a cell that has this label.
    pub fn label_share(&self, cell: usize, label: i32) -> f64 {
        let mut parts = self.shares.of(&self.mesh, cell);
        parts
            .find(|part| part.0 == label)
            .map_or(0.0, |part| part.1)
    }

    /// Whether some region's outline runs through cells.
    pub fn is_cut(&self) -> bool {
        self.coverage.iter().any(|region| region.cut > 0)
    }

    /// A number for each cell that changes with its label or its main medium.
    pub fn zones(&self) -> Vec<u32> {
        let mut numbers = FxHashMap::default();
        let zone = |(cell, &label): (usize, &i32)| {
            let main = self.blend(cell).iter().max_by(|a, b| a.1.total_cmp(&b.1));
            let next = numbers.len() as u32;
            *numbers
                .entry((main.map(|part| part.0), label))
                .or_insert(next)
        };
        self.mesh.labels().iter().enumerate().map(zone).collect()
    }

    /// The side of a grid whose cells have this area or volume.
    pub fn spacing(&self, measure: f64) -> f64 {
        let dimension = self.mesh.dimension();
        let per_box = cells_per_box(dimension, self.mesh.is_simplicial());
        (per_box * measure).powf(1.0 / dimension as f64)
    }

    pub fn mean_spacing(&self) -> f64 {
        self.spacing(self.measures.iter().sum::<f64>() / self.measures.len() as f64)
    }

    pub fn bytes(&self) -> usize {
        self.mesh.bytes() + self.blends.bytes() + self.shares.bytes() + 12 * self.mesh.cell_count()
    }
}

fn coverage(regions: usize, kinds: &[Parts], kind_of: &[u32]) -> Vec<Coverage> {
    let (mut cells, mut coverage) = (vec![0; kinds.len()], vec![Coverage::default(); regions]);
    kind_of.iter().for_each(|&kind| cells[kind as usize] += 1);
    for (parts, cells) in kinds.iter().zip(cells) {
        let mut holders: Vec<_> = parts
            .iter()
            .flat_map(|part| part.0.iter().copied())
            .collect();
        holders.sort_unstable();
        for same in holders.chunk_by(|a, b| a == b) {
            let Coverage { whole, cut } = &mut coverage[same[0]];
            *if same.len() == parts.len() {
                whole
            } else {
                cut
            } += cells;
        }
    }
    coverage
}
