//! The trait that the three barriers share.

use crate::factor::SlackFactor;
use crate::{Error, Geometry, volumetric};
use ndarray::Array2;
use sdp_linalg::vector;
use sdp_problem::BlockMatrix;

/// The factors in `φ = volumetric·φ_vol + log·φ_log`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mix {
    /// The factor of `φ_vol`.
    pub volumetric: f64,
    /// The factor of `φ_log`.
    pub log: f64,
}

/// A barrier at one slack.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// `φ`.
    pub value: f64,
    /// `∇φ = −A(V)`.
    pub gradient: Vec<f64>,
    /// `S⁻¹`.
    pub inverse: BlockMatrix,
    /// `V = S^-½ (volumetric·Σ + log·I) S^-½`. At the centre for `η`, `V/η` is a feasible `X`.
    pub weight: BlockMatrix,
    /// `S^-½ Σ S^-½`, unless this is the log barrier.
    volumetric_weight: Option<BlockMatrix>,
    factor: SlackFactor,
    /// The fingerprint of the constraints, and the barrier.
    origin: (u64, Mix),
}

impl Evaluation {
    fn check<B: Barrier + ?Sized>(&self, barrier: &B) -> Result<(), Error> {
        let is_own = self.origin == (barrier.geometry().fingerprint(), barrier.mix());
        is_own.then_some(()).ok_or(Error::ForeignEvaluation)
    }
}

/// A self-concordant barrier for `S = A'y − C ≻ 0`. Derivatives are with respect to `y`.
pub trait Barrier: Send + Sync {
    /// The problem's constraints.
    fn geometry(&self) -> &Geometry<'_>;

    /// How much of each basic barrier this one has.
    fn mix(&self) -> Mix;

    /// The complexity `θ`: a bound on the gradient's squared local norm, and equal to `<V,S>`.
    fn theta(&self) -> f64 {
        let (problem, mix) = (self.geometry().problem(), self.mix());
        mix.volumetric * problem.constraint_count() as f64 + mix.log * problem.order() as f64
    }

    /// `φ` alone, which costs less than [`Self::evaluate`].
    fn value(&self, slack: &BlockMatrix) -> Result<f64, Error> {
        let (mix, factor) = (self.mix(), self.geometry().factor(slack)?);
        let volume = if mix.volumetric == 0.0 { 0.0 } else { volumetric::value(self.geometry(), &factor)? };
        Ok(mix.volumetric * volume - mix.log * factor.log_det())
    }

    /// `φ`, `∇φ` and the matrices that its Hessians are made from.
    fn evaluate(&self, slack: &BlockMatrix) -> Result<Evaluation, Error> {
        let (geometry, mix) = (self.geometry(), self.mix());
        let factor = geometry.factor(slack)?;
        let inverse = factor.inverse();
        let (mut value, mut weight, mut volumetric_weight) =
            (-mix.log * factor.log_det(), inverse.clone(), None);
        vector::scale(mix.log, weight.values_mut());
        if mix.volumetric != 0.0 {
            let (volume, part) = volumetric::value_and_weight(geometry, &factor, &inverse)?;
            value += mix.volumetric * volume;
            vector::axpy(mix.volumetric, part.values(), weight.values_mut());
            volumetric_weight = Some(part);
        }
        let mut gradient = geometry.apply(&weight);
        vector::scale(-1.0, &mut gradient);
        Ok(Evaluation {
            value,
            gradient,
            inverse,
            weight,
            volumetric_weight,
            factor,
            origin: (geometry.fingerprint(), mix),
        })
    }

    /// The exact `∇²φ`. Its volumetric part `2Q + R − 2T` takes `O(m²n³ + m³n²)`.
    fn hessian(&self, at: &Evaluation) -> Result<Array2<f64>, Error> {
        at.check(self)?;
        let mix = self.mix();
        if mix.volumetric == 0.0 {
            return Ok(self.proxy_hessian(at));
        }
        let terms = volumetric::terms(self.geometry(), &at.factor)?;
        Ok(terms.volumetric_hessian() * mix.volumetric + terms.h * mix.log)
    }

    /// `K(S⁻¹,V) = volumetric·Q + log·H`. The exact Hessian is from 1 to 3 times it.
    ///
    /// # Panics
    /// If `at` is of another problem or another barrier.
    fn proxy_hessian(&self, at: &Evaluation) -> Array2<f64> {
        at.check(self).unwrap_or_else(|error| panic!("{error}"));
        let is_log = self.mix() == Mix { volumetric: 0.0, log: 1.0 };
        self.geometry().hessian(&at.inverse, if is_log { &at.inverse } else { &at.weight })
    }

    /// `3·volumetric·Q̃ + log·H̃` for an approximate `S̃⁻¹`, as Algorithms 3 and 7 use it. At `S̃ = S` it is
    /// from 1 to 3 times the exact Hessian.
    ///
    /// # Panics
    /// If `at` is of another problem or another barrier, or the inverse does not have the problem's blocks.
    fn approximate_hessian(&self, at: &Evaluation, approximate_inverse: &BlockMatrix) -> Array2<f64> {
        at.check(self).unwrap_or_else(|error| panic!("{error}"));
        let mix = self.mix();
        let Some(part) = &at.volumetric_weight else {
            return self.geometry().hessian(approximate_inverse, approximate_inverse) * mix.log;
        };
        let mut weight = approximate_inverse.clone();
        vector::scale(mix.log, weight.values_mut());
        vector::axpy(3.0 * mix.volumetric, part.values(), weight.values_mut());
        self.geometry().hessian(approximate_inverse, &weight)
    }
}
