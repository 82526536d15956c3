//! The proximal map of a barrier, by Newton's method.

use super::barrier::{Barrier, Local, Triple, dot, plus};

const MOST_STEPS: usize = 60;
/// The Newton decrement after which one more step is enough.
const CONVERGED: f64 = 1e-2;

/// A `point` after adding enough of the centre, and at least this much.
fn inside(
    barrier: impl Barrier,
    point: Triple,
    least: f64,
    contains: impl Fn(Triple) -> bool,
) -> Option<Triple> {
    let shifts = std::iter::successors(Some(least), |shift| Some(4.0 * shift)).take(MOST_STEPS);
    let shifted = |shift: f64| plus(point, shift, barrier.centre());
    { shifts }.find(|&shift| contains(shifted(shift))).map(|shift| shifted(2.0 * shift))
}

/// The minimiser of `mu F(·) + ‖· − (x − z)‖² / 2`. It starts from `x`, or from the conjugate point of `z`.
pub(super) fn of_barrier(barrier: impl Barrier, x: Triple, z: Triple, mu: f64) -> Option<Triple> {
    let newton = |at: Triple| {
        let local = Local::new(barrier, at)?;
        let slope = plus(local.conjugate(), -mu.recip(), plus(z, 1.0, plus(at, -1.0, x)));
        let step = local.solve_shifted(mu.recip(), slope);
        Some((at, step, dot(step, slope).abs().sqrt())).filter(|it| it.2.is_finite())
    };
    let least = mu / (dot(x, x).max(dot(z, z)) + mu).sqrt();
    let own = inside(barrier, x, least, |it| barrier.contains(it));
    let of_dual =
        inside(barrier, z, least, |it| barrier.dual_contains(it)).and_then(|z| barrier.conjugate(z));
    let starts = own.into_iter().chain(of_dual.map(|it| plus([0.0; 3], mu, it))).filter_map(newton);
    let mut state = starts.min_by(|a, b| a.2.total_cmp(&b.2))?;
    for _ in 0..MOST_STEPS {
        let (at, step, decrement) = state;
        if decrement <= CONVERGED {
            return Some(plus(at, 1.0, step));
        }
        let safe = (1.0 + decrement).recip();
        let bold = super::longest(2.0, |length| barrier.contains(plus(at, length, step))) / 2.0;
        state = newton(plus(at, bold.max(safe), step))?;
    }
    None
}
