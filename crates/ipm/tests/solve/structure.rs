//! The reductions that only a large problem gets, on problems whose answers are known.

use crate::{assert_notes, certified, extended, problem, reaches, settings};
use fastrand::Rng;
use ipm::{Block, Method, Problem, Settings, Status};
use std::f64::consts::PI;

fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..n).flat_map(move |i| (i..n).map(move |j| (i, j)))
}

fn theta(n: usize, edges: impl Iterator<Item = (usize, usize)>) -> Problem {
    problem(&[Block::Psd(n)], |p| {
        p.objective().entries(0, pairs(n).map(|(i, j)| (i, j, 1.0)));
        p.constraint(1.0).entries(0, (0..n).map(|i| (i, i, 1.0)));
        edges.for_each(|(i, j)| _ = p.constraint(0.0).entry(0, i, j, 1.0));
    })
}

/// The reduction is made and undone, also for a warm start.
#[track_caller]
fn reduces(problem: &Problem, note: &str, optimum: f64) {
    assert_notes(problem, &Settings::default(), note);
    let cold = reaches(problem, &Settings::default(), optimum);
    let warm = reaches(problem, &settings(|s| s.warm_start = Some(cold.solution)), optimum);
    assert!(warm.iterations < cold.iterations);
}

#[test]
fn symmetric_constraints_share_a_multiplier() {
    // The Paley graph on q vertices has the Lovász number √q.
    let q = 29;
    let edges = pairs(q).filter(|(i, j)| (1..q).any(|k| k * k % q == j - i));
    let paley = theta(q, edges);
    reduces(&paley, "share 2 multipliers", (q as f64).sqrt());
    let cosine = (PI / 151.0).cos();
    let cycle = theta(151, (0..150).map(|i| (i, i + 1)).chain([(0, 150)]));
    reduces(&cycle, "share 2 multipliers", 151.0 * cosine / (1.0 + cosine));
    let negative =
        extended(&paley, |p| _ = p.constraint(-1.0).entries(0, pairs(q).map(|(i, j)| (i, j, 1.0))));
    assert_notes(&negative, &Settings::default(), "multipliers");
    certified(&negative, &Settings::default(), Status::PrimalInfeasible);
}

#[test]
fn constraints_between_parts_hold_by_themselves() {
    let problem = problem(&[Block::Psd(4)], |p| {
        p.objective().entries(0, [(0, 1, 1.0), (2, 3, -2.0)]);
        (0..4).for_each(|i| _ = p.constraint(1.0).entry(0, i, i, 1.0));
        p.constraint(0.0).entries(0, [(0, 2, 1.0), (1, 3, 3.0)]);
    });
    assert_notes(&problem, &Settings::default(), "1 constraints hold by a symmetry of signs");
    reaches(&problem, &Settings::default(), 6.0);
}

fn weight((i, j): (usize, usize)) -> f64 {
    (1.0 + i as f64) * (1.0 + j as f64) / 100.0
}

/// The trace times `sign` is maximised. Off its diagonal, `X` is minus the weights.
fn nearly_fixed(n: usize, sign: f64) -> Problem {
    problem(&[Block::Psd(n)], |p| {
        p.objective().entries(0, (0..n).map(|i| (i, i, sign)));
        for (i, j) in pairs(n).filter(|(i, j)| i != j) {
            p.constraint(-2.0 * weight((i, j))).entry(0, i, j, 1.0);
        }
    })
}

#[test]
fn the_other_side_is_solved_where_few_entries_are_open() {
    // The least trace makes `X` a Laplacian.
    let weights: f64 = pairs(30).filter(|(i, j)| i != j).map(weight).sum();
    reduces(&nearly_fixed(30, -1.0), "the other side has 30 constraints for 435", -2.0 * weights);
    let infeasible = extended(&nearly_fixed(30, -1.0), |p| {
        _ = p.constraint(1.0).entries(0, [(28, 28, 1.0), (29, 29, 1.0)])
    });
    for (problem, status) in
        [(infeasible, Status::PrimalInfeasible), (nearly_fixed(30, 1.0), Status::DualInfeasible)]
    {
        assert_notes(&problem, &Settings::default(), "the other side");
        certified(&problem, &Settings::default(), status);
    }
}

#[test]
fn a_dense_objective_of_rank_one_becomes_a_border() {
    // In a bipartite graph with a perfect matching, the largest stable set has half of the vertices.
    let (n, mut random) = (260, Rng::with_seed(1));
    let chords = (0..n - 20).step_by(4).map(|i| (i, i + 3 + 2 * random.usize(..8)));
    let problem = theta(n, (0..n - 1).map(|i| (i, i + 1)).chain(chords));
    assert_notes(&problem, &Settings::default(), "becomes a border");
    for method in [Method::Auto, Method::PrimalDual] {
        reaches(&problem, &settings(|s| s.method = method), n as f64 / 2.0);
    }
}

#[test]
fn rows_that_fixed_entries_make_parallel_are_merged() {
    for seed in 0..6 {
        let (mut random, cut) =
            (Rng::with_seed(seed), sdp_problem::generate::max_cut(40, 200, seed).unwrap());
        let sides = Vec::from_iter((0..40).map(|_| if random.bool() { 1.0 } else { -1.0 }));
        let fix = |rows: usize| {
            let links = pairs(rows).filter(|&(i, j)| j == i + 1 || j == i + 3);
            extended(&cut, |p| {
                links.for_each(|(i, j)| _ = p.constraint(2.0 * sides[i] * sides[j]).entry(0, i, j, 1.0))
            })
        };
        let value = cut.objective().iter().map(|e| e.weighted() * sides[e.row()] * sides[e.column()]).sum();
        assert_notes(&fix(15), &Settings::default(), "14 rows of X are parallel");
        reaches(&fix(40), &Settings::default(), value);
        assert!(certified(&fix(15), &Settings::default(), Status::Optimal).errors.primal_objective > value);
        let odd = extended(&fix(15), |p| _ = p.constraint(-2.0 * sides[0] * sides[2]).entry(0, 0, 2, 1.0));
        certified(&odd, &Settings::default(), Status::PrimalInfeasible);
    }
}
