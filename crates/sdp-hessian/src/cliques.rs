//! The pattern of a symmetric matrix that is a sum of dense pieces.

use sdp_linalg::sparse::Rows;

/// The sorted upper rows of a matrix of order `m` that is full on each of the ascending `cliques`,
/// unless they hold more than `limit` entries.
pub(crate) fn upper_pattern(m: usize, cliques: &Rows<u32>, limit: usize) -> Option<Rows<usize>> {
    if cliques.iter().any(|clique| clique.len().pow(2) / 2 > limit) {
        return None;
    }
    let memberships = Rows::grouped(m, cliques.pairs().map(|(clique, &i)| (i as usize, clique)));
    let (mut rows, mut seen_in, mut row) = (Rows::default(), vec![usize::MAX; m], Vec::new());
    for i in 0..m {
        row.push(i);
        for &clique in &memberships[i] {
            let later = cliques[clique].iter().rev().map(|&j| j as usize).take_while(|&j| j > i);
            row.extend(later.filter(|&j| std::mem::replace(&mut seen_in[j], i) != i));
        }
        row.sort_unstable();
        rows.push(row.drain(..));
        if rows.items().len() > limit {
            return None;
        }
    }
    Some(rows)
}
