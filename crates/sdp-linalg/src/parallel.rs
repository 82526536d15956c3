//! The thread count, and parallel loops that stay on one thread when the work is small.
//!
//! Work is split by size and thread count alone, so results repeat bit for bit.

use crate::halt;
use crate::permits::Permits;
#[doc(hidden)]
pub use crate::pool::KeptThreads;
use crate::pool::Pool;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Flops below which waking another thread costs more than it saves.
const SMALLEST_SHARED_WORK: f64 = 4e5;
const LARGEST_BATCH: usize = 8;
/// How long an idle thread polls before it starts to nap.
const POLLING: Duration = Duration::from_millis(2);

/// Runs `work` with `threads` threads at the kernels' disposal, in a pool of its own. It gets fewer, and may wait
/// for one, if the back end cannot serve that many more.
pub fn with_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    let permits = Permits::up_to(threads.max(1));
    let threads = threads.clamp(1, permits.count());
    if threads <= 1 && rayon::current_thread_index().is_none() {
        return work();
    }
    let Some(pool) = Pool::new(threads) else { return work() };
    let result = pool.install(|| with_others_awake(work));
    pool.release();
    result
}

/// Keeps the pool's other threads polling while `work` runs. Waking a sleeping thread takes longer
/// than most kernels of a mid-sized solve.
fn with_others_awake<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    struct Finish<'a>(&'a AtomicBool);
    impl Drop for Finish<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let (leader, finished) = (rayon::current_thread_index(), AtomicBool::new(false));
    rayon::scope(|scope| {
        let _finish = Finish(&finished);
        scope.spawn_broadcast(|_, thread| {
            let mut last_task = Instant::now();
            while Some(thread.index()) != leader && !finished.load(Ordering::Relaxed) {
                match rayon::yield_now() {
                    Some(rayon::Yield::Executed) => last_task = Instant::now(),
                    _ if last_task.elapsed() < POLLING => std::thread::yield_now(),
                    _ => std::thread::sleep(POLLING / 10),
                }
            }
        });
        work()
    })
}

/// The threads to use unasked: `OPENBLAS_NUM_THREADS`, or else `OMP_NUM_THREADS`, and at most one for each core.
pub fn default_threads() -> usize {
    let count = |name| {
        std::env::var(name).ok()?.split(',').next()?.trim().parse().ok().filter(|&count: &usize| count > 0)
    };
    let cores = crate::host::cores();
    count("OPENBLAS_NUM_THREADS").or_else(|| count("OMP_NUM_THREADS")).map_or(cores, |count| count.min(cores))
}

/// The number of threads that kernels called from here may use.
pub fn threads() -> usize {
    match rayon::current_thread_index() {
        Some(_) => rayon::current_num_threads(),
        None => 1,
    }
}

/// How many threads `flops` of work deserve.
pub fn shares(flops: f64) -> usize {
    if flops < SMALLEST_SHARED_WORK {
        return 1;
    }
    threads().min((2.0 * flops / SMALLEST_SHARED_WORK) as usize)
}

/// Runs both closures, side by side when their `flops` are worth it.
pub fn join<A: Send, B: Send>(
    flops: f64,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if shares(flops) > 1 { rayon::join(first, second) } else { (first(), second()) }
}

/// Hands each item to the next free thread.
pub fn for_each<I: Iterator + Send>(flops: f64, items: I, task: impl Fn(I::Item) + Sync) {
    for_each_with(flops, items, &mut vec![(); shares(flops)], |(), item| task(item));
}

/// Like [`for_each`], lending each thread one of `scratch`, which must not be empty.
pub fn for_each_with<I: Iterator + Send, S: Send>(
    flops: f64,
    items: I,
    scratch: &mut [S],
    task: impl Fn(&mut S, I::Item) + Sync,
) {
    let task = |scratch: &mut S, item| {
        if flops >= SMALLEST_SHARED_WORK {
            halt::checkpoint();
        }
        task(scratch, item);
    };
    let workers = shares(flops).min(scratch.len());
    if workers <= 1 || items.size_hint().1.is_some_and(|count| count <= 1) {
        return items.for_each(|item| task(&mut scratch[0], item));
    }
    // Taking many small items at once keeps the threads off the lock and off each other's cache lines.
    let batch = (items.size_hint().0 / (8 * workers)).clamp(1, LARGEST_BATCH);
    let queue = Mutex::new(items.fuse());
    on_each(&mut scratch[..workers], &|scratch| {
        loop {
            let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
            let taken: [_; LARGEST_BATCH] =
                std::array::from_fn(|i| if i < batch { queue.next() } else { None });
            drop(queue);
            if taken[0].is_none() {
                return;
            }
            taken.into_iter().flatten().for_each(|item| task(scratch, item));
        }
    });
}

/// Runs `task` on each of `states`, side by side. The caller's thread takes the first, so its data stays in its cache.
pub(crate) fn one_each<S: Send>(states: &mut [S], task: impl Fn(&mut S) + Sync) {
    on_each(states, &task);
}

fn on_each<S: Send>(states: &mut [S], task: &(dyn Fn(&mut S) + Sync)) {
    if let [state] = states {
        return task(state);
    }
    let (left, right) = states.split_at_mut(states.len() / 2);
    rayon::join(|| on_each(left, task), || on_each(right, task));
}
