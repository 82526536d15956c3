//! One product `Z ↦ 2 U Z V` that is fitted to each stack's part of the Hessian, and inverted by diagonalising `U` and `V` together.

use super::Inverse;
use crate::map_each;
use crate::operator::{Operator, Stack};
use ndarray::{Array2, ArrayView2, s};
use sdp_linalg::blas::Transpose;
use sdp_linalg::dense::{self, by_rows, gram, multiply};
use sdp_linalg::{Cholesky, Eigen, product};

const SWEEPS: usize = 2;
/// What is added to the diagonal of a factor, which may be singular.
const SHIFT: f64 = 1e-13;
/// Of a fit, for each entry of the stack and each of its columns.
pub const FIT_FLOPS: f64 = 30.0;

/// For the symmetric part `P` and the rest `Y` of a stack, the product is diagonal in `B⁻¹PB⁻ᵀ` and in `(Y + KP)`.
pub struct Fit {
    /// `B`, with `B'VB = I`.
    basis: Array2<f64>,
    /// The eigenvalues of `U` in that basis.
    values: Vec<f64>,
    /// `K`, and the part of `U` that belongs to `Y`.
    rest: Option<(Array2<f64>, Cholesky)>,
}

pub struct Kronecker<'a> {
    pub fits: Vec<(&'a Stack, Fit)>,
    /// For the coordinates that are in no stack.
    pub diagonal: Vec<f64>,
}

fn factor(a: ArrayView2<f64>) -> Option<Cholesky> {
    let (mut a, largest) = (by_rows(a), a.diag().fold(0.0, |most: f64, &it| most.max(it)));
    a.diag_mut().mapv_inplace(|it| if it > 0.0 { it * (1.0 + SHIFT) } else { largest });
    Cholesky::new(a.clone())
        .or_else(|_| Cholesky::new(Array2::<f64>::eye(a.nrows()) * (1e4 * SHIFT * largest) + a))
        .ok()
}

impl Fit {
    /// Alternates `U = Σ U_k tr(V⁻¹V_k)/n` and its mirror image, over the `terms` `[U_k, V_k]`.
    pub fn new(stack: &Stack, terms: &[[Array2<f64>; 2]]) -> Option<Self> {
        let (top, [rows, columns]) = (stack.symmetric_rows(), stack.shape);
        let sum = |side: usize, weight: &dyn Fn(&[Array2<f64>; 2]) -> f64| {
            let mut sum = Array2::zeros(terms[0][side].dim());
            terms.iter().for_each(|term| sum.scaled_add(weight(term), &term[side]));
            sum
        };
        let against = |side: usize, other: &Array2<f64>| {
            let size = if top > 0 { top } else { other.nrows() };
            let inverse = factor(other.slice(s![..size, ..size]))?.inverse() / size as f64;
            Some(sum(side, &|term| (&term[1 - side].slice(s![..size, ..size]) * &inverse).sum()))
        };
        let mut v = sum(1, &|[u, v]| (u.diag().sum() / v.diag().sum()).sqrt());
        for _ in 1..SWEEPS {
            v = against(1, &against(0, &v)?)?;
        }
        let (u, v) = (against(0, &v)?, factor(v.view())?);
        let (mut reduced, mut rest) = (by_rows(u.slice(s![..top, ..top])), None);
        if rows > top {
            let (own, mut gain) = (factor(u.slice(s![top.., top..]))?, by_rows(u.slice(s![top.., ..top])));
            if top > 0 {
                own.solve_columns(gain.view_mut());
                reduced -= &multiply(u.slice(s![..top, top..]), gain.view());
            }
            rest = Some((gain, own));
        }
        let (mut basis, mut values) = (Array2::eye(columns), Vec::new());
        if top > 0 {
            product::solve_triangular(v.upper(), Transpose::Yes, reduced.view_mut());
            reduced = by_rows(reduced.t());
            product::solve_triangular(v.upper(), Transpose::Yes, reduced.view_mut());
            let eigen = Eigen::new(reduced.view()).ok()?;
            let least = f64::EPSILON * eigen.values[top - 1];
            (basis, values) = (eigen.vectors, eigen.values.iter().map(|it| it.abs().max(least)).collect());
        }
        product::solve_triangular(v.upper(), Transpose::No, basis.view_mut());
        Some(Self { basis, values, rest })
    }

