//! Large zeroed arrays, with few page faults.

use std::alloc::{Layout, alloc_zeroed, handle_alloc_error};

use bytemuck::Pod;
use rayon::prelude::*;

/// Zeros whose pages are not touched yet, so that the threads that fill them share the faults.
///
/// A page that is read before it is written faults twice, and interrupts the other threads.
pub fn zeros<T: Pod>(count: usize) -> Vec<T> {
    let layout = Layout::array::<T>(count).expect("an array fits the address space");
    if layout.size() < 1 << 16 {
        return written_zeros(count);
    }
    // SAFETY: the layout is not empty.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        handle_alloc_error(layout);
    }
    // SAFETY: the global allocator gave this with the layout of `count` values, and zero bytes
    // are a valid `Pod`.
    let mut values = unsafe { Vec::from_raw_parts(start.cast(), count, count) };
    ask_for_huge_pages(&mut values);
    values
}

/// Zeros that one thread is about to add to.
pub fn written_zeros<T: Pod>(count: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(count);
    ask_for_huge_pages(values.spare_capacity_mut());
    values.resize(count, T::zeroed());
    values
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages<T>(values: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within the slice, and the advice changes no content.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &mut [T]) {}

/// A copy that all threads make, so that they share its page faults.
pub fn copied<T: Pod + Send + Sync>(values: &[T]) -> Vec<T> {
    const PIECE: usize = 1 << 18;
    let mut copy = zeros(values.len());
    let pieces = copy.par_chunks_mut(PIECE).zip(values.par_chunks(PIECE));
    pieces.for_each(|(to, from)| to.copy_from_slice(from));
    copy
}
