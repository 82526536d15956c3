//! The second-order cone, with Nesterov-Todd scaling.
//!
//! With `J = diag(1, −I)` and `w'Jw = 1`, `H = η² (2ww' − J)`. Its symmetric root `W` takes `v` to `λ`,
//! and `λ` to `u`.

use crate::{Cone, Options, Pair, Term};
use sdp_linalg::vector::{self, dot_inline as dot};

pub(crate) struct SecondOrder {
    term: Term,
    eta: f64,
    /// `√(u'Ju)` and `√(v'Jv)`.
    radii: [f64; 2],
    /// `w`, `λ`, and room for one more.
    vectors: Vec<f64>,
}

pub(crate) fn distance(point: &[f64]) -> f64 {
    (vector::norm(&point[1..]) - point[0]).max(0.0)
}

fn radius(x: &[f64]) -> Option<f64> {
    let norm = dot(&x[1..], &x[1..]).sqrt();
    (x[0] > norm && x[0].is_finite()).then(|| ((x[0] - norm) * (x[0] + norm)).sqrt())
}

/// Replaces `x` by `scale` times its rotation by `w`; back with a `sign` of −1.
#[inline]
fn rotate(w: &[f64], sign: f64, scale: f64, x: &mut [f64]) {
    let along = sign * dot(&w[1..], &x[1..]);
    let weight = sign * (x[0] + along / (1.0 + w[0]));
    x[0] = scale * (w[0] * x[0] + along);
    x[1..].iter_mut().zip(&w[1..]).for_each(|(x, w)| *x = scale * (*x + weight * w));
}

/// The reciprocal of the step to the boundary, from the direction as it looks from the centre.
fn shrinkage(x: &[f64], radius: f64, direction: &[f64]) -> f64 {
    let unit = radius.recip();
    let head = (x[0] * direction[0] - dot(&x[1..], &direction[1..])) * unit;
    let weight = (head + direction[0]) / (x[0] + radius);
    let tail: f64 = x[1..].iter().zip(&direction[1..]).map(|(x, d)| (d - weight * x).powi(2)).sum();
    (tail.sqrt() - head) * unit
}

impl SecondOrder {
    pub fn new(dimension: usize, term: Term) -> Self {
        Self { term, eta: 1.0, radii: [1.0; 2], vectors: vec![0.0; 3 * dimension] }
    }
}

impl Cone for SecondOrder {
    fn centre(&self, u: &mut [f64], v: &mut [f64]) {
        u.fill(0.0);
        u[0] = 1.0;
        v.copy_from_slice(u);
    }

    fn rescale(&mut self, Pair { u, v }: Pair, _: Options) -> Option<f64> {
        self.radii = [radius(u)?, radius(v)?];
        let ([of_u, of_v], n) = (self.radii.map(f64::recip), u.len());
        let (w, lambda) = self.vectors[..2 * n].split_at_mut(n);
        let gamma = (0.5 + 0.5 * (dot(u, v) * of_u * of_v).max(1.0)).sqrt();
        let (head_u, head_v) = (u[0] * of_u, v[0] * of_v);
        let size = (self.radii[0] * self.radii[1]).sqrt();
        let (half, share) = (0.5 / gamma, size / (head_u + head_v + 2.0 * gamma));
        for i in 1..n {
            let (u, v) = (u[i] * of_u, v[i] * of_v);
            w[i] = half * (u - v);
            lambda[i] = share * ((gamma + head_v) * u + (gamma + head_u) * v);
        }
        w[0] = (1.0 + dot(&w[1..], &w[1..])).sqrt();
        lambda[0] = size * gamma;
        self.eta = size * of_v;
        Some(f64::INFINITY)
    }

    fn recentre(&mut self, u: &mut [f64], v: &mut [f64], mu: f64) -> bool {
        crate::smoothing::second_order(u, v, mu);
        true
    }

    fn write_term(&mut self, out: &mut [f64]) {
        let (n, eta) = (self.vectors.len() / 3, self.eta);
        let w = &self.vectors[..n];
        if self.term == Term::Dense {
            for (i, row) in out.chunks_mut(n).enumerate() {
                row.iter_mut().zip(w).for_each(|(entry, other)| *entry = 2.0 * eta * eta * w[i] * other);
                row[i] += if i == 0 { -eta * eta } else { eta * eta };
            }
            return;
        }
        // `H / η²` is the identity but for two eigenvalues, so every pivot of the diagonal is sound.
        let (diagonal, rest) = out.split_at_mut(n);
        let radius = dot(&w[1..], &w[1..]).sqrt();
        diagonal.fill(eta * eta);
        for (vector, sign) in rest.chunks_mut(n).zip([-1.0, 1.0]) {
            vector[0] =
                eta * (radius * if sign > 0.0 { w[0] + radius } else { (w[0] + radius).recip() }).sqrt();
            let weight = sign * vector[0] / radius.max(f64::MIN_POSITIVE);
            vector[1..].iter_mut().zip(&w[1..]).for_each(|(entry, w)| *entry = weight * w);
        }
    }

    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        let (w, scale) = (&self.vectors[..v.len()], self.eta * self.eta);
        let along = 2.0 * dot(w, v);
        out.iter_mut().zip(w.iter().zip(v)).for_each(|(out, (w, v))| *out = scale * (along * w + v));
        out[0] = scale * (along * w[0] - v[0]);
    }

    fn aim(&mut self, point: Pair, affine: Pair, mu: f64, target: &mut [f64]) {
        let (w, rest) = self.vectors.split_at_mut(target.len());
        let (lambda, other) = rest.split_at_mut(target.len());
        target.copy_from_slice(affine.u);
        other.copy_from_slice(affine.v);
        rotate(w, -1.0, 1.0, target);
        rotate(w, 1.0, 1.0, other);
        // The Jordan product of the two, taken from μ and then divided by λ.
        let (head, first) = (mu - dot(target, other), target[0]);
        target[1..].iter_mut().zip(&other[1..]).for_each(|(a, b)| *a = -first * b - other[0] * *a);
        let quotient = (lambda[0] * head - dot(&lambda[1..], &target[1..])) / (self.radii[0] * self.radii[1]);
        target[1..].iter_mut().zip(&lambda[1..]).for_each(|(a, l)| *a = (*a - quotient * l) / lambda[0]);
        target[0] = quotient;
        rotate(w, 1.0, self.eta, target);
        vector::axpy_inline(-1.0, point.u, target);
    }

    fn largest_step(&mut self, point: Pair, direction: Pair, limit: f64) -> f64 {
        let most = shrinkage(point.u, self.radii[0], direction.u).max(shrinkage(
            point.v,
            self.radii[1],
            direction.v,
        ));
        if most * limit > 1.0 { most.recip() } else { limit }
    }
}
