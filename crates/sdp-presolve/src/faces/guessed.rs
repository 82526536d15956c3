//! A face of `X` that is guessed from the slack, and not proven.
//!
//! Where `X` has no interior, `S` grows without bound on its null space. Any point that is feasible on the guessed
//! face is feasible, so a wrong guess costs only time.

use ndarray::{Array2, ArrayView2, Axis, s};
use sdp_linalg::vector;
use sdp_problem::{Block, BlockMatrix, Entry, MatrixId, Problem};

/// `S` has grown if it is this many times `C`. Its grown part ends at a pivot that is as far under the first, and
/// follows a fall by this factor.
const GROWN: f64 = 100.0;
const FALL: f64 = 10.0;
/// The null vectors must be within this of fractions, whose common denominator and numerators are at most these.
const NEAR_FRACTION: f64 = 0.15;
const LARGEST_DENOMINATOR: u8 = 6;
const LARGEST_WEIGHT: f64 = 64.0;
/// Multiples of this grain, up to this size, are multiplied and added up without rounding.
const GRAIN: f64 = 1.0 / 1024.0;
const LARGEST: f64 = 65536.0;
/// In GEMM flops: an entry in an elimination, and a term of the new data.
const SWEEP_FLOPS: f64 = 8.0;
const TERM_FLOPS: f64 = 500.0;

/// `X = V Z V'` in one block, for a `V` of small integers that has a multiple of the identity in its `kept` rows.
struct Basis {
    rows: Vec<Vec<(usize, f64)>>,
    kept: Vec<usize>,
    multiple: f64,
}

impl Basis {
    fn whole(order: usize) -> Self {
        Self {
            rows: (0..order).map(|row| vec![(row, 1.0)]).collect(),
            kept: (0..order).collect(),
            multiple: 1.0,
        }
    }

    /// Orthogonal to the grown part of `slack`, if that has a basis of small fractions.
    fn guess(slack: ArrayView2<f64>, flops: &mut f64) -> Option<Self> {
        let (mut nulls, _) = cleared(grown_rows(slack.to_owned(), flops)?)?;
        // The last rows of a model leave a sparser basis than the largest pivots do.
        let mut pivots = Vec::new();
        for k in 0..nulls.nrows() {
            let entries = |column: usize| nulls.slice(s![k.., column]).into_iter().zip(k..);
            let find =
                |column| entries(column).find(|it| it.0.abs() > NEAR_FRACTION).map(|it| (it.1, column));
            let (row, column) = (0..slack.nrows()).rev().find_map(find)?;
            (0..slack.nrows()).for_each(|j| nulls.swap([k, j], [row, j]));
            eliminate(&mut nulls, k, column);
            pivots.push(column);
        }
        let (nulls, multiple) = cleared(nulls)?;
        let kept = Vec::from_iter((0..slack.nrows()).filter(|row| !pivots.contains(row)));
        let mut rows = vec![Vec::new(); slack.nrows()];
        for (column, &row) in kept.iter().enumerate() {
            rows[row].push((column, multiple));
            let terms = pivots.iter().zip(nulls.column(row)).filter(|term| *term.1 != 0.0);
            terms.for_each(|(&pivot, value)| rows[pivot].push((column, -value)));
        }
        Some(Self { rows, kept, multiple })
    }
}

/// The multiple of `matrix` that is nearest to small integers, rounded to those; and that factor.
fn cleared(matrix: Array2<f64>) -> Option<(Array2<f64>, f64)> {
    let off = |value: f64| if value.abs() <= LARGEST_WEIGHT { (value - value.round()).abs() } else { 1.0 };
    // Of multiples that are all right but for rounding, the least wins.
    let distance = |multiple: f64| matrix.fold(1e-9, |worst: f64, value| worst.max(off(multiple * value)));
    let multiples = (1..=LARGEST_DENOMINATOR).map(f64::from).map(|multiple| (distance(multiple), multiple));
    let (_, multiple) = multiples.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 <= NEAR_FRACTION)?;
    Some((matrix.mapv_into(|value| (multiple * value).round()), multiple))
}

/// One step of Gauss-Jordan elimination.
fn eliminate(matrix: &mut Array2<f64>, row: usize, column: usize) {
    let unit = &matrix.row(row) / matrix[[row, column]];
    for mut other in matrix.rows_mut() {
        let weight = other[column];
        other.scaled_add(-weight, &unit);
    }
    matrix.row_mut(row).assign(&unit);
}

