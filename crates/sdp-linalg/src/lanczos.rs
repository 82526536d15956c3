//! The largest eigenvalue of a symmetric operator, by the Lanczos iteration.

use crate::vector;

const MOST_STEPS: usize = 60;

/// Work vectors for Lanczos iterations on operators of one order.
#[derive(Clone, Debug)]
pub struct Lanczos {
    start: Vec<f64>,
    vectors: [Vec<f64>; 3],
}

impl Lanczos {
    /// Work vectors of length `order`.
    pub fn new(order: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(order as u64);
        let mut start: Vec<f64> =
            (0..order).map(|_| (0.5 + random.f64()).copysign(random.f64() - 0.5)).collect();
        vector::scale(vector::norm(&start).recip(), &mut start);
        Self { vectors: std::array::from_fn(|_| start.clone()), start }
    }

    /// An estimate from above of the largest eigenvalue `λ` of `apply(x, y): y = M x`, to within
    /// about `accuracy · max(λ, floor)`. It is not a proof: confirm it where that matters.
    pub fn largest(&mut self, accuracy: f64, floor: f64, mut apply: impl FnMut(&[f64], &mut [f64])) -> f64 {
        let order = self.start.len();
        let [previous, current, next] = &mut self.vectors;
        current.copy_from_slice(&self.start);
        previous.fill(0.0);
        let (mut diagonal, mut coupling) = ([0.0; MOST_STEPS], [0.0; MOST_STEPS]);
        let (mut beta, mut estimate, mut last_value) = (0.0, f64::NAN, f64::NEG_INFINITY);
        for step in 0..order.min(MOST_STEPS) {
            apply(current, next);
            vector::axpy(-beta, previous, next);
            diagonal[step] = vector::dot(current, next);
            vector::axpy(-diagonal[step], current, next);
            coupling[step] = beta * beta;
            beta = vector::norm(next);
            let exhausted = step + 1 == order || beta <= 1e-12 * diagonal[step].abs().max(floor);
            // An outlier needs a few steps to surface from a start that barely touches it.
            if exhausted || (step >= 5 && step % 2 == 1) {
                let (value, last_component) = top_ritz_pair(&diagonal[..=step], &coupling, floor);
                let (residual, slack) = (beta * last_component, accuracy * value.max(floor));
                let settled = value - last_value <= 0.25 * slack && residual <= 4.0 * slack;
                estimate = value + if settled { residual.min(slack) } else { residual };
                if exhausted || settled || residual <= slack || !estimate.is_finite() {
                    break;
                }
                last_value = value;
            }
            vector::scale(beta.recip(), next);
            std::mem::swap(previous, current);
            std::mem::swap(current, next);
        }
        estimate
    }
}

/// The largest eigenvalue of a tridiagonal matrix, and the last component of its eigenvector.
/// `coupling[i]` is the square of the entry between rows `i − 1` and `i`.
fn top_ritz_pair(diagonal: &[f64], coupling: &[f64], floor: f64) -> (f64, f64) {
    // The slope of the last pivot of `shift·I − T`, when all pivots are positive.
    let slope_above = |shift: f64| {
        let (mut pivot, mut slope) = (1.0, 0.0);
        for (entry, coupling) in diagonal.iter().zip(coupling) {
            let ratio = coupling / pivot;
            slope = 1.0 + slope * ratio / pivot;
            pivot = shift - entry - ratio;
            if pivot <= 0.0 {
                return None;
            }
        }
        Some(slope)
    };
    let reach = 2.0 * vector::max_abs(&coupling[..diagonal.len()]).sqrt();
    let mut low = diagonal.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut high = low + reach + 1e-6 * low.abs().max(floor);
    let mut slope = slope_above(high).unwrap_or(1.0);
    while high - low > 1e-5 * high.abs().max(floor) {
        let middle = low.midpoint(high);
        match slope_above(middle) {
            Some(found) => (high, slope) = (middle, found),
            None => low = middle,
        }
    }
    (high, slope.sqrt().recip())
}
