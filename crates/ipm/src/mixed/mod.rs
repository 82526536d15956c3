//! primal-dual on a program's own cones, in the homogeneous self-dual embedding.

mod iterate;
mod progress;
mod ray;
mod refine;
mod regularisation;
mod start;
mod step;

pub(crate) use progress::{Hints, Judge, Ruling};

use crate::Method;
use crate::monitor::{Monitor, Stop};
use iterate::Iterate;
use progress::Progress;
use sdp_hessian::mixed::System;
use sdp_presolve::conic::{Reduced, Values};
use sdp_problem::model::Program;
use step::Stepper;

/// What the method works with.
pub(crate) struct Task<'a> {
    pub program: &'a Program,
    pub reduced: &'a Reduced,
    pub tolerance: f64,
    /// Whether matrix cones start in their Nesterov-Todd frames.
    pub is_framed: bool,
}

/// Follows the central path, and shows `judge` each point or ray that may be an answer.
pub(crate) fn run(
    task: &Task,
    system: &mut System,
    start: Option<Values>,
    monitor: &mut Monitor,
    judge: &mut Judge,
) -> Hints {
    let (mut iterate, mut progress) = (Iterate::new(task), Progress::new(task));
    let Err(stop) = monitor.unless_halted(|monitor| {
        follow_path(task, system, start, (&mut iterate, &mut progress), monitor, judge)
    });
    let account = system.take_account();
    monitor.hessian += account.work;
    monitor.timings.add(account.times);
    progress.finish(stop, judge)
}

fn follow_path(
    task: &Task,
    system: &mut System,
    start: Option<Values>,
    (iterate, progress): (&mut Iterate, &mut Progress),
    monitor: &mut Monitor,
    judge: &mut Judge,
) -> Result<std::convert::Infallible, Stop> {
    match start {
        Some(values) => start::warm(task, system, iterate, values)?,
        None => start::cold(task, system, iterate)?,
    }
    let (mut stepper, mut length) = (Stepper::new(task), None);
    loop {
        iterate.measure();
        let (mut record, account) = (monitor.next(Method::PrimalDual), system.take_account());
        (record.rung, record.hessian) = (account.rung, account.work);
        (record.primal_step, record.dual_step) = (length, length.unwrap_or(0.0));
        monitor.timings.add(account.times);
        let error = iterate.enter(task, &mut record);
        let limits = monitor.report_own(&record);
        match (progress.observe(iterate, error, judge), limits) {
            (Err(Stop::Stalled(_)), Err(stop)) | (Err(stop), _) | (_, Err(stop)) => return Err(stop),
            _ => {}
        }
        let (least, best) = progress.furthest(error, &iterate.values);
        let numbers = best.x.len() + best.z.len();
        monitor.offer(least, numbers, || {
            crate::Snapshot::Point(task.reduced.restore(best.clone(), sdp_presolve::Role::Point, true))
        });
        length = Some(stepper.take(system, iterate)?);
    }
}
