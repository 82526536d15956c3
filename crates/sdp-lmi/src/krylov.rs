//! Flexible conjugate gradients on `F*F`. They add up the images of their steps, so that the residual is that of the step in `X`.

use crate::operator::Operator;
use crate::rungs::Inverse;
use ndarray::Array2;
use sdp_linalg::{dense, vector};

/// The error that may be left in the Hessian's norm, as a share of the first.
pub const ENERGY: f64 = 0.05;
/// A first step this near to unit length had an exact inverse.
const EXACT: f64 = 1e-3;
/// Once only the residual is too large, it must halve within this many steps, and twice as many as came before.
const PATIENCE: usize = 10;

/// A step `Δy`, its images, and what it leaves of the right-hand side.
#[derive(Clone)]
pub struct Direction {
    pub y: Vec<f64>,
    pub images: Vec<Array2<f64>>,
    /// Further terms of single blocks, which only the step in `X` has.
    pub covers: Vec<(usize, Array2<f64>)>,
    pub residual: Vec<f64>,
}

impl Direction {
    pub fn zero(operator: Operator, rhs: Vec<f64>) -> Self {
        let images = operator.blocks.iter().map(|it| Array2::zeros((it.order, it.order))).collect();
        Self { y: vec![0.0; rhs.len()], images, covers: Vec::new(), residual: rhs }
    }

    /// The image for the step in `X`.
    pub fn covered(&self, block: usize) -> Array2<f64> {
        self.covers.iter().filter(|it| it.0 == block).fold(self.images[block].clone(), |sum, it| sum + &it.1)
    }

    /// Moves towards `other` as far as lowers its residual.
    fn smooth(&mut self, other: &Self) {
        let change = Vec::from_iter(other.residual.iter().zip(&self.residual).map(|(a, b)| a - b));
        let share = (-vector::dot(&self.residual, &change) / vector::dot(&change, &change)).min(1.0);
        let mix = |own: &mut [f64], other: &[f64]| {
            own.iter_mut().zip(other).for_each(|(own, it)| *own += share * (it - *own))
        };
        if share > 0.0 {
            mix(&mut self.y, &other.y);
            mix(&mut self.residual, &other.residual);
            self.images
                .iter_mut()
                .zip(&other.images)
                .for_each(|(own, it)| mix(dense::entries_mut(own), dense::entries(it)));
        }
    }
}

#[derive(Clone)]
pub struct Krylov {
    direction: Direction,
    /// The bound on the length of the residual, and the share of the error that may be left.
    bound: f64,
    energy: f64,
    /// The last search direction, and its product over its curvature.
    last: Option<[Vec<f64>; 2]>,
    first_size: Option<f64>,
    /// By how much the squared error has fallen.
    pub gain: f64,
    pub steps: usize,
    /// The steps after which the error in the Hessian's norm was small enough.
    pub settled_after: Option<usize>,
    /// Since then: the smoothed iterate, whose residual never grows, and its length and step when it last halved.
    smoothed: Option<(Direction, f64, usize)>,
    /// Whether it has converged, once it has ended.
    pub ending: Option<bool>,
}

impl Krylov {
    pub fn new(direction: Direction, bound: f64, energy: f64) -> Self {
        let (last, first_size, settled_after, smoothed, ending) = Default::default();
        Self {
            direction,
            bound,
            energy,
            last,
            first_size,
            gain: 0.0,
            steps: 0,
            settled_after,
            smoothed,
            ending,
        }
    }

    /// Goes on until it ends, or has taken this many `steps` in all.
    pub fn advance(&mut self, operator: Operator, inverse: &dyn Inverse, steps: usize) {
        while self.ending.is_none() && self.steps < steps {
            self.ending = self.step(operator, inverse).or_else(|| self.review(operator, inverse));
        }
    }

    pub fn into_direction(self) -> Direction {
        self.smoothed.map_or(self.direction, |it| it.0)
    }

    fn step(&mut self, operator: Operator, inverse: &dyn Inverse) -> Option<bool> {
        let Direction { y, images, residual, .. } = &mut self.direction;
        let mut search = inverse.apply(residual);
        let size = vector::dot(residual, &search).abs();
        if size <= self.energy.powi(2) * *self.first_size.get_or_insert(size) {
            self.settled_after.get_or_insert(self.steps);
            if vector::norm(residual) <= self.bound {
                self.smoothed = None;
                return Some(true);
            }
        }
        self.last
            .iter()
            .for_each(|[last, bent]| vector::axpy(-vector::dot(&search, bent), last, &mut search));
        let parts = operator.images(&search);
        let (mut bent, curvature) =
            (operator.adjoint(&parts), parts.iter().map(|it| dense::inner(it, it)).sum::<f64>());
        // Conjugate steps would go far along the directions that a factor's shift hides, and their rounding would be all
        // of the residual.
        let is_polishing = self.settled_after.is_some() && inverse.is_factor();
        let length = match is_polishing {
            true => vector::dot(residual, &bent) / vector::dot(&bent, &bent),
            false => vector::dot(residual, &search) / curvature,
        };
        self.steps += 1;
        if !length.is_finite() {
            return Some(false);
        }
        vector::axpy(length, &search, y);
        vector::axpy(-length, &bent, residual);
        images.iter_mut().zip(&parts).for_each(|(image, part)| image.scaled_add(length, part));
        vector::scale(curvature.recip(), &mut bent);
        self.last = (!(is_polishing || (inverse.is_factor() && self.steps == 1))).then_some([search, bent]);
        self.gain += length * length * curvature;
        if self.steps == 1 && inverse.is_exact() && (length - 1.0).abs() < EXACT {
            self.settled_after = Some(1);
        }
        None
    }

    /// Once only the residual is left to lower, says whether that is done, or cannot be.
    fn review(&mut self, operator: Operator, inverse: &dyn Inverse) -> Option<bool> {
        let settled = self.settled_after?;
        let (smoothed, mark, marked) =
            self.smoothed.get_or_insert_with(|| (self.direction.clone(), f64::INFINITY, 0));
        smoothed.smooth(&self.direction);
        let length = vector::norm(&smoothed.residual);
        if length <= self.bound {
            return Some(true);
        }
        let cover = inverse
            .cover(&smoothed.residual)
            .filter(|it| dense::inner(&it.1, &it.1) <= (2.0 * ENERGY).powi(2) * self.gain);
        if let Some((block, cover)) = cover {
            let covered = Operator { blocks: &operator.blocks[block..=block], ..operator }
                .adjoint(std::slice::from_ref(&cover));
            let left = Vec::from_iter(smoothed.residual.iter().zip(covered).map(|(a, b)| a - b));
            if vector::norm(&left) <= self.bound {
                smoothed.residual = left;
                smoothed.covers.push((block, cover));
                return Some(true);
            }
        }
        if length < 0.5 * *mark {
            (*mark, *marked) = (length, self.steps);
        }
        (self.steps > *marked + PATIENCE + 2 * settled).then_some(false)
    }
}
