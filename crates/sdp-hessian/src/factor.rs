//! The Cholesky factor of `K`: sparse, or dense in either precision, here or spread over processes.

use crate::assembly::{shifted, with_shift};
use crate::scaled_rows::Width;
use crate::sparse_factor::SparseFactor;
use crate::{Assembler, Breakdown, Scaling, SpreadFactor, Task, Tiles, Times, scaled_rows};
use ndarray::Array2;
use sdp_linalg::blas::{Real, Transpose};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{cholesky, product};
use sdp_problem::{BlockMatrix, Problem};

/// Each failed factorisation multiplies the shift by this.
const SHIFT_GROWTH: f64 = 16.0;
/// A larger relative shift leaves too poor a preconditioner.
const LARGEST_SHIFT: f64 = 1e-3;

/// In `f32` there is one attempt, with a shift just above its rounding.
const SINGLE_SHIFT: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    Single,
    Double,
}

enum Storage {
    Empty,
    Single(Vec<f32>, Vec<f32>),
    Double(Vec<f64>),
    Sparse(Box<SparseFactor>),
    Spread(Precision),
}

pub(crate) struct Factor<'a> {
    /// Where a dense factor goes, if not here.
    pub spread: Option<Box<dyn SpreadFactor + 'a>>,
    assembler: Assembler,
    storage: Storage,
    /// The fraction added to the diagonal in the last factorisation.
    shift: f64,
    /// The rows that have sharpened it.
    sharpened: Option<Width>,
    ranked: Vec<f64>,
}

