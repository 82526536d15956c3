//! Starting from an earlier iterate, or from the solution of a nearby problem.

use crate::instances::{Generator, add_multiple};
use crate::{METHODS, certified, reaches, settings};
use ipm::{Settings, Solution, Status};

#[test]
fn an_interrupted_solve_resumes_where_it_stopped() {
    let (mut cold, mut resumed) = (0, 0);
    for seed in 0..20 {
        let (data, optimum) = Generator::new(seed).feasible();
        let problem = data.problem();
        let whole = reaches(&problem, &Settings::default(), optimum).iterations;
        let start = ipm::solve(&problem, &settings(|s| s.max_iterations = Some(whole - 3))).unwrap().solution;
        resumed += reaches(&problem, &settings(|s| s.warm_start = Some(start)), optimum).iterations;
        cold += whole;
    }
    assert!(2 * resumed < cold, "{resumed} iterations against {cold}");
}

#[test]
fn a_slightly_changed_problem_takes_fewer_iterations() {
    let (mut cold, mut warm) = (0, 0);
    for seed in 0..20 {
        let mut generator = Generator::new(seed);
        let (mut data, _) = generator.feasible();
        let start = certified(&data.problem(), &Settings::default(), Status::Optimal).solution;
        add_multiple(1e-3, &generator.symmetric(), &mut data.objective);
        data.constraints.iter_mut().for_each(|(_, b)| *b += 1e-3 * generator.random.f64());
        let afresh = certified(&data.problem(), &Settings::default(), Status::Optimal);
        let settings = settings(|s| s.warm_start = Some(start));
        warm += reaches(&data.problem(), &settings, afresh.errors.primal_objective).iterations;
        cold += afresh.iterations;
    }
    assert!(4 * warm < 3 * cold, "{warm} iterations against {cold}");
}

#[test]
fn a_useless_start_does_no_harm() {
    for seed in 0..10 {
        let mut generator = Generator::new(seed);
        let (data, optimum) = generator.feasible();
        let problem = data.problem();
        let indefinite =
            Solution::new(generator.symmetric(), vec![1e6; data.constraints.len()], generator.symmetric());
        for start in [Solution::zeros(&problem), indefinite] {
            for method in METHODS {
                reaches(
                    &problem,
                    &settings(|s| (s.method, s.warm_start) = (method, Some(start.clone()))),
                    optimum,
                );
            }
        }
    }
}
