//! Finding matrix variables and their terms in flat data.
//!
//! A value of rank one has an image of low rank, and a wrong guess at the variable's shape raises that. So the shapes
//! are read off where the rank jumps, and the largest one whose terms can be recovered is taken.

mod flat;
mod recover;

use flat::{Flat, Ranges};
use ndarray::Array2;
use recover::{Pair, Probe};
use sdp_linalg::dense;
use sdp_problem::Problem;
use sdp_problem::matrices::{Expression, MatrixModel, MatrixProgram};
use sdp_problem::model::{Cone, Program, Sense};
use std::ops::Range;

/// A matrix with fewer coordinates is taken as so many scalars.
const LEAST_DIMENSION: usize = 6;
/// Unless a symmetric variable has this order, a flat solve is as quick.
const LEAST_ORDER: usize = 10;
/// Past this many variables, a search that has found no such one ends when its patience does.
const FIRST_VARIABLES: usize = 3;
const MOST_VARIABLES: usize = 64;
const MOST_ROWS: usize = 64;
/// The jumps of the rank that are tried.
const MOST_JUMPS: usize = 3;
/// What an entry off the diagonal may be multiplied by.
const WEIGHTS: [f64; 2] = [1.0, std::f64::consts::SQRT_2];

#[derive(Clone, Copy, PartialEq)]
enum Order {
    /// The upper triangle, by columns or by rows, with this weight off the diagonal.
    Columns(f64),
    Rows(f64),
    /// All entries, by rows.
    Full,
}

/// The columns of one variable.
#[derive(Clone, Copy)]
struct Segment {
    start: usize,
    shape: [usize; 2],
    order: Order,
}

impl Segment {
    fn is_symmetric(self) -> bool {
        self.order != Order::Full
    }

    fn is_large(self) -> bool {
        self.is_symmetric() && self.shape[0] >= LEAST_ORDER
    }

    fn dimension(self) -> usize {
        if self.is_symmetric() { Cone::Psd(self.shape[0]).dimension() } else { self.shape[0] * self.shape[1] }
    }

    /// Each column, its entry of the variable, and the multiple of that which it holds.
    fn entries(self) -> impl Iterator<Item = (usize, [usize; 2], f64)> {
        let line = move |k: usize| {
            let range = match self.order {
                Order::Columns(_) => 0..k + 1,
                Order::Rows(_) => k..self.shape[1],
                Order::Full => 0..self.shape[1],
            };
            range.map(move |other| match self.order {
                Order::Columns(weight) | Order::Rows(weight) if other != k => ([k, other], weight),
                _ => ([k, other], 1.0),
            })
        };
        (self.start..)
            .zip((0..self.shape[0]).flat_map(line))
            .map(|(column, (entry, weight))| (column, entry, weight))
    }

    fn values(self, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        self.entries().map(|(_, [i, j], weight)| weight * entry(i, j)).collect()
    }
}

/// The last size of each stretch from 1 on over which the `rank` stays the same.
fn plateaus(rank: impl Fn(usize) -> Option<usize>) -> Vec<usize> {
    let mut ends = Vec::new();
    while ends.len() < MOST_JUMPS
        && let mut end = ends.last().map_or(1, |last| last + 1)
        && let level @ Some(_) = rank(end)
    {
        let mut stride = 1;
        while rank(end + stride) == level {
            end += stride;
            stride *= 2;
        }
        while stride > 1 {
            stride /= 2;
            end += if rank(end + stride) == level { stride } else { 0 };
        }
        ends.push(end);
    }
    ends
}

/// A variable, with its terms in each block unless it is a scalar.
type Found = (Segment, Option<Vec<Vec<Pair>>>);

