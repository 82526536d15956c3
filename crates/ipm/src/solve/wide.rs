//! Following the path in double-double, and judging each iterate on the caller's data.

use crate::monitor::{Monitor, Stop};
use crate::verdict::Verdict;
use crate::{DoubleDouble, Method, Precision, Problem, Rung, Settings, Side, Solution, memory};
use sdp_hessian::{ExactHessian, NewtonSystem, Operator};
use sdp_linalg::{halt, vector};
use sdp_precise::{Path, Step};
use sdp_presolve::frobenius;
use sdp_problem::Face;

/// An iterate with a larger error is no better a start than a cold one.
const WORTH_FINISHING: f64 = 1e-2;
/// How many times its error a warm start adds to the gap on each side.
const MARGIN: f64 = 3.0;
/// Iterations without progress after which a run has stalled.
const PATIENCE: usize = 10;
/// A point whose errors are this share of the tolerance, and which still fails when rounded, always will.
const DECISIVE: f64 = 1e-3;
/// A run that ends with a smaller error has met the rounding of double-double, and a cold start would too.
const EXHAUSTED: f64 = 1e-26;
/// A stalled point with up to this many times the tolerance may meet it with its errors evened out.
const CLOSE: f64 = 4.0;

/// The best result from a `start` of the given error, and then from a cold one. `None` if a limit comes before any.
pub(super) fn run(
    problem: &Problem,
    settings: &Settings,
    start: Option<(&Solution, f64)>,
    monitor: &mut Monitor,
) -> Option<Verdict> {
    let operator = Operator::new(problem);
    let mut rough = ExactHessian::new(&operator, memory::available(settings) / 2);
    let mut runner = Runner { problem, settings, rough: &mut rough, best: None };
    let mut stop = None;
    for start in
        start.filter(|start| start.1 <= WORTH_FINISHING).map(|start| Some(start.0)).into_iter().chain([None])
    {
        if stop.is_some() {
            monitor.note("double-double starts afresh");
        }
        let Err(ended) = monitor.unless_halted(|monitor| {
            let path = start.map_or_else(|| Path::cold(problem), |start| Path::warm(problem, start, MARGIN));
            runner.follow(path.ok_or_else(|| stalled("the starting point is not finite"))?, monitor)
        });
        let is_stalled = matches!(stop.insert(ended), Stop::Stalled(_));
        let is_close = |best: &&Verdict| is_stalled && best.error <= CLOSE * settings.effective_tolerance();
        if let Some(solution) = runner.best.as_ref().filter(is_close).map(|best| balanced(problem, best)) {
            runner.judge(solution);
        }
        if !is_stalled || runner.best.as_ref().is_some_and(|best| best.is_within(EXHAUSTED)) {
            break;
        }
    }
    let (best, stop) =
        (runner.best?, stop.filter(|stop| matches!(stop, Stop::Stalled(_))).unwrap_or(Stop::Converged));
    Some(if best.is_answer() {
        best
    } else {
        best.at_tolerance(problem, settings.effective_tolerance(), &stop)
    })
}

fn stalled(cause: &str) -> Stop {
    Stop::Stalled(format!("the errors no longer fall in double-double either: {cause}"))
}

/// Without an interior, a run stalls with tiny residuals and a wider gap. Scaling each side evens them out.
fn balanced(problem: &Problem, verdict: &Verdict) -> Solution {
    let (mut solution, (primal, dual)) =
        (verdict.solution.clone(), (verdict.errors.primal_objective, verdict.errors.dual_objective));
    let costs: Vec<f64> = problem.objective().iter().map(|entry| entry.value()).collect();
    // The scaling that each side pays one unit of DIMACS error for.
    let [for_x, for_y] =
        [(problem.rhs(), vector::norm(problem.rhs())), (&costs, frobenius(problem.objective()))]
            .map(|(constants, norm)| (1.0 + vector::max_abs(constants)) / norm);
    let even = (dual - primal) / (1.0 + primal.abs() * (1.0 + for_x) + dual.abs() * (1.0 + for_y));
    let [of_x, of_y] =
        [for_x * primal.signum(), -for_y * dual.signum()].map(|rate| DoubleDouble::new(1.0, even * rate));
    let mut parts = [solution.x.values_mut(), &mut solution.y, solution.s.values_mut()];
    let lows = std::array::from_fn(|part| {
        let (wide, factor) = (verdict.solution.wide()[part], if part == 0 { of_x } else { of_y });
        let scale = |(index, high): (usize, &mut f64)| {
            let scaled = wide.at(index) * factor;
            *high = scaled.high();
            scaled.low()
        };
        parts[part].iter_mut().enumerate().map(scale).collect()
    });
    solution.widen(lows);
    solution
}

