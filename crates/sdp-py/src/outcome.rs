//! Iterations and outcomes as dicts, in the terms of the model where there is one.

use crate::problem::Problem;
use ipm::short_step::Summary;
use ipm::{BlockMatrix, HessianWork, Iteration, Outcome, Side, Status};
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;
use std::collections::BTreeMap;

type Vector<'py> = Bound<'py, PyArray1<f64>>;
type Blocks<'py> = Vec<Bound<'py, PyArrayDyn<f64>>>;

impl Problem {
    fn oriented<T>(&self, primal: T, dual: T) -> (T, T) {
        match &self.recovery {
            Some(recovery) => recovery.oriented(primal, dual),
            None => (primal, dual),
        }
    }

    /// The side that holds the model's variables.
    pub(crate) fn side(&self) -> Side {
        self.oriented(Side::Primal, Side::Dual).0
    }

    fn objective(&self, value: f64) -> f64 {
        self.recovery.as_ref().map_or(value, |recovery| recovery.objective(value))
    }
}

#[derive(IntoPyObject)]
struct Work {
    factorizations: usize,
    low_rank_updates: usize,
    update_rank: usize,
    cg_iterations: usize,
    flops: f64,
}

impl From<HessianWork> for Work {
    fn from(work: HessianWork) -> Self {
        let HessianWork { factorizations, low_rank_updates, update_rank, cg_iterations, flops, .. } = work;
        Self { factorizations, low_rank_updates, update_rank, cg_iterations, flops }
    }
}

#[derive(IntoPyObject)]
pub(crate) struct Progress {
    index: usize,
    method: &'static str,
    seconds: f64,
    primal_objective: Option<f64>,
    dual_objective: Option<f64>,
    primal_infeasibility: Option<f64>,
    dual_infeasibility: Option<f64>,
    gap: Option<f64>,
    mu: f64,
    rung: Option<&'static str>,
    hessian: Work,
}

impl Progress {
    pub fn new(problem: &Problem, iteration: &Iteration) -> Self {
        let (primal, dual) = problem.oriented(iteration.primal_objective, Some(iteration.dual_objective));
        let (primal_infeasibility, dual_infeasibility) =
            problem.oriented(iteration.primal_infeasibility, Some(iteration.dual_infeasibility));
        Self {
            index: iteration.index,
            method: iteration.method.name(),
            seconds: iteration.elapsed.as_secs_f64(),
            primal_objective: primal.map(|value| problem.objective(value)),
            dual_objective: dual.map(|value| problem.objective(value)),
            primal_infeasibility,
            dual_infeasibility,
            gap: iteration.gap,
            mu: iteration.mu,
            rung: iteration.rung.map(|rung| rung.name()),
            hessian: iteration.hessian.into(),
        }
    }
}

#[derive(IntoPyObject)]
pub(crate) struct Report<'py> {
    status: &'static str,
    reason: Option<String>,
    primal_objective: f64,
    dual_objective: f64,
    dimacs: [f64; 6],
    scaled_errors: [f64; 6],
    scaled_ray_error: Option<f64>,
    face: Option<&'static str>,
    x: Blocks<'py>,
    y: Vector<'py>,
    s: Blocks<'py>,
    variables: Option<Vector<'py>>,
    multipliers: Option<Vector<'py>>,
    iterations: usize,
    seconds: f64,
    method: &'static str,
    barrier: &'static str,
    hessian: Work,
    timings: BTreeMap<&'static str, f64>,
    short_step: Option<Guarantee>,
}

#[derive(IntoPyObject)]
struct Guarantee {
    epsilon: f64,
    radius: f64,
    objective_shortfall: f64,
    objective_bound: f64,
    residual: f64,
    residual_bound: f64,
    audited: bool,
    audit_failure: Option<String>,
}

impl From<&Summary> for Guarantee {
    fn from(summary: &Summary) -> Self {
        Self {
            epsilon: summary.epsilon,
            radius: summary.radius,
            objective_shortfall: summary.objective_shortfall,
            objective_bound: summary.objective_bound,
            residual: summary.residual,
            residual_bound: summary.residual_bound,
            audited: summary.audited,
            audit_failure: summary.first_failure.map(|failure| failure.to_string()),
        }
    }
}

impl<'py> Report<'py> {
    pub fn new(py: Python<'py>, source: &Problem, outcome: &Outcome) -> PyResult<Self> {
        let Outcome { solution, errors, timings, .. } = outcome;
        let (infeasible, unbounded) = source.oriented(Status::PrimalInfeasible, Status::DualInfeasible);
        let status = match outcome.status {
            status if status == infeasible => Status::PrimalInfeasible,
            status if status == unbounded => Status::DualInfeasible,
            status => status,
        };
        let is_own_face = solution.reductions.first().map(|step| step.side() == source.side());
        let ray = match (status, is_own_face) {
            (Status::WeaklyInfeasible, Some(true)) => Status::PrimalInfeasible,
            (Status::WeaklyInfeasible, _) => Status::DualInfeasible,
            _ => status,
        };
        let (variables, multipliers) = match (&source.recovery, ray) {
            (None, _) => (None, None),
            (Some(recovery), Status::PrimalInfeasible) => {
                (None, Some(recovery.infeasibility_ray(&source.problem, solution)))
            }
            (Some(recovery), Status::DualInfeasible) => {
                (Some(recovery.improving_ray(&source.problem, solution)), None)
            }
            (Some(recovery), _) => {
                let point = recovery.point(solution);
                (Some(point.variables), Some(point.multipliers))
            }
        };
        let (primal, dual) = source.oriented(errors.primal_objective, errors.dual_objective);
        let phases = [
            ("presolve", timings.presolve),
            ("assembly", timings.assembly),
            ("factorization", timings.factorization),
            ("newton_solves", timings.newton_solves),
            ("steps", timings.steps),
            ("certificate", timings.certificate),
        ];
        Ok(Self {
            status: status.name(),
            reason: outcome.reason.clone(),
            primal_objective: source.objective(primal),
            dual_objective: source.objective(dual),
            dimacs: errors.dimacs,
            scaled_errors: errors.scaled,
            scaled_ray_error: outcome.ray_error,
            face: is_own_face.map(|is_own| if is_own { "primal" } else { "dual" }),
            x: blocks(py, &solution.x)?,
            y: PyArray1::from_slice(py, &solution.y),
            s: blocks(py, &solution.s)?,
            variables: variables.map(|values| PyArray1::from_vec(py, values)),
            multipliers: multipliers.map(|values| PyArray1::from_vec(py, values)),
            iterations: outcome.iterations,
            seconds: outcome.elapsed.as_secs_f64(),
            method: outcome.method.name(),
            barrier: outcome.barrier.name(),
            hessian: outcome.hessian.into(),
            timings: phases.into_iter().map(|(phase, time)| (phase, time.as_secs_f64())).collect(),
            short_step: outcome.short_step.as_ref().map(Guarantee::from),
        })
    }
}

fn blocks<'py>(py: Python<'py>, matrix: &BlockMatrix) -> PyResult<Blocks<'py>> {
    let shaped = |(block, values): (ipm::Block, _)| {
        PyArray1::from_slice(py, values).reshape(vec![block.order(); if block.is_psd() { 2 } else { 1 }])
    };
    matrix.blocks().map(shaped).collect()
}
