//! Complex matrices.

use super::{Field, Operand};
use crate::symmetric::entries;
use crate::{EigenWorkspace, NoConvergence, backend, parallel, permits::Permits, vector};

/// The complex numbers.
#[derive(Clone, Copy, Debug)]
pub struct Complexes;

#[must_use]
fn check(n: usize, matrices: &[&[f64]], vectors: &[&[f64]]) -> Permits {
    let has = |values: &&[f64], count: usize| count.checked_mul(2) == Some(values.len());
    assert!(matrices.iter().all(|a| has(a, entries(n))) && vectors.iter().all(|x| has(x, n)));
    Permits::for_call()
}

impl Field for Complexes {
    const WIDTH: usize = 2;

    fn multiply(n: usize, a: Operand, b: Operand, out: &mut [f64]) {
        let _permit = check(n, &[a.0, b.0, out], &[]);
        let flops = 8.0 * (n as f64).powi(3);
        let rows = n.div_ceil(parallel::shares(flops / 4.0));
        parallel::for_each(flops, out.chunks_mut(2 * n * rows).enumerate(), |(piece, out)| {
            backend::complex_rows(n, piece * rows, a, b, out);
        });
    }

    fn add_multiple(weight: &[f64], x: &[f64], y: &mut [f64]) {
        let (real, imaginary) = (weight[0], weight[1]);
        vector::widest(
            #[inline(always)]
            || {
                for (y, x) in y.as_chunks_mut::<2>().0.iter_mut().zip(x.as_chunks::<2>().0) {
                    y[0] += real * x[0] - imaginary * x[1];
                    y[1] += real * x[1] + imaginary * x[0];
                }
            },
        );
    }

    fn apply(n: usize, a: &[f64], x: &[f64], y: &mut [f64]) {
        let _permit = check(n, &[a], &[x, y]);
        backend::complex_apply(n, a, x, y);
    }

    fn factor(n: usize, a: &mut [f64]) -> bool {
        let _permit = check(n, &[a], &[]);
        backend::complex_factor(n, a) && a.iter().step_by(2 * n + 2).all(|pivot| pivot.is_finite())
    }

    fn invert(n: usize, factor: &mut [f64]) {
        let _permit = check(n, &[factor], &[]);
        backend::complex_invert(n, factor);
    }

    fn solve_half(n: usize, (factor, transpose): Operand, x: &mut [f64]) {
        let _permit = check(n, &[factor], &[x]);
        backend::complex_solve_half(n, (factor, transpose), x);
    }

    fn decompose(work: &mut EigenWorkspace, a: &mut [f64], values: &mut [f64]) -> Result<(), NoConvergence> {
        work.decompose_complex(a, values)
    }
}
