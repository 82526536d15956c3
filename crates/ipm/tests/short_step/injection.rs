//! Lemma 11.10: errors of the size it allows keep the invariant, and the audit catches larger ones.

use super::*;
use ipm::BlockMatrix;
use ipm::short_step::{Approximations, Breakdown, Check, Hessian, State};
use ndarray::aview1;
use sdp_linalg::{Cholesky, vector};

/// Errors of exactly these sizes in the local norm, in random directions.
#[derive(Clone)]
struct Noise {
    slack: f64,
    /// `H̃` is this multiple of the exact Hessian.
    hessian: f64,
    gradient: f64,
    step: f64,
    rng: fastrand::Rng,
}

impl Noise {
    /// Just inside the bounds of the paper's preset.
    fn allowed() -> Self {
        Self {
            slack: 0.99e-5,
            hessian: 10.0,
            gradient: 0.99e-4,
            step: 0.99e-4,
            rng: fastrand::Rng::with_seed(0),
        }
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// `step`, moved by `size` times its own local length.
    fn perturbed(&mut self, state: &State, step: &[f64], size: f64) -> Vec<f64> {
        let hessian = state.barrier.hessian(state.at).unwrap();
        let length = |v: &[f64]| hessian.dot(&aview1(v)).dot(&aview1(v)).sqrt();
        let direction: Vec<f64> = step.iter().map(|_| self.rng.f64() - 0.5).collect();
        let mut perturbed = step.to_vec();
        vector::axpy(size * length(step) / length(&direction), &direction, &mut perturbed);
        perturbed
    }
}

impl Approximations for Noise {
    fn slack(&mut self, state: &State) -> Result<BlockMatrix, Breakdown> {
        let mut slack = state.slack.clone();
        vector::scale(1.0 + self.slack, slack.values_mut());
        Ok(slack)
    }

    fn hessian(&mut self, state: &State, _: &BlockMatrix) -> Result<Hessian, Breakdown> {
        Hessian::new(state.barrier.hessian(state.at)? * self.hessian)
    }

    fn gradient(&mut self, state: &State) -> Result<Vec<f64>, Breakdown> {
        let (hessian, mut newton) = (state.barrier.hessian(state.at)?, state.gradient());
        Cholesky::new(hessian.clone()).unwrap().solve(&mut newton);
        Ok(hessian.dot(&aview1(&self.perturbed(state, &newton, self.gradient))).to_vec())
    }

    fn step(&mut self, state: &State, hessian: &Hessian, gradient: &[f64]) -> Result<Vec<f64>, Breakdown> {
        let exact: Vec<f64> = hessian.solve(gradient).iter().map(|value| -value).collect();
        Ok(self.perturbed(state, &exact, self.step))
    }
}

fn first_failure(constants: Constants, mut noise: Noise) -> Option<Check> {
    let embedding = small_embedding();
    let mut path = Path::new(&embedding, constants).unwrap().audited().unwrap();
    while path.steps() < 100 && path.step(&mut noise).is_ok() {}
    path.first_failure().map(|failure| failure.check)
}

#[test]
fn allowed_errors_keep_the_invariant() {
    let embedding = small_embedding();
    for barrier in BARRIERS {
        for hessian in [1.0, 10.0] {
            let (mut path, mut noise) = (audited(&embedding, Preset::Paper, barrier), Noise::allowed());
            noise.hessian = hessian;
            for _ in 0..300 {
                let record = path.step(&mut noise).unwrap();
                assert!(record.failure.is_none() && record.exact_decrement.unwrap() <= 0.01, "{record:?}");
            }
        }
    }
}

#[test]
fn the_audit_names_each_larger_error() {
    let cases = [
        (Noise::allowed().with(|noise| noise.slack = 2e-5), Check::ApproximateSlack),
        (Noise::allowed().with(|noise| noise.hessian = 11.0), Check::Condition1),
        (Noise::allowed().with(|noise| noise.hessian = 0.99), Check::Condition1),
        (Noise::allowed().with(|noise| noise.gradient = 2e-4), Check::Condition2),
        (Noise::allowed().with(|noise| noise.step = 2e-4), Check::Condition3),
    ];
    for barrier in BARRIERS {
        for (noise, check) in cases.clone() {
            assert_eq!(first_failure(Constants::new(Preset::Paper, barrier), noise), Some(check));
        }
    }
}

#[test]
fn the_audit_catches_eta_growing_too_fast() {
    let with_growth = |barrier, growth, hessian| {
        let mut constants = Constants::new(Preset::Paper, barrier);
        constants.growth = growth;
        first_failure(constants, Noise::allowed().with(|noise| noise.hessian = hessian))
    };
    assert_eq!(with_growth(BarrierKind::Log, 0.005, 10.0), Some(Check::Condition0));
    assert_eq!(with_growth(BarrierKind::Log, 0.03, 1.0), Some(Check::Invariant37));
    assert_eq!(with_growth(BarrierKind::Hybrid, 0.5, 1.0), Some(Check::Invariant40));
}

#[test]
fn condition_1_as_printed_loses_the_path() {
    let embedding = small_embedding();
    let mut path = audited(&embedding, Preset::Paper, BarrierKind::Log);
    let mut tenth = Noise::allowed().with(|noise| noise.hessian = 0.1);
    assert!((0..20).any(|_| path.step(&mut tenth).is_err()));
}

#[test]
fn an_approximation_of_the_wrong_size_is_an_error() {
    struct Short;
    impl Approximations for Short {
        fn gradient(&mut self, _: &State) -> Result<Vec<f64>, Breakdown> {
            Ok(vec![0.0])
        }
    }
    let embedding = small_embedding();
    assert_eq!(
        audited(&embedding, Preset::Tuned, BarrierKind::Log).step(&mut Short),
        Err(Breakdown::Size("the gradient"))
    );
}

#[test]
fn a_step_size_that_is_not_positive_is_named() {
    let (embedding, mut constants) = (small_embedding(), Constants::new(Preset::Tuned, BarrierKind::Log));
    for growth in [0.0, -0.1, f64::NAN] {
        constants.growth = growth;
        assert_eq!(Path::new(&embedding, constants).err(), Some(Breakdown::Constant("growth")));
    }
}
