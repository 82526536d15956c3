//! How a program is solved: on its own cones, as its semidefinite lift, or by one after the other.

use crate::cone::Cones;
use crate::{BarrierKind, Error, HessianMode, Method, Precision, Problem, Settings};
use sdp_hessian::mixed::Analysis;
use sdp_presolve::conic::Reduced;
use sdp_problem::model::{Cone, Program};

/// With fewer flops in an iteration, a semidefinite program gains nothing from a choice.
const TINY_ITERATION: f64 = 5e6;
/// The methods for blocks alone are the better tuned, so they may look this much dearer and still go first.
const PREFERENCE: f64 = 1.5;

/// What an iteration on the lift costs: in directions, for each block, and for each entry of fill.
const DIRECTIONS: f64 = 4.0;
const PER_BLOCK: f64 = 3e5;
const PER_FILL: f64 = 20.0;

pub(crate) enum Route {
    Native(Box<Native>),
    Lifted,
}

/// A program that is ready to be solved on its own cones.
pub(crate) struct Native {
    pub reduced: Reduced,
    pub analysis: Analysis,
    /// The bytes left for its Newton systems.
    pub memory: u64,
}

impl Native {
    pub fn new(program: &Program, settings: &Settings, memory: u64) -> Self {
        let reduced = Reduced::new(program);
        let is_lazy =
            (settings.hessian != HessianMode::Auto).then_some(settings.hessian == HessianMode::Lazy);
        Self { analysis: Analysis::new(reduced.standard(), is_lazy, memory), reduced, memory }
    }
}

/// The cost of an iteration on the lift, with a share of that of eliminating its free variables.
fn lifted_flops(problem: &Problem) -> f64 {
    let is_free = |block: usize| problem.blocks()[block].is_free();
    let free: usize =
        problem.blocks().iter().filter(|block| block.is_free()).map(|block| block.order()).sum();
    let (m, free, nonzeros) = (problem.constraint_count() as f64, free as f64, problem.nonzeros() as f64);
    let in_free = problem.constraints().flatten().filter(|entry| is_free(entry.block())).count() as f64;
    // Each pivot adds its row to every other row of its column, and those rows then have it in turn.
    let fill =
        ((in_free / free.max(1.0) - 1.0).powi(2) * nonzeros).min(free * m * problem.layout().stored() as f64);
    let cones = Cones::new(problem);
    let blocks: f64 = cones.iter().map(|cone| DIRECTIONS * cone.direction_flops() + PER_BLOCK).sum();
    blocks + (m - free).max(0.0).powi(3) / 3.0 + 2.0 * m * nonzeros + PER_FILL * fill
}

fn cones(program: &Program) -> impl Iterator<Item = &Cone> {
    program.variable_cones().iter().chain(program.row_cones())
}

pub(crate) fn has_hermitian(program: &Program) -> bool {
    cones(program).any(|cone| matches!(cone, Cone::Hermitian(_)))
        || (0..program.row_cones().len()).any(|cone| program.embeds_hermitian(cone))
}

fn has_only_blocks(program: &Program) -> bool {
    !cones(program).any(|cone| matches!(cone, Cone::SecondOrder(2..) | Cone::Rotated(_)))
}

/// The routes in order. The lift comes last: it runs if no answer has been found, or none that can be trusted.
pub(crate) fn routes(program: &Program, settings: &Settings, memory: u64) -> Result<Vec<Route>, Error> {
    let needs_blocks = match (settings.method, settings.barrier) {
        _ if settings.precision == Precision::DoubleDouble => Some(("precision", "double-double".into())),
        (Method::Auto | Method::PrimalDual, BarrierKind::Log) => None,
        (Method::Auto, barrier) => Some(("barrier", format!("the {barrier} barrier"))),
        (method, _) => Some(("method", method.to_string())),
    };
    if let Some((setting, name)) = needs_blocks {
        let reason = match (program.unliftable_cone(), program.lift()) {
            (Some(cone), _) => {
                format!(
                    "{name} cannot solve {} cones; primal-dual can, in f64 and with the log barrier",
                    cone.name()
                )
            }
            (_, Err(error)) => format!("{name} needs the model as a semidefinite problem, but {error}"),
            _ => return Ok(vec![Route::Lifted]),
        };
        return Err(Error::InvalidSetting { setting, reason });
    }
    let lifted =
        (!program.is_quadratic()).then(|| program.lift().ok()).flatten().map(|lift| lifted_flops(&lift.0));
    if lifted.is_some()
        && (settings.foresees_double_double()
            || (settings.resumed.is_some() && settings.warm_point.is_none()))
    {
        return Ok(vec![Route::Lifted]);
    }
    let is_plain = has_only_blocks(program);
    let floor = Analysis::least_flops(
        cones(program)
            .filter(|cone| matches!(cone, Cone::Psd(_) | Cone::Hermitian(_)))
            .map(|cone| cone.dimension())
            .sum(),
    );
    if is_plain && lifted.is_some_and(|flops| flops < TINY_ITERATION.max(PREFERENCE * floor)) {
        return Ok(vec![Route::Lifted]);
    }
    let native = Native::new(program, settings, memory);
    let analysis = &native.analysis;
    let weight = if is_plain || analysis.is_lazy() { PREFERENCE } else { PREFERENCE.recip() };
    let lacks_lazy = settings.hessian == HessianMode::Lazy && !analysis.is_lazy();
    if lifted.is_some_and(|flops| lacks_lazy || flops < weight * analysis.iteration_flops()) {
        return Ok(vec![Route::Lifted]);
    }
    let has_lift = program.unliftable_cone().is_none();
    if analysis.bytes() > memory {
        let driver = format!("a Newton system with {analysis}");
        return if has_lift {
            Ok(vec![Route::Lifted])
        } else {
            Err(Error::OutOfMemory { needed: analysis.bytes(), available: memory, driver })
        };
    }
    Ok([Route::Native(Box::new(native))].into_iter().chain(has_lift.then_some(Route::Lifted)).collect())
}
