//! The robust barrier method with long steps: minimise `η b'y + φ(S)` for a quickly growing `η`.
//!
//! Only `y` and `S` are kept, so a sparse slack keeps a sparse factor. Each iteration forms one
//! Hessian, uses it to certify a bound and to move `η`, and then reuses it for several steps with
//! fresh gradients. `X` is formed once, at the end.

mod centre;
mod dual;
mod newton;
mod primal;

use crate::context::Context;
use crate::monitor::Stop;
use crate::point::{Interior, Point, Run};
use crate::{BarrierKind, Iteration, Method};
use centre::Centring;
use dual::Dual;
use newton::Newton;
use primal::{Certificate, Certifier};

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

struct Path<'a> {
    dual: Dual<'a>,
    newton: Newton,
    certifier: Certifier,
    centring: Centring,
    /// The latest proof that a feasible `X` exists.
    certificate: Option<Certificate>,
    /// Whether there was one while the gap was still wide.
    early_certificate: bool,
    eta: f64,
    last_step: f64,
}

pub(crate) fn run(context: &mut Context, start: Point, barrier: BarrierKind, may_yield: bool) -> Run {
    let (problem, Point { x, y, shift }) = (context.problem, start);
    let dual = match Dual::new(problem, barrier, y.clone(), shift) {
        Ok(dual) => dual,
        Err(stop) => return Run { point: Point { x, y, shift }, stop, interior: Interior::default() },
    };
    drop(x);
    let (newton, certifier, centring) =
        (Newton::new(problem), Certifier::new(problem, &dual), Centring::default());
    let mut path = Path {
        dual,
        newton,
        certifier,
        centring,
        certificate: None,
        early_certificate: false,
        eta: 0.0,
        last_step: 0.0,
    };
    let result = context.unless_halted(|context| path.follow(context, may_yield));
    // Near the end of the path, rounding alone can make a point look feasible.
    let interior =
        Interior { primal: path.early_certificate, dual: path.dual.shift == 0.0 && path.early_certificate };
    match result {
        Ok(point) => Run { point, stop: Stop::Converged, interior },
        Err(stop) => {
            Run { point: sdp_linalg::halt::deferring(|| path.best_point(context, &stop)), stop, interior }
        }
    }
}

/// Whether a shift is too small to matter. Without a dual interior it never reaches zero.
fn is_feasible(context: &Context, shift: f64) -> bool {
    context.yardstick.dual_error(shift) <= 0.01 * context.yardstick.aim
}

