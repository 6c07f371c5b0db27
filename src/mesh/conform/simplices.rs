//! Splits cells of any shape into triangles or tetrahedra that meet face to face.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::AddedNode;
use crate::geometry::vector::{diameter, distance, dot, mean, unit};
use crate::geometry::{Point, polygon, simplex};
use crate::mesh::orient::lies_between;
use crate::mesh::read::MeshFile;
use crate::mesh::{Cells, Mesh, MeshError};

/// The share of a piece's diameter, to the power of its dimension, below which it is too thin.
const THIN: f64 = 1e-7;

type Triangle = [u32; 3];

/// The same body in simplices. Nodes keep their numbers, and a cell that cannot be split from one
/// of its corners gets a new one at its centre.
pub fn simplices(file: &MeshFile) -> Result<MeshFile, MeshError> {
    let mesh = &*file.mesh;
    let mut splitter = Splitter {
        mesh,
        hanging: hanging_nodes(mesh),
        nodes: mesh.nodes().to_vec(),
        added: Vec::new(),
        cells: Cells::new(),
    };
    let mut labels = Vec::new();
    for (cell, &label) in mesh.labels().iter().enumerate() {
        splitter.split(cell).ok_or_else(|| {
            let detail = "the light models need triangles or tetrahedra, and it is too far from \
                          convex to be split into them; split it into convex cells";
            MeshError::in_cell(cell, detail)
        })?;
        labels.resize(splitter.cells.len(), label);
    }
    let split = Mesh::new(mesh.dimension(), splitter.nodes, &splitter.cells, labels)?;
    let mut file = file.clone();
    file.warnings.push(format!(
        "the light models need triangles or tetrahedra, so the {} cells are split into {}",
        mesh.cell_count(),
        split.cell_count()
    ));
    file.mesh = Arc::new(split);
    file.add_nodes(splitter.added);
    Ok(file)
}

/// For an edge, by its ends in ascending order, the nodes that lie on it. In 2-D a cell lists all
/// of its own.
fn hanging_nodes(mesh: &Mesh) -> FxHashMap<[u32; 2], Vec<u32>> {
    let mut hanging = FxHashMap::<_, Vec<_>>::default();
    let point = |node: u32| mesh.nodes()[node as usize];
    let is_polyhedron = |&cell: &usize| mesh.dimension() == 3 && mesh.cell_nodes(cell).len() > 4;
    for cell in (0..mesh.cell_count()).filter(is_polyhedron) {
        for &face in mesh.cell_faces(cell) {
            for [a, b] in edges(mesh.face_nodes(face as usize)) {
                let nodes = mesh.cell_nodes(cell).iter();
                for &node in nodes.filter(|&&node| lies_between(point(a), point(b), point(node))) {
                    hanging.entry([a.min(b), a.max(b)]).or_default().push(node);
                }
            }
        }
    }
    hanging
}

fn edges(outline: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    (0..outline.len()).map(|index| [outline[index], outline[(index + 1) % outline.len()]])
}

struct Splitter<'a> {
    mesh: &'a Mesh,
    hanging: FxHashMap<[u32; 2], Vec<u32>>,
    nodes: Vec<Point>,
    added: Vec<AddedNode>,
    cells: Cells,
}

