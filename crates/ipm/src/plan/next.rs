//! The planner: an ordered list of rules, each of which calls for its step or passes.

use super::analysis::{Analysis, PREFERENCE, Shortcut};
use super::cost::Cost;
use super::history::{End, History, Planned, Record, Report, attempts};
use super::step::{Attempt, Budget, Form, Region, Search, Stage, Start, Step};
use crate::api::{DEFAULT_TOLERANCE, HessianMode, Method, Precision, REACH_OF_DOUBLE};
use crate::methods::Interior;
use crate::stop::Stop;
use crate::verify::Quality;
use sdp_presolve::{Depth, Role};
use sdp_problem::model::{Cone, Side};

/// The iterations that all attempts in one precision share, unless the caller sets a limit.
pub(crate) const DEFAULT_ITERATIONS: usize = 500;
/// The factored method leaves the rest of them to the next one.
const FACTORED_ITERATIONS: usize = 300;
/// A further attempt may spend this many times its expected cost, or the work so far.
const PATIENCE: f64 = 10.0;
/// A method that was asked for by name may always spend this many flops.
const NAMED_FLOPS: f64 = 1e11;
/// After an answer on a face, the look for an ordinary one may spend as much again, or else this many flops.
const CERTIFICATE_FLOPS: f64 = 1e10;
/// A search for a face may take this many operations for each flop of the solve. The quick one takes no more than
/// this many for each nonzero, and a full one may always take this many.
const SEARCH_SHARE: f64 = 1e-4;
const QUICK_SEARCH: f64 = 100.0;
const LEAST_SEARCH: f64 = 4e6;
/// A model has to be lifted before a search, which costs this many flops for each nonzero, and may always cost this.
const LIFT_FLOPS: f64 = 1e5;
const LEAST_LIFT_FLOPS: f64 = 6e8;
/// Neither long-step nor double-double finds its way from a point with a larger error.
const WORTH_FINISHING: f64 = 1e-2;
/// A run that ends with a smaller error has met the rounding of double-double, and a cold start would too.
const EXHAUSTED: f64 = 1e-26;

type Rule = fn(&Situation) -> Option<Step>;

/// Each `stage` is followed by its [attempts](Situation::attempt_in_stage). The later ones give up reductions that may
/// have gone wrong.
const RULES: [Rule; 21] = [
    |it| it.restart(),
    |it| it.given(),
    |it| it.shortcut(0),
    |it| it.shortcut(1),
    |it| it.presolve_conic(),
    |it| it.conic(Start::Warm),
    |it| it.conic(Start::Cold),
    |it| it.rays(),
    |it| it.quick_search(),
    |it| it.stage(it.least, Depth::Full),
    |it| it.full_search(),
    |it| it.stage(it.least, Depth::Full),
    |it| it.stage(it.least, Depth::Feasibility),
    |it| it.stage(it.least, Depth::Algebraic),
    |it| it.stage(it.least, Depth::Rescaled),
    |it| it.stage(Region::Whole, Depth::Full),
    |it| it.stage(Region::Whole, Depth::Algebraic),
    |it| it.stage(Region::Whole, Depth::Exact),
    |it| it.opposite(),
    |it| it.extended(Start::Best),
    |it| it.extended(Start::Cold),
];

/// For a tolerance beyond `f64`, the first pass through the rules stops at the default one, and double-double goes on
/// from there. It has no presolve and no faces, so where it falls short, a second pass takes `f64` as far as that goes.
/// A third aims at the reach of `f64`, so that the result is no worse than that of a looser tolerance.
const PASSES: usize = 3;

