//! Limits, interruption, the choice of method, and repeatability.

use crate::{certified, observed, settings};
use ipm::{BarrierKind, Error, Iteration, Method, Settings, Status};
use sdp_problem::generate::{completion, lovasz_theta, max_cut};
use std::{ops::ControlFlow, time::Duration};

#[test]
fn each_limit_has_its_status_and_a_finite_iterate() {
    let problem = max_cut(30, 90, 1).unwrap();
    for method in [Method::PrimalDual, Method::LongStep] {
        let limited = ipm::solve(&problem, &settings(|s| (s.method, s.max_iterations) = (method, Some(3))));
        let late =
            ipm::solve(&problem, &settings(|s| (s.method, s.time_limit) = (method, Some(Duration::ZERO))));
        let mut stop =
            |at: &Iteration| if at.index < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        let stopped = ipm::solve_observed(&problem, &settings(|s| s.method = method), &mut stop);
        let expected = [(Status::IterationLimit, 3), (Status::TimeLimit, 0), (Status::Interrupted, 2)];
        for (outcome, expected) in [limited, late, stopped].map(Result::unwrap).into_iter().zip(expected) {
            assert_eq!((outcome.status, outcome.iterations), expected);
            assert!(outcome.solution.is_finite() && outcome.reason.is_some());
            assert_eq!(outcome.errors.dimacs, outcome.solution.errors(&problem).dimacs);
        }
    }
}

#[test]
fn a_problem_that_cannot_fit_is_refused_with_its_size() {
    let error = ipm::solve(&max_cut(400, 2000, 1).unwrap(), &settings(|s| s.memory_limit = Some(1 << 20)));
    assert!(matches!(error, Err(Error::OutOfMemory { driver, .. }) if driver.contains("400")));
}

#[test]
fn settings_that_make_no_sense_are_errors() {
    let (problem, other) = (max_cut(5, 6, 1).unwrap(), max_cut(6, 6, 1).unwrap());
    for (name, settings) in [
        ("tolerance", settings(|s| s.tolerance = Some(f64::NAN))),
        ("threads", settings(|s| s.threads = Some(0))),
        ("audit", settings(|s| s.audit = true)),
        ("barrier", settings(|s| (s.method, s.barrier) = (Method::PrimalDual, BarrierKind::Hybrid))),
        ("warm start", settings(|s| s.warm_start = Some(ipm::Solution::zeros(&other)))),
    ] {
        let error = ipm::solve(&problem, &settings).unwrap_err();
        assert!(matches!(error, Error::InvalidSetting { setting, .. } if setting == name), "{error}");
    }
}

/// A max-cut with too many further constraints for a factor.
fn with_sparse_slack() -> ipm::Problem {
    crate::extended(&max_cut(400, 1200, 1).unwrap(), |p| {
        (0..70).for_each(|i| _ = p.constraint(0.0).entries(0, [(i, i + 200, 1.0), (i + 100, i + 300, 1.0)]))
    })
}

#[test]
fn auto_chooses_by_structure() {
    let method = |problem| certified(&problem, &Settings::default(), Status::Optimal).method;
    assert_eq!(method(max_cut(400, 800, 1).unwrap()), Method::Factored);
    assert_eq!(method(with_sparse_slack()), Method::LongStep);
    assert_eq!(method(lovasz_theta(40, 200, 1).unwrap()), Method::PrimalDual);
}

#[test]
fn a_method_that_stalls_hands_over_to_the_other() {
    for (problem, first, second) in [
        (with_sparse_slack(), Method::LongStep, Method::PrimalDual),
        (lovasz_theta(20, 50, 1).unwrap(), Method::PrimalDual, Method::LongStep),
    ] {
        let (outcome, iterations) = observed(
            &problem,
            &settings(|s| (s.tolerance, s.precision) = (Some(1e-20), ipm::Precision::Double)),
        );
        let mut methods: Vec<_> = iterations.iter().map(|at| at.method).collect();
        methods.dedup();
        assert_eq!((outcome.status, &methods[..2]), (Status::Stalled, &[first, second][..]));
        assert!(outcome.errors.worst() < 1e-9, "the best iterate is kept: {:?}", outcome.errors);
    }
}

#[test]
fn solves_repeat_bit_for_bit_even_side_by_side() {
    let settings = settings(|s| s.threads = Some(2));
    for problem in [max_cut(300, 900, 2), lovasz_theta(70, 800, 2), completion(50, 50, 2, 1200, 2)] {
        let problem = problem.unwrap();
        let solve = || certified(&problem, &settings, Status::Optimal).solution;
        let alone = solve();
        std::thread::scope(|scope| {
            for thread in [scope.spawn(solve), scope.spawn(solve)] {
                assert!(thread.join().unwrap() == alone);
            }
        });
    }
}

#[test]
fn a_pulse_stops_a_solve_within_an_iteration() {
    struct Impatient;

    impl ipm::Observer for Impatient {
        fn iteration(&mut self, _: &Iteration) -> ControlFlow<()> {
            ControlFlow::Continue(())
        }

        fn pulse(&mut self) -> ControlFlow<()> {
            ControlFlow::Break(())
        }
    }

    // One factor of this Hessian takes 3e12 flops.
    let problem = lovasz_theta(300, 20_000, 1).unwrap();
    let exact = settings(|s| (s.hessian, s.threads) = (ipm::HessianMode::Exact, Some(1)));
    let outcome = ipm::solve_observed(&problem, &exact, &mut Impatient).unwrap();
    assert_eq!((outcome.status, outcome.iterations), (Status::Interrupted, 0));
    assert_eq!(outcome.errors.dimacs, outcome.solution.errors(&problem).dimacs);
}
