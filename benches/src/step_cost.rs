//! The Hessian's share of a whole run at `m = 0.45n²`, for each way to keep it.

use crate::{Result, follow, problems};
use ipm::short_step::{Constants, Embedding, Maintained, Maintenance};
use ipm::{BarrierKind, Preset};
use serde_json::json;
use std::time::Instant;

pub const THREADS: usize = 2;

/// Each way, whether it rescales, and the largest order at which it is run. Those that stop early are far behind.
const WAYS: [(&str, Maintenance, bool, usize); 9] = [
    ("update G, rescaled", Maintenance::Narrow, true, usize::MAX),
    ("update H, rescaled", Maintenance::FactorAfresh, true, usize::MAX),
    ("kept factor, rescaled", Maintenance::KeptFactor, true, usize::MAX),
    ("update G", Maintenance::Narrow, false, 56),
    ("update H", Maintenance::FactorAfresh, false, 56),
    ("kept factor", Maintenance::KeptFactor, false, 56),
    ("JKL+20", Maintenance::InvertAfresh, false, 40),
    ("exact", Maintenance::Exact, false, 28),
    ("printed", Maintenance::Printed, false, 12),
];

pub fn run(quick: bool) -> Result {
    let orders: &[usize] = if quick { &[12, 20, 28, 40] } else { &[12, 20, 28, 40, 56, 72] };
    for &n in orders {
        let m = 45 * n * n / 100;
        measure("dense", n, &problems::dense(n, m, 0.01)?)?;
        measure("sparse", n, &problems::sparse(n, m, 0.01)?)?;
    }
    Ok(())
}

fn measure(kind: &str, n: usize, embedding: &Embedding) -> Result {
    let m = embedding.problem().constraint_count() - 1;
    for (name, way, rescale, _) in WAYS.into_iter().filter(|way| n <= way.3) {
        eprintln!("  n = {n}, m = {m}, {kind}, {name}");
        let mut constants = Constants::new(Preset::Tuned, BarrierKind::Log);
        constants.rescale = rescale;
        let (mut maintained, started) = (Maintained::new(way), Instant::now());
        follow(embedding, constants, &mut maintained)?;
        let (whole, (work, time)) = (started.elapsed(), maintained.take_work());
        let row = json!({
            "constraints": kind, "way": name, "n": n, "m": m, "flops": work.flops, "Hessian s": time.as_secs_f64(),
            "whole s": whole.as_secs_f64(), "updates": work.low_rank_updates, "refactors": work.factorizations,
            "mean rank": work.update_rank as f64 / work.low_rank_updates as f64,
        });
        println!("{row}");
    }
    Ok(())
}
