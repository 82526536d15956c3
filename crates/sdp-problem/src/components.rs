//! The blocks that a problem really has: the sets of rows of `X` that its entries connect.

use crate::{Entry, Problem};
use sdp_linalg::sparse::Rows;

/// The sets of rows of `X` that entries connect. Each scalar is a set of its own.
#[derive(Clone, Debug)]
pub struct Components {
    rows: Rows<(usize, usize)>,
    homes: Rows<(usize, usize)>,
}

impl Components {
    /// The components of `problem`, in the order of their first rows.
    pub fn new(problem: &Problem) -> Self {
        let mut parents: Rows<usize> = problem.blocks().iter().map(|block| 0..block.order()).collect();
        let root = |parents: &mut [usize], mut row: usize| {
            while parents[row] != row {
                parents[row] = parents[parents[row]];
                row = parents[row];
            }
            row
        };
        let mut apart: Vec<usize> = problem.blocks().iter().map(|block| block.order()).collect();
        for entry in &problem.entries {
            if entry.row != entry.column && apart[entry.block()] > 1 {
                let parents = &mut parents[entry.block()];
                let (a, b) = (root(parents, entry.row()), root(parents, entry.column()));
                parents[a.max(b)] = a.min(b);
                apart[entry.block()] -= usize::from(a != b);
            }
        }
        let (mut homes, mut sizes) = (Rows::default(), Vec::new());
        for block in 0..parents.count() {
            let mut block_homes: Vec<(usize, usize)> = Vec::new();
            for row in 0..parents[block].len() {
                let component =
                    block_homes.get(root(&mut parents[block], row)).map_or(sizes.len(), |home| home.0);
                sizes.resize(sizes.len().max(component + 1), 0);
                block_homes.push((component, sizes[component]));
                sizes[component] += 1;
            }
            homes.push(block_homes);
        }
        let rows = (homes.iter().enumerate()).flat_map(|(block, homes): (_, &[(usize, usize)])| {
            homes.iter().enumerate().map(move |(row, home)| (home.0, (block, row)))
        });
        Self { rows: Rows::grouped(sizes.len(), rows), homes }
    }

    /// The rows of each component, ascending, each as its block and its index there.
    pub fn rows(&self) -> &Rows<(usize, usize)> {
        &self.rows
    }

    /// A row's component, and its index there.
    #[inline]
    pub fn home(&self, block: usize, row: usize) -> (usize, usize) {
        self.homes[block][row]
    }

    /// An entry's component.
    #[inline]
    pub fn of(&self, entry: &Entry) -> usize {
        self.home(entry.block(), entry.row()).0
    }

    /// For each constraint, the components that it touches and its largest entry in each.
    pub fn couplings(&self, problem: &Problem) -> Rows<(usize, f64)> {
        let (mut largest, mut touched) = (vec![0.0f64; self.rows.count()], Vec::new());
        let mut couplings = Rows::default();
        for constraint in problem.constraints() {
            for row in constraint.chunk_by(|a, b| (a.block, a.row) == (b.block, b.row)) {
                let component = self.of(&row[0]);
                touched.extend((largest[component] == 0.0).then_some(component));
                largest[component] = row.iter().map(|e| e.value.abs()).fold(largest[component], f64::max);
            }
            couplings.push(touched.drain(..).map(|k| (k, std::mem::take(&mut largest[k]))));
        }
        couplings
    }

    /// The largest entry of `C` in each component.
    pub fn costs(&self, problem: &Problem) -> Vec<f64> {
        let mut largest = vec![0.0f64; self.rows.count()];
        for entry in problem.objective() {
            largest[self.of(entry)] = largest[self.of(entry)].max(entry.value.abs());
        }
        largest
    }
}
