//! Symmetric and Hermitian eigenproblems, by divide and conquer.
//!
//! The back end takes the small and the Hermitian ones. The others are `shared` among the threads.

mod divide_and_conquer;
pub(crate) mod implicit_ql;
mod secular;
mod shared;
mod tridiagonal;

use crate::symmetric::entries;
use crate::{backend, halt, permits::Permits, vector};
use ndarray::{Array1, Array2, ArrayView2};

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
pub struct EigenWorkspace(backend::Work);

impl EigenWorkspace {
    /// Overwrites the row-major `a` with its eigenvectors, as rows, for ascending `values`.
    pub fn decompose(&mut self, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        self.solve(true, a, values)
    }

    /// Finds the ascending eigenvalues of the row-major `a`, which it destroys.
    pub fn values(&mut self, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        self.solve(false, a, values)
    }

    fn solve(&mut self, has_vectors: bool, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        let (order, _permit) = (values.len(), Permits::for_call());
        assert_eq!(a.len(), entries(order));
        halt::checkpoint();
        let has_converged = match order {
            _ if !is_finite(order, a) => false,
            shared::LEAST_ORDER.. if has_vectors => shared::decompose(&mut self.0.reals, a, values).is_some(),
            backend::LEAST_SHARED_VALUES.. => shared::values(a, values),
            _ => backend::real_eigen(&mut self.0, has_vectors, a, values),
        };
        has_converged.then_some(()).ok_or(NoConvergence { order })
    }

    pub(crate) fn decompose_complex(
        &mut self,
        a: &mut [f64],
        values: &mut [f64],
    ) -> Result<(), NoConvergence> {
        let (order, _permit) = (values.len(), Permits::for_call());
        assert_eq!(Some(a.len()), entries(order).checked_mul(2));
        (a.iter().all(|x| x.is_finite()) && backend::complex_eigen(&mut self.0, a, values))
            .then_some(())
            .ok_or(NoConvergence { order })
    }
}

/// The rows of a real or a complex matrix, from the diagonal on.
fn upper_rows(n: usize, a: &[f64]) -> impl Iterator<Item = &[f64]> {
    let width = a.len() / (n * n).max(1);
    (0..n).map(move |i| &a[width * (i * n + i)..width * (i + 1) * n])
}

/// Keeps only the upper triangle, in a unit near its largest entry, which it returns. Deflation assumes that size.
pub(crate) fn normalise(n: usize, a: &mut [f64]) -> f64 {
    let (largest, width) =
        (upper_rows(n, a).map(vector::max_abs).fold(0.0, f64::max), a.len() / (n * n).max(1));
    let unit = largest.clamp(1e-300, 1e300).log2().floor().exp2();
    for (i, row) in a.chunks_mut((width * n).max(1)).enumerate() {
        row[..width * i].fill(0.0);
        vector::scale(unit.recip(), &mut row[width * i..]);
    }
    unit
}

fn is_finite(n: usize, a: &[f64]) -> bool {
    upper_rows(n, a).all(|row| row.iter().fold(true, |all, x| all & x.is_finite()))
}
