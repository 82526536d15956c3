//! primal-dual in double-double, on the problem as it is written. The steps are those of `sdp-precise`.

use super::algorithm::{Algorithm, Estimate, Evidence, Verifier};
use super::stall::{StallDetector, when};
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use crate::{Errors, Iteration, Precision, Problem, Settings, Solution};
use sdp_hessian::{Account, NewtonSystem, Rung};
use sdp_linalg::halt;
use sdp_precise::{Path, Step, balanced};
use sdp_presolve::Role;

/// How many times its error a warm start adds to the gap on each side.
const MARGIN: f64 = 3.0;
/// Iterations without progress after which a run has stalled.
const PATIENCE: usize = 10;
/// Above this error the relative gap hardly moves, and only μ shows progress.
const LARGE_ERROR: f64 = 1e-2;
/// A point whose errors are this share of the tolerance, and which still fails when rounded, always will.
const DECISIVE: f64 = 1e-3;
/// A stalled point with up to this many times the tolerance may meet it with its errors evened out.
const CLOSE: f64 = 4.0;

pub struct Extended<'a> {
    problem: &'a Problem,
    tolerance: f64,
    /// Whether an answer may have digits beyond `f64`, and whether it should only if it needs them.
    may_be_wide: bool,
    prefers_rounded: bool,
    path: Path<'a>,
    /// The Hessian in `f64`, which serves as a preconditioner for as long as it can.
    rough: &'a mut dyn NewtonSystem,
    last_step: Option<Step>,
    /// The iterate while it awaits submission, and its errors.
    pending: Option<Solution>,
    errors: Option<Errors>,
    best: Option<(Solution, Errors)>,
    stall: StallDetector<2>,
}

fn stalled(cause: &str) -> Stop {
    Stop::Stalled(format!("the errors no longer fall in double-double either: {cause}"))
}

impl<'a> Extended<'a> {
    pub fn new(
        problem: &'a Problem,
        settings: &Settings,
        tolerance: f64,
        may_be_wide: bool,
        rough: &'a mut dyn NewtonSystem,
        start: Option<&Solution>,
    ) -> Result<Self, Stop> {
        let path = start.map_or_else(|| Path::cold(problem), |start| Path::warm(problem, start, MARGIN));
        Ok(Self {
            problem,
            tolerance,
            may_be_wide,
            prefers_rounded: settings.precision == Precision::Auto,
            path: path.ok_or_else(|| stalled("the starting point is not finite"))?,
            rough,
            last_step: None,
            pending: None,
            errors: None,
            best: None,
            stall: StallDetector::default(),
        })
    }

    fn submit_solution(&self, mut solution: Solution, verify: &mut Verifier) -> Assessment {
        let wide = self.may_be_wide.then(|| verify(Candidate::Dense(solution.clone(), Role::Point)));
        if let Some(wide) = wide.filter(|wide| !(wide.is_answer && self.prefers_rounded)) {
            return wide;
        }
        solution.round();
        let rounded = verify(Candidate::Dense(solution, Role::Point));
        wide.unwrap_or(rounded)
    }
}

impl Algorithm for Extended<'_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        let solution = self.path.solution();
        let errors = *self.errors.insert(halt::deferring(|| solution.errors(self.problem)));
        record.precision = Precision::DoubleDouble;
        record.mu = self.path.mu();
        record.gap = Some(errors.dimacs[4]);
        record.primal_objective = Some(errors.primal_objective);
        record.dual_objective = errors.dual_objective;
        record.primal_infeasibility = Some(errors.dimacs[0]);
        record.dual_infeasibility = errors.dimacs[2];
        if let Some(Step { lengths, .. }) = self.last_step {
            record.primal_step = Some(lengths.primal);
            record.dual_step = lengths.dual;
        }
        if self.best.as_ref().is_none_or(|best| errors.overall() <= best.1.overall()) {
            self.best = Some((solution.clone(), errors));
        }
        // These errors say nothing of the rounded point, nor of one with zero for its other side.
        let is_feasibility =
            self.problem.objective().is_empty() || self.problem.rhs().iter().all(|&b| b == 0.0);
        self.pending =
            (errors.overall() <= self.tolerance || !self.may_be_wide || is_feasibility).then_some(solution);
        Ok(Estimate { error: errors.overall(), size: 3 * self.problem.layout().stored() })
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        self.pending.take().map(|solution| self.submit_solution(solution, verify))
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        if assessment.is_answer {
            Err(Stop::Converged)
        } else if self.errors.is_some_and(|errors| errors.overall() <= DECISIVE * self.tolerance) {
            Err(Stop::stalled("the solution needs more digits than f64 has"))
        } else {
            Ok(())
        }
    }

    fn step(&mut self) -> Result<(), Stop> {
        let errors = self.errors.expect("the iterate has been measured");
        let (error, least) =
            (errors.overall(), self.best.as_ref().map_or(f64::INFINITY, |best| best.1.overall()));
        if self.stall.observe([error, when(error > LARGE_ERROR, self.path.mu())], 0.9) >= PATIENCE {
            return Err(stalled(match least <= 1e6 * f64::EPSILON * errors.rounding.max(f64::EPSILON) {
                true => "they are those of its rounding",
                false => "the problem is too ill-conditioned, or has no solution",
            }));
        }
        // The least shares of the gap and of the residuals to keep: aiming far below the tolerance only worsens the
        // conditioning.
        let kept = [
            (0.5 * self.tolerance / errors.dimacs[5].max(errors.scaled[5])).min(0.8),
            (0.1 * self.tolerance / error).min(0.3),
        ];
        self.last_step = self.path.advance(kept, Some(self.rough));
        self.last_step.map(drop).ok_or_else(|| stalled("no step stays inside the cones"))
    }

    fn point(&self) -> Candidate {
        Candidate::Dense(self.path.solution(), Role::Point)
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        if let Some((best, errors)) = self.best.take().filter(|_| *stop != Stop::Converged) {
            let is_close = matches!(stop, Stop::Stalled(_)) && errors.overall() <= CLOSE * self.tolerance;
            for solution in [is_close.then(|| balanced(self.problem, &best, &errors)), Some(best)] {
                solution.map(|solution| self.submit_solution(solution, verify));
            }
        }
        Evidence::default()
    }

    fn take_account(&mut self) -> Account {
        let (rough, mut account) = (self.rough.take_account().work, Account::default());
        if let Some(step) = self.last_step.take() {
            account.rung = Some(Rung::Exact);
            account.work = step.work;
        }
        account.work.flops += rough.flops;
        account.work.factorizations += rough.factorizations;
        account
    }
}
