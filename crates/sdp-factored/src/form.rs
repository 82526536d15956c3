//! The problem in the units that the factored method works in.
//!
//! All blocks count as one matrix. Each row is rescaled so that the magnitudes in its row of `C` add up to 1,
//! which is the method's preconditioner.

use crate::matrix::{Cost, Matrix};
use crate::pattern::{Fixing, MOST_FURTHER, Places, classify, exact_dyad};
use ndarray::{Array2, ArrayView2, s};
use sdp_linalg::vector;
use sdp_problem::{FactoredSolution, Problem};

const MOST_NULL_VECTORS: usize = 4;
/// The columns of the factor come in groups that fill a vector register.
pub(crate) const LANES: usize = 8;
/// The least weight of a row, as a share of the mean.
const LEAST_WEIGHT: f64 = 1e-3;
/// The steps of conjugate gradients in a typical iteration.
const TYPICAL_STEPS: f64 = 50.0;

/// A constraint `<matrix, X> = rhs`, which is the caller's divided by `unit`.
pub(crate) struct Further {
    constraint: usize,
    unit: f64,
    pub matrix: Matrix,
    pub rhs: f64,
    /// The signs of its slack variables.
    pub slacks: Vec<f64>,
}

/// A constraint `a'Xa = 0` with a unit vector `a`, which is the caller's divided by `unit`.
pub(crate) struct Null {
    constraint: usize,
    unit: f64,
    pub vector: Vec<f64>,
}

/// A problem as one over the rows of `R`, each of a fixed length.
pub struct Form {
    /// Where each block's rows start, and whether it is a matrix.
    blocks: Vec<(std::ops::Range<usize>, bool)>,
    constraint_count: usize,
    /// The caller's row for each of ours. A slack that is always zero has none.
    rows: Vec<usize>,
    pub(crate) fixings: Vec<Option<Fixing>>,
    /// `X_ij = R_i·R_j / (w_i w_j)`.
    weights: Vec<f64>,
    /// `|R_i|²`, or zero for the row of a slack variable, whose length is free.
    pub(crate) squares: Vec<f64>,
    pub(crate) cost: Cost<f64>,
    /// What the diagonal of `C` adds to the objective.
    pub(crate) constant: f64,
    pub(crate) further: Vec<Further>,
    pub(crate) nulls: Vec<Null>,
}

impl Form {
    /// `None` unless each row of `X` has a fixed diagonal entry or is a slack, with few further constraints.
    pub fn new(problem: &Problem) -> Option<Self> {
        let (n, m) = (problem.order(), problem.constraint_count());
        if m > n + MOST_FURTHER
            || 2 * m + MOST_FURTHER < n
            || problem.blocks().iter().any(|block| block.is_free())
        {
            return None;
        }
        let ends = problem
            .blocks()
            .iter()
            .scan(0, |end, block| Some(*end + block.order()).inspect(|next| *end = *next));
        let places = Places([0].into_iter().chain(ends).collect());
        let (fixings, further) = classify(problem, &places)?;
        let mut is_kept: Vec<bool> = fixings.iter().map(Option::is_some).collect();
        further
            .iter()
            .flat_map(|&i| problem.constraint(i))
            .for_each(|entry| is_kept[places.of(entry).0] = true);
        let (rows, mut index): (Vec<usize>, _) = ((0..n).filter(|&row| is_kept[row]).collect(), vec![0; n]);
        rows.iter().enumerate().for_each(|(own, &row)| index[row] = own);
        let fixings: Vec<_> = rows.iter().map(|&row| fixings[row]).collect();
        let diagonal =
            |fixing: &Option<Fixing>| fixing.map_or(0.0, |f| problem.rhs()[f.constraint] / f.coefficient);
        let roots: Vec<f64> = fixings.iter().map(|fixing| diagonal(fixing).sqrt()).collect();

        let mut cost = places.matrix(problem.objective(), &index, rows.len());
        let mut fixings = fixings;
        fixings.iter_mut().flatten().for_each(|fixing| fixing.cost = 0.0);
        for (i, _, value) in cost.entries.extract_if(.., |entry| entry.0 == entry.1) {
            fixings[i].iter_mut().for_each(|fixing| fixing.cost = value);
        }
        let sums = cost.row_sums(&roots);
        let mean = vector::dot(&sums, &roots) / rows.len() as f64;
        // Dividing by the mean keeps the rows of the factor near 1 in any units.
        let length =
            |(sum, root): (&f64, &f64)| if *root > 0.0 { (sum * root / mean).max(LEAST_WEIGHT) } else { 0.0 };
        let squares: Vec<f64> = sums.iter().zip(&roots).map(length).collect();
        let weights = squares
            .iter()
            .zip(&roots)
            .map(|(square, root)| if *root > 0.0 { square.sqrt() / root } else { 1.0 });
        let weights: Vec<f64> = weights.collect();
        if !(mean.is_normal() && weights.iter().all(|weight| weight.is_normal())) {
            return None;
        }
        cost.rescale(&weights, mean);
        let mut form = Self {
            blocks: places
                .0
                .windows(2)
                .zip(problem.blocks())
                .map(|(ends, block)| (ends[0]..ends[1], block.is_psd()))
                .collect(),
            constraint_count: m,
            constant: fixings.iter().map(|fixing| fixing.map_or(0.0, |f| f.cost) * diagonal(fixing)).sum(),
            cost: Cost::new(cost, rows.len(), mean),
            rows,
            fixings,
            weights,
            squares,
            further: Vec::new(),
            nulls: Vec::new(),
        };
        further.into_iter().try_for_each(|constraint| form.add(problem, constraint, &places, &index))?;
        Some(form)
    }

