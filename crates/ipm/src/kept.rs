//! A solver that is kept from one solve to the next.

use crate::monitor::Monitor;
use crate::plan::{Analysis, Precedent};
use crate::solve::{Solved, finish, solve_subject};
use crate::subject::Subject;
use crate::{Error, Iteration, Method, Observer, Outcome, Settings, Status, run};
use sdp_linalg::parallel::KeptThreads;
use sdp_linalg::sparse::Orderings;
use sdp_platform::allocation;
use sdp_problem::BuildError;
use sdp_problem::model::{Instance, Model, ModelError, Template, Update};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

/// A solve that took less needs no thread to keep its time.
const BRIEF: Duration = Duration::from_millis(20);
/// For each nonzero, in the copies that an update makes.
const BYTES_PER_UPDATED: usize = 80;

/// Solves one problem again and again, with new numbers.
///
/// It keeps its threads, its orderings and its plan, and starts from its last solution. None of that is trusted: each
/// answer is verified and confirmed on the present data, and if that fails the solve starts afresh.
///
/// For a model, an outcome always has its [point](Outcome::point), but may lack the [solution](Outcome::solution) of a lift.
///
/// ```
/// use ipm::model::{Cone, Model, Sense, Update};
///
/// // min x with x ≥ limit
/// let mut model = Model::new(Sense::Minimize);
/// let (x, row) = (model.variables(Cone::Free(1)), model.rows(Cone::NonNegative(1)));
/// model.cost(x, 1.0);
/// model.coefficient(row, x, 1.0);
///
/// let mut solver = ipm::Solver::of_model(model, ipm::Settings::default())?;
/// for limit in [1.0, 1.01, 1.02] {
///     let (mut update, constants) = (Update::default(), [-limit]);
///     update.constants = Some(&constants);
///     solver.update(update)?;
///     assert!((solver.solve()?.errors.primal_objective - limit).abs() < 1e-6);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Solver {
    /// Made at the first update.
    template: Option<Template>,
    instance: Arc<Instance>,
    /// With the start of the next solve.
    settings: Settings,
    precedent: Precedent,
    orderings: Orderings,
    is_brief: bool,
    _threads: KeptThreads,
}

impl Solver {
    /// For a [`Problem`](crate::Problem) or a [`Program`](crate::model::Program). A warm start in the `settings` serves
    /// the first solve.
    pub fn new(instance: impl Into<Instance>, settings: Settings) -> Self {
        Self::sharing(Arc::new(instance.into()), settings)
    }

    #[doc(hidden)]
    pub fn sharing(instance: Arc<Instance>, settings: Settings) -> Self {
        let (precedent, orderings, _threads) = Default::default();
        Self { template: None, instance, settings, precedent, orderings, is_brief: false, _threads }
    }

    /// For a `model`, whose pattern then includes the coefficients that are zero for now.
    pub fn of_model(model: Model, settings: Settings) -> Result<Self, ModelError> {
        let template = Template::from(model);
        template.build().map(|instance| Self { template: Some(template), ..Self::new(instance, settings) })
    }

    /// The problem as it is now.
    pub fn instance(&self) -> &Arc<Instance> {
        &self.instance
    }

    /// Takes new numbers. After an error nothing has changed.
    pub fn update(&mut self, update: Update) -> Result<(), ModelError> {
        self.edit(|template| template.update(update))
    }

    #[doc(hidden)]
    pub fn edit(
        &mut self,
        edit: impl FnOnce(&mut Template) -> Result<(), ModelError>,
    ) -> Result<(), ModelError> {
        allocation::catching(|| {
            allocation::require(BYTES_PER_UPDATED * Subject::from(&*self.instance).size())
        })
        .map_err(|refused| BuildError::OutOfMemory { bytes: refused.bytes })?;
        let mut template = self.template.clone().unwrap_or_else(|| Template::from(&*self.instance));
        edit(&mut template)?;
        self.instance = template.build()?.into();
        self.template = Some(template);
        Ok(())
    }

