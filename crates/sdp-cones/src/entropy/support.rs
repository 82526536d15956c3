//! Showing that `(τ, Z)` is in the dual cone, which has no closed form.
//!
//! A tangent of `φ` lies below it, so it is enough that `S = Z + τ ∇φ(W)` is psd. The best `W` minimises `τ φ(W) + <Z,W>`
//! at a fixed trace, and Newton's method on a barrier finds it. No result relies on how well that went.

use super::blocks::Blocks;
use super::formula::At;
use super::{Function, Spectrum};

/// The least eigenvalue of a start, as a share of the largest.
const FLOOR: f64 = 1e-13;
/// The rounding of an eigenvalue, as a share of the largest. A tangent is lowered by what that does to a logarithm.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The most steps from a point of the cone that goes with the multipliers, and without one.
const MOST_STEPS: [usize; 2] = [15, 80];
/// The share of the way to the boundary, which is also what the barrier's weight loses at a central point.
const FRACTION: f64 = 0.9;
/// The most of `u` that a leaning tangent gives up.
const WIDEST_LEAN: f64 = 1e-2;

/// A tangent of the cone: every point of it has `t ≥ <slope, W>`.
pub struct Support {
    /// Where it touches, and its slope. The first coordinate of each is zero.
    pub point: Vec<f64>,
    pub slope: Vec<f64>,
    /// The multiple of the identity that `Z + τ · slope` lacks of being psd.
    pub shortfall: f64,
}

struct Trial {
    at: At,
    slope: Blocks,
    s: Blocks,
    trace: f64,
    /// Between these lies the least of `τ φ(W) + <Z,W>` at a trace of 1.
    least: f64,
    mean: f64,
}

impl Trial {
    fn new(at: At, tau: f64, z: &Blocks) -> Option<Self> {
        let mut slope = at.gradient.clone();
        for (matrix, own) in slope.0.iter_mut().zip(&*at.arguments) {
            let (size, largest) = (sdp_linalg::vector::max_abs(matrix.values()), own.largest());
            matrix.diagonal_mut().zip(&own.values).for_each(|(it, x)| *it -= ROUNDING * (size + largest / x));
        }
        let (s, trace) = (at.enter(z).plus(tau, &slope), at.eigenvalues().sum::<f64>());
        let least = |matrix: &super::Matrix| match matrix.clone().is_definite() {
            true => Some(0.0),
            false => Some(Spectrum::values_of(matrix.clone())?[0]),
        };
        let least = s.0.iter().try_fold(0.0, |lowest: f64, it| Some(lowest.min(least(it)?)))?;
        Some(Self { mean: at.along_point(&s) / trace, at, slope, s, trace, least })
    }

    fn into_support(self) -> Support {
        let [point, slope] = [self.at.point(), self.slope].map(|blocks| self.at.leave(&blocks).packed(0.0));
        Support { point, slope, shortfall: 0.0 - self.least }
    }

    /// A step for the barrier's weight `mu`. It also says whether this point was about central.
    fn step(&self, function: &Function, (tau, z): (f64, &Blocks), mu: f64) -> Option<(At, bool)> {
        let (at, solver) = (&self.at, self.at.inverse(tau, mu)?);
        let level = self.mean - mu * at.order() / self.trace;
        let gradient = at.plus(self.s.clone(), |x| -mu / x - level);
        let (free, held) = (solver.solve(&gradient), solver.solve(&Blocks::identity(function.epigraph())));
        let direction = held.clone().scaled(free.trace() / held.trace()).plus(-1.0, &free);
        let (descent, point) = (-gradient.inner(&direction), at.point());
        let merit = |at: &At, point: &Blocks| {
            tau * at.value + z.inner(point) - mu * at.eigenvalues().map(f64::ln).sum::<f64>()
        };
        let (start, reach) = (merit(at, &at.leave(&point)), point.largest_step(&direction, FRACTION.recip()));
        let noise = ROUNDING * (tau * at.value.abs() + z.inner(z).sqrt() * self.trace);
        std::iter::successors(Some(FRACTION * reach), |length| Some(0.4 * length)).take(12).find_map(
            |length| {
                let point = at.leave(&point.clone().plus(length, &direction));
                let next = function.at(point.clone())?;
                (merit(&next, &point) <= start - 0.1 * length * descent + noise)
                    .then_some((next, descent < mu))
            },
        )
    }
}

impl Function {
    /// The tangent that best shows these `multipliers` to be in the dual cone. A `hint` is a point of the cone that is about
    /// orthogonal to them; the search from it ends once the shortfall is as small as their product.
    pub fn support(&self, multipliers: &[f64], hint: Option<&[f64]>) -> Option<Support> {
        self.search(multipliers, hint).map(Trial::into_support)
    }

    /// The same, but where `u` is a little less. That raises the slope in the matrix, and lowers `τ u` times the slope
    /// in `u` by about this `loss`.
    pub fn leaning_support(&self, multipliers: &[f64], hint: &[f64], loss: f64) -> Option<Support> {
        let at = self.search(multipliers, Some(hint))?.at;
        let (mut arguments, mut scalar) = (at.arguments.to_vec(), at.point());
        scalar.0[1].values_mut().fill(0.0);
        let rate = multipliers[0] * at.curvature(&scalar).inner(&scalar);
        arguments[0].values[0] *= 1.0 - WIDEST_LEAN.min(loss / rate.abs());
        let z = Blocks::unpacked(self.epigraph(), multipliers);
        Trial::new(self.near(arguments, 0.0)?, multipliers[0].max(0.0), &z).map(Trial::into_support)
    }

    fn search(&self, multipliers: &[f64], hint: Option<&[f64]>) -> Option<Trial> {
        let (tau, z) = (multipliers[0].max(0.0), Blocks::unpacked(self.epigraph(), multipliers));
        let hinted = hint.and_then(|hint| self.near(self.spectra(hint)?, FLOOR));
        let is_hinted = hinted.is_some();
        let mut trial = Trial::new(hinted.or_else(|| self.at(Blocks::identity(self.epigraph())))?, tau, &z)?;
        let floor = FLOOR * tau;
        let spread = if is_hinted { trial.mean.abs() } else { trial.mean - trial.least }.max(floor);
        let (mut mu, enough) = (spread * trial.trace / trial.at.order(), f64::from(is_hinted) * 0.5 * spread);
        let mut best = None::<Trial>;
        for _ in 0..MOST_STEPS[usize::from(!is_hinted)] {
            let is_settled = trial.mean - trial.least <= floor.max(-0.3 * trial.least);
            if tau == 0.0 || -trial.least <= enough || is_settled {
                break;
            }
            let Some((at, is_central)) = trial.step(self, (tau, &z), mu) else { break };
            let Some(next) = Trial::new(at, tau, &z) else { break };
            if is_central {
                mu = ((1.0 - FRACTION) * mu).max(floor * trial.trace);
            }
            let last = std::mem::replace(&mut trial, next);
            best = best.filter(|best| best.least >= last.least).or(Some(last));
        }
        best.filter(|best| best.least > trial.least).or(Some(trial))
    }

    /// At least how far these `multipliers` are outside the dual cone, with a `hint` as for [`Self::support`].
    pub fn dual_distance(&self, multipliers: &[f64], hint: Option<&[f64]>) -> f64 {
        self.support(multipliers, hint).map_or(f64::INFINITY, |it| it.shortfall.max(-multipliers[0]))
    }
}
