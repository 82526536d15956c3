//! The projection onto a spectral cone of entropy, `t ≥ u Σ f(λ / u)`. It keeps the eigenvectors.
//!
//! For the multiplier `m` of that inequality, `t` grows by `m` and the rest is a proximal point. So it takes one root for
//! `m`, within that one for `u`, and within that the proximal map of `f`.

use super::curved::root;
use super::{Map, decomposition_flops};
use sdp_cones::entropy::{Curve, Function, Matrix, Spectrum};
use sdp_linalg::{NoConvergence, vector};
use std::cell::Cell;
use std::sync::Arc;

/// `m` and `u` are sought down to this share of the point's norm.
const LEAST: f64 = 1e-20;
/// What a proximal map of one number costs, in GEMM flops.
const SCALAR_FLOPS: f64 = 4e3;

pub struct Projection {
    pub function: Arc<Function>,
    pub curve: &'static dyn Curve,
}

impl Projection {
    /// Projects `(t, u, λ)`, and returns the number of proximal maps that it took.
    fn project(&self, v: &mut [f64]) -> usize {
        let (curve, norm, count) = (self.curve, vector::norm(v), Cell::new(0));
        let ([t, u], values) = ([v[0], v[1]], v[2..].to_vec());
        let is_positive = u > 0.0 && values[0] > 0.0;
        if norm == 0.0 || (is_positive && t >= values.iter().map(|x| u * curve.value(x / u)).sum()) {
            return 0;
        }
        let ratios = |m: f64, u: f64| {
            count.set(count.get() + values.len());
            values.iter().map(move |x| curve.proximal(x / u, m / u))
        };
        let ends = [LEAST * norm, 2.0 * norm].map(f64::ln);
        let scale = |m: f64| {
            let slope =
                |own: f64| ratios(m, own).map(|it| curve.value(it) - it * curve.slope(it)).sum::<f64>();
            root(|log| log.exp() - u + m * slope(log.exp()), ends).exp()
        };
        let value = |m: f64, u: f64| ratios(m, u).map(|it| u * curve.value(it)).sum::<f64>();
        let m = root(|log| t + log.exp() - value(log.exp(), scale(log.exp())), ends).exp();
        let u = scale(m);
        v[..2].copy_from_slice(&[t + m, u]);
        v[2..].iter_mut().zip(ratios(m, u)).for_each(|(x, ratio)| *x = u * ratio);
        count.get()
    }
}

impl Map for Projection {
    fn exact(&mut self, z: &[f64], _: f64, s: &mut [f64]) -> Result<f64, NoConvergence> {
        let (order, is_complex) = (self.function.epigraph().order(), self.function.epigraph().is_hermitian());
        let spectrum = Spectrum::checked(Matrix::unpacked(order, 1 + usize::from(is_complex), &z[2..]))?;
        let mut v = [&z[..2], &spectrum.values].concat();
        let count = self.project(&mut v);
        s[..2].copy_from_slice(&v[..2]);
        spectrum.adjoint.weighted_gram(&v[2..]).pack(&mut s[2..]);
        Ok(decomposition_flops(order, is_complex) + SCALAR_FLOPS * count as f64)
    }

    /// Its dual asks for a `u` of about `n e^−x`.
    fn centre(&self) -> Vec<(usize, f64)> {
        let order = self.function.epigraph().order();
        let diagonal = (0..order).map(|i| 2 + i * (i + 3) / 2);
        [(0, 1.0)]
            .into_iter()
            .chain([1].into_iter().chain(diagonal).map(|k| (k, 1.0 + (order as f64).ln())))
            .collect()
    }

    fn contains(&self, values: &[f64], is_dual: bool) -> bool {
        (if is_dual { self.function.dual_distance(values, None) } else { self.function.distance(values) })
            == 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sdp_cones::Entropy;

    #[test]
    fn it_splits_a_point_into_orthogonal_parts_of_the_cone_and_its_polar() {
        let mut random = fastrand::Rng::with_seed(1);
        for entropy in [Entropy::LogDet(3), Entropy::VonNeumann(3)] {
            for is_hermitian in [false, true].repeat(40) {
                let function = Arc::new(Function::new(entropy.clone(), is_hermitian, 0).unwrap());
                let z =
                    Vec::from_iter((0..function.epigraph().dimension()).map(|_| 4.0 * random.f64() - 2.0));
                let (mut map, mut s) = (Projection { curve: function.curve().unwrap(), function }, z.clone());
                map.exact(&z, 1.0, &mut s).unwrap();
                let y = Vec::from_iter(s.iter().zip(&z).map(|(s, z)| s - z));
                let product = vector::dot(&s, &y);
                // The logarithm of a tiny eigenvalue magnifies its rounding.
                map.centre().into_iter().for_each(|(k, it)| s[k] += 1e-14 * it);
                let errors = [map.function.distance(&s), map.function.dual_distance(&y, None), product];
                assert!(vector::max_abs(&errors) < 1e-9, "{entropy:?} {z:?}: {errors:?}");
            }
        }
    }
}
