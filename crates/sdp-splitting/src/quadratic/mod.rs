//! The other half of the splitting: the least `step · f(x) + ‖G x + h − v‖² / 2` with `E x + e = 0`, where `f` is the
//! objective with its functions of single variables, and `G x + h` are the rows of the terms.

mod factored;
mod separable;

use factored::Factored;
use sdp_linalg::vector;
use sdp_presolve::conic::Composite;
use sdp_problem::model::Sparse;
use separable::Separable;

/// The rows of a composite form, each scaled to about unit norm.
pub struct Rows {
    pub equalities: Sparse,
    pub equality_constants: Vec<f64>,
    /// Rows that only hold a variable near its last value may follow those of the terms.
    pub matrix: Sparse,
    pub constants: Vec<f64>,
    /// Of each row of the composite form.
    pub scales: Vec<f64>,
    /// The diagonal of `G'G`.
    pub weights: Vec<f64>,
}

impl Rows {
    pub fn new(composite: &Composite) -> Self {
        let (standard, mut scales) = (composite.standard(), Vec::new());
        let square = |row: usize| standard.a[row].iter().map(|entry| entry.1 * entry.1).sum::<f64>();
        let scale = |square: f64| if square > 0.0 { square.sqrt().recip() } else { 1.0 };
        let mut count = 0;
        for (shape, rows) in standard.ranges() {
            count += if let sdp_cones::Shape::Zero(n) = shape { n } else { 0 };
            if shape.is_linear() {
                scales.extend(rows.map(square).map(scale));
                continue;
            }
            let filled = rows.clone().filter(|&row| !standard.a[row].is_empty()).count().max(1);
            scales.resize(rows.end, scale(rows.map(square).sum::<f64>() / filled as f64));
        }
        let scaled = |(row, &scale): (&[(usize, f64)], &f64)| {
            Vec::from_iter(row.iter().map(|&(j, it)| (j, scale * it)))
        };
        let equalities = standard.a.iter().zip(&scales).take(count).map(scaled).collect();
        let rows = standard.a.iter().zip(&scales).skip(count);
        let mut matrix: Sparse =
            rows.map(|(row, scale)| row.iter().map(move |&(j, it)| (j, scale * it))).collect();
        let mut equality_constants =
            Vec::from_iter(standard.b.iter().zip(&scales).map(|(b, scale)| b * scale));
        let (mut constants, mut weights) = (equality_constants.split_off(count), vec![0.0; standard.c.len()]);
        matrix.items().iter().for_each(|&(j, value)| weights[j] += value * value);
        for (j, weight) in weights.iter_mut().enumerate().filter(|_| composite.scalars().is_some()) {
            if *weight == 0.0 && standard.p[j].is_empty() {
                matrix.push([(j, 1.0)]);
                constants.push(0.0);
                *weight = 1.0;
            }
        }
        Self { equalities, equality_constants, matrix, constants, scales, weights }
    }

    /// `G x + h`.
    pub fn image(&self, x: &[f64], image: &mut [f64]) {
        for ((image, row), constant) in image.iter_mut().zip(self.matrix.iter()).zip(&self.constants) {
            *image = row.iter().fold(*constant, |sum, &(j, value)| sum + value * x[j]);
        }
    }

    /// A typical entry of `G'G`.
    pub fn mean_weight(&self) -> f64 {
        (vector::dot(&self.weights, &vec![1.0; self.weights.len()]) / self.weights.len() as f64)
            .max(f64::EPSILON)
    }
}

/// A minimiser. It is where the next search starts.
pub struct Minimiser {
    pub x: Vec<f64>,
    /// Of the equalities, times the step.
    pub multipliers: Vec<f64>,
    /// `G x + h`.
    pub image: Vec<f64>,
}

pub trait Quadratic: Send {
    /// Prepares for another `step`, and returns the flops.
    fn set_step(&mut self, rows: &Rows, step: f64) -> f64;

    /// Moves `at` to the minimiser for `v`, and returns the flops. The equalities may be left with a residual of `slack`.
    fn minimise(&mut self, rows: &Rows, v: &[f64], slack: f64, at: &mut Minimiser) -> f64;
}

/// `None` if its factor would take more than these `flops`.
pub fn new<'a>(composite: &'a Composite, rows: &Rows, flops: f64) -> Option<Box<dyn Quadratic + 'a>> {
    Some(match composite.scalars() {
        Some(scalars) => Box::new(Separable::new(composite.standard(), scalars, rows, flops)?),
        None => Box::new(Factored::new(composite.standard(), rows, flops)?),
    })
}
