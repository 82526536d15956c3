//! What a solve returns.

use super::names::named;
use super::settings::{BarrierKind, Method, Precision};
use sdp_problem::model::{Point, Side};
use sdp_problem::{Errors, Solution};
use std::time::Duration;

/// How a solve ended, judged on the caller's own data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All six DIMACS errors are within the tolerance, also for each constraint and block on its own scale.
    Optimal,
    /// They are within 1000 times the tolerance, and no more progress was possible.
    NearOptimal,
    /// `y` is a ray with `b'y = −1` and `A'y` psd, within the tolerance on each block's own scale.
    PrimalInfeasible,
    /// `X` is a psd ray with `<C,X> = 1` and `A(X) = 0`, within the tolerance on each constraint's own scale.
    DualInfeasible,
    /// The iteration limit came first; the best iterate is returned.
    IterationLimit,
    /// The time limit came first; the best iterate is returned.
    TimeLimit,
    /// No more progress was possible; the best iterate is returned.
    Stalled,
    /// The observer stopped the solve; the best iterate is returned.
    Interrupted,
    /// The solution's reductions prove that one side's matrix lies in a face of the cone, and it is
    /// optimal there. The other side's matrix is psd only on that face.
    OptimalOnFace,
    /// The solution's reductions prove that one side's matrix lies in a face of the cone, and its ray
    /// that no point there is feasible. No ordinary ray was found.
    WeaklyInfeasible,
}
named!(Status, "status": Optimal = "optimal", NearOptimal = "near_optimal", PrimalInfeasible = "primal_infeasible",
    DualInfeasible = "dual_infeasible", IterationLimit = "iteration_limit", TimeLimit = "time_limit",
    Stalled = "stalled", Interrupted = "interrupted", OptimalOnFace = "optimal_on_face",
    WeaklyInfeasible = "weakly_infeasible");

/// The result of a solve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// Whether the status has survived the repair of the ray, or of both points, onto their equations.
    pub confirmed: bool,
    /// Why it ended short of an answer, or is not confirmed, in a sentence.
    pub reason: Option<String>,
    /// A sentence for each setting that could not be honoured.
    pub warnings: Vec<String>,
    /// The solution, the ray or the best iterate. Every number is finite. For a program it belongs to the
    /// lift, and is empty if the program was solved and judged without one. It is also empty if only
    /// `factor` was kept: see [`crate::Settings::dense_solution`].
    pub solution: Solution,
    /// The point with `X` as a factor, if the factored method or a chordal decomposition found it.
    pub factor: Option<sdp_problem::FactoredSolution>,
    /// For a program, the same in its own terms. The other side of a ray is zero. `None` if only `factor` was kept.
    pub point: Option<Point>,
    /// For a program, the side of `solution` that holds its variables.
    pub model_side: Side,
    /// The objectives and errors of `solution`, on the face that its reductions leave.
    pub errors: Errors,
    /// For an infeasible status, the ray's error with each constraint and block on its own scale.
    pub ray_error: Option<f64>,
    /// For a ray of the whole cone, its error in the caller's units.
    pub plain_ray_error: Option<f64>,
    /// The iterations of all methods together.
    pub iterations: usize,
    /// The wall time.
    pub elapsed: Duration,
    /// The method that ran, or ran first; never [`Method::Auto`].
    pub method: Method,
    /// The arithmetic that found the solution; never [`crate::Precision::Auto`].
    pub precision: Precision,
    /// What is proven of the optimum, if [`crate::Settings::certify`] asked.
    pub bounds: Option<sdp_precise::Bounds>,
    /// For a model with a cone of entropy, a value that no feasible point improves on: a lower bound when minimising.
    /// It is that of feasible multipliers, so it holds however the solve ended. `None` if none were found.
    pub safe_bound: Option<f64>,
    /// The barrier.
    pub barrier: BarrierKind,
    /// The work on Newton systems.
    pub hessian: sdp_hessian::HessianWork,
    /// Where the time went.
    pub timings: Timings,
    /// More about a run of short-step.
    pub short_step: Option<super::short_step::Summary>,
}

impl Outcome {
    /// The side that the result's facial reductions confine, in the caller's terms, and how many they are.
    pub fn face(&self) -> Option<(Side, usize)> {
        match (&self.solution.reductions[..], self.point.as_ref().map(|point| &point.reductions[..])) {
            (steps @ [first, ..], _) => {
                Some((if first.side() == self.model_side { Side::Primal } else { Side::Dual }, steps.len()))
            }
            // A program's variables are the `y` of the problem that its steps are of.
            (_, Some(steps @ [first, ..])) => Some((first.side().other(), steps.len())),
            _ => None,
        }
    }
}

/// Wall time by phase.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timings {
    /// Presolve.
    pub presolve: Duration,
    /// Assembling Hessians.
    pub assembly: Duration,
    /// Factoring and updating them.
    pub factorization: Duration,
    /// Solving Newton systems, conjugate gradients included.
    pub newton_solves: Duration,
    /// Undoing presolve and checking the certificate.
    pub certificate: Duration,
    /// Proving bounds.
    pub proof: Duration,
    /// The rest: factors of `X` and `S`, directions and step lengths.
    pub steps: Duration,
}

impl Timings {
    pub(crate) fn add(&mut self, times: sdp_hessian::Times) {
        self.assembly += times.assembly;
        self.factorization += times.factorization;
        self.newton_solves += times.solves;
    }
}