    fn add(&mut self, problem: &Problem, constraint: usize, places: &Places, index: &[usize]) -> Option<()> {
        let (entries, b) = (problem.constraint(constraint), problem.rhs()[constraint]);
        if let Some((sign, terms)) = (b == 0.0).then(|| exact_dyad(entries)).flatten() {
            let mut vector = vec![0.0; self.order()];
            for (row, value) in terms {
                let row = index[places.0[entries[0].block()] + row];
                vector[row] = value / self.weights[row];
            }
            let norm = vector::norm(&vector);
            vector::scale(norm.recip(), &mut vector);
            self.nulls.push(Null { constraint, unit: sign * norm * norm, vector });
            return (self.nulls.len() <= MOST_NULL_VECTORS && (norm * norm).is_normal()).then_some(());
        }
        let mut matrix = places.matrix(entries, index, self.order());
        let slacks: Vec<_> = matrix.entries.extract_if(.., |entry| self.squares[entry.0] == 0.0).collect();
        matrix.rescale(&self.weights, 1.0);
        let ones = vec![1.0; self.order()];
        let unit = vector::max_abs(&matrix.row_sums(&ones));
        matrix.rescale(&ones, unit);
        for &(row, _, value) in &slacks {
            self.weights[row] = (value.abs() / unit).sqrt();
            matrix.entries.push((row, row, value.signum()));
        }
        let slacks = slacks.iter().map(|slack| slack.2.signum()).collect();
        self.further.push(Further { constraint, unit, matrix, rhs: b / unit, slacks });
        (unit.is_normal() && (b / unit).is_finite()).then_some(())
    }

    /// The rows of the factor.
    pub fn order(&self) -> usize {
        self.rows.len()
    }

    /// The rank of a random graph's solution grows about as the cube root of its order.
    pub fn first_rank(&self) -> usize {
        ((1.1 * (self.order() as f64).cbrt()) as usize).next_multiple_of(LANES).max(LANES)
    }

    /// Some solution has no larger rank.
    pub(crate) fn largest_rank(&self) -> usize {
        (((2 * self.constraint_count) as f64).sqrt() as usize + 1)
            .next_multiple_of(LANES)
            .max(self.first_rank())
    }

    /// What a step of conjugate gradients costs at this `rank`, in GEMM flops.
    pub(crate) fn step_flops(&self, rank: usize) -> f64 {
        let further: usize = self.further.iter().map(|further| further.matrix.size()).sum();
        let passes =
            if self.further.is_empty() && self.nulls.is_empty() { 30 } else { 60 + 20 * self.nulls.len() };
        rank as f64 * (self.cost.flops() + (60 * further + passes * self.order()) as f64)
    }

    /// What a typical iteration costs.
    pub fn iteration_flops(&self) -> f64 {
        TYPICAL_STEPS * self.step_flops(self.first_rank())
    }

    /// The memory for twice the first rank, beside the data.
    pub fn bytes(&self) -> f64 {
        (self.order() * (2 * self.first_rank() * 80 + 400)) as f64
    }

    /// A factor in the caller's units as one in ours, with `rank` columns.
    pub(crate) fn restrict(&self, factors: &[Array2<f64>], rank: usize) -> Array2<f64> {
        let mut own = Array2::zeros((self.order(), rank));
        let rows: Vec<_> = factors.iter().flat_map(|factor| factor.rows()).collect();
        for ((mut own, &row), weight) in own.rows_mut().into_iter().zip(&self.rows).zip(&self.weights) {
            own.iter_mut().zip(rows[row]).for_each(|(own, value)| *own = weight * value);
        }
        own
    }

    /// The caller's point for our `factor`, and the multipliers of our rows, further constraints and null vectors.
    pub(crate) fn restore(
        &self,
        factor: ArrayView2<f64>,
        [rows, further, nulls]: [&[f64]; 3],
    ) -> FactoredSolution {
        let (mut y, scale) = (vec![0.0; self.constraint_count], self.cost.unit);
        for ((fixing, weight), own) in self.fixings.iter().zip(&self.weights).zip(rows) {
            fixing
                .iter()
                .for_each(|f| y[f.constraint] = (scale * weight * weight * own + f.cost) / f.coefficient);
        }
        self.further.iter().zip(further).for_each(|(it, own)| y[it.constraint] = scale * own / it.unit);
        self.nulls.iter().zip(nulls).for_each(|(it, own)| y[it.constraint] = scale * own / it.unit);
        let mut whole = Array2::zeros((self.blocks.last().map_or(0, |block| block.0.end), factor.ncols()));
        for ((own, &row), weight) in factor.rows().into_iter().zip(&self.rows).zip(&self.weights) {
            whole.row_mut(row).zip_mut_with(&own, |value, own| *value = own / weight);
        }
        let of_block = |(range, is_matrix): &(std::ops::Range<usize>, bool)| {
            let rows = whole.slice(s![range.clone(), ..]);
            let length = |(i, _)| rows.row(i).dot(&rows.row(i)).sqrt();
            if *is_matrix { rows.to_owned() } else { Array2::from_shape_fn((range.len(), 1), length) }
        };
        FactoredSolution::new(self.blocks.iter().map(of_block).collect(), y)
    }
}
