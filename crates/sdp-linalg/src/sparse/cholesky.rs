//! A general sparse Cholesky factor: faer's, behind row-major upper storage.

use super::Rows;
use crate::NotPositiveDefinite;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, LltRegularization};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

/// The pivot of a row that is left out.
const SKIPPED_PIVOT: f64 = 1e100;

/// A sparse symmetric pattern, ordered and analysed, with the factor of its latest values.
pub struct SparseCholesky {
    upper: Rows<usize>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    scratch: Option<MemBuffer>,
}

fn structure(upper: &Rows<usize>) -> SymbolicSparseColMatRef<'_, usize> {
    SymbolicSparseColMatRef::new_checked(upper.count(), upper.count(), upper.starts(), None, upper.items())
}

/// Analyses the sorted rows of one triangle, which faer reads as the columns of `side`.
pub(super) fn analyse(
    (rows, side): (&Rows<usize>, Side),
    ordering: SymmetricOrdering<usize>,
    threshold: SupernodalThreshold,
) -> Option<SymbolicCholesky<usize>> {
    let parameters =
        CholeskySymbolicParams { supernodal_flop_ratio_threshold: threshold, ..Default::default() };
    factorize_symbolic_cholesky(structure(rows), side, ordering, parameters).ok()
}

impl SparseCholesky {
    /// Analyses a pattern whose row `i` lists its columns from `i` up, ascending.
    /// `None` if the analysis does not fit in memory.
    pub fn new(upper: Rows<usize>) -> Option<Self> {
        Self::analysed(upper, SupernodalThreshold(0.4))
    }

    /// Like [`Self::new`], for [`Self::factor_skipping`]: only faer's scalar kernel replaces pivots soundly.
    pub fn for_skipping(upper: Rows<usize>) -> Option<Self> {
        Self::analysed(upper, SupernodalThreshold::FORCE_SIMPLICIAL)
    }

    fn analysed(upper: Rows<usize>, threshold: SupernodalThreshold) -> Option<Self> {
        let symbolic = analyse((&upper, Side::Lower), SymmetricOrdering::Amd, threshold)?;
        Some(Self { upper, symbolic, factor: Vec::new(), scratch: None })
    }

    /// The pattern; values are given in the order of its items.
    pub fn pattern(&self) -> &Rows<usize> {
        &self.upper
    }

    /// The numbers stored in the factor.
    pub fn stored(&self) -> usize {
        self.symbolic.len_val()
    }

    /// The flops of one factorisation.
    pub fn flops(&self) -> f64 {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(factor) => {
                factor.col_ptr().windows(2).map(|ends| ((ends[1] - ends[0]) as f64).powi(2)).sum()
            }
            SymbolicCholeskyRaw::Supernodal(factor) => (0..factor.n_supernodes())
                .map(|node| {
                    let width = factor.supernode_end()[node] - factor.supernode_begin()[node];
                    let below = factor.supernode(node).pattern().len();
                    (((below + width) as f64).powi(3) - (below as f64).powi(3)) / 3.0
                })
                .sum(),
        }
    }

    /// Factors the matrix with these values.
    pub fn factor(&mut self, values: &[f64]) -> Result<(), NotPositiveDefinite> {
        self.factor_with(values, LltRegularization::default())
    }

    /// Like [`crate::cholesky::factor_skipping`]: leaves out the rows whose pivot is at most
    /// `threshold`, and returns them.
    pub fn factor_skipping(
        &mut self,
        values: &[f64],
        threshold: f64,
    ) -> Result<Vec<usize>, NotPositiveDefinite> {
        assert!(matches!(self.symbolic.raw(), SymbolicCholeskyRaw::Simplicial(_)), "made by `for_skipping`");
        let rule = LltRegularization {
            dynamic_regularization_delta: SKIPPED_PIVOT,
            dynamic_regularization_epsilon: threshold,
        };
        self.factor_with(values, rule)?;
        // A solve leaves a vanishing unknown exactly where the pivot is huge.
        let mut random = fastrand::Rng::with_seed(1);
        let mut probe: Vec<f64> = (0..self.upper.count()).map(|_| 1.0 + random.f64()).collect();
        self.solve(&mut probe);
        Ok((0..probe.len()).filter(|&row| probe[row].abs() < SKIPPED_PIVOT.sqrt().recip()).collect())
    }

    fn factor_with(
        &mut self,
        values: &[f64],
        rule: LltRegularization<f64>,
    ) -> Result<(), NotPositiveDefinite> {
        let symbolic = &self.symbolic;
        sdp_platform::allocation::require_for::<f64>(
            symbolic.len_val().saturating_sub(self.factor.capacity()),
        );
        self.factor.resize(symbolic.len_val(), 0.0);
        let scratch = self.scratch.get_or_insert_with(|| {
            let to_factor = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
            MemBuffer::new(to_factor.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)))
        });
        let (matrix, stack) = (SparseColMatRef::new(structure(&self.upper), values), MemStack::new(scratch));
        symbolic
            .factorize_numeric_llt(
                &mut self.factor,
                matrix,
                Side::Lower,
                rule,
                Par::Seq,
                stack,
                Default::default(),
            )
            .map(drop)
            .map_err(|LltError::NonPositivePivot { index }| NotPositiveDefinite { pivot: index })
    }

    /// Replaces `x` by `A⁻¹ x`, for the values last factored.
    pub fn solve(&mut self, x: &mut [f64]) {
        let stack = MemStack::new(self.scratch.as_mut().expect("a solve follows a factorisation"));
        let column = MatMut::from_column_major_slice_mut(x, self.upper.count(), 1);
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
    }
}
