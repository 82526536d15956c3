//! The leverage score matrix `Σ` by the two approaches of Appendix D, as one dense matrix.
//!
//! [`crate::Geometry::leverage`] is cheaper than either.

use crate::Error;
use crate::printed::{Products, dense, dense_constraints, inverse_root};
use kron::SquareDifference;
use lowrank::hessian::{Constraints, woodbury};
use lowrank::{LazySlack, RankRule};
use ndarray::Array2;
use sdp_linalg::Cholesky;
use sdp_problem::{BlockMatrix, Problem};

/// Approach 2: `Σ = Σ_kl H⁻¹_kl B_k B_l`, in `O(m²n³)`.
pub fn by_pairs(problem: &Problem, slack: &BlockMatrix) -> Result<Array2<f64>, Error> {
    let products = Products::new(problem, slack)?;
    let sum = products.g.flatten().dot(&products.pairs);
    Ok(sum.into_shape_with_order(products.root.dim()).expect("a row holds a matrix"))
}

/// Approach 1: the `n²×n²` matrix `M(S̃) = A'H(S̃)⁻¹A`, maintained at low rank as in Lemma D.6.
#[derive(Clone, Debug)]
pub struct Maintained {
    slack: LazySlack,
    m: Array2<f64>,
    /// A matrix with the problem's blocks.
    zeros: BlockMatrix,
}

impl Maintained {
    /// Starts at `S̃ = S`; `rule` decides when `S̃` moves.
    pub fn new(problem: &Problem, slack: &BlockMatrix, rule: RankRule) -> Result<Self, Error> {
        if slack.layout() != problem.layout() {
            return Err(Error::WrongBlocks);
        }
        let slack = LazySlack::new(rule, vec![dense(slack)])?;
        let (identity, w) = (Array2::eye(problem.order()), &slack.inverses()[0]);
        let constraints = dense_constraints(problem);
        let a = constraints.project(identity.view(), identity.view());
        let h = constraints.project(w.view(), w.view()).dot(&a.t());
        let g = Cholesky::new(h).map_err(|_| Error::Singular)?.inverse();
        Ok(Self { m: a.t().dot(&g).dot(&a), slack, zeros: problem.zeros() })
    }

    /// Follows the slack to a new value, and returns the rank of the change to `S̃`.
    pub fn update(&mut self, slack: &BlockMatrix) -> Result<usize, Error> {
        if slack.layout() != self.zeros.layout() {
            return Err(Error::WrongBlocks);
        }
        let update = self.slack.update(&[dense(slack).view()])?;
        if update.scale != 1.0 {
            self.m *= update.scale.powi(2);
        }
        for change in &update.blocks {
            let difference = SquareDifference::new(change.frame.view(), change.v3.view(), change.v4.view());
            let (y1, y2) = difference.expect("the update's factors fit together").factors();
            woodbury(&mut self.m, y1.view(), y2.view())?;
        }
        Ok(update.rank)
    }

    /// `S̃`.
    pub fn slack(&self) -> &Array2<f64> {
        &self.slack.blocks()[0]
    }

    /// `M(S̃)`.
    pub fn matrix(&self) -> &Array2<f64> {
        &self.m
    }

    /// `Σ(S̃)` by equation (44), in `O(n⁴)`.
    pub fn leverage(&self) -> Result<Array2<f64>, Error> {
        let root = inverse_root(self.slack().view())?;
        Ok(root.dot(&self.contraction()).dot(&root))
    }

    /// `S̃^-½ Σ(S̃) S̃^-½` in the problem's blocks, which is what `Q̃` needs of `Σ`.
    pub fn weight(&self) -> BlockMatrix {
        let (w, mut weight, mut start) = (&self.slack.inverses()[0], self.zeros.clone(), 0);
        let whole = w.dot(&self.contraction()).dot(w);
        for (block, values) in weight.blocks_mut() {
            let n = block.order();
            for (place, value) in values.iter_mut().enumerate() {
                let (i, j) = if block.is_psd() { (place / n, place % n) } else { (place, place) };
                *value = whole[[start + i, start + j]].midpoint(whole[[start + j, start + i]]);
            }
            start += n;
        }
        weight
    }

    /// `S̃^½ Σ(S̃) S̃^½`.
    fn contraction(&self) -> Array2<f64> {
        let w = &self.slack.inverses()[0];
        let n = w.nrows();
        let mut sum = Array2::zeros((n, n));
        for ((row, column), value) in self.m.indexed_iter() {
            sum[[row / n, column % n]] += value * w[[row % n, column / n]];
        }
        sum
    }
}
