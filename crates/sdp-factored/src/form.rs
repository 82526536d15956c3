//! The problem in the units that the factored method works in.
//!
//! All blocks count as one matrix, whose rows are grouped into frames. Each frame is rescaled so that the magnitudes in
//! its rows of `C` add up to 1 on average, which is the method's preconditioner.

use crate::basis::Basis;
use crate::fixings::{Fixing, MOST_FURTHER};
use crate::frames::{Frames, LARGEST_FRAME, Shape};
use crate::grouping::Grouping;
use crate::matrix::{Cost, Matrix};
use crate::pattern::{Places, exact_dyad};
use crate::{complex, translations};
use ndarray::{Array2, ArrayView2, Axis, s};
use sdp_linalg::sparse::Rows;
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

/// A problem as one over the rows of `R`, whose lengths, and angles within small groups, are fixed.
pub struct Form {
    /// Where each block's rows start, and whether it is a matrix.
    blocks: Vec<(std::ops::Range<usize>, bool)>,
    constraint_count: usize,
    /// The caller's row for each of ours. A slack that is always zero has none.
    rows: Vec<usize>,
    pub(crate) frames: Frames,
    /// With their places among our rows.
    pub(crate) fixings: Vec<Fixing>,
    /// The caller's factor is `L W⁻¹ R`, for this `L` and these weights.
    basis: Basis,
    weights: Vec<f64>,
    /// `|R_i|²`, which is a mean in a complex frame. Zero for a free row or a slack variable, whose length is free.
    pub(crate) squares: Vec<f64>,
    pub(crate) cost: Cost<f64>,
    /// The caller's `C` within each frame, as far as that is constant, and what it adds to the objective.
    fixed_cost: Vec<f64>,
    pub(crate) constant: f64,
    pub(crate) further: Vec<Further>,
    pub(crate) nulls: Vec<Null>,
    /// Whether the factor stands for a complex one throughout.
    pub(crate) is_complex: bool,
    /// Our rows that are in no constraint, ascending.
    pub(crate) free: Vec<usize>,
    /// The caller's free rows in sets that can move as one.
    pub(crate) floating: Rows<usize>,
    /// The form without the translations of a pose graph, whose solution is the start.
    pub(crate) rotations: Option<Box<Self>>,
}

/// The weight of each row for this `cost`, and the unit of the cost. A slack variable gets its weight later.
fn weigh(frames: &Frames, cost: &Matrix, is_fixed: &[bool], is_free: &[bool]) -> Option<(Vec<f64>, f64)> {
    let mut sums = cost.row_sums(&Vec::from_iter(is_fixed.iter().map(|&it| f64::from(it))));
    if is_free.contains(&true) {
        translations::add_curvatures(cost, is_free, &mut sums);
    }
    // Dividing by the mean keeps the rows of the factor near 1 in any units.
    let mean = sums.iter().zip(is_fixed).filter(|it| *it.1).map(|it| it.0).sum::<f64>() / sums.len() as f64;
    let mut weights = vec![1.0; sums.len()];
    for frame in frames.iter() {
        let share = sums[frame.rows()].iter().sum::<f64>() / frame.shape.size as f64 / mean;
        if is_fixed[frame.row] {
            weights[frame.rows()].fill(share.max(LEAST_WEIGHT).sqrt());
        } else if is_free[frame.row] {
            weights[frame.row] = share.sqrt();
        }
    }
    (mean.is_normal() && weights.iter().all(|weight| weight.is_normal())).then_some((weights, mean))
}

impl Form {
    /// `None` unless the constraints fix the diagonal of `X`, or small blocks on it, and few further ones are left.
    /// `X` may be Hermitian, and it may have further rows for slack variables and for translations.
    pub fn new(problem: &Problem) -> Option<Self> {
        let (n, m) = (problem.order(), problem.constraint_count());
        if m > n.saturating_mul(2 * LARGEST_FRAME).saturating_add(MOST_FURTHER)
            || 2 * m + MOST_FURTHER + problem.objective().len() < n
            || problem.blocks().iter().any(|block| block.is_free())
        {
            return None;
        }
        let places = Places::new(problem);
        let Grouping { rows, frames, grams, mut fixings, further, free } = Grouping::new(problem, &places)?;
        let floating = translations::floating_sets(problem, &places, &free)?;
        let (mut index, mut is_free) = (vec![0; n], vec![false; rows.len()]);
        rows.iter().enumerate().for_each(|(own, &row)| index[row] = own);
        free.iter().for_each(|&row| is_free[index[row]] = true);
        fixings.iter_mut().for_each(|it| it.place = (index[it.place.0], index[it.place.1]));
        let is_fixed: Vec<bool> = frames.diagonal().map(|at| grams[at] > 0.0).collect();

        let mut cost = places.matrix(problem.objective(), &index, rows.len());
        let (fixed_cost, basis) =
            (cost.take_fixed(&frames, |row| is_fixed[row]), Basis::new(&frames, &grams));
        let mut cost = basis.of_matrix(&frames, cost);
        let (weights, unit) = weigh(&frames, &cost, &is_fixed, &is_free)?;
        cost.rescale(&weights, unit);
        let mut form = Self {
            blocks: places
                .0
                .windows(2)
                .zip(problem.blocks())
                .map(|(ends, block)| (ends[0]..ends[1], block.is_psd()))
                .collect(),
            constraint_count: m,
            is_complex: frames.shapes().all(|it| it.0.is_complex) && complex::is_hermitian(&cost, rows.len()),
            squares: weights
                .iter()
                .zip(is_fixed)
                .map(|(weight, it)| if it { weight * weight } else { 0.0 })
                .collect(),
            constant: vector::dot(&fixed_cost, &grams),
            cost: Cost::new(cost, rows.len(), unit),
            rows,
            frames,
            fixings,
            basis,
            weights,
            fixed_cost,
            further: Vec::new(),
            nulls: Vec::new(),
            free: free.iter().map(|&row| index[row]).collect(),
            floating,
            rotations: translations::decoupled(problem, &places, &free)
                .and_then(|it| Self::new(&it))
                .map(Box::new),
        };
        further.into_iter().try_for_each(|constraint| form.add(problem, constraint, &places, &index))?;
        form.is_complex &= form.nulls.is_empty();
        form.is_complex =
            form.is_complex && form.further.iter().all(|it| complex::is_hermitian(&it.matrix, form.order()));
        Some(form)
    }

