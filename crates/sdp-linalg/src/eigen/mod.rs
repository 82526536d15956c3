//! Symmetric and Hermitian eigenproblems, by divide and conquer.
//!
//! LAPACK takes the small and the Hermitian ones. The others go through the same three stages here, where
//! the threads share each of them.

mod conquer;
mod tridiagonal;

use crate::symmetric::{square, square_mut};
use crate::{blas, vector};
use ndarray::{Array1, Array2, ArrayView2};
use std::ffi::{c_char, c_int};

/// The least order that is worth sharing among threads.
const SHARED_ORDER: usize = 96;

/// An eigenproblem has no answer in floating point: its matrix is not finite, or LAPACK gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the eigenvalues of a matrix of order {order} did not converge")]
#[non_exhaustive]
pub struct NoConvergence {
    /// The order of the matrix.
    pub order: usize,
}

/// The decomposition `A = V diag(values) V'`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigen {
    /// The eigenvalues, ascending.
    pub values: Array1<f64>,
    /// The orthonormal eigenvectors, as columns.
    pub vectors: Array2<f64>,
}

impl Eigen {
    /// Decomposes the symmetric matrix `a`, reading only its upper triangle.
    pub fn new(a: ArrayView2<f64>) -> Result<Self, NoConvergence> {
        let mut rows: Vec<f64> = a.iter().copied().collect();
        let mut values = vec![0.0; a.nrows()];
        EigenWorkspace::default().decompose(&mut rows, &mut values)?;
        crate::symmetric::transpose(a.nrows(), &mut rows);
        let vectors = Array2::from_shape_vec(a.dim(), rows).expect("as many numbers as in `a`");
        Ok(Self { values: values.into(), vectors })
    }

    /// The matrix `V diag(f(values)) V'`.
    pub fn map(&self, f: impl Fn(f64) -> f64) -> Array2<f64> {
        let scaled = &self.vectors * &self.values.mapv(f);
        crate::product::multiply(scaled.view(), self.vectors.t())
    }
}

/// The ascending eigenvalues of the symmetric matrix `a`, from its upper triangle.
pub fn eigenvalues(a: ArrayView2<f64>) -> Result<Array1<f64>, NoConvergence> {
    let mut copy: Vec<f64> = a.iter().copied().collect();
    let mut values = vec![0.0; a.nrows()];
    EigenWorkspace::default().values(&mut copy, &mut values)?;
    Ok(values.into())
}

/// Work arrays, kept between calls.
#[derive(Clone, Debug, Default)]
pub struct EigenWorkspace {
    reals: Vec<f64>,
    integers: Vec<c_int>,
}

