//! The lemmas behind Lemma 11.10 and Theorem 8.1, against exact values along a path.

use super::*;
use barriers::{Barrier, Evaluation, Log};
use ipm::short_step::{Approximations, Breakdown, Hessian, State};
use ndarray::{Array1, aview1};
use sdp_linalg::{Cholesky, Eigen, vector};

/// The Newton step for `η`, and the local norm.
fn newton(
    barrier: &dyn Barrier,
    at: &Evaluation,
    eta: f64,
) -> (Array1<f64>, impl Fn(&Array1<f64>) -> f64 + use<>) {
    let hessian = barrier.hessian(at).unwrap();
    let mut step = (&aview1(barrier.geometry().problem().rhs()) * -eta - aview1(&at.gradient)).to_vec();
    Cholesky::new(hessian.clone()).unwrap().solve(&mut step);
    (step.into(), move |v: &Array1<f64>| hessian.dot(v).dot(v).sqrt())
}

/// Takes the default step, and checks the move of `η` before it and of `y` after it.
struct Moves;

impl Approximations for Moves {
    fn step(&mut self, state: &State, hessian: &Hessian, gradient: &[f64]) -> Result<Vec<f64>, Breakdown> {
        let (barrier, growth) = (state.barrier, state.constants.growth);
        let rate = growth / barrier.theta().sqrt();
        let (old, norm) = newton(barrier, state.at, state.eta / (1.0 + rate));
        let new = newton(barrier, state.at, state.eta).0;
        assert!(norm(&new) <= ((1.0 + rate) * norm(&old) + growth) * (1.0 + 1e-9), "Lemma 11.12");

        let step = -Array1::from(hessian.solve(gradient));
        let slack = barrier.geometry().problem().slack(&(&step + &aview1(state.y)).to_vec());
        let (next, next_norm) = newton(barrier, &barrier.evaluate(&slack)?, state.eta);
        let (length, error) = (norm(&step), norm(&(&step - &new)));
        assert!(
            next_norm(&next) <= (length / (1.0 - length)).powi(2) + error / (1.0 - length),
            "Lemma 11.13"
        );
        Ok(step.to_vec())
    }
}

#[test]
fn lemmas_11_12_and_11_13_bound_each_move() {
    let embedding = small_embedding();
    for barrier in BARRIERS {
        let mut path = Path::new(&embedding, Constants::new(Preset::Tuned, barrier)).unwrap();
        (0..200).for_each(|_| _ = path.step(&mut Moves).unwrap());
    }
}

#[test]
fn lemmas_11_15_and_b_1_give_a_feasible_pair_within_the_gap() {
    struct Exact;
    impl Approximations for Exact {}
    let embedding = small_embedding();
    for barrier in BARRIERS {
        let constants = Constants::new(Preset::Tuned, barrier);
        let mut path = Path::new(&embedding, constants).unwrap();
        for _ in 0..10 {
            (0..30).for_each(|_| _ = path.step(&mut Exact).unwrap());
            let (pair, problem) = (path.embedded_solution(), embedding.problem());
            assert!(path.barrier().geometry().inverse(&pair.x).is_ok(), "X is positive definite");
            assert!(problem.apply(&pair.x).iter().zip(problem.rhs()).all(|(a, b)| (a - b).abs() < 1e-10));
            let bound = path.barrier().theta() / path.eta() * (1.0 + 2.0 * constants.newton);
            assert!(pair.x.dot(&pair.s) <= bound);
        }
    }
}

#[test]
fn fact_7_11_makes_the_decrement_a_projection() {
    let (planted, eta) = (generate::planted(4, 5, 2, 0).unwrap(), 3.0);
    let (problem, mut slack) = (&planted.problem, planted.solution.s.clone());
    slack.add_identity(0.5);
    let barrier = Log::new(problem).unwrap();
    let (step, norm) = newton(&barrier, &barrier.evaluate(&slack).unwrap(), eta);

    let eigen = Eigen::new(slack.matrix(0)).unwrap();
    let (root, inverse_root) = (eigen.map(f64::sqrt), eigen.map(|value| value.powf(-0.5)));
    let v = root.dot(&planted.solution.x.matrix(0)).dot(&root) * eta - ndarray::Array2::<f64>::eye(4);
    let constraints = barriers::printed::dense_constraints(problem);
    let b = lowrank::hessian::Constraints::project(&constraints, inverse_root.view(), inverse_root.view());
    let image = b.dot(&v.flatten()).to_vec();
    let solved = Hessian::new(b.dot(&b.t())).unwrap().solve(&image);
    assert!((vector::dot(&image, &solved).sqrt() / norm(&step) - 1.0).abs() < 1e-12);
}
