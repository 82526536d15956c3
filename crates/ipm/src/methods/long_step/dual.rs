//! The dual iterate, its barrier, and line searches from it.

use crate::methods::blocks::{Cones, Factors};
use crate::stop::Stop;
use crate::{BarrierKind, BlockMatrix, Problem};
use barriers::{Barrier, Hybrid, Volumetric};
use sdp_hessian::{Operator, Scaling};
use sdp_linalg::vector;

/// A step goes at most this share of the way to the boundary; from nearer, Newton's steps only crawl.
const BOUNDARY_SHARE: f64 = 0.45;

pub(super) struct Dual<'a> {
    problem: &'a Problem,
    /// `None` is the log barrier, which the sparse factors evaluate.
    barrier: Option<Box<dyn Barrier + 'a>>,
    pub theta: f64,
    pub y: Vec<f64>,
    pub shift: f64,
    pub s: BlockMatrix,
    pub cones: Cones,
    pub factors: Factors,
    /// The change in `S` of the direction last set.
    pub ds: BlockMatrix,
    /// The barrier's value.
    value: f64,
    /// `S⁻¹`.
    pub inverse: BlockMatrix,
    /// `V`, with `∇φ = −A(V)`, unless it is `S⁻¹`.
    weight: Option<BlockMatrix>,
    /// `A(V)`.
    pub pull: Vec<f64>,
}

impl From<barriers::Error> for Stop {
    fn from(error: barriers::Error) -> Self {
        Self::Stalled(error.to_string())
    }
}

impl<'a> Dual<'a> {
    pub fn new(problem: &'a Problem, kind: BarrierKind, y: Vec<f64>, shift: f64) -> Result<Self, Stop> {
        let barrier: Option<Box<dyn Barrier>> = match kind {
            BarrierKind::Log => None,
            BarrierKind::Volumetric => Some(Box::new(Volumetric::new(problem)?)),
            BarrierKind::Hybrid => Some(Box::new(Hybrid::new(problem)?)),
        };
        let mut dual = Self {
            problem,
            theta: barrier.as_ref().map_or(problem.order() as f64, |barrier| barrier.theta()),
            barrier,
            y: y.clone(),
            shift,
            s: problem.zeros(),
            cones: Cones::new(problem),
            factors: Factors::dual(problem, &Cones::new(problem)),
            ds: problem.zeros(),
            value: 0.0,
            inverse: problem.zeros(),
            weight: None,
            pull: vec![0.0; y.len()],
        };
        dual.move_to(&y, shift).map(|()| dual)
    }

    pub fn move_to(&mut self, y: &[f64], shift: f64) -> Result<(), Stop> {
        self.y.copy_from_slice(y);
        self.s = self.problem.slack(y);
        self.s.add_identity(shift);
        let pushed = crate::methods::blocks::warm_start::push_inside(&mut self.factors, &mut self.s);
        self.shift = shift + pushed.ok_or_else(|| Stop::Stalled("the dual iterate is not finite".into()))?;
        Ok(())
    }

    pub fn objective(&self) -> f64 {
        vector::dot(self.problem.rhs(), &self.y)
    }

    pub fn is_log(&self) -> bool {
        self.barrier.is_none()
    }

    pub fn weight(&self) -> &BlockMatrix {
        self.weight.as_ref().unwrap_or(&self.inverse)
    }

    /// The arguments of the Hessian, or of its proxy.
    pub fn scaling(&self) -> Scaling<'_> {
        Scaling::new(&self.inverse, self.weight())
    }

    /// Evaluates the barrier and its gradient; with `whole`, also all that the Hessian needs.
    pub fn evaluate(&mut self, operator: &Operator, whole: bool) -> Result<(), Stop> {
        if let Some(barrier) = &self.barrier {
            let at = barrier.evaluate(&self.s)?;
            self.value = at.value;
            self.inverse = at.inverse;
            self.weight = Some(at.weight);
        } else {
            self.value = -self.factors.log_det(&self.s, 0.0, &self.s);
            self.factors.invert(&self.s, whole, &mut self.inverse);
        }
        operator.apply(self.weight.as_ref().unwrap_or(&self.inverse), &mut self.pull);
        Ok(())
    }

    /// `A(S⁻¹V)`, the gradient's response to the shift.
    pub fn identity_image(&self, operator: &Operator, out: &mut [f64]) {
        operator.identity_image(self.scaling(), out, &mut self.problem.zeros());
    }

    /// Sets `ds`, and returns the largest step up to `limit` that stays inside the cone.
    pub fn aim(&mut self, operator: &Operator, dy: &[f64], shift_change: f64, limit: f64) -> f64 {
        operator.adjoint(dy, &mut self.ds);
        self.ds.add_identity(shift_change);
        self.factors.largest_step(&self.s, &self.ds, Some(operator), limit, 0.03)
    }

    /// Takes a step along `ds` that the factors have just confirmed.
    pub fn commit(&mut self, operator: &Operator, dy: &[f64], step: f64) {
        vector::axpy(step, dy, &mut self.y);
        self.cones.advance(operator, &mut self.s, step, &self.ds);
    }

    /// The barrier after a step along `ds`, which is left factored; infinite outside the cone.
    fn value_after(&mut self, step: f64) -> f64 {
        if !self.factors.factor_sum(&self.s, step, &self.ds) {
            return f64::INFINITY;
        }
        let Some(barrier) = &self.barrier else { return -self.factors.log_det(&self.s, step, &self.ds) };
        let mut moved = self.s.clone();
        vector::axpy(step, self.ds.values(), moved.values_mut());
        barrier.value(&moved).unwrap_or(f64::INFINITY)
    }

    /// Lowers `η b'y + φ` along `dy`, and returns the step taken: zero if none helps.
    pub fn descend(&mut self, operator: &Operator, dy: &[f64], eta: f64) -> Result<f64, Stop> {
        let linear = eta * vector::dot(self.problem.rhs(), dy);
        let slope = linear - vector::dot(&self.pull, dy);
        let mut step = BOUNDARY_SHARE * self.aim(operator, dy, 0.0, BOUNDARY_SHARE.recip());
        for _ in 0..if slope < 0.0 { 8 } else { 0 } {
            let change = step * linear + self.value_after(step) - self.value;
            if change <= 0.1 * step * slope {
                self.commit(operator, dy, step);
                return Ok(step);
            }
            // The minimum of the parabola through what is known.
            step *= (0.5 * step * slope / (step * slope - change)).clamp(0.3, 0.8);
        }
        if self.factors.factor(&self.s) {
            Ok(0.0)
        } else {
            Err(Stop::Stalled("the slack left the cone by rounding".into()))
        }
    }
}
