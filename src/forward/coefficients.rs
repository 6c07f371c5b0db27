//! The coefficients of a problem's equations on a mesh.

use std::sync::Arc;

use super::MaterialMesh;
use super::material_mesh::Blend;
use super::media::Media;
use crate::dense::add_scaled;
use crate::lagrange::{LightCoefficients, Optics};
use crate::spec::Problem;
use crate::wg::Material;

/// Changes a cell's coefficients.
type Adjustment = dyn Fn(usize, &mut Optics) + Send + Sync;

#[derive(Clone)]
pub struct Coefficients {
    pub materials: Arc<MaterialMesh>,
    pub media: Arc<Media>,
    adjustments: Vec<Arc<Adjustment>>,
}

impl Coefficients {
    pub fn new(problem: &Problem, materials: Arc<MaterialMesh>) -> Self {
        Self {
            media: Arc::new(Media::new(
                problem,
                &materials.media,
                materials.lineage.clone(),
            )),
            materials,
            adjustments: Vec::new(),
        }
    }

    /// These coefficients for light, with each cell's changed.
    pub fn adjusted(&self, change: impl Fn(usize, &mut Optics) + Send + Sync + 'static) -> Self {
        let mut adjusted = self.clone();
        adjusted.adjustments.push(Arc::new(change));
        adjusted
    }

    pub fn is_complex(&self) -> bool {
        self.media.omega > 0.0
    }

    /// The coefficients at a simplex's corners.
    pub fn optics(&self, cell: usize) -> Optics {
        let (mesh, blend) = (&self.materials.mesh, self.materials.blend(cell));
        let nodes = mesh.cell_nodes(cell);
        let mut optics = self.media.optics(blend, nodes);
        let mut is_on_boundary = false;
        for (weight, &face) in optics.face_weights.iter_mut().zip(mesh.cell_faces(cell)) {
            if mesh.is_boundary(face as usize) {
                *weight = self.materials.robin_weight(face as usize);
                is_on_boundary = true;
            }
        }
        if is_on_boundary {
            for (coefficient, &node) in optics.robin_coefficient.iter_mut().zip(nodes) {
                *coefficient = self.media.robin_coefficient(blend, node);
            }
        }
        self.adjustments
            .iter()
            .for_each(|change| change(cell, &mut optics));
        optics
    }

    /// The job's own coefficients at one node of a cell, as the first corner.
    pub fn optics_at(&self, cell: usize, node: u32) -> Optics {
        self.media.optics(self.materials.blend(cell), &[node])
    }

    /// The shortest decay length at a cell's first node.
    pub fn decay_length(&self, cell: usize) -> f64 {
        let node = self.materials.mesh.cell_nodes(cell)[0];
        self.media.decay_length(&self.optics_at(cell, node))
    }

    pub fn of_light(&self) -> LightCoefficients {
        let own = self.clone();
        LightCoefficients {
            optics: Arc::new(move |cell| own.optics(cell)),
            omega: self.media.omega,
            is_fluorescent: self.media.bands == 2,
        }
    }

    /// The fourth-order model's materials, and each cell's place among them. Properties that are
    /// given by node are averaged over each cell.
    pub fn of_fourth_order(&self) -> (Vec<Material>, Vec<u32>) {
        let material = |blend: &Blend, nodes: &[u32]| {
            let mut mean = Material {
                kappa: [[0.0; 3]; 3],
                mu: 0.0,
            };
            let share = 1.0 / nodes.len() as f64;
            for &node in nodes {
                let band = &self.media.optics(blend, &[node]).bands[0];
                add_scaled(
                    mean.kappa.as_flattened_mut(),
                    share,
                    band.kappa[0].as_flattened(),
                );
                mean.mu += share * band.mu[0];
            }
            mean
        };
        let MaterialMesh {
            mesh,
            blends,
            blend_of,
            ..
        } = &*self.materials;
        if self.media.is_nodal() {
            let of_cell = |cell| material(self.materials.blend(cell), mesh.cell_nodes(cell));
            let cells = 0..mesh.cell_count();
            return cells.map(|cell| (of_cell(cell), cell as u32)).unzip();
        }
        let uniform = blends.iter().map(|blend| material(blend, &[0]));
        (uniform.collect(), blend_of.clone())
    }
}
