//! The mesh and what lies on it, as JSON for front ends.

use serde::{Serialize, Serializer};

use super::file::File;
use super::grid::Plane;
use super::outline::{Faces, Segment, outline};
use super::quantity::field_unit;
use super::query::{MeshPart, MeshQuery, Optodes};
use super::results::{Results, points};
use super::surface::{Surface, surfaces};
use super::table::BYTES_PER_NUMBER;
use super::{ExportError, invalid, names};
use crate::geometry::Point;
use crate::solve::Device;
use crate::spec::Projection;

#[derive(Serialize)]
struct Description<'a> {
    dimension: usize,
    bounds: Corners<'a>,
    cell_count: usize,
    node_count: usize,
    fields: Vec<Field>,
    source_count: usize,
    detector_count: usize,
    sources: Points<'a>,
    detectors: Points<'a>,
    probes: Points<'a>,
    projectors: Vec<View<'a>>,
    cameras: Vec<View<'a>>,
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
    Surface {
        surface: Surface,
        regions: Vec<Surface>,
    },
}

#[derive(Serialize)]
struct View<'a> {
    position: &'a [f64],
    look_at: &'a [f64],
    right: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    up: Option<Point>,
    size: &'a [f64],
    projection: Projection,
    #[serde(flatten)]
    optodes: Members,
}

/// The sources or the detectors that a view gives.
#[derive(Serialize)]
#[serde(untagged)]
enum Members {
    Projector {
        first_source: usize,
        sources: usize,
    },
    Camera {
        first_detector: usize,
        detectors: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        pixels: Option<[usize; 2]>,
        /// Its number among the cameras that take images.
        #[serde(skip_serializing_if = "Option::is_none")]
        image: Option<usize>,
    },
}

impl<'a> View<'a> {
    fn new(Device { view, .. }: &'a Device, dimension: usize, optodes: Members) -> Self {
        Self {
            position: &view.position[..dimension],
            look_at: &view.look_at[..dimension],
            right: &view.right[..dimension],
            up: (dimension == 3).then_some(view.up),
            size: &view.size[..dimension - 1],
            projection: view.projection,
            optodes,
        }
    }
}

/// Points with as many coordinates as the mesh has dimensions.
struct Points<'a>(&'a [Point], usize);

impl Serialize for Points<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|point| &point[..self.1]))
    }
}

fn included<'a>(results: &'a Results, query: &MeshQuery) -> Result<Included<'a>, ExportError> {
    let (layout, mesh) = (results.layout, results.layout.mesh());
    let include = query.include.unwrap_or(MeshPart::Outlines);
    if matches!(include, MeshPart::Outlines | MeshPart::Edges) {
        let plane = Plane::new(mesh, query.axis, query.at)?;
        let lines = |faces| outline(layout, plane.into(), faces);
        return Ok(Included::Outlines {
            boundary: lines(Faces::Boundary),
            regions: lines(Faces::BetweenRegions),
            edges: (include == MeshPart::Edges).then(|| lines(Faces::Inner)),
        });
    }
    if query.axis.is_some() || query.at.is_some() {
        let detail = "nodes and surfaces are not sliced; remove `axis` and `at`";
        return Err(invalid("include", detail));
    }
    results.reserve(BYTES_PER_NUMBER * 3 * (mesh.nodes().len() + mesh.cell_count()))?;
    if include == MeshPart::Surface {
        let (surface, regions) = surfaces(layout);
        return Ok(Included::Surface { surface, regions });
    }
    let cells = (0..mesh.cell_count()).map(|cell| mesh.cell_nodes(cell));
    Ok(Included::Nodes {
        nodes: Points(mesh.nodes(), mesh.dimension()),
        cells: cells.collect(),
        labels: mesh.labels(),
    })
}

pub fn mesh(results: &Results, query: &MeshQuery) -> Result<File, ExportError> {
    let (layout, setup, mesh) = (results.layout, results.setup, results.layout.mesh());
    let (dimension, bounds) = (mesh.dimension(), mesh.bounds());
    let is_surface = query.include == Some(MeshPart::Surface);
    let hidden = match query.optodes.or(is_surface.then_some(Optodes::Points)) {
        Some(Optodes::Points) => &setup.cameras[..],
        _ => &[],
    };
    let detectors = points(&setup.detectors, hidden);
    results.reserve(BYTES_PER_NUMBER * dimension * detectors.len())?;
    let projectors = setup.projectors.iter().map(|projector| {
        let members = Members::Projector {
            first_source: projector.first,
            sources: projector.count,
        };
        View::new(projector, dimension, members)
    });
    let mut images = 0..;
    let cameras = setup.cameras.iter().map(|camera| {
        let members = Members::Camera {
            first_detector: camera.first,
            detectors: camera.count,
            pixels: camera.pixels,
            image: camera.pixels.and_then(|_| images.next()),
        };
        View::new(camera, dimension, members)
    });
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
        source_count: setup.sources.len(),
        detector_count: setup.detectors.len(),
        sources: Points(&setup.sources, dimension),
        detectors: Points(&detectors, dimension),
        probes: Points(&setup.probes, dimension),
        projectors: projectors.collect(),
        cameras: cameras.collect(),
        part: included(results, query)?,
    };
    Ok(File::json(names::MESH, &description))
}
