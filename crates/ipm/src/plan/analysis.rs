//! The forms in which a problem can be solved under the settings, with their costs. It solves nothing.

use super::cost::{Cost, has_dense_columns};
use super::memory::{MemoryEstimate, available_memory};
use super::step::{Form, Step};
use super::structure::bounds_diagonal;
use crate::api::{BarrierKind, Error, HessianMode, Method, Precision, Settings};
use crate::methods::factored;
use crate::subject::Subject;
use sdp_cones::Scheme;
use sdp_linalg::halt;
use sdp_presolve::Decomposition;
use sdp_problem::Problem;
use sdp_problem::model::{Cone, Instance, Program};
use std::sync::OnceLock;

/// Below this order the dense methods take no time to speak of.
const LEAST_SHORTCUT_ORDER: usize = 100;
/// The methods on dense blocks are the better tuned, so another must be this many times cheaper to go first.
pub(super) const PREFERENCE: f64 = 1.5;
/// The most entries of a factored `X` that are formed without being asked for.
const LARGEST_DEFAULT_DENSE: usize = 4_000_000;

/// A way to solve without a dense `X`.
pub(crate) enum Shortcut {
    Factor(Box<factored::Form>),
    Cliques(Decomposition),
}

impl Shortcut {
    pub fn cost(&self) -> Cost {
        match self {
            Self::Factor(form) => Cost::counted(form.iteration_flops()),
            Self::Cliques(cliques) => Cost::counted(cliques.iteration_flops()),
        }
    }
}

/// The problem, or the model's lift, in dense blocks.
pub(crate) struct Blocks {
    pub cost: Cost,
    pub memory: MemoryEstimate,
}

pub(crate) struct Analysis<'a> {
    pub subject: Subject<'a>,
    pub settings: &'a Settings,
    /// Of the form that takes least.
    pub memory: MemoryEstimate,
    /// Those that beat the dense blocks, cheapest first, and the flops of a run on those blocks.
    pub shortcuts: Vec<Shortcut>,
    pub(super) dense_flops: f64,
    /// Whether the model's own cones may beat its lift, or the problem has dense columns.
    pub(super) tries_conic: bool,
    blocks: OnceLock<Option<Blocks>>,
    extended: OnceLock<Option<sdp_precise::Cost>>,
    /// A problem as a model.
    program: OnceLock<Option<Program>>,
}

impl<'a> Analysis<'a> {
    pub fn new(subject: Subject<'a>, settings: &'a Settings) -> Self {
        let mut analysis = Self::of_blocks(subject, settings);
        analysis.tries_conic = analysis.may_conic_pay();
        if let Some(problem) = subject.linear_problem() {
            // A halt leaves the solve nothing to do but to return.
            halt::catching(|| analysis.find_shortcuts(problem));
        }
        analysis
    }

    /// With no other form than the dense blocks.
    pub fn of_blocks(subject: Subject<'a>, settings: &'a Settings) -> Self {
        let (blocks, available) = (OnceLock::new(), available_memory(settings));
        let memory = match (subject.linear_problem(), subject.program()) {
            (None, Some(program)) => MemoryEstimate::of_cones(program, available),
            (problem, _) => {
                let own = Blocks::new(problem.expect("it is no program"), settings, available);
                blocks.get_or_init(|| Some(own)).as_ref().expect("it was just set").memory.clone()
            }
        };
        let (shortcuts, extended, program) = (Vec::new(), OnceLock::new(), OnceLock::new());
        Self {
            subject,
            settings,
            memory,
            shortcuts,
            dense_flops: 0.0,
            tries_conic: false,
            blocks,
            extended,
            program,
        }
    }

    fn any_blocks(&self) -> Option<&Blocks> {
        let of_lift = || Some(Blocks::new(self.subject.problem()?, self.settings, self.memory.available));
        self.blocks.get_or_init(of_lift).as_ref()
    }

    /// `None` if there are none, or if they do not fit in memory. This forms the lift of a quadratic objective.
    pub fn blocks(&self) -> Option<&Blocks> {
        self.any_blocks().filter(|blocks| blocks.memory.check().is_ok())
    }

    pub(super) fn extended(&self) -> Option<sdp_precise::Cost> {
        *self.extended.get_or_init(|| self.subject.problem().map(sdp_precise::Cost::new))
    }

