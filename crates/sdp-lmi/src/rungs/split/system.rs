//! The split system in `f32`, in the coordinates that make its Kronecker fit diagonal.
//!
//! Its unknowns are the stacks, then the other variables, and then the heavy entries of each block.

use super::Spectrum;
use crate::form::first_positive;
use crate::map_each;
use crate::operator::{Block, Functional, Multiple, Operator, Stack, Term};
use crate::rungs::basis::Basis;
use ndarray::{Array1, Array2, ArrayView2};
use sdp_linalg::dense;
use sdp_linalg::product::multiply_into;
use sdp_linalg::{minres, parallel, vector};

/// About the share of a heavy entry that lies in the range of the map.
const COUPLING: f64 = 0.15;
/// The fit is to the weights between this and the cap.
const FLOOR: f64 = 0.05;
/// Products with smaller weights would be slow in `f32`.
const LEAST_WEIGHT: f64 = 1e-12;
/// About the error of a step for a residual of unit length in the preconditioner's norm.
const GROWTH: f64 = 3.0;
/// Each of the two parts of a residual aims at this share of what both may leave.
const SHARE: f64 = 0.67;

/// A vector over the variables, as the entries of each stack and then the `others`. The `weight` is as for a stack.
fn spread(operator: Operator, others: &[usize], values: &[f64], weight: f64) -> Vec<f64> {
    let stacks = operator.stacks.iter().flat_map(|stack| stack.gather(values, weight));
    stacks.chain(others.iter().map(|&j| values[j])).collect()
}

fn narrowed(a: &Array2<f64>) -> Array2<f32> {
    a.mapv(|it| it as f32)
}

struct NarrowTerm {
    stack: usize,
    factors: [Array2<f32>; 2],
    half: Array2<f32>,
    gradient: Array2<f32>,
}

struct NarrowBlock {
    terms: Vec<NarrowTerm>,
    /// Each one's function of the unknowns, its matrix, and that matrix's share of the last product.
    multiples: Vec<(Functional, Array2<f64>, f64)>,
    weights: Array2<f32>,
    lengths: Vec<usize>,
    image: Array2<f32>,
}

impl NarrowBlock {
    fn new(operator: Operator, others: &[usize], block: &Block, spectrum: &Spectrum) -> Self {
        let term = |Term { stack, left, right, .. }: &Term| {
            let balance = first_positive([(dense::norm(right) / dense::norm(left)).sqrt()]);
            let (half, gradient) = (Array2::zeros(right.dim()), Array2::zeros((left.ncols(), right.ncols())));
            NarrowTerm {
                stack: *stack,
                factors: [left * balance, right / balance].each_ref().map(narrowed),
                half,
                gradient,
            }
        };
        let multiple = |it: &Multiple| {
            let mut gradient = vec![0.0; operator.dimension];
            it.add(1.0, &mut gradient);
            let own = spread(operator, others, &gradient, 0.5).into_iter().enumerate();
            (own.filter(|it| it.1 != 0.0).collect(), it.matrix.clone(), 0.0)
        };
        let weight = |(i, j): (usize, usize)| {
            if j < spectrum.lengths[i] { 1.0 } else { spectrum.root(i, j).powi(2).max(LEAST_WEIGHT) as f32 }
        };
        Self {
            terms: block.terms.iter().map(term).collect(),
            multiples: block.multiples.iter().map(multiple).collect(),
            weights: Array2::from_shape_fn([block.order; 2], weight),
            lengths: spectrum.lengths.clone(),
            image: Array2::zeros([block.order; 2]),
        }
    }

