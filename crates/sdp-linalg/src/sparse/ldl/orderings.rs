//! Analyses of patterns, kept from one solve to the next. One is reused only for the very same pattern.

use super::{Elimination, Pivot};
use std::cell::RefCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// An analysis is dropped after this many solves that have not needed it, or once there are this many later ones.
const MOST_AGE: usize = 3;
const MOST_KEPT: usize = 16;
/// Beyond this many edges, a copy of the pattern would be a burden.
const MOST_EDGES: usize = 1 << 23;

struct Entry {
    pivots: Vec<Pivot>,
    edges: Vec<(u32, u32)>,
    cliques: Vec<Vec<u32>>,
    elimination: Elimination,
    age: usize,
}

/// The analyses of the solves that it has [governed](Self::govern).
#[derive(Clone, Default)]
pub struct Orderings(Arc<Mutex<Vec<Entry>>>);

thread_local! {
    static CURRENT: RefCell<Option<Orderings>> = const { RefCell::new(None) };
}

impl Orderings {
    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs one `solve`, along with the thread pools that it starts.
    pub fn govern<R>(&self, solve: impl FnOnce() -> R) -> R {
        self.entries().iter_mut().for_each(|entry| entry.age += 1);
        self.entries().retain(|entry| entry.age <= MOST_AGE);
        let mut earlier = CURRENT.replace(Some(self.clone()));
        let _restore = crate::halt::Finally(|| CURRENT.set(earlier.take()));
        solve()
    }

    pub(crate) fn current() -> Option<Self> {
        CURRENT.with_borrow(Clone::clone)
    }

    pub(crate) fn adopt(orderings: Option<Self>) {
        CURRENT.set(orderings);
    }
}

impl Elimination {
    /// Analyses a pattern: the diagonal, these `edges`, and all pairs within each of the `cliques`.
    pub fn new(pivots: &[Pivot], edges: &[(u32, u32)], cliques: &[&[u32]]) -> Self {
        let Some(kept) = Orderings::current().filter(|_| edges.len() <= MOST_EDGES) else {
            return Self::analyse(pivots, edges, cliques);
        };
        let is_same = |it: &&mut Entry| it.pivots == pivots && it.edges == edges && it.cliques == cliques;
        if let Some(entry) = kept.entries().iter_mut().find(is_same) {
            entry.age = 0;
            return entry.elimination.clone();
        }
        let elimination = Self::analyse(pivots, edges, cliques);
        let (pivots, edges, cliques) =
            (pivots.into(), edges.into(), cliques.iter().map(|&it| it.into()).collect());
        let mut entries = kept.entries();
        entries.insert(0, Entry { pivots, edges, cliques, elimination: elimination.clone(), age: 0 });
        entries.truncate(MOST_KEPT);
        elimination
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_analysis_serves_only_its_own_pattern_and_is_dropped_when_idle() {
        let (kept, pivots) = (Orderings::default(), [Pivot::POSITIVE; 4]);
        let patterns: [(&[_], &[&[u32]]); 3] =
            [(&[(0, 1)], &[]), (&[(0, 2)], &[]), (&[(0, 1)], &[&[1, 2, 3]])];
        for (edges, cliques) in patterns.into_iter().chain(patterns) {
            let found = kept.govern(|| Elimination::new(&pivots, edges, cliques));
            assert_eq!(found.cliques(), Elimination::analyse(&pivots, edges, cliques).cliques());
        }
        assert_eq!(kept.entries().len(), patterns.len());
        (0..=MOST_AGE).for_each(|_| kept.govern(|| ()));
        assert!(kept.entries().is_empty());
    }
}
