//! The scaling and the steps of an epigraph, from its function alone.
//!
//! A point `(t, W)` and multipliers `(τ, Z)` have the slacks `ζ = t − φ(W)` and `S = Z + τ ∇φ(W)`. Their inner product
//! is `ζτ + <W,S>`, and the central path has `ζτ = κμ` and `WS = μI`. With `a = (1, −∇φ)` the scaling is
//!
//! ```text
//! H = (τ/ζ) a a' + τ ∇²φ + μ W⁻¹ ⊗ W⁻¹
//! ```
//!
//! and a BFGS update of its last terms makes it take the point to the multipliers.

use super::Function;
use super::blocks::Blocks;
use super::formula::{At, Solver};
use crate::{Cone, Options, Pair, smoothing};
use sdp_linalg::{parallel, vector};
use std::sync::Arc;

/// Near the path, the move of `W` that would make `WS = μI` shrinks and grows it by less than these shares, and has at most
/// this curvature for each row, in units of `μ`.
const MOST_SHRINKAGE: f64 = 0.95;
const MOST_GROWTH: f64 = 8.0;
const MOST_CURVED: f64 = 4.0;
/// A secant ends at this share of the way to the boundary, or at the whole step.
const SECANT: f64 = 0.7;

pub(super) struct Barrier {
    function: Arc<Function>,
    /// Whether `u` holds the multipliers.
    is_dual: bool,
    scaling: Option<Scaling>,
}

/// Its matrices are in the eigenbases of `W`.
struct Scaling {
    at: At,
    zeta: f64,
    tau: f64,
    s: Blocks,
    /// `<W,S>` over the order.
    mu: f64,
    /// Set near the path: the inverse of the last two terms of `H`, and its image of `S`, which on the path is `W`.
    near: Option<(Solver, Blocks)>,
}

/// A direction, and what it changes to first order.
struct Change {
    w: Blocks,
    zeta: f64,
    tau: f64,
    /// `ΔZ + Δτ ∇φ`, and `∇²φ ΔW`.
    z: Blocks,
    bent: Blocks,
}

impl Scaling {
    fn gap(&self) -> f64 {
        self.mu * self.at.order()
    }

    fn near(&self) -> &(Solver, Blocks) {
        self.near.as_ref().expect("the point is near the path")
    }

    /// The last terms of `H` on `dw`, whose curvature is `bent`.
    fn metric(&self, dw: &Blocks, bent: Blocks) -> Blocks {
        let (at, along) = (&self.at, self.at.along(dw, f64::recip) / self.at.order());
        let sum = bent.scaled(self.tau).plus(self.mu, &at.between(dw.clone(), f64::recip));
        at.plus(sum.plus(self.s.inner(dw) / self.gap(), &self.s), |x| -self.mu * along / x)
    }

    /// Writes `along · a + (0, rest)`.
    fn write_multipliers(&self, along: f64, rest: Blocks, out: &mut [f64]) {
        self.at.leave(&rest.plus(-along, &self.at.gradient)).pack(along, out);
    }

    /// Writes what `H` takes to those multipliers.
    fn write_point(&self, along: f64, rest: Blocks, out: &mut [f64]) {
        let (at, share) = (&self.at, self.at.along_point(&rest) / self.gap());
        let solved = self.near().0.solve(&rest.plus(-share, &self.s));
        let multiple = share - self.s.inner(&solved) / self.gap();
        let dw = at.plus(solved, |x| multiple * x);
        at.leave(&dw).pack(along * self.zeta / self.tau + at.gradient.inner(&dw), out);
    }
}

impl Barrier {
    pub fn new(function: Arc<Function>, is_dual: bool) -> Self {
        Self { function, is_dual, scaling: None }
    }

    fn oriented<T>(&self, u: T, v: T) -> (T, T) {
        if self.is_dual { (v, u) } else { (u, v) }
    }

    fn scaling(&self) -> &Scaling {
        self.scaling.as_ref().expect("the cone is scaled")
    }

