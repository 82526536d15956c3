//! One path, for one radius and one `ε`, reported to the monitor.

use super::embedding::Binding;
use super::{
    Approximations, Breakdown, Embedding, Maintained, Maintenance, Path, Refactor, StepRecord, Summary,
};
use crate::monitor::Monitor;
use crate::stop::Stop;
use crate::{HessianMode, HessianWork, Method, Problem, Rung, Settings, Solution};
use sdp_linalg::vector;

/// The growth of `η` between recoveries of `X`, past the theorem's gap.
const CHECKPOINT: f64 = 2.0;

/// Recoveries past the theorem's gap that may fail to improve before the path is given up.
const PATIENCE: usize = 8;

/// A recovered point, with the account of the path up to its end.
pub(super) struct Candidate {
    pub solution: Solution,
    pub error: f64,
    pub summary: Summary,
}

/// How a path ended.
pub(super) enum End {
    Stopped(Stop),
    /// A bound of the embedding keeps it from the tolerance, at this last point.
    Bound(Binding, Box<Solution>),
}

pub(super) struct Attempt<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    embedding: &'a Embedding,
    path: Path<'a>,
    maintained: Maintained,
    summary: Summary,
}

impl<'a> Attempt<'a> {
    pub fn new(
        problem: &'a Problem,
        settings: &'a Settings,
        embedding: &'a Embedding,
    ) -> Result<Self, Breakdown> {
        let mut path = Path::new(embedding, super::Constants::new(settings.preset, settings.barrier))?;
        let is_exact = settings.hessian == HessianMode::Exact;
        let mut maintained = Maintained::new(if is_exact { Maintenance::Exact } else { Maintenance::Narrow });
        if settings.maintain_leverage {
            maintained = maintained.with_leverage();
        }
        if settings.audit {
            (path, maintained) = (path.audited()?, maintained.verified());
        }
        let summary = Summary {
            theta: path.barrier().theta(),
            planned_steps: path.planned_steps(),
            audited: settings.audit,
            ..Summary::of(embedding)
        };
        Ok(Self { problem, settings, embedding, path, maintained, summary })
    }

    /// Follows the path to the theorem's gap, and on to the tolerance unless `ε` was given.
    pub fn run(mut self, monitor: &mut Monitor) -> (Candidate, End) {
        let Summary { planned_steps, epsilon, radius, theta, .. } = self.summary;
        monitor.note(&format!(
            "the {} preset takes {planned_steps} steps at ε = {epsilon:.1e}, R = {radius:.3e} and θ = {theta:.0}",
            self.settings.preset
        ));
        let (mut best, mut stale) = (self.recover().0, 0);
        let mut progress =
            self.report(StepRecord { planned_steps, eta: self.path.eta(), ..Default::default() }, monitor);
        let end = loop {
            progress = progress.and_then(|()| self.advance(monitor));
            let is_late = self.path.steps() >= planned_steps;
            // Recovering X takes a new factor of the Hessian, and no early point can end the run.
            if progress.is_ok() && !is_late {
                continue;
            }
            let (candidate, binding) = self.recover();
            let converged = is_late && candidate.error <= self.settings.effective_tolerance();
            let is_settled = is_late || matches!(progress, Err(Stop::Stalled(_)));
            let bound = (is_settled && (binding.radius || binding.penalty))
                .then(|| End::Bound(binding, Box::new(candidate.solution.clone())));
            // The theorem speaks of the last point, so that one is kept whenever it ends the run.
            if converged || candidate.error < best.error || (is_late && self.settings.epsilon.is_some()) {
                best = candidate;
                stale = 0;
            } else if is_late {
                stale += 1;
            }
            match (&progress, bound) {
                _ if converged => break End::Stopped(Stop::Converged),
                (Ok(()) | Err(Stop::Stalled(_)), Some(bound)) => break bound,
                (Err(stop), _) => break End::Stopped(stop.clone()),
                _ if is_late && self.settings.epsilon.is_some() => {
                    let reason =
                        format!("ε = {epsilon:e} was reached, and the tolerance needs a smaller one");
                    break End::Stopped(Stop::Stalled(reason));
                }
                _ if stale == PATIENCE => {
                    break End::Stopped(Stop::Stalled("the errors have stopped falling".into()));
                }
                _ => {}
            }
        };
        best.summary = Summary {
            objective_shortfall: best.summary.objective_shortfall,
            residual: best.summary.residual,
            ..self.account()
        };
        (best, end)
    }

