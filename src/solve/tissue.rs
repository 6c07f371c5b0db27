//! A plan's mesh, with the media that fill each cell.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Failure;
use super::media::{Blend, Media};
use super::plan::{Meshing, bounds, cells_per_box, region_shapes};
use crate::geometry::Shape;
use crate::geometry::quadrature::Samples;
use crate::lagrange::Optics;
use crate::mesh::generate::{fitted, grid, voronoi};
use crate::mesh::refine::refine;
use crate::mesh::{Jagged, Mesh, MeshError};
use crate::spec::{Geometry, Problem, Selector, limits};
use crate::wg::Material;

/// The degree of the rule whose points decide how a cut cell is shared.
const SHARING_DEGREE: usize = 13;

/// How the mesh represents one region.
#[derive(Debug, Clone, Copy, Default)]
pub struct Coverage {
    /// The cells that lie wholly in it, and those that its outline cuts.
    pub whole: usize,
    pub cut: usize,
}

pub struct Tissue {
    pub mesh: Arc<Mesh>,
    pub media: Media,
    pub measures: Vec<f64>,
    pub coverage: Vec<Coverage>,
    blends: Jagged<(u32, f64)>,
    blend_of: Vec<u32>,
}

/// The parts of a cell: the regions that hold each, and its share.
type Parts = Vec<(Vec<usize>, f64)>;

