//! An order of elimination with little fill: faer's approximate minimum degree.

use crate::sparse::Rows;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// Rows that lie in the same cliques are ordered as at most this many nodes.
const REPRESENTATIVES: usize = 48;
const WIDEST_LEVEL: usize = 8000;

/// The rows, in the order of their elimination.
pub(super) fn minimum_degree(size: usize, edges: &[(u32, u32)], cliques: &[&[u32]]) -> Vec<u32> {
    let (nodes, count) = contract(size, cliques);
    let mut pairs: Vec<(u32, u32)> =
        edges.iter().map(|&(i, j)| (nodes[i as usize], nodes[j as usize])).collect();
    for clique in cliques {
        let mut members: Vec<u32> = clique.iter().map(|&row| nodes[row as usize]).collect();
        members.sort_unstable();
        members.dedup();
        pairs.extend(
            (0..members.len())
                .flat_map(|k| members[..k].iter().map(move |&i| (i, k)))
                .map(|(i, k)| (i, members[k])),
        );
    }
    // Grouping by one end and then by the other sorts each row.
    let by_least = Rows::grouped(count, pairs.iter().map(|&(i, j)| (i.min(j) as usize, i.max(j))));
    let repeated = Rows::grouped(count, by_least.pairs().map(|(i, &j)| (j as usize, i)));
    let pattern: Rows<usize> = repeated.iter().map(|row| row.chunk_by(usize::eq).map(|run| run[0])).collect();

    let (mut order, mut ranks) = (vec![0; count], vec![0; count]);
    let graph = SymbolicSparseColMatRef::new_checked(count, count, pattern.starts(), None, pattern.items());
    let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(count, pattern.items().len()));
    amd::order(&mut order, &mut ranks, graph, amd::Control::default(), MemStack::new(&mut scratch))
        .expect("a pattern that is in memory has indices that fit");
    let rows = Rows::grouped(count, nodes.iter().zip(0..).map(|(&node, row)| (ranks[node as usize], row)));
    rows.items().to_vec()
}

/// Whether a breadth-first search has a level with very many rows that lie on cycles, hubs aside.
pub(super) fn is_expanding(size: usize, edges: &[(u32, u32)]) -> bool {
    if size <= WIDEST_LEVEL {
        return false;
    }
    let neighbours = Rows::grouped(size, edges.iter().flat_map(|&(i, j)| [(i as usize, j), (j as usize, i)]));
    let mut is_seen: Vec<bool> = neighbours.iter().map(|others| others.len().pow(2) > size).collect();
    (0..size).any(|root| {
        let mut level = Vec::from_iter((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
        while !level.is_empty()
            && level.iter().filter(|&&row| neighbours[row].len() > 2).count() <= WIDEST_LEVEL
        {
            let next = level.iter().flat_map(|&row| &neighbours[row]).map(|&row| row as usize);
            level = next.filter(|&row| !std::mem::replace(&mut is_seen[row], true)).collect();
        }
        !level.is_empty()
    })
}

/// The node that stands for each row, and the number of nodes.
fn contract(size: usize, cliques: &[&[u32]]) -> (Vec<u32>, usize) {
    let (mut groups, mut successors) = (vec![0usize; size], vec![(usize::MAX, 0)]);
    for (index, clique) in cliques.iter().enumerate() {
        for &row in *clique {
            let group = &mut groups[row as usize];
            if successors[*group].0 != index {
                successors[*group] = (index, successors.len());
                successors.push((usize::MAX, 0));
            }
            *group = successors[*group].1;
        }
    }
    let members = Rows::grouped(successors.len(), groups.iter().copied().zip(0..size));
    let (mut nodes, mut count) = (vec![0; size], 0);
    for (group, rows) in members.iter().enumerate() {
        let share = if group == 0 { 1 } else { rows.len().div_ceil(REPRESENTATIVES).max(1) };
        for rows in rows.chunks(share) {
            rows.iter().for_each(|&row| nodes[row] = count);
            count += 1;
        }
    }
    (nodes, count as usize)
}
