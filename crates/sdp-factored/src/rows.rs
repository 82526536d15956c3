//! Loops over the rows of a factor, whose width is a multiple of [`LANES`].

use crate::form::LANES;
use sdp_linalg::blas::Real;
use sdp_linalg::{parallel, vector};

/// The numbers that one thread takes at a time.
const STRIP: usize = 1 << 13;

#[inline(always)]
pub(crate) fn dot<T: Real>(x: &[T], y: &[T]) -> T {
    let mut sums = [T::zero(); LANES];
    for (x, y) in x.as_chunks::<LANES>().0.iter().zip(y.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + x[lane] * y[lane]);
    }
    // Without this the compiler fits the loop to the pairs below, and fills a quarter of each register.
    let sums = std::hint::black_box(sums);
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

#[inline(always)]
pub(crate) fn axpy<T: Real>(alpha: T, x: &[T], y: &mut [T]) {
    for (y, x) in y.as_chunks_mut::<LANES>().0.iter_mut().zip(x.as_chunks::<LANES>().0) {
        *y = std::array::from_fn(|lane| y[lane] + alpha * x[lane]);
    }
}

/// The numbers in a strip of whole rows.
pub(crate) fn strip(rank: usize) -> usize {
    STRIP.div_ceil(rank) * rank
}

/// The sum of `task` over `strips`, which together cost `flops`. Its order does not depend on the threads.
#[inline(always)]
pub(crate) fn sum_over<I: ExactSizeIterator + Send>(
    flops: f64,
    strips: I,
    task: impl Fn(I::Item) -> f64 + Sync,
) -> f64 {
    let mut sums = vec![0.0; strips.len()];
    parallel::for_each(flops, strips.zip(&mut sums), |(strip, sum)| {
        *sum = vector::widest(
            #[inline(always)]
            || task(strip),
        )
    });
    sums.iter().sum()
}