impl Factor<'_> {
    /// Analyses `K`'s structure; the matrix itself is allocated by the first factorisation.
    pub fn new(problem: &Problem, memory: u64) -> Self {
        let (assembler, m) = (Assembler::new(problem), problem.constraint_count());
        let limit = (m * m / 8).min(usize::try_from(memory / 64).unwrap_or(usize::MAX));
        let dense_flops = (m as f64).powi(3) / 3.0 + 100.0 * (m * m) as f64;
        let sparse = (m >= 64).then(|| assembler.sparsity(limit).map(SparseFactor::new)).flatten();
        let storage = match sparse.filter(|sparse| sparse.flops < dense_flops) {
            Some(sparse) => Storage::Sparse(Box::new(sparse)),
            None => Storage::Empty,
        };
        Self { spread: None, assembler, storage, shift: 0.0, sharpened: None, ranked: vec![0.0; m] }
    }

    pub fn is_sparse(&self) -> bool {
        matches!(self.storage, Storage::Sparse(..))
    }

    fn is_single(&self) -> bool {
        matches!(self.storage, Storage::Single(..) | Storage::Spread(Precision::Single))
    }

    fn processes(&self) -> usize {
        self.spread.as_ref().filter(|_| !self.is_sparse()).map_or(1, |spread| spread.processes())
    }

    /// Whether the factor is of `K` itself, up to rounding in `f64`.
    pub fn is_exact(&self) -> bool {
        let is_plain = self.shift == 0.0 && !self.is_single();
        self.sharpened.map_or(is_plain, |width| width == Width::Whole)
    }

    /// The bytes that a factor occupies in each process.
    pub fn bytes(&self, precision: Precision) -> u64 {
        let triangle = Tiles::new(self.ranked.len(), 0, self.processes()).stored();
        match (&self.storage, precision) {
            (Storage::Sparse(sparse), _) => sparse.bytes,
            (_, Precision::Single) => 4 * triangle,
            (_, Precision::Double) => 8 * triangle,
        }
    }

    pub fn assembly_flops(&mut self, symmetric: bool) -> f64 {
        self.assembler.flops(symmetric)
    }

    /// The cost of assembling and factoring, in GEMM flops of each process.
    pub fn flops(&mut self, symmetric: bool, precision: Precision) -> f64 {
        let m = self.ranked.len() as f64;
        let total = self.assembler.flops(symmetric)
            + match (&self.storage, precision) {
                (Storage::Sparse(sparse), _) => sparse.flops,
                (_, Precision::Single) => m.powi(3) / 6.0 + 30.0 * m * m,
                (_, Precision::Double) => m.powi(3) / 3.0 + 30.0 * m * m,
            };
        total / self.processes() as f64
    }

    /// The cost of one solve, which reads the factor twice at the speed of memory.
    pub fn solve_flops(&self, precision: Precision) -> f64 {
        6.0 * (self.bytes(precision) * self.processes() as u64) as f64
    }

    /// Assembles and factors `K`, adding a growing fraction of its diagonal until that succeeds.
    /// Returns the number of attempts.
    pub fn refactor(
        &mut self,
        problem: &Problem,
        scaling: Scaling,
        precision: Precision,
        times: &mut Times,
    ) -> Result<usize, Breakdown> {
        self.allocate(precision);
        self.sharpened = None;
        let least_shift = 4.0 * f64::EPSILON;
        // A matrix that needed a shift is followed by one that does too.
        self.shift = match self.storage {
            _ if self.is_single() => SINGLE_SHIFT,
            _ if self.shift > least_shift => (self.shift / 2.0).max(least_shift),
            _ => self.shift,
        };
        let mut attempts = 1;
        while !self.attempt(problem, scaling, times) {
            self.shift = (SHIFT_GROWTH * self.shift).max(least_shift);
            attempts += 1;
            if self.shift > LARGEST_SHIFT || self.is_single() {
                self.shift = 0.0;
                return Err(Breakdown::Indefinite);
            }
        }
        Ok(attempts)
    }

    fn allocate(&mut self, precision: Precision) {
        let m = self.ranked.len();
        match (&mut self.storage, precision) {
            (Storage::Sparse(sparse), _) => sparse.values.resize(sparse.pattern.items().len(), 0.0),
            (Storage::Single(..), Precision::Single) | (Storage::Double(_), Precision::Double) => {}
            (Storage::Spread(held), _) if *held == precision => {}
            (storage, _) if self.spread.is_some() => {
                (*storage, self.shift) = (Storage::Spread(precision), 0.0)
            }
            (storage, _) => {
                *storage = Storage::Empty;
                (*storage, self.shift) = match precision {
                    Precision::Single => (Storage::Single(vec![0.0; m * m], vec![0.0; m]), SINGLE_SHIFT),
                    Precision::Double => (Storage::Double(vec![0.0; m * m]), 0.0),
                };
            }
        }
    }

    /// Whether the shifted matrix was positive definite.
    fn attempt(&mut self, problem: &Problem, scaling: Scaling, times: &mut Times) -> bool {
        let (assembler, shift) = (&mut self.assembler, self.shift);
        match &mut self.storage {
            Storage::Empty => unreachable!("storage is allocated first"),
            Storage::Single(k, _) => factor_dense(assembler, (problem, scaling), shift, k, times),
            Storage::Double(k) => factor_dense(assembler, (problem, scaling), shift, k, times),
            Storage::Spread(precision) => {
                let task = Task { scaling, is_single: *precision == Precision::Single, shift };
                self.spread.as_mut().is_some_and(|spread| spread.factor(assembler, task, times))
            }
            Storage::Sparse(sparse) => {
                let SparseFactor { pattern, values, .. } = &mut **sparse;
                Times::add(&mut times.assembly, || assembler.fill_sparse(scaling, pattern, values));
                for row in 0..pattern.count() {
                    let diagonal = &mut values[pattern.range(row).start];
                    *diagonal = with_shift::<f64>(
                        problem.constraint(assembler.order()[row]),
                        scaling,
                        shift,
                        *diagonal,
                    );
                }
                Times::add(&mut times.factorization, || sparse.factor())
            }
        }
    }

    pub fn sharpened(&self) -> Option<Width> {
        self.sharpened
    }

    /// Gives up a sparse or spread factor for a dense one here.
    pub fn make_dense(&mut self) {
        self.storage = Storage::Empty;
        self.spread = None;
    }

    /// Turns a dense factor `U` in `f64` into the `R` of a QR factorisation of `B'`, by factoring
    /// the Gram matrix of the nearly orthonormal rows `U⁻ᵀB`.
    pub fn sharpen(&mut self, problem: &Problem, root: &BlockMatrix, width: Width) -> Result<(), Breakdown> {
        let (Storage::Double(u), m) = (&mut self.storage, self.ranked.len()) else {
            unreachable!("the factor is dense")
        };
        let mut rows = scaled_rows::form(problem, self.assembler.order(), root, width);
        product::solve_triangular(square(m, u), Transpose::Yes, rows.view_mut());
        let mut gram = Array2::zeros((m, m));
        // A sketch is only a preconditioner, which gains more from a small shift than it loses by rounding.
        let shifts = [16.0, 8.0 * m as f64].map(|shift| shift * f64::EPSILON);
        let is_definite = |&shift: &f64| {
            product::gram_into(1.0, rows.view(), 0.0, gram.view_mut());
            gram.diag_mut().mapv_inplace(|diagonal| shifted(diagonal, shift));
            cholesky::factor_in_place(gram.view_mut()).is_ok()
        };
        if !shifts[usize::from(width == Width::Whole)..].iter().any(is_definite) {
            return Err(Breakdown::Indefinite);
        }
        product::multiply_triangular(1.0, gram.view(), Transpose::No, square_mut(m, u));
        self.sharpened = Some(width);
        Ok(())
    }

    /// Replaces `x` by the factor's estimate of `K⁻¹ x`.
    pub fn solve(&mut self, x: &mut [f64]) {
        let (order, m) = (self.assembler.order(), x.len());
        self.ranked.iter_mut().zip(order).for_each(|(ranked, &i)| *ranked = x[i]);
        // Residuals get small enough to underflow in `f32`.
        let size = sdp_linalg::vector::max_abs(&self.ranked).max(f64::MIN_POSITIVE);
        match &mut self.storage {
            Storage::Empty => unreachable!("a solve follows a factorisation"),
            Storage::Spread(_) => {
                self.ranked.iter_mut().for_each(|value| *value /= size);
                self.spread.iter_mut().for_each(|spread| spread.solve(&mut self.ranked));
                sdp_linalg::vector::scale(size, &mut self.ranked);
            }
            Storage::Single(u, narrow) => {
                narrow.iter_mut().zip(&self.ranked).for_each(|(narrow, wide)| *narrow = (wide / size) as f32);
                cholesky::solve_in_place(square(m, u), narrow);
                self.ranked
                    .iter_mut()
                    .zip(narrow)
                    .for_each(|(wide, narrow)| *wide = size * f64::from(*narrow));
            }
            Storage::Double(u) => cholesky::solve_in_place(square(m, u), &mut self.ranked),
            Storage::Sparse(sparse) => sparse.solve(&mut self.ranked),
        }
        self.ranked.iter().zip(order).for_each(|(&ranked, &i)| x[i] = ranked);
    }
}

fn factor_dense<T: Real>(
    assembler: &mut Assembler,
    data: (&Problem, Scaling),
    shift: f64,
    k: &mut [T],
    times: &mut Times,
) -> bool {
    let m = assembler.order().len();
    Times::add(&mut times.assembly, || assembler.fill_tiles(data, shift, Tiles::new(m, 0, 1), k));
    Times::add(&mut times.factorization, || cholesky::factor_in_place(square_mut(m, k))).is_ok()
}
