//! The attempts on a reformulation, each a solve of its own.

use super::state::{Run, Solver};
use crate::plan::{self, Analysis, Attempt, Purpose, Remedy, Report};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::{CANCELLING, Candidate, Standing, Verified};
use crate::{Precision, Settings, Side};
use sdp_confirm::Doubt;
use sdp_presolve::Role;
use sdp_presolve::faces::ray_against;
use sdp_presolve::reform::{Reformed, is_far};
use sdp_problem::Face;
use sdp_problem::model::{Point, Program};

/// A solve that goes on in `f64` aims at this share of the tolerance, and one in double-double at this error.
const POLISHED: f64 = 1e-3;
const SHARPER: f64 = 1e-13;

impl Run<'_, '_> {
    pub fn with_remedy(&mut self, remedy: Remedy, attempt: &Attempt, solve: Solver) -> Report {
        let outer = self.analysis.settings;
        let (tolerance, precision) = (Some(attempt.tolerance), Precision::Double);
        let settings = Settings { tolerance, precision, polish: outer.polish, ..outer.resources() };
        let result = match remedy {
            Remedy::Face => return self.on_restricted(&settings, attempt, solve).into(),
            Remedy::Polish | Remedy::Precision => self.go_on(remedy, settings, attempt, solve),
            Remedy::Feasibility => self.without_objective(&settings, attempt, solve),
            _ => self.on_reformed(remedy, &settings, attempt, solve),
        };
        result
            .map_or_else(|| Stop::stalled("no other form of the problem did better"), |()| Stop::Converged)
            .into()
    }

    /// The result of a solve within this one.
    fn aside(
        &mut self,
        analysis: Analysis,
        purpose: Purpose,
        attempt: &Attempt,
        solve: Solver,
    ) -> Option<Verified> {
        self.announce(attempt);
        solve(self, &analysis.serving(purpose, attempt.budget.flops)).ok()
    }

    /// From the best point, to a far smaller error. That leaves its repair less to do, in a thin interior too.
    fn go_on(
        &mut self,
        remedy: Remedy,
        mut settings: Settings,
        attempt: &Attempt,
        solve: Solver,
    ) -> Option<()> {
        let (subject, best) = (self.analysis.subject, self.incumbent.best(self.store.least())?);
        if remedy == Remedy::Polish {
            settings.tolerance = Some(POLISHED * attempt.tolerance);
            settings.warm_point = Some(best.point.clone()?);
        } else {
            settings.tolerance = Some(SHARPER.min(attempt.tolerance));
            settings.precision = Precision::DoubleDouble;
            settings.wide_solution = self.analysis.settings.wide_solution;
            settings.warm_start = Some(best.solution.clone());
        }
        let result = self.aside(Analysis::of_flat(subject, &settings), Purpose::Part, attempt, solve)?;
        let Verified { solution, point, precision, quality, .. } = result;
        let dense = || {
            (!quality.is_on_face && solution.fits(subject.problem()?))
                .then_some(Candidate::Dense(solution, Role::Point))
        };
        let candidate = point.map(|point| Candidate::Point(point, Role::Point)).or_else(dense);
        let measured = self.measure(candidate.filter(|_| quality.role == Role::Point)?, None, true);
        self.offer(Verified { precision, ..measured }, attempt);
        Some(())
    }

