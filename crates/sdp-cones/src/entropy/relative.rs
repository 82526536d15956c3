//! The quantum relative entropy, `φ(X, Y) = tr X (log X − log Y)`.
//!
//! Its Hessian in `X` is diagonal in the eigenbasis of `X`, so only the Schur complement on `Y` is factored.

use super::formula::{Formula, Inverse, Local};
use super::logarithm::{self, Second};
use super::{Matrix, Spectrum, dense};
use std::sync::{Arc, OnceLock};

pub(super) struct Relative;

struct Point {
    arguments: Arc<[Spectrum]>,
    /// From the eigenbasis of `X` to that of `Y`, and back.
    to_y: Matrix,
    to_x: Matrix,
    /// `X` in the eigenbasis of `Y`.
    x: Matrix,
    /// The derivative of the logarithm at each argument.
    firsts: [Vec<f64>; 2],
    second: OnceLock<Second>,
}

impl Formula for Relative {
    fn at(&self, arguments: &Arc<[Spectrum]>) -> Option<Arc<dyn Local>> {
        let to_y = arguments[1].vectors.times(&arguments[0].adjoint);
        Some(Arc::new(Point {
            arguments: arguments.clone(),
            x: to_y.weighted_gram(&arguments[0].values),
            to_x: to_y.adjoint(),
            to_y,
            firsts: [0, 1].map(|k| arguments[k].table(logarithm::first)),
            second: OnceLock::new(),
        }))
    }
}

impl Point {
    fn second(&self) -> &Second {
        self.second.get_or_init(|| Second::new(&self.arguments[1], &self.firsts[1], &self.x))
    }

    /// The change in `log Y`, in the eigenbasis of `X`.
    fn coupling(&self, dy: &Matrix) -> Matrix {
        self.to_x.congruence(&dy.clone().weighed(&self.firsts[1]))
    }

    fn coupling_adjoint(&self, dx: &Matrix) -> Matrix {
        self.to_y.congruence(dx).weighed(&self.firsts[1])
    }
}

impl Local for Point {
    fn gradient(&self) -> Vec<Matrix> {
        let logs = Vec::from_iter(self.arguments[1].values.iter().map(|it| it.ln()));
        let of_x = self.arguments[0].diagonal(|it| it.ln() + 1.0).plus(-1.0, &self.to_x.weighted_gram(&logs));
        vec![of_x, self.x.clone().weighed(&self.firsts[1]).scaled(-1.0)]
    }

    fn curvature(&self, direction: &[Matrix]) -> Vec<Matrix> {
        let (dx, dy) = (&direction[0], &direction[1]);
        vec![
            dx.clone().weighed(&self.firsts[0]).plus(-1.0, &self.coupling(dy)),
            self.second().apply(dy).plus(-1.0, &self.coupling_adjoint(dx)),
        ]
    }

    fn inverse(self: Arc<Self>, weight: f64) -> Option<Inverse> {
        let (x, y, second) = (&self.arguments[0], &self.arguments[1], self.second());
        let of_x = x.table(|a, b| (logarithm::first(a, b) + weight / (a * b)).recip());
        let barrier = y.table(|a, b| weight / (a * b));
        let factor = dense::of_map(&self.x, |dy| {
            let followed = self.coupling_adjoint(&self.coupling(dy).weighed(&of_x));
            second.apply(dy).plus(1.0, &dy.clone().weighed(&barrier)).plus(-1.0, &followed)
        })?;
        Some(Box::new(move |right| {
            let alone = right[0].clone().weighed(&of_x);
            let dy = dense::solve(&factor, &self.coupling_adjoint(&alone).plus(1.0, &right[1]));
            vec![alone.plus(1.0, &self.coupling(&dy).weighed(&of_x)), dy]
        }))
    }
}
