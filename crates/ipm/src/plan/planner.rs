//! What the rules of the plan share: the state that they read, and the steps that they can ask for.

use super::analysis::Analysis;
use super::budget;
use super::cost::Cost;
use super::history::History;
use super::step::{Attempt, Form, Region, Search, Stage, Start, Step};
use crate::api::{DEFAULT_TOLERANCE, REACH_OF_DOUBLE};
use crate::methods::Interior;
use crate::verify::Quality;
use crate::{Method, Settings};
use sdp_presolve::{Depth, Role};

pub struct Planner<'a> {
    pub analysis: &'a Analysis<'a>,
    pub settings: &'a Settings,
    pub history: &'a History,
    /// What the attempts in `f64` aim at, and those in double-double.
    pub tolerance: f64,
    pub extended_tolerance: f64,
}

impl<'a> Planner<'a> {
    /// For a tolerance beyond `f64`, that stops at the default one, and double-double goes on from there.
    pub fn new(analysis: &'a Analysis, history: &'a History) -> Self {
        let (settings, asked) = (analysis.settings, analysis.settings.effective_tolerance());
        let (tolerance, extended_tolerance) = match history.restarts {
            0 if analysis.is_sure_of_double_double() => (asked.max(DEFAULT_TOLERANCE), asked),
            0 | 1 => (asked, asked),
            _ => (REACH_OF_DOUBLE, REACH_OF_DOUBLE),
        };
        Self { analysis, settings, history, tolerance, extended_tolerance }
    }

    pub fn is_answer(&self, result: Option<Quality>) -> bool {
        result.is_some_and(|result| result.is_answer(self.tolerance))
    }

    pub fn has_answer(&self) -> bool {
        self.is_answer(self.history.best)
    }

    /// Starting afresh is there to find an answer, and not to win digits beyond the default ones, or the last of those
    /// at a large `cost`.
    pub fn is_good_enough(&self, result: Option<Quality>, cost: Cost) -> bool {
        let enough = DEFAULT_TOLERANCE * if cost.is_large() { 10.0 } else { 1.0 };
        self.is_answer(result) || result.is_some_and(|it| it.role == Role::Point && it.error <= enough)
    }

    pub fn is_conic_enough(&self) -> bool {
        self.is_good_enough(self.history.best_on(Form::Conic, self.tolerance), Cost::default())
    }

    /// `None` if it has been tried, or is not expected to end within its budget.
    pub fn attempt(&self, form: Form, method: Method, start: Start, cost: Cost) -> Option<Step> {
        let is_new = !self.history.on(form).any(|(it, _)| (it.method, it.start) == (method, start));
        let budget = budget::of_attempt(
            self.analysis,
            self.history,
            form,
            cost,
            self.is_answer(self.history.on_least),
        );
        let tolerance = if form == Form::Extended { self.extended_tolerance } else { self.tolerance };
        let attempt = Attempt { form, method, start, tolerance, cost, budget };
        (is_new && budget.iterations > 0 && cost.run() <= budget.flops).then_some(Step::Attempt(attempt))
    }

    pub fn search(&self, region: Region, interior: Interior) -> Option<Step> {
        (!self.history.searched.contains(&region)).then_some(())?;
        let operations = budget::of_search(self.analysis, self.history, region)?;
        Some(Step::Search(Search { region, interior, operations }))
    }

    /// `None` if presolve would give what it has given before.
    pub fn presolve(&self, region: Region, depth: Depth) -> Option<Step> {
        let (stage, mut earlier) =
            (Stage { region, depth }, self.history.stages.iter().filter(|it| it.0.region == region));
        let is_repeat =
            earlier.any(|(it, found)| it.depth == depth || (found.depth..=Depth::Full).contains(&depth));
        // Presolve may split the blocks, so only about one iteration on the whole ones is certain, to verify the result.
        let least = (!is_repeat).then(|| self.analysis.blocks())??.cost.cones;
        self.attempt(Form::Blocks(stage), Method::PrimalDual, Start::Cold, Cost::of_run(least))?;
        Some(Step::Presolve(stage, self.tolerance))
    }
}
