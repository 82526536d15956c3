//! The Hessian itself, assembled from the terms in `O(n⁴)` and factored in `f32` or `f64`.

use super::Inverse;
use crate::operator::{Functional, Operand, Operator, Stack};
use ndarray::{Array2, s};
use sdp_hessian::Times;
use sdp_linalg::blas::Real;
use sdp_linalg::dense::{entries, multiply};
use sdp_linalg::{cholesky, parallel, product, vector};

/// What an entry of the Hessian costs beside its products, and in a solve for each of its bytes.
const ENTRY_FLOPS: f64 = 60.0;
const SOLVE_FLOPS: f64 = 4.0;

pub struct Dense<T> {
    /// Of the Hessian with a unit diagonal.
    factor: Array2<T>,
    scales: Vec<f64>,
}

/// For two terms `s` and `t` of one block, the rows of `L_s'L_t`, `R_s'R_t`, `R_s'L_t` and `L_s'R_t`.
struct Coupling {
    stacks: [usize; 2],
    grams: [Array2<f64>; 4],
}

/// The flops of the assembly and the factorisation, with numbers of this many `bytes`.
pub fn flops(operator: Operator, bytes: usize) -> f64 {
    let (m, terms) =
        (operator.dimension as f64, operator.blocks.iter().map(|it| it.terms.len()).sum::<usize>());
    m * m * (ENTRY_FLOPS + 16.0 * terms as f64) + m.powi(3) / 3.0 * bytes as f64 / 8.0
}

/// The entry of a stack that each coordinate is, and whether it has a mirror image.
fn places(stacks: &[Stack], dimension: usize) -> Vec<Option<(usize, [usize; 2], bool)>> {
    let mut places = vec![None; dimension];
    for (index, stack) in stacks.iter().enumerate() {
        for (slot, is_transposed, rows) in stack.placed() {
            for (i, j) in (0..rows.len()).flat_map(|i| (0..stack.shape[1]).map(move |j| (i, j))) {
                let own = if is_transposed {
                    slot.variable.coordinate(j, i)
                } else {
                    slot.variable.coordinate(i, j)
                };
                places[slot.range.start + own] =
                    Some((index, [rows.start + i, j], slot.variable.is_symmetric && i != j));
            }
        }
    }
    places
}

/// The parts of the Hessian.
struct Assembly<'a> {
    stacks: &'a [Stack],
    couplings: Vec<Coupling>,
    places: Vec<Option<(usize, [usize; 2], bool)>>,
    /// The multiples add `f h' + h f'` for each of these.
    multiples: Vec<(&'a Functional, Vec<f64>)>,
}

impl<'a> Assembly<'a> {
    fn new(operator: Operator<'a>) -> Self {
        let (mut couplings, mut multiples) = (Vec::new(), Vec::new());
        for block in operator.blocks {
            for (s, t) in block.terms.iter().flat_map(|s| block.terms.iter().map(move |t| (s, t))) {
                let pairs =
                    [[&s.left, &t.left], [&s.right, &t.right], [&s.right, &t.left], [&s.left, &t.right]];
                couplings.push(Coupling {
                    stacks: [s.stack, t.stack],
                    grams: pairs.map(|[a, b]| multiply(a.t(), b.view()) * 2f64.sqrt()),
                });
            }
            for it in &block.multiples {
                let own = Operator { blocks: std::slice::from_ref(block), ..operator };
                let mut column = own.adjoint_of([Operand::Full(&it.matrix)].into_iter());
                let overlap = |other: &Array2<f64>| -0.5 * vector::dot(entries(&it.matrix), entries(other));
                block.multiples.iter().for_each(|other| other.add(overlap(&other.matrix), &mut column));
                multiples.push((&it.functional, column));
            }
        }
        Self {
            stacks: operator.stacks,
            couplings,
            places: places(operator.stacks, operator.dimension),
            multiples,
        }
    }

