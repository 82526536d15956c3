//! The builder, and the checks that judge a solution.

mod builder;
mod dimacs;
mod faces;
mod matrices;
mod rays;
mod scales;