    /// Sets `heavy` to those entries of the image, and leaves the adjoint of its capped multiple plus `z` in the terms.
    fn multiply(&mut self, stacks: &[Array2<f32>], u: &[f64], mut z: &[f64], mut heavy: &mut [f64]) {
        let Self { terms, multiples, weights, lengths, image } = self;
        let order = lengths.len();
        image.fill(0.0);
        for NarrowTerm { stack, factors: [left, right], half, .. } in terms.iter_mut() {
            multiply_into(1.0, left.view(), stacks[*stack].view(), 0.0, half.view_mut());
            multiply_into(2.0, half.view(), right.t(), 1.0, image.view_mut());
        }
        for (functional, matrix, _) in multiples.iter() {
            let value: f64 = functional.iter().map(|&(j, it)| it * u[j]).sum();
            image.zip_mut_with(matrix, |sum, entry| *sum += (value * entry) as f32);
        }
        let entries = image.as_slice_mut().expect("stored by rows");
        symmetrize(order, entries);
        let weights = weights.as_slice().expect("stored by rows");
        for ((row, weights), &length) in entries.chunks_mut(order).zip(weights.chunks(order)).zip(&*lengths) {
            let (z, heavy) =
                z.split_off(..length).zip(heavy.split_off_mut(..length)).expect("one for each entry");
            for ((entry, z), heavy) in row.iter_mut().zip(z).zip(heavy) {
                *heavy = f64::from(*entry);
                *entry += *z as f32;
            }
            row.iter_mut().zip(weights).for_each(|(entry, weight)| *entry *= weight);
        }
        for NarrowTerm { factors: [left, right], half, gradient, .. } in terms {
            multiply_into(1.0, image.view(), right.view(), 0.0, half.view_mut());
            multiply_into(2.0, left.t(), half.view(), 0.0, gradient.view_mut());
        }
        for (_, matrix, share) in multiples {
            *share = dense::entries(matrix).iter().zip(image.iter()).map(|(a, b)| a * f64::from(*b)).sum();
        }
    }
}

fn symmetrize(order: usize, a: &mut [f32]) {
    for i in 0..order {
        let (above, row) = a.split_at_mut(i * order);
        for (entry, mirror) in row[..i].iter_mut().zip(above.iter_mut().skip(i).step_by(order)) {
            *entry = 0.5 * (*entry + *mirror);
            *mirror = *entry;
        }
    }
}

pub struct Capped<'a> {
    basis: Basis<'a>,
    /// The variables that are in no stack.
    others: Vec<usize>,
    blocks: Vec<NarrowBlock>,
    /// Each stack's unknowns, and the rows of its symmetric part.
    stacks: Vec<Array2<f32>>,
    tops: Vec<usize>,
    /// The inverse of the preconditioner's diagonal.
    inverse: Vec<f64>,
    /// For each heavy entry: `1 / (weight − 1)`, and the cover that a unit of its residual stands for.
    slacks: Vec<f64>,
    harms: Vec<f64>,
    /// The bounds on the residual of the variables in the preconditioner's norm, and on the energy.
    goals: [f64; 2],
    flops: f64,
}

impl<'a> Capped<'a> {
    /// For an `operator` whose entries have the weights of `spectra`.
    pub fn new(stacks: &'a [Stack], operator: Operator, spectra: &[Spectrum]) -> Option<Self> {
        let damped = map_each(operator.flops(), operator.blocks.iter().zip(spectra), |(block, it)| {
            let scales = Array1::from_shape_fn(block.order, |i| it.root(i, i).clamp(FLOOR, 1.0).sqrt());
            block.seen_by(&Array2::from_diag(&scales))
        });
        let basis = Basis::new(stacks, Operator { blocks: &damped, ..operator })?;
        let (of_stacks, diagonal) = &basis.inverse;
        let others = Vec::from_iter((0..diagonal.len()).filter(|&j| diagonal[j] > 0.0));
        let mut inverse =
            Vec::from_iter(of_stacks.iter().flatten().copied().chain(others.iter().map(|&j| diagonal[j])));
        let pairs = basis.blocks(operator).into_iter().zip(spectra);
        let blocks =
            map_each(operator.flops(), pairs, |(block, it)| NarrowBlock::new(operator, &others, &block, it));
        let roots = || spectra.iter().flat_map(|it| it.heavy().map(|(i, j)| it.root(i, j)));
        let slacks = Vec::from_iter(roots().map(|root| (root * root - 1.0).recip()));
        inverse.extend(slacks.iter().map(|slack| (COUPLING + slack).recip()));
        Some(Self {
            basis,
            others,
            blocks,
            stacks: operator.stacks.iter().map(|it| Array2::zeros(it.shape)).collect(),
            tops: operator.stacks.iter().map(|it| it.symmetric_rows()).collect(),
            inverse,
            slacks,
            harms: roots().map(|root| root - root.recip()).collect(),
            goals: [0.0; 2],
            flops: operator.flops(),
        })
    }

    /// To remove a `residual`, and the `covers` on the heavy entries.
    pub fn right_side(&self, operator: Operator, residual: &[f64], covers: &[Vec<f64>]) -> Vec<f64> {
        let mut rhs = spread(operator, &self.others, &self.basis.gradient(residual), 0.5);
        rhs.extend(covers.iter().flatten().zip(&self.harms).map(|(cover, harm)| cover / harm));
        rhs
    }

