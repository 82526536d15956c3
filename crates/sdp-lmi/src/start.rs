//! The first iterate.

use crate::form::{Condition, Form, first_positive};
use crate::path::{Iterate, ROOMY};
use crate::scaling::Scaling;
use ndarray::Array2;
use sdp_linalg::dense::{self, inner, is_definite, norm};
use sdp_linalg::vector;
use sdp_problem::model::Point;

/// A cold start is this many times as large as the data suggests, and its multipliers this many times more.
const COLD: f64 = 10.0;
const DUAL: f64 = 10.0;
/// A warm one has at least this share of a cold one, and this many times the share that it needs.
const LEAST_SHARE: f64 = 1e-12;
const CLEARANCE: f64 = 3.0;
/// Its multipliers get this much of that, so that their residual stays below the gap.
const MULTIPLIERS_SHARE: f64 = 0.01;

/// What is known beforehand.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// Any variables, which it must outweigh.
    Beyond(&'a [f64]),
    /// The solution of a problem like it.
    Near(&'a Point),
}

/// A point of the central path that does not depend on the units of any block, and is this `multiple` of what the data suggests.
pub(crate) fn central(form: &Form, multiple: f64) -> Iterate {
    let [unit, value] = form.units();
    let scaling = |([gain, size], it): ([f64; 2], &Condition)| {
        let s = multiple * first_positive([size.max(gain * unit)]);
        Scaling::new(DUAL * multiple * multiple * value / s, s, &it.constant)
    };
    let scalings = form.sizes().zip(&form.conditions).map(scaling).collect();
    let equalities = form.conditions.iter().map(|it| it.is_equality.then_some(0.0)).collect();
    Iterate { y: vec![0.0; form.costs.len()], scalings, equalities }
}

/// The `point` plus a share of the `cold` start, and that share. `None` if it would take all of that.
fn warm(form: &Form, cold: &Iterate, point: &Point) -> Option<(Iterate, f64)> {
    let (operator, y, xs) =
        (form.operator(), form.own_variables(&point.variables), form.own_multipliers(&point.multipliers));
    let residual = |xs: &[Array2<f64>]| {
        let mut image = operator.adjoint(xs);
        vector::axpy(-1.0, &form.costs, &mut image);
        vector::norm(&image)
    };
    // The cold frames are multiples of the identity, and see `X` and `S` as the same multiple of it.
    let seen = |(k, image): (usize, Array2<f64>)| {
        let square = cold.scalings[k].frame[[0, 0]].powi(2);
        [&xs[k] / square, (image + &form.conditions[k].constant) * square]
    };
    let pairs = Vec::from_iter(operator.images(&y).into_iter().enumerate().map(seen));
    let shifted = |k: usize, share: f64| {
        let shift = |side: usize| [MULTIPLIERS_SHARE, 1.0][side] * share * cold.scalings[k].spectrum[0];
        [0, 1].map(|side| Array2::<f64>::eye(xs[k].nrows()) * shift(side) + &pairs[k][side])
    };
    // With a smaller gap, no iterate would have room enough to confirm the answer.
    let least_gap = 2.0 * ROOMY * (form.units()[1].min(1.0) + 2.0 * vector::dot(&form.costs, &y).abs());
    let is_enough = |&share: &f64| {
        let gap: f64 =
            cold.cones().map(|(k, _)| shifted(k, CLEARANCE * share)).map(|[x, s]| inner(&x, &s)).sum();
        gap >= least_gap && cold.cones().all(|(k, _)| shifted(k, share).into_iter().all(is_definite))
    };
    let least = (residual(&xs) / residual(&cold.xs())).max(LEAST_SHARE);
    let mut shares =
        std::iter::successors(Some(least), |it| Some(CLEARANCE * it)).take_while(|it| CLEARANCE * it < 1.0);
    let share = CLEARANCE * shares.find(is_enough)?;
    let mut iterate = Iterate { y, ..cold.clone() };
    iterate.equalities.iter_mut().zip(&xs).for_each(|(z, x)| *z = z.map(|_| x[[0, 0]]));
    for (k, it) in cold.cones() {
        let ([x, s], miss) = (shifted(k, share), Array2::eye(it.spectrum.len()) * (-share * it.spectrum[0]));
        iterate.scalings[k] = Scaling { miss: Some(miss), ..it.clone() }.next(x, s, 1.0)?;
    }
    Some((iterate, share))
}

impl Start<'_> {
    /// The iterate, and the residual of its inequalities relative to the constants. `None` if a cold start is nearer.
    pub(crate) fn iterate(self, form: &Form) -> Option<(Iterate, f64)> {
        let size = if let Self::Beyond(variables) = self {
            vector::max_abs(&form.own_variables(variables))
        } else {
            0.0
        };
        let cold =
            central(form, if form.unit.is_some() { 1.0 } else { COLD * (size / form.units()[0]).max(1.0) });
        let largest = form
            .conditions
            .iter()
            .map(|it| dense::max_abs(&it.constant))
            .fold(form.unit.unwrap_or(0.0), f64::max);
        let misses =
            cold.cones().filter_map(|(_, it)| Some(norm(it.miss.as_ref()?) / it.frame[[0, 0]].powi(2)));
        let residual = misses.fold(0.0, f64::max) / first_positive([largest]);
        match self {
            Self::Beyond(_) => Some((cold, residual)),
            Self::Near(point) => warm(form, &cold, point).map(|(iterate, share)| (iterate, share * residual)),
        }
    }
}
