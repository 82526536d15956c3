//! The step after a warm start: a whole predictor-corrector step, through the boundary if need be, and then back onto
//! the path.
//!
//! This is a smoothing Newton method. Near a strictly complementary solution it converges faster than quadratically,
//! where a step that stops short of the boundary would only divide the error.

use super::centring::{Sizes, distances};
use super::iterate::{Iterate, set_sum, zeros};
use super::refine::Refiner;
use crate::stop::Stop;
use sdp_hessian::mixed::{Sides, System};
use sdp_linalg::vector;
use sdp_presolve::conic::Values;

/// A leap is taken if it leaves at most this share of the error. A usual step would do about as well.
const GAIN: f64 = 0.3;
/// It aims at this share of the gap that is asked for.
const GAP_SHARE: f64 = 0.3;
/// The least [share](Sizes::mu) at which a pair is put on the path, since `f64` must hold its margin. If a cone refuses
/// the point, `μ` grows by this factor, this often.
const LEAST_SHARE: f64 = 1e-6;
const GROWTH: f64 = 30.0;
const MOST_TRIES: usize = 3;
/// A direction may leave this share of the error that the leap is expected to leave.
const DEFECT: f64 = 0.1;

pub(super) struct Leaper {
    sizes: Sizes,
    direction: Values,
    /// Where the whole step ends, and where it began.
    reached: Values,
    left: Values,
    target: Vec<f64>,
    pub is_framed: bool,
}

impl Leaper {
    pub fn new(iterate: &Iterate, sizes: Sizes) -> Self {
        let [direction, reached, left] = [(); 3].map(|()| zeros(iterate.standard));
        Self { sizes, target: vec![0.0; left.s.len()], direction, reached, left, is_framed: false }
    }

    /// About how far the iterate is from the solution, as a share of that.
    fn error(&self, iterate: &Iterate) -> f64 {
        let residual = self.sizes.share([&iterate.primal, &iterate.dual].map(|it| vector::norm(it)));
        residual + (iterate.mu().max(0.0) / self.sizes.mu(1.0)).sqrt()
    }

    /// Says whether it has moved the iterate towards this `tolerance`, and leaves the cones scaled at the iterate.
    pub fn take(
        &mut self,
        system: &mut System,
        refiner: &mut Refiner,
        iterate: &mut Iterate,
        tolerance: f64,
    ) -> Result<bool, Stop> {
        let (error, degree) = (self.error(iterate), iterate.degree.max(1.0));
        let aim = (GAP_SHARE * tolerance * iterate.unit_gap / degree).min(0.1 * iterate.mu());
        let [primal, dual] =
            self.sizes.0.map(|size| (DEFECT * size * error * error.min(0.1)).max(f64::EPSILON));
        self.direction.s.fill(0.0);
        self.direction.z.fill(0.0);
        for _predictor_and_corrector in 0..2 {
            system.cones.aim(iterate.pair(), [&self.direction.s, &self.direction.z], aim, &mut self.target);
            let sides = Sides { dual: &iterate.dual, primal: &iterate.primal, target: &self.target };
            let Values { x, s, z } = &mut self.direction;
            system.solve(sides, 0.3 * primal.min(dual), [x, s, z])?;
        }
        refiner.refine(iterate.residuals(1.0), system, [dual, primal], &mut self.direction)?;
        set_sum(&iterate.values, 1.0, &self.direction, &mut self.reached);
        let outside = self.sizes.share(distances(iterate.standard, &self.reached));
        if !outside.le(&(GAIN * error)) {
            return Ok(false);
        }
        let own = vector::dot(&self.reached.s, &self.reached.z).abs() / degree;
        let least = self.sizes.mu(outside.max(LEAST_SHARE)).max(aim).max(own);
        let recentred = std::iter::successors(Some(least), |mu| Some(GROWTH * mu)).map(Some);
        std::mem::swap(&mut iterate.values, &mut self.left);
        for mu in (outside == 0.0).then_some(None).into_iter().chain(recentred).take(MOST_TRIES) {
            set_sum(&self.reached, 0.0, &self.reached, &mut iterate.values);
            let is_inside = mu.is_none_or(|mu| self.sizes.recentre(system, &mut iterate.values, |_| mu));
            iterate.measure();
            if !self.error(iterate).le(&(GAIN * error)) {
                break;
            } else if is_inside && iterate.settle(system, self.is_framed) {
                return Ok(true);
            }
        }
        std::mem::swap(&mut iterate.values, &mut self.left);
        iterate.measure();
        match system.cones.rescale(iterate.pair(), self.is_framed, 0.0) {
            true => Ok(false),
            false => Err(Stop::stalled("the errors no longer fall: the iterate is on the boundary")),
        }
    }
}
