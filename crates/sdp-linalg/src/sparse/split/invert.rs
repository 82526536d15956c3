//! The inverse `Z`, from the last row up: `U Z = U⁻ᵀ` gives each row from the rows below it.

use super::SplitCholesky;
use crate::symmetric::{self, square_mut};
use crate::{cholesky, vector};
use ndarray::s;

/// Leading rows are finished this many at a time, so that mirroring them writes whole cache lines.
const STRIP: usize = 16;

impl SplitCholesky {
    /// Sets all of `z` to `A⁻¹`.
    pub fn invert(&self, z: &mut [f64]) {
        let n = self.order;
        self.invert_tail(z);
        for start in (0..self.head.count()).step_by(STRIP).rev() {
            let end = self.head.count().min(start + STRIP);
            for i in (start..end).rev() {
                let (pivot, right) = self.leading_row(i);
                let (row, below) = z[i * n..].split_at_mut(n);
                let terms = right.map(|(k, value)| (-value / pivot, &below[(k - i - 1) * n + end..]));
                vector::combine(terms, 0.0, &mut row[end..]);
            }
            let (strip, below) = z[start * n..].split_at_mut((end - start) * n);
            for (j, row) in (end..).zip(below.chunks_mut(n)) {
                row[start..end].iter_mut().enumerate().for_each(|(i, entry)| *entry = strip[i * n + j]);
            }
            for i in (start..end).rev() {
                (i..end).rev().for_each(|j| self.invert_entry(i, j, z));
            }
        }
    }

    /// Sets `z` to `A⁻¹` within the pattern, at about twice the cost of the factorisation, and to
    /// anything elsewhere.
    pub fn invert_within_pattern(&self, z: &mut [f64]) {
        self.invert_tail(z);
        for i in (0..self.head.count()).rev() {
            self.head[i].iter().rev().for_each(|&j| self.invert_entry(i, j as usize, z));
        }
    }

    #[inline]
    fn invert_entry(&self, i: usize, j: usize, z: &mut [f64]) {
        let n = self.order;
        let (pivot, right) = self.leading_row(i);
        let known = &z[j * n..][..n];
        let sum: f64 = right.map(|(k, value)| value * known[k]).sum();
        let entry = (if i == j { pivot.recip() } else { 0.0 } - sum) / pivot;
        (z[i * n + j], z[j * n + i]) = (entry, entry);
    }

    fn invert_tail(&self, z: &mut [f64]) {
        let (n, leading, t) = (self.order, self.head.count(), self.tail_order());
        for k in 0..t {
            z[(leading + k) * (n + 1)..][..t - k].copy_from_slice(&self.tail[k * (t + 1)..][..t - k]);
        }
        cholesky::invert_in_place(square_mut(n, z).slice_move(s![leading.., leading..]));
        symmetric::mirror_corner(n, leading, z);
    }

    /// Sets `u` to the factor, with zeros below its diagonal.
    pub fn write_factor(&self, u: &mut [f64]) {
        let (n, leading, t) = (self.order, self.head.count(), self.tail_order());
        u.fill(0.0);
        self.head.pairs().zip(&self.values).for_each(|((i, &j), &value)| u[i * n + j as usize] = value);
        for k in 0..t {
            u[(leading + k) * (n + 1)..][..t - k].copy_from_slice(&self.tail[k * (t + 1)..][..t - k]);
        }
    }
}
