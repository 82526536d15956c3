//! Proving that every matrix within given enclosures is positive semidefinite, after Rump.
//!
//! A Cholesky factorisation that succeeds in floating point is exact for a matrix whose entry `(i, j)` differs by
//! at most `γ √(a_ii a_jj)`. That difference is below `nγ` times the diagonal. So the matrix is positive
//! definite if the factorisation succeeds with that much less on its diagonal.

use super::enclosure::{Enclosure, above};
use ndarray::Array2;
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{cholesky, rounding};
use sdp_linalg::sparse::{Definite, Rows};

/// The most flops for a sparse factor, and the largest order for one in double-double.
const MOST_FLOPS: f64 = 2e13;
const LARGEST_WIDE: usize = 3000;

/// A row and a column of the upper triangle, with the entry there.
pub(super) type Cell = (u32, u32, Enclosure);

/// Whether the matrix of this `order` is psd, for all values of its `cells`. They are sorted, and list the whole diagonal.
pub(super) fn is_semidefinite(order: usize, cells: &[Cell]) -> bool {
    let Some(upper) = normalised(order, cells) else { return false };
    let n = upper.count();
    let rounded: Rows<_> = upper.iter().map(|row| row.iter().map(|&(j, value)| (j, value.high()))).collect();
    let Some(mut factor) = Definite::new(&rounded, MOST_FLOPS) else { return false };
    if factor.factor(&rounded, |_, diagonal| diagonal * (1.0 - share(n))) {
        return true;
    } else if n > LARGEST_WIDE || !factor.factor(&rounded, |_, diagonal| diagonal * (1.0 + share(n))) {
        return false;
    }
    let (mut matrix, kept) =
        (Array2::default((n, n)), DoubleDouble::new(1.0, -(n as f64 + 1.0) * rounding(n)));
    for (i, &(j, value)) in upper.pairs() {
        matrix[[i, j as usize]] = if i == j as usize { value * kept } else { value };
    }
    cholesky::factor_in_place(matrix.view_mut()).is_ok()
}

/// `nγ` in `f64`, with room for rounding the entries to it, for reciprocal pivots, and for underflow.
pub(super) fn share(n: usize) -> f64 {
    (n as f64 + 1.0) * (n as f64 + 8.0) * 0.51 * f64::EPSILON
}

/// The rows that are coupled to others, with the radii moved to the diagonal and scaled to bring that near 1.
/// `None` if a diagonal entry already fails.
fn normalised(order: usize, cells: &[Cell]) -> Option<Rows<(u32, DoubleDouble)>> {
    let mut diagonal = vec![Enclosure::default(); order];
    cells.iter().filter(|cell| cell.0 == cell.1).for_each(|cell| diagonal[cell.0 as usize] = cell.2);
    let scales: Vec<f64> =
        diagonal.iter().map(|entry| (-0.5 * entry.centre.high().log2()).round().exp2()).collect();
    let couplings = || cells.iter().filter(|(i, j, entry)| i != j && entry.magnitude() != 0.0);
    let mut is_coupled = vec![false; order];
    // This is Gershgorin's theorem for the scaled error.
    for &(i, j, entry) in couplings() {
        for (own, other) in [(i as usize, j as usize), (j as usize, i as usize)] {
            diagonal[own].radius += entry.radius * (scales[other] / scales[own]);
            is_coupled[own] = true;
        }
    }
    let least: Vec<_> =
        diagonal.iter().map(|entry| Enclosure { radius: above(entry.radius), ..*entry }.end(-1.0)).collect();
    let is_sound =
        |i: usize| least[i].high().is_finite() && least[i].high() >= if is_coupled[i] { 1e-140 } else { 0.0 };
    if !(0..order).all(is_sound) {
        return None;
    }
    let (mut ranks, mut count) = (Vec::new(), 0u32);
    for &is_coupled in &is_coupled {
        ranks.push(count);
        count += u32::from(is_coupled);
    }
    let own = (0..order).filter(|&i| is_coupled[i]).map(|i| (i, i, least[i]));
    let entries = own.chain(couplings().map(|&(i, j, entry)| (i as usize, j as usize, entry.centre)));
    let scaled = entries
        .map(|(i, j, value)| (ranks[i] as usize, (ranks[j], value.scaled(scales[i]).scaled(scales[j]))));
    Some(Rows::grouped(count as usize, scaled))
}
