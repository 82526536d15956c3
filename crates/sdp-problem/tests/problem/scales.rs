//! The errors that are free of units, of points and of rays.

use sdp_problem::model::Side;
use sdp_problem::{Block, Builder, Face, Problem, Solution};

pub fn problem(blocks: &[Block], fill: impl FnOnce(&mut Builder)) -> Problem {
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    fill(&mut builder);
    builder.build().unwrap()
}

pub fn point(problem: &Problem, x: &[f64], y: &[f64]) -> Solution {
    let mut solution = Solution::new(problem.zeros(), y.into(), problem.slack(y));
    solution.x.values_mut().copy_from_slice(x);
    solution
}

#[test]
fn scaled_errors_do_not_depend_on_units() {
    // The factors of b, of C, of the second constraint and of the diagonal block.
    let errors = |[b, c, row, block]: [f64; 4]| {
        let problem = problem(&[Block::Psd(2), Block::Diagonal(2)], |p| {
            p.objective().entry(0, 0, 1, c).entry(1, 0, 0, -2.0 * c * block);
            p.constraint(2.0 * b).identity(0, 1.0).entry(1, 0, 0, block);
            p.constraint(0.0).entry(0, 0, 0, row).entry(1, 1, 1, -row * block);
        });
        let x = [1.0, 1.001, 1.001, 1.0, 1e-4 / block, 0.9 / block].map(|x| b * x);
        let mut solution = point(&problem, &x, &[0.99 * c, -1e-3 * c / row]);
        solution.s.block_mut(1)[0] += 1e-3 * c * block;
        solution.errors(&problem).scaled
    };
    let plain = errors([1.0; 4]);
    assert!(plain.iter().all(|error| (1e-5..1.0).contains(error)), "{plain:?}");
    for factors in
        [[1e8, 1.0, 1.0, 1.0], [1.0, 1e-8, 1.0, 1.0], [1.0, 1.0, 1e-6, 1.0], [1e-8, 1e8, 1e6, 1e-4]]
    {
        for (scaled, plain) in errors(factors).into_iter().zip(plain) {
            assert!((scaled - plain).abs() <= 1e-9 * plain, "{scaled} is not {plain} for {factors:?}");
        }
    }
}

#[test]
fn a_distant_bound_excuses_no_other_constraint() {
    // y₀ ≥ 1, y₁ ≥ y₀, y₂ ≥ y₁ and y₂ ≤ 0, with each below 10¹⁰.
    let chain = problem(&[Block::Diagonal(7)], |p| {
        p.objective().entries(0, [(0, 0, 1.0), (4, 4, -1e10), (5, 5, -1e10), (6, 6, -1e10)]);
        (0..3).for_each(|i| {
            _ = p.constraint(0.0).entries(0, [(i, i, 1.0), (i + 1, i + 1, -1.0), (i + 4, i + 4, -1.0)])
        });
    });
    for y in [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 1.0, 1.0]] {
        let errors = point(&chain, &[0.0; 7], &y).errors(&chain);
        assert!(errors.worst() <= 1e-9 && errors.overall() >= 0.1, "{y:?}: {errors:?}");
    }
}

#[test]
fn large_terms_do_not_hide_a_margin() {
    // x₀ − x₁ = 10⁻³ is missed in full where both are 10⁶.
    let problem = problem(&[Block::Diagonal(2)], |p| {
        p.constraint(1e-3).entries(0, [(0, 0, 1.0), (1, 1, -1.0)]);
        p.constraint(1e6).entry(0, 0, 0, 1.0);
    });
    let error = |x: [f64; 2]| point(&problem, &x, &[0.0; 2]).errors(&problem).overall();
    assert!(error([1e6, 1e6]) > 1e-4 && error([1e6, 1e6 - 1e-3]) < 1e-9);
}

#[test]
fn errors_are_not_those_of_evaluation() {
    // Adding from the left loses the 1 to 10¹⁷.
    let sum = problem(&[Block::Diagonal(3)], |p| {
        _ = p.constraint(1.0).entries(0, [(0, 0, 1.0), (1, 1, 1.0), (2, 2, -1.0)])
    });
    assert_eq!(point(&sum, &[1e17, 1.0, 1e17], &[0.0]).errors(&sum).dimacs[0], 0.0);

    // The determinant is exactly −1, so the least eigenvalue is −1 over the trace.
    let (free, n) = (problem(&[Block::Psd(2)], |_| {}), 2f64.powi(26));
    let negativity = point(&free, &[n + 1.0, n, n, n - 1.0], &[]).errors(&free).dimacs[1];
    assert!((negativity * 2.0 * n - 1.0).abs() < 1e-6, "{negativity}");
}

fn ray_error(problem: &Problem, side: Side, x: &[f64], y: &[f64]) -> f64 {
    point(problem, x, y).scaled_ray_error(&Face::whole(problem, side), 1e-7).unwrap()
}

#[test]
fn a_large_solution_is_no_ray() {
    // x ≥ 10¹⁰ and x ≥ 1.
    let bound = problem(&[Block::Diagonal(3)], |p| {
        p.constraint(1e10).entries(0, [(0, 0, 1.0), (1, 1, -1.0)]);
        p.constraint(1.0).entries(0, [(0, 0, 1.0), (2, 2, -1.0)]);
    });
    assert!(point(&bound, &[0.0; 3], &[-1e-10, 0.0]).primal_infeasibility_error(&bound).unwrap() < 1e-9);
    assert!(ray_error(&bound, Side::Primal, &[0.0; 3], &[-1e-10, 0.0]) >= 1.0);

    // X₀₀ = 1 and X₀₁ = 10⁸ need X₁₁ = 10¹⁶.
    let square = problem(&[Block::Psd(2)], |p| {
        p.constraint(1.0).entry(0, 0, 0, 1.0);
        p.constraint(2e8).entry(0, 0, 1, 1.0);
    });
    assert!(ray_error(&square, Side::Primal, &[0.0; 4], &[1.0, -1e-8]) >= 1.0);
}

#[test]
fn a_direction_without_interior_is_no_ray() {
    // X = [1 −1; −1 1] is feasible, and the first constraint's multiplier may grow without end.
    let problem = problem(&[Block::Psd(2)], |p| {
        p.constraint(0.0).entries(0, [(0, 0, 1.0), (0, 1, 1.0), (1, 1, 1.0)]);
        p.constraint(2.0).identity(0, 1.0);
    });
    assert!(ray_error(&problem, Side::Primal, &[0.0; 4], &[1e10, -0.5]) > 0.1);
}

#[test]
fn dust_does_not_spoil_a_ray_of_any_size() {
    for margin in [1e-12, 1.0, 1e12] {
        // x₀ = −margin, beside x₁ = 1.
        let primal = problem(&[Block::Diagonal(2)], |p| {
            p.constraint(-margin).entry(0, 0, 0, 1.0);
            p.constraint(1.0).entry(0, 1, 1, 1.0);
        });
        assert!(ray_error(&primal, Side::Primal, &[0.0; 2], &[1.0 / margin, -1e-9]) < 1e-14);

        // max margin · X₁₁ with X₀₀ = X₀₁ = 1.
        let dual = problem(&[Block::Psd(2)], |p| {
            p.objective().entry(0, 1, 1, margin);
            p.constraint(1.0).entry(0, 0, 0, 1.0);
            p.constraint(2.0).entry(0, 0, 1, 1.0);
        });
        let x = [1e-9, 1e-9, 1e-9, 1.0].map(|x| x / margin);
        assert!(ray_error(&dual, Side::Dual, &x, &[0.0; 2]) < 1e-14);
    }
}
