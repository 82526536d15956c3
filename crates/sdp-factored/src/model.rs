//! Minimising the quadratic model within the trust region, by Steihaug's conjugate gradients in `f32`.

use crate::form::Form;
use crate::manifold::Factor;
use crate::matrix::Cost;
use crate::point::Point;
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
                for (i, row) in frame.rows().zip(rows.chunks_exact_mut(rank)) {
                    let multiplier = |j: usize| point.multipliers[frame.entry(i, j)] as f32;
                    cost.row_product(i, multiplier(i), u, row, adds);
                    for j in frame.rows() {
                        if j != i {
                            axpy(multiplier(j), &u[j * rank..][..rank], row);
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
        // The squares of the residual, the direction and the step, and the inner product of the last two.
        let (mut left, mut ahead, mut gone, mut along) = (1.0, 1.0, 0.0, 0.0f64);
        let mut proposal = Proposal { length: 0.0, gain: 0.0, is_on_boundary: false, steps: 0 };
        while left > share * share && proposal.steps < most_steps && !proposal.is_on_boundary {
            halt::checkpoint();
            let curvature = hessian.apply(direction, product);
            let reach = ((along * along + ahead * (limit - gone)).sqrt() - along) / ahead;
            proposal.is_on_boundary = curvature * reach <= left || (curvature * reach).is_nan();
            let length = if proposal.is_on_boundary { reach } else { left / curvature };
            proposal.gain += length * (2.0 * left - length * curvature) * norm * norm;
            proposal.steps += 1;
            gone += length * (2.0 * along + length * ahead);

            let strips = residual.chunks_mut(strip).zip(product.chunks(strip));
            let next = sum_over(
                flops,
                strips,
                #[inline(always)]
                |(residual, product)| {
                    axpy(-length as f32, product, residual);
                    f64::from(dot(residual, residual))
                },
            );
            let kept = next / left;
            let strips = direction.chunks_mut(strip).zip(step.chunks_mut(strip)).zip(residual.chunks(strip));
            sum_over(
                flops,
                strips,
                #[inline(always)]
                |((direction, step), residual)| {
                    for ((direction, step), residual) in direction.iter_mut().zip(step).zip(residual) {
                        *step += length as f32 * *direction;
                        *direction = residual + kept as f32 * *direction;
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