/// Eliminates on the largest diagonal entries until those fall, and returns their rows.
fn grown_rows(mut matrix: Array2<f64>, flops: &mut f64) -> Option<Array2<f64>> {
    let (order, mut pivots, mut last) = (matrix.nrows(), Vec::new(), 0.0);
    let first = matrix.diag().fold(0.0, |most: f64, &size| most.max(size));
    while 2 * pivots.len() <= order && *flops > 0.0 {
        let open = (0..order).filter(|row| !pivots.contains(row));
        let pivot = open.max_by(|&a, &b| matrix[[a, a]].total_cmp(&matrix[[b, b]]))?;
        let size = matrix[[pivot, pivot]];
        if GROWN * size <= first && FALL * size <= last {
            return (!pivots.is_empty()).then(|| matrix.select(Axis(0), &pivots));
        }
        eliminate(&mut matrix, pivot, pivot);
        pivots.push(pivot);
        (last, *flops) = (size, *flops - SWEEP_FLOPS * matrix.len() as f64);
    }
    None
}

/// The problem in `Z`, whose constraints are exactly those of the original.
pub struct GuessedFace {
    /// That problem.
    pub problem: Problem,
    bases: Vec<Basis>,
}

impl GuessedFace {
    /// `None` unless the `slack` suggests a face, and it takes about `flops` at most. Rounded data has no exact face.
    pub fn new(problem: &Problem, slack: &BlockMatrix, mut flops: f64) -> Option<Self> {
        let grown = GROWN * crate::largest(problem.objective());
        let has_grown =
            |index: usize, block: &Block| block.is_psd() && vector::max_abs(slack.block(index)) > grown;
        let blocks = || problem.blocks().iter().enumerate();
        let is_short = |value: f64| (value / GRAIN).fract() == 0.0 && value.abs() <= LARGEST;
        let mut numbers =
            problem.constraints().flatten().map(Entry::value).chain(problem.rhs().iter().copied());
        (blocks().any(|(index, block)| has_grown(index, block)) && numbers.all(is_short)).then_some(())?;
        let basis = |(index, block): (usize, &Block)| {
            let guess = has_grown(index, block).then(|| Basis::guess(slack.matrix(index), &mut flops));
            guess.flatten().unwrap_or_else(|| Basis::whole(block.order()))
        };
        let bases: Vec<Basis> = blocks().map(basis).collect();
        let terms =
            |e: &Entry| bases[e.block()].rows[e.row()].len() * bases[e.block()].rows[e.column()].len();
        let terms: usize = problem.objective().iter().chain(problem.constraints().flatten()).map(terms).sum();
        (bases.iter().any(|it| it.kept.len() < it.rows.len()) && TERM_FLOPS * terms as f64 <= flops)
            .then_some(())?;
        Some(Self { problem: congruent(problem, &bases)?, bases })
    }

    /// The `Z` of an `x` that is near the face.
    pub fn restrict(&self, x: &BlockMatrix) -> BlockMatrix {
        let mut z = self.problem.zeros();
        for (index, (block, Basis { kept, multiple, .. })) in
            self.problem.blocks().iter().zip(&self.bases).enumerate()
        {
            for j in 0..kept.len() {
                for i in if block.is_psd() { 0..=j } else { j..=j } {
                    z.set(index, i, j, x.get(index, kept[i], kept[j]) / (multiple * multiple));
                }
            }
        }
        z
    }
}

/// With `V'AV` for each matrix `A`.
fn congruent(problem: &Problem, bases: &[Basis]) -> Option<Problem> {
    let mut builder = Problem::builder();
    for (&block, basis) in problem.blocks().iter().zip(bases) {
        builder.block(if block.is_psd() { Block::Psd(basis.kept.len()) } else { block });
    }
    problem.rhs().iter().for_each(|&b| _ = builder.constraint(b));
    let constraints =
        problem.constraints().enumerate().map(|(i, entries)| (MatrixId::Constraint(i), entries));
    for (id, entries) in constraints.chain([(MatrixId::Objective, problem.objective())]) {
        let mut matrix = builder.matrix(id);
        for entry in entries {
            let (rows, is_diagonal) = (&bases[entry.block()].rows, entry.row() == entry.column());
            for &(i, left) in &rows[entry.row()] {
                // An entry off the diagonal stands for its mirror image too.
                for &(j, right) in rows[entry.column()].iter().filter(|term| !is_diagonal || i <= term.0) {
                    let count = if i == j && !is_diagonal { 2.0 } else { 1.0 };
                    matrix.entry(entry.block(), i, j, count * left * right * entry.value());
                }
            }
        }
    }
    builder.build().ok()
}
