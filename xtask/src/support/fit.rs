//! Summaries of measurements.

/// The least-squares `p` in `y ≈ c·xᵖ`, over the positive points. It needs two different `x`.
pub fn exponent(points: &[(f64, f64)]) -> Option<f64> {
    let logs = points.iter().map(|(x, y)| (x.ln(), y.ln()));
    let logs: Vec<_> = logs.filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
    let mean_x = logs.iter().map(|(x, _)| x).sum::<f64>() / logs.len() as f64;
    let variance: f64 = logs.iter().map(|(x, _)| (x - mean_x).powi(2)).sum();
    let covariance: f64 = logs.iter().map(|(x, y)| (x - mean_x) * y).sum();
    (variance > 1e-12).then(|| covariance / variance)
}

/// The geometric mean of positive numbers, if there are any.
pub fn geometric_mean(values: &[f64]) -> Option<f64> {
    let logs: f64 = values.iter().map(|value| value.ln()).sum();
    (!values.is_empty()).then(|| (logs / values.len() as f64).exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_power_law_and_skips_what_has_no_logarithm() {
        let points = [(1.0, 3.0), (4.0, 24.0), (9.0, 81.0), (16.0, 0.0), (25.0, f64::NAN)];
        assert!((exponent(&points).unwrap() - 1.5).abs() < 1e-12);
        assert_eq!(exponent(&[(2.0, 1.0), (2.0, 5.0)]), None);
        assert_eq!(exponent(&[]), None);
    }

    #[test]
    fn geometric_mean_of_reciprocals_is_one() {
        assert!((geometric_mean(&[0.25, 4.0]).unwrap() - 1.0).abs() < 1e-15);
        assert_eq!(geometric_mean(&[]), None);
    }
}
