//! The potential function of Definition 10.5.

use crate::error::{Error, require};

/// `Φ_g(Z) = Σ g_i |λ(Z)|_[i]`, with the magnitudes in descending order.
#[derive(Clone, Debug, PartialEq)]
pub struct Potential {
    weights: Vec<f64>,
}

impl Potential {
    /// The potential for any non-negative, non-increasing `g`. Its length is the order `n`.
    pub fn new(weights: Vec<f64>) -> Result<Self, Error> {
        let mut previous = f64::MAX;
        for &weight in &weights {
            require((0.0..=previous).contains(&weight), "a weight", weight, "from 0 to the one before it")?;
            previous = weight;
        }
        Ok(Self { weights })
    }

    /// The potential for `g_i = 1/√i`, whose norm grows only as `√log n`.
    pub fn inverse_root(order: usize) -> Self {
        Self { weights: (1..=order).map(|i| 1.0 / (i as f64).sqrt()).collect() }
    }

    /// `g`.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// `‖g‖₂`.
    pub fn norm(&self) -> f64 {
        sdp_linalg::vector::norm(&self.weights)
    }

    /// `Φ_g` of a matrix with these eigenvalues, in any order.
    ///
    /// # Panics
    /// Unless there is one for each weight.
    pub fn value(&self, spectrum: &[f64]) -> f64 {
        self.before_and_after(spectrum, 0).0
    }

    /// `Φ_g`, and the same with the `rank` largest eigenvalues set to zero.
    pub(crate) fn before_and_after(&self, spectrum: &[f64], rank: usize) -> (f64, f64) {
        let n = self.weights.len();
        assert!(spectrum.len() == n, "a potential of order {n} was given {} eigenvalues", spectrum.len());
        let mut sizes: Vec<f64> = spectrum.iter().map(|value| value.abs()).collect();
        sizes.sort_unstable_by(|a, b| b.total_cmp(a));
        let weigh =
            |skip| self.weights.iter().zip(sizes.iter().skip(skip)).fold(0.0, |sum, (g, x)| sum + g * x);
        (weigh(0), weigh(rank))
    }

    /// `r g_r`.
    ///
    /// # Panics
    /// If `rank` is above the order.
    pub fn weighted_rank(&self, rank: usize) -> f64 {
        assert!(rank <= self.weights.len(), "a rank of {rank} is above the order, {}", self.weights.len());
        rank.checked_sub(1).map_or(0.0, |index| rank as f64 * self.weights[index])
    }
}
