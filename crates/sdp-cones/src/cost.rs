//! The price of an interior-point iteration on a dense block, for every choice between ways to solve.

/// What each block costs in calls and allocations, and each of its entries in passes over memory.
const BLOCK_FLOPS: f64 = 3e5;
const ENTRY_FLOPS: f64 = 400.0;

/// How an iteration treats a matrix block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// A barrier method that keeps only a sparse `S`.
    SparseDual,
    /// The HKM direction with a sparse `S`.
    SparseHkm,
    /// The HKM direction.
    Hkm,
    /// The Nesterov-Todd direction, which takes an eigendecomposition.
    NesterovTodd,
}

impl Scheme {
    /// The time of an iteration beside its Newton system, in products of two of the block's matrices.
    pub fn products(self) -> f64 {
        match self {
            Self::SparseDual => 1.5,
            Self::SparseHkm => 3.5,
            Self::Hkm => 10.0,
            Self::NesterovTodd => 45.0,
        }
    }

    /// The same before it is known which direction a cone will take.
    pub fn mixed_products() -> f64 {
        (Self::Hkm.products() + Self::NesterovTodd.products()) / 2.0
    }

    /// The cost for a real block of this `order`, in GEMM flops and with its overheads.
    pub fn block_flops(self, order: usize) -> f64 {
        let n = order as f64;
        self.products() * 2.0 * n.powi(3) + ENTRY_FLOPS * n * n + BLOCK_FLOPS
    }
}
