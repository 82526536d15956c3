//! `K = U' Σ U` for a sparse quasi-definite `K`, whose pivots have known signs `Σ` in any order.
//!
//! Unlike faer's factor, this one takes dense cliques without listing their entries, is assembled in
//! place, and shares its subtrees and large dense parts among threads.

mod factor;
mod order;
mod orderings;
mod runs;
mod solve;
mod structure;

#[doc(hidden)]
pub use orderings::Orderings;
pub use structure::Elimination;

use super::Rows;

/// What is known of a row's pivot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pivot {
    /// Whether the diagonal is little more than a regularisation, so that the row is best taken late.
    pub is_weak: bool,
    /// Its sign.
    pub is_negative: bool,
}

impl Pivot {
    /// That of a positive definite matrix.
    pub const POSITIVE: Self = Self { is_weak: false, is_negative: false };
}

/// Consecutive rows of `U` with one sign and one pattern, stored as a dense row-major panel.
#[derive(Clone, Copy, Debug)]
struct Panel {
    first: usize,
    width: usize,
    /// Where it starts among the values.
    start: usize,
    sign: f64,
}

/// A quasi-definite matrix, and then its factor in the same storage.
#[derive(Debug)]
pub struct SignedCholesky {
    elimination: Elimination,
    /// Where each row's part of its panel starts among the values.
    row_starts: Vec<usize>,
    /// For each panel and each later one that it updates, where its remaining columns lie in that one.
    scatter: Rows<u32>,
    values: Vec<f64>,
    reciprocals: Vec<f64>,
    work: Vec<f64>,
    strip: Vec<f64>,
    runs: runs::Runs,
}

impl SignedCholesky {
    /// Room for a matrix with the pattern of `elimination`.
    pub fn new(elimination: Elimination) -> Self {
        let Elimination { panels, beyond, .. } = &elimination;
        let rows = panels.iter().zip(beyond.iter()).flat_map(|(panel, beyond)| {
            (0..panel.width).map(move |row| panel.start + row * (panel.width + beyond.len()))
        });
        let row_starts: Vec<usize> = rows.collect();
        let (mut scatter, mut places) = (Rows::default(), Vec::new());
        for columns in beyond.iter() {
            let mut rest = columns;
            while let Some(&first) = rest.first() {
                let target = elimination.owners[first as usize] as usize;
                elimination.locate(target, rest, &mut places);
                let end = panels[target].first + panels[target].width;
                rest = &rest[rest.iter().take_while(|&&column| (column as usize) < end).count()..];
            }
            scatter.push(places.drain(..));
        }
        let zeros = || vec![0.0; row_starts.len()];
        let values = vec![0.0; elimination.stored()];
        Self {
            scatter,
            values,
            reciprocals: zeros(),
            work: zeros(),
            strip: vec![0.0; beyond.iter().map(<[u32]>::len).max().unwrap_or(0)],
            runs: runs::Runs::default(),
            row_starts,
            elimination,
        }
    }

    /// Where an entry of the pattern, and its mirror image, lies in [`Self::cleared`].
    pub fn position(&self, row: usize, column: usize) -> usize {
        let Elimination { ranks, owners, panels, beyond, .. } = &self.elimination;
        let (row, column) = (ranks[row].min(ranks[column]) as usize, ranks[row].max(ranks[column]));
        let owner = owners[row] as usize;
        let (offset, width) = (column as usize - panels[owner].first, panels[owner].width);
        let outside = || {
            // The last columns of a panel often have no gaps, which spares the search.
            let own = &beyond[owner];
            let guess = own.len().wrapping_sub(ranks.len() - column as usize);
            let found = (own.get(guess) == Some(&column)).then_some(guess);
            width + found.unwrap_or_else(|| own.binary_search(&column).expect("an entry of the pattern"))
        };
        self.row_starts[row] + if offset < width { offset } else { outside() }
    }

    /// The values, all zero, for the caller to add the matrix to.
    pub fn cleared(&mut self) -> &mut [f64] {
        self.values.fill(0.0);
        &mut self.values
    }

    /// Adds `weight` times a dense row-major `matrix`, with both triangles, on a clique of the pattern.
    pub fn add_clique(&mut self, members: &[u32], weight: f64, matrix: &[f64]) {
        let mut sorted: Vec<(u32, u32)> = members
            .iter()
            .zip(0..)
            .map(|(&member, i)| (self.elimination.ranks[member as usize], i))
            .collect();
        sorted.sort_unstable();
        let (ranks, indices): (Vec<u32>, Vec<u32>) = sorted.into_iter().unzip();
        let (mut places, mut located) = (Vec::new(), (u32::MAX, 0));
        for (k, (&rank, &index)) in ranks.iter().zip(&indices).enumerate() {
            let owner = self.elimination.owners[rank as usize];
            if owner != located.0 {
                places.clear();
                self.elimination.locate(owner as usize, &ranks[k..], &mut places);
                located = (owner, k);
            }
            let (source, target) = (
                &matrix[index as usize * members.len()..],
                &mut self.values[self.row_starts[rank as usize]..],
            );
            for (&place, &other) in places[k - located.1..].iter().zip(&indices[k..]) {
                target[place as usize] += weight * source[other as usize];
            }
        }
    }

    /// The rows of the factor, with their columns as in the matrix.
    pub fn rows(&self) -> Rows<(usize, f64)> {
        let mut rows = Rows::default();
        for (members, panel) in self.elimination.cliques().iter().zip(&self.elimination.panels) {
            for (i, values) in self.values[panel.start..].chunks(members.len()).take(panel.width).enumerate()
            {
                rows.push(members.iter().copied().zip(values.iter().copied()).skip(i));
            }
        }
        rows
    }

    /// The pattern's analysis.
    pub fn elimination(&self) -> &Elimination {
        &self.elimination
    }
}
