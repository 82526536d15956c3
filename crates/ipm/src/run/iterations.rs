//! The one loop over iterations.

use super::state::Run;
use crate::methods::Algorithm;
use crate::plan::{Attempt, Report};
use crate::stop::Stop;
use sdp_linalg::halt;
use std::convert::Infallible;

/// An answer is improved only while each further one has under this share of the last one's excess.
const WORTHWHILE_GAIN: f64 = 0.7;

impl Run<'_, '_> {
    /// Runs `algorithm` until it has an answer, gives up, or meets its budget or a limit.
    pub fn iterate(&mut self, algorithm: &mut dyn Algorithm, attempt: &Attempt) -> Report {
        let stop = halt::catching(|| self.follow(algorithm, attempt))
            .map_or_else(|| self.monitor.halted(), |Err(stop)| stop);
        let evidence = halt::deferring(|| algorithm.finish(&stop, &mut |it| self.verify(it, attempt, true)));
        let account = algorithm.take_account();
        self.monitor.hessian += account.work;
        self.monitor.timings.add(account.times);
        Report { evidence, ..stop.into() }
    }

    fn follow(&mut self, algorithm: &mut dyn Algorithm, attempt: &Attempt) -> Result<Infallible, Stop> {
        let (first, mut flops, mut answer_excess) = (self.monitor.iterations(), 0.0, None);
        loop {
            let mut record = self.monitor.next(attempt.method);
            let estimate = algorithm.estimate(&mut record)?;
            let account = algorithm.take_account();
            record.rung = account.rung;
            record.hessian = account.work;
            flops += account.work.flops + attempt.cost.cones;
            self.monitor.timings.add(account.times);
            algorithm.take_note().iter().for_each(|note| self.monitor.note(note));
            let limits = self.monitor.report(record);

            while let Some(assessment) =
                algorithm.submit(&mut |candidate| self.verify(candidate, attempt, false))
            {
                let has_gained =
                    |last: f64| assessment.is_answer && assessment.excess <= WORTHWHILE_GAIN * last;
                if assessment.excess <= 1.0 || !answer_excess.is_none_or(has_gained) {
                    return Err(Stop::Converged);
                }
                answer_excess = assessment.is_answer.then_some(assessment.excess);
                algorithm.tighten(assessment)?;
            }
            limits?;
            attempt.budget.check(self.monitor.iterations() - first, flops)?;
            self.monitor.offer(estimate.error, estimate.size, || algorithm.point().into());
            self.analysis.memory.require_working_room();
            algorithm.step()?;
        }
    }
}
