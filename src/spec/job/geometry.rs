//! Shapes and meshes as a job gives them.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Coordinates, Count, Index, Label, MeshReference};
use crate::mesh::read::ReadOptions;

/// Exactly one of these.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Shape {
    #[serde(rename = "box")]
    pub cuboid: Option<Cuboid>,
    pub ball: Option<Ball>,
    pub polygon: Option<Polygon>,
    pub cylinder: Option<Cylinder>,
}

/// A rectangle or a box, with sides parallel to the axes.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Cuboid {
    /// The lowest corner.
    pub min: Coordinates,
    /// The highest corner.
    pub max: Coordinates,
}

/// A disc in 2-D, a ball in 3-D.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Ball {
    pub center: Coordinates,
    #[schema(exclusive_minimum = 0)]
    pub radius: f64,
}

/// 2-D only. It need not be convex, but must not cross or touch itself.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Polygon {
    /// The corners, either way round.
    #[schema(min_items = 3, max_items = 10000)]
    pub points: Vec<Coordinates>,
}

/// 3-D only. Its axis is parallel to z.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Cylinder {
    /// The middle of the axis.
    pub center: Coordinates,
    #[schema(exclusive_minimum = 0)]
    pub radius: f64,
    #[schema(exclusive_minimum = 0)]
    pub height: f64,
}

/// Exactly one of `grid`, `fitted` and `voronoi`, which mesh the domain, or of `inline`, `upload`
/// and `file`, which replace it.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = JobMesh)]
pub struct Mesh {
    pub grid: Option<Grid>,
    pub fitted: Option<Fitted>,
    pub voronoi: Option<Voronoi>,
    pub inline: Option<InlineMesh>,
    /// The id that `POST /v1/meshes` returned.
    #[schema(pattern = "^[0-9a-f]+$", max_length = 128)]
    pub upload: Option<String>,
    /// Command line only: the server never opens a path.
    pub file: Option<Paths>,
    /// For a `file` that is a label volume: overrides the file's own voxel size.
    pub voxel_size: Option<VoxelSize>,
    /// For a `file` that is a label volume: how many voxels along each axis become one.
    pub coarsen: Option<Count>,
    /// For a `file` or `upload` that is a label volume or a closed surface: makes a mesh that
    /// follows the smooth surfaces. Absent: voxels are cells, unless they are too many.
    pub size: Option<MeshSize>,
    /// For a MATLAB or VTK `file`: which of its arrays to read, if more than one could be meant.
    #[schema(max_length = 256)]
    pub variable: Option<String>,
}

/// The typical edge of a cell in mm, or `"auto"`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum MeshSize {
    Edge(f64),
    Chosen(Automatic),
}

/// Leaves the choice to wgft.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Automatic {
    Auto,
}

impl Mesh {
    pub(super) fn reference(&self) -> Option<MeshReference> {
        if let Some(id) = &self.upload {
            return Some(MeshReference::Upload(id.clone()));
        }
        let paths = match self.file.as_ref()? {
            Paths::One(path) => vec![path.into()],
            Paths::Several(paths) => paths.iter().map(PathBuf::from).collect(),
        };
        let edges = |size: &VoxelSize| match size {
            VoxelSize::Cube(edge) => [*edge; 3],
            VoxelSize::Edges(edges) => [0, 1, 2].map(|axis| *edges.0.get(axis).unwrap_or(&1.0)),
        };
        let options = ReadOptions {
            voxel_size: self.voxel_size.as_ref().map(edges),
            coarsen: self.coarsen.map(|count| count.0),
            variable: self.variable.clone(),
            smooth: self.size.is_some(),
        };
        Some(MeshReference::File { paths, options })
    }
}

/// A mesh file's path, relative to the job's folder, or the paths of several files of one mesh.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Paths {
    One(String),
    Several(Vec<String>),
}

/// A voxel's edge in mm, or its edge along each axis.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum VoxelSize {
    Cube(f64),
    Edges(Coordinates),
}

/// A regular grid of a box domain. It does not follow the regions.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    /// The number of boxes along each axis.
    #[schema(min_items = 2, max_items = 3)]
    pub divisions: Vec<Count>,
    /// Default `simplex`.
    pub cells: Option<CellKind>,
}

/// `simplex` cuts each square into two triangles, and each cube into six tetrahedra. `box` leaves
/// them whole, for the fourth-order model.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CellKind {
    Simplex,
    Box,
}

/// Triangles or tetrahedra that follow the domain and its regions.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Fitted {
    /// The edge length to aim at.
    #[schema(exclusive_minimum = 0)]
    pub size: f64,
    /// A shorter edge length at the sources and detectors, from which the cells grow quickly.
    #[schema(exclusive_minimum = 0)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optode_size: Option<f64>,
    /// The most degrees that one facet of a disc, ball or cylinder spans. By default about 11 in
    /// 2-D and 29 in 3-D.
    #[schema(minimum = 1, maximum = 70)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facet_deg: Option<f64>,
}

/// Polygons, for the fourth-order model in 2-D. They do not follow the regions.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Voronoi {
    pub cells: Count,
    /// The same seed gives the same mesh. Default 0.
    pub seed: Option<Index>,
}

/// Your own mesh. Cells may have either orientation and hanging nodes.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InlineMesh {
    #[schema(min_items = 3, max_items = 10000000)]
    pub nodes: Vec<Coordinates>,
    #[schema(min_items = 1, max_items = 10000000)]
    pub cells: Vec<Cell>,
    /// One for each cell, by which regions select it. Default 0.
    #[schema(max_items = 10000000)]
    pub labels: Option<Vec<Label>>,
}

/// In 2-D a polygon's nodes. In 3-D the nodes of a tetrahedron, pyramid, wedge or hexahedron in
/// VTK's order, or the faces of any polyhedron.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Cell {
    Nodes(NodeList),
    Faces(FaceList),
}

/// Places in `nodes`, counted from 0.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 3, max_items = 256)]
pub struct NodeList(pub Vec<Index>);

/// A polyhedron's flat faces, each running either way round.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 4, max_items = 256)]
pub struct FaceList(pub Vec<NodeList>);
