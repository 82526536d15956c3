//! The cliques of a sparse pattern's chordal extension, merged where one is cheaper than two.

use sdp_linalg::sparse::Elimination;

pub(crate) struct Clique {
    /// Ascending.
    pub members: Vec<usize>,
    /// The members that its parent has too.
    pub shared: Vec<usize>,
    /// A later clique.
    pub parent: Option<usize>,
}

impl Clique {
    /// The place of a member.
    pub fn index(&self, row: usize) -> usize {
        self.members.partition_point(|&member| member < row)
    }

    /// The entries that it has in common with its parent.
    fn overlap(&self) -> usize {
        self.shared.len() * (self.shared.len() + 1) / 2
    }
}

/// For each clique, the entries that it has in common with its parent and with each child.
pub(crate) fn links(cliques: &[Clique]) -> Vec<usize> {
    let mut links = vec![0; cliques.len()];
    for (index, clique) in cliques.iter().enumerate() {
        clique.parent.into_iter().chain([index]).for_each(|k| links[k] += clique.overlap());
    }
    links
}

/// Children come before their parents. `cost` prices a clique by its order and its [`links`].
pub(crate) fn cliques(
    order: usize,
    elimination: &Elimination,
    cost: impl Fn(usize, usize) -> f64,
) -> Vec<Clique> {
    let (found, mut homes) = (elimination.cliques(), vec![0; order]);
    found.pairs().for_each(|(clique, &row)| homes[row] = clique);
    let new = |(index, members): (usize, &[usize])| {
        let shared: Vec<usize> = members.iter().copied().filter(|&row| homes[row] != index).collect();
        Clique { members: members.to_vec(), parent: shared.first().map(|&row| homes[row]), shared }
    };
    let mut all: Vec<Clique> = found.iter().enumerate().map(new).collect();

    let (mut is_kept, mut links) = (vec![true; all.len()], links(&all));
    for child in 0..all.len() {
        let Some(parent) = all[child].parent else { continue };
        let (sizes, own) = (
            [child, parent].map(|k| all[k].members.len()),
            all[child].members.len() - all[child].shared.len(),
        );
        let joint = links[child] + links[parent] - 2 * all[child].overlap();
        if cost(sizes[1] + own, joint) <= cost(sizes[0], links[child]) + cost(sizes[1], links[parent]) {
            links[parent] = joint;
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
