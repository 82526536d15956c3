//! A ratio over a whole race.

use super::heat::Heat;
use crate::support::fit::geometric_mean;
use crate::support::table::{escape, number};

/// A ratio on the files that have one.
pub struct Ratios<'a> {
    /// The worst comes first.
    files: Vec<(&'a str, f64)>,
    /// Their geometric mean.
    pub mean: f64,
}

impl<'a> Ratios<'a> {
    pub fn of(heats: &'a [Heat], ratio: impl Fn(&Heat) -> Option<f64>) -> Option<Self> {
        let mut files: Vec<_> =
            heats.iter().filter_map(|heat| Some((heat.file.as_str(), ratio(heat)?))).collect();
        files.sort_by(|a, b| b.1.total_cmp(&a.1));
        Some(Self { mean: geometric_mean(&files.iter().map(|file| file.1).collect::<Vec<_>>())?, files })
    }

    /// The count, the best, the worst, and all that lie above `bound`.
    pub fn spread(&self, noun: &str, bound: f64) -> String {
        let show = |(file, ratio): &(&str, f64)| format!("{} ({})", escape(file), number(*ratio));
        let above: Vec<_> = self.files.iter().filter(|file| file.1 > bound).map(show).collect();
        let above = if above.is_empty() { "none".into() } else { above.join(", ") };
        let count = self.files.len();
        let (best, worst) = (show(&self.files[count - 1]), show(&self.files[0]));
        format!("{count} {noun}. Best: {best}. Worst: {worst}. Above {bound}: {above}.")
    }
}
