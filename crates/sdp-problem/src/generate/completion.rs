//! Matrix completion.

use super::{LARGEST_ORDER, SizeError, affordable, finish, random, within};
use crate::{Block, Problem};
use fastrand::Rng;
use ndarray::Array2;

/// The matrix of least nuclear norm that agrees with a random one of rank `rank` at `entries` places.
///
/// `X` has order `rows + columns`, with the completed matrix in its upper right corner. The objective
/// is `−tr(X)/2`, so the optimum is minus that norm.
pub fn completion(
    rows: usize,
    columns: usize,
    rank: usize,
    entries: usize,
    seed: u64,
) -> Result<Problem, SizeError> {
    within("the number of rows", rows, 1..=LARGEST_ORDER)?;
    within("the number of columns", columns, 1..=LARGEST_ORDER)?;
    within("the rank", rank, 1..=rows.min(columns))?;
    within("the number of entries", entries, 1..=rows * columns)?;
    affordable(entries.max((rows + columns) * rank))?;

    let mut rng = Rng::with_seed(seed);
    let factors = Array2::from_shape_simple_fn((rows + columns, rank), || random::normal(&mut rng));
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(rows + columns));
    builder.objective().identity(x, -0.5);
    for place in random::subset(&mut rng, rows * columns, entries) {
        let (i, j) = (place / columns, rows + place % columns);
        let observed = factors.row(i).iter().zip(factors.row(j)).map(|(left, right)| left * right).sum();
        builder.constraint(observed).entry(x, i, j, 0.5);
    }
    Ok(finish(builder))
}