/// The next step, or `None` if the solve is over.
pub(crate) fn next(analysis: &Analysis, history: &History) -> Option<Planned> {
    let at = |rule: usize| Situation::new(analysis, history, rule / RULES.len());
    let last = history.records.last().map(|record| record.planned.rule);
    // A step may call for more under the same rule: a presolve for its attempts, or a search for its stage.
    let follow_up = last.and_then(|rule| Some(Planned { rule, step: at(rule)?.follow_up()? }));
    let apply = |rule: usize| {
        let situation =
            at(rule).filter(|it| it.is_first_pass || !it.pass.is_empty() || rule % RULES.len() == 0)?;
        Some(Planned { rule, step: RULES[rule % RULES.len()](&situation)? })
    };
    let planned =
        follow_up.or_else(|| (last.map_or(0, |rule| rule + 1)..PASSES * RULES.len()).find_map(apply))?;
    // Not even a limit lets an answer go without the search that might refute it.
    let is_search = matches!(planned.step, Step::Search(Search::Full { .. } | Search::Opposite, _));
    (!history.is_stopped || (is_search && history.on_least.is_some())).then_some(planned)
}

/// What a result without an answer should say about double-double.
pub(crate) fn remark(analysis: &Analysis, history: &History) -> Option<String> {
    let cost = Situation::new(analysis, history, 0).filter(|_| !history.is_stopped)?.extended_cost()?;
    Some(match cost.run_flops() {
        _ if history.has_tried(Form::Extended) => "double-double did no better".into(),
        _ if cost.bytes > analysis.memory.available => "double-double would not fit in memory".into(),
        flops => format!(
            "double-double would take about {flops:.0e} flops, and runs only if that precision is asked for"
        ),
    })
}

struct Situation<'a> {
    analysis: &'a Analysis<'a>,
    history: &'a History,
    /// The records of this pass through the rules.
    pass: &'a [Record],
    is_first_pass: bool,
    /// What the attempts in `f64` aim at.
    tolerance: f64,
    least: Region,
}

impl<'a> Situation<'a> {
    /// `None` unless the solve has this `pass`.
    fn new(analysis: &'a Analysis, history: &'a History, pass: usize) -> Option<Self> {
        let (settings, tolerance) = (analysis.settings, analysis.settings.effective_tolerance());
        let is_staged = settings.foresees_double_double()
            && tolerance < DEFAULT_TOLERANCE
            && analysis.extended().is_some_and(|cost| analysis.can_afford(cost, 0.0));
        let aim = match pass {
            0 if is_staged => DEFAULT_TOLERANCE,
            0 => tolerance,
            1 if is_staged => tolerance,
            _ if is_staged && tolerance < REACH_OF_DOUBLE => REACH_OF_DOUBLE,
            _ => return None,
        };
        let first = history.records.partition_point(|record| record.planned.rule < pass * RULES.len());
        let (pass, is_first_pass) = (&history.records[first..], pass == 0);
        Some(Self { analysis, history, pass, is_first_pass, tolerance: aim, least: history.least().0 })
    }

    fn restart(&self) -> Option<Step> {
        let tolerance = self.analysis.settings.effective_tolerance();
        let results = self.history.best.into_iter().chain(self.history.set_aside);
        let least = results.filter(|it| it.role == Role::Point).map(|it| it.error).reduce(f64::min)?;
        let is_short = least > tolerance.max(f64::EPSILON) && least <= DEFAULT_TOLERANCE;
        (is_short && !self.is_first_pass).then_some(Step::Restart(self.tolerance))
    }

    fn is_answer(&self, result: Option<Quality>) -> bool {
        result.is_some_and(|result| result.is_answer(self.tolerance))
    }

    fn has_answer(&self) -> bool {
        self.is_answer(self.history.best)
    }

    /// Starting afresh is there to find an answer, and not to win digits beyond the default ones, or the last of those
    /// at a large `cost`.
    fn is_good_enough(&self, result: Option<Quality>, cost: Cost) -> bool {
        let enough = DEFAULT_TOLERANCE * if cost.is_large() { 10.0 } else { 1.0 };
        self.is_answer(result) || result.is_some_and(|it| it.role == Role::Point && it.error <= enough)
    }

    fn last(&self, form: Form) -> Option<(&Attempt, &Report)> {
        attempts(self.pass).rev().find(|(attempt, _)| attempt.form == form)
    }

