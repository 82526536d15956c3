//! The cost of a step of the hybrid barrier at `m = n`, by each set of formulas, over the ranks of real runs.

use crate::{Result, problems};
use barriers::printed::Products;
use barriers::{Barrier, Hybrid, Mix, Terms};
use ipm::short_step::{Constants, Embedding, Maintained, Maintenance, Path};
use ipm::{BarrierKind, Preset};
use ndarray::{Array2, s};
use sdp_linalg::Cholesky;
use sdp_problem::{BlockMatrix, generate};
use serde_json::json;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::Instant;

/// The paper's preset plans a million steps, so only its first ones are taken.
const PAPER_STEPS: usize = 1000;
/// Lemma D.6 inverts a matrix of order up to `3n²`.
const LARGEST_LEMMA: usize = 15;

pub fn run(quick: bool) -> Result {
    let orders: &[usize] = if quick { &[10, 15, 20] } else { &[10, 15, 20, 30, 40] };
    for &n in orders {
        eprintln!("  m = n = {n}");
        // The embedding adds two rows and a constraint.
        let embedding = problems::dense(n - 2, n - 1, 0.1)?;
        let lazy = || Maintained::new(Maintenance::Narrow);
        let tuned = Run::new(&embedding, Preset::Tuned, lazy())?;
        let paper = Run::new(&embedding, Preset::Paper, lazy())?;

        let planted = generate::planted(n, n, 2, 0)?;
        let (barrier, mut slack) = (Hybrid::new(&planted.problem)?, planted.solution.s.clone());
        slack.add_identity(0.1);
        let step = Step::new(&barrier, &slack)?;
        let at_rank = |rank| least_seconds(|| step.algorithm_7(rank));
        let baseline = least_seconds(|| step.appendix_c())?;
        let report = |way: &str, seconds: f64, rank: Option<f64>| {
            let row = json!({
                "way": way, "n": n, "ms": 1e3 * seconds, "rank per step": rank,
                "speed-up over Appendix C": baseline / seconds,
            });
            println!("{row}");
        };
        report("Appendix C", baseline, None);
        report("Algorithm 7, full rank", at_rank(n)?, Some(n as f64));
        for (way, run) in [("Algorithm 7, paper's ranks", &paper), ("Algorithm 7, tuned ranks", &tuned)] {
            report(way, run.mean(at_rank)?, Some(run.mean(|rank| Ok(rank as f64))?));
        }
        report("cheap, exact Hessian", least_seconds(|| step.cheap(true))?, None);
        report(
            "run, --hessian exact",
            Run::new(&embedding, Preset::Tuned, Maintained::new(Maintenance::Exact))?.seconds,
            None,
        );
        report("run, default", tuned.seconds, None);
        if n <= LARGEST_LEMMA {
            report(
                "run, Lemma D.6",
                Run::new(&embedding, Preset::Tuned, lazy().with_leverage())?.seconds,
                None,
            );
        }
    }
    Ok(())
}

/// A path of the hybrid barrier.
struct Run {
    /// The share of the steps at each rank.
    ranks: BTreeMap<usize, f64>,
    /// The mean time of a whole step.
    seconds: f64,
}

impl Run {
    fn new(embedding: &Embedding, preset: Preset, mut maintained: Maintained) -> Result<Self> {
        let mut path = Path::new(embedding, Constants::new(preset, BarrierKind::Hybrid))?;
        let steps = if preset == Preset::Paper { PAPER_STEPS } else { path.planned_steps() };
        let (mut ranks, started) = (BTreeMap::new(), Instant::now());
        for _ in 0..steps {
            *ranks.entry(path.step(&mut maintained)?.rank).or_default() += 1.0 / steps as f64;
        }
        Ok(Self { ranks, seconds: started.elapsed().as_secs_f64() / steps as f64 })
    }

