//! What a reader has gathered, and the steps from there to a mesh, which all formats share.

use std::collections::{BTreeMap, BTreeSet};

use super::media::MediaTable;
use super::scan::tally::from_surfaces;
use super::{Format, MAX_CELLS, MeshFile, Place, Properties, ReadError};
use crate::geometry::{Bounds, Point};
use crate::mesh::conform::conforming;
use crate::mesh::voxels::Surface;
use crate::mesh::{Cells, MeshError};

/// The share of a plane mesh's size by which its z may vary.
const PLANE: f64 = 1e-6;

pub struct Draft {
    pub format: Format,
    pub dimension: usize,
    pub nodes: Vec<Point>,
    /// One for each cell, or none.
    pub labels: Vec<i32>,
    pub node_labels: Vec<i32>,
    pub label_names: BTreeMap<i32, String>,
    pub properties: Properties,
    pub media: MediaTable,
    pub warnings: Vec<String>,
    /// Whether a cell had more nodes than its corners.
    pub higher_order: bool,
    cells: Cells,
    /// The file that lists the cells, and where each stands in it, unless they are arrays.
    file: String,
    places: Vec<Place>,
}

impl Draft {
    /// `file` is the one that lists the cells.
    pub fn new(format: Format, file: &str) -> Self {
        Self {
            format,
            dimension: 0,
            nodes: Vec::new(),
            labels: Vec::new(),
            node_labels: Vec::new(),
            label_names: BTreeMap::new(),
            properties: Properties::default(),
            media: MediaTable::default(),
            warnings: Vec::new(),
            higher_order: false,
            cells: Cells::new(),
            file: file.to_string(),
            places: Vec::new(),
        }
    }

    pub fn cells(&self) -> &Cells {
        &self.cells
    }

    pub fn push_cell(
        &mut self,
        corners: &[u32],
        place: impl Into<Option<Place>>,
    ) -> Result<(), ReadError> {
        if self.cells.len() == MAX_CELLS {
            let detail = format!("it has more than {MAX_CELLS} cells; make a coarser mesh");
            return Err(ReadError::over_limit(&self.file, detail));
        }
        self.cells.push(corners);
        self.places.extend(place.into());
        Ok(())
    }

    /// Whether an element of this dimension is a cell: one of the highest so far. A higher one
    /// replaces the cells before it, which were its faces.
    pub fn wants(&mut self, dimension: usize) -> bool {
        if dimension > self.dimension.max(1) {
            self.dimension = dimension;
            self.cells = Cells::new();
            self.places.clear();
            self.labels.clear();
            self.higher_order = false;
        }
        dimension >= self.dimension.max(2)
    }

    pub fn finish(mut self) -> Result<MeshFile, ReadError> {
        if self.cells.is_empty() {
            let detail = "it has no triangles, quadrilaterals or solids; mesh the domain's \
                          interior, and save it again";
            return Err(ReadError::in_file(&self.file, detail));
        }
        if self.dimension == 2 {
            match self.drop_z() {
                Err(_) if self.may_be_surface() => return self.enclosed(),
                other => other?,
            }
        }
        if self.labels.is_empty() && !self.node_labels.is_empty() {
            self.label_cells_by_nodes();
        }
        if self.higher_order {
            self.warnings.push(
                "the cells are of higher order, and only their corners are read, so curved sides \
                 become straight"
                    .into(),
            );
        }
        let locate = |error: MeshError| match error.cell {
            Some(cell) => {
                let detail = format!("cell {cell}, counted from 0: {}", error.detail);
                ReadError {
                    place: self.places.get(cell).copied(),
                    ..ReadError::in_file(&self.file, detail)
                }
            }
            None => ReadError::in_file(&self.file, error.detail),
        };
        let joined = conforming(self.dimension, self.nodes, &self.cells, self.labels);
        let joined = joined.map_err(locate)?;
        self.warnings.extend(joined.warnings);
        let mut file = MeshFile {
            format: Some(self.format),
            node_labels: self.node_labels,
            label_names: self.label_names,
            properties: self.properties,
            media: self.media,
            warnings: self.warnings,
            ..MeshFile::bare(joined.mesh)
        };
        file.add_nodes(joined.added);
        Ok(file)
    }

