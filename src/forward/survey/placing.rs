//! Puts optodes of every kind on a mesh.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::fill::Fill;
use super::footprint::{Footprint, Landing};
use super::lattice::{Glance, RayGrid};
use super::optodes::Placed;
use super::polygon::Tiles;
use super::skin::LiftedSurface;
use crate::forward::{Failure, MaterialMesh};
use crate::geometry::{Bounds, Point};
use crate::mesh::Mesh;
use crate::space::Weight;
use crate::spec::{Extent, Optode, Pattern, Problem, Selector, Warning};

/// The share of a glowing shape that may lie outside the mesh with no warning. Flat faces lose up
/// to a tenth of this from a shape that fills a curved domain.
const CLIPPED: f64 = 0.05;

/// Where a view's patterns change quickly: see [`RayGrid::features`].
pub struct Detail {
    pub pointer: Arc<str>,
    pub features: Vec<(Point, f64)>,
}

/// The rays of a problem's views on one mesh.
pub struct Rays<'a> {
    problem: &'a Problem,
    mesh: &'a Mesh,
    materials: Option<&'a MaterialMesh>,
    pub footprints: Arc<[Option<Footprint>]>,
    pub warnings: Vec<Warning>,
}

/// A pattern is known by its view and its address.
type PatternKey = (u32, usize);

fn key(view: u32, pattern: &Arc<Pattern>) -> PatternKey {
    (view, Arc::as_ptr(pattern).addr())
}

/// A first look at all patterns in a list of optodes.
#[derive(Default)]
pub struct Glances {
    patterns: FxHashMap<PatternKey, Glance>,
    pub details: Vec<Detail>,
}

impl<'a> Rays<'a> {
    /// Without its `materials`, the mesh is only a rough one.
    pub fn new(
        problem: &'a Problem,
        mesh: &'a Mesh,
        materials: Option<&'a MaterialMesh>,
    ) -> Result<Self, Failure> {
        let views = &problem.scanner.views;
        let mut users = vec![None; views.len()];
        for optode in (problem.sources.iter().chain(&problem.detectors)).flat_map(Optode::members) {
            if let Extent::Pixel { view, .. } | Extent::Pattern { view, .. } = optode.extent {
                users[view as usize].get_or_insert(&optode.pointer);
            }
        }
        let skin = (!views.is_empty()).then(|| LiftedSurface::new(problem, mesh, materials));
        let cast = |(view, user): (_, &Option<_>)| {
            user.and(skin.as_ref())
                .map(|skin| Footprint::new(skin, view))
        };
        let footprints: Vec<_> = views.par_iter().zip(&users).map(cast).collect();
        let mut rays = Self {
            problem,
            mesh,
            materials,
            footprints: footprints.into(),
            warnings: Vec::new(),
        };
        for (footprint, at) in rays
            .footprints
            .clone()
            .iter()
            .flatten()
            .zip(users.iter().flatten())
        {
            let from = rays.shown(footprint.view.position);
            if footprint.cells.is_empty() {
                let message = format!(
                    "{at}: the view from {from} to {} sees no tissue. The body {}, and has some at \
                     {}; aim `look_at` there, or widen `size`",
                    rays.shown(footprint.view.look_at),
                    rays.span(),
                    rays.shown(mesh.cell_centroid(mesh.cell_count() / 2))
                );
                return Err(Failure::new("view_misses", message));
            }
            if footprint.starts_inside {
                let message = format!(
                    "{at}: some rays start inside the body, on the plane through {from}, and reach \
                     nothing; move `position` back"
                );
                rays.warn("view_cuts_body", message);
            }
        }
        Ok(rays)
    }

    pub fn footprint(&self, view: u32) -> &Footprint {
        let footprint = self.footprints[view as usize].as_ref();
        footprint.expect("a view in use has a footprint")
    }

    pub fn glances(&self, optodes: &[Optode]) -> Result<Glances, Failure> {
        let mut by_view = vec![Vec::new(); self.footprints.len()];
        for optode in optodes.iter().flat_map(Optode::members) {
            if let Extent::Pattern { view, pattern } = &optode.extent {
                by_view[*view as usize].push((*view, pattern, &optode.pointer));
            }
        }
        by_view.retain(|patterns| !patterns.is_empty());
        let (dimension, widest) = (self.mesh.dimension(), self.mesh.bounds().diagonal() / 8.0);
        let is_voxels = self
            .problem
            .geometry
            .file()
            .is_some_and(|file| file.volume.is_some());
        let stair = f64::from(is_voxels) * 2.0 * self.mesh.cell_diameter(0);
        let look = |patterns: &Vec<(u32, &Arc<Pattern>, &Arc<str>)>| {
            let lattice = RayGrid::new(self.footprint(patterns[0].0), dimension, stair);
            let mut glances = Glances::default();
            for entry in patterns.chunk_by(|a, b| a.2 == b.2) {
                let (mut bends, pointer) = (lattice.no_bends(), entry[0].2.clone());
                for &(view, pattern, _) in entry {
                    let glance = lattice.glance(pattern, &mut bends);
                    let glance = glance.map_err(|at| not_finite(&pointer, &at[..dimension - 1]))?;
                    glances.patterns.insert(key(view, pattern), glance);
                }
                let features = lattice.features(&bends, widest);
                glances.details.push(Detail { pointer, features });
            }
            Ok(glances)
        };
        let mut all = Glances::default();
        for glances in by_view
            .par_iter()
            .map(look)
            .collect::<Vec<Result<_, Failure>>>()
        {
            let glances = glances?;
            all.patterns.extend(glances.patterns);
            all.details.extend(glances.details);
        }
        Ok(all)
    }

