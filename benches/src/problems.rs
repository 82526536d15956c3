//! Problems with a solution of rank 2, embedded at the radius that its trace gives.

use crate::Result;
use ipm::short_step::Embedding;
use ndarray::Array2;
use sdp_linalg::Eigen;
use sdp_problem::{Block, Problem, generate};

/// With dense Gaussian constraints.
pub fn dense(n: usize, m: usize, epsilon: f64) -> Result<Embedding> {
    let planted = generate::planted(n, m, 2, 0)?;
    Ok(Embedding::new(&planted.problem, planted.solution.x.trace(), epsilon)?)
}

/// With the trace and `m − 1` random entries above the diagonal fixed.
pub fn sparse(n: usize, m: usize, epsilon: f64) -> Result<Embedding> {
    let mut rng = fastrand::Rng::with_seed(0);
    let frame = Eigen::new(Array2::from_shape_simple_fn((n, n), || rng.f64() - 0.5).view())?;
    let mut part = |is_primal: bool| {
        let values =
            ndarray::Array1::from_shape_fn(n, |k| if (k < 2) == is_primal { 1.0 + rng.f64() } else { 0.0 });
        (&frame.vectors * &values).dot(&frame.vectors.t())
    };
    let (x, mut c) = (part(true), -part(false));
    let mut places: Vec<_> = (0..n).flat_map(|j| (0..j).map(move |i| (i, j))).collect();
    rng.shuffle(&mut places);

    let mut builder = Problem::builder();
    let block = builder.block(Block::Psd(n));
    builder.constraint(x.diag().sum()).identity(block, 1.0);
    for &(i, j) in &places[..m - 1] {
        let y = (rng.f64() - 0.5) / (n as f64).sqrt();
        builder.constraint(2.0 * x[[i, j]]).entry(block, i, j, 1.0);
        (c[[i, j]], c[[j, i]]) = (c[[i, j]] + y, c[[j, i]] + y);
    }
    builder.objective().dense(block, c.view());
    Ok(Embedding::new(&builder.build()?, x.diag().sum(), epsilon)?)
}
