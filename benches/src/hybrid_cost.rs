//! The cost of one Newton step of the hybrid barrier at `m = n`, by each set of formulas.

use crate::Result;
use barriers::printed::Products;
use barriers::{Barrier, Hybrid, Mix, Terms};
use lowrank::{BlockUpdate, LazySlack, RankRule};
use ndarray::Array2;
use sdp_linalg::Cholesky;
use sdp_problem::{BlockMatrix, generate};
use serde_json::json;
use std::hint::black_box;
use std::time::Instant;

pub fn run(quick: bool) -> Result {
    let orders: &[usize] = if quick { &[15, 20, 30, 40, 60] } else { &[15, 20, 30, 40, 60, 80] };
    for &n in orders {
        let planted = generate::planted(n, n, 2, 0)?;
        let (barrier, mut slack) = (Hybrid::new(&planted.problem)?, planted.solution.s.clone());
        slack.add_identity(0.1);
        let step = Step::new(&barrier, &slack)?;
        let ways: [(&str, Way); 4] = [
            ("Appendix C", |step| step.appendix_c()),
            ("Algorithm 7", |step| step.algorithm_7()),
            ("cheap, exact Hessian", |step| step.cheap(true)),
            ("cheap", |step| step.cheap(false)),
        ];
        let mut slowest = None;
        for (name, way) in ways {
            eprintln!("  m = n = {n}, {name}");
            let seconds = least_seconds(|| way(&step))?;
            let speed_up = *slowest.get_or_insert(seconds) / seconds;
            println!(
                "{}",
                json!({ "way": name, "n": n, "ms": 1e3 * seconds, "speed-up over Appendix C": speed_up })
            );
        }
    }
    Ok(())
}

type Way = fn(&Step) -> Result<Vec<f64>>;

/// The least time over as many runs as fit in a third of a second.
fn least_seconds(work: impl Fn() -> Result<Vec<f64>>) -> Result<f64> {
    let (begun, mut least) = (Instant::now(), f64::INFINITY);
    while begun.elapsed().as_secs_f64() < 0.3 {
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
    /// A change of rank 2, the least that Algorithm 4 makes.
    change: BlockUpdate,
    log_gradient: Vec<f64>,
}

impl<'a> Step<'a> {
    fn new(barrier: &'a Hybrid<'a>, slack: &'a BlockMatrix) -> Result<Self> {
        let (geometry, mut moved) = (barrier.geometry(), slack.matrix(0).to_owned());
        let mut lazy = LazySlack::new(RankRule::new(1e-5)?, vec![moved.clone()])?;
        moved[[0, 0]] *= 1.0001;
        let change = lazy.update(&[moved.view()])?.blocks.pop().ok_or("the slack did not move")?;
        let log_gradient = geometry.problem().apply(&geometry.inverse(slack)?).iter().map(|g| -g).collect();
        Ok(Self { barrier, slack, terms: geometry.terms(slack)?, change, log_gradient })
    }

    fn appendix_c(&self) -> Result<Vec<f64>> {
        let products = Products::new(self.barrier.geometry().problem(), self.slack)?;
        let terms = products.terms();
        self.printed_step(&products, terms.volumetric_hessian(), terms.h)
    }

    fn algorithm_7(&self) -> Result<Vec<f64>> {
        let products = Products::new(self.barrier.geometry().problem(), self.slack)?;
        let (h, q) = products.low_rank_changes(self.change.v3.view(), self.change.v4.view())?;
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
        assert!(distance(step.algorithm_7(), step.cheap(false)) < 1e-3);
    }
}
