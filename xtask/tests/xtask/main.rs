//! The commands as a user runs them, and the state of the workspace's packages.

mod conic_race;
mod packaging;
mod race;
mod semver;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Tests with scripts take turns: one cannot start while another thread's child still holds it open for writing.
fn turn_with_scripts() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}
