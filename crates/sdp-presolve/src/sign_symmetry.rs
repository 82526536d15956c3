//! Dropping the constraints that only join parts of `X` which nothing else joins.
//!
//! Such a constraint has `b = 0`, so it holds once `X` is zero between those parts. This is what remains
//! of a symmetry that only changes signs, as in an even polynomial or a molecule with a mirror plane.

use crate::Finding;
use crate::selection::Selection;
use sdp_linalg::halt;
use sdp_problem::{Entry, Problem};

/// Parts that still grow after this many passes are unlikely to stay apart.
const MOST_PASSES: usize = 40;

/// The rows of all blocks, as disjoint sets.
struct Parts {
    starts: Vec<usize>,
    parents: Vec<usize>,
}

impl Parts {
    fn roots(&mut self, entry: &Entry) -> [usize; 2] {
        [entry.row(), entry.column()].map(|row| {
            let mut row = self.starts[entry.block()] + row;
            while self.parents[row] != row {
                self.parents[row] = self.parents[self.parents[row]];
                row = self.parents[row];
            }
            row
        })
    }

    fn join(&mut self, entries: &[Entry]) {
        for entry in entries.iter().filter(|entry| entry.row() != entry.column()) {
            let [a, b] = self.roots(entry);
            self.parents[a.max(b)] = a.min(b);
        }
    }
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let may_go = |&i: &usize| {
        let entries = problem.constraint(i);
        problem.rhs()[i] == 0.0 && !entries.is_empty() && entries.iter().all(|e| e.row() != e.column())
    };
    let (mut apart, mut kept): (Vec<usize>, Vec<usize>) = (0..problem.constraint_count()).partition(may_go);
    if apart.is_empty() {
        return Finding::Nothing;
    }
    let starts =
        problem.blocks().iter().scan(0, |end, block| Some(std::mem::replace(end, *end + block.order())));
    let mut parts = Parts { starts: starts.collect(), parents: (0..problem.order()).collect() };
    parts.join(problem.objective());
    kept.iter().for_each(|&i| parts.join(problem.constraint(i)));
    for _ in 0..MOST_PASSES {
        halt::checkpoint();
        let before = apart.len();
        apart.retain(|&i| {
            let is_needed = problem.constraint(i).iter().map(|entry| parts.roots(entry)).any(|[a, b]| a == b);
            if is_needed {
                parts.join(problem.constraint(i));
                kept.push(i);
            }
            !is_needed
        });
        if apart.is_empty() {
            break;
        } else if apart.len() == before {
            kept.sort_unstable();
            let note = format!("{before} constraints hold by a symmetry of signs");
            return Selection::filtered(problem, kept, |_| true).finding(problem, Some(note));
        }
        apart.reverse();
    }
    Finding::Nothing
}
