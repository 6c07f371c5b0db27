//! What a user wants to know of a mesh before solving on it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Mesh;
use super::read::{Format, MeshFile};

/// The quality below which a cell counts as poor.
const POOR: f64 = 0.1;

/// A mesh's size, bounds, labels and quality.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MeshSummary)]
pub struct Summary {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub format: Option<Format>,
    /// A `volume` or a `surface` can be meshed smoothly, by a job's `mesh.size`.
    #[serde(default)]
    pub kind: FileKind,
    /// Whether a job always meshes it smoothly, because it is a surface or has too many voxels to
    /// be cells. The counts, sizes and quality of cells are then those of a coarse outline.
    #[serde(default)]
    pub needs_size: bool,
    pub dimension: usize,
    pub nodes: usize,
    pub cells: usize,
    pub boundary_faces: usize,
    /// Whether every cell is a triangle or a tetrahedron. The light models split any others.
    pub simplicial: bool,
    pub bounds: Extent,
    /// The area in 2-D, the volume in 3-D.
    pub measure: f64,
    /// The labels of the cells, ascending.
    pub labels: Vec<Label>,
    /// The diameters of the cells.
    pub cell_size: Spread,
    pub quality: Quality,
    /// What to check in the files.
    pub warnings: Vec<String>,
}

/// What the files hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = MeshKind)]
pub enum FileKind {
    #[default]
    Mesh,
    Volume,
    Surface,
}

/// The corners of the box around the cells.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MeshBounds)]
pub struct Extent {
    pub min: Vec<f64>,
    pub max: Vec<f64>,
}

/// The cells that share a label.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MeshLabel)]
pub struct Label {
    pub label: i32,
    /// The name that the file gives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    pub cells: usize,
    /// Their area or volume.
    pub measure: f64,
}

/// The range of a figure over the cells.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MeshSpread)]
pub struct Spread {
    pub min: f64,
    pub median: f64,
    pub max: f64,
}

/// A cell's quality is its measure over its surface and its diameter, scaled so that a regular
/// triangle or tetrahedron has 1. A flat cell has 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MeshQuality)]
pub struct Quality {
    pub min: f64,
    pub median: f64,
    /// How many cells are below 0.1.
    pub poor_cells: usize,
    /// The centroid of the worst cell.
    pub worst_at: Vec<f64>,
}

impl MeshFile {
    pub fn summary(&self) -> Summary {
        let mesh = &*self.mesh;
        let dimension = mesh.dimension();
        let mut labels: BTreeMap<i32, (usize, f64)> = BTreeMap::new();
        let (mut sizes, mut qualities) = (Vec::new(), Vec::new());
        for (cell, &label) in mesh.labels().iter().enumerate() {
            let (measure, size) = (mesh.cell_measure(cell), mesh.cell_diameter(cell));
            let (cells, total) = labels.entry(label).or_default();
            (*cells, *total) = (*cells + 1, *total + measure);
            sizes.push(size);
            qualities.push(quality(mesh, cell, measure, size));
        }
        let mut bounds = mesh.bounds();
        if let Some(volume) = self.volume.as_ref().filter(|_| self.is_stand_in) {
            let voxel = volume.layout.frame.measure(dimension);
            for (label, count) in volume.counts() {
                labels.entry(label).or_default().1 = count as f64 * voxel;
            }
            bounds = volume.bounds();
        }
        let kind = match &self.volume {
            None => FileKind::Mesh,
            Some(volume) if volume.is_from_surfaces => FileKind::Surface,
            Some(_) => FileKind::Volume,
        };
        let label = |(&label, &(cells, measure)): (&i32, &(usize, f64))| Label {
            label,
            name: self.label_names.get(&label).cloned(),
            cells,
            measure,
        };
        Summary {
            format: self.format,
            kind,
            needs_size: self.is_stand_in,
            dimension,
            nodes: mesh.nodes().len(),
            cells: mesh.cell_count(),
            boundary_faces: mesh.boundary_faces().count(),
            simplicial: mesh.is_simplicial(),
            bounds: Extent {
                min: bounds.min[..dimension].to_vec(),
                max: bounds.max[..dimension].to_vec(),
            },
            measure: labels.values().map(|&(_, measure)| measure).sum(),
            labels: labels.iter().map(label).collect(),
            cell_size: Spread::of(sizes),
            quality: Quality::of(mesh, qualities),
            warnings: self.warnings.clone(),
        }
    }
}

impl Spread {
    fn of(mut values: Vec<f64>) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        Self {
            min: values[0],
            median: values[values.len() / 2],
            max: values[values.len() - 1],
        }
    }
}

impl Quality {
    fn of(mesh: &Mesh, qualities: Vec<f64>) -> Self {
        let worst = (0..qualities.len()).min_by(|&a, &b| qualities[a].total_cmp(&qualities[b]));
        let poor_cells = qualities.iter().filter(|&&quality| quality < POOR).count();
        let Spread { min, median, .. } = Spread::of(qualities);
        Self {
            min,
            median,
            poor_cells,
            worst_at: mesh.cell_centroid(worst.unwrap_or(0))[..mesh.dimension()].to_vec(),
        }
    }
}

/// For a simplex this is its inradius over its diameter, relative to the regular one's. Rounder
/// cells would score above 1.
fn quality(mesh: &Mesh, cell: usize, measure: f64, diameter: f64) -> f64 {
    let faces = mesh.cell_faces(cell).iter();
    let surface: f64 = faces.map(|&face| mesh.face_measure(face as usize)).sum();
    let dimension = mesh.dimension() as f64;
    let inradius = dimension * measure / surface;
    (inradius / diameter * (2.0 * dimension * (dimension + 1.0)).sqrt()).min(1.0)
}
