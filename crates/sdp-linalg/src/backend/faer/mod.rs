//! faer, in pure Rust. Each function does what its namesake on OpenBLAS does.

mod gemv;

use crate::blas::{Real, Transpose};
use crate::eigen::{implicit_ql, normalise};
use crate::field::Operand;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::DenseSolveCore;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par, Side, c64};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};
use pulp::bytemuck::{cast_slice, cast_slice_mut};

pub const BUFFER_BYTES: u64 = 0;
pub const LEAST_SHARED_VALUES: usize = 24;

pub trait Routines: faer::traits::RealField {}
impl Routines for f32 {}
impl Routines for f64 {}

/// The library, in words.
pub fn describe() -> String {
    "faer, in pure Rust".into()
}

pub fn most_calls() -> usize {
    usize::MAX
}

pub fn prepare_thread() {}

pub fn map_buffers(_count: usize) {}

fn of<T>(a: ArrayView2<'_, T>) -> MatRef<'_, T> {
    // SAFETY: the shape, strides and lifetime are those of the view.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.nrows(), a.ncols(), a.strides()[0], a.strides()[1]) }
}

fn of_mut<T>(mut a: ArrayViewMut2<'_, T>) -> MatMut<'_, T> {
    // SAFETY: as in `of`, and the view is borrowed uniquely.
    unsafe {
        MatMut::from_raw_parts_mut(a.as_mut_ptr(), a.nrows(), a.ncols(), a.strides()[0], a.strides()[1])
    }
}

fn column<T>(x: &[T]) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(x, x.len(), 1)
}

fn column_mut<T>(x: &mut [T]) -> MatMut<'_, T> {
    MatMut::from_column_major_slice_mut(x, x.len(), 1)
}

fn owned(a: MatRef<f64>) -> Array2<f64> {
    Array2::from_shape_fn(a.shape(), |at| a[at])
}

/// Scales what a product is added to.
fn accumulation<'a, T: Real>(beta: T, entries: impl Iterator<Item = &'a mut T>) -> Accum {
    if beta != T::zero() && beta != T::one() {
        entries.for_each(|entry| *entry *= beta);
    }
    if beta == T::zero() { Accum::Replace } else { Accum::Add }
}

pub fn gemm<T: Real>(alpha: T, a: ArrayView2<T>, b: ArrayView2<T>, beta: T, mut c: ArrayViewMut2<T>) {
    let accumulation = accumulation(beta, c.iter_mut());
    matmul(of_mut(c).transpose_mut(), accumulation, of(b).transpose(), of(a).transpose(), alpha, Par::Seq);
}

pub fn syrk<T: Real>(alpha: T, a: ArrayView2<T>, beta: T, mut c: ArrayViewMut2<T>) {
    let accumulation =
        accumulation(beta, c.indexed_iter_mut().filter(|((i, j), _)| i <= j).map(|entry| entry.1));
    let (c, a, whole) = (of_mut(c).transpose_mut(), of(a), BlockStructure::Rectangular);
    triangular::matmul(
        c,
        BlockStructure::TriangularLower,
        accumulation,
        a,
        whole,
        a.transpose(),
        whole,
        alpha,
        Par::Seq,
    );
}

fn substitute<T: Real>(u: MatRef<T>, transpose: Transpose, b: MatMut<T>) {
    match transpose {
        Transpose::No => solve_upper_triangular_in_place(u, b, Par::Seq),
        Transpose::Yes => solve_lower_triangular_in_place(u.transpose(), b, Par::Seq),
    }
}

pub fn trsm<T: Real>(u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    substitute(of(u), transpose, of_mut(b));
}

pub fn trsv<T: Real>(u: ArrayView2<T>, transpose: Transpose, x: &mut [T]) {
    substitute(of(u), transpose, column_mut(x));
}

pub fn trmm<T: Real>(alpha: T, u: ArrayView2<T>, transpose: Transpose, b: ArrayViewMut2<T>) {
    let (given, whole) = (b.to_owned(), BlockStructure::Rectangular);
    let (u, part) = match transpose {
        Transpose::No => (of(u), BlockStructure::TriangularUpper),
        Transpose::Yes => (of(u).transpose(), BlockStructure::TriangularLower),
    };
    triangular::matmul(of_mut(b), whole, Accum::Replace, u, part, of(given.view()), whole, alpha, Par::Seq);
}

pub fn gemv<T: Real>(alpha: T, a: ArrayView2<T>, x: &[T], beta: T, y: &mut [T]) {
    let accumulation = accumulation(beta, y.iter_mut());
    let by_faer = |a, x: &[T], y: &mut [T], to| matmul(column_mut(y), to, of(a), column(x), alpha, Par::Seq);
    let (is_by_rows, is_by_columns) = (a.strides()[1] == 1, a.strides()[0] == 1);
    let stored = if is_by_rows { a } else { a.reversed_axes() };
    if stored.ncols() < gemv::SHORTEST || !(is_by_rows || is_by_columns) {
        return by_faer(a, x, y, accumulation);
    } else if matches!(accumulation, Accum::Replace) {
        y.fill(T::zero());
    }
    let grouped = stored.nrows() / gemv::ROWS * gemv::ROWS;
    let (most, rest) = stored.split_at(Axis(0), grouped);
    if is_by_rows {
        gemv::add_products(alpha, most, x, y);
        by_faer(rest, x, &mut y[grouped..], Accum::Add);
    } else {
        gemv::add_rows(alpha, most, x, y);
        by_faer(rest.reversed_axes(), &x[grouped..], y, Accum::Add);
    }
}

