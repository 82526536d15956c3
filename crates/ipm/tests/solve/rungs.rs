//! The lazy Hessian through whole solves.

use crate::{certified, observed, reaches, settings};
use ipm::{HessianMode, MemoryEstimate, Method, Rung, Settings, Status};
use sdp_problem::generate::{completion, lovasz_theta};

/// `auto` would try splitting first on these.
fn primal_dual() -> Settings {
    settings(|s| s.method = Method::PrimalDual)
}

#[test]
fn a_low_rank_solution_needs_no_factor_at_all() {
    let problem = completion(100, 100, 2, 2200, 0).unwrap();
    let exact = certified(&problem, &settings(|s| s.hessian = HessianMode::Exact), Status::Optimal);
    assert!(exact.hessian.factorizations >= exact.iterations && exact.hessian.low_rank_updates == 0);
    let lazy = reaches(&problem, &primal_dual(), exact.errors.primal_objective).hessian;
    assert!(
        lazy.low_rank_updates > 0 && lazy.factorizations == 0 && lazy.flops < exact.hessian.flops,
        "{lazy:?}"
    );
}

#[test]
fn no_update_is_built_while_the_plain_rung_is_cheaper() {
    // The known entries of a matrix of rank 1 also look like a product of row units, and are none.
    // With 3,000 entries of rank 2 both rungs cost about the same, and rounding decides.
    let of_rank_two = (0..3).map(|seed| completion(110, 110, 2, 5000, seed));
    for problem in of_rank_two.chain([completion(150, 150, 1, 5000, 0)]) {
        let work = certified(&problem.unwrap(), &primal_dual(), Status::Optimal).hessian;
        assert_eq!((work.low_rank_updates, work.factorizations), (0, 0), "{work:?}");
    }
}

#[test]
fn an_update_takes_over_where_a_low_rank_defeats_the_split_rung() {
    let (outcome, iterations) = observed(&completion(100, 100, 3, 3500, 0).unwrap(), &primal_dual());
    assert!(iterations.iter().any(|at| at.rung == Some(Rung::Split)));
    assert!(
        outcome.status == Status::Optimal && outcome.hessian.factorizations == 0,
        "{:?}",
        outcome.hessian
    );
}

#[test]
fn both_methods_solve_from_every_rung_down() {
    let problem = completion(20, 20, 2, 250, 1).unwrap();
    let optimum = certified(&problem, &primal_dual(), Status::Optimal).errors.primal_objective;
    for method in [Method::PrimalDual, Method::LongStep] {
        for (index, rung) in Rung::ALL.iter().enumerate().filter(|it| *it.1 >= Rung::Gram) {
            if (method, *rung) == (Method::LongStep, Rung::Split) {
                continue;
            }
            let skipped = Rung::ALL[..index].to_vec();
            let settings =
                settings(|s| (s.method, s.hessian, s.skipped_rungs) = (method, HessianMode::Lazy, skipped));
            reaches(&problem, &settings, optimum);
            let (_, iterations) = observed(&problem, &settings);
            let mut used: Vec<_> =
                iterations.iter().filter(|at| at.method == method).filter_map(|at| at.rung).collect();
            // An update of rank zero is the Gram rung.
            used.retain(|&used| used != Rung::Gram || *rung != Rung::LowRank);
            assert_eq!(used.iter().min(), Some(rung), "{method}");
        }
    }
}

#[test]
fn where_no_factor_fits_the_best_iterate_comes_with_the_reason() {
    let problem = lovasz_theta(50, 600, 1).unwrap();
    let least = MemoryEstimate::new(&problem, &primal_dual()).least;
    let settings = settings(|s| (s.memory_limit, s.tolerance) = (Some(least + 100_000), Some(1e-13)));
    let outcome = ipm::solve(&problem, &settings).unwrap();
    assert_eq!((outcome.status, outcome.hessian.factorizations), (Status::Stalled, 0));
    assert!(outcome.reason.unwrap().contains("more than is available"));
    assert!(outcome.errors.worst() < 1e-4, "{:?}", outcome.errors);
}

#[test]
fn a_solution_of_high_rank_needs_no_factor_either() {
    let theta = lovasz_theta(120, 3000, 1).unwrap();
    // Each bound on an entry of `X` brings a diagonal block.
    let bounded = crate::extended(&theta, |p| {
        let slacks = p.block(ipm::Block::Diagonal(119));
        (0..119).for_each(|i| _ = p.constraint(-0.002).entry(0, i, i + 1, 1.0).entry(slacks, i, i, -1.0));
    });
    for problem in [theta, bounded] {
        certified(&problem, &primal_dual(), Status::Optimal);
        let (outcome, iterations) = observed(&problem, &primal_dual());
        assert_eq!((outcome.hessian.factorizations, iterations.last().unwrap().rung), (0, Some(Rung::Split)));
    }
}
