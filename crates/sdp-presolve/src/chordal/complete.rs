//! Completing a matrix that is known on cliques, as a factor with no more columns than the largest has rows.

use crate::clique_tree::Clique;
use ndarray::{Array2, ArrayView2, Axis, s};
use sdp_linalg::blas::Transpose;
use sdp_linalg::{cholesky, product, symmetric, vector};

/// The least share by which a clique's diagonal is raised, so that it has a Cholesky factor.
const LEAST_SHIFT: f64 = 1e-15;

/// Each clique is factored with its shared rows first. Its factor is then turned so that those rows
/// come as near as they can to the ones that its parent has placed.
pub(super) fn factor<'a>(
    order: usize,
    cliques: &[Clique],
    matrix: impl Fn(usize) -> ArrayView2<'a, f64>,
) -> Option<Array2<f64>> {
    let rank = cliques.iter().map(|clique| clique.members.len()).max()?;
    let mut factor = Array2::zeros((order, rank));
    for (index, clique) in cliques.iter().enumerate().rev() {
        let own = clique.members.iter().filter(|row| !clique.shared.contains(row));
        let rows: Vec<usize> = clique.shared.iter().chain(own).copied().collect();
        let places: Vec<usize> = rows.iter().map(|&row| clique.index(row)).collect();
        let whole = matrix(index).select(Axis(0), &places).select(Axis(1), &places);
        let (shared, mut turn) = (clique.shared.len(), Array2::zeros((rows.len(), rank)));
        let upper = upper_factor(whole.view())?;
        let mut placed = factor.select(Axis(0), &clique.shared).as_standard_layout().into_owned();
        product::multiply_triangular(
            1.0,
            upper.slice(s![..shared, ..shared]),
            Transpose::No,
            placed.view_mut(),
        );
        if shared > 0 {
            turn.slice_mut(s![..shared, ..]).assign(&sdp_linalg::nearest_orthonormal(placed.view()).ok()?);
        }
        extend_basis(&mut turn, shared);
        let new = product::multiply(upper.slice(s![.., shared..]).t(), turn.view());
        rows[shared..].iter().zip(new.rows()).for_each(|(&row, values)| factor.row_mut(row).assign(&values));
    }
    Some(factor)
}

fn upper_factor(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
    let (n, largest) =
        (matrix.nrows(), matrix.diag().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs())));
    (0..16).map(|power| LEAST_SHIFT * 10f64.powi(power)).find_map(|shift| {
        let mut upper = matrix.as_standard_layout().into_owned();
        upper.diag_mut().mapv_inplace(|value| value + shift * value.abs().max(shift * largest));
        cholesky::factor_in_place(upper.view_mut()).ok()?;
        symmetric::clear_lower(n, upper.as_slice_mut()?);
        Some(upper)
    })
}

/// Fills the rows of `basis` from `known` on, so that all are orthonormal.
fn extend_basis(basis: &mut Array2<f64>, known: usize) {
    let width = basis.ncols();
    let values = basis.as_slice_mut().expect("a new matrix is contiguous");
    for row in known..values.len() / width {
        let (earlier, rest) = values.split_at_mut(row * width);
        let covered =
            |column: &usize| earlier.iter().skip(*column).step_by(width).map(|v| v * v).sum::<f64>();
        let (new, freest) = (&mut rest[..width], (0..width).min_by(|a, b| covered(a).total_cmp(&covered(b))));
        new[freest.unwrap_or(0)] = 1.0;
        for other in earlier.chunks(width).chain(earlier.chunks(width)) {
            vector::axpy(-vector::dot(other, new), other, new);
        }
        vector::scale(vector::norm(new).recip(), new);
    }
}
