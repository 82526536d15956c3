//! A Cholesky factor that is dense or sparse, as its pattern suggests.

use super::{Elimination, Pivot, Rows, SignedCholesky};
use crate::cholesky;
use crate::symmetric::{square, square_mut};

/// The most numbers in a factor, beyond this many for each nonzero.
const LARGEST_FACTOR: (usize, usize) = (1 << 25, 20);

enum Storage {
    Dense(Vec<f64>),
    Sparse(Box<SignedCholesky>),
}

/// Room for the factor of symmetric matrices with one pattern.
///
/// Either kind only substitutes and subtracts products, so the classical bound on Cholesky's rounding holds.
pub struct Definite(Storage);

impl Definite {
    /// For the pattern of these `upper` rows. `None` if a sparse factor would be huge, or take more flops.
    pub fn new(upper: &Rows<(u32, f64)>, most_flops: f64) -> Option<Self> {
        let (n, nonzeros) = (upper.count(), upper.items().len());
        if n * n <= 16 * nonzeros {
            return Some(Self(Storage::Dense(vec![0.0; n * n])));
        }
        let edges: Vec<_> = upper.pairs().map(|(i, e)| (i as u32, e.0)).filter(|(i, j)| i != j).collect();
        let elimination = Elimination::unless_expanding(&vec![Pivot::POSITIVE; n], &edges)?;
        let fits = elimination.stored() <= LARGEST_FACTOR.0 + LARGEST_FACTOR.1 * nonzeros;
        (fits && elimination.flops() <= most_flops)
            .then(|| Self(Storage::Sparse(Box::new(SignedCholesky::new(elimination)))))
    }

    /// What a factorisation costs.
    pub(super) fn flops(&self) -> f64 {
        match &self.0 {
            Storage::Dense(matrix) => (matrix.len() as f64).powf(1.5) / 3.0,
            Storage::Sparse(factor) => factor.elimination().flops(),
        }
    }

    /// Factors the matrix with these `upper` rows, each diagonal entry replaced by what `diagonal` makes of its row
    /// and its value. Says whether every pivot was positive.
    pub fn factor(&mut self, upper: &Rows<(u32, f64)>, diagonal: impl Fn(usize, f64) -> f64) -> bool {
        let n = upper.count();
        let own = |i: usize| upper[i].iter().filter(|e| e.0 as usize == i).map(|e| e.1).sum();
        let entries = upper.pairs().map(|(i, &(j, value))| (i, j as usize, value)).filter(|(i, j, _)| i != j);
        let entries = entries.chain((0..n).map(|i| (i, i, diagonal(i, own(i)))));
        match &mut self.0 {
            Storage::Dense(matrix) => {
                (0..n).for_each(|i| matrix[i * n + i..(i + 1) * n].fill(0.0));
                entries.for_each(|(i, j, value)| matrix[i * n + j] += value);
                cholesky::factor_in_place(square_mut(n, matrix)).is_ok()
            }
            Storage::Sparse(factor) => {
                let placed: Vec<_> = entries.map(|(i, j, value)| (factor.position(i, j), value)).collect();
                let values = factor.cleared();
                placed.into_iter().for_each(|(position, value)| values[position] += value);
                factor.factor(0.0) == 0
            }
        }
    }

    /// Replaces `x` by `A⁻¹ x`, for the matrix last factored.
    pub fn solve(&mut self, x: &mut [f64]) {
        match &mut self.0 {
            Storage::Dense(_) if x.is_empty() => {}
            Storage::Dense(factor) => cholesky::solve_in_place(square(x.len(), factor), x),
            Storage::Sparse(factor) => factor.solve(x),
        }
    }
}
