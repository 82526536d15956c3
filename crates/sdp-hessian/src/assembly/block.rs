//! The constraints as one block sees them.

use super::dyads::{self, Dyads};
use sdp_linalg::sparse::Rows;
use sdp_problem::{Block, Entry, Problem};
use std::sync::OnceLock;

/// One entry of a constraint: it adds `weight · X[place]` to the inner product.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    pub rank: u32,
    pub place: u32,
    pub weight: f64,
}

/// A block's *members*, the constraints with entries in it, in order of rank.
pub(super) struct BlockData {
    pub index: usize,
    pub kind: Block,
    pub ranks: Vec<u32>,
    pub terms: Rows<Term>,
    /// The distinct `(row, column)` of all terms, those of the last members first.
    pub places: Vec<(u32, u32)>,
    /// A number of leading `places` that covers each member and the later ones.
    pub places_needed: Vec<u32>,
    /// In a diagonal block, the terms at each place.
    pub users: Rows<Term>,
    /// From this member on, all are `±aa'`.
    pub rank_one_from: usize,
    /// The sign and the vector `a` of each member that is `±aa'`.
    pub rank_one: (Vec<f64>, Rows<(u32, f64)>),
    dyads: [OnceLock<Dyads>; 2],
}

impl BlockData {
    pub fn all(problem: &Problem, order: &[usize]) -> Vec<Self> {
        let parts = order.iter().enumerate().flat_map(|(rank, &i)| {
            let runs = problem.constraint(i).chunk_by(|a, b| a.block() == b.block());
            runs.map(move |entries| (entries[0].block(), (rank as u32, entries)))
        });
        let members = Rows::grouped(problem.blocks().len(), parts);
        problem
            .blocks()
            .iter()
            .enumerate()
            .map(|(index, &kind)| Self::new(index, kind, &members[index]))
            .collect()
    }

    fn new(index: usize, kind: Block, members: &[(u32, &[Entry])]) -> Self {
        let stride = if kind.is_psd() { kind.order() } else { 0 };
        // Zero marks a position not seen yet, so that untouched pages stay unallocated.
        let mut place_after = vec![0u32; kind.order() * stride.max(1)];
        let (mut places, mut places_needed) = (Vec::new(), vec![0; members.len()]);
        for (member, (_, entries)) in members.iter().enumerate().rev() {
            for entry in *entries {
                let slot = &mut place_after[entry.row() * stride + entry.column()];
                if *slot == 0 {
                    places.push((entry.row() as u32, entry.column() as u32));
                    *slot = places.len() as u32;
                }
            }
            places_needed[member] = places.len() as u32;
        }
        // Within coarse runs the order is free, and by rows is kindest to the cache.
        let run = (places.len() / 12).max(1);
        places.chunks_mut(run).for_each(<[_]>::sort_unstable);
        places_needed
            .iter_mut()
            .for_each(|needed| *needed = needed.next_multiple_of(run as u32).min(places.len() as u32));
        (1..).zip(&places).for_each(|(after, &(i, j))| place_after[i as usize * stride + j as usize] = after);
        let place_after = &place_after;
        let term = |rank, e: &Entry| Term {
            rank,
            place: place_after[e.row() * stride + e.column()] - 1,
            weight: e.weighted(),
        };
        let terms: Rows<Term> = members
            .iter()
            .map(|&(rank, entries)| entries.iter().map(move |entry| term(rank, entry)))
            .collect();

        let (mut users, mut rank_one) = (Rows::default(), (Vec::new(), Rows::default()));
        if kind.is_psd() {
            for (_, entries) in members {
                let (sign, vector) = dyads::rank_one(entries).unwrap_or_default();
                rank_one.0.push(sign);
                rank_one.1.push(vector);
            }
        } else {
            users =
                Rows::grouped(places.len(), terms.items().iter().map(|&term| (term.place as usize, term)));
        }
        Self {
            index,
            kind,
            ranks: members.iter().map(|member| member.0).collect(),
            terms,
            places,
            places_needed,
            users,
            rank_one_from: rank_one.0.iter().rposition(|&sign| sign == 0.0).map_or(0, |last| last + 1),
            rank_one,
            dyads: Default::default(),
        }
    }

    /// The terms of `member` and of all later members.
    pub fn terms_from(&self, member: usize) -> &[Term] {
        &self.terms.items()[self.terms.range(member).start..]
    }

    /// The members as sums of outer products, in the shorter form when `P = Q`.
    pub fn dyads(&self, symmetric: bool) -> &Dyads {
        self.dyads[usize::from(symmetric)].get_or_init(|| Dyads::new(self, symmetric))
    }

    /// Whether the members are so full that they are best held as the rows of a dense matrix.
    pub fn is_dense(&self) -> bool {
        let all_rank_one = self.kind.is_psd() && self.rank_one_from == 0;
        let (members, places) = (self.ranks.len(), self.places.len());
        let fullness = if self.kind.is_psd() { 3 } else { 6 };
        !all_rank_one
            && members >= 24
            && places >= 48
            && fullness * self.terms.items().len() >= members * places
    }

    /// Sets of ranks, ascending, between which this block fills `K`.
    pub fn cliques(&self) -> Vec<Vec<u32>> {
        if self.kind.is_psd() || self.is_dense() {
            return vec![self.ranks.clone()];
        }
        self.users.iter().map(|users| users.iter().map(|term| term.rank).collect()).collect()
    }
}
