//! Rotation averaging.

use super::{LARGEST_ORDER, SizeError, affordable, finish, random, triangle, within};
use crate::{Block, Problem};
use fastrand::Rng;
use ndarray::{Array2, array};

/// Far beyond where a measurement says anything.
pub(super) const MOST_NOISE: f64 = 100.0;

/// The relaxation of rotation averaging in space: `X` has a 3×3 identity on its diagonal for each of the `poses`.
///
/// Each pose is measured against the next, and random other pairs make the loop `closures`. A measurement is off by a
/// rotation vector of normal entries, with `noise` as their deviation in radians. Without noise the optimum is 6 for
/// each measurement.
pub fn rotations(poses: usize, closures: usize, noise: f64, seed: u64) -> Result<Problem, SizeError> {
    within("the number of poses", poses, 2..=LARGEST_ORDER / 3)?;
    within("the number of loop closures", closures, 0..=triangle(poses - 2))?;
    affordable((poses + closures).saturating_mul(9))?;
    (0.0..=MOST_NOISE).contains(&noise).then_some(()).ok_or(SizeError::Noise)?;
    let mut rng = Rng::with_seed(seed);
    let truth: Vec<_> = (0..poses).map(|_| rotation([(); 4].map(|()| random::normal(&mut rng)))).collect();
    let loops = random::pairs(&mut rng, poses - 1, closures).into_iter().map(|(i, j)| (i, j + 1));
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(3 * poses));
    for (i, j) in (1..poses).map(|j| (j - 1, j)).chain(loops) {
        let [a, b, c] = [(); 3].map(|()| random::normal(&mut rng));
        let length = (a * a + b * b + c * c).sqrt();
        let (sine, cosine) = (0.5 * noise * length).sin_cos();
        let error = rotation([cosine * length, sine * a, sine * b, sine * c]);
        let measured = product(&product(&truth[i].t().to_owned(), &truth[j]), &error);
        builder
            .objective()
            .entries(x, measured.indexed_iter().map(|((k, l), &it)| (3 * i + k, 3 * j + l, it)));
    }
    for (i, j) in (0..3 * poses).flat_map(|i| (i..i - i % 3 + 3).map(move |j| (i, j))) {
        builder.constraint(f64::from(i == j)).entry(x, i, j, if i == j { 1.0 } else { 0.5 });
    }
    Ok(finish(builder))
}

/// That of a quaternion of any length.
fn rotation([w, x, y, z]: [f64; 4]) -> Array2<f64> {
    let unscaled = array![
        [w * w + x * x - y * y - z * z, 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)],
        [2.0 * (x * y + w * z), w * w - x * x + y * y - z * z, 2.0 * (y * z - w * x)],
        [2.0 * (x * z - w * y), 2.0 * (y * z + w * x), w * w - x * x - y * y + z * z],
    ];
    unscaled / (w * w + x * x + y * y + z * z)
}

/// Without BLAS, whose rounding differs from one machine to the next.
fn product(a: &Array2<f64>, b: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((3, 3), |(i, j)| (0..3).map(|k| a[[i, k]] * b[[k, j]]).sum())
}
