//! The memory and the cores that a solve may use.

use sdp_platform::memory;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const FRESH: Duration = Duration::from_millis(20);

/// The bytes that each of this many `processes` may plan for.
pub fn available_memory(processes: usize) -> u64 {
    // A dense factor reserves twice the addresses that it fills.
    let own = crate::addresses::room().map_or(u64::MAX, |room| room.left / 2);
    static SHARED: Reading<Option<u64>> = Mutex::new(None);
    lately(&SHARED, memory::free).map_or(u64::MAX, |bytes| bytes / processes.max(1) as u64).min(own)
}

/// The cores that this process may use.
#[doc(hidden)]
pub fn cores() -> usize {
    static CORES: Reading<usize> = Mutex::new(None);
    lately(&CORES, || std::thread::available_parallelism().map_or(1, usize::from))
}

type Reading<T> = Mutex<Option<(Instant, T)>>;

/// Asking the system takes as long as a tiny solve, so its answer serves for a moment.
fn lately<T: Copy>(last: &Reading<T>, ask: impl FnOnce() -> T) -> T {
    let last = || last.lock().unwrap_or_else(PoisonError::into_inner);
    let fresh = last().filter(|(time, _)| time.elapsed() < FRESH);
    let reading = fresh.unwrap_or_else(|| (Instant::now(), ask()));
    last().insert(reading).1
}

/// Hands the allocator's free pages back to the system.
pub fn release_free_memory() {
    memory::release_free_pages();
}
