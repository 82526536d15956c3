use crate::{Matrix, assert_close, for_seeds, mul, random, sizes, transposed};
use fastrand::Rng;
use kron::{SolveError, Sylvester, lyapunov, sylvester, two_term};
use ndarray::array;

/// Its eigenvalues are to the right of 1.
fn shifted(rng: &mut Rng, n: usize) -> Matrix {
    random(rng, n, n) + Matrix::eye(n) * 4.0
}

#[test]
fn sylvester_and_lyapunov_return_a_planted_solution() {
    for_seeds(|rng| {
        let [m, n] = sizes(rng);
        let (a, b, x, square) = (shifted(rng, m), shifted(rng, n), random(rng, m, n), random(rng, m, m));
        assert_close(&sylvester(a.view(), b.view(), (mul(&a, &x) + mul(&x, &b)).view()).unwrap(), &x);
        let c = mul(&a, &square) + mul(&square, &transposed(&a));
        assert_close(&lyapunov(a.view(), c.view()).unwrap(), &square);
    });
}

#[test]
fn a_jordan_block_is_no_obstacle() {
    let a = Matrix::from_shape_fn((12, 12), |(i, j)| f64::from(j == i + 1) - 2.0 * f64::from(i == j));
    let equation = Sylvester::lyapunov(a.view()).unwrap();
    for_seeds(|rng| {
        let x = random(rng, 12, 12);
        assert_close(&equation.solve((mul(&a, &x) + mul(&x, &transposed(&a))).view()).unwrap(), &x);
    });
}

#[test]
fn two_terms_may_have_singular_factors() {
    for_seeds(|rng| {
        let [m, n] = sizes(rng);
        let (mut a, b, c, mut d) = (shifted(rng, m), shifted(rng, n), shifted(rng, m), shifted(rng, n));
        let x = random(rng, m, n);
        match rng.usize(..3) {
            0 => a.row_mut(0).fill(0.0),
            1 => d.column_mut(0).fill(0.0),
            _ => {}
        }
        let e = mul(&mul(&a, &x), &b) + mul(&mul(&c, &x), &d);
        assert_close(&two_term([a.view(), b.view()], [c.view(), d.view()], e.view()).unwrap(), &x);
    });
}

#[test]
fn an_equation_without_one_solution_is_refused() {
    let (rotation, identity) = (array![[0.0, 1.0], [-1.0, 0.0]], Matrix::eye(2));
    assert_eq!(lyapunov(rotation.view(), identity.view()), Err(SolveError::NotUnique));
    let [i, minus] = [identity.clone(), -&identity];
    assert_eq!(
        two_term([i.view(), i.view()], [minus.view(), i.view()], i.view()),
        Err(SolveError::NotUnique)
    );
    let not_finite = array![[f64::NAN, 1.0], [1.0, 0.0]];
    assert_eq!(lyapunov(not_finite.view(), identity.view()), Err(SolveError::NoSchurForm("A")));
    let error = sylvester(i.view(), i.view(), Matrix::eye(3).view()).unwrap_err().to_string();
    assert!(error.contains("right-hand side"), "{error}");
}
