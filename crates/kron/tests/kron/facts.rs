use crate::*;
use kron::{congruence, inner, kron, trace_of_product, vec};

fn formed(a: &Matrix, b: &Matrix) -> Matrix {
    kron(a.view(), b.view())
}

#[test]
fn fact_7_6_inner_product() {
    for_seeds(|rng| {
        let [m, n] = sizes(rng);
        let (a, b) = (random(rng, m, n), random(rng, m, n));
        let value = inner(a.view(), b.view()).unwrap();
        assert!((value - mul(&transposed(&a), &b).diag().sum()).abs() < 1e-14);
        assert!((value - (vec(a.view()) * vec(b.view())).sum()).abs() < 1e-14);
    });
}

#[test]
fn fact_7_7_transpose_and_mixed_product() {
    for_seeds(|rng| {
        let [p, q, m, n, r, s] = sizes(rng);
        let (a, b, c, d) = (random(rng, p, n), random(rng, q, m), random(rng, n, r), random(rng, m, s));
        assert_eq!(formed(&a, &b).t(), kron(a.t(), b.t()));
        assert_close(&mul(&formed(&a, &b), &formed(&c, &d)), &formed(&mul(&a, &c), &mul(&b, &d)));
    });
}

#[test]
fn fact_7_8_order_is_kept() {
    for_seeds(|rng| {
        let [m, n] = sizes(rng);
        let a = semidefinite(rng, n);
        assert!(is_semidefinite(&formed(&a, &semidefinite(rng, m))));
        let larger = &a + &semidefinite(rng, n);
        let growth = formed(&larger, &larger) - formed(&a, &a);
        assert!(is_semidefinite(&growth) && !is_semidefinite(&-growth));
    });
}

#[test]
fn fact_7_9_needs_d_transposed() {
    for_seeds(|rng| {
        let [m, n, k, l] = sizes(rng);
        let (a, b, c, d) = (random(rng, m, n), random(rng, n, k), random(rng, k, l), random(rng, l, m));
        let abc = mul(&mul(&a, &b), &c);
        let image = mul_vector(&kron(c.t(), a.view()), &vec(b.view()));
        assert_close(&vec(abc.view()), &image);

        let trace = mul(&abc, &d).diag().sum();
        assert!((trace - trace_of_product(a.view(), b.view(), c.view(), d.view()).unwrap()).abs() < 1e-14);
        assert!((trace - (vec(d.t()) * &image).sum()).abs() < 1e-14);
        let printed = (vec(d.view()) * &image).sum();
        assert!(m == 1 || l == 1 || (trace - printed).abs() > 1e-7);
    });
}

#[test]
fn fact_7_10_a_close_scaling_gives_a_close_hessian() {
    for_seeds(|rng| {
        let ([m, n], alpha) = (sizes(rng), 1.0 + rng.f64());
        let (a, root) = (random(rng, m, n * n), random(rng, n, n));
        let stretch = Array1::from_shape_simple_fn(n, || alpha.powf(2.0 * rng.f64() - 1.0));
        let (w, near) = (mul(&root, &transposed(&root)), mul(&(&root * &stretch), &transposed(&root)));
        let hessian = |w: &Matrix| congruence(a.view(), w.view(), w.view()).unwrap();
        assert_close(&hessian(&w), &mul(&mul(&a, &formed(&w, &w)), &transposed(&a)));
        assert!(is_semidefinite(&(hessian(&w) * alpha.powi(2) - hessian(&near))));
        assert!(is_semidefinite(&(hessian(&near) - hessian(&w) / alpha.powi(2))));
    });
}

#[test]
fn fact_7_2_traces_keep_the_order() {
    for_seeds(|rng| {
        let ([n], alpha) = (sizes(rng), 1.0 + rng.f64());
        let (root, b) = (random(rng, n, n), semidefinite(rng, n));
        let stretch = Array1::from_shape_simple_fn(n, || alpha.powf(2.0 * rng.f64() - 1.0));
        let trace = |left: &Matrix| inner(mul(left, &transposed(&root)).view(), b.view()).unwrap();
        assert!((1.0 / alpha..=alpha).contains(&(trace(&(&root * &stretch)) / trace(&root))));
    });
}

#[test]
fn vec_strides_by_the_row_count() {
    let (a, [m, n]) = (ndarray::array![[1, 2, 3], [4, 5, 6]], [2, 3]);
    let places_every_entry =
        |stride: usize| a.indexed_iter().all(|((i, j), x)| vec(a.view()).get(j * stride + i) == Some(x));
    assert!(places_every_entry(m) && !places_every_entry(n));
}
