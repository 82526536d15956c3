//! Relaxations on uniformly random graphs.

use super::{LARGEST_ORDER, SizeError, affordable, finish, random, triangle, within};
use crate::{Block, Problem};
use fastrand::Rng;

/// The max-cut relaxation of a random graph: `max <L,X>/4` with a unit diagonal, for its Laplacian `L`.
pub fn max_cut(vertices: usize, edges: usize, seed: u64) -> Result<Problem, SizeError> {
    let graph = random_graph(vertices, edges, seed)?;
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(vertices));
    for (i, j) in graph {
        builder.objective().entries(x, [(i, i, 0.25), (j, j, 0.25), (i, j, -0.25)]);
    }
    for i in 0..vertices {
        builder.constraint(1.0).entry(x, i, i, 1.0);
    }
    Ok(finish(builder))
}

/// The Lovász number of a random graph: the largest sum of an `X` with unit trace and zeros at the edges.
pub fn lovasz_theta(vertices: usize, edges: usize, seed: u64) -> Result<Problem, SizeError> {
    affordable(triangle(vertices))?;
    let graph = random_graph(vertices, edges, seed)?;
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(vertices));
    builder.objective().entries(x, (0..vertices).flat_map(|i| (i..vertices).map(move |j| (i, j, 1.0))));
    builder.constraint(1.0).identity(x, 1.0);
    for (i, j) in graph {
        builder.constraint(0.0).entry(x, i, j, 0.5);
    }
    Ok(finish(builder))
}

fn random_graph(vertices: usize, edges: usize, seed: u64) -> Result<Vec<(usize, usize)>, SizeError> {
    within("the number of vertices", vertices, 1..=LARGEST_ORDER)?;
    within("the number of edges", edges, 0..=triangle(vertices - 1))?;
    affordable(edges.saturating_mul(3))?;
    Ok(random::pairs(&mut Rng::with_seed(seed), vertices, edges))
}