    /// An attempt with the usual budget: the first has no bound on its flops.
    fn attempt(&self, form: Form, method: Method, start: Start, cost: Cost) -> Attempt {
        let alike =
            attempts(self.pass).filter(|(it, _)| (it.form == Form::Extended) == (form == Form::Extended));
        let used: usize = alike.map(|(_, report)| report.iterations).sum();
        let is_limited = self.analysis.settings.max_iterations.is_none() && method != Method::ShortStep;
        let is_first =
            !self.history.attempts().any(|(it, _)| matches!(it.form, Form::Blocks(_) | Form::Conic));
        let budget = Budget {
            iterations: if is_limited { DEFAULT_ITERATIONS.saturating_sub(used) } else { usize::MAX },
            flops: if is_first { f64::INFINITY } else { PATIENCE * cost.run().max(self.history.flops()) },
        };
        Attempt { form, method, start, may_yield: false, tolerance: self.tolerance, cost, budget }
    }

    fn follow_up(&self) -> Option<Step> {
        match self.history.records.last()? {
            Record {
                planned: Planned { step: Step::Search(Search::Opposite, _), .. },
                end: End::Face(found),
            } => {
                let stage = Stage { region: Region::Opposite, depth: Depth::Full };
                (!found.is_empty).then_some(Step::Presolve(stage, self.tolerance))
            }
            Record { planned, .. } if planned.rule == self.history.stage().first()?.planned.rule => {
                self.attempt_in_stage().map(Step::Attempt)
            }
            _ => None,
        }
    }

    /// A warm start may be the answer already. primal-dual would see that, but not with digits beyond `f64`.
    fn given(&self) -> Option<Step> {
        let settings = self.analysis.settings;
        let is_wide = settings.warm_start.as_ref().is_some_and(|it| it.is_wide() && it.reductions.is_empty());
        let is_conic = self.analysis.tries_conic && self.analysis.shortcuts.is_empty();
        let is_due = (is_wide && settings.foresees_double_double()) || (settings.is_warm() && is_conic);
        let attempt = || self.attempt(Form::Given, settings.dense_method(), Start::Warm, Cost::default());
        (is_due && self.is_first_pass).then(|| Step::Attempt(attempt()))
    }

    /// The factored method hands over once it has spent what the next form would.
    fn shortcut(&self, index: usize) -> Option<Step> {
        let Analysis { settings, shortcuts, dense_flops, .. } = self.analysis;
        let shortcut = shortcuts.get(index).filter(|_| !self.has_answer())?;
        let Shortcut::Factor(_) = shortcut else {
            return Some(Step::Attempt(self.attempt(
                Form::Cliques,
                Method::PrimalDual,
                Start::Cold,
                shortcut.cost(),
            )));
        };
        let start = if settings.is_warm() { Start::Warm } else { Start::Cold };
        let mut attempt = self.attempt(Form::Factor, Method::Factored, start, shortcut.cost());
        let next = shortcuts.get(index + 1).map_or(*dense_flops, |next| next.cost().run());
        let flops = if settings.method == Method::Factored { NAMED_FLOPS.max(PATIENCE * next) } else { next };
        attempt.budget = Budget { iterations: FACTORED_ITERATIONS, flops };
        Some(Step::Attempt(attempt))
    }

    fn presolve_conic(&self) -> Option<Step> {
        (self.analysis.tries_conic && self.is_first_pass && !self.has_answer()).then_some(Step::PresolveConic)
    }

    /// The cost on the model's own cones, if that beats the dense blocks.
    fn conic_cost(&self) -> Option<Cost> {
        let analysis = self.analysis;
        let (cost, is_lazy) = self.pass.iter().find_map(|record| match record.end {
            End::Conic { cost, is_lazy } => Some((cost, is_lazy)),
            _ => None,
        })?;
        // The lift of a second-order cone is costlier than it looks.
        let weight = if analysis.has_only_blocks() || is_lazy { PREFERENCE } else { PREFERENCE.recip() };
        let lacks_lazy = analysis.settings.hessian == HessianMode::Lazy && !is_lazy;
        let blocks = analysis.subject.linear_problem().and_then(|_| analysis.blocks());
        blocks
            .is_none_or(|it| !lacks_lazy && weight * cost.iteration() <= it.cost.iteration())
            .then_some(cost)
    }