impl Tissue {
    pub fn new(problem: &Problem, meshing: &Meshing) -> Result<Self, Failure> {
        let failed = |error: MeshError| Failure::new("meshing", format!("meshing failed: {error}"));
        let (mesh, zones, lineage) = build(problem, meshing).map_err(failed)?;
        // Cells of one kind lie in the same regions: a zone of a fitted mesh, or a label.
        let (kinds, kind_of) = match zones {
            Some(zones) => {
                let kinds = zones.into_iter().map(|regions| vec![(regions, 1.0)]);
                (
                    kinds.collect(),
                    mesh.labels().iter().map(|&zone| zone as u32).collect(),
                )
            }
            None => overlay(problem, &mesh),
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
        Ok(Self {
            measures: cells.map(|cell| mesh.cell_measure(cell)).collect(),
            coverage: coverage(problem.regions.len(), &kinds, &kind_of),
            media: Media::new(problem, &zones, lineage),
            mesh,
            blends,
            blend_of: kind_of,
        })
    }

    fn blend(&self, cell: usize) -> &Blend {
        &self.blends[self.blend_of[cell] as usize]
    }

    /// Whether some region's outline runs through cells.
    pub fn is_cut(&self) -> bool {
        self.coverage.iter().any(|region| region.cut > 0)
    }

    /// The coefficients at a simplex's corners.
    pub fn optics(&self, cell: usize) -> Optics {
        let (mesh, blend, nodes) = (&self.mesh, self.blend(cell), self.mesh.cell_nodes(cell));
        let mut optics = self.media.optics(blend, nodes);
        if mesh
            .cell_faces(cell)
            .iter()
            .any(|&face| mesh.is_boundary(face as usize))
        {
            for (escape, &node) in optics.escape.iter_mut().zip(nodes) {
                *escape = self.media.escape(blend, node);
            }
        }
        optics
    }

    /// The coefficients at one node of a cell, as the first corner.
    pub fn optics_at(&self, cell: usize, node: u32) -> Optics {
        self.media.optics(self.blend(cell), &[node])
    }

    /// The fourth-order model's materials, and each cell's place among them.
    pub fn materials(&self) -> (Vec<Material>, Vec<u32>) {
        let material = |blend: &Blend| {
            let band = &self.media.optics(blend, &[0]).bands[0];
            let (kappa, mu) = (band.kappa[0], band.mu[0]);
            Material { kappa, mu }
        };
        (
            self.blends.iter().map(material).collect(),
            self.blend_of.clone(),
        )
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
        self.mesh.bytes() + self.blends.bytes() + 12 * self.mesh.cell_count()
    }
}

/// The mesh; its zones if it is fitted; and its lineage if it is the user's.
type Built = (Arc<Mesh>, Option<Vec<Vec<usize>>>, Vec<Jagged>);

fn build(problem: &Problem, meshing: &Meshing) -> Result<Built, MeshError> {
    let plain = |mesh| (Arc::new(mesh), None, Vec::new());
    Ok(match (meshing, &problem.geometry) {
        (&Meshing::Grid { divisions, cells }, _) => {
            plain(grid(problem.dimension, &bounds(problem), divisions, cells)?)
        }
        (&Meshing::Voronoi { cells, seed }, Geometry::Shaped { domain, .. }) => {
            plain(voronoi(domain, cells, seed)?)
        }
        (Meshing::Fitted(sizing), Geometry::Shaped { domain, .. }) => {
            let regions = region_shapes(problem);
            let made = fitted(problem.dimension, domain, &regions, sizing, limits::CELLS)?;
            (Arc::new(made.mesh), Some(made.zones), Vec::new())
        }
        (&Meshing::Given(halvings), Geometry::Given(file)) => {
            let (mut mesh, mut lineage) = (file.mesh.clone(), Vec::new());
            for _ in 0..halvings {
                let refined = refine(&mesh)?;
                mesh = Arc::new(refined.mesh);
                lineage.push(refined.node_parents);
            }
            (mesh, None, lineage)
        }
        _ => unreachable!("a plan belongs to its problem"),
    })
}

/// Lays the regions over a mesh that was made without regard to their shapes.
fn overlay(problem: &Problem, mesh: &Mesh) -> (Vec<Parts>, Vec<u32>) {
    let (dimension, mut reached) = (mesh.dimension(), vec![Vec::new(); mesh.cell_count()]);
    let mut labelled: FxHashMap<i32, Vec<usize>> = FxHashMap::default();
    for (index, region) in problem.regions.iter().enumerate() {
        match &region.selector {
            Selector::Label(label) => labelled.entry(*label).or_default().push(index),
            Selector::Shape(shape) => {
                let bounds = shape.bounds(dimension);
                let reach = bounds.extent().into_iter().fold(0.0, f64::max) / 2.0;
                let cells = mesh.cells_near(bounds.center(), reach);
                cells.for_each(|cell| reached[cell].push((index, shape)));
            }
        }
    }
    let by_label = |cell: usize| {
        labelled
            .get(&mesh.labels()[cell])
            .map_or(&[][..], |all| all)
    };
    let parts = |(cell, shapes): (usize, &Vec<_>)| share(mesh, cell, by_label(cell), shapes);
    let cells = reached.par_iter().enumerate().with_min_len(256);
    let all: Vec<Parts> = cells.map(parts).collect();

    let (mut kinds, mut whole) = (Vec::new(), FxHashMap::default());
    let kind = |parts: Parts| {
        let next = kinds.len() as u32;
        let kind = match &parts[..] {
            [(regions, _)] => *whole.entry(regions.clone()).or_insert(next),
            _ => next,
        };
        kinds.extend((kind == next).then_some(parts));
        kind
    };
    let kind_of = all.into_iter().map(kind).collect();
    (kinds, kind_of)
}

/// Divides a cell that lies in `regions` among the `shapes` that may reach it.
fn share(mesh: &Mesh, cell: usize, regions: &[usize], shapes: &[(usize, &Shape)]) -> Parts {
    let (mut sure, mut unsure) = (regions.to_vec(), Vec::new());
    let node = mesh.nodes()[mesh.cell_nodes(cell)[0] as usize];
    for &(region, shape) in shapes {
        match shape.distance(mesh.dimension(), node) / mesh.cell_diameter(cell) {
            ..=-1.0 => sure.push(region),
            1.0.. => {}
            _ => unsure.push((region, shape)),
        }
    }
    sure.sort_unstable();
    if unsure.is_empty() {
        return vec![(sure, 1.0)];
    }
    let (mut samples, mut parts, mut holders) = (Samples::default(), Parts::new(), Vec::new());
    mesh.sample_cell(cell, SHARING_DEGREE, &mut samples);
    for (&point, &weight) in samples.points.iter().zip(&samples.weights) {
        let holds = |(_, shape): &&(usize, &Shape)| shape.distance(mesh.dimension(), point) <= 0.0;
        holders.clone_from(&sure);
        holders.extend(unsure.iter().filter(holds).map(|&(region, _)| region));
        holders.sort_unstable();
        match parts.iter_mut().find(|part| part.0 == holders) {
            Some(part) => part.1 += weight,
            None => parts.push((holders.clone(), weight)),
        }
    }
    // The samples of a cell that is not convex reach beyond it, with weights that should cancel.
    let is_outside = |regions: &Vec<usize>| {
        let same = |&&point: &&_| {
            let holds = |&(region, shape): &(usize, &Shape)| {
                (shape.distance(mesh.dimension(), point) <= 0.0) == regions.contains(&region)
            };
            unsure.iter().all(holds)
        };
        !samples
            .points
            .iter()
            .filter(same)
            .any(|&point| mesh.cell_contains(cell, point))
    };
    if samples.weights.iter().any(|&weight| weight < 0.0) {
        parts.retain(|(regions, weight)| *weight > 0.0 && !is_outside(regions));
    }
    let total: f64 = parts.iter().map(|part| part.1).sum();
    parts.iter_mut().for_each(|part| part.1 /= total);
    if parts.is_empty() {
        vec![(sure, 1.0)]
    } else {
        parts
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
