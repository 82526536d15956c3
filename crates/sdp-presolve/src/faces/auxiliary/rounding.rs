//! From a rough step and a guess at its null space to an exact step.
//!
//! The null space makes the step the solution of linear equations. If the nearest solution is definite on the rest,
//! so is an exact one near it. Coarse ones are tried first, since they have the shortest numbers.

use super::budget::Budget;
use super::integers::{Vector, bits, congruent, normalised};
use super::shape::Shape;
use super::span::{Nulls, Span, ranges, triangle};
use super::system::System;
use super::wide::{Orthonormal, Wide, norm};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{SCALAR_FLOPS, axpy};
use sdp_problem::exact::{make_primitive, rounded};
use sdp_problem::model::Side;

/// The bits that the free numbers of a step are rounded to.
const BITS: [i32; 6] = [2, 6, 14, 28, 50, 90];
/// An eigenvalue counts as positive above this share of the matrix.
const MARGIN: f64 = 1e-24;

/// An exact step, as [`Data::exposure`](super::data::Data::exposure) takes it.
pub(super) struct Step {
    pub numbers: Vector,
    pub is_ray: bool,
}

/// A rough step.
pub(super) struct Rough<'a> {
    pub span: &'a Span<'a>,
    pub orthonormal: &'a Orthonormal,
    pub point: &'a [DoubleDouble],
    pub budget: &'a Budget,
}

impl Rough<'_> {
    /// An exact step nearby, with just this null space.
    pub fn round(&self, nulls: &Nulls) -> Option<Step> {
        match self.span.data.side {
            Side::Primal => self.in_span(nulls),
            Side::Dual => self.orthogonal_to_span(nulls),
        }
    }

    fn in_span(&self, nulls: &Nulls) -> Option<Step> {
        let Self { span: span @ Span { shape, matrices, .. }, orthonormal, budget, .. } = *self;
        // The unknowns are the weights of the matrices, each brought to the size of the largest.
        let most = matrices.iter().map(|matrix| bits(matrix)).max()?;
        let shifts: Vec<u64> = matrices.iter().map(|matrix| most - bits(matrix)).collect();
        let shifted =
            |row: Vector| -> Vector { row.into_iter().zip(&shifts).map(|(it, &by)| it << by).collect() };
        let system =
            System::new(span.equations(nulls, budget).map(|row| row.map(shifted)), matrices.len(), budget)?;
        (!system.free.is_empty()).then_some(())?;
        let complements = span.complements(nulls, budget)?;
        let is_definite = |weights: &[DoubleDouble]| {
            let mut point = vec![DoubleDouble::ZERO; shape.stored()];
            weights.iter().zip(&orthonormal.given).for_each(|(&weight, it)| axpy(weight, it, &mut point));
            let ranks = Shape(complements.iter().map(|it| it.free.len()).collect());
            ranks.is_inside(&shape.principal(&point, &complements), MARGIN * norm(weights))
        };
        let weights = shifted(self.nearest(&system, orthonormal.weights(self.point), is_definite)?);
        Some(Step { numbers: span.multipliers(&weights, budget)?, is_ray: span.is_ray(nulls) })
    }

    /// The step is `R U R'`, with `R` a multiple of the identity in some rows. So `U` is a part of it.
    fn orthogonal_to_span(&self, nulls: &Nulls) -> Option<Step> {
        let Self { span: span @ Span { shape, matrices, .. }, budget, .. } = *self;
        let complements = span.complements(nulls, budget)?;
        let ranges = ranges(&complements, budget)?;
        let ranks = Shape(ranges.iter().map(Vec::len).collect());
        let equation = |matrix: &Vector| {
            let mut row = Vec::new();
            for (range, square) in ranges.iter().zip(shape.squares(matrix)) {
                let (rank, form) = (range.len(), congruent(range, square, budget)?);
                row.extend(triangle(rank).map(|(i, j)| &form[i * rank + j] << u8::from(i != j)));
            }
            make_primitive(&mut row);
            Some(row)
        };
        let places: Vec<[usize; 2]> = (ranks.ranges().zip(&ranks.0))
            .flat_map(|(at, &n)| triangle(n).map(move |(i, j)| [at.start + i * n + j, at.start + j * n + i]))
            .collect();
        let system = System::new(matrices.iter().map(equation), places.len(), budget)?;
        (!system.free.is_empty()).then_some(())?;
        let is_definite = |upper: &[DoubleDouble]| {
            let mut point = vec![DoubleDouble::ZERO; ranks.stored()];
            places
                .iter()
                .zip(upper)
                .for_each(|(&[at, mirror], &value)| (point[at], point[mirror]) = (value, value));
            ranks.is_inside(&point, MARGIN * norm(upper))
        };
        let part = shape.principal(self.point, &complements);
        let upper = self.nearest(&system, places.iter().map(|at| part[at[0]]).collect(), is_definite)?;
        Some(Step {
            numbers: span.direction(&span.expand(&ranges, &upper, budget)?, budget)?,
            is_ray: span.is_ray(nulls),
        })
    }

    /// A solution of `system` near `rough` that is definite.
    fn nearest(
        &self,
        system: &System,
        mut rough: Wide,
        is_definite: impl Fn(&[DoubleDouble]) -> bool,
    ) -> Option<Vector> {
        let (budget, shape) = (self.budget, &self.span.shape);
        let flops = SCALAR_FLOPS * (shape.cubes() + (shape.stored() * self.span.matrices.len()) as f64);
        let is_definite = |unknowns: &[DoubleDouble]| budget.spend(flops).is_some() && is_definite(unknowns);
        let size = norm(&rough);
        Orthonormal::new(&system.rows, budget)?.remove_from(&mut rough);
        (norm(&rough) > MARGIN.sqrt() * size && is_definite(&rough)).then_some(())?;
        let largest = system.free.iter().map(|&j| rough[j].high().abs()).fold(0.0, f64::max);
        BITS.iter().find_map(|&bits| {
            let scale = DoubleDouble::from(2f64.powi(bits) / largest);
            let near: Vector = rough.iter().map(|&value| rounded(value * scale)).collect();
            let mut exact = system.complete(&near, budget)?;
            make_primitive(&mut exact);
            is_definite(&normalised(&exact)).then_some(exact)
        })
    }
}
