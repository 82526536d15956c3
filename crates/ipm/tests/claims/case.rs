//! Posing a sketch to the solver and to `check`, and grading what they claim.

use crate::sketch::{Sketch, Truth};
use fastrand::Rng;
use ipm::model::{Instance, Sense};
use ipm::{Errors, Judgement, Observer, Outcome, Settings, Side, Status};

/// The share of itself to which a value must be right. Under 1 it is absolute, as the data is integers.
const RIGHT: f64 = 1e-5;
/// Beyond it the value of a `near_optimal` is false too.
const NEAR: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grade {
    /// True and confirmed.
    Right,
    /// No answer, or a true one that is not confirmed.
    Open,
    FalseUnconfirmed,
    FalseConfirmed,
}

/// A status, with what qualifies it.
struct Claim {
    status: Status,
    confirmed: bool,
    errors: Errors,
    /// The side that is confined, in the caller's terms.
    face: Side,
}

pub struct Case {
    instance: Instance,
    /// Of the primal as a minimisation.
    truth: Truth,
    /// What turns the objectives into those of that minimisation.
    sign: f64,
}

impl Case {
    /// As a problem in blocks half of the time that it is one, and otherwise as a program.
    pub fn new(sketch: Sketch, random: &mut Rng) -> Self {
        // Either ray answers a problem, so only a program tests which comes first.
        let has_no_side = sketch.truth.primal == f64::INFINITY && sketch.truth.dual == f64::NEG_INFINITY;
        if let Some((problem, truth)) = sketch.problem().filter(|_| !has_no_side && random.bool()) {
            return Self { instance: Instance::Problem(problem), truth, sign: -1.0 };
        }
        let sketch = if random.bool() { sketch.freed() } else { sketch };
        let (sense, sign) = if random.bool() { (Sense::Minimize, 1.0) } else { (Sense::Maximize, -1.0) };
        Self { instance: Instance::Program(sketch.program(sense).into()), truth: sketch.truth, sign }
    }

    pub fn solve(&self, max_iterations: Option<usize>, observer: &mut dyn Observer) -> Outcome {
        self.solve_by(ipm::Method::Auto, max_iterations, observer)
    }

    pub fn solve_by(
        &self,
        method: ipm::Method,
        limit: Option<usize>,
        observer: &mut dyn Observer,
    ) -> Outcome {
        let mut settings = Settings::default();
        (settings.method, settings.threads, settings.max_iterations) = (method, Some(1), limit);
        ipm::solve_instance(&self.instance, &settings, observer).unwrap()
    }

    pub fn grade(&self, outcome: &Outcome) -> Grade {
        let Outcome { status, confirmed, errors, .. } = *outcome;
        let claim = Claim { status, confirmed, errors, face: face(outcome) };
        let grade = self.grade_claim(&claim);
        // A model's own value is wanted, which a claim about its dual gives only if there is no gap.
        let is_of_dual = match status {
            Status::OptimalOnFace | Status::WeaklyInfeasible => claim.face == Side::Dual,
            _ => status == Status::DualInfeasible,
        };
        match is_of_dual && self.instance.program().is_some() && self.truth.primal != self.truth.dual {
            true if status == Status::DualInfeasible => falsehood(confirmed),
            true if grade == Grade::Right => Grade::Open,
            _ => grade,
        }
    }

    /// The false status that a `check` of the point or ray in `outcome` confirms, if any.
    pub fn misjudged(&self, outcome: &Outcome) -> Option<Status> {
        let (solution, tolerance) = (&outcome.solution, Settings::default().effective_tolerance());
        let judgements = match &self.instance {
            Instance::Problem(problem) => vec![ipm::check(problem, solution, tolerance).ok()],
            instance => {
                let program = instance.program()?;
                let lift = program.lift().ok().filter(|lift| solution.fits(&lift.0));
                let of_lift = lift.and_then(|lift| ipm::check_lifted(lift, solution, tolerance).ok());
                vec![of_lift, outcome.point.as_ref().map(|it| ipm::check_point(program, it, tolerance))]
            }
        };
        judgements.into_iter().flatten().find_map(|Judgement { status, confirmed, errors, .. }| {
            let claim = Claim { status: status?, confirmed, errors, face: face(outcome) };
            (self.grade_claim(&claim) == Grade::FalseConfirmed).then_some(claim.status)
        })
    }

    fn grade_claim(&self, claim: &Claim) -> Grade {
        let Truth { primal, dual } = self.truth;
        let miss = |value: f64, truth: f64| match truth.is_finite() {
            true => (self.sign * value - truth).abs() / truth.abs().max(1.0),
            false => f64::INFINITY,
        };
        let misses = [miss(claim.errors.primal_objective, primal), miss(claim.errors.dual_objective, dual)];
        let unless = |is_true: bool| if is_true { 0.0 } else { f64::INFINITY };
        let error = match (claim.status, claim.face) {
            (Status::Optimal | Status::NearOptimal, _) => misses[0].max(misses[1]),
            (Status::OptimalOnFace, side) => misses[usize::from(side == Side::Dual)],
            (Status::PrimalInfeasible, _) | (Status::WeaklyInfeasible, Side::Primal) => {
                unless(primal == f64::INFINITY)
            }
            (Status::DualInfeasible | Status::WeaklyInfeasible, _) => unless(dual == f64::NEG_INFINITY),
            _ if claim.confirmed => return Grade::FalseConfirmed,
            _ => return Grade::Open,
        };
        if error <= RIGHT && claim.confirmed {
            Grade::Right
        } else if error <= if claim.status == Status::NearOptimal { NEAR } else { RIGHT } {
            Grade::Open
        } else {
            falsehood(claim.confirmed)
        }
    }

    pub fn describe(&self, outcome: &Outcome) -> String {
        let (Truth { primal, dual }, errors) = (self.truth, outcome.errors);
        let cones =
            self.instance.program().map(|it| format!("{:?} {:?}", it.variable_cones(), it.row_cones()));
        format!(
            "{} at {:.6e} and {:.6e} for {:.6e} and {:.6e}, after {} iterations, on {}{}",
            outcome.status,
            errors.primal_objective,
            errors.dual_objective,
            self.sign * primal,
            self.sign * dual,
            outcome.iterations,
            cones.unwrap_or("blocks".into()),
            outcome.reason.as_ref().map_or(String::new(), |reason| format!(": {reason}")),
        )
    }
}

fn falsehood(confirmed: bool) -> Grade {
    if confirmed { Grade::FalseConfirmed } else { Grade::FalseUnconfirmed }
}

fn face(outcome: &Outcome) -> Side {
    if let Some(step) = outcome
        .point
        .as_ref()
        .filter(|_| outcome.solution.reductions.is_empty())
        .and_then(|it| it.reductions.first())
    {
        return step.side().other();
    }
    let is_own = outcome.solution.reductions.first().is_none_or(|step| step.side() == outcome.model_side);
    if is_own { Side::Primal } else { Side::Dual }
}
