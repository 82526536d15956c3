//! The first iterate.

use crate::form::{Condition, Form, first_positive};
use crate::path::{Iterate, ROOMY};
use crate::scaling::Scaling;
use ndarray::Array2;
use sdp_linalg::dense::{self, norm};
use sdp_linalg::{Eigen, vector};
use sdp_problem::model::Point;

/// A cold start is this many times as large as the data suggests, and its multipliers this many times more.
const COLD: f64 = 10.0;
const DUAL: f64 = 10.0;
/// A warm one is centred at a `μ` of this share of its error, in units of the usual size of each side.
const CHANGE: f64 = 0.1;
/// Beyond this error, a cold one is as near.
const FARTHEST: f64 = 1.0;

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

/// The central point that has the `X − S` of `point`, with each side in units of its size, and its largest miss.
/// `None` if it is too far.
fn warm(form: &Form, cold: &Iterate, point: &Point) -> Option<(Iterate, f64)> {
    let (operator, y, xs) =
        (form.operator(), form.own_variables(&point.variables), form.own_multipliers(&point.multipliers));
    // The cold frames are multiples of the identity, and see `X` and `S` as the same multiple of it.
    let images = operator.images(&y);
    let seen = |(k, it): (usize, &Scaling)| {
        let square = it.frame[[0, 0]].powi(2);
        [&xs[k] / square, (&images[k] + &form.conditions[k].constant) * square]
    };
    let pairs = Vec::from_iter(cold.cones().map(seen));
    let order = pairs.iter().map(|pair| pair[0].nrows()).sum::<usize>() as f64;
    let sizes =
        [0, 1].map(|side| (pairs.iter().map(|pair| norm(&pair[side]).powi(2)).sum::<f64>() / order).sqrt());
    let ratio = Some(sizes[0] / sizes[1]).filter(|it| it.is_normal())?;
    let differences = pairs.iter().map(|[x, s]| Eigen::new((x - s * ratio).view()).ok());
    let differences = differences.collect::<Option<Vec<_>>>()?;
    let moves =
        differences.iter().zip(&pairs).map(|(it, [x, _])| norm(&(it.map(|value| value.max(0.0)) - x)));
    let mut residual = operator.adjoint(&xs);
    vector::axpy(-1.0, &form.costs, &mut residual);
    let of_cold = vector::norm(&operator.adjoint(&cold.xs())) / cold.cones().next()?.1.spectrum[0];
    let terms = vector::norm(&form.costs).max(of_cold * sizes[0]);
    let error = (moves.fold(0.0, f64::max) / sizes[0]).max(vector::norm(&residual) / terms);
    // With a smaller gap, no iterate would have room enough to confirm the answer.
    let least_gap = 2.0 * ROOMY * (form.units()[1].min(1.0) + 2.0 * vector::dot(&form.costs, &y).abs());
    let product = (CHANGE * error * sizes[0].powi(2)).max(ratio * least_gap / order);
    (error < FARTHEST).then_some(())?;
    let positive = |value: f64| {
        let larger = 0.5 * (value.abs() + (value * value + 4.0 * product).sqrt());
        if value > 0.0 { larger } else { product / larger }
    };
    let (mut iterate, mut largest) = (Iterate { y, ..cold.clone() }, 0.0);
    iterate.equalities.iter_mut().zip(&xs).for_each(|(z, x)| *z = z.map(|_| x[[0, 0]]));
    for ((k, it), (difference, [_, own])) in cold.cones().zip(differences.iter().zip(pairs)) {
        let (x, s) = (difference.map(positive), difference.map(|value| positive(-value) / ratio));
        let miss = own - &s;
        largest = plain_norm(it, &miss).max(largest);
        iterate.scalings[k] = Scaling { miss: Some(miss), ..it.clone() }.next(x, s, 1.0)?;
    }
    Some((iterate, largest))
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
        let (iterate, miss) = match self {
            Self::Beyond(_) => {
                let miss = cold
                    .cones()
                    .filter_map(|(_, it)| Some(plain_norm(it, it.miss.as_ref()?)))
                    .fold(0.0, f64::max);
                (cold, miss)
            }
            Self::Near(point) => warm(form, &cold, point)?,
        };
        Some((iterate, miss / first_positive([largest])))
    }
}

/// Of a `miss` in a `cold` frame.
fn plain_norm(cold: &Scaling, miss: &Array2<f64>) -> f64 {
    norm(miss) / cold.frame[[0, 0]].powi(2)
}
