//! The account behind the amortized cost of the updates.

use crate::rank::log_order;
use crate::{Potential, RankRule};

/// One step of a [`Ledger`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// `r_t`.
    pub rank: usize,
    /// `Φ_g(Z_mid) − Φ_g(Z)`: the rise from the move of `S`.
    pub rise: f64,
    /// The most that Lemma 10.10 or 12.9 allows it to be.
    pub rise_bound: f64,
    /// `Φ_g(Z_mid) − Φ_g(Z_new)`: the fall from the move of `S̃`.
    pub fall: f64,
    /// The least that Lemma 10.11 allows it to be.
    pub fall_bound: f64,
    /// `Φ_g(Z_new)`.
    pub potential: f64,
}

impl Entry {
    /// Whether both lemmas hold.
    pub fn holds(&self) -> bool {
        self.rise <= self.rise_bound && self.fall >= self.fall_bound
    }
}

/// The sums over a [`Ledger`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// The steps that changed `S̃`.
    pub updates: usize,
    /// `Σ r_t`.
    pub rank: usize,
    /// `Σ r_t g(r_t)`.
    pub weighted_rank: f64,
    /// The rises.
    pub rise: f64,
    /// The falls.
    pub fall: f64,
    /// The magnitudes of the deviations that were set to zero.
    pub corrected: f64,
}

/// Records how the potential moves, from spectra and ranks alone, in `O(n log n)` a step.
#[derive(Clone, Debug)]
pub struct Ledger {
    potential: Potential,
    rise_bound: f64,
    /// Lemma 10.11's `ε_S/(10 log n)`.
    fall_rate: f64,
    /// The least that an update corrects for each unit of its rank.
    rank_price: f64,
    entries: Vec<Entry>,
    totals: Totals,
}

impl Ledger {
    /// An empty ledger, for `S̃ = S` at the start, with the bounds of Theorem 10.8.
    pub fn new(potential: Potential, rule: RankRule) -> Self {
        let fall_rate = rule.tolerance() / (10.0 * log_order(potential.weights().len()));
        Self {
            rise_bound: potential.norm(),
            fall_rate,
            rank_price: rule.least_corrected(potential.weights().len()) / 2.0,
            potential,
            entries: Vec::new(),
            totals: Totals::default(),
        }
    }

    /// An empty ledger with the bounds of Theorem 12.7, for the hybrid barrier on `m` constraints.
    pub fn hybrid(potential: Potential, rule: RankRule, m: usize) -> Self {
        let factor = (potential.weights().len() as f64 / m.max(1) as f64).powf(0.25);
        Self { rise_bound: factor * potential.norm(), ..Self::new(potential, rule) }
    }

    /// Records a step: the eigenvalues of `Z_mid`, of which the `rank` largest in magnitude were set to zero.
    ///
    /// # Panics
    /// If their number is not the potential's order, or `rank` is above it.
    pub fn record(&mut self, spectrum: &[f64], rank: usize) -> Entry {
        let (middle, potential) = self.potential.before_and_after(spectrum, rank);
        let weighted_rank = self.potential.weighted_rank(rank);
        let entry = Entry {
            rank,
            rise: middle - self.entries.last().map_or(0.0, |last| last.potential),
            rise_bound: self.rise_bound,
            fall: middle - potential,
            fall_bound: self.fall_rate * weighted_rank,
            potential,
        };
        self.totals.updates += usize::from(rank > 0);
        self.totals.rank += rank;
        self.totals.weighted_rank += weighted_rank;
        self.totals.rise += entry.rise;
        self.totals.fall += entry.fall;
        let mut sizes: Vec<f64> = spectrum.iter().map(|value| value.abs()).collect();
        sizes.sort_unstable_by(|a, b| b.total_cmp(a));
        self.totals.corrected += sizes[..rank].iter().sum::<f64>();
        self.entries.push(entry);
        entry
    }

    /// The potential in use.
    pub fn potential(&self) -> &Potential {
        &self.potential
    }

    /// Every step so far.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The sums so far.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// The theorem's bound on [`Totals::weighted_rank`], with its proof's constants: `10 T‖g‖ log n / ε_S`,
    /// times `(n/m)^¼` for the hybrid barrier.
    pub fn bound(&self) -> f64 {
        self.entries.len() as f64 * self.rise_bound / self.fall_rate
    }

    /// The same bound from the rises that happened, rather than the largest allowed.
    pub fn bound_from_rises(&self) -> f64 {
        self.totals.rise / self.fall_rate
    }

    /// The most that [`Totals::rank`] can be for the deviations that were corrected.
    ///
    /// Half of what Algorithm 4 corrects is at least `ε_S/4`, as the proof of Lemma 10.11 shows. Unlike
    /// [`Self::bound`], this is within a small factor of real runs, and needless updates break it.
    pub fn rank_budget(&self) -> f64 {
        if self.rank_price > 0.0 { self.totals.corrected / self.rank_price } else { f64::INFINITY }
    }

    /// Whether both lemmas held at every step, and the theorem and the rank budget hold over all of them.
    pub fn holds(&self) -> bool {
        self.entries.iter().all(Entry::holds)
            && self.totals.weighted_rank <= self.bound()
            && self.totals.rank as f64 <= self.rank_budget()
    }
}
