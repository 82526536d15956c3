//! Putting the free rows where they are best for the fixed ones, by a sparse factor of their part of `−C`.
//!
//! A step turns a stretch of a trajectory along tangents, which pulls its far end away. With that mended, the
//! quadratic model holds for much longer steps.

use crate::form::Form;
use sdp_linalg::sparse::{Elimination, Pivot, SignedCholesky};

/// The most numbers in the factor, for each nonzero of `C`.
const MOST_FILL: usize = 8;
/// This on the unit diagonal keeps a floating set of rows where it is.
const SHIFT: f64 = 1e-11;
/// What a number of the factor costs in the solve for one column, in GEMM flops.
const SOLVE_FLOPS: f64 = 60.0;

pub(crate) struct Settling(SignedCholesky);

impl Settling {
    /// `None` if there are no free rows, or their factor would be too full.
    pub fn new(form: &Form) -> Option<Self> {
        (!form.free.is_empty() && form.cost.is_sparse()).then_some(())?;
        let index = |row: usize| form.free.binary_search(&row).ok();
        let entries =
            Vec::from_iter(form.cost.upper().filter_map(|(i, j, it)| Some((index(i)?, index(j)?, it))));
        let edges =
            Vec::from_iter(entries.iter().filter(|it| it.0 != it.1).map(|it| (it.0 as u32, it.1 as u32)));
        let elimination = Elimination::unless_expanding(&vec![Pivot::POSITIVE; form.free.len()], &edges)?;
        (elimination.stored() <= MOST_FILL * form.cost.upper().count()).then_some(())?;
        let mut factor = SignedCholesky::new(elimination);
        let shifted = entries.into_iter().chain((0..form.free.len()).map(|i| (i, i, SHIFT)));
        let placed = Vec::from_iter(shifted.map(|(i, j, value)| (factor.position(i, j), value)));
        let values = factor.cleared();
        placed.into_iter().for_each(|(at, value)| values[at] += value);
        (factor.factor(0.0) == 0).then_some(Self(factor))
    }

    /// Moves the free rows of a factor, and returns the flops that this took.
    pub fn settle(&mut self, form: &Form, values: &mut [f64], rank: usize) -> f64 {
        let mut gradient = vec![0.0; form.free.len() * rank];
        for (&row, out) in form.free.iter().zip(gradient.chunks_mut(rank)) {
            form.cost.row_product(row, 0.0, values, out, false);
        }
        for column in 0..rank {
            let mut step = Vec::from_iter(gradient[column..].iter().step_by(rank).copied());
            self.0.solve(&mut step);
            form.free.iter().zip(step).for_each(|(row, step)| values[row * rank + column] -= step);
        }
        SOLVE_FLOPS * (self.0.elimination().stored() * rank) as f64
    }
}
