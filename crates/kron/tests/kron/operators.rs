use crate::*;
use kron::{Kron, SymKron, inner, kron, svec, sym_kron, unsvec, unvec, vec};
use ndarray::array;

#[test]
fn layouts_follow_their_definitions() {
    let a = array![[1, 2], [3, 4]];
    assert_eq!(vec(a.view()), array![1, 3, 2, 4]);
    assert_eq!(kron(a.view(), array![[1, 10]].view()), array![[1, 10, 2, 20], [3, 30, 4, 40]]);
    let packed = svec(array![[1f32, 2.0], [2.0, 3.0]].view()).unwrap();
    assert!((packed - array![1.0, 8f32.sqrt(), 3.0]).iter().all(|error| error.abs() < 1e-6));
}

#[test]
fn vectors_turn_back_into_matrices() {
    for_seeds(|rng| {
        let [m, n] = sizes(rng);
        let (a, s, t) = (random(rng, m, n), semidefinite(rng, n), semidefinite(rng, n));
        assert_eq!(unvec(vec(a.view()).view(), m, n).unwrap(), a);
        let packed = svec(s.view()).unwrap();
        assert_close(&unsvec(packed.view()).unwrap(), &s);
        assert!(
            ((packed * svec(t.view()).unwrap()).sum() - inner(s.view(), t.view()).unwrap()).abs() < 1e-14
        );
    });
}

#[test]
fn operators_match_their_matrices() {
    for_seeds(|rng| {
        let [p, q, r, s] = sizes(rng);
        let (a, b) = (random(rng, p, q), random(rng, r, s));
        let (operator, x) = (Kron::new(a.view(), b.view()), random(rng, q * s, 3));
        assert_close(&operator.apply_columns(x.view()).unwrap(), &mul(&operator.to_dense(), &x));
        assert_eq!(operator.t().to_dense(), operator.to_dense().t());

        let (a, b, x) = (random(rng, p, p), random(rng, p, p), semidefinite(rng, p));
        let (operator, flat) = (SymKron::new(a.view(), b.view()).unwrap(), vec(x.view()));
        let image = operator.apply(flat.view()).unwrap();
        assert_close(&image, &mul_vector(&sym_kron(a.view(), b.view()).unwrap(), &flat));
        let (packed, expected) = (svec(x.view()).unwrap(), unvec(image.view(), p, p).unwrap());
        assert_close(&unsvec(operator.apply_svec(packed.view()).unwrap().view()).unwrap(), &expected);
        assert_close(&mul_vector(&operator.to_svec_dense(), &packed), &svec(expected.view()).unwrap());
    });
}

#[test]
fn empty_matrices_work_and_wrong_shapes_are_errors() {
    let (empty, wide, v) = (Matrix::zeros((2, 0)), Matrix::ones((2, 3)), Array1::<f64>::ones(5));
    assert_eq!(Kron::new(empty.view(), wide.view()).apply(Array1::zeros(0).view()), Ok(Array1::zeros(4)));
    let error = Kron::new(wide.view(), wide.view()).apply(v.view()).unwrap_err();
    assert_eq!(error.to_string(), "the vector's length is 5, but should be 9");
    assert!(unsvec(v.view()).is_err() && svec(wide.view()).is_err());
    assert!(sym_kron(wide.view(), wide.view()).is_err() && inner(wide.view(), wide.t()).is_err());
}
