//! One suite of identities for all three barriers, and the cheap formulas against the paper's.

mod conditioning;
mod identities;
mod misuse;
mod reference;

use barriers::{Barrier, Hybrid, Log, Volumetric};
use fastrand::Rng;
use ndarray::Array2;
use sdp_problem::{Block, BlockMatrix, Problem, generate};

type Matrix = Array2<f64>;

/// Dense and sparse constraints, several blocks, `n = 1`, `m = 1` and `m > n`, each with a slack.
fn cases() -> Vec<(Problem, BlockMatrix)> {
    let mut rng = Rng::with_seed(0);
    let problems = vec![
        random_problem(&mut rng, &[Block::Psd(1)], 1),
        random_problem(&mut rng, &[Block::Psd(4)], 1),
        random_problem(&mut rng, &[Block::Psd(5)], 3),
        random_problem(&mut rng, &[Block::Psd(4)], 9),
        random_problem(&mut rng, &[Block::Diagonal(5)], 3),
        random_problem(&mut rng, &[Block::Psd(3), Block::Diagonal(2), Block::Psd(2)], 8),
        sparse_problem(),
    ];
    problems.into_iter().map(|problem| (problem.clone(), random_slack(&mut rng, &problem))).collect()
}

fn random_problem(rng: &mut Rng, blocks: &[Block], m: usize) -> Problem {
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    for _ in 0..m {
        let mut a = builder.constraint(1.0);
        for (index, block) in blocks.iter().enumerate() {
            let places = (0..block.order()).flat_map(|j| (0..=j).map(move |i| (i, j)));
            a.entries(
                index,
                places.filter(|(i, j)| block.is_psd() || i == j).map(|(i, j)| (i, j, rng.f64() - 0.5)),
            );
        }
    }
    builder.build().unwrap()
}

/// Sparse enough for the route over pairs of nonzeros.
fn sparse_problem() -> Problem {
    let mut builder = Problem::builder();
    let (matrix, diagonal) = (builder.block(Block::Psd(12)), builder.block(Block::Diagonal(3)));
    for i in 0..12 {
        builder.constraint(1.0).entry(matrix, i / 2, i, 1.0 + i as f64).entry(diagonal, i % 3, i % 3, 0.5);
    }
    builder.build().unwrap()
}

fn random_slack(rng: &mut Rng, problem: &Problem) -> BlockMatrix {
    let mut slack = problem.zeros();
    for (block, values) in slack.blocks_mut() {
        let root = Matrix::from_shape_simple_fn((block.order(), block.order()), || rng.f64() - 0.5);
        let square = root.dot(&root.t());
        values.copy_from_slice(&if block.is_psd() {
            square.flatten().to_vec()
        } else {
            square.diag().to_vec()
        });
    }
    slack.add_identity(0.3);
    slack
}

fn barriers(problem: &Problem) -> [Box<dyn Barrier + '_>; 3] {
    [
        Box::new(Log::new(problem).unwrap()),
        Box::new(Volumetric::new(problem).unwrap()),
        Box::new(Hybrid::new(problem).unwrap()),
    ]
}

/// `S + t A'(direction)`.
fn moved(problem: &Problem, slack: &BlockMatrix, direction: &[f64], t: f64) -> BlockMatrix {
    let mut moved = slack.clone();
    sdp_linalg::vector::axpy(t, problem.adjoint(direction).values(), moved.values_mut());
    moved
}

fn distance<'a>(a: impl IntoIterator<Item = &'a f64>, b: impl IntoIterator<Item = &'a f64>) -> f64 {
    let (error, size) =
        a.into_iter().zip(b).fold((0.0, 0.0), |(e, s), (a, b)| (e + (a - b) * (a - b), s + b * b));
    f64::sqrt(error / size)
}

/// The largest `low` and least `high` with `low·base ⪯ other ⪯ high·base`.
fn ratios(other: &Matrix, base: &Matrix) -> (f64, f64) {
    let deviations = lowrank::deviations(base.view(), other.view()).unwrap();
    (1.0 + deviations[0], 1.0 + deviations[deviations.len() - 1])
}
