//! Cuts a graph in two by the method of Goemans and Williamson: relax, then round at random.
//!
//! Run it with `cargo run --release -p ipm --example max_cut`.

use ipm::{Block, Problem, Settings, Status};
use sdp_linalg::Cholesky;
use std::error::Error;

type Edge = (usize, usize);

/// `max Σ (1 − X_ij)/2` over the edges, where `X` is the Gram matrix of one unit vector for each node.
fn relaxation(nodes: usize, edges: &[Edge]) -> Result<Problem, Box<dyn Error>> {
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(nodes));
    for &(i, j) in edges {
        builder.objective().entries(x, [(i, i, 0.25), (j, j, 0.25), (i, j, -0.25)]);
    }
    for i in 0..nodes {
        builder.constraint(1.0).entry(x, i, i, 1.0);
    }
    Ok(builder.build()?)
}

/// The most edges that a hundred random hyperplanes cut, and a bound on every cut.
fn cut(nodes: usize, edges: &[Edge]) -> Result<(usize, f64), Box<dyn Error>> {
    let mut outcome = ipm::solve(&relaxation(nodes, edges)?, &Settings::default())?;
    if outcome.status != Status::Optimal {
        return Err(format!("the solve ended as {}", outcome.status).into());
    }
    // X is semidefinite only within the tolerance.
    outcome.solution.x.add_identity(1e-6);
    let factor = Cholesky::new(outcome.solution.x.matrix(0).to_owned())?;
    let mut random = fastrand::Rng::with_seed(1);
    let mut gaussian =
        || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
    let round = |_| {
        let heights = factor.upper().t().dot(&ndarray::Array1::from_shape_simple_fn(nodes, &mut gaussian));
        edges.iter().filter(|&&(i, j)| heights[i] * heights[j] < 0.0).count()
    };
    Ok(((0..100).map(round).max().unwrap_or(0), outcome.errors.dual_objective))
}

/// An outer pentagon, an inner pentagram, and spokes between them.
fn petersen_graph() -> Vec<Edge> {
    (0..5).flat_map(|i| [(i, (i + 1) % 5), (5 + i, 5 + (i + 2) % 5), (i, 5 + i)]).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let (size, bound) = cut(10, &petersen_graph())?;
    println!("cut {size} of the Petersen graph's 15 edges; no cut exceeds {bound:.4}");
    Ok(())
}

#[test]
fn rounding_finds_the_largest_cut_of_the_petersen_graph() {
    let (size, bound) = cut(10, &petersen_graph()).unwrap();
    assert_eq!(size, 12);
    assert!((bound - 12.5).abs() < 1e-5, "{bound}");
}