impl EigenWorkspace {
    /// Overwrites the row-major `a` with its eigenvectors, as rows, for ascending `values`.
    pub fn decompose(&mut self, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        let n = values.len();
        if n < SHARED_ORDER {
            return self.syevd(b'V', 1 + 70 * n + 2 * n * n + 4200, a, values);
        }
        let (unit, mut beside) = reduce(a, values)?;
        self.reals.resize(self.reals.len().max(3 * n * n), 0.0);
        let (vectors, work) = self.reals.split_at_mut(n * n);
        vectors.fill(0.0);
        conquer::decompose(values, &mut beside, square_mut(n, vectors), work)
            .ok_or(NoConvergence { order: n })?;
        tridiagonal::reflect_back(square(n, a), square_mut(n, vectors), work);

        let mut sorted: Vec<(f64, &[f64])> = values.iter().copied().zip(vectors.chunks(n)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        for ((value, row), (found, vector)) in values.iter_mut().zip(a.chunks_mut(n)).zip(sorted) {
            *value = unit * found;
            row.copy_from_slice(vector);
        }
        Ok(())
    }

    /// Finds the ascending eigenvalues of the row-major `a`, which it destroys.
    pub fn values(&mut self, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        let order = values.len();
        if order < SHARED_ORDER {
            return self.syevd(b'N', 1 + 66 * order, a, values);
        }
        let ((unit, mut beside), mut info) = (reduce(a, values)?, 0);
        // SAFETY: both arrays have `order` numbers.
        unsafe {
            lapack_sys::dsterf_(&blas::int(order), values.as_mut_ptr(), beside.as_mut_ptr(), &mut info)
        };
        vector::scale(unit, values);
        if info == 0 { Ok(()) } else { Err(NoConvergence { order }) }
    }

    pub(crate) fn decompose_complex(
        &mut self,
        a: &mut [f64],
        values: &mut [f64],
    ) -> Result<(), NoConvergence> {
        blas::use_one_thread();
        let order = values.len();
        assert_eq!(a.len(), 2 * order * order);
        let (complexes, reals) = (order * order + 70 * order + 4200, 1 + 5 * order + 2 * order * order);
        if !a.iter().all(|x| x.is_finite()) || c_int::try_from(reals).is_err() {
            return Err(NoConvergence { order });
        }
        self.reals.resize(self.reals.len().max(2 * complexes + reals), 0.0);
        self.integers.resize(self.integers.len().max(3 + 5 * order), 0);
        let (complex_work, real_work) = self.reals.split_at_mut(2 * complexes);
        let (n, mut info) = (blas::int(order), 0);
        // SAFETY: `a` is n×n, `values` has n numbers, and the work arrays have the lengths given.
        unsafe {
            lapack_sys::zheevd_(
                &(b'V' as c_char),
                &(b'L' as c_char),
                &n,
                a.as_mut_ptr().cast(),
                &n.max(1),
                values.as_mut_ptr(),
                complex_work.as_mut_ptr().cast(),
                &blas::int(complexes),
                real_work.as_mut_ptr(),
                &blas::int(reals),
                self.integers.as_mut_ptr(),
                &blas::int(3 + 5 * order),
                &mut info,
            );
        }
        if info == 0 { Ok(()) } else { Err(NoConvergence { order }) }
    }

    fn syevd(
        &mut self,
        job: u8,
        reals: usize,
        a: &mut [f64],
        values: &mut [f64],
    ) -> Result<(), NoConvergence> {
        blas::use_one_thread();
        let order = values.len();
        assert_eq!(a.len(), order * order);
        let (true, Ok(real_count)) = (is_finite(order, a), c_int::try_from(reals)) else {
            return Err(NoConvergence { order });
        };
        self.reals.resize(self.reals.len().max(reals), 0.0);
        self.integers.resize(self.integers.len().max(3 + 5 * order), 0);
        let (n, integer_count, mut info) = (blas::int(order), blas::int(self.integers.len()), 0);
        // SAFETY: `a` is n×n, `values` has n numbers, and the work arrays have the lengths given.
        unsafe {
            lapack_sys::dsyevd_(
                &(job as c_char),
                &(b'L' as c_char),
                &n,
                a.as_mut_ptr(),
                &n.max(1),
                values.as_mut_ptr(),
                self.reals.as_mut_ptr(),
                &real_count,
                self.integers.as_mut_ptr(),
                &integer_count,
                &mut info,
            );
        }
        if info == 0 { Ok(()) } else { Err(NoConvergence { order }) }
    }
}

fn upper_rows(n: usize, a: &[f64]) -> impl Iterator<Item = &[f64]> {
    (0..n).map(move |i| &a[i * n + i..(i + 1) * n])
}

fn is_finite(n: usize, a: &[f64]) -> bool {
    upper_rows(n, a).all(|row| row.iter().fold(true, |all, x| all & x.is_finite()))
}

/// Makes `a` tridiagonal, in a unit near its largest entry. Returns that unit and the entries beside the `diagonal`.
fn reduce(a: &mut [f64], diagonal: &mut [f64]) -> Result<(f64, Vec<f64>), NoConvergence> {
    let order = diagonal.len();
    assert_eq!(a.len(), order * order);
    if !is_finite(order, a) {
        return Err(NoConvergence { order });
    }
    let largest = upper_rows(order, a).map(vector::max_abs).fold(0.0, f64::max);
    let unit = largest.clamp(1e-300, 1e300).log2().floor().exp2();
    for (i, row) in a.chunks_mut(order).enumerate() {
        row[..i].fill(0.0);
        vector::scale(unit.recip(), &mut row[i..]);
    }
    Ok((unit, tridiagonal::reduce(a, diagonal)))
}
