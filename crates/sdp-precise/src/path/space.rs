//! The problem as the method sees it.

use super::Iterate;
use super::blocks::Blocks;
use super::newton::Direction;
use crate::Cost;
use crate::data::{Data, Kind, combine};
use sdp_linalg::double_double::SCALAR_FLOPS;
use sdp_linalg::{DoubleDouble, vector};
use sdp_problem::{BlockMatrix, Problem, Solution};

pub(super) struct Space<'a> {
    pub data: Data<'a>,
    pub blocks: Blocks,
    /// The places of the free variables.
    pub free: Vec<usize>,
    /// A power of two near the norm of each constraint, and then of each free variable's column.
    pub units: Vec<f64>,
    pub cost: Cost,
}

impl<'a> Space<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let data = Data::new(problem, true);
        let free = data.indices(|place| place.is_free());
        let unit = |terms: &[(u32, DoubleDouble)]| match vector::norm(
            &terms.iter().map(|term| term.1.high()).collect::<Vec<_>>(),
        ) {
            0.0 => 1.0,
            norm => norm.log2().round().exp2(),
        };
        let units =
            data.rows.iter().chain(free.iter().map(|&place| &data.columns[place])).map(unit).collect();
        Self { blocks: Blocks::new(&data), data, free, units, cost: Cost::new(problem) }
    }

    pub fn correction_flops(&self) -> f64 {
        1.5 * self.blocks.flops + 2.0 * SCALAR_FLOPS * self.data.rows.items().len() as f64
    }

    fn in_units(&self, values: impl Iterator<Item = DoubleDouble>) -> Vec<DoubleDouble> {
        values.zip(&self.units).map(|(value, unit)| value.scaled(unit.recip())).collect()
    }

    /// `A(X)` and then `F'y`, each in its unit.
    pub fn image(&self, x: &[DoubleDouble], y: &[DoubleDouble]) -> Vec<DoubleDouble> {
        let of_free =
            self.free.iter().map(|&place| combine(DoubleDouble::ZERO, &self.data.columns[place], y));
        self.in_units(self.data.apply(x).into_iter().chain(of_free))
    }

    /// The image of a feasible point.
    pub fn constants(&self) -> Vec<DoubleDouble> {
        self.in_units(
            self.data.rhs.iter().copied().chain(self.free.iter().map(|&place| self.data.costs[place])),
        )
    }

    /// What each number of an image is multiplied by in the gap.
    pub fn multipliers(&self, at: &Iterate) -> Vec<f64> {
        let of_free = self.free.iter().map(|&place| &at.x[self.data.places[place].position]);
        at.y.iter().chain(of_free).zip(&self.units).map(|(value, unit)| value.high().abs() * unit).collect()
    }

    /// The direction that follows from `Δy` and the change of the free variables, end to end.
    pub fn direction(&self, at: &Iterate, mut dy: Vec<DoubleDouble>) -> Direction {
        let of_free = dy.split_off(self.data.rhs.len());
        let negated: Vec<_> = dy.iter().map(|&value| -value).collect();
        let half = self.blocks.product(&self.data.slack(&negated, 0.0, DoubleDouble::ZERO), &at.z);
        // Multiplied by `X` at once, the rounding of these large terms would swamp its small eigenvalues.
        let upper = &at.roots[0].upper;
        let mut dx = self.blocks.symmetric_product(upper, &self.blocks.product(upper, &half));
        self.free
            .iter()
            .zip(of_free)
            .for_each(|(&place, change)| dx[self.data.places[place].position] = change);
        Direction { dx, dy }
    }

    pub fn rounded(&self, values: &[DoubleDouble]) -> BlockMatrix {
        let mut matrix = self.data.problem.zeros();
        matrix.values_mut().iter_mut().zip(values).for_each(|(high, value)| *high = value.high());
        matrix
    }

    /// The positions of each pair's two scalars.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.free.iter().map(|&place| &self.data.places[place]).filter_map(|place| match place.kind {
            Kind::Pair(other) => Some((place.position, self.data.places[other].position)),
            _ => None,
        })
    }

    /// The `X` of a solution, with each pair as one variable.
    pub fn import(&self, solution: &Solution) -> Vec<DoubleDouble> {
        let mut x = solution.wide()[0].to_vec();
        self.pairs().for_each(|(plus, minus)| x[plus] = x[plus] - x[minus]);
        self.data
            .places
            .iter()
            .filter(|place| place.kind == Kind::Idle)
            .for_each(|place| x[place.position] = DoubleDouble::ZERO);
        x
    }

    pub fn export(&self, at: &Iterate) -> Solution {
        let mut x = at.x.clone();
        for (plus, minus) in self.pairs().filter(|&(plus, _)| at.x[plus].high() < 0.0) {
            (x[plus], x[minus]) = (DoubleDouble::ZERO, -x[plus]);
        }
        let mut solution =
            Solution::new(self.rounded(&x), at.y.iter().map(|y| y.high()).collect(), self.rounded(&at.s));
        solution.widen([&x, &at.y, &at.s].map(|values| values.iter().map(|value| value.low()).collect()));
        solution
    }
}