impl Path<'_> {
    fn follow(&mut self, context: &mut Context, may_yield: bool) -> Result<Point, Stop> {
        let (mut marks, mut idle, mut recoveries) = ([f64::INFINITY; 2], 0, 0);
        loop {
            self.dual.evaluate(context.operator, true)?;
            context.system.prepare(self.dual.scaling())?;
            self.eta = self.newton.update(context, &self.dual, self.eta)?;
            let certificate = self.certifier.certify(context.operator, &mut self.dual, &self.newton);
            let gap = certificate.as_ref().map(|certificate| certificate.gap);
            self.certificate = certificate.or(self.certificate.take());

            let (mut record, wanted_gap) = self.record(context);
            self.early_certificate |= record.gap.is_some_and(|gap| gap > EARLY_GAP);
            let wanted_gap = wanted_gap * 0.4f64.powi(recoveries);
            let close = gap.is_some_and(|gap| gap <= wanted_gap) && is_feasible(context, self.dual.shift);
            if let Some(certificate) = self.certificate.as_ref().filter(|_| close) {
                let (point, error) = primal::recover(context, &mut self.dual, certificate, &mut record)?;
                if error <= context.yardstick.tolerance {
                    _ = context.report(record);
                    return Ok(point);
                }
                recoveries += 1;
            }
            let (error, limits) = (record.gap.unwrap_or(1.0), context.report(record));
            if self.certificate.is_none()
                && context.yardstick.primal_ray_excess(self.dual.objective(), self.dual.shift) <= 1.0
            {
                return Err(Stop::PrimalInfeasible);
            }
            limits?;
            context.offer(error, || self.central_point());
            if recoveries >= MOST_RECOVERIES {
                return Err(Stop::Stalled(
                    "X cannot be recovered from the dual iterate accurately enough".into(),
                ));
            }

            idle += 1;
            for (mark, value) in marks.iter_mut().zip([gap.unwrap_or(f64::INFINITY), self.dual.shift]) {
                if value < 0.7 * *mark {
                    (*mark, idle) = (value, 0);
                }
            }
            let has_path = self.certificate.as_ref().is_some_and(|last| is_feasible(context, last.shift));
            if may_yield && has_path && gap.is_none() && idle >= SHORT_PATIENCE {
                return Err(Stop::Yielded("the path bends too sharply for long dual steps"));
            }
            if idle >= PATIENCE {
                return Err(Stop::Stalled("the dual iterate no longer approaches the central path".into()));
            }
            self.advance(context, gap, wanted_gap)?;
        }
    }

    /// The iteration's record, and the gap that would meet the tolerance.
    fn record(&self, context: &Context) -> (Iteration, f64) {
        let (yardstick, objective) = (context.yardstick, self.dual.objective());
        let mut record = context.monitor.next(Method::LongStep);
        let bound = self
            .certificate
            .as_ref()
            .filter(|certificate| is_feasible(context, certificate.shift))
            .map(|certificate| certificate.bound);
        let unit_gap = yardstick.unit_gap(bound.unwrap_or(objective), objective);
        record.dual_objective = yardstick.objective_value(objective);
        record.primal_objective = bound.map(|bound| yardstick.objective_value(bound));
        record.gap = bound.map(|bound| (objective - bound) / unit_gap);
        record.dual_infeasibility = self.dual.shift * yardstick.shift / yardstick.c_size;
        (record.mu, record.dual_step) = (yardstick.objective / self.eta, self.last_step);
        (record, 0.95 * yardstick.tolerance * unit_gap)
    }

    /// Moves towards feasibility or along the path, and then back towards the centre.
    fn advance(&mut self, context: &mut Context, gap: Option<f64>, wanted_gap: f64) -> Result<(), Stop> {
        let (dual, newton) = (&mut self.dual, &mut self.newton);
        let steps = Centring::affordable_steps(context, dual);
        if !is_feasible(context, dual.shift) {
            self.last_step = newton.reduce_shift(context, dual)?;
            // A short step means that the objective has pulled the iterate too near the boundary.
            self.eta *= (self.last_step / 0.4).clamp(0.2, 1.0);
        } else {
            if let Some(gap) = gap {
                self.eta = self.eta.max(dual.theta / (gap / GAP_REDUCTION).max(0.7 * wanted_gap));
            }
            self.last_step = dual.descend(context.operator, newton.predictor(self.eta), self.eta)?;
        }
        self.centring.run(context, dual, self.eta, steps)
    }

    /// The dual iterate, which must be evaluated, with the `X` that would be central for it.
    fn central_point(&self) -> Point {
        let mut x = self.dual.weight().clone();
        sdp_linalg::vector::scale(self.eta.recip(), x.values_mut());
        Point { x, y: self.dual.y.clone(), shift: self.dual.shift }
    }

    /// The latest certified point, or else the present one with the `X` that would be central for it.
    fn best_point(&mut self, context: &Context, stop: &Stop) -> Point {
        let (mut y, mut shift) = (self.dual.y.clone(), self.dual.shift);
        // A certified `X` is near the boundary, which is no place to start from.
        if let Some(last) = self.certificate.take_if(|_| matches!(stop, Stop::Yielded(_))) {
            (y, shift, self.eta) = (last.y, last.shift, self.dual.theta / last.gap);
        }
        let certified =
            self.certificate.as_ref().filter(|_| *stop != Stop::PrimalInfeasible).and_then(|certificate| {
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
