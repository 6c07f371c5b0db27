//! Puts optodes where NIRFAST does, so that an imported job gives its numbers.

use crate::geometry::vector::{add, distance, scale, sub};
use crate::geometry::{Point, simplex};
use crate::mesh::Mesh;
use crate::mesh::read::MeshFile;

/// The shares of the mesh's size by which moving a source is warned of, and by which one outside
/// is left for the job's check to refuse.
const FAR_MOVE: f64 = 0.1;
const TOO_FAR_MOVE: f64 = 0.3;
/// The share of the mesh's size below which a detector's move is only rounding.
const ROUNDING: f64 = 1e-4;

/// Sinks each source that is not fixed by 1/μs′, with μs′ the mean over all nodes.
pub fn sink_sources(file: &mut MeshFile) {
    let Some(scattering) = mean_scattering(file) else {
        return;
    };
    let mesh = &file.mesh;
    let [width, height, _] = mesh.bounds().extent();
    let size = mesh.bounds().extent().into_iter().fold(0.0, f64::max);
    let mut depth = 1.0 / scattering;
    if file.instrument.sources.iter().all(|source| source.fixed) {
        return;
    }
    if !(0.0..=width.min(height) / 10.0).contains(&depth) {
        file.warnings.push(format!(
            "1/musp = {depth:.3} mm is over a tenth of the mesh's width, so sources lie 1 mm deep \
             instead, as in NIRFAST; check that the mesh is in mm"
        ));
        depth = 1.0;
    }
    let (mut unplaced, mut farthest) = (0, 0.0_f64);
    for source in file.instrument.sources.iter_mut().filter(|one| !one.fixed) {
        let (foot, normal) = nearest_face(mesh, source.position);
        let (gap, sunk) = (
            distance(foot, source.position),
            sub(foot, scale(normal, depth)),
        );
        if gap > TOO_FAR_MOVE * size && mesh.locate(source.position).is_none() {
            continue;
        }
        if mesh.locate(sunk).is_none() {
            unplaced += 1;
            continue;
        }
        farthest = farthest.max(gap - depth);
        (source.position, source.fixed) = (sunk, true);
    }
    if farthest > FAR_MOVE * size {
        file.warnings.push(format!(
            "sources move by up to {farthest:.3} mm to lie under the boundary; if they should stay, \
             start the .source file with the line \"fixed\""
        ));
    }
    if unplaced > 0 {
        file.warnings.push(format!(
            "{unplaced} sources would leave the mesh at NIRFAST's depth of {depth:.3} mm, and get \
             the `surface` placement instead"
        ));
    }
}

/// For a spectral set it is that of the first wavelength.
fn mean_scattering(file: &MeshFile) -> Option<f64> {
    let properties = &file.properties;
    let values: Vec<f64> = match &file.media.spectral {
        Some(spectral) => {
            let microns = spectral.wavelengths_nm[0] / 1000.0;
            let laws = spectral
                .scatter_amplitude
                .iter()
                .zip(&spectral.scatter_power);
            laws.map(|(amplitude, power)| amplitude * microns.powf(-power))
                .collect()
        }
        None => {
            let optics = properties.kappa.iter().zip(&properties.mua);
            optics
                .map(|(kappa, mua)| 1.0 / (3.0 * kappa) - mua)
                .collect()
        }
    };
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The nearest point on the boundary faces around the nearest boundary node, and that face's
/// outward normal. A tie goes to the lowest nodes.
fn nearest_face(mesh: &Mesh, point: Point) -> (Point, Point) {
    let gap = |node: u32| distance(mesh.nodes()[node as usize], point);
    let nearest = mesh.nearest_boundary(point);
    let reach = mesh.face_nodes(nearest.face).iter().map(|&node| gap(node));
    let reach = 1.001 * reach.fold(f64::INFINITY, f64::min);
    let faces: Vec<_> = mesh.boundary_near(point, reach).collect();
    let nodes = faces.iter().flat_map(|&face| mesh.face_nodes(face));
    let node = nodes.min_by(|&&a, &&b| gap(a).total_cmp(&gap(b)).then(a.cmp(&b)));
    let rank = |&face: &usize| {
        let mut nodes = mesh.face_nodes(face).to_vec();
        nodes.sort_unstable();
        // Single precision keeps rounding from breaking a tie, and its bits are in order.
        let gap = distance(mesh.nearest_on_face(face, point), point) as f32;
        (gap.to_bits(), nodes)
    };
    let has_node = |&face: &usize| node.is_some_and(|node| mesh.face_nodes(face).contains(node));
    let face = faces.iter().copied().filter(has_node).min_by_key(rank);
    let face = face.unwrap_or(nearest.face);
    (mesh.nearest_on_face(face, point), mesh.face_normal(face))
}

/// NIRFAST reads a detector from the boundary nodes of its cell alone, which is to read the field
/// at their weighted mean.
pub fn raise_detectors(file: &mut MeshFile) {
    let mesh = &file.mesh;
    let mut is_boundary = vec![false; mesh.nodes().len()];
    for &node in mesh.boundary_faces().flat_map(|face| mesh.face_nodes(face)) {
        is_boundary[node as usize] = true;
    }
    let (mut moved, mut farthest, mut deep) = (0, 0.0_f64, 0);
    for detector in file.instrument.detectors.iter_mut().filter(|one| one.fixed) {
        let nodes = mesh
            .locate(detector.position)
            .map(|cell| mesh.cell_nodes(cell));
        let Some(nodes) = nodes.filter(|nodes| nodes.len() == mesh.dimension() + 1) else {
            continue;
        };
        let weights = mesh.with_points(nodes, |corners| {
            let gradients = simplex::barycentric_gradients(corners);
            simplex::barycentric(corners[0], &gradients, detector.position)
        });
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        for (&node, weight) in nodes.iter().zip(weights) {
            if is_boundary[node as usize] && weight > 0.0 {
                sum = add(sum, scale(mesh.nodes()[node as usize], weight));
                total += weight;
            }
        }
        if total < 1e-9 {
            deep += 1;
            continue;
        }
        let raised = scale(sum, 1.0 / total);
        let gap = distance(raised, detector.position);
        if gap > 1e-12 * mesh.bounds().diagonal() {
            detector.position = raised;
        }
        if gap > ROUNDING * mesh.bounds().diagonal() {
            (moved, farthest) = (moved + 1, farthest.max(gap));
        }
    }
    if moved > 0 {
        file.warnings.push(format!(
            "{moved} fixed detectors move by up to {farthest:.3} mm, since NIRFAST reads only the \
             boundary nodes of a detector's cell"
        ));
    }
    if deep > 0 {
        file.warnings.push(format!(
            "{deep} fixed detectors are in cells with no boundary node, where NIRFAST has no \
             reading; here they read the light at their positions"
        ));
    }
}
