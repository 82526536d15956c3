//! The iterate of the embedding, divided by `τ`, with its residuals.

use super::task::Task;
use crate::Iteration;
use sdp_hessian::mixed::System;
use sdp_linalg::vector::{self, dot};
use sdp_presolve::Role;
use sdp_presolve::conic::Values;
use sdp_problem::model::Standard;

/// A residual within this share of its constant is what rounding left of zero.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The neighbourhood of the central path: after a step, each cone's own `μ` is at least this share of the mean.
pub(super) const CENTRALITY: f64 = 3e-2;

/// The linear equations of a direction, which is to remove a `share` of these residuals.
#[derive(Clone, Copy)]
pub struct Residuals<'a> {
    pub standard: &'a Standard,
    pub dual: &'a [f64],
    pub primal: &'a [f64],
    pub share: f64,
}

pub(super) struct Iterate<'a> {
    pub standard: &'a Standard,
    pub values: Values,
    pub kappa: f64,
    /// `−(P x + c − A'z)` and `−(A x + b − s)`: what a full step removes.
    pub dual: Vec<f64>,
    pub primal: Vec<f64>,
    /// `<s,z>`.
    pub complementarity: f64,
    pub degree: f64,
    /// The `<s,z>` that would be an error of 1.
    pub unit_gap: f64,
    /// One more than the largest of the program's own constants, and of its costs.
    sizes: [f64; 2],
}

/// The ray that an iterate is nearest to being.
#[derive(Clone, Copy)]
pub(super) struct NearestRay {
    pub role: Role,
    pub error: f64,
    /// `−b'z` or `−c'x`, by which it is divided to be one.
    pub gain: f64,
}

pub(super) fn zeros(standard: &Standard) -> Values {
    Values { x: vec![0.0; standard.c.len()], s: vec![0.0; standard.b.len()], z: vec![0.0; standard.b.len()] }
}

/// `to = first + weight · second`.
pub(super) fn set_sum(first: &Values, weight: f64, second: &Values, to: &mut Values) {
    [(&first.x, &mut to.x), (&first.s, &mut to.s), (&first.z, &mut to.z)]
        .into_iter()
        .for_each(|(from, to)| to.copy_from_slice(from));
    second.add_to(weight, to);
}

impl<'a> Iterate<'a> {
    pub fn new(task: &Task<'a>) -> Self {
        let standard = task.reduced.standard();
        let size = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
            1.0 + entries.fold(0.0, |most: f64, entry| most.max(entry.1.abs()))
        };
        Self {
            standard,
            values: zeros(standard),
            kappa: 1.0,
            dual: vec![0.0; standard.c.len()],
            primal: vec![0.0; standard.b.len()],
            complementarity: 0.0,
            unit_gap: 1.0,
            degree: standard.cones.iter().map(|shape| shape.degree()).sum::<usize>() as f64,
            sizes: [size(&mut task.program.constants()), size(&mut task.program.costs().iter().copied())],
        }
    }

    pub fn pair(&self) -> [&[f64]; 2] {
        [&self.values.s, &self.values.z]
    }

    pub fn measure(&mut self) {
        let Values { x, s, z } = &self.values;
        self.standard.image([x, s, z], &mut self.dual, &mut self.primal);
        for (residuals, constants) in
            [(&mut self.dual, &self.standard.c), (&mut self.primal, &self.standard.b)]
        {
            for (residual, constant) in residuals.iter_mut().zip(constants) {
                // Exact zeros keep the directions of a matrix cone sparse.
                let sum = -(*residual + constant);
                *residual = if sum.abs() <= ROUNDING * constant.abs() { 0.0 } else { sum };
            }
        }
        self.complementarity = dot(s, z);
    }

    pub fn mu(&self) -> f64 {
        self.complementarity / self.degree.max(1.0)
    }

    pub fn residuals(&self, share: f64) -> Residuals<'_> {
        Residuals { standard: self.standard, dual: &self.dual, primal: &self.primal, share }
    }

    /// Rescales the cones at a new point that has been measured, and says whether it will do.
    pub fn settle(&mut self, system: &mut System, is_framed: bool) -> bool {
        let mean = if self.degree > 0.0 { self.complementarity / self.degree } else { 1.0 };
        system.cones.rescale(self.pair(), is_framed, CENTRALITY * mean).then(|| self.kappa = mean).is_some()
    }

    /// Enters its figures in `record`, in the program's units. Returns its error as a point.
    pub fn enter(&mut self, task: &Task, record: &mut Iteration) -> f64 {
        let (standard, units, Values { x, z, .. }) = (self.standard, task.reduced.units(), &self.values);
        let (mut half_square, mut slope) = (0.0, self.sizes[1]);
        for j in (0..x.len()).filter(|&j| !standard.p[j].is_empty()) {
            let bent = standard.p.dot(j, x);
            half_square += 0.5 * x[j] * bent;
            slope = slope.max(bent.abs() * units.objective / units.variables[j]);
        }
        let [primal, dual] = [dot(&standard.c, x) + half_square, -dot(&standard.b, z) - half_square]
            .map(|value| units.objective * value + standard.offset);
        let norm = |residuals: &[f64], units: &[f64], unit: fn(f64) -> f64| {
            residuals
                .iter()
                .zip(units)
                .map(|(residual, &own)| (residual * unit(own)).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let primal_error = norm(&self.primal, &units.rows, |unit| unit) / self.sizes[0];
        let dual_error = units.objective * norm(&self.dual, &units.variables, f64::recip) / slope;
        let (gap, values) =
            ((primal - dual).abs().max(units.objective * self.complementarity), primal.abs() + dual.abs());
        record.primal_objective = Some(task.program.objective(task.reduced.objective(primal)));
        record.dual_objective = task.program.objective(task.reduced.objective(dual));
        record.primal_infeasibility = Some(primal_error);
        record.dual_infeasibility = dual_error;
        record.gap = Some(gap / (1.0 + values));
        record.mu = units.objective * self.complementarity / self.degree.max(1.0);
        let own = (vector::max_abs(&self.primal) / (1.0 + vector::max_abs(x)))
            .max(vector::max_abs(&self.dual) / (1.0 + vector::max_abs(z)));
        let error = primal_error.max(dual_error).max(own).max(gap / (values + units.objective.min(1.0)));
        self.unit_gap = (values + units.objective.min(1.0)) / units.objective;
        if gap.is_finite() { error } else { f64::INFINITY }
    }

    pub fn nearest_ray(&self) -> NearestRay {
        let (Standard { b, c, p, .. }, Values { x, z, .. }) = (self.standard, &self.values);
        let largest = |values: &mut dyn Iterator<Item = f64>| {
            values.fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        let (descent, gain) = (-dot(b, z), -dot(c, x));
        let relative =
            |gain: f64, error: &dyn Fn() -> f64| if gain > 0.0 { error() / gain } else { f64::INFINITY };
        let of_multipliers =
            relative(descent, &|| largest(&mut (0..c.len()).map(|j| self.dual[j] + c[j] + p.dot(j, x))));
        let of_variables = relative(gain, &|| {
            largest(
                &mut self.primal.iter().zip(b).map(|(r, b)| r + b).chain((0..c.len()).map(|j| p.dot(j, x))),
            )
        });
        if of_multipliers <= of_variables {
            NearestRay { role: Role::PrimalRay, error: of_multipliers, gain: descent }
        } else {
            NearestRay { role: Role::DualRay, error: of_variables, gain }
        }
    }
}
