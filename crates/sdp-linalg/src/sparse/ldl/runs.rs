//! Finding runs of panels that threads can factor side by side.

use super::Elimination;
use crate::parallel;
use std::ops::Range;

/// A panel counts for no more than this many flops, since the threads share a larger one anyway.
const LARGEST_PANEL: f64 = 4e6;
/// A run with fewer flops is not worth handing out.
const SMALLEST_RUN: f64 = 5e4;

/// The runs for the thread count that was last asked for.
#[derive(Debug, Default)]
pub(super) struct Runs {
    threads: usize,
    flops: f64,
    ranges: Vec<Range<usize>>,
}

impl Runs {
    /// The flops of the runs, and their panels. No panel before a run updates any within it.
    pub fn for_threads(&mut self, elimination: &Elimination) -> (f64, &[Range<usize>]) {
        if self.threads != parallel::threads() {
            *self = Self::new(elimination, parallel::threads());
        }
        (self.flops, &self.ranges)
    }

    fn new(elimination: &Elimination, threads: usize) -> Self {
        let costs = Vec::from_iter(elimination.panel_flops().map(|flops| flops.min(LARGEST_PANEL)));
        let total: f64 = costs.iter().sum();
        let shares = parallel::shares(total / 10.0);
        let mut runs = Self { threads, ..Self::default() };
        if shares == 1 {
            return runs;
        }
        let mut first_children = Vec::from_iter(0..costs.len());
        for (panel, columns) in elimination.beyond.iter().enumerate() {
            if let Some(&column) = columns.first() {
                let first = &mut first_children[elimination.owners[column as usize] as usize];
                *first = panel.min(*first);
            }
        }
        let mut start = 0;
        while start < costs.len() {
            let (mut end, mut flops) = (start, 0.0);
            while end < costs.len() && first_children[end] >= start && flops < total / shares as f64 {
                (end, flops) = (end + 1, flops + costs[end]);
            }
            if flops >= SMALLEST_RUN {
                runs.ranges.push(start..end);
                runs.flops += flops;
            }
            start = end.max(start + 1);
        }
        runs
    }
}
