//! One small problem for each reduction, answered on the caller's own data.

use crate::{METHODS, assert_notes, certified, problem, reaches, settings};
use ipm::{Block, Problem, Settings, Status};

#[track_caller]
fn reduces(problem: &Problem, note: &str, optimum: f64) {
    assert_notes(problem, &Settings::default(), note);
    for method in METHODS {
        reaches(problem, &settings(|s| s.method = method), optimum);
    }
}

#[test]
fn a_block_that_falls_apart_is_split() {
    let problem = problem(&[Block::Psd(6)], |p| {
        p.objective().entries(0, [(0, 3, 1.0), (1, 4, -2.0), (2, 2, 3.0), (5, 5, -1.0)]);
        (0..5).for_each(|i| _ = p.constraint(1.0).entry(0, i, i, 1.0));
    });
    reduces(&problem, "2 matrices of order up to 2 and 1 scalars; 1 unused rows dropped", 9.0);
}

#[test]
fn a_split_free_variable_is_eliminated() {
    // max t with X + tI = diag(2, 3), and t = u − v.
    let problem = problem(&[Block::Psd(2), Block::Diagonal(2)], |p| {
        let t = [(0, 0, 1.0), (1, 1, -1.0)];
        p.objective().entries(1, t);
        p.constraint(-2.0).entry(0, 0, 0, 1.0).entries(1, t);
        p.constraint(3.0).entry(0, 1, 1, 1.0).entries(1, t);
        p.constraint(0.0).entry(0, 0, 1, 1.0);
    });
    reduces(&problem, "1 pairs of scalars are free variables", -2.0);
}

#[test]
fn rows_that_a_constraint_zeroes_are_removed() {
    let problem = problem(&[Block::Psd(3)], |p| {
        p.objective().entries(0, [(0, 1, 1.0), (0, 2, 1.0), (2, 2, 5.0)]);
        p.constraint(0.0).entry(0, 2, 2, 1.0);
        p.constraint(2.0).identity(0, 1.0);
    });
    reduces(&problem, "force 1 rows of X to zero", 2.0);
}

#[test]
fn a_forced_null_vector_is_removed() {
    // Bisecting a cycle of six vertices: the signs alternate.
    let problem = problem(&[Block::Psd(6)], |p| {
        p.objective().entries(0, (0..6).map(|i| (i, (i + 1) % 6, -0.5)));
        p.constraint(0.0).dense(0, ndarray::Array2::ones((6, 6)).view());
        (0..6).for_each(|i| _ = p.constraint(1.0).entry(0, i, i, 1.0));
    });
    reduces(&problem, "constraint 1 forces a null vector", 6.0);
}

#[test]
fn a_feasibility_problem_needs_no_multipliers_to_undo_a_chain_of_faces() {
    // Each zero on the diagonal forces the next, so the multipliers that undo them square each time.
    let problem = problem(&[Block::Psd(9)], |p| {
        p.constraint(0.0).entry(0, 0, 0, 1.0);
        (1..7).for_each(|i| _ = p.constraint(0.0).entries(0, [(i, i, 1.0), (i - 1, 8, 1.0)]));
        p.constraint(1.0).entries(0, [(7, 7, 1.0), (6, 8, 1.0), (8, 8, -1.0)]);
    });
    reduces(&problem, "7 facial reductions force 7 rows of X to zero", 0.0);
}

#[test]
fn a_homogeneous_problem_gets_a_solution_of_full_rank_between_its_sides() {
    // X is forced to be a multiple of vv': by diagonal entries for v = e₂, and otherwise for v = (1, 1, 1).
    let plain = problem(&[Block::Psd(3)], |p| _ = p.constraint(0.0).entries(0, [(0, 0, 1.0), (1, 1, 2.0)]));
    let hidden = problem(&[Block::Psd(3)], |p| {
        let places = [(0, 1), (0, 2), (1, 2), (1, 1), (2, 2)];
        let weight = |i, j| if i == j { -1.0 } else { -0.5 };
        places
            .into_iter()
            .for_each(|(i, j)| _ = p.constraint(0.0).entries(0, [(0, 0, 1.0), (i, j, weight(i, j))]));
    });
    for problem in [plain, hidden] {
        let s = certified(&problem, &settings(|s| s.tolerance = Some(1e-10)), Status::Optimal).solution.s;
        assert!(sdp_linalg::eigenvalues(s.matrix(0)).unwrap()[1] > 0.1, "{s:?}");
    }
}

#[test]
fn empty_and_repeated_constraints_are_dropped() {
    let problem = problem(&[Block::Psd(2)], |p| {
        p.objective().entry(0, 0, 1, 1.0);
        p.constraint(0.0);
        [1.0, 3.0].into_iter().for_each(|size| _ = p.constraint(size).identity(0, size));
    });
    reduces(&problem, "2 empty or dependent constraints dropped", 1.0);
}

#[test]
fn a_face_that_presolve_cannot_see_costs_no_method_its_accuracy() {
    // The constraints differ by X₁₁ = 0.
    let problem = problem(&[Block::Psd(3)], |p| {
        p.objective().entries(0, [(0, 0, 1.0), (0, 2, 1.0)]);
        p.constraint(1.0).identity(0, 1.0).entry(0, 1, 2, 0.1);
        p.constraint(1.0).identity(0, 1.0).entries(0, [(1, 1, 1.0), (1, 2, 0.1)]);
    });
    for method in METHODS {
        reaches(&problem, &settings(|s| s.method = method), (1.0 + 5f64.sqrt()) / 2.0);
    }
}

#[test]
fn presolve_alone_answers_trivial_problems() {
    let unconstrained = |block, sign| problem(&[block], |p| _ = p.objective().identity(0, sign));
    let contradictory = problem(&[Block::Psd(2)], |p| _ = p.constraint(1.0));
    for (problem, status) in [
        (unconstrained(Block::Psd(3), -1.0), Status::Optimal),
        (unconstrained(Block::Psd(3), 1.0), Status::DualInfeasible),
        (unconstrained(Block::Free(2), -1.0), Status::DualInfeasible),
        (problem(&[], |_| {}), Status::Optimal),
        (contradictory, Status::PrimalInfeasible),
    ] {
        assert_eq!(certified(&problem, &Settings::default(), status).iterations, 0);
    }
}

#[test]
fn a_duality_gap_is_never_called_optimal() {
    // The primal optimum is −1 and the dual's is 0.
    let problem = problem(&[Block::Psd(3)], |p| {
        p.objective().entry(0, 2, 2, -1.0);
        p.constraint(0.0).entry(0, 0, 0, 1.0);
        p.constraint(1.0).entries(0, [(0, 1, 1.0), (2, 2, 1.0)]);
    });
    for method in METHODS {
        let outcome = ipm::solve(&problem, &settings(|s| s.method = method)).unwrap();
        assert_eq!(outcome.status, Status::OptimalOnFace);
        assert!((outcome.errors.primal_objective + 1.0).abs() < 1e-6, "{:?}", outcome.errors);
    }
}
