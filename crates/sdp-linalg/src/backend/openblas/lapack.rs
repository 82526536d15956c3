//! LAPACK. It reads a row-major Hermitian matrix as its conjugate, and writes results that are right when they
//! are read row-major again.

use super::int;
use ndarray::{Array2, ArrayView2};
use ndarray_linalg::{Inverse, JobSvd, SVDDC};
use std::ffi::{c_char, c_int};

/// The least order whose eigenvalues alone are found faster by our own reduction.
pub const LEAST_SHARED_VALUES: usize = 96;
const LOWER: c_char = b'L' as c_char;

/// Work arrays for eigenproblems.
#[derive(Clone, Debug, Default)]
pub struct Work {
    pub reals: Vec<f64>,
    integers: Vec<c_int>,
}

impl Work {
    /// The length of the integers' array.
    fn reserve(&mut self, reals: usize, order: usize) -> c_int {
        self.reals.resize(self.reals.len().max(reals), 0.0);
        self.integers.resize(self.integers.len().max(3 + 5 * order), 0);
        int(3 + 5 * order)
    }
}

/// The work beyond the least, which lets LAPACK use its blocked routines. A small matrix never does, and a problem may
/// keep the work of thousands of them.
fn blocked_work(order: usize) -> usize {
    if order > 32 { 64 * order + 4200 } else { 0 }
}

/// The eigenvalues of the upper triangle of `a`, which is overwritten: with the eigenvectors as rows, if it `has_vectors`.
pub fn real_eigen(work: &mut Work, has_vectors: bool, a: &mut [f64], values: &mut [f64]) -> bool {
    let order = values.len();
    let (job, reals) = if has_vectors {
        (b'V', 1 + 6 * order + 2 * order * order + blocked_work(order))
    } else {
        (b'N', 1 + 66 * order)
    };
    let (n, integers, mut info) = (int(order), work.reserve(reals, order), 0);
    let (a, values) = (a.as_mut_ptr(), values.as_mut_ptr());
    // SAFETY: `a` is n×n, `values` has n numbers, and the work arrays have the lengths given.
    unsafe {
        lapack_sys::dsyevd_(
            &(job as c_char),
            &LOWER,
            &n,
            a,
            &n.max(1),
            values,
            work.reals.as_mut_ptr(),
            &int(reals),
            work.integers.as_mut_ptr(),
            &integers,
            &mut info,
        )
    };
    info == 0
}

/// Replaces `diagonal` by the ascending eigenvalues. `beside` has as many numbers.
pub fn tridiagonal_values(diagonal: &mut [f64], beside: &mut [f64]) -> bool {
    let mut info = 0;
    // SAFETY: both arrays have that many numbers.
    unsafe {
        lapack_sys::dsterf_(&int(diagonal.len()), diagonal.as_mut_ptr(), beside.as_mut_ptr(), &mut info)
    };
    info == 0
}

/// As [`real_eigen`], with the conjugated eigenvectors.
pub fn complex_eigen(work: &mut Work, a: &mut [f64], values: &mut [f64]) -> bool {
    let order = values.len();
    let (complexes, reals) =
        (1 + order * order + 6 * order + blocked_work(order), 1 + 5 * order + 2 * order * order);
    // Divide and conquer counts its work in 32 bits, which the QR iteration does not outgrow.
    let is_huge = c_int::try_from(reals).is_err();
    let (complexes, reals) = if is_huge { (70 * order, 3 * order) } else { (complexes, reals) };
    let (n, integers, mut info) = (int(order), work.reserve(2 * complexes + reals, order), 0);
    let (complex_work, real_work) = work.reals.split_at_mut(2 * complexes);
    let (job, a, values, first, second) = (
        b'V' as c_char,
        a.as_mut_ptr().cast(),
        values.as_mut_ptr(),
        complex_work.as_mut_ptr().cast(),
        real_work.as_mut_ptr(),
    );
    // SAFETY: as in `real_eigen`.
    unsafe {
        match is_huge {
            true => {
                lapack_sys::zheev_(&job, &LOWER, &n, a, &n, values, first, &int(complexes), second, &mut info)
            }
            false => lapack_sys::zheevd_(
                &job,
                &LOWER,
                &n,
                a,
                &n.max(1),
                values,
                first,
                &int(complexes),
                second,
                &int(reals),
                work.integers.as_mut_ptr(),
                &integers,
                &mut info,
            ),
        }
    }
    info == 0
}

pub fn complex_factor(n: usize, a: &mut [f64]) -> bool {
    let mut info = 0;
    // SAFETY: the length was checked.
    unsafe { lapack_sys::zpotrf_(&LOWER, &int(n), a.as_mut_ptr().cast(), &int(n), &mut info) };
    info == 0
}

pub fn complex_invert(n: usize, factor: &mut [f64]) {
    // SAFETY: the length was checked.
    unsafe { lapack_sys::zpotri_(&LOWER, &int(n), factor.as_mut_ptr().cast(), &int(n), &mut 0) };
}

/// Overwrites the lower triangle of the row-major `vectors` with the `R'` of their pivoted QR, and returns their new order.
pub fn pivoted_qr(vectors: &mut Array2<f64>) -> Vec<usize> {
    let (count, length) = vectors.dim();
    let (mut order, mut reflectors) = (vec![0; count], vec![0.0; count.min(length)]);
    let (mut work, mut info) = (vec![0.0; 66 * (count + 1)], 0);
    // SAFETY: row-major `count × length` is the column-major `length × count` that LAPACK is told
    // of, and the other arrays have the lengths that `dgeqp3` asks for.
    unsafe {
        lapack_sys::dgeqp3_(
            &int(length),
            &int(count),
            vectors.as_mut_ptr(),
            &int(length.max(1)),
            order.as_mut_ptr(),
            reflectors.as_mut_ptr(),
            work.as_mut_ptr(),
            &int(work.len()),
            &mut info,
        );
    }
    assert_eq!(info, 0, "dgeqp3 fails only on wrong sizes");
    order.iter().map(|&index| index as usize - 1).collect()
}

/// `U` and `V'` of the thin decomposition.
pub fn singular_vectors(a: ArrayView2<f64>) -> Option<[Array2<f64>; 2]> {
    let (left, _, right) = a.svddc(JobSvd::Some).ok()?;
    Some([left?, right?])
}

pub fn inverse(a: ArrayView2<f64>) -> Option<Array2<f64>> {
    a.inv().ok()
}
