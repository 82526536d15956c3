//! Orthogonal bases and Cholesky factors in double-double.

use super::budget::Budget;
use super::integers::{Vector, normalised};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{PRODUCT_FLOPS, axpy, dot};

pub(super) type Wide = Vec<DoubleDouble>;

pub(super) fn norm(values: &[DoubleDouble]) -> f64 {
    dot(values, values).high().sqrt()
}

/// An orthonormal basis, by the method of Gram and Schmidt.
pub(super) struct Orthonormal {
    /// The vectors that it was made from, [normalised].
    pub given: Vec<Wide>,
    pub basis: Vec<Wide>,
    /// Each of those vectors in this basis.
    factor: Vec<Wide>,
}

impl Orthonormal {
    /// `None` if rounding makes `vectors` dependent.
    pub fn new(vectors: &[Vector], budget: &Budget) -> Option<Self> {
        let mut found = Self { given: Vec::new(), basis: Vec::new(), factor: Vec::new() };
        for vector in vectors {
            budget.spend((4.0 * PRODUCT_FLOPS * found.basis.len() as f64 + 500.0) * vector.len() as f64)?;
            found.given.push(normalised(vector));
            let mut rest = found.given[found.basis.len()].clone();
            let mut shares = found.remove_from(&mut rest);
            // Once more, for what cancellation left.
            axpy(DoubleDouble::ONE, &found.remove_from(&mut rest), &mut shares);
            let length = Some(dot(&rest, &rest).sqrt()).filter(|length| length.high() > 1e-30)?;
            let inverse = DoubleDouble::ONE / length;
            shares.push(length);
            found.basis.push(rest.into_iter().map(|value| value * inverse).collect());
            found.factor.push(shares);
        }
        Some(found)
    }

    /// Takes its part in the span from `vector`, and returns the coordinates of that part.
    pub fn remove_from(&self, vector: &mut [DoubleDouble]) -> Wide {
        let remove = |unit: &Wide| {
            let share = dot(unit, vector);
            if share.high() != 0.0 {
                axpy(-share, unit, vector);
            }
            share
        };
        self.basis.iter().map(remove).collect()
    }

    /// The sine of the angle between a given vector and those before it.
    pub fn independence(&self, index: usize) -> f64 {
        self.factor[index][index].high() / norm(&self.given[index])
    }

    /// The weights of the given vectors in the combination that is nearest to `vector`.
    pub fn weights(&self, vector: &[DoubleDouble]) -> Wide {
        let mut weights = self.remove_from(&mut vector.to_vec());
        for (i, shares) in self.factor.iter().enumerate().rev() {
            weights[i] = weights[i] / shares[i];
            axpy(-weights[i], &shares[..i], &mut weights[..i]);
        }
        weights
    }
}

/// A step of Cholesky's method.
pub(super) struct Pivot {
    pub size: f64,
    /// The row of the factor, with 1 at the pivot.
    pub row: Wide,
}

/// The steps on a symmetric matrix, each at the largest diagonal entry, while that is positive.
pub(super) fn pivots(square: &[DoubleDouble]) -> Vec<Pivot> {
    let (mut rest, n, mut found) = (square.to_vec(), square.len().isqrt(), Vec::new());
    let mut left: Vec<usize> = (0..n).collect();
    loop {
        let diagonal = |i: usize| rest[i * n + i].high();
        let largest = left.iter().copied().max_by(|&a, &b| diagonal(a).total_cmp(&diagonal(b)));
        let Some(p) = largest.filter(|&p| diagonal(p) > 0.0) else { return found };
        let (size, inverse) = (diagonal(p), DoubleDouble::ONE / rest[p * n + p]);
        let row: Wide = rest[p * n..][..n].iter().map(|&value| value * inverse).collect();
        left.retain(|&i| i != p);
        left.iter().for_each(|&i| axpy(-rest[i * n + p], &row, &mut rest[i * n..][..n]));
        found.push(Pivot { size, row });
    }
}

/// Whether each eigenvalue of a symmetric matrix exceeds `margin`.
pub(super) fn is_definite(square: &[DoubleDouble], margin: f64) -> bool {
    let (mut shifted, n) = (square.to_vec(), square.len().isqrt());
    shifted.iter_mut().step_by(n + 1).for_each(|value| *value += (-margin).into());
    pivots(&shifted).len() == n
}
