use super::*;

#[test]
fn a_seed_fixes_the_problem() {
    let kinds: [fn(u64) -> Problem; 6] = [
        |seed| max_cut(9, 14, seed).unwrap(),
        |seed| lovasz_theta(9, 14, seed).unwrap(),
        |seed| completion(5, 4, 2, 11, seed).unwrap(),
        |seed| moment_relaxation(4, 2, seed).unwrap(),
        |seed| rotations(5, 3, 0.1, seed).unwrap(),
        |seed| planted(5, 9, 2, seed).unwrap().problem,
    ];
    for kind in kinds {
        assert_eq!(kind(1), kind(1));
        assert_ne!(kind(1), kind(2));
    }
}

#[test]
fn complete_graphs_have_every_edge_once() {
    let cut = max_cut(7, 21, 0).unwrap();
    assert_eq!(cut.objective().len(), 28);
    assert!(cut.objective().iter().all(|e| e.value() == if e.row() == e.column() { 1.5 } else { -0.25 }));
    let theta = lovasz_theta(7, 21, 0).unwrap();
    let mut sum = theta.adjoint(&[2.0; 22]);
    sum.add_identity(-1.0);
    assert!(sum.values().iter().all(|&value| value == 1.0));
}

#[test]
fn a_fully_observed_matrix_has_the_rank_asked_for() {
    let problem = completion(6, 4, 2, 24, 3).unwrap();
    let matrix = ndarray::ArrayView2::from_shape((6, 4), problem.rhs()).unwrap();
    let spectrum = sdp_linalg::eigenvalues(matrix.t().dot(&matrix).view()).unwrap();
    assert!(spectrum[1].abs() < 1e-12 && spectrum[2] > 1e-3, "{spectrum}");
    assert_eq!(completion(500, 500, 2, 60_000, 0).unwrap().nonzeros(), 60_000);
}

#[test]
fn the_moments_of_a_corner_give_a_moment_matrix_of_ones() {
    let problem = moment_relaxation(6, 2, 0).unwrap();
    assert_eq!((problem.order(), problem.constraint_count()), (1 + 6 + 15, 6 + 15 + 20 + 15));
    assert!(problem.slack(&[1.0; 56]).values().iter().all(|&value| value == 1.0));
}

#[test]
fn planted_solutions_are_optimal_and_have_their_rank() {
    for (order, constraints, rank) in [(1, 1, 1), (2, 2, 1), (6, 20, 2), (9, 4, 9), (12, 36, 3)] {
        let Planted { problem, solution, optimum } = planted(order, constraints, rank, 5).unwrap();
        let errors = solution.errors(&problem);
        assert!(errors.worst() < 1e-13 && (errors.dual_objective - optimum).abs() < 1e-12);
        let spectrum = sdp_linalg::eigenvalues(solution.x.matrix(0)).unwrap();
        assert_eq!(spectrum.iter().filter(|&&value| value > 1e-9).count(), rank);

        let mut interior = problem.zeros();
        interior.add_identity(solution.x.trace() / order as f64);
        assert!(problem.apply(&interior).iter().zip(problem.rhs()).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}

#[test]
fn measurements_without_noise_are_rotations_that_agree() {
    let problem = rotations(6, 10, 0.0, 1).unwrap();
    assert_eq!((problem.objective().len(), problem.constraint_count()), (9 * 15, 6 * 6));
    // With every pair measured, `C + I` is the true `X`.
    let spectrum = sdp_linalg::eigenvalues(problem.slack(&[0.0; 36]).matrix(0)).unwrap();
    assert!(spectrum.iter().enumerate().all(|(k, it)| (it - if k < 3 { -5.0 } else { 1.0 }).abs() < 1e-12));
}

#[test]
fn impossible_sizes_are_named() {
    assert_eq!(max_cut(4, 7, 0).unwrap_err().to_string(), "the number of edges must be from 0 to 6, not 7");
    for size in [0, usize::MAX] {
        assert!(max_cut(size, 0, 0).is_err() && lovasz_theta(size, 0, 0).is_err());
        assert!(completion(size, 3, 1, 1, 0).is_err() && completion(3, 3, 1, size, 0).is_err());
        assert!(moment_relaxation(size, 1, 0).is_err() && moment_relaxation(3, size, 0).is_err());
        assert!(rotations(size, 0, 0.0, 0).is_err() && rotations(5, size.max(7), 0.0, 0).is_err());
        assert!(planted(size, 1, 1, 0).is_err() && planted(3, size, 1, 0).is_err());
    }
    assert!(
        [-0.1, f64::NAN, f64::INFINITY].iter().all(|&it| rotations(5, 3, it, 0) == Err(SizeError::Noise))
    );
    assert!(matches!(moment_relaxation(100, 50, 0), Err(SizeError::TooLarge { .. })));
    assert!(matches!(planted(1000, 400_000, 1, 0), Err(SizeError::TooLarge { .. })));
}
