//! The errors of infeasibility rays: as CSDP measures them, and free of units.
//!
//! Free of units, each equation of a ray must hold beside its own terms, so that no variable may be too
//! large for the proof to cover. A computed ray has tiny entries where the true one is zero, and an equation
//! of those alone fails that test. So they are set to zero until the rest holds, or no longer proves anything.

use super::negativity::negativity;
use super::scales::Graph;
use super::sums::{Combination, Place, inner_product};
use super::{diagonal_roots, largest};
use crate::model::Side;
use crate::{BlockMatrix, Entry, Face, Problem, Solution};
use ndarray::Array2;
use sdp_cones::below_zero;
use sdp_linalg::sparse::Rows;
use sdp_linalg::{cholesky, compensated, vector};
use std::collections::HashSet;

const MOST_SWEEPS: usize = 50;
/// A constant sets the ray's units if its part of the objective is this share of the largest part.
const SIGNIFICANT: f64 = 1e-3;

impl Solution {
    /// How nearly `y` proves the primal infeasible: the negativity of `A'y` per unit of `−b'y`.
    /// `None` unless `b'y` is negative and finite.
    pub fn primal_infeasibility_error(&self, problem: &Problem) -> Option<f64> {
        let descent = positive(-compensated::dot(problem.rhs(), &self.y))?;
        Some(negativity(&problem.adjoint(&self.y), Side::Dual, descent, None).plain / descent)
    }

    /// How nearly `X` proves the dual infeasible: the larger of `‖A(X)‖` and the negativity of `X`,
    /// per unit of `<C,X>`. `None` unless `<C,X>` is positive and finite.
    pub fn dual_infeasibility_error(&self, problem: &Problem) -> Option<f64> {
        let with_x = |entries| inner_product(0.0, entries, &self.x, |_, _| 0.0).0;
        let ascent = positive(with_x(problem.objective()))?;
        let image: Vec<f64> = problem.constraints().map(with_x).collect();
        Some(vector::norm(&image).max(negativity(&self.x, Side::Primal, ascent, None).plain) / ascent)
    }

    /// How nearly this is a ray that proves the side of `face` to have no point there, with each
    /// constraint and block on its own scale. `None` if the objective has the wrong sign.
    ///
    /// The error is the least that is found in trying for `tolerance`.
    pub fn scaled_ray_error(&self, face: &Face, tolerance: f64) -> Option<f64> {
        let graph = Graph::new(face.problem());
        let mut sweep: Box<dyn FnMut() -> Option<f64>> = match face.side() {
            Side::Primal => {
                let mut y = self.y.clone();
                Box::new(move || sweep_multipliers(face, &graph, &mut y, tolerance))
            }
            Side::Dual => {
                let mut x = self.x.clone();
                face.change_basis(&mut x);
                Box::new(move || sweep_direction(face, &graph, &mut x, tolerance))
            }
        };
        let mut least = sweep()?;
        for _ in 1..MOST_SWEEPS {
            match (least > tolerance).then(&mut sweep).flatten() {
                Some(error) => least = least.min(error),
                None => break,
            }
        }
        Some(least)
    }
}

pub(crate) fn positive(objective: f64) -> Option<f64> {
    (objective > 0.0 && objective.is_finite()).then_some(objective)
}

/// The magnitudes of the `constants` whose `parts` of the objective count.
pub(crate) fn significant(constants: &[f64], parts: &[f64]) -> Vec<f64> {
    let least = SIGNIFICANT * vector::max_abs(parts);
    constants.iter().zip(parts).map(|(c, &part)| if part >= least { c.abs() } else { 0.0 }).collect()
}

/// What a relative error in an equation counts for: the objective's terms, and what the equation's
/// would be worth at a point of the data's own size, beside the objective itself.
pub(crate) fn leverage(objective: f64, objective_terms: f64, terms: f64, unit: f64) -> f64 {
    (objective_terms + if unit.is_finite() { terms * unit } else { 0.0 }) / objective
}

/// The data is only known to rounding, so no equation holds better than that.
pub(crate) fn weighed(excess: f64, terms: f64, leverage: f64) -> f64 {
    if terms == 0.0 { 0.0 } else { largest(&[(excess / terms).max(f64::EPSILON) * leverage]) }
}

