//! Flat data by columns, and what can be learnt of it from the images of a few vectors.

use ndarray::Array2;
use sdp_linalg::sparse::Rows;
use sdp_linalg::{dense, vector};
use sdp_problem::model::{Cone, Program, Sense};
use sdp_problem::{Block, Entry, Problem};
use std::cell::Cell;
use std::ops::Range;

/// An image of a higher rank has no short sum of terms.
pub const HIGHEST_RANK: usize = 16;
/// Pivots and eigenvalues under this share of the largest are rounding.
pub const NEGLIGIBLE: f64 = 1e-11;
/// What a pass costs for each nonzero.
const PASS_FLOPS: f64 = 60.0;

/// Each cone with its rows.
pub type Ranges = Vec<(Cone, Range<usize>)>;

/// `min c'x` with `A x + b` in cones of zeros, of non-negative numbers and of matrices.
pub struct Flat {
    pub sense: Sense,
    pub offset: f64,
    pub costs: Vec<f64>,
    pub constants: Vec<f64>,
    pub columns: Rows<(u32, f64)>,
    pub cones: Ranges,
    /// The flops that have been spent on it, and that may be.
    spent: Cell<f64>,
    most: f64,
}

fn with_ranges(cones: impl Iterator<Item = Cone>) -> Option<Ranges> {
    let mut end = 0usize;
    let range = |cone: Cone| {
        let start = std::mem::replace(&mut end, 0);
        end = start.checked_add(cone.dimension()).filter(|&end| u32::try_from(end).is_ok())?;
        matches!(cone, Cone::Zero(_) | Cone::NonNegative(_) | Cone::Psd(_)).then_some((cone, start..end))
    };
    cones.map(range).collect()
}

/// The rows of a `program`, and then those of its variables that are not free.
pub fn cones_of_program(program: &Program) -> Option<Ranges> {
    let bounded = program.variable_cones().iter().filter(|cone| !matches!(cone, Cone::Free(_)));
    with_ranges(program.row_cones().iter().chain(bounded).copied()).filter(|_| !program.is_quadratic())
}

/// The reduced costs of a linear `program` whose rows are all equations.
pub fn cones_of_multipliers(program: &Program) -> Option<Ranges> {
    let is_standard =
        !program.is_quadratic() && program.row_cones().iter().all(|it| matches!(it, Cone::Zero(_)));
    with_ranges(program.variable_cones().iter().map(|it| it.dual())).filter(|_| is_standard)
}

/// The slack of a `problem`.
pub fn cones_of_problem(problem: &Problem) -> Option<Ranges> {
    with_ranges(problem.blocks().iter().map(|&block| match block {
        Block::Psd(order) => Cone::Psd(order),
        Block::Diagonal(order) => Cone::NonNegative(order),
        _ => Cone::Zero(block.order()),
    }))
}

fn scattered(length: usize, entries: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut values = vec![0.0; length];
    entries.for_each(|(at, value)| values[at] = value);
    values
}

impl Flat {
    pub fn of_program(program: &Program, cones: Ranges, flops: f64) -> Self {
        let is_bounded =
            program.variable_cones().iter().flat_map(|it| vec![!matches!(it, Cone::Free(_)); it.dimension()]);
        let bounded = is_bounded
            .enumerate()
            .filter(|it| it.1)
            .zip(program.row_count()..)
            .map(|((j, _), row)| (row, j, 1.0));
        let entries = program.coefficients().chain(bounded).map(|(row, j, value)| (j, (row as u32, value)));
        Self {
            sense: program.sense(),
            offset: program.objective(0.0),
            costs: scattered(program.variable_count(), program.costs().iter().copied()),
            constants: scattered(cones.last().map_or(0, |it| it.1.end), program.constants()),
            columns: Rows::grouped(program.variable_count(), entries),
            cones,
            spent: 0.0.into(),
            most: flops,
        }
    }

