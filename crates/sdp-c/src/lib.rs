#![doc = include_str!("../README.md")]
//!
//! # Safety
//! Every function needs what `kronsdp.h` says: a pointer is null, or valid for its count or up to its zero byte,
//! and a handle is this library's and has not been freed.
#![allow(unsafe_code)]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod boundary;
mod columns;
mod entropy;
mod kept;
mod log;
mod model;
mod result;
mod settings;
mod solve;
