//! A feasible factor with the multipliers that fit it best, and the dual point that they make.

use crate::complex;
use crate::form::Form;
use crate::manifold::{Factor, Normals};
use crate::rows::dot;
use ndarray::{Array1, Array2, ArrayView2, Axis};
use sdp_linalg::{Eigen, eigenvalues, product, vector};
use sdp_problem::FactoredSolution;

/// A column with a smaller share of the largest square is rounding to the factor's Gram matrix.
const RESOLVED: f64 = 1e-12;
/// One with a smaller share adds nothing to `X` that a tolerance could see.
const NEGLIGIBLE: f64 = 1e-15;
/// The least multiplier of a null vector, beside a slack of norm 1.
const LEAST_NULL_MULTIPLIER: f64 = 1e4;

pub(crate) struct Point {
    pub values: Vec<f64>,
    pub rank: usize,
    /// `<C,RR'>` without its fixed part.
    pub objective: f64,
    /// `SR`, less its part along the null vectors.
    pub gradient: Vec<f64>,
    /// The multipliers of the frames, a matrix for each, and those of the other normals.
    pub multipliers: Vec<f64>,
    pub multiples: Vec<f64>,
    pub normals: Normals,
}

/// The principal axes of a factor.
pub(crate) struct Axes {
    /// The squared lengths, descending.
    pub squares: Array1<f64>,
    pub directions: Array2<f64>,
}

fn view(values: &[f64], rank: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((values.len() / rank, rank), values).expect("whole rows")
}

impl Point {
    /// The point of a feasible factor.
    pub fn new(form: &Form, values: Vec<f64>, rank: usize) -> Self {
        let values = form.is_complex.then(|| complex::aligned(&values, rank)).flatten().unwrap_or(values);
        let (factor, cost) = (Factor { form, values: &values, rank }, &form.cost);
        let mut gradient = vec![0.0; values.len()];
        if !cost.is_sparse() {
            cost.dense_product(&values, rank, &mut gradient);
        }
        let objective = -form.frames.sum(
            2.0 * rank as f64 * cost.flops(),
            &mut gradient,
            rank,
            #[inline(always)]
            |frame, rows, _| {
                for i in 0..frame.shape.size {
                    cost.row_product(
                        frame.row + i,
                        0.0,
                        &values,
                        &mut rows[i * rank..][..rank],
                        !cost.is_sparse(),
                    );
                }
                dot(rows, &values[frame.values(rank)])
            },
        );
        let (normals, mut multiples) = (Normals::new(factor), Vec::new());
        if factor.normal_count() > 0 {
            let mut projected = gradient.clone();
            factor.project(&mut projected);
            multiples = normals.cancelling(factor.components(&projected));
            factor.add_normals(&multiples, &mut gradient);
        }
        let mut multipliers = vec![0.0; form.frames.entries()];
        vector::widest(
            #[inline(always)]
            || {
                for frame in form.frames.iter() {
                    factor.project_frame(
                        frame,
                        &mut gradient[frame.values(rank)],
                        &mut multipliers[frame.matrix()],
                    );
                }
            },
        );
        vector::scale(-1.0, &mut multipliers);
        Self { values, rank, objective, gradient, multipliers, multiples, normals }
    }

    pub fn matrix(&self) -> ArrayView2<'_, f64> {
        view(&self.values, self.rank)
    }

    /// `None` if the factor is not finite.
    pub fn axes(&self) -> Option<Axes> {
        let Eigen { values, vectors, .. } =
            Eigen::new(product::multiply(self.matrix().t(), self.matrix()).view()).ok()?;
        let descending = Vec::from_iter((0..self.rank).rev());
        Some(Axes {
            squares: values.select(Axis(0), &descending),
            directions: vectors.select(Axis(1), &descending),
        })
    }

    /// The negativity of `S` on the span of the factor. That of `S` itself is no smaller.
    pub fn negativity(&self, axes: &Axes) -> f64 {
        let resolved = Vec::from_iter(0..axes.count_above(RESOLVED));
        let basis = axes.directions.select(Axis(1), &resolved)
            / axes.squares.select(Axis(0), &resolved).mapv(f64::sqrt);
        let form = product::multiply(self.matrix().t(), view(&self.gradient, self.rank));
        let projected = product::multiply(basis.t(), product::multiply(form.view(), basis.view()).view());
        eigenvalues(projected.view())
            .ok()
            .and_then(|values| values.first().copied())
            .map_or(f64::INFINITY, |least| (-least).max(0.0))
    }

    /// The factor on its first `count` axes, with `rank` columns.
    pub fn turned(&self, axes: &Axes, count: usize, rank: usize) -> Array2<f64> {
        let turn =
            Array2::from_shape_fn(
                (self.rank, rank),
                |(i, j)| if j < count { axes.directions[[i, j]] } else { 0.0 },
            );
        product::multiply(self.matrix(), turn.view())
    }

    /// The caller's point, whose slack is ours plus `shift · I` on the fixed rows.
    pub fn solution(&self, form: &Form, shift: f64) -> FactoredSolution {
        let mut own = self.multipliers.clone();
        form.frames.diagonal().for_each(|at| own[at] += shift);
        let (of_further, of_nulls) = self.multiples.split_at(form.further.len());
        // A slack variable's own entry of `S` is its constraint's multiplier.
        let signed = |(further, &multiple): (&super::form::Further, &f64)| {
            further.slacks.iter().fold(multiple, |multiple, sign| sign * (sign * multiple).max(1e-3 * shift))
        };
        let further: Vec<f64> = form.further.iter().zip(of_further).map(signed).collect();
        let Some(axes) = self.axes() else { return form.restore(self.matrix(), [&own, &further, &[]]) };
        // `S` maps the factor onto `−a w'`, which only a large multiple of `aa'` and the shift can outweigh.
        let outweighing = |w: &[f64]| {
            let along = ndarray::aview1(w).dot(&axes.directions);
            let square: f64 =
                (0..axes.count_above(RESOLVED)).map(|k| along[k].powi(2) / axes.squares[k]).sum();
            (2.0 * form.nulls.len() as f64 * square / shift).max(LEAST_NULL_MULTIPLIER)
        };
        let nulls: Vec<f64> = of_nulls.chunks(self.rank).map(outweighing).collect();
        let count = axes.count_above(NEGLIGIBLE).max(1);
        form.restore(self.turned(&axes, count, count).view(), [&own, &further, &nulls])
    }

    /// The factor after a `step` of this `length`, before it is retracted.
    pub fn moved(&self, length: f64, step: &[f32]) -> Vec<f64> {
        self.values.iter().zip(step).map(|(value, &step)| value + length * f64::from(step)).collect()
    }
}

impl Axes {
    /// How many axes have more than this `share` of the largest square.
    pub fn count_above(&self, share: f64) -> usize {
        self.squares.iter().take_while(|&&square| square > share * self.squares[0]).count()
    }
}
