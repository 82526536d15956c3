//! The approximate slack: Algorithm 4, and lines 17 to 20 of Algorithm 3.

use crate::RankRule;
use crate::error::{Error, matching};
use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use sdp_linalg::blas::Transpose;
use sdp_linalg::product::solve_triangular;
use sdp_linalg::{Cholesky, Eigen, eigenvalues};

/// A block-diagonal `S̃` that stays within `(1 ± ε_S) S`, with its inverse.
#[derive(Clone, Debug)]
pub struct LazySlack {
    rule: RankRule,
    blocks: Vec<Array2<f64>>,
    inverses: Vec<Array2<f64>>,
}

/// What [`LazySlack::update`] found and did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SlackUpdate {
    /// The factor by which all of `S̃` was multiplied first. The other fields start from the result.
    pub scale: f64,
    /// The eigenvalues of `Z_mid = S^-½ S̃ S^-½ − I` before the update, block after block.
    pub spectrum: Vec<f64>,
    /// `r_t`, over all blocks.
    pub rank: usize,
    /// The blocks that were corrected.
    pub blocks: Vec<BlockUpdate>,
}

/// The change to one block: `S̃` gains `V₁V₂'`, and `S̃⁻¹` gains `V₃V₄'`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlockUpdate {
    /// Which block.
    pub block: usize,
    /// `V₁`.
    pub v1: Array2<f64>,
    /// `V₂`.
    pub v2: Array2<f64>,
    /// `V₃`.
    pub v3: Array2<f64>,
    /// `V₄`.
    pub v4: Array2<f64>,
    /// `F`: the old `S̃⁻¹` is `FF'`, and the new one is `F diag(w) F'`.
    pub frame: Array2<f64>,
    /// The first `r` of `w`; the rest are 1.
    pub weights: Vec<f64>,
}

impl LazySlack {
    /// Starts at `S̃ = S`, given as positive definite diagonal blocks. A plain matrix is one block.
    pub fn new(rule: RankRule, blocks: Vec<Array2<f64>>) -> Result<Self, Error> {
        matching(blocks.iter().all(|block| block.is_square()), "the rows and columns of a block")?;
        let mut lazy = Self { rule, blocks, inverses: Vec::new() };
        lazy.invert_afresh()?;
        Ok(lazy)
    }

    /// The blocks of `S̃`.
    pub fn blocks(&self) -> &[Array2<f64>] {
        &self.blocks
    }

    /// The blocks of `S̃⁻¹`.
    pub fn inverses(&self) -> &[Array2<f64>] {
        &self.inverses
    }

    /// Computes `S̃⁻¹` from `S̃`, dropping the rounding that its updates have gathered.
    pub fn invert_afresh(&mut self) -> Result<(), Error> {
        let inverses =
            self.blocks.iter().map(|block| Cholesky::new(block.clone()).map(|factor| factor.inverse()));
        self.inverses = inverses.collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Moves `S̃` as little as the rule allows towards the new `S`. After an error, nothing has changed.
    pub fn update(&mut self, s: &[ArrayView2<f64>]) -> Result<SlackUpdate, Error> {
        matching(s.len() == self.blocks.len(), "the old and new lists of blocks")?;
        let comparisons = s.iter().zip(&self.blocks).map(|(s, old)| Comparison::new(s.view(), old.view()));
        let comparisons = comparisons.collect::<Result<Vec<_>, _>>()?;
        let mut spectrum = Vec::new();
        for comparison in &comparisons {
            spectrum.extend(eigenvalues(comparison.z.view())?);
        }
        let scale = self.rule.scale(&spectrum);
        spectrum.iter_mut().for_each(|deviation| *deviation = rescaled(scale, *deviation));
        let selected = self.rule.select(&spectrum);

        let (mut blocks, mut start) = (Vec::new(), 0);
        for (block, comparison) in comparisons.iter().enumerate() {
            let range = start..start + comparison.z.nrows();
            let own: Vec<_> =
                selected.iter().filter(|place| range.contains(place)).map(|p| p - start).collect();
            if !own.is_empty() {
                blocks.push(comparison.correct(block, own, scale, &(&self.inverses[block] / scale))?);
            }
            start = range.end;
        }
        for (block, inverse) in self.blocks.iter_mut().zip(&mut self.inverses) {
            *block *= scale;
            *inverse /= scale;
        }
        for change in &blocks {
            add_symmetric(&mut self.blocks[change.block], &change.v1, &change.v2);
            add_symmetric(&mut self.inverses[change.block], &change.v3, &change.v4);
        }
        Ok(SlackUpdate { scale, spectrum, rank: selected.len(), blocks })
    }
}

/// The ascending eigenvalues of `S^-½ T S^-½ − I`, for positive definite `S` and symmetric `T`.
pub fn deviations(s: ArrayView2<f64>, t: ArrayView2<f64>) -> Result<Array1<f64>, Error> {
    Ok(eigenvalues(Comparison::new(s, t)?.z.view())?)
}

/// `Z = U⁻ᵀ(S̃ − S)U⁻¹` for `S = U'U`. Any square root of `S` gives the same update, and this is the cheapest.
struct Comparison {
    factor: Cholesky,
    z: Array2<f64>,
}

impl Comparison {
    fn new(s: ArrayView2<f64>, approximate: ArrayView2<f64>) -> Result<Self, Error> {
        matching(s.is_square() && s.dim() == approximate.dim(), "the two matrices")?;
        let factor = Cholesky::new(s.to_owned())?;
        let mut z = approximate.as_standard_layout().into_owned() - s;
        solve_triangular(factor.upper(), Transpose::Yes, z.view_mut());
        solve_triangular(factor.upper(), Transpose::Yes, z.view_mut().reversed_axes());
        Ok(Self { factor, z })
    }

    /// The update that zeroes the eigenvalues at the places `selected`, once `S̃` is multiplied by `scale`.
    fn correct(
        &self,
        block: usize,
        selected: Vec<usize>,
        scale: f64,
        inverse: &Array2<f64>,
    ) -> Result<BlockUpdate, Error> {
        let (Eigen { values, vectors, .. }, rank) = (Eigen::new(self.z.view())?, selected.len());
        let (values, mut order) = (values.mapv(|value| rescaled(scale, value)), selected.clone());
        order.extend((0..values.len()).filter(|place| !selected.contains(place)));
        let (values, vectors) = (values.select(Axis(0), &order), vectors.select(Axis(1), &order));

        let v2 = self.factor.upper().t().dot(&vectors.slice(s![.., ..rank]));
        let v1 = &v2 * &-&values.slice(s![..rank]);
        let (v4, image) = (inverse.dot(&v2), inverse.dot(&v1));
        let capacitance = Array2::<f64>::eye(rank) + v2.t().dot(&image);
        let v3 = -image.dot(&sdp_linalg::inverse(capacitance.view()).ok_or(Error::Singular)?);

        let mut frame = vectors.as_standard_layout().into_owned() / values.mapv(|value| (1.0 + value).sqrt());
        solve_triangular(self.factor.upper(), Transpose::No, frame.view_mut());
        let weights = values.iter().take(rank).map(|value| 1.0 + value).collect();
        Ok(BlockUpdate { block, v1, v2, v3, v4, frame, weights })
    }
}

fn rescaled(scale: f64, deviation: f64) -> f64 {
    scale * deviation + (scale - 1.0)
}

/// Adds `left right'`, which is symmetric but for rounding.
fn add_symmetric(sum: &mut Array2<f64>, left: &Array2<f64>, right: &Array2<f64>) {
    let product = left.dot(&right.t());
    sum.scaled_add(0.5, &(&product + &product.t()));
}
