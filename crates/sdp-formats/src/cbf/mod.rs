//! The Conic Benchmark Format, versions 1 to 4, with the cones of entropy that QICS adds.

mod auxiliary;
mod entropies;
mod powers;
mod read;
mod space;
mod words;
mod write;
mod write_entropies;
mod write_program;

pub(crate) use read::read;
pub use write::write_cbf;
pub use write_program::write_cbf_program;

use sdp_problem::model::Side;

/// The first comment of a file that we write. Moving data to the other side divides it by
/// coefficients, so without this a round trip could lose digits.
fn side_comment(side: Side) -> &'static str {
    if side == Side::Primal { "kronsdp side: primal" } else { "kronsdp side: dual" }
}

fn take_side(comments: &mut Vec<String>) -> Option<Side> {
    let side = [Side::Primal, Side::Dual]
        .into_iter()
        .find(|&side| comments.first().is_some_and(|first| first == side_comment(side)))?;
    comments.remove(0);
    Some(side)
}
