//! The exact inverse for one KYP block, through the null space of its adjoint (Vandenberghe, Balakrishnan, Wallin, Hansson
//! and Roh, 2005). For several blocks it is that of their mean, at the sum of their scalings.
//!
//! With `V = W⁻¹`, the step in `X` is `Z = Z₀ + N u`, where `Z₀` has the right adjoint and `V Z V` must be an image.
//! The other variables border the system for `u`.

mod modal;
mod plant;

pub use plant::{MODAL_FLOPS, Plant, Prospect};

use super::{Inverse, rows};
use crate::form::Form;
use crate::operator::{Operator, Stack};
use ndarray::{Array1, Array2};
use plant::{View, unit_images};
use sdp_linalg::dense::{self, by_rows, congruence, gram, inner};
use sdp_linalg::{Cholesky, cholesky, inverse, parallel, vector};

/// With a smaller pivot, a solve takes a second correction.
const SOUND_PIVOT: f64 = 1e-3;

pub struct Kyp<'a> {
    plant: &'a Plant,
    stack: &'a Stack,
    view: View,
    /// The system `[G, −B; B', H]` is scaled by these. `G` may be singular, so the factor is that of `G + B B'`.
    scales: [Array1<f64>; 2],
    factor: Array2<f64>,
    /// The rows of `B'`, and of the change in `u` for each coordinate of the border.
    border: Array2<f64>,
    responses: Array2<f64>,
    curvature: Array2<f64>,
    schur_inverse: Array2<f64>,
    corrections: usize,
    /// Whether no other block holds `P`.
    is_exact: bool,
}

impl<'a> Kyp<'a> {
    /// For the `operator` as these `frames` see it.
    pub fn new(form: &'a Form, operator: Operator, frames: &[&Array2<f64>]) -> Option<Self> {
        let plant = form.plant.get_or_init(|| Plant::new(form)).as_ref()?;
        let frame = match plant.prospect.vertices[..] {
            [only] => frames[only].clone(),
            _ => {
                let sum = plant
                    .prospect
                    .vertices
                    .iter()
                    .map(|&k| gram(frames[k].t()))
                    .reduce(|sum, it| sum + it)?;
                Cholesky::new(sum / (plant.prospect.vertices.len() as f64).sqrt()).ok()?.upper().to_owned()
            }
        };
        let view = plant.seen_by(&frame)?;
        let (mut factor, count) = (plant.gram(&view.root), plant.border.len());
        let own = factor.diag().mapv(|it| it.sqrt().recip());
        let mut border = Array2::zeros((count, own.len()));
        for (mut row, matrix) in border.rows_mut().into_iter().zip(&view.matrices) {
            row.assign(&(Array1::from(plant.modal.project(matrix)) * &own));
        }
        let mut curvature = Self::curvature(plant, &view, operator);
        let size = |k: usize| border.row(k).dot(&border.row(k));
        let others =
            Array1::from_shape_fn(count, |k| size(k).recip().min(1e8 / curvature[[k, k]].abs()).sqrt());
        // A coordinate that no block holds stays where it is.
        let others = others.mapv(|it| if it.is_finite() { it } else { 0.0 });
        border = crate::scaling::times_rows(border, others.iter().copied());
        curvature.indexed_iter_mut().for_each(|((i, j), it)| {
            *it = *it * others[i] * others[j] + f64::from(i == j && others[i] == 0.0)
        });
        let (work, size) = (20.0 * factor.len() as f64, own.len());
        parallel::for_each(
            work,
            dense::entries_mut(&mut factor).chunks_mut(size.max(1)).enumerate(),
            |(i, row)| {
                let (row, scales) = (&mut row[i..], &own.as_slice().expect("a vector")[i..]);
                row.iter_mut().zip(scales).for_each(|(entry, scale)| *entry *= scale * scales[0]);
                dense::entries(&border)
                    .chunks(size)
                    .for_each(|column| vector::axpy(column[i], &column[i..], row));
                row[0] *= 1.0 + 4.0 * f64::EPSILON;
            },
        );
        cholesky::factor_skipping(factor.view_mut(), f64::EPSILON);
        let mut responses = (Array2::<f64>::eye(count) - &curvature).dot(&border);
        responses = by_rows(responses.view());
        for mut row in responses.rows_mut().into_iter().filter(|row| !row.is_empty()) {
            cholesky::solve_in_place(factor.view(), row.as_slice_mut()?);
        }
        let schur = by_rows((border.dot(&responses.t()) + &curvature).view());
        let schur_inverse = if count == 0 { schur } else { inverse(schur.view())? };
        let is_exact = operator
            .blocks
            .iter()
            .flat_map(|it| &it.terms)
            .filter(|it| it.stack == plant.prospect.stack)
            .count()
            == 1;
        let least_pivot = factor.diag().fold(1.0, |least: f64, &it| least.min(it));
        let corrections = if least_pivot > SOUND_PIVOT { 1 } else { 2 };
        Some(Self {
            is_exact,
            corrections,
            plant,
            stack: &form.stacks[plant.prospect.stack],
            view,
            scales: [own, others],
            factor,
            border,
            responses,
            curvature,
            schur_inverse,
        })
    }

