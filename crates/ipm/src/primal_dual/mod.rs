//! A predictor-corrector method with HKM or Nesterov-Todd scaling, from an infeasible start or in the
//! self-dual embedding.

mod direction;
mod embedding;
mod iterate;
mod length;
mod pace;
mod progress;
mod step;
mod weights;

pub(crate) use pace::Pace;

use crate::Method;
use crate::context::Context;
use crate::monitor::Stop;
use crate::point::{Interior, Point, Run};
use iterate::Iterate;
use progress::Progress;
use sdp_cones::block::Steps;
use step::Stepper;

pub(crate) const NO_INTERIOR: &str = "no feasible X seems to be positive definite";

/// Follows the central path from `start`, which is first moved inside the cones if need be.
pub(crate) fn run(context: &mut Context, start: Point, pace: &mut Pace) -> Run {
    let mut progress = Progress::new(start.clone(), pace.is_patient);
    let Some(mut iterate) = Iterate::new(context, start) else {
        let stop = Stop::Stalled("the starting point is not finite".into());
        return Run { point: progress.best, stop, interior: Interior::default() };
    };
    let Err(stop) = context.unless_halted(|context| follow_path(context, &mut iterate, &mut progress, pace));
    let interior = iterate.interior;
    pace.error = iterate.error;
    match stop {
        Stop::Converged
        | Stop::Checkpoint
        | Stop::Yielded(_)
        | Stop::PrimalInfeasible
        | Stop::DualInfeasible => Run { point: iterate.point, stop, interior },
        Stop::Stalled(_) if let Some(stop) = progress.likely_ray() => {
            pace.is_spent = true;
            Run { point: iterate.point, stop, interior }
        }
        _ => Run { point: progress.best, stop, interior },
    }
}

fn follow_path(
    context: &mut Context,
    iterate: &mut Iterate,
    progress: &mut Progress,
    pace: &mut Pace,
) -> Result<std::convert::Infallible, Stop> {
    let mut is_reported = std::mem::replace(&mut pace.has_started, true);
    let (mut stepper, mut steps) = (Stepper::new(context.problem, pace), None);
    loop {
        let mut record = context.monitor.next(Method::PrimalDual);
        if let Some(Steps { primal, dual }) = steps {
            (record.primal_step, record.dual_step) = (Some(primal), dual);
        }
        let error = iterate.measure(context, &mut record);
        let verdict = progress.judge(context.yardstick, iterate, error, &stepper);
        let limits = if std::mem::take(&mut is_reported) {
            context.monitor.check_limits()
        } else {
            context.report(record)
        };
        match (verdict, limits) {
            (Err(Stop::Stalled(_)), Err(stop)) | (Err(stop), _) | (_, Err(stop)) => return Err(stop),
            _ => {}
        }
        let (least, best) = progress.furthest(error, &iterate.point);
        context.offer(least, || best.clone());
        if iterate.rounding > 0.1 * error && error < 0.3 * stepper.pace.checkpoint {
            stepper.pace.checkpoint = error;
            return Err(Stop::Checkpoint);
        }
        steps = Some(stepper.take(context, iterate)?);
        iterate.refresh_slack(context);
    }
}
