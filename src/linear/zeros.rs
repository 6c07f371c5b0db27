//! Large zeroed arrays.

use std::alloc::{Layout, alloc_zeroed, handle_alloc_error};

use bytemuck::Pod;

/// Zeros from the allocator, which for a large array touches no page: the threads that fill it
/// then share the page faults, and huge pages make those few.
pub fn zeros<T: Pod>(count: usize) -> Vec<T> {
    let layout = Layout::array::<T>(count).expect("an array fits the address space");
    if layout.size() < 1 << 16 {
        return vec![T::zeroed(); count];
    }
    // SAFETY: the layout is not empty.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        handle_alloc_error(layout);
    }
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let skipped = start.align_offset(HUGE_PAGE);
        let length = layout.size().saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies within the allocation, and the advice changes no content.
            unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    // SAFETY: the global allocator gave this with the layout of `count` values, and zero bytes
    // are a valid `Pod`.
    unsafe { Vec::from_raw_parts(start.cast(), count, count) }
}
