use crate::*;
use barriers::printed::dense;
use barriers::{Error, Geometry};
use ndarray::{Array1, aview1};
use sdp_linalg::{Cholesky, vector};

const ROUNDING: f64 = 1e-9;

fn for_each_barrier(identity: impl Fn(&dyn Barrier, &Problem, &BlockMatrix)) {
    for (problem, slack) in cases() {
        barriers(&problem).iter().for_each(|barrier| identity(barrier.as_ref(), &problem, &slack));
    }
}

fn directions(m: usize) -> impl Iterator<Item = Vec<f64>> {
    let mut rng = Rng::with_seed(1);
    (0..5).map(move |_| (0..m).map(|_| rng.f64() - 0.5).collect())
}

fn squared_gradient_norm(barrier: &dyn Barrier, slack: &BlockMatrix) -> f64 {
    let at = barrier.evaluate(slack).unwrap();
    let mut step = at.gradient.clone();
    Cholesky::new(barrier.hessian(&at).unwrap()).unwrap().solve(&mut step);
    vector::dot(&step, &at.gradient)
}

#[test]
fn derivatives_match_finite_differences() {
    for_each_barrier(|barrier, problem, slack| {
        let at = barrier.evaluate(slack).unwrap();
        assert!((at.value - barrier.value(slack).unwrap()).abs() <= ROUNDING * at.value.abs());
        let hessian = barrier.hessian(&at).unwrap();
        for direction in directions(problem.constraint_count()) {
            let [ahead, behind] =
                [1e-6, -1e-6].map(|t| barrier.evaluate(&moved(problem, slack, &direction, t)).unwrap());
            let slope = (ahead.value - behind.value) / 2e-6;
            assert!(
                (slope - vector::dot(&at.gradient, &direction)).abs() < 1e-6 * vector::norm(&at.gradient)
            );
            let curvature = (Array1::from(ahead.gradient) - Array1::from(behind.gradient)) / 2e-6;
            assert!(distance(&curvature, &hessian.dot(&aview1(&direction))) < 1e-6);
        }
    });
}

#[test]
fn theta_bounds_the_gradient() {
    for_each_barrier(|barrier, _, slack| {
        assert!(
            (barrier.evaluate(slack).unwrap().weight.dot(slack) / barrier.theta() - 1.0).abs() < ROUNDING
        );
        assert!(squared_gradient_norm(barrier, slack) <= barrier.theta() * (1.0 + ROUNDING));
    });
}

#[test]
fn the_hybrid_theta_is_far_above_the_root_of_mn() {
    let problem = generate::max_cut(8, 12, 0).unwrap();
    let (barrier, mut slack) = (Hybrid::new(&problem).unwrap(), problem.zeros());
    slack.add_identity(1.0);
    assert!((barrier.theta() - 450.0 * 8.0).abs() < ROUNDING);
    assert!((squared_gradient_norm(&barrier, &slack) / barrier.theta() - 1.0).abs() < ROUNDING);
}

#[test]
fn fact_12_1_orders_the_hessians() {
    for_each_barrier(|barrier, problem, slack| {
        let at = barrier.evaluate(slack).unwrap();
        let hessian = barrier.hessian(&at).unwrap();
        let terms = barrier.geometry().terms(slack).unwrap();
        assert!(ratios(&terms.q, &terms.h).0 * problem.order() as f64 >= 1.0 - ROUNDING);
        for (low, high) in [
            ratios(&terms.volumetric_hessian(), &terms.q),
            ratios(&hessian, &barrier.proxy_hessian(&at)),
            ratios(&barrier.approximate_hessian(&at, &at.inverse), &hessian),
        ] {
            assert!(low >= 1.0 - ROUNDING && high <= 3.0 + ROUNDING, "{low} {high}");
        }
    });
}

#[test]
fn the_printed_orderings_and_signs_fail() {
    let (problem, slack) = &cases()[2];
    let terms = Geometry::new(problem).unwrap().terms(slack).unwrap();
    assert!(ratios(&terms.volumetric_hessian(), &terms.q).1 > 1.1, "Section 5 has the Hessian below Q");
    assert!(distance(&(&terms.q + &terms.r + &terms.t), &terms.volumetric_hessian()) > 0.1, "Appendix C");
}

#[test]
fn fact_12_2_bounds_the_spectral_norm_of_a_move() {
    for_each_barrier(|barrier, problem, slack| {
        let (m, n) = (problem.constraint_count() as f64, problem.order() as f64);
        let terms = barrier.geometry().terms(slack).unwrap();
        let form = &terms.q + &(&terms.h * ((m - 1.0) / (n - 1.0).max(1.0)));
        for xi in directions(problem.constraint_count()) {
            let change =
                lowrank::deviations(dense(slack).view(), dense(&moved(problem, slack, &xi, 1.0)).view());
            let bound =
                2.0 * m.sqrt() / (1.0 + n.sqrt()) * vector::max_abs(&change.unwrap().to_vec()).powi(2);
            assert!(form.dot(&aview1(&xi)).dot(&aview1(&xi)) >= bound * (1.0 - ROUNDING));
        }
    });
}

/// So a step of local length `ε_N` moves the slack by at most `ε_N (n/m)^¼ / 15` in the Frobenius norm.
#[test]
fn lemma_12_5_rests_on_a_multiple_of_the_log_hessian() {
    for (problem, slack) in cases() {
        let barrier = Hybrid::new(&problem).unwrap();
        let at = barrier.evaluate(&slack).unwrap();
        let log_hessian = barrier.geometry().hessian(&at.inverse, &at.inverse);
        let multiple = 225.0 * (problem.constraint_count() as f64 / problem.order() as f64).sqrt();
        assert!(ratios(&barrier.hessian(&at).unwrap(), &log_hessian).0 >= multiple * (1.0 - ROUNDING));
    }
}

#[test]
fn fact_d_4_gives_the_trace_of_the_leverage() {
    for_each_barrier(|barrier, problem, slack| {
        let trace = barrier.geometry().leverage(slack).unwrap().trace();
        assert!((trace - problem.constraint_count() as f64).abs() < ROUNDING);
    });
}

#[test]
fn what_has_no_barrier_is_an_error() {
    for_each_barrier(|barrier, problem, _| {
        assert_eq!(barrier.value(&problem.zeros()), Err(Error::OutsideCone { block: 0 }));
        assert_eq!(barrier.value(&generate::max_cut(30, 0, 0).unwrap().zeros()), Err(Error::WrongBlocks));
    });
    let mut rng = Rng::with_seed(2);
    let dependent = random_problem(&mut rng, &[Block::Psd(2)], 4);
    assert_eq!(
        Hybrid::new(&dependent).unwrap().value(&random_slack(&mut rng, &dependent)),
        Err(Error::Singular)
    );
    let free = random_problem(&mut rng, &[Block::Psd(2), Block::Free(1)], 1);
    assert_eq!(Log::new(&free).unwrap_err(), Error::FreeBlock { block: 1 });
}

#[test]
fn no_constraints_give_empty_derivatives() {
    let mut rng = Rng::with_seed(3);
    let problem = random_problem(&mut rng, &[Block::Psd(2), Block::Diagonal(1)], 0);
    for barrier in barriers(&problem) {
        let at = barrier.evaluate(&random_slack(&mut rng, &problem)).unwrap();
        assert!(at.value.is_finite() && at.gradient.is_empty() && barrier.hessian(&at).unwrap().is_empty());
    }
}