impl Splitter<'_> {
    fn point(&self, node: u32) -> Point {
        self.nodes[node as usize]
    }

    fn split(&mut self, cell: usize) -> Option<()> {
        let mesh = self.mesh;
        if mesh.dimension() == 2 {
            let triangles = self.triangles(mesh.cell_nodes(cell).to_vec())?;
            triangles
                .iter()
                .for_each(|triangle| self.cells.push(triangle));
            return Some(());
        }
        // A face is cut as it is stored, so both of its cells get the same triangles.
        let mut skin = Vec::new();
        for &face in mesh.cell_faces(cell) {
            let is_inward = mesh.face_sign(cell, face as usize) < 0.0;
            let outward = |[a, b, c]: Triangle| if is_inward { [a, c, b] } else { [a, b, c] };
            let outline = self.outline(face as usize);
            skin.extend(self.triangles(outline)?.into_iter().map(outward));
        }
        let mut corners = mesh.cell_nodes(cell).to_vec();
        corners.sort_unstable();
        let sees_skin = |&apex: &u32| self.sees(self.point(apex), Some(apex), &skin);
        let apex = corners.iter().copied().find(sees_skin);
        let apex = apex.or_else(|| self.add_centre(&corners, &skin))?;
        for &[a, b, c] in skin.iter().filter(|triangle| !triangle.contains(&apex)) {
            self.cells.push(&[apex, a, b, c]);
        }
        Some(())
    }

    /// A face's nodes, with those that hang on its edges.
    fn outline(&self, face: usize) -> Vec<u32> {
        let mut pending: Vec<_> = edges(self.mesh.face_nodes(face)).collect();
        pending.reverse();
        let mut outline = Vec::new();
        while let Some([a, b]) = pending.pop() {
            match self.hanging.get(&[a.min(b), a.max(b)]) {
                Some(nodes) => {
                    let mut chain = [&[a, b], &nodes[..]].concat();
                    let along = |&node: &u32| distance(self.point(a), self.point(node));
                    chain.sort_by(|one, other| along(one).total_cmp(&along(other)));
                    chain.dedup();
                    pending.extend(chain.windows(2).rev().map(|pair| [pair[0], pair[1]]));
                }
                None => outline.push(a),
            }
        }
        outline
    }

    /// Whether the point makes a sound tetrahedron with every triangle that it is no corner of.
    fn sees(&self, point: Point, node: Option<u32>, skin: &[Triangle]) -> bool {
        let is_apart = |triangle: &&Triangle| node.is_none_or(|node| !triangle.contains(&node));
        skin.iter().filter(is_apart).all(|triangle| {
            let [a, b, c] = triangle.map(|node| self.point(node));
            let corners = [point, a, b, c];
            simplex::signed_measure(&corners) > THIN * diameter(&corners).powi(3)
        })
    }

    fn add_centre(&mut self, corners: &[u32], skin: &[Triangle]) -> Option<u32> {
        let centre = mean(corners.iter().map(|&node| self.point(node)));
        self.sees(centre, None, skin).then(|| {
            let share = 1.0 / corners.len() as f64;
            (self.added).push(AddedNode(
                corners.iter().map(|&node| (node, share)).collect(),
            ));
            self.nodes.push(centre);
            self.nodes.len() as u32 - 1
        })
    }

    /// Cuts a flat polygon, keeping its sense. A quadrilateral is cut from its lowest node, as a
    /// solid is, which lets every convex solid do without a new node.
    fn triangles(&self, mut outline: Vec<u32>) -> Option<Vec<Triangle>> {
        let points: Vec<_> = outline.iter().map(|&node| self.point(node)).collect();
        let normal = unit(polygon::area_vector(&points));
        let is_quadrilateral = outline.len() == 4 && self.mesh.dimension() == 3;
        let mut triangles = Vec::new();
        while outline.len() > 3 {
            let count = outline.len();
            let ear = |place: usize| [count - 1, 0, 1].map(|step| outline[(place + step) % count]);
            let cost = |&place: &usize| match ear(place) {
                [a, _, c] if is_quadrilateral => f64::from(a.min(c)),
                [a, _, c] => distance(self.point(a), self.point(c)),
            };
            let mut places: Vec<_> = (0..count).collect();
            places.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
            let place = places
                .into_iter()
                .find(|&place| self.is_ear(ear(place), &outline, normal))?;
            triangles.push(ear(place));
            outline.remove(place);
        }
        triangles.push(outline.try_into().ok()?);
        Some(triangles)
    }

    /// Whether the triangle turns the polygon's way, and no other node is in it or on it.
    fn is_ear(&self, ear: Triangle, outline: &[u32], normal: Point) -> bool {
        let [a, b, c] = ear.map(|node| self.point(node));
        let margin = THIN * diameter(&[a, b, c]).powi(2);
        let area = |corners: [Point; 3]| dot(polygon::area_vector(&corners), normal);
        let is_outside = |&node: &u32| {
            let sides = [[a, b], [b, c], [c, a]];
            (sides.iter()).any(|&[from, to]| area([from, to, self.point(node)]) < -margin)
        };
        let mut others = outline.iter().filter(|node| !ear.contains(node));
        area([a, b, c]) > margin && others.all(is_outside)
    }
}
