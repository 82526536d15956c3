#![doc = include_str!("../README.md")]

mod work;

pub use work::{HessianWork, Rung};