pub fn symv(a: ArrayView2<f64>, x: &[f64], y: &mut [f64]) {
    for (i, row) in a.rows().into_iter().enumerate() {
        let row = row.to_slice().expect("a row-major matrix");
        y[i] = crate::vector::dot(&row[..=i], &x[..=i]);
        crate::vector::axpy(x[i], &row[..i], &mut y[..i]);
    }
}

/// faer brings its own work arrays.
#[derive(Clone, Debug, Default)]
pub struct Work {
    pub reals: Vec<f64>,
}

pub fn tridiagonal_values(diagonal: &mut [f64], beside: &mut [f64]) -> bool {
    let has_converged = implicit_ql::diagonalise(diagonal, beside, |_, _, _| ()).is_some();
    diagonal.sort_unstable_by(f64::total_cmp);
    has_converged
}

pub fn real_eigen(_: &mut Work, has_vectors: bool, a: &mut [f64], values: &mut [f64]) -> bool {
    if values.is_empty() {
        return true;
    }
    let unit = normalise(values.len(), a);
    let mut matrix = MatMut::from_column_major_slice_mut(a, values.len(), values.len());
    if !has_vectors {
        let Ok(found) = matrix.self_adjoint_eigenvalues(Side::Lower) else { return false };
        values.iter_mut().zip(found).for_each(|(value, found)| *value = unit * found);
        return true;
    }
    let Ok(found) = matrix.self_adjoint_eigen(Side::Lower) else { return false };
    matrix.copy_from(found.U());
    values.iter_mut().enumerate().for_each(|(k, value)| *value = unit * found.S()[k]);
    true
}

/// A row-major Hermitian matrix as its conjugate, by columns.
fn conjugate(n: usize, a: &mut [f64]) -> MatMut<'_, c64> {
    MatMut::from_column_major_slice_mut(cast_slice_mut(a), n, n)
}

/// An operand without its conjugation, and that conjugation.
fn operand(n: usize, (a, transpose): Operand<'_>) -> (MatRef<'_, c64>, Conj) {
    let rows = MatRef::from_row_major_slice(cast_slice(a), n, n);
    if transpose == Transpose::No { (rows, Conj::No) } else { (rows.transpose(), Conj::Yes) }
}

pub fn complex_eigen(_: &mut Work, a: &mut [f64], values: &mut [f64]) -> bool {
    let unit = normalise(values.len(), a);
    let mut matrix = conjugate(values.len(), a);
    let Ok(found) = matrix.self_adjoint_eigen(Side::Lower) else { return false };
    matrix.copy_from(found.U());
    values.iter_mut().enumerate().for_each(|(k, value)| *value = unit * found.S()[k].re);
    true
}

pub fn complex_rows(n: usize, first: usize, a: Operand, b: Operand, out: &mut [f64]) {
    let (height, (a, of_a), (b, of_b)) = (out.len() / (2 * n), operand(n, a), operand(n, b));
    let out = MatMut::from_row_major_slice_mut(cast_slice_mut(out), height, n);
    faer::linalg::matmul::matmul_with_conj(
        out,
        Accum::Replace,
        a.subrows(first, height),
        of_a,
        b,
        of_b,
        c64::ONE,
        Par::Seq,
    );
}

pub fn complex_apply(n: usize, a: &[f64], x: &[f64], y: &mut [f64]) {
    let (x, y) = (column::<c64>(cast_slice(x)), column_mut::<c64>(cast_slice_mut(y)));
    matmul(y, Accum::Replace, operand(n, (a, Transpose::No)).0, x, c64::ONE, Par::Seq);
}

pub fn complex_factor(n: usize, a: &mut [f64]) -> bool {
    let mut matrix = conjugate(n, a);
    matrix.llt(Side::Lower).map(|factor| matrix.copy_from_triangular_lower(factor.L())).is_ok()
}

pub fn complex_invert(n: usize, factor: &mut [f64]) {
    let (mut matrix, mut root) = (conjugate(n, factor), Mat::<c64>::identity(n, n));
    solve_lower_triangular_in_place(matrix.as_ref(), root.as_mut(), Par::Seq);
    matrix.copy_from_triangular_lower(root.adjoint() * &root);
}

pub fn complex_solve_half(n: usize, factor: Operand, x: &mut [f64]) {
    let (u, x) = (operand(n, factor).0, column_mut::<c64>(cast_slice_mut(x)));
    match factor.1 {
        Transpose::No => solve_upper_triangular_in_place(u, x, Par::Seq),
        Transpose::Yes => solve_lower_triangular_in_place(u.conjugate(), x, Par::Seq),
    }
}

pub fn pivoted_qr(vectors: &mut Array2<f64>) -> Vec<usize> {
    if vectors.is_empty() {
        return (0..vectors.nrows()).collect();
    }
    let found = of(vectors.t()).col_piv_qr();
    let (triangle, columns) = (found.thin_R(), of_mut(vectors.view_mut()).transpose_mut());
    columns.subrows_mut(0, triangle.nrows()).copy_from(triangle);
    found.P().arrays().0.to_vec()
}

pub fn singular_vectors(a: ArrayView2<f64>) -> Option<[Array2<f64>; 2]> {
    let found = of(a).thin_svd().ok()?;
    Some([owned(found.U()), owned(found.V().transpose())])
}

pub fn inverse(a: ArrayView2<f64>) -> Option<Array2<f64>> {
    Some(owned(of(a).partial_piv_lu().inverse().as_ref()))
        .filter(|inverse| inverse.iter().all(|value| value.is_finite()))
}
