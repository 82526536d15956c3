//! The power cone, with the barrier of Chares: `ψ = φ − x₂²` and `φ = x₀^2α x₁^2(1−α)`.

use super::barrier::{Barrier, Margin, Triple};
use sdp_linalg::vector;

#[derive(Clone, Copy)]
pub(crate) struct Power(pub f64);

/// The error of `point` in `Π xᵢ^αᵢ ≥ ‖the rest‖` or its dual, for `weights` that add up to 1: the least
/// that must be added to the weighted coordinates.
pub fn distance(weights: &[f64], point: &[f64], is_dual: bool) -> f64 {
    let (head, tail) = point.split_at(weights.len());
    let bound = vector::norm(tail).ln();
    super::least_shift(vector::norm(point), |shift| {
        let log = |(x, alpha): (&f64, &f64)| alpha * ((x + shift) / if is_dual { *alpha } else { 1.0 }).ln();
        head.iter().zip(weights).map(log).sum::<f64>() >= bound
    })
}

impl Power {
    fn exponents(self) -> [f64; 2] {
        [2.0 * self.0, 2.0 * (1.0 - self.0)]
    }

    fn log_phi(self, first: f64, second: f64) -> f64 {
        self.exponents()[0] * first.ln() + self.exponents()[1] * second.ln()
    }

    /// `φ` at the point that is in the cone exactly when `z` is in its dual.
    fn dual_phi(self, z: Triple) -> f64 {
        if z[0] > 0.0 && z[1] > 0.0 { self.log_phi(z[0] / self.0, z[1] / (1.0 - self.0)).exp() } else { 0.0 }
    }
}

impl Barrier for Power {
    fn centre(self) -> Triple {
        [(1.0 + self.0).sqrt(), (2.0 - self.0).sqrt(), 0.0]
    }

    fn weights(self) -> [f64; 2] {
        [1.0 - self.0, self.0]
    }

    fn contains(self, x: Triple) -> bool {
        x[0] > 0.0 && x[1] > 0.0 && self.log_phi(x[0], x[1]).exp() > x[2] * x[2]
    }

    fn dual_contains(self, z: Triple) -> bool {
        self.dual_phi(z) > z[2] * z[2]
    }

    fn margin(self, x: Triple) -> Margin {
        let (phi, [a, b]) = (self.log_phi(x[0], x[1]).exp(), self.exponents());
        let (first, second) = (a * phi / x[0], b * phi / x[1]);
        let mixed = first * b / x[1];
        Margin {
            value: phi - x[2] * x[2],
            gradient: [first, second, -2.0 * x[2]],
            hessian: [
                [first * (a - 1.0) / x[0], mixed, 0.0],
                [mixed, second * (b - 1.0) / x[1], 0.0],
                [0.0, 0.0, -2.0],
            ],
        }
    }

    fn third(self, x: Triple, margin: &Margin, a: Triple, b: Triple) -> Triple {
        let (e, a, b) = (self.exponents(), [a[0] / x[0], a[1] / x[1]], [b[0] / x[0], b[1] / x[1]]);
        let (along_a, along_b) = (e[0] * a[0] + e[1] * a[1], e[0] * b[0] + e[1] * b[1]);
        let shared = along_a * along_b - e[0] * a[0] * b[0] - e[1] * a[1] * b[1];
        let of =
            |i: usize| margin.gradient[i] * (shared - along_a * b[i] - along_b * a[i] + 2.0 * a[i] * b[i]);
        [of(0), of(1), 0.0]
    }

    /// With `r = ψ / x₂²`, the conditions come to one increasing function of `r` being the dual margin.
    fn conjugate(self, z: Triple) -> Option<Triple> {
        let (e, weights) = (self.exponents(), self.weights());
        let excess = Some(self.dual_phi(z) / (z[2] * z[2]) - 1.0).filter(|&excess| excess > 0.0)?.min(1e40);
        let (slopes, margin) = ([0, 1].map(|i| 1.0 + weights[i] / e[i]), excess.ln_1p());
        let mut r = 0.5 * excess;
        for _ in 0..12 {
            let value = e[0] * (slopes[0] * r).ln_1p() + e[1] * (slopes[1] * r).ln_1p() - r.ln_1p();
            let rate = |slope: f64| slope * r / (1.0 + slope * r);
            let change = (margin - value) / (e[0] * rate(slopes[0]) + e[1] * rate(slopes[1]) - rate(1.0));
            r *= change.clamp(-2.0, 2.0).exp();
            if change.abs() <= 1e-8 {
                break;
            }
        }
        let [first, second] = [0, 1].map(|i| (e[i] / r + e[i] + weights[i]) / z[i]);
        Some([first, second, if z[2] == 0.0 || excess == 1e40 { 0.0 } else { -2.0 / (r * z[2]) }])
    }
}
