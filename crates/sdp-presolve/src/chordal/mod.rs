//! A problem with sparse data as one with a small block for each clique of its pattern.
//!
//! The data sees `X` only on that pattern, and a matrix that is psd on each clique of a chordal pattern has a
//! psd completion. New constraints make each clique agree with its parent. Neither way is anything dense.

mod complete;

use crate::clique_tree::{self, Clique};
use ndarray::Array2;
use sdp_cones::{Scheme, Shape};
use sdp_linalg::sparse::{Elimination, Pivot, Rows};
use sdp_problem::{Block, Entry, FactoredSolution, MatrixBuilder, Problem, Solution};

/// A smaller block is never split.
const SMALLEST_ORDER: usize = 100;
/// Nor is one with more than this share of its entries in the data.
const DENSEST: usize = 20;
/// What each entry of a clique costs in the assembly of the Hessian, and each clique in calls and allocations.
const ASSEMBLY_FLOPS: f64 = 3.2e3;
const BLOCK_FLOPS: f64 = 4e5;

/// The cost of an iteration in a block of this order that these `constraints` meet, in GEMM flops.
fn block_flops(order: usize, constraints: f64) -> f64 {
    let cone = Scheme::mixed_products() * Shape::Psd(order).product_flops();
    cone + ASSEMBLY_FLOPS * (order as f64).powi(2)
        + BLOCK_FLOPS
        + constraints.powi(2) * (constraints + 1500.0)
}

/// How each block of a problem is split.
pub struct Decomposition {
    /// For each block, its first new block, and its cliques unless it stays whole.
    blocks: Vec<(usize, Option<Split>)>,
    flops: f64,
    bytes: f64,
}

struct Split {
    cliques: Vec<Clique>,
    /// The last clique that has each row.
    homes: Vec<usize>,
}

impl Split {
    fn new(problem: &Problem, order: usize, edges: &[(u32, u32)]) -> Option<Self> {
        let elimination = Elimination::unless_expanding(&vec![Pivot::POSITIVE; order], edges)?;
        let density = problem.constraint_count() as f64 / problem.order() as f64;
        let cost = |order: usize, links: usize| block_flops(order, links as f64 + density * order as f64);
        let (cliques, mut homes) = (clique_tree::cliques(order, &elimination, cost), vec![0; order]);
        for (index, clique) in cliques.iter().enumerate() {
            clique.members.iter().for_each(|&row| homes[row] = index);
        }
        Some(Self { cliques, homes })
    }

    /// The clique that holds an entry.
    fn home(&self, entry: &Entry) -> usize {
        self.homes[entry.row()].min(self.homes[entry.column()])
    }
}

fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}

impl Decomposition {
    /// `None` if no block is large and sparse, or if there are free variables.
    pub fn new(problem: &Problem) -> Option<Self> {
        let is_large = |block: &Block| block.is_psd() && block.order() >= SMALLEST_ORDER;
        let mut counts = vec![0; problem.blocks().len()];
        if problem.blocks().iter().any(|block| block.is_free()) || !problem.blocks().iter().any(is_large) {
            return None;
        }
        let entries =
            problem.constraints().flatten().chain(problem.objective()).filter(|e| e.row() != e.column());
        entries.clone().for_each(|entry| counts[entry.block()] += 1);
        let is_candidate = |index: usize| {
            let block = &problem.blocks()[index];
            is_large(block) && DENSEST * counts[index] <= triangle(block.order())
        };
        (0..counts.len()).find(|&index| is_candidate(index))?;
        let entries = entries.filter(|entry| is_candidate(entry.block()));
        let edges =
            Rows::grouped(counts.len(), entries.map(|e| (e.block(), (e.row() as u32, e.column() as u32))));
        let (mut blocks, mut next) = (Vec::new(), 0);
        for (index, block) in problem.blocks().iter().enumerate() {
            let split =
                is_candidate(index).then(|| Split::new(problem, block.order(), &edges[index])).flatten();
            let count = split.as_ref().map_or(1, |split| split.cliques.len());
            blocks.push((next, split));
            next += count;
        }
        blocks.iter().find(|block| block.1.is_some())?;
        let mut decomposition = Self { blocks, flops: 0.0, bytes: 0.0 };
        decomposition.estimate(problem, next);
        Some(decomposition)
    }

    fn new_blocks(&self, problem: &Problem) -> Vec<Block> {
        let of_block = |(&block, (_, split)): (&Block, &(usize, Option<Split>))| match split {
            Some(split) => split.cliques.iter().map(|clique| Block::Psd(clique.members.len())).collect(),
            None => vec![block],
        };
        problem.blocks().iter().zip(&self.blocks).flat_map(of_block).collect()
    }

    fn splits(&self) -> impl Iterator<Item = (usize, &Split)> {
        self.blocks.iter().filter_map(|(first, split)| Some((*first, split.as_ref()?)))
    }

