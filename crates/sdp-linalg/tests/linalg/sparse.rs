use crate::{assert_close, positive_definite, random};
use fastrand::Rng;
use ndarray::{Array2, Axis};
use sdp_linalg::Cholesky;
use sdp_linalg::blas::Transpose;
use sdp_linalg::parallel::with_threads;
use sdp_linalg::sparse::{Pattern, Rows, SparseCholesky, SplitCholesky};

/// The Laplacian of a random graph, plus the identity.
fn laplacian(n: usize, edges: usize) -> Array2<f64> {
    let (mut random, mut a) = (Rng::with_seed(edges as u64), Array2::eye(n));
    for _ in 0..edges {
        let (i, j, weight) = (random.usize(..n), random.usize(..n), random.f64());
        [(i, i, weight), (j, j, weight), (i, j, -weight), (j, i, -weight)]
            .iter()
            .for_each(|&(i, j, w)| a[[i, j]] += w);
    }
    a
}

fn pattern(a: &Array2<f64>) -> Pattern {
    Pattern::new(a.nrows(), a.indexed_iter().filter(|entry| *entry.1 != 0.0).map(|entry| entry.0))
}

fn flat(a: &mut Array2<f64>) -> &mut [f64] {
    a.as_slice_mut().unwrap()
}

const GRAPHS: [(usize, usize); 5] = [(5, 6), (70, 0), (90, 100), (200, 600), (60, 2000)];

#[test]
fn the_split_factor_agrees_with_the_dense_one() {
    for (n, edges) in GRAPHS {
        let a = laplacian(n, edges);
        let order = SplitCholesky::fill_reducing_order(&pattern(&a)).unwrap_or_else(|| (0..n).collect());
        let mut a = Array2::from_shape_fn((n, n), |(i, j)| a[[order[i], order[j]]]);
        let (dense, mut split) = (Cholesky::new(a.clone()).unwrap(), SplitCholesky::new(&pattern(&a)));
        let (b, mut out) = (random(n, n, 1), random(n, n, 2));
        with_threads(2, || {
            let third = flat(&mut (&a / 3.0)).to_vec();
            assert!(split.factor_sum(&third, -2.0, &third).is_err());
            split.factor_sum(&third, 2.0, &third).unwrap();
            assert!((split.log_det() - dense.log_det()).abs() < 1e-11);
            split.write_factor(flat(&mut out));
            assert_close(&out, &dense.upper());
            split.invert_within_pattern(flat(&mut out));
            assert_close(&(&out * &a), &(dense.inverse() * &a));
            split.invert(flat(&mut out));
            assert_close(&out, &dense.inverse());
            out.assign(&b);
            split.solve_matrix(flat(&mut out));
            assert_close(&a.dot(&out), &b);
        });
        split.factor(flat(&mut a)).unwrap();
        let mut x = b.select(Axis(0), &[0]);
        [Transpose::Yes, Transpose::No].into_iter().for_each(|half| split.solve_half(half, flat(&mut x)));
        assert_close(&x.dot(&a), &b.select(Axis(0), &[0]));
    }
}

#[test]
fn pattern_products_agree_with_dense_ones() {
    for (n, edges) in GRAPHS {
        let (mut v, mut p, mut q) = (laplacian(n, edges), positive_definite(n, 1), positive_definite(n, 2));
        let (pattern, mut t, mut out) = (pattern(&v), Array2::zeros((n, n)), Array2::zeros((n, n)));
        pattern.multiply(flat(&mut v), flat(&mut q), 0.0, flat(&mut t));
        pattern.sample(flat(&mut p), flat(&mut t), false, flat(&mut out));
        pattern.mirror_upper(flat(&mut out));
        assert_close(&t, &v.dot(&q));
        let whole = p.dot(&t);
        assert_close(&(&out * &v), &((&whole + &whole.t()) / 2.0 * &v));
    }
}

#[test]
fn the_general_factor_solves_and_skips_dependent_rows() {
    for (n, edges) in GRAPHS {
        let mut a = laplacian(n, edges);
        let upper = |a: &Array2<f64>| -> Rows<usize> {
            (0..n).map(|i| (i..n).filter(move |&j| a[[i, j]] != 0.0)).collect()
        };
        let values = |a: &Array2<f64>| upper(a).pairs().map(|(i, &j)| a[[i, j]]).collect::<Vec<_>>();
        let (mut factor, b) = (SparseCholesky::new(upper(&a)).unwrap(), random(1, n, 3));
        let mut x = b.clone();
        factor.factor(&values(&a)).unwrap();
        factor.solve(flat(&mut x));
        assert_close(&x.dot(&a), &b);

        let repeated: Vec<usize> = (0..n).map(|i| if i == 3 { 1 } else { i }).collect();
        a = a.select(Axis(0), &repeated).select(Axis(1), &repeated);
        let skipped =
            SparseCholesky::for_skipping(upper(&a)).unwrap().factor_skipping(&values(&a), 1e-10).unwrap();
        assert!(skipped == [1] || skipped == [3], "order {n}: {skipped:?}");
    }
}