/// The variable that starts at this column.
fn variable_at(flat: &Flat, start: usize, random: &mut fastrand::Rng) -> Found {
    let fits = |it: &Segment| start + it.dimension() <= flat.costs.len();
    let draws = Vec::from_iter((0..997).map(|_| (0.5 + random.f64()).copysign(random.f64() - 0.5)));
    let rank = |it: Segment| {
        let other = if it.is_symmetric() { 0 } else { draws.len() / 2 };
        fits(&it).then(|| {
            flat.rank(start, &it.values(|i, j| draws[i % draws.len()] * draws[(j + other) % draws.len()]))
        })?
    };
    let segment = |rows, columns, order| Segment { start, shape: [rows, columns], order };
    let mut guesses = Vec::new();
    for weight in WEIGHTS {
        let by_columns = |n| segment(n, n, Order::Columns(weight));
        guesses.extend(plateaus(|n| rank(by_columns(n))).into_iter().map(by_columns));
    }
    for run in plateaus(|n| rank(segment(1, n, Order::Full))) {
        let by_rows = WEIGHTS.map(|weight| segment(run, run, Order::Rows(weight)));
        guesses.extend(
            by_rows.into_iter().filter(|&it| it.dimension() >= LEAST_DIMENSION && rank(it).is_some()),
        );
        let full = |rows| segment(rows, run, Order::Full);
        guesses.extend(plateaus(|rows| rank(full(rows))).into_iter().map(full));
    }
    guesses.retain(|it| it.dimension() >= LEAST_DIMENSION);
    guesses.sort_by_key(|it| std::cmp::Reverse(it.dimension()));
    let matrix = guesses.iter().find_map(|&segment| {
        let terms =
            flat.blocks().map(|block| Probe { flat, segment, block }.terms(random)).collect::<Option<_>>()?;
        Some((segment, Some(terms)))
    });
    matrix.unwrap_or((segment(1, 1, Order::Full), None))
}

/// Flat data as a program with matrix variables. Its multipliers are those of the flat rows, and then of any variables
/// that are not free.
pub struct Detected {
    pub program: MatrixProgram,
    /// Whether its variables are the `y` of a problem, or the multipliers of a model.
    pub is_dual: bool,
    segments: Vec<Segment>,
}

/// Whether so many `variables` in these `cones` could be a few matrices.
fn is_plausible(variables: usize, cones: &[(Cone, Range<usize>)]) -> bool {
    let (blocks, rows): (Vec<_>, Vec<_>) = cones.iter().partition(|it| matches!(it.0, Cone::Psd(2..)));
    let largest = blocks.iter().map(|it| it.1.len()).max().unwrap_or(0);
    rows.iter().map(|it| it.1.len()).sum::<usize>() <= MOST_ROWS
        && (Cone::Psd(LEAST_ORDER).dimension()..=8 * largest).contains(&variables)
        && largest <= 32 * variables
}

/// Whether a large symmetric variable has more terms than `P ⪰ 0` would give it.
fn is_promising(found: &[Found]) -> bool {
    let terms = |terms: &Option<Vec<Vec<Pair>>>| terms.iter().flatten().flatten().count();
    found.iter().any(|it| it.0.is_large() && terms(&it.1) > 1)
}

/// The flops that a search may take: while it has found nothing, and in all.
#[derive(Clone, Copy)]
pub struct Budget {
    pub patience: f64,
    pub most: f64,
}

impl Detected {
    /// Among the variables of a `program`.
    pub fn in_program(program: &Program, flops: Budget) -> Option<Self> {
        let cones =
            flat::cones_of_program(program).filter(|it| is_plausible(program.variable_count(), it))?;
        Self::new(&Flat::of_program(program, cones, flops.most), flops.patience)
    }

    /// Among the multipliers of a `program` whose rows are all equations, as are those of SeDuMi's data.
    pub fn in_multipliers(program: &Program, flops: Budget) -> Option<Self> {
        let flat = |columns, cones| Flat::of_multipliers(program, columns, cones, flops.most);
        Self::in_dual(program.row_count(), flat::cones_of_multipliers(program)?, flat, flops.patience)
    }

    /// In the `y` of a `problem`.
    pub fn in_problem(problem: &Problem, flops: Budget) -> Option<Self> {
        let flat = |columns, cones| Flat::of_problem(problem, columns, cones, flops.most);
        Self::in_dual(problem.constraint_count(), flat::cones_of_problem(problem)?, flat, flops.patience)
    }

    /// `flat` copies some of the `count` columns.
    fn in_dual(
        count: usize,
        cones: Ranges,
        flat: impl Fn(Range<usize>, Ranges) -> Flat,
        patience: f64,
    ) -> Option<Self> {
        is_plausible(count, &cones).then_some(())?;
        // One column tells of most problems, and spares them the copy.
        flat(count / 2..count / 2 + 1, cones.clone()).rank(0, &[1.0])?;
        Self::new(&flat(0..count, cones), patience).map(|found| Self { is_dual: true, ..found })
    }

