//! Judging a result by CSDP's measures and tolerances, and saying so in its words.

use super::params::Params;
use crate::show::number::scientific;
use ipm::{Outcome, Problem, Status};
use sdp_linalg::vector;

/// How far past its tolerances a result still has "reduced accuracy".
const REDUCED: f64 = 1000.0;

/// The values are CSDP's exit codes.
#[derive(Clone, Copy, PartialEq)]
pub enum Code {
    Solved = 0,
    PrimalInfeasible = 1,
    DualInfeasible = 2,
    ReducedAccuracy = 3,
    IterationLimit = 4,
    NoProgress = 7,
    Signal = 10,
}

pub struct Verdict {
    pub code: Code,
    pub text: String,
}

/// Judges `outcome`. An iterate that proves infeasibility is scaled to a ray.
pub fn judge(problem: &Problem, outcome: &mut Outcome, params: &Params) -> Verdict {
    let errors = outcome.errors;
    let [primal, dual] = infeasibilities(problem, &errors.dimacs);
    let [_, x_negativity, _, s_negativity, gap, product] = errors.dimacs;
    // CSDP goes by <X,S> alone; the objectives must also agree, if less closely.
    let measures = [primal.max(x_negativity), dual.max(s_negativity), product.abs().max(gap.abs() / REDUCED)];
    let within =
        |factor: f64| measures.iter().zip(params.tolerances).all(|(error, bound)| *error <= factor * bound);
    if !within(1.0)
        && let Some(verdict) = as_ray(problem, outcome, params)
    {
        return verdict;
    }
    let code = match outcome.status {
        _ if within(1.0) => Code::Solved,
        Status::Interrupted => Code::Signal,
        _ if within(REDUCED) && gap.abs() <= REDUCED * params.tolerances[2].max(1e-7) => {
            Code::ReducedAccuracy
        }
        Status::IterationLimit => Code::IterationLimit,
        _ => Code::NoProgress,
    };
    let headline = match code {
        Code::Solved => "Success: SDP solved".into(),
        Code::ReducedAccuracy => "Partial Success: SDP solved with reduced accuracy".into(),
        Code::IterationLimit => "Maximum iterations reached. \nFailure: return code is 4 ".into(),
        _ => format!("Failure: return code is {} ", code as u8),
    };
    let figures = [
        ("Primal objective value", errors.primal_objective, 7),
        ("Dual objective value", errors.dual_objective, 7),
        ("Relative primal infeasibility", primal, 2),
        ("Relative dual infeasibility", dual, 2),
        ("Real Relative Gap", gap, 2),
        ("XZ Relative Gap", product, 2),
    ]
    .map(|(name, value, digits)| format!("{name}: {} \n", scientific(value, digits)));
    let dimacs = errors.dimacs.map(|error| scientific(error, 2)).join(" ");
    Verdict { code, text: format!("{headline}\n{}DIMACS error measures: {dimacs}\n", figures.concat()) }
}

/// CSDP divides the residuals by 2-norms, where DIMACS takes the largest entry.
fn infeasibilities(problem: &Problem, dimacs: &[f64; 6]) -> [f64; 2] {
    let (b, c) = (problem.rhs(), problem.objective());
    let c_largest = c.iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);
    let c_norm = c.iter().map(|entry| entry.value() * entry.weighted()).sum::<f64>().sqrt();
    [
        dimacs[0] * (1.0 + vector::max_abs(b)) / (1.0 + vector::norm(b)),
        dimacs[2] * (1.0 + c_largest) / (1.0 + c_norm),
    ]
}

fn as_ray(problem: &Problem, outcome: &mut Outcome, params: &Params) -> Option<Verdict> {
    // A nearly optimal point with a large objective can pass for a ray.
    if matches!(outcome.status, Status::Optimal | Status::NearOptimal) || outcome.errors.worst() < 1e-2 {
        return None;
    }
    let solution = &mut outcome.solution;
    let [of_y, of_x] = params.ray_tolerances;
    let y_error = solution.primal_infeasibility_error(problem).filter(|&error| error <= of_y);
    let (code, side, measures, error) =
        if let Some(error) = y_error.filter(|_| outcome.status != Status::DualInfeasible) {
            solution.y.iter_mut().for_each(|value| *value /= -outcome.errors.dual_objective);
            solution.s = problem.adjoint(&solution.y);
            (Code::PrimalInfeasible, "primal", "a'*y=-1.00000e+00, ||A'(y)-Z||", error)
        } else {
            let error = solution.dual_infeasibility_error(problem).filter(|&error| error <= of_x)?;
            solution.x.values_mut().iter_mut().for_each(|value| *value /= outcome.errors.primal_objective);
            (Code::DualInfeasible, "dual", "tr(CX)=1.00000e+00, ||A(X)||", error)
        };
    let error = scientific(error, 5);
    let text = format!(
        "Declaring {side} infeasibility.\nSuccess: SDP is {side} infeasible\nCertificate of {side} infeasibility: {measures}={error}\n"
    );
    Some(Verdict { code, text })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_error_is_held_to_its_own_tolerance_then_to_a_thousand_times_it() {
        let mut builder = Problem::builder();
        builder.block(ipm::Block::Psd(1));
        builder.constraint(1.0).identity(0, 1.0);
        let problem = builder.build().unwrap();
        let mut outcome = ipm::solve(&problem, &ipm::Settings::default()).unwrap();
        outcome.status = Status::Stalled;
        let params = Params::parse("axtol=1e-8\natytol=1e-9\nobjtol=1e-7");
        for (index, tolerance) in [(0, 1e-8), (1, 1e-8), (2, 1e-9), (3, 1e-9), (5, 1e-7)] {
            for (factor, code, headline) in [
                (0.9, 0, "Success: SDP solved\n"),
                (1.1, 3, "Partial Success: SDP solved with reduced accuracy\n"),
                (1100.0, 7, "Failure: return code is 7 \n"),
            ] {
                outcome.errors.dimacs = [0.0; 6];
                outcome.errors.dimacs[index] = factor * tolerance;
                let Verdict { code: found, text } = judge(&problem, &mut outcome, &params);
                assert!(found as u8 == code && text.starts_with(headline), "{text}");
            }
        }
    }
}
