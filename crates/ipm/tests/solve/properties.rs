//! Planted answers, and the changes to a problem that must leave its answer alone.

use crate::instances::{Data, Generator, add_multiple};
use crate::{METHODS, certified, observed, reaches, settings};
use ipm::{BarrierKind, HessianMode, Method, Settings, Status};
use sdp_linalg::vector;

const SEEDS: std::ops::Range<u64> = 0..40;

#[test]
fn every_method_and_hessian_finds_a_planted_optimum() {
    for seed in SEEDS {
        let (data, optimum) = Generator::new(seed).feasible();
        for method in METHODS {
            for hessian in [HessianMode::Auto, HessianMode::Lazy, HessianMode::Exact] {
                reaches(&data.problem(), &settings(|s| (s.method, s.hessian) = (method, hessian)), optimum);
            }
        }
    }
}

#[test]
fn long_step_finds_it_with_the_other_barriers() {
    for seed in 0..6 {
        let (data, optimum) = Generator::new(seed).feasible();
        for barrier in [BarrierKind::Volumetric, BarrierKind::Hybrid] {
            let outcome = reaches(&data.problem(), &settings(|s| s.barrier = barrier), optimum);
            assert_eq!((outcome.method, outcome.barrier), (Method::LongStep, barrier));
        }
    }
}

#[test]
fn long_step_needs_no_help_to_become_feasible_and_return_x() {
    let settings = settings(|s| (s.method, s.tolerance) = (Method::LongStep, Some(1e-6)));
    for seed in SEEDS {
        let (outcome, iterations) = observed(&Generator::new(seed).without_trace().problem(), &settings);
        assert_eq!(outcome.status, Status::Optimal);
        assert!(iterations.iter().all(|at| at.method == Method::LongStep), "seed {seed}");
    }
}

#[test]
fn planted_infeasibility_gets_its_ray() {
    for seed in SEEDS {
        for method in METHODS {
            let (mut generator, settings) = (Generator::new(seed), settings(|s| s.method = method));
            certified(&generator.primal_infeasible().problem(), &settings, Status::PrimalInfeasible);
            certified(&generator.dual_infeasible().problem(), &settings, Status::DualInfeasible);
        }
    }
}

/// `change` returns the factor by which it scales the optimum.
fn keeps_the_answer(change: impl Fn(&mut Data, &mut fastrand::Rng) -> f64) {
    for seed in SEEDS {
        let (mut generator, settings) = (Generator::new(seed), Settings::default());
        let (mut data, optimum) = generator.feasible();
        let factor = change(&mut data, &mut generator.random);
        reaches(&data.problem(), &settings, factor * optimum);
        let mut data = generator.primal_infeasible();
        change(&mut data, &mut generator.random);
        certified(&data.problem(), &settings, Status::PrimalInfeasible);
    }
}

#[test]
fn permuting_the_constraints_keeps_the_answer() {
    keeps_the_answer(|data, random| {
        random.shuffle(&mut data.constraints);
        1.0
    });
}

#[test]
fn rescaling_the_constraints_and_the_objective_keeps_the_answer() {
    keeps_the_answer(|data, random| {
        for (a, b) in &mut data.constraints {
            let factor = 10f64.powf(12.0 * random.f64() - 6.0).copysign(random.f64() - 0.5);
            vector::scale(factor, a.values_mut());
            *b *= factor;
        }
        let factor = 10f64.powf(4.0 * random.f64());
        vector::scale(factor, data.objective.values_mut());
        factor
    });
}

#[test]
fn repeating_and_combining_constraints_keeps_the_answer() {
    keeps_the_answer(|data, random| {
        for weight in [0.0, 0.0, 1.0, -0.37] {
            let [(mut a, b), (other, other_rhs)] =
                [(); 2].map(|()| random.choice(&data.constraints).unwrap().clone());
            add_multiple(weight, &other, &mut a);
            data.constraints.push((a, b + weight * other_rhs));
        }
        random.shuffle(&mut data.constraints);
        1.0
    });
}

#[test]
fn a_repeat_that_disagrees_is_infeasible() {
    for seed in SEEDS {
        let mut generator = Generator::new(seed);
        let (mut data, _) = generator.feasible();
        let (a, b) = generator.random.choice(&data.constraints).unwrap().clone();
        data.constraints.push((a, b + 0.01));
        certified(&data.problem(), &Settings::default(), Status::PrimalInfeasible);
    }
}

#[test]
fn data_of_absurd_size_ends_in_a_status_with_finite_numbers() {
    for (seed, size) in (0..).zip([1e-300, 1e-150, 1e150, 1e300].repeat(4)) {
        let (mut data, _) = Generator::new(seed).feasible();
        match seed / 4 {
            0 => vector::scale(size, data.objective.values_mut()),
            1 => data.constraints.iter_mut().for_each(|(_, b)| *b *= size),
            2 => vector::scale(size, data.constraints[1].0.values_mut()),
            _ => data.constraints[1].0.set(0, 0, 1, size),
        }
        let problem = data.problem();
        for method in METHODS {
            let outcome = ipm::solve(&problem, &settings(|s| s.method = method)).unwrap();
            assert!(outcome.solution.is_finite() && outcome.errors.worst().is_finite(), "{seed} {method}");
            assert!(outcome.status != Status::Optimal || outcome.solution.errors(&problem).worst() <= 1e-7);
        }
    }
}
