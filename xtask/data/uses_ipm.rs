//! A program that depends on `ipm` alone.

use ipm::{Block, Problem, Settings, Status};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // max 2 X₀₁ with X₀₀ = X₁₁ = 1
    let mut builder = Problem::builder();
    let x = builder.block(Block::Psd(2));
    builder.objective().entry(x, 0, 1, 1.0);
    builder.constraint(1.0).entry(x, 0, 0, 1.0);
    builder.constraint(1.0).entry(x, 1, 1, 1.0);

    let outcome = ipm::solve(&builder.build()?, &Settings::default())?;
    assert_eq!(outcome.status, Status::Optimal);
    assert!((outcome.errors.primal_objective - 2.0).abs() < 1e-6);
    Ok(())
}