    /// Whether double-double fits, and is worth its `cost` after these flops were `spent`.
    pub(super) fn can_afford(&self, cost: sdp_precise::Cost, spent: f64) -> bool {
        let is_forced = self.settings.precision == Precision::DoubleDouble;
        cost.bytes <= self.memory.available && (is_forced || cost.is_modest(spent))
    }

    /// The model, or the problem as one.
    pub fn program(&self) -> &Program {
        self.subject.program().or(self.program.get().and_then(Option::as_ref)).expect("its cones are tried")
    }

    pub fn conic_memory(&self) -> MemoryEstimate {
        match self.subject.linear_problem().and_then(|_| self.any_blocks()) {
            Some(blocks) => blocks.memory.clone(),
            None => self.memory.clone(),
        }
    }

    /// The bytes that presolve and the Hessian of the dense blocks may take.
    pub fn spare_memory(&self) -> u64 {
        self.blocks().map_or(0, |blocks| blocks.memory.spare())
    }

    pub fn shortcut(&self, form: Form) -> Option<&Shortcut> {
        self.shortcuts.iter().find(|it| {
            matches!((it, form), (Shortcut::Factor(_), Form::Factor) | (Shortcut::Cliques(_), Form::Cliques))
        })
    }

    pub fn threads(&self, step: Step) -> usize {
        let cost = match step {
            // Its own steps choose theirs.
            Step::Attempt(attempt) if attempt.form == Form::Cliques => Cost::default(),
            Step::Attempt(attempt) if !matches!(attempt.form, Form::Blocks(_) | Form::Solved(_)) => {
                attempt.cost
            }
            // Results are verified on the problem as it was before presolve.
            Step::Attempt(_) | Step::Presolve(..) => {
                self.blocks().map_or(Cost::default(), |blocks| blocks.cost)
            }
            Step::Search(..) | Step::PresolveConic | Step::Restart(_) => Cost::default(),
        };
        cost.threads(self.settings)
    }

