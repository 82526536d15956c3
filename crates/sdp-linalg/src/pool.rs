//! The threads of a solve, and keeping them for the next.

use crate::halt::Halt;
use crate::permits::Permits;
use crate::sparse::Orderings;
use sdp_platform::allocation;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// One pool serves all who keep threads, so that a thousand kept solvers do not hold a thousand pools.
struct Idle {
    keepers: usize,
    pool: Option<Pool>,
}

static IDLE: Mutex<Idle> = Mutex::new(Idle { keepers: 0, pool: None });

fn idle() -> MutexGuard<'static, Idle> {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    // A forked process has none of its parent's threads.
    std::mem::forget(idle.pool.take_if(|pool| pool.process != std::process::id()));
    idle
}

/// While one of these lives, a pool outlasts its work.
#[derive(Debug)]
pub struct KeptThreads(());

impl Default for KeptThreads {
    fn default() -> Self {
        idle().keepers += 1;
        Self(())
    }
}

impl Drop for KeptThreads {
    fn drop(&mut self) {
        let mut idle = idle();
        idle.keepers -= 1;
        if idle.keepers == 0 {
            idle.pool = None;
        }
    }
}

pub(crate) struct Pool {
    threads: rayon::ThreadPool,
    process: u32,
}

impl Pool {
    /// This many threads, under the caller's halt and with its orderings. The caller holds their permits.
    pub fn new(count: usize) -> Option<Self> {
        let (halt, orderings) = (Halt::current(), Orderings::current());
        let pass_refusals = allocation::for_helpers();
        let adopt = move || {
            pass_refusals();
            Halt::adopt(halt.clone());
            Orderings::adopt(orderings.clone());
            Permits::join(count);
        };
        let kept = idle().pool.take_if(|it| it.threads.current_num_threads() == count);
        if let Some(pool) = kept {
            // A thread takes what is broadcast to it before any other work.
            pool.threads.spawn_broadcast(move |_| adopt());
            return Some(pool);
        }
        let builder = rayon::ThreadPoolBuilder::new().start_handler(move |_| adopt());
        Some(Self { threads: builder.num_threads(count).build().ok()?, process: std::process::id() })
    }

    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.threads.install(work)
    }

    pub fn release(self) {
        let mut idle = idle();
        if idle.keepers > 0 {
            idle.pool = Some(self);
        }
    }
}
