//! What decides between the methods on the dense blocks of a presolved problem.

use super::cost::{Cost, cholesky_flops};
use crate::api::{Method, Settings};
use crate::methods::blocks::cones::{Cones, Factors};
use sdp_presolve::{Depth, Presolved};
use sdp_problem::{Entry, Problem};
use std::collections::HashSet;

/// long-step takes more iterations than primal-dual, but none of them touches a dense `X`. That pays if a dense factor
/// of the slack takes this many flops, the Hessian's at most this many times as much, and a sparse one this share.
const LEAST_DENSE_FACTORING: f64 = 4e6;
const MOST_HESSIAN: f64 = 3.0;
const MOST_SPARSE_FACTORING: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Structure {
    /// The least depth of presolve that gives this problem.
    pub depth: Depth,
    pub cost: Cost,
    /// Whether presolve alone has found a solution or a ray.
    pub is_solved: bool,
    /// Whether `b` and `C` are both zero.
    pub is_homogeneous: bool,
    /// The method that suits it, or that the settings ask for.
    pub method: Method,
    /// For long-step, whether a feasible slack is one step away.
    pub bounds_diagonal: bool,
}

impl Structure {
    pub fn new(presolved: &Presolved, settings: &Settings) -> Self {
        let (problem, cones) = (presolved.problem(), Cones::new(presolved.problem()));
        let dense: f64 = cones.iter().map(|cone| cone.dense_factor_flops()).sum();
        let long_step_pays = || {
            dense > LEAST_DENSE_FACTORING
                && cholesky_flops(problem.constraint_count() as f64) < MOST_HESSIAN * dense
                && bounds_diagonal(problem)
                && Factors::dual(problem, &cones).flops() < MOST_SPARSE_FACTORING * dense
        };
        let is_long_step = match settings.resumed.filter(|_| settings.warm_start.is_some()) {
            Some(method) => settings.is_auto() && method == Method::LongStep,
            None => settings.is_auto() && long_step_pays(),
        };
        let method = if is_long_step { Method::LongStep } else { settings.dense_method() };
        Self {
            depth: presolved.depth(),
            cost: Cost::of_blocks(problem),
            is_solved: presolved.is_solved(),
            is_homogeneous: problem.is_homogeneous(),
            method,
            bounds_diagonal: method == Method::LongStep && bounds_diagonal(problem),
        }
    }
}

/// Whether some constraints add up to a positive diagonal, so that their multipliers can make any slack psd.
pub(super) fn bounds_diagonal(problem: &Problem) -> bool {
    let is_signed_diagonal = |entries: &&[Entry]| {
        entries.iter().all(|e| e.row() == e.column() && e.value().signum() == entries[0].value().signum())
    };
    let rows = problem.constraints().filter(is_signed_diagonal).flatten().map(|e| (e.block(), e.row()));
    let mut bounded: HashSet<_> = rows.collect();
    // The row that presolve adds for a dense `aa'` in `C` is in no constraint, and has a positive slack already.
    let is_unused = |corner: &&Entry| {
        let mut entries = problem.constraints().flatten().filter(|e| e.block() == corner.block());
        entries.all(|e| e.row() != corner.row() && e.column() != corner.row())
    };
    let corners = problem.objective().iter().filter(|e| e.row() == e.column() && e.value() < 0.0);
    let border = corners.rev().find(|e| !bounded.contains(&(e.block(), e.row()))).filter(is_unused);
    bounded.extend(border.map(|e| (e.block(), e.row())));
    bounded.len() == problem.order()
}