    /// A sentence for each setting that is known not to apply.
    pub fn warnings(&self) -> Vec<String> {
        let (settings, is_factored) = (self.settings, self.shortcut(Form::Factor).is_some());
        let threads = Cost::counted(f64::INFINITY);
        let warnings = [
            (settings.method == Method::Factored && !is_factored).then(|| {
                "the factored method was not used: it needs a fixed diagonal, at most 64 further constraints, and an objective".into()
            }),
            (settings.hessian != HessianMode::Auto && is_factored)
                .then(|| format!("the factored method has no Hessian, so `{}` applies only after it", settings.hessian)),
            (settings.threads.filter(|&asked| asked > 4 && asked > threads.threads(settings)))
                .map(|asked| format!("{asked} threads were asked for, but at most four run for each core")),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// The setting that only the dense blocks can honour, and its value in words.
    fn needs_blocks(&self) -> Option<(&'static str, String)> {
        match (self.settings.method, self.settings.barrier) {
            _ if self.settings.precision == Precision::DoubleDouble => {
                Some(("precision", "double-double".into()))
            }
            (Method::Auto | Method::PrimalDual, BarrierKind::Log) => None,
            (Method::Auto, barrier) => Some(("barrier", format!("the {barrier} barrier"))),
            (method, _) => Some(("method", method.to_string())),
        }
    }

    /// Whether all cones are scalars or matrices, so that the lift is the model itself.
    pub(super) fn has_only_blocks(&self) -> bool {
        !self.subject.cones().any(Cone::is_curved)
    }

    fn may_conic_pay(&self) -> bool {
        let (settings, is_open) = (self.settings, self.needs_blocks().is_none());
        let Some(blocks) = self.subject.linear_problem().and_then(|_| self.any_blocks()) else {
            return is_open;
        };
        if let Subject::Problem(problem) = self.subject {
            let has_columns = is_open && settings.hessian != HessianMode::Lazy && has_dense_columns(problem);
            return has_columns && self.program.get_or_init(|| problem.to_program().ok()).is_some();
        }
        let resumes_lift = settings.resumed.is_some() && settings.warm_point.is_none();
        let least = Cost::least_conic(self.subject.cones()).iteration();
        let is_beaten = blocks.cost.is_small() || blocks.cost.iteration() < PREFERENCE * least;
        is_open
            && !(settings.foresees_double_double() || resumes_lift || (self.has_only_blocks() && is_beaten))
    }

    fn find_shortcuts(&mut self, problem: &Problem) {
        let (settings, is_named) = (self.settings, self.settings.method == Method::Factored);
        let is_large =
            problem.blocks().iter().any(|block| block.is_psd() && block.order() >= LEAST_SHORTCUT_ORDER);
        // A dense iterate is resumed by the method that left it.
        let is_open =
            settings.is_auto() && is_large && !(settings.resumed.is_some() && settings.warm_factor.is_none());
        let may_factor = is_named || (is_open && settings.hessian == HessianMode::Auto);
        let factor =
            may_factor.then(|| factored::Form::new(problem)).flatten().map(|it| Shortcut::Factor(it.into()));
        let fits = |cliques: &Decomposition| cliques.bytes() < self.memory.available as f64;
        let cliques =
            is_open.then(|| Decomposition::new(problem)).flatten().filter(fits).map(Shortcut::Cliques);
        if factor.is_none() && cliques.is_none() {
            return;
        }
        let scheme = if bounds_diagonal(problem) { Scheme::SparseDual } else { Scheme::SparseHkm };
        let dense = self.blocks().map_or(f64::INFINITY, |_| Cost::of_sparse_blocks(problem, scheme).run());
        let flops = |shortcut: &Shortcut| match shortcut {
            Shortcut::Factor(_) if is_named => 0.0,
            _ => shortcut.cost().run(),
        };
        let cliques = cliques.filter(|cliques| 2.0 * flops(cliques) < dense);
        let mut shortcuts =
            Vec::from_iter(factor.filter(|factor| flops(factor) < dense).into_iter().chain(cliques));
        shortcuts.sort_by(|a, b| flops(a).total_cmp(&flops(b)));
        for shortcut in &shortcuts {
            let own = match shortcut {
                Shortcut::Factor(form) => (form.bytes(), format!("a factor with {} rows", form.order())),
                Shortcut::Cliques(cliques) => {
                    (cliques.bytes(), format!("{} cliques", cliques.clique_count()))
                }
            };
            self.memory = self.memory.or_shortcut(problem, own, self.dense_result_bytes());
        }
        (self.shortcuts, self.dense_flops) = (shortcuts, dense);
    }

    /// Whether a point that is found as a factor must also be returned in full.
    pub fn wants_dense(&self) -> bool {
        let is_small = self.subject.problem().is_none_or(|it| it.layout().stored() <= LARGEST_DEFAULT_DENSE);
        let is_usual = is_small || self.settings.method != Method::Factored;
        match self.subject {
            Subject::Problem(_) => self.settings.dense_solution.unwrap_or(is_usual),
            Subject::Program(_) => {
                is_small || self.settings.dense_solution.unwrap_or(is_usual || self.blocks().is_some())
            }
        }
    }

    /// `X` and `S`, and a program's point.
    fn dense_result_bytes(&self) -> f64 {
        let point = self.subject.program().map_or(0, |it| it.variable_count().saturating_add(it.row_count()));
        let stored = self.subject.problem().map_or(0, |problem| problem.layout().stored());
        if self.wants_dense() { 16.0 * stored as f64 + 8.0 * point as f64 } else { 0.0 }
    }

    /// Why the solve cannot start.
    pub fn check(&self) -> Result<(), Error> {
        if let (Some(program), Some((setting, name))) = (self.subject.program(), self.needs_blocks()) {
            let reason = match (program.unliftable_cone().map(Cone::name), program.lift()) {
                (Some(cone), _) => {
                    format!(
                        "{name} cannot solve {cone} cones; primal-dual can, in f64 and with the log barrier"
                    )
                }
                (_, Err(error)) => format!("{name} needs the model as a semidefinite problem, but {error}"),
                _ if program.is_quadratic() => {
                    return self.any_blocks().map_or(Ok(()), |it| it.memory.check());
                }
                _ => String::new(),
            };
            if !reason.is_empty() {
                return Err(Error::InvalidSetting { setting, reason });
            }
        }
        self.memory.check()?;
        let is_forced = self.settings.precision == Precision::DoubleDouble;
        match is_forced.then(|| self.extended()).flatten().filter(|cost| cost.bytes > self.memory.available) {
            Some(cost) => Err(self.memory.refusal_of(cost.bytes, "double-double".into())),
            None => Ok(()),
        }
    }
}

impl Blocks {
    fn new(problem: &Problem, settings: &Settings, available: u64) -> Self {
        Self { cost: Cost::of_blocks(problem), memory: MemoryEstimate::dense(problem, settings, available) }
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
