//! The commands as a user runs them, and the state of the workspace's packages.

// Shell scripts stand in for the programs that these start.
#[cfg(unix)]
mod conic_race;
mod packaging;
#[cfg(unix)]
mod race;
#[cfg(unix)]
mod semver;

/// Tests with scripts take turns: one cannot start while another thread's child still holds it open for writing.
#[cfg(unix)]
fn turn_with_scripts() -> std::sync::MutexGuard<'static, ()> {
    use std::sync::{Mutex, PoisonError};
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}
