//! The exponential cone: `ψ = x₁ ln(x₀ / x₁) − x₂`.

use super::barrier::{Barrier, Margin, Triple, plus};
use sdp_linalg::vector;

#[derive(Clone, Copy)]
pub(crate) struct Exponential;

/// Positive exactly inside the dual cone.
fn dual_margin(z: Triple) -> f64 {
    if z[0] > 0.0 && z[2] < 0.0 { 1.0 - z[1] / z[2] + (-z[0] / z[2]).ln() } else { 0.0 }
}

impl Exponential {
    pub fn distance(point: &[f64], is_dual: bool) -> f64 {
        super::least_shift(vector::norm(point), |shift| {
            let moved = plus([point[0], point[1], point[2]], shift, Self.centre());
            if is_dual { Self.dual_contains(moved) } else { Self.contains(moved) }
        })
    }
}

impl Barrier for Exponential {
    fn centre(self) -> Triple {
        [1.290927709856958, 0.805102001584795, -0.827838399065679]
    }

    fn weights(self) -> [f64; 2] {
        [1.0; 2]
    }

    fn contains(self, x: Triple) -> bool {
        x[0] > 0.0 && x[1] > 0.0 && x[1] * (x[0] / x[1]).ln() > x[2]
    }

    fn dual_contains(self, z: Triple) -> bool {
        dual_margin(z) > 0.0
    }

    fn margin(self, x: Triple) -> Margin {
        let (log, ratio) = ((x[0] / x[1]).ln(), x[1] / x[0]);
        Margin {
            value: x[1] * log - x[2],
            gradient: [ratio, log - 1.0, -1.0],
            hessian: [[-ratio / x[0], x[0].recip(), 0.0], [x[0].recip(), -x[1].recip(), 0.0], [0.0; 3]],
        }
    }

    fn third(self, x: Triple, _: &Margin, a: Triple, b: Triple) -> Triple {
        let [a0, a1, b0, b1] = [a[0] / x[0], a[1] / x[1], b[0] / x[0], b[1] / x[1]];
        [x[1] / x[0] * (2.0 * a0 * b0 - a0 * b1 - a1 * b0), a1 * b1 - a0 * b0, 0.0]
    }

    /// With `w = ψ / x₁`, the conditions come to `w + ln(1 + w)` being the dual margin.
    fn conjugate(self, z: Triple) -> Option<Triple> {
        let margin = Some(dual_margin(z)).filter(|&margin| margin > 0.0)?;
        let mut w = if margin < 2.0 { margin * (0.5 + margin / 17.0) } else { margin - margin.ln_1p() };
        for _ in 0..8 {
            let change = (margin - w - w.ln_1p()) * (1.0 + w) / (2.0 + w);
            w += change;
            if change.abs() <= 1e-8 * w {
                break;
            }
        }
        let (psi, log) = (-z[2].recip(), 1.0 - z[1] / z[2] - w);
        Some([(1.0 + w.recip()) / z[0], psi / w, psi * (log / w - 1.0)])
    }
}
