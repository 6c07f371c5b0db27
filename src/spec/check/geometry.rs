//! The domain and its mesh.

use std::sync::Arc;

use super::Checker;
use crate::geometry::{Bounds, Shape};
use crate::mesh::conform::simplices;
use crate::mesh::generate::GridCells;
use crate::mesh::read::{Format, MeshFile};
use crate::mesh::voxels::{LabelVolume, MAX_LABELS};
use crate::spec::invalid::shown;
use crate::spec::{Geometry, Mesher, job, limits};

/// The domain's longest side is between these, so that its eighth power is still a number.
const SIZES: std::ops::RangeInclusive<f64> = 1e-12..=1e12;
/// The least ratio of a shape's thinnest side to the coordinates, for rounding to leave it a shape.
pub const THINNEST: f64 = 1e-8;
const SIMPLICES_ONLY: &str = "the light models need triangles or tetrahedra";

impl Checker<'_> {
    pub(super) fn geometry(&mut self, file: Option<Arc<MeshFile>>) -> Option<Geometry> {
        let job = self.job;
        if let Some(mesh) = &job.mesh {
            self.check_mesh_keys(mesh)?;
            if mesh.inline.is_some() || job.mesh_reference().is_some() {
                return self.own_mesh(mesh, file);
            }
        }
        let Some(domain) = &job.domain else {
            let detail = r#"is missing; give a shape such as {"box": {"min": [0, 0], "max": [50, 50]}}, or your own `mesh`"#;
            return self.findings.refuse("/domain", detail);
        };
        let domain = self.shape("/domain", domain, false)?;
        self.check_magnitude("/domain", domain.bounds(self.dimension))?;
        // After an error in `mesh` the rest of the job can still be checked against the domain.
        let mesher = job
            .mesh
            .as_ref()
            .and_then(|mesh| self.mesher(mesh, &domain));
        let mesher = mesher.unwrap_or(Mesher::Automatic);
        let geometry = Geometry::Shaped { domain, mesher };
        self.check_cells("/mesh", self.least_cells(&geometry), "ask for larger cells");
        Some(geometry)
    }

    fn check_mesh_keys(&mut self, mesh: &job::Mesh) -> Option<()> {
        for (key, is_given) in [
            ("voxel_size", mesh.voxel_size.is_some()),
            ("coarsen", mesh.coarsen.is_some()),
            ("variable", mesh.variable.is_some()),
        ] {
            if is_given && mesh.file.is_none() {
                let detail = "goes only with `file`; an upload takes it when it is uploaded";
                self.findings.error(format_args!("/mesh/{key}"), detail);
            }
        }
        if mesh.size.is_some() && mesh.file.is_none() && mesh.upload.is_none() {
            let detail = r#"goes only with a `file` or an `upload`; for a `domain` give {"fitted": {"size": ...}}"#;
            return self.findings.refuse("/mesh/size", detail);
        }
        let kinds = [
            ("grid", mesh.grid.is_some()),
            ("fitted", mesh.fitted.is_some()),
            ("voronoi", mesh.voronoi.is_some()),
            ("inline", mesh.inline.is_some()),
            ("upload", mesh.upload.is_some()),
            ("file", mesh.file.is_some()),
        ];
        self.findings.exactly_one("/mesh", &kinds)
    }

    fn own_mesh(&mut self, mesh: &job::Mesh, file: Option<Arc<MeshFile>>) -> Option<Geometry> {
        if self.job.domain.is_some() {
            let detail = "your own mesh is the domain; remove one of `domain` and `mesh`";
            self.findings.error("/domain", detail);
        }
        let mut file = match (&mesh.inline, file) {
            (Some(inline), _) => Arc::new(self.inline_mesh(inline)?),
            (None, Some(file)) => file,
            (None, None) if mesh.file.is_some() => {
                let detail = "only the command line opens files; send the file to \
                              POST /v1/meshes, and give its id as `upload`";
                return self.findings.refuse("/mesh/file", detail);
            }
            (None, None) => {
                let detail = "no mesh here has this id; upload it to the server that runs the \
                              job, or on the command line give `file`";
                return self.findings.refuse("/mesh/upload", detail);
            }
        };
        self.dimension = file.mesh.dimension();
        self.check_magnitude("/mesh", file.mesh.bounds())?;
        if mesh.size.is_some() || file.is_stand_in {
            return self.anatomy(mesh, file);
        }
        if self.model.is_light() && !file.mesh.is_simplicial() {
            file = match simplices(&file) {
                Ok(split) => Arc::new(split),
                Err(error) => return self.findings.refuse("/mesh", error.to_string()),
            };
        }
        self.check_cells("/mesh", file.mesh.cell_count() as f64, "use a coarser mesh");
        for warning in &file.warnings {
            self.findings.warn("mesh_file", warning);
        }
        if file.volume.is_some() || matches!(file.format, Some(Format::Nifti | Format::Npy)) {
            let remedy = match file.volume {
                Some(_) => r#"add "size": "auto" to `mesh`"#,
                None => r#"upload the volume again, and add "size": "auto" to `mesh`"#,
            };
            let message = format!(
                "/mesh: the voxels are the cells, so a curved surface is a staircase, which \
                 `estimate` does not see. For a smooth mesh, with fewer cells and truer readings \
                 near the surface, {remedy}"
            );
            self.findings.warn("voxel_cells", message);
        }
        Some(Geometry::Given(file))
    }

    /// A label volume or a closed surface that is to be meshed smoothly.
    fn anatomy(&mut self, mesh: &job::Mesh, file: Arc<MeshFile>) -> Option<Geometry> {
        let Some(volume) = &file.volume else {
            let detail = match file.format {
                Some(Format::Nifti | Format::Npy) => {
                    "this upload has kept only its cells, not its voxels; upload the volume again"
                }
                _ => {
                    "is for a label volume or a closed surface, and this is a mesh already; leave \
                     it out, or refine the mesh with `tolerance`"
                }
            };
            return self.findings.refuse("/mesh/size", detail);
        };
        let size = match mesh.size {
            Some(job::MeshSize::Edge(size)) if size > 0.0 => Some(size),
            Some(job::MeshSize::Edge(size)) => {
                let detail = format!(r#"must be above 0, or "auto", not {}"#, shown(size));
                return self.findings.refuse("/mesh/size", detail);
            }
            _ => None,
        };
        if mesh.size.is_some() && mesh.coarsen.is_some() {
            let detail =
                "a smooth mesh is made from all the voxels; remove one of `coarsen` and `size`";
            self.findings.error("/mesh/coarsen", detail);
        }
        if volume.counts().len() > MAX_LABELS {
            let detail =
                format!("has over {MAX_LABELS} labels, as an image would; give a segmentation");
            self.findings.too_large("/mesh", detail);
            return None;
        }
        for warning in &file.warnings {
            self.findings.warn("mesh_file", warning);
        }
        let geometry = Geometry::Anatomy { file, size };
        self.check_cells(
            "/mesh/size",
            self.least_cells(&geometry),
            "ask for larger cells",
        );
        Some(geometry)
    }

    fn check_magnitude(&mut self, pointer: &str, bounds: Bounds) -> Option<()> {
        let sides = &bounds.extent()[..self.dimension];
        let longest = sides.iter().copied().fold(0.0, f64::max);
        let reach = (bounds.min.iter().chain(&bounds.max)).fold(longest, |far, x| far.max(x.abs()));
        let detail = if sides.iter().any(|&side| side < THINNEST * reach) {
            "is too thin, or too far from the origin, to compute with; move or thicken it".into()
        } else if !SIZES.contains(&longest) {
            let (size, least, most) = (shown(longest), SIZES.start(), SIZES.end());
            format!("is {size} across; choose a unit that makes this {least:e} to {most:e}")
        } else {
            return Some(());
        };
        self.findings.refuse(pointer, detail)
    }

    fn mesher(&mut self, mesh: &job::Mesh, domain: &Shape) -> Option<Mesher> {
        if let Some(grid) = &mesh.grid {
            return self.grid(grid, domain);
        }
        let Some(voronoi) = &mesh.voronoi else {
            let fitted = mesh.fitted.as_ref()?;
            return Some(Mesher::Fitted {
                size: fitted.size,
                optode_size: fitted.optode_size,
                arc: fitted.facet_deg.map(f64::to_radians),
            });
        };
        if self.dimension == 3 {
            let detail = "Voronoi meshes are 2-D; use `fitted` or `grid`";
            return self.findings.refuse("/mesh/voronoi", detail);
        }
        if self.model.is_light() {
            let detail = format!("{SIMPLICES_ONLY}; use `fitted`");
            return self.findings.refuse("/mesh/voronoi", detail);
        }
        Some(Mesher::Voronoi {
            cells: voronoi.cells.0,
            seed: voronoi.seed.map_or(0, |seed| seed.0.into()),
        })
    }

    fn grid(&mut self, grid: &job::Grid, domain: &Shape) -> Option<Mesher> {
        if !matches!(domain, Shape::Box { .. }) {
            let detail = r#"a grid needs a `box` domain; use {"fitted": {"size": ...}}"#;
            return self.findings.refuse("/mesh/grid", detail);
        }
        self.require_one_per_axis("/mesh/grid/divisions", grid.divisions.len(), "numbers")?;
        let cells = match grid.cells {
            Some(job::CellKind::Box) if self.model.is_light() => {
                let detail = format!("{SIMPLICES_ONLY}; use `simplex`");
                return self.findings.refuse("/mesh/grid/cells", detail);
            }
            Some(job::CellKind::Box) => GridCells::Box,
            Some(job::CellKind::Simplex) | None => GridCells::Simplex,
        };
        let divisions = [0, 1, 2].map(|axis| grid.divisions.get(axis).map_or(1, |count| count.0));
        Some(Mesher::Grid { divisions, cells })
    }

    /// The cells that the mesh has for certain. The mesher counts a fitted one more closely.
    pub(super) fn least_cells(&self, geometry: &Geometry) -> f64 {
        let simplices_per_box = if self.dimension == 2 { 2.0 } else { 6.0 };
        let (domain, mesher) = match geometry {
            Geometry::Anatomy { size, .. } => {
                let measure = geometry.remeshed().map_or(0.0, LabelVolume::measure);
                let boxes = size.map_or(1.0, |size| measure / size.powi(self.dimension as i32));
                return simplices_per_box * boxes.max(1.0);
            }
            Geometry::Given(file) => return file.mesh.cell_count() as f64,
            Geometry::Shaped { domain, mesher } => (domain, *mesher),
        };
        match mesher {
            Mesher::Automatic => simplices_per_box,
            Mesher::Voronoi { cells, .. } => cells as f64,
            Mesher::Fitted { size, .. } => {
                let boxes = domain.measure(self.dimension) / size.powi(self.dimension as i32);
                simplices_per_box * boxes
            }
            Mesher::Grid { divisions, cells } => {
                let boxes: f64 = divisions.iter().map(|&count| count as f64).product();
                match cells {
                    GridCells::Box => boxes,
                    GridCells::Simplex => simplices_per_box * boxes,
                }
            }
        }
    }

    pub(super) fn check_cells(&mut self, pointer: &str, cells: f64, remedy: &str) {
        if cells > limits::CELLS as f64 {
            let (cells, limit) = (shown(cells.round()), limits::CELLS);
            let detail = format!("needs about {cells} cells, and the limit is {limit}; {remedy}");
            self.findings.too_large(pointer, detail);
        }
    }
}
