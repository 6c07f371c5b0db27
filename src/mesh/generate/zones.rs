//! Numbers for the sets of shapes that hold a cell.

use rustc_hash::FxHashMap;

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

/// A fitted mesh in the domain's frame, with any unused nodes and outside cells still in it.
pub struct Draft<const CORNERS: usize> {
    pub nodes: Vec<crate::geometry::Point>,
    /// The corners and the zone of each.
    pub cells: Vec<([u32; CORNERS], u32)>,
    pub zones: Zones,
}
