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

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The trace of X is 12, so 12 bounds its norm.
    let problem = generate::max_cut(12, 30, 1)?;
    let embedding = Embedding::new(&problem, 12.0, 0.01)?;
    for period in [5, 50] {
        let mut path = Path::new(&embedding, Constants::new(Preset::Tuned, BarrierKind::Log))?.audited()?;
        let mut thrifty = Thrifty { period, steps: 0, kept: None };
        while path.steps() < path.planned_steps() && path.first_failure().is_none() {
            path.step(&mut thrifty)?;
        }
        let errors = path.solution().errors(&problem);
        match path.first_failure() {
            Some(failure) => println!("a Hessian every {period} steps: {failure}"),
            None => println!(
                "a Hessian every {period} steps: a clean audit, and a cut bound of {:.3} after {} steps",
                errors.dual_objective,
                path.steps()
            ),
        }
    }
    Ok(())
}
