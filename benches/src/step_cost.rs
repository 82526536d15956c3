//! The Hessian's cost per step at `m = n²/4`, for four ways to keep it.

use crate::{Result, follow, planted};
use ipm::short_step::{Constants, Maintained, Maintenance};
use ipm::{BarrierKind, Preset};
use serde_json::json;
use std::time::Instant;

const OMEGA: f64 = 2.373;

/// The printed update inverts a matrix of order up to `3n²`, so it stops sooner than the others.
const LARGEST_PRINTED: usize = 20;

const WAYS: [(&str, Maintenance); 4] = [
    ("exact", Maintenance::Exact),
    ("JKL+20", Maintenance::InvertAfresh),
    ("printed", Maintenance::Printed),
    ("narrow", Maintenance::Narrow),
];

pub fn run(quick: bool) -> Result {
    let orders: &[usize] = if quick { &[8, 12, 16, 20, 28] } else { &[8, 12, 16, 20, 28, 40] };
    for &n in orders {
        let (m, embedding) = (n * n / 4, planted(n, n * n / 4, 0.01)?);
        for (name, way) in
            WAYS.into_iter().filter(|way| way.1 != Maintenance::Printed || n <= LARGEST_PRINTED)
        {
            eprintln!("  n = {n}, m = {m}, {name}");
            let (mut maintained, started) = (Maintained::new(way), Instant::now());
            let records =
                follow(&embedding, Constants::new(Preset::Tuned, BarrierKind::Log), &mut maintained)?;
            let (whole, (work, time), steps) =
                (started.elapsed(), maintained.take_work(), records.len() as f64);
            let modelled =
                records.iter().map(|record| model(way, m as f64, n as f64, record.rank.min(n) as f64));
            let row = json!({
                "way": name, "n": n, "m": m, "flops": work.flops / steps, "ms": 1e3 * time.as_secs_f64() / steps,
                "ms for the whole step": 1e3 * whole.as_secs_f64() / steps, "model": modelled.sum::<f64>() / steps,
                "updates": work.low_rank_updates, "refactors": work.factorizations,
            });
            println!("{row}");
        }
    }
    Ok(())
}

/// The operations in a step of rank `r` if square matrices could be multiplied in `n^ω`, with all constants 1.
fn model(way: Maintenance, m: f64, n: f64, r: f64) -> f64 {
    let product = |a: f64, b: f64, c: f64| a * b * c * a.min(b).min(c).powf(OMEGA - 3.0);
    let columns = if way == Maintenance::Printed { 2.0 * n * r + r * r } else { n * r - r * (r - 1.0) / 2.0 };
    let update = || m * product(n, n, r) + product(m, m, columns);
    m * m
        + match way {
            Maintenance::Exact => m * product(n, n, n) + product(m, n * n / 2.0, m) + product(m, m, m),
            _ if r == 0.0 => 0.0,
            Maintenance::InvertAfresh => update() + product(m, m, m),
            Maintenance::Printed => update() + product(columns, columns, columns),
            _ => update() + product(columns, columns.min(m), columns.min(m)),
        }
}
