//! An infeasible predictor-corrector method, with HKM or Nesterov-Todd scaling.

mod block;
mod direction;
mod hkm;
mod iterate;
mod length;
mod nesterov_todd;
mod progress;
mod step;
mod weights;

use crate::Method;
use crate::context::Context;
use crate::monitor::Stop;
use crate::point::{Point, Run};

use iterate::Iterate;
use length::Steps;
use progress::Progress;
use step::Stepper;

/// Follows the central path from `start`, which is first moved inside the cones if need be.
/// With `may_yield`, it stops before resorting to costly steps that long-step would not need.
pub(crate) fn run(context: &mut Context, start: Point, may_yield: bool) -> Run {
    let mut progress = Progress::new(start.clone());
    let stop = match Iterate::new(context, start) {
        Some(mut iterate) => {
            let Err(stop) = follow_path(context, &mut iterate, &mut progress, may_yield);
            if matches!(
                stop,
                Stop::Converged | Stop::Yielded(_) | Stop::PrimalInfeasible | Stop::DualInfeasible
            ) {
                return Run { point: iterate.point, stop };
            }
            stop
        }
        None => Stop::Stalled("the starting point is not finite".into()),
    };
    Run { point: progress.best, stop }
}

fn follow_path(
    context: &mut Context,
    iterate: &mut Iterate,
    progress: &mut Progress,
    may_yield: bool,
) -> Result<std::convert::Infallible, Stop> {
    let mut stepper = Stepper::new(context.problem, may_yield);
    let mut steps = None;
    loop {
        let mut record = context.monitor.next(Method::PrimalDual);
        if let Some(Steps { primal, dual }) = steps {
            (record.primal_step, record.dual_step) = (Some(primal), dual);
        }
        let error = iterate.measure(context, &mut record);
        let verdict = progress.judge(context.yardstick, iterate, error, stepper.is_costly());
        let limits = context.report(record);
        match (verdict, limits) {
            (Err(Stop::Stalled(_)), Err(stop)) | (Err(stop), _) | (_, Err(stop)) => return Err(stop),
            _ => {}
        }
        steps = Some(stepper.take(context, iterate)?);
    }
}
