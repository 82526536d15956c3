//! A large matrix times a vector. That is bound by memory, and reading several rows at once is faster than faer's one.

use crate::blas::Real;
use crate::vector;
use ndarray::ArrayView2;

pub const ROWS: usize = 4;
/// Shorter rows are left to faer.
pub const SHORTEST: usize = 128;
const LANES: usize = 8;

/// The groups of rows of a row-major matrix, whose height is a multiple of [`ROWS`].
fn groups<T>(a: ArrayView2<'_, T>) -> impl Iterator<Item = [&[T]; ROWS]> {
    let row = move |i| a.index_axis_move(ndarray::Axis(0), i).to_slice().expect("a row-major matrix");
    (0..a.nrows()).step_by(ROWS).map(move |top| std::array::from_fn(|i| row(top + i)))
}

/// `y += alpha a x`.
pub fn add_products<T: Real>(alpha: T, a: ArrayView2<T>, x: &[T], y: &mut [T]) {
    let (chunks, rest) = x.as_chunks::<LANES>();
    vector::widest(
        #[inline(always)]
        || {
            for (rows, y) in groups(a).zip(y.chunks_mut(ROWS)) {
                let [a, b, c, d] = rows.map(|row| row.as_chunks::<LANES>().0);
                let mut sums = [[T::zero(); LANES]; ROWS];
                for ((((x, a), b), c), d) in chunks.iter().zip(a).zip(b).zip(c).zip(d) {
                    for (sums, row) in sums.iter_mut().zip([a, b, c, d]) {
                        for lane in 0..LANES {
                            sums[lane] += x[lane] * row[lane];
                        }
                    }
                }
                // As in `vector::four_dots`.
                for ((y, sums), row) in y.iter_mut().zip(std::hint::black_box(sums)).zip(rows) {
                    let ends = rest.iter().zip(&row[x.len() - rest.len()..]).map(|(&x, &entry)| x * entry);
                    *y += alpha * sums.into_iter().chain(ends).fold(T::zero(), |sum, term| sum + term);
                }
            }
        },
    );
}

/// `y += alpha a' x`.
pub fn add_rows<T: Real>(alpha: T, a: ArrayView2<T>, x: &[T], y: &mut [T]) {
    vector::widest(
        #[inline(always)]
        || {
            for ([a, b, c, d], x) in groups(a).zip(x.as_chunks::<ROWS>().0) {
                let x = x.map(|x| alpha * x);
                for ((((y, &a), &b), &c), &d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                    *y += (x[0] * a + x[1] * b) + (x[2] * c + x[3] * d);
                }
            }
        },
    );
}
