//! The coordinates in which the Kronecker fit is diagonal.

use super::kronecker::Kronecker;
use crate::map_each;
use crate::operator::{Block, Multiple, Operator, Stack, Term};
use ndarray::Array2;
use sdp_linalg::dense::multiply;

/// Each stack is `G Z B'`, and the other variables stay as they are.
pub struct Basis<'a> {
    stacks: &'a [Stack],
    /// `G` and `B`.
    frames: Vec<[Array2<f64>; 2]>,
    /// The inverse of the fit: for each entry of each stack, and then for each variable that is in none.
    pub inverse: (Vec<Array2<f64>>, Vec<f64>),
}

impl<'a> Basis<'a> {
    pub fn new(stacks: &'a [Stack], operator: Operator) -> Option<Self> {
        let Kronecker { fits, diagonal } = Kronecker::new(stacks, operator, 1.0)?;
        let (frames, inverses) = fits.into_iter().map(|(stack, fit)| fit.diagonalized(stack.shape)).unzip();
        Some(Self { stacks, frames, inverse: (inverses, diagonal) })
    }

    fn changed(
        &self,
        values: &[f64],
        weight: f64,
        change: impl Fn(&[Array2<f64>; 2], Array2<f64>) -> Array2<f64>,
    ) -> Vec<f64> {
        let mut changed = values.to_vec();
        for (stack, frames) in self.stacks.iter().zip(&self.frames) {
            stack.pieces.iter().for_each(|piece| changed[piece.0.range.clone()].fill(0.0));
            stack.scatter(change(frames, stack.gather(values, weight.recip())).view(), weight, &mut changed);
        }
        changed
    }

    /// A `gradient` in these coordinates.
    pub fn gradient(&self, gradient: &[f64]) -> Vec<f64> {
        self.changed(gradient, 2.0, |[left, right], z| {
            multiply(multiply(left.t(), z.view()).view(), right.view())
        })
    }

    /// The variables that have these `coordinates`.
    pub fn variables(&self, coordinates: &[f64]) -> Vec<f64> {
        self.changed(coordinates, 1.0, |[left, right], z| {
            multiply(multiply(left.view(), z.view()).view(), right.t())
        })
    }

    /// The blocks of an `operator`, in these coordinates.
    pub fn blocks(&self, operator: Operator) -> Vec<Block> {
        let term = |it: &Term| {
            let [left, right] = &self.frames[it.stack];
            let [left, right] =
                [(&it.left, left), (&it.right, right)].map(|(a, b)| multiply(a.view(), b.view()));
            Term { stack: it.stack, left, right, ratio: None }
        };
        let is_stacked =
            |j: usize| self.stacks.iter().flat_map(|it| &it.pieces).any(|it| it.0.range.contains(&j));
        let multiple = |it: &Multiple| {
            if !it.functional.iter().any(|entry| is_stacked(entry.0)) {
                return it.clone();
            }
            let mut gradient = vec![0.0; operator.dimension];
            it.add(1.0, &mut gradient);
            let functional =
                self.gradient(&gradient).into_iter().enumerate().filter(|it| it.1 != 0.0).collect();
            Multiple { functional, matrix: it.matrix.clone() }
        };
        map_each(operator.flops(), operator.blocks.iter(), |it| Block {
            order: it.order,
            terms: it.terms.iter().map(term).collect(),
            multiples: it.multiples.iter().map(multiple).collect(),
        })
    }
}

/// An inverse that was formed in such coordinates.
pub struct InBasis<'a, T>(pub Basis<'a>, pub T);

impl<T: super::Inverse> super::Inverse for InBasis<'_, T> {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        self.0.variables(&self.1.apply(&self.0.gradient(residual)))
    }

    fn is_factor(&self) -> bool {
        self.1.is_factor()
    }

    fn flops(&self) -> f64 {
        self.1.flops()
            + self.0.frames.iter().map(|[left, right]| 8 * left.len() * right.nrows()).sum::<usize>() as f64
    }
}