    fn new(flat: &Flat, patience: f64) -> Option<Self> {
        // A product gives each coordinate several entries of one block.
        let is_crowded = |(order, rows): (usize, Range<usize>)| {
            let mut columns = (0..flat.costs.len()).filter(|&j| flat.part(j, &rows).len() > 1);
            order >= LEAST_ORDER && columns.nth(Cone::Psd(LEAST_ORDER).dimension() - LEAST_ORDER).is_some()
        };
        flat.blocks().any(is_crowded).then_some(())?;
        let (mut found, mut start, mut random) = (Vec::new(), 0, fastrand::Rng::with_seed(1));
        while start < flat.costs.len() {
            let is_hopeful = is_promising(&found) || found.len() < FIRST_VARIABLES || flat.spent() < patience;
            (is_hopeful && found.len() < MOST_VARIABLES && flat.has_budget()).then_some(())?;
            found.push(variable_at(flat, start, &mut random));
            start += found[found.len() - 1].0.dimension();
        }
        let segments = Vec::from_iter(found.iter().map(|it| it.0));
        is_promising(&found).then_some(())?;
        let variables = Vec::from_iter(segments.iter().map(|it| match it.is_symmetric() {
            true => Expression::symmetric("P", it.shape[0]),
            false => Expression::rectangular("Y", it.shape[0], it.shape[1]),
        }));
        let linear = |constant: f64, coefficient: &dyn Fn(usize) -> f64| {
            segments.iter().zip(&variables).fold(Expression::from(constant), |sum, (segment, variable)| {
                let mut weights = Array2::zeros(segment.shape);
                segment.entries().for_each(|(column, at, weight)| weights[at] = weight * coefficient(column));
                sum + variable.inner(weights.view())
            })
        };
        let sign = if flat.sense == Sense::Minimize { 1.0 } else { -1.0 };
        let (mut model, mut index) =
            (MatrixModel::new(flat.sense, linear(flat.offset, &|j| sign * flat.costs[j])), 0);
        for (cone, rows) in &flat.cones {
            let Cone::Psd(order @ 2..) = *cone else {
                for row in rows.clone() {
                    let row = linear(flat.constants[row], &|j| {
                        flat.part(j, &(row..row + 1)).first().map_or(0.0, |it| it.1)
                    });
                    _ = if let Cone::Zero(_) = cone { model.zero(row) } else { model.non_negative(row) };
                }
                continue;
            };
            let constant = |values: Array2<f64>| Expression::constant("data", values);
            let mut sum = constant(dense::unpack(order, &flat.constants[rows.clone()], 1.0));
            for ((segment, terms), variable) in found.iter().zip(&variables) {
                let Some(terms) = terms else {
                    let matrix = flat.image(&(order, rows.clone()), segment.start, &[1.0])?;
                    sum = if dense::max_abs(&matrix) > 0.0 { sum + variable * constant(matrix) } else { sum };
                    continue;
                };
                for [left, right] in &terms[index] {
                    let term = constant(left.clone()) * variable * constant(right.clone()).t();
                    sum = sum
                        + if segment.is_symmetric() {
                            term
                        } else {
                            (term.t() + term) * Expression::from(0.5)
                        };
                }
            }
            model.psd(sum);
            index += 1;
        }
        Some(Self { program: model.build().ok()?, is_dual: false, segments })
    }

    /// The program's variables for the `flat` ones.
    pub fn variables(&self, flat: &[f64]) -> Vec<f64> {
        let mut variables = vec![0.0; flat.len()];
        for (segment, slot) in self.segments.iter().zip(self.program.slots()) {
            for (column, [i, j], weight) in segment.entries() {
                variables[slot.range.start + slot.variable.coordinate(i, j)] = flat[column] / weight;
            }
        }
        variables
    }

    /// The flat variables for the program's.
    pub fn flat_variables(&self, variables: &[f64]) -> Vec<f64> {
        let pairs = self.segments.iter().zip(self.program.slots());
        pairs
            .flat_map(|(it, slot)| {
                it.values(|i, j| variables[slot.range.start + slot.variable.coordinate(i, j)])
            })
            .collect()
    }
}
