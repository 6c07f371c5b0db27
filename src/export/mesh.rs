//! The mesh and what lies on it, as JSON for front ends.

use serde::{Serialize, Serializer};

use super::grid::Plane;
use super::outline::{Faces, Segment, outline};
use super::quantity::field_unit;
use super::query::{MeshPart, MeshQuery};
use super::{ExportError, File, invalid};
use crate::geometry::Point;
use crate::solve::{Layout, Setup};

#[derive(Serialize)]
struct Description<'a> {
    dimension: usize,
    bounds: Corners<'a>,
    cell_count: usize,
    node_count: usize,
    fields: Vec<Field>,
    sources: Points<'a>,
    detectors: Points<'a>,
    probes: Points<'a>,
    #[serde(flatten)]
    part: Included<'a>,
}

#[derive(Serialize)]
struct Corners<'a> {
    min: &'a [f64],
    max: &'a [f64],
}

#[derive(Serialize)]
struct Field {
    name: &'static str,
    unit: &'static str,
    complex: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Included<'a> {
    Outlines {
        boundary: Vec<Segment>,
        regions: Vec<Segment>,
        #[serde(skip_serializing_if = "Option::is_none")]
        edges: Option<Vec<Segment>>,
    },
    Nodes {
        nodes: Points<'a>,
        cells: Vec<&'a [u32]>,
        labels: &'a [i32],
    },
}

/// Points with as many coordinates as the mesh has dimensions.
struct Points<'a>(&'a [Point], usize);

impl Serialize for Points<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|point| &point[..self.1]))
    }
}

pub fn mesh(layout: &Layout, setup: &Setup, query: &MeshQuery) -> Result<File, ExportError> {
    let (mesh, include) = (layout.mesh(), query.include);
    let (dimension, bounds) = (mesh.dimension(), mesh.bounds());
    let part = if include == Some(MeshPart::Nodes) {
        if query.axis.is_some() || query.at.is_some() {
            let detail = "nodes are not sliced; remove `axis` and `at`";
            return Err(invalid("include", detail));
        }
        let cells = (0..mesh.cell_count()).map(|cell| mesh.cell_nodes(cell));
        Included::Nodes {
            nodes: Points(mesh.nodes(), dimension),
            cells: cells.collect(),
            labels: mesh.labels(),
        }
    } else {
        let plane = Plane::new(mesh, query.axis, query.at)?;
        let lines = |faces| outline(layout, plane, faces);
        Included::Outlines {
            boundary: lines(Faces::Boundary),
            regions: lines(Faces::BetweenRegions),
            edges: (include == Some(MeshPart::Edges)).then(|| lines(Faces::Inner)),
        }
    };
    let field = |&name| Field {
        name,
        unit: field_unit(layout),
        complex: layout.is_complex,
    };
    let description = Description {
        dimension,
        bounds: Corners {
            min: &bounds.min[..dimension],
            max: &bounds.max[..dimension],
        },
        cell_count: mesh.cell_count(),
        node_count: mesh.nodes().len(),
        fields: layout.field_names().iter().map(field).collect(),
        sources: Points(&setup.sources, dimension),
        detectors: Points(&setup.detectors, dimension),
        probes: Points(&setup.probes, dimension),
        part,
    };
    Ok(File::json("mesh", &description))
}
