//! Sparse symmetric matrices with dense terms of rank one, and their products with a factor.

use crate::form::LANES;
use crate::frames::{Frames, LARGEST_FRAME};
use crate::rows::{axpy, dot};
use ndarray::{ArrayView2, ArrayViewMut2};
use sdp_linalg::blas::Real;
use sdp_linalg::sparse::Rows;
use sdp_linalg::{product, symmetric, vector};

/// What a nonzero costs for each column of the factor, in GEMM flops.
const SPARSE_FLOPS: usize = 10;

#[derive(Clone, Default)]
pub(crate) struct Matrix {
    /// One triangle, by row and column.
    pub entries: Vec<(usize, usize, f64)>,
    /// Terms `weight · aa'`.
    pub dyads: Vec<(f64, Vec<f64>)>,
}

/// `U'a`.
#[inline(always)]
pub(crate) fn combination<T: Real>(a: &[f64], u: &[T]) -> Vec<f64> {
    let mut sums = vec![0.0; u.len() / a.len()];
    for (a, row) in a.iter().zip(u.chunks_exact(sums.len())) {
        sums.iter_mut().zip(row).for_each(|(sum, &u)| *sum += a * u.into());
    }
    sums
}

/// `out += weight · a w'`.
#[inline(always)]
pub(crate) fn add_outer<T: Real>(weight: f64, a: &[f64], w: &[f64], out: &mut [T]) {
    let w: Vec<T> = w.iter().map(|w| T::rounded(weight * w)).collect();
    for (&a, row) in a.iter().zip(out.chunks_exact_mut(w.len())) {
        axpy(T::rounded(a), &w, row);
    }
}

impl Matrix {
    /// The numbers that describe it.
    pub fn size(&self) -> usize {
        self.entries.len() + self.dyads.iter().map(|dyad| dyad.1.len()).sum::<usize>()
    }

    /// The product of its magnitudes with `x`.
    pub fn row_sums(&self, x: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; x.len()];
        for &(i, j, value) in &self.entries {
            sums[i] += value.abs() * x[j];
            sums[j] += if i == j { 0.0 } else { value.abs() * x[i] };
        }
        for (weight, a) in &self.dyads {
            let total: f64 = a.iter().zip(x).map(|(a, x)| (weight * a).abs() * x).sum();
            sums.iter_mut().zip(a).for_each(|(sum, a)| *sum += a.abs() * total);
        }
        sums
    }

    /// Takes out the part that the constraints of the `frames` make constant, as a matrix for each.
    pub fn take_fixed(&mut self, frames: &Frames, is_fixed: impl Fn(usize) -> bool) -> Vec<f64> {
        let (mut whole, is_near) =
            (vec![0.0; frames.entries()], |i: usize, j: usize| i.abs_diff(j) < LARGEST_FRAME);
        let is_within =
            |&mut (i, j, _): &mut _| is_near(i, j) && is_fixed(i) && frames.of(i).rows().contains(&j);
        for (i, j, value) in self.entries.extract_if(.., is_within) {
            let frame = frames.of(i);
            (whole[frame.entry(i, j)], whole[frame.entry(j, i)]) = (value, value);
        }
        let mut fixed = whole.clone();
        for frame in frames.iter().filter(|frame| frame.shape.is_complex) {
            frame.shape.average(&mut fixed[frame.matrix()]);
            let places = frame.rows().flat_map(|i| (frame.row..=i).map(move |j| (j, i)));
            let rest = places.map(|(i, j)| (i, j, whole[frame.entry(i, j)] - fixed[frame.entry(i, j)]));
            self.entries.extend(rest.filter(|entry| entry.2 != 0.0));
        }
        fixed
    }

    /// Divides each row and column by its weight, and all by `unit`.
    pub fn rescale(&mut self, weights: &[f64], unit: f64) {
        self.entries.iter_mut().for_each(|(i, j, value)| *value = *value / unit / weights[*i] / weights[*j]);
        for (weight, a) in &mut self.dyads {
            a.iter_mut().zip(weights).for_each(|(a, weight)| *a /= weight);
            let norm = vector::norm(a);
            vector::scale(norm.recip(), a);
            *weight *= norm * norm / unit;
        }
    }

    /// `out += weight · A U`.
    #[inline(always)]
    pub fn add_product<T: Real>(&self, weight: f64, u: &[T], rank: usize, out: &mut [T]) {
        for &(i, j, value) in &self.entries {
            axpy(T::rounded(weight * value), &u[j * rank..][..rank], &mut out[i * rank..][..rank]);
            if i != j {
                axpy(T::rounded(weight * value), &u[i * rank..][..rank], &mut out[j * rank..][..rank]);
            }
        }
        for (own, a) in &self.dyads {
            add_outer(weight * own, a, &combination(a, u), out);
        }
    }

    /// `<A R, U>`.
    #[inline(always)]
    pub fn inner<T: Real>(&self, r: &[T], u: &[T], rank: usize) -> f64 {
        let mut sum = 0.0;
        for &(i, j, value) in &self.entries {
            let across = dot(&r[i * rank..][..rank], &u[j * rank..][..rank]);
            let back = if i == j { T::zero() } else { dot(&r[j * rank..][..rank], &u[i * rank..][..rank]) };
            sum += value * (across + back).into();
        }
        for (weight, a) in &self.dyads {
            sum += weight * vector::dot(&combination(a, r), &combination(a, u));
        }
        sum
    }
}

