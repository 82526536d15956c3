//! Running out of memory in spite of the estimate: an error like any other, where Rust would abort.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};

static EXIT_CODE: AtomicU8 = AtomicU8::new(1);

pub(crate) fn exit_with(code: u8) {
    EXIT_CODE.store(code, Ordering::Relaxed);
}

/// The system's allocator, for the `kronsdp` binary.
#[doc(hidden)]
pub struct Allocator;

// SAFETY: each call is passed on as it is, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller vouches for the arguments, here and below.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(old, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(old, layout) }
    }
}

#[inline]
fn granted(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() { give_up(bytes) } else { memory }
}

/// It may allocate only where a second failure, which ends the process at once, does no harm.
#[cold]
fn give_up(bytes: usize) -> ! {
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    if HAS_FAILED.swap(true, Ordering::SeqCst) {
        // The thread that failed first is still speaking.
        std::thread::sleep(std::time::Duration::from_millis(200));
    } else {
        _ = writeln!(
            std::io::stderr(),
            "error: out of memory: the system refused {bytes} more bytes\n  hint: see the limits of ulimit -v and -d"
        );
        crate::io::staged::try_remove_all();
    }
    sdp_platform::process::exit_at_once(EXIT_CODE.load(Ordering::Relaxed))
}
