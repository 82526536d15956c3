//! A predictor-corrector method with the HKM direction, in double-double, on the problem as it is written.

mod assembly;
mod balance;
mod blocks;
mod factor;
mod newton;
mod space;
mod start;

pub use balance::balanced;

use blocks::Roots;
use newton::{Direction, Newton, norm};
use sdp_cones::block::Steps;
use sdp_hessian::{HessianWork, NewtonSystem};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{axpy, dot};
use sdp_problem::Solution;
use space::Space;

/// The share of the present errors that a predictor, a corrector and a step to feasibility may leave in the equations.
const LEFT_BY_PREDICTOR: f64 = 1e-2;
const LEFT_BY_CORRECTOR: f64 = 1e-4;
const LEFT_WHEN_FEASIBLE: f64 = 1e-9;
/// The share of the way to the boundary that a step to feasibility goes.
const FRACTION: f64 = 0.95;

/// A point with `S = A'y − C + shift·I`, strictly inside both cones.
struct Iterate {
    x: Vec<DoubleDouble>,
    y: Vec<DoubleDouble>,
    s: Vec<DoubleDouble>,
    shift: DoubleDouble,
    /// Those of `X` and `S`, and `S⁻¹`.
    roots: [Roots; 2],
    z: Vec<DoubleDouble>,
}

/// A direction aims at `XS = σμI`, and removes this `share` of the residuals.
struct Target {
    sigma: f64,
    share: f64,
}

/// An iterate on its way along the central path.
pub struct Path<'a> {
    space: Space<'a>,
    at: Iterate,
    newton: Newton,
}

/// What a step did.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Its lengths.
    pub lengths: Steps,
    /// Its work in double-double.
    pub work: HessianWork,
}

/// A whole Newton direction.
struct Move {
    direction: Direction,
    ds: Vec<DoubleDouble>,
    /// What it takes from the shift.
    removed: DoubleDouble,
}

