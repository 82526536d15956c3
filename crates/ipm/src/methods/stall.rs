//! Noticing that a method no longer gains.

/// Counts the iterations since any of `N` measures of progress last fell clearly.
pub struct StallDetector<const N: usize> {
    /// Each measure at its last clear fall.
    references: [f64; N],
    pub idle: usize,
}

impl<const N: usize> Default for StallDetector<N> {
    fn default() -> Self {
        Self { references: [f64::INFINITY; N], idle: 0 }
    }
}

impl<const N: usize> StallDetector<N> {
    /// Counts an iteration, and returns the idle ones. A clear fall is one to under `ratio` times the reference.
    /// A measure that does not apply is infinite.
    pub fn observe(&mut self, measures: [f64; N], ratio: f64) -> usize {
        self.idle += 1;
        for (reference, measure) in self.references.iter_mut().zip(measures) {
            if measure < ratio * *reference {
                *reference = measure;
                self.idle = 0;
            }
        }
        self.idle
    }
}

/// The `measure` if it `applies`.
pub fn when(applies: bool, measure: f64) -> f64 {
    if applies { measure } else { f64::INFINITY }
}
