//! The longest steps that keep the Newton decrement within its bound, over `n` and `m`, for each barrier.

use crate::{Result, problems};
use barriers::Barrier;
use ipm::short_step::{Constants, Embedding, Path};
use ipm::{BarrierKind, Preset};
use sdp_linalg::{Cholesky, vector};
use serde_json::json;

/// `ε_N`, the same for every barrier.
const DECREMENT: f64 = 0.1;
/// The steps that are tried differ by this factor.
const RESOLUTION: f64 = 1.05;

pub fn run(quick: bool) -> Result {
    let (orders, counts): (&[usize], &[usize]) =
        if quick { (&[8, 16, 32], &[4, 8, 16]) } else { (&[8, 16, 32, 64, 128], &[2, 4, 8, 16, 32]) };
    let sizes = orders.iter().map(|&n| ("n", n, 4)).chain(counts.iter().map(|&m| ("m", 16, m)));
    for (varied, n, m) in sizes {
        let embedding = problems::dense(n, m, 0.01)?;
        for barrier in [BarrierKind::Log, BarrierKind::Volumetric, BarrierKind::Hybrid] {
            eprintln!("  n = {n}, m = {m}, {barrier}");
            let (lengths, theta) = longest_steps(&embedding, barrier, DECREMENT)?;
            let shortest = lengths.iter().copied().fold(f64::INFINITY, f64::min);
            let row = json!({
                "varied": varied, "barrier": barrier.name(), "n": n, "m": m, "θ": theta, "steps": lengths.len(),
                "1/shortest step": shortest.recip(), "its growth": shortest * theta.sqrt(),
            });
            println!("{row}");
        }
    }
    Ok(())
}

/// Each step's `η_new/η − 1` on the way to a gap of `ε²`, and `θ`.
fn longest_steps(embedding: &Embedding, kind: BarrierKind, bound: f64) -> Result<(Vec<f64>, f64)> {
    let path = Path::new(embedding, Constants::new(Preset::Tuned, kind))?;
    let (barrier, theta) = (path.barrier(), path.barrier().theta());
    let mut point =
        Point::new(barrier, path.embedded_solution().y, path.eta()).ok_or("the start is outside")?;
    let (mut length, mut lengths) = (0.1 / theta.sqrt(), Vec::new());
    while point.eta < theta / embedding.epsilon().powi(2) {
        let attempt =
            |length: f64| point.stepped(barrier, length).filter(|next| next.decrement(barrier) <= bound);
        let mut next = attempt(length);
        while let Some(further) = next.as_ref().and_then(|_| attempt(length * RESOLUTION)) {
            (next, length) = (Some(further), length * RESOLUTION);
        }
        while next.is_none() && length > 1e-9 {
            length /= RESOLUTION;
            next = attempt(length);
        }
        point = next.ok_or("no step keeps the bound")?;
        lengths.push(length);
    }
    Ok((lengths, theta))
}

/// A dual point with its exact Hessian.
struct Point {
    y: Vec<f64>,
    eta: f64,
    gradient: Vec<f64>,
    hessian: Cholesky,
}

impl Point {
    fn new(barrier: &dyn Barrier, y: Vec<f64>, eta: f64) -> Option<Self> {
        let at = barrier.evaluate(&barrier.geometry().problem().slack(&y)).ok()?;
        Some(Self { y, eta, hessian: Cholesky::new(barrier.hessian(&at).ok()?).ok()?, gradient: at.gradient })
    }

    /// The gradient for `eta`, and the opposite of its Newton step.
    fn newton(&self, barrier: &dyn Barrier, eta: f64) -> (Vec<f64>, Vec<f64>) {
        let mut gradient = self.gradient.clone();
        vector::axpy(eta, barrier.geometry().problem().rhs(), &mut gradient);
        let mut ascent = gradient.clone();
        self.hessian.solve(&mut ascent);
        (gradient, ascent)
    }

    fn decrement(&self, barrier: &dyn Barrier) -> f64 {
        let (gradient, ascent) = self.newton(barrier, self.eta);
        vector::dot(&gradient, &ascent).sqrt()
    }

    fn stepped(&self, barrier: &dyn Barrier, length: f64) -> Option<Self> {
        let (eta, mut y) = (self.eta * (1.0 + length), self.y.clone());
        vector::axpy(-1.0, &self.newton(barrier, eta).1, &mut y);
        Self::new(barrier, y, eta)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_steps_are_found_and_not_planned() {
        let embedding = problems::dense(6, 4, 0.1).unwrap();
        let steps = |bound| longest_steps(&embedding, BarrierKind::Log, bound).unwrap().0;
        // Newton's method squares the decrement, so a hundredth of the bound allows a tenth of the step.
        let (loose, tight) = (steps(0.01), steps(1e-4));
        assert!(
            (8 * loose.len()..12 * loose.len()).contains(&tight.len()),
            "{} {}",
            loose.len(),
            tight.len()
        );
        assert!(loose.iter().any(|&length| length > 1.2 * loose[0]));
    }
}
