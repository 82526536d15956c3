//! The forms in which a problem can be solved under the settings, with their costs. It solves nothing.

use super::cost::{Cost, has_dense_columns};
use super::matrices;
use super::memory::{MemoryEstimate, Need, available_memory};
use super::precedent::{Precedent, Route};
use super::splitting::Prospect;
use super::step::Form;
use crate::subject::Subject;
use crate::{BarrierKind, Error, HessianMode, Method, Precision, Problem, Settings};
use sdp_linalg::halt;
use sdp_presolve::Decomposition;
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::{Instance, Program};
use std::sync::OnceLock;

/// Below this order the dense methods take no time to speak of.
const LEAST_SHORTCUT_ORDER: usize = 100;
/// The methods on dense blocks are the better tuned, so another must be this many times cheaper to go first.
pub const PREFERENCE: f64 = 1.5;
/// The most entries of a factored `X` that are formed without being asked for.
const LARGEST_DEFAULT_DENSE: usize = 4_000_000;

/// A way to solve without a dense `X`.
pub enum Shortcut {
    Factor(Box<sdp_factored::Form>),
    Cliques(Decomposition),
}

impl Shortcut {
    pub fn form(&self) -> Form {
        if let Self::Factor(_) = self { Form::Factor } else { Form::Cliques }
    }

    pub fn cost(&self) -> Cost {
        Cost::counted(match self {
            Self::Factor(form) => form.iteration_flops(),
            Self::Cliques(cliques) => cliques.iteration_flops(),
        })
    }
}

/// The problem, or the model's lift, in dense blocks.
pub struct Blocks {
    pub cost: Cost,
    pub memory: MemoryEstimate,
}

/// Whom a solve is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Caller,
    /// A kept solver, which starts afresh unless one attempt gives a confirmed answer.
    Trial,
    /// Another solve, which tries the remedies itself.
    Remedy,
    /// Another solve or a proof, which also confirms the optimum itself.
    Part,
}

pub struct Analysis<'a> {
    pub purpose: Purpose,
    /// The flops after which it starts no further attempt.
    pub(super) most_flops: f64,
    pub precedent: Option<&'a Precedent>,
    pub subject: Subject<'a>,
    pub settings: &'a Settings,
    /// Of the form that is tried first.
    pub memory: MemoryEstimate,
    /// Of the model's own cones, without their Newton system.
    pub conic_memory: MemoryEstimate,
    /// Those that beat the dense blocks, cheapest first.
    pub shortcuts: Vec<Shortcut>,
    /// The flops of a run in the form that comes after the factor.
    pub(super) flops_after_factor: f64,
    /// Whether the model's own cones may beat its lift, or the problem has dense columns.
    pub(super) tries_conic: bool,
    /// Set if the splitting method is asked for, or is likely to pay.
    pub(super) splitting: Option<Prospect>,
    /// Set if the variables are a few matrices, and the settings allow their method.
    pub matrices: Option<matrices::Prospect>,
    /// Such a problem as a model.
    program: Option<Program>,
    blocks: OnceLock<Option<Blocks>>,
}

impl<'a> Analysis<'a> {
    pub fn new(subject: Subject<'a>, settings: &'a Settings) -> Self {
        let mut analysis = if subject.matrices().is_some() {
            Self::of_blocks(subject, settings)
        } else {
            Self::of_flat(subject, settings)
        };
        halt::catching(|| analysis.weigh_matrices());
        analysis
    }

    /// With only the forms that the `precedent` calls for.
    pub fn following(subject: Subject<'a>, settings: &'a Settings, precedent: &'a Precedent) -> Self {
        let analysis = match precedent.route {
            Some(Route::Blocks) => Self::of_blocks(subject, settings),
            Some(Route::Cones | Route::ConesOrBlocks) => Self::of_cones_or_blocks(subject, settings),
            Some(Route::Flat) => Self::of_flat(subject, settings),
            Some(Route::Matrices) | None => Self::new(subject, settings),
        };
        Self { purpose: Purpose::Trial, precedent: Some(precedent), ..analysis }
    }

    fn weigh_matrices(&mut self) {
        let (subject, settings) = (self.subject, self.settings);
        let is_written = subject.matrices().is_some();
        let is_open = (settings.method == Method::Auto
            || (is_written && settings.method == Method::PrimalDual))
            && !(settings.foresees_double_double() || (is_written && settings.certify))
            && settings.systems.is_none()
            && self.needs_blocks().is_none()
            && self.shortcuts.is_empty();
        let flat = subject.linear_problem().and_then(|_| self.any_blocks()).map(|it| it.cost);
        self.matrices =
            is_open.then(|| matrices::Prospect::new(subject, flat, self.memory.available)).flatten();
        if let Some(prospect) = self.matrices.as_ref().filter(|_| is_written || self.memory.check().is_err())
        {
            self.memory = prospect.memory.clone();
        }
    }

