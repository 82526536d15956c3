//! Factors whose frames are all complex, with data that cannot tell `Z` from `Z` times a unitary matrix.

use crate::form::LANES;
use crate::matrix::Matrix;
use ndarray::{Array2, ArrayView2};
use sdp_linalg::field::{Complexes, Field};
use sdp_linalg::{EigenWorkspace, product, vector};

/// Whether the product with a matrix of this `order` commutes with that by `i`, on random vectors.
pub(crate) fn is_hermitian(matrix: &Matrix, order: usize) -> bool {
    let (mut random, half) = (fastrand::Rng::with_seed(1), LANES / 2);
    let (mut probes, mut images) = (Vec::new(), vec![0.0; order * LANES]);
    // The second half of the columns is `i` times the first.
    for _ in 0..order / 2 {
        let [real, imaginary] = [(); 2].map(|()| [(); LANES / 2].map(|()| random.f64() - 0.5));
        probes.extend([real, imaginary.map(|value| -value), imaginary, real].as_flattened());
    }
    matrix.add_product(1.0, &probes, LANES, &mut images);
    let rounding = 1e-12 * vector::max_abs(&images);
    images.chunks(2 * LANES).all(|pair| {
        let (real, imaginary) = pair.split_at(LANES);
        (0..half).all(|k| {
            (real[half + k] + imaginary[k]).abs().max((imaginary[half + k] - real[k]).abs()) <= rounding
        })
    })
}

/// The same complex `ZZ*` from orthogonal columns. The real rank of the factor, which may be twice that of `Z`, is
/// then no larger.
pub(crate) fn aligned(values: &[f64], rank: usize) -> Option<Vec<f64>> {
    let parts = ArrayView2::from_shape((values.len() / (2 * rank), 2 * rank), values).ok()?;
    let gram = product::multiply(parts.t(), parts);
    let entry = |(i, j): (usize, usize)| {
        [gram[[i, j]] + gram[[rank + i, rank + j]], gram[[i, rank + j]] - gram[[rank + i, j]]]
    };
    let mut axes: Vec<f64> = (0..rank * rank).flat_map(|at| entry((at / rank, at % rank))).collect();
    Complexes::decompose(&mut EigenWorkspace::default(), &mut axes, &mut vec![0.0; rank]).ok()?;
    let turn = Array2::from_shape_fn((2 * rank, 2 * rank), |(i, j)| {
        let axis = &axes[2 * (j % rank * rank + i % rank)..];
        match (i < rank, j < rank) {
            (true, false) => -axis[1],
            (false, true) => axis[1],
            _ => axis[0],
        }
    });
    Some(product::multiply(parts, turn.view()).into_raw_vec_and_offset().0)
}
