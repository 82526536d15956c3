//! The blocks of a model's lift that still spell out Hermitian matrices after presolve.

use sdp_problem::{Block, Entry, Problem};

/// Below this order, complex arithmetic saves less than its calls cost.
const SMALLEST_ORDER: usize = 24;

/// Each large block in which all data is `[[R, −I], [I, R]]`, with the order of `R`.
pub fn blocks(problem: &Problem) -> Vec<(usize, usize)> {
    let half = |block: &Block| match *block {
        Block::Psd(order) if order % 2 == 0 && order >= 2 * SMALLEST_ORDER => Some(order / 2),
        _ => None,
    };
    let mut orders: Vec<Option<usize>> = problem.blocks().iter().map(half).collect();
    for entries in problem
        .constraints()
        .chain([problem.objective()])
        .flat_map(|all| all.chunk_by(|a, b| a.block() == b.block()))
    {
        let order = &mut orders[entries[0].block()];
        *order = order.filter(|&n| is_hermitian(n, entries));
    }
    orders.into_iter().enumerate().filter_map(|(block, order)| Some((block, order?))).collect()
}

fn is_hermitian(n: usize, entries: &[Entry]) -> bool {
    let (top, bottom) = entries.split_at(entries.partition_point(|entry| entry.row() < n));
    let first = top
        .iter()
        .filter(|entry| entry.column() < n)
        .map(|entry| (entry.row() + n, entry.column() + n, entry.value()));
    let corner = || {
        top.iter()
            .filter(|entry| entry.column() >= n)
            .map(|entry| (entry.row(), entry.column() - n, entry.value()))
    };
    let mut mirrored: Vec<_> = corner().map(|(i, j, value)| (j, i, -value)).collect();
    mirrored.sort_by_key(|entry| entry.0);
    first.eq(bottom.iter().map(|entry| (entry.row(), entry.column(), entry.value()))) && corner().eq(mirrored)
}
