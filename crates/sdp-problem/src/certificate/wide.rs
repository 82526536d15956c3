//! What the low parts of a solution and of its problem add to the sums that judge it.
//!
//! Those sums are compensated, and the low parts are so small that plain `f64` serves for their share.

use crate::{BlockMatrix, Entry, Problem, Solution};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::sum_of_products;

pub(super) struct Lows {
    /// Of `A(X) − b`.
    pub residuals: Vec<f64>,
    /// Of the upper triangle of `A'y − C − S`.
    pub slack: BlockMatrix,
    /// Of `<X,S>`.
    pub product: f64,
    /// `<C,X>` and `b'y`, whole.
    pub objectives: [DoubleDouble; 2],
}

fn cross(a: DoubleDouble, b: DoubleDouble) -> f64 {
    a.high() * b.low() + a.low() * b.high()
}

impl Lows {
    pub fn new(problem: &Problem, solution: &Solution) -> Self {
        let ([x, y, s], layout) = (solution.wide(), problem.layout());
        let position = |entry: &Entry| layout.position(entry.block(), entry.row(), entry.column());
        let term = |entry: &Entry| {
            (problem.wide(entry).scaled(entry.weighted() / entry.value()), x.at(position(entry)))
        };
        let residual = |(i, entries): (usize, &[Entry])| {
            entries.iter().map(term).map(|(a, x)| cross(a, x)).sum::<f64>() - problem.wide_rhs(i).low()
        };
        let mut slack = problem.zeros();
        let values = slack.values_mut();
        values.iter_mut().enumerate().for_each(|(at, value)| *value = -s.at(at).low());
        let matrices = problem.constraints().enumerate().map(|(i, entries)| (y.at(i), entries));
        for (weight, entries) in matrices.chain([(-DoubleDouble::ONE, problem.objective())]) {
            entries.iter().for_each(|entry| values[position(entry)] += cross(weight, problem.wide(entry)));
        }
        Self {
            residuals: problem.constraints().enumerate().map(residual).collect(),
            slack,
            product: (0..layout.stored()).map(|at| cross(x.at(at), s.at(at))).sum(),
            objectives: [
                sum_of_products(DoubleDouble::ZERO, problem.objective().iter().map(term)),
                sum_of_products(
                    DoubleDouble::ZERO,
                    (0..solution.y.len()).map(|i| (problem.wide_rhs(i), y.at(i))),
                ),
            ],
        }
    }
}
