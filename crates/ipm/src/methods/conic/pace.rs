//! How boldly a step aims, and how it backs off.
//!
//! A cone of entropy is scaled by its point alone, so it needs more care than one with a primal-dual scaling.

/// The least `σ` of a step that returns to the neighbourhood of the path.
const RECENTRING: f64 = 0.7;
/// The share of the way to the boundary, after a predictor that got nowhere and after a full one.
const LEAST_FRACTION: f64 = 0.96;
const MOST_FRACTION: f64 = 0.998;
const BACKTRACK: f64 = 0.85;
/// A step was cut short if it kept less than this share.
const CUT: f64 = 0.4;
/// With a cone of entropy, so was any that had to back off below this length. After this many of those, a step only centres.
const SHORT: f64 = 0.5;
const CENTRING_CUTS: usize = 2;
/// There, the corrector is formed again from itself this often, and a nearly whole step backs off by leaving this many
/// times as much.
const FURTHER_CORRECTORS: usize = 2;
const LEFT_GROWTH: f64 = 4.0;

pub(super) struct Pace {
    has_entropy: bool,
    /// How many steps in a row a cone that is far from the path has cut short.
    cuts: usize,
}

impl Pace {
    pub fn new(has_entropy: bool) -> Self {
        Self { has_entropy, cuts: 0 }
    }

    /// Whether this step is to bring a cone back to the path.
    pub fn is_returning(&self) -> bool {
        self.cuts > 0
    }

    fn is_centring(&self) -> bool {
        self.has_entropy && self.cuts >= CENTRING_CUTS
    }

    /// After a predictor of the length `affine`.
    pub fn sigma(&self, affine: f64) -> f64 {
        let sigma = if self.has_entropy { (1.0 - affine).powf(1.5) } else { (1.0 - affine).powi(2) };
        if self.is_centring() { 1.0 } else { sigma.max(f64::from(self.is_returning()) * RECENTRING) }
    }

    pub fn fraction(affine: f64) -> f64 {
        LEAST_FRACTION + (MOST_FRACTION - LEAST_FRACTION) * affine
    }

    pub fn further_correctors(&self) -> usize {
        usize::from(self.has_entropy && !self.is_centring()) * FURTHER_CORRECTORS
    }

    /// What to try after a `length` that a cone has refused.
    pub fn shorter(&self, length: f64) -> f64 {
        let nearly = f64::from(self.has_entropy) * (1.0 - LEFT_GROWTH * (1.0 - length.min(MOST_FRACTION)));
        nearly.max(BACKTRACK * length)
    }

    pub fn note(&mut self, length: f64, proposed: f64) {
        let is_cut = length < CUT * proposed || (self.has_entropy && length < proposed.min(SHORT));
        self.cuts = if is_cut { self.cuts + 1 } else { 0 };
    }

    /// After no length would do: whether a step that only centres is still to be tried.
    pub fn centre_instead(&mut self) -> bool {
        let is_due = self.has_entropy && !self.is_centring();
        self.cuts = CENTRING_CUTS;
        is_due
    }
}
