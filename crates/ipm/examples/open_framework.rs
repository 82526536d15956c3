//! Algorithm 1 with approximations of your own, under audit.
//!
//! Here one Hessian serves several steps, and the gradient is rounded to `f32`. The audit accepts a Hessian
//! that is refreshed often enough, and names the condition that fails when it is not.
//!
//! Run it with `cargo run --release --package ipm --example open_framework`.

use ipm::short_step::{Approximations, Breakdown, Constants, Embedding, Hessian, Path, State};
use ipm::{BarrierKind, BlockMatrix, Preset};
use sdp_problem::generate;

struct Thrifty {
    /// The steps that one Hessian serves.
    period: usize,
    steps: usize,
    kept: Option<Hessian>,
}

// `slack` and `step` keep their exact defaults.
impl Approximations for Thrifty {
    fn hessian(&mut self, state: &State, _slack: &BlockMatrix) -> Result<Hessian, Breakdown> {
        let hessian = match self.kept.take().filter(|_| !self.steps.is_multiple_of(self.period)) {
            Some(kept) => kept,
            None => Hessian::new(state.hessian_at(&state.at.inverse))?,
        };
        self.steps += 1;
        Ok(self.kept.insert(hessian).clone())
    }

    fn gradient(&mut self, state: &State) -> Result<Vec<f64>, Breakdown> {
        Ok(state.gradient().into_iter().map(|value| f64::from(value as f32)).collect())
    }
}

/// Follows the path until it ends or the audit fails, and says which.
fn report(period: usize) -> Result<String, Box<dyn std::error::Error>> {
    // The trace of X is 12, so 12 bounds its norm.
    let problem = generate::max_cut(12, 30, 1)?;
    let embedding = Embedding::new(&problem, 12.0, 0.01)?;
    let mut path = Path::new(&embedding, Constants::new(Preset::Tuned, BarrierKind::Log))?.audited()?;
    let mut thrifty = Thrifty { period, steps: 0, kept: None };
    while path.steps() < path.planned_steps() {
        if let Some(failure) = path.step(&mut thrifty)?.failure {
            return Ok(failure.to_string());
        }
    }
    let bound = path.solution().errors(&problem).dual_objective;
    Ok(format!("a clean audit, and a cut bound of {bound:.3} after {} steps", path.steps()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for period in [3, 50] {
        println!("a Hessian every {period} steps: {}", report(period)?);
    }
    Ok(())
}

#[test]
fn the_audit_accepts_a_recent_hessian_and_names_a_stale_one() {
    assert!(report(3).unwrap().starts_with("a clean audit"));
    assert!(report(50).unwrap().starts_with("Condition 1 fails"));
}
