//! The attempts on a reformulation, each a solve of its own.

use super::state::{Run, Solver};
use crate::plan::{self, Analysis, Attempt, Purpose, Remedy, Report};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::{Candidate, Standing, Verified};
use crate::{Precision, Settings, Side};
use sdp_confirm::Doubt;
use sdp_presolve::Role;
use sdp_presolve::reform::{Reformed, is_far};
use sdp_problem::model::{Point, Program};

/// The share of the tolerance that a solve in higher precision aims at.
const SHARPER: f64 = 1e-6;

impl Run<'_, '_> {
    pub fn with_remedy(&mut self, remedy: Remedy, attempt: &Attempt, solve: Solver) -> Report {
        let (subject, outer) = (self.analysis.subject, self.analysis.settings);
        let mut settings =
            Settings { tolerance: Some(attempt.tolerance), polish: outer.polish, ..outer.resources() };
        if remedy == Remedy::Precision {
            settings.tolerance = Some(SHARPER * attempt.tolerance);
            settings.wide_solution = outer.wide_solution;
            settings.precision = Precision::DoubleDouble;
            settings.warm_start = self.incumbent.best(self.store.least()).map(|best| best.solution.clone());
            self.announce(attempt);
            let analysis = Analysis::new(subject, &settings).serving(Purpose::Remedy, attempt.budget.flops);
            let result = solve(self, &analysis).map(|result| self.adopt(result, attempt));
            return result.map_or_else(|error| Stop::Stalled(error.to_string()), |()| Stop::Converged).into();
        }
        settings.precision = Precision::Double;
        if remedy == Remedy::Face {
            return self.on_restricted(&settings, attempt, solve).into();
        }
        let converted =
            if let Subject::Problem(problem) = subject { problem.to_program().ok() } else { None };
        let program = subject.program().or(converted.as_ref());
        let Some(reformed) = program.and_then(|program| self.reform(program, remedy, attempt)) else {
            return Stop::stalled("it does not apply").into();
        };
        self.announce(attempt);
        let inner = Subject::Program(reformed.program());
        let analysis = Analysis::new(inner, &settings).serving(Purpose::Remedy, attempt.budget.flops);
        let result = match solve(self, &analysis) {
            Ok(result) => result,
            Err(error) => return Stop::Stalled(error.to_string()).into(),
        };
        let (quality, role) = (result.quality, result.callers_role(inner));
        let is_confirmed = quality.standing == Standing::Confirmed;
        if remedy == Remedy::Feasibility && (role == Role::Point || quality.is_on_face) {
            let standing = Standing::Doubted(Side::Primal, Doubt::TooCostly);
            (!(is_confirmed && role == Role::Point)).then(|| self.incumbent.overrule(standing));
        } else if let Some(point) =
            result.into_point(inner).filter(|_| role == Role::Point || !quality.is_on_face)
        {
            let point = reformed.restore(point, role);
            self.origin = (role == Role::Point).then(|| point.clone());
            let mut result = self.measure(subject.candidate(point, role), None, true);
            // The caller's own rows can neither be met to rounding, nor be told apart.
            if remedy == Remedy::Orthogonal && is_confirmed {
                result.quality.standing = Standing::Confirmed;
            } else if remedy == Remedy::Feasibility {
                self.incumbent.overrule(Standing::Doubted(Side::Dual, Doubt::TooCostly));
            }
            self.offer(result, attempt);
        }
        Stop::Converged.into()
    }

    fn reform(&mut self, program: &Program, remedy: Remedy, attempt: &Attempt) -> Option<Reformed> {
        match remedy {
            Remedy::Dust => Reformed::without_dust(program),
            Remedy::Orthogonal => Reformed::orthogonalised(program, attempt.budget.flops),
            Remedy::ActiveSet => Reformed::on_active_set(program, &self.best_point()?),
            Remedy::Origin => {
                let (point, is_feasible) =
                    (self.best_point()?, self.history.best?.doubt() == Some(Doubt::Outside));
                (!is_feasible || is_far(program, &point)).then(|| Reformed::recentred(program, &point))?
            }
            Remedy::SecondOrigin => Reformed::recentred(program, self.origin.as_ref()?),
            Remedy::Feasibility => Reformed::without_objective(program),
            Remedy::Precision | Remedy::Face => None,
        }
    }

    fn best_point(&mut self) -> Option<Point> {
        let best = self.incumbent.best(self.store.least()).filter(|best| best.quality.role == Role::Point)?;
        match self.analysis.subject {
            Subject::Problem(problem) => {
                best.solution.fits(problem).then(|| problem.point_of(&best.solution))
            }
            subject => best.point.clone().or_else(|| best.lifted_point(subject)),
        }
    }

    /// A `result` in doubt replaces none that has a status: it is no likelier to be right.
    fn offer(&mut self, mut result: Verified, attempt: &Attempt) {
        if result.quality.standing == Standing::Unexamined {
            result = self.confirm_ray(result, None, Some(attempt), true);
            if result.quality.is_near_optimal(attempt.tolerance) {
                self.examine(&mut result, self.store.least(), plan::of_confirmation(self.history.flops));
            }
        }
        let rival = self.history.best.filter(|best| best.is_answer(attempt.tolerance));
        if rival.is_none() || result.quality.standing == Standing::Confirmed {
            self.enter(result, attempt);
        }
    }

    /// Takes over the `result` of a solve of the same subject.
    fn adopt(&mut self, result: Verified, attempt: &Attempt) {
        if !result.quality.is_on_face && !result.is_conic && result.factor.is_none() {
            let Verified { solution, precision, quality, .. } = result;
            let measured = self.measure(Candidate::Dense(solution, quality.role), None, true);
            self.offer(Verified { precision, ..measured }, attempt);
        }
    }
}