    /// The dual of a `program`, with the same optimal value, and with only these `columns`.
    pub fn of_multipliers(program: &Program, columns: Range<usize>, cones: Ranges, flops: f64) -> Self {
        // An inner product counts an entry off the diagonal twice.
        let share = |cone: Cone, k| match cone.is_matrix().then(|| Cone::place(k)) {
            Some((row, column)) if row != column => 0.5,
            _ => 1.0,
        };
        let shares: Vec<f64> =
            cones.iter().flat_map(|(cone, rows)| (0..rows.len()).map(|k| share(*cone, k))).collect();
        let column = |row: usize| columns.contains(&row).then(|| row - columns.start);
        let entries = program
            .coefficients()
            .filter_map(|(row, j, value)| Some((column(row)?, (j as u32, -shares[j] * value))));
        let costs = program.constants().filter_map(|(row, value)| Some((column(row)?, value)));
        Self {
            sense: if program.sense() == Sense::Minimize { Sense::Maximize } else { Sense::Minimize },
            offset: program.objective(0.0),
            costs: scattered(columns.len(), costs),
            constants: scattered(
                shares.len(),
                program.costs().iter().map(|&(j, cost)| (j, shares[j] * cost)),
            ),
            columns: Rows::grouped(columns.len(), entries),
            cones,
            spent: 0.0.into(),
            most: flops,
        }
    }

    /// With only these `columns`.
    pub fn of_problem(problem: &Problem, columns: Range<usize>, cones: Ranges, flops: f64) -> Self {
        let row = |it: &Entry| {
            let (cone, range) = &cones[it.block()];
            range.start + if cone.is_matrix() { Cone::entry(it.row(), it.column()) } else { it.row() }
        };
        let constants = problem.objective().iter().map(|it| (row(it), -it.value()));
        Self {
            sense: Sense::Minimize,
            offset: 0.0,
            costs: problem.rhs()[columns.clone()].into(),
            constants: scattered(cones.last().map_or(0, |it| it.1.end), constants),
            columns: problem
                .constraints()
                .take(columns.end)
                .skip(columns.start)
                .map(|all| all.iter().map(|it| (row(it) as u32, it.value())))
                .collect(),
            cones,
            spent: 0.0.into(),
            most: flops,
        }
    }

    pub fn spend(&self, flops: f64) -> Option<()> {
        self.spent.set(self.spent() + flops);
        self.has_budget().then_some(())
    }

    pub fn has_budget(&self) -> bool {
        self.spent() <= self.most
    }

    pub fn spent(&self) -> f64 {
        self.spent.get()
    }

    /// The order and the rows of each matrix.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.cones.iter().filter_map(|(cone, rows)| {
            if let Cone::Psd(order @ 2..) = cone { Some((*order, rows.clone())) } else { None }
        })
    }

    /// The part of a column in these `rows`.
    pub fn part(&self, column: usize, rows: &Range<usize>) -> &[(u32, f64)] {
        let column = &self.columns[column];
        let [start, end] =
            [rows.start, rows.end].map(|row| column.partition_point(|it| (it.0 as usize) < row));
        &column[start..end]
    }

    /// The matrix in these `rows`, for the `values` of the columns from `start` on.
    pub fn image(
        &self,
        (order, rows): &(usize, Range<usize>),
        start: usize,
        values: &[f64],
    ) -> Option<Array2<f64>> {
        let (mut packed, mut count) = (vec![0.0; rows.len()], rows.len() + values.len());
        for (column, weight) in (start..).zip(values) {
            let part = self.part(column, rows);
            part.iter().for_each(|&(row, value)| packed[row as usize - rows.start] += weight * value);
            count += part.len();
        }
        self.spend(PASS_FLOPS * count as f64).map(|()| dense::unpack(*order, &packed, 1.0))
    }

    /// The ranks of all those matrices, added up. `None` if one is high.
    pub fn rank(&self, start: usize, values: &[f64]) -> Option<usize> {
        let rank = |block| {
            let mut image = self.image(&block, start, values)?;
            let least = NEGLIGIBLE * dense::max_abs(&image);
            for rank in 0..=HIGHEST_RANK {
                self.spend(20.0 * image.len() as f64)?;
                let largest = dense::max_abs(&image);
                let Some(at) =
                    dense::entries(&image).iter().position(|it| it.abs() == largest && largest > least)
                else {
                    return Some(rank);
                };
                let (row, column) = (image.row(at / block.0).to_vec(), at % block.0);
                let eliminate = |other: &mut [f64]| vector::axpy(-other[column] / row[column], &row, other);
                dense::entries_mut(&mut image).chunks_mut(block.0).for_each(eliminate);
            }
            None
        };
        self.blocks().map(rank).sum()
    }
}
