//! The right to call the back end, which has only so many buffers. A pool holds a permit for each of its threads.

use crate::backend;
use std::cell::Cell;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

struct Hall {
    taken: usize,
    /// `None` until it is first asked for.
    size: Option<usize>,
}

static HALL: Mutex<Hall> = Mutex::new(Hall { taken: 0, size: None });
static VACANCY: Condvar = Condvar::new();

thread_local! {
    /// The permits of the pool that this thread is in.
    static HELD: Cell<usize> = const { Cell::new(0) };
}

fn hall() -> MutexGuard<'static, Hall> {
    HALL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Allows no more calls at once than this.
pub(crate) fn limit(size: usize) {
    hall().size = Some(size.min(backend::most_calls()));
    VACANCY.notify_all();
}

/// Permits that this thread holds until it drops them.
pub(crate) struct Permits {
    /// Those that it held before, and those that it has taken.
    held: usize,
    taken: usize,
}

impl Permits {
    #[inline]
    pub fn for_call() -> Self {
        Self::up_to(1)
    }

    /// As many as are free, up to the `wanted` number. It waits for at least one.
    #[inline]
    pub fn up_to(wanted: usize) -> Self {
        let held = HELD.get();
        Self { held, taken: if held >= wanted { 0 } else { take(held, wanted) } }
    }

    pub fn count(&self) -> usize {
        self.held + self.taken
    }

    /// Makes this thread one of a pool that holds this `count`.
    pub fn join(count: usize) {
        backend::prepare_thread();
        HELD.set(count);
    }
}

fn take(held: usize, wanted: usize) -> usize {
    if hall().size.is_none_or(|size| size == 0) {
        assert!(crate::addresses::has_buffer(), "{}", crate::addresses::NO_BUFFER);
        hall().size.get_or_insert_with(backend::most_calls);
    }
    let free = |hall: &Hall| hall.size.unwrap_or(0).saturating_sub(hall.taken);
    let mut hall = VACANCY
        .wait_while(hall(), |hall| held == 0 && free(hall) == 0)
        .unwrap_or_else(PoisonError::into_inner);
    let taken = free(&hall).min(wanted - held);
    hall.taken += taken;
    Permits::join(held + taken);
    taken
}

impl Drop for Permits {
    #[inline]
    fn drop(&mut self) {
        if self.taken > 0 {
            HELD.set(self.held);
            hall().taken -= self.taken;
            VACANCY.notify_all();
        }
    }
}
