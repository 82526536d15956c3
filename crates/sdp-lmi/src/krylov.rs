//! Flexible conjugate gradients on `F*F`. They add up the images of their steps, so that the residual is that of the step in `X`.

use crate::operator::Operator;
use crate::rungs::Inverse;
use ndarray::Array2;
use sdp_linalg::{dense, vector};

/// The error that may be left in the Hessian's norm, as a share of the first.
const ENERGY: f64 = 0.05;
/// A step that leaves this share of the residual had an exact inverse.
const EXACT: f64 = 1e-6;

/// Once only the residual is too large, it must halve within this many steps, and twice as many as came before.
const PATIENCE: usize = 10;

/// A step `Δy`, its images, and what it leaves of the right-hand side.
#[derive(Clone)]
pub struct Direction {
    pub y: Vec<f64>,
    pub images: Vec<Array2<f64>>,
    pub residual: Vec<f64>,
}

impl Direction {
    pub fn zero(operator: Operator, rhs: Vec<f64>) -> Self {
        let images = operator.blocks.iter().map(|it| Array2::zeros((it.order, it.order))).collect();
        Self { y: vec![0.0; rhs.len()], images, residual: rhs }
    }
}

pub struct Krylov {
    direction: Direction,
    /// The bound on the length of the residual.
    bound: f64,
    /// The last search direction, and its product over its curvature.
    last: Option<[Vec<f64>; 2]>,
    first_size: Option<f64>,
    /// By how much the squared error has fallen.
    pub gain: f64,
    pub steps: usize,
    /// The steps after which the error in the Hessian's norm was small enough.
    pub settled_after: Option<usize>,
    /// Since then: the direction with the least residual, its length, and when that last halved.
    best: Option<(Direction, f64, usize)>,
    /// Whether it has converged, once it has ended.
    pub ending: Option<bool>,
}

impl Krylov {
    pub fn new(direction: Direction, bound: f64) -> Self {
        Self { direction, bound, last: None, first_size: None, gain: 0.0, steps: 0, settled_after: None, best: None, ending: None }
    }

    /// Goes on until it ends, or has taken this many `steps` in all.
    pub fn advance(&mut self, operator: Operator, inverse: &dyn Inverse, steps: usize) {
        while self.ending.is_none() && self.steps < steps {
            self.ending = self.step(operator, inverse);
        }
    }

    pub fn into_direction(self) -> Direction {
        match self.best {
            Some((best, length, _)) if length < vector::norm(&self.direction.residual) => best,
            _ => self.direction,
        }
    }

    fn step(&mut self, operator: Operator, inverse: &dyn Inverse) -> Option<bool> {
        let Direction { y, images, residual } = &mut self.direction;
        let (mut search, before) = (inverse.apply(residual), vector::norm(residual));
        let size = vector::dot(residual, &search).abs();
        if size <= ENERGY * ENERGY * *self.first_size.get_or_insert(size) {
            self.settled_after.get_or_insert(self.steps);
        }
        if let Some(settled) = self.settled_after {
            if before <= self.bound {
                return Some(true);
            } else if self.best.as_ref().is_none_or(|best| before < 0.5 * best.1) {
                self.best = Some((Direction { y: y.clone(), images: images.clone(), residual: residual.clone() }, before, self.steps));
            } else if self.best.as_ref().is_some_and(|best| self.steps > best.2 + PATIENCE + 2 * settled) {
                return Some(false);
            }
        }
        self.last.iter().for_each(|[last, bent]| vector::axpy(-vector::dot(&search, bent), last, &mut search));
        let parts = operator.images(&search);
        let (mut bent, curvature) = (operator.adjoint(&parts), parts.iter().map(|it| dense::inner(it, it)).sum::<f64>());
        let length = vector::dot(residual, &search) / curvature;
        self.steps += 1;
        if !length.is_finite() {
            return Some(false);
        }
        vector::axpy(length, &search, y);
        vector::axpy(-length, &bent, residual);
        images.iter_mut().zip(&parts).for_each(|(image, part)| image.scaled_add(length, part));
        vector::scale(curvature.recip(), &mut bent);
        self.last = Some([search, bent]);
        self.gain += length * length * curvature;
        let is_exact = self.steps == 1 && (length - 1.0).abs() < 1e-3;
        (is_exact && vector::norm(residual) <= self.bound.min(EXACT * before)).then_some(true)
    }
}
