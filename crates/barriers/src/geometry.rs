//! What the barriers of one problem have in common.

use crate::factor::SlackFactor;
use crate::{BlockConstraints, Error, Terms, volumetric};
use ndarray::Array2;
use sdp_hessian::{Assembler, Operator};
use sdp_linalg::Eigen;
use sdp_problem::{BlockMatrix, Problem};
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

/// A problem's constraints, arranged for evaluating its barriers.
pub struct Geometry<'a> {
    problem: &'a Problem,
    blocks: Vec<BlockConstraints>,
    assembler: Mutex<Assembler>,
    operator: Operator<'a>,
    fingerprint: u64,
}

impl<'a> Geometry<'a> {
    /// Arranges the constraints of `problem`, which must have no free block.
    pub fn new(problem: &'a Problem) -> Result<Self, Error> {
        if let Some(block) = problem.blocks().iter().position(|block| block.is_free()) {
            return Err(Error::FreeBlock { block });
        }
        Ok(Self {
            problem,
            blocks: BlockConstraints::all(problem),
            assembler: Assembler::new(problem).into(),
            operator: Operator::new(problem),
            fingerprint: fingerprint(problem),
        })
    }

    /// The problem.
    pub fn problem(&self) -> &'a Problem {
        self.problem
    }

    /// The constraints' parts in each block.
    pub fn blocks(&self) -> &[BlockConstraints] {
        &self.blocks
    }

    /// `A(x)`, as the problem gives it but faster.
    ///
    /// # Panics
    /// Unless `x` has the problem's blocks.
    pub fn apply(&self, x: &BlockMatrix) -> Vec<f64> {
        self.assert_fits(x);
        let mut image = vec![0.0; self.problem.constraint_count()];
        self.operator.apply(x, &mut image);
        image
    }

    /// `A'(y)`, likewise.
    ///
    /// # Panics
    /// Unless `y` has a number for each constraint.
    pub fn adjoint(&self, y: &[f64]) -> BlockMatrix {
        assert!(y.len() == self.problem.constraint_count(), "y does not have the problem's size");
        let mut sum = self.problem.zeros();
        self.operator.adjoint(y, &mut sum);
        sum
    }

    /// `K(P,Q)`, with entries `tr(A_i P A_j Q)`.
    ///
    /// # Panics
    /// Unless both have the problem's blocks.
    pub fn hessian(&self, p: &BlockMatrix, q: &BlockMatrix) -> Array2<f64> {
        [p, q].into_iter().for_each(|matrix| self.assert_fits(matrix));
        self.assembler.lock().unwrap_or_else(PoisonError::into_inner).dense(p, q)
    }

    /// The inverse of a matrix inside the cone.
    pub fn inverse(&self, slack: &BlockMatrix) -> Result<BlockMatrix, Error> {
        Ok(self.factor(slack)?.inverse())
    }

    /// `H`, `Q`, `R` and `T`.
    pub fn terms(&self, slack: &BlockMatrix) -> Result<Terms, Error> {
        volumetric::terms(self, &self.factor(slack)?)
    }

    /// Lemma 12.4's `Q̃ = K(S̃⁻¹, S^-½ Σ S^-½)`. At `S̃ = S` it is `Q`.
    pub fn approximate_q(
        &self,
        slack: &BlockMatrix,
        approximate: &BlockMatrix,
    ) -> Result<Array2<f64>, Error> {
        Ok(self.hessian(&self.inverse(approximate)?, &self.volumetric_weight(slack)?))
    }

    /// The leverage score matrix `Σ`.
    pub fn leverage(&self, slack: &BlockMatrix) -> Result<BlockMatrix, Error> {
        let mut sigma = self.volumetric_weight(slack)?;
        for (index, block) in self.problem.blocks().iter().enumerate() {
            if block.is_psd() {
                let eigen = Eigen::new(slack.matrix(index)).map_err(lowrank::Error::from)?;
                let root = eigen.map(|value| value.max(0.0).sqrt());
                let scaled = root.dot(&sigma.matrix(index)).dot(&root);
                sigma.matrix_mut(index).assign(&((&scaled + &scaled.t()) / 2.0));
            } else {
                sigma.block_mut(index).iter_mut().zip(slack.block(index)).for_each(|(v, s)| *v *= s);
            }
        }
        Ok(sigma)
    }

    fn volumetric_weight(&self, slack: &BlockMatrix) -> Result<BlockMatrix, Error> {
        let factor = self.factor(slack)?;
        Ok(volumetric::value_and_weight(self, &factor, &factor.inverse())?.1)
    }

    fn assert_fits(&self, matrix: &BlockMatrix) {
        assert!(matrix.layout() == self.problem.layout(), "the matrix does not have the problem's blocks");
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    pub(crate) fn factor(&self, slack: &BlockMatrix) -> Result<SlackFactor, Error> {
        if slack.layout() == self.problem.layout() {
            SlackFactor::new(slack)
        } else {
            Err(Error::WrongBlocks)
        }
    }
}

/// Of the blocks and the `A_i`, which are all that a barrier's derivatives at a slack depend on.
fn fingerprint(problem: &Problem) -> u64 {
    let mut hasher = DefaultHasher::new();
    problem.blocks().hash(&mut hasher);
    for entries in problem.constraints() {
        entries.len().hash(&mut hasher);
        for e in entries {
            (problem.layout().position(e.block(), e.row(), e.column()), e.value().to_bits())
                .hash(&mut hasher);
        }
    }
    hasher.finish()
}

impl fmt::Debug for Geometry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Geometry").field("blocks", &self.problem.blocks()).finish_non_exhaustive()
    }
}
