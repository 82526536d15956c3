//! Choosing a formula for each panel and block, by a model of their costs.

use super::LANES;
use super::block::BlockData;
use sdp_linalg::sparse::Rows;
use std::ops::Range;

/// GEMM flops in one processor cycle.
const FLOPS_PER_CYCLE: f64 = 14.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Formula {
    /// A diagonal block: through the constraints that share each entry.
    #[default]
    Diagonal,
    /// Copied from one large product over all members.
    Dense,
    /// Entry by entry.
    Entries,
    /// All later members are `±aa'`: two products with a vector.
    RankOne,
    /// Only the entries of `P A Q` that later members need.
    Sampled,
    /// All of `P A Q` by GEMM, read directly by each later term.
    Product,
    /// The same, gathered first because later terms share their places.
    GatheredProduct,
}

/// What one block adds to one panel.
#[derive(Clone, Debug, Default)]
pub(super) struct Task {
    pub block: usize,
    pub members: Range<usize>,
    pub formula: Formula,
    pub flops: f64,
}

pub(super) fn plan(m: usize, blocks: &[BlockData], symmetric: bool) -> Rows<Task> {
    let mut tasks = Vec::new();
    for block in blocks {
        let mut start = 0;
        for ranks in block.ranks.chunk_by(|a, b| *a as usize / LANES == *b as usize / LANES) {
            let members = start..start + ranks.len();
            start = members.end;
            let (formula, cycles) = cheapest(block, members.clone(), symmetric);
            let task = Task { block: block.index, members, formula, flops: FLOPS_PER_CYCLE * cycles };
            tasks.push((ranks[0] as usize / LANES, task));
        }
    }
    Rows::grouped(m.div_ceil(LANES), tasks.iter().cloned())
}

fn cheapest(block: &BlockData, members: Range<usize>, symmetric: bool) -> (Formula, f64) {
    let (n, count) = (block.kind.order() as f64, members.len() as f64);
    let later_members = (block.ranks.len() - members.start) as f64;
    if block.is_dense() {
        let products = if block.kind.is_psd() { 4.0 * n.powi(3) } else { 0.0 };
        return (
            Formula::Dense,
            count * (products + 2.2 * later_members * block.places.len() as f64) / FLOPS_PER_CYCLE,
        );
    }
    if !block.kind.is_psd() {
        let users = members
            .flat_map(|member| &block.terms[member])
            .map(|term| block.users[term.place as usize].len());
        return (Formula::Diagonal, users.sum::<usize>() as f64);
    }
    let sum = |each: &dyn Fn(usize) -> usize| members.clone().map(each).sum::<usize>() as f64;
    let (terms, places) =
        (block.terms_from(members.start).len() as f64, f64::from(block.places_needed[members.start]));
    let pairs = sum(&|member| block.terms[member].len() * block.terms_from(member).len());

    let dyads = block.dyads(symmetric);
    let length = sum(&|member| dyads.of(member).len());
    let longest = members.clone().map(|member| dyads.of(member).len()).max().unwrap_or(0) as f64;
    let nonzeros = sum(&|member| dyads.of(member).map(|t| dyads.left[t].len() + dyads.right[t].len()).sum());
    let factors = nonzeros * (0.25 * n + 6.0) + length * 40.0;
    let interleaving = (14.0 * n + 200.0) * longest;
    let weighing = 2.0 * terms + 6.0 * later_members;
    let gemm = (2.2 * length / FLOPS_PER_CYCLE + 0.6 * count) * n * n + 900.0 * count;
    // The interleaved factors fall out of the second cache at about 400 kB.
    let sampling = if 128.0 * longest * n > 4e5 { 7.0 } else { 5.0 };
    let rank_one = match members.start >= block.rank_one_from {
        true => {
            let supports = block.rank_one.1.items().len() - block.rank_one.1.range(members.start).start;
            factors + interleaving + 4.0 * supports as f64 + 8.0 * later_members
        }
        false => f64::INFINITY,
    };
    let options = [
        (Formula::Entries, pairs * if symmetric { 5.0 } else { 7.0 }),
        (Formula::RankOne, rank_one),
        (Formula::Sampled, factors + interleaving + places * (6.0 + sampling * longest) + weighing),
        (Formula::Product, factors + gemm + 5.0 * count * terms),
        (Formula::GatheredProduct, factors + gemm + 6.0 * count * places + weighing),
    ];
    options.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are options")
}