    /// Whether matrix variables were found among the multipliers, so that their primal is the caller's dual.
    pub fn has_matrices_in_dual(&self) -> bool {
        self.matrices.as_ref().and_then(|it| it.detected.as_ref()).is_some_and(|it| it.is_dual)
    }

    /// The program on matrix variables, as it was written or found, if their method is tried.
    pub fn matrix_program(&self) -> Option<&MatrixProgram> {
        self.matrices.as_ref()?.detected.as_ref().map(|it| &it.program).or(self.subject.matrices())
    }

    /// With no look for matrix variables.
    pub fn of_flat(subject: Subject<'a>, settings: &'a Settings) -> Self {
        let mut analysis = Self::of_cones_or_blocks(subject, settings);
        // A halt leaves the solve nothing to do but to return.
        halt::catching(|| subject.linear_problem().map(|problem| analysis.find_shortcuts(problem)));
        analysis.weigh_splitting();
        analysis
    }

    fn of_cones_or_blocks(subject: Subject<'a>, settings: &'a Settings) -> Self {
        let mut analysis = Self::of_blocks(subject, settings);
        let (is_open, warm_cost) = (analysis.needs_blocks().is_none(), analysis.warm_cost());
        let is_beaten = |cost: Cost, least: Cost| match warm_cost {
            Some(own) => own < least.iteration(),
            None => cost.is_small() || cost.iteration() < PREFERENCE * least.iteration(),
        };
        analysis.tries_conic = match (subject, subject.linear_problem().and_then(|_| analysis.any_blocks())) {
            (Subject::Problem(problem), _) => {
                let leaps = warm_cost.is_some_and(|own| own >= Cost::least_of_entries(problem).iteration());
                let is_due =
                    is_open && settings.hessian != HessianMode::Lazy && (leaps || has_dense_columns(problem));
                analysis.program = is_due.then(|| problem.to_program().ok()).flatten();
                analysis.program.is_some()
            }
            (_, Some(Blocks { cost, .. })) => {
                let is_beaten = !(subject.is_curved() || subject.is_polyhedral())
                    && is_beaten(*cost, Cost::least_conic(subject.cones()));
                let resumes_lift = settings.resumed.is_some() && settings.warm_point.is_none();
                is_open && !(is_beaten || resumes_lift || settings.foresees_double_double())
            }
            _ => is_open,
        };
        if analysis.tries_conic {
            analysis.weigh_conic_memory();
        }
        analysis
    }

    fn weigh_splitting(&mut self) {
        let (settings, is_named) = (self.settings, self.settings.method == Method::Splitting);
        let blocks = self.subject.linear_problem().and_then(|_| self.any_blocks());
        let prospect = Prospect::new(self.subject, blocks.map(|it| it.cost));
        let is_open = settings.method == Method::Auto
            && settings.hessian == HessianMode::Auto
            && !(settings.certify || settings.foresees_double_double())
            && settings.systems.is_none()
            && settings.skipped_rungs.is_empty()
            && settings.resumed.is_none_or(|method| method == Method::Splitting)
            && self.needs_blocks().is_none()
            && self.shortcuts.is_empty();
        let own = MemoryEstimate::of_splitting(prospect.bytes, &self.memory);
        let is_chosen = is_named || (is_open && prospect.is_worth_trying && own.check().is_ok());
        if is_chosen && self.lacks_spectral_map().is_none() {
            self.splitting = Some(prospect);
            self.memory = if is_named || self.memory.check().is_err() { own } else { self.memory.clone() };
        }
    }

