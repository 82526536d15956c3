//! The factored method, against the dense one.

use crate::{assert_notes, certified, dense_optimum, extended, observed, problem, reaches, settings};
use fastrand::Rng;
use ipm::{Block, Error, Method, Problem, Settings, Status};
use sdp_problem::generate::{lovasz_theta, max_cut};

pub fn factored() -> Settings {
    settings(|s| s.method = Method::Factored)
}

/// No other method runs, and the optimum is the dense method's.
#[track_caller]
fn solves_alone(problem: &Problem) {
    let outcome = reaches(problem, &factored(), dense_optimum(problem));
    assert!(observed(problem, &factored()).1.iter().all(|at| at.method == Method::Factored));
    let (product, x) = (outcome.factor.unwrap().to_dense(problem).x, outcome.solution.x);
    assert!(product.values().iter().zip(x.values()).all(|(a, b)| (a - b).abs() <= 1e-10 * a.abs()));
    assert!(sdp_linalg::Cholesky::new(x.matrix(0).to_owned()).is_ok(), "X is positive definite");
}

#[test]
fn a_fixed_diagonal_in_any_units_and_blocks() {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let orders = Vec::from_iter((0..=seed % 3).map(|_| random.usize(5..50)));
        solves_alone(&problem(&Vec::from_iter(orders.iter().map(|&n| Block::Psd(n))), |p| {
            for (block, &n) in orders.iter().enumerate() {
                let units = Vec::from_iter((0..n).map(|_| 4f64.powf(random.f64())));
                for i in 0..n {
                    let (j, weight) = ([(i + 1) % n, random.usize(..n)], (random.f64() - 0.5).signum());
                    p.objective().entries(
                        block,
                        j.map(|j| (i.min(j), i.max(j), (random.f64() - 0.6) / (units[i] * units[j]))),
                    );
                    p.constraint(weight * units[i].powi(2)).entry(block, i, i, weight);
                }
            }
        }));
    }
}

#[test]
fn a_few_further_constraints_as_in_bisection() {
    for (seed, n) in [(1, 40), (2, 60)] {
        let cut = max_cut(n, 4 * n, seed).unwrap();
        let ones = || (0..n).flat_map(|i| (i..n).map(move |j| (i, j, 1.0)));
        solves_alone(&extended(&cut, |p| _ = p.constraint(100.0).entries(0, ones())));
        solves_alone(&extended(&cut, |p| _ = p.constraint(0.5).entries(0, [(0, 1, 1.0), (2, 3, -0.5)])));
        solves_alone(&extended(&cut, |p| {
            let slack = p.block(Block::Diagonal(1));
            p.constraint(200.0).entries(0, ones()).entry(slack, 0, 0, -1.0);
        }));
        let balanced = extended(&cut, |p| _ = p.constraint(0.0).entries(0, ones()));
        reaches(&balanced, &factored(), dense_optimum(&balanced));
    }
}

#[test]
fn it_hands_over_what_it_cannot_prove() {
    let theta = lovasz_theta(20, 50, 1).unwrap();
    assert_notes(&theta, &factored(), "needs a fixed diagonal");
    reaches(&theta, &factored(), dense_optimum(&theta));
    let infeasible = extended(&max_cut(20, 50, 1).unwrap(), |p| _ = p.constraint(3.0).entry(0, 0, 1, 1.0));
    assert_notes(&infeasible, &factored(), "factored hands over");
    certified(&infeasible, &factored(), Status::PrimalInfeasible);
}

#[test]
fn a_factor_is_solved_where_a_dense_solution_is_refused() {
    let problem = max_cut(2100, 5000, 1).unwrap();
    let within = |dense| {
        settings(|s| (s.method, s.memory_limit, s.dense_solution) = (Method::Factored, Some(30 << 20), dense))
    };
    let error = ipm::solve(&problem, &within(Some(true))).unwrap_err();
    assert!(matches!(&error, Error::OutOfMemory { driver, .. } if driver.contains("dense X")), "{error}");
    let outcome = ipm::solve(&problem, &within(None)).unwrap();
    assert!(outcome.status == Status::Optimal && outcome.solution.x.values().is_empty());
    assert_eq!(ipm::check_factored(&problem, &outcome.factor.unwrap(), 1e-7).status, Some(Status::Optimal));
}

#[test]
fn a_factor_never_passes_with_smaller_errors_than_in_full() {
    let problem = max_cut(60, 200, 3).unwrap();
    let optimal = certified(&problem, &factored(), Status::Optimal).factor.unwrap();
    for size in [1e-5, 1e-3, 0.1] {
        let [mut indefinite, mut infeasible, mut loose] = [(); 3].map(|()| optimal.clone());
        indefinite.y[0] -= 30.0 * size;
        indefinite.y[1] += 30.0 * size;
        infeasible.factors[0].row_mut(7).mapv_inplace(|value| value * (1.0 + size));
        loose.y.iter_mut().for_each(|y| *y += size);
        for point in [indefinite, infeasible, loose] {
            let (bounded, exact) = (point.errors(&problem, 1e-7), point.to_dense(&problem).errors(&problem));
            for (bound, exact) in bounded.dimacs.iter().zip(exact.dimacs) {
                assert!(bound.abs() >= exact.abs() - 1e-12, "{bounded:?} for {exact}");
            }
            let is_optimal = ipm::check_factored(&problem, &point, 1e-7).status == Some(Status::Optimal);
            assert!(!is_optimal || exact.overall() <= 1e-7, "{exact:?}");
        }
    }
}
