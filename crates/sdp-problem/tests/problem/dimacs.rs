//! The maps and the DIMACS errors, beside their definitions on whole dense matrices.

use fastrand::Rng;
use ndarray::{Array1, Array2, s};
use sdp_problem::{Block, BlockMatrix, Problem, Solution};
use std::ops::Range;

const BLOCKS: [Block; 4] = [Block::Psd(4), Block::Diagonal(3), Block::Psd(1), Block::Psd(3)];
const ORDER: usize = 11;
const ROUNDING: f64 = 64.0 * ORDER as f64 * f64::EPSILON;

fn rows(block: usize) -> Range<usize> {
    let start = BLOCKS[..block].iter().map(|block| block.order()).sum();
    start..start + BLOCKS[block].order()
}

/// Each place in the blocks' upper triangles: its block, row and column, and where the block starts.
fn places() -> impl Iterator<Item = (usize, usize, usize, usize)> {
    (0..BLOCKS.len()).flat_map(|block| {
        let upper = (0..BLOCKS[block].order()).flat_map(|j| (0..=j).map(move |i| (i, j)));
        let stored = upper.filter(move |(i, j)| i == j || BLOCKS[block].is_psd());
        stored.map(move |(i, j)| (block, i, j, rows(block).start))
    })
}

/// Half of the places are zero, so that some rows of a PSD block are coupled to no other.
fn random(rng: &mut Rng) -> Array2<f64> {
    let mut matrix = Array2::zeros((ORDER, ORDER));
    for (_, i, j, start) in places() {
        let value = if rng.bool() { 2.0 * rng.f64() - 1.0 } else { 0.0 };
        matrix[[start + i, start + j]] = value;
        matrix[[start + j, start + i]] = value;
    }
    matrix
}

fn in_blocks(problem: &Problem, dense: &Array2<f64>) -> BlockMatrix {
    let mut matrix = problem.zeros();
    places().for_each(|(block, i, j, start)| matrix.set(block, i, j, dense[[start + i, start + j]]));
    matrix
}

/// The least shift that makes every pivot of Gaussian elimination positive, by bisection.
fn negativity(matrix: &Array2<f64>) -> f64 {
    let is_definite = |shift: f64| {
        let mut a = matrix + shift * Array2::eye(ORDER);
        (0..ORDER).all(|k| {
            let row = a.row(k).to_owned();
            (k + 1..ORDER).for_each(|i| a.row_mut(i).scaled_add(-row[i] / row[k], &row));
            row[k] > 0.0
        })
    };
    let halve = |(low, high): (f64, f64), _| {
        let middle = low.midpoint(high);
        if is_definite(middle) { (low, middle) } else { (middle, high) }
    };
    (0..60).fold((0.0, ORDER as f64), halve).0
}

#[test]
fn the_errors_match_their_dense_definitions() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let m = seed as usize % 5;
        let (c, a) = (random(rng), (0..m).map(|_| random(rng)).collect::<Vec<_>>());
        let [b, y] = [(); 2].map(|()| Array1::from_shape_fn(m, |_| 4.0 * rng.f64() - 2.0));
        // A shift of 4 makes a matrix definite, and one of 1 may.
        let [x, s] = [(); 2].map(|()| random(rng) + [0.0, 1.0, 4.0][rng.usize(..3)] * Array2::eye(ORDER));

        let mut builder = Problem::builder();
        for (block, kind) in BLOCKS.into_iter().enumerate() {
            builder.block(kind);
            builder.objective().dense(block, c.slice(s![rows(block), rows(block)]));
        }
        for (a, &b) in a.iter().zip(&b) {
            let mut constraint = builder.constraint(b);
            for block in 0..BLOCKS.len() {
                constraint.dense(block, a.slice(s![rows(block), rows(block)]));
            }
        }
        let problem = builder.build().unwrap();
        let errors =
            Solution::new(in_blocks(&problem, &x), y.to_vec(), in_blocks(&problem, &s)).errors(&problem);

        let (primal, dual) = ((&c * &x).sum(), (&b * &y).sum());
        let primal_residual = a.iter().map(|a| (a * &x).sum()).collect::<Array1<_>>() - &b;
        let dual_residual = a.iter().zip(&y).fold(-&c - &s, |sum, (a, &y)| sum + y * a);
        let largest = |most: f64, value: &f64| most.max(value.abs());
        let (b_scale, c_scale) = (1.0 + b.fold(0.0, largest), 1.0 + c.fold(0.0, largest));
        let gap_scale = 1.0 + primal.abs() + dual.abs();
        let expected = [
            primal_residual.pow2().sum().sqrt() / b_scale,
            negativity(&x) / b_scale,
            dual_residual.pow2().sum().sqrt() / c_scale,
            negativity(&s) / c_scale,
            (dual - primal) / gap_scale,
            (&x * &s).sum() / gap_scale,
        ];
        let worst = expected.iter().fold(0.0, largest);
        let summaries =
            [(errors.primal_objective, primal), (errors.dual_objective, dual), (errors.worst(), worst)];
        for (found, expected) in errors.dimacs.into_iter().zip(expected).chain(summaries) {
            let is_near = (found - expected).abs() <= ROUNDING * (1.0 + expected.abs());
            assert!(is_near, "seed {seed}: {found} is not {expected} in {errors:?}");
        }
    }
}

#[test]
fn a_free_block_takes_any_x_but_only_a_zero_s() {
    let mut builder = Problem::builder();
    let free = builder.block(Block::Free(1));
    builder.objective().entry(free, 0, 0, 1.0);
    builder.constraint(-3.0).entry(free, 0, 0, 1.0);
    let problem = builder.build().unwrap();
    let mut solution = Solution::zeros(&problem);
    solution.x.set(free, 0, 0, -3.0);
    solution.y[0] = 1.0;
    assert_eq!(solution.errors(&problem).dimacs, [0.0; 6]);

    solution.y[0] = 2.0;
    solution.s = problem.slack(&solution.y);
    assert_eq!(solution.errors(&problem).dimacs[..4], [0.0, 0.0, 0.0, 0.5]);
}

#[test]
fn a_number_that_is_not_finite_never_looks_accurate() {
    let mut builder = Problem::builder();
    builder.block(Block::Psd(2));
    builder.constraint(0.0);
    let problem = builder.build().unwrap();
    for value in [f64::NAN, f64::INFINITY] {
        let mut spoiled = [(); 3].map(|()| Solution::zeros(&problem));
        spoiled[0].x.set(0, 0, 1, value);
        spoiled[1].y[0] = value;
        spoiled[2].s.set(0, 1, 1, value);
        for solution in spoiled {
            assert!(!solution.is_finite());
            assert_eq!(solution.errors(&problem).worst(), f64::INFINITY);
        }
    }
}
