//! The errors of infeasibility rays.

use sdp_problem::{Block, Problem, Solution};

#[track_caller]
fn assert_near(error: Option<f64>, expected: f64) {
    assert!((error.unwrap() - expected).abs() <= 16.0 * f64::EPSILON, "{error:?} is not {expected}");
}

#[test]
fn y_is_a_ray_as_far_as_its_matrix_is_psd() {
    // X₀₀ = X₁₁ = 1 and X₀₁ = 2. Then b'y = y₀ + y₁ + 4y₂, and A'y is [y₀ y₂; y₂ y₁].
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(2));
    builder.objective().identity(x, 9.0);
    for (rhs, row, column) in [(1.0, 0, 0), (1.0, 1, 1), (4.0, 0, 1)] {
        builder.constraint(rhs).entry(x, row, column, 1.0);
    }
    let problem = builder.build().unwrap();
    let error = |y: [f64; 3]| {
        Solution::new(problem.zeros(), y.into(), problem.zeros()).primal_infeasibility_error(&problem)
    };
    for scale in [1e-30, 1.0, 1e30] {
        assert_near(error([3.0, 3.0, -2.0].map(|y| scale * y)), 0.0);
        assert_near(error([1.0, 1.0, -2.0].map(|y| scale * y)), 1.0 / 6.0);
    }
    assert_eq!([[0.0; 3], [2.0, 2.0, -1.0], [1.0; 3], [f64::NAN; 3]].map(error), [None; 4]);
}

#[test]
fn x_is_a_ray_as_far_as_it_is_psd_and_leaves_the_constraints_alone() {
    // max X₁₁ with X₀₀ = 5.
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(2));
    builder.objective().entry(x, 1, 1, 1.0);
    builder.constraint(5.0).entry(x, 0, 0, 1.0);
    let problem = builder.build().unwrap();
    let error = |values: [f64; 4]| {
        let mut solution = Solution::zeros(&problem);
        solution.x.block_mut(x).copy_from_slice(&values);
        solution.dual_infeasibility_error(&problem)
    };
    for scale in [1e-30, 1.0, 1e30] {
        assert_near(error([0.0, 0.0, 0.0, scale]), 0.0);
        assert_near(error([1.0, 0.0, 0.0, 4.0].map(|x| scale * x)), 0.25);
        // The eigenvalues are 4 and −1.
        assert_near(error([0.0, 2.0, 2.0, 3.0].map(|x| scale * x)), 1.0 / 3.0);
    }
    assert_eq!([[0.0; 4], [0.0, 0.0, 0.0, -1.0]].map(error), [None; 2]);
    assert!(!error([0.0, f64::NAN, f64::NAN, 1.0]).unwrap().is_finite());
}

#[test]
fn a_free_variable_may_fall_without_end_but_allows_no_slack() {
    // max −v₀ with v₁ = −1: feasible if v₁ is free, and unbounded if v₀ is.
    for (block, y_error, x_error) in [(Block::Free(2), 1.0, 0.0), (Block::Diagonal(2), 0.0, 1.0)] {
        let mut builder = Problem::builder();
        let v = builder.block(block);
        builder.objective().entry(v, 0, 0, -1.0);
        builder.constraint(-1.0).entry(v, 1, 1, 1.0);
        let problem = builder.build().unwrap();
        let mut solution = Solution::zeros(&problem);
        solution.y[0] = 2.0;
        solution.x.set(v, 0, 0, -2.0);
        assert_eq!(solution.primal_infeasibility_error(&problem), Some(y_error));
        assert_eq!(solution.dual_infeasibility_error(&problem), Some(x_error));
    }
}

#[test]
fn an_objective_that_overflows_proves_nothing() {
    // max 10³⁰⁰ v with v = 10³⁰⁰ is feasible and bounded.
    let mut builder = Problem::builder();
    let v = builder.block(Block::Diagonal(1));
    builder.objective().entry(v, 0, 0, 1e300);
    builder.constraint(1e300).entry(v, 0, 0, 1.0);
    let problem = builder.build().unwrap();
    let mut solution = Solution::zeros(&problem);
    solution.y[0] = -1e10;
    solution.x.set(v, 0, 0, 1e10);
    assert_eq!(solution.primal_infeasibility_error(&problem), None);
    assert_eq!(solution.dual_infeasibility_error(&problem), None);
}
