//! Random problems shaped to reach each formula, and the definition of `K`.

use fastrand::Rng;
use ndarray::Array2;
use sdp_problem::{Block, BlockMatrix, Problem};

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// This many random entries in each of a few blocks.
    Scattered(usize),
    Arrow,
    /// `±aa'` with this many nonzeros in `a`.
    RankOne(usize),
    Full,
}

pub fn problem(seed: u64, blocks: &[Block], groups: &[(usize, Shape)]) -> Problem {
    let mut random = Rng::with_seed(seed);
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    for &shape in groups.iter().flat_map(|(count, shape)| std::iter::repeat_n(shape, *count)) {
        let (mut a, first) = (builder.constraint(random.f64()), random.usize(..blocks.len()));
        for index in (first..first + blocks.len().min(2)).map(|index| index % blocks.len()) {
            let (n, hub) = (blocks[index].order(), random.usize(..blocks[index].order()));
            let places: Vec<_> = match shape {
                Shape::Scattered(count) => {
                    (0..count).map(|_| (random.usize(..n), random.usize(..n))).collect()
                }
                Shape::Arrow => (0..n).map(|j| (hub, j)).collect(),
                Shape::RankOne(count) => {
                    let support = (hub..hub + count.min(n)).map(|i| i % n);
                    support
                        .clone()
                        .flat_map(|i| support.clone().map(move |j| (i, j)))
                        .filter(|(i, j)| i <= j)
                        .collect()
                }
                Shape::Full => (0..n).flat_map(|i| (i..n).map(move |j| (i, j))).collect(),
            };
            let vector: Vec<f64> = (0..n).map(|_| random.f64() - 0.4).collect();
            for (i, j) in places {
                let value = match shape {
                    Shape::RankOne(_) => vector[i] * vector[j] * if hub % 2 == 0 { 1.0 } else { -1.0 },
                    _ => random.f64() - 0.5,
                };
                a.entry(index, if blocks[index].is_psd() { i } else { j }, j, value);
            }
        }
    }
    builder.build().unwrap()
}

pub fn positive_definite(problem: &Problem, seed: u64) -> BlockMatrix {
    let (mut random, mut matrix) = (Rng::with_seed(seed), problem.zeros());
    for (index, block) in problem.blocks().iter().enumerate() {
        if block.is_psd() {
            let root = Array2::from_shape_simple_fn((block.order(), block.order()), || random.f64() - 0.5);
            matrix.matrix_mut(index).assign(&(root.dot(&root.t()) / block.order() as f64));
        } else {
            matrix.block_mut(index).fill_with(|| random.f64());
        }
    }
    matrix.add_identity(0.1);
    matrix
}

pub fn definition(problem: &Problem, p: &BlockMatrix, q: &BlockMatrix) -> Array2<f64> {
    let m = problem.constraint_count();
    let mut k = Array2::zeros((m, m));
    for i in 0..m {
        let mut a = problem.zeros();
        a.add_entries(1.0, problem.constraint(i));
        for (index, block) in problem.blocks().iter().enumerate() {
            if block.is_psd() {
                let product = p.matrix(index).dot(&a.matrix(index)).dot(&q.matrix(index));
                a.matrix_mut(index).assign(&((&product + &product.t()) / 2.0));
            } else {
                (0..block.order())
                    .for_each(|j| a.block_mut(index)[j] *= p.block(index)[j] * q.block(index)[j]);
            }
        }
        k.row_mut(i).assign(&ndarray::aview1(&problem.apply(&a)));
    }
    k
}

pub fn assortment() -> Vec<Problem> {
    use {Block::*, Shape::*};
    vec![
        problem(1, &[Psd(1)], &[(1, Full)]),
        problem(2, &[Psd(40)], &[(90, Scattered(1))]),
        problem(3, &[Psd(30), Diagonal(20)], &[(3, Full), (20, Arrow), (150, Scattered(5)), (9, RankOne(3))]),
        problem(4, &[Psd(25)], &[(45, RankOne(25))]),
        problem(5, &[Psd(12), Diagonal(60)], &[(50, Full)]),
        problem(6, &[Psd(5); 90], &[(300, Scattered(4))]),
        problem(7, &[Psd(60)], &[(40, Scattered(45)), (1, RankOne(60))]),
        problem(8, &[Psd(24)], &[(200, Scattered(60))]),
        problem(9, &[Diagonal(400)], &[(200, Scattered(2))]),
    ]
}

pub fn assert_close(
    actual: impl IntoIterator<Item = f64>,
    expected: impl IntoIterator<Item = f64>,
    tolerance: f64,
) {
    let pairs: Vec<_> = actual.into_iter().zip(expected).collect();
    let size = pairs.iter().map(|pair| pair.1.abs()).fold(0.0, f64::max);
    for (index, (actual, expected)) in pairs.into_iter().enumerate() {
        assert!((actual - expected).abs() <= tolerance * size, "{actual} ≠ {expected} at {index}");
    }
}
