//! Linear equations in integers.

use super::budget::Budget;
use super::integers::{Vector, dot, normalised, zeros};
use super::modular::{self, Echelon, Fractions};
use num_bigint::BigInt;
use sdp_linalg::vector;

/// Independent rows, and as many columns that make a regular and well-conditioned matrix of them.
pub(super) struct System {
    pub rows: Vec<Vector>,
    /// Which of the rows that were given these are.
    pub chosen: Vec<usize>,
    basic: Vec<usize>,
    /// The other columns, in order.
    pub free: Vec<usize>,
}

impl System {
    /// No more of `rows` are taken once they leave only zero, and none after a `None`.
    pub fn new(
        rows: impl IntoIterator<Item = Option<Vector>>,
        width: usize,
        budget: &Budget,
    ) -> Option<Self> {
        let (mut echelon, mut kept, mut chosen) = (Echelon::default(), Vec::new(), Vec::new());
        for (index, row) in rows.into_iter().enumerate() {
            let row = row?;
            if echelon.add(&row, budget)? {
                kept.push(row);
                chosen.push(index);
            }
            if kept.len() == width {
                return Some(Self { rows: kept, chosen, basic: (0..width).collect(), free: Vec::new() });
            }
        }
        budget.spend((40 * kept.len().pow(2) * width) as f64)?;
        let (mut columns, mut basic) = (Echelon::default(), Vec::new());
        for j in preference(&kept, width) {
            if basic.len() < kept.len() && columns.add(kept.iter().map(|row| &row[j]), budget)? {
                basic.push(j);
            }
        }
        let free = (0..width).filter(|j| !basic.contains(j)).collect();
        Some(Self { rows: kept, chosen, basic, free })
    }

    pub fn of(rows: &[Vector], width: usize, budget: &Budget) -> Option<Self> {
        Self::new(rows.iter().cloned().map(Some), width, budget)
    }

    /// For each of the right-hand `sides`, the solution that is zero in the free columns.
    pub fn solve(&self, sides: &[Vector], budget: &Budget) -> Option<Fractions> {
        let augmented = |(i, row): (usize, &Vector)| {
            self.basic.iter().map(|&j| &row[j]).chain(sides.iter().map(|side| &side[i])).cloned().collect()
        };
        let rows: Vec<Vector> = self.rows.iter().enumerate().map(augmented).collect();
        let mut solved = modular::solve(&rows, sides.len(), budget)?;
        for column in &mut solved.numerators {
            let values = std::mem::replace(column, zeros(self.basic.len() + self.free.len()));
            self.basic.iter().zip(values).for_each(|(&j, value)| column[j] = value);
        }
        Some(solved)
    }

    /// A basis of the null space that is a positive multiple of the identity in the free columns.
    pub fn kernel(&self, budget: &Budget) -> Option<Vec<Vector>> {
        let sides: Vec<Vector> =
            self.free.iter().map(|&j| self.rows.iter().map(|row| -&row[j]).collect()).collect();
        let Fractions { mut numerators, denominator } = self.solve(&sides, budget)?;
        numerators.iter_mut().zip(&self.free).for_each(|(vector, &j)| vector[j] = denominator.clone());
        Some(numerators)
    }

    /// The null vector that is a positive multiple of `near` in the free columns.
    pub fn complete(&self, near: &[BigInt], budget: &Budget) -> Option<Vector> {
        let side = self.rows.iter().map(|row| Some(-dot(row, near, budget)?)).collect::<Option<Vector>>()?;
        let Fractions { numerators, denominator } = self.solve(&[side], budget)?;
        Some(numerators[0].iter().zip(near).map(|(change, value)| change + value * &denominator).collect())
    }
}

/// All columns, beginning with those that complete pivoting takes.
fn preference(rows: &[Vector], width: usize) -> Vec<usize> {
    let mut rows: Vec<Vec<f64>> =
        rows.iter().map(|row| normalised(row).iter().map(|it| it.high()).collect()).collect();
    let mut order = Vec::new();
    while let Some((i, size)) =
        rows.iter().map(|row| vector::max_abs(row)).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))
    {
        let pivot_row = rows.swap_remove(i);
        let Some(j) = pivot_row.iter().position(|value| value.abs() == size && size > 0.0) else { break };
        for row in &mut rows {
            vector::axpy(-row[j] / pivot_row[j], &pivot_row, row);
            row[j] = 0.0;
        }
        order.push(j);
    }
    let rest: Vec<usize> = (0..width).filter(|j| !order.contains(j)).collect();
    [order, rest].concat()
}
