//! Solving with the factor.

use super::{Elimination, Panel, SignedCholesky};
use crate::vector;

impl SignedCholesky {
    /// Replaces `x` by `K⁻¹ x`, for the matrix last factored.
    pub fn solve(&mut self, x: &mut [f64]) {
        self.elimination.ranks.iter().zip(&*x).for_each(|(&rank, &value)| self.work[rank as usize] = value);
        vector::widest(
            #[inline(always)]
            || {
                self.forward();
                self.backward();
            },
        );
        self.elimination.ranks.iter().zip(x).for_each(|(&rank, value)| *value = self.work[rank as usize]);
    }

    #[inline(always)]
    fn forward(&mut self) {
        let Self {
            elimination: Elimination { panels, beyond, .. }, values, reciprocals, work: x, strip, ..
        } = self;
        for (&Panel { first, width, start, sign }, columns) in panels.iter().zip(beyond.iter()) {
            if width == 1 {
                let value = x[first] * reciprocals[first];
                columns.iter().zip(&values[start + 1..]).for_each(|(&j, u)| x[j as usize] -= value * u);
                x[first] = sign * value;
                continue;
            }
            let (sum, own) = (&mut strip[..columns.len()], &mut x[first..first + width]);
            sum.fill(0.0);
            for (i, row) in values[start..].chunks(width + columns.len()).take(width).enumerate() {
                let value = own[i] * reciprocals[first + i];
                vector::axpy_inline(-value, &row[i + 1..], &mut own[i + 1..]);
                vector::axpy_inline(value, &row[width..], sum);
                own[i] = sign * value;
            }
            columns.iter().zip(sum).for_each(|(&j, sum)| x[j as usize] -= *sum);
        }
    }

    #[inline(always)]
    fn backward(&mut self) {
        let Self {
            elimination: Elimination { panels, beyond, .. }, values, reciprocals, work: x, strip, ..
        } = self;
        for (&Panel { first, width, start, .. }, columns) in panels.iter().zip(beyond.iter()).rev() {
            if width == 1 {
                let terms = columns.iter().zip(&values[start + 1..]);
                x[first] = terms.fold(x[first], |sum, (&j, u)| sum - u * x[j as usize]) * reciprocals[first];
                continue;
            }
            let (known, length) = (&mut strip[..columns.len()], width + columns.len());
            known.iter_mut().zip(columns).for_each(|(known, &j)| *known = x[j as usize]);
            let own = &mut x[first..first + width];
            for i in (0..width).rev() {
                let row = &values[start + i * length..][..length];
                let sum = vector::dot_inline(&row[i + 1..], &own[i + 1..])
                    + vector::dot_inline(&row[width..], known);
                own[i] = (own[i] - sum) * reciprocals[first + i];
            }
        }
    }
}
