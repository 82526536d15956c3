use crate::instances::{Shape, assert_close, definition, positive_definite, problem};
use ndarray::{Array1, Array2, aview1};
use sdp_hessian::{Accuracy, Breakdown, ExactHessian, LazyHessian, NewtonSystem, Operator, Rung, Scaling};
use sdp_problem::{Block, BlockMatrix, Problem};

fn tall() -> Problem {
    problem(1, &[Block::Psd(30), Block::Psd(20), Block::Diagonal(15)], &[(300, Shape::Scattered(2))])
}

/// Near the identity, but for one eigenvalue of about `size` in each matrix block.
fn with_outliers(problem: &Problem, size: f64) -> BlockMatrix {
    let mut w = positive_definite(problem, 1);
    w.add_identity(2.0);
    for (index, block) in problem.blocks().iter().enumerate().filter(|(_, block)| block.is_psd()) {
        let n = block.order();
        let outlier = Array2::from_shape_fn((n, n), |(i, j)| (i as f64).cos() * (j as f64).cos());
        w.matrix_mut(index).scaled_add(2.0 * size / n as f64, &outlier);
    }
    w
}

/// Solves at `K(w,w)`, checks the answer against the definition, and returns the rung and its steps.
fn solve(
    system: &mut dyn NewtonSystem,
    problem: &Problem,
    w: &BlockMatrix,
) -> Result<(Rung, usize), Breakdown> {
    let (scaling, k) = (Scaling::new(w, w), definition(problem, w, w));
    let rhs = k.dot(&Array1::linspace(-1.0, 1.0, k.nrows())).to_vec();
    let (mut x, residual) = (rhs.clone(), 1e-10 * sdp_linalg::vector::max_abs(&rhs));
    system.prepare(scaling)?;
    system.solve(scaling, &rhs, Accuracy::new(residual, 1e-3), &mut x)?;
    assert_close(k.dot(&aview1(&x)), rhs, 2e-10);
    let account = system.take_account();
    Ok((account.rung.unwrap(), account.work.cg_iterations))
}

fn all_but(kept: &[Rung]) -> Vec<Rung> {
    Rung::ALL.iter().copied().filter(|rung| !kept.contains(rung)).collect()
}

#[test]
fn every_rung_solves_the_exact_system() {
    let problem = tall();
    let (operator, w) = (Operator::new(&problem), with_outliers(&problem, 30.0));
    for rung in [Rung::Gram, Rung::LowRank, Rung::Single, Rung::Exact] {
        let mut lazy = LazyHessian::new(&operator, u64::MAX, true, &all_but(&[rung]));
        assert_eq!(solve(&mut lazy, &problem, &w).unwrap().0, rung);
    }
    let mut lazy = LazyHessian::new(&operator, u64::MAX, true, &all_but(&[Rung::Kept]));
    let rungs =
        [20.0, 30.0].map(|size| solve(&mut lazy, &problem, &with_outliers(&problem, size)).unwrap().0);
    assert_eq!(rungs, [Rung::Exact, Rung::Kept]);
}

#[test]
fn the_low_rank_update_makes_outliers_harmless_and_feeds_the_ledger() {
    let problem = tall();
    let operator = Operator::new(&problem);
    let mut lazy = LazyHessian::new(&operator, u64::MAX, true, &all_but(&[Rung::LowRank]));
    // The rank follows from the steps of the solve before.
    solve(&mut lazy, &problem, &with_outliers(&problem, 30.0)).unwrap();
    for size in [1e2, 1e3, 1e4] {
        let (rung, steps) = solve(&mut lazy, &problem, &with_outliers(&problem, size)).unwrap();
        assert!(rung == Rung::LowRank && steps <= 25, "{steps} steps on {rung} at {size}");
    }
    assert_eq!(lazy.ledger().unwrap().totals().updates, 4);
}

#[test]
fn a_rung_that_cannot_converge_gives_way_or_names_the_memory_it_lacks() {
    let problem = tall();
    let (operator, mut w) = (Operator::new(&problem), problem.zeros());
    // Eigenvalues spread over four powers of ten, with eigenvectors that hide them from the diagonal.
    for (index, block) in problem.blocks().iter().enumerate().filter(|(_, block)| block.is_psd()) {
        let mut eigen = sdp_linalg::Eigen::new(positive_definite(&problem, 1).matrix(index)).unwrap();
        eigen.values = Array1::logspace(10.0, 0.0, 4.0, block.order());
        w.matrix_mut(index).assign(&eigen.map(|value| value));
    }
    w.add_identity(1.0);
    let skipped = all_but(&[Rung::Gram]);
    let mut roomy = LazyHessian::new(&operator, u64::MAX, true, &skipped);
    assert_eq!(solve(&mut roomy, &problem, &w).unwrap().0, Rung::Exact);
    let cramped = solve(&mut ExactHessian::new(&operator, 1000), &problem, &w);
    assert_eq!(cramped, Err(Breakdown::OutOfMemory { needed: 4 * 300 * 300 }));
}

