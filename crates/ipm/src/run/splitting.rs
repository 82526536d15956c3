//! The attempt of the splitting method. A problem is solved there as the model that it is.

use super::state::Run;
use crate::api::DEFAULT_TOLERANCE;
use crate::methods::Algorithm;
use crate::methods::splitting::{Splitting, Task};
use crate::plan::{Attempt, Purpose, Report, Start};
use crate::stop::Stop;
use sdp_linalg::halt;
use sdp_presolve::Role;
use sdp_presolve::conic::Composite;
use std::time::Instant;

/// The share of the budget that the factor may take.
const FACTOR_SHARE: f64 = 0.5;

impl Run<'_, '_> {
    pub fn by_splitting(&mut self, attempt: &Attempt) -> Report {
        let (analysis, started) = (self.analysis, Instant::now());
        let (subject, settings) = (analysis.subject, analysis.settings);
        let converted = subject.program().is_none().then(|| self.problem().to_program().ok()).flatten();
        let Some(program) = subject.program().or(converted.as_ref()) else {
            return Stop::stalled("it is too large as a model").into();
        };
        let composite = Composite::new(program);
        composite.notes().iter().for_each(|note| self.monitor.note(&format!("presolve: {note}")));
        let start = (attempt.start == Start::Warm).then(|| subject.warm_point(settings)).flatten();
        let start = start.map(|point| composite.restrict(program, &point));
        let method = sdp_splitting::Splitting::new(&composite, start, FACTOR_SHARE * attempt.budget.flops);
        self.monitor.timings.presolve += started.elapsed();
        let Some(method) = method else { return Stop::stalled("its factor would cost too much").into() };
        let task = Task {
            program,
            composite: &composite,
            tolerance: attempt.tolerance,
            flops: attempt.budget.flops,
            iterations: attempt.budget.iterations,
            has_successor: analysis.has_interior_point_form(),
            export: &|point| subject.candidate(point, Role::Point),
        };
        let mut method = Splitting::new(&task, method);
        let report = self.iterate(&mut method, attempt);
        if self.submitted.is_some_and(|best| best.is_answer(attempt.tolerance))
            && analysis.purpose != Purpose::Part
        {
            let (started, tolerance) = (Instant::now(), attempt.tolerance.max(DEFAULT_TOLERANCE));
            self.interior = halt::catching(|| method.interior_point(tolerance)).flatten();
            self.monitor.hessian += method.take_account().work;
            self.monitor.timings.certificate += started.elapsed();
        }
        if self.interior.is_none() && !halt::is_requested() {
            self.handed = method.good_start();
            self.history.is_handed = self.handed.is_some();
        }
        report
    }
}
