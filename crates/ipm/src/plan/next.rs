//! The planner: the first rule that calls for a step has its way.

use super::analysis::{Analysis, PREFERENCE, Purpose};
use super::budget;
use super::cost::Cost;
use super::history::{ConicSystem, History};
use super::planner::Planner;
use super::step::{Attempt, Form, Region, Start, Step};
use crate::api::{DEFAULT_TOLERANCE, REACH_OF_DOUBLE};
use crate::methods::Interior;
use crate::stop::Stop;
use crate::verify::{Quality, Standing};
use crate::{HessianMode, Method, Precision, Side};
use sdp_confirm::Doubt;
use sdp_presolve::{Depth, Role};
use sdp_problem::model::Cone;

/// Neither long-step nor double-double finds its way from a point with a larger error.
const WORTH_FINISHING: f64 = 1e-2;
/// A run that ends with a smaller error has met the rounding of double-double, and a cold start would too.
const EXHAUSTED: f64 = 1e-26;
/// A model is lifted before a search, which costs this many flops for each nonzero, and may always cost this many.
const LIFT_FLOPS: f64 = 1e5;
const LEAST_LIFT_FLOPS: f64 = 6e8;

/// The next step, or `None` if the solve is over.
pub fn next(analysis: &Analysis, history: &History) -> Option<Step> {
    let rules: &[fn(&Planner) -> Option<Step>] = match analysis.settings.method {
        _ if analysis.subject.matrices().is_some() => &[|it| it.last_confirmation(), |it| it.matrices()],
        _ if analysis.purpose == Purpose::Trial && !history.attempts.is_empty() => &[|it| it.confirmation()],
        // Not even a limit lets an answer go without the searches that might refute it.
        _ if history.is_stopped => &[
            |it| it.confirmation(),
            |it| it.full_search().filter(|_| it.has_answer()),
            |it| it.opposite_search(),
        ],
        Method::ShortStep => &[|it| it.short_step(), |it| it.last_confirmation()],
        _ if Planner::new(analysis, history).ends_on_matrices() => &[|it| it.confirmation()],
        _ if history.on(Form::Extended).next().is_some() => &[
            |it| it.on_hidden_face(),
            |it| it.confirmation(),
            |it| it.opposite_search(),
            |it| it.extended(),
            |it| it.restart(),
            |it| it.last_confirmation(),
            |it| it.remedy(),
        ],
        _ => &[
            |it| it.in_stage(),
            |it| it.confirmation(),
            |it| it.matrices(),
            |it| it.splitting(),
            |it| it.shortcut(),
            |it| it.conic(),
            |it| it.early_remedy(),
            |it| it.first_stage(),
            |it| it.full_search(),
            |it| it.further_stage(),
            |it| it.opposite_search(),
            |it| {
                let tolerance = it.tolerance.max(DEFAULT_TOLERANCE);
                it.hidden_face()
                    .filter(|_| it.history.best.is_none_or(|best| !best.is_near_optimal(tolerance)))
            },
            |it| it.extended(),
            |it| it.restart(),
            |it| it.last_confirmation(),
            |it| it.remedy(),
        ],
    };
    let planner = Planner::new(analysis, history);
    rules.iter().find_map(|rule| rule(&planner))
}

/// What a result without an answer should say about double-double.
pub fn remark(analysis: &Analysis, history: &History) -> Option<String> {
    let cost = Planner::new(analysis, history).extended_cost().filter(|_| !history.is_stopped)?;
    Some(match cost.run_flops() {
        _ if analysis.can_afford(cost, history.flops) => "double-double did no better".into(),
        _ if cost.bytes > analysis.memory.available => "double-double would not fit in memory".into(),
        flops => {
            format!("double-double would take about {flops:.0e} flops, and runs only if that is asked for")
        }
    })
}

