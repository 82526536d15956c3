//! The paper's algorithms, through the front door and a step at a time.

mod corrections;
mod injection;
mod lemmas;
mod maintenance;
mod theorem;

use ipm::short_step::{Constants, Embedding, Path};
use ipm::{BarrierKind, Preset};
use sdp_problem::generate;

const BARRIERS: [BarrierKind; 3] = [BarrierKind::Log, BarrierKind::Volumetric, BarrierKind::Hybrid];

fn small_embedding() -> Embedding {
    Embedding::new(&generate::planted(4, 5, 1, 1).unwrap().problem, 2.0, 0.01).unwrap()
}

fn audited(embedding: &Embedding, preset: Preset, barrier: BarrierKind) -> Path<'_> {
    Path::new(embedding, Constants::new(preset, barrier)).unwrap().audited().unwrap()
}