    fn on_reformed(
        &mut self,
        remedy: Remedy,
        settings: &Settings,
        attempt: &Attempt,
        solve: Solver,
    ) -> Option<()> {
        let subject = self.analysis.subject;
        let converted =
            if let Subject::Problem(problem) = subject { problem.to_program().ok() } else { None };
        let program = subject.program().or(converted.as_ref())?;
        let reformed = self.reform(program, remedy, attempt)?;
        let inner = Subject::Program(reformed.program());
        let result = self.aside(Analysis::of_flat(inner, settings), Purpose::Remedy, attempt, solve)?;
        let (quality, role) = (result.quality, result.callers_role(inner));
        if (remedy, role, quality.standing) == (Remedy::Orthogonal, Role::Point, Standing::Confirmed) {
            let (value, recovery) =
                (result.errors.primal_objective, (!result.is_conic).then(|| inner.recovery()));
            let value = recovery.flatten().map_or(value, |it| it.objective(value));
            self.confirmer.separated_value = Some(program.objective(value));
        }
        let point = result.into_point(inner).filter(|_| role == Role::Point || !quality.is_on_face)?;
        let point = reformed.restore(point, role);
        self.origin = (role == Role::Point).then(|| point.clone());
        let mut result = self.measure(subject.candidate(point, role), None, true);
        // The new terms suit a repair better.
        if reformed.is_faithful()
            && quality.standing == Standing::Confirmed
            && result.quality.error <= CANCELLING
        {
            result.quality.standing = Standing::Confirmed;
            self.confirmer.has_dropped_dust |= remedy == Remedy::Dust;
        }
        self.offer(result, attempt);
        Some(())
    }

    /// A model without a bound stays so if it is feasible, and is otherwise infeasible.
    fn without_objective(&mut self, settings: &Settings, attempt: &Attempt, solve: Solver) -> Option<()> {
        let (subject, standing) = (self.analysis.subject, self.history.best?.standing);
        self.incumbent.overrule(Standing::Doubted(Side::Dual, Doubt::TooCostly));
        let reformed = Reformed::without_objective(subject.program()?)?;
        let inner = Subject::Program(reformed.program());
        let result = self.aside(Analysis::of_flat(inner, settings), Purpose::Caller, attempt, solve)?;
        let (quality, role) = (result.quality, result.callers_role(inner));
        if role == Role::Point {
            return (quality.standing == Standing::Confirmed).then(|| self.incumbent.overrule(standing));
        }
        let mut ray = match quality.is_on_face {
            false => self.measure(Candidate::Point(result.into_point(inner)?, role), None, true),
            true => self.ray_on_face(settings, attempt, solve)?,
        };
        ray.quality.standing = quality.standing;
        ray.quality.is_answer(attempt.tolerance).then(|| self.incumbent.replace(ray))
    }

    /// The steps to a face are of one lift, so they are found again on the caller's.
    fn ray_on_face(&mut self, settings: &Settings, attempt: &Attempt, solve: Solver) -> Option<Verified> {
        let (problem, side) = (self.analysis.subject.problem()?, self.analysis.subject.side(settings));
        let (bare, settings) =
            (problem.without_objective(side)?, Settings { model_side: side, ..settings.clone() });
        let result = self.aside(
            Analysis::of_flat(Subject::Problem(&bare), &settings),
            Purpose::Caller,
            attempt,
            solve,
        )?;
        let face = Face::proven(problem, &result.solution.reductions).ok();
        let face = face.filter(|face| face.depth() > 0).unwrap_or_else(|| Face::whole(problem, side));
        let role =
            Some(result.quality.role).filter(|&role| role == ray_against(side) && face.side() == side)?;
        Some(self.measure_unlifted(Candidate::Dense(result.solution, role), Some(&face)))
    }

    fn reform(&mut self, program: &Program, remedy: Remedy, attempt: &Attempt) -> Option<Reformed> {
        match remedy {
            Remedy::Dust => Reformed::without_dust(program),
            Remedy::Orthogonal => Reformed::orthogonalised(program, attempt.budget.flops),
            Remedy::ActiveSet => Reformed::on_active_set(program, &self.best_point()?),
            Remedy::Origin => {
                // It also balances the cones that are not symmetric, and sharpens a linear program.
                let (point, subject) = (self.best_point()?, self.analysis.subject);
                let is_due = !self.history.best?.is_answer(attempt.tolerance)
                    || subject.is_polyhedral()
                    || program.unliftable_cone().is_some();
                (is_due || is_far(program, &point)).then(|| Reformed::recentred(program, &point))?
            }
            Remedy::SecondOrigin => Reformed::recentred(program, self.origin.as_ref()?),
            Remedy::Feasibility | Remedy::Polish | Remedy::Precision | Remedy::Face => None,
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
}
