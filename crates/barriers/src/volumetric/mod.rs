//! `φ_vol = ½ ln det H` and `S^-½ Σ S^-½`, by the cheaper of two routes that is accurate enough.

mod orthonormal;
mod pairs;
mod terms;

pub use terms::Terms;
pub(crate) use terms::terms;

use crate::factor::SlackFactor;
use crate::{Error, Geometry};
use ndarray::Array2;
use orthonormal::Basis;
use sdp_linalg::blas::Transpose;
use sdp_linalg::{Cholesky, vector};
use sdp_problem::BlockMatrix;

/// The relative error in `H⁻¹` up to which it is used as it is. The orthonormal basis loses only about
/// the square root of what `H⁻¹` does.
const LARGEST_ERROR: f64 = 1e-6;

/// The most numbers in an orthonormal basis that the sparse route could do without: 1 GB of them.
const LARGEST_BASIS: f64 = 1.25e8;

pub(crate) fn value(geometry: &Geometry, factor: &SlackFactor) -> Result<f64, Error> {
    match sparse_hessian(geometry, || factor.inverse())? {
        Some(hessian) => Ok(hessian.log_det() / 2.0),
        None => Ok(Basis::new(geometry, factor)?.volume),
    }
}

pub(crate) fn value_and_weight(
    geometry: &Geometry,
    factor: &SlackFactor,
    inverse: &BlockMatrix,
) -> Result<(f64, BlockMatrix), Error> {
    // Both routes give Σ in the frame of F. Multiplying by S⁻¹ in one go would lose more digits.
    let (value, mut sigma) = match sparse_hessian(geometry, || inverse.clone())? {
        Some(hessian) => {
            let mut sum = pairs::sum(geometry, inverse, &hessian.inverse());
            factor.congruence(Transpose::Yes, &mut sum);
            (hessian.log_det() / 2.0, sum)
        }
        None => {
            Basis::new(geometry, factor).map(|basis| (basis.volume, basis.leverage(geometry.problem())))?
        }
    };
    factor.congruence(Transpose::No, &mut sigma);
    Ok((value, sigma))
}

/// The factor of `H`, if the sparse route is the one to take.
fn sparse_hessian(
    geometry: &Geometry,
    inverse: impl FnOnce() -> BlockMatrix,
) -> Result<Option<Cholesky>, Error> {
    let problem = geometry.problem();
    let basis_fits = problem.constraint_count() as f64 * problem.layout().stored() as f64 <= LARGEST_BASIS;
    if orthonormal::flops(geometry) < pairs::flops(geometry) {
        return Ok(None);
    }
    let inverse = inverse();
    match factor_with_error(geometry.hessian(&inverse, &inverse)) {
        Some((hessian, error)) if error <= LARGEST_ERROR || !basis_fits => Ok(Some(hessian)),
        None if !basis_fits => Err(Error::Singular),
        _ => Ok(None),
    }
}

/// The factor of `h`, with about the relative error that rounding in `h` leaves in its inverse.
fn factor_with_error(h: Array2<f64>) -> Option<(Cholesky, f64)> {
    let roots: Vec<f64> = h.diag().iter().map(|value| value.sqrt()).collect();
    let factor = Cholesky::new(h).ok()?;
    // Inverse iteration on `h` with a unit diagonal.
    let mut rng = fastrand::Rng::with_seed(0);
    let mut probe: Vec<f64> = roots.iter().map(|_| rng.f64() - 0.5).collect();
    for _ in 0..2 {
        let length = vector::norm(&probe);
        probe.iter_mut().zip(&roots).for_each(|(x, root)| *x *= root / length);
        factor.solve(&mut probe);
        probe.iter_mut().zip(&roots).for_each(|(x, root)| *x *= root);
    }
    Some((factor, f64::EPSILON * (roots.len() as f64).sqrt() * vector::norm(&probe)))
}
