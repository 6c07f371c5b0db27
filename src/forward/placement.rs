//! Puts a source or a detector in its place on a mesh.

use super::{Coefficients, Failure, MaterialMesh};
use crate::geometry::vector::{distance, lerp, scale, sub};
use crate::geometry::{Point, simplex};
use crate::space::{Spread, Weight, reach};
use crate::spec::{Geometry, Optode, Placement, Problem, Selector, Warning};

/// The steps in which a ray is followed through the body, and the halvings that find its exit.
const RAY_STEPS: usize = 48;
const RAY_HALVINGS: usize = 24;

pub fn place(
    problem: &Problem,
    coefficients: &Coefficients,
    optode: &Optode,
    is_source: bool,
) -> Result<Weight, Failure> {
    let mut weight = Weight {
        center: optode.position,
        sigma: optode.sigma,
        total: optode.power,
        reach: reach(optode.sigma, coefficients.media.shortest_decay_length()),
        spread: if is_source {
            Spread::Space
        } else {
            Spread::Mesh
        },
    };
    if optode.placement == Placement::Exact {
        return Ok(weight);
    }
    let ray = Ray::new(problem, coefficients, optode.position);
    weight.center = ray.start;
    if optode.placement == Placement::Beam {
        // A Gaussian keeps its distance, up to σ, which on a curved boundary changes its width.
        let share = optode.sigma / distance(weight.center, optode.position);
        weight.center = lerp(
            weight.center,
            optode.position,
            if share < 1.0 { share } else { 1.0 },
        );
        weight.spread = Spread::Boundary(ray.normal);
    } else if is_source {
        weight.center = ray.sunk().center;
    }
    Ok(weight)
}

/// One warning for all `surface` sources that cannot lie 1/μs′ deep, and one for all points in
/// parts of a scan that are too thin for its mesh.
pub fn warnings(problem: &Problem, coefficients: &Coefficients) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let sources = problem.sources.iter();
    let on_surface = sources.filter(|source| source.placement == Placement::Surface);
    let sunk = on_surface.map(|source| {
        (
            source,
            Ray::new(problem, coefficients, source.position).sunk(),
        )
    });
    let mut shallow = sunk.filter(|(_, sunk)| sunk.depth != sunk.usual_depth);
    if let Some((source, sunk)) = shallow.next() {
        let message = format!(
            "{}: the body is thinner than 2/musp, or is clear, under {} of the `surface` sources. \
             Each lies where its light first scatters, or else halfway through the body: the first \
             {:.4} deep, where 1/musp is {:.4}. Diffusion is a poor model there, so check the \
             medium and its units",
            source.pointer,
            1 + shallow.count(),
            sunk.depth,
            sunk.usual_depth
        );
        warnings.push(Warning::new("source_depth", message));
    }

    let materials = &coefficients.materials;
    if let Geometry::Anatomy { .. } = problem.geometry {
        let optodes = problem.sources.iter().chain(&problem.detectors);
        let spots = optodes.flat_map(Optode::spots);
        let exact = spots.filter(|optode| optode.placement == Placement::Exact);
        let points = exact
            .map(|optode| optode.position)
            .chain(problem.probes.iter().copied());
        let mut lost = points.filter(|&point| materials.misses(point));
        if let Some(point) = lost.next() {
            let message = format!(
                "{} of the sources, detectors and probes, the first at {:?}, lie in parts of the \
                 body that are too thin or too small for the mesh, so their values are unsound; \
                 give a smaller `mesh.size`, or leave it out",
                1 + lost.count(),
                &point[..problem.dimension]
            );
            warnings.push(Warning::new("point_off_mesh", message));
        }
    }
    warnings
}

/// The way into the body from a point of its surface.
struct Ray<'a> {
    problem: &'a Problem,
    coefficients: &'a Coefficients,
    start: Point,
    /// Outward.
    normal: Point,
}

/// Where a `surface` source lies.
struct Sunk {
    center: Point,
    depth: f64,
    /// 1/μs′ at the surface.
    usual_depth: f64,
}

impl<'a> Ray<'a> {
    /// From the point of the surface that is nearest to `point`. A shape's own boundary serves
    /// better than its mesh's, whose faces lie now inside and now outside it.
    fn new(problem: &'a Problem, coefficients: &'a Coefficients, point: Point) -> Self {
        let (start, normal) = match &problem.geometry {
            Geometry::Shaped { domain, .. } => domain.nearest_boundary(problem.dimension, point),
            _ => coefficients.materials.nearest_surface(point),
        };
        Self {
            problem,
            coefficients,
            start,
            normal,
        }
    }