    /// `spot` places a point or a Gaussian, and `factor` multiplies every power.
    pub fn place(
        &mut self,
        optodes: &[Optode],
        factor: f64,
        glances: &Glances,
        spot: &dyn Fn(&Optode) -> Result<Weight, Failure>,
    ) -> Result<Vec<Placed>, Failure> {
        let (mut placed, mut landings) = (Vec::with_capacity(optodes.len()), Vec::new());
        for optode in optodes {
            let power = factor * optode.power;
            placed.push(match &optode.extent {
                Extent::Spot => Placed::Spot(Weight {
                    total: power,
                    ..spot(optode)?
                }),
                &Extent::Pixel {
                    view,
                    pixels,
                    index,
                } => {
                    // A camera's pixels come together, and in order.
                    if index == 0 {
                        landings = self.pixel_landings(view, pixels);
                    }
                    Placed::Pixel {
                        view,
                        pixels,
                        index,
                        landing: landings[index as usize],
                    }
                }
                Extent::Pattern { view, pattern } => {
                    let glance = &glances.patterns[&key(*view, pattern)];
                    Placed::Pattern {
                        view: *view,
                        pattern: pattern.clone(),
                        power,
                        center: glance.center,
                        is_signed: (power * glance.least).min(power * glance.greatest) < 0.0,
                    }
                }
                Extent::Fill(selector) => {
                    let fill = Box::new(self.fill(&optode.pointer, selector)?);
                    Placed::Fill { fill, power }
                }
                Extent::Group(members) => Placed::Group(self.place(members, power, glances, spot)?),
            });
        }
        Ok(placed)
    }

    pub fn pixel_landings(&self, view: u32, pixels: [u32; 2]) -> Vec<Landing> {
        let (footprint, counts) = (self.footprint(view), pixels.map(|count| count as usize));
        let view = &footprint.view;
        let mut landings = footprint.landings(&Tiles::of_frame(view.size, counts));
        for (pixel, landing) in landings.iter_mut().enumerate() {
            if landing.coverage == 0.0 {
                landing.point = view.on_plane(view.tile_center(counts, pixel));
            }
        }
        landings
    }

    fn fill(&mut self, at: &str, selector: &Selector) -> Result<Fill, Failure> {
        let fill = Fill::new(
            self.materials.expect("optodes are placed on a real mesh"),
            selector,
        );
        let (share, remedy) = match selector {
            Selector::Shape(shape) => {
                let share = fill.measure / shape.measure(self.problem.dimension);
                (share, "move it inside")
            }
            Selector::Label(_) => (1.0, "use smaller cells"),
        };
        if fill.measure <= 0.0 {
            let span = self.span();
            let message = format!("{at}: no cell of the mesh, which {span}, lies in it; {remedy}");
            return Err(Failure::new("source_outside", message));
        }
        if share < 1.0 - CLIPPED {
            let message = format!(
                "{at}: {:.0}% of the shape lies outside the body, and all of its power is spread \
                 over the rest",
                100.0 * (1.0 - share)
            );
            self.warn("source_clipped", message);
        }
        Ok(fill)
    }

    /// Only the first few of a kind are kept, since all the copies of a turn may share one.
    fn warn(&mut self, code: &str, message: String) {
        if self
            .warnings
            .iter()
            .filter(|known| known.code == code)
            .count()
            < 3
        {
            self.warnings.push(Warning::new(code, message));
        }
    }

    fn shown(&self, point: Point) -> String {
        let rounded = point.map(|part| (part * 1e3).round() / 1e3 + 0.0);
        format!("{:?}", &rounded[..self.problem.dimension])
    }

    fn span(&self) -> String {
        let Bounds { min, max } = self.mesh.bounds();
        format!("spans {} to {}", self.shown(min), self.shown(max))
    }
}

fn not_finite(at: &str, point: &[f64]) -> Failure {
    let message = format!(
        "{at}/pattern: the formula is NaN or infinite at {point:.4?} of the view's plane; look for \
         a division by zero, or a root or logarithm of a negative number"
    );
    Failure::new("formula_not_finite", message)
}
