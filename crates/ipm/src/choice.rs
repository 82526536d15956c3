//! Which method runs, and which takes over when it stalls.

use crate::cone::Factors;
use crate::{BarrierKind, Method, Problem, Settings, knob};

/// The method to report when presolve alone has the answer.
pub(crate) fn without_iterating(settings: &Settings) -> Method {
    match settings.method {
        Method::Auto if settings.barrier == BarrierKind::Log => Method::PrimalDual,
        Method::Auto => Method::LongStep,
        method => method,
    }
}

/// long-step takes more iterations, but none of them touches a dense `X`. That pays when the blocks
/// are large beside the Hessian and the slack has a sparse factor.
pub(crate) fn method(problem: &Problem, settings: &Settings) -> Method {
    if settings.method != Method::Auto
        || settings.barrier != BarrierKind::Log
        || settings.warm_start.is_some()
    {
        return without_iterating(settings);
    }
    let orders = problem.blocks().iter().filter(|block| block.is_psd()).map(|block| block.order() as f64);
    let (dense, hessian) =
        (orders.map(|n| n.powi(3) / 3.0).sum::<f64>(), (problem.constraint_count() as f64).powi(3) / 3.0);
    let pays =
        dense > knob("LS", 4e6) && hessian < 3.0 * dense && Factors::dual(problem).flops() < 0.3 * dense;
    if pays { Method::LongStep } else { Method::PrimalDual }
}

/// long-step always finishes with primal-dual steps if it must; recovering `X` is its weak point.
pub(crate) fn successor(method: Method, _settings: &Settings) -> Option<Method> {
    (method == Method::LongStep).then_some(Method::PrimalDual)
}
