//! A Hermitian matrix by its eigenvalues and eigenvectors.

use super::Matrix;
use sdp_linalg::field::{Complexes, Field, Reals};
use sdp_linalg::{EigenWorkspace, NoConvergence};

/// `V* diag(values) V`, with ascending values.
#[derive(Clone)]
pub struct Spectrum {
    pub values: Vec<f64>,
    /// `V` and `V*`.
    pub vectors: Matrix,
    pub adjoint: Matrix,
}

impl Spectrum {
    /// `None` unless the `matrix` is finite.
    pub fn new(matrix: Matrix) -> Option<Self> {
        Self::checked(matrix).ok()
    }

    pub fn checked(mut matrix: Matrix) -> Result<Self, NoConvergence> {
        let mut values = vec![matrix.values()[0]; matrix.rows()];
        if values.len() == 1 && values[0].is_finite() {
            matrix = Matrix::from_diagonal([1.0].into_iter(), matrix.width());
        } else {
            let decompose = if matrix.width() == 1 { Reals::decompose } else { Complexes::decompose };
            decompose(&mut EigenWorkspace::default(), matrix.values_mut(), &mut values)?;
        }
        Ok(Self { values, adjoint: matrix.adjoint(), vectors: matrix })
    }

    /// The eigenvalues alone.
    pub fn values_of(mut matrix: Matrix) -> Option<Vec<f64>> {
        if matrix.width() == 2 {
            return Self::new(matrix).map(|it| it.values);
        }
        let mut values = vec![0.0; matrix.rows()];
        EigenWorkspace::default().values(matrix.values_mut(), &mut values).ok().map(|()| values)
    }

    pub fn largest(&self) -> f64 {
        sdp_linalg::vector::max_abs(&self.values)
    }

    /// A Hermitian matrix in the basis of the eigenvectors.
    pub fn enter(&self, matrix: &Matrix) -> Matrix {
        self.vectors.congruence(matrix)
    }

    /// The inverse of [`Self::enter`].
    pub fn leave(&self, matrix: &Matrix) -> Matrix {
        self.adjoint.congruence(matrix)
    }

    /// The matrix with the eigenvalues `f(λ)`.
    pub fn mapped(&self, f: impl Fn(f64) -> f64) -> Matrix {
        self.adjoint.weighted_gram(&Vec::from_iter(self.values.iter().map(|&value| f(value))))
    }

    /// `f(λᵢ, λⱼ)` for each entry.
    pub fn table(&self, f: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let (n, values) = (self.values.len(), &self.values);
        let mut table = vec![0.0; n * n];
        for i in 0..n {
            (i..n).for_each(|j| table[i * n + j] = f(values[i], values[j]));
        }
        sdp_linalg::symmetric::mirror_upper(n, &mut table);
        table
    }

    /// `f(λ)`, in the basis of the eigenvectors.
    pub fn diagonal(&self, f: impl Fn(f64) -> f64) -> Matrix {
        Matrix::from_diagonal(self.values.iter().map(|&value| f(value)), self.vectors.width())
    }
}