    fn conic(&self, start: Start) -> Option<Step> {
        let cost = self.conic_cost().filter(|_| start == Start::Cold || self.analysis.settings.is_warm())?;
        let is_done =
            self.last(Form::Conic).is_some_and(|(_, report)| self.is_good_enough(report.best, cost));
        (!is_done).then(|| Step::Attempt(self.attempt(Form::Conic, Method::PrimalDual, start, cost)))
    }

    /// The iterates may follow a ray too slowly. With all else gone from the model, it has no residual to outgrow.
    fn rays(&self) -> Option<Step> {
        let (attempt, report) = self.last(Form::Conic)?;
        let ray = report.evidence.ray.filter(|_| !self.is_good_enough(report.best, Cost::default()))?;
        let form = Form::Rays(if ray == Role::PrimalRay { Side::Primal } else { Side::Dual });
        Some(Step::Attempt(self.attempt(form, Method::PrimalDual, Start::Cold, attempt.cost)))
    }

    fn has_presolved(&self) -> bool {
        self.pass.iter().any(|record| matches!(record.planned.step, Step::Presolve(..)))
    }

    /// Whether the forms so far leave anything for the dense blocks to do.
    fn needs_blocks(&self) -> bool {
        !self.has_answer()
            && !self.last(Form::Conic).is_some_and(|it| self.is_good_enough(it.1.best, Cost::default()))
    }

    fn is_short_step(&self) -> bool {
        self.analysis.settings.method == Method::ShortStep
    }

    fn quick_search(&self) -> Option<Step> {
        let blocks = (self.is_first_pass && self.needs_blocks() && !self.is_short_step())
            .then(|| self.analysis.blocks())??;
        let operations = (SEARCH_SHARE * blocks.cost.iteration())
            .min(QUICK_SEARCH * self.analysis.subject.problem()?.nonzeros() as f64);
        Some(Step::Search(Search::Quick, operations))
    }

    fn search(&self, search: Search) -> Option<Step> {
        let operations = LEAST_SEARCH.max(SEARCH_SHARE * self.history.flops());
        (self.is_first_pass && self.analysis.blocks().is_some()).then_some(Step::Search(search, operations))
    }

    /// Without an interior, even an optimum can be at a wrong value.
    fn full_search(&self) -> Option<Step> {
        let (history, subject) = (self.history, self.analysis.subject);
        let is_infeasible =
            history.on_least.is_some_and(|it| it.role != Role::Point && it.is_answer(self.tolerance));
        let is_answered = self.is_answer(history.on_least);
        if is_infeasible || self.is_short_step() || (history.is_stopped && !is_answered) {
            return None;
        }
        // Only the first attempt on the blocks starts where its signs of an interior can be trusted.
        let on_blocks = history.attempts().find(|(it, _)| matches!(it.form, Form::Blocks(_)));
        let (attempt, report) = on_blocks.or(history.attempts().next_back())?;
        let mut interior = if is_answered { report.evidence.interior } else { Interior::default() };
        // An interior of a face of `X` says nothing of `S`.
        interior.dual &= !history.least().1.is_some_and(|face| face.narrows_matrix);
        // On a model's own cones the signs are weak, so they count only where a search would be costly.
        let has_matrix = subject.cones().any(|cone| matches!(cone, Cone::Psd(2..) | Cone::Hermitian(2..)));
        let is_cheap = || LIFT_FLOPS * subject.size() as f64 <= LEAST_LIFT_FLOPS.max(history.flops());
        if matches!(attempt.form, Form::Conic | Form::Given) && has_matrix && is_cheap() {
            interior = Interior::default();
        }
        (interior != Interior::BOTH).then(|| self.search(Search::Full { interior }))?
    }