    /// Takes other settings, and plans anew. The next solve starts from their warm start, or else from the last solution.
    pub fn configure(&mut self, mut settings: Settings) {
        self.precedent.route = None;
        if settings.is_warm() || settings.method == Method::ShortStep {
            self.forget();
        } else if self.settings.has_own_start {
            settings.swap_start(&mut self.settings);
        }
        self.settings = settings;
    }

    /// Has the next solve start cold, and go the way of a first one.
    pub fn forget(&mut self) {
        self.settings.swap_start(&mut Settings::default());
        (self.precedent, self.orderings) = Default::default();
    }

    /// Whether the last solve was over in an instant.
    #[doc(hidden)]
    pub fn is_brief(&self) -> bool {
        self.is_brief
    }

    /// Solves the problem as it is now.
    pub fn solve(&mut self) -> Result<Outcome, Error> {
        self.solve_observed(&mut |_: &Iteration| ControlFlow::Continue(()))
    }

    /// Like [`Self::solve`], telling `observer` of each iteration.
    pub fn solve_observed(&mut self, observer: &mut dyn Observer) -> Result<Outcome, Error> {
        let subject = Subject::from(&*self.instance);
        let is_trial =
            self.precedent.route.is_some() || (self.settings.has_own_start && self.settings.is_warm());
        let Solved { outcome, precedent, .. } = self.orderings.govern(|| match is_trial {
            false => solve_subject(subject, &self.settings, observer),
            true => {
                self.settings.validate()?;
                let size = if self.is_brief { 0 } else { subject.size() };
                run::with_watchdog(size, &self.settings, observer, |monitor| self.solve_again(monitor))
            }
        })?;
        self.is_brief = outcome.elapsed < BRIEF;
        self.remember(&outcome, precedent);
        Ok(outcome)
    }

    /// One attempt in the way that worked before, and the whole plan if that is not confirmed.
    fn solve_again(&self, monitor: &mut Monitor) -> Result<Solved, Error> {
        let (subject, settings) = (Subject::from(&*self.instance), &self.settings);
        let spared = subject.program().filter(|it| it.is_judged_on_lift() && self.precedent.is_on_cones());
        let spared = spared.map(|program| program.clone().without_lift());
        let own = spared.as_ref().map_or(subject, Subject::Program);
        let trial = finish(&Analysis::following(own, settings, &self.precedent), Ok(()), monitor);
        // A model is unbounded only if it is also feasible.
        let is_settled = |it: &Outcome| {
            it.confirmed && !(it.status == Status::DualInfeasible && subject.program().is_some())
        };
        match trial {
            Ok(it)
                if (it.precedent.route.is_some() && is_settled(&it.outcome))
                    || monitor.check_limits().is_err() =>
            {
                Ok(it)
            }
            _ => {
                monitor.note("starting afresh, without what earlier solves have left");
                let mut cold = settings.clone();
                cold.swap_start(&mut Settings::default());
                finish(&Analysis::new(subject, &cold), Ok(()), monitor)
            }
        }
    }

    /// A ray is no start, so the last point outlasts it.
    fn remember(&mut self, outcome: &Outcome, mut precedent: Precedent) {
        let is_start =
            outcome.ray_error.is_none() && outcome.face().is_none() && outcome.status != Status::Stalled;
        if !is_start {
            precedent.iterate = self.precedent.iterate.take();
        }
        self.precedent = precedent;
        if is_start || !self.settings.has_own_start {
            self.settings.swap_start(&mut Settings::default());
        }
        self.settings.has_own_start = true;
        if is_start && self.settings.method != Method::ShortStep {
            let is_dense = outcome.point.is_none() && outcome.factor.is_none();
            self.settings.warm_point.clone_from(&outcome.point);
            self.settings.warm_factor.clone_from(&outcome.factor);
            self.settings.warm_start = is_dense.then(|| outcome.solution.clone());
        }
    }
}
