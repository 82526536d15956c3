//! The cliques of a sparse pattern's chordal extension, merged where one is cheaper than two.

use sdp_linalg::sparse::{Elimination, Pivot};

pub(super) struct Clique {
    /// Ascending.
    pub members: Vec<usize>,
    /// The members that its parent has too.
    pub shared: Vec<usize>,
    /// A later clique.
    pub parent: Option<usize>,
}

/// The Newton system has about a row for each entry of a clique.
fn cost(order: usize) -> f64 {
    ((order * (order + 1) / 2) as f64).powi(3)
}

/// Children come before their parents.
pub(super) fn cliques(order: usize, edges: &[(u32, u32)]) -> Vec<Clique> {
    let pivots = vec![Pivot { is_weak: false, is_negative: false }; order];
    let (found, mut homes) = (Elimination::new(&pivots, edges, &[]).cliques(), vec![0; order]);
    found.pairs().for_each(|(clique, &row)| homes[row] = clique);
    let new = |(index, members): (usize, &[usize])| {
        let shared: Vec<usize> = members.iter().copied().filter(|&row| homes[row] != index).collect();
        Clique { members: members.to_vec(), parent: shared.first().map(|&row| homes[row]), shared }
    };
    let mut all: Vec<Clique> = found.iter().enumerate().map(new).collect();

    let mut is_kept = vec![true; all.len()];
    for child in 0..all.len() {
        let Some(parent) = all[child].parent else { continue };
        let (sizes, own) = (
            [child, parent].map(|k| all[k].members.len()),
            all[child].members.len() - all[child].shared.len(),
        );
        if cost(sizes[1] + own) <= cost(sizes[0]) + cost(sizes[1]) {
            let members = std::mem::take(&mut all[child].members);
            let own: Vec<usize> =
                members.into_iter().filter(|row| !all[child].shared.contains(row)).collect();
            all[parent].members.extend(own);
            is_kept[child] = false;
        }
    }
    let (mut places, mut count) = (vec![0; all.len()], is_kept.iter().filter(|&&kept| kept).count());
    for clique in (0..all.len()).rev() {
        count -= usize::from(is_kept[clique]);
        places[clique] =
            all[clique].parent.filter(|_| !is_kept[clique]).map_or(count, |parent| places[parent]);
    }
    let finish = |(mut clique, _): (Clique, bool)| {
        clique.members.sort_unstable();
        Clique { parent: clique.parent.map(|parent| places[parent]), ..clique }
    };
    all.into_iter().zip(is_kept).filter(|pair| pair.1).map(finish).collect()
}
