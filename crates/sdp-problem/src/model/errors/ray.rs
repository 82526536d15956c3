//! The errors of a program's rays. Each equation must hold beside its own terms, as for a problem's.

use super::space::Space;
use super::view::View;
use crate::certificate::ray::{leverage, positive, significant, weighed};
use crate::model::{Cone, Point, Program, Side};
use sdp_linalg::{compensated, vector};

/// How far a ray is from a proof.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayError {
    /// Its largest violation for each unit of the objective.
    pub plain: f64,
    /// The same with each equation on its own scale. This is what a tolerance bounds.
    pub scaled: f64,
}

impl Program {
    /// How nearly `point`, which must [fit](Self::fits), proves that `side` has no point: by its multipliers
    /// for the primal, and by its variables for the dual. `None` if their objective has the wrong sign.
    pub fn ray_error(&self, point: &Point, side: Side) -> Option<RayError> {
        assert!(self.fits(point), "the point belongs to a program of another shape");
        if let Some(cheaper) = self.cheaper() {
            return cheaper.program().ray_error(&cheaper.restrict(self, point, 0.0), side);
        }
        let spaces = Space::both(self);
        let [primal, dual] = View::both(self, &spaces, point);
        let (ray, refuted) = if side == Side::Primal { (&dual, &primal) } else { (&primal, &dual) };
        let gain = positive(-compensated::dot(&refuted.constants, &ray.values))?;
        let parts: Vec<f64> = refuted.constants.iter().zip(&ray.values).map(|(a, b)| (a * b).abs()).collect();
        let total = parts.iter().sum();
        let leading = significant(&ray.unknowns.largest(&refuted.constants), &ray.unknowns.largest(&parts));
        let units = refuted.units(&leading, ray);

        let (image, terms) = ray.image(ray.constants.iter().map(|_| 0.0));
        let (mut error, mut most_leverage) =
            (RayError { plain: 0.0, scaled: f64::EPSILON * total / gain }, total / gain);
        let mut count = |plain: f64, scaled: f64, leverage: f64| {
            error = RayError {
                plain: error.plain.max(plain / gain),
                scaled: error.scaled.max(weighed(scaled, 1.0, leverage)),
            };
        };
        for (cone, range) in
            ray.equations.pieces(ray.is_dual).filter(|piece| !matches!(piece.0, Cone::Free(_)))
        {
            let (terms, unit) = (&terms[range.clone()], units[ray.equations.groups[range.start]]);
            let size = vector::max_abs(terms);
            if size > 0.0 {
                let (distance, leverage) = (
                    ray.equations.distance(cone, (&image[range], None), size, |k| terms[k]),
                    leverage(gain, total, size, unit),
                );
                count(distance.plain, distance.scaled, leverage);
                most_leverage = most_leverage.max(leverage);
            }
        }
        for (cone, range) in ray.unknowns.pieces(ray.is_dual) {
            let values = &ray.values[range];
            let distance = ray.unknowns.distance(
                cone,
                (values, None),
                vector::max_abs(values).max(f64::MIN_POSITIVE),
                |k| values[k].abs(),
            );
            count(distance.plain, distance.scaled, most_leverage);
        }
        if side == Side::Dual {
            let (bent, terms) = ray.curvature(&ray.values);
            let curved = bent.iter().zip(terms).filter(|pair| pair.1 > 0.0);
            curved.for_each(|(bent, terms)| count(bent.abs(), bent.abs() / terms, most_leverage));
        }
        Some(error)
    }
}
