//! Large matrices on huge pages: fewer faults to fill them, and fewer misses to walk their rows.

use crate::blas::Real;

const HUGE_PAGE: usize = 2 << 20;

/// A vector of zeros that will be filled throughout. All of a large one becomes resident.
pub fn zeros<T: Real>(length: usize) -> Vec<T> {
    let mut values = vec![T::zero(); length];
    advise(&mut values);
    values
}

/// Asks the system to back `values` with huge pages, where it takes such advice.
pub fn advise<T: Real>(values: &mut [T]) {
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 && crate::knob("HP", 1.0) > 0.0 {
        // SAFETY: the range lies within the slice, and this advice changes none of its contents.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE);
        }
    }
}
