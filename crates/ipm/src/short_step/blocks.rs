//! Block matrices as lists of plain matrices, in which each diagonal entry is a piece of order 1.

use super::Breakdown;
use crate::{BlockMatrix, Problem};
use barriers::{BlockConstraints, Geometry};
use lowrank::hessian::Constraints;
use ndarray::{Array2, ArrayView2};
use sdp_linalg::product::{multiply, multiply_into};
use sdp_linalg::symmetric::{square, square_mut, symmetrize};

pub(super) fn pieces(matrix: &BlockMatrix) -> Vec<ArrayView2<'_, f64>> {
    let pieces = matrix.blocks().flat_map(|(block, values)| {
        let n = if block.is_psd() { block.order() } else { 1 };
        values.chunks(n * n).map(move |piece| square(n, piece))
    });
    pieces.collect()
}

pub(super) fn owned_pieces(matrix: &BlockMatrix) -> Vec<Array2<f64>> {
    pieces(matrix).iter().map(|piece| piece.to_owned()).collect()
}

pub(super) fn assemble(problem: &Problem, pieces: &[Array2<f64>]) -> BlockMatrix {
    let mut matrix = problem.zeros();
    matrix.values_mut().iter_mut().zip(pieces.iter().flatten()).for_each(|(out, &value)| *out = value);
    matrix
}

/// The eigenvalues of `S^-½ T S^-½ − I`.
pub(super) fn deviations(s: &BlockMatrix, t: &BlockMatrix) -> Result<Vec<f64>, Breakdown> {
    let mut spectrum = Vec::new();
    for (s, t) in pieces(s).into_iter().zip(pieces(t)) {
        spectrum.extend(lowrank::deviations(s, t)?);
    }
    Ok(spectrum)
}

/// The eigenvalues; infinite where they cannot be found.
pub(super) fn spectrum(matrix: &BlockMatrix) -> Vec<f64> {
    pieces(matrix).into_iter().flat_map(eigenvalues).collect()
}

pub(super) fn eigenvalues(matrix: ArrayView2<f64>) -> Vec<f64> {
    sdp_linalg::eigenvalues(matrix).map_or(vec![f64::INFINITY], |values| values.to_vec())
}

/// The symmetric part of `P A'(v) Q`, whose image under `A` is `K(P,Q) v`.
pub(super) fn sandwich(geometry: &Geometry, p: &BlockMatrix, v: &[f64], q: &BlockMatrix) -> BlockMatrix {
    let mut x = geometry.adjoint(v);
    for (index, (block, x)) in x.blocks_mut().enumerate() {
        let (n, p, q) = (block.order(), p.block(index), q.block(index));
        if block.is_psd() {
            let half = multiply(square(n, p), square(n, x));
            multiply_into(1.0, half.view(), square(n, q), 0.0, square_mut(n, x));
            symmetrize(n, x);
        } else {
            (0..n).for_each(|i| x[i] *= p[i] * q[i]);
        }
    }
    x
}

/// The constraints within one piece.
pub(super) struct Piece<'a> {
    block: &'a BlockConstraints,
    /// The place on a diagonal block.
    place: Option<usize>,
    constraint_count: usize,
}

impl<'a> Piece<'a> {
    pub fn all(geometry: &'a Geometry) -> Vec<Self> {
        let constraint_count = geometry.problem().constraint_count();
        let pieces = geometry.problem().blocks().iter().zip(geometry.blocks()).flat_map(|(kind, block)| {
            let places = 0..if kind.is_psd() { 1 } else { kind.order() };
            places.map(move |place| Self {
                block,
                place: (!kind.is_psd()).then_some(place),
                constraint_count,
            })
        });
        pieces.collect()
    }

    pub fn projection_flops(&self, left: usize, right: usize) -> f64 {
        match self.place {
            Some(_) => self.constraint_count as f64,
            None => self.block.projection_flops(left, right),
        }
    }
}

impl Constraints for Piece<'_> {
    fn project(&self, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
        let Some(place) = self.place else { return self.block.project(left, right) };
        let mut column = Array2::zeros((self.constraint_count, 1));
        for (constraint, .., value) in self.block.entries().filter(|entry| entry.1 == place) {
            column[[constraint, 0]] = value * left[[0, 0]] * right[[0, 0]];
        }
        column
    }
}
