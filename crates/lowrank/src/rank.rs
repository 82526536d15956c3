//! Algorithm 4's choice of which eigenvalues to correct.

use crate::error::{Error, require};

/// A rescaled deviation stays within this share of `ε_S`, so that rounding cannot take it over.
const INSIDE: f64 = 0.999;

/// Corrects nothing while every deviation is within `ε_S`. Otherwise it corrects the `2r` largest, for
/// the least `r` at which the `2r`-th is within `ε_S` and is at most `decay` times the `r`-th.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RankRule {
    tolerance: f64,
    decay: Option<f64>,
    rescales: bool,
    is_whole: bool,
}

/// A positive spectrum, split into a bulk near one value and the outliers on either side.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bulk {
    /// The geometric middle of the bulk.
    pub scale: f64,
    /// The bulk's largest value over its smallest.
    pub spread: f64,
    /// The outliers' places in the spectrum, the farthest first.
    pub outliers: Vec<usize>,
}

impl RankRule {
    /// The rule with `ε_S = tolerance`, and the paper's decay of `1 − 1/log n`.
    pub fn new(tolerance: f64) -> Result<Self, Error> {
        require(tolerance > 0.0 && tolerance.is_finite(), "the tolerance", tolerance, "a positive number")?;
        Ok(Self { tolerance, decay: None, rescales: false, is_whole: false })
    }

    /// The rule with another decay. At 1 it corrects at most two eigenvalues more than it must; Lemma 10.11
    /// is proved only for the paper's.
    pub fn with_decay(self, decay: f64) -> Result<Self, Error> {
        require((0.0..=1.0).contains(&decay), "the decay", decay, "from 0 to 1")?;
        Ok(Self { decay: Some(decay), ..self })
    }

    /// The rule that first multiplies `S̃` by a [common factor](Self::scale). The Hessian follows that for free,
    /// since `K(cW,cW) = c²K(W,W)`.
    pub fn rescaling(self) -> Self {
        Self { rescales: true, ..self }
    }

    /// The rule that corrects every deviation as soon as one passes `ε_S`, as for a factor that is kept until
    /// it is stale. Nothing amortizes its ranks.
    pub fn all_or_nothing(self) -> Self {
        Self { is_whole: true, ..self }
    }

    /// The factor for an `S̃` with these deviations, or 1 unless the rule is [rescaling](Self::rescaling).
    ///
    /// It takes the median deviation to zero, or as near to it as leaves nothing to correct, if any factor does.
    pub fn scale(&self, deviations: &[f64]) -> f64 {
        if !self.rescales || deviations.is_empty() {
            return 1.0;
        }
        let mut ratios: Vec<f64> = deviations.iter().map(|deviation| 1.0 + deviation).collect();
        ratios.sort_unstable_by(f64::total_cmp);
        let (n, reach) = (ratios.len(), INSIDE * self.tolerance);
        let centred = ratios[(n - 1) / 2].midpoint(ratios[n / 2]).recip();
        let (least, most) = ((1.0 - reach) / ratios[0], (1.0 + reach) / ratios[n - 1]);
        let scale = if least <= most { centred.clamp(least, most) } else { centred };
        if scale > 0.0 && scale.is_finite() { scale } else { 1.0 }
    }

    /// What half of the corrected deviations reach at least, in any update of order `n`.
    pub(crate) fn least_corrected(&self, n: usize) -> f64 {
        self.tolerance * self.decay(n).powi(n.max(1).ilog2() as i32)
    }

    fn decay(&self, n: usize) -> f64 {
        self.decay.unwrap_or(1.0 - 1.0 / log_order(n))
    }

    /// `ε_S`.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The places of the deviations to set to zero, the largest in magnitude first. Their count is `r_t`.
    pub fn select(&self, deviations: &[f64]) -> Vec<usize> {
        let n = deviations.len();
        if deviations.iter().all(|deviation| deviation.abs() <= self.tolerance) {
            return Vec::new();
        }
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by(|&i, &j| deviations[j].abs().total_cmp(&deviations[i].abs()));
        let largest = |k: usize| deviations[order[k - 1]].abs();
        let is_enough = |&r: &usize| largest(2 * r) <= self.tolerance.min(self.decay(n) * largest(r));
        let r = (1..=n / 2).find(is_enough).filter(|_| !self.is_whole);
        order.truncate(r.map_or(n, |r| 2 * r));
        order
    }

    /// Applies the rule to a positive spectrum around its bulk, wherever that lies, with at most
    /// `max_rank` outliers. A value's deviation is its ratio to the bulk or the inverse ratio, less 1.
    pub fn around_bulk(&self, spectrum: &[f64], max_rank: usize) -> Bulk {
        let n = spectrum.len();
        let logs: Vec<f64> = spectrum.iter().map(|value| value.max(f64::MIN_POSITIVE).ln()).collect();
        let mut sorted = logs.clone();
        sorted.sort_by(f64::total_cmp);
        let width = |window: &&[f64]| window[window.len() - 1] - window[0];
        let windows = sorted.windows((n - max_rank.min(n / 2)).max(1));
        let Some(narrowest) = windows.min_by(|a, b| width(a).total_cmp(&width(b))) else {
            return Bulk { scale: 1.0, spread: 1.0, outliers: Vec::new() };
        };
        let centre = narrowest[0] + width(&narrowest) / 2.0;

        let deviations: Vec<f64> = logs.iter().map(|log| (log - centre).abs().exp_m1()).collect();
        let mut outliers = self.select(&deviations);
        outliers.truncate(max_rank.min(n - 1));
        let mut bulk = logs;
        // `min` and `max` pass over what is not a number.
        outliers.iter().for_each(|&place| bulk[place] = f64::NAN);
        let low = bulk.iter().copied().fold(f64::INFINITY, f64::min);
        let high = bulk.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Bulk { scale: low.midpoint(high).exp(), spread: (high - low).exp(), outliers }
    }
}

/// The paper's `log n`: to base 2, as Lemma 10.11's halving needs, and kept from 1 and 0 for tiny `n`.
pub(crate) fn log_order(n: usize) -> f64 {
    (n as f64).log2().max(2.0)
}