    fn add(&mut self, problem: &Problem, constraint: usize, places: &Places, index: &[usize]) -> Option<()> {
        let (entries, b) = (problem.constraint(constraint), problem.rhs()[constraint]);
        if let Some((sign, terms)) = (b == 0.0).then(|| exact_dyad(entries)).flatten() {
            let mut vector = vec![0.0; self.order()];
            terms
                .into_iter()
                .for_each(|(row, value)| vector[index[places.0[entries[0].block()] + row]] = value);
            let mut vector = self.basis.of_vector(&self.frames, &vector);
            vector.iter_mut().zip(&self.weights).for_each(|(value, weight)| *value /= weight);
            let norm = vector::norm(&vector);
            vector::scale(norm.recip(), &mut vector);
            self.nulls.push(Null { constraint, unit: sign * norm * norm, vector });
            return (self.nulls.len() <= MOST_NULL_VECTORS && (norm * norm).is_normal()).then_some(());
        }
        let mut matrix = self.basis.of_matrix(&self.frames, places.matrix(entries, index, self.order()));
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

    /// The rank of a random graph's solution grows about as the cube root of its order. Frames come of measurements,
    /// which mostly agree with a solution of the least rank.
    pub fn first_rank(&self) -> usize {
        let lone: usize = self.frames.shapes().filter(|it| it.0 == Shape::ROW).map(|it| it.1).sum();
        let of_graph = (1.1 * ((lone - self.free.len()) as f64).cbrt()) as usize;
        of_graph.max(self.least_rank() + 2).next_multiple_of(LANES)
    }

    /// No feasible factor has fewer columns.
    pub(crate) fn least_rank(&self) -> usize {
        self.frames
            .shapes()
            .map(|it| if it.0.is_complex { it.0.size / 2 } else { it.0.size })
            .fold(1, usize::max)
    }

    /// Whether `S` is a sparse graph of measurements, which may be worth factoring.
    pub(crate) fn may_be_thin(&self) -> bool {
        let has_frames = self.frames.shapes().any(|it| it.0 != Shape::ROW) || !self.free.is_empty();
        has_frames && self.cost.is_sparse() && self.further.is_empty() && self.nulls.is_empty()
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
        rank as f64 * (self.cost.flops() + (60 * further + passes * self.frames.entries()) as f64)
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
        for (mut own, &row) in own.rows_mut().into_iter().zip(&self.rows) {
            own.iter_mut().zip(rows[row]).for_each(|(own, value)| *own = *value);
        }
        self.basis.entered(&self.frames, own.view()) * ndarray::aview1(&self.weights).insert_axis(Axis(1))
    }

    /// Adds to `y` what raises the caller's `S` as these `multipliers` of the frames raise ours.
    pub(crate) fn add_multipliers(&self, multipliers: &[f64], y: &mut [f64]) {
        for fixing in &self.fixings {
            let (frame, weight) = (self.frames.of(fixing.place.0), self.weights[fixing.place.0]);
            let entry =
                self.cost.unit * weight * weight * self.basis.restored(frame, fixing.place, multipliers);
            y[fixing.constraint] += entry / fixing.coefficient;
        }
    }

    /// The caller's point for our `factor`, and the multipliers of our frames, further constraints and null vectors.
    pub(crate) fn restore(
        &self,
        factor: ArrayView2<f64>,
        [frames, further, nulls]: [&[f64]; 3],
    ) -> FactoredSolution {
        let (mut y, scale) = (vec![0.0; self.constraint_count], self.cost.unit);
        for &Fixing { constraint, place: (i, j), coefficient, .. } in &self.fixings {
            y[constraint] = self.fixed_cost[self.frames.of(i).entry(i, j)] / coefficient;
        }
        self.add_multipliers(frames, &mut y);
        self.further.iter().zip(further).for_each(|(it, own)| y[it.constraint] = scale * own / it.unit);
        self.nulls.iter().zip(nulls).for_each(|(it, own)| y[it.constraint] = scale * own / it.unit);
        let mut whole = Array2::zeros((self.blocks.last().map_or(0, |block| block.0.end), factor.ncols()));
        let unweighted = &factor / &ndarray::aview1(&self.weights).insert_axis(Axis(1));
        for (own, &row) in self.basis.left(&self.frames, unweighted.view()).rows().into_iter().zip(&self.rows)
        {
            whole.row_mut(row).assign(&own);
        }
        let of_block = |(range, is_matrix): &(std::ops::Range<usize>, bool)| {
            let rows = whole.slice(s![range.clone(), ..]);
            let length = |(i, _)| rows.row(i).dot(&rows.row(i)).sqrt();
            if *is_matrix { rows.to_owned() } else { Array2::from_shape_fn((range.len(), 1), length) }
        };
        FactoredSolution::new(self.blocks.iter().map(of_block).collect(), y)
    }
}
