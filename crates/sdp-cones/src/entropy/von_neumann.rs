//! The von Neumann entropy.

use super::{Curve, logarithm};

/// `f(x) = x log x`.
pub(super) struct VonNeumann;

impl Curve for VonNeumann {
    fn value(&self, x: f64) -> f64 {
        x * x.ln()
    }

    fn slope(&self, x: f64) -> f64 {
        x.ln() + 1.0
    }

    fn bend(&self, a: f64, b: f64) -> f64 {
        logarithm::first(a, b)
    }

    /// With `x = step · eˡ`, it solves `eˡ + l = goal`. Newton's method falls to that from above.
    fn proximal(&self, z: f64, step: f64) -> f64 {
        let goal = z / step - 1.0 - step.ln();
        let mut log = if goal > 1.0 { goal.ln() } else { goal };
        for _ in 0..12 {
            let change = (log.exp() + log - goal) / (log.exp() + 1.0);
            log -= change;
            if change <= 1e-9 {
                break;
            }
        }
        (step * log.exp()).max(1e-150)
    }

    fn conjugate(&self, y: f64) -> f64 {
        (y - 1.0).exp()
    }
}