struct Runner<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    rough: &'a mut dyn NewtonSystem,
    best: Option<Verdict>,
}

impl Runner<'_> {
    fn follow(&mut self, mut path: Path, monitor: &mut Monitor) -> Result<std::convert::Infallible, Stop> {
        let tolerance = self.settings.effective_tolerance();
        let (mut step, mut marks, mut idle) = (None::<Step>, [f64::INFINITY; 2], 0);
        loop {
            let (errors, is_answer) = self.judge(path.solution());
            let (error, account) = (errors.overall(), self.rough.take_account());
            let mut record = monitor.next(Method::PrimalDual);
            (record.precision, record.mu, record.gap) =
                (Precision::DoubleDouble, path.mu(), Some(errors.dimacs[4]));
            (record.primal_objective, record.dual_objective) =
                (Some(errors.primal_objective), errors.dual_objective);
            (record.primal_infeasibility, record.dual_infeasibility) =
                (Some(errors.dimacs[0]), errors.dimacs[2]);
            if let Some(Step { lengths, work, .. }) = step {
                (record.primal_step, record.dual_step, record.hessian) =
                    (Some(lengths.primal), lengths.dual, work);
                (record.rung, record.hessian.flops) = (Some(Rung::Exact), work.flops + account.work.flops);
                record.hessian.factorizations += account.work.factorizations;
            }
            let limits = monitor.report(&record);
            if is_answer {
                return Err(Stop::Converged);
            }
            limits?;
            monitor
                .offer(error, 3 * self.problem.layout().stored(), || crate::Snapshot::Dense(path.solution()));
            if error <= DECISIVE * tolerance {
                return Err(Stop::Stalled("the solution needs more digits than f64 has".into()));
            }
            // Far from the solution the relative gap stays near 1, and only μ shows progress.
            idle += 1;
            for (mark, value) in
                marks.iter_mut().zip([error, if error > WORTH_FINISHING { record.mu } else { f64::INFINITY }])
            {
                if value < 0.9 * *mark {
                    (*mark, idle) = (value, 0);
                }
            }
            if idle >= PATIENCE {
                let is_rounding = marks[0] <= 1e6 * f64::EPSILON * errors.rounding.max(f64::EPSILON);
                return Err(stalled(if is_rounding {
                    "they are those of its rounding"
                } else {
                    "the problem is too ill-conditioned, or has no solution"
                }));
            }
            // Aiming far below the tolerance only worsens the conditioning.
            let least = [
                (0.5 * tolerance / errors.dimacs[5].max(errors.scaled[5])).min(0.8),
                (0.1 * tolerance / error).min(0.3),
            ];
            step = Some(
                path.advance(least, Some(self.rough))
                    .ok_or_else(|| stalled("no step stays inside the cones"))?,
            );
        }
    }

    /// Keeps the point if it is the best so far, rounded to `f64` where that loses nothing or is required.
    /// Returns its errors before rounding, and whether it is an answer.
    fn judge(&mut self, wide: Solution) -> (crate::Errors, bool) {
        let (whole, tolerance) =
            (Face::whole(self.problem, Side::Primal), self.settings.effective_tolerance());
        let judge =
            |solution| halt::deferring(|| Verdict::new(&whole, tolerance, &Stop::Checkpoint, solution));
        let (mut verdict, may_be_wide) = (judge(wide), self.settings.wide_solution.unwrap_or(true));
        let errors = verdict.errors;
        if !may_be_wide || (verdict.is_answer() && self.settings.precision == Precision::Auto) {
            let mut solution = verdict.solution.clone();
            solution.round();
            let rounded = judge(solution);
            if !may_be_wide || (rounded.is_answer() && !rounded.solution.is_wide()) {
                verdict = rounded;
            }
        }
        let is_answer = verdict.is_answer();
        if self.best.as_ref().is_none_or(|best| verdict.improves_on(best)) {
            self.best = Some(verdict);
        }
        (errors, is_answer)
    }
}