    fn entered(&self, values: &[f64]) -> Blocks {
        self.scaling().at.enter(&Blocks::unpacked(self.function.epigraph(), values))
    }

    fn change(&self, direction: Pair) -> Change {
        let (at, (point, multipliers)) = (&self.scaling().at, self.oriented(direction.u, direction.v));
        let (w, z) = (self.entered(point), self.entered(multipliers).plus(multipliers[0], &at.gradient));
        Change { zeta: point[0] - at.gradient.inner(&w), tau: multipliers[0], z, bent: at.curvature(&w), w }
    }

    fn times(&self, v: &[f64], out: &mut [f64]) {
        let (scaling, entered) = (self.scaling(), self.entered(v));
        if self.is_dual {
            let along = scaling.tau / scaling.zeta * (v[0] - scaling.at.gradient.inner(&entered));
            scaling.write_multipliers(along, scaling.metric(&entered, scaling.at.curvature(&entered)), out);
        } else {
            scaling.write_point(v[0], entered.plus(v[0], &scaling.at.gradient), out);
        }
    }

    /// What `ζ` loses and `S` gains in a whole step, beyond the first order. A secant over most of the step tells
    /// more of a logarithm than its third derivative would.
    fn remainder(&self, change: &Change) -> Option<(f64, Blocks)> {
        let Scaling { at, tau, .. } = self.scaling();
        let length = SECANT * at.point().largest_step(&change.w, SECANT.recip());
        let there = self.function.at(at.leave(&at.point().plus(length, &change.w)))?;
        let loss = ((there.value - at.value) / length - at.gradient.inner(&change.w)) / length;
        let secant = at.enter(&there.leave(&there.gradient)).plus(-1.0, &at.gradient).scaled(length.recip());
        Some((loss.max(0.0), secant.scaled(change.tau + tau / length).plus(-tau / length, &change.bent)))
    }
}

impl Cone for Barrier {
    fn centre(&self, u: &mut [f64], v: &mut [f64]) {
        let ((point, multipliers), epigraph) = (self.oriented(u, v), self.function.epigraph());
        let identity = Blocks::identity(epigraph);
        if let Some(at) = self.function.at(identity.clone()) {
            identity.pack(at.value + epigraph.weight() as f64, point);
            identity.plus(-1.0, &at.leave(&at.gradient)).pack(1.0, multipliers);
        }
    }

    fn rescale(&mut self, pair: Pair, _: Options) -> Option<f64> {
        self.scaling = None;
        let ((point, multipliers), epigraph) = (self.oriented(pair.u, pair.v), self.function.epigraph());
        let (tau, at) = (multipliers[0], self.function.at(Blocks::unpacked(epigraph, point))?);
        let s = at.enter(&Blocks::unpacked(epigraph, multipliers)).plus(tau, &at.gradient);
        let (zeta, mu) = (point[0] - at.value, at.along_point(&s) / at.order());
        (tau > 0.0 && zeta > 0.0 && mu > 0.0).then_some(())?;
        self.scaling = Some(Scaling { at, zeta, tau, s, mu, near: None });
        Some(mu.min(zeta * tau / epigraph.weight() as f64))
    }

    /// `S` need not be psd: where `φ` is curved, a small move of `W` would mend it. So that move is what is bounded.
    fn is_near_path(&mut self) -> bool {
        let Scaling { at, tau, s, mu, .. } = self.scaling();
        let Some(solver) = at.inverse(*tau, *mu) else { return false };
        let residual = at.plus(s.clone(), |x| -mu / x);
        let step = solver.solve(&residual);
        let relative = at.between(step.clone(), |x| x.sqrt().recip());
        let curved = residual.inner(&step) / mu - relative.inner(&relative);
        let is_near = curved <= MOST_CURVED * at.order()
            && relative.clone().shifted(MOST_SHRINKAGE).factors()
            && relative.scaled(-1.0).shifted(MOST_GROWTH).factors();
        let near = is_near.then(|| (solver, at.plus(step, |x| x)));
        self.scaling.iter_mut().zip(near).for_each(|(scaling, near)| scaling.near = Some(near));
        is_near
    }

