//! Minimising the quadratic model within the trust region, by Steihaug's conjugate gradients in `f32`.

use crate::form::Form;
use crate::manifold::Factor;
use crate::matrix::Cost;
use crate::point::Point;
use crate::preconditioner::Triangle;
use crate::rows::{axpy, dot, strip, sum_over};
use sdp_linalg::{halt, vector};

/// The Hessian at a point: `S`, followed by the projection on the tangent space.
struct Hessian<'a> {
    point: &'a Point,
    factor: Factor<'a, f32>,
    cost: &'a Cost<f32>,
}

impl Hessian<'_> {
    /// Sets `out` to the product with the tangent `u`, and returns their inner product.
    fn apply(&self, u: &[f32], out: &mut [f32]) -> f64 {
        let Self { point, factor, cost } = *self;
        let (rank, further) = (factor.rank, &factor.form.further);
        let adds = !(cost.is_sparse() && further.is_empty());
        if adds {
            cost.dense_product(u, rank, out);
            vector::widest(
                #[inline(always)]
                || {
                    for (further, &multiple) in further.iter().zip(&point.multiples) {
                        further.matrix.add_product(multiple, u, rank, out);
                    }
                },
            );
        }
        let curvature = factor.form.frames.sum(
            rank as f64 * cost.flops() + factor.pass_flops(),
            out,
            rank,
            #[inline(always)]
            |frame, rows, room| {
                let (size, multipliers) = (frame.shape.size, &point.multipliers[frame.matrix()]);
                for i in 0..size {
                    let row = &mut rows[i * rank..][..rank];
                    cost.row_product(frame.row + i, multipliers[i * size + i] as f32, u, row, adds);
                    for j in 0..size {
                        if j != i {
                            axpy(multipliers[i * size + j] as f32, &u[(frame.row + j) * rank..][..rank], row);
                        }
                    }
                }
                factor.project_frame(frame, rows, room);
                dot(rows, &u[frame.values(rank)])
            },
        );
        if factor.normal_count() > 0 {
            factor.add_normals(&point.normals.cancelling(factor.components(out)), out);
            factor.project(out);
        }
        curvature
    }

    /// Sets `out` to the tangent that `triangle` takes for the solution with `residual`, and returns their inner product.
    fn precondition(&self, triangle: &Triangle, residual: &[f32], out: &mut [f32]) -> f64 {
        out.copy_from_slice(residual);
        vector::widest(
            #[inline(always)]
            || triangle.solve(out, self.factor.rank),
        );
        self.factor.project(out);
        let strip = strip(self.factor.rank);
        sum_over(
            self.factor.pass_flops(),
            residual.chunks(strip).zip(out.chunks(strip)),
            #[inline(always)]
            |(x, y)| f64::from(dot(x, y)),
        )
    }
}

/// What the model proposes.
pub(crate) struct Proposal {
    pub length: f64,
    /// The model's gain in `<C,X>`.
    pub gain: f64,
    pub is_on_boundary: bool,
    pub steps: usize,
}

pub(crate) struct Model {
    cost: Cost<f32>,
    factor: Vec<f32>,
    /// The last step, divided by the norm of the gradient.
    pub step: Vec<f32>,
    vectors: [Vec<f32>; 3],
}

impl Model {
    pub fn new(form: &Form) -> Self {
        Self { cost: form.cost.single(), factor: Vec::new(), step: Vec::new(), vectors: Default::default() }
    }

    /// Goes on until the residual has fallen to `share` of the gradient, or to the `radius`, or for `most_steps`.
    pub fn propose(
        &mut self,
        form: &Form,
        point: &Point,
        triangle: Option<&Triangle>,
        radius: f64,
        share: f64,
        most_steps: usize,
    ) -> Proposal {
        let (norm, Self { cost, factor, step, vectors: [residual, direction, product] }) =
            (vector::norm(&point.gradient), self);
        factor.clear();
        factor.extend(point.values.iter().map(|&value| value as f32));
        residual.clear();
        residual.extend(point.gradient.iter().map(|&value| (-value / norm) as f32));
        direction.clone_from(residual);
        step.clear();
        step.resize(factor.len(), 0.0);
        product.resize(factor.len(), 0.0);
        let hessian = Hessian { point, factor: Factor { form, values: factor, rank: point.rank }, cost };
        let (flops, strip, limit) = (hessian.factor.pass_flops(), strip(point.rank), (radius / norm).powi(2));
        // The square of the residual, plain and under the preconditioner, whose norm is also that of the region.
        let mut square = 1.0;
        let mut left = triangle.map_or(square, |it| hessian.precondition(it, residual, direction));
        // The squares of the direction and the step, and their inner product.
        let (mut ahead, mut gone, mut along) = (left, 0.0, 0.0f64);
        let mut proposal = Proposal { length: 0.0, gain: 0.0, is_on_boundary: false, steps: 0 };
        while square > share * share && left > 0.0 && proposal.steps < most_steps && !proposal.is_on_boundary
        {
            halt::checkpoint();
            let curvature = hessian.apply(direction, product);
            let reach = ((along * along + ahead * (limit - gone)).sqrt() - along) / ahead;
            proposal.is_on_boundary = curvature * reach <= left || (curvature * reach).is_nan();
            let length = if proposal.is_on_boundary { reach } else { left / curvature };
            proposal.gain += length * (2.0 * left - length * curvature) * norm * norm;
            proposal.steps += 1;
            gone += length * (2.0 * along + length * ahead);

            let strips = residual.chunks_mut(strip).zip(product.chunks(strip));
            square = sum_over(
                flops,
                strips,
                #[inline(always)]
                |(residual, product)| {
                    axpy(-length as f32, product, residual);
                    f64::from(dot(residual, residual))
                },
            );
            let next = triangle.map_or(square, |triangle| hessian.precondition(triangle, residual, product));
            let (kept, descent) = (next / left, if triangle.is_some() { &*product } else { &*residual });
            let strips = direction.chunks_mut(strip).zip(step.chunks_mut(strip)).zip(descent.chunks(strip));
            sum_over(
                flops,
                strips,
                #[inline(always)]
                |((direction, step), descent)| {
                    for ((direction, step), descent) in direction.iter_mut().zip(step).zip(descent) {
                        *step += length as f32 * *direction;
                        *direction = descent + kept as f32 * *direction;
                    }
                    0.0
                },
            );
            along = kept * (along + length * ahead);
            ahead = next + kept * kept * ahead;
            left = next;
        }
        Proposal { length: gone.sqrt() * norm, ..proposal }
    }
}
