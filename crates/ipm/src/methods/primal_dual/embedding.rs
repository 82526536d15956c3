//! A step in the homogeneous self-dual embedding of Ye, Todd and Mizuno.
//!
//! The embedding scales `b` and `C` by an unknown `τ`, and closes the gap with a slack `κ`. Its
//! residuals fall only as fast as its gap, so its iterates stay bounded where a side has no interior,
//! and `τ` goes to zero where there is a ray.
//!
//! The iterate is divided by `τ` after each step. A change in `τ` is then a multiple of one more
//! direction of the plain method: the one that removes the residuals and aims at `−2X`.

use super::direction::{Direction, Shares, Target};
use super::iterate::Iterate;
use super::length::{advance, distances};
use crate::methods::blocks::Context;
use crate::methods::homogeneous::Homogeneous;
use crate::stop::Stop;
use crate::{BlockMatrix, Problem};
use sdp_cones::block::Steps;
use sdp_hessian::Accuracy;
use sdp_linalg::vector;

pub(super) struct Embedding {
    pub scalars: Homogeneous,
    /// The change in `X` and `y` for a unit change in `τ`.
    unit_dx: BlockMatrix,
    unit_dy: Vec<f64>,
}

impl Embedding {
    pub fn new(problem: &Problem, kappa: f64) -> Self {
        let scalars = Homogeneous { kappa, d_tau: 0.0, d_kappa: 0.0 };
        Self { scalars, unit_dx: problem.zeros(), unit_dy: vec![0.0; problem.constraint_count()] }
    }

    /// Predicts and corrects. Returns the predictor's step length.
    pub fn find_direction(
        &mut self,
        context: &mut Context,
        iterate: &mut Iterate,
        direction: &mut Direction,
        accuracy: Accuracy,
        least_sigma: f64,
    ) -> Result<f64, Stop> {
        let (kappa, gap) = (self.scalars.kappa, self.scalars.kappa + iterate.complementarity);
        direction.predict(context, iterate, Shares::both(1.0), 2.0, accuracy)?;
        direction.refine(context, iterate, accuracy)?;
        self.unit_dx.values_mut().copy_from_slice(direction.dx.values());
        self.unit_dy.copy_from_slice(&direction.dy);
        let response = gap + coupling(iterate, direction);

        direction.predict(context, iterate, Shares::both(1.0), 1.0, accuracy)?;
        let tau = -coupling(iterate, direction) / response;
        vector::axpy(tau, &self.unit_dy, &mut direction.dy);
        direction.predict_from_multipliers(
            context.operator,
            iterate,
            Shares::both(1.0 + tau),
            1.0 + 2.0 * tau,
        );
        self.scalars = Homogeneous { kappa, d_tau: tau, d_kappa: -kappa * (1.0 + tau) };
        let affine = self.length(context, iterate, direction, 1.0, 0.03);

        let sigma = (1.0 - affine).powi(2).max(least_sigma);
        let (share, mu) = (1.0 - sigma, sigma * gap / (context.problem.order() + 1) as f64);
        let target = mu - kappa - self.scalars.d_tau * self.scalars.d_kappa;
        direction.correct(
            context,
            iterate,
            Target { mu, shares: Shares::both(share), growth: tau * (1.0 + tau) },
            accuracy,
        )?;
        let first_order = direction.dx.dot(&iterate.s) + iterate.point.x.dot(&direction.ds);
        let tau = (target + share * gap + first_order - coupling(iterate, direction)) / response;
        direction.add(context.operator, iterate, tau, &self.unit_dx, &self.unit_dy);
        self.scalars = Homogeneous { kappa, d_tau: tau, d_kappa: target - kappa * tau };
        Ok(affine)
    }

    /// The `fraction` of the way to the embedding's boundary, and at most a full step.
    fn length(
        &self,
        context: &Context,
        iterate: &mut Iterate,
        direction: &Direction,
        fraction: f64,
        accuracy: f64,
    ) -> f64 {
        self.scalars
            .length(fraction, |limit| distances(context, iterate, direction, limit, accuracy).shorter())
    }

    /// Takes the step, and returns its length.
    pub fn advance(
        &mut self,
        context: &Context,
        iterate: &mut Iterate,
        direction: &Direction,
        fraction: f64,
    ) -> Result<Steps, Stop> {
        let divided = self.scalars.divided(self.length(context, iterate, direction, fraction, 0.01));
        let divided =
            advance(context, iterate, direction, Steps { primal: divided, dual: divided })?.shorter();
        self.scalars.kappa = self.scalars.kappa_after(divided);
        let length = divided / (1.0 - divided * self.scalars.d_tau);
        Ok(Steps { primal: length, dual: length })
    }
}

/// What a direction changes in `<C,X> − b'y` through the residuals. The rest of that change is known
/// without it, and would be lost to cancellation if it were computed.
fn coupling(iterate: &Iterate, direction: &Direction) -> f64 {
    iterate.point.shift * direction.dx.trace() - vector::dot(&iterate.residual, &direction.dy)
}