impl Planner<'_> {
    fn short_step(&self) -> Option<Step> {
        match self.history.stages.first() {
            Some(&(stage, found)) => {
                self.attempt(Form::Blocks(stage), Method::ShortStep, Start::Cold, found.cost)
            }
            None => self.presolve(Region::Whole, Depth::Essential),
        }
    }

    /// Whether no answer has been found, and the dense blocks have not had their turn.
    fn is_opening(&self) -> bool {
        self.lacks_answer() && self.history.searched.is_empty()
    }

    /// An answer of a method on structure that has failed its repair counts as none, if an interior-point method on the
    /// flat data is affordable. That can tell whether a side has an interior.
    fn lacks_answer(&self) -> bool {
        let (analysis, history) = (self.analysis, self.history);
        let is_reopened = |doubt: Doubt| match history.attempts[..] {
            [(Attempt { form: Form::Factor, .. }, _)] => {
                analysis.blocks().is_some_and(|it| !it.cost.is_large())
            }
            [(Attempt { form: Form::Terms, .. }, _)] => {
                doubt != Doubt::TooCostly && budget::affords_rival(analysis, history)
            }
            [(Attempt { form: Form::Matrices, .. }, _)] => (analysis.matrix_program().zip(history.best))
                .is_some_and(|(program, best)| {
                    budget::is_flat_due(program, best, self.tolerance, history.flops)
                }),
            _ => false,
        };
        !self.has_answer() || history.best.and_then(Quality::doubt).is_some_and(is_reopened)
    }

    /// The searches and remedies on flat data would cost far more than the answer has.
    fn ends_on_matrices(&self) -> bool {
        self.history.attempts.last().is_some_and(|it| it.0.form == Form::Matrices) && !self.lacks_answer()
    }

    fn matrices(&self) -> Option<Step> {
        let is_first =
            self.history.attempts.is_empty() && self.history.restarts == 0 && !self.history.is_stopped;
        let cost = self.analysis.matrices.as_ref().filter(|_| is_first)?.cost;
        let leaps = self.analysis.leaps_first().then(|| self.conic()).flatten();
        leaps.or_else(|| self.attempt(Form::Matrices, Method::PrimalDual, Start::Cold, cost))
    }

    fn splitting(&self) -> Option<Step> {
        let start = if self.settings.is_warm() { Start::Warm } else { Start::Cold };
        let cost = self.analysis.splitting.filter(|_| self.is_opening() && self.history.restarts == 0)?.cost;
        self.attempt(Form::Terms, Method::Splitting, start, cost)
    }

    fn shortcut(&self) -> Option<Step> {
        let start = if self.settings.is_warm() { Start::Warm } else { Start::Cold };
        self.analysis.shortcuts.iter().filter(|_| self.is_opening()).find_map(|it| match it.form() {
            Form::Factor => self.attempt(Form::Factor, Method::Factored, start, it.cost()),
            form => self.attempt(form, Method::PrimalDual, Start::Cold, it.cost()),
        })
    }

    fn conic(&self) -> Option<Step> {
        let (analysis, history) = (self.analysis, self.history);
        (analysis.tries_conic && self.is_opening() && !self.is_conic_enough()).then_some(())?;
        let Some(system) = history.conic else { return Some(Step::PresolveConic) };
        let ConicSystem { cost, is_lazy } = system?;
        // The lift of a second-order cone is costlier than it looks.
        let weight = if is_lazy || !analysis.subject.is_curved() { PREFERENCE } else { PREFERENCE.recip() };
        // That of a linear program spends its time on eliminating the free variables.
        let weight = if analysis.subject.is_polyhedral() { 0.0 } else { weight };
        let lacks_lazy = self.settings.hessian == HessianMode::Lazy && !is_lazy;
        let leaps = !is_lazy && analysis.warm_cost().is_some_and(|level| cost.iteration() <= level);
        let is_beaten =
            |blocks: Cost| lacks_lazy || (!leaps && blocks.iteration() < weight * cost.iteration());
        if analysis.linear_blocks().is_some_and(|it| is_beaten(it.cost)) {
            return None;
        }
        let attempt = |form, start| self.attempt(form, Method::PrimalDual, start, cost);
        // The iterates may follow a ray too slowly. With all else gone from the model, it has no residual to outgrow.
        let ray = history.on(Form::Conic).last().and_then(|(_, report)| report.evidence.ray);
        let rays = ray.map(|ray| Form::Rays(if ray == Role::PrimalRay { Side::Primal } else { Side::Dual }));
        let warm = self.warm_start().and_then(|start| attempt(Form::Conic, start));
        // Where it has come first only for its leaps, a cold start is the blocks' again.
        let is_cold_choice = !leaps || analysis.subject.is_curved() || analysis.subject.is_polyhedral();
        warm.or_else(|| {
            (is_cold_choice || analysis.linear_blocks().is_none_or(|it| !it.cost.is_small())).then_some(())?;
            attempt(Form::Conic, Start::Cold).or_else(|| attempt(rays?, Start::Cold))
        })
    }

    /// What an interior-point method tries before a cold start.
    fn warm_start(&self) -> Option<Start> {
        self.history.is_handed.then_some(Start::Handed).or(self.settings.is_warm().then_some(Start::Warm))
    }

    /// A solve within another leaves the lift to that one, once it has tried a model's own cones.
    fn stays_on_cones(&self) -> bool {
        self.is_inner() && self.history.on(Form::Conic).next().is_some()
    }

    fn is_inner(&self) -> bool {
        self.analysis.purpose != Purpose::Caller
    }

    fn first_stage(&self) -> Option<Step> {
        (self.history.stages.is_empty() && self.lacks_answer() && !self.is_conic_enough()).then_some(())?;
        (!self.stays_on_cones()).then_some(())?;
        let search =
            self.history.searched.is_empty().then(|| self.search(Region::Quick, Interior::default()));
        search.flatten().or_else(|| self.presolve(self.history.least, Depth::Full))
    }

    /// The next attempt on the problem that the last presolve has left.
    fn in_stage(&self) -> Option<Step> {
        use {Method::LongStep, Method::PrimalDual, Start::*};
        let (&(stage, structure), earlier) = self.history.stages.split_last()?;
        let (form, method) = (Form::Blocks(stage), structure.method);
        let (best, last) = (self.history.best_on(form, self.tolerance), self.history.on(form).last());
        let has_ended =
            |is_it: fn(&Stop) -> bool| self.history.on(form).any(|(_, report)| is_it(&report.stop));
        let has_yielded = has_ended(|stop| matches!(stop, Stop::Yielded(_)));
        let is_repeat = earlier.iter().any(|it| (it.0.region, it.1.depth) == (stage.region, structure.depth));
        if is_repeat || self.is_answer(best) || has_ended(|stop| *stop == Stop::PresolveFailed) {
            return None;
        }
        // Recovering `X` is long-step's weak point, and a primal without an interior that of primal-dual.
        let other = if method == LongStep { PrimalDual } else { LongStep };
        let order = [
            (method, self.warm_start().unwrap_or(Warm)),
            (method, structure.start),
            (other, Best),
            (method, Yielded),
            (PrimalDual, Embedded),
        ];
        let done = last.and_then(|(it, _)| order.iter().position(|&choice| choice == (it.method, it.start)));
        let is_due =
            |&&(method, start): &&(Method, Start)| match (start, best.filter(|it| it.role == Role::Point)) {
                (Warm | Handed, _) => {
                    let has_failed = self.history.on(Form::Conic).any(|it| it.0.start == Warm);
                    self.warm_start().is_some()
                        && earlier.is_empty()
                        && self.history.restarts == 0
                        && !has_failed
                }
                (Best, Some(best)) => {
                    method == PrimalDual || (self.settings.is_auto() && best.error < WORTH_FINISHING)
                }
                (Best, None) => false,
                (Yielded, _) => method == PrimalDual && has_yielded,
                (Cold | Near, _) if has_yielded => false,
                _ => !self.is_good_enough(best, self.analysis.blocks().map_or(structure.cost, |it| it.cost)),
            };
        let &(method, start) = order[done.map_or(0, |done| done + 1)..].iter().find(is_due)?;
        self.attempt(form, method, start, structure.cost)
    }

    /// A face that is found after double-double has had its turn is still solved on.
    fn on_hidden_face(&self) -> Option<Step> {
        (self.history.least == Region::Hidden || self.history.has_opposite)
            .then(|| self.in_stage().or_else(|| self.further_stage()))?
    }

    /// Without an interior, even an optimum can be at a wrong value.
    fn full_search(&self) -> Option<Step> {
        let (history, subject) = (self.history, self.analysis.subject);
        (!self.stays_on_cones()).then_some(())?;
        let answer = history.on_least.filter(|result| result.is_answer(self.tolerance));
        // Only the first attempt on the blocks starts where its signs of an interior can be trusted.
        let first = history.attempts.iter().find(|it| matches!(it.0.form, Form::Blocks(_)));
        let (attempt, report) =
            first.or(history.attempts.last()).filter(|it| it.0.method != Method::ShortStep)?;
        // On a model's own cones the signs are weak, so they count only where a search would be costly.
        let is_weak = attempt.form == Form::Conic
            && subject.cones().any(|cone| matches!(cone, Cone::Psd(2..) | Cone::Hermitian(2..)))
            && LIFT_FLOPS * subject.size() as f64 <= LEAST_LIFT_FLOPS.max(history.flops);
        let mut interior =
            if answer.is_none() || is_weak { Interior::default() } else { report.evidence.interior };
        // An interior of a face of `X` says nothing of `S`.
        interior.dual &= !history.is_narrowed;
        let is_settled =
            answer.is_some_and(|it| it.role != Role::Point || it.standing == Standing::Confirmed);
        let is_settled = is_settled || (answer.is_some() && subject.is_polyhedral());
        if answer.is_some_and(|it| it.doubt().is_some()) && self.can_solve_again() {
            interior = Interior::default();
        }
        (!is_settled && interior != Interior::BOTH).then(|| self.search(Region::Full, interior))?
    }

    /// A new face, and then stages that each give up reductions which may have gone wrong.
    fn further_stage(&self) -> Option<Step> {
        let (history, least) = (self.history, self.history.least);
        // A hidden face may be found after the other side has had its turn.
        if history.has_opposite && history.on_least.is_some() {
            return self.presolve(Region::Opposite, Depth::Full);
        } else if matches!(least, Region::Full | Region::Hidden) && history.on_least.is_none() {
            let is_confirmed =
                self.has_answer() && history.best.is_some_and(|it| it.standing == Standing::Confirmed);
            return self.presolve(least, Depth::Full).filter(|_| !is_confirmed);
        }
        let ordinary = history.best.filter(|best| !best.is_on_face);
        let is_over = self.is_good_enough(ordinary, Cost::default());
        let is_over = is_over || self.stays_on_cones();
        (!is_over && !self.is_good_enough(ordinary, self.analysis.blocks()?.cost)).then_some(())?;
        // A ray of the problem without its loose bounds may hide that the caller's is infeasible.
        let had_false_ray = history.stages.iter().any(|(_, found)| found.depth == Depth::Full)
            && history
                .attempts
                .iter()
                .any(|(_, it)| it.stop == Stop::PresolveFailed && it.evidence.ray.is_some());
        let stages = [
            (least, Depth::Feasibility, had_false_ray),
            (least, Depth::Algebraic, true),
            (least, Depth::Rescaled, true),
            (Region::Whole, Depth::Full, true),
            (Region::Whole, Depth::Exact, true),
        ];
        // After an answer on a face, all that is left to find is an ordinary certificate.
        let is_open = |stage| {
            !self.is_answer(history.on_least)
                || (stage == (Region::Whole, Depth::Full) && least != Region::Hidden)
        };
        stages
            .into_iter()
            .filter(|&(region, depth, is_due)| is_due && is_open((region, depth)))
            .find_map(|(region, depth, _)| self.presolve(region, depth))
    }

    /// An optimum that was lifted from a face meets the other side's constraints within the tolerance, even where that
    /// side is empty or has another value. Its own face shows that.
    fn opposite_search(&self) -> Option<Step> {
        let optimum = self.history.best.filter(|best| best.role == Role::Point && !best.is_on_face);
        let is_open = optimum.is_some_and(|it| it.standing != Standing::Confirmed);
        (self.is_answer(optimum) && is_open && self.history.is_narrowed)
            .then(|| self.search(Region::Opposite, Interior::default()))?
    }

    /// The cost of double-double, if the settings and the result so far call for it.
    fn extended_cost(&self) -> Option<sdp_precise::Cost> {
        let best = self.history.best.or(self.history.set_aside)?;
        let is_wanted = match self.settings.precision {
            Precision::Double => false,
            Precision::DoubleDouble if best.role == Role::Point => true,
            _ => !best.is_answer(self.extended_tolerance) && self.settings.method != Method::ShortStep,
        };
        // A quadratic objective is lifted only if the model's own cones have failed.
        let is_lifted = self.analysis.subject.linear_problem().is_some() || !self.history.stages.is_empty();
        (is_wanted && is_lifted).then(|| self.analysis.extended())?
    }

    fn extended(&self) -> Option<Step> {
        let start = match (self.history.on(Form::Extended).last(), self.history.best?) {
            (None, best) if best.role == Role::Point && best.error <= WORTH_FINISHING => Start::Best,
            (Some((_, report)), _) if !matches!(report.stop, Stop::Stalled(_)) || self.is_inner() => {
                return None;
            }
            (Some((it, report)), _)
                if report.best.is_some_and(|best| best.is_answer(it.tolerance.max(EXHAUSTED))) =>
            {
                return None;
            }
            _ => Start::Cold,
        };
        let cost = self.extended_cost().filter(|&cost| self.analysis.can_afford(cost, self.history.flops))?;
        self.attempt(Form::Extended, Method::PrimalDual, start, Cost::counted(cost.iteration_flops))
    }

    /// Double-double has no presolve and no faces, so where it falls short, `f64` may get further. It is then aimed at
    /// its own reach too, so that the result is no worse than that of a looser tolerance.
    fn restart(&self) -> Option<Step> {
        let (history, asked) = (self.history, self.settings.effective_tolerance());
        let least = history.best.iter().chain(&history.set_aside).map(|it| it.error).reduce(f64::min)?;
        let is_short = least > asked.max(f64::EPSILON) && least <= DEFAULT_TOLERANCE;
        let is_point = history.best.is_some_and(|best| best.role == Role::Point);
        let has_pass = history.restarts == 0 || (history.restarts == 1 && asked < REACH_OF_DOUBLE);
        (is_short && is_point && has_pass && !self.is_inner() && self.analysis.is_sure_of_double_double())
            .then_some(Step::Restart)
    }
}
