//! The log-determinant.

use super::Curve;

/// `f(x) = −log x`.
pub struct LogDet;

impl Curve for LogDet {
    fn value(&self, x: f64) -> f64 {
        -x.ln()
    }

    fn slope(&self, x: f64) -> f64 {
        -x.recip()
    }

    fn bend(&self, a: f64, b: f64) -> f64 {
        (a * b).recip()
    }

    fn proximal(&self, z: f64, step: f64) -> f64 {
        let root = (z * z + 4.0 * step).sqrt();
        if z > 0.0 { 0.5 * (z + root) } else { 2.0 * step / (root - z) }
    }

    fn conjugate(&self, y: f64) -> f64 {
        if y < 0.0 { -1.0 - (-y).ln() } else { f64::INFINITY }
    }
}
