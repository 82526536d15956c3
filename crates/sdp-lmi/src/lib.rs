#![doc = include_str!("../README.md")]
#![allow(missing_docs)]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod detect;
mod form;
mod frequency;
mod instability;
mod krylov;
mod ladder;
mod operator;
mod path;
mod rungs;
mod scaling;
mod start;
mod witness;

#[doc(hidden)]
pub use {
    detect::{Budget, Detected},
    form::Form,
    ladder::Means,
    path::{Measures, Path},
    start::Start,
};

/// Why the method cannot go on, as a sentence for the user.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Stall(pub &'static str);

/// `task` of each item, side by side if their `flops` are worth it.
fn map_each<T: Send, R: Send>(
    flops: f64,
    items: impl Iterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items = Vec::from_iter(items);
    let mut results = Vec::from_iter(items.iter().map(|_| None));
    sdp_linalg::parallel::for_each(flops, items.into_iter().zip(&mut results), |(item, it)| {
        *it = Some(task(item))
    });
    results.into_iter().flatten().collect()
}
