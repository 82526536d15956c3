//! Where the paper's start and gradient differ from what works.

use super::*;
use barriers::{Barrier, Hybrid, Log};
use sdp_linalg::{Cholesky, vector};

/// The norm of `ηb + sign·∇φ` at Lemma A.1's point.
fn decrement(embedding: &Embedding, barrier: &dyn Barrier, eta: f64, sign: f64) -> f64 {
    let at = barrier.evaluate(&embedding.problem().slack(&embedding.start())).unwrap();
    let g: Vec<f64> =
        embedding.problem().rhs().iter().zip(&at.gradient).map(|(b, g)| eta * b + sign * g).collect();
    let mut step = g.clone();
    Cholesky::new(barrier.hessian(&at).unwrap()).unwrap().solve(&mut step);
    vector::dot(&g, &step).sqrt()
}

#[test]
fn the_start_is_central_at_eta_one_with_the_gradient_added() {
    let embedding = small_embedding();
    let log = Log::new(embedding.problem()).unwrap();
    assert!(decrement(&embedding, &log, 1.0, 1.0) < 0.02);
    assert!(decrement(&embedding, &log, 1.0 / 6.0, 1.0) > 1.0, "η = 1/(n + 2)");
    assert!(decrement(&embedding, &log, 1.0, -1.0) > 1.0, "g = ηb − ∇φ");
}

#[test]
fn the_start_is_not_central_for_the_hybrid_barrier_at_any_eta() {
    let embedding = small_embedding();
    let hybrid = Hybrid::new(embedding.problem()).unwrap();
    let etas = (0..2000).map(|k| hybrid.theta() * f64::from(k) / 2000.0);
    assert!(etas.map(|eta| decrement(&embedding, &hybrid, eta, 1.0)).all(|decrement| decrement > 0.5));
}

#[test]
fn the_start_needs_an_epsilon_that_shrinks_with_the_order() {
    let (n, newton) = (400, 0.1);
    let mut builder = ipm::Problem::builder();
    let x = builder.block(ipm::Block::Diagonal(n));
    builder.objective().identity(x, 1.0);
    builder.constraint(1.0).entry(x, 0, 0, 1.0);
    let problem = builder.build().unwrap();
    let at_start = |epsilon| {
        let embedding = Embedding::new(&problem, 1.0, epsilon).unwrap();
        decrement(&embedding, &Log::new(embedding.problem()).unwrap(), 1.0, 1.0)
    };
    assert!(at_start(newton * newton) > 1.9 * newton, "Lemma A.1 asks only for ε ≤ ε_N²");
    assert!(at_start(newton / (n as f64).sqrt()) <= newton);
}
