//! Checks what no schema can say, and builds the problem.

use std::sync::Arc;

use super::{Invalid, Job, Problem};
use crate::mesh::read::MeshFile;

impl Problem {
    pub fn new(_job: &Job, _file: Option<Arc<MeshFile>>) -> Result<Self, Invalid> {
        todo!()
    }
}
