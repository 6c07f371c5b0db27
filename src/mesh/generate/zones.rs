//! Numbers for the sets of shapes that hold a cell.

use rustc_hash::FxHashMap;

use crate::geometry::Point;
use crate::mesh::{Cells, Mesh, MeshError};

/// The zone of the cells that no shape holds, not even the domain.
pub const OUTSIDE: u32 = 0;

/// Shape 0 is the domain, and the regions follow.
pub struct Zones {
    shapes: Vec<Vec<usize>>,
    entered: FxHashMap<(u32, usize), u32>,
}

impl Zones {
    pub fn new() -> Self {
        Self {
            shapes: vec![Vec::new()],
            entered: FxHashMap::default(),
        }
    }

    /// The part of `zone` within `shape`. Shapes must be entered in ascending order.
    pub fn enter(&mut self, zone: u32, shape: usize) -> u32 {
        *self.entered.entry((zone, shape)).or_insert_with(|| {
            let shapes = [&self.shapes[zone as usize][..], &[shape]].concat();
            self.shapes.push(shapes);
            self.shapes.len() as u32 - 1
        })
    }

    pub fn shapes(&self, zone: u32) -> &[usize] {
        &self.shapes[zone as usize]
    }
}

/// The corners of a simplex, and its zone.
pub type Zoned<const CORNERS: usize> = ([u32; CORNERS], u32);

/// A fitted mesh in the domain's frame, with any unused nodes and outside cells still in it.
pub struct ZonedMesh<const CORNERS: usize> {
    pub nodes: Vec<Point>,
    pub cells: Vec<Zoned<CORNERS>>,
    pub zones: Zones,
}

/// The mesh of these cells, with only the nodes that they use. `label` gives each zone's.
pub fn compacted<const CORNERS: usize>(
    nodes: &[Point],
    zoned: &[Zoned<CORNERS>],
    label: impl Fn(u32) -> i32,
) -> Result<Mesh, MeshError> {
    let mut numbers = vec![None; nodes.len()];
    let (mut used, mut cells) = (Vec::new(), Cells::new());
    for (corners, _) in zoned {
        cells.push(&corners.map(|node| {
            *numbers[node as usize].get_or_insert_with(|| {
                used.push(nodes[node as usize]);
                used.len() as u32 - 1
            })
        }));
    }
    let labels = zoned.iter().map(|&(_, zone)| label(zone)).collect();
    Mesh::new(CORNERS - 1, used, &cells, labels)
}
