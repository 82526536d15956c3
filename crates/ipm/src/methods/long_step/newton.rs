//! The Newton step at one iterate, as a function of `η`.

use super::dual::Dual;
use crate::Problem;
use crate::methods::blocks::Context;
use crate::stop::Stop;
use sdp_hessian::Accuracy;
use sdp_linalg::vector;

/// `ε_δ` of Condition 3: the relative error allowed in a step, in the Hessian's norm.
const STEP_ERROR: f64 = 0.003;

/// The step for `η` is `centring − (η − self.eta) · tangent`.
pub(super) struct Newton {
    pub eta: f64,
    centring: Vec<f64>,
    /// `H⁻¹ b`.
    pub tangent: Vec<f64>,
    /// The `η` for which the iterate is nearest to central; not always positive.
    pub central_eta: f64,
    scratch: [Vec<f64>; 2],
}

fn solve(context: &mut Context, dual: &Dual, rhs: &[f64], x: &mut [f64]) -> Result<(), Stop> {
    Ok(context.system.solve(dual.scaling(), rhs, Accuracy::new(f64::INFINITY, STEP_ERROR), x)?)
}

impl Newton {
    pub fn new(problem: &Problem) -> Self {
        let zeros = || vec![0.0; problem.constraint_count()];
        Self { eta: 0.0, centring: zeros(), tangent: zeros(), central_eta: 0.0, scratch: [zeros(), zeros()] }
    }

    /// Solves for both parts of the step. Returns `eta`, or a first one in place of zero.
    pub fn update(&mut self, context: &mut Context, dual: &Dual, eta: f64) -> Result<f64, Stop> {
        let b = context.problem.rhs();
        solve(context, dual, b, &mut self.tangent)?;
        let curvature = vector::dot(b, &self.tangent).max(f64::MIN_POSITIVE);
        // At first, let the objective pull about as hard as the barrier.
        self.eta = if eta > 0.0 { eta } else { 0.5 * (dual.theta / curvature).sqrt().min(1e12) };
        let gradient = &mut self.scratch[0];
        gradient.copy_from_slice(&dual.pull);
        vector::axpy(-self.eta, b, gradient);
        solve(context, dual, gradient, &mut self.centring)?;
        self.central_eta = self.eta + vector::dot(b, &self.centring) / curvature;
        Ok(self.eta)
    }

    /// The Newton step for `eta`.
    pub fn step(&self, eta: f64, out: &mut [f64]) {
        out.copy_from_slice(&self.centring);
        vector::axpy(self.eta - eta, &self.tangent, out);
    }

    /// A step towards the centre for `eta`. The path is nearly straight in `1/η`, not in `η`, so a
    /// rise from `η₀` is followed only as far as Newton's step would for `η₀ (2 − η₀/η)`.
    pub fn predictor(&mut self, eta: f64) -> &[f64] {
        let from = if self.central_eta > 0.0 { self.central_eta.min(eta) } else { eta };
        let mut step = std::mem::take(&mut self.scratch[1]);
        self.step(from * (2.0 - from / eta), &mut step);
        self.scratch[1] = step;
        &self.scratch[1]
    }

    /// Removes as much of the shift as the cone allows, changing `S` least, and returns the share.
    pub fn reduce_shift(&mut self, context: &mut Context, dual: &mut Dual) -> Result<f64, Stop> {
        let [image, dy] = &mut self.scratch;
        dual.identity_image(context.operator, image);
        vector::scale(dual.shift, image);
        solve(context, dual, image, dy)?;
        let room = dual.aim(context.operator, dy, -dual.shift, 2.0);
        let share = if room > 1.1 { 1.0 } else { 0.6 * room };
        let confirmed = [1.0, 0.5, 0.1, 0.0]
            .map(|part| part * share)
            .into_iter()
            .find(|&step| dual.factors.factor_sum(&dual.s, step, &dual.ds));
        let step = confirmed.ok_or_else(|| Stop::Stalled("the Newton direction is not finite".into()))?;
        dual.commit(context.operator, dy, step);
        dual.shift *= 1.0 - step;
        Ok(step)
    }
}
