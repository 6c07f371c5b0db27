//! A plan carried out: its system, and what a job needs to know of it.

use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use crate::forward::{Equations, SymbolicSystem, System, SystemBytes};
use crate::solve::planning::Plan;
use crate::solve::{Layout, warnings};
use crate::spec::{Problem, Warning};
use crate::wg::Form;

/// Equal keys mean equal meshes, equal numberings, and equal matrices.
#[derive(Debug, Clone, Copy)]
pub struct Keys {
    pub mesh: [u8; 32],
    pub structure: [u8; 32],
    pub values: [u8; 32],
}

impl Keys {
    pub fn new(problem: &Problem, plan: &Plan) -> Self {
        let chain = |key: [u8; 32], more: &[u8]| -> [u8; 32] {
            Sha256::new_with_prefix(key)
                .chain_update(more)
                .finalize()
                .into()
        };
        let mesh = chain(
            problem.structure_digest,
            format!("{:?}", plan.meshing).as_bytes(),
        );
        let structure = chain(mesh, format!("{:?}", plan.scheme).as_bytes());
        let values = chain(structure, &problem.system_digest);
        Self {
            mesh,
            structure,
            values,
        }
    }
}

/// What is known of a system whether or not it is factored.
pub struct SystemInfo {
    pub plan: Plan,
    pub keys: Keys,
    pub symbolic: Arc<SymbolicSystem>,
    pub layout: Layout,
    pub footprint: SystemBytes,
    pub warnings: Vec<Warning>,
}

impl SystemInfo {
    pub fn new(plan: &Plan, keys: Keys, equations: &Equations) -> Self {
        let Equations {
            symbolic,
            coefficients,
            ..
        } = equations;
        let mut warnings = warnings::of_mesh(coefficients, plan.scheme.degree);
        if plan.scheme.form == Form::WangZhou && equations.has_corners() {
            warnings.push(warnings::singular_corner());
        }
        let mut footprint = equations.footprint();
        // The stored layout is a second copy of the mesh.
        footprint.kept += symbolic.bytes() + symbolic.materials.mesh.bytes() / 2;
        let layout = Layout {
            model: symbolic.model,
            space: symbolic.space.clone(),
            is_complex: coefficients.is_complex(),
            zones: symbolic.materials.zones(),
        };
        Self {
            plan: plan.clone(),
            keys,
            symbolic: symbolic.clone(),
            layout,
            footprint,
            warnings,
        }
    }
}

pub struct PlannedSystem {
    pub info: SystemInfo,
    pub system: Arc<System>,
    stored_layout: OnceLock<Arc<Vec<u8>>>,
}

impl PlannedSystem {
    pub fn new(info: SystemInfo, system: System) -> Self {
        Self {
            info,
            system: Arc::new(system),
            stored_layout: OnceLock::new(),
        }
    }

    pub fn stored_layout(&self) -> Arc<Vec<u8>> {
        let encode = || Arc::new(self.info.layout.to_bytes());
        self.stored_layout.get_or_init(encode).clone()
    }
}
