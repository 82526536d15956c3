//! The pattern of the factor, as panels.

use super::{Panel, Pivot, order};
use crate::sparse::Rows;

/// A panel takes in the next row while this share of it, at most, is zeros.
const PADDING: f64 = 0.12;
/// What a scattered update, and a stored number, cost in GEMM flops.
const SCATTERED: f64 = 12.0;
const STORED: f64 = 150.0;

/// An order of elimination, with the pattern of its factor.
#[derive(Clone, Debug)]
pub struct Elimination {
    /// Each row's place in the order. All else here counts rows in that order.
    pub(super) ranks: Vec<u32>,
    pub(super) panels: Vec<Panel>,
    /// The panel of each row.
    pub(super) owners: Vec<u32>,
    /// Each panel's columns past its own rows.
    pub(super) beyond: Rows<u32>,
}

impl Elimination {
    pub(super) fn analyse(pivots: &[Pivot], edges: &[(u32, u32)], cliques: &[&[u32]]) -> Self {
        let size = pivots.len();
        let mut order = order::minimum_degree(size, edges, cliques);
        let mut ranks = inverse(&order);
        let mut pairs: Vec<_> = edges.iter().map(|&(i, j)| (ranks[i as usize], ranks[j as usize])).collect();
        for clique in cliques {
            // Eliminating the first member joins the others.
            let members = clique.iter().map(|&row| ranks[row as usize]);
            pairs.extend(
                members.clone().min().into_iter().flat_map(|first| members.clone().map(move |j| (first, j))),
            );
        }
        let later = Rows::grouped(size, pairs.iter().map(|&(i, j)| (i.min(j) as usize, i.max(j))));
        let (ends, shared) = supernodes(&later);

        // Rows of a dense part can go in any order, so they are sorted into panels of one sign.
        let (earlier, ranges) = (order.clone(), ends.windows(2).map(|ends| ends[0]..ends[1]));
        ranges.clone().for_each(|range| order[range].sort_by_key(|&row| pivots[row as usize]));
        ranks = inverse(&order);
        let (mut panels, mut owners, mut beyond) = (Vec::new(), Vec::with_capacity(size), Rows::default());
        let (mut columns, mut start) = (Vec::new(), 0);
        for (range, shared) in ranges.zip(shared.iter()) {
            columns.clear();
            columns.extend(shared.iter().map(|&rank| ranks[earlier[rank as usize] as usize]));
            columns.sort_unstable();
            let is_negative = |row: &u32| pivots[*row as usize].is_negative;
            for rows in order[range.clone()].chunk_by(|a, b| is_negative(a) == is_negative(b)) {
                let (first, width) = (owners.len(), rows.len());
                owners.resize(first + width, panels.len() as u32);
                panels.push(Panel {
                    first,
                    width,
                    start,
                    sign: if is_negative(&rows[0]) { -1.0 } else { 1.0 },
                });
                beyond.push(((first + width) as u32..range.end as u32).chain(columns.iter().copied()));
                start += width * (range.end - first + columns.len());
            }
        }
        Self { ranks, panels, owners, beyond }
    }

    /// As [`Self::new`] without cliques, unless the graph is large and spreads so fast that its factor is likely to be
    /// huge. Merely finding that out would take many seconds.
    pub fn unless_expanding(pivots: &[Pivot], edges: &[(u32, u32)]) -> Option<Self> {
        (!order::is_expanding(pivots.len(), edges)).then(|| Self::new(pivots, edges, &[]))
    }

    fn shapes(&self) -> impl Iterator<Item = (usize, usize)> {
        self.panels.iter().zip(self.beyond.iter()).map(|(panel, beyond)| (panel.width, beyond.len()))
    }

