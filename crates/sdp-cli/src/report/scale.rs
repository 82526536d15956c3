//! An axis: its range, its round ticks and their labels.

const MOST_TICKS: f64 = 7.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    Linear,
    /// Linear, with ticks at whole numbers, and a range that is not rounded.
    Counts,
    Logarithmic,
}

pub struct Scale {
    spacing: Spacing,
    /// These are exponents on a logarithmic axis.
    low: f64,
    high: f64,
    step: f64,
}

impl Spacing {
    /// Whether a value has a place on such an axis. The bound keeps differences finite.
    pub fn shows(self, value: f64) -> bool {
        value.abs() < 1e300 && (self != Self::Logarithmic || value > 0.0)
    }

    fn transform(self, value: f64) -> f64 {
        if self == Self::Logarithmic { value.log10() } else { value }
    }
}

impl Scale {
    /// The axis that holds `values`, of which there must be one.
    pub fn new(spacing: Spacing, values: impl Iterator<Item = f64>) -> Self {
        let (mut low, mut high) = values
            .map(|value| spacing.transform(value))
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        let magnitude = low.abs().max(high.abs());
        if high - low <= 1e-9 * magnitude + 1e-200 {
            let margin = if spacing == Spacing::Linear && magnitude > 1e-200 { 0.1 * magnitude } else { 0.5 };
            low -= margin;
            high += margin;
        }
        let least = ((high - low) / MOST_TICKS).max(if spacing == Spacing::Linear { 0.0 } else { 1.0 });
        let power = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0) * power;
        if spacing != Spacing::Counts {
            low = (low / step).floor() * step;
            high = (high / step).ceil() * step;
        }
        Self { spacing, low, high, step }
    }

    /// Where `value` lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        (self.spacing.transform(value) - self.low) / (self.high - self.low)
    }

    /// Each tick's share and label.
    pub fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let first = (self.low / self.step - 1e-6).ceil() as i64;
        let last = (self.high / self.step + 1e-6).floor() as i64;
        (first..=last).map(|index| {
            let value = index as f64 * self.step;
            ((value - self.low) / (self.high - self.low), self.label(value))
        })
    }

    fn label(&self, value: f64) -> String {
        let step_exponent = (self.step.log10() + 1e-9).floor();
        match self.spacing {
            Spacing::Logarithmic if value == 0.0 => "1".into(),
            Spacing::Logarithmic => format!("1e{value:.0}"),
            _ if value == 0.0 => "0".into(),
            _ if (-4.0..5.0).contains(&step_exponent) => format!("{value:.*}", -step_exponent as usize),
            _ => format!("{value:.*e}", (value.abs().log10().floor() - step_exponent) as usize),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(spacing: Spacing, values: [f64; 2]) -> Vec<String> {
        Scale::new(spacing, values.into_iter()).ticks().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(
            labels(Spacing::Logarithmic, [3e-9, 20.0]),
            ["1e-10", "1e-8", "1e-6", "1e-4", "1e-2", "1", "1e2"]
        );
        assert_eq!(
            labels(Spacing::Linear, [22.981, 23.009]),
            ["22.980", "22.985", "22.990", "22.995", "23.000", "23.005", "23.010"]
        );
        assert_eq!(labels(Spacing::Linear, [0.0, 2.5e6]), ["0", "5e5", "1.0e6", "1.5e6", "2.0e6", "2.5e6"]);
        assert_eq!(labels(Spacing::Counts, [0.0, 2.0]), ["0", "1", "2"]);
    }

    #[test]
    fn a_single_value_lies_inside_its_axis() {
        for spacing in [Spacing::Linear, Spacing::Counts, Spacing::Logarithmic] {
            for value in [1e-250, 1.0, 3e7] {
                let share = Scale::new(spacing, [value].into_iter()).share(value);
                assert!(0.0 < share && share < 1.0, "{value} lies at {share}");
            }
        }
    }
}
