use crate::*;
use kron::{SquareDifference, kron, narrow_factor, vec};
use ndarray::s;

#[test]
fn both_forms_give_the_difference_of_squares() {
    for_seeds(|rng| {
        let [n] = sizes(rng);
        let (f, r) = (random(rng, n, n), rng.usize(0..=n));
        let weights = Array1::from_shape_simple_fn(r, || 0.2 + 2.0 * rng.f64());
        let v = f.slice(s![.., ..r]).to_owned();
        let u = &v * &(&weights - 1.0);
        let old = mul(&f, &transposed(&f));
        let new = &old + &mul(&u, &transposed(&v));
        let expected = kron(new.view(), new.view()) - kron(old.view(), old.view());

        let wide = SquareDifference::new(f.view(), u.view(), v.view()).unwrap();
        let (y1, y2) = wide.factors();
        assert_eq!(y1.dim(), (n * n, 2 * n * r + r * r));
        assert_close(&mul(&y1, &transposed(&y2)), &expected);

        let (y, d) = narrow_factor(f.view(), &weights.to_vec()).unwrap();
        assert_eq!(y.ncols(), n * r - r * r.saturating_sub(1) / 2);
        let symmetric = vec(semidefinite(rng, n).view());
        let image = mul_vector(&y, &(d * mul_vector(&transposed(&y), &symmetric)));
        assert_close(&image, &wide.apply(symmetric.view()).unwrap());
        assert_close(&image, &mul_vector(&expected, &symmetric));
    });
}

#[test]
fn the_printed_third_part_has_the_wrong_height() {
    let (f, u) = (Matrix::eye(4), Matrix::ones((4, 2)));
    let difference = SquareDifference::new(f.view(), u.view(), u.view()).unwrap();
    assert_eq!(difference.left().map(|part| part.dim()), [(16, 8), (16, 8), (16, 4)]);
    assert_eq!(kron(u.view(), u.t()).nrows(), 8);
}
