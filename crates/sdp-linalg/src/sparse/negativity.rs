//! Bounding the least eigenvalue of a large sparse matrix from below.

use super::filter::{Filter, NONZERO_FLOPS};
use super::{Definite, Rows, deflation};
use crate::vector;
use ndarray::Array2;
use std::cell::LazyCell;

/// The filter lets through what is above this share of the bound that it tests.
const PASSED: f64 = 0.25;
/// The flops that a factor may always take.
const CHEAP_FACTOR: f64 = 5e10;
/// Each bound that fails is followed by one this many times looser.
const LOOSENING: f64 = 6.0;
/// The search for a gap may take this share of what it would save.
const GAP_SHARE: f64 = 0.25;

/// A bound on `max(0, −λmin)` of the symmetric matrix with these `upper` rows.
///
/// It is the first of 0, `least`, `6 · least`, … for which a Cholesky factor of the shifted matrix exists.
/// Where that factor would be too large, a Chebyshev filter on random vectors decides instead. It starts at
/// `least`, and passes a false bound with a chance below 1e-12.
pub fn negativity_bound(upper: &Rows<(u32, f64)>, least: f64) -> f64 {
    negativity_bound_given(upper, least, || None)
}

/// As [`negativity_bound`]. Where that is costly, it asks for `guesses`: columns that may span the lowest eigenvectors.
/// If they do, and a gap follows, the filter is far quicker, and the bound may be anything from 0 to `least` too.
/// Wrong guesses only cost time.
pub fn negativity_bound_given(
    upper: &Rows<(u32, f64)>,
    least: f64,
    guesses: impl FnOnce() -> Option<Array2<f64>>,
) -> f64 {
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
    let nonzeros = 2 * upper.items().len();
    let filter_flops = NONZERO_FLOPS * nonzeros as f64 * filter(least, radius).steps(n);
    let factor = Definite::new(upper, filter_flops.max(CHEAP_FACTOR));
    let rows = LazyCell::new(|| mirrored(upper));
    let budget = GAP_SHARE * factor.as_ref().map_or(filter_flops, Definite::flops);
    let guesses = (budget > deflation::least_flops(n, nonzeros)).then(guesses).flatten();
    let beside_gap = guesses.and_then(|it| deflation::bound(&rows, radius, it, (least, LOOSENING), budget));
    let found = beside_gap.or_else(|| match factor {
        Some(mut factor) => [0.0].into_iter().chain(bounds).find(|&shift| exists(&mut factor, upper, shift)),
        None => bounds.find(|&bound| filter(bound, radius).passes(&rows, None)),
    });
    found.unwrap_or(radius)
}

fn exists(factor: &mut Definite, upper: &Rows<(u32, f64)>, shift: f64) -> bool {
    // A factorisation that succeeds with this much less on the diagonal does not owe that to rounding.
    let share = 1.0 - 4.0 * upper.count() as f64 * f64::EPSILON;
    factor.factor(upper, |_, diagonal| share * diagonal + shift + f64::MIN_POSITIVE)
}

fn filter(bound: f64, radius: f64) -> Filter {
    Filter { floor: -bound, low: -PASSED * bound, top: radius }
}

fn mirrored(upper: &Rows<(u32, f64)>) -> Rows<(u32, f64)> {
    let entries = upper.pairs().flat_map(|(i, &(j, value))| {
        [(i, (j, value)), (j as usize, (i as u32, value))].into_iter().take(1 + usize::from(i != j as usize))
    });
    Rows::grouped(upper.count(), entries)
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
            assert!(filter(1e-5, 4.1).passes(&ring(300, shift, true), None), "{shift}");
        }
        for shift in [1.01e-5, 1e-4, 1.0] {
            assert!(!filter(1e-5, 4.1).passes(&ring(300, shift, true), None), "{shift}");
        }
    }

    /// The ring's eigenvectors of these frequencies, each entry off by up to `noise`, and one random column.
    fn waves(n: usize, frequencies: &[f64], noise: f64) -> Array2<f64> {
        let mut random = fastrand::Rng::with_seed(1);
        Array2::from_shape_fn((n, frequencies.len() + 1), |(i, k)| match frequencies.get(k) {
            Some(it) => (it * std::f64::consts::TAU * i as f64 / n as f64 + 0.5).cos() + noise * random.f64(),
            None => random.f64() - 0.5,
        })
    }

    #[test]
    fn a_gap_bounds_the_eigenvalue_from_good_guesses_and_never_understates_it() {
        let bound =
            |shift, guesses| deflation::bound(&ring(60, shift, true), 4.5, guesses, (1e-7, 6.0), 1e10);
        assert_eq!(bound(-1e-9, waves(60, &[0.0], 1e-8)), Some(0.0));
        for (shift, noise) in [(0.0, 0.0), (1e-12, 1e-6), (1e-8, 1e-5), (1e-4, 1e-5)] {
            let bound = bound(shift, waves(60, &[0.0], noise)).unwrap();
            assert!(bound > shift && bound <= (6.0 * shift).max(1e-7), "{bound} for {shift}");
        }
        // The lowest eigenvector is missing, or is too rough to show its sign.
        for shift in [1e-9, 1e-3, 0.02] {
            assert_eq!(bound(shift, waves(60, &[1.0, -1.0], 0.0)), None);
            assert_eq!(bound(shift, waves(60, &[0.0], 0.1)), None);
            assert_eq!(bound(shift, waves(60, &[0.0], f64::NAN)), None);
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
