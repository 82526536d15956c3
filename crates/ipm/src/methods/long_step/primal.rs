//! The primal side of a dual iterate.
//!
//! With `ΔS` from the Newton step for `η`, `X = (V − sym(S⁻¹ ΔS V)) / η` satisfies the constraints.
//! For the log barrier it is psd exactly when `S − ΔS` is, which a sparse factor can tell.

use super::dual::Dual;
use super::newton::Newton;
use crate::methods::blocks::{Context, Factors, Figures, Point};
use crate::stop::Stop;
use crate::{BlockMatrix, Iteration, Problem};
use sdp_hessian::{Accuracy, Breakdown, Operator};
use sdp_linalg::vector;

/// All that is needed to form a feasible `X` later.
pub(super) struct Certificate {
    pub y: Vec<f64>,
    pub shift: f64,
    step: Vec<f64>,
    eta: f64,
    /// `<X,S>`.
    pub gap: f64,
    /// `<C,X>`, when the shift is zero.
    pub bound: f64,
}

pub(super) struct Certifier {
    /// `S − ΔS` for the log barrier, or else `X`.
    trial: BlockMatrix,
    factors: Factors,
}

impl Certifier {
    pub fn new(problem: &Problem, dual: &Dual) -> Self {
        let factors = if dual.is_log() { dual.factors.clone() } else { Factors::primal(&dual.cones) };
        Self { trial: problem.slack(&dual.y), factors }
    }

    /// The feasible `X` with about the smallest gap, if the iterate is near enough to the path.
    pub fn certify(&mut self, operator: &Operator, dual: &mut Dual, newton: &Newton) -> Option<Certificate> {
        let mut step = vec![0.0; dual.y.len()];
        let candidates =
            [newton.central_eta, newton.eta, 0.5 * newton.central_eta].into_iter().filter(|&eta| eta > 0.0);
        let mut eta = candidates.into_iter().find(|&eta| {
            newton.step(eta, &mut step);
            self.is_feasible(operator, dual, &step)
        })?;
        if dual.is_log() {
            operator.adjoint(&newton.tangent, &mut dual.ds);
            let rise =
                0.9 * self.factors.largest_step(&self.trial, &dual.ds, Some(operator), 10.0 * eta, 0.03);
            if self.factors.factor_sum(&self.trial, rise, &dual.ds) {
                eta += rise;
                newton.step(eta, &mut step);
            }
        }
        let gap = (dual.theta - vector::dot(&dual.pull, &step)) / eta;
        (gap > 0.0).then(|| Certificate {
            y: dual.y.clone(),
            shift: dual.shift,
            step,
            eta,
            gap,
            bound: dual.objective() - gap,
        })
    }

    fn is_feasible(&mut self, operator: &Operator, dual: &mut Dual, step: &[f64]) -> bool {
        if !dual.is_log() {
            self.trial.clone_from(dual.weight());
            subtract_response(operator, dual, step, &mut self.trial);
            return self.factors.factor(&self.trial);
        }
        operator.adjoint(step, &mut dual.ds);
        dual.cones.difference(operator, &dual.s, &dual.ds, &mut self.trial);
        self.factors.factor(&self.trial)
    }
}

/// `x −= sym(S⁻¹ A'(step) V)`.
fn subtract_response(operator: &Operator, dual: &mut Dual, step: &[f64], x: &mut BlockMatrix) {
    operator.adjoint(step, &mut dual.ds);
    let weight = (!dual.is_log()).then(|| dual.weight());
    dual.cones.subtract_product(operator, &dual.inverse, weight, &dual.ds, x);
}

/// The certified point, for a `dual` that is evaluated there.
pub(super) fn form(operator: &Operator, dual: &mut Dual, certificate: &Certificate) -> Point {
    let mut x = dual.weight().clone();
    subtract_response(operator, dual, &certificate.step, &mut x);
    vector::scale(certificate.eta.recip(), x.values_mut());
    Point { x, y: dual.y.clone(), shift: dual.shift }
}

/// Forms the point, refines `X` with the present Hessian, and returns it if it meets the criteria.
pub(super) fn recover(
    context: &mut Context,
    dual: &mut Dual,
    certificate: &Certificate,
    record: &mut Iteration,
) -> Result<Option<Point>, Stop> {
    let (problem, termination) = (context.problem, &context.termination);
    let mut point = form(context.operator, dual, certificate);
    let (mut excess, mut correction, mut rounds) = (point.y.clone(), point.y.clone(), 0);
    loop {
        context.operator.apply(&point.x, &mut excess);
        vector::axpy(-1.0, problem.rhs(), &mut excess);
        let figures = Figures {
            primal_objective: point.x.dot_entries(problem.objective()),
            dual_objective: dual.objective(),
            complementarity: point.x.dot(&dual.s),
            residual: &excess,
            shift: point.shift,
        };
        let error = termination.error(&figures, record);
        // An `X` that needed one round gets another, which costs less than a refusal for a small constraint.
        let is_rough = rounds == 1 && termination.primal_error(&excess) > 1e-3 * termination.tolerance;
        if (error <= termination.tolerance && !is_rough) || rounds == 3 {
            return Ok((error <= termination.tolerance).then_some(point));
        }
        let mut accuracy = Accuracy::new(
            1e-2 * vector::norm(&excess).min(termination.tolerance * termination.unit_residual()),
            1.0,
        );
        accuracy.refine = true;
        // What a cheap rung reaches before rounding stops it is often enough.
        context.system.stay_cheap(rounds == 0 || error <= termination.tolerance);
        let solved = context.system.solve(dual.scaling(), &excess, accuracy, &mut correction);
        context.system.stay_cheap(false);
        if solved != Err(Breakdown::Declined) {
            solved?;
        }
        subtract_response(context.operator, dual, &correction, &mut point.x);
        rounds += 1;
    }
}
