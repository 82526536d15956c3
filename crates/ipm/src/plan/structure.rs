//! What decides between the methods on the dense blocks of a presolved problem.

use super::cost::{Cost, cholesky_flops};
use super::step::Start;
use crate::methods::blocks::{Cones, Factors};
use crate::{Method, Settings};
use sdp_presolve::{Depth, Presolved, bounds_diagonal};

/// long-step takes more iterations than primal-dual, but none of them touches a dense `X`. That pays if a dense factor
/// of the slack takes this many flops, the Hessian's at most this many times as much, and a sparse one this share.
const LEAST_DENSE_FACTORING: f64 = 4e6;
const MOST_HESSIAN: f64 = 3.0;
const MOST_SPARSE_FACTORING: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Structure {
    /// The least depth of presolve that gives this problem.
    pub depth: Depth,
    pub cost: Cost,
    /// The method that suits it or that the settings ask for, and where that starts without a warm start.
    pub method: Method,
    pub start: Start,
}

impl Structure {
    pub fn new(presolved: &Presolved, settings: &Settings) -> Self {
        let (problem, cones) = (presolved.problem(), Cones::new(presolved.problem()));
        let dense: f64 = cones.iter().map(|cone| cone.dense_factor_flops()).sum();
        let long_step_pays = || {
            settings.is_auto()
                && dense > LEAST_DENSE_FACTORING
                && cholesky_flops(problem.constraint_count() as f64) < MOST_HESSIAN * dense
                && bounds_diagonal(problem)
                && Factors::dual(problem, &cones).flops() < MOST_SPARSE_FACTORING * dense
        };
        let is_long_step = if settings.resumes_dense() {
            settings.resumed == Some(Method::LongStep)
        } else {
            long_step_pays()
        };
        let method =
            if is_long_step && settings.is_auto() { Method::LongStep } else { settings.dense_method() };
        let start = match method {
            Method::LongStep if bounds_diagonal(problem) => Start::Near,
            // Only the embedding keeps both sides of such a problem from shrinking to zero.
            Method::PrimalDual if problem.is_homogeneous() => Start::Embedded,
            _ => Start::Cold,
        };
        Self { depth: presolved.depth(), cost: Cost::of_blocks(problem), method, start }
    }
}
