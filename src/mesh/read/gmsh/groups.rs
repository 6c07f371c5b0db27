//! Turns Gmsh's physical groups into one label for each cell.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::mesh::read::draft::{Draft, listed};

/// What the file says of groups and of the entities, the pieces of its geometry.
#[derive(Default)]
pub struct Groups {
    /// By dimension and tag of the group.
    pub names: BTreeMap<(usize, i32), String>,
    /// By dimension and tag of the entity. Only version 4 has them.
    pub of_entity: BTreeMap<(usize, i32), Vec<i32>>,
    /// The entity of each cell.
    pub entities: Vec<i32>,
    /// Pairs of a cell and a group. Only version 2 has them.
    pub of_cell: Vec<(u32, i32)>,
    pub has_cell_data: bool,
}

impl Groups {
    pub fn label(self, draft: &mut Draft) {
        let dimension = draft.dimension;
        let mut meshed: BTreeMap<i32, usize> = BTreeMap::new();
        for &entity in &self.entities {
            *meshed.entry(entity).or_default() += 1;
        }
        self.warn_of_unsaved_entities(&meshed, draft);

        let groups_of = |entity: i32| {
            self.of_entity
                .get(&(dimension, entity))
                .into_iter()
                .flatten()
        };
        let mut sizes: HashMap<i32, usize> = HashMap::new();
        for (&entity, &cells) in &meshed {
            groups_of(entity).for_each(|&group| *sizes.entry(group).or_default() += cells);
        }
        for &(_, group) in &self.of_cell {
            *sizes.entry(group).or_default() += 1;
        }
        if sizes.is_empty() {
            if meshed.len() > 1 {
                draft.labels = self.entities;
                let warning = "the cells are in no physical group, so their labels are the tags \
                               of Gmsh's elementary entities";
                draft.warnings.push(warning.into());
            } else if self.has_cell_data {
                let warning = "every label is 0, and the file's $ElementData is not read; meshio \
                               puts labels there, so give the original file, or convert it to .vtu";
                draft.warnings.push(warning.into());
            }
            return;
        }

        // The smaller of two groups is the more specific: a tumour within "all tissue".
        let mut overruled = BTreeSet::new();
        let mut choose = |chosen: i32, group: i32| {
            if chosen == 0 || chosen == group {
                return group;
            }
            let mut both = [chosen, group];
            both.sort_by_key(|tag| (sizes[tag], *tag));
            overruled.insert(both[1]);
            both[0]
        };
        let label = |&entity: &i32| (entity, groups_of(entity).copied().fold(0, &mut choose));
        let by_entity: HashMap<i32, i32> = meshed.keys().map(label).collect();
        draft.labels = self
            .entities
            .iter()
            .map(|entity| by_entity[entity])
            .collect();
        for &(cell, group) in &self.of_cell {
            let label = &mut draft.labels[cell as usize];
            *label = choose(*label, group);
        }
        if let Some(groups) = listed(overruled) {
            draft.warnings.push(format!(
                "a cell in several physical groups takes the label of the smallest, so these \
                 labels select only a part of their group: {groups}"
            ));
        }
        let names = self
            .names
            .into_iter()
            .filter(|((of, _), _)| *of == dimension);
        draft.label_names = names.map(|((_, tag), name)| (tag, name)).collect();
    }

    /// Once there is a physical group, Gmsh saves no element outside one.
    fn warn_of_unsaved_entities(&self, meshed: &BTreeMap<i32, usize>, draft: &mut Draft) {
        let is_unsaved = |&&(dimension, tag): &&(usize, i32)| {
            dimension > draft.dimension
                || dimension == draft.dimension && !meshed.contains_key(&tag)
        };
        let name = |&(dimension, tag): &(usize, i32)| {
            format!(
                "{} {tag}",
                if dimension == 2 { "surface" } else { "volume" }
            )
        };
        if let Some(entities) = listed(self.of_entity.keys().filter(is_unsaved).map(name)) {
            draft.warnings.push(format!(
                "the file has no cells for {entities}; if that is part of the domain, put it in a \
                 physical group and mesh it"
            ));
        }
    }
}