/// `−C` without its fixed part, in three parts, arranged for products.
pub(crate) struct Cost<T> {
    sparse: Rows<(u32, T)>,
    /// Empty unless the matrix is too full to be sparse.
    dense: Vec<T>,
    dyads: Matrix,
    /// The caller's objective for 1 of ours.
    pub unit: f64,
}

impl Cost<f64> {
    pub fn new(Matrix { entries, dyads }: Matrix, order: usize, unit: f64) -> Self {
        let mirrored = entries.iter().flat_map(|&(i, j, value)| {
            let value = if i == j { -0.5 * value } else { -value };
            [(i, (j as u32, value)), (j, (i as u32, value))]
        });
        let (is_dense, mut dense) = (2 * SPARSE_FLOPS * entries.len() > 2 * order * order, Vec::new());
        if is_dense {
            dense.resize(order * order, 0.0);
            mirrored.clone().for_each(|(i, (j, value))| dense[i * order + j as usize] += value);
        }
        let sparse = Rows::grouped(order, mirrored.filter(|_| !is_dense));
        Self { sparse, dense, dyads: Matrix { entries: Vec::new(), dyads }, unit }
    }

    /// One triangle of the sparse part.
    pub fn upper(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.sparse.pairs().map(|(i, &(j, value))| (i, j as usize, value)).filter(|(i, j, _)| i <= j)
    }

    pub fn single(&self) -> Cost<f32> {
        Cost {
            sparse: self.sparse.iter().map(|row| row.iter().map(|&(j, value)| (j, value as f32))).collect(),
            dense: self.dense.iter().map(|&value| value as f32).collect(),
            dyads: self.dyads.clone(),
            unit: self.unit,
        }
    }
}

impl<T: Real> Cost<T> {
    /// The cost of a product for each column of the factor.
    pub fn flops(&self) -> f64 {
        (SPARSE_FLOPS * self.sparse.items().len() + 2 * self.dense.len() + 60 * self.dyads.size()) as f64
    }

    /// Whether there is nothing but the sparse part.
    pub fn is_sparse(&self) -> bool {
        self.dense.is_empty() && self.dyads.dyads.is_empty()
    }

    /// Sets `out` to the product of the dense parts with `u`.
    pub fn dense_product(&self, u: &[T], rank: usize, out: &mut [T]) {
        let shape = (self.sparse.count(), rank);
        match (ArrayView2::from_shape(shape, u), ArrayViewMut2::from_shape(shape, &mut *out)) {
            (Ok(u), Ok(out)) if !self.dense.is_empty() => {
                product::multiply_into(T::one(), symmetric::square(shape.0, &self.dense), u, T::zero(), out);
            }
            _ => out.fill(T::zero()),
        }
        vector::widest(
            #[inline(always)]
            || self.dyads.add_product(-1.0, u, rank, out),
        );
    }

    /// Sets `out`, or adds to it, row `i` of the product of `u` with the sparse part and this `diagonal` entry.
    #[inline(always)]
    pub fn row_product(&self, i: usize, diagonal: T, u: &[T], out: &mut [T], adds: bool) {
        let done = self.columns::<{ 4 * LANES }>(i, diagonal, u, 0, out, adds);
        let done = self.columns::<{ 3 * LANES }>(i, diagonal, u, done, out, adds);
        let done = self.columns::<{ 2 * LANES }>(i, diagonal, u, done, out, adds);
        self.columns::<LANES>(i, diagonal, u, done, out, adds);
    }

    /// Handles the columns from `start` on in whole chunks, each held in registers. Returns where it stopped.
    #[inline(always)]
    fn columns<const WIDTH: usize>(
        &self,
        i: usize,
        diagonal: T,
        u: &[T],
        mut start: usize,
        out: &mut [T],
        adds: bool,
    ) -> usize {
        let rank = out.len();
        for chunk in out[start..].as_chunks_mut::<WIDTH>().0 {
            let mut sums = if adds { *chunk } else { [T::zero(); WIDTH] };
            add_chunk(&mut sums, diagonal, &u[i * rank + start..]);
            for &(j, value) in &self.sparse[i] {
                add_chunk(&mut sums, value, &u[j as usize * rank + start..]);
            }
            *chunk = sums;
            start += WIDTH;
        }
        start
    }
}

#[inline(always)]
fn add_chunk<T: Real, const WIDTH: usize>(sums: &mut [T; WIDTH], weight: T, source: &[T]) {
    let source = &source[..WIDTH];
    for lane in 0..WIDTH {
        sums[lane] += weight * source[lane];
    }
}
