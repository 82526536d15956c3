//! The dual iterate on its way along the central path.

use super::centre::Centring;
use super::dual::Dual;
use super::newton::Newton;
use super::primal::{self, Certificate, Certifier};
use crate::methods::blocks::{Context, Point};
use crate::methods::stall::StallDetector;
use crate::stop::Stop;
use crate::{BarrierKind, Iteration, Problem};

/// Iterations without a better bound or a clear fall of the shift, after which the method has stalled.
const PATIENCE: usize = 12;
/// The same for an iterate that has lost the path, when primal-dual could take over.
const SHORT_PATIENCE: usize = 4;
/// The factor by which each iteration aims to cut the certified gap.
const GAP_REDUCTION: f64 = 4.0;
/// The attempts to form an accurate `X`, each at a smaller gap than the last.
const MOST_RECOVERIES: i32 = 4;
/// A relative gap this wide leaves the iterate well inside the cone.
const EARLY_GAP: f64 = 1e-3;

pub(super) struct Path<'a> {
    dual: Dual<'a>,
    newton: Newton,
    certifier: Certifier,
    centring: Centring,
    /// The latest proof that a feasible `X` exists.
    certificate: Option<Certificate>,
    /// Whether there was one while the gap was still wide. Near the end, rounding alone can make one.
    pub has_interior: bool,
    /// The gap that this iterate certifies, and the one that would meet the tolerance.
    gap: Option<f64>,
    wanted_gap: f64,
    recoveries: i32,
    stall: StallDetector<2>,
    eta: f64,
    last_step: f64,
}

/// Whether a shift is too small to matter. Without a dual interior it never reaches zero.
fn is_feasible(context: &Context, shift: f64) -> bool {
    context.termination.dual_error(shift) <= 0.01 * context.termination.aim
}

impl<'a> Path<'a> {
    pub fn new(problem: &'a Problem, barrier: BarrierKind, y: Vec<f64>, shift: f64) -> Result<Self, Stop> {
        let dual = Dual::new(problem, barrier, y, shift)?;
        Ok(Self {
            newton: Newton::new(problem),
            certifier: Certifier::new(problem, &dual),
            dual,
            centring: Centring::default(),
            certificate: None,
            has_interior: false,
            gap: None,
            wanted_gap: 0.0,
            recoveries: 0,
            stall: StallDetector::default(),
            eta: 0.0,
            last_step: 0.0,
        })
    }

    pub fn shift(&self) -> f64 {
        self.dual.shift
    }

    /// Forms the Hessian and looks for a bound. Returns a point if that meets the termination criteria.
    pub fn measure(&mut self, context: &mut Context, record: &mut Iteration) -> Result<Option<Point>, Stop> {
        self.dual.evaluate(context.operator, true)?;
        context.system.prepare(self.dual.scaling())?;
        self.eta = self.newton.update(context, &self.dual, self.eta)?;
        let certificate = self.certifier.certify(context.operator, &mut self.dual, &self.newton);
        self.gap = certificate.as_ref().map(|certificate| certificate.gap);
        self.certificate = certificate.or(self.certificate.take());

        let (termination, objective) = (&context.termination, self.dual.objective());
        let bound = self.certificate.as_ref().filter(|it| is_feasible(context, it.shift)).map(|it| it.bound);
        let unit_gap = termination.unit_gap(bound.unwrap_or(objective), objective);
        let relative_gap = bound.map(|bound| (objective - bound) / unit_gap);
        self.has_interior |= relative_gap.is_some_and(|gap| gap > EARLY_GAP);
        self.wanted_gap = 0.95 * termination.tolerance * unit_gap * 0.4f64.powi(self.recoveries);
        record.dual_objective = termination.objective_value(objective);
        record.primal_objective = bound.map(|bound| termination.objective_value(bound));
        record.gap = relative_gap;
        record.dual_infeasibility = self.dual.shift * termination.shift / termination.c_size;
        record.mu = termination.objective / self.eta;
        record.dual_step = self.last_step;
        let is_close =
            self.gap.is_some_and(|gap| gap <= self.wanted_gap) && is_feasible(context, self.dual.shift);
        let Some(certificate) = self.certificate.as_ref().filter(|_| is_close) else { return Ok(None) };
        let point = primal::recover(context, &mut self.dual, certificate, record)?;
        self.recoveries += 1;
        Ok(point)
    }

    pub fn is_ray(&self, context: &Context) -> bool {
        self.certificate.is_none()
            && context.termination.primal_ray_excess(self.dual.objective(), self.dual.shift) <= 1.0
    }

    /// Moves towards feasibility or along the path, and then back towards the centre.
    pub fn advance(&mut self, context: &mut Context, may_yield: bool) -> Result<(), Stop> {
        let idle = self.stall.observe([self.gap.unwrap_or(f64::INFINITY), self.dual.shift], 0.7);
        let had_path = self.certificate.as_ref().is_some_and(|last| is_feasible(context, last.shift));
        if self.recoveries >= MOST_RECOVERIES {
            return Err(Stop::stalled("X cannot be recovered from the dual iterate accurately enough"));
        } else if may_yield && had_path && self.gap.is_none() && idle >= SHORT_PATIENCE {
            return Err(Stop::Yielded("the path bends too sharply for long dual steps"));
        } else if idle >= PATIENCE {
            return Err(Stop::stalled("the dual iterate no longer approaches the central path"));
        }
        let (dual, newton) = (&mut self.dual, &mut self.newton);
        let steps = Centring::affordable_steps(context, dual);
        if !is_feasible(context, dual.shift) {
            self.last_step = newton.reduce_shift(context, dual)?;
            // A short step means that the objective has pulled the iterate too near the boundary.
            self.eta *= (self.last_step / 0.4).clamp(0.2, 1.0);
        } else {
            if let Some(gap) = self.gap {
                // On the path the gap is θ/η.
                self.eta = self.eta.max(dual.theta / (gap / GAP_REDUCTION).max(0.7 * self.wanted_gap));
            }
            self.last_step = dual.descend(context.operator, newton.predictor(self.eta), self.eta)?;
        }
        self.centring.run(context, dual, self.eta, steps)
    }

    /// The dual iterate, which must be evaluated, with the `X` that would be central for it.
    pub fn central_point(&self) -> Point {
        let mut x = self.dual.weight().clone();
        sdp_linalg::vector::scale(self.eta.recip(), x.values_mut());
        Point { x, y: self.dual.y.clone(), shift: self.dual.shift }
    }

    /// The latest certified point, or else the present one with the `X` that would be central for it.
    pub fn best_point(&mut self, context: &Context, is_handed_over: bool) -> Point {
        let (mut y, mut shift) = (self.dual.y.clone(), self.dual.shift);
        // A certified `X` is near the boundary, which is no place to start from.
        if let Some(last) = self.certificate.take_if(|_| is_handed_over) {
            y = last.y;
            shift = last.shift;
            self.eta = self.dual.theta / last.gap;
        }
        let certified = self.certificate.as_ref().and_then(|certificate| {
            self.dual.move_to(&certificate.y, certificate.shift).ok()?;
            self.dual.evaluate(context.operator, true).ok()?;
            Some(primal::form(context.operator, &mut self.dual, certificate))
        });
        certified.unwrap_or_else(|| {
            let evaluated =
                self.dual.move_to(&y, shift).and_then(|()| self.dual.evaluate(context.operator, true));
            if evaluated.is_ok() && self.eta > 0.0 {
                self.central_point()
            } else {
                Point { y, shift, ..Point::cold(context.problem) }
            }
        })
    }
}
