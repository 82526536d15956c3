//! Memory that the system refuses, as an error where Rust would end the process.
//!
//! Rust gives no way back from a failed allocation, so the system is asked first: before each large one, and before each
//! stage of work for all that it takes in passing. A refusal unwinds to the outermost [`catching`].

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fmt, hint};

/// Smaller requests are not worth a call of the system. They are what the `HEADROOM` is for.
const SMALLEST_ASKED: usize = 1 << 20;
/// The same for a stage, whose estimate is rough.
const SMALLEST_STAGE: u64 = 1 << 17;
/// It is also beyond the size at which glibc would adapt its thresholds to the question.
const HEADROOM: usize = 33 << 20;

static IS_ASKING: AtomicBool = AtomicBool::new(true);

thread_local! {
    static IS_CAUGHT: Cell<bool> = const { Cell::new(false) };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refused {
    pub bytes: u64,
}

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "out of memory: the system refused {:.1} MB more", self.bytes as f64 / 1e6)
    }
}

/// Returns only if the system would grant these `bytes`. Outside [`catching`], a refusal is a panic.
#[inline]
pub fn require(bytes: usize) {
    if bytes >= SMALLEST_ASKED {
        ask(bytes.saturating_add(HEADROOM));
    }
}

/// [`require`], for a stage of work that may take about these `bytes` in small pieces.
pub fn require_for_stage(bytes: u64) {
    if bytes >= SMALLEST_STAGE {
        ask(usize::try_from(bytes).unwrap_or(usize::MAX).saturating_add(HEADROOM));
    }
}

/// For a program whose own allocator reports a failure and exits. It needs no headroom.
pub fn stop_asking() {
    IS_ASKING.store(false, Relaxed);
}

fn ask(bytes: usize) {
    if !IS_ASKING.load(Relaxed) {
        return;
    }
    let (mut trial, refused) = (Vec::<u8>::new(), Refused { bytes: bytes as u64 });
    match trial.try_reserve_exact(bytes) {
        Ok(()) => drop(hint::black_box(trial)),
        Err(_) if IS_CAUGHT.get() => panic::resume_unwind(Box::new(refused)),
        Err(_) => panic!("{refused}"),
    }
}

/// [`require`], for this many of `T`.
#[inline]
pub fn require_for<T>(count: usize) {
    require(count.saturating_mul(size_of::<T>()));
}

/// Appends an `item` to a list that may have to grow.
#[inline]
pub fn push<T>(list: &mut Vec<T>, item: T) -> Result<(), Refused> {
    if list.len() == list.capacity() && size_of_val(&list[..]) >= SMALLEST_ASKED / 2 {
        catching(|| require_for::<T>(2 * list.len()))?;
    }
    list.push(item);
    Ok(())
}

/// The result of `work`, unless it was refused memory. Within another call, the refusal goes on to that one.
pub fn catching<R>(work: impl FnOnce() -> R) -> Result<R, Refused> {
    if IS_CAUGHT.get() { Ok(work()) } else { optional(work) }
}

/// The same for `work` that the work around it can do without, so that the refusal goes no further.
pub fn optional<R>(work: impl FnOnce() -> R) -> Result<R, Refused> {
    let was_caught = IS_CAUGHT.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CAUGHT.set(was_caught);
    result.map_err(|cause| *cause.downcast().unwrap_or_else(|cause| panic::resume_unwind(cause)))
}

/// What a thread must call if it works for this one, and so passes its unwinding on to it.
pub fn for_helpers() -> impl Fn() + Copy + Send + Sync + 'static {
    let is_caught = IS_CAUGHT.get();
    move || IS_CAUGHT.set(is_caught)
}

#[inline]
pub fn filled<T: Clone>(value: T, count: usize) -> Vec<T> {
    require_for::<T>(count);
    std::vec![value; count]
}

/// Takes the place of the standard macro in every crate of the solver, so that no `vec![value; count]` is overlooked.
#[doc(hidden)]
#[macro_export]
macro_rules! vec {
    ($value:expr; $count:expr) => {
        $crate::allocation::filled($value, $count)
    };
    ($($items:tt)*) => {
        ::std::vec![$($items)*]
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOO_MANY: usize = 1 << 55;

    #[test]
    fn the_outermost_catcher_gets_the_refusal() {
        assert_eq!(catching(|| vec![1.0; 1 << 20].len()), Ok(1 << 20));
        let nested = catching(|| catching(|| vec![0.0; TOO_MANY]).is_ok());
        assert_eq!(nested, Err(Refused { bytes: (8 * TOO_MANY + HEADROOM) as u64 }));
        assert_eq!(catching(|| optional(|| vec![0.0; TOO_MANY]).is_ok()), Ok(false));
    }

    #[test]
    #[should_panic = "out of memory: the system refused"]
    fn without_a_catcher_it_is_a_panic() {
        drop(vec![0.0; TOO_MANY]);
    }
}
