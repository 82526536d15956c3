//! The matrix product.
//!
//! `ndarray`'s own calls BLAS as soon as any crate in the build enables its `blas` feature, and a
//! program that uses only this crate then fails to link.

use ndarray::{Array2, ArrayView2, LinalgScalar};

pub(crate) fn multiply<T: LinalgScalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Array2<T> {
    let (a, b) = (a.as_standard_layout(), b.as_standard_layout());
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    let b_row = |k| b.row(k).to_slice().expect("standard layout");
    for (a_row, out) in a.rows().into_iter().zip(product.rows_mut()) {
        let out = out.into_slice().expect("standard layout");
        // Four rows of `b` at a time quarter the traffic to `out`.
        let (fours, rest) = a_row.to_slice().expect("standard layout").as_chunks::<4>();
        for (k, w) in (0..).step_by(4).zip(fours) {
            let columns = b_row(k).iter().zip(b_row(k + 1)).zip(b_row(k + 2)).zip(b_row(k + 3));
            for (out, (((&p, &q), &r), &s)) in out.iter_mut().zip(columns) {
                *out = *out + (w[0] * p + w[1] * q) + (w[2] * r + w[3] * s);
            }
        }
        for (k, &weight) in (4 * fours.len()..).zip(rest) {
            out.iter_mut().zip(b_row(k)).for_each(|(out, &p)| *out = *out + weight * p);
        }
    }
    product
}
