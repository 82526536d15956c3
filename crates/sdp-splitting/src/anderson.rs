//! Anderson acceleration of type II, with its history in `f32`.

use ndarray::Array2;
use sdp_linalg::{Cholesky, parallel, vector};

const MEMORY: usize = 20;
/// The history is stored and shared among threads in pieces of this many coordinates, which stay in the cache.
const PIECE: usize = 1024;
const REGULARISATION: f64 = 1e-6;
/// A step is taken back if it multiplies the residual by more than this.
const OVERSHOOT: f64 = 2.0;
/// A residual that changes by under this share gives no secant, so the steps along it are doubled instead.
const DRIFT: f64 = 0.02;
/// The longest jump, as a share of the iterate.
const LONGEST_JUMP: f64 = 0.5;

/// A range of coordinates.
struct Piece {
    /// The changes in the residual and in the plain step, each over the length of the first.
    residuals: Vec<f32>,
    steps: Vec<f32>,
    last_residual: Vec<f64>,
    last_step: Vec<f64>,
    /// Its share of the products of each earlier change with the newest, and with the residual.
    products: [[f32; 2]; MEMORY],
    squares: [f64; 2],
}

pub struct Anderson {
    pieces: Vec<Piece>,
    gram: [[f64; MEMORY]; MEMORY],
    count: usize,
    /// The length of the last residual, if the next one may be compared with it.
    last: Option<f64>,
    /// The multiple of the residual that is added along a drift.
    stride: f64,
}

/// `<a,b>` and `<a,c>`.
#[inline(always)]
fn two_dots(a: &[f32], b: &[f32], c: &[f32]) -> [f32; 2] {
    let mut sums = [[0.0; 16]; 2];
    let [a, b, c] = [a, b, c].map(|it| it.as_chunks::<16>().0);
    for ((a, b), c) in a.iter().zip(b).zip(c) {
        for lane in 0..16 {
            sums[0][lane] += a[lane] * b[lane];
            sums[1][lane] += a[lane] * c[lane];
        }
    }
    sums.map(|lanes| lanes.iter().sum())
}

impl Piece {
    fn new(length: usize) -> Self {
        let (last_residual, last_step) = (vec![0.0; length], vec![0.0; length]);
        let (products, squares) = Default::default();
        Self { residuals: Vec::new(), steps: Vec::new(), last_residual, last_step, products, squares }
    }

    fn width(&self) -> usize {
        self.last_step.len().next_multiple_of(16)
    }

    /// Stores the changes in a `slot`, in this `unit`, and takes the products with the first `count`.
    #[inline(always)]
    fn record(&mut self, step: &[f64], residual: &[f64], slot: Option<usize>, count: usize, unit: f64) {
        let (width, scale, mut rounded) = (self.width(), unit.recip(), [0.0; PIECE]);
        if let Some(slot) = slot {
            let parts = [
                (&mut self.residuals, residual, &self.last_residual),
                (&mut self.steps, step, &self.last_step),
            ];
            for (history, new, old) in parts {
                history.reserve_exact(MEMORY * width - history.len());
                history.resize(history.len().max((slot + 1) * width), 0.0);
                let changes = history[slot * width..].iter_mut().zip(new.iter().zip(old));
                changes.for_each(|(change, (new, old))| *change = (scale * (new - old)) as f32);
            }
        }
        self.last_residual.copy_from_slice(residual);
        self.last_step.copy_from_slice(step);
        rounded.iter_mut().zip(residual).for_each(|(rounded, value)| *rounded = (scale * value) as f32);
        let newest = slot.map_or(&rounded[..], |slot| &self.residuals[slot * width..]);
        for (products, change) in self.products.iter_mut().zip(self.residuals.chunks(width)).take(count) {
            *products = two_dots(change, newest, &rounded);
        }
    }

    #[inline(always)]
    fn jump(&mut self, step: &mut [f64], weights: &[f32], unit: f64) {
        let mut jump = [0.0; PIECE];
        for (weight, change) in weights.iter().zip(self.steps.chunks(self.width())) {
            jump.iter_mut().zip(change).for_each(|(jump, change)| *jump += weight * change);
        }
        step.iter_mut().zip(jump).for_each(|(value, jump)| *value -= unit * f64::from(jump));
        let square = f64::from(two_dots(&jump[..self.width()], &jump, &jump)[0]);
        self.squares = [unit * unit * square, vector::dot_inline(&self.last_step, &self.last_step)];
    }
}

