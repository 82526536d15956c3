//! The attempt on matrix variables, which the caller has written or the analysis has found.

use super::state::Run;
use crate::methods::Algorithm;
use crate::methods::matrices::{Aim, Matrices, Task};
use crate::plan::{Attempt, Purpose, Report};
use crate::stop::Stop;
use crate::subject::{Candidate, Subject};
use crate::verify::{Quality, allowance};
use crate::{HessianMode, Rung};
use sdp_linalg::halt;
use sdp_lmi::{Detected, Form, Means, Path, Start};
use sdp_presolve::Role;
use sdp_problem::model::Point;
use std::time::Instant;

/// A `point` on matrix variables in the terms of `subject`.
fn export(subject: Subject, detected: Option<&Detected>, mut point: Point, role: Role) -> Candidate {
    detected.iter().for_each(|it| point.variables = it.flat_variables(&point.variables));
    if let Subject::Problem(problem) = subject {
        let y = point.variables.iter().map(|it| -it).collect();
        let solution = problem.solution_of(&Point::new(point.multipliers, y), f64::from(role == Role::Point));
        return Candidate::Dense(solution, role.on_other_side());
    }
    if detected.is_some_and(|it| it.is_dual) {
        return Candidate::Point(Point::new(point.multipliers, point.variables), role.on_other_side());
    }
    subject.program().iter().for_each(|it| point.multipliers.truncate(it.row_count()));
    Candidate::Point(point, role)
}

/// The reverse, for a warm start. The multipliers of a model's bounded variables start at zero.
fn import(subject: Subject, detected: Option<&Detected>, mut point: Point) -> Point {
    if let Subject::Problem(_) = subject {
        point = Point::new(point.multipliers.iter().map(|it| -it).collect(), point.variables);
    } else if detected.is_some_and(|it| it.is_dual) {
        point = Point::new(point.multipliers, point.variables);
    }
    if let Some(detected) = detected {
        point.variables = detected.variables(&point.variables);
        point.multipliers.resize(detected.program.row_count(), 0.0);
    }
    point
}

impl Run<'_, '_> {
    /// Tries for the optimum. If that fails for want of a feasible point, it settles that question first.
    pub fn on_matrices(&mut self, attempt: &Attempt) -> Report {
        let analysis = self.analysis;
        let (Some(prospect), Some(program)) = (&analysis.matrices, analysis.matrix_program()) else {
            unreachable!("the plan has asked for it")
        };
        let export = |point, role| export(analysis.subject, prospect.detected.as_ref(), point, role);
        let task = Task { program, tolerance: attempt.tolerance, export: &export };
        let (mut aim, mut last) =
            (if task.has_objective() { Aim::Try } else { Aim::Feasibility }, Vec::new());
        let warm = analysis
            .subject
            .warm_point(analysis.settings)
            .map(|it| import(analysis.subject, prospect.detected.as_ref(), it));
        if let Some(point) = warm {
            let mut form = Form::new(program).balanced();
            form.relax();
            match task
                .has_objective()
                .then(|| self.follow_path(&task, &form, (aim, Start::Near(&point)), attempt))
                .flatten()
            {
                Some((report, _)) if !self.is_open(attempt) => return report,
                Some(_) => self.monitor.note("starting again without the warm start"),
                None => self.monitor.drop_start("a cold one is as near"),
            }
        }
        loop {
            let (mut form, mut is_relaxed) = (Form::new(program).balanced(), false);
            match aim {
                Aim::Try => is_relaxed = form.relax(),
                Aim::Feasibility => form.homogenize(),
                Aim::Finish => {}
            }
            if is_relaxed {
                self.monitor.note("first without P ⪰ 0, which the other inequality may imply");
            }
            let (report, variables) =
                self.follow_path(&task, &form, (aim, Start::Beyond(&last)), attempt).expect("it is cold");
            last = if aim == Aim::Feasibility { variables } else { Vec::new() };
            let is_due = self.is_open(attempt) && (is_relaxed || matches!(report.stop, Stop::Yielded(_)));
            let note = match aim {
                Aim::Try if is_due => "starting again without the objective, to look for a feasible point",
                Aim::Feasibility if is_due => "starting again with the objective",
                _ => return report,
            };
            self.monitor.note(note);
            aim = if aim == Aim::Try { Aim::Feasibility } else { Aim::Finish };
        }
    }

    /// Whether there is nothing like an answer, and time to look for one.
    fn is_open(&mut self, attempt: &Attempt) -> bool {
        let is_settled =
            |it: Quality| it.is_near_optimal(attempt.tolerance) || it.is_answer(attempt.tolerance);
        !self.submitted.is_some_and(is_settled) && self.monitor.check_limits().is_ok()
    }

    /// Also returns the last variables. `None` if a warm `start` is of no use.
    fn follow_path(
        &mut self,
        task: &Task,
        form: &Form,
        (aim, start): (Aim, Start),
        attempt: &Attempt,
    ) -> Option<(Report, Vec<f64>)> {
        let (analysis, settings) = (self.analysis, self.analysis.settings);
        let skipped =
            if settings.hessian == HessianMode::Exact { Rung::ALL } else { &settings.skipped_rungs };
        let bytes = analysis.matrices.as_ref().map_or(0.0, |it| it.memory.spare() as f64);
        let Some(path) = halt::catching(|| Path::new(form, Means { skipped: skipped.into(), bytes }, start))
        else {
            return Some((self.monitor.halted().into(), Vec::new()));
        };
        let mut method = Matrices::new(task, path?, aim);
        let report = self.iterate(&mut method, attempt);
        let variables = method.variables();
        let is_claim =
            |it: Quality| it.is_near_optimal(attempt.tolerance) && analysis.purpose != Purpose::Part;
        if let Some(best) = self.incumbent.best(None).filter(|it| is_claim(it.quality)) {
            let (started, [value, allowance]) =
                (Instant::now(), allowance(best, analysis.subject, attempt.tolerance));
            self.offers = Some(halt::catching(|| method.witnesses(value, allowance)).unwrap_or_default());
            self.monitor.hessian += method.take_account().work;
            self.monitor.timings.certificate += started.elapsed();
        }
        Some((report, variables))
    }
}
