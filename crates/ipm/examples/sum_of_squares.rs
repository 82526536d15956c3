//! Bounds a polynomial from below: the largest `t` for which `p − t` is a sum of squares.
//!
//! That holds when `p − t = z'Xz` for a PSD matrix `X`, where `z` lists the monomials of up to half
//! the degree. Run it with `cargo run --release -p ipm --example sum_of_squares`.

use ipm::{Block, Problem, Settings, Status};
use std::{collections::BTreeMap, error::Error};

/// The powers of `x` and `y`.
type Monomial = (u32, u32);

/// The six-hump camel function, `4x² − 2.1x⁴ + x⁶/3 + xy − 4y² + 4y⁴`.
const CAMEL: [(Monomial, f64); 6] =
    [((2, 0), 4.0), ((4, 0), -2.1), ((6, 0), 1.0 / 3.0), ((1, 1), 1.0), ((0, 2), -4.0), ((0, 4), 4.0)];

fn lower_bound(polynomial: &[(Monomial, f64)], basis: &[Monomial]) -> Result<f64, Box<dyn Error>> {
    let mut products: BTreeMap<_, _> =
        polynomial.iter().map(|&(monomial, value)| (monomial, (value, Vec::new()))).collect();
    for (j, right) in basis.iter().enumerate() {
        for (i, left) in basis[..=j].iter().enumerate() {
            products.entry((left.0 + right.0, left.1 + right.1)).or_default().1.push((i, j, 1.0));
        }
    }
    let mut builder = Problem::builder();
    let (gram, t) = (builder.block(Block::Psd(basis.len())), builder.block(Block::Free(1)));
    builder.objective().identity(t, 1.0);
    for (monomial, (coefficient, entries)) in products {
        builder.constraint(coefficient).entries(gram, entries).identity(t, f64::from(monomial == (0, 0)));
    }
    let outcome = ipm::solve(&builder.build()?, &Settings::default())?;
    match outcome.status {
        Status::Optimal => Ok(outcome.errors.primal_objective),
        status => Err(format!("the solve ended as {status}").into()),
    }
}

/// The monomials whose squares lie in the camel function's Newton polytope; no others can occur.
fn camel_basis() -> Vec<Monomial> {
    (0..=3).flat_map(|i| (0..=2).map(move |j| (i, j))).filter(|(i, j)| 2 * i + 3 * j <= 6).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("the six-hump camel function is at least {:.6}", lower_bound(&CAMEL, &camel_basis())?);
    Ok(())
}

#[test]
fn the_bound_meets_the_value_at_a_minimiser() {
    let (x, y) = (0.089842f64, -0.712656f64);
    let least: f64 = CAMEL.iter().map(|&((i, j), value)| value * x.powi(i as i32) * y.powi(j as i32)).sum();
    let bound = lower_bound(&CAMEL, &camel_basis()).unwrap();
    assert!((bound - least).abs() < 1e-6, "{bound} against {least}");
}
