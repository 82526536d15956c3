use crate::*;
use kron::{Commutation, Kron, KronInverse, SolveError, SymKron, kron, svec, vec};
use ndarray::{array, s};
use num_complex::Complex;

/// Well-conditioned, with its large entries off the diagonal so that pivoting is needed.
fn invertible(rng: &mut Rng, n: usize) -> Matrix {
    random(rng, n, n) + Matrix::from_shape_fn((n, n), |(i, j)| if j == (i + 1) % n { 4.0 } else { 0.0 })
}

#[test]
fn solves_undo_the_formed_products() {
    for_seeds(|rng| {
        let [m, n] = sizes(rng);
        let (a, b) = (invertible(rng, m), invertible(rng, n));
        let x = vec(random(rng, n, m).view());
        let v = mul_vector(&kron(a.view(), b.view()), &x);
        assert_close(&Kron::new(a.view(), b.view()).solve(v.view()).unwrap(), &x);

        let square = SymKron::new(a.view(), a.view()).unwrap();
        let x = random(rng, m, m);
        let (x, packed) = (vec(x.view()), svec(x.view()).unwrap());
        assert_close(&square.solve(mul_vector(&square.to_dense(), &x).view()).unwrap(), &x);
        assert_close(
            &square.solve_svec(mul_vector(&square.to_svec_dense(), &packed).view()).unwrap(),
            &packed,
        );
    });
}

#[test]
fn a_solve_that_has_no_answer_says_why() {
    let (good, v) = (array![[1.0, 0.0], [0.0, 1e-200]], Array1::ones(4));
    let singular = array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]];
    let error = |a: &Matrix, b: &Matrix| KronInverse::new(a.view(), b.view()).err();
    assert_eq!(error(&good, &good), None);
    assert_eq!(error(&good, &singular), Some(SolveError::Singular("B")));
    assert_eq!(error(&array![[1.0, f64::NAN], [0.0, 1.0]], &good), Some(SolveError::Singular("A")));
    assert!(matches!(error(&Matrix::ones((2, 3)), &good), Some(SolveError::Shape(_))));
    assert!(Kron::new(good.view(), good.view()).solve(v.slice(s![..3])).is_err());
    let other = Matrix::eye(2);
    assert_eq!(
        SymKron::new(good.view(), other.view()).unwrap().solve(v.view()),
        Err(SolveError::DifferentFactors)
    );
}

#[test]
fn the_commutation_transposes_and_swaps_factors() {
    for_seeds(|rng| {
        let [m, n, p, q] = sizes(rng);
        let (a, b, k) = (random(rng, m, n), random(rng, p, q), Commutation::new(m, n));
        assert_eq!(k.apply(vec(a.view()).view()).unwrap(), vec(a.t()));
        assert_eq!(mul_vector(&k.t().to_dense(), &vec(a.t())), vec(a.view()));
        let (left, right) = (Commutation::new(p, m).to_dense(), Commutation::new(n, q).to_dense());
        assert_eq!(mul(&mul(&left, &kron(a.view(), b.view())), &right), kron(b.view(), a.view()));
        assert!(k.apply(Array1::<f64>::zeros(m * n + 1).view()).is_err());
    });
}

#[test]
fn every_kernel_takes_any_strides() {
    fn check<T: ndarray::LinalgScalar + PartialEq + std::fmt::Debug>(scalar: impl Fn(i16, i16) -> T) {
        let whole =
            Array2::from_shape_fn((9, 8), |(i, j)| scalar((i * i % 7) as i16 - j as i16, (i + j) as i16));
        let (a, b) = (whole.slice(s![..;-2, 1..]), whole.slice(s![2.., ..;3]).reversed_axes());
        let v: Array1<T> = (0..98).map(|i| scalar(i % 5, i % 3)).collect();
        let v = v.slice(s![..;-2]);
        let expected: Array1<T> = kron(a, b).rows().into_iter().map(|row| (&row * &v).sum()).collect();
        assert_eq!(Kron::new(a, b).apply(v).unwrap(), expected);
    }
    check(|x, _| i32::from(x));
    check(|x, _| f32::from(x));
    check(|x, _| f64::from(x));
    check(|x, y| Complex::<f32>::new(x.into(), y.into()));
    check(|x, y| Complex::<f64>::new(x.into(), y.into()));
}
