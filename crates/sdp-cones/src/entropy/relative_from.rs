//! The relative entropy from a constant state, `φ(u, Y) = tr uρ (log uρ − log Y)`. It has an interior even if `ρ` is pure.

use super::formula::{Formula, Inverse, Local};
use super::logarithm::{self, Second};
use super::{Matrix, Spectrum, dense};
use std::sync::{Arc, OnceLock};

pub(super) struct RelativeFrom {
    /// `R` with `ρ = R R*`, so that rounding cannot make `ρ` indefinite.
    root: Matrix,
    trace: f64,
    /// `tr ρ log ρ`.
    own: f64,
}

struct Point {
    arguments: Arc<[Spectrum]>,
    u: f64,
    trace: f64,
    /// `φ / u`.
    rate: f64,
    /// In the eigenbasis of `Y`: `ρ`, and the derivative of the logarithm with its image of `ρ`.
    state: Matrix,
    firsts: Vec<f64>,
    pull: Matrix,
    second: OnceLock<Second>,
}

impl RelativeFrom {
    pub fn new(state: &Matrix) -> Option<Self> {
        let spectrum = Spectrum::new(state.clone())?;
        let noise = 4.0 * (state.rows() as f64).sqrt() * f64::EPSILON * spectrum.largest();
        let first = spectrum.values.partition_point(|&value| value <= noise);
        let (values, mut rows) = (&spectrum.values[first..], spectrum.vectors.selected(first..state.rows()));
        values.iter().enumerate().for_each(|(i, it)| sdp_linalg::vector::scale(it.sqrt(), rows.row_mut(i)));
        let own = values.iter().map(|it| it * it.ln()).sum();
        Some(Self { root: rows.adjoint(), trace: values.iter().sum(), own })
    }
}

impl Formula for RelativeFrom {
    fn at(&self, arguments: &Arc<[Spectrum]>) -> Option<Arc<dyn Local>> {
        let (u, y) = (arguments[0].values[0], &arguments[1]);
        let (root, firsts) = (y.vectors.times(&self.root), y.table(logarithm::first));
        let state = root.times_adjoint(&root);
        let cross: f64 = state.diagonal().zip(&y.values).map(|(share, y)| share * (y / u).ln()).sum();
        Some(Arc::new(Point {
            arguments: arguments.clone(),
            u,
            trace: self.trace,
            rate: self.own - cross,
            pull: state.clone().weighed(&firsts),
            state,
            firsts,
            second: OnceLock::new(),
        }))
    }
}

impl Point {
    fn second(&self) -> &Second {
        let x = || self.state.clone().scaled(self.u);
        self.second.get_or_init(|| Second::new(&self.arguments[1], &self.firsts, &x()))
    }

    fn with_scalar(&self, scalar: f64, matrix: Matrix) -> Vec<Matrix> {
        vec![self.arguments[0].diagonal(|_| scalar), matrix]
    }
}

impl Local for Point {
    fn gradient(&self) -> Vec<Matrix> {
        self.with_scalar(self.rate + self.trace, self.pull.clone().scaled(-self.u))
    }

    fn curvature(&self, direction: &[Matrix]) -> Vec<Matrix> {
        let (du, dy) = (direction[0].values()[0], &direction[1]);
        let of_scalar = self.trace * du / self.u - self.pull.inner(dy);
        self.with_scalar(of_scalar, self.second().apply(dy).plus(-du, &self.pull))
    }

    fn inverse(self: Arc<Self>, weight: f64) -> Option<Inverse> {
        let (pivot, second) = ((self.trace + weight / self.u) / self.u, self.second());
        let barrier = self.arguments[1].table(|a, b| weight / (a * b));
        let factor = dense::of_map(&self.state, |dy| {
            let own = second.apply(dy).plus(1.0, &dy.clone().weighed(&barrier));
            own.plus(-self.pull.inner(dy) / pivot, &self.pull)
        })?;
        Some(Box::new(move |right| {
            let alone = right[0].values()[0] / pivot;
            let dy = dense::solve(&factor, &right[1].clone().plus(alone, &self.pull));
            self.with_scalar(alone + self.pull.inner(&dy) / pivot, dy)
        }))
    }
}