    /// In the other formats a surface is more likely a mesh that lacks its solids.
    fn may_be_surface(&self) -> bool {
        use Format::{Mat, Medit, Vtk, Vtu};
        matches!(self.format, Mat | Medit | Vtk | Vtu)
    }

    /// The solid inside the cells. Each label is a surface of its own, if all of those are closed.
    fn enclosed(self) -> Result<MeshFile, ReadError> {
        let surfaces = |labels: &[i32]| {
            let mut by_label = BTreeMap::<i32, Vec<_>>::new();
            for cell in 0..self.cells.len() {
                let (nodes, label) = (self.cells.nodes(cell), labels.get(cell).unwrap_or(&1));
                let fan = nodes
                    .windows(2)
                    .skip(1)
                    .map(|pair| [nodes[0], pair[0], pair[1]]);
                let triangles = fan.map(|corners| corners.map(|node| self.nodes[node as usize]));
                by_label.entry(*label).or_default().extend(triangles);
            }
            let surface = |(label, triangles)| Surface { label, triangles };
            let surfaces: Vec<_> = by_label.into_iter().map(surface).collect();
            from_surfaces(&self.file, self.format, &surfaces)
        };
        let mut warnings = self.warnings.clone();
        warnings
            .push("the file has no solid cells, so the body is what its surface encloses".into());
        let is_labelled = !self.labels.is_empty() && !self.labels.contains(&0);
        let by_label = is_labelled.then(|| surfaces(&self.labels).ok()).flatten();
        if by_label.is_none() && self.labels.iter().any(|label| *label != self.labels[0]) {
            warnings.push(
                "the surface's labels do not each enclose a part, so the whole body has label 1"
                    .into(),
            );
        }
        let mut file = by_label.map_or_else(|| surfaces(&[]), Ok)?;
        file.warnings.splice(..0, warnings);
        Ok(file)
    }

    fn drop_z(&mut self) -> Result<(), ReadError> {
        let used = (0..self.cells.len()).flat_map(|cell| self.cells.nodes(cell));
        let bounds = Bounds::of(used.map(|&node| self.nodes[node as usize]));
        let (low, high, margin) = (bounds.min[2], bounds.max[2], PLANE * bounds.diagonal());
        if high - low > margin {
            let remedy = match self.format {
                Format::Gmsh => "put the volume in a Physical Volume and run `gmsh -3`",
                _ => "fill it with tetrahedra",
            };
            let detail = format!(
                "its cells are a surface in space, with z from {low} to {high}; for a 3-D mesh \
                 {remedy}, and for a 2-D mesh turn it into the xy plane"
            );
            return Err(ReadError::in_file(&self.file, detail));
        }
        if low.abs() > margin {
            let warning = format!("the mesh lies in the plane z = {low}, and is read as 2-D");
            self.warnings.push(warning);
        }
        self.nodes.iter_mut().for_each(|node| node[2] = 0.0);
        Ok(())
    }

    /// Gives each cell the commonest label of its nodes, the highest in a tie.
    fn label_cells_by_nodes(&mut self) {
        let commonest = |cell: usize| {
            let nodes = self.cells.nodes(cell).iter();
            let labels = nodes.map(|&node| self.node_labels[node as usize]);
            let votes = |label: i32| labels.clone().filter(|&other| other == label).count();
            let winner = labels.clone().max_by_key(|&label| (votes(label), label));
            winner.unwrap_or_default()
        };
        self.labels = (0..self.cells.len()).map(commonest).collect();
        let kept: BTreeSet<i32> = self.labels.iter().copied().collect();
        let all: BTreeSet<i32> = self.node_labels.iter().copied().collect();
        if let Some(lost) = listed(all.difference(&kept)) {
            self.warnings.push(format!(
                "these labels are on too few nodes to win a cell, so no region can select them: {lost}"
            ));
        }
    }
}

/// The first few items as text, unless there is none.
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    const SHOWN: usize = 8;
    let items = items.into_iter().take(SHOWN + 1);
    let mut words: Vec<String> = items.map(|item| item.to_string()).collect();
    if let Some(extra) = words.get_mut(SHOWN) {
        *extra = "…".into();
    }
    (!words.is_empty()).then(|| words.join(", "))
}

/// The point with these two or three coordinates.
pub fn point(coordinates: &[f64]) -> Point {
    std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
}
