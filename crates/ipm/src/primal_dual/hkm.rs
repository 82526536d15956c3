//! The HKM direction in one matrix block: `ΔX = μS⁻¹ − X − sym(S⁻¹ (ΔS X + ΔS₀ ΔX₀))`.

use super::block::{BlockViews, Stage};
use sdp_linalg::sparse::{Pattern, SplitCholesky};
use sdp_linalg::symmetric::{self, square, square_mut};
use sdp_linalg::{product, vector};

/// Keeps `ΔS₀ ΔX₀` of the direction so far, and puts the corrector's right-hand side in `dx`,
/// within the pattern.
pub(super) fn aim(block: BlockViews, pattern: &Pattern, mu: f64) {
    let BlockViews { x, w, ds, dx, half, .. } = block;
    pattern.multiply(ds, dx, 0.0, half);
    pattern.sample(w, half, false, dx);
    pattern.for_each_place(|place| dx[place] = mu * w[place] - x[place] - dx[place]);
}

/// Sets `dx` from `ds`.
pub(super) fn respond(block: BlockViews, pattern: &Pattern, slack: &mut SplitCholesky, stage: Stage) {
    let BlockViews { x, w, ds, dx, half, .. } = block;
    let n = pattern.order();
    pattern.multiply(ds, x, if matches!(stage, Stage::Corrector { .. }) { 1.0 } else { 0.0 }, half);
    match stage {
        Stage::Predictor { weight } => dx.iter_mut().zip(x).for_each(|(dx, x)| *dx = -weight * x),
        Stage::Corrector { mu } => {
            dx.iter_mut().zip(w.iter().zip(x)).for_each(|(dx, (w, x))| *dx = mu * w - x)
        }
        Stage::Refinement => {}
    }
    if slack.solve_matrix_flops() < 2.0 * (n as f64).powi(3) {
        slack.solve_matrix(half);
        vector::axpy(-1.0, half, dx);
    } else {
        product::multiply_into(-1.0, square(n, w), square(n, half), 1.0, square_mut(n, dx));
    }
    symmetric::symmetrize(n, dx);
}
