//! What a change of the approximate slack does to `H̃ = A(S̃⁻¹ ⊗ S̃⁻¹)A'` and to `G = H̃⁻¹`.

use crate::error::{Error, matching};
use crate::{BlockUpdate, narrow_columns};
use kron::{Kron, SquareDifference};
use ndarray::{Array2, ArrayView2, Axis, concatenate};
use ndarray_linalg::Inverse;
use sdp_linalg::Cholesky;
use sdp_linalg::blas::Transpose;
use sdp_linalg::product::{multiply_into, solve_triangular};

/// The most columns in one use of Woodbury's identity. The cost per column grows with their number.
const STRIP: usize = 48;

/// One diagonal block of each symmetric `A_i`.
pub trait Constraints {
    /// `A(left ⊗ right)`: row `i` is `left' A_i right`, row after row.
    fn project(&self, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64>;
}

impl Constraints for Vec<Array2<f64>> {
    fn project(&self, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
        let mut rows = Array2::zeros((self.len(), left.ncols() * right.ncols()));
        for (a, mut row) in self.iter().zip(rows.rows_mut()) {
            row.assign(&left.t().dot(a).dot(&right).flatten());
        }
        rows
    }
}

/// The change to `H̃` as the paper writes it: `(AY₁)(AY₂)'`, in `2nr + r²` columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Printed {
    /// `AY₁`.
    pub left: Array2<f64>,
    /// `AY₂`.
    pub right: Array2<f64>,
}

impl Printed {
    /// Lines 21 and 22 of Algorithm 3, with `F` as the square root of `S̃⁻¹`.
    pub fn new(constraints: &impl Constraints, update: &BlockUpdate) -> Result<Self, Error> {
        let difference = SquareDifference::new(update.frame.view(), update.v3.view(), update.v4.view())
            .map_err(|_| Error::Shape("the factors of the update"))?;
        let project = |parts: [Kron<f64>; 3]| {
            let [a, b, c] = parts.map(|part| constraints.project(part.factors().0, part.factors().1));
            concatenate![Axis(1), a, b, c]
        };
        Ok(Self { left: project(difference.left()), right: project(difference.right()) })
    }

    /// Line 23 of Algorithm 3.
    pub fn update_inverse(&self, g: &mut Array2<f64>) -> Result<(), Error> {
        woodbury(g, self.left.view(), self.right.view())
    }
}

/// Fact 7.5: turns `G = H⁻¹` into `(H + LR')⁻¹ = G − GL(I + R'GL)⁻¹R'G`.
pub fn woodbury(g: &mut Array2<f64>, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Result<(), Error> {
    matching(g.is_square() && g.nrows() == left.nrows() && left.dim() == right.dim(), "G and its update")?;
    if !left.is_empty() {
        let image = g.dot(&left);
        let capacitance = Array2::<f64>::eye(left.ncols()) + right.t().dot(&image);
        let change = image.dot(&capacitance.inv().map_err(|_| Error::Singular)?).dot(&right.t().dot(g));
        *g -= &change;
    }
    Ok(())
}

/// The same change as `Z D Z'`: symmetric, and in `nr − r(r − 1)/2` columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Narrow {
    /// `Z`, with `f_a' A_i f_b` times the column's scale in row `i`.
    pub z: Array2<f64>,
    /// The diagonal of `D`.
    pub d: Vec<f64>,
}

impl Narrow {
    /// The change for one block.
    pub fn new(constraints: &impl Constraints, update: &BlockUpdate) -> Self {
        let (n, changed) =
            (update.frame.nrows(), update.frame.view().split_at(Axis(1), update.weights.len()).0);
        let projected = constraints.project(changed, update.frame.view());
        let columns: Vec<_> = narrow_columns(n, &update.weights).collect();
        let z = Array2::from_shape_fn((projected.nrows(), columns.len()), |(i, k)| {
            columns[k].scale * projected[[i, columns[k].a * n + columns[k].b]]
        });
        Self { z, d: columns.iter().map(|column| column.weight).collect() }
    }

    /// Adds the change to `H̃`.
    pub fn update_hessian(&self, h: &mut Array2<f64>) -> Result<(), Error> {
        matching(h.is_square() && h.nrows() == self.z.nrows(), "H and its update")?;
        *h += &(&self.z * &ndarray::aview1(&self.d)).dot(&self.z.t());
        Ok(())
    }

    /// Updates `G`, a strip of columns at a time. After an error, `G` is of no use.
    pub fn update_inverse(&self, g: &mut Array2<f64>) -> Result<(), Error> {
        matching(g.is_square() && g.nrows() == self.z.nrows(), "G and its update")?;
        if g.is_empty() {
            return Ok(());
        }
        if !g.is_standard_layout() {
            *g = g.as_standard_layout().into_owned();
        }
        // Adding before subtracting keeps the matrix positive definite on the way.
        for sign in [1.0, -1.0] {
            let columns: Vec<usize> = (0..self.d.len()).filter(|&k| sign * self.d[k] > 0.0).collect();
            for strip in columns.chunks(STRIP.min(g.nrows())) {
                let roots: Vec<f64> = strip.iter().map(|&k| self.d[k].abs().sqrt()).collect();
                let rows = Array2::from_shape_fn((strip.len(), g.nrows()), |(k, i)| {
                    roots[k] * self.z[[i, strip[k]]]
                });
                definite_update(g, sign, &rows)?;
            }
        }
        Ok(())
    }

    /// The flops of [`Self::update_inverse`] on `m` constraints.
    pub fn flops(m: usize, columns: usize) -> f64 {
        let strip = STRIP.min(m).min(columns) as f64;
        columns as f64 * (4.0 * (m as f64).powi(2) + 3.0 * m as f64 * strip + strip * strip / 3.0)
    }
}

/// Turns `G = H⁻¹` into `(H + sign·R'R)⁻¹`.
fn definite_update(g: &mut Array2<f64>, sign: f64, rows: &Array2<f64>) -> Result<(), Error> {
    let mut image = Array2::zeros(rows.dim());
    multiply_into(1.0, rows.view(), g.view(), 0.0, image.view_mut());
    let mut capacitance = Array2::eye(rows.nrows());
    multiply_into(sign, image.view(), rows.t(), 1.0, capacitance.view_mut());
    solve_triangular(Cholesky::new(capacitance)?.upper(), Transpose::Yes, image.view_mut());
    multiply_into(-sign, image.t(), image.view(), 1.0, g.view_mut());
    Ok(())
}
