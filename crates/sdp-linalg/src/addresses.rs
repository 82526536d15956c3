//! The address space that `ulimit -v` and `ulimit -d` leave.
//!
//! Under such a limit the back end's buffers are mapped first, while they are known to fit, and no more threads run than have one.

use crate::backend::{self, BUFFER_BYTES};
use sdp_platform::memory::{addresses_left as left, use_one_arena};
use std::sync::{Mutex, PoisonError};

/// What is wrong if there is no room for even one buffer.
pub const NO_BUFFER: &str = "OpenBLAS's buffer of 128 MB, under the limit on address space (ulimit -v or -d)";
/// What a thread maps beside its buffer, at most.
const THREAD_BYTES: u64 = 16 << 20;
/// Threads beyond the first may take this part of the space.
const THREADS_PART: u64 = 4;

/// The address space under a limit.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Room {
    /// The bytes that the process can still map.
    pub left: u64,
    /// The bytes of a first buffer, if they could not be mapped.
    pub lacking: u64,
}

/// `None` if the process has no limit, or the system does not tell.
pub fn room() -> Option<Room> {
    static HAS_BUFFERS: Mutex<bool> = Mutex::new(false);
    let (before, mut has_buffers) = (left()?, HAS_BUFFERS.lock().unwrap_or_else(PoisonError::into_inner));
    if !*has_buffers {
        use_one_arena();
        let more = (before / THREADS_PART / (BUFFER_BYTES + THREAD_BYTES)) as usize;
        let count = if before > BUFFER_BYTES {
            crate::parallel::default_threads().min(1 + more).min(backend::most_calls())
        } else {
            0
        };
        backend::map_buffers(count);
        crate::permits::limit(count);
        *has_buffers = count > 0;
    }
    Some(Room { left: left()?, lacking: if *has_buffers { 0 } else { BUFFER_BYTES } })
}

pub(crate) fn has_buffer() -> bool {
    room().is_none_or(|room| room.lacking == 0)
}
