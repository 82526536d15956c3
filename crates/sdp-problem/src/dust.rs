//! Constants that stand for zero, as `0.3 − 0.1 − 0.2` does.

/// A constant this small beside its variables is what rounding left of a zero.
pub(crate) const NOISE: f64 = 1e-14;

/// Whether the constant of each row is *dust*: not zero, but of the size of rounding beside both the row's coefficients
/// and the largest constant, with the rows normalised. Each row comes as its largest coefficient and its constant.
pub fn dust(rows: impl Iterator<Item = (f64, f64)>) -> Vec<bool> {
    let normalised = |(size, constant): (f64, f64)| constant.abs() / if size > 0.0 { size } else { 1.0 };
    let constants: Vec<f64> = rows.map(normalised).collect();
    let bound = NOISE * sdp_linalg::vector::max_abs(&constants).min(1.0);
    constants.into_iter().map(|constant| constant > 0.0 && constant <= bound).collect()
}
