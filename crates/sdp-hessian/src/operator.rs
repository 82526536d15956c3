//! The maps `A` and `A'` in compact form, and the product with `K(P,Q)` without forming it.

use crate::weights::Weights;
use sdp_linalg::sparse::{Pattern, Rows};
use sdp_linalg::symmetric::{self, square, square_mut};
use sdp_linalg::{parallel, product, vector};
use sdp_problem::{BlockMatrix, Entry, Problem};

/// The arguments of `K(P,Q)`, both positive definite.
#[derive(Clone, Copy, Debug)]
pub struct Scaling<'a> {
    pub(crate) p: &'a BlockMatrix,
    pub(crate) q: &'a BlockMatrix,
    pub(crate) root: Option<&'a BlockMatrix>,
}

impl<'a> Scaling<'a> {
    /// `K(P,Q)`. Passing the same matrix twice halves the work and opens the low-rank rung.
    pub fn new(p: &'a BlockMatrix, q: &'a BlockMatrix) -> Self {
        Self { p, q, root: None }
    }

    /// `K(W,W)` with `W = GG'` for a square `G` in each block, which allows slower but more accurate
    /// products and factors.
    pub fn with_root(w: &'a BlockMatrix, g: &'a BlockMatrix) -> Self {
        Self { p: w, q: w, root: Some(g) }
    }

    /// `P`, and `Q` if that is another matrix.
    pub fn matrices(self) -> (&'a BlockMatrix, Option<&'a BlockMatrix>) {
        (self.p, (!self.is_symmetric()).then_some(self.q))
    }

    pub(crate) fn without_root(self) -> Self {
        Self { root: None, ..self }
    }

    /// The weight of an entry's place if `P` and `Q` were diagonal.
    pub(crate) fn diagonal_at(self, entry: &Entry) -> f64 {
        let (block, i, j, Self { p, q, .. }) = (entry.block(), entry.row(), entry.column(), self);
        (p.get(block, i, i) * q.get(block, j, j)).midpoint(p.get(block, j, j) * q.get(block, i, i))
    }

    pub(crate) fn is_symmetric(self) -> bool {
        std::ptr::eq(self.p, self.q)
    }
}

/// A problem's constraints, arranged for repeated products.
#[derive(Debug)]
pub struct Operator<'a> {
    problem: &'a Problem,
    weights: Weights,
    /// For each matrix block, where any constraint has an entry.
    patterns: Vec<Option<Pattern>>,
}

/// Matrices for [`Operator::product`] to work in.
#[derive(Debug)]
pub struct ProductWorkspace {
    combination: BlockMatrix,
    half: BlockMatrix,
    sampled: BlockMatrix,
}