#[test]
fn sharpening_resolves_what_the_plain_factor_loses() {
    // K = [[1 + δ², 1], [1, 1 + δ²]], whose small eigenvalue δ² is lost to rounding in K itself.
    let (mut builder, delta) = (Problem::builder(), 3e-9);
    let block = builder.block(Block::Diagonal(3));
    (1..3).for_each(|i| _ = builder.constraint(0.0).entries(block, [(0, 0, 1.0), (i, i, delta)]));
    let problem = builder.build().unwrap();
    let (operator, mut identity) = (Operator::new(&problem), problem.zeros());
    identity.add_identity(1.0);
    let (mut hessian, scaling) =
        (ExactHessian::new(&operator, u64::MAX), Scaling::with_root(&identity, &identity));
    hessian.prepare(scaling).unwrap();
    assert!(hessian.sharpen(scaling).unwrap());
    let mut x = [0.0; 2];
    hessian.solve(scaling, &[1.0, -1.0], Accuracy::new(0.0, 0.0), &mut x).unwrap();
    assert_close(x, [delta.powi(-2), -delta.powi(-2)], 1e-6);
}

#[test]
fn a_row_that_cancels_to_rounding_still_factors() {
    // `W` is huge along `(1,1,0)`, where both constraints vanish.
    let mut builder = Problem::builder();
    let block = builder.block(Block::Psd(3));
    builder
        .constraint(0.0)
        .entries(block, [(0, 0, 0.3), (0, 1, -0.3), (1, 1, 0.3), (0, 2, 0.1), (1, 2, -0.1)]);
    builder.constraint(0.0).entries(block, [(0, 0, 0.7), (0, 1, -0.7), (1, 1, 0.7), (2, 2, 0.1)]);
    let problem = builder.build().unwrap();
    let operator = Operator::new(&problem);
    for power in 8..16 {
        let mut w = problem.zeros();
        w.matrix_mut(block).slice_mut(ndarray::s![..2, ..2]).fill(10f64.powi(power) / 3.0);
        w.add_identity(1.0);
        assert_eq!(ExactHessian::new(&operator, u64::MAX).prepare(Scaling::new(&w, &w)), Ok(()));
    }
}

#[test]
fn the_split_rung_takes_no_more_steps_as_the_spectrum_parts() {
    for (order, constraints) in [(30, 250), (140, 200)] {
        let problem =
            problem(1, &[Block::Psd(order), Block::Diagonal(15)], &[(constraints, Shape::Scattered(3))]);
        let (operator, mut w) = (Operator::new(&problem), problem.zeros());
        let mut eigen = sdp_linalg::Eigen::new(positive_definite(&problem, 1).matrix(0)).unwrap();
        let steps = [1e1, 1e2, 1e3].map(|size: f64| {
            let value = |k: usize| (1.0 + k as f64 / order as f64) * if k < 12 { size } else { size.recip() };
            eigen.values = (0..order).map(value).collect();
            w.matrix_mut(0).assign(&eigen.map(|value| value));
            w.block_mut(1).fill(1.0);
            let (scaling, k) = (Scaling::new(&w, &w), definition(&problem, &w, &w));
            let rhs = Array1::linspace(-1.0, 1.0, constraints).to_vec();
            let mut lazy = LazyHessian::with_corrections(&operator, u64::MAX, true, &all_but(&[Rung::Split]));
            let (mut x, mut image) = (rhs.clone(), rhs.clone());
            lazy.prepare(scaling).unwrap();
            lazy.solve(scaling, &rhs, Accuracy::new(1e-4, 1.0), &mut x).unwrap();
            // ΔX is the correction less W A'(x) W.
            operator.apply(lazy.correction().unwrap(), &mut image);
            assert_close(k.dot(&aview1(&x)) - aview1(&image), rhs, 1e-2);
            let account = lazy.take_account();
            assert_eq!(account.rung, Some(Rung::Split));
            account.work.cg_iterations
        });
        assert!(steps[2] <= steps[1] + steps[1] / 4, "{steps:?}");
    }
}