    /// Steps to the next checkpoint.
    fn advance(&mut self, monitor: &mut Monitor) -> Result<(), Stop> {
        let target = self.path.eta() * CHECKPOINT;
        loop {
            let stepped = monitor.unless_halted(|_| Ok(self.path.step(&mut self.maintained)))?;
            let record = stepped.map_err(|breakdown| {
                let gap = self.summary.theta / self.path.eta();
                Stop::Stalled(format!(
                    "f64 cannot follow the path below an embedded gap of {gap:.1e}: {breakdown}"
                ))
            })?;
            self.report(record, monitor)?;
            if self.path.eta() >= target || self.path.steps() == self.path.planned_steps() {
                return Ok(());
            }
        }
    }

    fn report(&mut self, record: StepRecord, monitor: &mut Monitor) -> Result<(), Stop> {
        let (work, time) = self.maintained.take_work();
        monitor.timings.factorization += time;
        self.count(&record, work);

        let (b, (y, x, image)) = (self.problem.rhs(), self.path.estimate());
        let (radius, scale) = (self.embedding.radius(), self.embedding.dual_scale());
        let (primal, dual) = (radius * x.dot_entries(self.problem.objective()), scale * vector::dot(b, y));
        let residual = self.embedding.residual(&x, &image);
        let largest_cost =
            self.problem.objective().iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);

        let mut iteration = monitor.next(Method::ShortStep);
        iteration.primal_objective = Some(primal);
        iteration.dual_objective = dual;
        iteration.primal_infeasibility = Some(vector::norm(&residual) / (1.0 + vector::max_abs(b)));
        iteration.dual_infeasibility =
            scale * y[b.len()] * (self.problem.order() as f64).sqrt() / (1.0 + largest_cost);
        iteration.gap = Some((dual - primal) / (1.0 + primal.abs() + dual.abs()));
        iteration.mu = 1.0 / record.eta;
        if record.step > 0 {
            let kept = if work.low_rank_updates > 0 { Rung::LowRank } else { Rung::Kept };
            (iteration.dual_step, iteration.rung) =
                (1.0, Some(record.refactor.map_or(kept, |_| Rung::Exact)));
        }
        iteration.hessian = work;
        iteration.short_step = Some(record);
        monitor.report(iteration)
    }

    fn count(&mut self, record: &StepRecord, work: HessianWork) {
        let summary = &mut self.summary;
        summary.low_rank_updates += work.low_rank_updates;
        summary.refactors += work.factorizations;
        summary.drift_refactors += usize::from(record.refactor == Some(Refactor::Drift));
        summary.cheaper_refactors += usize::from(record.refactor == Some(Refactor::Cheaper));
        summary.inverse_error =
            summary.inverse_error.into_iter().chain(record.inverse_error).reduce(f64::max);
    }

    fn account(&self) -> Summary {
        let mut summary = Summary {
            steps: self.path.steps(),
            first_failure: self.path.first_failure(),
            ..self.summary.clone()
        };
        if let Some(ledger) = self.maintained.ledger() {
            summary.slack_updates = ledger.totals().updates;
            summary.total_rank = ledger.totals().rank;
            summary.weighted_rank = ledger.totals().weighted_rank;
            summary.weighted_rank_bound = ledger.bound();
            summary.rank_budget = ledger.rank_budget();
        }
        summary
    }

    fn recover(&self) -> (Candidate, Binding) {
        let embedded = self.path.embedded_solution();
        let solution = self.embedding.recover(&embedded);
        let errors = solution.errors(self.problem);
        let residuals = self.problem.apply(&solution.x).into_iter().zip(self.problem.rhs());
        let summary = Summary {
            objective_shortfall: self.embedding.upper_bound(&embedded) - errors.primal_objective,
            residual: residuals.fold(0.0, |sum, (a, b)| sum + (a - b).abs()),
            ..Summary::default()
        };
        (Candidate { solution, error: errors.overall(), summary }, self.embedding.binding(&embedded))
    }
}

impl Summary {
    /// The account of a path that has not started.
    pub(super) fn of(embedding: &Embedding) -> Self {
        Self {
            epsilon: embedding.epsilon(),
            radius: embedding.radius(),
            objective_shortfall: f64::MAX,
            objective_bound: embedding.objective_bound(),
            residual: f64::MAX,
            residual_bound: embedding.residual_bound(),
            ..Self::default()
        }
    }
}
