//! Seeing early that an iteration will not converge within its budget.

/// A forecast from the last half of the steps, made each time their number has grown by half.
pub(crate) struct Forecast {
    budget: usize,
    next: usize,
    /// The step and the excess at the last two forecasts.
    marks: [(usize, f64); 2],
}

/// Krylov methods speed up as they go, so a forecast must miss by this factor, after this share of the budget.
const MISS: f64 = 3.0;
const LEAST_SHARE: usize = 5;
const LEAST_STEPS: usize = 40;

impl Forecast {
    pub fn new(budget: usize) -> Self {
        Self { budget, next: 8, marks: [(0, f64::INFINITY); 2] }
    }

    /// `excess` is the factor by which the residual still misses its goal after these `steps`.
    pub fn is_hopeless(&mut self, steps: usize, excess: f64) -> bool {
        if steps < self.next {
            return false;
        }
        let (earlier, before) = self.marks[0];
        self.marks = [self.marks[1], (steps, excess)];
        self.next = steps + steps / 2;
        let rate = (before / excess).ln().max(0.0) / (steps - earlier) as f64;
        steps >= LEAST_STEPS.max(self.budget / LEAST_SHARE)
            && excess.ln() > rate * (MISS * self.budget as f64 - steps as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::Forecast;

    #[test]
    fn only_a_rate_that_misses_by_far_is_given_up() {
        let stop = |rate: f64| {
            let mut forecast = Forecast::new(1000);
            (1..1000).find(|&step| forecast.is_hopeless(step, (10.0 - rate * step as f64).exp()))
        };
        assert_eq!([stop(0.02), stop(0.005)], [None, None]);
        assert!(stop(0.001).is_some_and(|step| (200..320).contains(&step)));
    }
}
