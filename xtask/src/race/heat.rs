//! The runs on one file, and how they compare.

use crate::solvers::{End, Peer, Run};

/// Below this many seconds, starting the process weighs more than solving.
pub const LEAST_SECONDS: f64 = 0.2;
/// Below this many megabytes, memory is not compared.
pub const LEAST_MEGABYTES: f64 = 100.0;

#[derive(Default)]
pub struct Heat {
    pub file: String,
    pub ours: Option<Run>,
    /// kronsdp under other arguments.
    pub versus: Option<Run>,
    pub release: Option<Run>,
    pub peers: Vec<Run>,
    /// Times that were measured elsewhere.
    pub published: Option<[String; 4]>,
    /// The best peer's error in the file's `index.tsv`.
    pub indexed_error: Option<f64>,
}

impl Heat {
    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.ours.iter().chain(&self.versus).chain(&self.release).chain(&self.peers)
    }

    /// The fastest peer that reached 1e-6.
    pub fn fastest_peer(&self) -> Option<&Run> {
        self.peers.iter().filter(|run| run.solved()).min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }

    /// Our time over the fastest peer's, if this file counts towards the race ratio.
    pub fn ratio(&self, limit: f64) -> Option<f64> {
        self.time_over(self.fastest_peer()?, limit)
    }

    /// Our time over one peer's, where that peer is right, however short the times and whatever the errors.
    pub fn ratio_over(&self, peer: &str, limit: f64) -> Option<f64> {
        let is_right = |run: &Run| run.end == End::Finished;
        let other = self.peers.iter().find(|run| run.solver == peer && is_right(run) && run.seconds > 0.0)?;
        let ours = self.ours.as_ref()?;
        Some(if is_right(ours) { ours.seconds } else { limit } / other.seconds)
    }

    /// Our time over that under the other arguments. Where both end short of 1e-6, the times still compare.
    pub fn versus_ratio(&self, limit: f64) -> Option<f64> {
        let (ours, other) = (self.ours.as_ref()?, self.versus.as_ref()?);
        if other.solved() {
            return self.time_over(other, limit);
        }
        let both_ended = !ours.solved() && ours.end == End::Finished && other.end == End::Finished;
        (both_ended && other.seconds >= LEAST_SECONDS).then(|| ours.seconds / other.seconds)
    }

    /// Our time over the release's, where a run that is not optimal within `limit` counts as that.
    pub fn release_ratio(&self, limit: f64) -> Option<f64> {
        let counted = |run: &Run| if run.status == "optimal" { run.seconds.min(limit) } else { limit };
        Some(counted(self.ours.as_ref()?) / counted(self.release.as_ref()?))
    }

    fn time_over(&self, other: &Run, limit: f64) -> Option<f64> {
        let ours = self.ours.as_ref()?;
        (other.seconds >= LEAST_SECONDS)
            .then(|| if ours.solved() { ours.seconds } else { limit } / other.seconds)
    }

    /// The least error of any peer, here or in the index: a peer that was stopped reports none.
    pub fn best_peer_error(&self) -> Option<f64> {
        self.peers.iter().filter_map(|run| run.error).chain(self.indexed_error).reduce(f64::min)
    }

    /// Our peak memory over CSDP's, where that is large.
    pub fn memory_ratio(&self) -> Option<f64> {
        let csdp = self.peers.iter().find(|run| run.solver == Peer::Csdp.program())?;
        (csdp.megabytes > LEAST_MEGABYTES).then_some(self.ours.as_ref()?.megabytes / csdp.megabytes)
    }
}

/// A heat from the seconds and error of kronsdp and then of each peer.
#[cfg(test)]
pub fn example(file: &str, results: &[(f64, f64)]) -> Heat {
    let mut runs = results.iter().zip(["kronsdp", "csdp", "sdpa"]).map(|(&(seconds, error), solver)| Run {
        solver: solver.into(),
        seconds,
        megabytes: 100.0 * seconds,
        error: Some(error),
        ..Run::default()
    });
    Heat { file: file.into(), ours: runs.next(), peers: runs.collect(), ..Heat::default() }
}

#[cfg(test)]
mod tests {
    use super::example;

    #[test]
    fn the_ratio_is_against_the_fastest_accurate_peer() {
        assert_eq!(example("a", &[(1.0, 1e-8), (4.0, 1e-6), (0.5, 2e-6)]).ratio(60.0), Some(0.25));
    }

    #[test]
    fn our_miss_counts_as_the_limit() {
        assert_eq!(example("a", &[(1.0, 2e-6), (4.0, 1e-8)]).ratio(60.0), Some(15.0));
    }

    #[test]
    fn quick_and_unsolved_files_do_not_count() {
        assert_eq!(example("a", &[(1.0, 1e-8), (0.19, 1e-8), (3.0, 1e-8)]).ratio(60.0), None);
        assert_eq!(example("a", &[(1.0, 1e-8), (4.0, 1e-5)]).ratio(60.0), None);
    }

    #[test]
    fn beside_the_release_only_an_optimal_run_counts_as_its_time() {
        let mut heat = example("a", &[(6.0, 1e-8), (2.0, 3e-7)]);
        heat.release = heat.peers.pop();
        assert_eq!(heat.release_ratio(120.0), Some(1.0));
        heat.ours.as_mut().unwrap().status = "optimal".into();
        assert_eq!(heat.release_ratio(120.0), Some(0.05));
        heat.release.as_mut().unwrap().status = "optimal".into();
        assert_eq!([120.0, 4.0].map(|limit| heat.release_ratio(limit)), [Some(3.0), Some(2.0)]);
    }

    #[test]
    fn two_misses_compare_by_their_times() {
        let mut heat = example("a", &[(1.0, 1e-4), (2.0, 1e-4)]);
        heat.versus = heat.peers.pop();
        assert_eq!(heat.versus_ratio(60.0), Some(0.5));
    }
}
