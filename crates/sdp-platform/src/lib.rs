#![doc = include_str!("../README.md")]
#![allow(unsafe_code)]

#[doc(hidden)]
pub mod allocation;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod memory;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod process;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod signals;