/// Returns the error of `y`, and then zeroes the multipliers that spoil it.
fn sweep_multipliers(face: &Face, graph: &Graph, y: &mut [f64], tolerance: f64) -> Option<f64> {
    let (problem, b) = (face.problem(), face.problem().rhs());
    let descent = positive(-compensated::dot(b, y))?;
    let parts: Vec<f64> = b.iter().zip(&*y).map(|(b, y)| (b * y).abs()).collect();
    let (total, units) =
        (parts.iter().sum(), graph.primal_scales(&significant(b, &parts), &vec![0.0; b.len()]));
    let sum = Combination::of_constraints(problem, y);
    let on_face = sum.places.iter().enumerate().filter(|(_, place)| face.holds(&place.at));
    let grouped =
        Rows::grouped(graph.costs.len(), on_face.map(|(i, place)| (graph.components.of(&place.at), i)));

    let (mut error, mut spoiled) = (f64::EPSILON * total / descent, HashSet::new());
    for (indices, &unit) in grouped.iter().zip(&units.variables).filter(|(indices, _)| !indices.is_empty()) {
        let places: Vec<&Place> = indices.iter().map(|&i| &sum.places[i]).collect();
        let terms = places.iter().map(|place| place.terms).fold(0.0, f64::max);
        let leverage = leverage(descent, total, terms, unit);
        let mut diagonal: Vec<&Place> = places.iter().copied().filter(|p| p.at.row == p.at.column).collect();
        diagonal.retain(|place| !problem.blocks()[place.at.block()].is_free());
        diagonal.sort_by(|a, b| b.terms.total_cmp(&a.terms));
        let home = |place: &Place, row: usize| graph.components.home(place.at.block(), row).1;
        let mut ranks = vec![None; graph.components.rows()[graph.components.of(&places[0].at)].len()];
        diagonal.iter().enumerate().for_each(|(rank, p)| ranks[home(p, p.at.row())] = Some(rank));

        let mut matrix = Array2::zeros((diagonal.len(), diagonal.len()));
        for place in places {
            if let (Some(i), Some(j)) =
                (ranks[home(place, place.at.row())], ranks[home(place, place.at.column())])
            {
                matrix[[i, j]] = place.sum.value() / diagonal[i].terms.sqrt() / diagonal[j].terms.sqrt();
                matrix[[j, i]] = matrix[[i, j]];
                continue;
            }
            // A free variable, or a row with nothing on its diagonal, allows only zero.
            let own = weighed(place.sum.value().abs(), place.terms, leverage);
            spoiled.extend((own > tolerance).then_some(place.at.place()));
            error = error.max(own);
        }
        let own = weighed(below_zero(|| matrix.clone(), f64::INFINITY), 1.0, leverage);
        if own > tolerance {
            matrix.diag_mut().mapv_inplace(|value| value + tolerance / leverage);
            let rows = cholesky::factor_skipping(matrix.view_mut(), 0.0);
            spoiled.extend(rows.into_iter().map(|row| diagonal[row].at.place()));
        }
        error = error.max(own);
    }
    for (y, entries) in y.iter_mut().zip(problem.constraints()) {
        if spoiled.is_empty() || entries.iter().any(|entry| spoiled.contains(&entry.place())) {
            *y = 0.0;
        }
    }
    Some(error)
}

/// Returns the error of `x`, and then zeroes the rows that spoil it.
fn sweep_direction(face: &Face, graph: &Graph, x: &mut BlockMatrix, tolerance: f64) -> Option<f64> {
    let (problem, roots) = (face.problem(), diagonal_roots(x));
    let size = |e: &Entry, value: f64| match face.holds(e) {
        true => (roots[e.block()][e.row()] * roots[e.block()][e.column()]).max(value.abs()),
        false => value.abs(),
    };
    let (ascent, total) = inner_product(0.0, problem.objective(), x, size);
    let ascent = positive(ascent)?;
    let mut parts = vec![0.0; graph.costs.len()];
    for entry in problem.objective() {
        parts[graph.components.of(entry)] += inner_product(0.0, std::slice::from_ref(entry), x, size).1;
    }
    let units = graph.dual_scales(&significant(&graph.costs, &parts), &vec![0.0; parts.len()]);

    let (mut error, mut spoiled, mut most_leverage) = (0.0f64, Vec::<&Entry>::new(), total / ascent);
    for (entries, &unit) in problem.constraints().zip(&units.variables) {
        let (image, terms) = inner_product(0.0, entries, x, size);
        let leverage = leverage(ascent, total, terms, unit);
        let own = weighed(image.abs(), terms, leverage);
        spoiled.extend(if own > tolerance { entries } else { &[] });
        error = error.max(own);
        most_leverage = most_leverage.max(leverage);
    }
    let mut visible = x.clone();
    face.clear_rows(&mut visible, face.depth());
    let diagonal: Rows<f64> = roots.iter().map(|roots| roots.iter().map(|root| root * root)).collect();
    error = error.max(weighed(
        negativity(&visible, Side::Primal, f64::INFINITY, Some(&diagonal)).scaled,
        1.0,
        most_leverage,
    ));

    let mut rows = HashSet::new();
    for (index, block) in problem.blocks().iter().enumerate().filter(|(_, block)| !block.is_free()) {
        rows.extend((0..block.order()).filter(|&i| visible.get(index, i, i) < 0.0).map(|i| (index, i)));
    }
    if rows.is_empty() && spoiled.is_empty() {
        x.values_mut().fill(0.0);
    }
    for entry in spoiled {
        let (block, i, j) = (entry.block(), entry.row(), entry.column());
        match face.holds(entry) {
            true => _ = rows.insert((block, if roots[block][i] < roots[block][j] { i } else { j })),
            false => x.set(block, i, j, 0.0),
        }
    }
    for (block, i) in rows {
        let columns =
            if problem.blocks()[block].is_psd() { 0..problem.blocks()[block].order() } else { i..i + 1 };
        columns.filter(|&j| face.keeps(block, j)).for_each(|j| x.set(block, i, j, 0.0));
    }
    Some(error)
}
