//! Lemma A.1: a larger problem with a known central point.

use super::blocks::{eigenvalues, spectrum};
use crate::Error;
use ndarray::Array2;
use sdp_linalg::vector;
use sdp_problem::{Block, BlockMatrix, Entry, MatrixBuilder, Problem, Solution};

/// The gap must reach `ε²`, and below this `ε` the Hessian's condition number passes the reach of `f64`.
pub(super) const SMALLEST_EPSILON: f64 = 1e-5;

/// A problem scaled by `1/R`, with a bound on its trace and a penalised artificial variable.
///
/// The last block holds the slack of that bound and the artificial variable; the bound is the last constraint.
#[derive(Clone, Debug)]
pub struct Embedding {
    original: Problem,
    problem: Problem,
    radius: f64,
    epsilon: f64,
    /// `L = ‖C‖₂`, or 1 if `C = 0`.
    lipschitz: f64,
    residual_bound: f64,
    /// Each constraint's coefficient of the artificial variable.
    artificial: Vec<f64>,
}

/// A bound of the embedding that holds its solution back from the original one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Binding {
    pub radius: bool,
    pub penalty: bool,
}

impl Embedding {
    /// Embeds `original`, whose constraints must be independent, for a bound `radius` on `‖X‖₂`.
    pub fn new(original: &Problem, radius: f64, epsilon: f64) -> Result<Self, Error> {
        validate(original, radius, epsilon)?;
        let mut objective = original.zeros();
        objective.add_entries(1.0, original.objective());
        let lipschitz =
            Some(vector::max_abs(&spectrum(&objective))).filter(|&norm| norm > 0.0).unwrap_or(1.0);

        let mut builder = Problem::builder();
        original.blocks().iter().for_each(|&block| _ = builder.block(block));
        let extra = builder.block(Block::Diagonal(2));
        copy(&mut builder.objective(), original.objective(), epsilon / lipschitz).entry(extra, 1, 1, -1.0);
        let mut artificial = Vec::new();
        for (entries, b) in original.constraints().zip(original.rhs()) {
            let trace: f64 = entries.iter().filter(|e| e.row() == e.column()).map(Entry::value).sum();
            copy(&mut builder.constraint(b / radius), entries, 1.0).entry(extra, 1, 1, b / radius - trace);
            artificial.push(b / radius - trace);
        }
        let mut bound = builder.constraint(original.order() as f64 + 1.0);
        (0..extra).for_each(|block| _ = bound.identity(block, 1.0));
        bound.entry(extra, 0, 0, 1.0);
        let problem =
            builder.build().map_err(|_| invalid("radius", format!("the data overflows at {radius:e}")))?;

        let sizes =
            original.constraints().zip(original.rhs()).map(|(a, b)| radius * nuclear_norm(a) + b.abs());
        let residual_bound =
            4.0 * original.order() as f64 * epsilon * sizes.fold(0.0, |sum, size| sum + size);
        Ok(Self {
            original: original.clone(),
            problem,
            radius,
            epsilon,
            lipschitz,
            residual_bound,
            artificial,
        })
    }

    /// The embedded problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// `ε`.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// `R`.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The `y` of equation (42). For the log barrier it is within `ε√n` of central at `η = 1`.
    pub fn start(&self) -> Vec<f64> {
        let mut y = vec![0.0; self.original.constraint_count()];
        y.push(1.0);
        y
    }

    /// Theorem 8.1's bound on how far `<C,X>` is below the optimum.
    pub fn objective_bound(&self) -> f64 {
        self.epsilon * self.lipschitz * self.radius
    }

    /// Theorem 8.1's bound on `Σ|<A_i,X> − b_i|`.
    pub fn residual_bound(&self) -> f64 {
        self.residual_bound
    }

    /// The original problem's point for one of the embedded problem.
    pub fn recover(&self, embedded: &Solution) -> Solution {
        let mut solution = Solution::zeros(&self.original);
        vector::axpy(self.radius, embedded.x.values(), solution.x.values_mut());
        vector::axpy(self.dual_scale(), &embedded.y, &mut solution.y);
        vector::axpy(self.dual_scale(), embedded.s.values(), solution.s.values_mut());
        solution
    }

    /// The original problem's `A(X) − b`, for an embedded `X` with this `image` under the embedded constraints.
    pub(super) fn residual(&self, x: &BlockMatrix, image: &[f64]) -> Vec<f64> {
        let variable = x.block(self.original.blocks().len())[1];
        let terms = image.iter().zip(&self.artificial).zip(self.original.rhs());
        terms.map(|((image, a), b)| self.radius * (image - a * variable) - b).collect()
    }

    /// The original `y` and `S` over the embedded ones.
    pub(super) fn dual_scale(&self) -> f64 {
        self.lipschitz / self.epsilon
    }

    /// What a dual point proves: no feasible `X` within the radius has a larger objective.
    pub(super) fn upper_bound(&self, embedded: &Solution) -> f64 {
        self.radius * self.dual_scale() * vector::dot(self.problem.rhs(), &embedded.y)
    }

    /// Late on the path, of a variable and its slack one is near zero, and which one shows what binds.
    pub(super) fn binding(&self, embedded: &Solution) -> Binding {
        let extra = self.original.blocks().len();
        let (x, s) = (embedded.x.block(extra), embedded.s.block(extra));
        Binding { radius: x[0] < s[0] / self.epsilon, penalty: x[1] > s[1] }
    }
}

fn validate(problem: &Problem, radius: f64, epsilon: f64) -> Result<(), Error> {
    if problem.blocks().iter().any(|block| block.is_free()) {
        Err(invalid("method", "the embedding takes no free block; `ipm::solve` removes them first".into()))
    } else if !(radius > 0.0 && radius.is_finite()) {
        Err(invalid("radius", format!("{radius} is not a positive number")))
    } else if epsilon < SMALLEST_EPSILON {
        let reason = format!(
            "{epsilon:e} needs a duality gap of its square, which f64 cannot deliver; \
             use {SMALLEST_EPSILON:e} or more, or another method"
        );
        Err(invalid("epsilon", reason))
    } else if epsilon <= 0.5 {
        Ok(())
    } else {
        Err(invalid("epsilon", format!("{epsilon} is not at most 1/2, as the embedding needs")))
    }
}

fn invalid(setting: &'static str, reason: String) -> Error {
    Error::InvalidSetting { setting, reason }
}

fn copy<'a, 'b>(to: &'a mut MatrixBuilder<'b>, entries: &[Entry], scale: f64) -> &'a mut MatrixBuilder<'b> {
    entries.iter().fold(to, |to, e| to.entry(e.block(), e.row(), e.column(), scale * e.value()))
}

/// The Schatten 1-norm, from the rows that are coupled to others.
fn nuclear_norm(entries: &[Entry]) -> f64 {
    let of_block = |part: &[Entry]| {
        let coupled = part.iter().filter(|e| e.row() != e.column()).flat_map(|e| [e.row(), e.column()]);
        let mut rows: Vec<usize> = coupled.collect();
        rows.sort_unstable();
        rows.dedup();
        let (mut core, mut alone) = (Array2::zeros((rows.len(), rows.len())), 0.0);
        for e in part {
            match (rows.binary_search(&e.row()), rows.binary_search(&e.column())) {
                (Ok(i), Ok(j)) => core[[i, j]] = e.value(),
                _ => alone += e.value().abs(),
            }
        }
        alone + eigenvalues(core.view()).iter().map(|value| value.abs()).sum::<f64>()
    };
    entries.chunk_by(|a, b| a.block() == b.block()).map(of_block).sum()
}
