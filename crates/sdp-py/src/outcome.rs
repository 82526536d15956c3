//! Iterations and outcomes as dicts, in the terms of the model where there is one.

use ipm::short_step::Summary;
use ipm::{BlockMatrix, Bounds, HessianWork, Iteration, Outcome, Side, Solution, Status};
use numpy::{PyArray1, PyArray2, PyArrayDyn, PyArrayMethods, ToPyArray};
use pyo3::prelude::*;
use sdp_platform::allocation;
use std::collections::BTreeMap;

pub(crate) type Vector<'py> = Bound<'py, PyArray1<f64>>;
type Blocks<'py> = Vec<Bound<'py, PyArrayDyn<f64>>>;
pub(crate) type Parts<'py> = (Blocks<'py>, Vector<'py>, Blocks<'py>);

fn oriented<T>(model_side: Side, primal: T, dual: T) -> (T, T) {
    if model_side == Side::Primal { (primal, dual) } else { (dual, primal) }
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
    precision: &'static str,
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
    pub fn new(iteration: &Iteration) -> Self {
        let (primal_objective, dual_objective) =
            oriented(iteration.model_side, iteration.primal_objective, Some(iteration.dual_objective));
        let (primal_infeasibility, dual_infeasibility) = oriented(
            iteration.model_side,
            iteration.primal_infeasibility,
            Some(iteration.dual_infeasibility),
        );
        Self {
            index: iteration.index,
            method: iteration.method.name(),
            precision: iteration.precision.name(),
            seconds: iteration.elapsed.as_secs_f64(),
            primal_objective,
            dual_objective,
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
    confirmed: bool,
    reason: Option<String>,
    warnings: Vec<String>,
    primal_objective: f64,
    dual_objective: f64,
    dimacs: [f64; 6],
    scaled_errors: [f64; 6],
    scaled_ray_error: Option<f64>,
    face: Option<&'static str>,
    x: Blocks<'py>,
    y: Vector<'py>,
    s: Blocks<'py>,
    factor: Option<Vec<Bound<'py, PyArray2<f64>>>>,
    variables: Option<Vector<'py>>,
    multipliers: Option<Vector<'py>>,
    iterations: usize,
    seconds: f64,
    method: &'static str,
    barrier: &'static str,
    hessian: Work,
    timings: BTreeMap<&'static str, f64>,
    short_step: Option<Guarantee>,
    precision: &'static str,
    primal_objective_digits: String,
    dual_objective_digits: String,
    low: Option<Parts<'py>>,
    bounds: Option<Proven>,
    safe_bound: Option<f64>,
}

#[derive(IntoPyObject)]
pub(crate) struct Proven {
    lower: Option<f64>,
    upper: Option<f64>,
    lower_digits: Option<String>,
    upper_digits: Option<String>,
    lower_reason: Option<String>,
    upper_reason: Option<String>,
    ray: Option<&'static str>,
    ray_reason: Option<String>,
}

impl From<Bounds> for Proven {
    fn from(bounds: Bounds) -> Self {
        let [lower, upper] = bounds.rounded();
        let claim = |side| oriented(side, Status::PrimalInfeasible, Status::DualInfeasible).0.name();
        Self {
            lower,
            upper,
            lower_digits: bounds.lower.ok().map(|bound| bound.to_string()),
            upper_digits: bounds.upper.ok().map(|bound| bound.to_string()),
            lower_reason: bounds.lower.err().map(|reason| reason.to_string()),
            upper_reason: bounds.upper.err().map(|reason| reason.to_string()),
            ray: bounds.ray.and_then(Result::ok).map(claim),
            ray_reason: bounds.ray.and_then(Result::err).map(|reason| reason.to_string()),
        }
    }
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
    pub fn new(py: Python<'py>, outcome: &Outcome) -> PyResult<Self> {
        let Outcome { status, ref solution, errors, timings, model_side, .. } = *outcome;
        // The bindings to NumPy would panic at an array that cannot be had.
        let point = outcome.point.as_ref().map_or(0, |it| it.variables.len() + it.multipliers.len());
        let factor: usize = outcome.factor.iter().flat_map(|it| &it.factors).map(|it| it.len()).sum();
        let matrices = solution.x.values().len() * if solution.is_wide() { 8 } else { 2 };
        allocation::catching(|| allocation::require_for::<f64>(point + factor + matrices))
            .map_err(crate::memory_error)?;
        let is_own_face = outcome.face().map(|(side, _)| side == ipm::Side::Primal);
        let ray = match (status, is_own_face) {
            (Status::WeaklyInfeasible, Some(true)) => Status::PrimalInfeasible,
            (Status::WeaklyInfeasible, _) => Status::DualInfeasible,
            _ => status,
        };
        let point = |unless: Status| outcome.point.as_ref().filter(|_| ray != unless);
        // Python's errors go with `x`, `y` and `s`.
        let of_lift = |mut six: [f64; 6]| {
            six[..4].rotate_left(oriented(model_side, 0, 2).0);
            six
        };
        let phases = [
            ("presolve", timings.presolve),
            ("assembly", timings.assembly),
            ("factorization", timings.factorization),
            ("newton_solves", timings.newton_solves),
            ("steps", timings.steps),
            ("certificate", timings.certificate),
        ];
        let proof = outcome.bounds.map(|_| ("proof", timings.proof));
        let [primal_objective_digits, dual_objective_digits] = errors.objective_digits();
        Ok(Self {
            precision: outcome.precision.name(),
            primal_objective_digits,
            dual_objective_digits,
            low: solution.is_wide().then(|| low_parts(py, solution)).transpose()?,
            bounds: outcome.bounds.map(Proven::from),
            safe_bound: outcome.safe_bound,
            status: status.name(),
            confirmed: outcome.confirmed,
            reason: outcome.reason.clone(),
            warnings: outcome.warnings.clone(),
            primal_objective: errors.primal_objective,
            dual_objective: errors.dual_objective,
            dimacs: of_lift(errors.dimacs),
            scaled_errors: of_lift(errors.scaled),
            scaled_ray_error: outcome.ray_error,
            face: is_own_face.map(|is_own| if is_own { "primal" } else { "dual" }),
            x: blocks(py, &solution.x)?,
            y: PyArray1::from_slice(py, outcome.factor.as_ref().map_or(&solution.y, |factor| &factor.y)),
            factor: outcome
                .factor
                .as_ref()
                .map(|factor| factor.factors.iter().map(|r| r.to_pyarray(py)).collect()),
            s: blocks(py, &solution.s)?,
            variables: point(Status::PrimalInfeasible)
                .map(|point| PyArray1::from_slice(py, &point.variables)),
            multipliers: point(Status::DualInfeasible)
                .map(|point| PyArray1::from_slice(py, &point.multipliers)),
            iterations: outcome.iterations,
            seconds: outcome.elapsed.as_secs_f64(),
            method: outcome.method.name(),
            barrier: outcome.barrier.name(),
            hessian: outcome.hessian.into(),
            timings: phases
                .into_iter()
                .chain(proof)
                .map(|(phase, time)| (phase, time.as_secs_f64()))
                .collect(),
            short_step: outcome.short_step.as_ref().map(Guarantee::from),
        })
    }
}

fn low_parts<'py>(py: Python<'py>, solution: &Solution) -> PyResult<Parts<'py>> {
    let mut lows = solution.clone();
    for (values, wide) in
        [lows.x.values_mut(), &mut lows.y, lows.s.values_mut()].into_iter().zip(solution.wide())
    {
        values.iter_mut().enumerate().for_each(|(index, value)| *value = wide.at(index).low());
    }
    parts(py, &lows)
}

pub(crate) fn parts<'py>(py: Python<'py>, solution: &Solution) -> PyResult<Parts<'py>> {
    Ok((blocks(py, &solution.x)?, PyArray1::from_slice(py, &solution.y), blocks(py, &solution.s)?))
}

fn blocks<'py>(py: Python<'py>, matrix: &BlockMatrix) -> PyResult<Blocks<'py>> {
    let shaped = |(block, values): (ipm::Block, _)| {
        PyArray1::from_slice(py, values).reshape(vec![block.order(); if block.is_psd() { 2 } else { 1 }])
    };
    matrix.blocks().map(shaped).collect()
}
