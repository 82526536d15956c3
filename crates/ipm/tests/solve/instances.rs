//! Random block problems built around a known optimum or a known ray.

use fastrand::Rng;
use ipm::{Block, BlockMatrix, Problem};
use ndarray::Array2;
use sdp_linalg::{Eigen, vector};
use sdp_problem::MatrixBuilder;

/// A problem as dense matrices, which are easy to transform.
#[derive(Clone)]
pub struct Data {
    pub objective: BlockMatrix,
    pub constraints: Vec<(BlockMatrix, f64)>,
}

impl Data {
    pub fn problem(&self) -> Problem {
        let mut builder = Problem::builder();
        self.objective.blocks().for_each(|(block, _)| _ = builder.block(block));
        add(builder.objective(), &self.objective);
        self.constraints.iter().for_each(|(a, b)| add(builder.constraint(*b), a));
        builder.build().unwrap()
    }
}

fn add(mut target: MatrixBuilder, matrix: &BlockMatrix) {
    for (index, (block, values)) in matrix.blocks().enumerate() {
        match block {
            Block::Psd(_) => target.dense(index, matrix.matrix(index)),
            _ => target.entries(index, values.iter().enumerate().map(|(i, &value)| (i, i, value))),
        };
    }
}

pub fn add_multiple(factor: f64, from: &BlockMatrix, to: &mut BlockMatrix) {
    vector::axpy(factor, from.values(), to.values_mut());
}

pub struct Generator {
    pub random: Rng,
    zeros: BlockMatrix,
    constraints: usize,
    density: f64,
}

impl Generator {
    /// Draws a shape: some matrix blocks, and often scalars and free variables.
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut builder = Problem::builder();
        (0..random.usize(1..4)).for_each(|_| _ = builder.block(Block::Psd(random.usize(4..12))));
        let free = random.usize(0..3);
        let scalars = [Block::Diagonal(random.usize(0..6)), Block::Free(free)];
        scalars.into_iter().filter(|block| block.order() > 0).for_each(|block| _ = builder.block(block));
        let zeros = builder.build().unwrap().zeros();
        let constraints = free + random.usize(2..zeros.layout().stored() / 3);
        Self { density: [0.3, 1.0][random.usize(..2)], random, zeros, constraints }
    }

    fn number(&mut self) -> f64 {
        2.0 * self.random.f64() - 1.0
    }

    pub fn symmetric(&mut self) -> BlockMatrix {
        let mut matrix = self.zeros.clone();
        for (index, &block) in self.zeros.layout().blocks().to_vec().iter().enumerate() {
            for i in 0..block.order() {
                for j in i..if block.is_psd() { block.order() } else { i + 1 } {
                    if block.is_free() || self.random.f64() < self.density {
                        matrix.set(index, i, j, self.number());
                    }
                }
            }
        }
        matrix
    }

    /// The identity on the cones, and zero on the free variables.
    fn identity(&self) -> BlockMatrix {
        let mut identity = self.zeros.clone();
        identity.add_identity(1.0);
        identity.blocks_mut().filter(|(block, _)| block.is_free()).for_each(|(_, values)| values.fill(0.0));
        identity
    }

    /// A strictly complementary `X` and `S`.
    fn complementary_pair(&mut self) -> [BlockMatrix; 2] {
        let [mut x, mut s] = [self.zeros.clone(), self.zeros.clone()];
        for (index, &block) in self.zeros.layout().blocks().to_vec().iter().enumerate() {
            let n = block.order();
            if block.is_psd() {
                let Eigen { vectors, .. } =
                    Eigen::new(Array2::from_shape_simple_fn((n, n), || self.number()).view()).unwrap();
                let (range, kernel) = vectors.view().split_at(ndarray::Axis(1), self.random.usize(1..n));
                x.matrix_mut(index).assign(&range.dot(&range.t()));
                s.matrix_mut(index).assign(&kernel.dot(&kernel.t()));
                continue;
            }
            for i in 0..n {
                match block {
                    Block::Free(_) => x.set(index, i, i, self.number()),
                    _ if self.random.bool() => x.set(index, i, i, 1.0),
                    _ => s.set(index, i, i, 1.0),
                }
            }
        }
        [x, s]
    }

    fn orthogonal_to(&mut self, direction: &BlockMatrix) -> BlockMatrix {
        let mut a = self.symmetric();
        add_multiple(-a.dot(direction) / direction.dot(direction), direction, &mut a);
        a
    }

    /// A problem with an interior on both sides, and its optimum.
    pub fn feasible(&mut self) -> (Data, f64) {
        let ([x, s], identity) = (self.complementary_pair(), self.identity());
        let mut to_interior = x.clone();
        add_multiple(-x.dot(&identity) / identity.trace(), &identity, &mut to_interior);
        let mut matrices = vec![identity];
        matrices.extend((1..self.constraints).map(|_| self.orthogonal_to(&to_interior)));
        let mut objective = self.zeros.clone();
        add_multiple(-1.0, &s, &mut objective);
        matrices.iter().for_each(|a| add_multiple(self.number(), a, &mut objective));
        let constraints = matrices.into_iter().map(|a| (a.clone(), a.dot(&x))).collect();
        let optimum = objective.dot(&x);
        (Data { objective, constraints }, optimum)
    }

    /// Both sides have an interior, but no constraints add up to a positive diagonal.
    pub fn without_trace(&mut self) -> Data {
        let (inside, mut objective) = (self.identity(), self.zeros.clone());
        add_multiple(-0.1, &inside, &mut objective);
        let matrices: Vec<_> = (0..self.constraints).map(|_| self.symmetric()).collect();
        matrices.iter().for_each(|a| add_multiple(10.0 * self.number(), a, &mut objective));
        Data { objective, constraints: matrices.into_iter().map(|a| (a.clone(), a.dot(&inside))).collect() }
    }

    /// The constraints add up to `<I,X> = −1`.
    pub fn primal_infeasible(&mut self) -> Data {
        let (mut data, _) = self.feasible();
        let ((first, first_rhs), others) = data.constraints.split_first_mut().unwrap();
        *first_rhs = -1.0;
        for (a, b) in others {
            add_multiple(-1.0, a, first);
            *first_rhs -= *b;
        }
        data
    }

    /// A feasible problem in which a positive definite direction raises the objective at no cost.
    pub fn dual_infeasible(&mut self) -> Data {
        let ([mut ray, _], identity) = (self.complementary_pair(), self.identity());
        add_multiple(0.5, &identity, &mut ray);
        let mut objective = self.orthogonal_to(&ray);
        add_multiple(ray.dot(&ray).recip(), &ray, &mut objective);
        let matrices = (0..self.constraints).map(|_| self.orthogonal_to(&ray));
        Data { objective, constraints: matrices.map(|a| (a.clone(), a.dot(&identity))).collect() }
    }
}