    /// An optimum that was lifted from a face meets the other side's constraints within the tolerance, even where that
    /// side is empty or has another value. Its own face shows that.
    fn opposite(&self) -> Option<Step> {
        let best = self.history.best.filter(|best| best.role == Role::Point && !best.is_on_face);
        let is_lifted =
            self.is_answer(best) && self.history.least().1.is_some_and(|face| face.narrows_matrix);
        is_lifted.then(|| self.search(Search::Opposite))?
    }

    /// The stages of this pass so far, each with the least depth that gives its problem.
    fn stages(&self) -> impl Iterator<Item = Stage> {
        self.pass.iter().filter_map(|record| match (record.planned.step, &record.end) {
            (Step::Presolve(stage, _), End::Blocks(structure)) => {
                Some(Stage { depth: structure.depth, ..stage })
            }
            _ => None,
        })
    }

    fn stage(&self, region: Region, depth: Depth) -> Option<Step> {
        let history = self.history;
        if self.is_short_step() {
            let stage = Stage { region, depth: Depth::Essential };
            return (!self.has_presolved()).then_some(Step::Presolve(stage, self.tolerance));
        }
        let is_due = match history.on_least {
            // A new face has no result yet.
            None if self.least == Region::Full => true,
            // After an answer on a face, all that is left to find is an ordinary certificate.
            result if self.is_answer(result) && (region == self.least || depth == Depth::Exact) => false,
            _ if !self.has_presolved() && !history.best.is_some_and(|best| best.is_on_face) => {
                self.needs_blocks()
            }
            _ => !self
                .is_good_enough(history.best.filter(|best| !best.is_on_face), self.analysis.blocks()?.cost),
        };
        // The problem without its loose bounds had a ray that the caller's has not.
        let is_false_ray =
            |(_, it): (&Attempt, &Report)| it.stop == Stop::PresolveFailed && it.evidence.ray.is_some();
        let is_repeat =
            self.stages().any(|it| it.region == region && (it.depth..=Depth::Full).contains(&depth));
        let is_due = is_due
            && !is_repeat
            && (depth != Depth::Feasibility
                || (attempts(self.pass).any(is_false_ray)
                    && self.stages().any(|it| it.depth == Depth::Full)));
        let blocks = is_due.then(|| self.analysis.blocks())??;
        let stage = Stage { region, depth };
        (self
            .on_blocks(stage, Method::PrimalDual, Start::Cold, Cost { newton: 0.0, ..blocks.cost })
            .is_some())
        .then_some(Step::Presolve(stage, self.tolerance))
    }

    /// `None` if it would not finish within its budget.
    fn on_blocks(&self, stage: Stage, method: Method, start: Start, cost: Cost) -> Option<Attempt> {
        let mut attempt = self.attempt(Form::Blocks(stage), method, start, cost);
        if self.is_answer(self.history.on_least) && stage.region != Region::Opposite {
            let flops = self.history.attempts().map(|(it, report)| (it.form, report.flops));
            let is_later = |form: &Form| matches!(form, Form::Blocks(it) if it.region == Region::Whole);
            let since: f64 = flops.rev().take_while(|(form, _)| is_later(form)).map(|it| it.1).sum();
            attempt.budget.flops = CERTIFICATE_FLOPS.max(self.history.flops() - since) - since;
        }
        (attempt.budget.iterations > 0 && cost.run() <= attempt.budget.flops).then_some(attempt)
    }

