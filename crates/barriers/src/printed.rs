//! The volumetric barrier's derivatives as Appendix C and Algorithm 7 compute them, for comparison.
//!
//! Blocks are laid out as one dense matrix, and the traces are batched into matrix products.

use crate::{Error, Terms};
use lowrank::hessian::Constraints;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use sdp_linalg::product::multiply;
use sdp_linalg::symmetric::square;
use sdp_linalg::{Cholesky, Eigen};
use sdp_problem::{BlockMatrix, Problem};

/// A block matrix as one dense matrix.
pub fn dense(matrix: &BlockMatrix) -> Array2<f64> {
    let n = matrix.blocks().map(|(block, _)| block.order()).sum();
    let (mut whole, mut start) = (Array2::zeros((n, n)), 0);
    for (block, values) in matrix.blocks() {
        let end = start + block.order();
        let mut place = whole.slice_mut(s![start..end, start..end]);
        if block.is_psd() {
            place.assign(&square(block.order(), values));
        } else {
            place.diag_mut().assign(&ndarray::aview1(values));
        }
        start = end;
    }
    whole
}

/// Every `A_i` as one dense matrix.
pub fn dense_constraints(problem: &Problem) -> Vec<Array2<f64>> {
    let matrix = |entries| {
        let mut a = problem.zeros();
        a.add_entries(1.0, entries);
        dense(&a)
    };
    problem.constraints().map(matrix).collect()
}

/// `S^-½`.
pub(crate) fn inverse_root(slack: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    let eigen = Eigen::new(slack).map_err(lowrank::Error::from)?;
    if !eigen.values.iter().all(|&value| value > 0.0) {
        return Err(Error::OutsideCone { block: 0 });
    }
    Ok(eigen.map(|value| 1.0 / value.sqrt()))
}

/// Step 2 of Appendix C: every `B_i = S^-½ A_i S^-½` and every `B_k B_l`, in `O(m²n³)` time and `O(m²n²)` memory.
#[derive(Clone, Debug)]
pub struct Products {
    pub(crate) root: Array2<f64>,
    scaled: Array2<f64>,
    /// Row `km + l` is `B_k B_l`.
    pub(crate) pairs: Array2<f64>,
    h: Array2<f64>,
    pub(crate) g: Array2<f64>,
}

impl Products {
    /// The products at `slack`.
    pub fn new(problem: &Problem, slack: &BlockMatrix) -> Result<Self, Error> {
        if slack.layout() != problem.layout() {
            return Err(Error::WrongBlocks);
        }
        let (m, n, root) = (problem.constraint_count(), problem.order(), inverse_root(dense(slack).view())?);
        let scaled = dense_constraints(problem).project(root.view(), root.view());
        let b = |i: usize| scaled.row(i).into_shape_with_order((n, n)).expect("a row is contiguous");
        let mut pairs = Array2::zeros((m * m, n * n));
        for (place, row) in pairs.rows_mut().into_iter().enumerate() {
            let out = row.into_shape_with_order((n, n)).expect("a row is contiguous");
            sdp_linalg::blas::gemm(1.0, b(place / m), b(place % m), 0.0, out);
        }
        let h = multiply(scaled.view(), scaled.t());
        let g = Cholesky::new(h.clone()).map_err(|_| Error::Singular)?.inverse();
        Ok(Self { root, scaled, pairs, h, g })
    }

    /// `∇φ_vol`, from every `tr(B_k B_l B_i)`, in `O(m³n²)`. Line 4 of Algorithm 7.
    pub fn gradient(&self) -> Array1<f64> {
        -self.triples().dot(&self.g.flatten())
    }

    /// `H`, `Q`, `R` and `T`, from every `tr(B_k B_l B_i B_j)`, in `O(m⁴n²)`. Steps 3 and 4 of Appendix C.
    pub fn terms(&self) -> Terms {
        let m = self.h.nrows();
        let (mut q, mut r) = (Array2::zeros((m, m)), Array2::zeros((m, m)));
        for (k, slab) in self.pairs.axis_chunks_iter(Axis(0), m.max(1)).enumerate() {
            let traces = multiply(slab, self.pairs.t());
            // Entry (a, bm + c) is tr(B_k B_a B_c B_b).
            for ((a, place), trace) in traces.indexed_iter() {
                let (b, c) = (place / m, place % m);
                q[[c, b]] += self.g[[k, a]] * trace;
                r[[a, b]] += self.g[[k, c]] * trace;
            }
        }
        let triples = self.triples();
        let mut scaled_triples = Array2::zeros(triples.dim());
        for (row, mut out) in triples.rows().into_iter().zip(scaled_triples.rows_mut()) {
            let triple = row.into_shape_with_order((m, m)).expect("a row is contiguous");
            out.assign(&self.g.dot(&triple).dot(&self.g).flatten());
        }
        Terms { h: self.h.clone(), q, r, t: multiply(triples.view(), scaled_triples.t()) }
    }

    /// What `H` and `Q` gain at this `S` when `S̃⁻¹ = S⁻¹ + V₃V₄'`, in `O(m⁴nr)`. Lines 12 and 13 of Algorithm 7.
    pub fn low_rank_changes(
        &self,
        v3: ArrayView2<f64>,
        v4: ArrayView2<f64>,
    ) -> Result<(Array2<f64>, Array2<f64>), Error> {
        let (m, n, rank) = (self.h.nrows(), self.root.nrows(), v3.ncols());
        if v3.nrows() != n || v3.dim() != v4.dim() {
            return Err(lowrank::Error::Shape("the slack and its update").into());
        }
        let root = Cholesky::new(self.root.clone()).map_err(lowrank::Error::from)?.inverse();
        let (v3, v4) = (root.dot(&v3), root.dot(&v4));
        let times = |rows: &Array2<f64>, v: &Array2<f64>| {
            let stacked =
                rows.view().into_shape_with_order((rows.nrows() * n, n)).expect("rows are contiguous");
            multiply(stacked, v.view()).into_shape_with_order((rows.nrows(), n * rank)).expect("row-major")
        };

        let first_order = multiply(times(&self.scaled, &v3).view(), times(&self.scaled, &v4).t());
        let matrices = self.scaled.rows().into_iter().map(|row| row.to_shape((n, n)).map(|b| b.into_owned()));
        let matrices: Vec<_> = matrices.collect::<Result<_, _>>().expect("a row holds a matrix");
        let second_order =
            matrices.project(v3.view(), v3.view()).dot(&matrices.project(v4.view(), v4.view()).t());
        let h_change = &first_order + &first_order.t() + second_order;

        let (left, right) = (times(&self.pairs, &v3), times(&self.pairs, &v4));
        let mut q_change = Array2::zeros((m, m));
        for (k, slab) in left.axis_chunks_iter(Axis(0), m.max(1)).enumerate() {
            for ((i, place), trace) in multiply(slab, right.t()).indexed_iter() {
                q_change[[i, place % m]] += self.g[[k, place / m]] * trace;
            }
        }
        Ok((h_change, q_change))
    }

    /// Entry `(i, km + l)` is `tr(B_k B_l B_i)`.
    fn triples(&self) -> Array2<f64> {
        multiply(self.scaled.view(), self.pairs.t())
    }
}
