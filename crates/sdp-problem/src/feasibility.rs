//! A problem's feasibility alone.

use crate::model::Side;
use crate::{Entry, MatrixBuilder, Problem};

impl Problem {
    /// The problem in which every feasible point of `side` is optimal, so that a solve ends well inside it.
    #[doc(hidden)]
    pub fn without_objective(&self, side: Side) -> Option<Self> {
        let mut builder = Self::builder();
        self.fidelity().into_iter().for_each(|fidelity| builder.read_with(fidelity));
        self.blocks().iter().for_each(|&block| _ = builder.block(block));
        let copy = |mut matrix: MatrixBuilder, entries: &[Entry]| {
            entries.iter().for_each(|it| _ = matrix.wide_entry(it.block(), it.row(), it.column(), self.wide(it)));
        };
        for (entries, &rhs) in self.constraints().zip(self.rhs()) {
            copy(builder.constraint(if side == Side::Primal { rhs } else { 0.0 }), entries);
        }
        if side == Side::Dual {
            copy(builder.objective(), self.objective());
        }
        builder.build().ok()
    }
}
