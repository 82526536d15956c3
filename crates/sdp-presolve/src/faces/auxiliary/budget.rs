//! What a search may still spend.

use std::cell::Cell;

/// In GEMM flops.
pub(super) struct Budget(Cell<f64>);

impl Budget {
    pub fn new(flops: f64) -> Self {
        Self(Cell::new(flops))
    }

    /// `None` if that is more than is left, and ever after.
    pub fn spend(&self, flops: f64) -> Option<()> {
        sdp_linalg::halt::checkpoint();
        self.0.set(self.0.get() - flops);
        self.covers(0.0).then_some(())
    }

    pub fn covers(&self, flops: f64) -> bool {
        self.0.get() >= flops
    }
}
