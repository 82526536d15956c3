//! The central pair with a given difference, as Chen, Harker, Kanzow and Smale have it.

use crate::psd::packing::{pack, unpack};
use sdp_linalg::blas::Transpose::{No, Yes};
use sdp_linalg::field::Field;
use sdp_linalg::{EigenWorkspace, vector};

/// The positive `[u, v]` with `u − v = difference` and `u v = mu`.
pub(crate) fn scalars(difference: f64, mu: f64) -> [f64; 2] {
    let larger = 0.5 * (difference.abs() + (difference * difference + 4.0 * mu).sqrt());
    if difference > 0.0 { [larger, mu / larger] } else { [mu / larger, larger] }
}

/// The same for each of the two eigenvalues `x₀ ± ‖x₁, x₂, …‖` of a second-order cone.
pub(crate) fn second_order(u: &mut [f64], v: &mut [f64], mu: f64) {
    vector::axpy_inline(-1.0, v, u);
    let radius = vector::norm(&u[1..]);
    let [upper, lower] = [u[0] + radius, u[0] - radius].map(|value| scalars(value, mu));
    let [of_u, of_v] = [0, 1].map(|side| 0.5 * (upper[side] - lower[side]) / radius.max(f64::MIN_POSITIVE));
    u.iter_mut().zip(&mut *v).skip(1).for_each(|(u, v)| (*u, *v) = (of_u * *u, of_v * *u));
    [u[0], v[0]] = [0, 1].map(|side| 0.5 * (upper[side] + lower[side]));
}

/// The same for each eigenvalue of two packed matrices of order `n`. Each `room` holds a full one.
pub(crate) fn matrices<F: Field>(
    n: usize,
    [u, v]: [&mut [f64]; 2],
    mu: f64,
    [vectors, scaled, product]: &mut [Vec<f64>; 3],
) -> bool {
    let mut values = vec![0.0; n];
    vector::axpy(-1.0, v, u);
    unpack::<F, f64>(n, u, vectors);
    if F::decompose(&mut EigenWorkspace::default(), vectors, &mut values).is_err() {
        return false;
    }
    scaled.copy_from_slice(vectors);
    let rows = scaled.chunks_mut(n * F::WIDTH).zip(values);
    rows.for_each(|(row, value)| vector::scale(scalars(value, mu)[1], row));
    F::multiply(n, (vectors, Yes), (scaled, No), product);
    pack::<F, f64>(n, product, v);
    vector::axpy(1.0, v, u);
    true
}
