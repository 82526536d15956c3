//! The orthant among mixed cones: `H = diag(u / v)`.

use crate::{Cone, Options, Pair, smoothing};

pub(crate) struct Orthant {
    ratios: Vec<f64>,
}

impl Orthant {
    pub fn new(dimension: usize) -> Self {
        Self { ratios: vec![0.0; dimension] }
    }
}

impl Cone for Orthant {
    fn centre(&self, u: &mut [f64], v: &mut [f64]) {
        u.fill(1.0);
        v.fill(1.0);
    }

    fn rescale(&mut self, Pair { u, v }: Pair, _: Options) -> Option<f64> {
        self.ratios.iter_mut().zip(u.iter().zip(v)).for_each(|(ratio, (u, v))| *ratio = u / v);
        let is_inside = |(ratio, u): (&f64, &f64)| *u > 0.0 && *ratio > 0.0 && ratio.is_finite();
        self.ratios.iter().zip(u).all(is_inside).then_some(f64::INFINITY)
    }

    fn recentre(&mut self, u: &mut [f64], v: &mut [f64], mu: f64) -> bool {
        u.iter_mut().zip(v).for_each(|(u, v)| [*u, *v] = smoothing::scalars(*u - *v, mu));
        true
    }

    fn write_term(&mut self, out: &mut [f64]) {
        out.copy_from_slice(&self.ratios);
    }

    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(self.ratios.iter().zip(v)).for_each(|(out, (ratio, v))| *out = ratio * v);
    }

    fn aim(&mut self, point: Pair, affine: Pair, mu: f64, target: &mut [f64]) {
        for (i, target) in target.iter_mut().enumerate() {
            *target = (mu - affine.u[i] * affine.v[i]) / point.v[i] - point.u[i];
        }
    }

    fn largest_step(&mut self, point: Pair, direction: Pair, limit: f64) -> f64 {
        let both = point.u.iter().zip(direction.u).chain(point.v.iter().zip(direction.v));
        both.fold(
            limit,
            |step, (value, change)| if value + step * change < 0.0 { -value / change } else { step },
        )
    }
}
