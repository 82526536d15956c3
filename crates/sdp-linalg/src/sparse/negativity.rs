//! Bounding the least eigenvalue of a large sparse matrix from below.

use super::{Definite, Rows};
use crate::{parallel, vector};

/// The random vectors that are filtered together.
const PROBES: usize = 8;
/// Their components along any one unit vector have a smaller norm with a chance below 1e-12.
const LEAST_COMPONENT: f64 = 0.066;
/// The filter lets through what is above this share of the bound that it tests.
const PASSED: f64 = 0.25;
/// What a nonzero costs in one step of the filter, in GEMM flops.
const FILTER_FLOPS: f64 = 300.0;
/// The flops that a factor may always take.
const CHEAP_FACTOR: f64 = 5e10;
/// Each bound that fails is followed by one this many times looser.
const LOOSENING: f64 = 6.0;

/// A bound on `max(0, −λmin)` of the symmetric matrix with these `upper` rows.
///
/// It is the first of 0, `least`, `6 · least`, … for which a Cholesky factor of the shifted matrix exists.
/// Where that factor would be too large, a Chebyshev filter on random vectors decides instead. It starts at
/// `least`, and passes a false bound with a chance below 1e-12.
pub fn negativity_bound(upper: &Rows<(u32, f64)>, least: f64) -> f64 {
    let n = upper.count();
    let mut radii = vec![0.0; n];
    for (i, &(j, value)) in upper.pairs() {
        radii[i] += value.abs();
        radii[j as usize] += if j as usize == i { 0.0 } else { value.abs() };
    }
    let radius = vector::max_abs(&radii);
    if !radii.iter().sum::<f64>().is_finite() {
        return f64::INFINITY;
    }
    let bounds = std::iter::successors(Some(least.max(f64::MIN_POSITIVE)), |bound| Some(LOOSENING * bound));
    let mut bounds = bounds.take_while(|&bound| bound < radius);
    let filter_flops = FILTER_FLOPS * (2 * upper.items().len()) as f64 * filter_steps(n, least, radius);
    let found = match Definite::new(upper, filter_flops.max(CHEAP_FACTOR)) {
        Some(mut factor) => [0.0].into_iter().chain(bounds).find(|&shift| exists(&mut factor, upper, shift)),
        None => {
            let mirrored = upper.pairs().flat_map(|(i, &(j, value))| {
                [(i, (j, value)), (j as usize, (i as u32, value))]
                    .into_iter()
                    .take(1 + usize::from(i != j as usize))
            });
            let rows = Rows::grouped(n, mirrored);
            bounds.find(|&bound| passes_filter(&rows, bound, radius))
        }
    };
    found.unwrap_or(radius)
}

fn exists(factor: &mut Definite, upper: &Rows<(u32, f64)>, shift: f64) -> bool {
    // A factorisation that succeeds with this much less on the diagonal does not owe that to rounding.
    let share = 1.0 - 4.0 * upper.count() as f64 * f64::EPSILON;
    factor.factor(upper, |_, diagonal| share * diagonal + shift + f64::MIN_POSITIVE)
}

/// The degree at which an eigenvalue below `−bound` would outgrow all others together, fourfold.
fn filter_steps(n: usize, bound: f64, radius: f64) -> f64 {
    let growth = 4.0 * 1.5 * ((n * PROBES) as f64).sqrt() / LEAST_COMPONENT;
    let beyond = 2.0 * (1.0 - PASSED) * bound / (radius + PASSED * bound);
    growth.acosh() / (beyond + (beyond * (2.0 + beyond)).sqrt()).ln_1p()
}

/// Whether the Chebyshev polynomial of the interval from `−PASSED · bound` to `radius` keeps random vectors short.
fn passes_filter(rows: &Rows<(u32, f64)>, bound: f64, radius: f64) -> bool {
    const STRIP: usize = 2048;
    let (n, low) = (rows.count(), -PASSED * bound);
    let (centre, reciprocal) = (low.midpoint(radius), 2.0 / (radius - low));
    // The seed comes from the matrix, so that no matrix can be fitted to the vectors.
    let seed = rows.items().iter().fold(bound.to_bits(), |seed, e| {
        (seed ^ e.1.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23)
    });
    let mut random = fastrand::Rng::with_seed(seed);
    let mut normal =
        || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
    let mut current: Vec<[f64; PROBES]> = (0..n).map(|_| std::array::from_fn(|_| normal())).collect();
    let (mut earlier, longest) = (vec![[0.0; PROBES]; n], 3.0 * ((n * PROBES) as f64).sqrt());
    let steps = filter_steps(n, bound, radius).ceil() as usize;
    for step in 1..=steps {
        let weight = if step == 1 { reciprocal } else { 2.0 * reciprocal };
        let strips = earlier.chunks_mut(STRIP).enumerate();
        parallel::for_each(FILTER_FLOPS * rows.items().len() as f64, strips, |(strip, out)| {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// A ring's Laplacian less `shift`, whose least eigenvalue is `−shift`.
    fn ring(n: usize, shift: f64, is_whole: bool) -> Rows<(u32, f64)> {
        let row = |i: usize| {
            let entries = [(i, 2.0 - shift), ((i + 1) % n, -1.0), ((i + n - 1) % n, -1.0)];
            entries.into_iter().filter(move |e| is_whole || e.0 >= i).map(|(j, value)| (j as u32, value))
        };
        (0..n).map(row).collect()
    }

    #[test]
    fn the_filter_passes_a_true_bound_and_refuses_a_false_one() {
        for shift in [-1e-3, 0.0, 2e-6] {
            assert!(passes_filter(&ring(300, shift, true), 1e-5, 4.1), "{shift}");
        }
        for shift in [1.01e-5, 1e-4, 1.0] {
            assert!(!passes_filter(&ring(300, shift, true), 1e-5, 4.1), "{shift}");
        }
    }

    #[test]
    fn a_factor_bounds_the_eigenvalue_within_its_step() {
        for n in [10, 500] {
            assert_eq!(negativity_bound(&ring(n, -1e-9, false), 1e-8), 0.0);
            for shift in [3e-9, 1e-6, 0.3] {
                let bound = negativity_bound(&ring(n, shift, false), 1e-8);
                assert!((shift..=LOOSENING * shift).contains(&bound), "{bound} for {shift}");
            }
        }
    }
}
