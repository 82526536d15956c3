//! Equilibration by powers of two, which loses no digit.

use crate::Units;
use crate::frobenius;
use crate::{Candidate, Finding, Reduction, Role};
use sdp_linalg::sparse::Rows;
use sdp_linalg::vector;
use sdp_problem::Problem;
use sdp_problem::{Entry, MatrixBuilder};

const ROUNDS: usize = 3;

/// With `D` the column factors: `A_i` becomes `rows[i] · D A_i`, `b_i` becomes `rows[i] · b_i / primal`
/// and `C` becomes `D C / dual`. So `X = primal · D X̃` and `S = dual · S̃ / D`.
struct Scale {
    rows: Vec<f64>,
    /// For each row of `X`; one value throughout a matrix block.
    columns: Rows<f64>,
    primal: f64,
    dual: f64,
}

fn power_of_two(size: f64) -> f64 {
    if size > 0.0 { size.log2().round().clamp(-1000.0, 1000.0).exp2() } else { 1.0 }
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let rows = problem.constraints().map(|entries| power_of_two(frobenius(entries)).recip()).collect();
    let columns = problem.blocks().iter().map(|block| vec![1.0; block.order()]).collect();
    let mut scale = Scale { rows, columns, primal: 1.0, dual: 1.0 };
    if problem.blocks().len() > 1 || problem.blocks().iter().any(|block| !block.is_psd()) {
        (0..ROUNDS).for_each(|_| scale.balance(problem));
    }
    scale.primal = power_of_two(
        problem.rhs().iter().zip(&scale.rows).map(|(b, row)| (b * row).abs()).fold(0.0, f64::max),
    );
    scale.dual =
        power_of_two(problem.objective().iter().map(|entry| scale.value(entry).abs()).fold(0.0, f64::max));

    let mut builder = Problem::builder();
    problem.blocks().iter().for_each(|&block| _ = builder.block(block));
    let add = |mut matrix: MatrixBuilder, entries: &[Entry], factor: f64| {
        entries
            .iter()
            .for_each(|e| _ = matrix.entry(e.block(), e.row(), e.column(), factor * scale.value(e)));
    };
    add(builder.objective(), problem.objective(), scale.dual.recip());
    for ((entries, b), &row) in problem.constraints().zip(problem.rhs()).zip(&scale.rows) {
        add(builder.constraint(row * b / scale.primal), entries, row);
    }
    builder.build().map_or(Finding::Nothing, |after| Finding::Reduced(Box::new(scale), after, None))
}

impl Scale {
    fn value(&self, entry: &Entry) -> f64 {
        self.columns[entry.block()][entry.row()] * entry.value()
    }

    /// Moves each block's and each scalar's largest entry towards 1, then gives rows unit norm.
    fn balance(&mut self, problem: &Problem) {
        let slot = |block: usize, row: usize| if problem.blocks()[block].is_psd() { 0 } else { row };
        let mut largest: Rows<f64> = problem.blocks().iter().map(|block| vec![0.0; block.order()]).collect();
        for (entries, row) in problem.constraints().zip(&self.rows) {
            for entry in entries {
                let largest = &mut largest[entry.block()][slot(entry.block(), entry.row())];
                *largest = largest.max((row * self.value(entry)).abs());
            }
        }
        for (block, largest) in largest.iter().enumerate() {
            (0..largest.len())
                .for_each(|row| self.columns[block][row] /= power_of_two(largest[slot(block, row)].sqrt()));
        }
        for (i, entries) in problem.constraints().enumerate() {
            let squares: f64 = entries
                .iter()
                .map(|e| (self.rows[i] * self.value(e)).powi(2) * e.weighted() / e.value())
                .sum();
            self.rows[i] /= power_of_two(squares.sqrt());
        }
    }

    /// Multiplies by the factors from the scaled problem to the unscaled, to the `power` 1 or −1.
    fn map(&self, mut candidate: Candidate, power: i32) -> Candidate {
        for (((block, x), shifts), columns) in
            candidate.x.blocks_mut().zip(&mut candidate.shifts).zip(self.columns.iter())
        {
            match block.is_psd() {
                true => vector::scale((self.primal * columns[0]).powi(power), x),
                false => {
                    x.iter_mut().zip(columns).for_each(|(x, column)| *x *= (self.primal * column).powi(power))
                }
            }
            shifts
                .iter_mut()
                .zip(columns)
                .for_each(|(shift, column)| *shift *= (self.dual / column).powi(power));
        }
        candidate.y.iter_mut().zip(&self.rows).for_each(|(y, row)| *y *= (self.dual * row).powi(power));
        candidate
    }
}

impl Reduction for Scale {
    fn restore(&self, _: &Problem, candidate: Candidate, _: Role) -> Candidate {
        self.map(candidate, 1)
    }

    fn restrict(&self, _: &Problem, candidate: Candidate) -> Candidate {
        self.map(candidate, -1)
    }

    fn convert(&self, units: &mut Units) {
        units.constraints.iter_mut().zip(&self.rows).for_each(|(unit, row)| *unit *= self.primal / row);
        for (block, columns) in self.columns.iter().enumerate() {
            units.slacks[block]
                .iter_mut()
                .zip(columns)
                .for_each(|(unit, column)| *unit *= self.dual / column);
        }
        units.objective *= self.primal * self.dual;
    }
}
