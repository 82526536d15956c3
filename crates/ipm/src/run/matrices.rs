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
use sdp_lmi::{Detected, Form, Means, Path};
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
    subject.program().iter().for_each(|it| point.multipliers.truncate(it.row_count()));
    Candidate::Point(point, role)
}

impl Run<'_, '_> {
    /// Tries for the optimum. If that fails for want of a feasible point, it settles that question first.
    pub fn on_matrices(&mut self, attempt: &Attempt) -> Report {
        let analysis = self.analysis;
        let (Some(prospect), Some(program)) = (&analysis.matrices, analysis.matrix_program()) else {
            unreachable!("the plan has asked for it")
        };
        if analysis.settings.is_warm() {
            self.monitor.warn("the warm start was not used: the method on matrix variables starts cold");
        }
        let export = |point, role| export(analysis.subject, prospect.detected.as_ref(), point, role);
        let task = Task { program, tolerance: attempt.tolerance, export: &export };
        let (mut aim, mut last) =
            (if task.has_objective() { Aim::Try } else { Aim::Feasibility }, Vec::new());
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
            let report = self.follow_path(&task, &form, aim, &mut last, attempt);
            let is_open = !self
                .submitted
                .is_some_and(|it| it.is_near_optimal(attempt.tolerance) || it.is_answer(attempt.tolerance));
            let is_due = is_open
                && (is_relaxed || matches!(report.stop, Stop::Yielded(_)))
                && self.monitor.check_limits().is_ok();
            let note = match aim {
                Aim::Try if is_due => "starting again without the objective, to look for a feasible point",
                Aim::Feasibility if is_due => "starting again with the objective",
                _ => return report,
            };
            self.monitor.note(note);
            aim = if aim == Aim::Try { Aim::Feasibility } else { Aim::Finish };
        }
    }

    /// It starts beyond the `last` search's variables, and a search leaves its own there.
    fn follow_path(
        &mut self,
        task: &Task,
        form: &Form,
        aim: Aim,
        last: &mut Vec<f64>,
        attempt: &Attempt,
    ) -> Report {
        let (analysis, settings) = (self.analysis, self.analysis.settings);
        let skipped =
            if settings.hessian == HessianMode::Exact { Rung::ALL } else { &settings.skipped_rungs };
        let bytes = analysis.matrices.as_ref().map_or(0.0, |it| it.memory.spare() as f64);
        let Some(path) = halt::catching(|| Path::new(form, Means { skipped: skipped.into(), bytes }, last))
        else {
            return self.monitor.halted().into();
        };
        let mut method = Matrices::new(task, path, aim);
        let report = self.iterate(&mut method, attempt);
        *last = if aim == Aim::Feasibility { method.variables() } else { Vec::new() };
        let is_claim =
            |it: Quality| it.is_near_optimal(attempt.tolerance) && analysis.purpose != Purpose::Part;
        if let Some(best) = self.incumbent.best(None).filter(|it| is_claim(it.quality)) {
            let (started, [value, allowance]) =
                (Instant::now(), allowance(best, analysis.subject, attempt.tolerance));
            self.offers = Some(halt::catching(|| method.witnesses(value, allowance)).unwrap_or_default());
            self.monitor.hessian += method.take_account().work;
            self.monitor.timings.certificate += started.elapsed();
        }
        report
    }
}
