//! Writing a constraint as a short sum of outer products `l r'`.
//!
//! Then `P A Q = sum (P l)(Q r)'`, and the cost of every formula grows with the length of the sum.

use super::block::BlockData;
use sdp_linalg::sparse::Rows;
use sdp_problem::Entry;
use std::ops::Range;

type SparseVector = Vec<(u32, f64)>;

/// The sign and the vector `a`, by index and value, if a matrix's entries in one block are `±aa'`.
pub fn rank_one(entries: &[Entry]) -> Option<(f64, SparseVector)> {
    let corner = entries.first()?;
    let support = entries.iter().take_while(|entry| entry.row() == corner.row()).count();
    if corner.row() != corner.column() || entries.len() != support * (support + 1) / 2 {
        return None;
    }
    let (sign, root) = (corner.value().signum(), corner.value().abs().sqrt());
    let a: SparseVector =
        entries[..support].iter().map(|e| (e.column() as u32, sign * e.value() / root)).collect();
    let products = (0..support).flat_map(|i| (i..support).map(move |j| (i, j)));
    let matches = products.zip(entries).all(|((i, j), entry)| {
        (a[i].0 as usize, a[j].0 as usize) == (entry.row(), entry.column())
            && (sign * a[i].1 * a[j].1 - entry.value()).abs() <= 8.0 * f64::EPSILON * entry.value().abs()
    });
    matches.then_some((sign, a))
}

/// For each member, outer products whose sum is the member; or, in the symmetric form, whose sum
/// has the member as its symmetric part.
pub(super) struct Dyads {
    pub left: Rows<(u32, f64)>,
    pub right: Rows<(u32, f64)>,
    starts: Vec<usize>,
}

impl Dyads {
    pub fn new(block: &BlockData, symmetric: bool) -> Self {
        let mut dyads = Self { left: Rows::default(), right: Rows::default(), starts: vec![0] };
        let (mut degrees, mut entries) = (vec![0u32; block.kind.order()], Vec::new());
        for (member, terms) in block.terms.iter().enumerate() {
            let (sign, a) = (block.rank_one.0[member], &block.rank_one.1[member]);
            if sign == 0.0 {
                entries.clear();
                entries.extend(terms.iter().map(|term| {
                    let (i, j) = block.places[term.place as usize];
                    (i, j, term.weight)
                }));
                dyads.push_by_rows(&mut entries, &mut degrees, symmetric);
            } else {
                dyads.left.push(a.iter().copied());
                dyads.right.push(a.iter().map(|&(i, value)| (i, sign * value)));
            }
            dyads.starts.push(dyads.left.count());
        }
        dyads
    }

    /// The outer products of one member.
    pub fn of(&self, member: usize) -> Range<usize> {
        self.starts[member]..self.starts[member + 1]
    }

    /// Gives each weighted entry to the busier of its two rows, so that an arrow needs one row.
    fn push_by_rows(&mut self, entries: &mut Vec<(u32, u32, f64)>, degrees: &mut [u32], symmetric: bool) {
        let mut support = 0;
        for end in entries.iter().flat_map(|&(i, j, _)| [i, j]) {
            support += usize::from(degrees[end as usize] == 0);
            degrees[end as usize] += 1;
        }
        for (i, j, _) in entries.iter_mut() {
            if degrees[*j as usize] > degrees[*i as usize] {
                std::mem::swap(i, j);
            }
        }
        entries.iter().flat_map(|&(i, j, _)| [i, j]).for_each(|end| degrees[end as usize] = 0);
        entries.sort_by_key(|entry| entry.0);
        let same_row = |a: &(u32, u32, f64), b: &(u32, u32, f64)| a.0 == b.0;

        let mirror_each_row = !symmetric && 2 * entries.chunk_by(same_row).count() <= support;
        if !symmetric && !mirror_each_row {
            for index in 0..entries.len() {
                let (i, j, weight) = entries[index];
                if i != j {
                    entries[index].2 = 0.5 * weight;
                    entries.push((j, i, 0.5 * weight));
                }
            }
            entries.sort_by_key(|entry| entry.0);
        }
        for row in entries.chunk_by(same_row) {
            let unit = [(row[0].0, if mirror_each_row { 0.5 } else { 1.0 })];
            let values = row.iter().map(|&(_, j, weight)| (j, weight));
            self.left.push(unit);
            self.right.push(values.clone());
            if mirror_each_row {
                self.left.push(values);
                self.right.push(unit);
            }
        }
    }
}
