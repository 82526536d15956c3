#![doc = include_str!("../README.md")]

pub mod block;
mod orthant;
mod psd;