    /// The `G` and `B` that make it diagonal in the `Z` of `G Z B'`, and its inverse for each entry of that.
    pub fn diagonalized(self, [rows, columns]: [usize; 2]) -> ([Array2<f64>; 2], Array2<f64>) {
        let (Self { basis, values, rest }, mut left) = (self, Array2::eye(rows));
        let (top, leading) = (values.len(), basis.slice(s![..values.len(), ..values.len()]));
        left.slice_mut(s![..top, ..top]).assign(&leading);
        if let Some((gain, own)) = rest {
            left.slice_mut(s![top.., ..top]).assign(&-gain.dot(&leading));
            product::solve_triangular(own.upper(), Transpose::No, left.slice_mut(s![top.., top..]));
        }
        let inverse = |(i, j): (usize, usize)| if i < top { (values[i] + values[j]).recip() } else { 0.5 };
        ([left, basis], Array2::from_shape_fn((rows, columns), inverse))
    }

    pub fn solve(&self, gradient: Array2<f64>) -> Array2<f64> {
        let (top, mut z) = (self.values.len(), gradient);
        let (mut p, mut y) = z.view_mut().split_at(ndarray::Axis(0), top);
        if top > 0 {
            self.rest
                .iter()
                .for_each(|(gain, _)| product::multiply_into(-1.0, gain.t(), y.view(), 1.0, p.view_mut()));
            let mut modal = dense::congruence(self.basis.t(), &dense::symmetrized(by_rows(p.view())));
            for (row, own) in dense::entries_mut(&mut modal).chunks_mut(top).zip(&self.values) {
                row.iter_mut().zip(&self.values).for_each(|(entry, other)| *entry /= own + other);
            }
            p.assign(&dense::congruence(self.basis.view(), &modal));
        }
        if let Some((gain, own)) = &self.rest {
            let half = multiply(y.view(), self.basis.view());
            product::multiply_into(0.5, half.view(), self.basis.t(), 0.0, y.view_mut());
            own.solve_columns(y.view_mut());
            if top > 0 {
                product::multiply_into(-1.0, gain.view(), p.view(), 1.0, y);
            }
        }
        z
    }
}

impl<'a> Kronecker<'a> {
    /// With the scalar rows at this `weight`.
    pub fn new(stacks: &'a [Stack], operator: Operator, weight: f64) -> Option<Self> {
        let mut diagonal = operator.diagonal(weight);
        diagonal.iter_mut().for_each(|it| *it = if *it > 0.0 { it.recip() } else { 0.0 });
        let mut fit = |(index, stack): (usize, &'a Stack)| {
            stack.pieces.iter().for_each(|piece| diagonal[piece.0.range.clone()].fill(0.0));
            let terms = operator.blocks.iter().flat_map(|it| &it.terms).filter(|term| term.stack == index);
            let grams = map_each(operator.flops(), terms, |term| {
                let v = gram(term.right.t());
                // A square has its mirror image for a second term.
                [term.ratio.map_or_else(|| gram(term.left.t()), |ratio| &v * (2.0 * ratio * ratio)), v]
            });
            Some((stack, Fit::new(stack, &grams)?))
        };
        let fits = stacks.iter().enumerate().map(&mut fit).collect::<Option<_>>()?;
        Some(Self { fits, diagonal })
    }
}

impl Inverse for Kronecker<'_> {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let mut y = Vec::from_iter(residual.iter().zip(&self.diagonal).map(|(r, d)| r * d));
        self.fits.iter().for_each(|(stack, fit)| {
            stack.scatter(fit.solve(stack.gather(residual, 0.5)).view(), 1.0, &mut y)
        });
        y
    }

    fn flops(&self) -> f64 {
        self.fits
            .iter()
            .map(|(Stack { shape: [rows, columns], .. }, _)| (rows * columns * (7 * columns + 100)) as f64)
            .sum()
    }
}
