//! The rules for confirming a result, and for what follows if that fails.

use super::analysis::Purpose;
use super::budget;
use super::cost::Cost;
use super::planner::Planner;
use super::step::{Attempt, Budget, Form, Region, Remedy, Search, Start, Step};
use crate::methods::Interior;
use crate::verify::{Quality, Standing};
use crate::{Method, Precision};
use sdp_confirm::Doubt;
use sdp_presolve::Role;

/// The iterations that a solve for a far smaller error is expected to take, in usual runs.
const SHARPER_RUNS: f64 = 2.0;
/// An answer with over this share of the tolerance for an error is worth polishing, at this share of a run.
const ROUGH: f64 = 1e-2;
const POLISH_RUNS: f64 = 0.3;

impl Planner<'_> {
    fn confirm(&self, is_due: impl Fn(Quality) -> bool) -> Option<Step> {
        let is_due =
            |it: Quality| it.role == Role::Point && it.standing == Standing::Unexamined && is_due(it);
        let is_answer = self.history.on_least.is_some_and(|it| is_due(it) && it.is_answer(self.tolerance));
        let is_wanted =
            self.analysis.purpose != Purpose::Part && (is_answer || self.history.best.is_some_and(is_due));
        is_wanted.then(|| Step::Confirm(budget::of_confirmation(self.history.flops)))
    }

    pub(super) fn confirmation(&self) -> Option<Step> {
        self.confirm(|point| point.is_answer(self.tolerance))
    }

    /// A point that is only near optimal is confirmed once no method is left to improve it.
    pub(super) fn last_confirmation(&self) -> Option<Step> {
        self.confirm(|point| point.is_near_optimal(self.tolerance))
    }

    /// The flops that a remedy may still take, or `None` if the result needs none. One that `is_specific` starts only
    /// where the data shows its cause, and so only on an answer that is likely to be wrong.
    fn allowance(&self, is_specific: bool) -> Option<f64> {
        let (best, asked) =
            (self.history.best.or(self.history.set_aside), self.settings.effective_tolerance());
        let is_settled = |it: Quality| match it.role {
            Role::Point if it.doubt() == Some(Doubt::TooCostly) => it.is_answer(self.tolerance),
            Role::Point => {
                it.standing == Standing::Confirmed && self.is_good_enough(Some(it), Cost::default())
            }
            _ => it.is_answer(asked),
        };
        let is_open = !self.history.set_aside.into_iter().chain(best).any(is_settled);
        let seems_wrong = best.is_none_or(|it| match it.doubt() {
            Some(doubt) => is_specific && matches!(doubt, Doubt::Residual | Doubt::Value),
            None => it.standing == Standing::Unexamined,
        });
        (is_open && self.analysis.purpose == Purpose::Caller)
            .then(|| budget::of_remedies(self.history, seems_wrong))
    }

    /// What another solve is expected to take: as much as the first that got anywhere.
    fn solve_flops(&self) -> f64 {
        let ran =
            self.history.attempts.iter().find(|it| it.1.iterations > 0 && it.0.form.is_interior_point());
        ran.map_or(0.0, |(attempt, report)| report.flops.min(attempt.cost.run()))
    }

    pub(super) fn can_solve_again(&self) -> bool {
        self.allowance(false).is_some_and(|flops| flops > self.solve_flops())
    }

    fn reformed(&self, remedy: Remedy, cost: f64, flops: f64) -> Option<Step> {
        let (form, budget) = (Form::Reformed(remedy), Budget { iterations: usize::MAX, flops });
        let (cost, tolerance) = (Cost::of_run(cost), self.tolerance);
        let attempt =
            Attempt { form, method: Method::PrimalDual, start: Start::Cold, tolerance, cost, budget };
        (self.history.on(form).next().is_none() && cost.run() <= flops).then_some(Step::Attempt(attempt))
    }

    /// The remedies that solve a model of the same size.
    fn reformulation(&self) -> Option<Step> {
        let history = self.history;
        // A problem is reformed as a model, which has a variable for every entry.
        let is_dense = self.analysis.subject.program().is_some() || self.analysis.blocks().is_some();
        (is_dense && history.attempts.iter().any(|it| it.0.form.is_interior_point())).then_some(())?;
        let has_moved = history.on(Form::Reformed(Remedy::Origin)).any(|(_, report)| report.iterations > 0);
        let (subject, best) = (self.analysis.subject, history.best);
        let is_near = subject.is_polyhedral() && best.is_some_and(|it| it.is_near_optimal(self.tolerance));
        let is_rough = history.stages.is_empty()
            && self.has_answer()
            && best.is_some_and(|it| it.error > ROUGH * self.tolerance);
        let remedies = [
            (Remedy::Polish, is_rough),
            (Remedy::ActiveSet, is_near),
            (Remedy::Dust, true),
            (Remedy::Orthogonal, true),
            (Remedy::Origin, true),
            (Remedy::SecondOrigin, has_moved && best.is_some_and(|it| it.doubt() != Some(Doubt::Outside))),
        ];
        let cost = |remedy| self.solve_flops() * if remedy == Remedy::Polish { POLISH_RUNS } else { 1.0 };
        remedies.into_iter().filter(|it| it.1).find_map(|(remedy, _)| {
            self.reformed(remedy, cost(remedy), self.allowance(remedy != Remedy::Polish)?)
        })
    }

    /// A model's own cones are tried in other terms before its lift, which is far slower.
    pub(super) fn early_remedy(&self) -> Option<Step> {
        // A warm start that has stalled says nothing about the model.
        let has_failed =
            self.history.on(Form::Conic).any(|it| it.0.start != Start::Warm || self.has_answer());
        (has_failed && self.history.stages.is_empty())
            .then(|| self.last_confirmation().or_else(|| self.reformulation()))?
    }

    pub(super) fn remedy(&self) -> Option<Step> {
        let is_model = self.analysis.subject.program().is_some() && self.analysis.purpose == Purpose::Caller;
        if is_model
            && self.history.is_unbounded
            && self.history.best.is_some_and(|it| it.is_answer(self.tolerance))
        {
            return self.reformed(Remedy::Feasibility, 0.0, budget::of_remedies(self.history, true));
        }
        self.hidden_face().or_else(|| self.reformulation()).or_else(|| self.higher_precision())
    }

    /// A matrix cone may have no feasible interior, in a basis that no cheaper search sees.
    pub(super) fn hidden_face(&self) -> Option<Step> {
        let subject = self.analysis.subject;
        let flops = self.allowance(false).filter(|_| !subject.is_polyhedral())?;
        if subject.linear_problem().is_none() && self.history.stages.is_empty() {
            return subject
                .has_symmetric_faces()
                .then(|| self.reformed(Remedy::Face, self.solve_flops(), flops))?;
        }
        let search = Search { region: Region::Hidden, interior: Interior::default(), operations: flops };
        let is_due = !self.history.searched.contains(&Region::Hidden) && self.analysis.blocks().is_some();
        (is_due && flops > self.solve_flops()).then_some(Step::Search(search))
    }

    fn higher_precision(&self) -> Option<Step> {
        let (flops, is_allowed) = (self.allowance(false)?, self.settings.precision == Precision::Auto);
        let is_doubted = self.history.best.is_some_and(|it| it.doubt().is_some() && !it.is_on_face);
        let is_new = self.history.on(Form::Extended).next().is_none();
        let cost = (is_allowed && is_doubted && is_new && self.analysis.subject.linear_problem().is_some())
            .then(|| self.analysis.extended())??;
        self.reformed(Remedy::Precision, SHARPER_RUNS * cost.run_flops(), flops)
    }
}
