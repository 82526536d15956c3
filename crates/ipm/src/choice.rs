//! Which method runs, and which takes over when it stalls.

use crate::cone::{Cones, Factors};
use crate::{BarrierKind, Method, Problem, Settings};
use sdp_problem::Entry;
use std::collections::HashSet;

/// Where a dense slack takes fewer flops to factor, its sparsity is not worth long-step's extra steps.
const SMALLEST_SPARSE_FACTORING: f64 = 4e6;

/// Whether the settings leave the method open.
pub(crate) fn is_free(settings: &Settings) -> bool {
    matches!(settings.method, Method::Auto | Method::Factored) && settings.barrier == BarrierKind::Log
}

/// The method to report when presolve alone has the answer.
pub(crate) fn without_iterating(settings: &Settings) -> Method {
    match settings.method {
        _ if is_free(settings) => Method::PrimalDual,
        Method::Auto => Method::LongStep,
        method => method,
    }
}

/// long-step takes more iterations, but none of them touches a dense `X`. That pays when the blocks
/// are large beside the Hessian, the slack has a sparse factor, and a feasible slack is one step away.
pub(crate) fn method(problem: &Problem, settings: &Settings) -> Method {
    if is_free(settings) && settings.resumed == Some(Method::LongStep) {
        return Method::LongStep;
    } else if !is_free(settings) || settings.warm_start.is_some() {
        return without_iterating(settings);
    }
    let dense: f64 = Cones::new(problem).iter().map(|cone| cone.dense_factor_flops()).sum();
    let hessian = (problem.constraint_count() as f64).powi(3) / 3.0;
    let pays = dense > SMALLEST_SPARSE_FACTORING
        && hessian < 3.0 * dense
        && bounds_diagonal(problem)
        && Factors::dual(problem, &Cones::new(problem)).flops() < 0.25 * dense;
    if pays { Method::LongStep } else { Method::PrimalDual }
}

/// Whether some constraints add up to a positive diagonal, which makes any slack feasible.
pub(crate) fn bounds_diagonal(problem: &Problem) -> bool {
    let is_signed_diagonal = |entries: &&[Entry]| {
        entries.iter().all(|e| e.row() == e.column() && e.value().signum() == entries[0].value().signum())
    };
    let rows = problem.constraints().filter(is_signed_diagonal).flatten().map(|e| (e.block(), e.row()));
    let mut bounded: HashSet<_> = rows.collect();
    // A row that only the objective has, with the right sign, is a border.
    let is_unused = |corner: &&Entry| {
        let mut entries = problem.constraints().flatten().filter(|e| e.block() == corner.block());
        entries.all(|e| e.row() != corner.row() && e.column() != corner.row())
    };
    let corners = problem.objective().iter().filter(|e| e.row() == e.column() && e.value() < 0.0);
    let border = corners.rev().find(|e| !bounded.contains(&(e.block(), e.row()))).filter(is_unused);
    bounded.extend(border.map(|e| (e.block(), e.row())));
    bounded.len() == problem.order()
}
