//! Separators from METIS, which follow the mesh where a plane would leave a ragged cut.

use std::sync::Mutex;

use metis_sys::idx_t;
use rustc_hash::FxHashMap;

use super::graph::Graph;
use super::split::{Side, Split};
use crate::sync::locked;

/// METIS seeds and draws from one global generator, so concurrent calls would not be repeatable.
static METIS: Mutex<()> = Mutex::new(());

/// A split of the blocks, if METIS finds one.
pub fn split(graph: &Graph, blocks: &[u32]) -> Option<Split> {
    let mut count = idx_t::try_from(blocks.len()).ok()?;
    let vertices: FxHashMap<u32, idx_t> = blocks.iter().copied().zip(0..).collect();
    let (mut offsets, mut edges) = (vec![0], Vec::new());
    let mut seen_from = vec![-1; blocks.len()];
    for (&block, vertex) in blocks.iter().zip(0..) {
        seen_from[vertex as usize] = vertex;
        for &other in graph
            .neighbours(block)
            .filter_map(|block| vertices.get(&block))
        {
            if std::mem::replace(&mut seen_from[other as usize], vertex) != vertex {
                edges.push(other);
            }
        }
        offsets.push(idx_t::try_from(edges.len()).ok()?);
    }
    if edges.is_empty() {
        return None;
    }
    let size = |&block: &u32| graph.sizes[block as usize];
    let mut sizes: Vec<idx_t> = blocks.iter().map(|block| size(block) as idx_t).collect();
    let (mut parts, mut separator) = (vec![0; blocks.len()], 0);
    let status = {
        let _alone = locked(&METIS);
        // SAFETY: the graph is symmetric, without loops or repeated edges, and its arrays have
        // the lengths that `count` and `offsets` imply. Null options mean the defaults.
        unsafe {
            metis_sys::METIS_ComputeVertexSeparator(
                &mut count,
                offsets.as_mut_ptr(),
                edges.as_mut_ptr(),
                sizes.as_mut_ptr(),
                std::ptr::null_mut(),
                &mut separator,
                parts.as_mut_ptr(),
            )
        }
    };
    if status != metis_sys::rstatus_et_METIS_OK {
        return None;
    }
    let side = |&part: &idx_t| [Side::Left, Side::Right, Side::Separator][part as usize];
    let sides: Vec<Side> = parts.iter().map(side).collect();
    let mut weights = [0; 3];
    for (block, &side) in blocks.iter().zip(&sides) {
        weights[side as usize] += size(block);
    }
    Split::cost(weights)
        .is_finite()
        .then_some(Split { sides, weights })
}

/// Stands in for the routine that sorts pairs of a key and a value by ascending key: see build.rs.
///
/// # Safety
///
/// `pairs` must point to `count` pairs.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_libmetis__ikvsorti(count: usize, pairs: *mut [idx_t; 2]) {
    if count > 0 {
        // SAFETY: as the caller promises.
        unsafe { std::slice::from_raw_parts_mut(pairs, count) }.sort_unstable();
    }
}

/// Stands in for the routine that sorts numbers downward: see build.rs.
///
/// # Safety
///
/// `numbers` must point to `count` numbers.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_libmetis__isortd(count: usize, numbers: *mut idx_t) {
    if count > 0 {
        // SAFETY: as the caller promises.
        unsafe { std::slice::from_raw_parts_mut(numbers, count) }.sort_unstable_by(|a, b| b.cmp(a));
    }
}