impl Anderson {
    pub fn new(length: usize) -> Self {
        let pieces = (0..length).step_by(PIECE).map(|start| Piece::new(PIECE.min(length - start))).collect();
        Self { pieces, gram: Default::default(), count: 0, last: None, stride: 0.0 }
    }

    /// The map has changed a little, so that no secant may span the change.
    pub fn interrupt(&mut self) {
        self.last = None;
    }

    pub fn forget(&mut self) {
        self.count = 0;
        self.stride = 0.0;
        self.last = None;
    }

    /// Whether a residual of this `size` shows that the last jump was bad.
    pub fn has_overshot(&self, size: f64) -> bool {
        self.count > 0 && self.last.is_some_and(|last| size > OVERSHOOT * last)
    }

    /// Replaces the plain `step` by an extrapolated one, given its `residual` and the `size` of that.
    pub fn advance(&mut self, step: &mut [f64], residual: &[f64], size: f64) {
        if self.has_overshot(size) {
            step.chunks_mut(PIECE).zip(&self.pieces).for_each(|(to, it)| to.copy_from_slice(&it.last_step));
            return self.forget();
        } else if size == 0.0 {
            return;
        }
        let slot = self.last.replace(size).map(|_| self.count % MEMORY);
        self.count += usize::from(slot.is_some());
        let count = self.count.min(MEMORY);
        let flops = (4 * (count + 4) * step.len()) as f64;
        let parts = self.pieces.iter_mut().zip(step.chunks(PIECE).zip(residual.chunks(PIECE)));
        parallel::for_each(flops, parts, |(piece, (step, residual))| {
            vector::widest(
                #[inline(always)]
                || piece.record(step, residual, slot, count, size),
            )
        });
        let total =
            |k: usize, part: usize| self.pieces.iter().map(|it| f64::from(it.products[k][part])).sum();
        for (k, slot) in (0..count).zip(slot.into_iter().cycle()) {
            self.gram[k][slot] = total(k, 0);
            self.gram[slot][k] = self.gram[k][slot];
        }
        let Some(weights) = self.weights(Vec::from_iter((0..count).map(|k| total(k, 1)))) else { return };
        parallel::for_each(flops, self.pieces.iter_mut().zip(step.chunks_mut(PIECE)), |(piece, step)| {
            vector::widest(
                #[inline(always)]
                || piece.jump(step, &weights, size),
            )
        });
        if let Some(slot) = slot {
            self.stride = if self.gram[slot][slot].sqrt() < DRIFT { 2.0 * self.stride + 1.0 } else { 0.0 };
        }
        let [jump, iterate] = [0, 1].map(|k| self.pieces.iter().map(|it| it.squares[k]).sum::<f64>().sqrt());
        let share = LONGEST_JUMP * iterate / jump;
        if share < 1.0 {
            let plain = self.pieces.iter().flat_map(|piece| &piece.last_step);
            step.iter_mut().zip(plain).for_each(|(value, plain)| *value = plain + share * (*value - plain));
        } else if self.stride > 0.0 {
            self.stride = self.stride.min(LONGEST_JUMP * iterate / size);
            vector::axpy(self.stride, residual, step);
        }
    }

    /// Of the changes whose sum is nearest to the residual, given their `products` with it.
    fn weights(&self, mut products: Vec<f64>) -> Option<Vec<f32>> {
        let entry = |(i, j): (usize, usize)| match i == j {
            true => (1.0 + REGULARISATION) * self.gram[i][i] + 1e-20,
            false => self.gram[i][j],
        };
        (!products.is_empty()).then_some(())?;
        Cholesky::new(Array2::from_shape_fn((products.len(), products.len()), entry))
            .ok()?
            .solve(&mut products);
        Some(products.iter().map(|&weight| weight as f32).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_linear_map_with_few_rates_converges_in_about_as_many_steps() {
        let rates = Vec::from_iter((0..2500).map(|k| [0.999, 0.99, 0.9, 0.5][k % 4]));
        let (mut anderson, mut z) = (Anderson::new(rates.len()), vec![1.01; rates.len()]);
        for _ in 0..25 {
            let residual = Vec::from_iter(z.iter().zip(&rates).map(|(z, rate)| (rate - 1.0) * (z - 1.0)));
            vector::axpy(1.0, &residual, &mut z);
            anderson.advance(&mut z, &residual, vector::norm(&residual));
        }
        assert!(z.iter().all(|z| (z - 1.0).abs() < 1e-7), "{:?}", &z[..4]);
    }
}
