//! Stopping long work from another thread.
//!
//! The kernels pass a [`checkpoint`] before each BLAS call and each piece of a parallel loop. Once a halt
//! is requested, the next one unwinds to the nearest [`catching`], without a panic message. So no
//! kernel needs a way to fail, and what it was writing is left half done.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Debug, Default)]
struct State {
    is_requested: AtomicBool,
    is_armed: AtomicBool,
}

/// The means to stop the work that it [governs](Self::govern).
#[derive(Clone, Debug, Default)]
pub struct Halt(Arc<State>);

struct Unwinding;

thread_local! {
    static CURRENT: RefCell<Option<Halt>> = const { RefCell::new(None) };
}

/// Runs a closure when dropped, also while unwinding.
pub(crate) struct Finally<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

impl Halt {
    /// Ends the calls of [`catching`] that are under way, and all later ones.
    pub fn request(&self) {
        self.0.is_requested.store(true, Relaxed);
    }

    /// Runs `work` under this halt, along with the thread pools that it starts.
    pub fn govern<R>(&self, work: impl FnOnce() -> R) -> R {
        let mut earlier = CURRENT.replace(Some(self.clone()));
        let _restore = Finally(|| CURRENT.set(earlier.take()));
        work()
    }

    pub(crate) fn current() -> Option<Self> {
        CURRENT.with_borrow(Clone::clone)
    }

    pub(crate) fn adopt(halt: Option<Self>) {
        CURRENT.set(halt);
    }
}

/// Leaves for the nearest [`catching`] if a halt has been requested. Anywhere else it does nothing.
#[inline]
pub fn checkpoint() {
    let is_due = |Halt(state): &Halt| state.is_requested.load(Relaxed) && state.is_armed.load(Relaxed);
    if cfg!(panic = "unwind") && CURRENT.with_borrow(|halt| halt.as_ref().is_some_and(is_due)) {
        panic::resume_unwind(Box::new(Unwinding));
    }
}

/// Whether a halt has been requested, so that work which must end should take its quickest way.
pub fn is_requested() -> bool {
    CURRENT.with_borrow(|halt| halt.as_ref().is_some_and(|Halt(state)| state.is_requested.load(Relaxed)))
}

fn armed<R>(is_armed: bool, work: impl FnOnce() -> R) -> R {
    let Some(Halt(state)) = Halt::current() else { return work() };
    let before = state.is_armed.swap(is_armed, Relaxed);
    let _restore = Finally(|| state.is_armed.store(before, Relaxed));
    work()
}

/// The result of `work`, unless it was halted.
pub fn catching<R>(work: impl FnOnce() -> R) -> Option<R> {
    match panic::catch_unwind(AssertUnwindSafe(|| armed(true, work))) {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Unwinding>() => None,
        Err(cause) => panic::resume_unwind(cause),
    }
}

/// Runs `work` to its end. A halt waits for it.
pub fn deferring<R>(work: impl FnOnce() -> R) -> R {
    armed(false, work)
}