    fn at(&self, depth: f64) -> Point {
        sub(self.start, scale(self.normal, depth))
    }

    fn is_inside(&self, depth: f64) -> bool {
        match &self.problem.geometry {
            Geometry::Shaped { domain, .. } => {
                domain.distance(self.problem.dimension, self.at(depth)) <= 0.0
            }
            _ => (self.coefficients.materials.mesh.locate(self.at(depth))).is_some(),
        }
    }

    fn sunk(&self) -> Sunk {
        let mesh = &self.coefficients.materials.mesh;
        let usual_depth = 1.0 / self.scattering(0.0).max(0.0);
        let longest = (2.0 * usual_depth).min(1.001 * mesh.bounds().diagonal());
        let mut depth = usual_depth;
        if !(1..=4).all(|quarter| self.is_inside(longest * f64::from(quarter) / 4.0)) {
            if let Some(thickness) = self.thickness(longest) {
                depth = self.first_scattering(thickness / 2.0);
            }
        } else if longest < 2.0 * usual_depth {
            depth = self.first_scattering(longest / 2.0);
        }
        let mut center = self.at(depth);
        if !(depth > 1e-6 * longest && self.is_inside(depth)) {
            // At a spike or in a crack the normal may miss the body altogether.
            center = mesh.cell_centroid(mesh.cells_at(self.start)[0]);
            depth = distance(center, self.start);
        }
        Sunk {
            center,
            depth,
            usual_depth,
        }
    }

    /// The depth at which the ray first leaves the body, if it does within `longest`. It may start
    /// a little outside, as it does between the steps of voxels.
    fn thickness(&self, longest: f64) -> Option<f64> {
        let step = longest / RAY_STEPS as f64;
        let depths = (1..=RAY_STEPS).map(|count| count as f64 * step);
        let mut entered =
            depths.skip_while(|&depth| depth < 0.25 * longest && !self.is_inside(depth));
        let mut far = entered.find(|&depth| !self.is_inside(depth))?;
        if !self.is_inside(far - step) {
            far = step;
        }
        let mut near = far - step;
        for _ in 0..RAY_HALVINGS {
            let middle = 0.5 * (near + far);
            *if self.is_inside(middle) {
                &mut near
            } else {
                &mut far
            } = middle;
        }
        Some(near)
    }

    /// The depth at which the integral of μs′ reaches 1, or `deepest` if that comes first.
    fn first_scattering(&self, deepest: f64) -> f64 {
        let (step, mut left) = (deepest / RAY_STEPS as f64, 1.0);
        for count in 0..RAY_STEPS {
            let scattering = self.scattering((count as f64 + 0.5) * step).max(0.0);
            if scattering * step >= left {
                return count as f64 * step + left / scattering;
            }
            left -= scattering * step;
        }
        deepest
    }

    /// μs′ = 1/3κ − μa at a depth.
    fn scattering(&self, depth: f64) -> f64 {
        let (materials, point) = (&*self.coefficients.materials, self.at(depth));
        let mesh = &materials.mesh;
        let cell = mesh.cells_at(point)[0];
        let nodes = mesh.cell_nodes(cell);
        let shares = mesh.with_points(nodes, |corners| match mesh.is_simplex(cell) {
            true => {
                simplex::barycentric(corners[0], &simplex::barycentric_gradients(corners), point)
            }
            // Only simplices have properties by node.
            false => [1.0, 0.0, 0.0, 0.0],
        });
        let own = medium_in_scan(self.problem, materials, point).map(|medium| [(medium, 1.0)]);
        let blend = own.as_ref().map_or(materials.blend(cell), |own| own);
        let part = |(&node, share): (&u32, f64)| {
            let band = &self.coefficients.media.optics(blend, &[node]).bands[0];
            let trace: f64 = (0..mesh.dimension())
                .map(|axis| band.kappa[0][axis][axis])
                .sum();
            share * (mesh.dimension() as f64 / (3.0 * trace) - band.mu[0])
        };
        nodes.iter().zip(shares).map(part).sum()
    }
}

/// The medium of the voxel at a point, so that a source's depth does not change with the mesh.
fn medium_in_scan(problem: &Problem, materials: &MaterialMesh, point: Point) -> Option<u32> {
    let label = materials.anatomy()?.tissues.label_near(point)?;
    let holds = |&region: &usize| match &problem.regions[region].selector {
        Selector::Label(own) => *own == label,
        Selector::Shape(shape) => shape.distance(problem.dimension, point) <= 0.0,
    };
    let regions: Vec<usize> = (0..problem.regions.len()).filter(holds).collect();
    let place = materials.media.iter().position(|medium| *medium == regions);
    place.map(|place| place as u32)
}
