//! The measurements behind `cargo xtask bench`: one JSON object a line.

mod hybrid_cost;
mod problems;
mod ranks;
mod step_cost;
mod steps;

use ipm::short_step::{Constants, Embedding, Maintained, Path, StepRecord};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> Result {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (name, quick) = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [name] => (name, false),
        [name, "--quick"] => (name, true),
        _ => ("", false),
    };
    let threads = if name == "step-cost" { step_cost::THREADS } else { 1 };
    sdp_linalg::parallel::with_threads(threads, || match name {
        "steps" => steps::run(quick),
        "ranks" => ranks::run(quick),
        "step-cost" => step_cost::run(quick),
        "hybrid-cost" => hybrid_cost::run(quick),
        _ => Err("usage: experiments steps|ranks|step-cost|hybrid-cost [--quick]".into()),
    })
}

/// Follows a path down to a gap of `ε²`, and fails unless the recovered pair has that gap.
fn follow(
    embedding: &Embedding,
    constants: Constants,
    maintained: &mut Maintained,
) -> Result<Vec<StepRecord>> {
    let mut path = Path::new(embedding, constants)?;
    let records =
        (0..path.planned_steps()).map(|_| path.step(maintained)).collect::<std::result::Result<_, _>>()?;
    let errors = path.embedded_solution().errors(embedding.problem());
    let gap = errors.dual_objective - errors.primal_objective;
    if gap.abs() > embedding.epsilon().powi(2) {
        return Err(format!("the path ended at a gap of {gap:e}, above ε²").into());
    }
    Ok(records)
}

#[cfg(test)]
mod tests {
    use super::*;
    use ipm::short_step::Maintenance;
    use ipm::{BarrierKind, Preset};

    #[test]
    fn a_path_that_is_lost_is_not_measured() {
        let (embedding, mut constants) =
            (problems::dense(4, 4, 0.1).unwrap(), Constants::new(Preset::Tuned, BarrierKind::Log));
        assert!(
            follow(&embedding, constants, &mut Maintained::new(Maintenance::Narrow)).unwrap().len() > 100
        );
        constants.growth = 5.0;
        assert!(follow(&embedding, constants, &mut Maintained::new(Maintenance::Narrow)).is_err());
    }
}