    /// The image of one entry has low rank in each block, and so has its adjoint.
    fn row(&self, index: usize, row: &mut [f64]) {
        row.fill(0.0);
        for (functional, column) in &self.multiples {
            functional.iter().for_each(|&(j, value)| row[j] += value * column[index]);
            if let Ok(at) = functional.binary_search_by_key(&index, |it| it.0) {
                vector::axpy(functional[at].1, column, row);
            }
        }
        let Some((own, [i, j], is_mirrored)) = self.places[index] else { return };
        for (other, stack) in self.stacks.iter().enumerate() {
            let couplings = self.couplings.iter().filter(|it| it.stacks == [own, other]);
            let entries = [[i, j], [j, i]].into_iter().take(1 + usize::from(is_mirrored));
            let pairs = couplings.flat_map(|Coupling { grams: [ll, rr, rl, lr], .. }| {
                entries.clone().flat_map(|[i, j]| [[ll.row(i), rr.row(j)], [rl.row(j), lr.row(i)]])
            });
            let pairs = Vec::from_iter(pairs);
            if !pairs.is_empty() {
                let [mut left, mut right] = stack.shape.map(|size| Array2::zeros((pairs.len(), size)));
                for (k, [l, r]) in pairs.iter().enumerate() {
                    left.row_mut(k).assign(l);
                    right.row_mut(k).assign(r);
                }
                let mut gradient = Array2::zeros(stack.shape);
                product::multiply_into(1.0, left.t(), right.view(), 0.0, gradient.view_mut());
                stack.scatter(gradient.view(), 2.0, row);
            }
        }
    }
}

impl<T: Real> Dense<T> {
    pub fn new(operator: Operator, shift: f64, times: &mut Times) -> Self {
        let hessian = Times::add(&mut times.assembly, || Self::assemble(operator));
        Times::add(&mut times.factorization, || hessian.factored(shift))
    }

    /// The upper triangle, with each row divided by the root of its diagonal entry. The columns are not yet.
    fn assemble(operator: Operator) -> Self {
        let (assembly, m) = (Assembly::new(operator), operator.dimension);
        sdp_platform::allocation::require_for::<T>(m * m);
        let (mut factor, mut scales) = (Array2::<T>::zeros((m, m)), vec![0.0; m]);
        let rows = factor.as_slice_mut().expect("stored by rows").chunks_mut(m).zip(&mut scales).enumerate();
        let mut scratch = vec![vec![0.0; m]; parallel::threads()];
        parallel::for_each_with(flops(operator, 0), rows, &mut scratch, |whole, (i, (row, scale))| {
            assembly.row(i, whole);
            *scale = if whole[i] > 0.0 { whole[i].sqrt().recip() } else { 0.0 };
            row[i..]
                .iter_mut()
                .zip(&whole[i..])
                .for_each(|(entry, value)| *entry = T::rounded(*scale * value));
        });
        Self { factor, scales }
    }

    /// Factors it with this `shift` of its unit diagonal. Pivots that are lost in that are left out.
    fn factored(mut self, shift: f64) -> Self {
        let (scales, work) = (&self.scales, 10.0 * self.factor.len() as f64);
        parallel::for_each(work, self.factor.outer_iter_mut().enumerate(), |(i, mut row)| {
            let own = row.slice_mut(s![i..]).into_slice().expect("a row");
            own.iter_mut()
                .zip(&scales[i..])
                .for_each(|(entry, scale)| *entry = T::rounded((*entry).into() * scale));
            own[0] = T::rounded(1.0 + shift);
        });
        cholesky::factor_skipping(self.factor.view_mut(), T::rounded(0.1 * shift));
        self
    }
}

impl<T: Real> Inverse for Dense<T> {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let scaled = Vec::from_iter(residual.iter().zip(&self.scales).map(|(r, scale)| r * scale));
        let unit = vector::max_abs(&scaled).max(f64::MIN_POSITIVE);
        let mut x = Vec::from_iter(scaled.iter().map(|it| T::rounded(it / unit)));
        cholesky::solve_in_place(self.factor.view(), &mut x);
        x.iter().zip(&self.scales).map(|(x, scale)| unit * (*x).into() * scale).collect()
    }

    fn is_factor(&self) -> bool {
        true
    }

    fn flops(&self) -> f64 {
        SOLVE_FLOPS * (size_of::<T>() * self.factor.len()) as f64
    }
}
