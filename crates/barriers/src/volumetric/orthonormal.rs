//! The dense route: `Σ = Σ_k U_k²`, for an orthonormal basis `U_k` of the `B_i = F' A_i F`.

use super::factor_with_error;
use crate::factor::SlackFactor;
use crate::{Error, Geometry};
use lowrank::hessian::Constraints;
use ndarray::{Array2, ArrayView2, Axis};
use sdp_linalg::blas::Transpose;
use sdp_linalg::product::{gram_into, solve_triangular};
use sdp_linalg::symmetric::{mirror_upper, square};
use sdp_problem::{BlockMatrix, Problem};

/// A pass that loses no more than this is the last.
const ORTHONORMAL: f64 = 1e-11;

/// A `B_i` this close to the span of those before it, relatively, differs from it only by rounding.
const DEPENDENT: f64 = 1e-14;

pub(super) struct Basis {
    /// For each block, row `k` holds that block of `U_k`.
    pub blocks: Vec<Array2<f64>>,
    /// `φ_vol`.
    pub volume: f64,
}

pub(super) fn flops(geometry: &Geometry) -> f64 {
    let (problem, m) = (geometry.problem(), geometry.problem().constraint_count() as f64);
    let matrices = problem.blocks().iter().zip(geometry.blocks()).filter(|(block, _)| block.is_psd());
    let products = matrices.map(|(block, constraints)| {
        constraints.projection_flops(block.order(), block.order()) + m * (block.order() as f64).powi(3)
    });
    products.sum::<f64>() + 3.0 * m * m * problem.layout().stored() as f64
}

/// For each block, row `i` holds that block of `B_i`.
pub(super) fn scaled_constraints(geometry: &Geometry, factor: &SlackFactor) -> Vec<Array2<f64>> {
    let problem = geometry.problem();
    let scaled =
        problem.blocks().iter().zip(geometry.blocks()).enumerate().map(|(index, (block, constraints))| {
            let (n, u) = (block.order(), factor.block(index));
            if block.is_psd() {
                let mut f = Array2::eye(n);
                solve_triangular(square(n, u), Transpose::No, f.view_mut());
                return constraints.project(f.view(), f.view());
            }
            let mut rows = Array2::zeros((problem.constraint_count(), n));
            constraints.entries().for_each(|(k, i, _, value)| rows[[k, i]] = value / (u[i] * u[i]));
            rows
        });
    scaled.collect()
}

/// The inner products of the rows, over all blocks.
pub(super) fn gram(m: usize, blocks: &[Array2<f64>]) -> Array2<f64> {
    let mut gram = Array2::zeros((m, m));
    blocks.iter().for_each(|rows| gram_into(1.0, rows.view(), 1.0, gram.view_mut()));
    mirror_upper(m, gram.as_slice_mut().expect("a new matrix is row-major"));
    gram
}

/// The `n×n` matrices in the rows of `rows`, one below the other.
pub(super) fn stacked(rows: &Array2<f64>, n: usize) -> ArrayView2<'_, f64> {
    rows.view().into_shape_with_order((rows.nrows() * n, n)).expect("the rows are contiguous")
}

impl Basis {
    /// Cholesky QR, repeated until it is accurate. The first pass is shifted if it has to be.
    pub fn new(geometry: &Geometry, factor: &SlackFactor) -> Result<Self, Error> {
        let m = geometry.problem().constraint_count();
        let mut basis = Self { blocks: scaled_constraints(geometry, factor), volume: 0.0 };
        let mut shrinkage = vec![1.0; m];
        for pass in 0..4 {
            let mut h = gram(m, &basis.blocks);
            if pass == 0 {
                shrinkage.iter_mut().zip(h.diag()).for_each(|(share, square)| *share /= square.sqrt());
            }
            let (factor, error) = match factor_with_error(h.clone()) {
                Some(factored) => factored,
                None if pass == 0 => {
                    h.diag_mut().mapv_inplace(|value| value * (1.0 + 100.0 * m as f64 * f64::EPSILON));
                    factor_with_error(h).ok_or(Error::Singular)?
                }
                None => break,
            };
            basis.volume += factor.log_det() / 2.0;
            shrinkage.iter_mut().zip(factor.upper().diag()).for_each(|(share, pivot)| *share *= pivot);
            if shrinkage.iter().any(|&share| share < DEPENDENT) {
                break;
            }
            for rows in &mut basis.blocks {
                solve_triangular(factor.upper(), Transpose::Yes, rows.view_mut());
            }
            if error <= ORTHONORMAL {
                return Ok(basis);
            }
        }
        Err(Error::Singular)
    }

    /// `Σ`, in the frame of `F`.
    pub fn leverage(&self, problem: &Problem) -> BlockMatrix {
        let mut sigma = problem.zeros();
        for ((block, out), rows) in sigma.blocks_mut().zip(&self.blocks) {
            let n = block.order();
            if block.is_psd() {
                gram_into(1.0, stacked(rows, n).t(), 0.0, sdp_linalg::symmetric::square_mut(n, out));
                mirror_upper(n, out);
            } else {
                out.iter_mut()
                    .zip(rows.axis_iter(Axis(1)))
                    .for_each(|(out, column)| *out = column.dot(&column));
            }
        }
        sigma
    }
}