impl Path<'_> {
    /// The iterate, as a wide solution.
    pub fn solution(&self) -> Solution {
        self.space.export(&self.at)
    }

    /// `<X,S>` over the order of the cone.
    pub fn mu(&self) -> f64 {
        dot(&self.at.x, &self.at.s).high() / self.space.blocks.diagonal.len().max(1) as f64
    }

    /// Takes a step that lowers the gap and the residuals alike, aiming at no less than the `least` share of each.
    /// `rough` is a Hessian of the same problem in `f64`, which is used while it serves. `None` if no step is possible.
    pub fn advance(&mut self, least: [f64; 2], mut rough: Option<&mut dyn NewtonSystem>) -> Option<Step> {
        sdp_platform::allocation::require_for_stage(self.space.cost.bytes / 3);
        self.newton.prepare(&self.space, &self.at, &mut rough);
        let predictor = self.solve(Target { sigma: 0.0, share: 1.0 }, None, LEFT_BY_PREDICTOR, &mut rough);
        let affine = self.distances(&predictor).short_of_boundary(1.0);
        let (Iterate { x, s, .. }, Move { direction: Direction { dx, .. }, ds, .. }) = (&self.at, &predictor);
        let change = affine.primal * dot(dx, s).high()
            + affine.dual * (dot(x, ds).high() + affine.primal * dot(dx, ds).high());
        let wanted = affine.centring(1.0 + change / dot(x, s).high(), 1.5);
        let [sigma, kept] = least.map(|least| wanted.max(least));
        // The predictor's curvature counts only as far as the gap is to fall.
        let curvature = Some((&predictor, 1.0 - least[0]));
        let corrector =
            self.solve(Target { sigma, share: 1.0 - kept }, curvature, LEFT_BY_CORRECTOR, &mut rough);
        self.take(&corrector, affine.fraction())
    }

    /// Takes a step towards the feasible point of the path with the present gap.
    pub(crate) fn centre(&mut self, mut rough: Option<&mut dyn NewtonSystem>) -> Option<Step> {
        self.newton.prepare(&self.space, &self.at, &mut rough);
        let step = self.solve(Target { sigma: 1.0, share: 1.0 }, None, LEFT_WHEN_FEASIBLE, &mut rough);
        self.take(&step, FRACTION)
    }

    fn solve(
        &mut self,
        Target { sigma, share }: Target,
        predictor: Option<(&Move, f64)>,
        left: f64,
        rough: &mut Option<&mut dyn NewtonSystem>,
    ) -> Move {
        let (space @ Space { data, blocks, .. }, at) = (&self.space, &self.at);
        let (removed, product) = (at.shift * share.into(), dot(&at.x, &at.s).high());
        let zeros = || vec![DoubleDouble::ZERO; at.x.len()];
        // The transpose of what multiplies `S⁻¹` from the left.
        let mut factor = zeros();
        if let Some((step, weight)) = predictor {
            axpy((-weight).into(), &blocks.product(&step.ds, &step.direction.dx), &mut factor);
        }
        axpy(removed, &at.x, &mut factor);
        let mut dx = if predictor.is_some() || removed.high() != 0.0 {
            blocks.symmetric_product(&factor, &at.z)
        } else {
            zeros()
        };
        axpy((sigma * self.mu()).into(), &at.z, &mut dx);
        axpy(-DoubleDouble::ONE, &at.x, &mut dx);
        space.free.iter().for_each(|&place| dx[data.places[place].position] = DoubleDouble::ZERO);

        let mut target = space.constants();
        let values = data.objective(&at.x).high().abs() + dot(&data.rhs, &at.y).high().abs();
        let floor = norm(&target) * product / (values + product);
        axpy(-DoubleDouble::ONE, &space.image(&at.x, &at.y), &mut target);
        let (present, multipliers) = (norm(&target).max(floor), space.multipliers(at));
        target.iter_mut().for_each(|value| *value = *value * share.into());
        let harm = |residual: &[DoubleDouble]| {
            let worth: f64 =
                residual.iter().zip(&multipliers).map(|(r, weight)| r.high().abs() * weight).sum();
            (norm(residual) / present).max(worth / product) / left
        };
        let mut direction = Direction { dx, dy: vec![DoubleDouble::ZERO; at.y.len()] };
        self.newton.correct((space, at), rough, (&target, &harm), &mut direction);
        Move { ds: data.slack(&direction.dy, 0.0, -removed), direction, removed }
    }

    fn distances(&self, step: &Move) -> Steps {
        let (blocks, [primal, dual]) = (&self.space.blocks, &self.at.roots);
        let (primal, dual) = sdp_linalg::parallel::join(
            blocks.flops,
            || blocks.distance(&primal.inverse, &step.direction.dx),
            || blocks.distance(&dual.inverse, &step.ds),
        );
        Steps { primal, dual }
    }

    fn take(&mut self, step: &Move, fraction: f64) -> Option<Step> {
        let (lengths, blocks) = (self.distances(step).short_of_boundary(fraction), &self.space.blocks);
        let confirm = |matrix: &[DoubleDouble], direction: &[DoubleDouble], length: f64| {
            Steps::retreats(length).into_iter().find_map(|length| {
                let mut moved = matrix.to_vec();
                axpy(length.into(), direction, &mut moved);
                blocks.roots(&moved).map(|root| (length, moved, root))
            })
        };
        let confirmed = sdp_linalg::parallel::join(
            blocks.flops,
            || confirm(&self.at.x, &step.direction.dx, lengths.primal),
            || confirm(&self.at.s, &step.ds, lengths.dual),
        );
        let ((primal, x, primal_root), (dual, s, dual_root)) = confirmed.0.zip(confirmed.1)?;
        let (mut y, shift) = (self.at.y.clone(), self.at.shift - step.removed * dual.into());
        axpy(dual.into(), &step.direction.dy, &mut y);
        self.at =
            Iterate { x, y, s, shift, z: blocks.square(&dual_root.inverse), roots: [primal_root, dual_root] };
        (primal.max(dual) > 0.0)
            .then(|| Step { lengths: Steps { primal, dual }, work: std::mem::take(&mut self.newton.work) })
    }
}