    /// The variables and the heavy unknowns of a `solution`.
    pub fn unknowns<'s>(&self, operator: Operator, solution: &'s [f64]) -> (Vec<f64>, &'s [f64]) {
        let ((mut u, z), mut y) =
            (solution.split_at(solution.len() - self.slacks.len()), vec![0.0; operator.dimension]);
        for stack in operator.stacks {
            let own = u.split_off(..stack.shape[0] * stack.shape[1]).expect("each stack is there");
            stack.scatter(ArrayView2::from_shape(stack.shape, own).expect("it fits"), 1.0, &mut y);
        }
        self.others.iter().zip(u).for_each(|(&j, &value)| y[j] = value);
        (self.basis.variables(&y), z)
    }

    /// The length of the variables' part of a `residual` in the preconditioner's norm, and that of its cover.
    fn lengths(&self, residual: &[f64]) -> [f64; 2] {
        let (u, z) = residual.split_at(residual.len() - self.slacks.len());
        let squares = |values: &[f64], weights: &[f64], is_root: bool| {
            let term =
                |(value, weight): (&f64, &f64)| value * value * weight * if is_root { *weight } else { 1.0 };
            let lanes =
                values.chunks(8).zip(weights.chunks(8)).fold([0.0; 8], |mut sums, (values, weights)| {
                    sums.iter_mut().zip(values.iter().zip(weights)).for_each(|(sum, it)| *sum += term(it));
                    sums
                });
            lanes.iter().sum::<f64>().sqrt()
        };
        [squares(u, &self.inverse[..u.len()], false), squares(z, &self.harms, true)]
    }

    /// About the error of a step with this `residual`, in the Hessian's norm.
    pub fn energy(&self, residual: &[f64]) -> f64 {
        let [own, cover] = self.lengths(residual);
        cover.hypot(GROWTH * own)
    }

    /// A solve for `rhs` is to leave this `share` of its residual, and this `energy`, but gain at most `most`.
    pub fn aim(&mut self, rhs: &[f64], share: f64, energy: f64, most: f64) {
        let own = self.lengths(rhs)[0];
        let first = self.inverse.iter().zip(rhs).map(|(d, r)| d * r * r).sum::<f64>().sqrt();
        self.goals = [
            (SHARE * share * own).min(SHARE * energy / GROWTH).max(first / most),
            (SHARE * energy).max(self.energy(rhs) / most),
        ];
    }
}

impl minres::System for Capped<'_> {
    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        let count = v.len() - self.slacks.len();
        let ((u, z), (gradient, heavy)) = (v.split_at(count), out.split_at_mut(count));
        let mut rest = u;
        for stack in &mut self.stacks {
            let own = rest.split_off(..stack.len()).expect("each stack is there");
            stack
                .as_slice_mut()
                .expect("stored by rows")
                .iter_mut()
                .zip(own)
                .for_each(|(entry, value)| *entry = *value as f32);
        }
        let (mut zs, mut heavies) = (z, &mut *heavy);
        let parts = Vec::from_iter(self.blocks.iter_mut().map(|block| {
            let count = block.lengths.iter().sum();
            (block, zs.split_off(..count).zip(heavies.split_off_mut(..count)).expect("one for each entry"))
        }));
        parallel::for_each(self.flops, parts.into_iter(), |(block, (z, heavy))| {
            block.multiply(&self.stacks, u, z, heavy)
        });
        heavy.iter_mut().zip(z).zip(&self.slacks).for_each(|((heavy, z), slack)| *heavy -= slack * z);

        let mut rest = &mut *gradient;
        for (index, (sum, &top)) in self.stacks.iter_mut().zip(&self.tops).enumerate() {
            sum.fill(0.0);
            self.blocks
                .iter()
                .flat_map(|it| &it.terms)
                .filter(|it| it.stack == index)
                .for_each(|it| *sum += &it.gradient);
            let sum = sum.as_slice_mut().expect("stored by rows");
            symmetrize(top, sum);
            let own = rest.split_off_mut(..sum.len()).expect("each stack is there");
            own.iter_mut().zip(sum).for_each(|(entry, value)| *entry = f64::from(*value));
        }
        rest.fill(0.0);
        for (functional, _, share) in self.blocks.iter().flat_map(|it| &it.multiples) {
            functional.iter().for_each(|&(j, value)| gradient[j] += share * value);
        }
    }

    fn precondition(&mut self, v: &mut [f64]) {
        v.iter_mut().zip(&self.inverse).for_each(|(entry, inverse)| *entry *= inverse);
    }

    fn excess(&self, residual: &[f64]) -> f64 {
        let [own, cover] = self.lengths(residual);
        vector::max_abs(&[own / self.goals[0], cover / self.goals[1]])
    }
}
