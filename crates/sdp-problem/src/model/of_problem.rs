//! A problem in blocks as the model that it is: its entries are the variables, and its constraints equalities.

use super::{Cone, Model, Point, Program, Sense};
use crate::{Block, Entry, Problem, Solution};

fn cone_of(block: Block) -> Cone {
    match block {
        Block::Psd(order) => Cone::Psd(order),
        Block::Diagonal(order) => Cone::NonNegative(order),
        Block::Free(order) => Cone::Free(order),
    }
}

#[doc(hidden)]
impl Problem {
    /// The model `max <C,X>` with `A(X) − b` in a zero cone, whose multipliers are `−y`.
    pub fn to_program(&self) -> Result<Program, super::ModelError> {
        let mut model = Model::new(Sense::Maximize);
        let firsts: Vec<usize> = self.blocks().iter().map(|&block| model.variables(cone_of(block))).collect();
        let variable = |e: &Entry| {
            firsts[e.block()]
                + if self.blocks()[e.block()].is_psd() { Cone::entry(e.row(), e.column()) } else { e.row() }
        };
        self.objective().iter().for_each(|entry| model.cost(variable(entry), entry.weighted()));
        model.rows(Cone::Zero(self.constraint_count()));
        for (row, (entries, &b)) in self.constraints().zip(self.rhs()).enumerate() {
            entries.iter().for_each(|entry| model.coefficient(row, variable(entry), entry.weighted()));
            model.constant(row, -b);
        }
        model.build()
    }

    /// The block, row and column of each of that model's variables.
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.blocks().iter().enumerate().flat_map(|(index, &block)| {
            (0..block.order())
                .flat_map(move |j| (if block.is_psd() { 0 } else { j }..=j).map(move |i| (index, i, j)))
        })
    }

    /// The solution for a `point` of [`Self::to_program`]. `C` counts `weight` times in its slack: 0 for a ray.
    pub fn solution_of(&self, point: &Point, weight: f64) -> Solution {
        let (mut x, y) =
            (self.zeros(), Vec::from_iter(point.multipliers.iter().map(|multiplier| 0.0 - multiplier)));
        self.places().zip(&point.variables).for_each(|((block, i, j), &value)| x.set(block, i, j, value));
        let mut s = self.adjoint(&y);
        s.add_entries(-weight, self.objective());
        s.blocks_mut().filter(|(block, _)| block.is_free()).for_each(|(_, values)| values.fill(0.0));
        Solution::new(x, y, s)
    }

    /// The point of [`Self::to_program`] for a `solution`.
    pub fn point_of(&self, solution: &Solution) -> Point {
        let variables = self.places().map(|(block, i, j)| solution.x.get(block, i, j));
        Point::new(variables.collect(), solution.y.iter().map(|y| -y).collect())
    }
}
