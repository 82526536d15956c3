//! A bound on `‖X‖₂`, derived or guessed.

use super::RadiusSource;
use super::blocks::spectrum;
use crate::Problem;
use sdp_hessian::Assembler;
use sdp_linalg::{Cholesky, vector};

/// Nearer to singular than this, `A'y` gives a bound too loose to be of use.
const LEAST_EIGENVALUE: f64 = 1e-2;

/// If the `A'y` nearest to `I` is positive definite, then `tr X ≤ b'y/λ_min`. Otherwise the guess is the
/// norm of the least solution of `A(X) = b`.
pub(super) fn choose(problem: &Problem) -> (f64, RadiusSource) {
    let mut identity = problem.zeros();
    identity.add_identity(1.0);
    let Ok(gram) = Cholesky::new(Assembler::new(problem).dense(&identity, &identity)) else {
        return (1.0, RadiusSource::Guessed);
    };
    let weighted = |mut v: Vec<f64>| {
        gram.solve(&mut v);
        (vector::dot(problem.rhs(), &v), v)
    };
    let (objective, y) = weighted(problem.apply(&identity));
    let least = spectrum(&problem.adjoint(&y)).into_iter().fold(f64::INFINITY, f64::min);
    if least >= LEAST_EIGENVALUE && objective > 0.0 && (objective / least).is_normal() {
        return (objective / least, RadiusSource::Derived);
    }
    let guess = weighted(problem.rhs().to_vec()).0.sqrt();
    (if guess.is_normal() { guess } else { 1.0 }, RadiusSource::Guessed)
}
