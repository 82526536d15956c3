//! How far a matrix is outside the cone, as an eigenvalue.

use super::packing::{embed, unpack};
use ndarray::{Array2, s};
use sdp_linalg::field::Field;
use sdp_linalg::{Eigen, cholesky, compensated, eigenvalues};

/// No tolerance is expected to tell apart errors below this.
const UNSEEN: f64 = 1e-11;
/// Eigenvalues below this share of the largest are found again, from their eigenvectors.
const CLUSTER: f64 = 1e-8;

pub(crate) fn distance<F: Field>(n: usize, packed: &[f64], unit: f64) -> f64 {
    let form = || {
        let (mut matrix, order) = (vec![0.0; F::WIDTH * n * n], F::WIDTH * n);
        unpack::<F>(n, packed, &mut matrix);
        if F::WIDTH > 1 {
            let complex = std::mem::replace(&mut matrix, vec![0.0; order * order]);
            embed::<F>(n, &complex, &mut matrix);
        }
        Array2::from_shape_vec((order, order), matrix).expect("a square")
    };
    below_zero(form, unit)
}

/// `max(0, −λmin)` of the matrix that `form` makes, to well within rounding of `unit`.
pub fn below_zero(form: impl Fn() -> Array2<f64>, unit: f64) -> f64 {
    let mut trial = form();
    let is_large = f64::EPSILON * trial.diag().fold(0.0, |most: f64, v| most.max(v.abs())) > UNSEEN * unit;
    if is_large {
        // A factorisation that succeeds with this much less cannot owe it to rounding.
        let share = 1.0 - 4.0 * trial.nrows() as f64 * f64::EPSILON;
        trial.diag_mut().mapv_inplace(|value| share * value);
    }
    if cholesky::factor_in_place(trial.view_mut()).is_ok() {
        return 0.0;
    }
    trial = form();
    let least =
        if is_large { refined_least(&trial) } else { eigenvalues(trial.view()).ok().map(|all| all[0]) };
    // Adding zero turns −0 into 0.
    least.map_or(f64::INFINITY, |least| (-least).max(0.0) + 0.0)
}

/// The least eigenvalue, from an accurate projection on the eigenvectors of all small ones.
fn refined_least(matrix: &Array2<f64>) -> Option<f64> {
    let Eigen { values, vectors, .. } = Eigen::new(matrix.view()).ok()?;
    let small = CLUSTER * values[values.len() - 1];
    if values[0].abs() >= small {
        return Some(values[0]);
    }
    let count = values.iter().take_while(|&&value| value < small).count();
    let basis = vectors.slice(s![.., ..count]).t().as_standard_layout().into_owned();
    let inner_products = |a: &Array2<f64>, b: &Array2<f64>| {
        let row = |m: &Array2<f64>, i| m.row(i).to_vec();
        Array2::from_shape_fn((a.nrows(), b.nrows()), |(i, j)| compensated::dot(&row(a, i), &row(b, j)))
    };
    let projected = inner_products(&inner_products(&basis, matrix), &basis);
    eigenvalues(projected.view()).ok().map(|all| all[0])
}