    /// A constraint that meets cliques which are not neighbours joins all later ones in the Hessian's factor.
    fn estimate(&mut self, problem: &Problem, count: usize) {
        let (mut users, mut parents, mut spanning) = (vec![0.0; count], vec![None; count], 0.0f64);
        for (first, split) in self.splits() {
            for (index, Clique { shared, parent, .. }) in split.cliques.iter().enumerate() {
                parents[first + index] = parent.map(|parent| first + parent);
                parent.iter().chain([&index]).for_each(|k| users[first + k] += triangle(shared.len()) as f64);
            }
        }
        let mut met = Vec::new();
        for entries in problem.constraints() {
            met.clear();
            met.extend(entries.iter().filter(|e| problem.blocks()[e.block()].is_psd()).map(|entry| {
                let (first, split) = &self.blocks[entry.block()];
                first + split.as_ref().map_or(0, |split| split.home(entry))
            }));
            met.sort_unstable();
            met.dedup();
            met.iter().for_each(|&block| users[block] += 1.0);
            let tops =
                met.iter().filter(|&&block| parents[block].is_none_or(|up| met.binary_search(&up).is_err()));
            spanning += f64::from(tops.count() > 1);
        }
        let matrices = self.new_blocks(problem).into_iter().zip(users).filter(|(block, _)| block.is_psd());
        for (block, users) in matrices {
            self.flops += block_flops(block.order(), users) + users * spanning.min(1e3).powi(2);
            self.bytes += 160.0 * block.order().pow(2) as f64 + users * (40.0 * users + 1e3);
        }
        self.flops += spanning.powi(3) / 3.0;
        self.bytes += 8.0 * spanning.powi(2) + 8.0 * (problem.order() * self.largest_clique()) as f64;
    }

    /// The expected cost of an iteration, in GEMM flops.
    pub fn iteration_flops(&self) -> f64 {
        self.flops
    }

    /// The memory that a solve is expected to take, beside the data.
    pub fn bytes(&self) -> f64 {
        self.bytes
    }

    /// The number of cliques.
    pub fn clique_count(&self) -> usize {
        self.splits().map(|(_, split)| split.cliques.len()).sum()
    }

    /// The order of the largest clique.
    pub fn largest_clique(&self) -> usize {
        self.splits()
            .flat_map(|(_, split)| &split.cliques)
            .map(|clique| clique.members.len())
            .max()
            .unwrap_or(0)
    }

    /// The problem on the cliques. Its first constraints are those of `problem`.
    pub fn convert(&self, problem: &Problem) -> Problem {
        let mut builder = Problem::builder();
        self.new_blocks(problem).into_iter().for_each(|block| _ = builder.block(block));
        let add = |mut matrix: MatrixBuilder, entries: &[Entry]| {
            for entry in entries {
                let (first, split) = &self.blocks[entry.block()];
                let home = split.as_ref().map(|split| (split.home(entry), &split.cliques));
                let [row, column] = [entry.row(), entry.column()]
                    .map(|row| home.map_or(row, |(k, cliques)| cliques[k].index(row)));
                matrix.entry(first + home.map_or(0, |home| home.0), row, column, entry.value());
            }
        };
        add(builder.objective(), problem.objective());
        problem
            .constraints()
            .zip(problem.rhs())
            .for_each(|(entries, &b)| add(builder.constraint(b), entries));
        for (first, Split { cliques, .. }) in self.splits() {
            for (index, clique) in cliques.iter().enumerate() {
                let (Some(up), shared) = (clique.parent, &clique.shared) else { continue };
                for (&i, &j) in
                    shared.iter().enumerate().flat_map(|(k, i)| shared[k..].iter().map(move |j| (i, j)))
                {
                    builder
                        .constraint(0.0)
                        .entry(first + index, clique.index(i), clique.index(j), 1.0)
                        .entry(first + up, cliques[up].index(i), cliques[up].index(j), -1.0);
                }
            }
        }
        builder.build().expect("the entries of a valid problem are valid")
    }

    /// The point of `problem` for a `solution` of its conversion. `None` if that is not finite.
    pub fn restore(&self, problem: &Problem, solution: &Solution) -> Option<FactoredSolution> {
        let factor = |(block, (first, split)): (&Block, &(usize, Option<Split>))| -> Option<Array2<f64>> {
            match split {
                Some(split) => {
                    complete::factor(block.order(), &split.cliques, |k| solution.x.matrix(first + k))
                }
                None => FactoredSolution::factor_of(&solution.x, *first),
            }
        };
        let factors = problem.blocks().iter().zip(&self.blocks).map(factor).collect::<Option<_>>()?;
        Some(FactoredSolution::new(factors, solution.y[..problem.constraint_count()].to_vec()))
    }
}
