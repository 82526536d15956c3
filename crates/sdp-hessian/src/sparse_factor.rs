//! A sparse `K` with its Cholesky factor.

use sdp_linalg::sparse::{Elimination, Pivot, Rows, SignedCholesky};

/// What writing an entry of `K` and moving it into the factor costs, in GEMM flops.
const ENTRY_FLOPS: f64 = 100.0;

pub(crate) struct SparseFactor {
    /// Row `i` lists its columns from `i` up.
    pub pattern: Rows<usize>,
    /// The entries of `K`, in the order of the pattern.
    pub values: Vec<f64>,
    pub flops: f64,
    pub bytes: u64,
    /// The analysis, until the first factorisation allocates the factor and finds each entry's place in it.
    elimination: Option<Elimination>,
    factor: Option<(SignedCholesky, Vec<usize>)>,
}

impl SparseFactor {
    pub fn new(pattern: Rows<usize>) -> Self {
        let edges: Vec<_> =
            pattern.pairs().filter(|&(i, &j)| i != j).map(|(i, &j)| (i as u32, j as u32)).collect();
        let elimination = Elimination::new(&vec![Pivot::POSITIVE; pattern.count()], &edges, &[]);
        let entries = pattern.items().len();
        Self {
            pattern,
            values: Vec::new(),
            flops: elimination.flops() + ENTRY_FLOPS * entries as f64,
            bytes: 12 * elimination.stored() as u64 + 24 * entries as u64,
            elimination: Some(elimination),
            factor: None,
        }
    }

    /// Factors [`Self::values`], and says whether they were positive definite.
    pub fn factor(&mut self) -> bool {
        let (factor, positions) = self.factor.get_or_insert_with(|| {
            let factor = SignedCholesky::new(self.elimination.take().expect("an analysis or a factor"));
            let positions = self.pattern.pairs().map(|(i, &j)| factor.position(i, j)).collect();
            (factor, positions)
        });
        let matrix = factor.cleared();
        positions.iter().zip(&self.values).for_each(|(&position, &value)| matrix[position] = value);
        factor.factor(0.0) == 0
    }

    pub fn solve(&mut self, x: &mut [f64]) {
        self.factor.as_mut().expect("a solve follows a factorisation").0.solve(x);
    }
}
