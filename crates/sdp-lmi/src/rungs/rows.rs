//! Adds the scalar rows to an inverse of the other blocks' Hessian, by Woodbury's identity.

use super::Inverse;
use crate::operator::{Multiple, Operator};
use ndarray::Array2;
use sdp_linalg::{Cholesky, vector};

/// The share of the rows' diagonal that an inverse counts itself, for variables that nothing else holds.
pub const OWN_SHARE: f64 = 1e-6;

struct WithRows<'a> {
    base: Box<dyn Inverse + 'a>,
    rows: Vec<Multiple>,
    solved: Vec<Vec<f64>>,
    capacitance: Cholesky,
}

pub fn with_rows<'a>(base: Box<dyn Inverse + 'a>, operator: Operator) -> Option<Box<dyn Inverse + 'a>> {
    let rows =
        Vec::from_iter(operator.blocks.iter().filter(|it| it.order == 1).flat_map(|it| it.multiples.clone()));
    if rows.is_empty() {
        return Some(base);
    }
    let solve = |row: &Multiple| {
        let mut column = vec![0.0; operator.dimension];
        row.add(row.matrix[[0, 0]], &mut column);
        base.apply(&column)
    };
    let solved = Vec::from_iter(rows.iter().map(solve));
    let mut capacitance =
        Array2::from_shape_fn([rows.len(); 2], |(i, j)| rows[i].matrix[[0, 0]] * rows[i].of(&solved[j]));
    // Rows may repeat, and outweigh the rest by more than the digits that there are.
    capacitance.diag_mut().mapv_inplace(|it| 1.0 + it.abs() * (1.0 + 1e-12));
    Some(Box::new(WithRows { base, rows, solved, capacitance: Cholesky::new(capacitance).ok()? }))
}

impl Inverse for WithRows<'_> {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let mut y = self.base.apply(residual);
        let mut weights = Vec::from_iter(self.rows.iter().map(|row| row.matrix[[0, 0]] * row.of(&y)));
        self.capacitance.solve(&mut weights);
        self.solved.iter().zip(weights).for_each(|(column, weight)| vector::axpy(-weight, column, &mut y));
        y
    }

    fn is_exact(&self) -> bool {
        self.base.is_exact()
    }

    fn cover(&self, residual: &[f64]) -> Option<(usize, Array2<f64>)> {
        self.base.cover(residual)
    }

    fn flops(&self) -> f64 {
        self.base.flops() + (20 * self.solved.len() * self.solved[0].len()) as f64
    }
}
