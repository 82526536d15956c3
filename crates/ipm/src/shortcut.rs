//! The ways to solve a problem without a dense `X`, which go before the dense methods where they are cheaper.

use crate::factored::Form;
use crate::{HessianMode, Method, Problem, Settings, choice};
use sdp_presolve::Decomposition;
use sdp_problem::Components;
use std::fmt;

/// The iterations that an interior-point method is expected to take.
const ITERATIONS: f64 = 20.0;
/// What an iteration costs in a block with a sparse slack, in cubes of its order: by long-step, and by primal-dual.
const CUBES: (f64, f64) = (3.0, 7.0);
/// Below this order the dense methods take no time to speak of.
const SMALLEST_ORDER: usize = 100;
/// A method that was asked for by name may spend this many times what the next one would.
const NAMED_PATIENCE: f64 = 30.0;
const NAMED_FLOPS: f64 = 1e11;

pub(crate) enum Shortcut {
    /// With the flops after which it hands over.
    Factored(Box<Form>, f64),
    Chordal(Decomposition),
}

impl Shortcut {
    pub fn method(&self) -> Method {
        match self {
            Self::Factored(..) => Method::Factored,
            Self::Chordal(_) => Method::PrimalDual,
        }
    }

    /// The memory that it takes beside the data.
    pub fn bytes(&self) -> f64 {
        match self {
            Self::Factored(form, _) => form.bytes(),
            Self::Chordal(decomposition) => decomposition.bytes(),
        }
    }

    /// What takes that memory, in words.
    pub fn driver(&self) -> String {
        match self {
            Self::Factored(form, _) => format!("a factor with {} rows", form.order()),
            Self::Chordal(decomposition) => format!("{} cliques", decomposition.clique_count()),
        }
    }
}

impl fmt::Display for Shortcut {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Factored(form, _) => write!(f, "on a factor of X, from rank {}", form.first_rank()),
            Self::Chordal(split) => {
                write!(f, "on {} cliques of order up to {}", split.clique_count(), split.largest_clique())
            }
        }
    }
}

/// What the dense methods are expected to take in all.
fn dense_flops(problem: &Problem) -> f64 {
    let cubes: f64 = Components::new(problem).rows().iter().map(|rows| (rows.len() as f64).powi(3)).sum();
    let weight = if choice::bounds_diagonal(problem) { CUBES.0 } else { CUBES.1 };
    ITERATIONS * (weight * cubes + (problem.constraint_count() as f64).powi(3) / 3.0)
}

/// The shortcuts that are worth trying, in order.
pub(crate) fn find(problem: &Problem, settings: &Settings) -> Vec<Shortcut> {
    let is_named = settings.method == Method::Factored;
    let is_large = problem.blocks().iter().any(|block| block.is_psd() && block.order() >= SMALLEST_ORDER);
    let is_open = choice::is_free(settings) && settings.warm_start.is_none() && is_large;
    let form = (is_named || (is_open && settings.hessian == HessianMode::Auto))
        .then(|| Form::new(problem))
        .flatten();
    let decomposition = is_open.then(|| Decomposition::new(problem)).flatten();
    if form.is_none() && decomposition.is_none() {
        return Vec::new();
    }
    let fits = crate::MemoryEstimate::dense(problem, settings).check().is_ok();
    let dense = if fits { dense_flops(problem) } else { f64::INFINITY };
    let flops = |decomposition: &Decomposition| ITERATIONS * decomposition.iteration_flops();
    let available = crate::memory::available(settings) as f64;
    let decomposition = decomposition.filter(|split| 2.0 * flops(split) < dense && split.bytes() < available);
    let next = decomposition.as_ref().map_or(dense, flops);

    let mut shortcuts = Vec::from_iter(decomposition.map(Shortcut::Chordal));
    match form {
        Some(form) if is_named => {
            shortcuts.insert(0, Shortcut::Factored(form.into(), NAMED_FLOPS.max(NAMED_PATIENCE * next)))
        }
        Some(form) if form.expected_flops() < next => {
            shortcuts.insert(0, Shortcut::Factored(form.into(), next))
        }
        Some(form) if form.expected_flops() < dense => shortcuts.push(Shortcut::Factored(form.into(), dense)),
        _ => {}
    }
    shortcuts
}
