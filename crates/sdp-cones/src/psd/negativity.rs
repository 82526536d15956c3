//! How far a matrix is outside the cone, as an eigenvalue.

use super::packing::{embed, unpack};
use ndarray::{Array2, s};
use sdp_linalg::field::Field;
use sdp_linalg::{Eigen, cholesky, compensated, eigenvalues, halt, parallel};

/// No tolerance is expected to tell apart errors below this.
const UNSEEN: f64 = 1e-11;
/// Eigenvalues below this share of the largest are found again, from their eigenvectors.
const CLUSTER: f64 = 1e-8;
/// The most products that finding them again may take.
const MOST_PRODUCTS: f64 = 6e9;
/// From this order on, eigenvalues take too long after a halt. Shifts that grow by this factor bound them instead.
const SLOW_ORDER: usize = 1000;
const LOOSENING: f64 = 30.0;

pub(crate) fn distance<F: Field>(n: usize, packed: &[f64], unit: f64) -> f64 {
    let form = || {
        let (mut matrix, order) = (vec![0.0; F::WIDTH * n * n], F::WIDTH * n);
        unpack::<F, f64>(n, packed, &mut matrix);
        if F::WIDTH > 1 {
            let complex = std::mem::replace(&mut matrix, vec![0.0; order * order]);
            embed::<F>(n, &complex, &mut matrix);
        }
        Array2::from_shape_vec((order, order), matrix).expect("a square")
    };
    below_zero(form, unit)
}

/// `max(0, −λmin)` of the matrix that `form` makes, to well within rounding of `unit`. After a halt, a large
/// matrix gets only an upper bound.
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
    if trial.nrows() >= SLOW_ORDER && halt::is_requested() {
        return definite_shift(&trial);
    }
    let least =
        if is_large { refined_least(&trial) } else { eigenvalues(trial.view()).ok().map(|all| all[0]) };
    // Adding zero turns −0 into 0.
    least.map_or(f64::INFINITY, |least| (-least).max(0.0) + 0.0)
}

/// A shift that makes `matrix` positive definite beyond rounding.
fn definite_shift(matrix: &Array2<f64>) -> f64 {
    let (n, mut trial) = (matrix.nrows() as f64, matrix.clone());
    let size = matrix.fold(0.0, |most: f64, value| most.max(value.abs()));
    let rounding = 4.0 * n * f64::EPSILON * size;
    let shifts = std::iter::successors(Some(rounding), |shift| Some(LOOSENING * shift));
    let found = shifts.take_while(|&shift| 0.0 < shift && shift < n * size).find(|&shift| {
        trial.assign(matrix);
        trial.diag_mut().mapv_inplace(|value| value + shift);
        cholesky::factor_in_place(trial.view_mut()).is_ok()
    });
    found.map_or(n * size, |shift| shift + rounding)
}

/// The inner products of the rows of `a` with those of `b`, without cancellation.
fn inner_products(a: &Array2<f64>, b: &Array2<f64>) -> Array2<f64> {
    const STRIP: usize = 8;
    let (length, mut products) = (a.ncols(), Array2::zeros((a.nrows(), b.nrows())));
    let (count, [a, b]) = (b.nrows(), [a, b].map(|matrix| matrix.as_standard_layout()));
    let [a, b] = [&a, &b].map(|matrix| matrix.as_slice().expect("by rows"));
    let strips =
        products.as_slice_mut().expect("by rows").chunks_mut(STRIP * count).zip(a.chunks(STRIP * length));
    parallel::for_each(50.0 * (a.len() * count) as f64, strips, |(out, rows)| {
        for (j, other) in b.chunks(length).enumerate() {
            rows.chunks(length)
                .enumerate()
                .for_each(|(i, row)| out[i * count + j] = compensated::dot(row, other));
        }
    });
    products
}

/// The least eigenvalue, from an accurate projection on the eigenvectors of all small ones.
fn refined_least(matrix: &Array2<f64>) -> Option<f64> {
    let Eigen { values, vectors, .. } = Eigen::new(matrix.view()).ok()?;
    let small = CLUSTER * values[values.len() - 1];
    if values[0].abs() >= small {
        return Some(values[0]);
    }
    let count = values.iter().take_while(|&&value| value < small).count();
    if (count * matrix.len()) as f64 > MOST_PRODUCTS {
        // Allowing for the eigenvalue's rounding errs on the safe side.
        return Some(values[0] - (values.len() as f64).sqrt() * f64::EPSILON * values[values.len() - 1]);
    }
    let basis = vectors.slice(s![.., ..count]).t().as_standard_layout().into_owned();
    let projected = inner_products(&inner_products(&basis, matrix), &basis);
    eigenvalues(projected.view()).ok().map(|all| all[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_a_halt_a_large_matrix_gets_an_upper_bound() {
        let halt = halt::Halt::default();
        halt.request();
        for least in [1e-6, 0.5] {
            let entry = |(i, j)| f64::from(i == j) - (1.0 + least) / SLOW_ORDER as f64;
            let bound =
                halt.govern(|| below_zero(|| Array2::from_shape_fn((SLOW_ORDER, SLOW_ORDER), entry), 1.0));
            assert!(1.001 * least < bound && bound < 1.001 * LOOSENING * least, "{bound} for {least}");
        }
    }
}
