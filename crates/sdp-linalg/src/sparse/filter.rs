//! Showing that a sparse matrix has no eigenvalue below a floor, by a Chebyshev polynomial of it on random vectors.

use super::Rows;
use crate::{parallel, product, vector};
use ndarray::{ArrayView2, aview2};

/// The random vectors that are filtered together.
const PROBES: usize = 8;
/// Their components along any one unit vector have a smaller norm with a chance below 1e-12.
const LEAST_COMPONENT: f64 = 0.066;
/// What a nonzero costs in one step of the filter, in GEMM flops.
pub(super) const NONZERO_FLOPS: f64 = 300.0;
const STRIP: usize = 2048;

/// It keeps vectors short if the spectrum lies from `low` to `top`, and not if an eigenvalue is below the `floor`.
#[derive(Clone, Copy)]
pub(super) struct Filter {
    pub floor: f64,
    pub low: f64,
    pub top: f64,
}

impl Filter {
    /// The degree at which an eigenvalue below the floor would outgrow all others together, fourfold.
    pub fn steps(self, order: usize) -> f64 {
        let growth = 4.0 * 1.5 * ((order * PROBES) as f64).sqrt() / LEAST_COMPONENT;
        let beyond = 2.0 * (self.low - self.floor) / (self.top - self.low);
        growth.acosh() / (beyond + (beyond * (2.0 + beyond)).sqrt()).ln_1p()
    }

    /// Whether the matrix with these whole `rows`, plus `VV'` for the columns of `lift`, keeps random vectors short.
    pub fn passes(self, rows: &Rows<(u32, f64)>, lift: Option<ArrayView2<f64>>) -> bool {
        let n = rows.count();
        let (centre, reciprocal) = (self.low.midpoint(self.top), 2.0 / (self.top - self.low));
        // The seed comes from the matrix, so that no matrix can be fitted to the vectors.
        let seed = rows.items().iter().fold((-self.floor).to_bits(), |seed, e| {
            (seed ^ e.1.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23)
        });
        let mut random = fastrand::Rng::with_seed(seed);
        let mut normal =
            || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
        let mut current: Vec<[f64; PROBES]> = (0..n).map(|_| std::array::from_fn(|_| normal())).collect();
        let (mut earlier, longest) = (vec![[0.0; PROBES]; n], 3.0 * ((n * PROBES) as f64).sqrt());
        let steps = self.steps(n).ceil() as usize;
        for step in 1..=steps {
            let weight = if step == 1 { reciprocal } else { 2.0 * reciprocal };
            if let Some(lift) = lift {
                let along = product::multiply(lift.t(), aview2(&current));
                product::multiply_into(-weight, lift, along.view(), 1.0, ndarray::aview_mut2(&mut earlier));
            }
            let strips = earlier.chunks_mut(STRIP).enumerate();
            parallel::for_each(NONZERO_FLOPS * rows.items().len() as f64, strips, |(strip, out)| {
                vector::widest(
                    #[inline(always)]
                    || {
                        for (i, out) in (strip * STRIP..).zip(out) {
                            let mut sum = current[i].map(|value| -centre * value);
                            rows[i]
                                .iter()
                                .for_each(|&(j, v)| vector::axpy_inline(v, &current[j as usize], &mut sum));
                            *out = std::array::from_fn(|k| weight * sum[k] - out[k]);
                        }
                    },
                );
            });
            std::mem::swap(&mut current, &mut earlier);
            if (step % 32 == 0 || step == steps) && vector::norm(current.as_flattened()) > longest {
                return false;
            }
        }
        vector::norm(current.as_flattened()) <= longest
    }
}
