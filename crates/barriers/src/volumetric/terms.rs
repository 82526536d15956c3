//! The parts of the exact volumetric Hessian, without a tensor of `m⁴` numbers.

use super::orthonormal::{Basis, gram, scaled_constraints, stacked};
use crate::factor::SlackFactor;
use crate::{Error, Geometry};
use ndarray::Array2;
use sdp_linalg::product::{multiply, multiply_into};
use sdp_linalg::symmetric::{square, transpose};
use sdp_problem::Block;

/// The matrices that make up the barriers' Hessians, with `B_i = S^-½ A_i S^-½` and `U_k` an orthonormal
/// basis of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Terms {
    /// `H_ij = tr(B_i B_j)`.
    pub h: Array2<f64>,
    /// `Q_ij = tr(B_i Σ B_j)`.
    pub q: Array2<f64>,
    /// `R_ij = Σ_k tr(B_i U_k B_j U_k)`.
    pub r: Array2<f64>,
    /// `T_ij = Σ_kl tr(B_i U_k U_l) tr(B_j U_k U_l)`.
    pub t: Array2<f64>,
}

impl Terms {
    /// `∇²φ_vol = 2Q + R − 2T`.
    pub fn volumetric_hessian(&self) -> Array2<f64> {
        (&self.q - &self.t) * 2.0 + &self.r
    }
}

pub(crate) fn terms(geometry: &Geometry, factor: &SlackFactor) -> Result<Terms, Error> {
    let (problem, m) = (geometry.problem(), geometry.problem().constraint_count());
    let (scaled, basis) = (scaled_constraints(geometry, factor), Basis::new(geometry, factor)?);
    let zeros = || Array2::zeros((m, m));
    let mut terms = Terms { h: gram(m, &scaled), q: zeros(), r: zeros(), t: zeros() };
    for ((block, sigma), b) in basis.leverage(problem).blocks().zip(&scaled) {
        multiply_into(1.0, times(block, b, sigma).view(), b.t(), 1.0, terms.q.view_mut());
    }
    for k in 0..m {
        let mut triples = zeros();
        for ((&block, b), u) in problem.blocks().iter().zip(&scaled).zip(&basis.blocks) {
            let products = times(block, b, u.row(k).to_slice().expect("the rows are contiguous"));
            multiply_into(1.0, products.view(), u.t(), 1.0, triples.view_mut());
            multiply_into(1.0, products.view(), transposed(block, &products).t(), 1.0, terms.r.view_mut());
        }
        multiply_into(1.0, triples.view(), triples.t(), 1.0, terms.t.view_mut());
    }
    Ok(terms)
}

/// The matrix in each row, times `right`.
fn times(block: Block, rows: &Array2<f64>, right: &[f64]) -> Array2<f64> {
    if !block.is_psd() {
        return rows * &ndarray::aview1(right);
    }
    let product = multiply(stacked(rows, block.order()), square(block.order(), right));
    product.into_shape_with_order(rows.dim()).expect("a new matrix is row-major")
}

/// The matrix in each row, transposed.
fn transposed(block: Block, rows: &Array2<f64>) -> Array2<f64> {
    let mut rows = rows.clone();
    if block.is_psd() {
        for row in rows.rows_mut() {
            transpose(block.order(), row.into_slice().expect("the rows are contiguous"));
        }
    }
    rows
}