    /// The next attempt on the problem that the last presolve has left.
    fn attempt_in_stage(&self) -> Option<Attempt> {
        use {Method::LongStep, Method::PrimalDual, Start::*};
        let (settings, records) = (self.analysis.settings, self.history.stage());
        let (Step::Presolve(stage, _), End::Blocks(structure)) = (records[0].planned.step, &records[0].end)
        else {
            return None;
        };
        let (best, method, cost) =
            (self.history.stage_best(self.tolerance), structure.method, structure.cost);
        let own = Stage { depth: structure.depth, ..stage };
        let has_ended = |stop: fn(&Stop) -> bool| attempts(records).any(|(_, report)| stop(&report.stop));
        if self.stages().filter(|&stage| stage == own).count() > 1
            || self.is_answer(best)
            || has_ended(|stop| *stop == Stop::PresolveFailed)
        {
            return None;
        } else if structure.is_solved || method == Method::ShortStep {
            let form = if structure.is_solved { Form::Solved(stage) } else { Form::Blocks(stage) };
            return (records.len() == 1).then(|| self.attempt(form, method, Cold, cost));
        }
        let cold = match method {
            // Only the embedding keeps both sides of such a problem from shrinking to zero.
            PrimalDual if structure.is_homogeneous => [(method, Embedded), (method, Cold)].to_vec(),
            // Recovering `X` is long-step's weak point, so primal-dual finishes it whoever was asked for.
            LongStep => {
                let first = (method, if structure.bounds_diagonal { Near } else { Cold });
                [first, (PrimalDual, Best), (PrimalDual, Cold), (PrimalDual, Embedded)].to_vec()
            }
            _ => [(method, Cold), (LongStep, Best), (method, Yielded), (method, Embedded)].to_vec(),
        };
        let is_warm = settings.is_warm() && self.is_first_pass && self.stages().count() == 1;
        let order = Vec::from_iter(is_warm.then_some((method, Warm)).into_iter().chain(cold));
        let tried = |choice: &(Method, Start)| {
            records
                .iter()
                .any(|it| matches!(it.planned.step, Step::Attempt(it) if (it.method, it.start) == *choice))
        };
        let is_due = |&&(method, start): &&(Method, Start)| match start {
            Best if method == LongStep && !settings.is_auto() => false,
            Best => best.is_some_and(|it| {
                it.role == Role::Point && (method == PrimalDual || it.error < WORTH_FINISHING)
            }),
            Yielded => has_ended(|stop| matches!(stop, Stop::Yielded(_))),
            _ => !self.is_good_enough(best, self.analysis.blocks().map_or(cost, |blocks| blocks.cost)),
        };
        let first = order.iter().rposition(tried).map_or(0, |last| last + 1);
        let &(method, start) = order[first..].iter().find(is_due)?;
        let may_yield = settings.is_auto()
            && method == structure.method
            && matches!(start, Cold | Near)
            && !structure.is_homogeneous;
        self.on_blocks(stage, method, start, cost).map(|attempt| Attempt { may_yield, ..attempt })
    }

    fn extended_tolerance(&self) -> f64 {
        if self.is_first_pass { self.analysis.settings.effective_tolerance() } else { self.tolerance }
    }

    /// The cost of double-double, if the settings and the result so far call for it.
    fn extended_cost(&self) -> Option<sdp_precise::Cost> {
        let (Analysis { settings, subject, .. }, best) = (self.analysis, self.history.best?);
        let is_answer = best.is_answer(self.extended_tolerance());
        let is_wanted = match settings.precision {
            Precision::Auto => !is_answer && !self.is_short_step(),
            precision => precision == Precision::DoubleDouble && (best.role == Role::Point || !is_answer),
        };
        // A quadratic objective is lifted only if the model's own cones have failed.
        (is_wanted && (subject.linear_problem().is_some() || self.has_presolved()))
            .then(|| self.analysis.extended())?
    }

    fn extended(&self, start: Start) -> Option<Step> {
        let (best, tolerance) = (self.history.best?, self.extended_tolerance());
        let is_due = match (start, self.last(Form::Extended)) {
            (Start::Best, _) => best.role == Role::Point && best.error <= WORTH_FINISHING,
            (_, None) => true,
            (_, Some((_, report))) => {
                matches!(report.stop, Stop::Stalled(_))
                    && !report.best.is_some_and(|it| it.is_answer(tolerance.max(EXHAUSTED)))
            }
        };
        let cost = is_due.then(|| self.extended_cost())??;
        let attempt =
            self.attempt(Form::Extended, Method::PrimalDual, start, Cost::counted(cost.iteration_flops));
        (self.analysis.can_afford(cost, self.history.flops()) && attempt.budget.iterations > 0)
            .then_some(Step::Attempt(Attempt { tolerance, ..attempt }))
    }
}
