//! A problem gets the same methods whether it arrives as blocks or as a model, cold or warm.

use crate::{problem, reaches, settings};
use ipm::model::{Cone, Model, Sense};
use ipm::{Block, Error, HessianMode, MemoryEstimate, Method, Plan, Problem, Settings, Status};

/// The max-cut of an even cycle, which cuts every edge.
fn cycle(order: usize) -> Problem {
    problem(&[Block::Psd(order)], |builder| {
        for i in 0..order {
            builder.objective().entry(0, i, i, 0.5).entry(0, i, (i + 1) % order, -0.25);
            builder.constraint(1.0).entry(0, i, i, 1.0);
        }
    })
}

/// Blocks with `tr Xᵢ = aᵢ − t` and the gain `λᵢ tr Xᵢ`, where `t ≥ 0` gains less than they lose. So `t = 0`.
fn shared_scalar(count: usize, scalar: Block) -> (Problem, f64) {
    let (mut random, mut optimum) = (fastrand::Rng::with_seed(count as u64), 0.0);
    let blocks = [vec![scalar, Block::Diagonal(1)], vec![Block::Psd(3); count]].concat();
    let problem = problem(&blocks, |builder| {
        builder.objective().entry(0, 0, 0, 0.5 * count as f64);
        builder.constraint(0.0).entry(0, 0, 0, 1.0).entry(1, 0, 0, -1.0);
        for block in 2..count + 2 {
            let (trace, eigenvalue) = (1.0 + random.f64(), 1.0 + random.f64());
            let half = eigenvalue / 2.0;
            builder.objective().entries(block, [(0, 0, half), (0, 1, half), (1, 1, half)]);
            builder.constraint(trace).identity(block, 1.0).entry(0, 0, 0, 1.0);
            builder.constraint(0.0).entry(block, 0, 2, 1.0).entry(block, 1, 2, 0.5).entry(0, 0, 0, 0.01);
            optimum += trace * eigenvalue;
        }
    });
    (problem, optimum)
}

#[test]
fn a_dense_column_does_not_fill_the_hessian() {
    for scalar in [Block::Diagonal(1), Block::Free(1), Block::Psd(1)] {
        let (problem, optimum) = shared_scalar(1500, scalar);
        // The dense Hessian alone would take 72 MB.
        let tight = settings(|s| s.memory_limit = Some(30_000_000));
        let outcome = reaches(&problem, &tight, optimum);
        assert!(outcome.hessian.flops < 1e9, "{:e} flops with {scalar:?}", outcome.hessian.flops);
        let warm = reaches(&problem, &settings(|s| s.warm_start = Some(outcome.solution)), optimum);
        assert_eq!(warm.iterations, 0);
    }
}

#[test]
fn small_blocks_count_in_the_memory_estimate() {
    let (problem, tight) =
        (shared_scalar(1500, Block::Diagonal(1)).0, settings(|s| s.memory_limit = Some(8_000_000)));
    assert!(MemoryEstimate::new(&problem, &tight).check().is_err());
    assert!(matches!(ipm::solve(&problem, &tight), Err(Error::OutOfMemory { .. })));
}

#[test]
fn a_model_is_solved_without_a_dense_x() {
    let order = 2400;
    let program = cycle(order).to_program().unwrap();
    // A dense `X` would take 46 MB.
    let lean = settings(|s| (s.dense_solution, s.memory_limit) = (Some(false), Some(40_000_000)));
    let outcome = ipm::solve_program(&program, &lean).unwrap();
    assert_eq!(outcome.status, Status::Optimal, "{:?}", outcome.reason);
    assert!(outcome.point.is_none() && outcome.factor.is_some());
    assert!((outcome.errors.primal_objective.abs() / order as f64 - 1.0).abs() < 1e-6);
}

#[test]
fn a_warm_start_keeps_the_factored_method() {
    let (problem, factored) = (cycle(120), settings(|s| s.method = Method::Factored));
    let cold = reaches(&problem, &factored, 120.0);
    let starts = [
        settings(|s| (s.method, s.warm_start) = (Method::Factored, Some(cold.solution.clone()))),
        settings(|s| (s.method, s.warm_factor) = (Method::Factored, cold.factor.clone())),
    ];
    for start in starts {
        let warm = reaches(&problem, &start, 120.0);
        assert!(warm.factor.is_some() && warm.warnings.is_empty(), "{:?}", warm.warnings);
        assert!(2 * warm.iterations < cold.iterations, "{} against {}", warm.iterations, cold.iterations);
    }
}

#[test]
fn a_setting_that_is_not_honoured_says_so() {
    let (max_cut, (other, _)) = (cycle(20), shared_scalar(3, Block::Diagonal(1)));
    let factored = settings(|s| s.method = Method::Factored);
    let table = [
        (&other, factored.clone(), Some("the factored method was not used")),
        (
            &max_cut,
            settings(|s| (s.method, s.hessian) = (Method::Factored, HessianMode::Lazy)),
            Some("no lazy Hessian"),
        ),
        (&max_cut, settings(|s| s.threads = Some(1 << 20)), Some("threads run")),
        (&max_cut, factored, None),
        (&other, Settings::default(), None),
    ];
    for (problem, settings, words) in table {
        let warnings = ipm::solve(problem, &settings).unwrap().warnings;
        assert_eq!(warnings, Plan::new(problem, &settings).unwrap().warnings);
        assert_eq!(warnings.len(), usize::from(words.is_some()), "{warnings:?}");
        assert!(warnings.iter().zip(words).all(|(warning, words)| warning.contains(words)), "{warnings:?}");
    }
}

#[test]
fn polish_gains_digits_in_the_variables() {
    // min x² with x ≥ 0 has no strictly complementary solution, so x is the root of the gap.
    let mut model = Model::new(Sense::Minimize);
    let x = model.variables(Cone::NonNegative(1));
    model.quadratic(x, x, 1.0);
    let program = model.build().unwrap();
    let [plain, polished] = [false, true].map(|polish| {
        let outcome = ipm::solve_program(&program, &settings(|s| s.polish = polish)).unwrap();
        assert_eq!(outcome.status, Status::Optimal);
        outcome.point.unwrap().variables[x]
    });
    assert!(polished < 2e-5 && 5.0 * polished < plain, "{polished:e} against {plain:e}");
}
