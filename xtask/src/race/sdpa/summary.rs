//! The headline figures of a race on SDPA files, with every loss named.

use crate::race::heat::{Heat, LEAST_MEGABYTES};
use crate::race::ratios::Ratios;
use crate::solvers::Run;
use crate::support::accuracy::{self, Comparison};
use crate::support::table::{escape, number};

/// A Markdown list.
pub fn summary(heats: &[Heat], limit: f64) -> String {
    let mut text = String::new();
    if let Some(time) = Ratios::of(heats, |heat| heat.ratio(limit)) {
        text += &format!("- **Race ratio {}** over {}\n", number(time.mean), time.spread("files", 1.0));
    }
    if let Some(time) = Ratios::of(heats, |heat| heat.versus_ratio(limit)) {
        let other = heats[0].versus.as_ref().map_or("", |run| &run.solver);
        text += &format!(
            "- **Time over that of {}: {}** over {}\n",
            escape(other),
            number(time.mean),
            time.spread("files", 1.15)
        );
    }
    let solved_alone = |heat: &&Heat| {
        !heat.peers.is_empty()
            && heat.fastest_peer().is_none()
            && heat.ours.as_ref().is_some_and(|run| run.solved())
    };
    let alone: Vec<_> = heats.iter().filter(solved_alone).map(|heat| escape(&heat.file)).collect();
    if !alone.is_empty() {
        text += &format!(
            "- Outside the ratio, only kronsdp reached 1e-6 within the limit on {}.\n",
            alone.join(", ")
        );
    }
    let comparisons = heats.iter().filter_map(|heat| {
        Some(Comparison { file: &heat.file, ours: heat.ours.as_ref()?.error, peer: heat.best_peer_error()? })
    });
    text += &accuracy::summary(&comparisons.collect::<Vec<_>>());
    if let Some(memory) = Ratios::of(heats, Heat::memory_ratio) {
        let (mean, spread) = (number(memory.mean), memory.spread("files", 1.25));
        text += &format!(
            "- Peak memory over CSDP's, where that exceeds {LEAST_MEGABYTES} MB: {mean} over {spread}\n"
        );
    }
    text
}

/// More of that list, if the release has raced.
pub fn beside_release(heats: &[Heat], limit: f64) -> String {
    let Some(time) = Ratios::of(heats, |heat| heat.release_ratio(limit)) else { return String::new() };
    let mut text = format!(
        "- **Time over that of the release: {}** over {}\n",
        number(time.mean),
        time.spread("files", 1.2)
    );
    for level in [1e-6, 1e-7] {
        let reaches = |run: &Option<Run>| run.as_ref().and_then(|run| run.error).is_some_and(|e| e <= level);
        let missed: Vec<_> =
            heats.iter().filter(|heat| !reaches(&heat.ours)).map(|h| escape(&h.file)).collect();
        text += &format!(
            "- {level:e} is reached by kronsdp on {} files, and by the release on {}. Missed: {}.\n",
            heats.len() - missed.len(),
            heats.iter().filter(|heat| reaches(&heat.release)).count(),
            if missed.is_empty() { "none".into() } else { missed.join(", ") },
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use crate::race::heat::example;

    #[test]
    fn states_the_geometric_mean_and_the_losses() {
        let heats = [
            example("win", &[(0.5, 1e-8), (4.0, 1e-8)]),
            example("loss", &[(4.0, 1e-8), (2.0, 1e-8)]),
            example("hard", &[(1.0, 1e-8), (1.0, 1e-3)]),
        ];
        let text = super::summary(&heats, 60.0);
        let lines: Vec<_> = text.lines().collect();
        assert_eq!(
            lines[0],
            "- **Race ratio 0.500** over 2 files. Best: win (0.125). Worst: loss (2.00). Above 1: loss (2.00)."
        );
        assert!(lines[1].ends_with("within the limit on hard."), "{text}");
        assert!(lines[5].contains("100 MB: 0.500 over 2 files"), "{text}");
    }
}
