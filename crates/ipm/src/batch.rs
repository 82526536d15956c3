//! Many small problems, spread over the cores.

use crate::plan::Cost;
use crate::solve::solve_instance;
use crate::{Error, Iteration, Observer, Outcome, Settings};
use sdp_problem::model::Instance;
use std::borrow::Borrow;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

/// Asks one observer, which all workers share, whether to go on.
struct Shared<'a, 'o> {
    observer: &'a Mutex<&'o mut dyn Observer>,
    is_stopped: &'a AtomicBool,
}

impl Observer for Shared<'_, '_> {
    fn iteration(&mut self, _: &Iteration) -> ControlFlow<()> {
        if self.is_stopped.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn pulse(&mut self) -> ControlFlow<()> {
        let flow = self.observer.lock().unwrap_or_else(PoisonError::into_inner).pulse();
        self.is_stopped.fetch_or(flow.is_break(), Relaxed);
        flow
    }
}

/// Solves each of the `instances` on one thread, as many at a time as the `settings` allow threads.
///
/// Each has its own status or error, and its own limits on time and iterations. The memory is shared out.
pub fn solve_batch(
    instances: &[impl Borrow<Instance> + Sync],
    settings: &Settings,
) -> Vec<Result<Outcome, Error>> {
    solve_batch_observed(instances, settings, &mut |_: &Iteration| ControlFlow::Continue(()))
}

/// The same, with a [pulse](Observer::pulse) before each problem. After a `Break` the rest are interrupted at their start.
#[doc(hidden)]
pub fn solve_batch_observed(
    instances: &[impl Borrow<Instance> + Sync],
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Vec<Result<Outcome, Error>> {
    let threads = Cost::counted(f64::INFINITY).threads(settings);
    let workers = threads.clamp(1, instances.len().max(1));
    let memory_limit = Some(crate::plan::available_memory(settings) / workers as u64);
    let own = Settings { threads: Some(threads / workers), memory_limit, ..settings.clone() };
    let (next, observer, is_stopped) = (AtomicUsize::new(0), Mutex::new(observer), AtomicBool::new(false));
    let work = || {
        let mut shared = Shared { observer: &observer, is_stopped: &is_stopped };
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&k| k < instances.len());
        Vec::from_iter(indices.map(|k| {
            _ = shared.pulse();
            (k, solve_instance(instances[k].borrow(), &own, &mut shared))
        }))
    };
    let mut results = thread::scope(|scope| {
        let builder = || thread::Builder::new().stack_size(crate::background::STACK_BYTES);
        let others = Vec::from_iter((1..workers).filter_map(|_| builder().spawn_scoped(scope, work).ok()));
        let mut results = work();
        for other in others {
            results.append(&mut other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        }
        results
    });
    results.sort_by_cached_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
