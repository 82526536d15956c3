//! The homogeneous problem in integers, and the steps that are found for it as they are stored.
//!
//! One more scalar `t` stands for the constant. The generators are `(A_i, −b_i)` for a face of `X`, and `(A_i, 0)`
//! and `(−C, 1)` for a face of `S`. A step with `t > 0` is a ray.

use super::budget::Budget;
use super::integers::{Vector, bits, identity, zeros};
use super::shape::Shape;
use super::system::System;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use sdp_problem::exact::{Form, Relation, make_primitive, scaled};
use sdp_problem::model::Side;
use sdp_problem::{Exposure, Problem};

const MANTISSA: u64 = f64::MANTISSA_DIGITS as u64;
/// The stored numbers of a step lie within these powers of two, so that their squares do not overflow.
const LOWEST: u64 = 1020;
const HIGHEST: u64 = 400;

/// Where a cone or a free variable begins in the problem.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Corner {
    block: usize,
    row: usize,
}

pub(super) struct Data {
    pub side: Side,
    /// The cones, of which `t` is the last.
    pub shape: Shape,
    /// Each is a point of the cones, followed by the free variables.
    pub generators: Vec<Vector>,
    /// The factor from the problem's numbers to each generator.
    factors: Vector,
    cones: Vec<Corner>,
    free: Vec<Corner>,
}

impl Data {
    pub fn new(problem: &Problem, side: Side) -> Self {
        let (mut cones, mut free, mut orders) = (Vec::new(), Vec::new(), Vec::new());
        for (block, kind) in problem.blocks().iter().enumerate() {
            let (count, order) = if kind.is_psd() { (1, kind.order()) } else { (kind.order(), 1) };
            let corners = (0..count).map(|row| Corner { block, row });
            if kind.is_free() {
                free.extend(corners)
            } else {
                cones.extend(corners)
            }
            orders.resize(cones.len(), order);
        }
        orders.push(1);
        let mut data =
            Self { side, shape: Shape(orders), generators: Vec::new(), factors: Vec::new(), cones, free };
        let (stored, starts) =
            (data.shape.stored(), data.shape.ranges().map(|it| it.start).collect::<Vec<_>>());
        let mut forms = Form::all(problem);
        let mut objective = forms.remove(0);
        if side == Side::Dual {
            forms.iter_mut().for_each(|form| form.constant.set_zero());
            objective.terms.values_mut().for_each(|value| *value = -&*value);
            forms.push(Form { constant: -&objective.denominator, ..objective });
        }
        for Form { terms, constant, denominator } in forms {
            let mut generator = zeros(stored + data.free.len());
            generator[stored - 1] = -constant;
            for (at, value) in terms {
                let corner = Corner { block: at.block, row: at.row };
                if let Ok(index) = data.free.binary_search(&corner) {
                    generator[stored + index] = value;
                    continue;
                }
                let cone = data.cone_of(corner);
                let [i, j] = [at.row, at.column].map(|row| row - data.cones[cone].row);
                generator[starts[cone] + i * data.shape.0[cone] + j] = value.clone();
                generator[starts[cone] + j * data.shape.0[cone] + i] = value;
            }
            data.generators.push(generator);
            data.factors.push(denominator);
        }
        data
    }

    fn cone_of(&self, row: Corner) -> usize {
        self.cones.partition_point(|&corner| corner <= row) - 1
    }

    pub fn free_count(&self) -> usize {
        self.free.len()
    }

    /// For each cone, a basis of the vectors that meet `relations`.
    pub fn bases(&self, relations: &[Relation], budget: &Budget) -> Option<Vec<Vec<Vector>>> {
        let mut equations = vec![Vec::new(); self.shape.0.len()];
        for Relation { block, row, denominator, weights } in relations {
            let cone = self.cone_of(Corner { block: *block, row: *row });
            let mut equation = zeros(self.shape.0[cone]);
            equation[row - self.cones[cone].row] = -denominator;
            weights.iter().for_each(|(other, weight)| equation[*other] = weight.clone());
            equations[cone].push(equation);
        }
        let basis = |(equations, &order): (&Vec<Vector>, &usize)| {
            let mut basis = match equations.is_empty() {
                true => identity(order),
                false => System::of(equations, order, budget)?.kernel(budget)?,
            };
            basis.iter_mut().for_each(make_primitive);
            Some(basis)
        };
        equations.iter().zip(&self.shape.0).map(basis).collect()
    }

    /// The step with these weights of the generators, for a face of `X`; or this matrix, for a face of `S`.
    /// `None` if it has too many digits.
    pub fn exposure(&self, mut step: Vector) -> Option<Exposure> {
        if self.side == Side::Primal {
            step.iter_mut().zip(&self.factors).for_each(|(weight, factor)| *weight *= factor);
            return Some(Exposure::Multipliers(in_parts(step)?));
        }
        let mut places = Vec::new();
        for (&Corner { block, row }, &n) in self.cones.iter().zip(&self.shape.0) {
            places.extend((0..n * n).map(|at| (block, row + at / n, row + at % n)));
        }
        step.remove(places.len());
        places.extend(self.free.iter().map(|corner| (corner.block, corner.row, corner.row)));
        let upper =
            in_parts(step)?.into_iter().map(|(at, value)| (places[at].0, places[at].1, places[at].2, value));
        Some(Exposure::Direction(upper.filter(|(_, i, j, _)| i <= j).collect()))
    }
}

/// A positive multiple of `values`, each as the numbers that add up to it.
fn in_parts(mut values: Vector) -> Option<Vec<(usize, f64)>> {
    make_primitive(&mut values);
    let shift = bits(&values).saturating_sub(MANTISSA).min(LOWEST);
    (bits(&values) <= shift + HIGHEST).then_some(())?;
    let mut parts = Vec::new();
    for (index, mut rest) in values.into_iter().enumerate() {
        while !rest.is_zero() {
            let dropped = rest.bits().saturating_sub(MANTISSA);
            let head: BigInt = ((rest.abs() >> dropped) << dropped) * rest.signum();
            parts.push((index, scaled(&head, -(shift as i64)).high()));
            rest -= head;
        }
    }
    Some(parts)
}