    /// Cliques that cover the factor's pattern, in the order of elimination. The rows of a clique that
    /// later ones have too come last in it, and all lie in one of those.
    pub fn cliques(&self) -> Rows<usize> {
        let order = inverse(&self.ranks);
        let ranks = self.panels.iter().zip(self.beyond.iter());
        let ranks = ranks
            .map(|(panel, beyond)| (panel.first as u32..).take(panel.width).chain(beyond.iter().copied()));
        ranks.map(|ranks| ranks.map(|rank| order[rank as usize] as usize)).collect()
    }

    /// The numbers that the factor stores.
    pub fn stored(&self) -> usize {
        self.shapes().map(|(width, beyond)| width * (width + beyond)).sum()
    }

    /// The cost of a factorisation and a few solves, in GEMM flops.
    pub fn flops(&self) -> f64 {
        self.panel_flops().sum()
    }

    pub(super) fn panel_flops(&self) -> impl Iterator<Item = f64> {
        let of_panel = |(w, r): (f64, f64)| {
            ((w + r).powi(3) - r.powi(3)) / 3.0 + SCATTERED * r * r + STORED * w * (0.5 * w + r)
        };
        self.shapes().map(move |(width, beyond)| of_panel((width as f64, beyond as f64)))
    }

    /// Appends where each of the ascending `columns` lies within a row of `panel`.
    pub(super) fn locate(&self, panel: usize, columns: &[u32], places: &mut Vec<u32>) {
        let (Panel { first, width, .. }, beyond, mut next) = (self.panels[panel], &self.beyond[panel], 0);
        places.extend(columns.iter().map(|&column| {
            if (column as usize) < first + width {
                return column - first as u32;
            } else if beyond[next] != column {
                next += beyond[next..].partition_point(|&other| other < column);
            }
            next += 1;
            (width + next - 1) as u32
        }));
    }
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut ranks = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&row, rank)| ranks[row as usize] = rank);
    ranks
}

/// Runs of rows with nearly one pattern: where they end, after a first 0, and their later columns.
fn supernodes(later: &Rows<u32>) -> (Vec<usize>, Rows<u32>) {
    const NONE: usize = usize::MAX;
    let size = later.count();
    let (mut ends, mut shared) = (vec![0], Rows::<u32>::default());
    // Each finished run waits in a list at its first later column.
    let (mut heads, mut links) = (vec![NONE; size], Vec::new());
    let (mut marks, mut columns, mut added) = (vec![NONE; size], Vec::<u32>::new(), Vec::new());
    let (mut first, mut zeros) = (0, 0);
    for row in 0..=size {
        crate::halt::checkpoint();
        let mut gather =
            |shared: &Rows<u32>, links: &[usize], head: usize, mark: usize, into: &mut Vec<u32>| {
                let children = std::iter::successors(Some(head), |&run| links.get(run).copied());
                let inherited = children.take_while(|&run| run != NONE).flat_map(|run| &shared[run]);
                for &column in [row as u32].iter().chain(&later[row]).chain(inherited) {
                    if std::mem::replace(&mut marks[column as usize], mark) != mark {
                        into.push(column);
                    }
                }
            };
        if row > first && row < size {
            added.clear();
            gather(&shared, &links, heads[row], first, &mut added);
            let (width, is_parent) = (row - first, added.first() != Some(&(row as u32)));
            let padded = zeros + width * added.len();
            if is_parent
                && padded as f64 <= PADDING * ((width + 1) * (columns.len() + added.len() - width / 2)) as f64
            {
                columns.append(&mut added);
                zeros = padded;
                continue;
            }
        }
        if row > first {
            columns.retain(|&column| column as usize >= row);
            let parent = columns
                .iter()
                .min()
                .map(|&parent| std::mem::replace(&mut heads[parent as usize], links.len()));
            links.push(parent.unwrap_or(NONE));
            shared.push(columns.drain(..));
            ends.push(row);
        }
        if row < size {
            first = row;
            zeros = 0;
            gather(&shared, &links, heads[row], row, &mut columns);
        }
    }
    (ends, shared)
}
