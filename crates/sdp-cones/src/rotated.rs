//! The rotated second-order cone, as a plain one after a change of units.
//!
//! Scaling its first two coordinates in opposite ways leaves it unchanged. That is done at each point so
//! as to balance them, and `t ≥ ‖x‖²` then loses no digits however far `t` is from 1.

use crate::second_order::SecondOrder;
use crate::{Cone, Options, Pair, Term};
use sdp_linalg::vector::{self, dot_inline as dot};
use std::f64::consts::FRAC_1_SQRT_2;

pub(crate) struct Rotated {
    plain: SecondOrder,
    term: Term,
    /// What the first coordinate of `v` is multiplied by, and that of `u` divided by.
    balance: f64,
    /// The point and a direction, in the plain cone.
    vectors: Vec<f64>,
}

pub(crate) fn distance(point: &[f64]) -> f64 {
    let (first, second, norm) = (point[0], point[1], vector::norm(&point[2..]));
    let (mean, radius) = (FRAC_1_SQRT_2 * (first + second), (FRAC_1_SQRT_2 * (first - second)).hypot(norm));
    (if mean > 0.0 { (norm * norm - 2.0 * first * second) / (mean + radius) } else { radius - mean }).max(0.0)
}

/// Copies `x` into the plain cone, with its first coordinate times `factor`.
fn enter(factor: f64, x: &[f64], out: &mut [f64]) {
    let (first, second) = (FRAC_1_SQRT_2 * factor * x[0], FRAC_1_SQRT_2 * x[1] / factor);
    out[2..].iter_mut().zip(&x[2..]).for_each(|(out, x)| *out = *x);
    (out[0], out[1]) = (first + second, first - second);
}

/// Takes the first two coordinates of a `u` back.
fn leave(balance: f64, first: f64, second: f64) -> (f64, f64) {
    (FRAC_1_SQRT_2 * balance * (first + second), FRAC_1_SQRT_2 * (first - second) / balance)
}

fn radius(x: &[f64]) -> Option<f64> {
    let square = 2.0 * x[0] * x[1] - dot(&x[2..], &x[2..]);
    (x[0] > 0.0 && square > 0.0).then(|| square.sqrt())
}

impl Rotated {
    pub fn new(dimension: usize, term: Term) -> Self {
        Self {
            plain: SecondOrder::new(dimension, term),
            term,
            balance: 1.0,
            vectors: vec![0.0; 4 * dimension],
        }
    }

    /// The plain cone, with the point and `direction` in it.
    fn with(&mut self, direction: Pair) -> (&mut SecondOrder, Pair<'_>, Pair<'_>) {
        let (point, rest) = self.vectors.split_at_mut(2 * direction.u.len());
        let ((u, v), (du, dv)) = (point.split_at(direction.u.len()), rest.split_at_mut(direction.u.len()));
        enter(self.balance.recip(), direction.u, du);
        enter(self.balance, direction.v, dv);
        (&mut self.plain, Pair { u, v }, Pair { u: du, v: dv })
    }
}

impl Cone for Rotated {
    fn centre(&self, u: &mut [f64], v: &mut [f64]) {
        u.fill(0.0);
        u[..2].fill(FRAC_1_SQRT_2);
        v.copy_from_slice(u);
    }

    fn rescale(&mut self, Pair { u, v }: Pair, options: Options) -> Option<f64> {
        let ratio = radius(u)? / radius(v)?;
        self.balance = ((u[0] + ratio * v[1]) / (u[1] + ratio * v[0])).sqrt();
        let (own_u, own_v) = self.vectors[..2 * u.len()].split_at_mut(u.len());
        enter(self.balance.recip(), u, own_u);
        enter(self.balance, v, own_v);
        self.plain.rescale(Pair { u: own_u, v: own_v }, options)
    }

    fn recentre(&mut self, u: &mut [f64], v: &mut [f64], mu: f64) -> bool {
        let turn = |x: &mut [f64]| (x[0], x[1]) = leave(1.0, x[0], x[1]);
        [&mut *u, &mut *v].into_iter().for_each(turn);
        self.plain.recentre(u, v, mu);
        [u, v].into_iter().for_each(turn);
        true
    }

    fn write_term(&mut self, out: &mut [f64]) {
        let (n, balance) = (self.vectors.len() / 4, self.balance);
        self.plain.write_term(out);
        if self.term == Term::Dense {
            (0..n).for_each(|j| (out[j], out[n + j]) = leave(balance, out[j], out[n + j]));
        } else {
            (out[0], out[1]) = (out[0] * balance * balance, out[0] / (balance * balance));
        }
        out.chunks_mut(n)
            .skip(usize::from(self.term != Term::Dense))
            .for_each(|row| (row[0], row[1]) = leave(balance, row[0], row[1]));
    }

    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        let own = &mut self.vectors[3 * v.len()..];
        enter(self.balance, v, own);
        self.plain.apply(own, out);
        (out[0], out[1]) = leave(self.balance, out[0], out[1]);
    }

    fn aim(&mut self, _: Pair, affine: Pair, mu: f64, target: &mut [f64]) {
        let (plain, point, affine) = self.with(affine);
        plain.aim(point, affine, mu, target);
        (target[0], target[1]) = leave(self.balance, target[0], target[1]);
    }

    fn largest_step(&mut self, _: Pair, direction: Pair, limit: f64) -> f64 {
        let (plain, point, direction) = self.with(direction);
        plain.largest_step(point, direction, limit)
    }
}
