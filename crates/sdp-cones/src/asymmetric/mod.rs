//! The exponential and power cones, which are not their own duals.
//!
//! The scaling and the corrector are those of Dahl and Andersen, *A primal-dual interior-point algorithm
//! for nonsymmetric exponential-cone optimization* (2022). Here `x` is in the cone of the barrier and `z`
//! in its dual. The scaling takes `x` to `z`, and the conjugate point of `z` to the conjugate point of `x`.

mod barrier;
pub(crate) mod exponential;
pub(crate) mod power;
mod prox;

use crate::{Cone, Options, Pair};
use barrier::{Barrier, Local, Triple, cross, dot, plus};

/// A pair is too near the central path for its conjugate points to tell a second direction.
const CENTRAL: f64 = 1e-8;
const BISECTIONS: usize = 12;

pub(crate) struct Asymmetric<B> {
    barrier: B,
    /// Whether `u` is `z`.
    is_dual: bool,
    local: Local,
    /// `H` is the sum of their outer products.
    columns: [Triple; 3],
    /// `H` times the conjugate point of `u`.
    conjugate: Triple,
}

impl<B: Barrier> Asymmetric<B> {
    pub fn new(barrier: B, is_dual: bool) -> Self {
        Self {
            barrier,
            is_dual,
            local: Local::default(),
            columns: Default::default(),
            conjugate: Default::default(),
        }
    }

    fn x_and_z(&self, Pair { u, v }: Pair) -> (Triple, Triple) {
        let (u, v) = ([u[0], u[1], u[2]], [v[0], v[1], v[2]]);
        if self.is_dual { (v, u) } else { (u, v) }
    }

    fn times(&self, v: Triple) -> Triple {
        self.columns.iter().fold([0.0; 3], |sum, &column| plus(sum, dot(column, v), column))
    }
}

impl<B: Barrier> Cone for Asymmetric<B> {
    fn centre(&self, u: &mut [f64], v: &mut [f64]) {
        u.copy_from_slice(&self.barrier.centre());
        v.copy_from_slice(u);
    }

    fn rescale(&mut self, point: Pair, _: Options) -> Option<f64> {
        let (x, z) = self.x_and_z(point);
        self.local = Local::new(self.barrier, x)?;
        let (z_conjugate, x_conjugate, gap) = (self.local.conjugate(), self.barrier.conjugate(z)?, dot(x, z));
        let (mu, conjugate_mu) = (gap / 3.0, 3.0 / dot(x_conjugate, z_conjugate));
        let (mut dx, mut dz) = (plus(x, -mu, x_conjugate), plus(z, -mu, z_conjugate));
        if !(dot(dx, dz) > CENTRAL * mu && mu > conjugate_mu) {
            dz = [-x[1], x[0], 0.0];
            dx = self.local.solve(dz).map(|entry| entry / mu);
        }
        dx = plus(dx, -dot(z, dx) / gap, x);
        dz = plus(dz, -dot(x, dz) / gap, z);
        let normal = cross(x, dx);
        let weight = mu / dot(normal, self.local.solve(normal));
        let (columns, weights) = if self.is_dual {
            self.conjugate = z_conjugate;
            ([z, dz, normal], [gap, dot(dx, dz), weight.recip()])
        } else {
            self.conjugate = x_conjugate;
            let other = cross(z, dz);
            ([x, dx, other], [gap, dot(dx, dz), weight * dot(normal, other).powi(2)])
        };
        self.columns = std::array::from_fn(|k| plus([0.0; 3], weights[k].sqrt().recip(), columns[k]));
        self.columns
            .as_flattened()
            .iter()
            .all(|entry| entry.is_finite())
            .then_some(conjugate_mu.abs().min(mu))
    }

    fn recentre(&mut self, u: &mut [f64], v: &mut [f64], mu: f64) -> bool {
        let (x, z) = self.x_and_z(Pair { u, v });
        let (own_x, own_z) = if self.is_dual { (v, u) } else { (u, v) };
        let Some(found) = prox::of_barrier(self.barrier, x, z, mu) else { return false };
        own_x.copy_from_slice(&found);
        own_z.copy_from_slice(&plus(z, 1.0, plus(found, -1.0, x)));
        true
    }

    fn write_term(&mut self, out: &mut [f64]) {
        for (k, entry) in out.iter_mut().enumerate() {
            *entry = self.columns.iter().map(|column| column[k / 3] * column[k % 3]).sum();
        }
    }

    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.times([v[0], v[1], v[2]]));
    }

    fn aim(&mut self, point: Pair, affine: Pair, mu: f64, target: &mut [f64]) {
        let (dx, dz) = self.x_and_z(affine);
        let bend = self.local.third(self.barrier, dx, self.local.solve(dz));
        let bend = if self.is_dual { bend } else { self.times(bend) };
        (0..3).for_each(|i| target[i] = mu * self.conjugate[i] - point.u[i] + 0.5 * bend[i]);
    }

    fn largest_step(&mut self, point: Pair, direction: Pair, limit: f64) -> f64 {
        let ((x, z), (dx, dz)) = (self.x_and_z(point), self.x_and_z(direction));
        let step = longest(limit, |step| self.barrier.contains(plus(x, step, dx)));
        longest(step, |step| self.barrier.dual_contains(plus(z, step, dz)))
    }
}

fn longest(limit: f64, is_inside: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (limit, limit);
    while !is_inside(low) {
        (low, high) = (0.5 * low, low);
        if low < f64::EPSILON || !low.is_finite() {
            return 0.0;
        }
    }
    for _ in 0..if low < high { BISECTIONS } else { 0 } {
        let middle = low.midpoint(high);
        *if is_inside(middle) { &mut low } else { &mut high } = middle;
    }
    low
}

/// The least shift, to about a hundredth, with which a point of this `size` is inside.
fn least_shift(size: f64, is_inside: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (1e-30 * size, 4.0 * size);
    if size == 0.0 || is_inside(low) {
        return 0.0;
    }
    for _ in 0..13 {
        let middle = low.sqrt() * high.sqrt();
        *if is_inside(middle) { &mut high } else { &mut low } = middle;
    }
    high
}
