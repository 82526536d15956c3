//! Letting a caller supply the Newton system, or hold its dense factor on several processes.

use crate::{Assembler, ExactHessian, LazyHessian, NewtonSystem, Operator, Rung, Scaling, Times};
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// The least and the most rows of a tile, and how many tiles each process should have.
const HEIGHTS: (usize, usize) = (32, 192);
const TILES_EACH: usize = 8;
/// The tiles' worth of whole rows that a process holds beyond its even share: one of its own, and copies of others'.
const SPARE_TILES: u64 = 4;
const MOST_PROCESSES: usize = 1 << 16;

/// One process's rows of the upper triangle of `K`: every `count`th tile of `height` rows, from the `index`th on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Tiles {
    pub order: usize,
    pub height: usize,
    pub index: usize,
    pub count: usize,
}

impl Tiles {
    /// The share of process `index` of `count`, in a matrix of this `order`.
    pub fn new(order: usize, index: usize, count: usize) -> Self {
        assert!(index < count, "process {index} is not one of {count}");
        let height = (order / (TILES_EACH * count)).clamp(HEIGHTS.0, HEIGHTS.1).next_multiple_of(HEIGHTS.0);
        Self { order, height, index, count }
    }

    /// The rows of each of its tiles.
    pub fn ranges(self) -> impl Iterator<Item = Range<usize>> + Send {
        let firsts = (self.index * self.height..self.order).step_by(self.count * self.height);
        firsts.map(move |first| first..self.order.min(first + self.height))
    }

    /// All of its rows.
    pub fn rows(self) -> impl Iterator<Item = usize> + Send {
        self.ranges().flatten()
    }

    /// The most numbers that any of the processes touches. None touches the lower triangle.
    pub fn stored(self) -> u64 {
        let order = self.order as u64;
        order.pow(2) / (2 * self.count as u64)
            + if self.count > 1 { SPARE_TILES * self.height as u64 * order } else { 0 }
    }

    /// Whether ScaLAPACK's 32-bit indices reach all of the first process's rows.
    pub fn is_addressable(self) -> bool {
        self.order.div_ceil(self.height).div_ceil(self.count) * self.height * self.order <= i32::MAX as usize
    }

    /// The fewest processes that hold a factor of this `order` in `f64`, with this `memory` each.
    pub fn processes_for(order: usize, memory: u64) -> Option<usize> {
        (2..=MOST_PROCESSES)
            .map(|count| Self::new(order, 0, count))
            .find(|tiles| 8 * tiles.stored() <= memory && tiles.is_addressable())
            .map(|tiles| tiles.count)
    }
}

/// What a factorisation is asked for.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Task<'a> {
    pub scaling: Scaling<'a>,
    /// Whether it is in `f32`.
    pub is_single: bool,
    /// For [`Assembler::fill_tiles`].
    pub shift: f64,
}

/// A dense Cholesky factor of `K` that is spread over processes. Its rows are in the assembler's order.
pub trait SpreadFactor: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// How many hold it.
    fn processes(&self) -> usize;

    /// Assembles and factors, and says whether the matrix was positive definite.
    fn factor(&mut self, assembler: &mut Assembler, task: Task, times: &mut Times) -> bool;

    /// Replaces `x`, whose entries are at most 1, by the factor's estimate of `K⁻¹ x`.
    fn solve(&mut self, x: &mut [f64]);
}

/// The Newton system that a method wants.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The constraints.
    pub operator: &'a Operator<'a>,
    /// The bytes that it may take, in each process.
    pub memory: u64,
    /// Whether it factors at every iteration, or else whether it prefers the cheap rungs at any size.
    pub is_exact: bool,
    /// See `is_exact`.
    pub is_eager: bool,
    /// The rungs that it never uses.
    pub skipped: &'a [Rung],
    /// Whether the method heeds [`NewtonSystem::correction`].
    pub heeds_corrections: bool,
}

impl<'a> Request<'a> {
    /// For the ladder of rungs, by its cost model.
    pub fn new(operator: &'a Operator<'a>, memory: u64) -> Self {
        Self { operator, memory, is_exact: false, is_eager: false, skipped: &[], heeds_corrections: false }
    }

    /// The usual system, with its dense factor here or else `spread`.
    pub fn build(self, spread: Option<Box<dyn SpreadFactor + 'a>>) -> Box<dyn NewtonSystem + 'a> {
        let mut exact = ExactHessian::new(self.operator, self.memory);
        exact.factor.spread = spread;
        if self.is_exact {
            return Box::new(exact);
        }
        let skipped = [self.skipped, if self.heeds_corrections { &[] } else { &[Rung::Split] }].concat();
        Box::new(LazyHessian::above(exact, self.is_eager, &skipped))
    }

    /// The system of `source`, or else the usual one.
    pub fn submit(self, source: Option<&'a dyn SystemSource>) -> Box<dyn NewtonSystem + 'a> {
        source.map_or_else(|| self.build(None), |source| source.system(self))
    }
}

// Released programs may rely on these, which a field of a trait object can take away.
const _: fn() = || {
    fn is_shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    is_shareable::<(ExactHessian, LazyHessian)>();
};

/// Supplies the Newton systems of a solve. Each is dropped before the next is asked for.
pub trait SystemSource: Send + Sync + RefUnwindSafe + std::fmt::Debug {
    /// The system for one run of a method.
    fn system<'a>(&'a self, request: Request<'a>) -> Box<dyn NewtonSystem + 'a>;

    /// The processes that share a dense Hessian, for the estimate of memory.
    fn processes(&self) -> usize {
        1
    }
}