impl<'a> Operator<'a> {
    /// Arranges the constraints of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        let layout = problem.layout();
        let entries = problem.constraints().flatten().filter(|entry| entry.row() != entry.column());
        let places = Rows::grouped(
            layout.blocks().len(),
            entries.map(|e| (e.block(), (e.row() as u32, e.column() as u32))),
        );
        let patterns = (layout.blocks().iter().zip(places.iter()))
            .map(|(block, places)| {
                let places = places.iter().map(|&(i, j)| (i as usize, j as usize));
                block.is_psd().then(|| Pattern::new(block.order(), places))
            })
            .collect();
        Self { problem, weights: Weights::new(problem), patterns }
    }

    /// The problem.
    pub fn problem(&self) -> &'a Problem {
        self.problem
    }

    /// Where the constraints and the identity have entries in a block; `None` for a diagonal one.
    pub fn pattern(&self, block: usize) -> Option<&Pattern> {
        self.patterns[block].as_ref()
    }

    /// `out = A(x)`, reading only the upper triangles of `x` within the patterns.
    pub fn apply(&self, x: &BlockMatrix, out: &mut [f64]) {
        self.weights.apply(x.values(), out);
    }

    /// `out = A'(y)`. Only the patterns are written, so `out` must be zero elsewhere.
    pub fn adjoint(&self, y: &[f64], out: &mut BlockMatrix) {
        for ((_, values), pattern) in out.blocks_mut().zip(&self.patterns) {
            match pattern {
                Some(pattern) => pattern.for_each_place(|place| values[place] = 0.0),
                None => values.fill(0.0),
            }
        }
        self.weights.add_half_adjoint(y, out.values_mut());
        // Halving was right off the diagonal only.
        for ((block, values), pattern) in out.blocks_mut().zip(&self.patterns) {
            match pattern {
                Some(pattern) => {
                    values.iter_mut().step_by(block.order() + 1).for_each(|value| *value *= 2.0);
                    pattern.mirror_upper(values);
                }
                None => vector::scale(2.0, values),
            }
        }
    }

    /// Room for [`Self::product`].
    pub fn workspace(&self) -> ProductWorkspace {
        let zeros = || self.problem.zeros();
        ProductWorkspace { combination: zeros(), half: zeros(), sampled: zeros() }
    }

    /// `out = K(P,Q) v = A(P A'(v) Q)`.
    pub fn product(&self, scaling: Scaling, v: &[f64], out: &mut [f64], workspace: &mut ProductWorkspace) {
        let ProductWorkspace { combination, half, sampled } = workspace;
        self.adjoint(v, combination);
        let blocks = half.blocks_mut().zip(sampled.blocks_mut()).enumerate();
        parallel::for_each(self.product_flops(), blocks, |(block, ((_, half), (_, sampled)))| {
            let (p, v, q) = (scaling.p.block(block), combination.block(block), scaling.q.block(block));
            match self.pattern(block) {
                Some(pattern) => match scaling.root {
                    Some(root) => product_by_root(pattern, root.block(block), v, half, sampled),
                    None => {
                        pattern.multiply(v, q, 0.0, half);
                        pattern.sample(p, half, scaling.is_symmetric(), sampled);
                    }
                },
                None => (0..v.len()).for_each(|i| sampled[i] = p[i] * v[i] * q[i]),
            }
        });
        self.apply(sampled, out);
    }

    /// `out = A(P Q)`: how the Hessian couples each constraint to the identity.
    /// `sampled` is overwritten within the patterns.
    pub fn identity_image(&self, scaling: Scaling, out: &mut [f64], sampled: &mut BlockMatrix) {
        let blocks = sampled.blocks_mut().enumerate();
        parallel::for_each(self.product_flops(), blocks, |(block, (_, sampled))| {
            let (p, q) = (scaling.p.block(block), scaling.q.block(block));
            match self.pattern(block) {
                Some(pattern) => pattern.sample_transposed(p, q, scaling.is_symmetric(), sampled),
                None => (0..p.len()).for_each(|i| sampled[i] = p[i] * q[i]),
            }
        });
        self.apply(sampled, out);
    }

    /// What a Nesterov-Todd scaling adds to an iteration, in GEMM flops.
    pub fn framing_flops(&self) -> f64 {
        let orders = self.patterns.iter().flatten().map(|pattern| pattern.order() as f64);
        orders.map(|n| 45.0 * n.powi(3) + 5e3 * n * n).sum()
    }

    /// The cost of [`Self::product`], in GEMM flops.
    pub fn product_flops(&self) -> f64 {
        let blocks: f64 =
            self.patterns.iter().flatten().map(|pattern| 1.6 * pattern.product_flops() + 2e4).sum();
        blocks + 100.0 * self.problem.layout().stored() as f64 + 250.0 * self.problem.nonzeros() as f64
    }
}

/// `G (G'VG) G'`. Rounding in `W V W` is as large as `‖W‖²` in every direction, and drowns the small
/// eigenvalues; here most of it is scaled along with them.
fn product_by_root(pattern: &Pattern, g: &[f64], v: &[f64], half: &mut [f64], out: &mut [f64]) {
    let n = pattern.order();
    pattern.multiply(v, g, 0.0, half);
    product::upper_product_into(1.0, square(n, g).t(), square(n, half), 0.0, square_mut(n, out));
    symmetric::mirror_upper(n, out);
    product::multiply_into(1.0, square(n, g), square(n, out), 0.0, square_mut(n, half));
    pattern.sample_transposed(half, g, true, out);
}
