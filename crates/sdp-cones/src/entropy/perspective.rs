//! `φ(u, X) = u Σ f(λᵢ / u)`. In the eigenbasis of `X` its Hessian is diagonal, but for the row of `u`.

use super::formula::{Formula, Inverse, Local};
use super::{Matrix, Spectrum};
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

/// A convex function `f` of a positive number.
pub trait Curve: Sync + RefUnwindSafe {
    fn value(&self, x: f64) -> f64;

    fn slope(&self, x: f64) -> f64;

    /// The divided difference of the slope.
    fn bend(&self, a: f64, b: f64) -> f64;

    /// The `x` with the least `step · f(x) + (x − z)² / 2`.
    fn proximal(&self, z: f64, step: f64) -> f64;

    /// The most of `y x − f(x)`.
    fn conjugate(&self, y: f64) -> f64;
}

pub(super) struct Perspective(pub &'static dyn Curve);

struct Point {
    curve: &'static dyn Curve,
    arguments: Arc<[Spectrum]>,
    u: f64,
    bends: OnceLock<Vec<f64>>,
}

impl Formula for Perspective {
    fn at(&self, arguments: &Arc<[Spectrum]>) -> Option<Arc<dyn Local>> {
        let (u, arguments) = (arguments[0].values[0], arguments.clone());
        Some(Arc::new(Point { curve: self.0, arguments, u, bends: OnceLock::new() }))
    }

    fn curve(&self) -> Option<&'static dyn Curve> {
        Some(self.0)
    }
}

impl Point {
    fn ratios(&self) -> impl Iterator<Item = f64> {
        self.arguments[1].values.iter().map(|value| value / self.u)
    }

    fn bends(&self) -> &[f64] {
        let u = self.u;
        self.bends.get_or_init(|| self.arguments[1].table(|a, b| self.curve.bend(a / u, b / u) / u))
    }

    fn with_scalar(&self, scalar: f64, matrix: Matrix) -> Vec<Matrix> {
        vec![self.arguments[0].diagonal(|_| scalar), matrix]
    }
}

impl Local for Point {
    fn gradient(&self) -> Vec<Matrix> {
        let of_scalar = self.ratios().map(|it| self.curve.value(it) - it * self.curve.slope(it)).sum();
        self.with_scalar(of_scalar, self.arguments[1].diagonal(|it| self.curve.slope(it / self.u)))
    }

    fn curvature(&self, direction: &[Matrix]) -> Vec<Matrix> {
        let (du, mut relative) = (direction[0].values()[0], direction[1].clone());
        relative.diagonal_mut().zip(self.ratios()).for_each(|(entry, ratio)| *entry -= ratio * du);
        let bent = relative.weighed(self.bends());
        self.with_scalar(-bent.diagonal().zip(self.ratios()).map(|(it, ratio)| it * ratio).sum::<f64>(), bent)
    }

    fn inverse(self: Arc<Self>, weight: f64) -> Option<Inverse> {
        let (values, bends) = (&self.arguments[1].values, self.bends());
        let mut reciprocals = self.arguments[1].table(|a, b| weight / (a * b));
        reciprocals.iter_mut().zip(bends).for_each(|(entry, bend)| *entry = (*entry + bend).recip());
        // What each eigenvalue follows of a change in `u`. The pivot of `u` then has no cancellation.
        let diagonal = bends.iter().zip(&reciprocals).step_by(values.len() + 1);
        let follows = Vec::from_iter(diagonal.zip(self.ratios()).map(|((a, b), ratio)| ratio * a * b));
        let shares: f64 = follows.iter().zip(self.ratios()).map(|(it, ratio)| it / ratio).sum();
        let pivot = weight * (1.0 + shares) / (self.u * self.u);
        Some(Box::new(move |right| {
            let along: f64 = right[1].diagonal().zip(&follows).map(|(a, b)| a * b).sum();
            let (du, mut dx) =
                ((right[0].values()[0] + along) / pivot, right[1].clone().weighed(&reciprocals));
            dx.diagonal_mut().zip(&follows).for_each(|(entry, follows)| *entry += follows * du);
            self.with_scalar(du, dx)
        }))
    }
}
