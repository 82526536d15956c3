//! The HKM direction in one matrix block: `ΔX = μS⁻¹ − X − sym(S⁻¹ (ΔS X + ΔS₀ ΔX₀))`.

use crate::block::{BlockViews, Factor, Stage};
use sdp_linalg::sparse::Pattern;
use sdp_linalg::symmetric;

/// Keeps `ΔS₀ ΔX₀` of the direction so far, and puts the corrector's right-hand side in `dx`,
/// within the pattern.
pub(super) fn aim(n: usize, block: BlockViews, mu: f64) {
    let BlockViews { x, w, ds, pattern, dx, half, .. } = block;
    let dense = Pattern::dense(n);
    let pattern = pattern.unwrap_or(&dense);
    pattern.multiply(ds, dx, 0.0, half);
    pattern.sample(w, half, false, dx);
    pattern.for_each_place(|place| dx[place] = mu * w[place] - x[place] - dx[place]);
}

/// Sets `dx` from `ds`.
pub(super) fn respond(n: usize, block: BlockViews, slack: &mut dyn Factor, stage: Stage) {
    let BlockViews { x, w, ds, pattern, dx, half, .. } = block;
    let kept = if matches!(stage, Stage::Corrector { .. }) { 1.0 } else { 0.0 };
    pattern.unwrap_or(&Pattern::dense(n)).multiply(ds, x, kept, half);
    match stage {
        Stage::Predictor { weight } => dx.iter_mut().zip(x).for_each(|(dx, x)| *dx = -weight * x),
        Stage::Corrector { mu } => {
            dx.iter_mut().zip(w.iter().zip(x)).for_each(|(dx, (w, x))| *dx = mu * w - x)
        }
        Stage::Refinement => {}
    }
    slack.subtract_solution(w, half, dx);
    symmetric::symmetrize(n, dx);
}
