//! Factoring: leading rows one at a time, then the tail densely.

use super::SplitCholesky;
use crate::symmetric::square_mut;
use crate::{NotPositiveDefinite, cholesky, parallel};

impl SplitCholesky {
    /// Factors `a`, reading its upper triangle within the pattern.
    pub fn factor(&mut self, a: &[f64]) -> Result<(), NotPositiveDefinite> {
        self.factor_sum(a, 0.0, a)
    }

    /// Factors `a + step · direction`.
    pub fn factor_sum(&mut self, a: &[f64], step: f64, direction: &[f64]) -> Result<(), NotPositiveDefinite> {
        let (n, leading, t) = (self.order, self.head.count(), self.tail_order());
        let Self { head, values, above, sources, tail, row, .. } = self;
        // Subtracts from `row`, which starts at column `first`, what earlier rows contribute to row `i`.
        let eliminate = |values: &[f64], i: usize, first: usize, row: &mut [f64]| {
            for &(earlier, at) in &above[i] {
                let rest = at as usize..head.range(earlier as usize).end;
                let multiplier = values[at as usize];
                for (&j, value) in head.items()[rest.clone()].iter().zip(&values[rest]) {
                    row[j as usize - first] -= multiplier * value;
                }
            }
        };
        for i in 0..leading {
            head[i].iter().for_each(|&j| row[j as usize] = 0.0);
            for j in sources[i].iter().map(|&j| j as usize) {
                row[j] = a[i * n + j] + step * direction[i * n + j];
            }
            eliminate(values, i, 0, row);
            if !(row[i] > 0.0 && row[i].is_finite()) {
                return Err(NotPositiveDefinite { pivot: i });
            }
            let reciprocal = row[i].sqrt().recip();
            values[head.range(i)]
                .iter_mut()
                .zip(&head[i])
                .for_each(|(value, &j)| *value = row[j as usize] * reciprocal);
        }
        let strips = tail.chunks_mut(32 * t.max(1)).enumerate();
        parallel::for_each((8 * t * t + 100 * values.len()) as f64, strips, |(strip, rows)| {
            for (k, row) in (32 * strip..).zip(rows.chunks_mut(t)) {
                let i = leading + k;
                let sums = a[i * n + i..][..t - k].iter().zip(&direction[i * n + i..]);
                row[k..]
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(entry, (a, direction))| *entry = a + step * direction);
                if leading > 0 {
                    eliminate(values, i, leading, row);
                }
            }
        });
        cholesky::factor_in_place(square_mut(t, tail))
            .map_err(|error| NotPositiveDefinite { pivot: leading + error.pivot })
    }
}
