use crate::{assert_close, naive_product, positive_definite, random};
use ndarray::{Array2, s};
use sdp_linalg::parallel::with_threads;
use sdp_linalg::{Cholesky, cholesky, eigenvalues, product, vector};

const ORDERS_AND_THREADS: [(usize, usize); 6] = [(0, 1), (1, 1), (7, 1), (33, 2), (150, 5), (401, 2)];

fn upper(a: Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn(a.dim(), |(i, j)| if i <= j { a[[i, j]] } else { 0.0 })
}

#[test]
fn products_match_three_loops() {
    for (n, threads) in ORDERS_AND_THREADS {
        let (a, b) = (random(n, 40, 1), random(n, 40, 2));
        let (mut gram, mut triangle) = (Array2::zeros((n, n)), Array2::zeros((n, n)));
        let whole = with_threads(threads, || {
            product::gram_into(1.0, a.view(), 0.0, gram.view_mut());
            product::upper_product_into(1.0, a.view(), b.t(), 0.0, triangle.view_mut());
            product::multiply(a.view(), b.t())
        });
        assert_close(&gram, &upper(naive_product(&a, &a.t())));
        assert_close(&whole, &naive_product(&a, &b.t()));
        assert_close(&upper(triangle), &upper(whole));
    }
}

#[test]
fn the_factor_multiplies_back_solves_and_inverts() {
    for (n, threads) in ORDERS_AND_THREADS {
        with_threads(threads, || {
            let (a, b) = (positive_definite(n, 3), random(n, 9, 4));
            let factor = Cholesky::new(a.clone()).unwrap();
            assert_close(&factor.upper().t().dot(&factor.upper()), &a);
            assert_close(&factor.inverse().dot(&a), &Array2::eye(n));
            let (mut columns, mut column) = (b.clone(), b.column(0).to_vec());
            factor.solve_columns(columns.view_mut());
            factor.solve(&mut column);
            assert_close(&a.dot(&columns), &b);
            assert_close(&Array2::from_shape_vec((n, 1), column).unwrap(), &columns.slice(s![.., ..1]));
            let log_det: f64 = eigenvalues(a.view()).unwrap().ln().sum();
            assert!((factor.log_det() - log_det).abs() <= 1e-13 * n as f64);
        });
    }
}

#[test]
fn a_bad_pivot_is_named_or_skipped() {
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let mut a = positive_definite(70, 5);
        a[[50, 50]] = bad;
        assert_eq!(Cholesky::new(a).unwrap_err().pivot, 50);
    }
    let mut rows = random(60, 200, 6);
    let sum = &rows.row(3) + &rows.row(40);
    rows.row_mut(45).assign(&sum);
    assert_eq!(cholesky::factor_skipping(rows.dot(&rows.t()).view_mut(), 1e-10), [45]);
}

#[test]
fn norms_survive_extreme_magnitudes() {
    for size in [1e-200, 1.0, 1e200] {
        assert!((vector::norm(&[3.0 * size, 4.0 * size]) / size - 5.0).abs() < 1e-14);
    }
}

#[test]
fn a_matrix_times_a_vector_in_either_layout_and_any_size() {
    for (m, n) in [(1, 1), (3, 200), (7, 131), (130, 5), (133, 139)] {
        let (stored, x) = (random(m, n, 1), random(m.max(n), 1, 2));
        for (a, beta) in [(stored.view(), 0.0), (stored.view(), 0.5), (stored.t(), 0.0), (stored.t(), 1.0)] {
            let (x, start) = (x.slice(ndarray::s![..a.ncols(), ..]), random(a.nrows(), 1, 3));
            let mut y = start.mapv(|entry| if beta == 0.0 { f64::NAN } else { entry });
            sdp_linalg::blas::gemv(-2.0, a, x.as_slice().unwrap(), beta, y.as_slice_mut().unwrap());
            assert_close(&y, &(beta * start - 2.0 * naive_product(&a, &x)));
        }
    }
}
