//! Solving with `M + Z D Z'` when `D` spans more magnitudes than `f64` has digits.
//!
//! Woodbury's formula subtracts two nearly equal terms, and keeps nothing once `D` passes `1/ε`.
//! Here the range of `Z` is projected out, twice, and solved on its own: with `Z = QR` orthonormal
//! in the metric of `M⁻¹`, the inverse is `(I − QQ')² + Q (I + RDR')⁻¹ Q'`. Sorting the columns by
//! weight makes `RDR'` graded, and a Cholesky factor is accurate on a graded matrix.

use ndarray::{Array2, ArrayView2};
use sdp_linalg::blas::Transpose;
use sdp_linalg::{NotPositiveDefinite, cholesky, product, vector};

/// A unit column with less than this left after projecting out the earlier ones depends on them.
const DEPENDENT_PIVOT: f64 = 1e-10;

/// `M⁻¹` and `Z`, neither of which need be formed.
pub trait UpdateOperators {
    /// Replaces `x` by `M⁻¹ x`.
    fn solve_base(&mut self, x: &mut [f64]);

    /// `out = Z coefficients`.
    fn expand(&mut self, coefficients: &[f64], out: &mut [f64]);

    /// `coefficients = Z' x`.
    fn contract(&mut self, x: &[f64], coefficients: &mut [f64]);
}

/// The factors that apply `(M + Z D Z')⁻¹`. The columns of `Z` may be dependent.
#[derive(Clone, Debug)]
pub struct GradedUpdate {
    /// The columns in use, heaviest first, each with the factor that gives it unit length.
    columns: Vec<(usize, f64)>,
    r: Array2<f64>,
    /// The factor of `I + RDR'`.
    core: Array2<f64>,
    scratch: [Vec<f64>; 4],
}

impl GradedUpdate {
    /// Takes all of `Z'M⁻¹Z` and the diagonal of `D`; a column of weight zero is ignored.
    ///
    /// # Panics
    /// Unless `gram` has a row and a column for each weight.
    pub fn new(gram: ArrayView2<f64>, weights: &[f64]) -> Result<Self, NotPositiveDefinite> {
        assert!(gram.dim() == (weights.len(), weights.len()), "Z'M⁻¹Z and D do not have matching sizes");
        let weight = |j: usize| weights[j] * gram[[j, j]];
        let mut columns: Vec<_> = (0..weights.len())
            .filter(|&j| weight(j).abs() > 1e-3)
            .map(|j| (j, gram[[j, j]].sqrt().recip()))
            .collect();
        columns.sort_by(|a, b| weight(b.0).abs().total_cmp(&weight(a.0).abs()));
        let k = columns.len();
        let unit_entry =
            |(i, j): (usize, usize)| gram[[columns[i].0, columns[j].0]] * columns[i].1 * columns[j].1;
        let mut r = Array2::from_shape_fn((k, k), |(i, j)| if i <= j { unit_entry((i, j)) } else { 0.0 });
        let skipped = cholesky::factor_skipping(r.view_mut(), DEPENDENT_PIVOT);

        // `R (R D)'`, where a skipped column keeps its coefficients but not its stand-in pivot.
        let mut core = Array2::from_shape_fn((k, k), |(j, i)| r[[i, j]] * weight(columns[j].0));
        skipped.iter().for_each(|&j| core.column_mut(j).fill(0.0));
        product::multiply_triangular(1.0, r.view(), Transpose::No, core.view_mut());
        skipped.iter().for_each(|&j| core.row_mut(j).fill(0.0));
        core.diag_mut().mapv_inplace(|diagonal| diagonal + 1.0);
        cholesky::factor_in_place(core.view_mut())?;
        Ok(Self {
            columns,
            r,
            core,
            scratch: [vec![0.0; weights.len()], vec![0.0; k], vec![0.0; k], Vec::new()],
        })
    }

    /// Replaces `x` by `(M + Z D Z')⁻¹ x`.
    pub fn solve(&mut self, operators: &mut impl UpdateOperators, x: &mut [f64]) {
        let Self { columns, r, core, scratch: [all, inside, step, change] } = self;
        change.resize(x.len(), 0.0);
        operators.solve_base(x);
        inside.fill(0.0);
        for last_pass in [false, true] {
            operators.contract(x, all);
            step.iter_mut().zip(&*columns).for_each(|(step, &(j, unit))| *step = all[j] * unit);
            cholesky::solve_half(r.view(), Transpose::Yes, step);
            vector::axpy(1.0, step, inside);
            if last_pass {
                cholesky::solve_in_place(core.view(), inside);
                vector::axpy(-1.0, inside, step);
            }
            cholesky::solve_half(r.view(), Transpose::No, step);
            all.fill(0.0);
            step.iter().zip(&*columns).for_each(|(step, &(j, unit))| all[j] = step * unit);
            operators.expand(all, change);
            operators.solve_base(change);
            vector::axpy(-1.0, change, x);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::{Array1, aview_mut1, aview1};

    struct Dense(Array2<f64>);

    impl UpdateOperators for Dense {
        fn solve_base(&mut self, x: &mut [f64]) {
            vector::scale(0.5, x);
        }

        fn expand(&mut self, coefficients: &[f64], out: &mut [f64]) {
            aview_mut1(out).assign(&self.0.dot(&aview1(coefficients)));
        }

        fn contract(&mut self, x: &[f64], coefficients: &mut [f64]) {
            aview_mut1(coefficients).assign(&self.0.t().dot(&aview1(x)));
        }
    }

    /// Six columns, of which the last is the sum of the second and third.
    fn columns() -> Array2<f64> {
        let mut z = Array2::from_shape_fn((20, 6), |(i, j)| ((i * i + 7 * j * i + j) as f64).sin() / 4.0);
        let sum = &z.column(1) + &z.column(2);
        z.column_mut(5).assign(&sum);
        z
    }

    fn solve(z: &Array2<f64>, weights: &[f64], rhs: &Array1<f64>) -> Array1<f64> {
        let mut x = rhs.to_vec();
        GradedUpdate::new((z.t().dot(z) / 2.0).view(), weights).unwrap().solve(&mut Dense(z.clone()), &mut x);
        x.into()
    }

    #[test]
    fn inverts_with_dependent_columns_and_weights_of_either_sign() {
        let (z, weights) = (columns(), [3.0, 1e3, 0.5, -0.4, 0.0, 20.0]);
        let matrix = 2.0 * Array2::<f64>::eye(20) + (&z * &aview1(&weights)).dot(&z.t());
        let rhs = Array1::linspace(-1.0, 2.0, 20);
        assert!((matrix.dot(&solve(&z, &weights, &rhs)) - rhs).iter().all(|error| error.abs() < 1e-11));
    }

    #[test]
    fn keeps_the_heavy_direction_where_woodbury_has_no_digit_left() {
        let (z, weights) = (columns(), [1e9, 1e9, 1e9, 1e20, 1e9, 1e9]);
        // `z'(M + d zz')⁻¹z` tends to `1/d`.
        let heavy = z.column(3).to_owned();
        assert!((heavy.dot(&solve(&z, &weights, &heavy)) * 1e20 - 1.0).abs() < 1e-3);
    }
}
