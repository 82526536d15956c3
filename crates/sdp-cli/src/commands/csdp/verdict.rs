//! Judging a result by CSDP's measures and tolerances, and saying so in its words.

use super::{cone, params::Params};
use crate::show::number::scientific;
use ipm::{Errors, Exposure, Outcome, Problem, Side, Solution, Status};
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

/// Judges `outcome`, and leaves in it the solution or the ray that bears the verdict out.
pub fn judge(problem: &Problem, outcome: &mut Outcome, params: &Params) -> Verdict {
    // CSDP's format has no place for the proof of a face.
    let face = std::mem::take(&mut outcome.solution.reductions).first().map(Exposure::side);
    if face.is_some() {
        outcome.errors = outcome.solution.errors(problem);
    }
    outcome.solution.round();
    if outcome.errors.is_near_rounding()
        && let Some(written) = as_written(problem, &outcome.solution)
    {
        outcome.errors = written.errors(problem);
    }
    // CSDP compares neither the objectives nor each constraint with its scale. For full success we do,
    // if less closely.
    let loosest = REDUCED * params.tolerances.into_iter().fold(0.0, f64::max);
    let is_solved = within(1.0, problem, &outcome.errors, params)
        && outcome.status != Status::WeaklyInfeasible
        && outcome.errors.scaled[..4].iter().all(|&error| error <= loosest)
        && outcome.errors.dimacs[4].abs() <= REDUCED * params.tolerances[2];
    if !is_solved && let Some(verdict) = as_ray(problem, outcome, face, params) {
        return verdict;
    }
    let status = outcome.status;
    let code = match status {
        _ if is_solved => Code::Solved,
        Status::Interrupted => Code::Signal,
        Status::PrimalInfeasible | Status::DualInfeasible | Status::WeaklyInfeasible => Code::NoProgress,
        Status::OptimalOnFace => Code::ReducedAccuracy,
        _ if has_reduced_accuracy(problem, outcome, params) => Code::ReducedAccuracy,
        Status::IterationLimit => Code::IterationLimit,
        _ => Code::NoProgress,
    };
    let errors = outcome.errors;
    let [primal, dual] = infeasibilities(problem, &errors.dimacs);
    let [.., gap, product] = errors.dimacs;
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

/// The solution as its decimals will spell it.
fn as_written(problem: &Problem, solution: &Solution) -> Option<Solution> {
    let mut text = Vec::new();
    sdp_formats::write_solution(&mut text, solution).ok()?;
    sdp_formats::read_solution(text.as_slice(), problem).ok()
}

/// Whether the two residuals and `<X,S>` are within `factor` times their tolerances.
fn within(factor: f64, problem: &Problem, errors: &Errors, params: &Params) -> bool {
    let [primal, dual] = infeasibilities(problem, &errors.dimacs);
    let [_, x_negativity, _, s_negativity, _, product] = errors.dimacs;
    let measures = [primal.max(x_negativity), dual.max(s_negativity), product.abs()];
    measures.iter().zip(params.tolerances).all(|(error, bound)| *error <= factor * bound)
}

/// The solver keeps the dual residual near zero, and CSDP spends it on `<X,S>`. So a point that misses
/// CSDP's rule is replaced by one that spends up to `atytol`, if that one meets it.
fn has_reduced_accuracy(problem: &Problem, outcome: &mut Outcome, params: &Params) -> bool {
    if within(REDUCED, problem, &outcome.errors, params) {
        return true;
    }
    let allowance = params.tolerances[1] * (1.0 + objective_norm(problem));
    let Some(point) = cone::complementary(problem, &outcome.solution, allowance) else { return false };
    let errors = point.errors(problem);
    let meets = within(REDUCED, problem, &errors, params);
    if meets {
        outcome.solution = point;
        outcome.errors = errors;
    }
    meets
}

/// CSDP divides the residuals by 2-norms, where DIMACS takes the largest entry.
fn infeasibilities(problem: &Problem, dimacs: &[f64; 6]) -> [f64; 2] {
    let b = problem.rhs();
    let c_largest = problem.objective().iter().map(|entry| entry.value().abs()).fold(0.0, f64::max);
    [
        dimacs[0] * (1.0 + vector::max_abs(b)) / (1.0 + vector::norm(b)),
        dimacs[2] * (1.0 + c_largest) / (1.0 + objective_norm(problem)),
    ]
}

fn objective_norm(problem: &Problem) -> f64 {
    problem.objective().iter().map(|entry| entry.value() * entry.weighted()).sum::<f64>().sqrt()
}

/// A ray counts if it meets CSDP's bound and is no mere large solution, or meets that bound on its own scale.
fn as_ray(problem: &Problem, outcome: &mut Outcome, face: Option<Side>, params: &Params) -> Option<Verdict> {
    let proven = match outcome.status {
        Status::Optimal | Status::NearOptimal | Status::OptimalOnFace => return None,
        Status::PrimalInfeasible => Some(Side::Primal),
        Status::DualInfeasible => Some(Side::Dual),
        Status::WeaklyInfeasible => face,
        _ => None,
    };
    let counts = |side: Side, bound: f64, (ray, error): &(Solution, f64)| match outcome.ray_error {
        Some(scaled) => proven == Some(side) && error.min(scaled) <= bound,
        None => {
            *error <= bound && ipm::check(problem, ray, bound.sqrt()).is_ok_and(|it| it.ray_error.is_some())
        }
    };
    let [of_y, of_x] = params.ray_tolerances;
    let y_ray = cone::ray_of_y(problem, &outcome.solution).filter(|ray| counts(Side::Primal, of_y, ray));
    let (code, side, measures, (ray, error)) = match y_ray {
        Some(ray) => (Code::PrimalInfeasible, "primal", "a'*y=-1.00000e+00, ||A'(y)-Z||", ray),
        None => {
            let ray = cone::ray_of_x(problem, &outcome.solution, face.is_some());
            (
                Code::DualInfeasible,
                "dual",
                "tr(CX)=1.00000e+00, ||A(X)||",
                ray.filter(|ray| counts(Side::Dual, of_x, ray))?,
            )
        }
    };
    outcome.solution = ray;
    let error = scientific(error, 5);
    let text = format!(
        "Declaring {side} infeasibility.\nSuccess: SDP is {side} infeasible\nCertificate of {side} infeasibility: {measures}={error}\n"
    );
    Some(Verdict { code, text })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// max ⟨`c`, X⟩ with X₁₁ = `b`, stalled at the diagonal point `x`, `y`, `s`.
    fn stalled(c: [f64; 2], b: f64, x: [f64; 2], y: f64, s: [f64; 2]) -> (Problem, Outcome) {
        let mut builder = Problem::builder();
        let block = builder.block(ipm::Block::Psd(2));
        builder.objective().entry(block, 0, 0, c[0]).entry(block, 1, 1, c[1]);
        builder.constraint(b).entry(block, 0, 0, 1.0);
        let problem = builder.build().unwrap();
        let mut outcome = ipm::solve(&problem, &ipm::Settings::default()).unwrap();
        let point = &mut outcome.solution;
        point.x.block_mut(block).copy_from_slice(&[x[0], 0.0, 0.0, x[1]]);
        point.s.block_mut(block).copy_from_slice(&[s[0], 0.0, 0.0, s[1]]);
        point.y = vec![y];
        outcome.errors = point.errors(&problem);
        outcome.status = Status::Stalled;
        outcome.ray_error = None;
        (problem, outcome)
    }

    #[test]
    fn partial_success_asks_only_what_csdp_asks() {
        let large = [0.0, -1e6];
        for (what, (problem, mut outcome), code) in [
            ("the objectives differ", stalled(large, 1.0, [1.0, 0.0], -1e-3, [0.0, 1e6]), 3),
            ("<X,S> fits in the residual", stalled(large, 1.0, [1.0, 0.0], 1e-3, [1e-3, 1e6]), 3),
            ("it does not fit", stalled(large, 1.0, [1.0, 0.0], 1.0, [1.0, 1e6]), 7),
            ("only X matters", stalled([0.0; 2], 1.0, [1.0 + 1e-6, 1.0], 5.0, [5.0, 1.0]), 3),
            ("and X is wrong", stalled([0.0; 2], 1.0, [1.1, 1.0], 5.0, [5.0, 1.0]), 7),
            ("only y matters", stalled([1.0, -1.0], 0.0, [1.0, 1.0], 2.0, [1.0 + 1e-6, 1.0]), 3),
        ] {
            let params = Params::parse("");
            assert_eq!(judge(&problem, &mut outcome, &params).code as u8, code, "{what}");
            let written = outcome.solution.errors(&problem);
            assert_eq!(written, outcome.errors, "{what}");
            assert_eq!(within(REDUCED, &problem, &written, &params), code == 3, "{what}");
        }
    }

    #[test]
    fn a_ray_of_x_has_its_error_in_the_residual() {
        let (problem, mut outcome) = stalled([0.0, 1.0], 1.0, [-1e-9, 2.0], 0.0, [-1.0, 1.0]);
        assert!(judge(&problem, &mut outcome, &Params::parse("")).code == Code::DualInfeasible);
        let Errors { primal_objective, dimacs, .. } = outcome.solution.errors(&problem);
        assert_eq!((primal_objective, dimacs[1], dimacs[3]), (1.0, 0.0, 0.0));
    }

    #[test]
    fn each_error_is_held_to_its_own_tolerance_then_to_a_thousand_times_it() {
        let (problem, mut outcome) = stalled([0.0; 2], 1.0, [0.0; 2], 0.0, [0.0; 2]);
        let params = Params::parse("axtol=1e-8\natytol=1e-9\nobjtol=1e-7");
        for (index, tolerance) in [(0, 1e-8), (1, 1e-8), (2, 1e-9), (3, 1e-9), (5, 1e-7)] {
            for (factor, code, headline) in [
                (0.9, 0, "Success: SDP solved\n"),
                (1.1, 3, "Partial Success: SDP solved with reduced accuracy\n"),
                (1100.0, 7, "Failure: return code is 7 \n"),
            ] {
                (outcome.errors.dimacs, outcome.errors.scaled) = ([0.0; 6], [0.0; 6]);
                outcome.errors.dimacs[index] = factor * tolerance;
                let Verdict { code: found, text } = judge(&problem, &mut outcome, &params);
                assert!(found as u8 == code && text.starts_with(headline), "{text}");
            }
        }
    }
}
