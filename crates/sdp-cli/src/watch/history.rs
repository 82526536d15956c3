//! What the result and the report need to know of the iterations, in bounded memory.

use ipm::{Iteration, Rung};

/// More than a plot can show.
const MOST_SAMPLES: usize = 600;

/// What one rung of the Hessian did over a solve.
#[derive(Clone, Copy)]
pub struct RungTotal {
    pub rung: Rung,
    pub iterations: usize,
    pub flops: f64,
}

#[derive(Default)]
pub struct History {
    /// Evenly spaced iterations, then the latest.
    pub samples: Vec<Iteration>,
    /// How often the samples were thinned by half.
    thinnings: u32,
    /// From the cheapest rung down.
    pub rungs: Vec<RungTotal>,
    pub notes: Vec<String>,
}

impl History {
    pub fn stride(&self) -> usize {
        1 << self.thinnings
    }

    pub(super) fn record(&mut self, iteration: &Iteration) {
        if let Some(rung) = iteration.rung {
            let index = self.rungs.binary_search_by_key(&rung, |total| total.rung).unwrap_or_else(|index| {
                self.rungs.insert(index, RungTotal { rung, iterations: 0, flops: 0.0 });
                index
            });
            self.rungs[index].iterations += 1;
            self.rungs[index].flops += iteration.hessian.flops;
        }
        let stride = self.stride();
        self.samples.pop_if(|latest| latest.index % stride != 0);
        if self.samples.len() >= MOST_SAMPLES {
            self.thinnings += 1;
            self.samples.retain(|sample| sample.index % (2 * stride) == 0);
        }
        self.samples.push(iteration.clone());
    }
}
