//! The minimum-residual method of Paige and Saunders, for symmetric systems that may be indefinite.

use crate::forecast::Forecast;
use crate::vector;

/// A symmetric system, with a positive definite preconditioner.
pub trait System {
    /// `out = M v`.
    fn apply(&mut self, v: &[f64], out: &mut [f64]);

    /// Applies the preconditioner's inverse in place.
    fn precondition(&mut self, v: &mut [f64]);

    /// The factor by which a residual misses what is wanted.
    fn excess(&self, residual: &[f64]) -> f64;
}

/// Adds to `x` the solution for `residual`, and leaves there what remains of it. Returns the steps taken, and
/// whether they sufficed. With `may_give_way` it stops once its rate shows that `most_steps` will not.
pub fn solve(
    system: &mut impl System,
    (x, residual): (&mut [f64], &mut [f64]),
    most_steps: usize,
    may_give_way: bool,
) -> (usize, bool) {
    if system.excess(residual) <= 1.0 {
        return (0, true);
    }
    let zeros = || vec![0.0; x.len()];
    // Lanczos vectors before and after preconditioning, each as long as its `beta`.
    let (mut earlier, mut current, mut solved) = (zeros(), residual.to_vec(), residual.to_vec());
    let (mut product, mut directions) = (zeros(), [zeros(), zeros()]);
    system.precondition(&mut solved);
    let (mut beta, mut last_beta) = (vector::dot(&current, &solved).sqrt(), f64::INFINITY);
    let (mut left, mut cosine, mut sine, mut below, mut far) = (beta, -1.0, 0.0, 0.0, 0.0);
    let mut forecast = Forecast::new(most_steps);
    for step in 1..=most_steps {
        vector::scale(beta.recip(), &mut solved);
        system.apply(&solved, &mut product);
        let alpha = vector::dot(&solved, &product);
        let (along, back) = (alpha / beta, beta / last_beta);
        for ((next, product), current) in earlier.iter_mut().zip(&mut product).zip(&current) {
            *next = *product - along * current - back * *next;
            *product = *next;
        }
        std::mem::swap(&mut earlier, &mut current);
        system.precondition(&mut product);
        last_beta = beta;
        beta = vector::dot(&current, &product).max(0.0).sqrt();

        let (near, diagonal) = (cosine * below + sine * alpha, sine * below - cosine * alpha);
        let (pivot, farthest) = (diagonal.hypot(beta), far);
        if !(pivot > 0.0 && pivot.is_finite()) {
            return (step, false);
        }
        far = sine * beta;
        below = -cosine * beta;
        cosine = diagonal / pivot;
        sine = beta / pivot;
        let (length, fresh, reciprocal) = (cosine * left, cosine * left / pivot, pivot.recip());
        left *= sine;
        let [older, newer] = &mut directions;
        for (((x, older), newer), v) in x.iter_mut().zip(older).zip(&*newer).zip(&solved) {
            *older = (v - farthest * *older - near * newer) * reciprocal;
            *x += length * *older;
        }
        directions.swap(0, 1);
        residual.iter_mut().zip(&current).for_each(|(r, next)| *r = sine * sine * *r - fresh * next);
        std::mem::swap(&mut solved, &mut product);

        let excess = system.excess(residual);
        if excess <= 1.0 || beta == 0.0 || (may_give_way && forecast.is_hopeless(step, excess)) {
            return (step, excess <= 1.0);
        }
    }
    (most_steps, false)
}
