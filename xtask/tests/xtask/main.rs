//! The commands as a user runs them, and the state of the workspace's packages.

mod packaging;
mod race;
