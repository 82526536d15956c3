//! Sparse problems, solved on the cliques of their pattern.

use crate::{assert_notes, certified, dense_optimum, extended, problem, reaches, settings};
use fastrand::Rng;
use ipm::{Block, Problem, Settings, Status};

/// A banded problem with both interiors and no fixed diagonal, whose first `hubs` rows meet all others.
fn banded(n: usize, width: usize, hubs: usize) -> Problem {
    let mut random = Rng::with_seed((n + width) as u64);
    problem(&[Block::Psd(n), Block::Diagonal(2)], |p| {
        p.constraint(1.0).entries(1, [(0, 0, 1.0), (1, 1, 2.0)]);
        p.objective().entry(1, 1, 1, 1.0);
        for i in 0..n {
            let near = i + 1..if i < hubs { n } else { n.min(i + 1 + width) };
            p.objective().entries(0, near.map(|j| (i, j, random.f64() - 0.5)));
            p.constraint(1.0 + random.f64())
                .entries(0, [(i, i, 1.0), (i.saturating_sub(1), i, 0.2 * random.f64())]);
        }
    })
}

#[test]
fn the_completed_point_is_optimal_in_full() {
    for problem in [banded(300, 1, 0), banded(350, 4, 0), banded(400, 2, 2)] {
        assert_notes(&problem, &Settings::default(), "cliques of order");
        let outcome = reaches(&problem, &Settings::default(), dense_optimum(&problem));
        assert!(4 * outcome.factor.unwrap().rank() < problem.order());
    }
}

#[test]
fn a_band_that_cannot_be_dense_is_solved() {
    let problem = banded(3000, 2, 0);
    let settings = settings(|s| (s.memory_limit, s.dense_solution) = (Some(70 << 20), Some(false)));
    let outcome = ipm::solve(&problem, &settings).unwrap();
    assert_eq!(outcome.status, Status::Optimal, "{:?}", outcome.reason);
    assert_eq!(ipm::check_factored(&problem, &outcome.factor.unwrap(), 1e-7).status, Some(Status::Optimal));
}

#[test]
fn infeasible_cliques_lead_to_a_ray_in_full() {
    let problem = extended(&banded(300, 2, 0), |p| _ = p.constraint(50.0).entry(0, 10, 12, 1.0));
    assert_notes(&problem, &Settings::default(), "the decomposition hands over");
    certified(&problem, &Settings::default(), Status::PrimalInfeasible);
}