    /// It keeps `W − ρS` and `ζ − τ`. A small `ρ` spares the least eigenvalue of `W`, whose logarithm is in `Z`.
    fn recentre(&mut self, u: &mut [f64], v: &mut [f64], mu: f64) -> bool {
        let ((point, multipliers), function) = (self.oriented(u, v), &self.function);
        let (epigraph, tau) = (function.epigraph(), multipliers[0]);
        let mut moved = || {
            let spectra = function.spectra(point)?;
            let least = spectra.iter().map(|it| it.values[0]).fold(f64::INFINITY, f64::min);
            let at = function.near(spectra, f64::EPSILON)?;
            let s = Blocks::unpacked(epigraph, multipliers).plus(tau, &at.leave(&at.gradient));
            let [zeta, tau] = smoothing::scalars(point[0] - at.value - tau, mu * epigraph.weight() as f64);
            let ratio = least.max(mu.sqrt()) / tau.max(mu.sqrt());
            let mut spectra =
                function.spectra(&Blocks::unpacked(epigraph, point).plus(-ratio, &s).packed(0.0))?;
            let values = spectra.iter_mut().flat_map(|it| &mut it.values);
            values.for_each(|value| *value = smoothing::scalars(*value, ratio * mu)[0]);
            let at = function.near(spectra, 0.0)?;
            at.leave(&at.point()).pack(at.value + zeta, point);
            at.leave(&at.plus(at.gradient.clone().scaled(-tau), |x| mu / x)).pack(tau, multipliers);
            Some(())
        };
        moved().is_some()
    }

    fn write_term(&mut self, out: &mut [f64]) {
        let units = Vec::from_iter((0..self.function.epigraph().dimension()).map(|i| [(i, 1.0)]));
        self.apply_each(&Vec::from_iter(units.iter().map(|unit| &unit[..])), out);
    }

    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        self.times(v, out);
    }

    fn apply_each(&mut self, vectors: &[&[(usize, f64)]], out: &mut [f64]) {
        let dimension = self.function.epigraph().dimension();
        parallel::for_each(
            400.0 * out.len() as f64,
            vectors.iter().zip(out.chunks_mut(dimension)),
            |(v, out)| {
                self.times(&crate::cone::scattered(v, dimension), out);
            },
        );
    }

    /// The target is what `H` makes of the `affine` direction, and what its whole step would leave of `WS = μI`.
    fn aim(&mut self, point: Pair, affine: Pair, mu: f64, target: &mut [f64]) {
        let (scaling @ Scaling { at, zeta, tau, s, .. }, change) = (self.scaling(), self.change(affine));
        let (loss, gain) = self.remainder(&change).unwrap_or_else(|| (0.0, s.clone().scaled(0.0)));
        let product = mu * self.function.epigraph().weight() as f64 - change.tau * change.zeta;
        let along = (product + (tau + change.tau).max(0.0) * loss) / zeta;
        let after = gain.clone().plus(1.0, s).plus(1.0, &change.z).plus(*tau, &change.bent);
        let rest = scaling.metric(&change.w, change.bent.clone()).plus(-tau, &change.bent).plus(-1.0, &gain);
        let rest = at.plus(rest.plus(-1.0, &at.over_point(&change.w, &after)), |x| mu / x);
        match self.is_dual {
            true => scaling.write_multipliers(along, rest, target),
            false => scaling.write_point(along, rest, target),
        }
        vector::axpy(-1.0, point.u, target);
    }

    fn largest_step(&mut self, _: Pair, direction: Pair, limit: f64) -> f64 {
        let (scaling, change) = (self.scaling(), self.change(direction));
        let (solver, image) = scaling.near();
        let shrinkage = (-change.zeta / scaling.zeta).max(-change.tau / scaling.tau);
        let limit = scaling.at.point().largest_step(&change.w, shrinkage.max(limit.recip()).recip());
        image.largest_step(&solver.solve(&change.z.plus(scaling.tau, &change.bent)), limit)
    }
}
