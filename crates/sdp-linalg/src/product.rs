//! Matrix products shared among the threads of [`crate::parallel`].

use crate::blas::{self, Real, Transpose};
use crate::parallel;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

/// Triangular solves up to this order go to BLAS whole; larger ones are mostly turned into GEMM.
const TRIANGLE_LEAF: usize = 48;

/// The piece size that cuts `length` into `shares` pieces of whole vector registers.
fn piece(length: usize, shares: usize) -> usize {
    length.div_ceil(shares).next_multiple_of(8).max(8)
}

/// `c = alpha a b + beta c`.
pub fn multiply_into<T: Real>(
    alpha: T,
    a: ArrayView2<T>,
    b: ArrayView2<T>,
    beta: T,
    mut c: ArrayViewMut2<T>,
) {
    let flops = 2.0 * c.len() as f64 * a.ncols() as f64;
    let shares = parallel::shares(flops / 4.0);
    if shares == 1 {
        blas::gemm(alpha, a, b, beta, c);
    } else if c.nrows() >= c.ncols() {
        let rows = piece(c.nrows(), shares);
        let pieces = c.axis_chunks_iter_mut(Axis(0), rows).zip(a.axis_chunks_iter(Axis(0), rows));
        parallel::for_each(flops, pieces, |(c, a)| blas::gemm(alpha, a, b, beta, c));
    } else {
        let columns = piece(c.ncols(), shares);
        let pieces = c.axis_chunks_iter_mut(Axis(1), columns).zip(b.axis_chunks_iter(Axis(1), columns));
        parallel::for_each(flops, pieces, |(c, b)| blas::gemm(alpha, a, b, beta, c));
    }
}

/// The product `a b`.
pub fn multiply(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    sdp_platform::allocation::require_for::<f64>(a.nrows() * b.ncols());
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    multiply_into(1.0, a, b, 0.0, product.view_mut());
    product
}

/// The upper triangle of `c = alpha a a' + beta c`.
pub fn gram_into<T: Real>(alpha: T, a: ArrayView2<T>, beta: T, c: ArrayViewMut2<T>) {
    let flops = c.len() as f64 * a.ncols() as f64;
    gram_shared(alpha, a, beta, c, parallel::shares(flops / 4.0));
}

fn gram_shared<T: Real>(alpha: T, a: ArrayView2<T>, beta: T, c: ArrayViewMut2<T>, shares: usize) {
    let n = c.nrows();
    if shares <= 1 || n < 32 {
        return blas::syrk(alpha, a, beta, c);
    }
    // The corner holds as much work as the two triangles together.
    let half = piece(n, 2);
    let (top, bottom) = a.split_at(Axis(0), half);
    let (first, corner, last) = quarters(c, half);
    rayon::join(
        || {
            rayon::join(
                || gram_shared(alpha, top, beta, first, shares / 4),
                || gram_shared(alpha, bottom, beta, last, shares / 4),
            )
        },
        || multiply_into(alpha, top, bottom.t(), beta, corner),
    );
}

/// The upper triangle of `c = alpha a b + beta c`; some entries below it are written too.
pub fn upper_product_into(
    alpha: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    beta: f64,
    mut c: ArrayViewMut2<f64>,
) {
    let flops = c.len() as f64 * a.ncols() as f64;
    let rows = piece(c.nrows(), 6).clamp(24, 192);
    let strips = c.axis_chunks_iter_mut(Axis(0), rows).zip(a.axis_chunks_iter(Axis(0), rows)).enumerate();
    parallel::for_each(flops / 4.0, strips, |(strip, (c, a))| {
        let right = s![.., strip * rows..];
        blas::gemm(alpha, a, b.slice(right), beta, c.slice_move(right));
    });
}

/// `a x` for symmetric `a`. It is bound by memory, so it reads the upper triangle alone, and that once.
pub fn symmetric_times(a: ArrayView2<f64>, x: &[f64]) -> Vec<f64> {
    const PANEL: usize = 8;
    let n = x.len();
    assert!(a.dim() == (n, n));
    let shares = parallel::shares(4.0 * a.len() as f64);
    let mut sums: Vec<_> = (0..shares).map(|share| (share, vec![0.0; n])).collect();
    parallel::one_each(&mut sums, |(share, sum)| {
        for top in (*share * PANEL..n).step_by(shares * PANEL) {
            let end = n.min(top + PANEL);
            let (own, later) = sum[top..].split_at_mut(end - top);
            for (i, own) in (top..).zip(own.iter_mut()) {
                *own += (top..end).map(|j| a[[i.min(j), i.max(j)]] * x[j]).sum::<f64>();
            }
            let panel = a.slice(s![top..end, end..]);
            blas::gemv(1.0, panel, &x[end..], 1.0, own);
            blas::gemv(1.0, panel.t(), &x[top..end], 1.0, later);
        }
    });
    let add = |mut total: Vec<f64>, more: Vec<f64>| {
        crate::vector::axpy(1.0, &more, &mut total);
        total
    };
    sums.into_iter().map(|(_, sum)| sum).reduce(add).expect("at least one share")
}

/// The top left, top right and bottom right parts of `a`, cut after `size` rows and columns.
pub(crate) fn quarters<T>(
    a: ArrayViewMut2<'_, T>,
    size: usize,
) -> (ArrayViewMut2<'_, T>, ArrayViewMut2<'_, T>, ArrayViewMut2<'_, T>) {
    let (top, bottom) = a.split_at(Axis(0), size);
    let (first, corner) = top.split_at(Axis(1), size);
    (first, corner, bottom.split_at(Axis(1), size).1)
}

fn by_columns<T: Real>(mut b: ArrayViewMut2<T>, task: impl Fn(ArrayViewMut2<T>) + Sync) {
    let flops = b.len() as f64 * b.nrows() as f64;
    let columns = piece(b.ncols(), parallel::shares(flops / 2.0));
    parallel::for_each(flops, b.axis_chunks_iter_mut(Axis(1), columns), task);
}

/// `b = alpha U b` or `alpha U' b`, for upper triangular `u`. Here `b` may be a transposed view.
pub fn multiply_triangular<T: Real>(alpha: T, u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    by_columns(b, |b| blas::trmm(alpha, u, transpose, b));
}

/// `b = U⁻¹ b` or `U⁻ᵀ b`, for upper triangular `u`. Here `b` may be a transposed view.
pub fn solve_triangular<T: Real>(u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    by_columns(b, |b| solve_by_halves(u, transpose, b));
}

pub(crate) fn solve_by_halves<T: Real>(u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    let n = u.nrows();
    if n <= TRIANGLE_LEAF || b.strides()[1] != 1 {
        return blas::trsm(u, transpose, b);
    }
    let half = piece(n, 2);
    let (first, corner, last) =
        (u.slice(s![..half, ..half]), u.slice(s![..half, half..]), u.slice(s![half.., half..]));
    let (mut top, mut bottom) = b.split_at(Axis(0), half);
    if transpose == Transpose::Yes {
        solve_by_halves(first, transpose, top.view_mut());
        blas::gemm(-T::one(), corner.t(), top.view(), T::one(), bottom.view_mut());
        solve_by_halves(last, transpose, bottom);
    } else {
        solve_by_halves(last, transpose, bottom.view_mut());
        blas::gemm(-T::one(), corner, bottom.view(), T::one(), top.view_mut());
        solve_by_halves(first, transpose, top);
    }
}