    /// The name of a cone that keeps the splitting method out.
    fn lacks_spectral_map(&self) -> Option<&'static str> {
        let program = self.subject.program().filter(|it| it.has_entropy())?;
        program.cheapest().epigraphs().find(|it| !it.is_spectral()).map(|it| it.name())
    }

    /// Whether an interior-point method fits in memory.
    pub fn has_interior_point_form(&self) -> bool {
        (self.tries_conic && self.conic_memory.check().is_ok()) || self.linear_blocks().is_some()
    }

    /// With no other form than the dense blocks.
    pub fn of_blocks(subject: Subject<'a>, settings: &'a Settings) -> Self {
        let memory = MemoryEstimate::of_subject(subject, settings, available_memory(settings));
        let blocks =
            subject.linear_problem().map(|it| Blocks { cost: Cost::of_blocks(it), memory: memory.clone() });
        let blocks = blocks.map_or_else(OnceLock::new, |blocks| Some(blocks).into());
        let (shortcuts, flops_after_factor) = (Vec::new(), f64::INFINITY);
        Self {
            purpose: Purpose::Caller,
            most_flops: f64::INFINITY,
            precedent: None,
            subject,
            settings,
            conic_memory: memory.clone(),
            memory,
            shortcuts,
            flops_after_factor,
            tries_conic: false,
            splitting: None,
            matrices: None,
            program: None,
            blocks,
        }
    }

    /// For a solve within another, which starts no further attempt after `most_flops`.
    pub fn serving(self, purpose: Purpose, most_flops: f64) -> Self {
        Self { purpose, most_flops, ..self }
    }

    fn weigh_conic_memory(&mut self) {
        // Without a lift, that is the estimate already.
        if self.subject.linear_problem().is_none() {
            return;
        }
        let own = MemoryEstimate::of_cones(self.program(), self.memory.available);
        self.tries_conic = own.check().is_ok() || self.linear_blocks().is_none();
        // A refusal names the lesser need.
        if own.check().is_ok() || own.least < self.memory.least {
            self.memory =
                MemoryEstimate { with_hessian: self.memory.with_hessian.max(own.least), ..own.clone() };
        }
        self.conic_memory = own;
    }

    fn find_shortcuts(&mut self, problem: &Problem) {
        let (settings, is_named) = (self.settings, self.settings.method == Method::Factored);
        let is_large =
            problem.blocks().iter().any(|block| block.is_psd() && block.order() >= LEAST_SHORTCUT_ORDER);
        let is_open = settings.is_auto() && is_large && !settings.resumes_dense();
        let may_factor = is_named || (is_open && settings.hessian == HessianMode::Auto);
        let factor = may_factor
            .then(|| sdp_factored::Form::new(problem))
            .flatten()
            .map(|it| Shortcut::Factor(it.into()));
        let fits = |cliques: &Decomposition| cliques.bytes() < self.memory.available as f64;
        let cliques =
            is_open.then(|| Decomposition::new(problem)).flatten().filter(fits).map(Shortcut::Cliques);
        if factor.is_none() && cliques.is_none() {
            return;
        }
        let dense = self.blocks().map_or(f64::INFINITY, |_| Cost::of_sparse_blocks(problem).run());
        let cliques = cliques.filter(|cliques| PREFERENCE * cliques.cost().run() < dense);
        let next = cliques.as_ref().map_or(dense, |cliques| cliques.cost().run());
        let flops = factor.as_ref().map_or(0.0, |factor| if is_named { 0.0 } else { factor.cost().run() });
        (self.shortcuts, self.flops_after_factor) = match flops < next {
            true => (factor.into_iter().chain(cliques).collect(), next),
            false => (cliques.into_iter().chain(factor.filter(|_| flops < dense)).collect(), dense),
        };
        // `X` and `S` in full, and a program's point.
        let point =
            self.subject.program().map_or(0.0, |it| it.variable_count() as f64 + it.row_count() as f64);
        let result = f64::from(self.wants_dense()) * 8.0 * (2.0 * problem.layout().stored() as f64 + point);
        for shortcut in &self.shortcuts {
            let own = match shortcut {
                Shortcut::Factor(form) => {
                    Need::new(form.bytes(), format!("a factor with {} rows", form.order()))
                }
                Shortcut::Cliques(cliques) => {
                    Need::new(cliques.bytes(), format!("{} cliques", cliques.clique_count()))
                }
            };
            self.memory = self.memory.or_shortcut(problem, own, result);
        }
    }

    /// This forms the lift of a quadratic objective.
    pub(super) fn any_blocks(&self) -> Option<&Blocks> {
        let memory = |problem| MemoryEstimate::dense(problem, self.settings, self.memory.available);
        let of_lift =
            || self.subject.problem().map(|it| Blocks { cost: Cost::of_blocks(it), memory: memory(it) });
        self.blocks.get_or_init(of_lift).as_ref()
    }

    /// `None` if there are none, or if they do not fit in memory.
    pub fn blocks(&self) -> Option<&Blocks> {
        self.any_blocks().filter(|blocks| blocks.memory.check().is_ok())
    }

    pub(super) fn linear_blocks(&self) -> Option<&Blocks> {
        self.subject.linear_problem().and_then(|_| self.blocks())
    }

    /// The model, or the problem as one, if its cones are tried.
    pub fn program(&self) -> &Program {
        self.subject.program().or(self.program.as_ref()).expect("there is a model")
    }

    pub fn shortcut(&self, form: Form) -> Option<&Shortcut> {
        self.shortcuts.iter().find(|shortcut| shortcut.form() == form)
    }

    pub(super) fn extended(&self) -> Option<sdp_precise::Cost> {
        self.subject.problem().map(sdp_precise::Cost::new)
    }

    /// Whether double-double fits, and is worth its `cost` after these flops were `spent`.
    pub(super) fn can_afford(&self, cost: sdp_precise::Cost, spent: f64) -> bool {
        let is_forced = self.settings.precision == Precision::DoubleDouble;
        cost.bytes <= self.memory.available && (is_forced || cost.is_modest(spent))
    }

    pub(super) fn is_sure_of_double_double(&self) -> bool {
        self.settings.foresees_double_double()
            && self.extended().is_some_and(|cost| self.can_afford(cost, 0.0))
    }

    /// Whether a point that is found as a factor must also be returned in full.
    pub fn wants_dense(&self) -> bool {
        let is_small = self.subject.problem().is_none_or(|it| it.layout().stored() <= LARGEST_DEFAULT_DENSE);
        let (asked, is_usual) =
            (self.settings.dense_solution, is_small || self.settings.method != Method::Factored);
        match self.subject {
            Subject::Problem(_) => asked.unwrap_or(is_usual),
            _ => is_small || asked.unwrap_or(is_usual || self.blocks().is_some()),
        }
    }

    /// The setting that only the dense blocks can honour, and its value in words.
    fn needs_blocks(&self) -> Option<(&'static str, String)> {
        match (self.settings.precision, self.settings.method, self.settings.barrier) {
            (Precision::DoubleDouble, ..) => Some(("precision", "double-double".into())),
            (_, Method::Auto | Method::PrimalDual | Method::Splitting, BarrierKind::Log) => None,
            (_, Method::Auto, barrier) => Some(("barrier", format!("the {barrier} barrier"))),
            (_, method, _) => Some(("method", method.to_string())),
        }
    }

    /// Why the solve cannot start.
    pub fn check(&self) -> Result<(), Error> {
        if let (Some(program), Some((setting, name))) = (self.subject.program(), self.needs_blocks()) {
            let reason = |error| match program.unliftable_cone().map(|cone| cone.name()) {
                Some(cone) => format!(
                    "{name} cannot solve {cone} cones; primal-dual can, in f64 and with the log barrier"
                ),
                None => format!("{name} needs the model as a semidefinite problem, but {error}"),
            };
            program.lift().map_err(|error| Error::InvalidSetting { setting, reason: reason(error) })?;
            self.any_blocks()
                .filter(|_| !program.is_judged_on_lift())
                .map_or(Ok(()), |lift| lift.memory.check())?;
        }
        self.memory.check()?;
        match (self.settings.precision == Precision::DoubleDouble).then(|| self.extended()).flatten() {
            Some(cost) if !self.can_afford(cost, 0.0) => {
                Err(self.memory.refusal_of(cost.bytes, "double-double".into()))
            }
            _ => Ok(()),
        }
    }

    /// A sentence for each setting that is known not to apply.
    pub fn warnings(&self) -> Vec<String> {
        let (Settings { method, hessian, threads, .. }, is_factored) =
            (self.settings, self.shortcut(Form::Factor).is_some());
        let needs =
            "it needs a fixed diagonal or block diagonal, at most 64 further constraints, and an objective";
        let most_threads = threads.map(|_| Cost::counted(f64::INFINITY).threads(self.settings));
        let warnings = [
            (*method == Method::Factored && !is_factored)
                .then(|| format!("the factored method was not used: {needs}")),
            (*method == Method::Splitting).then(|| self.lacks_spectral_map()).flatten().map(|cone| {
                format!("the splitting method was not used: it has no map for {cone} cones")
            }),
            (*hessian != HessianMode::Auto && is_factored)
                .then(|| format!("the factored method has no {hessian} Hessian")),
            (*hessian != HessianMode::Auto && *method == Method::Splitting)
                .then(|| format!("the splitting method has no {hessian} Hessian")),
            most_threads
                .filter(|_| most_threads != *threads)
                .map(|it| format!("only {it} threads run: four for each core")),
            self.subject.program().map(Program::convexity_shift).filter(|&it| it > 0.0).map(|it| {
                format!("the quadratic objective was slightly indefinite, so its diagonal grew by {it:.1e} of itself")
            }),
        ];
        warnings.into_iter().flatten().collect()
    }
}

impl MemoryEstimate {
    /// Estimates the memory to solve `problem`, from its sizes and pattern.
    pub fn new(problem: &Problem, settings: &Settings) -> Self {
        Analysis::new(Subject::Problem(problem), settings).memory
    }

    /// Estimates the memory to solve `program`: that of its lift, if it is judged on one.
    pub fn of_program(program: &Program, settings: &Settings) -> Self {
        Analysis::new(Subject::Program(program), settings).memory
    }

    /// [`Self::new`] or [`Self::of_program`].
    pub fn of_instance(instance: &Instance, settings: &Settings) -> Self {
        Analysis::new(instance.into(), settings).memory
    }
}
