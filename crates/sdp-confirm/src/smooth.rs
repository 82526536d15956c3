//! The cones with one concave inequality `ψ ≥ 0`.

use crate::system::Bound;
use sdp_linalg::vector;

#[derive(Clone)]
pub enum Smooth {
    /// `ψ = factor · Π xᵢ^αᵢ − ‖rest‖`: a power cone, or a second-order one.
    Mean { exponents: Vec<f64>, factor: f64 },
    /// `ψ = x₁ ln(x₀ / x₁) − x₂`.
    Exponential,
    /// `ψ = −x₂ ln(−x₀ / x₂) + x₁ − x₂`.
    DualExponential,
}

/// `ψ`, and the size of its terms.
pub struct Margin {
    pub value: f64,
    pub terms: f64,
}

/// An exponential cone as `ψ = p (ln(x₀ / p) + tilt) + w`, with the place and the sign of `p` and of `w`.
struct Logarithm {
    p: (usize, f64),
    w: (usize, f64),
    tilt: f64,
}

impl Logarithm {
    fn p(&self, values: &[f64]) -> f64 {
        self.p.1 * values[self.p.0]
    }

    fn log(&self, head: f64, values: &[f64]) -> f64 {
        head.ln() - self.p(values).ln() + self.tilt
    }
}

fn mean(exponents: &[f64], factor: f64, bases: impl Iterator<Item = f64>) -> f64 {
    factor * bases.zip(exponents).map(|(base, &exponent)| base.powf(exponent)).product::<f64>()
}

impl Smooth {
    fn logarithm(&self) -> Logarithm {
        match self {
            Self::DualExponential => Logarithm { p: (2, -1.0), w: (1, 1.0), tilt: 1.0 },
            _ => Logarithm { p: (1, 1.0), w: (2, -1.0), tilt: 0.0 },
        }
    }

    pub fn write_bounds(&self, bounds: &mut [Bound]) {
        bounds.fill(Bound::Free);
        match self {
            Self::Mean { exponents, .. } => bounds[..exponents.len()].fill(Bound::NonNegative),
            Self::Exponential => bounds[..2].fill(Bound::NonNegative),
            Self::DualExponential => [bounds[0], bounds[2]] = [Bound::NonNegative, Bound::NonPositive],
        }
    }

    pub fn is_curved(&self, bounds: &[Bound]) -> bool {
        match self {
            Self::Mean { exponents, .. } => bounds.get(exponents.len()) == Some(&Bound::Free),
            _ => bounds[self.logarithm().p.0] != Bound::Zero,
        }
    }

    pub fn spread_zeros(&self, bounds: &mut [Bound]) {
        let Logarithm { p, w, .. } = self.logarithm();
        match self {
            _ if !bounds.contains(&Bound::Zero) => {}
            Self::Mean { exponents, .. } => bounds[exponents.len()..].fill(Bound::Zero),
            _ => {
                bounds[p.0] = Bound::Zero;
                if bounds[w.0] == Bound::Free {
                    bounds[w.0] = if w.1 > 0.0 { Bound::NonNegative } else { Bound::NonPositive };
                }
            }
        }
    }

    pub fn spread_sizes(&self, sizes: &mut [f64]) {
        if let Self::Mean { exponents, factor } = self {
            let mean = mean(exponents, *factor, sizes.iter().copied());
            sizes[exponents.len()..].iter_mut().for_each(|size| *size = size.max(mean));
        } else {
            let Logarithm { p, w, .. } = self.logarithm();
            sizes[w.0] = sizes[w.0].max(sizes[p.0]);
        }
    }

    /// The coordinates that `ψ` grows with, and their signs.
    pub fn inward(&self) -> impl Iterator<Item = (usize, f64)> {
        let (heads, last) = match self {
            Self::Mean { exponents, .. } => (exponents.len(), None),
            _ => (1, Some(self.logarithm().w)),
        };
        (0..heads).map(|head| (head, 1.0)).chain(last)
    }

    /// At `values` whose heads are positive.
    pub fn margin(&self, values: &[f64], gradient: &mut [f64]) -> Margin {
        if let Self::Mean { exponents, factor } = self {
            let (mean, norm) =
                (mean(exponents, *factor, values.iter().copied()), vector::norm(&values[exponents.len()..]));
            for (j, (slope, value)) in gradient.iter_mut().zip(values).enumerate() {
                *slope = exponents
                    .get(j)
                    .map_or(-value / norm.max(f64::MIN_POSITIVE), |alpha| alpha * mean / value);
            }
            return Margin { value: mean - norm, terms: mean };
        }
        let form @ Logarithm { p, w, .. } = self.logarithm();
        let (weight, log) = (form.p(values), form.log(values[0], values));
        [gradient[0], gradient[p.0], gradient[w.0]] = [weight / values[0], p.1 * (log - 1.0), w.1];
        Margin { value: weight * log + w.1 * values[w.0], terms: weight }
    }

    pub fn contains(&self, values: &[f64], units: &[f64], share: f64) -> bool {
        let rounding = (4.0 * f64::EPSILON).copysign(share);
        let lowered = |j: usize| values[j] - share * units[j] - rounding * values[j].abs();
        if let Self::Mean { exponents, factor } = self {
            let heads = exponents.len();
            let norm =
                vector::norm(&values[heads..]) * (1.0 + rounding) + share * vector::max_abs(&units[heads..]);
            return (0..heads).all(|j| lowered(j) >= 0.0)
                && mean(exponents, *factor, (0..heads).map(lowered)) >= norm;
        }
        let form @ Logarithm { p, w, .. } = self.logarithm();
        let (weight, log) = (form.p(values), form.log(lowered(0), values));
        let change = share * (units[w.0] + (log - 1.0).abs() * units[p.0]);
        weight > (share * units[p.0]).max(0.0)
            && weight * log + w.1 * values[w.0] >= change + rounding * values[w.0].abs()
    }
}
