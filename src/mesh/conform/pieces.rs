//! The parts of a mesh that no face connects.

use super::{REMEDY, shown};
use crate::geometry::vector::{add, scale};
use crate::mesh::{Mesh, MeshError};

/// Sets that can be united. Each is named by its lowest member.
pub struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub fn new(members: usize) -> Self {
        Self((0..members as u32).collect())
    }

    pub fn unite(&mut self, a: u32, b: u32) {
        let (a, b) = (self.lowest(a), self.lowest(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The name of each member's set, and the number of sets.
    pub fn finish(mut self) -> (Vec<u32>, usize) {
        let names: Vec<u32> = (0..self.0.len() as u32)
            .map(|member| self.lowest(member))
            .collect();
        let count = (0..)
            .zip(&names)
            .filter(|(member, name)| member == *name)
            .count();
        (names, count)
    }

    fn lowest(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }
}

pub struct Pieces {
    of_cell: Vec<u32>,
    count: usize,
}

impl Pieces {
    pub fn of(mesh: &Mesh) -> Self {
        let mut partition = DisjointSets::new(mesh.cell_count());
        for face in 0..mesh.face_count() {
            if let (first, Some(second)) = mesh.face_cells(face) {
                partition.unite(first as u32, second as u32);
            }
        }
        let (of_cell, count) = partition.finish();
        Self { of_cell, count }
    }

    pub fn warning(&self) -> Option<String> {
        let count = self.count;
        (count > 1).then(|| format!("the mesh is in {count} pieces that share no face"))
    }

    /// Fails if one piece reaches into another, as an inclusion does that was meshed on its own.
    pub(super) fn check_overlap(&self, mesh: &Mesh) -> Result<(), MeshError> {
        if self.count == 1 {
            return Ok(());
        }
        let mut budget = super::contacts::budget(mesh.boundary_faces().count());
        for face in mesh.boundary_faces() {
            let (cell, _) = mesh.face_cells(face);
            let depth =
                super::contacts::TOUCHING * mesh.cell_measure(cell) / mesh.face_measure(face);
            let probe = add(
                mesh.face_center(face),
                scale(mesh.face_normal(face), -depth),
            );
            let near = mesh
                .cells_near(probe, 0.0)
                .take(budget)
                .inspect(|_| budget -= 1);
            let mut foreign = near.filter(|&other| self.of_cell[other] != self.of_cell[cell]);
            // The centre of a face that is not convex may lie off it.
            if let Some(other) = foreign.find(|&other| mesh.cell_contains(other, probe))
                && mesh.cell_contains(cell, probe)
            {
                let point = shown(mesh, probe);
                let detail = format!("it overlaps cell {other} at {point}; {REMEDY}");
                return Err(MeshError::in_cell(cell, detail));
            }
        }
        Ok(())
    }
}
