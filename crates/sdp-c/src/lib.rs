#![doc = include_str!("../README.md")]
//!
//! # Safety
//! Every function needs what `kronsdp.h` says: a pointer is null, or valid for its count or up to its zero byte,
//! and a handle is this library's and has not been freed.
#![allow(unsafe_code)]

mod boundary;
mod entropy;
mod kept;
mod model;
mod result;
mod settings;
mod solve;