    fn mean(&self, of_rank: impl Fn(usize) -> Result<f64>) -> Result<f64> {
        self.ranks.iter().map(|(&rank, share)| Ok(share * of_rank(rank)?)).sum()
    }
}

/// The least time over as many runs as start within a tenth of a second.
fn least_seconds(work: impl Fn() -> Result<Vec<f64>>) -> Result<f64> {
    let (begun, mut least) = (Instant::now(), f64::INFINITY);
    while begun.elapsed().as_secs_f64() < 0.1 {
        let started = Instant::now();
        black_box(work()?);
        least = least.min(started.elapsed().as_secs_f64());
    }
    Ok(least)
}

/// A point, with what Algorithm 7 brings to it from the step before.
struct Step<'a> {
    barrier: &'a Hybrid<'a>,
    slack: &'a BlockMatrix,
    terms: Terms,
    /// Its first columns are a small change of any rank.
    change: Array2<f64>,
    log_gradient: Vec<f64>,
}

impl<'a> Step<'a> {
    fn new(barrier: &'a Hybrid<'a>, slack: &'a BlockMatrix) -> Result<Self> {
        let (geometry, change) = (barrier.geometry(), &slack.matrix(0) * 1e-3);
        let log_gradient = geometry.problem().apply(&geometry.inverse(slack)?).iter().map(|g| -g).collect();
        Ok(Self { barrier, slack, terms: geometry.terms(slack)?, change, log_gradient })
    }

    fn appendix_c(&self) -> Result<Vec<f64>> {
        let products = Products::new(self.barrier.geometry().problem(), self.slack)?;
        let terms = products.terms();
        self.printed_step(&products, terms.volumetric_hessian(), terms.h)
    }

    fn algorithm_7(&self, rank: usize) -> Result<Vec<f64>> {
        let products = Products::new(self.barrier.geometry().problem(), self.slack)?;
        if rank == 0 {
            return self.printed_step(&products, &self.terms.q * 3.0, self.terms.h.clone());
        }
        let change = self.change.slice(s![.., ..rank]).to_owned();
        let (h, q) = products.low_rank_changes(change.view(), change.view())?;
        self.printed_step(&products, (q + &self.terms.q) * 3.0, h + &self.terms.h)
    }

    fn printed_step(
        &self,
        products: &Products,
        of_volume: Array2<f64>,
        of_log: Array2<f64>,
    ) -> Result<Vec<f64>> {
        let Mix { volumetric, log } = self.barrier.mix();
        let gradient = products.gradient() * volumetric + &ndarray::aview1(&self.log_gradient) * log;
        solve(of_volume * volumetric + of_log * log, gradient.to_vec())
    }

    fn cheap(&self, exact: bool) -> Result<Vec<f64>> {
        let at = self.barrier.evaluate(self.slack)?;
        let hessian = if exact {
            self.barrier.hessian(&at)?
        } else {
            self.barrier.approximate_hessian(&at, &at.inverse)
        };
        solve(hessian, at.gradient)
    }
}

fn solve(hessian: Array2<f64>, mut gradient: Vec<f64>) -> Result<Vec<f64>> {
    Cholesky::new(hessian)?.solve(&mut gradient);
    Ok(gradient)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ways_that_are_timed_take_the_same_step() {
        let planted = generate::planted(6, 6, 2, 0).unwrap();
        let (barrier, mut slack) = (Hybrid::new(&planted.problem).unwrap(), planted.solution.s.clone());
        slack.add_identity(0.1);
        let step = Step::new(&barrier, &slack).unwrap();
        let distance = |a: Result<Vec<f64>>, b: Result<Vec<f64>>| {
            a.unwrap().iter().zip(b.unwrap()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        assert!(distance(step.appendix_c(), step.cheap(true)) < 1e-10);
        assert!([0, 2, 6].iter().all(|&rank| distance(step.algorithm_7(rank), step.cheap(false)) < 1e-3));
    }
}
