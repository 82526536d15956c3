//! Lasserre's hierarchy on the hypercube.

use super::{SizeError, affordable, finish, random, triangle, within};
use crate::{Block, MatrixId, Problem};
use fastrand::Rng;
use std::collections::HashMap;

/// The moment relaxation at `level` of minimising a random polynomial of degree `2·level` over `{−1,1}ⁿ`.
///
/// `y` holds the moments and `S` is the moment matrix; `X` is the Gram matrix of a sum of squares.
pub fn moment_relaxation(variables: usize, level: usize, seed: u64) -> Result<Problem, SizeError> {
    within("the number of variables", variables, 1..=u128::BITS as usize)?;
    within("the level", level, 1..=variables)?;
    let basis = monomials(variables, level)?;

    let mut rng = Rng::with_seed(seed);
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(basis.len()));
    builder.objective().identity(x, -1.0);
    let mut moments = HashMap::new();
    for (j, right) in basis.iter().enumerate() {
        for (i, left) in basis[..j].iter().enumerate() {
            let next = moments.len();
            // Each variable squares to 1, so a product keeps those in just one factor.
            let moment = *moments.entry(left ^ right).or_insert(next);
            if moment == next {
                builder.constraint(random::normal(&mut rng));
            }
            builder.matrix(MatrixId::Constraint(moment)).entry(x, i, j, 1.0);
        }
    }
    Ok(finish(builder))
}

/// The square-free monomials of degree at most `level`, as sets of bits.
fn monomials(variables: usize, level: usize) -> Result<Vec<u128>, SizeError> {
    let mut basis = vec![0u128];
    for variable in 0..variables {
        let lower = basis.iter().filter(|monomial| (monomial.count_ones() as usize) < level);
        let raised: Vec<_> = lower.map(|monomial| monomial | 1 << variable).collect();
        basis.extend(raised);
        affordable(triangle(basis.len()))?;
    }
    Ok(basis)
}