    /// What the other blocks and rows add to the Hessian of the border.
    fn curvature(plant: &Plant, view: &View, operator: Operator) -> Array2<f64> {
        let others = operator
            .blocks
            .iter()
            .enumerate()
            .filter(|it| it.1.order > 1 && !plant.prospect.vertices.contains(&it.0));
        let blocks = Vec::from_iter(others.map(|it| it.1.clone()));
        let images = Vec::from_iter(
            plant.border.iter().map(|&j| unit_images(Operator { blocks: &blocks, ..operator }, j)),
        );
        let rows = Vec::from_iter(operator.blocks.iter().filter(|it| it.order == 1).cloned());
        let diagonal = Operator { blocks: &rows, ..operator }.diagonal(rows::OWN_SHARE);
        Array2::from_shape_fn([images.len(); 2], |(i, j)| {
            let own = if i == j { diagonal[plant.border[i]] } else { 0.0 };
            own + view.rests.get(i).map_or(0.0, |rest| inner(rest, &view.rests[j]))
                + images[i].iter().zip(&images[j]).map(|(a, b)| inner(a, b)).sum::<f64>()
        })
    }

    /// `V Z V` for a `Z` as the frame sees it, less the border's matrices with the weights `x`.
    fn weighed(&self, seen: &Array2<f64>, x: &Array1<f64>) -> Array2<f64> {
        let mut s = congruence(self.view.root.view(), seen);
        self.view.matrices.iter().zip(x).for_each(|(matrix, x)| s.scaled_add(-x, matrix));
        s
    }

    /// `Z` as the frame sees it, and `x`. The first correction cancels most of `Z₀`, so that its rounding needs more.
    fn step_in_x(&self, residual: &[f64], corrections: usize) -> (Array2<f64>, Array1<f64>) {
        let Plant { modal, border, .. } = self.plant;
        let (mut z, mut x) = (modal.lift(&self.stack.gather(residual, 0.5)), Array1::zeros(border.len()));
        let mut seen = congruence(self.view.root.t(), &z);
        for count in (0..corrections).filter(|_| modal.basis.len() + border.len() > 0) {
            let (dz, dx) = self.correction(residual, [&z, &self.weighed(&seen, &x)], &x);
            z += &dz;
            x += &dx;
            seen = if count == 0 {
                congruence(self.view.root.t(), &z)
            } else {
                seen + congruence(self.view.root.t(), &dz)
            };
        }
        (seen, x)
    }

    /// The changes in `Z` and `x` that make `s` an image, and meet the border's equations.
    fn correction(
        &self,
        residual: &[f64],
        [z, s]: [&Array2<f64>; 2],
        x: &Array1<f64>,
    ) -> (Array2<f64>, Array1<f64>) {
        let [own, others] = &self.scales;
        let scaled = Array1::from_iter(
            x.iter().zip(others).map(|(x, scale)| if *scale > 0.0 { x / scale } else { 0.0 }),
        );
        let misses = Array1::from_iter(
            self.plant
                .border
                .iter()
                .zip(&self.view.matrices)
                .map(|(j, matrix)| residual[*j] - inner(matrix, z)),
        );
        let misses = misses * others - self.curvature.dot(&scaled);
        let mut u = self.border.t().dot(&misses) - Array1::from(self.plant.modal.project(s)) * own;
        if !u.is_empty() {
            cholesky::solve_in_place(self.factor.view(), u.as_slice_mut().expect("a vector"));
        }
        let change = self.schur_inverse.dot(&(misses - self.border.dot(&u)));
        let u = (u + self.responses.t().dot(&change)) * own;
        (self.plant.modal.span(&u.to_vec()), change * others)
    }
}

impl Inverse for Kyp<'_> {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let ((seen, x), mut y) = (self.step_in_x(residual, self.corrections), vec![0.0; residual.len()]);
        self.stack.scatter(self.plant.modal.preimage(&self.weighed(&seen, &x)).view(), 1.0, &mut y);
        self.plant.border.iter().zip(x).for_each(|(j, x)| y[*j] = x);
        y
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn cover(&self, residual: &[f64]) -> Option<(usize, Array2<f64>)> {
        let [only] = self.plant.prospect.vertices[..] else { return None };
        let (mut seen, x) = self.step_in_x(residual, self.corrections);
        self.view.rests.iter().zip(x).for_each(|(rest, x)| seen.scaled_add(x, rest));
        Some((only, seen))
    }

    fn flops(&self) -> f64 {
        (self.view.root.len() * (28 * self.view.root.nrows() + 1000) + 60 * self.factor.len()) as f64
    }
}
